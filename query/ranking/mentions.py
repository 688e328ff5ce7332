"""Where a stem may have been said: the slots of the confusion networks that hold one of its words."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from saidwhen.core.arrays import Milliseconds
from saidwhen.core.passage import NEVER, Passage
from saidwhen.query.context import Context
from saidwhen.query.lattice_match import rows_of
from saidwhen.query.ranking.stems import Stems
from saidwhen.store.protocol import BooleanQuery

#: A slot is taken to reach no further than this from any of its words.
_SLOT_REACH: Milliseconds = 2000
_UNITS_AT_ONCE = 1000


class Mention(NamedTuple):
    """A stem in one slot: its rank and summed posterior there, and its likeliest word with its passage and times."""

    recording: str
    transcript: str
    rank: int
    posterior: float
    unit: str
    passage: int
    start: Milliseconds
    end: Milliseconds


class _Hypothesis(NamedTuple):
    rank: int
    unit: str
    posterior: float
    start: Milliseconds
    end: Milliseconds
    passage: Passage


def mentions_of(context: Context, stems: Stems, family: list[str]) -> Iterator[Mention]:
    """Yield each slot that holds a word of a family, once."""
    scope, members, [stem] = context.scope(), set(family), stems.of(family[:1])
    groups = [tuple(family[low : low + _UNITS_AT_ONCE]) for low in range(0, len(family), _UNITS_AT_ONCE)]
    narrowed = context.snapshot.retrieve([BooleanQuery(scope, units=(group,)) for group in groups])
    piece, seen = 0, set[int]()
    for passage in context.passages(sorted({number for ids in narrowed for number in ids}), graphs=True):
        if passage.piece != piece:
            piece, seen = passage.piece, set()
        for slot in _slots(context, passage, members, seen):
            best = next(each for each in slot if each.unit in members)
            if scope.speakers is None or best.passage.speaker_at(best.start) in scope.speakers:
                rank, posterior = best.rank, best.posterior
                if len(slot) > 1:
                    posteriors, empty = [each.posterior for each in slot], _empty_word(slot)
                    rank, posterior = merged_slot(stems.of([each.unit for each in slot]), posteriors, empty)[stem]
                place = best.passage.id, best.start, best.end
                yield Mention(passage.recording, passage.transcript, rank, posterior, best.unit, *place)


def merged_slot(stems: Sequence[str], posteriors: Sequence[float], empty: float = 0.0) -> dict[str, tuple[int, float]]:
    """Return the rank and the summed posterior of each stem in a slot. Of equals, the first given ranks first.

    The empty word, which says that nothing was said there, has the posterior `empty` and takes a rank too.

    >>> merged_slot(Stems("en").of(["glass", "graphic", "graphics"]), [0.27, 0.22, 0.13], empty=0.3)
    {'graphic': (1, 0.35), 'glass': (3, 0.27)}
    """
    sums: dict[str, float] = defaultdict(float)
    for stem, posterior in zip(stems, posteriors):
        sums[stem] += posterior
    ordered = sorted(sums, key=lambda stem: -sums[stem])
    return {stem: (place + (empty > sums[stem]), min(sums[stem], 1.0)) for place, stem in enumerate(ordered, 1)}


def _empty_word(slot: list[_Hypothesis]) -> float:
    """Return the posterior of the empty word, or 0 if it ranks last.

    It is not stored, but it leaves a gap in the ranks. It has what the words leave over, as far as that fits the gap.
    """
    by_rank: dict[int, float] = defaultdict(float)
    for each in slot:
        by_rank[each.rank] += each.posterior
    gap = next((rank for rank in range(1, slot[-1].rank) if rank not in by_rank), None)
    if gap is None:
        return 0.0
    below = next(posterior for rank, posterior in by_rank.items() if rank > gap)
    return min(max(1 - sum(by_rank.values()), math.nextafter(below, 2)), by_rank.get(gap - 1, 1.0))


def _slots(context: Context, passage: Passage, members: set[str], seen: set[int]) -> Iterator[list[_Hypothesis]]:
    """Yield the slots in which a passage owns one of some words, but for those that were `seen`, and add to those."""
    shown = passage.occurrences()
    for row in sorted(row for unit in members.intersection(shown.unit) for row in rows_of(shown.unit, unit)):
        slot, start = int(shown.slot[row]), int(shown.start[row])
        if not passage.begin <= start < passage.until:
            continue
        if passage.graph is None:
            yield [_Hypothesis(1, shown.unit[row], float(shown.posterior[row]), start, int(shown.end[row]), passage)]
        elif slot not in seen:
            seen.add(slot)
            yield _whole_slot(context, passage, slot, start)


def _whole_slot(context: Context, passage: Passage, slot: int, near: Milliseconds) -> list[_Hypothesis]:
    """Return all the words in a slot by rank, also those that the passage before or after owns."""
    beside = [passage.id - 1] * (passage.begin > 0 and near - passage.begin < _SLOT_REACH)
    beside += [passage.id + 1] * (passage.until != NEVER and passage.until - near < _SLOT_REACH)
    found = []
    for each in passage, *context.passages(beside, graphs=True):
        shown = each.occurrences()
        for row in ((shown.slot == slot) & each.owns(shown.start)).nonzero()[0].tolist():
            times = int(shown.start[row]), int(shown.end[row])
            found.append(_Hypothesis(int(shown.rank[row]), shown.unit[row], float(shown.posterior[row]), *times, each))
    return sorted(found, key=lambda hypothesis: hypothesis.rank)
