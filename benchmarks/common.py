"""What the benchmarks share: the corpora, the yardstick and the way to print."""

import resource
import subprocess
from collections.abc import Sequence
from functools import cache

from scripts.corpora import BOOKS, CALLS, SHARED, load_corpus, need_corpora

__all__ = ["BOOKS", "CALLS", "SHARED", "load_corpus", "need_corpora", "print_table", "yardstick"]


@cache
def yardstick() -> float:
    """Return the CPU seconds of `cat lattices/* | gzip -dc | gzip -6` on `books`."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    subprocess.run("cat lattices/* | gzip -dc | gzip -6", shell=True, cwd=BOOKS, stdout=subprocess.DEVNULL, check=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def print_table(header: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    """Print a table in Markdown, as the docs have it."""
    cells = [[f"{cell:.3f}" if isinstance(cell, float) else str(cell) for cell in row] for row in (header, *rows)]
    widths = [max(map(len, column)) for column in zip(*cells)]
    cells.insert(1, ["-" * width for width in widths])
    for row in cells:
        print("| " + " | ".join(cell.ljust(width) for cell, width in zip(row, widths)) + " |")
    print(flush=True)
