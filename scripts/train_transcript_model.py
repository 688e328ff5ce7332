"""Fits the model that weighs a recording's other transcripts.

It builds on the scores of the confidence model, so it is fitted after that. The queries are drawn from the reference of
the earnings calls.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator, Sequence
from functools import partial
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import saidwhen
from saidwhen.evaluation.kws.hit_matching import Detection, align
from saidwhen.evaluation.reference import Reference, ReferenceOccurrence
from saidwhen.query.context import Context
from saidwhen.query.methods.auto import Auto
from saidwhen.query.phrase import Match, Phrase
from saidwhen.query.transcripts import FEWEST
from saidwhen.query.transcripts.features import opinion_features
from saidwhen.query.transcripts.merging import least_weighed, places
from saidwhen.scoring.logistic import Logistic, Row, fit_logistic, logit
from saidwhen.training.confidence_model import KIND_WEIGHTS
from saidwhen.training.examples import phrases_of
from saidwhen.training.term_sampling import UNSAID_SHARE, Query
from scripts.corpora import CORPORA, kept, several_transcripts
from scripts.train_search_models import sampler_of

#: The recognisers that are loaded together, and the number of queries for them.
MIXES = {
    ("strong", "amazon"): 1300,
    ("strong", "weak"): 2400,
    ("amazon", "speechmatics"): 500,
    ("speechmatics", "weak"): 300,
    ("strong", "amazon", "speechmatics"): 400,
}
_MOST_PLACES = 150
#: Fewer queries keep NIST's rules, and `detect` depends on lower scores being right, so each of them weighs more.
_STRICT_WEIGHT = 3


class Example(NamedTuple):
    """A place: its recording, the summed features of its opinions, the leader's log-odds, its label and its weight."""

    recording: str
    row: Row
    offset: float
    right: bool
    weight: float


def _examples_in(reference: Reference, queries: Sequence[Query], context: Context) -> list[Example]:
    """Search for some queries as `detect` and `search` do, and return the places that have a second opinion."""
    (queries, phrases), found = phrases_of(context, queries), []
    unbroken = [
        stream._replace(tokens=[token._replace(joined=True) for token in stream.tokens]) for stream in reference.streams
    ]
    for strict, limit, truths in (True, None, reference), (False, FEWEST, Reference(unbroken, language="en")):
        some = [phrase for phrase in phrases if phrase.strict == strict]
        kinds = [query.kind for query, phrase in zip(queries, phrases) if phrase.strict == strict]
        for kind, phrase, matches in zip(kinds, some, Auto().in_each_transcript(context, some, limit)):
            texts = [phrase.text] if strict else map(" ".join, phrase.readings)
            said = {each[:3]: each for text in texts for each in truths.find(text)}
            prior = _STRICT_WEIGHT if strict else KIND_WEIGHTS.get(kind, 1.0)
            found += _labelled(context, phrase, matches, list(said.values()), prior)
    return found


def _labelled(
    context: Context, phrase: Phrase, matches: list[Match], said: Sequence[ReferenceOccurrence], prior: float
) -> Iterator[Example]:
    """Yield the examples of one query's best places. Together they weigh about as much as its prior."""
    best = islice(places(context, matches, least_weighed(phrase)), _MOST_PLACES)
    weighed = [place for place in best if place.independent()]
    weight = max(sum(place.leader.score for place in weighed), 1) ** -0.7 * prior
    leaders = [place.leader for place in weighed]
    hits = [Detection(each.passage.recording, "1", each.start / 1000, each.end / 1000, each.score) for each in leaders]
    for place, right in zip(weighed, align(hits, said).tolist()):
        leader = place.leader
        rows = [opinion_features(context, phrase, leader, each, place.written) for each in place.independent()]
        row = {name: sum(each[name] for each in rows) / math.sqrt(len(rows)) for name in rows[0]}
        yield Example(leader.passage.recording, row, logit(leader.score), right, weight)


def _examples(work: Path) -> list[Example]:
    sampler, found = sampler_of(CORPORA["strong"]), []
    for recognisers, count in MIXES.items():
        # Habits are left out: they are chosen for one recogniser's errors, which would flatter the other.
        queries = sampler.draw(count, UNSAID_SHARE, sampler.counts, "+".join(recognisers))
        with saidwhen.Index(several_transcripts(work, recognisers)) as index:
            found += index._read(partial(_examples_in, sampler.reference, queries))
    return found


def transcript_model(work: Path, held_out: Collection[str] = ()) -> dict[str, Logistic]:
    """Return the model by its built-in name, fitted to all recordings but some."""
    examples = kept(work / "transcripts.examples", partial(_examples, work))
    _, rows, offsets, labels, weights = zip(*(each for each in examples if each.recording not in held_out))
    return {"transcripts": fit_logistic(rows, labels, weights, offsets)}
