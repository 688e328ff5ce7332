import csv
import io
import json
import re
import select
import socket
from dataclasses import asdict
from urllib.parse import unquote

import pytest

import saidwhen
from saidwhen.audio.excerpts import excerpt
from tests.support.audio import COLOURS, read_video, read_wav, second_of, write_video
from tests.support.shared import ROOT
from tests.support.web import client_of, fill, words


@pytest.fixture
def api(index, tmp_path):
    fill(index, tmp_path)
    return client_of(index)


@pytest.fixture
def local(tmp_path):
    """For what the store has no part in."""
    with saidwhen.Index(tmp_path / "local.db") as index:
        fill(index, tmp_path)
        yield index


def test_search_gives_the_librarys_hits_with_their_recordings(api, index, tmp_path):
    answer = api.get("/api/search?q=refund")
    found = answer.json()
    assert found["hits"] == json.loads(json.dumps([asdict(hit) for hit in index.search("refund")]))
    assert (len(found["hits"]), found["more"], found["probabilities"]) == (3, False, True)
    audio = {one["recording"]: one["audio"] for one in found["recordings"]}
    assert audio == {"call": "api/audio?recording=call", "memo": None}
    assert str(tmp_path) not in answer.text
    limited = api.get("/api/search?q=refund&limit=2&method=best").json()
    assert (len(limited["hits"]), limited["more"], limited["probabilities"]) == (2, True, False)


def test_filters_narrow_hits_and_recordings(api):
    for where, expected in [("team=legal", "memo"), ("date<2024-05", "call"), ("speaker=customer", "call")]:
        hits = api.get("/api/search", params={"q": "refund", "where": where}).json()["hits"]
        assert {hit["recording"] for hit in hits} == {expected}
    for query, total in [("where=team=legal", 1), ("limit=1&offset=1", 2)]:
        listed = api.get(f"/api/recordings?{query}").json()
        assert ([one["recording"] for one in listed["recordings"]], listed["total"]) == (["memo"], total)


def test_an_empty_collection_says_so_and_a_later_load_is_seen(index, tmp_path):
    api = client_of(index)
    assert api.get("/").status_code == 200
    assert api.get("/api/info").json()["recordings"] == 0
    assert api.get("/api/search?q=refund").status_code == 404
    fill(index, tmp_path)
    info = api.get("/api/info").json()
    assert (info["recordings"], info["filters"]["team"], info["examples"]) == (2, ["legal", "support"], [])


def test_windows_of_a_transcript_hold_every_word_once(index):
    said = [f"{first}{second}" for first in "bdfgklmnprst" for second in ("an", "et", "ip", "ok", "um") * 4]
    index.load_words("long", words(" ".join([*said, "Q3"])))
    api = client_of(index)
    windows = [api.get(f"/api/transcript?recording=long&start={at}&end={at + 41}").json() for at in (0, 41, 82)]
    assert [word["text"] for window in windows for word in window["words"]] == [*said, "Q3"]


def test_a_lattices_words_come_with_their_rivals(index, tmp_path):
    links = [(0, 2, "below", 0.6), (0, 1, "the", 0.3), (1, 2, "low", 0.3), (0, 2, "bellow", 0.1), (2, 3, "deck", 1)]
    lines = ["VERSION=1.0", "N=4 L=5", *(f"I={node} t={time}" for node, time in enumerate([0, 0.1, 0.6, 1]))]
    lines += [f"J={at} S={start} E={end} W={word} p={p}" for at, (start, end, word, p) in enumerate(links)]
    (tmp_path / "ship.slf").write_text("\n".join(lines))
    index.load(tmp_path / "ship.slf")
    below, deck = client_of(index).get("/api/transcript?recording=ship").json()["words"]
    assert (below["text"], below["confidence"], deck["alternatives"]) == ("below", pytest.approx(0.6, abs=0.002), [])
    rivals = [(rival["text"], round(rival["confidence"], 2)) for rival in below["alternatives"]]
    assert rivals == [("low", 0.3), ("bellow", 0.1)]


def test_linked_audio_is_served_in_ranges(api, tmp_path):
    content = (tmp_path / "call.wav").read_bytes()
    whole = api.get("/api/audio?recording=call")
    assert (whole.content, whole.headers["content-type"]) == (content, "audio/wav")
    part = api.get("/api/audio?recording=call", headers={"Range": "bytes=100-199"})
    assert (part.status_code, part.content) == (206, content[100:200])
    assert api.get("/api/audio?recording=call", headers={"Range": f"bytes={len(content)}-"}).status_code == 416


def test_only_linked_audio_is_served(local, tmp_path):
    (tmp_path / "notes.txt").write_text("private")
    local.load_words("text", words("hello"), audio=tmp_path / "notes.txt")
    api = client_of(local)
    for name in ("memo", "text", "call.wav", "../call.wav", str(tmp_path / "call.wav")):
        assert api.get("/api/audio", params={"recording": name}).status_code == 404
    (tmp_path / "call.wav").unlink()
    assert "is gone" in api.get("/api/audio?recording=call").json()["error"]


def test_audio_on_another_host_is_left_to_the_browser(local):
    with socket.create_server(("127.0.0.1", 0)) as other:
        origin = f"http://127.0.0.1:{other.getsockname()[1]}"
        local.load_words("far", words("hello"), audio=origin + "/{recording}.mp3")
        api = client_of(local)
        assert api.get("/api/recordings?where=recording=far").json()["recordings"][0]["audio"] == f"{origin}/far.mp3"
        assert f"media-src 'self' {origin};" in api.get("/").headers["content-security-policy"]
        assert "another host" in api.get("/api/clip?recording=far&start=0&end=1").json()["error"]
        assert select.select([other], [], [], 0)[0] == []


def test_a_clip_is_the_part_asked_for(local):
    samples, rate = read_wav(io.BytesIO(client_of(local).get("/api/clip?recording=call&start=7&end=8").content))
    assert (len(samples), second_of(samples, rate)) == (rate, 7)


def test_a_video_is_marked_as_one_and_a_clip_of_it_has_the_picture(local, tmp_path):
    local.load_words("film", words("action"), audio=write_video(tmp_path / "film.avi", codecs=("mpeg4", "mp2")))
    api = client_of(local)
    assert [one["video"] for one in api.get("/api/recordings").json()["recordings"]] == [False, True, False]
    frames = read_video(io.BytesIO(api.get("/api/clip?recording=film&start=4.2&end=4.6&format=mp4").content))
    assert (len(frames), frames[0][1][40, 60].tolist()) == (10, pytest.approx(COLOURS[4], abs=20))


def test_a_supercut_says_what_it_left_out_and_never_where_files_lie(local, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as other:
        local.load_words("far", words("refund"), audio=f"http://127.0.0.1:{other.getsockname()[1]}/far.mp3")
        api = client_of(local)
        sound = api.get("/api/supercut?q=refund&method=best&sort=time&padding=0")
        assert select.select([other], [], [], 0)[0] == []
    (tmp_path / "got.mp3").write_bytes(sound.content)
    assert [second_of(*excerpt(str(tmp_path / "got.mp3"), at, at + 0.3)) for at in (0, 0.9)] == [2, 7]
    assert unquote(sound.headers["saidwhen-left-out"]).startswith("2 of 4 hits cannot be cut")
    for form in ("xml", "otio", "edl"):
        text = api.get(f"/api/supercut?q=refund&method=best&format={form}").text
        assert ("call.wav" in text, tmp_path.name in text) == (True, False)
    (tmp_path / "call.wav").unlink()
    assert tmp_path.name not in api.get("/api/supercut?q=refund&method=best").json()["error"]


def test_each_transcript_is_read_and_downloaded_by_itself(api, index):
    index.load_words("memo", words("the refunds police has changed"), transcript="vendor")
    index.alias("Policy", "police")
    first, second = (api.get(f"/api/transcript?recording=memo{more}").json() for more in ("", "&transcript=vendor"))
    assert [" ".join(word["text"] for word in each["words"][1:3]) for each in (first, second)] == [
        "refund policy",
        "refunds police",
    ]
    assert (first["transcript"], first["recording"]["transcripts"]) == ("", ["", "vendor"])
    assert api.get("/api/transcript?recording=memo&transcript=").json() == first
    file = api.get("/api/subtitles?recording=memo&transcript=vendor&format=vtt&aliases=true")
    assert file.text.endswith("the refunds Policy has changed\n")
    assert file.headers["content-disposition"].endswith("memo-vendor.vtt")


def test_the_page_and_its_lists_read_only_the_recordings_that_they_show(index, tmp_path, monkeypatch):
    (tmp_path / "many.ctm").write_text("".join(f"r{at:02} 1 0 1 {'filler' if at else 'needle'}\n" for at in range(40)))
    index.load(tmp_path / "many.ctm", meta={"team": "sales"})
    snapshot, sizes = index._collection.store.read(type), []
    fetch = snapshot.pieces

    def counted(*arguments, **options):
        sizes.append(len(pieces := fetch(*arguments, **options)))
        return pieces

    monkeypatch.setattr(snapshot, "pieces", counted)
    api = client_of(index)
    assert api.get("/").status_code == 200
    assert api.get("/api/info").json()["recordings"] == 40
    listed = api.get("/api/recordings?where=team=sales&limit=3&offset=30").json()
    assert ([one["recording"] for one in listed["recordings"]], listed["total"]) == (["r30", "r31", "r32"], 40)
    assert api.get("/api/search?q=needle&method=best&where=team=sales&overview=true").json()["total"] == 1
    assert max(sizes) == 3


def test_exports_hold_every_hit_and_no_formula(local):
    local.load_words("=1+1", words("refund " + "yes no maybe refund okay " * 30))
    api = client_of(local)
    table = api.get("/api/export", params={"q": 'refund OR "né\r\n"', "method": "best"})
    assert re.fullmatch(r"attachment; filename\*=UTF-8''refund-OR-n%C3%A9\.csv", table.headers["content-disposition"])
    rows = list(csv.DictReader(io.StringIO(table.content.decode("utf-8-sig"))))
    assert (len(rows), {row["recording"] for row in rows}) == (34, {"call", "memo", "'=1+1"})
    lines = api.get("/api/export?q=refund&method=best&format=jsonl").text.splitlines()
    assert {json.loads(line)["recording"] for line in lines} == {"call", "memo", "=1+1"}


@pytest.mark.parametrize(
    ("path", "status", "cause"),
    [
        ("search", 400, "q: field required"),
        ("search?q=(refund", 400, "("),
        ("search?q=refund&method=magic", 400, "no method 'magic'"),
        ("search?q=refund&limit=-1", 400, "limit"),
        ("search?q=refund&min_score=nan", 400, "min_score"),
        ("search?q=refund&where=colour=red", 400, "no recording has the key"),
        ("search?q=refund&offset=-1", 400, "offset"),
        ("search?q=refund&sort=colour", 400, "cannot be sorted by 'colour'"),
        ("search?q=refund&q=(order", 400, "in the query '(order'"),
        ("search?q=&q=", 400, "no queries"),
        pytest.param("search?q=" + "a" * 2001, 400, "at most", id="long"),
        ("count?q=refund&by=colour", 400, "no recording has the key"),
        ("rank?q=refund&model=magic", 400, "magic"),
        ("subtitles?recording=call&transcript=other", 404, "no transcript 'other'"),
        ("supercut?q=zebra&method=best", 404, "nothing to cut"),
        ("supercut?q=policy&method=best", 404, "'memo': no audio is linked"),
        ("export?q=refund&format=xls", 400, "format"),
        ("transcript?recording=none", 404, "no recording 'none'"),
        ("transcript?recording=call&start=nan", 400, "start"),
        ("clip?recording=call&start=5&end=4", 400, "after the start"),
        ("clip?recording=call&start=50&end=51", 422, "call: it ends before"),
        ("nothing", 404, "openapi.json"),
    ],
)
def test_a_wrong_request_gets_its_cause(local, path, status, cause):
    answer = client_of(local).get(f"/api/{path}")
    assert answer.status_code == status
    assert cause in answer.json()["error"]


def test_the_manual_names_every_route_and_parameter(local):
    manual = (ROOT / "docs" / "web.md").read_text()
    shared = manual.partition("The parameters of a search")[2].partition("| route |")[0]
    for path, methods in client_of(local).get("/api/openapi.json").json()["paths"].items():
        (row,) = [line for line in manual.splitlines() if line.startswith(f"| `{path}`")]
        (route,) = methods.values()
        known = row + (shared if "those of a search" in row else "")
        assert [each["name"] for each in route.get("parameters", []) if f"`{each['name']}`" not in known] == [], path
        assert route["description"]
