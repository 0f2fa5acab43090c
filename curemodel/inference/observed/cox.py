"""Cox's partial likelihood for one outcome, with Breslow's ties and a baseline hazard for each stratum."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from curemodel.data.observations import Floats
from curemodel.data.risk_sets import RiskSets, ratio

_MOST_STEPS, _MOST_HALVINGS = 60, 30
_LARGEST_LOG_RISK = 100.0


@dataclass(frozen=True, eq=False)
class Point:
    """The likelihood at some coefficients.

    A row's hazard at a step is its `risk` times the step's `hazard`. `expected` is the weighted number of
    outcomes that each row should have had.
    """

    coefficients: Floats
    value: float
    score: Floats
    risk: Floats
    hazard: Floats
    expected: Floats


class Cox:
    """`columns` has one row for each coefficient, centred and of about unit size.

    The penalty ½ `ridge` |β|² keeps the peak finite where a level has no outcome or two columns agree.
    """

    def __init__(
        self, sets: RiskSets, columns: Floats, happened: NDArray[np.bool_], weight: Floats, ridge: float
    ) -> None:
        self.sets, self.columns, self.weight, self.ridge = sets, columns, weight, ridge
        self.counted = weight * happened
        self.outcomes = sets.leaving(self.counted)
        self._steps = np.flatnonzero(self.outcomes)
        self._sum = columns @ self.counted

    def at(self, coefficients: Floats) -> Point:
        risk = risk_of(coefficients, self.columns)
        weighted = self.weight * risk
        total = self.sets.total(weighted)
        hazard = ratio(self.outcomes, total)
        expected = weighted * self.sets.exposure(hazard)
        with np.errstate(divide="ignore", invalid="ignore"):  # a step too far, which `fit` halves
            denominators = float(self.outcomes[self._steps] @ np.log(total[self._steps]))
        return self._point(coefficients, risk, hazard, expected, denominators)

    def _point(
        self, coefficients: Floats, risk: Floats, hazard: Floats, expected: Floats, denominators: float
    ) -> Point:
        value = (self._sum - self.ridge / 2 * coefficients) @ coefficients - denominators
        score = self._sum - self.columns @ expected - self.ridge * coefficients
        return Point(coefficients, float(value), score, risk, hazard, expected)

    def spread(self, point: Point) -> Floats:
        """The information, without the penalty's."""
        weighted, steps = self.weight * point.risk, self._steps
        sums = np.array([self.sets.total(weighted * column)[steps] for column in self.columns])
        means = sums.reshape(len(self.columns), len(steps)) * (point.hazard[steps] / self.outcomes[steps])
        return (self.columns * point.expected) @ self.columns.T - (means * self.outcomes[steps]) @ means.T

    def covariance(self, point: Point) -> Floats:
        values, axes = np.linalg.eigh(self.spread(point))
        return (axes / (np.maximum(values, 0.0) + self.ridge)) @ axes.T

    def fit(self, start: Floats | None = None, tolerance: float = 1e-12) -> Point:
        """Newton's method, until the peak is within √tolerance standard errors."""
        point = self.at(np.zeros(len(self.columns)) if start is None else start)
        for _ in range(_MOST_STEPS):
            step = self.covariance(point) @ point.score
            if step @ point.score <= tolerance:
                break
            for _ in range(_MOST_HALVINGS):
                trial = self.at(point.coefficients + step)
                if np.isfinite(trial.value) and trial.value >= point.value - 1e-12 * abs(point.value):
                    break
                step = step / 2
            else:
                break
            point = trial
        return point


def risk_of(coefficients: Floats, columns: Floats) -> Floats:
    """exp(x′β), kept finite."""
    linear = np.dot(coefficients, columns)
    return np.exp(linear.clip(-_LARGEST_LOG_RISK, _LARGEST_LOG_RISK, out=linear), out=linear)
