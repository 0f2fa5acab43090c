"""Hazard ratios between the compared groups, which speak for the whole follow-up and not for one time."""

import math
from collections.abc import Collection
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy import special

from curemodel.data.cohort import Cohort
from curemodel.data.observations import Floats
from curemodel.data.risk_sets import RiskSets
from curemodel.data.summaries.strata import numbered, strata
from curemodel.inference.observed.endpoints import with_groups_as_levels
from curemodel.inference.observed.hazard_ratios import cause_specific_cox
from curemodel.inference.sensitivity.adjustment import AdjustmentDesign
from curemodel.inference.sensitivity.periods import score_for_added_columns
from curemodel.memory import remembered


@dataclass(frozen=True)
class HazardRatio:
    """Cox's ratio of `group` to `against`, adjusted for the other covariates, with its standard error.

    Where that is not `finite`, as when a group has no such outcome, the numbers are the score test's. They
    say which way the groups differ and how surely, but are no ratio to quote.
    """

    group: str
    against: str
    log_ratio: float
    se: float
    finite: bool = True

    @property
    def inverse(self) -> "HazardRatio":
        return HazardRatio(self.against, self.group, -self.log_ratio, self.se, self.finite)

    @property
    def p_value(self) -> float:
        return _two_sided(self.log_ratio / self.se)

    def limits(self, z: float) -> tuple[float, float, float]:
        """The ratio, and its lower and upper Wald limits."""
        estimate, lower, upper = np.exp(self.log_ratio + z * self.se * np.array([0, -1, 1])).tolist()
        return estimate, lower, upper


@dataclass(frozen=True, eq=False)
class GroupHazards:
    """One outcome's cause-specific hazard in the groups of the covariate `by`."""

    cohort: Cohort
    by: str
    outcome: int

    def ratio(self, group: str, against: str) -> HazardRatio | None:
        """None where nobody has the outcome."""
        effects = cause_specific_cox(with_groups_as_levels(self.cohort, self.by), self.outcome)
        effect = next((effect for effect in effects if effect.covariate == self.by), None)
        if effect is None or effect.covariance is None:
            return None
        contrast = np.array([(level == group) - (level == against) for level in effect.levels], dtype=float)
        used = contrast != 0
        log_ratio = float(contrast[used] @ effect.log_ratio[used])
        variance = float(contrast[used] @ effect.covariance[np.ix_(used, used)] @ contrast[used])
        if math.isfinite(log_ratio) and variance > 0:
            return HazardRatio(group, against, log_ratio, math.sqrt(variance))
        log_ratio, se = self._one_step(group, against)
        return HazardRatio(group, against, log_ratio, se, finite=False) if se > 0 else None

    def surest(self, among: Collection[str]) -> HazardRatio | None:
        """The pair with the smallest p-value, with the lower hazard first."""
        ratios = [ratio for pair in combinations(among, 2) if (ratio := self.ratio(*pair))]
        best = max(ratios, key=lambda ratio: abs(ratio.log_ratio / ratio.se), default=None)
        return best if best is None or best.log_ratio <= 0 else best.inverse

    def flexible_p_value(self, ratio: HazardRatio) -> float:
        """The same test under the adjusted curves' model, or 1 if that points the other way.

        Cox's ratio takes each covariate as linear, with one effect at all times. Where some are cured that
        leaves confounding, which passes for a difference. Here covariates have splines, and their own effects
        in each period. The estimate is one Newton step V⁻¹U from no difference, for the efficient score U.
        """
        if list(self.cohort.covariates) == [self.by]:
            return ratio.p_value
        log_ratio, se = self._one_step(ratio.group, ratio.against)
        # Only Cox's own error allows for sampling weights and for imputation.
        se = ratio.se if self.cohort.observed.sampling else max(se, ratio.se)
        return _two_sided(log_ratio / se) if log_ratio * ratio.log_ratio > 0 else 1.0

    def _one_step(self, group: str, against: str) -> tuple[float, float]:
        labels, score, covariance = remembered(self.cohort, ("flexible", self.by, self.outcome), self._score)
        contrast = np.array([(label == group) - (label == against) for label in labels], dtype=float)
        observed = self.cohort.observed
        # Sampling weights can stand for many more patients than were seen.
        variance = contrast @ covariance @ contrast * observed.counts.sum() / observed.patients
        return float(contrast @ covariance @ score), math.sqrt(max(variance, 0.0))

    def _score(self) -> tuple[list[str], Floats, Floats]:
        observed, covariates = self.cohort.stacked
        groups = strata(self.cohort, self.by, covariates)
        design = AdjustmentDesign.of(covariates.drop(columns=self.by), observed.counts)
        risk_sets = RiskSets(observed)
        indicators = np.equal.outer(np.arange(len(groups)), numbered(groups)).astype(float)
        spec = design.spec_for(risk_sets.observed, self.outcome)
        score, information = score_for_added_columns(risk_sets, design.columns, indicators, spec)
        covariance = np.linalg.pinv(information, 1e-9, hermitian=True).astype(float)
        return [group.label for group in groups], score, covariance


def _two_sided(z: float) -> float:
    return float(2 * special.ndtr(-abs(z)))
