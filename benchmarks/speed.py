"""Speed, size and memory on the books and the calls, beside Kaldi and the first release: python -m benchmarks.speed

It takes about five minutes on two cores. `benchmarks.scale` measures 1,000 hours.
"""

import argparse
import json
import sys
import tempfile
import time
from contextlib import ExitStack
from functools import partial
from pathlib import Path

from elasticsearch import Elasticsearch, helpers

import saidwhen
from benchmarks.common import BOOKS, CALLS, print_table, yardstick
from benchmarks.kaldi import kaldi_hits, share_found
from benchmarks.processes import Cost, cluster, command_line, released_python
from saidwhen.evaluation.nist.kwlist import read_terms
from saidwhen.mappings.documents import index_mapping
from saidwhen.store.elastic.layout import piece_documents
from scripts.corpora import work_folder

Row = tuple[str, str, str]


def books(store: str, work: Path, folder: Path) -> list[Row]:
    """Load the lattices of `books` and find its known terms, with this version and with the first release."""
    terms = read_terms(BOOKS / "terms.kwlist.xml").terms
    known = [term for term in terms if term.attributes["kind"] in ("word", "phrase")]
    (folder / "known.txt").write_text("".join(f"{term.text}\n" for term in known))
    costs = {}
    for name, python in ("released", released_python(work)), ("books", sys.executable):
        where = "--store", store if "://" in store else f"{store}.{name}", "--index", name
        run = partial(command_line, python=python)
        detect = "detect", folder / "known.txt", "--output", folder / "known.xml", *where
        load = run("load", BOOKS / "lattices", "--segments", BOOKS / "segments", *where)
        costs[name] = load, sorted(run(*detect, "--method", "lattice") for _ in range(3))[1], run(*detect)
    with saidwhen.Index(where[1], "books") as index:
        size = index.info().size / 1e6
        ours = {term.id: index.search(term.text, method="lattice", limit=0) for term in known}
    theirs = kaldi_hits(BOOKS)
    agreement = f"{share_found(theirs, ours):.1%} of Kaldi's, {share_found(ours, theirs):.1%} of ours"
    jobs = "load the books", "700 terms by lattice", "700 terms by auto"
    return [
        *((job, _told(before), _told(now)) for job, before, now in zip(jobs, costs["released"], costs["books"])),
        ("size of the books", "", f"{size:.1f} MB"),
        ("hits that agree with Kaldi's", "", agreement),
    ]


def _told(cost: Cost) -> str:
    return f"{cost.cpu:.1f} s of CPU ({cost.cpu / yardstick():.2f} yardsticks), {cost.wall:.1f} s, {cost.memory:.0f} MB"


def calls(store: str) -> list[Row]:
    """Load the strong transcripts of `calls`."""
    load = command_line("load", CALLS / "strong.ctm.gz", "--store", store, "--index", "calls")
    with saidwhen.Index(store, "calls") as index:
        info = index.info()
        rows = [("size of an hour of the calls", "", f"{info.size / 1e6 / (info.seconds / 3600):.2f} MB")]
        if "://" in store:
            rows.append(("load the calls, over helpers.bulk", "", f"{load.wall / _plain_bulk(index, store):.2f}"))
    return rows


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


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--stores", nargs="+", choices=("file", "Elasticsearch"), default=("file", "Elasticsearch"))
    parser.add_argument("--work", type=Path, metavar="DIR", help="keep the installation of the first release here")
    arguments = parser.parse_args()
    with work_folder(arguments.work) as work, tempfile.TemporaryDirectory() as scratch:
        print(f"A yardstick is {yardstick():.1f} s of CPU.\n")
        for label in arguments.stores:
            with ExitStack() as stack:
                url = stack.enter_context(cluster()) if label == "Elasticsearch" else None
                if url:  # A node that has just started is slow until Java has compiled its code.
                    command_line("load", CALLS / "weak.ctm.gz", "--store", url, "--index", "warming")
                rows = books(url or f"{scratch}/books", work, Path(scratch)) + calls(url or f"{scratch}/calls")
                print_table((label, "first release", "now"), rows)


if __name__ == "__main__":
    main()
