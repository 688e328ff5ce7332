"""Queries with very common words, in `calls` buried in the archive: `python -m benchmarks.common_words`.

Each is run as a whole command, for its time and its peak memory, and then in a process that is already warm. A query
that joins a rare word with a common one is also given as a ratio to the rare word alone.
"""

import argparse
import statistics
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

import saidwhen
from benchmarks.common import SHARED, load_corpus, need_corpora, print_table
from benchmarks.processes import cluster

#: Each query with its limit, and the rare word that it should be about as fast as.
QUERIES = (
    ("ebitda", 20, None),
    ("ebitda AND the", 20, "ebitda"),
    ("permafrost", 20, None),
    ("the NEAR/5 permafrost", 20, "permafrost"),
    ("the AND and", 20, None),
    ("the", 0, None),
)
_REPEATS = 5
#: Runs a command as the only child of a small process, and prints its wall and CPU seconds and its peak in kilobytes.
_MEASURE = """import resource, subprocess, sys, time
began = time.perf_counter()
subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, check=True)
used = resource.getrusage(resource.RUSAGE_CHILDREN)
print(time.perf_counter() - began, used.ru_utime + used.ru_stime, used.ru_maxrss)
"""


def load(store: str, hours: float, folder: Path) -> None:
    script = SHARED / "corpora" / "archive" / "to_ctm.py"
    subprocess.run([sys.executable, script, folder / "archive", str(hours)], check=True)
    with saidwhen.Index(store) as index:
        index.load(folder / "archive")
        load_corpus(index, "strong")


def command_cost(store: str, method: str, query: str, limit: int) -> tuple[float, float, float]:
    """Return the wall and CPU seconds of a search as a command, and its peak in megabytes."""
    search = [sys.executable, "-m", "saidwhen", "search", query, "-n", str(limit), "--method", method, "--store", store]
    printed = subprocess.run([sys.executable, "-c", _MEASURE, *search], stdout=subprocess.PIPE, check=True).stdout
    wall, cpu, kilobytes = map(float, printed.split())
    return wall, cpu, kilobytes / 1000


def warm_seconds(index: saidwhen.Index, method: str, query: str) -> float:
    """Return the median time of a search: CPU time in a file, and time on the clock in a cluster."""
    times, clock = [], time.perf_counter if "://" in index.location else time.process_time
    for _ in range(_REPEATS):
        began = clock()
        index.search(query, method=method)
        times.append(clock() - began)
    return statistics.median(times)


def table(store: str, method: str) -> None:
    rows, warm = [], {}
    with saidwhen.Index(store) as index:
        for query, limit, rare in QUERIES:
            wall, cpu, megabytes = command_cost(store, method, query, limit)
            row = [query if limit else f"{query} -n 0", f"{wall:.2f}", f"{cpu:.2f}", round(megabytes), "", ""]
            if rare or any(query == other for *_, other in QUERIES):
                warm[query] = warm_seconds(index, method, query)
                row[4:] = round(1000 * warm[query]), f"{warm[query] / warm[rare]:.1f}" if rare else ""
            rows.append(row)
    print_table([method, "command, s", "CPU s", "peak MB", "warm, ms", "over the rare word"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hours", type=float, default=1000, help="of the archive; 1000 by default")
    parser.add_argument("--elastic", action="store_true", help="on a new Elasticsearch node, and not in a file")
    parser.add_argument("--store", help="search this store, which is already loaded")
    parser.add_argument("--method", action="append", help="auto and lattice by default")
    arguments = parser.parse_args()
    with ExitStack() as stack:
        store = arguments.store
        if store is None:
            need_corpora()
            folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
            store = stack.enter_context(cluster()) if arguments.elastic else str(folder / "archive.db")
            load(store, arguments.hours, folder)
        for method in arguments.method or ("auto", "lattice"):
            table(store, method)


if __name__ == "__main__":
    main()
