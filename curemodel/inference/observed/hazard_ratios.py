"""The regressions that reviewers expect beside a cure model: cause-specific Cox, and Fine and Gray's.

Both take a number as a steady trend, and whole units as tied times.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from curemodel.data.cohort import Cohort
from curemodel.data.observations import Floats
from curemodel.data.risk_sets import RiskSets, free_before, ratio
from curemodel.inference.observed.cox import Point
from curemodel.inference.observed.tied_cox import Lingering, TiedCox, chi_squared
from curemodel.memory import remembered
from curemodel.model.encoding import Contrasts, encoding_of

# A standard error above this, per level or standard deviation, means that the data set no limit.
_UNBOUNDED = 30.0


@dataclass(frozen=True, eq=False)
class Effect:
    """One covariate's log ratios: for each of `levels` against `reference`, or else for one unit more.

    They are NaN where the data set no limit. `proportional_p` tests that they are constant over time.
    """

    covariate: str
    reference: str | None
    levels: tuple[str, ...]
    log_ratio: Floats
    se: Floats
    proportional_p: float

    @property
    def p_value(self) -> Floats:
        return 2 * special.ndtr(-np.abs(self.log_ratio / self.se))


@dataclass(frozen=True, eq=False)
class Covariate:
    """Its `columns`, one for each coefficient, and the `unit` in which each is fitted."""

    name: str
    reference: str | None
    levels: tuple[str, ...]
    columns: Floats
    unit: Floats


@dataclass(frozen=True, eq=False)
class Regression:
    """Log ratios, NaN where the data set no limit, and their covariance. `trend` is `_trend`'s result."""

    log_ratio: Floats
    covariance: Floats
    trend: tuple[Floats, Floats] | None = None

    @property
    def se(self) -> Floats:
        return np.sqrt(np.where(np.isnan(self.log_ratio), np.nan, np.diag(self.covariance)))


def cause_specific(cohort: Cohort, outcome: int, reference: Mapping[str, str] | None = None) -> list[Effect]:
    """Cox's model with Efron's ties. Sampling weights give robust errors and no test of proportionality."""
    return _remembered(cohort, list(cohort.covariates), outcome, reference or {}, lingering=False)


def unadjusted(
    cohort: Cohort, covariate: str, outcome: int, reference: Mapping[str, str] | None = None
) -> Effect | None:
    """The same with one covariate alone. None if it has one value, or nobody has the outcome."""
    return next(iter(_remembered(cohort, [covariate], outcome, reference or {}, lingering=False)), None)


def fine_gray(cohort: Cohort, outcome: int, reference: Mapping[str, str] | None = None) -> list[Effect]:
    """The subdistribution hazard, with errors that allow for estimated censoring. Empty with late entry."""
    if cohort.observed.entry is not None:
        return []
    return _remembered(cohort, list(cohort.covariates), outcome, reference or {}, lingering=True)


def encoded(frame: pd.DataFrame, reference: Mapping[str, str]) -> list[Covariate]:
    """The covariates that vary."""
    found = []
    for name in (name for name in frame if frame[name].nunique() > 1):
        encoding = encoding_of(name, frame, reference)
        columns = encoding.encode(frame).T
        if isinstance(encoding, Contrasts):
            found.append(Covariate(name, encoding.reference, encoding.others, columns, np.ones(len(columns))))
        else:
            found.append(Covariate(name, None, (), columns, columns.std(axis=1)))
    return found


def regression(sets: RiskSets, outcome: int, covariates: Sequence[Covariate]) -> Regression:
    """Errors are robust with sampling weights or Fine and Gray's risk sets."""
    observed, lingering = sets.observed, isinstance(sets, Lingering)
    columns, unit = np.vstack([x.columns for x in covariates]), np.concatenate([x.unit for x in covariates])
    columns = (columns - columns.mean(axis=1, keepdims=True)) / unit[:, None]
    model = TiedCox(sets, columns, observed.outcome == outcome, efron=not lingering)
    point = model.fit()
    covariance, trend = model.covariance(point), None
    bounded = np.sqrt(np.diag(covariance)) < _UNBOUNDED
    if lingering or observed.sampling:
        residuals = model.residuals(point)
        if isinstance(sets, Lingering):
            residuals += sets.censoring_residuals(model, point)
        influence = covariance @ residuals
        covariance = (influence * (observed.counts**2 / observed.patients_per_row)) @ influence.T
    elif len(sets.spans) == 1:
        trend = _trend(model, point, covariance)
    return Regression(
        np.where(bounded, point.coefficients / unit, np.nan), covariance / np.outer(unit, unit), trend
    )


def pooled(imputations: Sequence[Regression]) -> Regression:
    """By Rubin's rules. The tests of proportional hazards cannot be pooled so, and are withheld."""
    if (count := len(imputations)) == 1:
        return imputations[0]
    estimates = np.array([x.log_ratio for x in imputations])
    within = np.mean([x.covariance for x in imputations], axis=0)
    return Regression(estimates.mean(axis=0), within + (1 + 1 / count) * np.cov(estimates.T))


def _remembered(
    cohort: Cohort, names: list[str], outcome: int, reference: Mapping[str, str], lingering: bool
) -> list[Effect]:
    key = "hazard ratios", tuple(names), outcome, lingering, *sorted(reference.items())
    return remembered(cohort, key, lambda: _effects(cohort, names, outcome, reference, lingering))


def _effects(
    cohort: Cohort, names: list[str], outcome: int, reference: Mapping[str, str], lingering: bool
) -> list[Effect]:
    observed, covariates = (
        cohort.observed.as_tied_times("Hazard ratios"),
        encoded(cohort.covariates[names], reference),
    )
    if not covariates or not observed.total(outcome):
        return []
    sets = Lingering(observed, outcome) if lingering else RiskSets(observed)
    versions = cohort.completed() if cohort.imputed and cohort.imputed.gaps.keys() & names else [cohort]
    found = pooled([regression(sets, outcome, encoded(x.covariates[names], reference)) for x in versions])
    ends, effects = np.cumsum([len(x.unit) for x in covariates]), []
    for x, own in zip(covariates, np.split(np.arange(ends[-1]), ends[:-1]), strict=True):
        p_value = np.nan
        if found.trend and not np.isnan(found.log_ratio[own]).any():
            p_value = chi_squared(found.trend[0][own], found.trend[1][np.ix_(own, own)]).p_value
        effects.append(Effect(x.name, x.reference, x.levels, found.log_ratio[own], found.se[own], p_value))
    return effects


def _trend(model: TiedCox, point: Point, covariance: Floats) -> tuple[Floats, Floats]:
    """The score for effects that change with 1 − Kaplan–Meier, and its variance (Grambsch and Therneau)."""
    hazard = ratio(model.outcomes, model.sets.total(model.weight))
    clock = 1 - free_before(hazard)
    clock -= np.average(clock, weights=model.outcomes)
    score = model.columns @ (model.counted * clock[model.sets.last] - model.expected(point.risk, clock))
    cross = model.spread(point, clock)
    return score, model.spread(point, clock**2) - cross @ covariance @ cross
