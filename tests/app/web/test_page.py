"""The page in real Chromium. Every test also fails on a script error, a dialog or a request to another host."""

import os
import re
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

import saidwhen
from tests.support.audio import DEMO, encode, rising_tones, write_video, write_wav
from tests.support.web import MARKUP, fill, serving, words

DESKTOP = {"viewport": {"width": 1280, "height": 800}}
PHONE = {"viewport": {"width": 360, "height": 720}, "is_mobile": True, "has_touch": True}
CALL = "?q=refund&method=best&where=recording%3Dcall"
ODD = f"{MARKUP} & more?#"

expect.set_options(timeout=30_000)


@pytest.fixture(scope="module")
def browser():
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if program is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Chromium is not installed")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=["--disable-gpu", "--disable-quic"])


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    with saidwhen.Index(folder / "a.db") as index:
        audio = fill(index, folder)
        index.load(DEMO / "field-notes" / "lattices.slf.gz", segments=DEMO / "field-notes" / "segments")
        marked = words("before <script>alert(2)</script> needle <b>bold</b>", MARKUP)
        index.load_words(ODD, marked, audio=audio, meta={"note": MARKUP})
        index.load_words(
            "old", words("one two three four five relic"), audio=encode(folder / "old.au", rising_tones(8), "pcm_s16be")
        )
        gone = shutil.copy(audio, folder / "gone.wav")
        index.load_words("gone", words("vanished"), audio=gone)
        os.remove(gone)
        index.load_words("x" * 150, words("we agreed so " * 70))
        index.load_words("film", words("lights camera action"), audio=write_video(folder / "film.mp4"))
        tape = write_video(folder / "tape.avi", codecs=("mpeg4", "mp2"))
        index.load_words("tape", words("please be kind rewind"), audio=tape)
        with serving(index) as url:
            yield url


@pytest.fixture
def dated(tmp_path):
    """Two calls in which "Monro" is only ever misheard. The first has audio and a second transcript."""
    with saidwhen.Index(tmp_path / "dated.db") as index:
        audio = write_wav(tmp_path / "a.wav", rising_tones(12))
        about = {"company": "Société", "date": "2024-01-15", "url": "https://example.org/a"}
        index.load_words("a", words("our margin grew at monroe this year and margin held"), audio=audio, meta=about)
        index.load_words("a", words("our margin grew at munro this year and margin held"), transcript="vendor")
        about = {"company": "Zagg", "date": "2024-12-02"}
        index.load_words("b", words("monroe cut its margin and munro paid the tariff"), meta=about)
        yield index


@pytest.fixture
def visit(browser):
    contexts, faults = [], []

    def opened(url, device=DESKTOP):
        contexts.append(browser.new_context(**device, permissions=["clipboard-read", "clipboard-write"]))
        page, home = contexts[-1].new_page(), url.partition("?")[0]
        page.on("pageerror", faults.append)
        page.on("dialog", lambda dialog: (faults.append(dialog), dialog.dismiss()))
        page.on("console", lambda line: "Content Security Policy" in line.text and faults.append(line.text))
        page.on("request", lambda sent: sent.url.removeprefix("blob:").startswith(home) or faults.append(sent.url))
        # A click is lost if its target is replaced or moves between press and release, so each waits for the page.
        page.add_locator_handler(page.locator("body:has([aria-busy=true])"), lambda: None)
        page.goto(url)
        expect(page.locator("#view > *").first).to_be_attached()
        return page

    yield opened
    for context in contexts:
        context.close()
    assert not faults


def started_at(page, action):
    """Do something, and return the time from which the audio then really plays."""
    page.evaluate("""() => {
        const audio = document.querySelector("video");
        audio.pause(); // what is still playing must not be taken for what the action plays
        window.started = new Promise((resolve, reject) => {
            setTimeout(() => reject(new Error("nothing was played")), 30000);
            let earliest = Infinity;
            for (const event of ["loadedmetadata", "seeking", "timeupdate"]) audio.addEventListener(event, () => {
                earliest = Math.min(earliest, audio.currentTime);
                if (!audio.seeking && audio.currentTime > earliest + 0.1) resolve(earliest);
            });
        });
    }""")
    action()
    return page.evaluate("window.started")


def saved(page, control):
    """Click, and return the name and the content of the download."""
    with page.expect_download() as download:
        control.click()
    return download.value.suggested_filename, download.value.path().read_bytes()


def fits(page):
    return page.evaluate("document.documentElement.scrollWidth") <= page.viewport_size["width"]


def test_a_search_shows_hits_in_context_and_one_click_plays_from_just_before(visit, site):
    page = visit(site)
    page.get_by_role("searchbox").fill("second refund")
    page.get_by_role("button", name="Search", exact=True).click()
    hit = page.locator(".hit").first
    expect(hit.locator(".context")).to_contain_text("then a second refund thank you")
    expect(hit.locator("mark")).to_have_text("second refund")
    expect(hit.locator(".score")).to_have_text(re.compile(r"^\d+%$"))
    assert started_at(page, hit.locator("mark").click) == pytest.approx(5.5, abs=0.1)


def test_the_keyboard_alone_searches_plays_and_reads(visit, site):
    page = visit(f"{site}?method=best&where=recording%3Dcall")
    press = page.keyboard.press
    press("/")
    page.keyboard.type("refund\n")
    expect(page.locator(".hit")).to_have_count(2)
    press("ArrowDown")
    press("j")
    assert started_at(page, lambda: press("Enter")) == pytest.approx(6, abs=0.1)
    press("t")
    expect(page.locator(".word:focus")).to_have_text("refund")
    press("ArrowLeft")
    expect(page.locator(".word:focus")).to_have_text("second")
    press("Escape")
    expect(page.locator(".hit .start").nth(1)).to_be_focused()
    press("?")
    expect(page.get_by_role("dialog")).to_be_visible()


def test_the_timeline_places_each_hit_and_plays_it(visit, site):
    page = visit(site + CALL)
    track, marker = page.locator(".track").bounding_box(), page.locator(".marker[title^='0:07']")
    box = marker.bounding_box()
    assert (box["x"] + box["width"] / 2 - track["x"]) / track["width"] == pytest.approx(7 / 8.45, abs=0.01)
    assert started_at(page, marker.click) == pytest.approx(6, abs=0.1)


def test_the_transcript_shows_what_else_the_recogniser_considered(visit, site):
    page = visit(f"{site}?recording=field-notes")
    word = page.locator(".word.doubtful").first
    word.click()
    expect(page.locator(".alternatives li bdi").first).to_have_text(word.inner_text())
    expect(page.locator(".alternatives li").nth(1)).to_contain_text("%")


def test_filters_live_in_the_address_which_can_be_shared(visit, site):
    page = visit(f"{site}?q=refund&method=best")
    page.get_by_role("button", name="Filters", exact=True).click()
    page.locator("#filter-key").select_option("team")
    page.locator("#filter-value").fill("support")
    page.get_by_role("button", name="Add").click()
    expect(page.locator(".hit")).to_have_count(2)
    page.get_by_role("button", name="Copy a link to this moment").last.click()
    expect(page.locator("#toast")).to_have_text("Link copied")
    shared = visit(page.evaluate("navigator.clipboard.readText()"))
    expect(shared.locator(".hit")).to_have_count(2)
    expect(shared.locator(".alternatives h3")).to_contain_text("At 0:07")
    page.go_back()
    expect(page.locator(".hit")).to_have_count(3)


def test_hits_and_clips_can_be_saved(visit, site):
    page = visit(site + CALL)
    assert saved(page, page.get_by_role("button", name="Save this clip").first)[1].startswith(b"RIFF")
    page.get_by_role("button", name="Export").click()
    name, table = saved(page, page.get_by_role("link", name="CSV"))
    assert (name, len(table.splitlines())) == ("refund.csv", 3)
    page.goto(f"{site}?q=refund&method=best")
    page.get_by_role("button", name="Export").click()
    assert saved(page, page.get_by_role("button", name="MP3"))[1].startswith(b"ID3")
    expect(page.get_by_role("dialog")).to_contain_text("Saved, but 1 of 3 hits cannot be cut")


def test_markup_in_names_words_and_queries_shows_as_text(visit, site):
    page = visit(site)
    expect(page.locator(".recordings")).to_contain_text(ODD)
    page.get_by_role("searchbox").fill("needle")
    page.keyboard.press("Enter")
    expect(page.locator(".hit .facts").first).to_contain_text(ODD)
    assert started_at(page, page.locator(".hit .start").first.click) < 0.1
    page.locator(".place").first.click()
    expect(page.locator("#transcript .text")).to_contain_text(MARKUP)
    expect(page.locator("#transcript .text")).to_contain_text("<script>alert(2)</script>")
    page.goto(f"{site}?q=<i>zzz&method=best&where=note=<i>")
    expect(page.locator(".notice h2")).to_have_text("Nothing found for “<i>zzz”")
    assert page.locator("#columns :is(img, script, i)").count() == 0


def test_a_phone_fits_everything_and_plays_with_a_tap(visit, site):
    page = visit(site, PHONE)
    assert fits(page)
    page.goto(f"{site}?q=agreed&method=best")
    expect(page.locator(".hit")).to_have_count(50)
    page.get_by_role("button", name="Filters", exact=True).tap()
    page.get_by_role("button", name="Show more").tap()
    expect(page.locator(".hit")).to_have_count(70)
    assert fits(page)
    page.goto(site + CALL)
    assert started_at(page, page.locator(".hit .start").first.tap) == pytest.approx(1.5, abs=0.1)
    page.locator(".place").first.tap()
    expect(page.locator(".word.selected")).to_be_in_viewport()
    expect(page.locator("#speed")).to_be_in_viewport(ratio=1)


def test_audio_that_a_browser_cannot_play_is_decoded_and_lost_audio_is_explained(visit, site):
    page = visit(f"{site}?q=relic&method=best")
    started_at(page, page.locator(".hit .start").click)
    assert "api/clip?recording=old&start=1.5&" in page.locator("video").get_attribute("src")
    page.goto(f"{site}?q=vanished&method=best")
    page.locator(".hit .start").click()
    expect(page.locator("#toast")).to_contain_text("is gone")


def test_a_bad_query_and_an_unknown_recording_are_explained(visit, site):
    page = visit(f"{site}?q=(refund&recording=none")
    expect(page.locator("#view [role=alert]")).to_contain_text("That search cannot be run")
    expect(page.locator("#transcript [role=alert]")).to_contain_text("there is no recording 'none'")


def test_a_token_an_empty_collection_and_a_stopped_server_each_have_their_page(visit, tmp_path):
    with saidwhen.Index(tmp_path / "empty.db") as index, serving(index, "correct-horse") as url:
        page = visit(url)
        for token, heading in [("wrong-horse", "That token is not right"), ("correct-horse", "Nothing is loaded yet")]:
            page.get_by_label("Token").fill(token)
            page.keyboard.press("Enter")
            expect(page.locator(".notice h2")).to_have_text(heading)
        assert page.url == url
    page.get_by_role("searchbox").fill("hello")
    page.keyboard.press("Enter")
    expect(page.get_by_role("alert")).to_contain_text("The server does not answer")


def test_the_total_the_timeline_and_the_transcript_cover_more_than_the_list(visit, site):
    page = visit(f"{site}?q=agreed&method=best")
    expect(page.locator("h1")).to_have_text("70 hits in 1 recording")
    expect(page.locator(".hit")).to_have_count(50)
    expect(page.locator(".marker")).to_have_count(70)
    page.locator(".place").first.click()
    expect(page.locator(".word.found")).to_have_count(70)


def test_a_total_that_is_not_exact_says_so_until_all_are_counted(visit, site, monkeypatch):
    monkeypatch.setattr("saidwhen.query.listing.FIRST_COUNT", 2)
    monkeypatch.setattr("saidwhen.query.listing.MOST_KEPT", 60)
    page = visit(f"{site}?q=we+agreed&method=best")
    expect(page.locator("h1")).to_have_text("At least 60 hits")
    page.get_by_role("button", name="Count them all").click()
    expect(page.locator("h1")).to_have_text("70 hits in 1 recording")


@pytest.mark.parametrize("query", ["action", "rewind"], ids=["as it is", "converted"])
def test_a_video_shows_its_picture_and_sound_alone_shows_none(visit, site, query):
    page = visit(f"{site}?q={query}&method=best")
    started_at(page, page.locator(".hit .start").click)
    expect(page.locator("video")).to_be_in_viewport(ratio=1)
    assert page.locator("video").evaluate("video => video.getVideoPlaybackQuality().totalVideoFrames") > 0
    page.get_by_role("searchbox").fill("second refund")
    page.get_by_role("searchbox").press("Enter")
    started_at(page, page.get_by_role("button", name="Play call").click)
    expect(page.locator("video")).to_be_hidden()


@pytest.mark.model
def test_a_spelling_is_played_included_and_left_out_with_nothing_stored(visit, dated):
    with serving(dated) as url:
        page = visit(f"{url}?q=Monro&where=transcript%3D")
        expect(page.locator(".spelling").first).to_have_text("monroe (2)")
        assert started_at(page, page.get_by_role("button", name="Play “monroe”").click) == pytest.approx(1, abs=0.1)
        # The second choice comes before the page has been drawn again for the first.
        both = page.get_by_role("button", name=re.compile("Include “monroe”|Leave out “munro”"))
        both.evaluate_all("buttons => buttons.forEach((button) => button.click())")
        expect(page.locator(".spelling.left")).to_have_text("munro (1)")
        expect(page.locator("#accepted mark")).to_have_text(["monroe", "monroe"])
        expect(page.locator("mark", has_text="munro")).to_have_count(0)
        page.get_by_role("button", name="Leave out “munro”").click()
        expect(page.locator("mark", has_text="munro")).to_have_count(1)
        expect(page.get_by_role("button", name="This is")).to_have_count(0)
    assert dated.verdicts() == []


@pytest.mark.parametrize("device", [DESKTOP, PHONE], ids=["desktop", "phone"])
@pytest.mark.model
def test_an_editor_stores_aliases_and_marks_and_takes_them_back(visit, dated, device):
    def stored():
        return [(each.heard, each.never, each.recording) for each in dated.verdicts()]

    dated.remove("a")
    with serving(dated, edit=True) as url:
        page = visit(f"{url}?q=Monro", device)
        page.get_by_role("button", name="Leave out “munro”").click()
        expect(page.locator(".spelling.left")).to_have_text("munro")
        page.get_by_role("button", name="Include “monroe”").click()
        expect(page.get_by_role("button", name="Include “monroe”")).to_have_attribute("aria-pressed", "true")
        assert (stored(), fits(page)) == ([("munro", True, None), ("monroe", False, None)], True)
        page.locator("#accepted").get_by_role("button", name="This is not “Monro”").click()
        expect(page.locator("#accepted")).to_have_count(0)
        assert stored()[2] == ("monroe", True, "b")
        page.get_by_role("button", name="Undo").click()
        expect(page.locator("#accepted mark")).to_have_text("monroe")
        page.get_by_role("button", name="Leave out “munro”").click()
        expect(page.locator(".spelling.left")).to_have_count(0)
        assert stored() == [("monroe", False, None)]


def test_facets_the_chart_and_the_order_narrow_and_sort_the_hits(visit, dated):
    with serving(dated) as url:
        page = visit(f"{url}?q=margin")
        places = page.locator("#accepted .place")
        page.get_by_label("Order").select_option("Newest first")
        expect(places).to_have_text(["Zagg0:01", "Société0:04", "Société0:00"])
        expect(page.locator(".hit a[target]").first).to_have_attribute("href", "https://example.org/a#t=4")
        expect(page.locator(".chart b")).to_have_text(["2", *"0" * 10, "1"])
        page.get_by_label("Measure").select_option("rate")
        rate = dated.count("margin", by="month", method="auto")[0].per_hour
        expect(page.locator(".chart b").first).to_have_text(f"{rate:,.0f}")
        page.get_by_role("link", name="2024-12").click()
        expect(places).to_have_text(["Zagg0:01"])
        page.go_back()
        page.get_by_label("Hits by company").get_by_role("link", name="Société 2").click()
        expect(page.locator("h1")).to_have_text("2 hits in 1 recording")
        page.goto(f"{url}?q=margin&where=company=zag")
        expect(page.get_by_role("note")).to_contain_text("the nearest are 'Zagg'")


def test_a_choice_keeps_the_one_before_it_though_the_page_has_not_been_drawn_again(visit, dated):
    dated.load_words("c", words("a thin margin"), meta={"company": "Zagg", "date": "2024-01-20"})
    with serving(dated) as url:
        page = visit(f"{url}?q=margin")
        both = page.get_by_role("link", name=re.compile("^Zagg 2$|^2024-01:"))
        expect(both).to_have_count(2)
        both.evaluate_all("links => links.forEach((link) => link.click())")
        expect(page.locator("#accepted .context")).to_have_text(["a thin margin"])
        page.get_by_role("link", name="Counts").click()
        expect(page.locator(".count-by select")).to_have_count(2)
        page.locator(".count-by select").evaluate_all("""lists => lists.forEach((list, at) => {
            list.value = ["recording", "heard"][at];
            list.dispatchEvent(new Event("change"));
        })""")
        expect(page.locator("th:not(.number)")).to_have_text(["recording", "heard"])


def test_a_hit_says_what_each_transcript_had_and_the_transcript_switches_and_downloads(visit, dated):
    dated.alias("Monro", "munro")
    with serving(dated) as url:
        page = visit(f"{url}?q=Monro&where=recording%3Da")
        expect(page.locator(".hit").first.locator(".readings a")).to_have_text(["(unnamed): monroe", "vendor: munro"])
        page.get_by_role("link", name="unnamed").first.click()
        expect(page.locator(".word.selected.found")).to_have_text("monroe")
        page.get_by_role("combobox", name="Transcript").select_option("vendor")
        expect(page.locator(".word.selected.found")).to_have_text("munro")
        page.get_by_role("button", name="Download the transcript").click()
        page.get_by_role("checkbox").check()
        name, subtitles = saved(page, page.get_by_role("link", name="SRT"))
        assert (name, b"at Monro" in subtitles) == ("a-vendor.srt", True)


def test_a_switch_of_transcript_keeps_the_word_and_the_keyboard_and_counts_start_by_recording(visit, tmp_path):
    text = "we opened the new factory near the river last spring"
    with saidwhen.Index(tmp_path / "two.db") as index:
        index.load_words("call", words(text))
        index.load_words("call", words(f"well so {text}"), transcript="late")
        with serving(index) as url:
            page = visit(f"{url}?q=factory&recording=call&t=2&transcript=")
            expect(page.locator(".word.selected")).to_have_text("factory")
            switch = page.get_by_role("combobox", name="Transcript")
            switch.press("ArrowUp")  # The longer transcript is the primary one, and comes first.
            expect(page.locator(".word").first).to_have_text("well")
            expect(page.locator(".word.selected")).to_have_text("factory")
            expect(switch).to_be_focused()
            page.get_by_role("link", name="Counts").click()
            expect(page.locator("th:not(.number)")).to_have_text(["recording"])
            page.get_by_role("combobox", name="First key").select_option("transcript")
            expect(page.locator(".counts td[dir]")).to_contain_text(["(unnamed)"])


def test_a_watch_list_is_read_from_a_file_searched_and_counted(visit, dated, tmp_path):
    (tmp_path / "list.csv").write_text("term,owner\nmargin,Ann\ntariff,Bo\nwhistleblower,Ann\n")
    with serving(dated) as url:
        page = visit(url)
        page.get_by_role("button", name="Watch-list").click()
        page.get_by_label("Terms").fill("margin\n(broken")
        page.get_by_role("button", name="Search them all").click()
        expect(page.get_by_role("dialog")).to_contain_text("line 2")
        page.get_by_label("Read a file").set_input_files(tmp_path / "list.csv")
        expect(page.get_by_label("Terms")).to_have_value("margin\ntariff\nwhistleblower")
        page.get_by_role("button", name="Search them all").click()
        expect(page.locator("h1")).to_have_text("4 hits in 2 recordings for 3 terms")
        page.get_by_role("link", name="tariff 1").click()
        expect(page.locator("#accepted mark")).to_have_text(["tariff"])
        page.get_by_role("link", name="Watch-list of 3 terms").click()
        page.get_by_role("link", name="Counts").click()
        page.get_by_label("Second key").select_option("quarter")
        expect(page.locator("tbody tr").first).to_contain_text("marginSociété2024-Q12")
        assert b"Zagg, 2024-Q4" in saved(page, page.get_by_role("link", name="CSV"))[1]


def test_words_said_apart_lead_to_a_wider_query_and_to_a_ranking(visit, dated):
    with serving(dated) as url:
        page = visit(f"{url}?q=tariff+margin")
        page.get_by_role("link", name="Search for tariff AND margin").click()
        expect(page.locator("h1")).to_contain_text("2 hits in 1 recording")
        page.go_back()
        page.get_by_role("link", name="Recordings most about them").click()
        expect(page.locator(".ranked h2")).to_have_text(["1. Zagg", "2. Société"])


@pytest.mark.model
def test_an_unlikely_hit_is_folded_away_and_the_methods_are_not_among_the_filters(visit, dated):
    dated.load_words("c", [word | {"confidence": 0.0001} for word in words("whistleblower hotline")])
    with serving(dated) as url:
        page = visit(f"{url}?q=whistleblower+NEAR/5+hotline")
        expect(page.locator("#unlikely .score")).to_have_text(re.compile(r"^<?\d%$"))
        expect(page.locator(".hit")).to_be_hidden()
        expect(page.locator("#view")).not_to_contain_text("worth a listen")
        page.get_by_role("button", name="Filters", exact=True).click()
        expect(page.locator("#method")).to_be_hidden()
        page.get_by_role("button", name="Help").click()
        page.get_by_text("Research methods").click()
        page.locator("#method").select_option("best")
        expect(page.locator("#chips")).to_contain_text("method: best")


def test_real_calls_have_their_companies_and_their_whole_total_at_both_sizes(visit, shared, tmp_path):
    calls = shared / "corpora" / "calls"
    with saidwhen.Index(tmp_path / "calls.db") as index, serving(index) as url:
        index.load(calls / "strong.ctm.gz", meta_file=calls / "metadata.csv")
        hits = [hit for hit in index.search("guidance", limit=0) if hit.accepted]
        companies = {hit.meta["company"] for hit in hits}
        for device in (DESKTOP, PHONE):
            page = visit(f"{url}?q=guidance", device)
            expect(page.locator("h1")).to_contain_text(f"{len(hits)} hits in {len(companies)} recordings")
            expect(page.locator(".place bdi").first).to_have_text(hits[0].meta["company"])
            page.locator(".timelines summary").click()
            expect(page.locator(".marker.sure")).to_have_count(len(hits))
            assert fits(page)
            page.get_by_role("link", name="Counts").click()
            expect(page.locator("tbody tr").first).to_be_visible()
            assert fits(page)
