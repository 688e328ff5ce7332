"""What the benchmarks share: the corpora, the yardstick and the way to print."""

import os
import resource
import subprocess
import sys
from collections.abc import Sequence
from functools import cache
from pathlib import Path

import saidwhen

SHARED = Path(os.environ.get("SAIDWHEN_CORPORA") or Path(__file__).resolve().parents[2] / "shared").absolute()
BOOKS = SHARED / "corpora" / "books"
CALLS = SHARED / "corpora" / "calls"


def need_corpora() -> None:
    """Exit with an error if the corpora are not there."""
    if not (BOOKS.is_dir() and CALLS.is_dir()):
        sys.exit(f"error: the corpora are not in {SHARED}: set SAIDWHEN_CORPORA to the folder that holds them")


@cache
def yardstick() -> float:
    """Return the CPU seconds of `cat lattices/* | gzip -dc | gzip -6` on `books`."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    subprocess.run("cat lattices/* | gzip -dc | gzip -6", shell=True, cwd=BOOKS, stdout=subprocess.DEVNULL, check=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def load_corpus(index: saidwhen.Index, corpus: str, **options: object) -> None:
    """Load `books` (lattices, lexicon and phones), or the `weak` or the `strong` transcripts of `calls`."""
    if corpus == "books":
        companions = {"segments": BOOKS / "segments", "lexicon": BOOKS / "lexicon.dict.gz"}
        reports = [
            index.load(BOOKS / "lattices", **companions, **options),
            index.load(BOOKS / "phones.ctm.gz", unit="phone"),
        ]
    else:
        reports = [index.load(CALLS / f"{corpus}.ctm.gz", **options)]
    for error in (error for report in reports for error in report.refused):
        raise error


def print_table(header: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    """Print a table in Markdown, as the docs have it."""
    cells = [[f"{cell:.3f}" if isinstance(cell, float) else str(cell) for cell in row] for row in (header, *rows)]
    widths = [max(map(len, column)) for column in zip(*cells)]
    cells.insert(1, ["-" * width for width in widths])
    for row in cells:
        print("| " + " | ".join(cell.ljust(width) for cell, width in zip(row, widths)) + " |")
    print(flush=True)
