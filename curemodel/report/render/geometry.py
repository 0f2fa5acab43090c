"""What plotly and matplotlib must agree on: the outline of each shape, and where its label goes."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from curemodel.report.blocks import AtRisk, Panel, Series
from curemodel.report.render.scales import Floats, Scale, finite

Outline = tuple[Floats, Floats]

_LONGEST_LABEL_BESIDE_COUNTS = 14


def rows_of(count: int, columns: int) -> list[range]:
    """The positions of the panels in each row."""
    return [range(first, min(first + columns, count)) for first in range(0, count, columns)]


def labels_fit_beside(at_risk: AtRisk) -> bool:
    """Whether the labels go left of their counts. Long ones take a line of their own instead."""
    return all(len(row.label) <= _LONGEST_LABEL_BESIDE_COUNTS for row in at_risk.rows)


def path(series: Series, values: ArrayLike) -> tuple[Floats, Floats]:
    """The corners of the line through `values`, which belong to the series' x."""
    x, y = finite(series.x), finite(values)
    return (np.repeat(x, 2)[1:], np.repeat(y, 2)[:-1]) if series.kind == "step" else (x, y)


def bands(series: Series, panel: Panel) -> list[tuple[Outline, float]]:
    """The outer band and then the inner one, as closed outlines with their opacity.

    Bands fade as they multiply, so that their overlap does not hide the curves.
    """
    banded = sum(each.lower is not None or each.least is not None for each in panel.series)
    opacity = min(0.18, 0.6 / max(banded, 1))
    outer = opacity * (1 if series.least is None else 0.65)
    return [
        *((outline, outer) for outline in _outlines(series, series.lower, series.upper)),
        *((outline, 1.5 * opacity) for outline in _outlines(series, series.least, series.most)),
    ]


def _outlines(series: Series, bottom: ArrayLike | None, top: ArrayLike | None) -> list[Outline]:
    """One for each stretch where both limits exist."""
    if bottom is None or top is None:
        return []
    (x, lower), (_, upper) = path(series, bottom), path(series, top)
    present = ~np.isnan(x + lower + upper)
    edges = np.flatnonzero(np.diff(present, prepend=False, append=False))
    stretches = [slice(start, stop) for start, stop in edges.reshape(-1, 2)]
    return [(np.append(x[s], x[s][::-1]), np.append(lower[s], upper[s][::-1])) for s in stretches]


def error_bars(series: Series) -> list[tuple[Outline, float]]:
    """A vertical stroke for each point, parted by gaps, and a thicker inner one. Each with its thickness."""
    x, gaps = finite(series.x), np.full(np.size(series.x), np.nan)
    return [
        ((np.repeat(x, 3), np.column_stack([finite(bottom), finite(top), gaps]).ravel()), thickness)
        for bottom, top, thickness in ((series.lower, series.upper, 1.0), (series.least, series.most, 3.0))
        if bottom is not None and top is not None
    ]


def marks(series: Series) -> tuple[Floats, Floats]:
    """The censoring marks, placed on the curve."""
    at, x, y = finite(series.marks), finite(series.x), finite(series.y)
    if at.size == 0:
        return at, at
    if series.kind == "step":
        return at, y[np.maximum(np.searchsorted(x, at, side="right") - 1, 0)]
    return at, np.interp(at, x, y)


def top_labels(panel: Panel, scale: Scale) -> list[tuple[float, str, str]]:
    """The labels of shades and vertical lines, as the share of the way across, the side to anchor and text.

    Each takes its own line above the plot, clear of the curves, and is centred unless near an edge.
    """
    spans = [(shade.start, shade.end, shade.label) for shade in panel.shades]
    spans += [(line.value, line.value, line.label) for line in panel.references if line.axis == "x"]
    placed = []
    for first, last, label in spans:
        start, end = scale.share([max(first, scale.low), min(last, scale.high)]).tolist()
        if label and start <= end:
            middle = (start + end) / 2
            side = "left" if middle < 0.2 else "right" if middle > 0.8 else "center"
            placed.append(({"left": start, "right": end}.get(side, middle), side, label))
    return placed


def label_goes_below(value: float, scale: Scale) -> bool:
    """Whether a horizontal line is too near the top for a label above it."""
    return bool(scale.share(value) > 0.85)


def with_risk_ticks(panel: Panel, scale: Scale) -> Scale:
    """The x scale, with its ticks above the numbers at risk unless it has ticks of its own."""
    if not panel.at_risk or scale.axis.ticks:
        return scale
    return replace(scale, axis=replace(scale.axis, ticks=panel.at_risk.times))
