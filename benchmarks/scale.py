"""Loading and searching the calls among 1,000 hours of real text, beside the first release: python -m benchmarks.scale

On two cores the file takes about ten minutes, and Elasticsearch about forty. `--hours 100` takes a tenth of that.
"""

from __future__ import annotations

import argparse
import sqlite3
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from statistics import median
from typing import NamedTuple

import numpy as np
from elasticsearch import Elasticsearch

import saidwhen
from benchmarks.common import CALLS, print_table
from benchmarks.processes import Cost, cluster, command_line, released_python
from benchmarks.typed_queries import typed_queries
from saidwhen.language.normalise import normalise
from scripts.corpora import work_folder, write_archive

_PASSAGE_WORDS = 60
_COMMANDS = 15
_INDICES = ("passages", "words", "phones")


class Loaded(NamedTuple):
    """One release's collection, and what it cost to load the archive into it."""

    python: object
    store: str
    name: str
    cost: Cost

    @contextmanager
    def opened(self) -> Iterator[Callable[[str], float]]:
        """Open the index in a process of its own, and yield a way to get the milliseconds of a search there."""
        command = [str(self.python), str(Path(__file__).with_name("latency.py")), self.store, self.name]
        with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as process:

            def search_time(query: str) -> float:
                assert process.stdout
                print(query, file=process.stdin, flush=True)
                return float(process.stdout.readline())

            yield search_time

    def command_time(self, query: str) -> float:
        """Return the milliseconds of one search as a whole command."""
        return (
            1000 * command_line("search", query, "--store", self.store, "--index", self.name, python=self.python).wall
        )

    def megabytes(self) -> float:
        """Return the size on disk."""
        with saidwhen.Index(self.store, self.name) as index:
            return index.info().size / 1e6


def loaded(python: object, archive: Path, store: str, name: str, *options: str) -> Loaded:
    """Load an archive, and then the calls."""
    where = "--store", store, "--index", name
    cost = command_line("load", archive, *where, *options, python=python)
    command_line("load", CALLS / "strong.ctm.gz", *where, python=python)
    return Loaded(python, store, name, cost)


def search_times(sides: Sequence[Loaded], names: Sequence[str]) -> list[tuple[float, ...]]:
    """Return each side's milliseconds for some searches, but for the first third, which warm the caches.

    The sides take turns at each search, so a machine whose speed drifts treats them alike.
    """
    with ExitStack() as stack:
        timers = [stack.enter_context(side.opened()) for side in sides]
        rows = [[timer(name) for timer in timers] for name in names]
    return list(zip(*rows[len(rows) // 3 :]))


def compare(label: str, sides: Sequence[Loaded], hours: float, peer: str, ask: Callable[[str], object]) -> None:
    """Print the figures of this version, after those of the first release if that was loaded too."""
    names = [query.text for query in typed_queries(["name"])][::2]
    times = search_times(sides, names)
    commands = list(zip(*([side.command_time(name) for side in sides] for name in names[:_COMMANDS])))
    rows = {
        "load, seconds of CPU in the client": [side.cost.cpu for side in sides],
        "load, seconds": [side.cost.wall for side in sides],
        "load, seconds for 1,000 hours of speech": [side.cost.wall / hours * 1000 for side in sides],
        "load, MB of memory": [side.cost.memory for side in sides],
        "MB stored": [side.megabytes() for side in sides],
        "a name by auto, median ms": list(map(median, times)),
        "a name by auto, 95th centile": [float(np.percentile(each, 95)) for each in times],
        "a name as a whole command, median ms": list(map(median, commands)),
    }
    header = [f"{label}, {hours:,g} hours", *(["first release", "now", "ratio"] if len(sides) > 1 else ["now"])]
    cells = [[row, *(f"{x:.0f}" for x in each), f"{each[-1] / each[0]:.2f}"] for row, each in rows.items()]
    print_table(header, [row[: len(header)] for row in cells])
    print(f"{peer} for the same names: median {median(_milliseconds(ask, name) for name in names):.1f} ms.\n")


def in_a_file(pythons: Sequence[object], folder: Path, hours: float) -> None:
    archive = write_archive(folder / f"archive-{hours}", hours)
    sides = [loaded(python, archive, str(folder / f"{number}.db"), "speech") for number, python in enumerate(pythons)]
    with closing(sqlite3.connect(folder / "plain.db")) as database:
        began = time.process_time()
        database.execute("create virtual table passages using fts5(text, recording unindexed, start unindexed)")
        for path in sorted(archive.iterdir()):
            rows = [line.split() for line in path.read_text().splitlines()]
            parts = (rows[at : at + _PASSAGE_WORDS] for at in range(0, len(rows), _PASSAGE_WORDS))
            passages = ((" ".join(row[4] for row in part), part[0][0], part[0][2]) for part in parts)
            database.executemany("insert into passages values (?, ?, ?)", passages)
        database.commit()
        print(f"Plain FTS5 loads the archive's text in {time.process_time() - began:.1f} seconds of CPU.\n")

        def ask(name: str) -> object:
            sql = "select * from passages where passages match ? order by rank limit 20"
            return database.execute(sql, (f'"{name}"',)).fetchall()

        compare("file", sides, hours, "An FTS5 phrase query", ask)


def in_a_cluster(pythons: Sequence[object], folder: Path, hours: float) -> None:
    with cluster() as url, Elasticsearch(url) as client:
        # A node that has just started is slow until Java has compiled its code.
        command_line("load", CALLS / "weak.ctm.gz", "--store", url, "--index", "warming")
        tenth = loaded(sys.executable, write_archive(folder / "tenth", hours / 10), url, "tenth")
        archive = write_archive(folder / f"archive-{hours}", hours)
        sides = [loaded(python, archive, url, f"side-{number}") for number, python in enumerate(pythons)]
        growth = sides[-1].cost.wall / tenth.cost.wall
        print(f"A tenth of the archive loads in {tenth.cost.wall:.0f} s, and all of it in {growth:.1f} times that.\n")

        def ask(name: str) -> object:
            match = {"query": " ".join(normalise(name)), "fuzziness": "AUTO", "operator": "and"}
            return client.search(index=f"{sides[-1].name}-passages", query={"match": {"path": match}}, size=20)

        compare("Elasticsearch", sides, hours, "Elasticsearch's fuzzy query", ask)
        lean = loaded(sys.executable, archive, url, "lean", "--no-derived-phones")
        rows = [
            [label, f"{side.cost.wall:.0f}", *(_stored(client, f"{side.name}-{kind}") for kind in _INDICES)]
            for label, side in (("by default", sides[-1]), ("--no-derived-phones", lean))
        ]
        print_table(["loaded", "seconds", *_INDICES], rows)


def _stored(client: Elasticsearch, index: str) -> str:
    client.indices.flush(index=index)
    stored = client.indices.stats(index=index)["_all"]["primaries"]
    return f"{stored['store']['size_in_bytes'] / 1e6:.0f} MB, {stored['docs']['count']:,} documents"


def _milliseconds(ask: Callable[[str], object], query: str) -> float:
    began = time.perf_counter()
    ask(query)
    return 1000 * (time.perf_counter() - began)


def main() -> None:
    runs = {"file": in_a_file, "Elasticsearch": in_a_cluster}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--stores", nargs="+", choices=list(runs), default=list(runs))
    parser.add_argument("--hours", type=float, default=1000)
    parser.add_argument("--alone", action="store_true", help="leave out the first release")
    parser.add_argument("--work", type=Path, metavar="DIR", help="keep the installation of the first release here")
    options = parser.parse_args()
    with work_folder(options.work) as work:
        pythons = [sys.executable] if options.alone else [released_python(work), sys.executable]
        for label in options.stores:
            with tempfile.TemporaryDirectory() as scratch:
                runs[label](pythons, Path(scratch), options.hours)


if __name__ == "__main__":
    main()
