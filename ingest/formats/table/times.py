"""The times in a table, whose unit its header may or may not give."""

from __future__ import annotations

import math
import re
import statistics
from collections.abc import Sequence
from itertools import pairwise

from saidwhen.core.arrays import Seconds
from saidwhen.core.limits import LATEST
from saidwhen.core.textio.source import Source, quoted
from saidwhen.core.textio.values import is_absent, to_seconds

Times = list[float | None]

#: What a column's name may end with, and the seconds in one of each. Frames are 0.01 s unless an option says otherwise.
UNITS = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1.0),
    **dict.fromkeys(("ms", "msec", "millis", "milliseconds"), 0.001),
    **dict.fromkeys(("frame", "frames"), 0.01),
    **dict.fromkeys(("min", "minutes"), 60.0),
    "ticks": 1e-7,
}

_THOUSANDS = re.compile(r"\d{1,3}(?:[.,]\d{3})++", re.A)
_LONGEST_IN_SECONDS = 10  # for the median word
_SHORTEST_WORD: Seconds = 0.02
_DAY: Seconds = 86_400
_IN_MILLISECONDS = (45, 2000)


def parse_times(
    source: Source, cells: Sequence[str], places: Sequence[int | str], what: str, grouped: bool, frame_rate: float
) -> Times:
    """Return the numbers in a column, None where there is none. If `grouped`, points and commas part thousands."""
    if grouped:
        cells = [cell.replace(",", "").replace(".", "") for cell in cells]
    times: Times = []
    for cell, place in zip(cells, places):
        time = to_seconds(cell, frame_rate=frame_rate) if cell else math.nan
        if not math.isfinite(time) and not is_absent(cell):
            raise source.error(f"the {what} {quoted(cell)} is not a time: correct it, or leave the cell empty", place)
        times.append(time if math.isfinite(time) else None)
    return times


def has_thousands(cells: Sequence[str], ms: bool) -> bool:
    """Tell 1,200 that follows 900 from 1,200 that follows 0,900. `ms` says that the unit is milliseconds."""
    if not all(not cell or (cell.isascii() and cell.isdigit()) or _THOUSANDS.fullmatch(cell) for cell in cells):
        return False
    parted = [cell for cell in cells if cell and not cell.isdigit()]
    if not parted or any(cell.startswith("0") for cell in parted):
        return False
    plain = max((float(cell) for cell in cells if cell.isdigit()), default=0)
    return ms or plain > 10 * min(map(to_seconds, parted))


def guess_scale(source: Source, starts: Times, ends: Times, texts: Sequence[str], whisper: bool) -> Seconds:
    """Return the seconds in one unit of bare times, from how long they make a word. `whisper` has milliseconds."""
    spans = zip(starts, ends) if any(ends) else pairwise(starts)
    lengths = [
        (b - a) / max(len(text.split()), 1) for (a, b), text in zip(spans, texts) if a is not None and b and b > a
    ]
    whole = all(time is None or time.is_integer() for times in (starts, ends) for time in times)
    usual = statistics.median(lengths) if lengths else 0
    latest = max(filter(None, starts), default=0)
    if _SHORTEST_WORD <= usual * _DAY <= _LONGEST_IN_SECONDS * 3 and latest * _DAY <= LATEST:
        source.warn("the times were read as fractions of a day, as a spreadsheet saves them: nobody speaks so fast")
        return _DAY
    if usual < _LONGEST_IN_SECONDS or (not whole and (usual < 100 or len(lengths) < 3)):
        return 1.0
    if whisper and whole:
        return 0.001
    if _IN_MILLISECONDS[0] <= usual and (usual <= _IN_MILLISECONDS[1] or " " in "".join(texts[:50])):
        source.warn("the times were read as milliseconds, since words would otherwise last minutes")
        return 0.001
    if not any(ends) or " " in "".join(texts[:50]):
        return 1.0
    raise source.error(
        f"a word lasts about {usual:g}, which is neither seconds nor milliseconds: put the unit in the header, "
        "as in start_s, start_ms or start_frame"
    )
