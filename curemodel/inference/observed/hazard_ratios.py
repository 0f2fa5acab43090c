"""The regressions that reviewers expect beside a cure model: cause-specific Cox, and Fine and Gray's.

Both take every covariate of the cohort, a number as a steady trend, and whole units as tied times.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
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


def cause_specific(cohort: Cohort, outcome: int, reference: Mapping[str, str] | None = None) -> list[Effect]:
    """Cox's model with Efron's ties. Sampling weights give robust errors and no test of proportionality."""
    return _remembered(cohort, outcome, reference or {}, lingering=False)


def fine_gray(cohort: Cohort, outcome: int, reference: Mapping[str, str] | None = None) -> list[Effect]:
    """The subdistribution hazard, with errors that allow for estimated censoring. Empty with late entry."""
    return [] if cohort.observed.entry is not None else _remembered(cohort, outcome, reference or {}, True)


def _remembered(cohort: Cohort, outcome: int, reference: Mapping[str, str], lingering: bool) -> list[Effect]:
    key = "hazard ratios", outcome, lingering, *sorted(reference.items())
    return remembered(
        cohort, key, lambda: _pooled([_effects(x, outcome, reference, lingering) for x in cohort.completed()])
    )


def _pooled(imputations: list[list[Effect]]) -> list[Effect]:
    """By Rubin's rules. The tests of proportional hazards cannot be pooled so, and are withheld."""
    if (count := len(imputations)) == 1:
        return imputations[0]
    pooled = []
    for each in zip(*imputations, strict=True):
        estimates, errors = np.array([x.log_ratio for x in each]), np.array([x.se for x in each])
        se = np.sqrt((errors**2).mean(axis=0) + (1 + 1 / count) * estimates.var(axis=0, ddof=1))
        pooled.append(replace(each[0], log_ratio=estimates.mean(axis=0), se=se, proportional_p=np.nan))
    return pooled


def _effects(cohort: Cohort, outcome: int, reference: Mapping[str, str], lingering: bool) -> list[Effect]:
    observed, frame = replace(cohort.observed, earliest=None), cohort.covariates
    names = [name for name in frame if frame[name].nunique() > 1]
    encodings = [encoding_of(name, frame, reference) for name in names]
    if not encodings or not observed.total(outcome):
        return []
    parts = [encoding.encode(frame).T for encoding in encodings]
    units = [
        np.ones(len(x)) if isinstance(e, Contrasts) else x.std(axis=1)
        for e, x in zip(encodings, parts, strict=True)
    ]
    columns, unit = np.vstack(parts), np.concatenate(units)
    columns = (columns - columns.mean(axis=1, keepdims=True)) / unit[:, None]
    sets = Lingering(observed, outcome) if lingering else RiskSets(observed)
    model = TiedCox(sets, columns, observed.outcome == outcome, efron=not lingering)
    point = model.fit()
    covariance = model.covariance(point)
    se = np.sqrt(np.diag(covariance))
    bounded = se < _UNBOUNDED
    if lingering or observed.sampling:
        residuals = model.residuals(point)
        if isinstance(sets, Lingering):
            residuals += sets.censoring_residuals(model, point)
        se = np.sqrt((covariance @ residuals) ** 2 @ (observed.counts**2 / observed.heads))
    estimates, errors = (np.where(bounded, x / unit, np.nan) for x in (point.coefficients, se))
    trend = None if lingering or observed.sampling else _trend(model, point, covariance)
    effects = []
    places = np.split(np.arange(len(unit)), np.cumsum([len(x) for x in parts[:-1]], dtype=int))
    for name, encoding, own in zip(names, encodings, places, strict=True):
        p_value = np.nan
        if trend and bounded[own].all():
            p_value = chi_squared(trend[0][own], trend[1][np.ix_(own, own)]).p_value
        base, levels = (
            (encoding.reference, encoding.others) if isinstance(encoding, Contrasts) else (None, ())
        )
        effects.append(Effect(name, base, levels, estimates[own], errors[own], p_value))
    return effects


def _trend(model: TiedCox, point: Point, covariance: Floats) -> tuple[Floats, Floats]:
    """The score for effects that change with 1 − Kaplan–Meier, and its variance (Grambsch and Therneau)."""
    hazard = ratio(model.outcomes, model.sets.total(model.weight))
    clock = 1 - free_before(hazard)
    clock -= np.average(clock, weights=model.outcomes)
    score = model.columns @ (model.counted * clock[model.sets.last] - model.expected(point.risk, clock))
    cross = model.spread(point, clock)
    return score, model.spread(point, clock**2) - cross @ covariance @ cross
