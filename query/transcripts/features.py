"""The features of a second opinion: what another transcript has at a place, beside the transcript that leads there."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import NamedTuple

from rapidfuzz.distance import Indel

from saidwhen.core.passage import UNSCORED
from saidwhen.language.capitals import NAME, capital_log_odds
from saidwhen.language.text.markers import UNKNOWN_WORD
from saidwhen.query.context import Context
from saidwhen.query.phrase import Match, Phrase, typed_sounds
from saidwhen.query.transcripts.counterparts import Counterpart, Stretch, stretch_of
from saidwhen.query.transcripts.fluency import USUAL_FLUENCY, fluency_of
from saidwhen.scoring.logistic import Row, logit

#: Log-odds count up to this size, and a transcript with no match at a place counts as having the lowest.
_LARGEST_LOGIT = 6.0
#: Two good recognisers share about this much of their words.
_USUAL_AGREEMENT = 0.85
#: The confidence that is assumed where a file gives none.
_USUAL_CONFIDENCE = 0.9


class Opinion(NamedTuple):
    """Another transcript's counterpart of a place, and its own match there if it has one."""

    counterpart: Counterpart
    match: Match | None

    def says(self, phrase: Phrase) -> bool:
        """Return whether the transcript has the phrase's very words there."""
        if self.match is not None and self.match.via == "exact":
            return True
        heard = f" {' '.join(self.counterpart.stretch.words)} "
        return any(f" {' '.join(reading)} " in heard for reading in phrase.readings)


def opinion_features(
    context: Context, phrase: Phrase, leader: Match, opinion: Opinion, written: Mapping[str, int]
) -> Row:
    """Return what one opinion adds to the log-odds of the leading match, before it is weighted.

    `written` has the number of the phrase's exact matches in each transcript.
    """
    own, other = stretch_of(leader), opinion.counterpart.stretch
    leader_says, other_says = float(leader.via == "exact"), float(opinion.says(phrase))
    lead = _bounded(leader.score)
    # A search with a limit may have left out an exact match, so its score is never used.
    second = 0.0 if other_says else _bounded(opinion.match.score) if opinion.match else -_LARGEST_LOGIT
    typed = any(map(typed_sounds, phrase.readings[0]))
    wanted = "" if typed else "".join(context.pronouncer().best(phrase.readings[0]))
    unlike = (1 - other_says) * (1 - Indel.normalized_similarity(wanted, _phones(other)) if wanted else 0.5)
    disagreement = _USUAL_AGREEMENT - opinion.counterpart.agreement
    worse = _confidence(own.surroundings) - _confidence(other.surroundings)
    fluency = fluency_of(context, other.passage)
    less_fluent = fluency_of(context, own.passage) - fluency
    # Where the other transcript reads far better, its own score should count for more than the leader's.
    better = (1 - other_says) * min(max(-less_fluent, 0.0), 1.0)
    unmatched = float(opinion.match is None and not other_says)
    unknown = (1 - other_says) * (UNKNOWN_WORD in other.words)
    one_word = float(len(phrase.readings[0]) == 1)
    name = (1 - other_says) * (not phrase.strict) * _lacks_a_name(context, phrase, other)
    own_writes = float(written[own.passage.transcript] > leader_says)
    other_writes = float(written[other.passage.transcript] > other_says)
    return {
        "intercept": 1.0,
        "leader's log-odds": lead,
        "leader has the words": leader_says,
        "both have the words": leader_says * other_says,
        "other has the words": other_says,
        "other's log-odds": second,
        "other has no match": unmatched,
        "other has no match for exact words": unmatched * leader_says,
        "other has an unknown word": unknown,
        "other has an unknown word, by its lower fluency": unknown * less_fluent,
        "other has nothing there": float(not other.words),
        "other's phones differ": unlike,
        "other's phones differ from exact words": unlike * leader_says,
        "same mishearing": (1 - other_says) * float(own.words == other.words),
        "phones in common": (1 - other_says) * Indel.normalized_similarity(_phones(own), _phones(other)),
        "leader's log-odds, against other words": (1 - other_says) * lead,
        "leader's log-odds over even": (1 - other_says) * max(lead, 0.0),
        "other's fluency": (1 - other_says) * (fluency - USUAL_FLUENCY),
        "other's confidence": (1 - other_says) * (_confidence(other) - _USUAL_CONFIDENCE),
        "leader's confidence": (1 - other_says) * (_confidence(own) - _USUAL_CONFIDENCE),
        "disagreement around": disagreement,
        "other's log-odds, by disagreement": second * disagreement,
        "other's log-odds, by its lower confidence": second * worse,
        "other's log-odds, by its lower fluency": second * less_fluent,
        "leader's log-odds, by disagreement": lead * disagreement,
        "other's lower fluency": (1 - other_says) * less_fluent,
        "other's lower fluency, by disagreement": (1 - other_says) * less_fluent * disagreement,
        "other's lower fluency, against exact words": (1 - other_says) * less_fluent * leader_says,
        "other's lower fluency, with the words": other_says * less_fluent,
        "other's lower confidence": (1 - other_says) * worse,
        "other is better": better,
        "other is better, by the leader's log-odds": better * lead,
        "other is better, by its log-odds": better * second,
        "other is better, against exact words": better * leader_says,
        "other is better, for one word": better * one_word,
        "other is better, and has no match": better * unmatched,
        "other is better, and has an unknown word": better * unknown,
        "other is better, and has nothing there": better * (not other.words),
        "other writes it elsewhere": (1 - other_says) * other_writes,
        "only the other writes it": (1 - other_says) * other_writes * (1 - own_writes) * (1 - leader_says),
        "strict rules": (1 - other_says) * phrase.strict,
        "strict rules, by the other's lower fluency": (1 - other_says) * phrase.strict * less_fluent,
        "one word": (1 - other_says) * one_word,
        "one word, under strict rules": (1 - other_says) * one_word * phrase.strict,
        "one word, by the other's lower fluency": (1 - other_says) * one_word * less_fluent,
        "other lacks a name": name,
        "other lacks a name, and has a match": name * (1 - unmatched),
        "other lacks a name, by the leader's log-odds": name * lead,
        "query length": (1 - other_says) * (math.log(max(len(wanted), 2)) - 2),
    }


def _bounded(score: float) -> float:
    return min(max(logit(score), -_LARGEST_LOGIT), _LARGEST_LOGIT)


def _lacks_a_name(context: Context, phrase: Phrase, stretch: Stretch) -> bool:
    """Return whether a word of the phrase that a stretch lacks is an English name, which is more readily misheard."""
    missed = [word for word in phrase.readings[0] if word not in stretch.words]
    return context.languages[0] == "en" and bool(missed) and bool((capital_log_odds(missed) > NAME).any())


def _phones(stretch: Stretch) -> str:
    return "".join(stretch.passage.path.sounds[stretch.low : stretch.high])


def _confidence(stretch: Stretch) -> float:
    path, low, high = stretch.passage.path, stretch.low, stretch.high
    if low == high or path.flags[low] & UNSCORED:
        return _USUAL_CONFIDENCE
    return float(path.confidence[low:high].sum()) / (high - low)
