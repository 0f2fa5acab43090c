"""What a paper gives of an endpoint: each group's median, the log-rank test and hazard ratios."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from curemodel.data.cohort import EVENT, Cohort
from curemodel.data.observations import Floats
from curemodel.data.summaries.strata import numbered, strata
from curemodel.inference.observed.group_tests import log_rank_test
from curemodel.inference.observed.hazard_ratios import CoxEffect, cause_specific_cox, unadjusted_cox
from curemodel.inference.observed.nonparametric import StepCurve
from curemodel.inference.observed.tied_cox import ChiSquared
from curemodel.memory import remembered
from curemodel.model.encoding import is_categorical

_TOLERANCE = 1e-9


@dataclass(frozen=True)
class GroupComparison:
    """Between groups, each of which is a level here. `adjusted` is None without other covariates."""

    log_rank: ChiSquared | None
    unadjusted: CoxEffect | None
    adjusted: CoxEffect | None


def compare_groups(endpoint: Cohort, by: str, reference: Mapping[str, str]) -> GroupComparison:
    grouped = remembered(endpoint, ("grouped", by), lambda: _grouped(endpoint, by))
    effects = {x.covariate: x for x in cause_specific_cox(grouped, EVENT, reference)}
    adjusted = effects.get(by) if len(effects) > 1 else None
    return GroupComparison(
        log_rank_test(grouped, by, EVENT), unadjusted_cox(grouped, by, EVENT, reference), adjusted
    )


def median_survival(curve: StepCurve, level: float = 0.95) -> tuple[float, float, float]:
    """Where the curve and its two limits reach a half (Brookmeyer and Crowley); NaN for one that does not."""
    band = curve.at(curve.time, level)
    lower = np.where(band.value > 0, band.lower, 0.0)
    return _halfway(curve, band.value), _halfway(curve, lower), _halfway(curve, band.upper)


def _halfway(curve: StepCurve, values: Floats) -> float:
    """As in R's survival, a stretch at exactly a half gives its middle."""
    reached, passed = (np.flatnonzero(values < 0.5 + x) for x in (_TOLERANCE, -_TOLERANCE))
    if not reached.size:
        return np.nan
    step = reached[0]
    if values[step] > 0.5 - _TOLERANCE:
        return float(curve.time[step] + (curve.begins[passed[0]] if passed.size else curve.time[-1])) / 2
    before = values[step - 1] if step else curve.start
    return float(np.interp(0.5, [values[step], before], [curve.time[step], curve.begins[step]]))


def _grouped(cohort: Cohort, by: str) -> Cohort:
    """With a number turned into its groups, in every imputation."""
    if is_categorical(cohort.covariates[by]):
        return cohort
    groups, imputed = strata(cohort, by), cohort.imputed
    levels = pd.Categorical.from_codes(numbered(groups), [x.label for x in groups])
    if imputed and (gaps := imputed.gaps.get(by)):
        codes = numbered(strata(cohort, by, pd.DataFrame({by: gaps.values.ravel()})))
        coded = replace(gaps, values=codes.reshape(gaps.values.shape).astype(float))
        imputed = replace(imputed, gaps=imputed.gaps | {by: coded})
    covariates = cohort.covariates.copy()
    covariates[by] = levels
    return replace(cohort, covariates=covariates, imputed=imputed)
