"""Queries with very common words, in `calls` buried in the archive: `python -m benchmarks.common_words`.

Each is run as a whole command, for its time and its peak memory. A query that joins a rare word with a common one is
also run in a process that is already warm, and is given as a ratio to the rare word alone.
"""

import argparse
import subprocess
import sys
import tempfile
from contextlib import ExitStack
from functools import partial
from pathlib import Path

import numpy as np

import saidwhen
from benchmarks.clocks import clock_of
from benchmarks.common import SHARED, load_corpus, need_corpora, print_table
from benchmarks.processes import cluster

#: Each query, with the rare word that it should be about as fast as.
MIXED = {"ebitda AND the": "ebitda", "the NEAR/5 permafrost": "permafrost"}
#: Each query with its limit.
HEAVY = (("the AND and", 20), ("the", 0))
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


def command_cost(index: saidwhen.Index, method: str, query: str, limit: int) -> list[float]:
    """Return the wall and CPU seconds of a search as a command, and its peak in megabytes."""
    search = [sys.executable, "-m", "saidwhen", "search", query, "-n", str(limit), "--method", method]
    search += ["--store", index.location, "--index", index.name]
    printed = subprocess.run([sys.executable, "-c", _MEASURE, *search], stdout=subprocess.PIPE, check=True).stdout
    wall, cpu, kilobytes = map(float, printed.split())
    return [wall, cpu, kilobytes / 1000]


def print_mixed(index: saidwhen.Index, method: str) -> None:
    """Print each query of a rare and a common word beside the rare word alone. They are run by turns."""
    clock, rows = clock_of(index.location), []
    for query, rare in MIXED.items():
        searches = [(rare, 20), (rare, 0), (query, 20)]
        commands = np.median(
            [[command_cost(index, method, *each) for each in searches] for _ in range(_REPEATS)], axis=0
        )
        works = [partial(index.search, text, method=method, limit=limit) for text, limit in searches]
        warm = np.min([list(map(clock.seconds, works)) for _ in range(2 * _REPEATS)], axis=0)
        for search, (_, cpu, megabytes), seconds in zip(searches, commands, warm):
            command = [f"{cpu:.2f}", f"{cpu / commands[0, 1]:.2f}", round(megabytes)]
            rows.append([_shown(*search), *command, round(1000 * seconds), f"{seconds / warm[0]:.2f}"])
    print(f"Warm searches are timed by {clock.name}.\n")
    print_table([method, "command, CPU s", "over the rare word", "peak MB", "warm, ms", "over the rare word"], rows)


def print_heavy(index: saidwhen.Index, method: str) -> None:
    """Print the cost of the commands that read a common word everywhere."""
    rows = []
    for search in HEAVY:
        wall, cpu, megabytes = command_cost(index, method, *search)
        rows.append([_shown(*search), f"{wall:.1f}", f"{cpu:.1f}", round(megabytes)])
    print_table([method, "command, s", "CPU s", "peak MB"], rows)


def _shown(query: str, limit: int) -> str:
    return query if limit else f"{query} -n 0"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hours", type=float, default=1000, help="of the archive; 1000 by default")
    parser.add_argument("--elastic", action="store_true", help="on a new Elasticsearch node, and not in a file")
    parser.add_argument("--store", help="search this store, which is already loaded")
    parser.add_argument("--index", help="the index in that store, if it is not the default one")
    parser.add_argument("--quick", action="store_true", help="leave out the queries that read a common word everywhere")
    parser.add_argument("--method", action="append", help="auto and lattice by default")
    arguments = parser.parse_args()
    with ExitStack() as stack:
        store = arguments.store
        if store is None:
            need_corpora()
            folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
            store = stack.enter_context(cluster()) if arguments.elastic else str(folder / "archive.db")
            load(store, arguments.hours, folder)
        index = stack.enter_context(saidwhen.Index(store, arguments.index))
        for method in arguments.method or ("auto", "lattice"):
            print_mixed(index, method)
            if not arguments.quick:
                print_heavy(index, method)


if __name__ == "__main__":
    main()
