"""The accuracy of the default method, beside text search: python -m benchmarks.accuracy

The recordings are dealt into folds. Each fold is searched with models that were fitted to the others, and the hits of
all folds are scored together.
"""

from __future__ import annotations

import argparse
import random
from collections.abc import Sequence
from functools import cache, partial
from pathlib import Path
from statistics import fmean

import numpy as np

import saidwhen
from benchmarks.common import print_table
from benchmarks.folds import Fold, cross_validated, folds_of
from benchmarks.typed_queries import TypedQuery, all_accepted, bm25_figures, figures, typed_queries
from saidwhen.evaluation.kws.hit_matching import Detected, align
from saidwhen.evaluation.kws.metrics import Measures, Outcome
from saidwhen.evaluation.kws.scorer import Scorer
from saidwhen.evaluation.nist.kwlist import Term
from saidwhen.evaluation.reference import Reference
from saidwhen.training.reference_alignment import recognised_counts
from saidwhen.training.term_sampling import UNSAID_SHARE, QuerySampler
from scripts.corpora import CALLS, CORPORA, Corpus, several_transcripts, work_folder
from scripts.train_search_models import UNSAID_IN_MINUTES, sampler_of

WHISPER = ("en-meetings", "en-clinic", "de", "es", "ru")
ROWS = (
    *("name recall", "name precision", "name listed", "habit recall", "habit precision", "habit listed"),
    *("near accepted", "absent accepted", "quote first", "quote accepted", "misquote first", "calibration error"),
)
#: Queries are drawn for each whole collection, and for so many single minutes of it.
DRAWN_QUERIES, MINUTES, QUERIES_A_MINUTE = 300, 16, 30


class Benchmark:
    """Prints one table with each public method. Loaded corpora and fitted models are kept in `work`."""

    def __init__(self, work: Path, folds: Sequence[Fold]) -> None:
        self._work, self._folds = work, folds
        self._typed = cache(self._typed_figures)
        self._detected = cache(self._keyword_measures)

    def typed(self) -> None:
        """What people type, on the earnings calls."""
        queries, strong = typed_queries(), CORPORA["strong"]
        with saidwhen.Index(strong.store(self._work)) as index:
            text = figures(queries, [all_accepted(index.search(each.text, method="best", limit=0)) for each in queries])
        del text["calibration error"]
        columns = {"text search": text, "BM25": bm25_figures(strong, queries)}
        columns |= {name: self._typed(name) for name in ("strong", "amazon", "speechmatics")}
        print_table(["", *columns], [[row, *(column.get(row, "") for column in columns.values())] for row in ROWS])

    def keywords(self) -> None:
        """ATWV for the term list of each corpus, and by kind of term with text search in brackets."""
        rows, whisper = [], []
        for name in ("weak", "strong", "books", *WHISPER):
            corpus, ours = CORPORA[name], self._detected(name)
            with saidwhen.Index(corpus.store(self._work)) as index:
                text = _measures(corpus, list(map(all_accepted, _detect(corpus, index, method="best"))))
            each = [Measures([outcome], ours.seconds).atwv for outcome in ours.occurring]
            peers = text.by("kind")
            kinds = ", ".join(
                f"{kind} {part.atwv:.3f} ({peers[kind].atwv:.3f})" for kind, part in ours.by("kind").items()
            )
            rows.append(
                [name, text.atwv, ours.atwv, float(np.std(each) / len(each) ** 0.5), ours.calibration_error, kinds]
            )
            whisper += [(text.atwv, ours.atwv)] if name in WHISPER else []
        rows.append(["mean of Whisper's five", *map(fmean, zip(*whisper)), "", "", ""])
        print_table(["collection", "text search", "auto", "standard error", "calibration error", "by kind"], rows)

    def calibration(self) -> None:
        """The calibration error for freshly drawn queries, said and unsaid, in a minute and in a whole collection."""
        rows = []
        for name in ("strong", "weak", "books", *WHISPER):
            minutes, whole = self._minutes(CORPORA[name]), self._whole(CORPORA[name])
            unsaid = fmean(outcome.accepted.any() for outcome in minutes.outcomes if not outcome.targets)
            rows.append(
                [name, minutes.recall, minutes.precision, unsaid, minutes.calibration_error, whole.calibration_error]
            )
        header = ["recall in a minute", "precision", "unsaid accepted", "error in a minute", "error in the whole"]
        print_table(["collection", *header], rows)

    def archive(self) -> None:
        """What people type, with the calls alone and among 1,000 hours of other text."""
        columns = {name: self._typed(name) for name in ("strong", "strong-in-1000-hours")}
        print_table(["", *columns], [[row, *(column[row] for column in columns.values())] for row in ROWS])

    def transcripts(self) -> None:
        """The calls with one transcript and with two."""
        rows, shown = [], ("name recall", "name precision", "near accepted", "absent accepted", "calibration error")
        for name in ("strong", "amazon", "strong+amazon"):
            rows.append([name, self._detected(name).atwv, *(self._typed(name)[row] for row in shown)])
        rows.append(["strong+weak", self._detected("strong+weak").atwv, *[""] * len(shown)])
        print_table(["transcripts", "ATWV", *shown], rows)

    def _store(self, name: str) -> Path:
        return several_transcripts(self._work, name.split("+")) if "+" in name else CORPORA[name].store(self._work)

    def _typed_figures(self, name: str) -> dict[str, float]:
        queries = typed_queries()
        return figures(queries, cross_validated(self._folds, self._store(name), partial(_search, queries)))

    def _keyword_measures(self, name: str) -> Measures:
        corpus = CORPORA[name.partition("+")[0]]
        return _measures(corpus, cross_validated(self._folds, self._store(name), partial(_detect, corpus)))

    def _whole(self, corpus: Corpus) -> Measures:
        sampler, store = sampler_of(corpus), corpus.store(self._work)
        with saidwhen.Index(store) as index:
            queries = _drawn(index, sampler, DRAWN_QUERIES, UNSAID_SHARE)
        answers = cross_validated(self._folds, store, partial(_search, queries))
        return Measures([_outcome(sampler.reference, *pair) for pair in zip(queries, answers)], 1)

    def _minutes(self, corpus: Corpus) -> Measures:
        """Search single minutes of each fold, each alone in an index."""
        rng, outcomes = random.Random(1), []
        for fold in self._folds:
            names = [name for name in corpus.recordings if name in fold.recordings]
            for _ in range(MINUTES // len(self._folds)):
                start = rng.uniform(0, 900) if corpus.folder == CALLS else 0
                part = [rng.choice(names)], start, start + 60
                reference = corpus.reference(*part)
                with fold.in_use(), corpus.excerpt(*part) as index:
                    queries = _drawn(
                        index, QuerySampler(reference, sampler_of(corpus)), QUERIES_A_MINUTE, UNSAID_IN_MINUTES
                    )
                    outcomes += [_outcome(reference, *pair) for pair in zip(queries, _search(queries, index))]
        return Measures(outcomes, 60)


@cache
def _scorer(folder: Path) -> Scorer:
    return Scorer.of_files(folder / "reference.rttm.gz", folder / "terms.kwlist.xml", folder / "corpus.ecf.xml")


def _detect(corpus: Corpus, index: saidwhen.Index, method: str = "auto") -> list[Sequence[Detected]]:
    hits = index.detect(corpus.folder / "terms.kwlist.xml", ecf=corpus.folder / "corpus.ecf.xml", method=method).hits
    return [hits[term.id] for term in _scorer(corpus.folder).terms]


def _measures(corpus: Corpus, answers: Sequence[Sequence[Detected]]) -> Measures:
    scorer = _scorer(corpus.folder)
    return scorer.score({term.id: hits for term, hits in zip(scorer.terms, answers)})


def _search(queries: Sequence[TypedQuery], index: saidwhen.Index) -> list[Sequence[Detected]]:
    return [index.search(f'"{query.text}"', limit=0) for query in queries]


def _drawn(index: saidwhen.Index, sampler: QuerySampler, count: int, unsaid: float) -> list[TypedQuery]:
    recognised = index._read(partial(recognised_counts, reference=sampler.reference))
    drawn = sampler.draw(count, unsaid, recognised, "measuring")
    return [TypedQuery(query.kind, " ".join(query.words), []) for query in drawn]


def _outcome(reference: Reference, query: TypedQuery, hits: Sequence[Detected]) -> Outcome:
    truths = [*reference.find(query.text), *reference.find(f"{query.text}'s")]
    scores, accepted = np.array([hit.score for hit in hits]), np.array([hit.accepted for hit in hits], bool)
    return Outcome(Term(query.text, query.text), len(truths), scores, accepted, align(hits, truths))


def main() -> None:
    tables = ("typed", "keywords", "calibration", "archive", "transcripts")
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tables", nargs="+", choices=tables, default=tables)
    parser.add_argument("--folds", type=int, default=2, help="1 scores the shipped models, which saw these recordings")
    parser.add_argument("--work", type=Path, metavar="DIR", help="keep the loaded corpora and the fitted models here")
    options = parser.parse_args()
    if options.folds < 1:
        parser.error("--folds is 1 or more")
    with work_folder(options.work) as work:
        benchmark = Benchmark(work, folds_of(work, options.folds))
        for table in (getattr(benchmark, name) for name in options.tables):
            print(table.__doc__, end="\n\n")
            table()


if __name__ == "__main__":
    main()
