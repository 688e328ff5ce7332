"""Sums up all the hits of a search in one pass: marks on timelines, spellings, facets, and a trend over time."""

from __future__ import annotations

import heapq
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta

from saidwhen.core.results import MIN_POSSIBLE_SCORE, Hit, title_key
from saidwhen.query.grouping import PERIODS, consecutive_periods, period_of
from saidwhen.query.sorting import natural_key
from saidwhen.web.schemas import Facet, Mark, Overview, Recording, Spelling, Tally, Timeline, Trend

#: Timelines are whole. They are given until there are so many, or until they have so many marks.
MOST_TIMELINES = 200
MOST_MARKS = 20_000
MOST_SPELLINGS = 30
MOST_EXAMPLES = 5
MOST_FACET_VALUES = 50
#: A trend has the finest periods of which there are no more than this.
MOST_PERIODS = 40
#: A key with more values than this, or with longer ones, describes recordings and does not group them.
_MOST_DISTINCT = 20_000
_LONGEST_VALUE = 120
#: A spelling is offered if its scores add up to this much.
_LEAST_EXPECTED = 0.05


@dataclass(slots=True)
class _Heard:
    hits: int = 0
    accepted: int = 0
    expected: float = 0.0
    examples: list[Hit] = field(default_factory=list)


class Summariser:
    """Is shown each hit once. It keeps a few numbers of each, and no hits but the examples of spellings."""

    def __init__(self, queries: Iterable[str]) -> None:
        #: The accepted hits of each recording and of each query.
        self.recordings, self.queries = Counter[str](), dict.fromkeys(queries, 0)
        self._marks: dict[str, list[Mark]] = defaultdict(list)
        self._spellings: dict[str, _Heard] = defaultdict(_Heard)
        self._values: dict[str, Counter[str]] = defaultdict(Counter)
        self._ungrouped: set[str] = {"url"}

    def add_spelling(self, spelling: str, hit: Hit) -> None:
        """Count what was written at a hit, whether or not the hit is left out."""
        heard = self._spellings[spelling]
        heard.hits += 1
        heard.accepted += hit.accepted
        heard.expected += hit.score
        if len(heard.examples) < MOST_EXAMPLES or hit.score > heard.examples[-1].score:
            heard.examples = sorted([*heard.examples, hit], key=lambda each: -each.score)[:MOST_EXAMPLES]

    def add(self, hit: Hit) -> None:
        """Count a hit of the answer."""
        if hit.accepted or hit.score >= MIN_POSSIBLE_SCORE:
            self._marks[hit.recording].append(Mark(hit.start, hit.end, hit.channel, hit.score, hit.accepted, hit.heard))
        if not hit.accepted:
            return
        self.recordings[hit.recording] += 1
        self.queries[hit.query] += 1
        for key, value in (hit.meta | {"speaker": hit.speaker or ""}).items():
            if value and key.casefold() == "date":  # Days stay few where times of day do not.
                key, value = "date", period_of(value, "day") or value
            if value and key.casefold() not in self._ungrouped:
                self._values[key][value] += 1
                if len(value) > _LONGEST_VALUE or len(self._values[key]) > _MOST_DISTINCT:
                    self._ungrouped.add(key.casefold())
                    del self._values[key]

    def overview(self, describe: Callable[[Sequence[str]], list[Recording]]) -> Overview:
        """Return the summary. `describe` gives the recordings with some names."""
        values = {key: counts for key, counts in self._values.items() if not set(key) & set("<>=!")}
        date_first = sorted(values, key=lambda key: (key != "date", key))
        trend = next(filter(None, (_trend(key, values[key], self.recordings.total()) for key in date_first)), None)
        if trend:
            del values[trend.key]
        first = title_key(dict.fromkeys(values, "any"))
        timelines = [self._timeline(recording) for recording in describe(self._busiest())]
        likeliest = heapq.nlargest(MOST_SPELLINGS, self._spellings.items(), key=lambda entry: entry[1].expected)
        return Overview(
            timelines=timelines,
            other_timelines=len(self._marks) - len(timelines),
            spellings=[
                Spelling(heard=text, hits=its.hits, accepted=its.accepted, expected=its.expected, examples=its.examples)
                for text, its in likeliest
                if its.expected >= _LEAST_EXPECTED
            ],
            facets=[_facet(key, values[key]) for key in sorted(values, key=lambda key: (key != first, key))],
            trend=trend,
            queries=self.queries,
        )

    def _busiest(self) -> list[str]:
        names, marks = list[str](), 0
        for name in heapq.nsmallest(MOST_TIMELINES, self._marks, key=lambda name: (-self.recordings[name], name)):
            marks += len(self._marks[name])
            if names and marks > MOST_MARKS:
                break
            names.append(name)
        return names

    def _timeline(self, recording: Recording) -> Timeline:
        marks = sorted(self._marks[recording.recording], key=lambda mark: mark.start)
        return Timeline(recording=recording, accepted=self.recordings[recording.recording], marks=marks)


def _facet(key: str, counts: Counter[str]) -> Facet:
    """Return a key's commonest values, in their natural order if they are a few numbers."""
    shown = sorted(counts, key=lambda value: (-counts[value], natural_key(value)))[:MOST_FACET_VALUES]
    if len(shown) <= 12 and all(value.isdecimal() for value in shown):
        shown.sort(key=natural_key)
    tallies = [Tally(value=value, accepted=counts[value], where=[f"{key}={value}"]) for value in shown]
    return Facet(key=key, values=tallies, others=len(counts) - len(shown))


def _trend(key: str, counts: Counter[str], accepted: int) -> Trend | None:
    """Return the hits over time, if most of a key's values are dates."""
    dates = [value for value in counts if period_of(value, "year" if key == "date" else "month")]
    if 2 * len(dates) <= len(counts):
        return None
    for period in PERIODS:
        sums = Counter[str]()
        for value in dates:
            sums[period_of(value, period)] += counts[value]
        if period == "year" or ("" not in sums and len(consecutive_periods(sorted(sums))) <= MOST_PERIODS):
            break
    values = [
        Tally(value=each, accepted=sums[each], where=filters_of_period(key, each))
        for each in consecutive_periods(sorted(sums))
    ]
    return Trend(key=key, period=period, values=values, undated=accepted - sums.total())


def filters_of_period(key: str, period: str) -> list[str]:
    """Return the filters that keep the dates of one period.

    >>> filters_of_period("date", "2026-Q2"), filters_of_period("date", "2026-W53")
    (['date>=2026-04', 'date<=2026-06'], ['date>=2026-12-28', 'date<=2027-01-03'])
    """
    year, _, part = period.partition("-")
    if part.startswith("Q"):
        first, last = (f"{year}-{3 * int(part[1:]) - before:02}" for before in (2, 0))
    elif part.startswith("W"):
        monday = date.fromisocalendar(int(year), int(part[1:]), 1)
        first, last = monday.isoformat(), (monday + timedelta(min(6, (date.max - monday).days))).isoformat()
    else:
        return [f"{key}={period}"]
    return [f"{key}>={first}", f"{key}<={last}"]
