"""The five ranking models' mean average precision, by word error rate: `python -m benchmarks.ranking [CORPUS...]`.

The queries are a corpus's 700 known words and phrases. A recording is relevant if its reference holds every stem of the
query, stop words aside.
"""

import sys
import tempfile
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

import saidwhen
from benchmarks.common import BOOKS, CALLS, need_corpora, print_table
from benchmarks.method_runs import Bench
from saidwhen.evaluation.nist.kwlist import read_terms
from saidwhen.evaluation.reference import read_rttm
from saidwhen.evaluation.retrieval import mean_retrieval, retrieval
from saidwhen.language.normalise import normalise
from saidwhen.query.context import Context
from saidwhen.query.ranking import MODELS, frequencies_of, relevance
from saidwhen.query.ranking.stems import Stems, stop_words

#: The lattices of `books`, and the four recognisers' transcripts of `calls`.
CORPORA = ("books", "weak", "amazon", "speechmatics", "strong")


def relevant_recordings(corpus: str) -> dict[str, set[str]]:
    """Return each query with the recordings that are relevant to it."""
    folder, stems = BOOKS if corpus == "books" else CALLS, Stems("en")
    holding = defaultdict(set)
    for stream in read_rttm(folder / "reference.rttm.gz").normalised("en").streams:
        for stem in stems.of([token.text for token in stream.tokens]):
            holding[stem].add(stream.recording)
    relevant = {}
    for term in read_terms(folder / "terms.kwlist.xml").terms:
        words = [word for word in normalise(term.text) if word not in stop_words("en")]
        if words and term.attributes["kind"] in ("word", "phrase"):
            relevant[term.text] = set.intersection(*(holding[stem] for stem in stems.of(words)))
    return {query: recordings for query, recordings in relevant.items() if recordings}


def mean_average_precisions(index: saidwhen.Index, corpus: str) -> dict[str, float]:
    """Return the MAP of each model on an index in which a corpus is loaded."""
    relevant = relevant_recordings(corpus)

    def work(context: Context) -> dict[str, float]:
        queries = defaultdict(list)
        for query, recordings in relevant.items():
            for name, model in MODELS.items():
                queries[name].append(retrieval(relevance(frequencies_of(context, query, model), total), recordings))
        return {name: mean_retrieval(measures).average_precision for name, measures in queries.items()}

    total = len(index.list())
    return index._read(work)


def word_error_rate(corpus: str) -> float:
    """Return the word error rate of a corpus's best path, after both sides are normalised."""
    folder, name = (BOOKS, "words") if corpus == "books" else (CALLS, corpus)
    return saidwhen.evaluate(folder / f"{name}.ctm.gz", reference=folder / "reference.rttm.gz").rows[0].wer


def ranking_table(bench: Bench, corpora: Sequence[str] = CORPORA) -> None:
    rows = []
    for corpus in corpora:
        with saidwhen.Index(bench.loaded(corpus)) as index:
            rows.append([corpus, word_error_rate(corpus), *mean_average_precisions(index, corpus).values()])
    print_table(["MAP", "WER", *MODELS], rows)


def main() -> None:
    need_corpora()
    with tempfile.TemporaryDirectory() as folder:
        ranking_table(Bench(Path(folder)), sys.argv[1:] or CORPORA)


if __name__ == "__main__":
    main()
