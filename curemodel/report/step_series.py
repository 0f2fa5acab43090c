"""Step curves made light enough to draw and export.

A curve is read off on a round grid of 500 to 1,250 times. The values there are exact, no step moves by more
than a five-hundredth of the axis, and the points are grid times rather than a list of patients' own times.
"""

import math
from dataclasses import replace

import numpy as np

from curemodel.inference.nonparametric import Floats, StepCurve
from curemodel.report.blocks import AtRiskRow, Series

_FEWEST_CELLS = 500
_MOST_MARKS = 150


def step_series(
    label: str, curve: StepCurve, longest: float, colour: int | None = 0, band: bool = True
) -> Series:
    """The curve with its 95% band, for an axis that runs from 0 to `longest`."""
    last = curve.time[-1]
    grid = _grid(longest)
    grid = grid[: np.searchsorted(grid, last) + 1]
    estimate = curve.at(np.minimum(grid, last))
    keep = np.diff(estimate.value, prepend=np.nan) != 0
    keep[-1] = True
    series = Series(label, grid[keep], estimate.value[keep], "step", colour=colour)
    return replace(series, lower=estimate.lower[keep], upper=estimate.upper[keep]) if band else series


def censoring_marks(curve: StepCurve, longest: float) -> Floats:
    """Where patients leave without the event. Marks that would touch are drawn as one."""
    censored = curve.time[curve.others > 0]
    _, first = np.unique(np.floor(censored / longest * _MOST_MARKS), return_index=True)
    grid = _grid(longest)
    return grid[np.searchsorted(grid, censored[first])]


def axis_times(longest: float, unit: str | None) -> list[float]:
    """Zero and up to eight round times, for ticks and numbers at risk. Months go by parts of a year."""
    rough = longest / 9
    power = 10.0 ** math.floor(math.log10(rough))
    steps = [size * power for size in (1, 2, 5, 10, 20)]
    if unit == "months" and rough > 1:
        steps = [2, 3, 6, 12, 24, 36, 60, 120, *steps]
    step = next(step for step in steps if step > rough)
    return _multiples(step, math.floor(longest / step + 1e-9)).tolist()


def at_risk_row(label: str, curve: StepCurve, times: list[float], colour: int | None = 0) -> AtRiskRow:
    return AtRiskRow(label, curve.at_risk_at(times).tolist(), colour)


def _grid(longest: float) -> Floats:
    rough = longest / _FEWEST_CELLS
    power = 10.0 ** math.floor(math.log10(rough))
    step = max(size * power for size in (0.5, 1, 2, 5) if size * power <= rough)
    grid = _multiples(step, math.ceil(longest / step) + 1)
    return grid[: np.searchsorted(grid, longest) + 1]


def _multiples(step: float, count: int) -> Floats:
    # Rounding makes 3 × 0.1 the same number as a 0.3 in the data.
    return np.round(step * np.arange(count + 1), 1 - math.floor(math.log10(step)))
