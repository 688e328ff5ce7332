"""How many requests a search takes, which decides much of its time."""

import saidwhen
from saidwhen.store.elastic import reading
from saidwhen.store.protocol import BooleanQuery, Scope
from tests.support.pieces import addition, nothing


def test_a_warm_search_by_sound_takes_one_search_and_one_look_at_the_manifest(direct, proxy, monkeypatch):
    monkeypatch.setattr(reading, "_RECENT_SECONDS", 1000)
    sent = []
    with saidwhen.Index(proxy.url, "lasting") as index:
        index.load_words("call", [("gross", 0, 0.4), ("margin", 0.4, 0.9)], meta={"agent": "Ada"})
        first = index.search("margin")
        assert [hit.meta for hit in first] == [{"agent": "Ada"}]
        assert all(index.search("margin") == first for _ in range(6))
        proxy.on("", lambda request, forward: sent.append(request) or forward(request), times=100)
        assert index.search("margin") == first
        assert len(sent) == 2

        direct.commit([addition("call", "a", channel="2", meta={"agent": "Bo"})], nothing)
        assert [hit.meta for hit in index.search("margin")] == [{"agent": "Bo"}]


def test_phrases_that_do_not_occur_are_ruled_out_by_one_search(direct):
    direct.commit([addition("call", ["a", "b", "c"])], nothing)
    requests = [BooleanQuery(Scope(), phrase=tuple(words), limit=1) for words in ("ba", "bc", "cb", "ca")]
    found, sent = direct.read(lambda seen: (seen.retrieve(requests), seen.requests), explain=True)
    assert (list(map(len, found)), len(sent)) == ([0, 1, 0, 0], 1)


def test_a_filter_is_not_listed_to_give_a_page_of_recordings(direct, node_url, monkeypatch):
    direct.commit([addition(f"r{number}", "a", meta={"k": str(number)}) for number in range(5)], nothing)
    monkeypatch.setattr("saidwhen.store.selected.Selected._ids", None)
    with saidwhen.Index(node_url, "lasting") as index:
        assert [each.recording for each in index.list(where="k>1", limit=2)] == ["r2", "r3"]
        assert len(index.rank("a", where="k>1")) == 3
