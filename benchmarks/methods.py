"""Every search method on both corpora: `python -m benchmarks.methods [PART...]`.

The parts are `books`, `weak` and `strong` (every method), `papers` (their comparisons), `decisions`, `ranking`
and `beams`. Hits are decided by term thresholds. Times are CPU seconds for the whole term list, and their ratio to the
method `best`.
"""

import argparse
import tempfile
from pathlib import Path

from benchmarks.common import BOOKS, CALLS, need_corpora, print_table
from benchmarks.method_runs import EXPANDED, TRANSCRIPT, Bench, scorer_of
from benchmarks.papers import decisions_table, papers_table
from benchmarks.ranking import ranking_table
from saidwhen.query.methods import METHODS

CORPORA = ("books", "weak", "strong")
PARTS = (*CORPORA, "papers", "decisions", "ranking", "beams")
KINDS = ("word", "phrase", "oov", "hybrid")
BEAMS = (0, 2, 4, 6, 8, 12, None)


def methods_table(bench: Bench, corpus: str, methods: list[str]) -> None:
    folder, path, rows = BOOKS if corpus == "books" else CALLS, bench.loaded(corpus), []
    baseline = bench.run(path, folder, "best").seconds
    for method in methods:
        hits, seconds = bench.run(path, folder, method)
        measures = scorer_of(folder).score(hits)
        kinds = measures.by("kind")
        pairs = [f"{kinds[kind].atwv:.2f} / {kinds[kind].mtwv:.2f}" for kind in KINDS]
        spent = f"{seconds:.1f} ({seconds / baseline:.0f}x)"
        rows.append([method, measures.atwv, measures.mtwv, *pairs, measures.max_f, spent])
    print_table([corpus, "ATWV", "MTWV", *KINDS, "maxF", "CPU s"], rows)


def beams_table(bench: Bench) -> None:
    rows = []
    for name, beam in [(TRANSCRIPT, None), *(("books", beam) for beam in BEAMS), (EXPANDED, None)]:
        path = bench.loaded(name, beam)
        hits, seconds = bench.run(path, BOOKS, "lattice")
        measures = scorer_of(BOOKS).score(hits)
        size = f"{path.stat().st_size / 1e6:.1f}"
        rows.append(
            [name, "" if beam is None else beam, size, measures.atwv, measures.mtwv, measures.max_f, f"{seconds:.1f}"]
        )
    print_table(["index", "beam", "MB", "ATWV", "MTWV", "maxF", "CPU s"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help="all, by default")
    parser.add_argument("--method", action="append", choices=METHODS, help="only these in each corpus's table")
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="keep the indices here, and use them again")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(PARTS):
        parser.error(f"there is no part {min(unknown)}: choose from {', '.join(PARTS)}")
    need_corpora()
    with tempfile.TemporaryDirectory() as scratch:
        folder = arguments.keep or Path(scratch)
        folder.mkdir(parents=True, exist_ok=True)
        bench = Bench(folder)
        tables = {"papers": papers_table, "decisions": decisions_table, "ranking": ranking_table, "beams": beams_table}
        for part in arguments.parts or PARTS:
            if part in CORPORA:
                methods_table(bench, part, arguments.method or list(METHODS))
            else:
                tables[part](bench)


if __name__ == "__main__":
    main()
