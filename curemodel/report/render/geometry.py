"""What plotly and matplotlib must agree on: the outline of each shape, and where its label goes."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from curemodel.report.blocks import AtRisk, Panel, Series
from curemodel.report.render.scales import Floats, Scale, finite

Outline = tuple[Floats, Floats]

_MOST_FILLED = 2
_BAR_PLACES, _BAR_GAP = np.array([0.12, 0.35, 0.58, 0.81]), 0.016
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


def _banded(panel: Panel) -> list[Series]:
    return [x for x in panel.series if x.kind != "markers" and (x.lower is not None or x.least is not None)]


def bands(series: Series, panel: Panel) -> list[tuple[Outline, float]]:
    """The outer band and then the inner one, as closed outlines with their opacity.

    Overlapping colours turn to mud. So two bands are faint and have `edges`, and more become `error_bars`.
    """
    count = len(_banded(panel))
    if series.kind == "markers" or count > _MOST_FILLED:
        return []
    opacity = 0.08 if count > 1 else 0.18 if series.least is None else 0.12
    return [
        *((outline, opacity) for outline in _outlines(series, series.lower, series.upper)),
        *((outline, 0.27) for outline in _outlines(series, series.least, series.most)),
    ]


def edges(series: Series, panel: Panel) -> list[Outline]:
    """The lines along a band that shares its panel with another."""
    if series.kind == "markers" or len(_banded(panel)) != _MOST_FILLED:
        return []
    return [path(series, limit) for limit in (series.lower, series.upper) if limit is not None]


def _outlines(series: Series, bottom: ArrayLike | None, top: ArrayLike | None) -> list[Outline]:
    """One for each stretch where both limits exist."""
    if bottom is None or top is None:
        return []
    (x, lower), (_, upper) = path(series, bottom), path(series, top)
    present = ~np.isnan(x + lower + upper)
    edges = np.flatnonzero(np.diff(present, prepend=False, append=False))
    stretches = [slice(start, stop) for start, stop in edges.reshape(-1, 2)]
    return [(np.append(x[s], x[s][::-1]), np.append(lower[s], upper[s][::-1])) for s in stretches]


def error_bars(series: Series, panel: Panel) -> list[Outline]:
    """Vertical strokes, parted by gaps: at each marker, or at a few places along one of many curves."""
    banded = _banded(panel)
    if (
        series.lower is None
        or series.upper is None
        or (series.kind != "markers" and len(banded) <= _MOST_FILLED)
    ):
        return []
    x, lower, upper = finite(series.x), finite(series.lower), finite(series.upper)
    if series.kind != "markers":
        first, last = (end([end(finite(each.x)) for each in banded]) for end in (np.nanmin, np.nanmax))
        # Side by side, so that none hides another.
        at = first + (last - first) * (
            _BAR_PLACES + _BAR_GAP * (banded.index(series) - (len(banded) - 1) / 2)
        )
        at = at[(at >= x[0]) & (at <= x[-1])]
        x, lower, upper = at, _at(series, lower, at), _at(series, upper, at)
    return [(np.repeat(x, 3), np.column_stack([lower, upper, np.full(len(x), np.nan)]).ravel())]


def _at(series: Series, values: Floats, at: Floats) -> Floats:
    x = finite(series.x)
    if series.kind == "step":
        return values[np.maximum(np.searchsorted(x, at, side="right") - 1, 0)]
    return np.interp(at, x, values)


def marks(series: Series) -> tuple[Floats, Floats]:
    """The censoring marks, placed on the curve."""
    at = finite(series.marks)
    return at, _at(series, finite(series.y), at) if at.size else at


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
