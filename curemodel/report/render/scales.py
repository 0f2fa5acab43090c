"""The range and the ticks of every axis."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from curemodel.report.blocks import Axis, Figure, Panel

Floats = NDArray[np.float64]

_MARGIN = 0.03
# The least that an axis of results spans: for shares, against the size of other values, and around zero.
_LEAST_SHARE, _LEAST_RELATIVE, _LEAST_ABSOLUTE = 0.02, 0.02, 1e-6
_MONTHS = (1, 2, 3, 6, 12, 24, 36, 60, 120)
_IN_A_DECADE = ((1, 1.5, 2, 3, 5, 7), (1, 2, 5), (1, 3), (1,))


@dataclass(frozen=True)
class Scale:
    """An axis with the range that it shows."""

    axis: Axis
    low: float
    high: float

    def share(self, values: ArrayLike) -> Floats:
        """How far along the values lie, from 0 to 1."""
        low, high = _straightened(self.axis, [self.low, self.high])
        return (_straightened(self.axis, values) - low) / (high - low)

    def holds(self, value: float) -> bool:
        return self.low <= value <= self.high

    def ticks(self, most: float) -> dict[float, str]:
        """The axis's own ticks, or the closest round ones that part it into no more than `most` steps."""
        if self.axis.labels:
            return dict(enumerate(self.axis.labels))
        values = self.axis.ticks or next(
            found for found in self._candidates() if np.all(np.diff(self.share(found)) >= 1 / most)
        )
        return {value: tick_text(value, self.axis.percent) for value in values if self.holds(value)}

    def _candidates(self) -> Iterator[list[float]]:
        """Sets of round values, from the densest to one that has a single value or none."""
        if self.axis.log and self.high > 2.5 * self.low:
            powers = range(math.floor(math.log10(self.low)), math.ceil(math.log10(self.high)) + 1)
            for sizes in _IN_A_DECADE:
                values = (float(f"{size}e{power}") for power in powers for size in sizes)
                yield [value for value in values if self.holds(value)]
            for stride in range(2, 700):
                yield [10.0**power for power in powers if power % stride == 0]
        power = math.floor(math.log10(self.high - self.low))
        steps = [float(f"{size}e{each}") for each in range(power - 1, power + 3) for size in (1, 2, 5)]
        if self.axis.months:
            steps = [*(x for x in steps if x < 1), *_MONTHS, *(12 * x for x in steps if x > 10)]
        for step in steps:
            if step >= (self.high - self.low) / 50:
                yield multiples(step, self.low, self.high)


def multiples(step: float, low: float, high: float) -> list[float]:
    """Those of `step` from `low` to `high`, without the rounding error of 3 × 0.1."""
    counts = range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)
    return [float(f"{count * step:.12g}") for count in counts]


def finite(values: ArrayLike) -> Floats:
    """The values as floats, with infinities as gaps."""
    array = np.asarray(values, dtype=float)
    return np.where(np.isfinite(array), array, np.nan)


def tick_text(value: float, percent: bool = False) -> str:
    number = f"{round(value * 100 if percent else value, 12):z,.10g}".replace("-", "−")
    return number + "%" if percent else number


def least_span(size: float, percent: bool) -> float:
    """Among values of this size, a smaller range may be no more than rounding or the optimiser's noise."""
    return _LEAST_SHARE if percent else max(_LEAST_RELATIVE * size, _LEAST_ABSOLUTE)


def scales(figure: Figure) -> list[tuple[Scale, Scale]]:
    """The x and y scale of each panel: its limits or its content, with a margin so that no line is cut."""

    def scale(panel: Panel, name: str) -> Scale:
        group = figure.panels if figure.share in (name, "both") else [panel]
        parts = [part for each in group for part in _extent(each, name)]
        return spanning(getattr(panel, name), parts, results=name == "y")

    return [(scale(panel, "x"), scale(panel, "y")) for panel in figure.panels]


def spanning(axis: Axis, parts: Sequence[ArrayLike], results: bool) -> Scale:
    """The scale that holds these values. That of `results` is never so short that it magnifies noise.

    Times and covariates are exact, so a narrow range of them, such as a few calendar years, stays as it is.
    """
    values = np.concatenate([_straightened(axis, part).ravel() for part in parts])
    values = values[~np.isnan(values)]
    low, high = (float(values.min()), float(values.max())) if values.size else (0.0, 1.0)
    size = 1.0 if axis.log else max(abs(low), abs(high))
    least = least_span(size, axis.percent)
    if high - low < (least if results and not axis.limits else 1e-6 * least):
        start = (low + high - least) / 2
        if not axis.log and low >= 0:
            start = max(min(start, 1 - least) if axis.percent and high <= 1 else start, 0)
        low, high = start, start + least
    margin = _MARGIN * (high - low)
    low, high = low - margin, high + margin
    return Scale(axis, 10**low, 10**high) if axis.log else Scale(axis, low, high)


def _straightened(axis: Axis, values: ArrayLike) -> Floats:
    array = finite(values)
    return np.log10(np.where(array > 0, array, np.nan)) if axis.log else array


def _extent(panel: Panel, name: str) -> list[ArrayLike]:
    if limits := getattr(panel, name).limits:
        return [limits]
    parts: list[ArrayLike] = [[line.value for line in panel.references if line.axis == name]]
    for each in panel.series:
        candidates = (each.x,) if name == "x" else (each.y, each.lower, each.upper, each.least, each.most)
        parts += [values for values in candidates if values is not None]
    if name == "x" and panel.at_risk:
        parts.append(panel.at_risk.times)
    return parts
