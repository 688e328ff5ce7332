"""The keys that counts are grouped by: a hit's own, a piece's, its recording's metadata, and periods of time."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from datetime import date, timedelta
from typing import NamedTuple

from saidwhen.core.catalog import PIECE_KEYS
from saidwhen.core.errors import OptionError

PERIODS = ("day", "week", "month", "quarter", "year")
#: These belong to a hit, and not to the speech around it, so they do not divide the hours.
HIT_KEYS = ("speaker", "heard")
_MOST_YEARS = 150
_DATE = re.compile(r"(\d{4})(?:-(\d\d)(?:-(\d\d)(?:[T ].*)?)?)?")


class GroupKey(NamedTuple):
    """A key as it was asked for, the `field` that it reads, and the `period` to which that field's dates are cut."""

    name: str
    field: str
    period: str | None = None

    @property
    def fields(self) -> tuple[str, ...]:
        """The fields that are read: the first that has a value counts. A recording with no utterances is one."""
        return ("utterance", "recording") if self.field == "utterance" else (self.field,)

    def value(self, fields: Mapping[str, str]) -> str:
        """Return the group of a piece with some fields, or "" if it has none."""
        return self.grouped(next(filter(None, map(fields.get, self.fields)), ""))

    def grouped(self, value: str) -> str:
        """Return the group of a value of the field."""
        return value if self.period is None else period_of(value, self.period)


def group_keys(names: Iterable[str], metadata: Collection[str]) -> list[GroupKey]:
    """Return the keys with some names. A period alone cuts the key `date`, unless the metadata has a key of its name.

    >>> [key[1:] for key in group_keys(["quarter", "month", "loaded:day"], ["Quarter", "date"])]
    [('quarter', None), ('date', 'month'), ('loaded', 'day')]
    """
    known = list(dict.fromkeys([*PIECE_KEYS, *HIT_KEYS, *sorted(metadata)]))
    plain = {key.casefold() for key in known}
    keys = []
    for name in dict.fromkeys(names):
        field, period = name.casefold(), None
        if field not in plain:
            dated, _, last = field.rpartition(":")
            if last in PERIODS:
                field, period = dated or "date", last
        if field not in plain or (period and field in HIT_KEYS):
            advice = f"count by KEY:{period} for another key that holds dates; " if period and ":" not in name else ""
            raise OptionError(
                f"no recording has the key {field if period else name!r}; {advice}there are: " + ", ".join(known)
            )
        keys.append(GroupKey(name, field, period))
    return keys


def period_of(text: str, period: str) -> str:
    """Return the period in which an ISO date lies, or "" if it is no date or is too coarse to tell.

    >>> [period_of("2027-01-02T09:30", period) for period in PERIODS]
    ['2027-01-02', '2026-W53', '2027-01', '2027-Q1', '2027']
    """
    found = _DATE.fullmatch(text)
    if not found or not found[{"year": 1, "quarter": 2, "month": 2}.get(period, 3)]:
        return ""
    try:
        day = date(*(int(part or 1) for part in found.groups()))
    except ValueError:
        return ""
    if period == "week":
        return "{:04}-W{:02}".format(*day.isocalendar()[:2])
    if period == "quarter":
        return f"{day.year:04}-Q{(day.month + 2) // 3}"
    return day.isoformat()[: {"year": 4, "month": 7, "day": 10}[period]]


def consecutive_periods(periods: Sequence[str]) -> list[str]:
    """Return sorted periods of one kind with all those between them, or any other values as they are.

    >>> consecutive_periods(["2025-Q3", "2026-Q1"])
    ['2025-Q3', '2025-Q4', '2026-Q1']
    """
    years = [int(each[:4]) for each in periods if re.match(r"[12]\d{3}", each)]
    if not periods or len(years) < len(periods) or years[-1] - years[0] > _MOST_YEARS:
        return list(periods)
    first = date(years[0] - 1, 12, 25)  # A year's first week may begin in the year before.
    days = [(first + timedelta(days)).isoformat() for days in range(366 * (years[-1] - years[0] + 1) + 14)]
    for period in PERIODS:
        every = list(dict.fromkeys(period_of(day, period) for day in days))
        if set(periods) <= set(every):
            return every[every.index(periods[0]) : every.index(periods[-1]) + 1]
    return list(periods)


def is_time(key: GroupKey, values: Iterable[str]) -> bool:
    """Return whether a key stands for time, by its name or because all of its values are dates."""
    present = [value for value in values if value]
    dated = bool(present) and all(period_of(value, "month") for value in present)
    return key.period is not None or key.field in PERIODS or (dated and key.field not in ("recording", *HIT_KEYS))
