"""N-best lists as confusion networks: each rival is aligned to the best hypothesis, whose words become the slots."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import groupby

from rapidfuzz.distance import Indel

from saidwhen.core.speech import Alternative, Timing, Word
from saidwhen.ingest.transcript.repair_times import USUAL_WORD, parts_of, spread

#: What rivals may share even where the best word is given as certain, so that they can still be found.
LEAST_ROOM = 0.005
_WINDOW = 100  # Words aligned at a time, which keeps the cost linear.
_PUNCTUATION = ' .,;:?!…"“”¿¡。、，？！'


def from_log_scores(scores: Sequence[float | None]) -> list[float | None]:
    """Return the posteriors of hypotheses with these log-likelihoods.

    >>> [round(posterior, 3) for posterior in from_log_scores([297.0, 295.4])]
    [0.832, 0.168]
    """
    known = [score for score in scores if score is not None]
    if len(known) < len(scores) or not known:
        return [None] * len(scores)
    top = max(known)
    total = sum(math.exp(score - top) for score in known)
    return [math.exp(score - top) / total for score in known]


def posteriors(confidences: Sequence[float | None]) -> list[float]:
    """Return the posteriors of hypotheses, best first, from whatever confidences they have.

    Confidences that sum to at most 1 are posteriors already. Others each judge one hypothesis alone and hardly differ,
    so they are halved for each step down in rank and made to sum to the first.

    >>> posteriors([0.7, 0.2]), [round(posterior, 2) for posterior in posteriors([0.9, 0.9])]
    ([0.7, 0.2], [0.6, 0.3])
    """
    filled: list[float] = []
    for confidence in confidences:
        filled.append((filled[-1] if filled else 1.0) if confidence is None else min(max(confidence, 0.0), 1.0))
    if sum(filled) <= 1.001:
        return filled
    weights = [confidence * 0.5**rank for rank, confidence in enumerate(filled)]
    total = sum(weights) or 1.0
    return [filled[0] * weight / total for weight in weights]


@dataclass
class _Votes:
    """What the rivals say in one slot: the confidences that they state, and their posteriors where they state none."""

    stated: dict[str, float] = field(default_factory=dict)
    implied: dict[str, float] = field(default_factory=dict)
    against: float = 0.0

    def add(self, words: Sequence[Word], posterior: float) -> None:
        text = " ".join(_plain(word) for word in words)
        confidences = [word.confidence for word in words if word.confidence is not None]
        self.against += posterior
        if confidences:
            self.stated[text] = max(self.stated.get(text, 0.0), min(confidences))
        else:
            self.implied[text] = self.implied.get(text, 0.0) + posterior

    def alternatives(self, best: float) -> tuple[Alternative, ...]:
        """Return the rivals, likeliest first, within what the best entry's confidence leaves."""
        room = max(1 - best, LEAST_ROOM)
        stated = _within(self.stated, room)
        implied = _within({text: min(p, best) for text, p in self.implied.items()}, room - sum(stated.values()))
        return ranked((implied | stated).items())


def _within(scores: dict[str, float], room: float) -> dict[str, float]:
    total = sum(scores.values())
    return scores if total <= max(room, 0) else {text: score * room / total for text, score in scores.items()}


def ranked(entries: Iterable[tuple[str, float | None]]) -> tuple[Alternative, ...]:
    """Return the entries of a slot that have a chance, likeliest first."""
    found = (Alternative(text, score) for text, score in entries if score is not None and score > 1e-9)
    return tuple(sorted(found, key=lambda entry: -entry.confidence))


def slots(hypotheses: Sequence[list[Word]], confidences: Sequence[float | None]) -> list[Word]:
    """Return the first hypothesis with the words of the others as alternatives.

    A word keeps the confidence that it has. One with none gets the summed posterior of the hypotheses that agree on it.

    >>> best, rival = [Word("recognise"), Word("speech")], [Word("wreck a nice speech")]
    >>> [(word.text, word.confidence, word.alternatives) for word in slots([best, rival], [0.75, 0.25])]
    [('recognise', 0.75, (Alternative(text='wreck a nice', confidence=0.25),)), ('speech', 1.0, ())]
    """
    if len(hypotheses) < 2:
        confidence = confidences[0] if hypotheses else None
        words = hypotheses[0] if hypotheses else []
        return words if confidence is None else [_scored(word, confidence) for word in words]
    best = _single_words(hypotheses[0])
    weights = posteriors(confidences)
    instead: defaultdict[int, _Votes] = defaultdict(_Votes)
    before: defaultdict[int, _Votes] = defaultdict(_Votes)
    inserted: dict[int, list[Word]] = {}
    plain = [_plain(word) for word in best]
    for hypothesis, weight in zip(hypotheses[1:], weights[1:]):
        rival = [word for word in _single_words(hypothesis) if _plain(word)]
        for low, high, first, stop in differences(plain, [_plain(word) for word in rival]):
            if low == high:
                before[low].add(rival[first:stop], weight)
                inserted.setdefault(low, rival[first:stop])
            for at, share in zip(range(low, high), _shared(rival[first:stop], high - low)):
                instead[at].add(share, weight)
    total = min(sum(weights), 1.0)
    scored = any(confidence is not None for confidence in confidences)
    network = []
    for at in range(len(best) + 1):
        if at in before:
            network.append(_empty_slot(before[at], inserted[at], best[at - 1 : at] if at else [], best[at : at + 1]))
        if at in instead:
            word = _scored(best[at], max(total - instead[at].against, 0.0))
            network.append(word._replace(alternatives=instead[at].alternatives(word.confidence or 0.0)))
        elif at < len(best):
            network.append(_scored(best[at], total) if scored else best[at])
    return network


def _scored(word: Word, confidence: float) -> Word:
    return word._replace(confidence=confidence) if word.confidence is None else word


def _plain(word: Word) -> str:
    return word.text.strip(_PUNCTUATION).lower()


def _single_words(words: list[Word]) -> list[Word]:
    singles = []
    for word in words:
        if len(word.text.split()) < 2:
            singles.append(word)
        elif word.start is not None and word.end is not None and word.start < word.end:
            singles += spread(parts_of(word), word.start, word.end)
        else:
            singles += parts_of(word)
    return singles


def _shared(words: list[Word], count: int) -> Iterator[list[Word]]:
    """Deal words out to `count` slots, in order and evenly."""
    for slot in range(count):
        yield words[-(-slot * len(words) // count) : -(-(slot + 1) * len(words) // count)]


def _empty_slot(votes: _Votes, rival: list[Word], earlier: list[Word], later: list[Word]) -> Word:
    """Return a slot for words that only rivals have, between the words of the best hypothesis that are next to it."""
    alternatives = votes.alternatives(0.5)
    confidence = max(1 - sum(entry.confidence for entry in alternatives), 0.0)
    low, high = earlier[0].end if earlier else None, later[0].start if later else None
    start, end = rival[0].start, rival[-1].end
    if start is None or rival[0].timing != "exact" or (earlier and start < (earlier[0].start or 0.0)):
        start, end = (low, None) if high is None or earlier else (max(high - USUAL_WORD, 0.0), high)
    if start is not None and high is not None and start > high:
        start = end = high
    timing: Timing = "exact" if (start, end) == (rival[0].start, rival[-1].end) else "estimated"
    return Word("", start, end, confidence, (earlier + later + rival)[0].speaker, alternatives, timing)


def _steps(best: list[str], rival: list[str]) -> list[tuple[str, int, int, int, int]]:
    """Align two texts, and return the stretches that are equal or differ, each with its bounds in both."""
    steps: list[tuple[str, int, int, int, int]] = []
    for same, group in groupby(Indel.opcodes(best, rival), lambda step: step.tag == "equal"):
        run = list(group)
        bounds = run[0].src_start, run[-1].src_end, run[0].dest_start, run[-1].dest_end
        steps.append(("equal" if same else "replace", *bounds))
    return steps


def differences(best: list[str], rival: list[str]) -> Iterator[tuple[int, int, int, int]]:
    """Yield each stretch `best[low:high]` that `rival[first:stop]` replaces.

    >>> list(differences("a b c d".split(), "a x y c".split()))
    [(1, 2, 1, 3), (3, 4, 4, 4)]
    """
    low = first = 0
    while low < len(best) or first < len(rival):
        if low < len(best) and first < len(rival) and best[low] == rival[first]:
            low, first = low + 1, first + 1
            continue
        steps = _steps(best[low : low + _WINDOW], rival[first : first + _WINDOW])
        at_end = low + _WINDOW >= len(best) and first + _WINDOW >= len(rival)
        if not at_end and len(steps) > 1 and steps[-1][0] != "equal":
            steps.pop()  # The window's edge may have cut this difference; the next window sees it whole.
        yield from ((low + a, low + b, first + c, first + d) for kind, a, b, c, d in steps if kind != "equal")
        low, first = low + steps[-1][2], first + steps[-1][4]
