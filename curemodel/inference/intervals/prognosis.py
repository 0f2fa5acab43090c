"""The outlook of a patient who has been free of both outcomes for some time (dynamic prediction).

Write u(t) and v(t) for the distribution functions of the event and of dependent censoring, π for the
incidence, and S(a, b) = P(U > a, V > b) for the copula's joint survival.
For a patient who is free of both at s:

    cured     S(π, v(s)) / S(u(s), v(s))
    free      S(u(t), v(t)) / S(u(s), v(s)) at t, where dependent censoring is death
              S(u(t), v(s)) / S(u(s), v(s)) otherwise, since dropout after s prevents nothing

Those who are not free at t are shared between "event" and "dependent" as the cumulative incidences grow.
"""

from functools import partial

import numpy as np
import pandas as pd

from curemodel.data.observations import PopulationRates
from curemodel.estimation.fitting import Fit
from curemodel.families.compiled import Array
from curemodel.families.elementary import CERTAIN
from curemodel.inference.intervals.curves import incidence_steps, marginal_logits
from curemodel.inference.intervals.draws import in_chunks
from curemodel.inference.intervals.ensemble import Ensemble
from curemodel.inference.intervals.limits import EVENT_FREE_AT_END, Interval, intervals_of
from curemodel.inference.intervals.scales import PROBABILITY, Scaling, cure_scale
from curemodel.model.prediction import Prediction

QUANTITIES = ("free", "event", "dependent", "cured")
_STEPS = 12
_AT_ONCE = 500
_JUST_STARTED = 1e-30


def rates_under(fit: Fit, rates: PopulationRates | None) -> PopulationRates | None:
    """At the fit's own mortality ratio, if it has one."""
    return rates.at_ratio(fit.cohort.rates.ratio) if rates and fit.cohort.rates else rates


def _logits_at(prediction: Prediction, times: Array) -> tuple[Array, Array]:
    """At [patient, time], where a time may be zero."""
    started = times > 0
    logit_u, logit_v = marginal_logits(prediction, np.where(started, times, _JUST_STARTED)[None])
    return np.where(started, logit_u, -CERTAIN), np.where(started, logit_v, -CERTAIN)


def _share_without_event(prediction: Prediction, free_for: Array, logit_u: Array) -> Array:
    """S(u, v(s)) / S(u(s), v(s))."""
    now_u, now_v = _logits_at(prediction, free_for[:, None])
    later, now = (prediction.copula_term("administrative", u, now_v) for u in (logit_u, now_u))
    return np.exp(np.minimum(later - now, 0.0))[..., 0]


def chance_of_cure(prediction: Prediction, free_for: Array) -> Array:
    """[coefficient set, patient]."""
    cured = _share_without_event(prediction, free_for, prediction.incidence_logit[..., None])
    return cured if prediction.design.model.cure else np.zeros_like(cured)


def chance_of_no_event(prediction: Prediction, free_for: Array, until: Array) -> Array:
    """If nothing were to censor the patient after `free_for`."""
    return _share_without_event(prediction, free_for, _logits_at(prediction, until[:, None])[0])


def next_outcomes(prediction: Prediction, free_for: Array, ahead: float, deaths_compete: bool) -> Array:
    """[coefficient set, patient, the first three of `QUANTITIES`]."""
    if not deaths_compete:
        free = chance_of_no_event(prediction, free_for, free_for + ahead)
        return np.stack([free, 1 - free, np.zeros_like(free)], axis=-1)
    # Finest at the start, where a density can be steep. Every other node halves a step.
    grid = np.linspace(0, 1, _STEPS + 1) ** 3
    nodes = np.sort(np.r_[grid, (grid[1:] + grid[:-1]) / 2])
    logit_u, logit_v = _logits_at(prediction, free_for[:, None] + ahead * nodes)
    ends = prediction.copula_term("administrative", logit_u[..., [0, -1]], logit_v[..., [0, -1]])
    free = np.exp(np.minimum(ends[..., 1] - ends[..., 0], 0.0))
    event, dependent = (
        incidence_steps(prediction, logit_u, logit_v, outcome).sum(axis=-1) for outcome in QUANTITIES[1:3]
    )
    share = event / np.maximum(event + dependent, 1e-300)
    return np.stack([free, (1 - free) * share, (1 - free) * (1 - share)], axis=-1)


def prognosis_intervals(
    ensemble: Ensemble,
    patients: pd.DataFrame,
    free_for: Array,
    ahead: float | None,
    level: float | None,
    rates: PopulationRates | None = None,
) -> dict[str, Interval]:
    """Each of `QUANTITIES` for each patient. Without `ahead` only "cured", and without `level` no limits.

    Where the data cannot tell cure from a late event, the chance of cure runs from none to the chance of
    reaching the end of the data without the event. Relative survival needs the patients' `rates`.
    """
    parts = []
    for rows in np.split(np.arange(len(patients)), range(_AT_ONCE, len(patients), _AT_ONCE)):
        own_rates = rates.take(rows) if rates else None
        parts.append(_intervals(ensemble, patients.iloc[rows], free_for[rows], ahead, level, own_rates))
    return {name: Interval.joined([part[name] for part in parts]) for name in parts[0]}


def _intervals(
    ensemble: Ensemble,
    patients: pd.DataFrame,
    free_for: Array,
    ahead: float | None,
    level: float | None,
    rates: PopulationRates | None,
) -> dict[str, Interval]:
    reach, deaths_compete = ensemble.tail_unknown_after or ensemble.reach, ensemble.fit.cohort.deaths_compete
    scales: dict[str, Scaling] = dict.fromkeys(QUANTITIES[:3] if ahead else (), PROBABILITY)
    scales["cured"] = cure_scale
    if reach is not None:
        scales[EVENT_FREE_AT_END] = PROBABILITY

    def values(fit: Fit, coefficients: Array) -> Array:
        prediction = fit.prediction(patients, coefficients, rates_under(fit, rates))
        columns = [next_outcomes(prediction, free_for, ahead, deaths_compete)] if ahead else []
        columns.append(chance_of_cure(prediction, free_for)[..., None])
        if reach is not None:
            columns.append(chance_of_no_event(prediction, free_for, np.maximum(free_for, reach))[..., None])
        return np.concatenate(columns, axis=-1)

    def quantities(fit: Fit, coefficients: Array) -> dict[str, Array]:
        draws = in_chunks(partial(values, fit), coefficients, len(patients))
        return dict(zip(scales, np.moveaxis(draws, -1, 0), strict=True))

    if level is None:
        estimates = quantities(ensemble.fit, ensemble.fit.solution.coefficients[None])
        return {name: _alone(estimates[name][0]) for name in scales if name in QUANTITIES}
    places = np.array(rates.places if rates else ()).tobytes()
    key = "prognosis", ahead, reach, free_for.tobytes(), tuple(map(tuple, patients.to_numpy())), places
    intervals = intervals_of(
        ensemble, quantities, scales, level, key=key if len(patients) < _AT_ONCE else None
    )
    if ensemble.cure_at_most:
        cured, bound = intervals["cured"], intervals.pop(EVENT_FREE_AT_END)
        upper = np.where(np.isnan(bound.upper), 1.0, np.maximum(bound.upper, cured.estimate))
        intervals["cured"] = Interval(cured.estimate, np.zeros_like(upper), upper, cured.least, cured.most)
    if ahead and not deaths_compete:
        intervals["dependent"] = Interval.point(np.zeros(len(patients)))
    return intervals


def _alone(estimate: Array) -> Interval:
    missing = np.full_like(estimate, np.nan)
    return Interval(estimate, missing, missing, estimate, estimate)
