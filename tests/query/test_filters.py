import pytest

import saidwhen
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
