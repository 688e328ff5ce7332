"""Pictures of counts: lines over time, and bars for all else."""

from __future__ import annotations

import os
from collections import defaultdict
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from saidwhen.core.results import Count
from saidwhen.core.textio.atomic_write import save
from saidwhen.evaluation.pictures import kind_of, literal, rendered
from saidwhen.labels import group_label
from saidwhen.query.sorting import natural_key

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_LINES, MOST_BARS = 10, 40
_MOST_TICKS = 16
_MEASURES: dict[str, Callable[[Count], float]] = {
    "expected mentions": lambda count: count.expected,
    "mentions for each hour of speech": lambda count: count.per_hour or 0.0,
}


def draw_counts(counts: Sequence[Count], time_key: str | None, path: str | os.PathLike[str]) -> None:
    """Draw counts and their rates in a file: over time if one of their keys stands for it, and else as bars."""
    from matplotlib.figure import Figure

    queries = list(dict.fromkeys(count.query for count in counts))
    title = f"“{literal(queries[0])}”" if len(queries) == 1 else f"{len(queries)} queries" if queries else "No hits"
    title += f" by {literal(' and '.join(counts[0].group))}" if counts and counts[0].group else ""

    def label(count: Count) -> str:
        values = [group_label(key, value) for key, value in count.group.items() if key != time_key]
        return literal(", ".join([count.query, *values] if len(queries) > 1 or not values else values))

    if time_key is None:
        shown = sorted(counts, key=lambda count: -count.expected)[:MOST_BARS]
        title += f" (the greatest {MOST_BARS} of {len(counts):,})" * (len(counts) > MOST_BARS)
        figure = Figure(figsize=(11, 1.6 + 0.28 * max(len(shown), 2)), layout="constrained")
        for axes, measure in zip(figure.subplots(1, 2, sharey=True), _MEASURES):
            _draw_bars(axes, measure, shown, list(map(label, shown)))
    else:
        series: dict[str, dict[str, Count]] = defaultdict(dict)
        for count in counts:
            if count.group[time_key]:
                series[label(count)][count.group[time_key]] = count
        greatest = sorted(series, key=lambda name: -sum(count.expected for count in series[name].values()))
        title += f" (the greatest {MOST_LINES} of {len(series):,})" * (len(series) > MOST_LINES)
        figure = Figure(figsize=(11, 6.5), layout="constrained")
        panels = figure.subplots(2, 1, sharex=True)
        for axes, measure in zip(panels, _MEASURES):
            _draw_lines(axes, measure, {name: series[name] for name in greatest[:MOST_LINES]})
        if len(series) > 1:
            figure.legend(panels[0].lines, greatest[:MOST_LINES], loc="outside right center", frameon=False)
    figure.suptitle(title)
    save(Path(path), rendered(figure, kind_of(Path(path))))


def _draw_bars(axes: Axes, measure: str, counts: Sequence[Count], labels: Sequence[str]) -> None:
    values = list(map(_MEASURES[measure], counts))
    axes.bar_label(axes.barh(range(len(counts)), values), [f"{value:,.1f}" for value in values], padding=3)
    axes.set_yticks(range(len(counts)), labels)
    axes.set(xlabel=measure, xlim=(0, 1.15 * max(values, default=0) or 1), ylim=(max(len(counts), 1) - 0.4, -0.6))
    axes.spines[["top", "right"]].set_visible(False)


def _draw_lines(axes: Axes, measure: str, series: dict[str, dict[str, Count]]) -> None:
    """Draw a line for each series, with a gap where a period has no speech."""
    from saidwhen.query.grouping import consecutive_periods

    periods = consecutive_periods(sorted({period for each in series.values() for period in each}, key=natural_key))
    for counts in series.values():
        values = [_MEASURES[measure](counts[period]) if period in counts else float("nan") for period in periods]
        axes.plot(values, marker="o", markersize=5 if len(periods) < 60 else 2.5, clip_on=False)
    ticks = range(0, len(periods), -(-len(periods) // _MOST_TICKS) or 1)
    slanted: dict[str, Any] = {"rotation": 30, "ha": "right"} if len(ticks) > 8 else {}
    axes.set_xticks(ticks, [literal(periods[at]) for at in ticks], **slanted)
    axes.set(ylabel=measure, ylim=(0, None), xlim=(-0.5, max(len(periods), 1) - 0.5))
    axes.grid(alpha=0.3)
    axes.spines[["top", "right"]].set_visible(False)
