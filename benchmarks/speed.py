"""Speed, size and memory, each beside its baseline in the same run: `python -m benchmarks.speed`.

It takes about 35 minutes on two cores, most of them for the 1,000 hours;
`--hours 20 100` leaves those out, and `--hours` all three sizes.
"""

import argparse
import json
import statistics
import sys
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

from elasticsearch import Elasticsearch, helpers

import saidwhen
from benchmarks.common import BOOKS, CALLS, need_corpora, print_table, yardstick
from benchmarks.kaldi import kaldi_hits, share_found
from benchmarks.processes import cluster, command_line, measure
from benchmarks.scale import Row, scale
from saidwhen.evaluation.nist.kwlist import read_terms
from saidwhen.mappings.documents import index_mapping
from saidwhen.store.elastic.layout import piece_documents


def books(store: str, label: str, folder: Path) -> list[Row]:
    """Load the lattices of `books`, and find its known terms."""
    on_file, where = "://" not in store, ("--store", store, "--index", "books")
    load = command_line("load", BOOKS / "lattices", "--segments", BOOKS / "segments", *where)
    known = [
        term for term in read_terms(BOOKS / "terms.kwlist.xml").terms if term.attributes["kind"] in ("word", "phrase")
    ]
    terms = folder / "known.txt"
    terms.write_text("".join(f"{term.text}\n" for term in known))
    detect = ("detect", terms, "--method", "lattice", "--output", folder / "known.xml", *where)
    search = sorted(command_line(*detect) for _ in range(3))[1]
    with saidwhen.Index(store, "books") as index:
        size = index.info().size / 1e6
        ours = {term.id: index.search(term.text, method="lattice", limit=0) for term in known}
    theirs, unit = kaldi_hits(BOOKS), yardstick()
    loading = f"{load.cpu / unit:.2f} of CPU, {load.wall / unit:.2f} of wall time, {load.memory:.0f} MB"
    searching = f"{search.cpu / unit:.2f} of CPU, {search.wall / unit:.2f} of wall time, {search.memory:.0f} MB"
    agreement = f"{share_found(theirs, ours):.1%} of Kaldi's, {share_found(ours, theirs):.1%} of ours"
    return [
        (f"load books, {label}", "Kaldi: 3.1 yardsticks", "1.5 of CPU" if on_file else "2 of wall time", loading),
        (f"size of books, {label}", "Kaldi: 202 MB", "33 MB" if on_file else "50 MB", f"{size:.1f} MB"),
        (f"700 terms by lattice, {label}", "Kaldi: 0.37, 480 MB", f"{0.18 if on_file else 0.37}; 250 MB", searching),
        (f"their hits that agree, {label}", "Kaldi's hits", "99%", agreement),
    ]


def calls(store: str, label: str) -> list[Row]:
    """Load the strong transcripts of `calls`."""
    on_file = "://" not in store
    load = command_line("load", CALLS / "strong.ctm.gz", "--store", store, "--index", "calls")
    with saidwhen.Index(store, "calls") as index:
        info = index.info()
        size = f"{info.size / 1e6 / (info.seconds / 3600):.2f} MB"
        rows = [(f"size of calls an hour, {label}", "the papers: 0.33 MB", "0.8 MB" if on_file else "2.5 MB", size)]
        if on_file:
            return rows
        plain = _plain_bulk(index, store)
    return [(f"load calls, {label}", f"helpers.bulk: {plain:.1f} s", "1 times", f"{load.wall / plain:.2f}"), *rows]


def _plain_bulk(index: saidwhen.Index, url: str) -> float:
    """Return the seconds that `helpers.bulk` takes over an index's documents, ready-made, into indices like its own."""
    stored = index._store.read(lambda snapshot: [(piece, snapshot.packed(piece)) for piece in snapshot.pieces()])
    actions = []
    for kind, lines in (pair for piece, packed in stored for pair in piece_documents(piece, packed)):
        for action, source in (map(json.loads, line.splitlines()) for line in lines):
            actions.append({"_index": f"plain-{kind}", "_source": source, **next(iter(action.values()))})
    with Elasticsearch(url, request_timeout=120) as client:
        kinds = {action["_index"].removeprefix("plain-") for action in actions}
        for kind in kinds:
            [own] = client.indices.get_settings(index=f"{index.name}-{kind}").values()
            kept = ("codec", "sort", "refresh_interval", "number_of_shards", "number_of_replicas", "merge")
            settings = {key: value for key, value in own["settings"]["index"].items() if key in kept}
            client.indices.create(index=f"plain-{kind}", mappings=index_mapping(kind), settings=settings)
        began = time.perf_counter()
        helpers.bulk(client, actions)
        client.indices.refresh(index=[f"plain-{kind}" for kind in kinds])
        seconds = time.perf_counter() - began
        client.indices.delete(index=[f"plain-{kind}" for kind in kinds])
    return seconds


def start_up(folder: Path) -> Row:
    """Search a small file from the command line."""
    where = ("--store", folder / "small.db", "--index", "demo")
    command_line("demo", *where)
    rounds = [
        (measure(sys.executable, "-c", "import numpy"), command_line("search", "revenue", *where)) for _ in range(15)
    ]
    numpy, search = (statistics.median(cost.wall for cost in costs) for costs in zip(*rounds))
    return "one search, whole process", f"import numpy: {1000 * numpy:.0f} ms", "4 times", f"{search / numpy:.1f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--stores", nargs="+", choices=("file", "Elasticsearch"), default=("file", "Elasticsearch"))
    parser.add_argument("--hours", nargs="*", type=int, choices=(20, 100, 1000), default=(20, 100, 1000))
    arguments = parser.parse_args()
    need_corpora()
    print(f"A yardstick is {yardstick():.1f} s of CPU.\n")
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        for label in arguments.stores:
            with ExitStack() as stack:
                url = stack.enter_context(cluster()) if label == "Elasticsearch" else None
                if url:  # A node that has just started is slow until Java has compiled its code.
                    command_line("load", CALLS / "weak.ctm.gz", "--store", url, "--index", "warming")
                rows = books(url or str(folder / "books.db"), label, folder)
                rows += calls(url or str(folder / "calls.db"), label)
                if not url:
                    rows.append(start_up(folder))
                if len(arguments.hours) > 1:
                    rows += scale(url or "", label, folder, sorted(arguments.hours))
                print_table(("work", "baseline", "target", "measured"), rows)


if __name__ == "__main__":
    main()
