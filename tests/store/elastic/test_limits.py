"""More than Elasticsearch takes or gives in one request."""

import pytest

from saidwhen.store.elastic import catalog, queries, retrieval, searching, writing
from saidwhen.store.protocol import BooleanQuery, OccurrenceQuery, Scope, TrigramQuery
from tests.support.pieces import addition, nothing
from tests.support.proxy import edit_reply


def exercise(store, count):
    store.commit([addition(f"r{number}", f"aba w{number}") for number in range(count)], nothing)
    pieces = store.read(lambda seen: seen.pieces())
    ids = [piece.id for piece in pieces]
    assert len(ids) == count

    def work(seen):
        requests = [BooleanQuery(Scope(), (("aba",),)), TrigramQuery(Scope(), (("ABA", 1),), count - 1)]
        assert seen.retrieve(requests) == [ids, ids[:-1]]
        assert [passage.id for passage in seen.passages(ids, graphs=False)] == ids
        assert (len(seen.vocabulary()), len(seen.vocabulary("w", count - 1))) == (count + 1, count - 1)
        assert (
            len(seen.expected([f"w{number}" for number in range(count)])) == len(seen.tallies("aba", Scope())) == count
        )
        names = sorted(piece.recording for piece in pieces)
        assert seen.catalog.recordings(None) == seen.catalog.values("recording") == names
        assert seen.occurrences([OccurrenceQuery("word", ("aba",), tuple(ids))])[0].passage.tolist() == ids

    store.read(work)
    store.commit([], lambda seen: pieces[::2])
    assert store.read(lambda seen: seen.retrieve([BooleanQuery(Scope(), (("aba",),))])) == [ids[1::2]]
    assert store.check(repair=False) == []


def test_answers_and_purges_come_in_pages(direct, monkeypatch):
    for module in searching, retrieval, writing:
        monkeypatch.setattr(module, "WINDOW", 5)
    monkeypatch.setattr(catalog, "_VALUES_AT_ONCE", 5)
    monkeypatch.setattr(queries, "_MOST_RANGES", 2)
    monkeypatch.setattr(queries, "_MOST_TERMS", 3)
    exercise(direct, 12)


def test_buckets_are_paged_by_the_key_that_the_cluster_gives(direct, proxy, proxied, monkeypatch):
    def move_on(reply):
        reply["responses"][0]["aggregations"]["all"]["after_key"] = {"unit": "c"}

    direct.commit([addition("one", "a b c d e")], nothing)
    monkeypatch.setattr(searching, "WINDOW", 2)
    proxy.on("_msearch", edit_reply(move_on))
    assert list(proxied.read(lambda seen: seen.vocabulary())) == ["a", "b", "d", "e"]


@pytest.mark.slow
def test_nothing_is_cut_at_the_result_window(store):
    exercise(store, queries.WINDOW + 500)
