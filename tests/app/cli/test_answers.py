"""What the commands say around their hits, and the files that they read and write."""

import csv
import io
import json

import openpyxl
import pytest

from tests.support.audio import rising_tones, write_wav
from tests.support.cli import run
from tests.support.files import timed, write


@pytest.fixture
def saidwhen(index, location, name, tmp_path, monkeypatch):
    """Runs a command on two small calls."""
    monkeypatch.chdir(tmp_path)
    meta = {"company": "Monro Inc", "date": "2026-03-31", "url": "https://example.org/a", "score": "=1+1"}
    index.load_words("4320211", timed("our guidance and banana guidance rose", confidence=0.9), meta=meta)
    index.load_words("4385072", timed("=cmd guidance", confidence=0.8), meta={"company": "Société"})
    return lambda *arguments: run(*arguments, "--store", location, "--index", name)


def test_a_cut_list_says_so_on_standard_error_in_every_form(saidwhen):
    for form in ("table", "csv", "jsonl", "json"):
        cut = saidwhen("search", "guidance", "-n", 1, "--offset", 1, "-p", form)
        assert cut.err.startswith("Hit 2 is shown; the search has 3 accepted hits in 2 recordings.")
        assert saidwhen("search", "guidance", "--min-score", 0.5, "-p", form).err == ""
    assert len(json.loads(cut.out)) == 1
    assert json.loads(saidwhen("search", "giraffe", "--method", "best", "-p", "json").out) == []


def test_a_table_shows_titles_and_keeps_unlikely_hits_apart(saidwhen, index):
    index.load_words("faint", [("guidance", 0, 1, 0.3), ("guidance", 5, 6, 0.02)])
    lines = saidwhen("search", "guidance", "--method", "lattice").out.splitlines()
    assert lines[0].split()[:2] == ["recording", "company"] and "Monro Inc" in lines[1]
    assert (lines[4], lines[6], len(lines)) == ("possible:", "unlikely:", 8)


def test_a_filter_that_matches_nothing_names_the_nearest_values(saidwhen):
    assert "Société" in saidwhen("search", "guidance", "--where", "company=SOCIETE").out
    for command in ("search", "count", "rank"):
        assert "'Monro Inc'" in saidwhen(command, "guidance", "--where", "company=Monro", "-p", "csv").err


def test_a_watch_list_goes_from_a_workbook_to_any_kind_of_file(saidwhen, tmp_path):
    book = openpyxl.Workbook()
    for row in ["Owner", "Search term"], ["me", "guidance"], [], ["you", "banana NEAR/2 rose"]:
        book.active.append(row)
    book.save("watch.xlsx")
    for ending in ("csv", "jsonl", "xlsx"):
        done = saidwhen("search", "--file", "watch.xlsx", "--min-score", 0.5, "--output", f"hits.{ending}")
        assert done == (0, "", f"4 hits written to hits.{ending}; the list has 4 accepted hits in 2 recordings.\n")

    rows = [json.loads(line) for line in (tmp_path / "hits.jsonl").read_text().splitlines()]
    assert [row["query"] for row in rows] == ["guidance"] * 3 + ["banana NEAR/2 rose"]
    assert (rows[3]["before"], rows[3]["meta"]["score"]) == ("our guidance and", "=1+1")

    assert (tmp_path / "hits.csv").read_bytes().startswith(b"\xef\xbb\xbf")
    table = list(csv.DictReader(io.StringIO((tmp_path / "hits.csv").read_text("utf-8-sig"))))
    assert [row["company"] for row in table] == [row["meta"]["company"] for row in rows]
    assert (table[3]["meta.score"], float(table[3]["score"])) == ("'=1+1", rows[3]["score"])

    header, *cells = openpyxl.load_workbook("hits.xlsx").active.rows
    sheet = [{name.value: cell for name, cell in zip(header, row)} for row in cells]
    assert not any(cell.data_type == "f" for row in cells for cell in row)
    assert [row["before"].value for row in sheet] == [row["before"] for row in rows]
    assert [sheet[3][name].value for name in ("recording", "start", "meta.score")] == ["4320211", 1.2, "=1+1"]
    assert sheet[3]["link"].hyperlink.target == "https://example.org/a#t=1"


def test_an_output_is_refused_before_it_does_harm(saidwhen, tmp_path):
    write(tmp_path / "watch.csv", "term\nguidance\n")
    for output, cause in ("watch.csv", "also an input"), ("hits.doc", ".xlsx"), ("no/hits.csv", "no folder"):
        refused = saidwhen("search", "--file", "watch.csv", "--output", output)
        assert (refused.status, cause in refused.err) == (2, True)
    assert (tmp_path / "watch.csv").read_text() == "term\nguidance\n"
    assert saidwhen("search").status == saidwhen("search", "x", "--file", "watch.csv").status == 2


def test_counts_have_a_column_for_each_key(saidwhen, tmp_path):
    write(tmp_path / "watch.txt", "guidance\nrose\n")
    by = "--by", "company", "--by", "quarter"
    header, first, *_ = saidwhen("count", "--file", "watch.txt", *by).out.splitlines()
    assert header.split() == ["query", "company", "quarter", "expected", "accepted", "hours", "per_hour"]
    assert first.split()[:6] == ["guidance", "Monro", "Inc", "2026-Q1", "1.800", "2"]
    assert saidwhen("count", "--file", "watch.txt", *by, "--output", "counts.xlsx").status == 0
    names, *rows = openpyxl.load_workbook("counts.xlsx").active.values
    assert (names[:2], names[-3:]) == (("key", "expected"), ("query", "company", "quarter"))
    assert rows[-1][-3:] == ("rose", "Monro Inc", "2026-Q1")


def test_detect_skips_a_header_and_points_a_watch_list_to_search(saidwhen, tmp_path):
    write(tmp_path / "terms.csv", "Keyword\nguidance\n")
    assert saidwhen("detect", "terms.csv", "--threshold", 0.5, "--output", "found.csv").status == 0
    rows = csv.DictReader(io.StringIO((tmp_path / "found.csv").read_text("utf-8-sig")))
    assert {row["term"] for row in rows} == {"guidance"}
    write(tmp_path / "terms.csv", "Keyword\nguide ants\nbandana\n")
    assert "'saidwhen search --file'" in saidwhen("detect", "terms.csv", "--beta", 0.001).err


def test_a_list_of_aliases_can_be_read_back(saidwhen, tmp_path):
    where = "--where", "company=Monro Inc", "--where", "date>=2026-01"
    assert saidwhen("alias", "Xylo", "banana", *where).err.startswith("Stored: 'banana' is 'Xylo' where company=")
    saidwhen("alias", "+Plus", "=cmd", "--never")

    def listed():
        return [{**row, "made": ""} for row in saidwhen("alias", "--list", "-p", "jsonl").rows]

    before = listed()
    write(tmp_path / "aliases.csv", saidwhen("alias", "--list", "-p", "csv").out)
    assert saidwhen("alias", "--remove", "Xylo").status == saidwhen("alias", "--remove", "+Plus").status == 0
    assert saidwhen("alias", "--list").err == "No aliases.\n"
    assert saidwhen("alias", "--file", "aliases.csv").status == 0
    assert listed() == before
    assert "alias: 'banana' is 'Xylo' where" in saidwhen("search", "Xylo", "--explain").out


def test_a_mark_takes_the_time_that_a_table_shows(saidwhen):
    assert saidwhen("mark", "guidance", "4320211", "0:01.60", "--never").status == 0
    assert saidwhen("count", "guidance", "-p", "jsonl").rows[0]["accepted"] == 2
    assert [row["start"] for row in saidwhen("mark", "--list", "-p", "jsonl").rows] == [1.6]
    assert saidwhen("mark", "guidance", "4320211", "~0:01.60", "--remove").status == 0
    assert saidwhen("mark", "--list").err == "No marks.\n"
    assert "'and banana' at 0:00.80" in saidwhen("mark", "Xylo", "4320211", 0.8, "--end", "0:01.6").err
    assert saidwhen("mark", "guidance", "4320211", "soon").status == 2


def test_clips_follow_the_verdicts(saidwhen, index, tmp_path):
    write_wav(tmp_path / "tape.wav", rising_tones(2))
    index.load_words("tape", timed("cherry and then cherry"), audio=tmp_path / "tape.wav")
    index.alias("Xylo", "cherry")
    index.mark("Xylo", "tape", 0.1, never=True)
    rows = saidwhen("clip", "Xylo", "--padding", 0, "-p", "jsonl").rows
    assert [(row["recording"], row["start"]) for row in rows] == [("tape", 1.2)]


def test_a_hit_shows_what_each_transcript_had(saidwhen, index):
    for transcript, word in ("ours", "zanzibar"), ("", "sansabar"):
        index.load_words("trip", timed(f"we flew on to {word} for the winter"), transcript=transcript)
    asked = "search", "zanzibar", "--min-score", 0.1
    assert "(unnamed): [sansabar]" in saidwhen(*asked).out
    assert "(unnamed): [sansabar]" in saidwhen(*asked, "--explain").out
    assert saidwhen(*asked, "-p", "jsonl").rows[0]["transcripts"] == {"": "sansabar", "ours": "zanzibar"}
    [row] = csv.DictReader(io.StringIO(saidwhen(*asked, "-p", "csv").out))
    assert sorted(row["transcripts"].split(", ")) == ["(unnamed)=sansabar", "ours=zanzibar"]
