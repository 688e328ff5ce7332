"""From matches to hits, with what the recogniser wrote there and around."""

from __future__ import annotations

import numpy as np

from saidwhen.core.passage import CONTINUES, timing_of
from saidwhen.core.results import Hit
from saidwhen.query.phrase import Match

#: Units of context on either side.
CONTEXT = 6


def to_hit(match: Match, accepted: bool) -> Hit:
    """Return a match as users see it. Tokens are shown whole, also where only a part of one matched."""
    passage, path = match.passage, match.passage.path
    low, high = match.rows or _heard_rows(match)
    flags = path.flags.tolist()
    while 0 < low < high and flags[low] & CONTINUES:
        low -= 1
    while low < high < len(flags) and flags[high] & CONTINUES:
        high += 1
    nearest = flags[min(low, len(flags) - 1)] if flags else 0
    return Hit(
        recording=passage.recording,
        channel=passage.channel,
        start=match.start / 1000,
        end=match.end / 1000,
        score=float(match.score),
        accepted=bool(accepted),
        heard=path.text(low, high),
        via=match.via,
        before=path.text(low - CONTEXT, low),
        after=path.text(high, high + CONTEXT),
        speaker=match.spoken_by() or None,
        timing=timing_of(nearest),
        why=match.why,
    )


def _heard_rows(match: Match) -> tuple[int, int]:
    """Return the rows of the best path that lie mostly in a match, or that take up much of it."""
    path = match.passage.path
    overlap = np.minimum(path.end, match.end) - np.maximum(path.start, match.start)
    inside = (2 * overlap >= path.end - path.start) | (3 * overlap > match.end - match.start)
    rows = np.flatnonzero(inside if inside.any() else overlap > 0)
    if len(rows):
        return int(rows[0]), int(rows[-1]) + 1
    between = int(path.start.searchsorted(match.start))
    return between, between
