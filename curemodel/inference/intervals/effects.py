"""What each covariate does, as ratios of the odds of cure and of times, with intervals."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import special

from curemodel.estimation.fitting import Fit, normal_quantile
from curemodel.families.compiled import Array
from curemodel.inference.intervals.ensemble import IntervalSource, ensemble_of
from curemodel.inference.intervals.limits import interval_of
from curemodel.inference.intervals.scales import POSITIVE, adrift, odds_scale
from curemodel.memory import remembered
from curemodel.model.overview import typical_patient
from curemodel.model.ratios import Contrast, contrasts, log_ratios, paired_patients

# The quartiles' ratios disagree if they lie this far on either side of 1, on the log scale.
_CROSSING = 0.05
# With the incidence at its limit, an odds ratio beyond this, or its inverse, is where the search stopped.
_RUNAWAY = 100.0


@dataclass(frozen=True)
class CovariateEffect:
    """The ratio of a contrast's odds of cure, or of its median times.

    p_value: Wald's. It is NaN with a bootstrap or over several fits, whose intervals it might contradict.
    quartiles_disagree: the first and third quartiles move in opposite directions.
    """

    contrast: Contrast
    estimate: float
    lower: float
    upper: float
    p_value: float
    quartiles_disagree: bool


def covariate_effects(source: IntervalSource, role: str, level: float = 0.95) -> list[CovariateEffect]:
    """On the "incidence", the "latency" or the "censoring", for the cohort's typical patient."""
    ensemble = ensemble_of(source)
    fit = ensemble.fit
    pairs, patients = remembered(fit, ("contrasts", role), lambda: _compared(fit, role))
    if not pairs:
        return []

    def quantity(one: Fit, coefficients: Array) -> Array:
        with np.errstate(over="ignore"):
            return np.exp(log_ratios(one.prediction(patients, coefficients), role))

    scale = odds_scale if role == "incidence" else replace(POSITIVE, assumable=True)
    found = interval_of(source, quantity, scale, level, parts=(role,), key=("effects", tuple(pairs)))
    estimate, p_value = found.estimate, np.full(len(pairs), np.nan)
    with np.errstate(divide="ignore", invalid="ignore"):
        if isinstance(ensemble.source, Fit) and not ensemble.members:
            se = np.log(found.upper / estimate) / normal_quantile(level)
            p_value = 2 * special.ndtr(-np.abs(np.log(estimate)) / se)
        if role in adrift(fit):
            estimate = np.where(np.abs(np.log(estimate)) < np.log(_RUNAWAY), estimate, np.nan)
    prediction = fit.prediction(patients, fit.solution.coefficients)
    quartiles = np.vstack([log_ratios(prediction, role, p) for p in (0.25, 0.75)])
    quartiles_disagree = (quartiles.min(axis=0) < -_CROSSING) & (quartiles.max(axis=0) > _CROSSING)
    columns = (
        values.tolist() for values in (estimate, found.lower, found.upper, p_value, quartiles_disagree)
    )
    return [CovariateEffect(*row) for row in zip(pairs, *columns, strict=True)]


def _compared(fit: Fit, role: str) -> tuple[list[Contrast], pd.DataFrame]:
    cohort = fit.cohort
    pairs = [x for x in contrasts(fit.design, cohort) if x.role == role]
    return pairs, paired_patients(pairs, typical_patient(cohort.covariates, cohort.observed.counts))
