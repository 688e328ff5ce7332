"""The time join: words and phones that follow each other closely, whatever lies between (Mamou et al. 2007, 3.3)."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from saidwhen.core.arrays import Milliseconds
from saidwhen.core.phone_string import Sounds, to_sounds
from saidwhen.query.lattice_match import rows_of
from saidwhen.query.places import SAME_PLACE_SHARE
from saidwhen.query.subwords.postings import Window
from saidwhen.scoring.formulas import boosted, closeness, nth_root


class Span(NamedTuple):
    """One word of a query, found as a word or as phones, with the ids of the piece and passage where it starts.

    The silence after it is measured from `reach`. `slot` is None for phones. What a phone `recogniser` heard may be
    joined with the words of any piece; all else only within its own.
    """

    start: Milliseconds
    end: Milliseconds
    reach: Milliseconds
    score: float
    slot: int | None
    piece: int
    passage: int
    recogniser: bool = False


class Chain(NamedTuple):
    """A span for each word of a phrase, in turn: where it starts and ends, and the phrase's score."""

    passage: int
    start: Milliseconds
    end: Milliseconds
    score: float


def word_spans(window: Window, word: str, boost: float, ranks: int) -> list[Span]:
    """Return the postings of a word down to some rank (0 is all), with their rank-boosted scores."""
    return [
        Span(
            window.start[row],
            window.end[row],
            window.reach[row],
            boosted(window.posterior[row], window.rank[row], boost),
            window.slot[row],
            window.piece,
            window.passage[row],
        )
        for row in rows_of(window.unit, word)
        if not 0 < ranks < window.rank[row]
    ]


class PhoneRow:
    """The first-ranked phones of a window, ready for joins with gaps under `gap`."""

    def __init__(self, window: Window, gap: Milliseconds, *, recogniser: bool) -> None:
        self._window, self._gap, self._recogniser = window, gap, recogniser
        sounds = {unit: to_sounds([unit]) for unit in set(window.unit)}
        self._rows = [row for row, rank in enumerate(window.rank) if rank == 1 for _ in sounds[window.unit[row]]]
        self._text = "".join([sounds[unit] for unit, rank in zip(window.unit, window.rank) if rank == 1])
        self._start, self._end = [window.start[row] for row in self._rows], [window.end[row] for row in self._rows]
        if any(len(letters) > 1 for letters in sounds.values()):
            self._share_times()
        self._owned = bisect_left(self._rows, window.owned)

    def spans(self, sounds: Sounds, final: bool) -> list[Span] | None:
        """Return the closest way to hear some sounds in order, for each owned first phone and each last one.

        Unless the window is `final`, return None if a way may go on in the next passage.
        """
        text, start, end, window = self._text, self._start, self._end, self._window
        spans, first = [], -1
        while (first := text.find(sounds[0], first + 1, self._owned)) >= 0:
            gaps = {first: 0}
            for phone in sounds[1:]:
                reached: dict[int, int] = {}
                for at, summed in gaps.items():
                    later, deadline = at, end[at] + self._gap
                    if not final and window.may_continue(window.passage[self._rows[at]], deadline):
                        return None
                    while (later := text.find(phone, later + 1)) >= 0 and start[later] < deadline:
                        total = summed + max(start[later] - end[at], 0)
                        reached[later] = min(total, reached.get(later, total))
                if not (gaps := reached):
                    break
            for last, summed in gaps.items():
                row, score = self._rows[last], closeness(summed, len(sounds), self._gap)
                times = start[first], end[last], end[last] + window.reach[row] - window.end[row]
                spans.append(Span(*times, score, None, window.piece, window.passage[0], self._recogniser))
        return spans

    def _share_times(self) -> None:
        """A label outside ARPAbet stands for its letters, which share its time equally."""
        for at, row in enumerate(self._rows):
            low, high = bisect_left(self._rows, row), bisect_left(self._rows, row + 1)
            start, length = self._window.start[row], self._window.end[row] - self._window.start[row]
            self._start[at] = start + length * (at - low) // (high - low)
            self._end[at] = start + length * (at + 1 - low) // (high - low)


def follows(earlier: Span, later: Span, gap: Milliseconds) -> bool:
    """Return whether one span can be the next word after another.

    Competing hypotheses cannot: it must be in a later slot, or must not overlap as much as one place does.
    """
    if not earlier.start <= later.start < earlier.reach + gap:
        return False
    if earlier.piece != later.piece and not (earlier.recogniser or later.recogniser):
        return False
    if earlier.slot is not None and later.slot is not None and earlier.slot < later.slot:
        return True
    shorter = min(earlier.end - earlier.start, later.end - later.start)
    return earlier.start < later.start and earlier.end - later.start <= SAME_PLACE_SHARE * shorter


def joined(words: Sequence[Sequence[Span]], gap: Milliseconds) -> Iterator[Chain]:
    """Yield the best chain through the spans of each word on one channel, for each first span and each last one."""
    firsts, *others = [sorted(spans, key=lambda span: span.start) for spans in words]
    starts = [[span.start for span in spans] for spans in others]
    for first in firsts:
        chains = [(first, first.score)]
        for spans, times in zip(others, starts):
            products: dict[int, float] = {}
            for last, product in chains:
                for at in range(bisect_left(times, last.start), bisect_left(times, last.reach + gap)):
                    if follows(last, spans[at], gap):
                        products[at] = max(product * spans[at].score, products.get(at, 0.0))
            chains = [(spans[at], product) for at, product in products.items()]
        for last, product in chains:
            yield Chain(first.passage, first.start, last.end, nth_root(product, len(words)))
