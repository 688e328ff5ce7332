"""Many short recordings with metadata, on both stores: `python -m benchmarks.catalog [--recordings N]`.

Each recording is twenty words of the `strong` transcript of `calls`. Every operation is timed on an index that has just
been opened, as a command does it, so no filter is answered from a cache. The collection is timed at a tenth of its size
and at its full size. Times are CPU time in a file, and time on the clock in a cluster.
"""

import argparse
import csv
import datetime
import gzip
import itertools
import statistics
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from pathlib import Path

import saidwhen
from benchmarks.common import CALLS, need_corpora, print_table
from benchmarks.processes import cluster

QUERIES = ("guidance", "gross margin", "pandemic", "supply chain", "dividend")
FILTERS = (["agent=agent7"], ["date>=2024-07-01"], ["queue!=sales"], ["queue=billing", "date>=2024-03", "rating>3"])

_WORDS_EACH = 20
_RECORDINGS_A_FILE = 1000
_QUEUES = ("sales", "billing", "support", "returns")
_FIRST_DAY = datetime.date(2024, 1, 1)


def spoken_words() -> Iterator[tuple[str, str]]:
    """Yield the transcript's words with their confidences, over and over."""
    with gzip.open(CALLS / "strong.ctm.gz", "rt") as lines:
        rows = [line.split() for line in lines if not line.startswith(";;")]
    return itertools.cycle([(row[4], row[5] if len(row) > 5 else "1") for row in rows])


def write_recordings(folder: Path, numbers: range, words: Iterator[tuple[str, str]]) -> Path:
    """Write some recordings into a new folder, and return the table of their metadata."""
    folder.mkdir()
    for low in range(0, len(numbers), _RECORDINGS_A_FILE):
        lines = [
            f"call{number:07} 1 {0.35 * at:.2f} 0.35 {word} {confidence}\n"
            for number in numbers[low : low + _RECORDINGS_A_FILE]
            for at, (word, confidence) in enumerate(itertools.islice(words, _WORDS_EACH))
        ]
        (folder / f"from{numbers[low]}.ctm").write_text("".join(lines))
    with (table := folder.with_suffix(".csv")).open("w", newline="") as file:
        rows = [
            (f"call{n:07}", f"agent{n % 200}", _QUEUES[n // 3 % 4], _FIRST_DAY + datetime.timedelta(n % 366), n % 5 + 1)
            for n in numbers
        ]
        csv.writer(file).writerows([("recording", "agent", "queue", "date", "rating"), *rows])
    return table


class Trial:
    """One store, which grows."""

    def __init__(self, store: str, folder: Path) -> None:
        self._store, self._folder = store, folder
        self._words = spoken_words()
        self._size = 0
        self._clock = time.perf_counter if "://" in store else time.process_time

    def add(self, count: int) -> float:
        """Load so many more recordings, and return the seconds that the load took."""
        folder, numbers = self._folder / f"from{self._size}", range(self._size, self._size + count)
        table, self._size = write_recordings(folder, numbers, self._words), numbers.stop
        began = self._clock()
        with saidwhen.Index(self._store, "catalog-benchmark", derived_phones=False) as index:  # No filter reads them.
            for error in index.load(folder, meta_file=table).refused:
                raise error
        return self._clock() - began

    def seconds(self, operation: Callable[[saidwhen.Index, str], object]) -> float:
        """Return an operation's mean time over the queries, taking the quickest of a few runs for each."""

        def once(query: str) -> float:
            with saidwhen.Index(self._store, "catalog-benchmark") as index:
                began = self._clock()
                operation(index, query)
                return self._clock() - began

        return statistics.mean(min(once(query) for _ in range(2)) for query in QUERIES)

    def measures(self) -> dict[str, tuple[float, float | None]]:
        """Return the seconds of each operation and, for one with a filter, those of the same without."""
        operations = {
            "search": lambda index, query, where: index.search(query, where=where),
            "search --method lattice": lambda index, query, where: index.search(query, method="lattice", where=where),
            "rank": lambda index, query, where: index.rank(query, where=where),
            "list -n 20": lambda index, query, where: index.list(limit=20, where=where),
            "count": lambda index, query, where: index.count(query, where=where),
            "count --by agent": lambda index, query, where: index.count(query, by="agent", where=where),
        }
        found: dict[str, tuple[float, float | None]] = {}
        for name, run in operations.items():
            found[name] = (plain := self.seconds(lambda *asked, run=run: run(*asked, None))), None
            for where in FILTERS if name.startswith("search") else FILTERS[1:2]:
                filtered = self.seconds(lambda *asked, run=run, where=where: run(*asked, where))
                found[f"{name}, {' '.join(where)}"] = filtered, plain
        return found | {"load one more file": (statistics.median(self.add(1) for _ in range(5)), None)}

    def table(self, title: str, recordings: int) -> None:
        self.add(recordings // 10)
        small = self.measures()
        self.add(recordings - self._size)
        rows = [
            [name, round(1000 * small[name][0]), round(1000 * taken), f"{taken / plain:.2f}" if plain else ""]
            for name, (taken, plain) in self.measures().items()
        ]
        print_table([title, f"{recordings // 10:,} recordings, ms", f"{recordings:,}, ms", "over no filter"], rows)
        with saidwhen.Index(self._store, "catalog-benchmark") as index:
            index.drop()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--recordings", type=int, default=100_000, help="100,000 by default")
    parser.add_argument("--store", action="append", help="only this file or cluster; by default a new one of each")
    arguments = parser.parse_args()
    need_corpora()
    for store in arguments.store or ("a file", "Elasticsearch"):
        with ExitStack() as stack:
            folder, location = Path(stack.enter_context(tempfile.TemporaryDirectory())), store
            if not arguments.store:
                location = str(folder / "catalog.db") if store == "a file" else stack.enter_context(cluster())
            Trial(location, folder).table("Elasticsearch" if "://" in location else "a file", arguments.recordings)


if __name__ == "__main__":
    main()
