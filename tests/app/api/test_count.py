"""Counts by group, by spelling and over time."""

import pytest

from saidwhen import OptionError
from saidwhen.query import counting
from tests.support.speaking import spoken


@pytest.fixture
def calls(index):
    """Calls of six minutes each, in which each mention has a confidence of 0.8, or of 0.25 after "maybe"."""
    for name, company, date, mentions, doubtful in [
        ("a", "Acme", "2025-12-30", 2, 0),
        ("b", "Acme", "2026-02-01", 0, 0),
        ("c", "Acme", "2026-10-02T09:30", 1, 1),
        ("d", "Bolt", "2026-10-30", 3, 0),
        ("e", "Bolt", None, 1, 0),
    ]:
        confidences = [0.8] * mentions + [0.25] * doubtful
        said = [{"text": "tariff", "start": 9 + 9 * at, "end": 10 + 9 * at, "confidence": each, "speaker": "AB"[at % 2]}
                for at, each in enumerate(confidences)]  # fmt: skip
        meta = {"company": company} | ({"date": date} if date else {})
        index.load_words(name, [("hello", 0, 1), *said, ("goodbye", 359, 360)], meta=meta)
    return index


def table(counts):
    return [(row.key, round(row.expected, 2), row.accepted) for row in counts]


def test_a_count_has_its_accepted_hits_and_a_rate(calls):
    [row] = calls.count("tariff")
    assert (row.key, row.accepted, row.hits, row.hours) == ("all", 7, 8, 0.5)
    assert (row.expected, row.per_hour) == pytest.approx((5.85, 11.7), abs=0.01)
    assert [(row.key, row.hours) for row in calls.count("tariff", by="company")] == [("Bolt", 0.2), ("Acme", 0.3)]
    assert [(row.key, row.hours) for row in calls.count("tariff", by="speaker")] == [("A", 0.5), ("B", 0.5)]
    assert calls.count("tariff", where="company=acme")[0].hours == 0.3


def test_periods_come_in_order_with_those_that_have_speech_but_no_hit(calls):
    months = calls.count("tariff", by="month")
    assert table(months) == [("2025-12", 1.6, 2), ("2026-02", 0, 0), ("2026-10", 3.45, 4), ("", 0.8, 1)]
    assert "date is missing" in months.notices[0]
    keys = {
        period: [row.key for row in calls.count("tariff", by=period)][:-1] for period in ("week", "quarter", "year")
    }
    assert keys == {
        "week": ["2026-W01", "2026-W05", "2026-W40", "2026-W44"],
        "quarter": ["2025-Q4", "2026-Q1", "2026-Q4"],
        "year": ["2025", "2026"],
    }
    assert calls.count("tariff", by="day", sort="expected")[0].key == "2026-10-30"


def test_several_keys_divide_the_hits_and_the_hours(calls):
    counts = calls.count("tariff", by=["company", "year"])
    assert [(*row.group.values(), row.accepted, row.hours) for row in counts] == [
        ("Acme", "2025", 2, 0.1),
        ("Acme", "2026", 1, 0.2),
        ("Bolt", "2026", 3, 0.1),
        ("Bolt", "", 1, 0.1),
    ]


def test_metadata_named_as_a_period_comes_before_the_date(index):
    for quarter in ("10", "9"):
        index.load_words(quarter, spoken("tariff"), meta={"Quarter": quarter, "date": "2026-01-01"})
    index.load_words("quiet", spoken("hello"), meta={"Quarter": "11", "date": "2026-01-01"})
    assert [(row.key, row.accepted) for row in index.count("tariff", by="quarter")] == [("9", 1), ("10", 1), ("11", 0)]
    assert [row.key for row in index.count("tariff", by="date:quarter")] == ["2026-Q1"]
    with pytest.raises(OptionError, match="no recording has the key 'sector'"):
        index.count("tariff", by="sector")


def test_spellings_are_counted_by_sound_the_likeliest_first(index):
    index.load_words(
        "a", spoken("we thank Monroe, for this and we met monroe there and then munro left", confidence=0.7)
    )
    counts = index.count("Monro", by="heard")
    assert [(row.key, row.hits) for row in counts[:2]] == [("monroe", 2), ("munro", 1)]
    assert counts == index.count("Monro", by="heard", method="auto")


@pytest.mark.model
def test_a_count_of_the_exact_words_says_when_sound_finds_more(index):
    index.load_words("a", spoken("we signed an agreement on the carbon is asian of shipping", confidence=0.6))
    counts = index.count("decarbonization", compare=True)
    assert table(counts) == [("all", 0, 0)]
    assert "by sound accepts 1 hit" in counts.notices[0]
    assert index.count("agreement", compare=True).notices == []


def test_a_very_common_word_is_counted_from_the_stored_sums(calls, monkeypatch):
    read = calls.count("tariff", by=["company", "speaker"])
    monkeypatch.setattr(counting, "MOST_READ", 2)
    quick = calls.count("tariff", by=["company", "speaker"])
    assert table(quick) == [(key, expected, None) for key, expected, _ in table(read)]
    assert "`exact=True`" in quick.notices[0]
    assert table(calls.count("tariff", by=["company", "speaker"], exact=True)) == table(read)


def test_a_second_transcript_doubles_neither_hits_nor_hours(index, monkeypatch):
    monkeypatch.setattr(counting, "MOST_READ", 0)
    for transcript in ("ours", "theirs"):
        index.load_words("a", [("a", 0, 1), ("tariff", 1, 2), ("end", 359, 360)], transcript=transcript)
    assert [(row.accepted, row.hours) for row in index.count("tariff", by="recording")] == [(1, 0.1)]


def test_a_list_is_counted_query_by_query(calls):
    counts = calls.count_list(["tariff", "giraffe", "hello OR goodbye"], by="company")
    assert [(row.query, row.key, row.accepted) for row in counts] == [
        ("tariff", "Bolt", 4),
        ("tariff", "Acme", 3),
        ("hello OR goodbye", "Acme", 6),
        ("hello OR goodbye", "Bolt", 4),
    ]
    assert counts.notices == ["No hit is accepted for 1 of the 3 queries: 'giraffe'."]


def test_a_plot_shows_each_series_with_users_text_as_text(calls, tmp_path):
    import matplotlib

    calls.load_words("f", spoken("tariff"), meta={"company": r"_$\oops$", "date": "2026-02-03"})
    for by, shown in (["company", "quarter"], ["Acme", "2026-Q2", "oops"]), ("company", ["Bolt", "oops"]):
        with matplotlib.rc_context({"svg.fonttype": "none"}):
            calls.count("tariff", by=by, plot=tmp_path / "trend.svg")
        assert all(text in (tmp_path / "trend.svg").read_text() for text in shown)
    with pytest.raises(OptionError, match="png"):
        calls.count("tariff", plot=tmp_path / "trend.bmp")
