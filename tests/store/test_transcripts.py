"""A recording's transcripts are kept apart, and its speech is counted once."""

import pytest

import saidwhen
from saidwhen.query.methods import METHODS
from tests.support.cli import run
from tests.support.files import said, timed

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
    assert (refused.status, "it has '', 'second'" in refused.err) == (1, True)
    assert run("remove", "call", "--transcript", "", *there).status == 0
    assert listed(both) == [("alone", "", 3), ("call", "second", 2)]
    assert (both.info().seconds, both.list(where="team=x")[0].recording, both.check()) == (2.0, "call", [])
    assert (both.remove("call"), listed(both)) == (["call"], [("alone", "", 3)])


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
