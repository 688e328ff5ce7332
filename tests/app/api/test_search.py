"""Whole answers: totals, order, pages, metadata, links and lists of queries."""

import tracemalloc

import pytest

from saidwhen import InputError, OptionError, QueryError
from saidwhen.query import focus, listing, sorting
from tests.support.files import timed, write
from tests.support.speaking import repeated, spoken


@pytest.fixture
def calls(index):
    """Three calls that say "guidance" surely six times, and doubtfully once."""
    for name, meta, confidences in [
        ("call-10", {"Company": "Zeta", "date": "2026-01-05", "seats": "9"}, (0.7, 0.99, 0.2)),
        ("call-9", {"Company": "Émile", "date": "2026-03-01", "seats": "10", "url": "https://youtu.be/x"}, (0.9, 0.6)),
        ("call-2", {}, (0.8, 0.95)),
    ]:
        words = [
            word
            for at, confidence in enumerate(confidences)
            for word in timed_from(60 * at + 1.5, f"our guidance {('rose', 'fell', 'held')[at]}", confidence)
        ]
        index.load_words(name, words, meta=meta)
    return index


def timed_from(start, text, confidence):
    return [(word, start + at / 2, start + at / 2 + 0.5, confidence) for at, word in enumerate(text.split())]


def places(hits):
    return [(hit.recording.removeprefix("call-"), hit.start) for hit in hits]


def guidance(index, **options):
    return index.search("guidance", method="lattice", **options)


def test_a_cut_list_says_how_many_accepted_hits_there_are(calls):
    cut = guidance(calls, limit=2, total=True)
    assert (len(cut), str(cut.total), cut.total.more) == (2, "6 accepted hits in 3 recordings", True)
    assert str(guidance(calls, limit=2).total) == "at least 3 accepted hits"
    whole = guidance(calls)
    assert (len(whole), whole.total.accepted, whole.total.precision, whole.total.more) == (7, 6, "exact", False)
    assert str(calls.search("dividend", method="lattice").total) == "no accepted hit"


def test_a_total_that_would_be_slow_is_marked_as_rough(index, monkeypatch):
    monkeypatch.setattr(listing, "FIRST_COUNT", 5)
    monkeypatch.setattr(listing, "MOST_KEPT", 10)
    index.load_words("a", spoken(repeated("net income", 30)))
    assert str(index.search("net", method="lattice", limit=2, total=True).total) == "about 30 accepted hits"
    assert str(index.search("net income", method="best", limit=2, total=True).total) == "at least 10 accepted hits"
    assert str(index.search("net income", method="best", limit=0).total) == "30 accepted hits in 1 recording"


def test_hits_are_sorted_with_the_accepted_first_and_missing_values_last(calls):
    doubtful = [("10", 122)]
    ten, nine, two = ([(name, 2), (name, 62)] for name in ("10", "9", "2"))
    assert [round(hit.score, 2) for hit in guidance(calls, reverse=True)] == [0.6, 0.7, 0.8, 0.9, 0.95, 0.99, 0.2]
    assert places(guidance(calls, sort="time")) == ten + nine + two + doubtful
    assert places(guidance(calls, sort="time", reverse=True)) == nine[::-1] + ten[::-1] + two[::-1] + doubtful
    assert places(guidance(calls, sort="recording")) == two + nine + ten + doubtful
    assert places(guidance(calls, sort="seats")) == ten + nine + two + doubtful
    assert places(guidance(calls, sort="company")) == nine + ten + two + doubtful
    with pytest.raises(OptionError, match=r"cannot be sorted by 'colour'.*Company"):
        guidance(calls, sort="colour")


def test_pages_make_up_the_whole_list(calls):
    for order in {}, {"sort": "time"}, {"reverse": True}:
        pages = [guidance(calls, limit=3, offset=offset, total=True, **order) for offset in (0, 3, 6, 9)]
        assert [hit for page in pages for hit in page] == guidance(calls, limit=0, **order)
        assert [(page.total.accepted, page.total.more) for page in pages] == [(6, True)] * 2 + [(6, False)] * 2
    with pytest.raises(OptionError, match="`offset`"):
        guidance(calls, offset=-1)


def test_a_hit_has_its_recordings_metadata_title_and_link(calls):
    calls.load_words("radio", timed("a b c guidance"), audio="https://me:secret@example.org/a b.mp3")
    hits = {hit.recording: hit for hit in guidance(calls, sort="time")}
    assert (hits["call-9"].title, hits["call-9"].link) == ("Émile", "https://youtu.be/x?t=62s")
    assert hits["call-10"].meta == {"Company": "Zeta", "date": "2026-01-05", "seats": "9"}
    assert (hits["call-2"].title, hits["call-2"].link, hits["call-2"].meta) == (None, None, {})
    assert hits["radio"].link == "https://example.org/a%20b.mp3#t=1"
    assert {each.recording: each.moments[0].title for each in calls.rank("guidance")}["call-10"] == "Zeta"


def test_a_filter_forgives_case_and_accents_and_names_the_nearest_values(calls):
    assert {hit.recording for hit in guidance(calls, where={"company": "emile"})} == {"call-9"}
    for found in guidance(calls, where="company=Zetta"), calls.count("guidance", by="date", where="company=Zetta"):
        assert (found, "the nearest are 'Zeta'" in found.notices[0]) == ([], True)


def test_a_filter_on_the_time_of_loading_leaves_out_what_was_there(calls):
    [today] = calls.count("guidance", by="loaded:year")
    assert len(guidance(calls, where=f"loaded>={today.key}-01-01")) == 7
    assert guidance(calls, where=f"loaded>={int(today.key) + 1}-01-01") == []


def test_spellings_are_included_or_left_out_for_one_search(index):
    index.load_words("a", [*timed_from(0, "the colour red", 0.9), *timed_from(9, "a Color, too", 0.3)])

    def found(**options):
        hits = index.search("colour OR color", method="lattice", **options)
        return [(hit.heard, hit.accepted) for hit in hits], hits.total.accepted

    assert found() == ([("colour", True), ("Color,", False)], 1)
    assert found(heard="COLOR") == ([("Color,", False)], 0)
    assert found(include=["color"], exclude=["colour"]) == ([("Color,", True)], 1)
    assert index.verdicts() == []


def test_words_that_are_only_said_apart_get_advice(index):
    index.load_words("a", spoken("the chocolate was sold out " + "and then we talked for a while " * 3 + "dividend"))
    [notice] = index.search("the chocolate dividend", min_score=0.5).notices
    assert "'chocolate AND dividend'" in notice and "`Index.rank()`" in notice
    with index.stream("the chocolate dividend") as hits:
        assert index.search(hits.apart, method="best")[0].accepted
    assert index.search("chocolate giraffe").notices == index.search("sold out").notices == []


def test_a_list_gives_each_querys_hits_as_search_does(calls, tmp_path):
    queries = ["guidance", "guidance NEAR/2 rose", "rose OR held", "whistleblower"]
    listed = write(tmp_path / "watch.csv", "Term,Owner\n" + "".join(f"{query},me\n" for query in queries))
    hits = calls.search_list(listed, method="lattice")
    assert [(hit.query, hit) for hit in hits] == [
        (each, hit) for each in queries for hit in calls.search(each, method="lattice", limit=0)
    ]
    assert hits.notices == ["No hit is accepted for 1 of the 4 queries: 'whistleblower'."]
    assert [hit.query for hit in calls.search_list(queries[:3], limit=1)] == queries[:3]
    by_time = calls.search_list(["rose", "guidance"], method="lattice", sort="time", where="recording=call-2")
    assert [hit.query for hit in by_time] == ["guidance", "rose", "guidance"]


def test_one_bad_query_refuses_the_list_and_is_named(calls, tmp_path):
    with pytest.raises(InputError, match=r"watch\.txt, line 3: "):
        calls.search_list(write(tmp_path / "watch.txt", "guidance\n\n(rose OR\n"))
    with pytest.raises(QueryError, match="in the query 'rose AND'"):
        calls.search_list(["guidance", "rose AND"])


def test_a_large_answer_is_streamed_in_order_and_is_not_held(index, monkeypatch):
    for name in range(12):
        index.load_words(f"r{name}", spoken(repeated("the the the", 80), confidence=0.6 + name / 100))
    whole = index.search("the", method="lattice", limit=0)
    assert len(whole) == 12 * 240

    def streamed():
        tracemalloc.start()
        try:
            with index.stream("the", method="lattice") as hits:
                held = tracemalloc.get_traced_memory()[0]
                assert (list(hits), hits.total) == (whole, whole.total)
                return held
        finally:
            tracemalloc.stop()

    at_once = streamed()
    monkeypatch.setattr(sorting, "RUN_LENGTH", 100)
    monkeypatch.setattr(focus, "OCCURRENCES_AT_ONCE", 3000)
    assert streamed() < at_once / 2


def test_each_transcripts_words_are_on_the_hit(index):
    index.load_words("a", spoken("we thank the team at monroe for this year"), transcript="ours")
    index.load_words("a", spoken("we thank the team at munrow for this year"), transcript="theirs")
    [hit] = index.search("monroe", min_score=0.1)
    assert (hit.transcript, hit.transcripts) == ("ours", {"ours": "monroe", "theirs": "munrow"})
