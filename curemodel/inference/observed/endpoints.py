"""What a paper gives of an endpoint: each group's median, the log-rank test and hazard ratios."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from curemodel.data.cohort import EVENT, Cohort
from curemodel.data.observations import Floats
from curemodel.data.summaries.strata import numbered, strata
from curemodel.inference.observed.chi_squared import ChiSquared
from curemodel.inference.observed.group_tests import log_rank_test
from curemodel.inference.observed.hazard_ratios import CoxEffect, cause_specific_cox, unadjusted_cox
from curemodel.inference.observed.nonparametric import StepCurve
from curemodel.memory import remembered
from curemodel.model.encoding import is_categorical

_TOLERANCE = 1e-9


@dataclass(frozen=True)
class GroupComparison:
    """Each group is a level of the hazard ratios. `adjusted` is None without other covariates."""

    log_rank: ChiSquared | None
    unadjusted: CoxEffect | None
    adjusted: CoxEffect | None


def compare_groups(endpoint: Cohort, by: str, reference: Mapping[str, str]) -> GroupComparison:
    """`endpoint` is a cohort whose event is that endpoint."""
    grouped = with_groups_as_levels(endpoint, by)
    effects = {effect.covariate: effect for effect in cause_specific_cox(grouped, EVENT, reference)}
    return GroupComparison(
        log_rank=log_rank_test(grouped, by, EVENT),
        unadjusted=unadjusted_cox(grouped, by, EVENT, reference),
        adjusted=effects.get(by) if len(effects) > 1 else None,
    )


def median_survival(curve: StepCurve, level: float = 0.95) -> tuple[float, float, float]:
    """The median and Brookmeyer and Crowley's interval: where the curve and its two limits reach a half.

    Each is NaN if that does not happen.
    """
    band = curve.at(curve.time, level)
    lower = np.where(band.value > 0, band.lower, 0.0)
    return _time_of_half(curve, band.value), _time_of_half(curve, lower), _time_of_half(curve, band.upper)


def _time_of_half(curve: StepCurve, values: Floats) -> float:
    """As in R's survival, a stretch at exactly a half gives its middle."""
    reached = np.flatnonzero(values < 0.5 + _TOLERANCE)
    if not reached.size:
        return np.nan
    step = reached[0]
    if values[step] > 0.5 - _TOLERANCE:
        below = np.flatnonzero(values < 0.5 - _TOLERANCE)
        end_of_stretch = curve.begins[below[0]] if below.size else curve.time[-1]
        return float(curve.time[step] + end_of_stretch) / 2
    before = values[step - 1] if step else curve.start
    return float(np.interp(0.5, [values[step], before], [curve.time[step], curve.begins[step]]))


def with_groups_as_levels(cohort: Cohort, by: str) -> Cohort:
    """With a numeric covariate turned into its groups, in every imputation."""
    if is_categorical(cohort.covariates[by]):
        return cohort
    return remembered(cohort, ("grouped", by), lambda: _grouped(cohort, by))


def _grouped(cohort: Cohort, by: str) -> Cohort:
    groups, imputed = strata(cohort, by), cohort.imputed
    if imputed and (gaps := imputed.gaps.get(by)):
        codes = numbered(strata(cohort, by, pd.DataFrame({by: gaps.values.ravel()})))
        coded = replace(gaps, values=codes.reshape(gaps.values.shape).astype(float))
        imputed = replace(imputed, gaps=imputed.gaps | {by: coded})
    covariates = cohort.covariates.copy()
    covariates[by] = pd.Categorical.from_codes(numbered(groups), [group.label for group in groups])
    return replace(cohort, covariates=covariates, imputed=imputed)
