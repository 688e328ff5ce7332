"""Fits the model that weighs a recording's other transcripts.

It builds on the scores of the confidence model, so it is fitted after that. The queries are drawn from the reference of
the earnings calls.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

import saidwhen
from saidwhen.evaluation.reference import Reference
from saidwhen.query.context import Context
from saidwhen.query.methods.auto import Auto
from saidwhen.query.transcripts.features import opinion_features
from saidwhen.query.transcripts.merging import least_weighed, places
from saidwhen.scoring.logistic import Logistic, Row, fit_logistic, logit
from saidwhen.training.examples import phrases_of
from saidwhen.training.term_sampling import UNSAID_SHARE, Query
from scripts.corpora import CORPORA, kept, several_transcripts
from scripts.train_search_models import sampler_of

#: The recognisers that are loaded together, and the number of queries for them.
MIXES = {
    ("strong", "amazon"): 900,
    ("strong", "weak"): 1800,
    ("amazon", "speechmatics"): 500,
    ("speechmatics", "weak"): 300,
    ("strong", "amazon", "speechmatics"): 400,
}
_MOST_MATCHES = 120


class Example(NamedTuple):
    """A place: its recording, the summed features of its opinions, the leader's log-odds, its label and its weight."""

    recording: str
    row: Row
    offset: float
    right: bool
    weight: float


def _examples_in(reference: Reference, queries: Sequence[Query], context: Context) -> list[Example]:
    """Search for some queries, and return the places that have a second opinion. Each query weighs about alike."""
    phrases, found = phrases_of(context, queries)[1], []
    for phrase, matches in zip(phrases, Auto().in_each_transcript(context, phrases, _MOST_MATCHES)):
        said = [each for reading in phrase.readings for each in reference.find(" ".join(reading))]
        weighed = [place for place in places(context, matches, least_weighed(phrase)) if place.independent()]
        weight = max(sum(place.leader.score for place in weighed), 1) ** -0.7
        for place in weighed:
            leader = place.leader
            rows = [opinion_features(context, phrase, leader, each, place.written) for each in place.independent()]
            row = {name: sum(each[name] for each in rows) / math.sqrt(len(rows)) for name in rows[0]}
            recording, middle = leader.passage.recording, (leader.start + leader.end) / 2000
            right = any(each.recording == recording and each.start - 0.5 <= middle <= each.end + 0.5 for each in said)
            found.append(Example(recording, row, logit(leader.score), right, weight))
    return found


def _examples(work: Path) -> list[Example]:
    sampler, found = sampler_of(CORPORA["strong"]), []
    unbroken = [
        stream._replace(tokens=[token._replace(joined=True) for token in stream.tokens])
        for stream in sampler.reference.streams
    ]
    reference = Reference(unbroken, language="en")
    for recognisers, count in MIXES.items():
        # Habits are left out: they are chosen for one recogniser's errors, which would flatter the other.
        queries = sampler.draw(count, UNSAID_SHARE, sampler.counts, "+".join(recognisers))
        with saidwhen.Index(several_transcripts(work, recognisers)) as index:
            found += index._read(partial(_examples_in, reference, queries))
    return found


def transcript_model(work: Path, held_out: Collection[str] = ()) -> dict[str, Logistic]:
    """Return the model by its built-in name, fitted to all recordings but some."""
    examples = kept(work / "transcripts.examples", partial(_examples, work))
    _, rows, offsets, labels, weights = zip(*(each for each in examples if each.recording not in held_out))
    return {"transcripts": fit_logistic(rows, labels, weights, offsets)}
