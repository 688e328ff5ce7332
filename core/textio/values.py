"""Numbers, confidences and clock times, however they were typed."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable

from saidwhen.core.arrays import Seconds
from saidwhen.core.limits import LATEST
from saidwhen.core.textio.source import Source, quoted

ABSENT = frozenset({"", "-", "*", "na", "<na>", "n/a", "#n/a", "null", "none", "\\n"})
_NARROW = str.maketrans("０１２３４５６７８９．，＋－−", "0123456789.,+--")
_NUMBER = re.compile(r"[-+]?(?:(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:e[-+]?\d+)?|nan|inf)", re.I | re.A)
_GROUPED = re.compile(r"\d{1,3}(?:([.,' \xa0\u202f’])\d{3})(?:\1\d{3})*(?:(?!\1)([.,])\d+)?", re.A)
_CLOCK = re.compile(r"(?!\d+;\d+$)(?:(\d{1,9})[:;])?(\d{1,9})[:;](\d{1,9})(?:([.,:;])(\d*))?", re.A)
_FRAMES = re.compile(r"\d[:;]\d\d[:;]\d\d[:;](\d\d)(?!\d)", re.A)
_FRAME_RATES = (24, 25, 30, 50, 60, 100)


def is_number(text: str) -> bool:
    """Say whether a field is written as a number, be it `nan`."""
    text = narrow(text)
    return _NUMBER.fullmatch(text) is not None or _GROUPED.fullmatch(text) is not None


def narrow(text: str) -> str:
    """Return a number typed with a full-width keyboard, or set with a minus sign, in ASCII."""
    return text if text.isascii() else text.translate(_NARROW)


def is_integer(text: str) -> bool:
    """Say whether a field is a count or an id."""
    return text.isascii() and text.isdigit() and len(text) < 19


def to_number(text: str) -> float:
    """Return the number in a field, or nan. A lone comma is a decimal comma.

    >>> to_number("1,5"), to_number("1.234,5"), to_number("1,234.5"), to_number("85%"), to_number("soon")
    (1.5, 1234.5, 1234.5, 0.85, nan)
    """
    if text.endswith("%"):
        return to_number(text.rstrip("% \xa0")) / 100
    text = narrow(text)
    try:
        return float(text.replace(",", "."))
    except ValueError:
        grouped = _GROUPED.fullmatch(text)
        return float(text.replace(grouped[1], "").replace(",", ".")) if grouped else math.nan


def to_seconds(text: str, *, frame_rate: float = _FRAME_RATES[-1], teams: bool = False) -> Seconds:
    """Return a time written as a number or as a clock shows it, or nan.

    A fourth field of two digits counts frames. Teams once padded nothing, not even its milliseconds: `teams` reads a
    time with unpadded minutes or seconds in that way.

    >>> to_seconds("1:02:03,5"), to_seconds("02:03"), to_seconds("1.5s"), to_seconds("00:00:01:12", frame_rate=24)
    (3723.5, 123.0, 1.5, 1.5)
    >>> to_seconds("0:0:3.50"), to_seconds("0:0:3.50", teams=True)
    (3.5, 3.05)
    """
    if (":" not in text and ";" not in text) or not (clock := _CLOCK.fullmatch(text)):
        return to_number(text.removesuffix("s"))
    hours, minutes, whole, mark, digits = clock.groups("")
    if teams and hours and (len(minutes) == 1 or len(whole) == 1):
        digits = digits.zfill(3)
    fraction = int(digits) / frame_rate if mark in (":", ";") and len(digits) == 2 else float(f"0.{digits}")
    return round(int(hours or 0) * 3600 + int(minutes) * 60 + int(whole) + fraction, 6)


def frame_rate_of(texts: Iterable[str]) -> float:
    """Return the lowest usual frame rate that the timecodes in some texts allow. Editors' exports do not state it."""
    last = max((int(frame) for text in texts for frame in _FRAMES.findall(text)), default=0)
    return next(rate for rate in _FRAME_RATES if rate > last)


def seconds(source: Source, text: str, what: str, line: int | str) -> Seconds:
    """Return the time in a field, or raise an error that names the place."""
    time = to_seconds(text)
    if not math.isfinite(time):
        raise source.error(f"the {what} {quoted(text)} is not a time: correct or remove it", line)
    if abs(time) > LATEST:
        cause = f"the {what} {quoted(text)} is past the limit of {LATEST // 3600} hours: times must be in seconds"
        raise source.error(cause, line)
    return time


def optional_seconds(source: Source, text: str, what: str, line: int | str) -> Seconds | None:
    """Return the time in a field as `seconds` does, or None where a program wrote that it had none."""
    return None if is_absent(text) else seconds(source, text, what, line)


def is_absent(text: str) -> bool:
    """Say whether a field stands for no value."""
    return text.lower() in ABSENT or text.lower() in ("nan", "-nan", "nan(ind)", "-nan(ind)")


def score(source: Source, text: str, line: int | str) -> float | None:
    """Return the confidence in a field, None if it gives none, or raise an error that names the place."""
    value = to_number(text)
    if math.isfinite(value):
        return value
    if text.lower() in ABSENT or is_number(text):
        return None
    raise source.error(f"the confidence {quoted(text)} is not a number: correct or remove it", line)
