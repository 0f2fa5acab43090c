"""The patients whose outcome at a horizon is known, weighted to stand for those whose outcome is not.

Each gets their part of the Aalen–Johansen estimate: S(t−) / n(t) for an outcome at t, and an equal part of
S(horizon) if still free of both. Without late entry or whole units these are the inverse probabilities of
remaining uncensored, by Kaplan–Meier. Entry and administrative censoring must be unrelated to the covariates.
"""

import numpy as np

from curemodel.data.observations import ADMINISTRATIVE, EVENT, Floats, Observations
from curemodel.data.risk_sets import RiskSets, free_before, ratio, sums

# A change of unit costs a few roundings.
_SAME_TIME = 1e-9


def whole_horizon(observed: Observations, horizon: float) -> float:
    """The start of the whole unit that the horizon cuts, since nobody knows on which side its events fell."""
    observed.require_exact_or_grid("Scoring the predictions")
    if not observed.on_grid:
        return horizon
    cut = (observed.interval_start < horizon * (1 - _SAME_TIME)) & (
        observed.exit > horizon * (1 + _SAME_TIME)
    )
    return float(observed.interval_start[cut].max()) if cut.any() else horizon


class Known:
    """`case` rows had the event by the horizon, and `free` rows were seen to reach it with neither outcome.

    `mass` adds up to 1, and is zero for all other rows but those with dependent censoring by then.
    """

    def __init__(self, observed: Observations, horizon: float) -> None:
        self.sets = sets = RiskSets(observed)
        self.observed = observed = sets.observed
        weight, end = observed.counts, horizon * (1 + _SAME_TIME)
        self.steps = sets.time <= end
        self.ended = (observed.outcome != ADMINISTRATIVE) & (observed.exit <= end)
        self.case = self.ended & (observed.outcome == EVENT)
        self.free = (observed.exit > end) & (observed.start < horizon * (1 - _SAME_TIME))
        # Those censored at the horizon itself are unknown, as in R, unless follow-up was stopped there.
        stopped = ~self.ended & (observed.since >= horizon * (1 - _SAME_TIME)) & (observed.exit <= end)
        if observed.patients_per_row @ stopped > observed.patients_per_row @ self.free:
            self.free |= stopped
        either = sets.leaving(weight * self.ended)
        self.at_risk = np.maximum(sets.total(weight), either)
        self._hazard = ratio(either, self.at_risk)
        each = ratio(free_before(self._hazard), self.at_risk)[sets.last] * self.ended
        self._left = float(weight @ self.free)
        self._each = each + self.free * (np.prod(1 - self._hazard) / (self._left or 1.0))
        self.mass = weight * self._each

    def mean(self, values: Floats) -> float:
        return float(self.mass @ values)

    def influence(self, values: Floats) -> Floats:
        """The derivative of `mean` in each row's weight, which also moves every other row's mass."""
        sets, parts = self.sets, self.mass * values
        at_step, at_horizon = sets.leaving(parts * self.ended), float(parts @ self.free)
        later = at_horizon + at_step.sum() - np.cumsum(at_step)
        per_survivor = ratio(later, self.at_risk * (1 - self._hazard))
        own = self._each * values - self.ended * per_survivor[sets.last] - self.free * at_horizon / self._left
        return own + sets.exposure(per_survivor * self._hazard - ratio(at_step, self.at_risk))

    def error(self, influence: Floats) -> float:
        """The infinitesimal jackknife's standard error, which is robust to sampling weights."""
        observed, patients = self.observed, self.observed.patients_per_row.sum()
        return float(
            np.sqrt(observed.counts**2 / observed.patients_per_row @ influence**2 * patients / (patients - 1))
        )

    def trends(self, risks: Floats) -> list[tuple[float, float]]:
        """How far those censored early, and late entrants, rank above the others in their risk.

        For each, the excess per patient of the cohort, on ranks from 0 to 1, and its log-rank standard error.
        """
        sets, patients_per_row, found = self.sets, self.observed.patients_per_row, []
        rank = midranks(risks, patients_per_row)
        mean, square = (
            ratio(sets.total(patients_per_row * rank**power), sets.total(patients_per_row))
            for power in (1, 2)
        )
        for rows, step in ((~self.ended & ~self.free, sets.last), (self.observed.start > 0, sets.first)):
            share = patients_per_row * (rows & self.steps[step]) / patients_per_row.sum()
            variance = max(float(share @ (square - mean**2)[step] / patients_per_row.sum()), 0.0)
            found.append((float(share @ (rank - mean[step])), variance**0.5))
        return found


def midranks(values: Floats, weight: Floats) -> Floats:
    """The share of the weight that lies below each value, with half of that which ties with it."""
    place = np.unique(values, return_inverse=True)[1]
    tied = sums(place, weight)
    return ((np.cumsum(tied) - tied / 2) / tied.sum())[place]
