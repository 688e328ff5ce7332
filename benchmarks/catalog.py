"""Many short recordings with metadata, on both stores: `python -m benchmarks.catalog [--recordings N]`.

Each recording is twenty words of the `strong` transcript of `calls`. Every operation is timed on an index that has just
been opened, as a command does it, so no filter is answered from a cache. An operation runs with and without its filters
by turns. One more file is then loaded into the collection and into a small one, also by turns.
"""

import argparse
import csv
import datetime
import gzip
import itertools
import tempfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack
from pathlib import Path

import numpy as np

import saidwhen
from benchmarks.clocks import clock_of
from benchmarks.common import CALLS, need_corpora, print_table
from benchmarks.processes import cluster

Where = list[str] | None
Operation = Callable[[saidwhen.Index, str, Where], object]

OPERATIONS: dict[str, Operation] = {
    "search": lambda index, query, where: index.search(query, where=where),
    "search --method lattice": lambda index, query, where: index.search(query, method="lattice", where=where),
    "rank": lambda index, query, where: index.rank(query, where=where),
    "list -n 20": lambda index, query, where: index.list(limit=20, where=where),
    "count": lambda index, query, where: index.count(query, where=where),
    "count --by agent": lambda index, query, where: index.count(query, by="agent", where=where),
}
QUERIES = ("guidance", "gross margin", "pandemic", "supply chain", "dividend")
FILTERS = (["agent=agent7"], ["date>=2024-07-01"], ["queue!=sales"], ["queue=billing", "date>=2024-03", "rating>3"])

_SMALL_CATALOG = 1000
_REPEATS = 3
#: The parts of the word list are merged once in this many loads, so their mean includes that.
_LOADS = 17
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


class Collection:
    """A collection that grows. Its files are written into a new folder."""

    def __init__(self, store: str, name: str, folder: Path) -> None:
        self.clock = clock_of(store)
        self.size = 0
        self._store, self._name, self._folder = store, name, folder / name
        self._words = spoken_words()
        self._folder.mkdir()

    def opened(self) -> saidwhen.Index:
        return saidwhen.Index(self._store, self._name, derived_phones=False)  # No filter reads the phones.

    def add(self, count: int) -> float:
        """Load so many more recordings, and return the seconds that the load took."""
        folder, numbers = self._folder / f"from{self.size}", range(self.size, self.size + count)
        table, self.size = write_recordings(folder, numbers, self._words), numbers.stop
        began = self.clock.now()
        with self.opened() as index:
            for error in index.load(folder, meta_file=table).refused:
                raise error
        return self.clock.now() - began

    def seconds(self, operation: Operation, filters: Sequence[Where]) -> list[float]:
        """Return an operation's mean time over the queries with each filter, taking the quickest of a few runs."""

        def once(query: str, where: Where) -> float:
            with self.opened() as index:
                return self.clock.seconds(lambda: operation(index, query, where))

        runs = [[[once(query, where) for where in filters] for _ in range(_REPEATS)] for query in QUERIES]
        return np.min(runs, axis=1).mean(axis=0).tolist()

    def drop(self) -> None:
        with self.opened() as index:
            index.drop()


def print_filters(collection: Collection, names: Iterable[str] = OPERATIONS) -> None:
    rows = []
    for name in names:
        seconds = collection.seconds(OPERATIONS[name], [None, *FILTERS])
        rows.append([name, f"{1000 * seconds[0]:.1f}", *(f"{each / seconds[0]:.2f}" for each in seconds[1:])])
    print_table([f"{collection.size:,} recordings", "no filter, ms", *map(" ".join, FILTERS)], rows)


def print_growth(small: Collection, large: Collection) -> None:
    header = ["load one more file", f"{small.size:,} recordings, ms", f"{large.size:,}, ms", "ratio"]
    seconds = [[small.add(1), large.add(1)] for _ in range(_LOADS)]
    averages = {"median": np.median(seconds, axis=0), "mean": np.mean(seconds, axis=0)}
    rows = [
        [name, f"{1000 * few:.1f}", f"{1000 * many:.1f}", f"{many / few:.2f}"] for name, (few, many) in averages.items()
    ]
    print_table(header, rows)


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
            large = Collection(location, "catalog-benchmark", folder)
            small = Collection(location if "://" in location else str(folder / "small.db"), "catalog-baseline", folder)
            for collection, size in (small, _SMALL_CATALOG), (large, arguments.recordings):
                stack.callback(collection.drop)
                collection.add(size)
            print(f"{'Elasticsearch' if '://' in location else 'A file'}, by {large.clock.name}:\n")
            print_filters(large)
            print_growth(small, large)


if __name__ == "__main__":
    main()
