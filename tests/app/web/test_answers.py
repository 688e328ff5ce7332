"""Whole answers through the API: totals, order, overviews, counts, watch-lists and verdicts."""

import io

import openpyxl
import pytest

from saidwhen.query import listing
from saidwhen.web import overview
from tests.support.web import client_of, words

CALLS = {
    "a": ("margin up " * 3 + "monroe", {"company": "Société", "date": "2024-01-15", "url": "https://example.org/a"}),
    "b": ("margin down " * 5 + "monroe and munro", {"company": "Zagg", "date": "2024-03-02T09:30"}),
    "c": ("margin flat and then a long way to the tariff", {"company": "Zagg"}),
}
UPLOAD = {"Content-Type": "application/octet-stream"}


@pytest.fixture
def api(index):
    for name, (text, meta) in CALLS.items():
        index.load_words(name, words(text), meta=meta)
    return client_of(index, edit=True)


def search(api, q, **parameters):
    return api.get("/api/search", params={"q": q, **parameters}).json()


def places(found):
    return [(hit["recording"], hit["start"]) for hit in found["hits"]]


def test_pages_follow_each_other_in_any_order_under_one_total(api):
    for order in ({}, {"sort": "time"}, {"sort": "company", "reverse": True}):
        whole = places(search(api, "margin", **order))
        for summed in (False, True):
            pages = [search(api, "margin", limit=4, offset=at, overview=summed, **order) for at in (0, 4, 8)]
            assert [place for page in pages for place in places(page)] == whole
            assert [page["more"] for page in pages] == [True, True, False]
            assert {(page["total"], page["total_precision"], page["total_recordings"]) for page in pages} == {
                (9, "exact", 3)
            }
    first = search(api, "margin", sort="time", offset=1)
    assert (first["hits"][0]["link"], first["recordings"][0]["title"]) == ("https://example.org/a#t=1", "Société")


def test_a_total_that_was_not_counted_to_the_end_says_so_and_an_overview_counts_on(api, monkeypatch):
    monkeypatch.setattr(listing, "FIRST_COUNT", 2)
    monkeypatch.setattr(listing, "MOST_KEPT", 3)
    totals = [search(api, q, limit=1, overview=on) for on in (False, True) for q in ("margin", "margin down")]
    assert [(each["total_precision"], each["total"]) for each in totals] == [
        ("about", 9),
        ("at least", 3),
        ("exact", 9),
        ("exact", 5),
    ]


def test_an_overview_has_every_hit_by_recording_by_metadata_and_over_time(api, monkeypatch):
    summary = search(api, "margin", limit=1, overview=True)["overview"]
    marks = {line["recording"]["recording"]: [mark["start"] for mark in line["marks"]] for line in summary["timelines"]}
    assert list(marks.items()) == [("b", [0, 1, 2, 3, 4]), ("a", [0, 1, 2]), ("c", [0])]
    (facet,), trend = summary["facets"], summary["trend"]
    assert [(each["value"], each["accepted"]) for each in facet["values"]] == [("Zagg", 6), ("Société", 3)]
    assert (trend["period"], trend["undated"]) == ("week", 1)
    assert [each["accepted"] for each in trend["values"]] == [3, 0, 0, 0, 0, 0, 5]
    for tally in facet["values"] + trend["values"]:
        assert search(api, "margin", where=tally["where"])["total"] == tally["accepted"]
    monkeypatch.setattr(overview, "MOST_MARKS", 8)
    summary = search(api, "margin", overview=True)["overview"]
    assert (len(summary["timelines"]), summary["other_timelines"]) == (2, 1)


@pytest.mark.model
def test_a_spelling_is_included_or_left_out_for_one_search_and_stays_on_offer(api):
    found = search(api, "Monro", overview=True, include="monroe", exclude="munro")
    assert {(hit["heard"], hit["accepted"]) for hit in found["hits"] if hit["score"] > 0.05} == {("monroe", True)}
    spellings = {each["heard"]: each for each in found["overview"]["spellings"]}
    assert (spellings["monroe"]["hits"], spellings["munro"]["examples"][0]["recording"]) == (2, "b")
    assert (found["total"], found["term"]) == (2, "Monro")
    assert places(search(api, "Monro", heard="munro")) == [("b", 6)]
    assert search(api, "Monro OR tariff", overview=True)["overview"]["spellings"] == []
    assert api.get("/api/verdicts").json()["verdicts"] == []


def test_verdicts_apply_at_once_and_can_be_taken_back(api):
    def accepted():
        return sorted(places(search(api, "acme", accepted=True)))

    alias = {"term": "acme", "heard": ["monroe"]}
    assert api.post("/api/alias", json=alias).json()["verdicts"][0]["heard"] == "monroe"
    assert accepted() == [("a", 3), ("b", 5)]
    mark = {"term": "acme", "recording": "b", "time": 5, "end": 5.45, "never": True}
    api.post("/api/mark", json=mark)
    assert accepted() == [("a", 3)]
    assert [each["recording"] for each in api.get("/api/verdicts?term=ACME").json()["verdicts"]] == [None, "b"]
    api.post("/api/mark", json=mark | {"remove": True})
    assert accepted() == [("a", 3), ("b", 5)]
    assert api.post("/api/alias", json=alias | {"nevre": True}).status_code == 400
    assert [api.post("/api/alias", json=alias | {"remove": True}).status_code for _ in range(2)] == [200, 404]
    assert accepted() == []


def test_taking_back_an_alias_with_no_filter_spares_one_that_has_a_filter(index, api):
    index.alias("Acme", "margin", where="recording=a")
    index.alias("Acme", "margin")
    change = {"term": "Acme", "heard": ["margin"], "where": [], "remove": True}
    assert api.post("/api/alias", json=change).status_code == 200
    assert [each.where for each in index.verdicts()] == [("recording=a",)]


def test_filters_forgive_and_advise_and_words_said_apart_get_a_query(api):
    assert search(api, "margin", where="company=societe")["total"] == 3
    for path in ("search", "count", "rank", "recordings"):
        assert "'Zagg'" in api.get(f"/api/{path}?q=margin&where=company=zag").json()["notices"][0]
    found = search(api, "tariff margin")
    assert (found["total"], found["apart"], found["notices"]) == (0, "tariff AND margin", [])


def test_counts_and_ranks_are_the_librarys(api, index):
    counts = api.get("/api/count?q=margin&by=company&by=month").json()["counts"]
    expected = index.count("margin", by=["company", "month"])
    assert [(row["group"], row["per_hour"]) for row in counts] == [(row.group, row.per_hour) for row in expected]
    assert [row["accepted"] for row in counts] == [3, 5, 1]
    ranking = api.get("/api/rank?q=tariff+margin&limit=2").json()
    assert [each["recording"] for each in ranking["ranking"]] == [
        each.recording for each in index.rank("tariff margin")
    ][:2]
    assert (ranking["more"], ranking["recordings"][0]["recording"]) == (True, "c")


def test_a_watch_list_goes_from_a_workbook_to_hits_counts_and_sheets(api):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for term in ("Term", "tariff", "margin NEAR/1 flat", "whistleblower", "tariff", "up"):
        book.active.append([term])
    book.save(file)
    queries = api.post("/api/queries?name=list.xlsx", content=file.getvalue(), headers=UPLOAD).json()["queries"]
    found = search(api, queries, overview=True, accepted=True, limit=2)
    assert found["overview"]["queries"] == {"tariff": 1, "margin NEAR/1 flat": 1, "whistleblower": 0, "up": 3}
    assert ([hit["query"] for hit in found["hits"]], found["total"], found["more"]) == (queries[:2], 5, True)

    def sheet(path, **parameters):
        content = api.get(path, params={"q": queries, "format": "xlsx", **parameters}).content
        header, *rows = openpyxl.load_workbook(io.BytesIO(content)).active.values
        return [dict(zip(header, row)) for row in rows]

    assert [(row["query"], row["company"]) for row in sheet("/api/export", accepted=True)][1:3] == [
        ("margin NEAR/1 flat", "Zagg"),
        ("up", "Société"),
    ]
    assert [(row["company"], row["accepted"]) for row in sheet("/api/count", by="company")][-1] == ("Société", 3)


def test_a_bad_list_is_refused_by_its_own_name(api):
    answer = api.post("/api/queries?name=../mine.txt", content=b"fine\n(broken\n", headers=UPLOAD)
    assert (answer.status_code, answer.json()["error"].startswith("../mine.txt, line 2:")) == (422, True)
    assert api.post("/api/queries", content=bytes(5 * 2**20), headers=UPLOAD).status_code == 413
