"""`copy`, `check` and `detect` go through the catalog in pages, and answer as if they had read it whole."""

import pytest

import saidwhen
from saidwhen.ingest.load import commit
from saidwhen.store import paging
from saidwhen.store.elastic import snapshot as elastic
from saidwhen.store.sqlite.snapshot import SqliteSnapshot
from tests.support.files import timed

#: They are loaded in this order, which is not that of their names.
NAMES = ["e", "b", "g", "a", "d", "f", "c"]


@pytest.fixture
def calls(index, monkeypatch):
    """Seven calls on two channels, in pages of two. To read the whole catalog at once fails the test."""
    for channel in "agent", "caller":
        for name in NAMES:
            words = timed("red fox" if name in "eg" else "blue hen")
            index.load_words(name, words, channel=channel, meta={"source_type": "bnews" if name == "g" else "cts"})
    monkeypatch.setattr(paging, "RECORDINGS_A_PAGE", 2)
    monkeypatch.setattr(commit, "BATCH_PIECES", 3)
    monkeypatch.setattr(elastic, "_MOST_PIECES_HELD", 0)
    for snapshot in SqliteSnapshot, elastic.ElasticSnapshot:

        def some_pieces(self, field, values, read=snapshot.pieces, **options):
            assert field is not None
            return read(self, field, values, **options)

        monkeypatch.setattr(snapshot, "pieces", some_pieces)
    return index


def test_a_copy_keeps_the_order_of_loading_and_passes_its_check(calls, tmp_path):
    steps = []
    with saidwhen.Index(tmp_path / "copy.db") as copy:
        assert (calls.copy(copy, progress=lambda *step: steps.append(step)), calls.copy(copy)) == (7, 0)
        hits = copy.search("hen", method="best")
        assert [hit.recording for hit in hits] == list("badfc") * 2
        assert (hits, copy.list()) == (calls.search("hen", method="best"), calls.list())
        assert (calls.check(), copy.check()) == ([], [])
    assert steps == [(3, 14), (6, 14), (9, 14), (12, 14), (14, 14)]


def test_a_conflict_on_the_last_page_stops_a_copy_before_it_writes(calls, tmp_path):
    with saidwhen.Index(tmp_path / "copy.db") as copy:
        copy.load_words("g", timed("other words"), channel="caller")
        with pytest.raises(saidwhen.ConflictError, match="'g'"):
            calls.copy(copy)
        assert [recording.recording for recording in copy.list()] == ["g"]


@pytest.mark.parametrize("location", ["elastic"], indirect=True)
def test_a_copy_that_starts_again_replaces_what_it_wrote_itself(calls, location, name, tmp_path):
    def change_the_source(done, total):
        if done == 3 and not calls.search("owl", method="best"):
            with saidwhen.Index(location, name) as other:
                other.load_words("e", timed("grey owl"), channel="agent", replace=True)

    with saidwhen.Index(tmp_path / "copy.db") as copy:
        assert calls.copy(copy, progress=change_the_source) == 7
        assert [(hit.recording, hit.channel) for hit in copy.search("owl", method="best")] == [("e", "agent")]


def test_detect_looks_up_the_channels_and_source_types_of_its_hits(calls):
    found = calls.detect(["fox"], method="best", threshold={"bnews": 0.5, "": 2})
    places = [(hit.recording, hit.channel, hit.accepted) for hit in found.hits["fox"]]
    assert sorted(places) == [("e", "1", False), ("e", "2", False), ("g", "1", True), ("g", "2", True)]
    with pytest.raises(saidwhen.OptionError, match="'bnews': there are 'cts'"):
        calls.detect(["fox"], method="best", threshold={"bnews": 0.5}, where="recording!=g")
