"""Words that a program holds in memory, in whichever shape it has them."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from datetime import timedelta
from numbers import Real
from typing import Any

from saidwhen.core.speech import Alternative, Word
from saidwhen.core.textio.source import Source

_NAMES = (
    ("text", "word"),
    ("start",),
    ("end",),
    ("confidence", "probability", "score", "posterior", "conf"),
    ("speaker",),
    ("alternatives",),
    ("timing",),
)


def words_of(items: Iterable[Any], source: Source) -> list[Word]:
    """Return tuples, mappings, objects or the rows of a data frame as words."""
    words = []
    for number, item in enumerate(_rows(items, source), 1):
        try:
            words.append(_word(*_fields(item)))
        except (TypeError, ValueError, OverflowError) as error:
            cause = f"{repr(item)[:80]} is no word: give its text, its start and end in seconds, and any confidence"
            raise source.error(cause, f"word {number}") from error
    return words


def _rows(items: Any, source: Source) -> Iterable[Any]:
    """Return the rows of a table of Polars, Arrow or pandas, which need not be installed; anything else as it is."""
    if hasattr(items, "to_dicts"):
        rows = items.to_dicts()
    elif hasattr(items, "column_names"):
        rows = items.to_pylist()
    elif hasattr(items, "columns") and hasattr(items, "notna"):
        rows = items.astype(object).where(items.notna(), None).to_dict("records")
    else:
        return items
    rows = [{str(column).strip().lower(): _cell(value) for column, value in row.items()} for row in rows]
    if rows and not rows[0].keys() & _NAMES[0]:
        raise source.error(f"there is no column 'text' or 'word', only {', '.join(rows[0])}: rename one")
    for row in rows if rows and "duration" in rows[0] and "end" not in rows[0] else ():
        if isinstance(row.get("start"), Real) and isinstance(row["duration"], Real):
            row["end"] = row["start"] + row["duration"]
    return rows


def _cell(value: Any) -> Any:
    return value.total_seconds() if isinstance(value, timedelta) else value


def _fields(item: Any) -> list[Any]:
    if isinstance(item, Mapping):
        return [next((item[name] for name in names if name in item), None) for names in _NAMES]
    if isinstance(item, list | tuple) and not hasattr(item, "start"):
        return list(item)
    return [next((getattr(item, name) for name in names if hasattr(item, name)), None) for names in _NAMES]


def _word(
    text: Any,
    start: Any = None,
    end: Any = None,
    confidence: Any = None,
    speaker: Any = None,
    alternatives: Any = None,
    timing: Any = None,
) -> Word:
    if not isinstance(text, str) or timing not in (None, "exact", "estimated", "unknown"):
        raise TypeError
    start, end, confidence = (None if value is None else float(value) for value in (start, end, confidence))
    pairs = alternatives.items() if isinstance(alternatives, Mapping) else alternatives or ()
    others = tuple(Alternative(str(other), float(share)) for other, share in pairs)
    return Word(text, start, end, confidence, None if speaker is None else str(speaker), others, timing or "exact")
