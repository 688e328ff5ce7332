"""The time join: words and phones that follow each other closely, whatever lies between (Mamou et al. 2007, 3.3)."""

from __future__ import annotations

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from saidwhen.core.arrays import Milliseconds
from saidwhen.core.passage import ESTIMATE_SLACK, ESTIMATED, Passage
from saidwhen.core.phone_string import Sounds
from saidwhen.query.lattice_match import rows_of
from saidwhen.query.phrase import Match
from saidwhen.scoring.formulas import boosted, closeness, nth_root


class Span(NamedTuple):
    """One word of a query, found as a word or as phones.

    The silence after it is measured from `reach`. `slot` is None for phones. `piece` is None for a phone recogniser's
    output, which may be joined with the words of any piece.
    """

    start: Milliseconds
    end: Milliseconds
    reach: Milliseconds
    score: float
    slot: int | None
    piece: int | None
    passage: Passage

    def owned(self) -> bool:
        """Return whether it starts in what its passage owns."""
        return self.passage.begin <= self.start < self.passage.until


def word_spans(passage: Passage, word: str, boost: float, ranks: int) -> list[Span]:
    """Return every shown hypothesis of a word down to some rank (0 is all), with its rank-boosted score."""
    shown, spans = passage.occurrences(), []
    for row in rows_of(shown.unit, word):
        rank, end = int(shown.rank[row]), int(shown.end[row])
        if not 0 < ranks < rank:
            reach = end + ESTIMATE_SLACK * (int(shown.flags[row]) & ESTIMATED)
            score = boosted(float(shown.posterior[row]), rank, boost)
            spans.append(Span(int(shown.start[row]), end, reach, score, int(shown.slot[row]), passage.piece, passage))
    return spans


class PhoneRow:
    """The phones of a passage's best path, ready for joins with gaps under `gap`."""

    def __init__(self, passage: Passage, gap: Milliseconds, piece: int | None) -> None:
        path = passage.as_phones().path
        self._passage, self._gap, self._piece = passage, gap, piece
        #: Whether a search so far might have gone on past what the passage shows.
        self.cut_short = False
        self._text = "".join(path.sounds)
        self._start, self._end = path.start.tolist(), path.end.tolist()
        self._reach = path.reach().tolist()
        #: For each phone, the first one that starts too late to follow it.
        self._stop = path.start.searchsorted(path.end + gap).tolist()
        owned = passage.path.start.searchsorted([passage.begin, passage.until])
        self._low, self._high = np.cumsum([0, *map(len, passage.path.sounds)])[owned].tolist()

    def spans(self, sounds: Sounds) -> Iterator[Span]:
        """Yield the closest way to hear some sounds in order, for each owned first phone and each last one."""
        text, start, end, stop = self._text, self._start, self._end, self._stop
        first, edge = self._low - 1, self._passage.horizon - self._gap
        while (first := text.find(sounds[0], first + 1, self._high)) >= 0:
            gaps = {first: 0}
            for phone in sounds[1:]:
                reached: dict[int, int] = {}
                for at, summed in gaps.items():
                    self.cut_short |= end[at] > edge
                    later = at
                    while (later := text.find(phone, later + 1, stop[at])) >= 0:
                        total = summed + max(start[later] - end[at], 0)
                        reached[later] = min(total, reached.get(later, total))
                if not (gaps := reached):
                    break
            for last, summed in gaps.items():
                score = closeness(summed, len(sounds), self._gap)
                yield Span(start[first], end[last], self._reach[last], score, None, self._piece, self._passage)


def follows(earlier: Span, later: Span, gap: Milliseconds) -> bool:
    """Return whether one span can be the next word after another.

    Rivals for one stretch of speech cannot: it must be in a later slot, or share at most half of the shorter's time.
    """
    if not earlier.start <= later.start < earlier.reach + gap:
        return False
    if earlier.piece is not None and later.piece is not None and earlier.piece != later.piece:
        return False
    if earlier.slot is not None and later.slot is not None and earlier.slot < later.slot:
        return True
    shorter = min(earlier.end - earlier.start, later.end - later.start)
    return earlier.start < later.start and 2 * (earlier.end - later.start) <= shorter


def joined(words: Sequence[Sequence[Span]], gap: Milliseconds, via: str) -> Iterator[Match]:
    """Yield the best chain through the spans of each word in turn, for each first span and each last one."""
    channels: dict[tuple[str, str], list[list[Span]]] = defaultdict(lambda: [[] for _ in words])
    for number, spans in enumerate(words):
        for span in sorted(spans, key=lambda span: span.start):
            channels[span.passage.recording, span.passage.channel][number].append(span)
    for firsts, *others in channels.values():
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
                yield Match(first.passage, first.start, last.end, nth_root(product, len(words)), via)
