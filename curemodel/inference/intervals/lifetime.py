"""Life expectancy where the event is death from the disease, and other deaths follow a life table.

It is ∫ (1 + discount)^−t S(t) dt, in years. The population's S is exp(−H). The patients' is P(T > t, C > t),
with the table's rates, times any mortality ratio, as the margin of C. At tau 0 that is net survival times the
population's.
"""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd
from scipy import special

from curemodel.data.population.life_table import OLDEST
from curemodel.data.population.rates import PatientRates
from curemodel.estimation.fitting import Fit
from curemodel.families.compiled import Array
from curemodel.inference.intervals.draws import in_chunks
from curemodel.inference.intervals.ensemble import Ensemble
from curemodel.inference.intervals.limits import Interval, intervals_of
from curemodel.inference.intervals.scales import LOG
from curemodel.memory import remembered
from curemodel.model.row_terms import logit_of_death

# In years, and finest near zero, where the hazard of the disease can be steep.
_YEARS = OLDEST * np.linspace(1e-3, 1.0, 121) ** 3
_AT_ONCE = 500
# A group's mean is over all its patients, and its interval's width over this many.
_SUBSAMPLE = 24


@dataclass(frozen=True, eq=False)
class Lives:
    """Some patients: their covariates, and their places in the life table."""

    covariates: pd.DataFrame
    rates: PatientRates

    def __len__(self) -> int:
        return len(self.rates.age)

    def take(self, rows: np.ndarray) -> "Lives":
        return Lives(self.covariates.iloc[rows], self.rates.take(rows))

    def in_parts(self) -> list[tuple[np.ndarray, "Lives"]]:
        return [
            (x, self.take(x)) for x in np.split(np.arange(len(self)), range(_AT_ONCE, len(self), _AT_ONCE))
        ]

    @property
    def table_hazard(self) -> Array:
        """[patient, `_YEARS`]: the cumulative hazard at the table's own rates."""
        times, rates = _YEARS[:, None] / self.rates.years_per_unit, self.rates.at_ratio(1.0)
        steps = partial(rates.cumulative_hazard, np.vstack([0.0, times[:-1]]), times)
        return remembered(self, "hazard", lambda: np.cumsum(steps(), axis=0).T)

    def survival(self, fit: Fit, coefficients: Array, cured_from: float = np.inf) -> tuple[Array, Array]:
        """[coefficient set, patient, `_YEARS`]: overall and net. The disease ends at `cured_from`."""
        prediction, ratio = (
            fit.prediction(self.covariates, coefficients),
            (fit.cohort.rates or self.rates).ratio,
        )
        logit_u = prediction.event_time_distribution(
            np.minimum(_YEARS / self.rates.years_per_unit, cured_from)
        )[1]
        logit_v = np.broadcast_to(logit_of_death(ratio * self.table_hazard), logit_u.shape)
        return np.exp(prediction.copula_term("administrative", logit_u, logit_v)), special.expit(-logit_u)


@dataclass(frozen=True, eq=False)
class Lifetime:
    """The years that the `patient` has to live, the `population`'s, and the former's `beyond` the data."""

    patient: Interval
    population: Array
    beyond: Array

    @property
    def lost(self) -> Interval:
        return self.patient.subtracted_from(self.population)


def _area(survival: Array, discount: float, after: float = 0.0) -> Array:
    """In years. Over a part of the time, Simpson's rule has no even grid to work on."""
    from scipy import integrate  # slow to load, as is `interpolate`

    discounted = survival * (1 + discount) ** -_YEARS
    if not after:
        return integrate.simpson(discounted, x=_YEARS)
    return integrate.trapezoid(discounted, np.maximum(_YEARS, after))


def _years(
    fit: Fit, coefficients: Array, lives: Lives, discount: float, reach: float, bounded: bool
) -> Array:
    """[coefficient set, patient, kind]: in all, beyond the `reach`, and if `bounded` with all cured then."""
    overall = lives.survival(fit, coefficients)[0]
    kinds = [_area(overall, discount), _area(overall, discount, reach * lives.rates.years_per_unit)]
    if bounded:
        kinds.append(_area(lives.survival(fit, coefficients, reach)[0], discount))
    return np.stack(kinds, axis=-1)


def _interval(
    ensemble: Ensemble, lives: Lives, mean: Array, discount: float, reach: float, level: float
) -> Interval:
    """Of the means that the rows of `mean` take over the patients.

    Where the data cannot tell cure from a late event, it runs from no life beyond them to no event beyond
    them.
    """
    bounded = ensemble.cure_at_most

    def quantities(fit: Fit, coefficients: Array) -> dict[str, Array]:
        years = partial(_years, fit, lives=lives, discount=discount, reach=reach, bounded=bounded)
        kinds = np.moveaxis(mean @ in_chunks(years, coefficients, len(lives)), -1, 0)
        return {"patient": kinds[0], "within": kinds[0] - kinds[1], "at_best": kinds[-1]}

    scales = dict.fromkeys(["patient", "within", "at_best"] if bounded else ["patient"], LOG)
    intervals = intervals_of(ensemble, quantities, scales, level, parts=("tau", "incidence", "latency"))
    patient = intervals["patient"]
    return patient.widened(intervals["within"]).widened(intervals["at_best"]) if bounded else patient


def _estimates(fit: Fit, lives: Lives, discount: float, reach: float) -> Array:
    """[patient, kind]: the patient's years, those beyond the reach, and the population's."""
    parts = []
    for _, own in lives.in_parts():
        years = _years(fit, fit.solution.coefficients, own, discount, reach, bounded=False)[0]
        parts.append(np.c_[years, _area(np.exp(-own.table_hazard), discount)])
    return np.concatenate(parts)


def lifetimes(ensemble: Ensemble, lives: Lives, discount: float, reach: float, level: float) -> Lifetime:
    """Of each patient. `reach` is where the data end, in the cohort's unit."""
    parts = [_interval(ensemble, x, np.eye(len(x)), discount, reach, level) for _, x in lives.in_parts()]
    _, beyond, population = _estimates(ensemble.fit, lives, discount, reach).T
    return Lifetime(Interval.joined(parts), population, beyond)


def mean_lifetimes(
    ensemble: Ensemble, lives: Lives, weights: Array, discount: float, reach: float, level: float
) -> Lifetime:
    """Of each group, for which a row of `weights` has its patients'. The table's rates are taken as known."""
    shares = weights / weights.sum(axis=1, keepdims=True)
    each = _estimates(ensemble.fit, lives, discount, reach)
    years, beyond, population = (shares @ each).T
    order, ranks = np.argsort(each[:, 0], kind="stable"), (np.arange(_SUBSAMPLE) + 0.5) / _SUBSAMPLE
    sample = lives.take(np.concatenate([order[np.searchsorted(np.cumsum(x[order]), ranks)] for x in shares]))
    mean = np.repeat(np.eye(len(shares)), _SUBSAMPLE, axis=1) / _SUBSAMPLE
    rough = _interval(ensemble, sample, mean, discount, reach, level)
    patient = replace(rough.mapped(lambda values: values * years / rough.estimate), estimate=years)
    return Lifetime(patient, population, beyond)


def mean_survival(fit: Fit, lives: Lives, weights: Array, years: Array) -> Array:
    """[overall, net or the population's; group; year]."""
    from scipy import interpolate

    shares, means = weights / weights.sum(axis=1, keepdims=True), np.zeros((3, len(weights), len(_YEARS)))
    for rows, own in lives.in_parts():
        overall, net = own.survival(fit, fit.solution.coefficients)
        means += shares[:, rows] @ np.array([overall[0], net[0], np.exp(-own.table_hazard)])
    from_one = np.pad(means, [(0, 0), (0, 0), (1, 0)], constant_values=1.0)
    return interpolate.pchip_interpolate(np.append(0.0, _YEARS), from_one, years, axis=2)
