"""From matches to hits, with what the recogniser wrote there and around."""

from __future__ import annotations

import numpy as np

from saidwhen.core.passage import CONTINUES, timing_of
from saidwhen.core.results import Hit
from saidwhen.query.phrase import Match

#: Units of context on either side.
CONTEXT = 6
_PUNCTUATION = "\"'.,;:!?()[]…-–—“”„‘«»¿¡。、，！？"


def to_hit(match: Match, accepted: bool) -> Hit:
    """Return a match as users see it, but for what `Descriptions` adds."""
    passage, path = match.passage, match.passage.path
    low, high = heard_rows(match)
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
        timing=timing_of(path.flags.item(min(low, len(path) - 1)) if len(path) else 0),
        why=match.why,
        transcript=passage.transcript,
        transcripts=dict(match.transcripts),
    )


def heard_rows(match: Match) -> tuple[int, int]:
    """Return the rows of the best path at a match. Tokens are taken whole, also where only a part of one matched."""
    low, high = match.rows or _overlapping_rows(match)
    flags = match.passage.path.flags
    while 0 < low < high and flags.item(low) & CONTINUES:
        low -= 1
    while low < high < len(flags) and flags.item(high) & CONTINUES:
        high += 1
    return low, high


def spelling_of(heard: str) -> str:
    """Return what was written, in lower case and without the punctuation around its words.

    >>> spelling_of('"Monroe’s  Q3."')
    "monroe's q3"
    """
    return " ".join(filter(None, (word.strip(_PUNCTUATION) for word in heard.lower().replace("’", "'").split())))


def _overlapping_rows(match: Match) -> tuple[int, int]:
    """Return the rows of the best path that lie mostly in a match, or that take up much of it."""
    path = match.passage.path
    overlap = np.minimum(path.end, match.end) - np.maximum(path.start, match.start)
    inside = (2 * overlap >= path.end - path.start) | (3 * overlap > match.end - match.start)
    rows = np.flatnonzero(inside if inside.any() else overlap > 0)
    if len(rows):
        return int(rows[0]), int(rows[-1]) + 1
    between = int(path.start.searchsorted(match.start))
    return between, between
