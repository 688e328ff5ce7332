"""A recording's transcripts are kept apart, and its speech is counted once."""

import pytest

import saidwhen
from saidwhen.query import counting
from saidwhen.query.methods import METHODS
from tests.support.cli import run
from tests.support.files import said, timed, write

FIRST, SECOND = "we raised our guidance again this morning", "we raised our guidance a gain this"


@pytest.fixture
def both(index):
    index.load_words("call", timed(FIRST, confidence=0.9), meta={"team": "x"})
    index.load_words("alone", timed("no guidance today", confidence=0.9))
    index.load_words("call", timed(SECOND, confidence=0.9), transcript="second")
    return index


def listed(index):
    return [(each.recording, each.transcript, each.occurrences) for each in index.transcripts()]


def test_each_is_listed_replaced_and_removed_by_itself(both, there):
    assert listed(both) == [("alone", "", 3), ("call", "", 7), ("call", "second", 7)]
    rows = run("list", "--transcripts", "--where", "team=x", "-p", "jsonl", *there).rows
    assert [row["transcript"] for row in rows] == ["", "second"]

    both.load_words("call", timed("we razed"), transcript="second", replace=True)
    assert (said(both, "razed"), said(both, "gain"), said(both, "again")) == (["call"], [], ["call"])

    refused = run("remove", "call", "--transcript", "third", *there)
    assert (refused.status, "it has '' (unnamed), 'second'" in refused.err) == (1, True)
    assert run("remove", "call", "--transcript", "", *there).status == 0
    assert listed(both) == [("alone", "", 3), ("call", "second", 2)]
    assert (both.info().seconds, both.list(where="team=x")[0].recording, both.check()) == (2.0, "call", [])
    assert (both.remove("call"), listed(both)) == (["call"], [("alone", "", 3)])


def test_several_are_removed_in_one_step_or_none_is(both, there):
    both.load_words("call", timed(SECOND), transcript="third")
    before = listed(both)
    assert run("remove", "call", "--transcript", "fourth", "--transcript", "third", *there).status == 1
    assert listed(both) == before
    done = run("remove", "call", "--transcript", "", "--transcript", "third", *there)
    assert done.err == "Removed the unnamed transcript of 1 recording and the transcript 'third' of 1 recording.\n"
    assert both.remove("call", transcript=[]) == []
    assert listed(both) == [("alone", "", 3), ("call", "second", 7)]


def test_one_is_removed_from_all_recordings_only_on_purpose(both, there):
    both.load_words("new", timed("hello"), transcript="second")
    before, everywhere = listed(both), ["--transcript", "second", "--all-recordings"]
    for slip in [], ["--transcript", "second"], ["--all-recordings"], ["call", *everywhere]:
        assert run("remove", *slip, "--yes", *there).status == 2, slip
    assert run("remove", "--transcript", "Second", "--all-recordings", "--yes", *there).status == 1
    assert run("remove", *everywhere, *there).status != 0
    declined = run("remove", *everywhere, *there, stdin=b"\n")
    assert "'second' of 2 recordings? 1 recording with no other transcript would go" in declined.err
    assert (declined.status, listed(both)) == (1, before)

    assert run("remove", *everywhere, *there, stdin=b"y\n").status == 0
    assert (listed(both), both.check()) == ([("alone", "", 3), ("call", "", 7)], [])
    assert run("remove", *everywhere, "--missing-ok", *there).status == 0
    assert run("remove", "--transcript", "", "--all-recordings", "--yes", *there).status == 0
    assert listed(both) == []


def test_removing_a_recognisers_transcript_says_that_its_decoders_is_left(both, there):
    both.load_words("call", timed(SECOND), transcript="second-decoder")
    assert "--transcript second-decoder" in run("remove", "call", "--transcript", "second", *there).err
    assert listed(both)[-1] == ("call", "second-decoder", 7)


def test_a_count_by_transcript_counts_each_alone(both, monkeypatch):
    def numbers(rows):
        return [(row.expected, row.accepted, row.hits, row.hours) for row in rows]

    for where, method in ([], None), (["team=x"], "auto"), (["recording=call"], "best"):
        counts = both.count("guidance", by="transcript", sort="key", where=where, method=method, compare=True)
        assert [row.key for row in counts] == ["second", ""]
        alone = [both.count("guidance", where=[*where, f"transcript={row.key}"], method=method)[0] for row in counts]
        assert numbers(counts) == numbers(alone)
        [notice] = counts.notices
        assert "do not add up" in notice
    one = both.count("guidance", by=["recording", "transcript"], where="transcript!=second")
    assert ([(row.key, row.accepted) for row in one], one.notices) == ([("alone, ", 1), ("call, ", 1)], [])

    monkeypatch.setattr(counting, "MOST_READ", 1)
    quick = both.count("guidance", by="transcript")
    assert [(row.key, round(row.expected, 2), row.accepted) for row in quick] == [("", 1.8, None), ("second", 0.9, 1)]


def test_the_unnamed_one_has_one_label_for_people_and_none_in_data(both, there):
    assert "(unnamed)" in run("list", "--transcripts", *there).out
    assert "(unnamed)" in run("count", "guidance", "--by", "transcript", *there).out
    assert (
        "(unnamed)"
        in run("search", "today OR gain", "--method", "best", *there).out.split("[today]")[0].splitlines()[-1]
    )
    assert "(unnamed)" not in run("list", "--transcripts", "-p", "csv", *there).out
    assert "write transcript= with no name" in both.search("guidance", where="transcript=(unnamed)").notices[0]


def test_excluding_a_name_that_nothing_has_is_said_to_leave_nothing_out(both):
    counts = both.count("guidance", where="transcript!=secnod")
    assert counts.notices == [
        "nothing has the transcript 'secnod', so the filter leaves nothing out: the nearest is 'second'"
    ]
    assert counts[0].accepted == 2


def test_a_name_that_differs_only_in_case_gets_a_warning(both, tmp_path):
    path = write(tmp_path / "call.ctm", "call 1 0.0 0.4 we\n")
    for report in both.load(path, transcript="Second"), both.load_words("alone", timed("no"), transcript="Second"):
        [warning] = report.warnings
        assert "'Second' is kept apart from 'second'" in warning
    assert both.load(path, transcript="Second").warnings == both.load(path, transcript="third").warnings == []


def test_a_list_gives_the_length_that_the_totals_count(both):
    both.load_words("call", [("we", 0, 1), ("morning", 2, 3)], transcript="drifted")
    assert [each.seconds for each in both.list()] == [1.2, 2.8]
    assert both.info().seconds == 4.0
    assert [each.seconds for each in both.list(where="transcript=drifted")] == [3.0]


def test_totals_count_one_transcript_which_is_the_longer(both):
    assert (both.info().recordings, both.info().seconds, both.info().words) == (2, 4.0, 10)
    assert [each.occurrences for each in both.list()] == [3, 7]
    both.load_words("alone", timed("no guidance today or on any other day"), transcript="whole")
    assert (both.info().seconds, both.info().words, both.check()) == (6.0, 15, [])
    both.remove("alone", transcript="whole")
    assert (both.info().seconds, both.info().words, both.check()) == (4.0, 10, [])


def test_a_filter_searches_one_alone(both):
    assert (
        said(both, "gain", where="transcript=second") == said(both, "guidance", where="transcript=second") == ["call"]
    )
    assert said(both, "again", where="transcript=second") == said(both, "gain", where="transcript=") == []
    assert said(both, "gain", where=["transcript=second", "team=x"]) == ["call"]


def test_every_method_gives_each_place_once_and_counts_it_once(both):
    both.train("particles")
    for method in METHODS:
        for query in "our guidance", "raised NEAR/2 guidance", "raised AND guidance":
            hits = both.search(query, method=method, limit=0, where="recording=call")
            alone = both.search(query, method=method, limit=0, where=["recording=call", "transcript="])
            assert sorted(hit.start for hit in hits) == sorted(hit.start for hit in alone) != [], (method, query)
    for method in "lattice", "phones", "network", "sequences":
        assert both.count("guidance", method=method)[0].expected == pytest.approx(1.8), method


def test_thresholds_do_not_move_with_a_second_transcript(both):
    def detected():
        [hits] = both.detect(["guidance"], method="lattice").hits.values()
        return [(hit.recording, hit.start, hit.score, hit.accepted) for hit in hits], both._read(
            lambda seen: seen.seconds
        )

    with_second = detected()
    both.remove("call", transcript="second")
    assert with_second == detected()


def test_thresholds_for_one_transcript_rest_on_its_own_length(index):
    words = [("guidance", 0, 1, 0.5), ("goodbye", 35_999, 36_000, 0.5)]
    for transcript in "", "second":
        index.load_words("call", words, transcript=transcript)
    for where in None, "transcript=", "transcript=second":
        [[hit]] = index.detect(["guidance"], method="lattice", where=where).hits.values()
        assert hit.accepted, where


def test_a_copy_has_the_transcripts_their_times_of_loading_and_the_verdicts(both, tmp_path):
    both.alias("umbrella", "guidance")
    with saidwhen.Index(tmp_path / "copy.db") as copied:
        assert (both.copy(copied), both.copy(copied)) == (2, 0)
        assert (copied.transcripts(), copied.info()[3:-1]) == (both.transcripts(), both.info()[3:-1])
        assert copied.search("umbrella") == both.search("umbrella")
        assert {hit.recording for hit in copied.search("umbrella") if hit.accepted} == {"alone", "call"}
