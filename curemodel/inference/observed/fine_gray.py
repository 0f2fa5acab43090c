"""Fine and Gray's risk sets, on which a Cox model is one of the subdistribution hazard."""

import numpy as np

from curemodel.data.observations import ADMINISTRATIVE, Floats, Observations
from curemodel.data.risk_sets import RiskSets, ratio, survival_before


class FineGrayRiskSets:
    """A patient with the competing outcome stays at risk, with an inverse probability of censoring weight.

    At time t that weight is G(t−) / G(their exit−), where G is the Kaplan–Meier curve for administrative
    censoring. It needs exact times and no late entry.

    followed: the ordinary risk sets. uncensored: G just before each step.
    competing: 1 / G(exit−) for a row with the competing outcome, and 0 for any other.
    """

    def __init__(self, observed: Observations, outcome: int) -> None:
        self.observed = observed
        self.followed = followed = RiskSets(observed)
        self._censored = observed.outcome == ADMINISTRATIVE
        self._at_risk = followed.present(observed.counts)
        self._censoring_hazard = ratio(followed.leaving(observed.counts * self._censored), self._at_risk)
        self.uncensored = survival_before(self._censoring_hazard)
        has_competing = ~self._censored & (observed.outcome != outcome)
        self.competing: Floats = has_competing / self.uncensored[followed.last]

    def censoring_residuals(
        self, columns: Floats, means: Floats, weighted_risk: Floats, hazard: Floats
    ) -> Floats:
        """[column, row]: how one patient moves the score through G, ∫ q(t) / n(t) dM(t).

        M is their martingale for censoring, n the number followed, and q(t) the sum over the patients with
        the competing outcome before t of their expected part of the score from t on. `means` are those of
        the `columns` over each step's risk set, and `hazard` is the baseline's.
        """
        last, residuals = self.followed.last, []
        risk_before, hazard_from = self._competing_before(weighted_risk), self._from_each_step(hazard)
        for column, mean in zip(columns, means, strict=True):
            q = self._competing_before(weighted_risk * column) * hazard_from
            q -= risk_before * self._from_each_step(mean * hazard)
            integrand = q / self._at_risk
            compensator = np.cumsum(integrand * self._censoring_hazard)
            residuals.append(self._censored * integrand[last] - compensator[last])
        return np.array(residuals)

    def _competing_before(self, values: Floats) -> Floats:
        """For each step, the sum of `values` / G(exit−) over the earlier competing outcomes."""
        return np.append(0.0, np.cumsum(self.followed.leaving(values * self.competing))[:-1])

    def _from_each_step(self, hazard: Floats) -> Floats:
        """The sum of G(t−) `hazard` over each step and all later ones."""
        return np.cumsum((self.uncensored * hazard)[::-1])[::-1]
