"""Every search method on both corpora: `python -m benchmarks.methods [PART...]`.

The parts are `books`, `weak` and `strong` (every method), `papers` (their comparisons), `ranking` and `beams`. Hits are
decided by term thresholds. Times are CPU seconds for the whole term list, and their ratio to the method `best`.
"""

import argparse
import tempfile
import time
from functools import cache
from pathlib import Path
from typing import NamedTuple

import saidwhen
from benchmarks.common import BOOKS, CALLS, load_corpus, need_corpora, print_table
from benchmarks.ranking import mean_average_precisions
from saidwhen.core.phone_string import to_phones
from saidwhen.evaluation.kws.metrics import Measures
from saidwhen.evaluation.kws.scorer import Scorer
from saidwhen.evaluation.retrieval import documents_named, mean_retrieval, retrieval_of_hits
from saidwhen.language.pronounce import Pronouncer
from saidwhen.query.methods import METHODS

CORPORA = ("books", "weak", "strong")
PARTS = (*CORPORA, "papers", "ranking", "beams")
KINDS = ("word", "phrase", "oov", "hybrid")
BEAMS = (0, 2, 4, 6, 8, 12, None)

#: Other forms of `books`: the recogniser's own best path, the lattices with all their phones, and the lattices with
#: phones made from the reference, which show what a join could do with a faultless phone recogniser.
TRANSCRIPT, EXPANDED, ORACLE = "transcript", "expanded", "oracle"

#: A paper's figure for a system, and what comes closest on `books`: the terms, the measure, the index and the method.
COMPARISONS = (
    ("Saraclar", 0.474, "word oov", "max_f", TRANSCRIPT, "best"),
    ("Saraclar", 0.474, "word oov", "max_f", "books", "best"),
    ("Saraclar", 0.503, "word oov", "max_f", "books", "lattice"),
    ("Saraclar", 0.505, "word oov", "max_f", EXPANDED, "combination source=words"),
    ("Saraclar", 0.510, "word oov", "max_f", EXPANDED, "vocabulary-cascade source=words"),
    ("Saraclar", 0.528, "word oov", "max_f", EXPANDED, "search-cascade source=words"),
    ("Saraclar", 0.304, "word oov", "max_f", "books", "phones source=recogniser"),
    ("Saraclar", 0.456, "word oov", "max_f", EXPANDED, "phones source=words"),
    ("Saraclar", 0.456, "phrase hybrid", "max_f", TRANSCRIPT, "best"),
    ("Saraclar", 0.623, "phrase hybrid", "max_f", "books", "lattice"),
    ("Saraclar", 0.654, "phrase hybrid", "max_f", EXPANDED, "search-cascade source=words"),
    ("Mamou", 0.710, " ".join(KINDS), "atwv", "books", "network ranks=1"),
    ("Mamou", 0.739, " ".join(KINDS), "atwv", "books", "network"),
    ("Mamou", 0.89, "hybrid", "precision", "books", "network"),
    ("Mamou", 0.83, "hybrid", "recall", "books", "network"),
    ("Mamou", 0.89, "hybrid", "precision", ORACLE, "network source=recogniser"),
    ("Mamou", 0.83, "hybrid", "recall", ORACLE, "network source=recogniser"),
    ("Can", 0.233, "oov", "atwv", TRANSCRIPT, "phones"),
    ("Can", 0.281, "oov", "atwv", EXPANDED, "phones source=words pronunciations=1"),
    ("Can", 0.322, "oov", "atwv", EXPANDED, "phones source=words pronunciations=3 weighted=false"),
    ("Can", 0.346, "oov", "atwv", EXPANDED, "phones source=words"),
    ("Logan", 0.04, "oov", "eleven_point", TRANSCRIPT, "phones pronunciations=1"),
    ("Logan", 0.06, "oov", "eleven_point", TRANSCRIPT, "particles"),
    ("Logan", 0.08, "oov", "eleven_point", TRANSCRIPT, "sequences"),
    ("Logan", 0.35, "word oov", "eleven_point", TRANSCRIPT, "best"),
    ("Logan", 0.38, "word oov", "eleven_point", TRANSCRIPT, "confusable"),
    ("Logan", 0.40, "word oov", "eleven_point", TRANSCRIPT, "fusion"),
)


class Run(NamedTuple):
    """The hits of one system by term id, and the CPU seconds that they took."""

    hits: dict
    seconds: float


@cache
def judge_of(folder: Path) -> Scorer:
    return Scorer.of_files(folder / "reference.rttm.gz", folder / "terms.kwlist.xml", folder / "corpus.ecf.xml")


def load_oracle(index: saidwhen.Index) -> None:
    index.load(BOOKS / "lattices", segments=BOOKS / "segments", lexicon=BOOKS / "lexicon.dict.gz")
    for recording, channel, tokens in judge_of(BOOKS).reference.streams:
        spoken = Pronouncer().best([token.text.lower() for token in tokens])
        units = [(" ".join(to_phones(sounds)), token.start, token.end) for sounds, token in zip(spoken, tokens)]
        index.load_words(recording, units, channel=channel, unit="phone", replace=True)


class Bench:
    """Loads each index once, in a folder, and searches it once for each system."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._loaded: set[Path] = set()
        self._runs: dict[tuple[Path, str], Run] = {}

    def loaded(self, name: str, beam: float | None = None) -> Path:
        """Return the file that holds a corpus, or one of the other forms of `books`."""
        path = self._folder / (f"{name}.db" if beam is None else f"{name}-{beam}.db")
        if path not in self._loaded:
            self._loaded.add(path)
            with saidwhen.Index(path) as index:
                if name == TRANSCRIPT:
                    index.load(BOOKS / "words.ctm.gz", lexicon=BOOKS / "lexicon.dict.gz")
                elif name == EXPANDED:
                    load_corpus(index, "books", phones="lattice")
                elif name == ORACLE:
                    load_oracle(index)
                else:
                    load_corpus(index, name, beam=beam)
        return path

    def run(self, path: Path, corpus: Path, system: str) -> Run:
        """Return what a method, with any options after its name, finds for a corpus's terms."""
        if (path, system) not in self._runs:
            method, *options = system.split()
            with saidwhen.Index(path) as index:
                if method == "particles":
                    index.train("particles")
                began = time.process_time()
                found = index.detect(
                    corpus / "terms.kwlist.xml",
                    ecf=corpus / "corpus.ecf.xml",
                    method=method,
                    options=dict(option.split("=") for option in options),
                )
                self._runs[path, system] = Run(found.hits, time.process_time() - began)
        return self._runs[path, system]


def methods_table(bench: Bench, corpus: str, methods: list[str]) -> None:
    folder, path, rows = BOOKS if corpus == "books" else CALLS, bench.loaded(corpus), []
    baseline = bench.run(path, folder, "best").seconds
    for method in methods:
        hits, seconds = bench.run(path, folder, method)
        measures = judge_of(folder).score(hits)
        kinds = measures.by("kind")
        pairs = [f"{kinds[kind].atwv:.2f} / {kinds[kind].mtwv:.2f}" for kind in KINDS]
        spent = f"{seconds:.1f} ({seconds / baseline:.0f}x)"
        rows.append([method, measures.atwv, measures.mtwv, *pairs, measures.max_f, spent])
    print_table([corpus, "ATWV", "MTWV", *KINDS, "maxF", "CPU s"], rows)


def measured(hits: dict, kinds: list[str], measure: str) -> float:
    """Return a measure of the hits of some kinds of term in `books`; `eleven_point` ranks clips of ten seconds."""
    judge = judge_of(BOOKS)
    terms = [term for term in judge.terms if term.attributes["kind"] in kinds]
    if measure == "eleven_point":
        clips = documents_named("clip", {})
        queries = [retrieval_of_hits(hits[term.id], judge.truths(term.text), clips) for term in terms]
        return mean_retrieval(list(filter(None, queries))).eleven_point
    return getattr(Measures([judge.outcome(term, hits[term.id]) for term in terms], judge.seconds), measure)


def papers_table(bench: Bench) -> None:
    rows = []
    for paper, published, kinds, measure, name, system in COMPARISONS:
        hits, _ = bench.run(bench.loaded(name), BOOKS, system)
        rows.append([paper, kinds, measure, name, system, published, measured(hits, kinds.split(), measure)])
    print_table(["paper", "terms", "measure", "index", "method", "published", "here"], rows)


def ranking_table(bench: Bench) -> None:
    rows = []
    for corpus in CORPORA:
        with saidwhen.Index(bench.loaded(corpus)) as index:
            models = mean_average_precisions(index, corpus)
        rows.append([corpus, *models.values()])
    print_table(["MAP", *models], rows)


def beams_table(bench: Bench) -> None:
    rows = []
    for name, beam in [(TRANSCRIPT, None), *(("books", beam) for beam in BEAMS), (EXPANDED, None)]:
        path = bench.loaded(name, beam)
        hits, seconds = bench.run(path, BOOKS, "lattice")
        measures = judge_of(BOOKS).score(hits)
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
        for part in arguments.parts or PARTS:
            if part in CORPORA:
                methods_table(bench, part, arguments.method or list(METHODS))
            else:
                {"papers": papers_table, "ranking": ranking_table, "beams": beams_table}[part](bench)


if __name__ == "__main__":
    main()
