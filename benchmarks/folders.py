"""What a load costs when little is new, and when one cue is very long: python -m benchmarks.folders [FILES]

Each figure is CPU time, the least of several runs, beside its baseline.
"""

import os
import sys
import tempfile
import time
from collections.abc import Callable
from itertools import count
from pathlib import Path

import saidwhen
from benchmarks.common import print_table

RUNS = 3
WORDS = ("the", "ferry", "leaves", "harbour", "at", "noon", "and", "returns", "before", "dark", "on", "most", "days")


def cpu_time(work: Callable[[], object]) -> float:
    """Return the least CPU time of several runs, in milliseconds."""
    times = []
    for _ in range(RUNS):
        began = time.process_time()
        work()
        times.append(time.process_time() - began)
    return 1000 * min(times)


def write_cue(path: Path, number: int, words: int) -> Path:
    """Write subtitles with one cue, which is said at an ordinary pace and differs for each number."""
    text = " ".join(WORDS[(at * at + at // 7 + number) % len(WORDS)] for at in range(words))
    end = time.strftime("%H:%M:%S", time.gmtime(words // 3))
    path.parent.mkdir(exist_ok=True)
    path.write_text(f"1\n00:00:00,000 --> {end},000\n{text} {number}\n")
    return path


def listing(folder: Path) -> None:
    """List a folder with its files' sizes and times, as `ls -l` does."""
    for entry in os.scandir(folder):
        entry.stat()


def main() -> None:
    files, numbers = int(sys.argv[1]) if sys.argv[1:] else 5000, count()
    with tempfile.TemporaryDirectory() as name, saidwhen.Index(Path(name, "speech.db")) as index:
        folder = Path(name, "talks")

        def load_one(words: int) -> None:
            number = next(numbers)
            assert index.load(write_cue(Path(name, "more", f"{number}.srt"), number, words)).files == 1

        def load_unchanged() -> None:
            assert index.load(folder, sync=True).unchanged == files

        into_few = cpu_time(lambda: load_one(30))
        for _ in range(files):
            write_cue(folder / f"{(number := next(numbers))}.srt", number, 30)
        first = time.process_time()
        index.load(folder, jobs=1)
        first = 1000 * (time.process_time() - first)
        unchanged = cpu_time(load_unchanged)
        rows = [
            (f"sync {files:,} unchanged files", unchanged, "list them", cpu_time(lambda: listing(folder))),
            (f"sync {files:,} unchanged files", unchanged, "load them", first),
            (f"add a file to {files:,} recordings", cpu_time(lambda: load_one(30)), "add one to a few", into_few),
            ("a cue of 16,000 words", cpu_time(lambda: load_one(16_000)), "of 4,000", cpu_time(lambda: load_one(4000))),
        ]
    cells = [[work, round(cost), baseline, round(base), f"{cost / base:.2f}"] for work, cost, baseline, base in rows]
    print_table(["work", "CPU ms", "baseline", "CPU ms", "ratio"], cells)


if __name__ == "__main__":
    main()
