"""A real server under more than it should take. Searches are held at a step, so nothing here depends on speed."""

import socket
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from urllib.parse import urlsplit

import httpx
import pytest

import saidwhen
from saidwhen.query import focus
from saidwhen.query.cancellation import check_cancelled
from saidwhen.web import parameters, search_routes, workload
from saidwhen.web.server import Server
from tests.support.web import running, words

#: With the small steps of `server`, "the" is too common to read at once.
HEAVY = "api/export?q=the&method=best"
LIGHT = "api/search?q=needle&method=best"


@pytest.fixture
def server(tmp_path, monkeypatch):
    monkeypatch.setattr(focus, "OCCURRENCES_AT_ONCE", 400)
    with saidwhen.Index(tmp_path / "a.db") as index:
        for number in range(8):
            index.load_words(f"r{number}", words("the cat saw a dog " * 30 + "needle" * (not number)))
        with running(Server(index._collection, "127.0.0.1", 0, None, ())) as started:
            yield started


@pytest.fixture
def gate(monkeypatch):
    """Holds each search for "the" or "cat" until it is set, or until the search is cancelled."""
    opened, stream = threading.Event(), parameters.stream

    def held(collection, query, **options):
        while query in ("the", "cat") and not opened.wait(0.01):
            check_cancelled()
        return stream(collection, query, **options)

    monkeypatch.setattr(parameters, "stream", held)
    yield opened
    opened.set()


def get(server, path):
    return httpx.get(server.url + path, trust_env=False, timeout=60)


def asking(server, path):
    """Return a connection that has sent a request and reads nothing."""
    connection = socket.create_connection(("127.0.0.1", urlsplit(server.url).port))
    connection.sendall(f"GET /{path} HTTP/1.1\r\nHost: localhost\r\n\r\n".encode())
    return connection


def until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def test_a_third_heavy_request_is_refused_while_a_simple_search_is_answered(server, gate, monkeypatch):
    with ThreadPoolExecutor() as pool:
        exports = [pool.submit(get, server, HEAVY) for _ in range(workload.MOST_HEAVY)]
        until(lambda: server.workload.heavy == workload.MOST_HEAVY)
        try:
            for path in (HEAVY, "api/search?q=the+AND+a&method=best", "api/count?q=a+dog", "api/supercut?q=needle"):
                refused = get(server, path)
                assert (refused.status_code, refused.headers["retry-after"]) == (503, str(workload.RETRY_AFTER))
            assert get(server, LIGHT).json()["total"] == 1
            for most, status in [(8, 200), (7, 503)]:
                monkeypatch.setattr(search_routes, "MOST_LIGHT_COUNTED", most)
                assert get(server, "api/count?q=needle&by=channel&method=best").status_code == status
        finally:
            gate.set()
        assert [len(export.result().text.splitlines()) for export in exports] == [241, 241]
    assert get(server, HEAVY).status_code == 200


def test_work_stops_when_its_client_leaves(server, gate):
    with asking(server, HEAVY), asking(server, "api/search?q=cat&method=best"):
        until(lambda: (server.workload.heavy, server.workload.light) == (1, 1))
    until(lambda: (server.workload.heavy, server.workload.light) == (0, 0))
    assert get(server, LIGHT).status_code == 200


def test_light_searches_wait_for_a_place_and_not_for_ever(server, gate, monkeypatch):
    with ExitStack() as stack:
        for _ in range(workload.MOST_LIGHT):
            stack.enter_context(asking(server, "api/search?q=cat&method=best"))
        until(lambda: server.workload.light == workload.MOST_LIGHT)
        monkeypatch.setattr(workload, "LONGEST_WAIT", 0.2)
        assert [get(server, path).status_code for path in (LIGHT, "api/health")] == [503, 200]
        monkeypatch.setattr(workload, "LONGEST_WAIT", 60)
        threading.Timer(0.3, gate.set).start()
        assert get(server, LIGHT).status_code == 200


@pytest.mark.parametrize("ending", ["leaves", "stalls"])
def test_an_export_is_streamed_and_given_up_if_nobody_takes_it(server, monkeypatch, ending):
    def endless(*arguments):
        while True:
            yield bytes(2**16)

    monkeypatch.setattr(search_routes, "row_chunks", endless)
    monkeypatch.setattr(workload, "LONGEST_STALL", 0.5 if ending == "stalls" else 600)
    with asking(server, HEAVY) as connection:
        assert connection.recv(12) == b"HTTP/1.1 200"
        if ending == "leaves":
            assert server.workload.heavy == 1
            connection.close()
        until(lambda: server.workload.heavy == 0)


def test_a_heavy_request_waits_between_its_steps_until_light_ones_are_done(monkeypatch):
    monkeypatch.setattr(workload, "_LONGEST_PAUSE", 60)
    load = workload.Workload()
    heavy, light = workload.Job(load), workload.Job(load)
    with heavy.admitted(heavy=True), ThreadPoolExecutor() as pool:
        with light.admitted(heavy=False):
            step = pool.submit(heavy.is_set)
            assert not light.is_set()
            with pytest.raises(TimeoutError):
                step.result(0.1)
        assert step.result(30) is False
