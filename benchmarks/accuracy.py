"""The accuracy of the default method, and its time and memory: python -m benchmarks.accuracy

The recordings are dealt into folds. Each fold is scored with confusions and a calibration that were fitted on the
others, and the hits of all folds are scored together.
"""

from __future__ import annotations

import argparse
import gzip
import os
import random
import subprocess
import sys
import tempfile
import time
import uuid
from collections import defaultdict
from collections.abc import Collection
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial
from pathlib import Path

import numpy as np

import saidwhen
from benchmarks.common import BOOKS, CALLS, load_corpus, need_corpora, print_table, yardstick
from saidwhen.evaluation.kws.hit_matching import Detection, align
from saidwhen.evaluation.kws.metrics import Measures, Outcome
from saidwhen.evaluation.kws.scorer import Scorer
from saidwhen.evaluation.nist.kwlist import Term
from saidwhen.training.term_sampling import draw_terms
from scripts import train_search_models
from scripts.train_search_models import COLLECTIONS, Models

#: Each row's collection. The last two are loaded without their confidences.
ROWS = {name: name for name in COLLECTIONS} | {"weak, no confidences": "weak", "strong, no confidences": "strong"}
KINDS = ("word", "phrase", "oov", "hybrid")
CLIPS, CLIP_SECONDS, CLIP_TERMS = 20, 60, 30

Hits = dict[str, list[Detection]]


@cache
def judge_of(corpus: Path) -> Scorer:
    return Scorer.of_files(corpus / "reference.rttm.gz", corpus / "terms.kwlist.xml", corpus / "corpus.ecf.xml")


def load(folder: Path, row: str) -> None:
    if row in COLLECTIONS:
        train_search_models.load(folder, row)
        return
    with gzip.open(COLLECTIONS[ROWS[row]], "rt") as lines:
        (folder / f"{row}.ctm").write_text("".join(" ".join(line.split()[:5]) + "\n" for line in lines))
    with saidwhen.Index(folder / f"{row}.db") as index:
        index.load(folder / f"{row}.ctm", jobs=1)


def detect(index: saidwhen.Index, corpus: Path) -> Hits:
    return dict(index.detect(corpus / "terms.kwlist.xml", ecf=corpus / "corpus.ecf.xml").hits)


def fold_hits(folder: Path, models: Models, fold: Collection[str], row: str) -> Hits:
    """Search a whole collection, and return the hits in one fold."""
    with train_search_models.copy_with(models, folder / f"{row}.db") as index:
        found = detect(index, COLLECTIONS[ROWS[row]].parent)
    return {term: [hit for hit in hits if hit.recording in fold] for term, hits in found.items()}


def clip_outcomes(models: Models, fold: Collection[str], clips: int, collection: str) -> list[Outcome]:
    """Search single minutes of one fold, each alone in an index, for terms of which half were not said."""
    chance, ctm, outcomes = random.Random(1), COLLECTIONS[collection], []
    names = [name for name in train_search_models.recordings_of(ctm.parent) if name in fold]
    for seed in range(clips):
        start = chance.uniform(0, 900) if ctm.parent == CALLS else 0
        with train_search_models.excerpt(models, ctm, [chance.choice(names)], start, start + CLIP_SECONDS) as (
            index,
            reference,
        ):
            for text in map(" ".join, draw_terms(reference, CLIP_TERMS, 0.5, seed)):
                hits, truths = index.search(text, limit=0), reference.find(text)
                scores, accepted = np.array([hit.score for hit in hits]), np.array([hit.accepted for hit in hits], bool)
                outcomes.append(Outcome(Term(text, text), len(truths), scores, accepted, align(hits, truths)))
    return outcomes


def accuracy_row(row: str, hits: Hits) -> list[object]:
    measures = judge_of(COLLECTIONS[ROWS[row]].parent).score(hits)
    each = [Measures([outcome], measures.seconds).atwv for outcome in measures.occurring]
    kinds = measures.by("kind")
    error = float(np.std(each) / np.sqrt(len(each)))
    return [row, measures.atwv, error, *(kinds[kind].atwv for kind in KINDS), measures.calibration_error]


def clip_row(collection: str, outcomes: list[Outcome]) -> list[object]:
    measures = Measures(outcomes, CLIP_SECONDS)
    unsaid = float(np.mean([outcome.accepted.any() for outcome in outcomes if not outcome.targets]))
    return [collection, len(outcomes), measures.recall, measures.precision, unsaid, measures.calibration_error]


def cost_row(folder: Path, row: str) -> list[object]:
    """Time a whole `saidwhen detect` with the shipped models."""
    command = ["detect", CALLS / "terms.kwlist.xml", "--store", folder / f"{row}.db", "--output", folder / "hits.xml"]
    began = time.perf_counter()
    with subprocess.Popen([sys.executable, "-m", "saidwhen", *command], stderr=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
        wall = time.perf_counter() - began
    if status:
        raise SystemExit(f"saidwhen detect failed on {row}")
    return [row, wall / yardstick(), (usage.ru_utime + usage.ru_stime) / yardstick(), usage.ru_maxrss // 1024]


def store_row(folder: Path, url: str, collection: str) -> list[object]:
    """Compare the hits of the shipped models in Elasticsearch with those in a file."""
    corpus = COLLECTIONS[collection].parent
    with saidwhen.Index(folder / f"{collection}.db") as file, saidwhen.Index(url, f"b{uuid.uuid4().hex[:8]}") as remote:
        try:
            load_corpus(remote, collection)
            found = detect(file, corpus), detect(remote, corpus)
        finally:
            remote.drop()
    differing = sum(hits != found[1][term] for term, hits in found[0].items())
    return [collection, *(judge_of(corpus).score(hits).atwv for hits in found), differing]


def cross_validate(pool: ProcessPoolExecutor, folder: Path, folds: int) -> None:
    names = [*train_search_models.recordings_of(CALLS), *train_search_models.recordings_of(BOOKS)]
    hits: dict[str, Hits] = {row: defaultdict(list) for row in ROWS}
    clips: dict[str, list[Outcome]] = {collection: [] for collection in COLLECTIONS}
    for number in range(folds):
        fold = frozenset(names[number::folds])
        models = train_search_models.fit_models(pool, folder, fold) if folds > 1 else {}
        short = pool.map(partial(clip_outcomes, models, fold, max(CLIPS // folds, 1)), COLLECTIONS)
        for row, found in zip(ROWS, pool.map(partial(fold_hits, folder, models, fold), ROWS)):
            for term, some in found.items():
                hits[row][term] += some
        for collection, outcomes in zip(COLLECTIONS, short):
            clips[collection] += outcomes
    header = ["collection", "ATWV", "standard error", *KINDS, "calibration error"]
    print_table(header, [accuracy_row(row, found) for row, found in hits.items()])
    header = ["one minute of", "terms", "recall", "precision", "unsaid terms accepted", "calibration error"]
    print_table(header, [clip_row(collection, outcomes) for collection, outcomes in clips.items()])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--folds", type=int, default=2, help="1 scores the shipped models, which saw these recordings")
    parser.add_argument("--store", metavar="URL", help="an Elasticsearch cluster whose hits to compare with the file's")
    options = parser.parse_args()
    if options.folds < 1:
        parser.error("--folds is 1 or more")
    need_corpora()
    with tempfile.TemporaryDirectory() as scratch, ProcessPoolExecutor() as pool:
        folder = Path(scratch)
        list(pool.map(partial(load, folder), ROWS))
        # A child's peak memory counts from its parent's, so this comes while the parent is small.
        costs = [cost_row(folder, row) for row in ("weak", "strong")]
        print_table(["1,000 terms on", "wall (yardsticks)", "CPU (yardsticks)", "peak MB"], costs)
        cross_validate(pool, folder, options.folds)
        if options.store:
            rows = [store_row(folder, options.store, collection) for collection in COLLECTIONS]
            print_table(["collection", "ATWV, file", "ATWV, Elasticsearch", "terms that differ"], rows)


if __name__ == "__main__":
    main()
