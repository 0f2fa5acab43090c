"""What plotly and matplotlib must agree on: colours, dashes, ranges and the outline of each shape."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from curemodel.report.blocks import AtRisk, Dash, Figure, Panel, Series

Floats = NDArray[np.float64]
Range = tuple[float, float]

# The first six are Okabe and Ito's colour-blind safe set. The rest also differ from them by a dash.
_COLOURS = (
    *("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9"),
    *("#8C510A", "#7B5CD6", "#AA3377", "#999933", "#EE6677", "#2A8C8C"),
)
_DASHES: tuple[Dash, ...] = ("solid", "dash", "dot", "dashdot")
_SOLID_COLOURS = 6
_MARGIN = 0.03
_LONGEST_LABEL_BESIDE_COUNTS = 14
NEUTRAL = "#707070"


@dataclass(frozen=True)
class Look:
    """How a series appears. Equal looks share a legend entry."""

    label: str
    colour: str
    dash: Dash
    markers: bool


def colour_of(index: int | None) -> str:
    return NEUTRAL if index is None else _COLOURS[index % len(_COLOURS)]


def look_of(series: Series) -> Look:
    dash = series.dash or _DASHES[(series.colour or 0) // _SOLID_COLOURS % len(_DASHES)]
    return Look(series.label, colour_of(series.colour), dash, series.kind == "markers")


def legend(figure: Figure) -> list[Look]:
    """The legend's entries, in order of appearance."""
    looks = (look_of(series) for panel in figure.panels for series in panel.series if series.label)
    return list(dict.fromkeys(looks))


def band_opacity(panel: Panel) -> float:
    """Bands fade as they multiply, so that their overlap does not hide the curves."""
    bands = sum(series.lower is not None for series in panel.series)
    return min(0.18, 0.6 / max(bands, 1))


def rows_of(figure: Figure) -> list[range]:
    """The positions of the panels in each row."""
    count = len(figure.panels)
    return [range(first, min(first + figure.columns, count)) for first in range(0, count, figure.columns)]


def labels_fit_beside(at_risk: AtRisk) -> bool:
    """Whether the labels go left of their counts. Long ones take a line of their own instead."""
    return all(len(row.label) <= _LONGEST_LABEL_BESIDE_COUNTS for row in at_risk.rows)


def finite(values: ArrayLike) -> Floats:
    """The values as floats, with infinities as gaps."""
    array = np.asarray(values, dtype=float)
    return np.where(np.isfinite(array), array, np.nan)


def path(series: Series, values: ArrayLike) -> tuple[Floats, Floats]:
    """The corners of the line through `values`, which belong to the series' x."""
    x, y = finite(series.x), finite(values)
    return (np.repeat(x, 2)[1:], np.repeat(y, 2)[:-1]) if series.kind == "step" else (x, y)


def band(series: Series) -> list[tuple[Floats, Floats]]:
    """The band as closed outlines, one for each stretch where both limits exist."""
    if series.lower is None or series.upper is None:
        return []
    (x, lower), (_, upper) = path(series, series.lower), path(series, series.upper)
    present = ~np.isnan(x + lower + upper)
    edges = np.flatnonzero(np.diff(present, prepend=False, append=False))
    stretches = [slice(start, stop) for start, stop in edges.reshape(-1, 2)]
    return [(np.append(x[s], x[s][::-1]), np.append(lower[s], upper[s][::-1])) for s in stretches]


def error_bars(series: Series) -> tuple[Floats, Floats]:
    """One vertical stroke per point, parted by gaps."""
    if series.lower is None or series.upper is None:
        return np.empty(0), np.empty(0)
    x = finite(series.x)
    ends = np.column_stack([finite(series.lower), finite(series.upper), np.full(len(x), np.nan)])
    return np.repeat(x, 3), ends.ravel()


def marks(series: Series) -> tuple[Floats, Floats]:
    """The censoring marks, placed on the curve."""
    at, x, y = finite(series.marks), finite(series.x), finite(series.y)
    if at.size == 0:
        return at, at
    if series.kind == "step":
        return at, y[np.maximum(np.searchsorted(x, at, side="right") - 1, 0)]
    return at, np.interp(at, x, y)


def ranges(figure: Figure) -> list[tuple[Range, Range]]:
    """The x and y range of each panel: its limits or its content, with a margin so that no line is cut."""

    def group(panel: Panel, axis: str) -> Sequence[Panel]:
        return figure.panels if figure.share in (axis, "both") else [panel]

    return [(_range(group(panel, "x"), "x"), _range(group(panel, "y"), "y")) for panel in figure.panels]


def _range(panels: Sequence[Panel], axis: str) -> Range:
    values = np.concatenate([finite(part) for panel in panels for part in _extent(panel, axis)])
    values = values[~np.isnan(values)]
    low, high = (float(values.min()), float(values.max())) if values.size else (0.0, 1.0)
    # A constant curve differs from itself only by rounding, which must not be magnified into a trend.
    flat = high - low <= 1e-9 * max(abs(low), abs(high))
    margin = (0.1 * abs(high) or 1.0) if flat else _MARGIN * (high - low)
    return low - margin, high + margin


def _extent(panel: Panel, axis: str) -> list[ArrayLike]:
    if limits := (panel.x if axis == "x" else panel.y).limits:
        return [limits]
    parts: list[ArrayLike] = [[line.value for line in panel.references if line.axis == axis]]
    for series in panel.series:
        candidates = (series.x,) if axis == "x" else (series.y, series.lower, series.upper)
        parts += [values for values in candidates if values is not None]
    if axis == "x" and panel.at_risk:
        parts.append(panel.at_risk.times)
    return parts


def top_labels(panel: Panel, limits: Range) -> list[tuple[float, str, str]]:
    """The labels of shades and vertical lines, as x, the side to anchor and text.

    Each takes its own line above the plot, clear of the curves, and is centred unless near an edge.
    """
    spans = [(shade.start, shade.end, shade.label) for shade in panel.shades]
    spans += [(line.value, line.value, line.label) for line in panel.references if line.axis == "x"]
    placed = []
    for start, end, label in spans:
        start, end = max(start, limits[0]), min(end, limits[1])
        if not label or start > end:
            continue
        middle = (start + end) / 2
        along = (middle - limits[0]) / (limits[1] - limits[0])
        x, side = (start, "left") if along < 0.2 else (end, "right") if along > 0.8 else (middle, "center")
        placed.append((x, side, label))
    return placed


def label_goes_below(value: float, limits: Range) -> bool:
    """Whether a horizontal line is too near the top for a label above it."""
    return value > limits[0] + 0.85 * (limits[1] - limits[0])


def tick_text(value: float, percent: bool = False) -> str:
    number = f"{round(value * 100 if percent else value, 12):z,.10g}".replace("-", "−")
    return number + "%" if percent else number
