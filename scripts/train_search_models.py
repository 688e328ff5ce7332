"""Fits the confusion matrices and the confidence model to the corpora, or to some of their recordings.

Training queries are drawn from the references. The corpora's term lists and typed queries are never read here. What is
slow to make is kept in a work folder, so empty that folder after any change to the search or to the features.
"""

from __future__ import annotations

import random
from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import replace
from functools import cache, partial
from pathlib import Path

import saidwhen
from saidwhen.evaluation.reference import Reference, Stream, Token
from saidwhen.language.confusion_matrix import ConfusionMatrix
from saidwhen.query.context import Context
from saidwhen.query.features.timing import Timing
from saidwhen.training.confidence_model import fit_calibration
from saidwhen.training.confusion_matrix import fit_confusions
from saidwhen.training.examples import Example, examples
from saidwhen.training.phone_pairs import Pairs, misheard_pairs
from saidwhen.training.reference_alignment import recognised_counts
from saidwhen.training.term_sampling import UNSAID_SHARE, QuerySampler
from scripts.corpora import BOOKS, CALLS, CORPORA, RECORDINGS_FOR_QUERIES, Corpus, archive_text, kept
from scripts.fit_trees import fit_trees

#: The number of queries that are drawn for each whole collection.
QUERIES = {
    **{"weak": 5500, "strong": 5500, "amazon": 3500, "speechmatics": 3500, "books": 1600},
    **{"en-meetings": 1200, "en-clinic": 1000, "de": 1500, "es": 1500, "ru": 1500},
    **{"amazon-in-150-hours": 600, "strong-in-1000-hours": 900},
}
#: People look for names most, so in these collections all the names and rare words that were not drawn are added.
ALL_NAMES = ("strong", "amazon", "speechmatics")
#: Each of them also gets so many names in another spelling, as someone types them who has only heard them.
RESPELT_NAMES = 400
#: The less speech there is, the likelier it is that what a user looks for was not said.
UNSAID_IN_HOURS, UNSAID_IN_MINUTES = 0.35, 0.5
#: The lengths in seconds of the excerpts that teach the model about small collections.
EXCERPT_SECONDS = (8, 8, 15, 15, 30, 30, 60, 60, 60, 120, 300, 600, 1200)
#: English is also loaded as this language, which has no lexicon and no table of words, to stand for all such.
UNKNOWN_LANGUAGE = "sw"
#: The collections to which each built-in confusion matrix is fitted, with their weights. The older recognisers make so
#: many more errors that they would otherwise drown out the newer ones.
CONFUSION_SOURCES = {
    "word": {"weak": 0.5, "books": 1, "strong": 1, "amazon": 1, "speechmatics": 1, "en-meetings": 2, "en-clinic": 2},
    "phone": {"books": 1},
    "de": {"de": 1},
    "es": {"es": 1},
    "ru": {"ru": 1},
    "latin": {"de": 0.5, "es": 0.5},
}


def confusion_matrices(work: Path, held_out: Collection[str] = ()) -> dict[str, bytes]:
    """Return the matrices by their built-in names, fitted to all recordings but some."""
    fitted: dict[str, ConfusionMatrix] = {}
    for name, sources in CONFUSION_SOURCES.items():
        unit = "phone" if name == "phone" else "word"
        pairs: Pairs = Counter()
        for source, weight in sources.items():
            for pair, count in _misheard(work, CORPORA[source], unit, held_out).items():
                pairs[pair] += weight * count
        # Whisper makes few errors in the other languages, so their letters start from the English phones.
        fitted[name] = fit_confusions(pairs, None if name == unit else fitted["word"])
    return {name: matrix.to_bytes() for name, matrix in fitted.items()}


def confidence_model(work: Path, held_out: Collection[str] = ()) -> bytes:
    """Return the model of all collections' examples, with no candidate in a held-out recording judged."""
    found = [each for name in QUERIES for each in corpus_examples(work, CORPORA[name])]
    found += [each for name in ALL_NAMES for each in name_examples(work, CORPORA[name])]
    found = [each.holding_out(held_out) for each in found]
    return fit_calibration([example for example in found if example.judged.any()], fit_trees).to_bytes()


def corpus_examples(work: Path, corpus: Corpus) -> list[Example]:
    """Return the examples of a collection and of parts of it."""

    def extract() -> list[Example]:
        found = [*_whole_examples(work, corpus), *_excerpt_examples(corpus)]
        if corpus.timed:
            return found
        return [example._replace(features=example.features.without(Timing.names)) for example in found]

    return kept(work / f"{corpus.name}.examples", extract)


def name_examples(work: Path, corpus: Corpus) -> list[Example]:
    """Return the examples of the names and rare words that a collection's other examples lack, and of respelt names."""

    def extract() -> list[Example]:
        sampler, drawn = sampler_of(corpus), {each.query.words for each in corpus_examples(work, corpus)}
        queries = [query for query in sampler.rare_terms(UNSAID_SHARE, corpus.name) if query.words not in drawn]
        queries += sampler.respelt_names(RESPELT_NAMES, corpus.name)
        with saidwhen.Index(corpus.store(work)) as index:
            return index._read(lambda context: list(examples(context, sampler.reference, queries)))

    return kept(work / f"{corpus.name}-names.examples", extract)


@cache
def sampler_of(corpus: Corpus) -> QuerySampler:
    """Return the sampler of a whole collection, which takes queries that were not said from other text."""
    if corpus.language == "en":
        elsewhere = archive_text("calls" if corpus.folder == CALLS else "podcasts", RECORDINGS_FOR_QUERIES)
    else:
        import wordfreq

        words = [Token(word, 0, 0, False) for word in wordfreq.top_n_list(corpus.language, 60_000) if word.isalpha()]
        elsewhere = Reference([Stream("words", "1", words)]).normalised(corpus.language)
    return QuerySampler(corpus.reference(), QuerySampler(elsewhere))


def _misheard(work: Path, corpus: Corpus, unit: str, held_out: Collection[str]) -> Pairs:
    reference = corpus.reference(set(corpus.recordings).difference(held_out))
    with saidwhen.Index(corpus.store(work)) as index:
        return index._read(partial(misheard_pairs, reference=reference, unit=unit))


def _whole_examples(work: Path, corpus: Corpus) -> list[Example]:
    with saidwhen.Index(corpus.store(work)) as index:
        return _drawn(index, sampler_of(corpus), QUERIES[corpus.name], UNSAID_SHARE, corpus.name)


def _excerpt_examples(corpus: Corpus) -> Iterator[Example]:
    """Yield examples from a few seconds to a few hours of a best path, and from phones alone."""
    if corpus.archive_hours:
        return
    rng, recordings = random.Random(corpus.name), corpus.recordings

    def part(source: Corpus, names: list[str], count: int, unsaid: float, unit="word", **times: float) -> list[Example]:
        sampler = QuerySampler(source.reference(names, **times), sampler_of(corpus))
        with source.excerpt(names, unit=unit, **times) as index:
            return _drawn(index, sampler, count, unsaid, rng.random()) if index.list() else []

    few = len(recordings) // 2 if corpus.folder == BOOKS else 3
    yield from part(corpus, rng.sample(recordings, few), 250, UNSAID_IN_HOURS)
    if corpus.timed:
        yield from part(replace(corpus, language=UNKNOWN_LANGUAGE), rng.sample(recordings, few), 120, UNSAID_IN_HOURS)
    for seconds in EXCERPT_SECONDS:
        start = rng.uniform(0, 60 if corpus.folder == BOOKS else 400)
        names, count = [rng.choice(recordings)], min(seconds, 60)
        yield from part(corpus, names, count, UNSAID_IN_MINUTES, start=start, end=start + seconds)
    if corpus.folder == BOOKS:
        phones = replace(corpus, ctm=BOOKS / "phones.ctm.gz")
        yield from part(phones, recordings, 250, UNSAID_SHARE, "phone")
        for recording in rng.sample(recordings, 6):
            yield from part(phones, [recording], 30, UNSAID_IN_MINUTES, "phone", end=60)


def _drawn(index: saidwhen.Index, sampler: QuerySampler, count: int, unsaid: float, seed: object) -> list[Example]:
    def work(context: Context) -> list[Example]:
        queries = sampler.draw(count, unsaid, recognised_counts(context, sampler.reference), str(seed))
        return list(examples(context, sampler.reference, queries))

    return index._read(work)
