"""Cox's model as reports give it, Fine and Gray's risk sets for it, and the score test."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import special

from curemodel.data.observations import ADMINISTRATIVE, Floats, Observations
from curemodel.data.risk_sets import RiskSets, ratio, sums, survival_before
from curemodel.inference.observed.cox import Cox, Point, risk_of

# Too small to move an estimate. It only keeps the search finite where a ratio is infinite.
_RIDGE = 1e-8
# More tied outcomes than this are taken in so many batches.
_MOST_TIED = 2000


@dataclass(frozen=True)
class ChiSquared:
    statistic: float
    df: int
    p_value: float


def chi_squared(score: Floats, variance: Floats) -> ChiSquared:
    """A score test. Directions without variance, such as the sum of all groups, count for nothing."""
    values, axes = np.linalg.eigh(variance)
    real = values > max(1e-10 * values.max(), 1e-9)
    if not real.any():
        return ChiSquared(np.nan, 0, np.nan)
    statistic = float(((score @ axes[:, real]) ** 2 / values[real]).sum())
    return ChiSquared(statistic, int(real.sum()), float(special.chdtrc(real.sum(), statistic)))


class TiedCox(Cox):
    """Cox's model with what a report needs: Efron's ties, weights over time and score residuals.

    Efron lets m tied outcomes happen one by one, so the k-th sees the risk set without a share f = k/m of
    them. With m taken as 1 this is Breslow's.
    """

    def __init__(self, sets: RiskSets, columns: Floats, happened: NDArray[np.bool_], efron: bool) -> None:
        super().__init__(sets, columns, happened, sets.observed.counts, _RIDGE)
        self.happened = happened
        tied = np.ceil(sets.leaving(sets.observed.patients_per_row * happened) - 1e-9).astype(np.intp)
        tied = np.minimum(tied, _MOST_TIED if efron else 1)
        self._step = np.repeat(np.arange(sets.size), tied)
        self._gone = (np.arange(tied.sum()) - (np.cumsum(tied) - tied)[self._step]) / tied[self._step]
        self._each = ratio(self.outcomes, tied.astype(float))[self._step]

    def _totals(self, risk: Floats) -> Floats:
        everyone, tied = self.sets.total(self.weight * risk), self.sets.leaving(self.counted * risk)
        return everyone[self._step] - self._gone * tied[self._step]

    def _sums(self, risk: Floats, power: int) -> list[Floats]:
        """Σ fⁿ / total^power over each step's outcomes, for n from 0 to `power`."""
        terms = self._each / self._totals(risk) ** power
        return [sums(self._step, terms * self._gone**n, self.sets.size) for n in range(power + 1)]

    def _charged(self, whole: Floats, spared: Floats) -> Floats:
        """Each row's sum of `whole` while it is at risk, less `spared` at the step of its own outcome."""
        return self.sets.exposure(whole) - self.happened * spared[self.sets.last]

    def _column_totals(self, risk: Floats) -> tuple[Floats, Floats]:
        everyone = [self.sets.total(self.weight * risk * column) for column in self.columns]
        return np.array(everyone), np.array(
            [self.sets.leaving(self.counted * risk * x) for x in self.columns]
        )

    def expected(self, risk: Floats, clock: Floats | float = 1.0) -> Floats:
        whole, spared = self._sums(risk, 1)
        return self.weight * risk * self._charged(clock * whole, clock * spared)

    def at(self, coefficients: Floats) -> Point:
        risk = risk_of(coefficients, self.columns)
        with np.errstate(divide="ignore", invalid="ignore"):  # a step too far, which `fit` halves
            totals, hazard = self._totals(risk), self._sums(risk, 1)[0]
            denominators = float(self._each @ np.log(totals))
            return self._point(coefficients, risk, hazard, self.expected(risk), denominators)

    def spread(self, point: Point, clock: Floats | float = 1.0) -> Floats:
        """The information, with each step's part multiplied by `clock`."""
        (everyone, tied), (b0, b1, b2) = self._column_totals(point.risk), self._sums(point.risk, 2)
        means = (clock * (b0 * everyone - b1 * tied)) @ everyone.T - (
            clock * (b1 * everyone - b2 * tied)
        ) @ tied.T
        return (self.columns * self.expected(point.risk, clock)) @ self.columns.T - means

    def means(self, point: Point) -> Floats:
        """[column, step]: the mean over the risk set, at steps with an outcome."""
        (everyone, tied), (a0, a1) = self._column_totals(point.risk), self._sums(point.risk, 1)
        return ratio(a0 * everyone - a1 * tied, self.outcomes)

    def residuals(self, point: Point) -> Floats:
        """[column, row]: one patient's part of the score."""
        (everyone, tied), (b0, b1, b2) = self._column_totals(point.risk), self._sums(point.risk, 2)
        due = [self._charged(b0 * x - b1 * y, b1 * x - b2 * y) for x, y in zip(everyone, tied, strict=True)]
        own = self.happened * (self.columns - self.means(point)[:, self.sets.last])
        return own - self.columns * (point.expected / self.weight) + point.risk * np.array(due)


class Lingering(RiskSets):
    """Fine and Gray's risk sets, where those with the other outcome stay for as long as they might have.

    They count by G(t−) / G(their exit−), where G is Kaplan–Meier for administrative censoring.
    """

    def __init__(self, observed: Observations, outcome: int) -> None:
        super().__init__(observed)
        self._censored = observed.outcome == ADMINISTRATIVE
        self._followed = self.present(observed.counts)
        self._censoring = ratio(self.leaving(observed.counts * self._censored), self._followed)
        self._chance = survival_before(self._censoring)
        self._stays = (~self._censored & (observed.outcome != outcome)) / self._chance[self.last]

    def _earlier(self, weight: Floats) -> Floats:
        return np.append(0.0, np.cumsum(self.leaving(weight * self._stays))[:-1])

    def _from_now(self, hazard: Floats) -> Floats:
        return np.cumsum((self._chance * hazard)[::-1])[::-1]

    def total(self, weight: Floats) -> Floats:
        return super().total(weight) + self._chance * self._earlier(weight)

    def exposure(self, hazard: Floats) -> Floats:
        return super().exposure(hazard) + self._stays * np.append(self._from_now(hazard), 0.0)[self.last + 1]

    def censoring_residuals(self, model: TiedCox, point: Point) -> Floats:
        """[column, row]: how a patient moves the score by way of G."""
        risk, residuals = model.weight * point.risk, []
        for column, mean in zip(model.columns, model.means(point), strict=True):
            pull = self._earlier(risk * column) * self._from_now(point.hazard)
            pull = (pull - self._earlier(risk) * self._from_now(mean * point.hazard)) / self._followed
            residuals.append(self._censored * pull[self.last] - np.cumsum(pull * self._censoring)[self.last])
        return np.array(residuals)
