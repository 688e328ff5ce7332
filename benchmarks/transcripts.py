"""The time of a search with two transcripts of each call, over that with one: python -m benchmarks.transcripts"""

from __future__ import annotations

import argparse
import tempfile
import time
from pathlib import Path
from statistics import fmean, median

import saidwhen
from benchmarks.common import print_table
from benchmarks.processes import cluster
from benchmarks.typed_queries import typed_queries
from scripts.corpora import CORPORA, need_corpora


def rows_of(label: str, store: str) -> list[list[object]]:
    """Load the calls with one transcript and with two, and search both for each query in turn."""
    with saidwhen.Index(store, "one") as one, saidwhen.Index(store, "two") as two:
        for index, recognisers in ((one, ["strong"]), (two, ["strong", "amazon"])):
            for name in recognisers:
                index.load(CORPORA[name].ctm, transcript=name)
        rows = []
        for kind in ("name", "quote"):
            queries = [query.text for query in typed_queries([kind])[:: 3 if kind == "name" else 2]]
            times = [[_milliseconds(index, query) for index in (one, two)] for query in queries]
            alone, together = zip(*times[len(times) // 5 :])  # The first queries warm the caches.
            ratios = (measure(together) / measure(alone) for measure in (median, fmean))
            rows.append([label, kind, f"{median(alone):.0f}", f"{median(together):.0f}", *ratios])
        return rows


def _milliseconds(index: saidwhen.Index, query: str) -> float:
    began = time.perf_counter()
    index.search(query)
    return 1000 * (time.perf_counter() - began)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--stores", nargs="+", choices=["file", "Elasticsearch"], default=["file", "Elasticsearch"])
    options = parser.parse_args()
    need_corpora()
    rows = []
    for label in options.stores:
        with cluster() if label == "Elasticsearch" else tempfile.TemporaryDirectory() as place:
            rows += rows_of(label, place if label == "Elasticsearch" else str(Path(place, "calls.db")))
    print_table(["store", "queries", "one transcript, median ms", "two", "ratio", "ratio of the means"], rows)


if __name__ == "__main__":
    main()
