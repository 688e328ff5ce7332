"""Which open loads are cleared, and what becomes of one that was."""

import math
import time

import psutil
import pytest

from saidwhen.core.errors import StoreError
from saidwhen.store.elastic import leases, writing
from saidwhen.store.elastic.manifest import Load
from saidwhen.store.opening import open_store
from tests.support.pieces import addition, nothing, recordings_in
from tests.support.processes import Command
from tests.support.proxy import first_run
from tests.support.versions import write_version


def elsewhere(monkeypatch):
    monkeypatch.setattr(writing, "this_process", lambda: "another-machine 1 1")


def test_a_stopped_process_is_not_cleared_however_long_it_is_silent(direct, proxy, tmp_path, monkeypatch):
    proxy.on("_refresh", first_run(lambda: psutil.Process(command.process.pid).suspend()))
    command = Command("load", *write_version(tmp_path, "alpha", "slow"), "--store", proxy.url, "--index", "lasting")
    with command.stopped():
        monkeypatch.setattr(leases, "SILENCE_SECONDS", -1)
        direct.commit([addition("quick", "a")], nothing)
        assert (direct.check(repair=True), recordings_in(direct)) == ([], ["quick"])
    assert command.wait() == 0, command.err
    assert set(recordings_in(direct)) == {"slow", "quick"}


def test_a_load_elsewhere_lives_by_its_heartbeat(direct, proxied, proxy, monkeypatch):
    elsewhere(monkeypatch)
    clock = [time.time()]

    def slowly():
        for _ in range(4):
            clock[0] += 0.6 * leases.SILENCE_SECONDS
            yield "words", []
            direct.commit([], nothing)

    monkeypatch.setattr(writing.Writer, "now", lambda self: clock[0])
    with proxied._writer.change(1) as change:
        change.write(slowly())
        change.commit(lambda manifest: [])
    assert sum(request.line.startswith("PUT") for request in proxy.seen) == 3 + 4


def test_a_load_that_was_cleared_as_dead_cannot_commit_and_is_never_seen(direct, proxied, proxy, monkeypatch):
    elsewhere(monkeypatch)
    monkeypatch.setattr(leases, "SILENCE_SECONDS", -1)
    seen = []
    proxy.on("words.*_bulk", first_run(lambda: direct.commit([], nothing)))

    def look(request, forward):
        reply = forward(request)
        seen.append(direct.read(lambda snapshot: (snapshot.pieces(), snapshot.vocabulary())))
        return reply

    proxy.on("_refresh", look)
    with pytest.raises(StoreError, match="another cleared it away"):
        proxied.commit([addition("late", "a")], nothing)
    assert seen == [([], {})]
    assert (recordings_in(direct), direct.check(repair=False)) == ([], [])


def test_a_refused_removal_still_finishes_the_purge_of_a_killed_one(direct, monkeypatch):
    def interrupt(*arguments):
        raise KeyboardInterrupt

    direct.commit([addition("gone", "a")], nothing)
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(writing.Change, "close", lambda self: interrupt(self.give_up(tidily=False)))
        direct.commit([], lambda snapshot: snapshot.pieces())
    assert direct.check(repair=False)
    with pytest.raises(ZeroDivisionError):
        direct.commit([], lambda snapshot: 1 / 0)
    assert direct.check(repair=False) == []


def test_the_ids_of_dead_loads_are_forgotten_in_time(direct, monkeypatch):
    def abandoned():
        return direct.read(lambda snapshot: snapshot.manifest.abandoned)

    with monkeypatch.context() as patch, pytest.raises(ZeroDivisionError):
        patch.setattr(writing.Change, "commit", lambda self, amend: 1 / 0)
        direct.commit([addition("never", "a")], nothing)
    assert abandoned()
    monkeypatch.setattr(writing.Writer, "now", lambda self: time.time() + 2 * 86_400)
    direct.commit([], nothing)
    assert abandoned() == []


def test_loads_are_timed_by_the_clock_of_the_cluster(direct, node_url, monkeypatch):
    direct.commit([addition("any", "a")], nothing)
    right = time.time
    monkeypatch.setattr(time, "time", lambda: right() + 86_400)
    assert open_store(node_url, "lasting")._writer.now() == pytest.approx(right(), abs=600)


def test_a_process_id_that_was_given_out_again_is_not_the_owner():
    machine, pid, started = leases.this_process().split()
    assert leases.is_dead("key", Load(f"{machine} {pid} {started}1", 0, (1, 2)), math.inf)


def test_a_load_that_outlives_a_drop_creates_nothing(store, proxy, name, client):
    store.commit([addition("first", "a")], nothing)
    proxy.on("words.*_bulk", first_run(store.drop))
    with pytest.raises(StoreError, match="dropped meanwhile"):
        open_store(proxy.url, name).commit([addition("second", "a")], nothing)
    assert client.indices.get(index=f"{name}*") == {}


def test_a_commit_sends_and_reads_no_more_as_the_collection_grows(direct, proxied, proxy):
    def traffic(recording):
        sizes = []

        def measure(request, forward):
            status, body = forward(request)
            sizes.append(len(request.body) + len(body))
            return status, body

        proxy.rules.clear()
        proxy.on("", measure, math.inf)
        proxied.commit([addition(recording, "the same words")], lambda seen: seen.pieces("recording", [recording]))
        return len(sizes), sum(sizes)

    def grow(numbers):
        direct.commit([addition(f"r{number}", f"w{number}", meta={"n": str(number)}) for number in numbers], nothing)
        direct._merge_word_list()

    grow(range(3))
    traffic("first")
    requests, size = traffic("small")
    grow(range(3, 400))
    more_requests, more_size = traffic("large")
    assert more_requests == requests
    assert more_size < 1.1 * size  # The replies' timings and tokens vary by a few percent.
