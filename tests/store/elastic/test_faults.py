"""A real node behind a proxy that fails: each request is retried or stops with its cause, and nothing is torn."""

import json
import math
import time

import pytest

from saidwhen.core.errors import StoreError
from saidwhen.store.elastic import connection
from saidwhen.store.opening import open_store
from saidwhen.store.protocol import BooleanQuery, Scope, TrigramQuery
from tests.support.pieces import addition, nothing, recordings_in
from tests.support.proxy import Request, edit_reply, first_run, hang_up, lose_reply, refuse

OLD, NEW = addition("old", "some words", "more words"), addition("new", "other words", "and words", "last words")
WORDS = [BooleanQuery(Scope(), ((word,),)) for word in ("words", "more", "some")]


def everything(snapshot):
    return snapshot.pieces()


def replace_and_verify(store, direct):
    store.commit([NEW], everything)
    assert recordings_in(store) == recordings_in(direct) == ["new"]
    assert direct.check(repair=False) == []


def impatient(monkeypatch, proxy):
    """Return a store that gives up retrying after a few tries, but waits as long as ever for each."""
    monkeypatch.setattr(connection.Connection, "backoff", lambda self: connection.Backoff(0.1))
    return open_store(proxy.url, "lasting")


FAULTS = {
    "429": refuse(429, "es_rejected_execution_exception"),
    "502": refuse(502),
    "503": refuse(503, "unavailable_shards_exception"),
    "504": refuse(504),
    "dropped": hang_up,
    "reply lost": lose_reply,
    "reply cut": lambda request, forward: (200, forward(request)[1][:-1]),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_every_request_may_fail_once(proxy, proxied, direct, fault):
    direct.commit([OLD], nothing)
    failed = set()

    def every_other_time(request, forward):
        failed.symmetric_difference_update([key := (request.line, request.body)])
        return FAULTS[fault](request, forward) if key in failed else forward(request)

    rule = proxy.on("", every_other_time, math.inf)
    replace_and_verify(proxied, direct)
    assert rule.fired > 30


def test_a_collection_is_created_though_replies_are_lost(proxy, name):
    store = open_store(proxy.url, name)
    rules = [proxy.on(f"PUT /{name}-{kind}$", lose_reply) for kind in ("catalog", "words")]
    rules.append(proxy.on("op_type=create", lose_reply))
    replace_and_verify(store, store)
    rules.append(proxy.on("DELETE", lose_reply))
    assert store.drop()
    assert [rule.fired for rule in rules] == [1, 1, 1, 1]


def test_a_commit_whose_reply_is_lost_lands_once_though_another_follows(proxy, proxied, direct):
    def overtaken(request, forward):
        forward(request)
        direct.commit([OLD], nothing)

    rule = proxy.on("PUT .*/_doc/head", overtaken, skip=1)
    proxied.commit([NEW], everything)
    assert rule.fired
    assert recordings_in(direct) == ["new", "old"]
    assert direct.check(repair=False) == []


def test_a_request_that_times_out_is_sent_again(proxy, direct, monkeypatch):
    monkeypatch.setenv("SAIDWHEN_TIMEOUT", "3")
    proxy.on("words.*_bulk", lambda request, forward: time.sleep(30))
    replace_and_verify(open_store(proxy.url, "lasting"), direct)
    assert sum("words" in request.line and "_bulk" in request.line for request in proxy.seen) >= 2


def test_only_the_items_that_were_turned_away_are_sent_again(proxy, proxied, direct):
    sizes = []

    def take_two(request, forward):
        lines = request.body.splitlines(keepends=True)
        sizes.append(len(lines) // 2)
        reply = json.loads(forward(Request(request.line, request.headers, b"".join(lines[:4])))[1])
        refused = [{"index": {"status": 429, "error": {"type": "es_rejected_execution_exception"}}}] * (sizes[-1] - 2)
        return 200, json.dumps({"errors": bool(refused), "items": reply["items"] + refused}).encode()

    proxy.on("words.*_bulk", take_two, math.inf)
    replace_and_verify(proxied, direct)
    assert sizes == [6, 4, 2]


def test_a_request_that_is_too_large_is_halved(proxy, proxied, direct):
    def limited(request, forward):
        return (refuse(413) if len(request.body) > 1500 else lambda *_: forward(request))(request, forward)

    proxy.on("_bulk|_msearch", limited, math.inf)
    replace_and_verify(proxied, direct)
    assert [len(ids) for ids in proxied.read(lambda snapshot: snapshot.retrieve(WORDS * 4))] == [3, 0, 0] * 4
    assert max(len(request.body) for request in proxy.seen if "_bulk" in request.line) > 1500


@pytest.mark.parametrize(
    ("pattern", "fault", "cause"),
    [
        ("_bulk", refuse(413), "413.*max_content_length"),
        ("_bulk", refuse(429, "circuit_breaking_exception"), "circuit_breaking_exception.*overloaded"),
        ("phones.*_bulk", refuse(502), "HTTP 502"),
        ("phones.*_bulk", hang_up, "cannot reach"),
        ("_refresh", edit_reply(lambda reply: reply["_shards"].update(failed=1)), "503"),
    ],
)
def test_a_lasting_fault_stops_a_load_with_its_cause(proxy, direct, monkeypatch, pattern, fault, cause):
    direct.commit([OLD], nothing)
    store, rule = impatient(monkeypatch, proxy), proxy.on(pattern, fault, math.inf)
    with pytest.raises(StoreError, match=cause):
        store.commit([NEW], everything)
    assert recordings_in(direct) == ["old"]
    assert direct.read(lambda snapshot: snapshot.expected(["words"])) == {"words": 2}
    assert [finding.kind for finding in direct.check(repair=False)] == ["leftover"]
    rule.times = 0
    store.commit([NEW], everything)
    assert recordings_in(direct) == ["new"]


@pytest.mark.parametrize("block", ["write", "read_only_allow_delete"])  # A full disk sets the second.
def test_an_index_that_turns_read_only_stops_a_load_at_once(proxy, proxied, direct, client, block):
    def blocked(value):
        client.indices.put_settings(index="lasting-phones", settings={f"index.blocks.{block}": value})

    direct.commit([OLD], nothing)
    rule = proxy.on("phones.*_bulk", first_run(lambda: blocked(True)), math.inf)
    try:
        with pytest.raises(StoreError, match=r"lasting-phones.*read-only, as when a disk is full"):
            proxied.commit([NEW], everything)
        assert (recordings_in(proxied), rule.fired) == (["old"], 1)
    finally:
        blocked(None)
    replace_and_verify(direct, direct)


def test_a_commit_stands_though_its_purge_fails(proxy, direct, monkeypatch):
    direct.commit([OLD], nothing)

    def refuse_deletions(request, forward):
        return refuse(503)(request, forward) if request.body.startswith(b'{"delete"') else forward(request)

    proxy.on("_bulk", refuse_deletions, math.inf)
    impatient(monkeypatch, proxy).commit([], everything)
    assert direct.read(lambda snapshot: (snapshot.pieces(), snapshot.retrieve(WORDS))) == ([], [[], [], []])
    assert [finding.kind for finding in direct.check(repair=False)] == ["leftover"]
    direct.commit([], nothing)
    assert direct.check(repair=False) == []


def emptied(**changes):
    return edit_reply(lambda reply: reply["responses"][-1].update(changes, hits={"hits": []}))


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        (emptied(timed_out=True), "timed out"),
        (emptied(_shards={"total": 2, "successful": 1, "failed": 1}), "1 of 2 shards"),
        (emptied(_shards={"total": 2, "successful": 1, "failed": 0}), "1 of 2 shards"),
        (emptied(status=429, error={"type": "es_rejected_execution_exception"}), "overloaded"),
        (edit_reply(lambda reply: reply["responses"].pop()), "incomplete"),
    ],
)
def test_part_of_an_answer_is_never_passed_off_as_all(proxy, proxied, direct, monkeypatch, fault, cause):
    direct.commit([OLD], nothing)
    proxy.on("_msearch", fault, times=2)
    assert [len(ids) for ids in proxied.read(lambda snapshot: snapshot.retrieve(WORDS))] == [2, 1, 1]
    proxy.on("_msearch", fault, math.inf)
    with pytest.raises(StoreError, match=cause):
        impatient(monkeypatch, proxy).read(lambda snapshot: snapshot.retrieve(WORDS))


def test_a_read_whose_point_in_time_expires_starts_again(proxy, proxied, direct, client):
    def expire(request, forward):
        client.close_point_in_time(id=json.loads(request.body.splitlines()[1])["pit"]["id"])
        return forward(request)

    direct.commit([OLD], nothing)
    proxy.on("_msearch", first_run(lambda: direct.commit([NEW], everything)))
    rule = proxy.on("_msearch", expire)
    assert (recordings_in(proxied), rule.fired) == (["new"], 1)
    assert client.indices.stats(index="lasting-*", metric="search")["_all"]["total"]["search"]["open_contexts"] == 0


def test_a_read_on_points_in_time_answers_as_any_other(proxy, proxied, direct):
    def work(snapshot):
        narrowed = snapshot.retrieve([*WORDS, TrigramQuery(Scope(), (("WOR", 1), ("LAS", 2)), 2)])
        paths = [passage.path.unit for passage in snapshot.passages(narrowed[0], graphs=True)]
        return narrowed, paths, snapshot.pieces(), snapshot.vocabulary(), snapshot.tallies("words", Scope())

    direct.commit([OLD], nothing)
    proxy.on("_msearch", first_run(lambda: direct.commit([NEW], everything)))
    assert proxied.read(work) == direct.read(work)
    assert any("_pit" in request.line for request in proxy.seen)


def test_a_plain_search_takes_few_requests(proxy, proxied, direct):
    def work(snapshot):
        [ids] = snapshot.retrieve([BooleanQuery(Scope(), phrase=("more", "words"), or_graph=True, limit=30)])
        return [passage.recording for passage in snapshot.passages(ids, graphs=True)]

    direct.commit([OLD], nothing)
    assert proxied.read(work) == ["old"]
    assert len(proxy.seen) == 3
