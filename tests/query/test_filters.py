import pytest

import saidwhen
from saidwhen.query.filters import scope_of
from saidwhen.store import commit_plan
from tests.support.cli import run
from tests.support.files import said, timed


def test_filters_and_counts_by_any_key(index):
    index.load_words("a", timed("refund now", speaker="agent", confidence=0.5), meta={"date": "2024-03-05", "n": 9})
    index.load_words("a", timed("a refund now", speaker="caller"), channel="2")
    index.load_words("b", timed("refund", speaker="agent"), meta={"date": "2024-11-30", "n": 10, "team": "x y"})
    for where, wanted in [
        ({"recording": "b"}, ["b"]),
        ({"recording": ["a", "b"], "channel": 1}, ["a", "b"]),
        ({"speaker": "caller"}, ["a"]),
        ({"speaker": "Caller"}, ["a"]),
        ({"speaker": "agent", "team": "x y"}, ["b"]),
        ("team!=x y", ["a", "a"]),
        ("n>9", ["b"]),
        ("date<=2024-03", ["a", "a"]),
        (["date>=2024-04-01", "date<2025"], ["b"]),
        ({"recording": "nowhere"}, []),
    ]:
        assert said(index, "refund", where=where) == wanted, where
        assert (index.count("refund", where=where)[0].expected > 0) == bool(wanted)

    def counts(query, by):
        return [(count.key, count.expected) for count in index.count(query, by=by)]

    assert counts("refund", None) == [("all", 2.5)]
    assert counts("refund", "recording") == [("a", 1.5), ("b", 1)]
    assert counts("refund", "speaker") == [("agent", 1.5), ("caller", 1)]
    assert counts("refund", "team") == [("", 1.5), ("x y", 1)]
    assert counts("refund now", "speaker") == [("caller", 1), ("agent", 0.25)]
    assert counts("policy", None) == [("all", 0)]
    assert [recording.recording for recording in index.list(where="n<10")] == ["a"]


@pytest.mark.parametrize(
    ("where", "cause"), [("team", "is not KEY=VALUE"), ("taem=x", "no recording has the key"), ("team>x", "a number")]
)
def test_a_filter_that_makes_no_sense_is_refused(index, where, cause):
    index.load_words("a", timed("refund"), meta={"team": "x"})
    with pytest.raises(saidwhen.OptionError, match=cause):
        index.search("refund", where=where)


@pytest.fixture
def companies(index):
    for number, company in enumerate(["Société Générale", "Apple", "APPLE", "Monro"]):
        meta = {"company": company, "date": f"2024-0{number + 1}-15"}
        index.load_words(f"Call{number}", timed("refund", speaker="Zoë"), meta=meta)
    return index


def notices(index, where):
    found = []
    index._store.read(lambda snapshot: scope_of(snapshot, where, found))
    return found


def test_case_and_accents_are_forgiven_where_one_value_fits(companies):
    for where, wanted in [
        ("company=societe generale", [0]),
        ("company=Apple", [1]),
        ("Company!=MONRO", [0, 1, 2]),
        ("recording=call3", [3]),
        ("speaker=zoe", [0, 1, 2, 3]),
    ]:
        assert said(companies, "refund", where=where) == [f"Call{number}" for number in wanted], where
        assert notices(companies, where) == []


def test_a_value_that_matches_nothing_names_the_nearest(companies, location, name):
    for where, advice in [
        ("company=apple", "nothing has the company 'apple': the nearest are 'APPLE', 'Apple'"),
        ("company=Munro", "the nearest are 'Monro'"),
        ("speaker=Zoey", "the nearest is 'Zoë'"),
        ("transcript=whisper", "no transcript is named"),
        ("date>2025", "its values go from '2024-01-15' to '2024-04-15'"),
    ]:
        [notice] = notices(companies, where)
        assert advice in notice and said(companies, "refund", where=where) == []
    for command in ["search", "refund"], ["count", "refund"], ["rank", "refund"], ["list"]:
        assert "'Monro'" in run(*command, "--where", "company=Munro", "--store", location, "--index", name).err, command


def test_what_was_loaded_since_some_time(index, monkeypatch):
    def load(recording, when, text="refund", **options):
        monkeypatch.setattr(commit_plan, "timestamp", lambda: when)
        index.load_words(recording, timed(text), **options)

    load("old", "2026-11-30T23:59:59Z")
    load("redone", "2026-11-30T08:00:00Z")
    load("new", "2026-12-01T00:00:00Z")
    load("redone", "2026-12-02T10:30:00Z", "a refund", replace=True)
    load("old", "2026-12-03T00:00:00Z", "hello", channel="2", meta={"team": "x"})  # This writes its channel 1 afresh.
    for where, wanted in [
        ("loaded>=2026-12-01", ["new", "redone"]),
        ("loaded>2026-12-01", ["redone"]),
        ("loaded=2026-11", ["old"]),
        ("loaded>=2026-12-02 10:30", ["redone"]),
        ("loaded>=2026-12-02T10:31", []),
    ]:
        assert said(index, "refund", where=where) == wanted, where


def test_no_filter_list_or_ranking_reads_the_whole_catalog(companies, monkeypatch):
    kind = companies._store.read(type)
    by_key = kind.pieces
    monkeypatch.setattr(kind, "pieces", lambda self, field, *values, **options: by_key(self, field, *values, **options))
    where = ["date>=2024-02", "company!=monro"]
    assert [hit.recording for hit in companies.search("refund", where=where)] == ["Call1", "Call2"]
    assert [each.recording for each in companies.rank("refund", where=where)] == ["Call1", "Call2"]
    assert [each.recording for each in companies.list(where=where, limit=1, offset=1)] == ["Call2"]
    assert companies.info().recordings == 4
