"""Merging the matches of a recording's transcripts, so that each place is given once.

The best match at a place *leads*. For a method whose scores are probabilities, each other transcript that covers the
place then moves the leader's log-odds by what a model has learnt. The moves of n transcripts are added and divided by
the root of n, since recognisers share many of their errors. A copy of another transcript moves nothing.
"""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

from saidwhen.core.arrays import Milliseconds
from saidwhen.core.passage import ESTIMATED, UNTIMED
from saidwhen.core.speech import LOOP_CONFIDENCE
from saidwhen.language.text.markers import UNKNOWN_WORD
from saidwhen.query.context import Context
from saidwhen.query.phrase import Match, Phrase
from saidwhen.query.transcripts.counterparts import Counterpart, Counterparts, aligned, stretch_of
from saidwhen.query.transcripts.features import Opinion, opinion_features
from saidwhen.query.transcripts.fluency import transcript_fluencies
from saidwhen.scoring.logistic import Logistic, expit, logit

#: No second opinion lifts a match under this score to where it matters, so such matches are merged by time alone.
_LEAST_WEIGHED = 0.02
#: Under NIST's rules a rare term is accepted at a far lower score, so there lower ones are weighed too.
_LEAST_WEIGHED_STRICTLY = 0.002
#: A transcript is far poorer than another if its fluency is lower by this much. That is about half the gap between
#: recognisers with 17% and 51% word errors.
_FAR_POORER = 0.45
#: Its match loses this much more of its log-odds where the other has words that are nothing like the query.
_OVERRULED = 2.3
#: Counterparts are looked up for so many matches at once.
_AT_ONCE = 16
#: Matches are kept in lists by the stretch of so many milliseconds in which they start.
_BUCKET: Milliseconds = 8000


@dataclass
class Place:
    """The leading match at a place, and the opinion of each other transcript that covers it.

    `written` has the number of the phrase's exact matches in each transcript, here and elsewhere. `fluencies` has that
    of each of the recording's transcripts as a whole, if it can be told.
    """

    leader: Match
    opinions: dict[str, Opinion]
    written: Counter[str]
    fluencies: Mapping[str, float]

    def lead_in_fluency(self, opinion: Opinion) -> float:
        """Return by how much the leader's transcript reads better than an opinion's, or 0 if that cannot be told."""
        own, other = self.leader.passage.transcript, opinion.counterpart.stretch.passage.transcript
        return self.fluencies[own] - self.fluencies[other] if {own, other} <= self.fluencies.keys() else 0.0

    def independent(self) -> list[Opinion]:
        """Return the opinions that are no copy of the leader's transcript, or of one another."""
        kept: list[Opinion] = []
        for opinion in self.opinions.values():
            stretch = opinion.counterpart.stretch
            twins = (aligned(stretch, other.counterpart.stretch.surroundings) for other in kept)
            if not opinion.counterpart.is_copy and not any(twin and twin.is_copy for twin in twins):
                kept.append(opinion)
        return kept


def merged(
    context: Context, phrase: Phrase, matches: list[Match], limit: int | None, model: Logistic | None
) -> list[Match]:
    """Return one match for each place. With a model the other transcripts change its score; else the best stands."""
    found: list[Match] = []
    for place in places(context, matches, least_weighed(phrase) if model else 0.0):
        # A place can overtake others, so twice as many are weighed as are wanted.
        if limit and len(found) >= 2 * limit and sum(match.score >= place.leader.score for match in found) >= limit:
            break
        found.append(_as_match(context, phrase, place, model) if place.opinions else place.leader)
    return found


def least_weighed(phrase: Phrase) -> float:
    """Return the score from which a phrase's matches are compared with the other transcripts."""
    return _LEAST_WEIGHED_STRICTLY if phrase.strict else _LEAST_WEIGHED


def places(context: Context, matches: list[Match], least: float) -> Iterator[Place]:
    """Yield the places of some matches, the best first. Those under `least` get no opinions."""
    counterparts = Counterparts(context)
    counterparts.meet(match.passage.recording for match in matches)
    left = _Unplaced(matches)
    written = Counter(match.passage.transcript for match in matches if match.via == "exact")
    waiting = iter(sorted(matches, key=Match.order))
    while leaders := [match for _, match in zip(range(_AT_ONCE), filter(left.holds, waiting))]:
        context.check_cancelled()
        wanted = [each for each in leaders if each.score >= least and counterparts.has_several(each.passage.recording)]
        found = dict(zip(map(id, wanted), counterparts.of(wanted)))
        # Only a model's scores have a least one, and only a model needs the fluencies.
        recordings = {each.passage.recording for each in wanted} if least else set()
        fluencies = transcript_fluencies(context, {name: counterparts.pieces_of(name) for name in recordings})
        for leader in filter(left.holds, leaders):
            left.remove(leader)
            beside = found.get(id(leader), {})
            opinions = {name: Opinion(each, left.take_at(name, each)) for name, each in beside.items()}
            left.drop_beside(leader, but={leader.passage.transcript, *beside})
            yield Place(leader, opinions, written, fluencies.get(leader.passage.recording, {}))


def fused_score(context: Context, phrase: Phrase, place: Place, model: Logistic) -> float:
    """Return the probability of a place."""
    opinions, score = place.independent(), place.leader.score
    moves = [_move(context, phrase, place, opinion, model) for opinion in opinions]
    return round(expit(logit(score) + sum(moves) / math.sqrt(len(moves))), 6) if any(moves) else score


def _move(context: Context, phrase: Phrase, place: Place, opinion: Opinion, model: Logistic) -> float:
    """Return what an opinion adds to the leader's log-odds.

    Agreement never lowers them, and they never rise where the other has no match. A far poorer transcript must not
    spoil what a good one finds alone: it cannot lower the good one's score, and counts for little against its words.
    """
    move = model.log_odds(opinion_features(context, phrase, place.leader, opinion, place.written))
    if opinion.says(phrase):
        return max(move, 0.0)
    lead, words = place.lead_in_fluency(opinion), opinion.counterpart.stretch.words
    if opinion.match is None:
        is_overruled = lead < -_FAR_POORER and bool(words) and UNKNOWN_WORD not in words
        return 0.0 if lead > _FAR_POORER else min(move, 0.0) - _OVERRULED * is_overruled
    if lead < -_FAR_POORER:
        return max(move, logit(opinion.match.score) - logit(place.leader.score))
    return max(move, 0.0) if lead > _FAR_POORER else move


def _as_match(context: Context, phrase: Phrase, place: Place, model: Logistic | None) -> Match:
    leader = place.leader
    score = leader.score if model is None else fused_score(context, phrase, place, model)
    stretches = {leader.passage.transcript: stretch_of(leader)}
    stretches |= {name: opinion.counterpart.stretch for name, opinion in place.opinions.items()}
    heard = tuple((name, each.passage.path.text(each.low, each.high)) for name, each in sorted(stretches.items()))
    why = leader.why
    if context.explain and model is not None:
        count = len(place.independent())
        why += (f"{leader.score:.3f} in this transcript alone, and {score:.3f} with {count} more that are no copies",)
    return replace(_best_reading(place), score=score, why=why, transcripts=heard)


def _best_reading(place: Place) -> Match:
    """Return the match to show: one with the very words if there is one, and of those, one with exact times."""

    def worth(match: Match) -> tuple[bool, bool]:
        stretch = stretch_of(match)
        path, rows = match.passage.path, slice(stretch.low, stretch.high)
        flags, confidence = path.flags[rows], path.confidence[rows]
        plain = match.via == "exact" and bool((confidence > LOOP_CONFIDENCE).any())
        return plain, plain and not (flags & (ESTIMATED | UNTIMED)).any()

    others = [opinion.match for opinion in place.opinions.values() if opinion.match is not None]
    return max([place.leader, *others], key=worth)


class _Unplaced:
    """The matches that no place has taken yet, by recording and time."""

    def __init__(self, matches: list[Match]) -> None:
        self._ids = set(map(id, matches))
        self._longest = max((match.end - match.start for match in matches), default=0)
        self._buckets: dict[tuple[str, int], list[Match]] = defaultdict(list)
        for match in matches:
            self._buckets[match.passage.recording, match.start // _BUCKET].append(match)

    def holds(self, match: Match) -> bool:
        return id(match) in self._ids

    def remove(self, match: Match) -> None:
        self._ids.discard(id(match))

    def take_at(self, transcript: str, counterpart: Counterpart) -> Match | None:
        """Remove and return the match of a transcript that fits a counterpart best."""
        start, end = counterpart.stretch.times
        near = self._overlapping(counterpart.stretch.passage.recording, start, end)
        best = min((match for match in near if match.passage.transcript == transcript), key=Match.order, default=None)
        if best is not None:
            self.remove(best)
        return best

    def drop_beside(self, leader: Match, but: set[str]) -> None:
        """Remove the matches at a leader's very time in the transcripts whose words did not say where to look."""
        for match in self._overlapping(leader.passage.recording, leader.start, leader.end):
            if match.passage.transcript not in but:
                self.remove(match)

    def _overlapping(self, recording: str, start: Milliseconds, end: Milliseconds) -> list[Match]:
        return [
            match
            for bucket in range((start - self._longest) // _BUCKET, end // _BUCKET + 1)
            for match in self._buckets.get((recording, bucket), ())
            if self.holds(match)
            and 3 * (min(end, match.end) - max(start, match.start)) >= min(end - start, match.end - match.start)
        ]
