"""A pause inside an exact match counts against it, and the more where a sentence ends or the speaker changes."""

from __future__ import annotations

from dataclasses import replace

from saidwhen.core.arrays import Milliseconds
from saidwhen.core.passage import MAX_GAP
from saidwhen.query.phrase import Match

#: The longest pause inside a short phrase that is still listed.
LONGEST_PAUSE: Milliseconds = 4000

# No reference says whether words on both sides of a pause belong together, so these were set by hand. A phrase of two
# words stays accepted across two and a half seconds within a sentence, and is only possible across a sentence's end.
_LOSS_A_SECOND = 0.2
_LOSS_AT_A_BOUNDARY = 0.55
_SENTENCE_ENDS = tuple(".?!。？！")


def weighed_by_pauses(match: Match, explain: bool) -> Match:
    """Return an exact match with its score lowered for its longest pause, and by less the more words it has."""
    if match.via != "exact" or match.rows is None or match.rows[1] - match.rows[0] < 2:
        return match
    path, (low, high) = match.passage.path, match.rows
    pauses = path.start[low + 1 : high] - path.reach()[low : high - 1]
    if (pause := int(pauses.max())) <= MAX_GAP:
        return match
    before = low + int(pauses.argmax())
    boundary = path.written[before].endswith(_SENTENCE_ENDS) or path.speaker[before] != path.speaker[before + 1]
    loss = min(_LOSS_A_SECOND * (pause - MAX_GAP) / 1000 + _LOSS_AT_A_BOUNDARY * boundary, 0.9) / (high - low - 1)
    why = (f"lowered for a pause of {pause / 1000:.1f} s{' between sentences or speakers' * boundary}",) * explain
    return replace(match, score=round(match.score * (1 - loss), 6), why=match.why + why)
