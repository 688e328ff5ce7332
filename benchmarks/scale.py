"""Loading and searching 20, 100 and 1,000 hours. `python -m benchmarks.speed` runs this with the rest."""

import json
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

import numpy as np
from elasticsearch import Elasticsearch

import saidwhen
from benchmarks.common import CALLS, print_table
from benchmarks.processes import command_line
from benchmarks.synthetic import Generator, Plant, recording
from saidwhen.evaluation.nist.kwlist import read_terms
from saidwhen.language.normalise import normalise

Row = tuple[str, str, str, str]

CLIENTS = 8
_COMMON = ("the", "of the")
#: Whether a planted term was misheard, and the rank within which it counts as found.
_COUNTED = ((False, 20), (True, 20), (True, np.inf))


def sample_queries(kinds: Sequence[str], count: int) -> list[str]:
    """Return some of the terms of `calls`, of some kinds."""
    terms = [term.text for term in read_terms(CALLS / "terms.kwlist.xml").terms if term.attributes["kind"] in kinds]
    return terms[:: len(terms) // count][:count]


def latencies(ask: Callable[[str], object], queries: Iterable[str]) -> list[float]:
    """Return the milliseconds that each query takes."""
    times = []
    for query in queries:
        began = time.perf_counter()
        ask(query)
        times.append(1000 * (time.perf_counter() - began))
    return times


def scale(store: str, label: str, folder: Path, sizes: Sequence[int]) -> list[Row]:
    """Print each size's figures on one store, and return the rows that compare the two largest."""
    generator, mixed = Generator(), sample_queries(("word", "phrase", "oov", "hybrid"), 100)
    loads, times, table, found = {}, {}, [], []
    for size in sizes:
        name = f"hours-{size}"
        place = store if "://" in store else str(folder / f"{name}.db")
        loads[size] = cost = command_line("load", *generator.write(folder, size), "--store", place, "--index", name)
        with saidwhen.Index(place, name) as index:
            latencies(index.search, sample_queries(("word", "phrase", "oov", "hybrid"), 143)[1::3])  # Warms the caches.
            times[size] = latencies(index.search, mixed)
            spread = [f"{value:.0f}" for value in np.percentile(times[size], (50, 95))]
            table.append((size, f"{cost.wall:.0f}", f"{cost.memory:.0f}", f"{index.info().size / 1e6:.0f}", *spread))
            found += _planted(index, generator.plants, size, (0,) if "://" in store else (0, 200, 3000))
            if size == sizes[-1]:
                rows = _largest(index, place, label, size, generator.plants)
    print(f"{label}:\n")
    print_table(("hours", "load, s", "load, MB held", "MB stored", "auto, median ms", "95th centile"), table)
    print_table(("hours", "candidates", "as said: in top 20", "misheard: in top 20", "misheard: at all", "ms"), found)

    small, large = sizes[-2:]
    ratios = np.percentile(times[large], (50, 95)) / np.percentile(times[small], (50, 95))
    versus = f"{large:,} hours, {label}"
    loading = f"{loads[large].wall / loads[small].wall:.1f} times; {loads[large].memory:.0f} MB"
    return [
        (f"loading {versus}", f"{small} hours: {loads[small].memory:.0f} MB", "12 times; 1 GB", loading),
        (f"auto, top 20, {versus}", f"{small} hours", "3 times", "median {:.1f}, 95th centile {:.1f}".format(*ratios)),
        *rows,
    ]


def _planted(
    index: saidwhen.Index, plants: Sequence[Plant], size: int, tried: Sequence[int]
) -> list[tuple[object, ...]]:
    """Return how many planted terms are found, with some numbers of candidates; 0 is the default."""
    rows = []
    for candidates in tried:
        ranks: dict[bool, list[float]] = {False: [], True: []}
        began = time.perf_counter()
        for plant in plants:
            hits = index.search(plant.term, limit=0, options={"candidates": candidates})
            right = (
                rank
                for rank, hit in enumerate(hits)
                if hit.recording == recording(plant.hour) and abs(hit.start - plant.start) < 1
            )
            ranks[plant.misheard].append(next(right, np.inf))
        shares = [f"{np.less(ranks[misheard], top).sum()} of {len(ranks[misheard])}" for misheard, top in _COUNTED]
        rows.append(
            (size, candidates or "default", *shares, f"{1000 * (time.perf_counter() - began) / len(plants):.0f}")
        )
    return rows


def _largest(index: saidwhen.Index, place: str, label: str, size: int, plants: Sequence[Plant]) -> list[Row]:
    rows, at = [], f"{size:,} hours, {label}"
    phrases, rare = sample_queries(("phrase",), 100), [plant.term for plant in plants if not plant.misheard]
    for method in ("auto", "best"):

        def ask(query: str, method: str = method) -> list[saidwhen.Hit]:
            return index.search(query, method=method)

        base = statistics.median(latencies(ask, rare))
        ratios = ", ".join(f"{statistics.median(latencies(ask, [query] * 7)) / base:.1f}" for query in _COMMON)
        rows.append((f"'the', 'of the' by {method}, {at}", f"a rare term: {base:.1f} ms", "5 times", ratios))

    words = sample_queries(("word", "phrase"), 100)
    changed = sum(
        [hit.score for hit in index.search(query, method="best")]
        != [hit.score for hit in index.search(query, method="best", limit=0)[:20]]
        for query in words
    )
    rows.append((f"top 20 changed by the limit, {at}", "no limit", "", f"{changed} of {len(words)} terms"))
    if "://" not in place:
        return rows

    with Elasticsearch(place) as client:

        def plain(query: str) -> object:
            return client.search(
                index=f"{index.name}-passages", query={"match_phrase": {"path": " ".join(normalise(query))}}, size=20
            )

        for _ in range(3):  # The last round counts, when both are warm.
            base, ours = (statistics.median(latencies(each, phrases)) for each in (plain, ask))
    rows.append((f"an exact phrase, top 20, {at}", f"match_phrase: {base:.1f} ms", "5 times", f"{ours / base:.1f}"))
    alone, together = _clients(place, index.name, 1), _clients(place, index.name, CLIENTS)
    return [*rows, (f"auto from {CLIENTS} clients, {at}", f"one client: {alone}", "", together)]


def _clients(place: str, name: str, count: int) -> str:
    command = [sys.executable, "-m", "benchmarks.scale", place, name]
    clients = [
        subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) for _ in range(count)
    ]
    for client in clients:
        client.stdout.readline()
    began = time.perf_counter()
    for number, client in enumerate(clients):
        print(number, file=client.stdin, flush=True)
    times = [each for client in clients for each in json.loads(client.communicate()[0])]
    median, slow = np.percentile(times, (50, 95))
    return f"{len(times) / (time.perf_counter() - began):.0f} a second, median {median:.0f} ms, 95th centile {slow:.0f}"


def _client(place: str, name: str) -> None:
    """Say when ready, wait for a number, and then time that share of the queries."""
    with saidwhen.Index(place, name) as index:
        queries = sample_queries(("word", "phrase", "oov", "hybrid"), 40 * CLIENTS)
        index.search("kubernetes")
        print("ready", flush=True)
        print(json.dumps(latencies(index.search, queries[int(input()) :: CLIENTS])))


if __name__ == "__main__":
    _client(*sys.argv[1:])
