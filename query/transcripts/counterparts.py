"""What the other transcripts of a recording have at a match.

Times differ between recognisers, and subtitles have only estimates. So time only says roughly where to look, and the
words before and after the match say exactly where it lies in the other transcript, unless they show that both
transcripts keep the same clock.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from functools import reduce
from typing import NamedTuple

from rapidfuzz.distance import Indel

from saidwhen.core.arrays import Milliseconds
from saidwhen.core.catalog import Piece
from saidwhen.core.passage import ESTIMATED, Passage
from saidwhen.query.context import Context
from saidwhen.query.phrase import Match
from saidwhen.query.subwords.nearby import around, owners

#: So many words on either side of a match are compared.
CONTEXT_WORDS = 12
#: A transcript that shares less than this of them has other speech there, or none. 50% word errors leave more.
_LEAST_AGREEMENT = 0.25
#: The other transcript is first searched this close to the match's time, and then in so many passages on either side.
_NEAR: Milliseconds = 2500
_FAR_PASSAGES = 2
#: A shifted transcript may have a match's words although it ends, or begins, so long before or after the match.
_FAR: Milliseconds = 60_000
#: Common words agree by chance, but not this many of them, so no better counterpart is looked for further off.
_SURE_AGREEMENT = 0.75
#: Two passages keep the same clock if so many of the same words begin within so many milliseconds in both.
_LEAST_AT_THE_SAME_TIME, _SAME_TIME = 4, 80
#: A transcript is a copy of another if it has the same words for at least so long, or for all that there are.
_COPY_WORDS = 2 * CONTEXT_WORDS


class Stretch(NamedTuple):
    """The rows of a passage's best path from `low` up to `high`, which may be none."""

    passage: Passage
    low: int
    high: int

    @property
    def words(self) -> list[str]:
        """The units of the rows."""
        return self.passage.path.unit[self.low : self.high]

    @property
    def surroundings(self) -> Stretch:
        """The same with the words before and after."""
        high = min(self.high + CONTEXT_WORDS, len(self.passage.path))
        return Stretch(self.passage, max(self.low - CONTEXT_WORDS, 0), high)

    @property
    def times(self) -> tuple[Milliseconds, Milliseconds]:
        """When the rows begin and end. No rows take the silence between their neighbours."""
        path = self.passage.path
        if self.high > self.low:
            return int(path.start[self.low]), int(path.end[self.high - 1])
        return int(path.end[max(self.low - 1, 0)]), int(path.start[min(self.low, len(path) - 1)])


class Counterpart(NamedTuple):
    """The same stretch in another transcript, the share of the words around it that agree, and whether all do."""

    stretch: Stretch
    agreement: float
    is_copy: bool


def stretch_of(match: Match) -> Stretch:
    """Return the words of the best path at a match."""
    if match.rows is not None:
        return Stretch(match.passage, *match.rows)
    middles = (match.passage.path.start + match.passage.path.end) // 2
    low, high = int((middles < match.start).sum()), int((middles <= match.end).sum())
    return Stretch(match.passage, low, max(high, low))


class Counterparts:
    """Finds counterparts among the transcripts that a search's filter allows."""

    def __init__(self, context: Context) -> None:
        self._context = context
        self._pieces: dict[str, dict[str, list[Piece]]] = context.cached(Counterparts, dict)

    def meet(self, recordings: Iterable[str]) -> None:
        """Look up, in one request, the transcripts of some recordings that are then asked about."""
        if new := sorted(set(recordings) - self._pieces.keys()):
            self._pieces |= {recording: defaultdict(list) for recording in new}
            allowed = self._context.scope().pieces
            for piece in self._context.snapshot.pieces("recording", new):
                if piece.unit == "word" and (allowed is None or piece.id in allowed):
                    self._pieces[piece.recording][piece.transcript].append(piece)

    def has_several(self, recording: str) -> bool:
        """Return whether a recording has more than one transcript."""
        return len(self._pieces[recording]) > 1

    def pieces_of(self, recording: str) -> Mapping[str, Sequence[Piece]]:
        """Return the pieces of each of a recording's transcripts."""
        return self._pieces[recording]

    def of(self, matches: Sequence[Match]) -> list[dict[str, Counterpart]]:
        """Return, for each match, its counterpart in each other transcript that has the same speech there."""
        asked = [
            (at, piece)
            for at, match in enumerate(matches)
            for transcript, pieces in self._pieces[match.passage.recording].items()
            for piece in (_closest(pieces, match) if transcript != match.passage.transcript else ())
        ]
        ids = owners(self._context, [(piece, matches[at].start) for at, piece in asked])
        found: list[dict[str, Counterpart]] = [{} for _ in matches]
        for (at, piece), passage in zip(asked, self._context.passages(ids, graphs=False)):
            stretch = stretch_of(matches[at])
            if _gap(piece, matches[at]) > _NEAR:
                counterpart = self._shifted(stretch, piece, passage, 0.0)
            elif near := aligned(stretch, _near(stretch, passage)):
                counterpart = self._shifted(stretch, piece, passage, near.agreement) or _by_the_clock(stretch, near)
            else:
                counterpart = self._further(stretch, piece, passage) or _at_the_same_time(stretch, passage)
            best = found[at].get(piece.transcript)
            if counterpart is not None and (best is None or counterpart.agreement > best.agreement):
                found[at][piece.transcript] = counterpart
        return found

    def _shifted(self, stretch: Stretch, piece: Piece, passage: Passage, agreement: float) -> Counterpart | None:
        """Return a counterpart at another time with more than some agreement, unless the transcripts are in step."""
        if agreement >= _SURE_AGREEMENT or _in_step(stretch.passage, passage):
            return None
        found = self._further(stretch, piece, passage)
        better = found and found.agreement > agreement and abs(found.stretch.times[0] - stretch.times[0]) > _NEAR
        return found if better else None

    def _further(self, stretch: Stretch, piece: Piece, passage: Passage) -> Counterpart | None:
        """Return the counterpart in a transcript whose times are shifted. Far off, more of the words must agree."""
        wide = reduce(Passage.extended, self._context.passages(around(piece, passage.id, _FAR_PASSAGES), graphs=False))
        wanted, units = stretch.surroundings.words, wide.path.unit
        starts = range(0, max(len(units) - len(wanted), 0) + CONTEXT_WORDS // 3, CONTEXT_WORDS // 3)
        best = min(starts, key=lambda low: Indel.distance(wanted, units[low : low + len(wanted)]))
        window = Stretch(
            wide, max(best - CONTEXT_WORDS // 2, 0), min(best + len(wanted) + CONTEXT_WORDS // 2, len(units))
        )
        counterpart = aligned(stretch, window)
        return counterpart if counterpart is not None and counterpart.agreement >= 2 * _LEAST_AGREEMENT else None


def _gap(piece: Piece, match: Match) -> Milliseconds:
    return max(piece.start - match.end, match.start - piece.end)


def _closest(pieces: list[Piece], match: Match) -> list[Piece]:
    """Return those of a transcript's pieces that cover a match's time, or else the nearest if it is not far off."""
    if covering := [piece for piece in pieces if _gap(piece, match) <= _NEAR]:
        return covering
    nearest = min(pieces, key=lambda piece: _gap(piece, match))
    return [nearest] if _gap(nearest, match) <= _FAR else []


def _in_step(one: Passage, other: Passage) -> bool:
    """Return whether two passages have runs of three words in common, most of them at about the same time."""
    mine, theirs = (
        dict(zip(zip(path.unit, path.unit[1:], path.unit[2:]), path.start.tolist())) for path in (one.path, other.path)
    )
    close = [abs(mine[run] - theirs[run]) <= _NEAR for run in mine.keys() & theirs.keys()]
    return 2 * sum(close) > len(close)


def aligned(stretch: Stretch, window: Stretch) -> Counterpart | None:
    """Return what lies, in a window of another transcript, between the words that stand around a stretch."""
    whole = stretch.surroundings
    mine, theirs = whole.words, window.words
    low, high = stretch.low - whole.low, stretch.high - whole.low
    blocks = Indel.opcodes(mine, theirs).as_matching_blocks()
    pairs = [(block.a + step, block.b + step) for block in blocks for step in range(block.size)]
    before, after = [pair for pair in pairs if pair[0] < low], [pair for pair in pairs if pair[0] >= high]
    inside = [other for own, other in pairs if low <= own < high]
    comparable = max(min(len(mine), len(theirs)) - (high - low), 0)
    agreement = min((len(before) + len(after)) / comparable, 1.0) if comparable else float(bool(inside))
    if agreement < _LEAST_AGREEMENT or not pairs:
        return None
    if inside and len(inside) == high - low:
        begin, end = inside[0], inside[-1] + 1
    else:
        begin, end = _between(before[-1:], after[:1], low, high, len(theirs), inside)
    if not inside and (begin == end) and not (before and after):
        return None  # The other transcript ends before the stretch, or begins after it.
    is_copy = (len(mine) >= _COPY_WORDS // 2 or len(mine) == len(theirs)) and _same_text(mine, theirs, pairs)
    return Counterpart(Stretch(window.passage, window.low + begin, window.low + end), agreement, is_copy)


def _between(
    before: list[tuple[int, int]], after: list[tuple[int, int]], low: int, high: int, size: int, inside: list[int]
) -> tuple[int, int]:
    """Return the words between the nearest that agree on either side, less those that stand for other words there."""
    if not (before or after):
        return inside[0], inside[-1] + 1
    first = before[0][1] + 1 if before else max(after[0][1] - (after[0][0] - low), 0)
    last = after[0][1] if after else min(first + high - before[0][0] - 1, size)
    lead, trail = low - before[0][0] - 1 if before else 0, after[0][0] - high if after else 0
    share = (last - first) / (lead + (high - low) + trail or 1)
    begin, end = first + int(lead * share), last - int(trail * share)
    return min([begin, *inside]), max([end, *(other + 1 for other in inside)])


def _same_text(mine: list[str], theirs: list[str], pairs: list[tuple[int, int]]) -> bool:
    """Return whether two lists of words are the same wherever both have any."""
    (own, other), count = pairs[0], len(pairs)
    begin_together = own == 0 or other == 0
    end_together = own + count == len(mine) or other + count == len(theirs)
    return pairs[-1] == (own + count - 1, other + count - 1) and begin_together and end_together


def _at_the_same_time(stretch: Stretch, passage: Passage) -> Counterpart | None:
    """Return what a passage has at the time of a stretch, if words further off show that both keep the same clock.

    This serves where one recogniser was so lost that too few of the words around the stretch agree.
    """
    if _simultaneous(Stretch(stretch.passage, 0, len(stretch.passage.path)), passage) < _LEAST_AT_THE_SAME_TIME:
        return None
    found = _during(stretch, passage)
    is_covered = found.low < len(passage.path) and found.high > 0
    return Counterpart(found, _LEAST_AGREEMENT, is_copy=False) if is_covered else None


def _by_the_clock(stretch: Stretch, counterpart: Counterpart) -> Counterpart:
    """Return a counterpart with the words at the stretch's own time, if most words around it keep the same clock.

    Among many errors, the words that agree lie far from the stretch, and the clock says better what is between them.
    """
    around, passage = stretch.surroundings, counterpart.stretch.passage
    if counterpart.is_copy or any((each.path.flags & ESTIMATED).any() for each in (stretch.passage, passage)):
        return counterpart
    agreeing = counterpart.agreement * (len(around.words) - len(stretch.words))
    if _simultaneous(around, passage) < max(_LEAST_AT_THE_SAME_TIME, agreeing / 2):
        return counterpart
    return counterpart._replace(stretch=_during(stretch, passage))


def _simultaneous(stretch: Stretch, passage: Passage) -> int:
    """Return how many words of a stretch begin at the same time in a passage."""
    starts, words, other = stretch.passage.path.start[stretch.low : stretch.high], stretch.words, passage.path
    if not other:
        return 0
    nearest = other.start.searchsorted(starts - _SAME_TIME).clip(None, len(other) - 1)
    together = abs(other.start[nearest] - starts) <= _SAME_TIME
    return sum(words[at] == other.unit[nearest[at]] for at in together.nonzero()[0].tolist())


def _during(stretch: Stretch, passage: Passage) -> Stretch:
    """Return the words of a passage whose middles lie in a stretch's time, or else the one that holds its middle."""
    path, (start, end) = passage.path, stretch.times
    low, high = ((path.start + path.end) // 2).searchsorted([start, end]).tolist()
    if low == high:
        holder = int(path.start.searchsorted((start + end) // 2, "right")) - 1
        if holder >= 0 and path.end[holder] > (start + end) // 2:
            return Stretch(passage, holder, holder + 1)
    return Stretch(passage, low, high)


def _near(stretch: Stretch, passage: Passage) -> Stretch:
    start, end = stretch.surroundings.times if len(stretch.passage.path) else (0, 0)
    low, high = passage.path.start.searchsorted([start - _NEAR, end + _NEAR]).tolist()
    return Stretch(passage, low, high)
