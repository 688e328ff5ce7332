"""Words that a program holds in memory, in whichever shape it has them."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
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
    """Return tuples, mappings or objects as words."""
    words = []
    for number, item in enumerate(items, 1):
        try:
            words.append(_word(*_fields(item)))
        except (TypeError, ValueError, OverflowError) as error:
            cause = f"{repr(item)[:80]} is no word: give its text, its start and end in seconds, and any confidence"
            raise source.error(cause, f"word {number}") from error
    return words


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
