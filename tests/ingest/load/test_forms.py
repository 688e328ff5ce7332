"""Files that hold the same speech, and what their names and neighbours say."""

import io
import json
import zipfile

import pytest

import saidwhen
from tests.support.files import ctm, said, srt, whisper, write

SPEECH = "the heron waited by the weir until the light had gone"
GERMAN = "Wir haben gestern lange gefeiert und es waren 30 Leute bei uns, die alle über Nacht geblieben sind"


@pytest.fixture
def index(tmp_path):
    """None of this depends on the store."""
    with saidwhen.Index(tmp_path / "test.db") as opened:
        yield opened


def load(index, tmp_path, files, **options):
    for name, content in files.items():
        write(tmp_path / "in" / name, content)
    report = index.load(tmp_path / "in", **options)
    assert not report.refused
    return report


@pytest.mark.parametrize(
    ("first", "second", "recording"),
    [
        ("talk.en.srt", "talk.en-orig.srt", "talk.en"),
        ("talk.en-GB.srt", "talk.en.sdh.srt", "talk.en-GB"),
        ("talk.en.srt", "talk.srt", "talk"),
        ("talk.mp3.srt", "talk.wav.srt", "talk"),
        ("talk.cc.srt", "talk.transcript.srt", "talk.cc"),
        ("srt/talk.srt", "txt/talk.srt", "talk"),
    ],
)
def test_the_same_speech_under_two_names_is_loaded_once(index, tmp_path, first, second, recording):
    report = load(index, tmp_path, {first: srt(SPEECH), second: srt(SPEECH.replace("weir", "wear"))})
    assert (said(index, "heron"), len(report.skipped)) == ([recording], 1)
    assert index.load(tmp_path / "in", sync=True).files == 0


@pytest.mark.parametrize(
    ("first", "second", "recordings"),
    [
        ("talk.mp3.srt", "talk.wav.srt", ["talk.mp3", "talk.wav"]),
        ("talk.en.srt", "talk.fr.srt", ["talk.en", "talk.fr"]),
        ("srt/talk.srt", "words/talk.srt", ["srt/talk", "words/talk"]),
    ],
)
def test_different_speech_under_like_names_is_two_recordings(index, tmp_path, first, second, recordings):
    load(index, tmp_path, {first: srt(SPEECH), second: srt("un magpie a pris la cuillère")})
    assert said(index, "heron") + said(index, "magpie") == recordings


def test_transcripts_of_two_audio_files_each_get_their_own_even_if_loaded_apart(index, tmp_path):
    audio = [write(tmp_path / f"talk.{kind}", b"sound") for kind in ("mp3", "wav")]
    for path, text in zip(audio, (SPEECH, "a magpie took the spoon")):
        assert not index.load(write(path.with_name(f"{path.name}.srt"), srt(text))).refused
    assert [each.audio for each in index.list()] == list(map(str, audio))


@pytest.mark.parametrize("pattern", ["ctm/{}/a.ctm", "a.{}.ctm", "{}.ctm"])
def test_of_an_aligners_levels_the_words_are_taken(index, tmp_path, pattern):
    levels = {
        "segments": "a 1 0 9 slow<space>heron\n",
        "tokens": ctm(a="▁slow ▁her on"),
        "words": "a 1 0 1 slow\na 1 7 1 heron\n",
    }
    load(index, tmp_path, {pattern.format(level): content for level, content in levels.items()})
    assert [hit.start for hit in index.search("heron", method="best")] == [7]


def test_a_timed_form_beats_an_untimed_one_and_a_whole_one_beats_a_part(index, tmp_path):
    untimed = json.dumps({"text": SPEECH, "usage": {"type": "duration", "seconds": 9}})
    load(index, tmp_path, {"a.json": untimed, "a.srt": srt(SPEECH)})
    assert [hit.timing for hit in index.search("heron", method="best")] == ["estimated"]
    load(index, tmp_path, {"c.en.json": whisper("otter"), "c.en-orig.srt": srt("an otter swam past the old mill")})
    assert said(index, "mill") == ["c.en"]


def test_ordinary_documents_in_a_folder_are_skipped(index, tmp_path):
    word = io.BytesIO()
    with zipfile.ZipFile(word, "w") as archive:
        archive.writestr("word/document.xml", "<document><body><p><t>Agenda</t></p></body></document>")
    documents = {
        "notes.txt": "Bring biscuits.\nStart at 10:30 sharp.\n",
        "index.html": "<html><body><p>Our calls</p></body></html>",
        "feed.xml": "<rss><channel>",
        "agenda.docx": word.getvalue(),
        "cut.docx": word.getvalue()[:40],
        "~$agenda.docx": b"\5",
        "talk.srt.part": srt("half"),
    }
    report = load(index, tmp_path, documents | {"talk.srt": srt(SPEECH)})
    assert (report.recordings, len(report.skipped), report.warnings) == (["talk"], len(documents), [])


@pytest.mark.parametrize(
    ("name", "warned"), [("feier.de.srt", False), ("feier.ger.hi.srt", False), ("feier.srt", True)]
)
def test_the_language_comes_from_the_name_or_else_from_the_words(index, tmp_path, name, warned):
    report = load(index, tmp_path, {name: srt(GERMAN)})
    assert (index.info().languages, len(said(index, "dreißig Leute"))) == (("de",), 1)
    assert any("'de'" in warning for warning in report.warnings) == warned


@pytest.mark.parametrize(
    ("name", "text", "language"),
    [
        ("feier_de.srt", "Dreißig Leute kamen", "de"),
        ("[German (auto-generated)] Feier.srt", "Dreißig Leute kamen", "de"),
        ("feier.srt", "Dreißig Leute kamen", "en"),
        ("team_de.srt", "Thirty people came", "en"),
        ("fix_it.srt", "Thirty people came", "en"),
    ],
)
def test_a_name_that_only_hints_at_a_language_counts_unless_the_words_are_english(tmp_path, name, text, language):
    with saidwhen.Index(tmp_path / "a.db") as index:
        report = index.load(write(tmp_path / name, srt(text)))
        assert (index.info().languages, bool(report.warnings)) == ((language,), language != "en")


def test_a_stated_language_comes_first(index, tmp_path):
    load(index, tmp_path, {"helpdesk.it.json": whisper(SPEECH)})
    index.load(write(tmp_path / "feier.de.srt", srt(GERMAN)), language="en")
    assert index.info().languages == ("en",)


def info(**more):
    fields = {"title": "Herons", "upload_date": "20240331", "uploader": "Wren", "webpage_url": "https://example.org/v"}
    return json.dumps(fields | more)


def test_a_download_describes_itself_but_the_user_has_the_last_word(index, tmp_path):
    load(index, tmp_path, {"Herons [x1].en.srt": srt(SPEECH), "Herons [x1].info.json": info()})
    wanted = {"title": "Herons", "date": "2024-03-31", "uploader": "Wren", "url": "https://example.org/v"}
    assert [each.meta for each in index.list()] == [wanted]
    index.load(tmp_path / "in" / "Herons [x1].en.srt", meta={"title": "Mine"})
    load(index, tmp_path, {"Herons [x1].info.json": info(title="New", uploader="Robin")})
    assert index.list()[0].meta == wanted | {"title": "Mine", "uploader": "Robin"}
    assert index.load(tmp_path / "in").files == 0


@pytest.mark.parametrize("address", ["javascript:alert(1)", "file:///tmp/a", "https://", "https://a.org/\nb", 7])
def test_only_web_addresses_become_links(index, tmp_path, address):
    write(tmp_path / "a.info.json", info(webpage_url=address, upload_date=None, timestamp=86400, title=["x"]))
    index.load(write(tmp_path / "a.srt", srt(SPEECH)))
    assert index.list()[0].meta == {"date": "1970-01-02", "uploader": "Wren"}


def test_a_broken_description_is_only_warned_of(index, tmp_path):
    report = load(index, tmp_path, {"a.srt": srt(SPEECH), "a.info.json": info()[:20]})
    assert (report.recordings, "a.info.json" in report.warnings[0]) == (["a"], True)
