"""The server under heavy requests, on `calls` buried in the archive: `python -m benchmarks.serving`.

Three heavy requests arrive at once. It prints what becomes of them, the time of a simple search beside them as a
ratio to the same search alone, the server's memory, and how much work goes on after their clients have left.
"""

import argparse
import select
import socket
import statistics
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path
from urllib.parse import urlencode, urlsplit

import httpx
import psutil

from benchmarks.common import need_corpora, print_table
from benchmarks.common_words import load
from benchmarks.processes import cluster

HEAVY = ("export?q=the", "export?q=the+AND+and", "export?q=and&format=xlsx")
SIMPLE = ("permafrost", "Constellium", "whistleblower", "Mulholland", "supply chain")


def simple_seconds(client: httpx.Client) -> list[float]:
    times = []
    for query in SIMPLE:
        began = time.perf_counter()
        client.get(f"api/search?{urlencode({'q': query})}").raise_for_status()
        times.append(time.perf_counter() - began)
        time.sleep(0.2)
    return times


def cpu_seconds(server: psutil.Process) -> float:
    return sum(server.cpu_times()[:2])


def measure(url: str, server: psutil.Process, rounds: int) -> None:
    with httpx.Client(base_url=url, trust_env=False, timeout=120) as client, ExitStack() as stack:
        simple_seconds(client)
        alone = [each for _ in range(rounds) for each in simple_seconds(client)]
        address = ("127.0.0.1", urlsplit(url).port)
        connections = [stack.enter_context(socket.create_connection(address)) for _ in HEAVY]
        for connection, path in zip(connections, HEAVY):
            connection.sendall(f"GET /api/{path} HTTP/1.1\r\nHost: localhost\r\n\r\n".encode())
        time.sleep(2)
        beside, peak = [], 0
        for _ in range(rounds):
            beside += simple_seconds(client)
            peak = max(peak, server.memory_info().rss)
        statuses = [each.recv(12)[-3:].decode() for each in select.select(connections, [], [], 0)[0]]
        before = cpu_seconds(server)
        stack.close()
        last = -1.0
        while cpu_seconds(server) - last > 0.02:
            last = cpu_seconds(server)
            time.sleep(1)
    medians = statistics.median(alone), statistics.median(beside)
    rows = [
        (
            "heavy requests still running, and refused with 503",
            f"{len(HEAVY) - len(statuses)}, {statuses.count('503')}",
        ),
        ("a simple search alone, median and slowest, ms", f"{1000 * medians[0]:.0f}, {1000 * max(alone):.0f}"),
        ("the same beside the heavy ones", f"{1000 * medians[1]:.0f}, {1000 * max(beside):.0f}"),
        ("ratio of the medians", f"{medians[1] / medians[0]:.1f}"),
        ("the server's memory, the most that was seen, MB", round(peak / 1e6)),
        ("CPU seconds after the clients had left", f"{last - before:.2f}"),
    ]
    print_table(["under load", ""], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hours", type=float, default=1000, help="of the archive; 1000 by default")
    parser.add_argument("--elastic", action="store_true", help="on a new Elasticsearch node, and not in a file")
    parser.add_argument("--store", help="serve this store, which is already loaded")
    parser.add_argument("--rounds", type=int, default=3, help="how often each simple search is timed")
    arguments = parser.parse_args()
    with ExitStack() as stack:
        store = arguments.store
        if store is None:
            need_corpora()
            folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
            store = stack.enter_context(cluster()) if arguments.elastic else str(folder / "archive.db")
            load(store, arguments.hours, folder)
        command = [sys.executable, "-m", "saidwhen", "serve", "--port", "0", "--store", store]
        server = stack.enter_context(subprocess.Popen(command, stdout=subprocess.PIPE, text=True))
        stack.callback(server.terminate)
        measure(server.stdout.readline().strip(), psutil.Process(server.pid), arguments.rounds)


if __name__ == "__main__":
    main()
