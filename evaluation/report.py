"""An evaluation as rows: one for the whole, then one for each group of terms or each recording."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import NamedTuple

from saidwhen.core.arrays import Seconds
from saidwhen.core.errors import OptionError, SaidwhenError
from saidwhen.core.passage import ESTIMATE_SLACK
from saidwhen.core.textio.xml import some
from saidwhen.evaluation.kws.hit_matching import TOLERANCE
from saidwhen.evaluation.kws.metrics import Measures, Outcome
from saidwhen.evaluation.kws.scorer import Scorer
from saidwhen.evaluation.nist.ecf import Ecf
from saidwhen.evaluation.nist.kwlist import Term, TermList
from saidwhen.evaluation.recording_names import Hits, on_channels_of, paired
from saidwhen.evaluation.reference import Reference
from saidwhen.evaluation.retrieval import Documents, Retrieval, mean_retrieval, retrieval_of_hits
from saidwhen.evaluation.wer import WordErrors, recording_errors

#: Unasked, terms are grouped by each attribute that has from two to so many values.
MOST_GROUPS = 8

_OF_TERMS: dict[str, Callable[[Outcome], str]] = {
    "words": lambda outcome: str(len(outcome.term.text.split())),
    "term": lambda outcome: outcome.term.text,
}


@dataclass(frozen=True, slots=True)
class TermScores:
    """The measures of a group's `terms` that occur. `threshold` gives the `mtwv`. What is undefined is None."""

    group: str
    terms: int
    targets: int
    correct: int
    false_alarms: int
    atwv: float | None
    mtwv: float | None
    threshold: float | None
    precision: float | None
    recall: float | None
    max_f: float | None
    calibration_error: float | None
    map: float | None = None
    precision_at_5: float | None = None
    precision_at_10: float | None = None
    r_precision: float | None = None
    eleven_point: float | None = None
    false_alarm_share: float | None = None


@dataclass(frozen=True, slots=True)
class WordScores:
    """The word error rate of a recording or of all, its three kinds of error, and their shares of the errors."""

    group: str
    words: int
    wer: float | None
    substitutions: int
    deletions: int
    insertions: int
    substitution_share: float | None
    deletion_share: float | None
    insertion_share: float | None


class Group(NamedTuple):
    """All that is known of some terms, curves included."""

    measures: Measures
    retrieval: Retrieval | None


@dataclass(frozen=True)
class Evaluation:
    """What `evaluate` found. For detections, `groups` has the curves of each row in which a term occurs."""

    rows: list[TermScores] | list[WordScores]
    warnings: list[str]
    groups: dict[str, Group] = field(default_factory=dict, repr=False)


def report_detections(
    hits: Hits,
    reference: Reference,
    terms: TermList,
    extent: Ecf | None,
    by: Sequence[str],
    documents: Documents,
    tolerance: Seconds | None,
) -> Evaluation:
    """Return the measures of all terms, and of the groups that `by` names."""
    warnings: list[str] = []
    ids = {term.id for term in terms.terms}
    if hits and ids.isdisjoint(hits):
        raise SaidwhenError(f"the result has the terms {some(hits)} and the list {some(ids)}: give the list it is for")
    if unlisted := hits.keys() - ids:
        warnings.append(f"the result has terms that the list lacks, which were left out: {some(unlisted)}")
    recordings = {hit.recording for listed in hits.values() for hit in listed}
    reference = paired(reference, recordings, extent, warnings.append)
    hits = on_channels_of(reference, hits, warnings.append)
    judge = Scorer(reference, terms, extent, _tolerance(reference, tolerance, warnings))
    whole = judge.score(hits)
    if not whole.occurring:
        advice = "check that they belong together" + ", or try --normalise" * (reference.language is None)
        raise SaidwhenError(f"none of the terms occurs in the reference, so there is nothing to measure: {advice}")
    if absent := [outcome.term.text for outcome in whole.outcomes if not outcome.targets]:
        warnings.append(f"terms that are never said in the reference take no part: {some(absent)}")

    @cache
    def ranked(part: Scorer, term: Term) -> Retrieval | None:
        return retrieval_of_hits(filter(part.counts, hits.get(term.id, ())), part.truths(term.text), documents)

    groups = {}
    for name, part, measures in ("all", judge, whole), *_parts(judge, hits, whole, by or _natural_groups(judge)):
        queries = [found for outcome in measures.occurring if (found := ranked(part, outcome.term))]
        groups[name] = Group(measures, mean_retrieval(queries) if queries else None)
    rows = [_term_scores(name, *group) for name, group in groups.items()]
    return Evaluation(rows, warnings, {name: group for name, group in groups.items() if group.measures.occurring})


def report_errors(reference: Reference, transcript: Reference, extent: Ecf | None) -> Evaluation:
    """Return the word errors of all recordings, and of each if there are several."""
    warnings: list[str] = []
    heard = transcript.extent.recordings
    reference = paired(reference, heard, extent, warnings.append)
    said = reference.extent.recordings
    if extent is None and said - heard:
        warnings.append(
            f"the result lacks some of the reference's recordings, which were left out: {some(said - heard)}"
        )
    transcript = paired(transcript, (), None, warnings.append)
    errors = recording_errors(reference, transcript, extent and extent.named_as(said))
    rows = [_word_scores(f"recording={name}", found) for name, found in errors.items() if len(errors) > 1]
    return Evaluation([_word_scores("all", sum(errors.values(), WordErrors())), *rows], warnings)


def _tolerance(reference: Reference, given: Seconds | None, warnings: list[str]) -> Seconds:
    if reference.timing == "unknown":
        raise SaidwhenError("the reference has no times, so it cannot say which hits are right: give a timed one")
    if given is not None:
        if not 0 <= given < math.inf:
            raise OptionError(f"the tolerance is in seconds, 0 or more, not {given}")
        return given
    if reference.timing == "exact":
        return TOLERANCE
    wider = TOLERANCE + ESTIMATE_SLACK / 1000
    warnings.append(f"the reference's word times are estimates, so a hit within {wider:g} s is right: see --tolerance")
    return wider


def _natural_groups(judge: Scorer) -> list[str]:
    values: dict[str, set[str]] = {"source": set(judge.extent.source_types)}
    for term in judge.terms:
        for name, value in term.attributes.items():
            values.setdefault(name, set()).add(value)
    return [name for name, found in values.items() if 2 <= len(found) <= MOST_GROUPS]


def _parts(judge: Scorer, hits: Hits, whole: Measures, by: Sequence[str]) -> Iterator[tuple[str, Scorer, Measures]]:
    attributes = dict.fromkeys(name for term in judge.terms for name in term.attributes)
    for key in by:
        if key == "source" and key not in attributes:
            if not (parts := judge.by_source_type()):
                raise OptionError("source types are in an ECF: give one with --ecf")
            yield from ((f"source={kind}", part, part.score(hits)) for kind, part in parts.items())
            continue
        if key in attributes:
            groups = whole.by(key)
        elif key == "duration":
            groups = whole.by_duration()
        elif key in _OF_TERMS:
            groups = whole.grouped(_OF_TERMS[key])
        else:
            known = ", ".join([*map(repr, attributes), "source", "duration", *_OF_TERMS])
            raise OptionError(f"the terms cannot be grouped by {key!r}: choose from {known}")
        yield from ((f"{key}={value}", judge, measures) for value, measures in groups.items())


def _term_scores(group: str, of: Measures, ranked: Retrieval | None) -> TermScores:
    rates = of.atwv, of.mtwv, of.best_threshold, of.precision, of.recall, of.max_f, of.calibration_error
    ranking = (*ranked[:4], ranked.eleven_point, ranked.false_alarm_share) if ranked else ()
    defined = [None if math.isnan(rate) else rate for rate in (*rates, *ranking)]
    return TermScores(group, len(of.occurring), of.targets, of.correct, of.false_alarms, *defined)


def _word_scores(group: str, found: WordErrors) -> WordScores:
    kinds = found.substitutions, found.deletions, found.insertions
    shares = [count / found.errors if found.errors else None for count in kinds]
    return WordScores(group, found.words, found.errors / found.words if found.words else None, *kinds, *shares)
