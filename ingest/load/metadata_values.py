"""Dates and numbers as spreadsheets spell them, rewritten so that filters can compare them."""

from __future__ import annotations

import re
from datetime import date

from saidwhen.core.textio.source import Source, quoted
from saidwhen.core.textio.values import is_number, narrow

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MONTH = r"(?P<month>[a-z]{3,9})\.?"
_CLOCK = r"(?:,?[ T](?P<hour>\d\d?)(?P<rest>:\d\d(?::\d\d)?) ?(?P<half>[ap]m)?)?"
_DATES = [
    re.compile(pattern + _CLOCK, re.I | re.A)
    for pattern in (
        r"(?P<year>\d{4})[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?)",
        r"(?P<day>\d\d?)\.(?P<month>\d\d?)\.(?P<year>\d{4})",
        rf"(?P<day>\d\d?)[- ]{_MONTH}[- ](?P<year>\d{{4}}|\d\d)",
        rf"{_MONTH} (?P<day>\d\d?),? (?P<year>\d{{4}})",
    )
]
_EITHER_WAY = [
    re.compile(rf"(?P<{first}>\d\d?)[-/](?P<{second}>\d\d?)[-/](?P<year>\d{{4}}|\d\d){_CLOCK}", re.I | re.A)
    for first, second in (("day", "month"), ("month", "day"))
]
_SERIAL_DAY = re.compile(r"[345]\d{4}")
_MONEY = re.compile(r"-?(?:[$€£¥] ?[\d.,]+|[\d.,]+ ?[$€£¥])")
_THOUSANDS_OR_NOT = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")


def standardised(source: Source, name: str, cells: list[str]) -> list[str]:
    """Return a column's dates as 2024-03-31 and its numbers as 1234.5; if it could mean two things, as it is."""
    values = {cell for cell in cells if cell}
    if all(value.lower() in ("true", "false") for value in values):
        return [cell.lower() for cell in cells]
    _check_comparable(source, name, values)
    spelt = _dates(source, name, values) or _numbers(source, name, values)
    return [spelt.get(cell, cell) for cell in cells]


def _check_comparable(source: Source, name: str, values: set[str]) -> None:
    """Warn of a column that looks like dates or amounts to a person, and would not filter as such."""
    example = f"{quoted(min(values))} under {quoted(name)}"
    if "date" in name.lower() and all(map(_SERIAL_DAY.fullmatch, values)):
        source.warn(f"{example} looks like a spreadsheet's number for a day: write dates as 2024-03-31")
    elif all(map(_MONEY.fullmatch, values)):
        source.warn(f"{example} has a currency, so the column stays text: write numbers as 1234.5 to filter by range")


def _dates(source: Source, name: str, values: set[str]) -> dict[str, str]:
    readings = []
    for order in _EITHER_WAY:
        reading = {}
        for value in values:
            if (standard := _date(value, [*_DATES, order])) is None:
                break
            reading[value] = standard
        else:
            readings.append(reading)
    if len(readings) == 2 and readings[0] != readings[1]:
        example = min(value for value in values if readings[0][value] != readings[1][value])
        source.warn(
            f"{quoted(example)} under {quoted(name)} could have its day or its month first, so the column stays text: "
            "write dates as 2024-03-31 to filter by range"
        )
        return {}
    return readings[0] if readings else {}


def _date(text: str, patterns: list[re.Pattern[str]]) -> str | None:
    found = next(filter(None, (pattern.fullmatch(text) for pattern in patterns)), None)
    if found is None:
        return None
    year = int(found["year"])
    try:
        month = int(found["month"]) if found["month"].isdigit() else _MONTHS.index(found["month"][:3].lower()) + 1
        day = date(year + (0 if year > 99 else 2000 if year < 69 else 1900), month, int(found["day"])).isoformat()
    except ValueError:
        return None
    if found["hour"] is None:
        return day
    hour = int(found["hour"]) % 12 + 12 * (found["half"].lower() == "pm") if found["half"] else int(found["hour"])
    return f"{day}{'T' if text[10:11] == 'T' else ' '}{hour:02}{found['rest']}"


def _numbers(source: Source, name: str, values: set[str]) -> dict[str, str]:
    """Tell a column's decimal mark from its mark for thousands by the values that can be read only one way."""
    if not all(map(is_number, values)):
        return {}
    bare = {value: re.sub(r"[\s'’]", "", narrow(value)) for value in values}
    marks = {mark for text in bare.values() if (mark := _decimal_mark(text))}
    doubtful = sorted(value for value in values if "," in value)
    if len(marks) == 1:
        thousands = "." if "," in marks else ","
        return {value: text.replace(thousands, "").replace(",", ".") for value, text in bare.items()}
    if doubtful:
        source.warn(
            f"{quoted(doubtful[0])} under {quoted(name)} could have a decimal comma or thousands, so the column stays "
            "text: write numbers as 1234.5 to filter by range"
        )
        return {}
    return bare


def _decimal_mark(number: str) -> str | None:
    marks = re.findall("[.,]", number)
    if not marks or _THOUSANDS_OR_NOT.fullmatch(number):
        return None
    return marks[-1] if marks.count(marks[-1]) == 1 else {".": ",", ",": "."}[marks[-1]]
