"""Pictures of an evaluation: the DET, precision-recall and 11-point curves of detections, or bars of word errors."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import islice
from statistics import NormalDist
from typing import TYPE_CHECKING

import numpy as np

from saidwhen.core.arrays import Floats
from saidwhen.evaluation.pictures import literal, rendered
from saidwhen.evaluation.report import Evaluation, Group, WordScores

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MOST_CURVES = 10

_MOST_POINTS = 2000
_MOST_BARS = 40
_MISS_TICKS = (0.1, 0.5, 1, 2, 5, 10, 20, 40, 60, 80, 90, 95, 98, 99.5)
_ALARM_TICKS = (0.000001, 0.00001, 0.0001, 0.001, 0.01, 0.1, 1, 5, 20, 50)


def draw(evaluation: Evaluation, kind: str) -> bytes:
    """Return a picture of the first groups of an evaluation."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(14, 5.6), layout="constrained")
    if evaluation.groups:
        _draw_curves(figure, evaluation.groups)
    else:
        _draw_errors(figure, [row for row in evaluation.rows if isinstance(row, WordScores)])
    return rendered(figure, kind)


def _draw_curves(figure: Figure, groups: Mapping[str, Group]) -> None:
    det, precision, ranked = figure.subplots(1, 3)
    for number, (name, (measures, retrieval)) in enumerate(islice(groups.items(), MOST_CURVES)):
        curve, colour, width = measures.curve, f"C{number - 1}" if number else "black", 1.2 if number else 2
        points = np.unique(np.geomspace(1, max(len(curve.miss), 1), _MOST_POINTS).round().astype(int)) - 1
        points = points[: len(curve.miss)]
        det.plot(_deviates(curve.false_alarm[points]), _deviates(curve.miss[points]), color=colour, linewidth=width)
        alarms, misses = _deviates(np.array([measures.false_alarm_rate, 1 - measures.recall]))
        det.plot(alarms, misses, "o", color=colour, clip_on=False)
        label = f" {literal(name)} (ATWV {measures.atwv:.3f}, maxF {measures.max_f:.3f})"
        precision.plot(curve.recall[points], curve.precision[points], color=colour, linewidth=width, label=label)
        precision.plot(measures.recall, measures.precision, "o", color=colour, clip_on=False)
        if retrieval is not None:
            ranked.plot(np.linspace(0, 1, 11), retrieval.interpolated, color=colour, linewidth=width)
    _label_det(det)
    precision.set(title="Precision and recall of hits", ylabel="precision")
    ranked.set(title="Ranked documents, at 11 points", ylabel="interpolated precision")
    for axes in precision, ranked:
        axes.set(xlabel="recall", xlim=(-0.01, 1.01), ylim=(-0.01, 1.01))
    for axes in det, precision, ranked:
        axes.grid(alpha=0.3)
    title = "lines: one threshold for all terms; dots: the decisions made"
    title += f" (the first {MOST_CURVES} of {len(groups)} groups)" * (len(groups) > MOST_CURVES)
    figure.legend(loc="outside lower center", ncols=4, frameon=False, title=title)


def _draw_errors(figure: Figure, rows: Sequence[WordScores]) -> None:
    """Draw a bar for the whole, and for the recordings with the highest rates."""
    title = "Word errors" + f", with the {_MOST_BARS} worst recordings" * (len(rows) > _MOST_BARS + 1)
    rows = [rows[0], *sorted(rows[1:], key=lambda row: -(row.wer or 0))[:_MOST_BARS]]
    figure.set_size_inches(9, 1.8 + 0.25 * len(rows))
    axes, left = figure.subplots(), np.zeros(len(rows))
    for kind in "substitutions", "deletions", "insertions":
        rates = np.array([100 * getattr(row, kind) / max(row.words, 1) for row in rows])
        bars = axes.barh(range(len(rows)), rates, left=left, label=kind)
        left = left + rates
    axes.bar_label(bars, [f"{total:.1f}" for total in left], padding=3)
    axes.set_yticks(range(len(rows)), [literal(row.group) for row in rows])
    axes.set(title=title, xlabel="% of the reference's words")
    axes.set(xlim=(0, max(1.1 * left.max(), 1)), ylim=(len(rows) - 0.4, -0.6))
    figure.legend(loc="outside lower center", ncols=3, frameon=False)


def _label_det(axes: Axes) -> None:
    """Mark the axes in per cent, out to the marks on either side of what is drawn."""
    axes.set(title="Detection error trade-off", xlabel="false alarms (% of seconds)", ylabel="misses (%)")
    drawn = axes.dataLim
    for axis, limit, ticks, (low, high) in (
        (axes.xaxis, axes.set_xlim, _ALARM_TICKS, drawn.intervalx),
        (axes.yaxis, axes.set_ylim, _MISS_TICKS, drawn.intervaly),
    ):
        places = _deviates(np.array(ticks) / 100)
        axis.set_ticks(places, [f"{tick:g}" if tick >= 0.01 else f"$10^{{{round(np.log10(tick))}}}$" for tick in ticks])
        first = min(max(int(places.searchsorted(low)) - 1, 0), len(places) - 3)
        limit(places[first] - 0.05, places[min(max(int(places.searchsorted(high)), first + 2), len(places) - 1)] + 0.05)


def _deviates(shares: Floats) -> Floats:
    """Return shares on the scale of normal deviates, on which DET curves are drawn."""
    return np.array([NormalDist().inv_cdf(share) for share in shares.clip(1e-8, 0.995).tolist()])
