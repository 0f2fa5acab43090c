"""Clinical quantities with intervals, for the whole cohort. They take its mix of covariates as given."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from curemodel.data.cohort import Cohort
from curemodel.data.observations import quantiles
from curemodel.data.patients import conform
from curemodel.data.summaries.strata import MOST_UNSPLIT
from curemodel.errors import ModelError
from curemodel.estimation.fitting import Fit
from curemodel.families.compiled import Array
from curemodel.inference.intervals.curves import CURVES, EVENT_PARTS, Curve, curve_at, share_by_cure
from curemodel.inference.intervals.draws import in_pieces
from curemodel.inference.intervals.ensemble import Source, ensemble_of, fit_of
from curemodel.inference.intervals.limits import Interval, interval_of, intervals_of
from curemodel.inference.intervals.monotone import supported_times
from curemodel.inference.intervals.scales import (
    LATENCY,
    PROBABILITY,
    SIGNED,
    Scale,
    Scaling,
    cure_difference_scale,
    cure_scale,
    recentred,
    scale_for,
    tau_scale,
    time_to_cure_scale,
)
from curemodel.memory import remembered
from curemodel.model.encoding import covariate, is_categorical
from curemodel.model.overview import overview_values, pooled_latency_quantile
from curemodel.model.prediction import Prediction
from curemodel.model.rows import Patients, distinct_rows
from curemodel.model.spec import check_name

# An estimate is averaged over the whole cohort, and its variation over an even spread of this many patients.
_SPREAD = 100
# An ensemble's member only moves the limits, so it is averaged over fewer: its estimate, then its variation.
_MEMBER_PATIENTS, _MEMBER_SPREAD = 1000, 24
_PATIENTS_AT_ONCE = 2000
_OVERVIEW: dict[str, Scaling] = {
    "tau": tau_scale,
    "cure_probability": cure_scale,
    "latency_median": LATENCY,
}
_CURE = Curve(
    lambda x, times: np.repeat(x.cure_probability[..., None], len(times), axis=2),
    cure_scale,
    ("incidence",),
)
_AVERAGEABLE = {
    **{x: CURVES[x] for x in ("survival", "restricted_mean", "event_incidence", "dependent_incidence")},
    "cure_probability": _CURE,
}
_DIFFERENCES: dict[Scaling, Scaling] = {cure_scale: cure_difference_scale, PROBABILITY: SIGNED}


def cohort_interval(source: Source, name: str, level: float = 0.95, time: float | None = None) -> Interval:
    """One of tau, cure_probability, latency_median, time_to_cure, and event_free at `time`.

    Tau and the probabilities are means over the patients, and the median is among all the uncured. The time
    to cure is when 95% of all those still event-free are cured: zero if they always were, infinite without
    a cured fraction.
    """
    check_name("quantity", name, [*_OVERVIEW, "time_to_cure", "event_free"])
    if name in _OVERVIEW:
        return _overview(source, level)[name]
    if name == "time_to_cure":
        return _averaged(source, _time_to_cure, time_to_cure_scale, level, name)
    curve, at = curve_at("survival", [time])  # type: ignore[list-item]

    def event_free(fit: Fit, patients: Patients, coefficients: Array) -> Array:
        return cohort_mean(fit, patients, lambda x: curve.compute(x, at), coefficients)[:, 0]

    return _averaged(source, event_free, curve.scale, level, (name, float(at[0])))


def overview(source: Source, level: float = 0.95) -> pd.DataFrame:
    """The cohort's mean `tau` and `cure_probability` and the `latency_median` of its uncured, as rows."""
    spanning, found = bool(ensemble_of(source).members), _overview(source, level)
    return pd.concat([pd.DataFrame(x.columns(spanning=spanning), index=[name]) for name, x in found.items()])


def _everyone(cohort: Cohort, most: int) -> Patients:
    return remembered(cohort, ("spread", most), lambda: distinct_rows(cohort).patients.thinned(most))


def _overview(source: Source, level: float) -> dict[str, Interval]:
    def quantities(fit: Fit, coefficients: Array) -> dict[str, Array]:
        spread, exact = _everyone(fit.cohort, 2 * _SPREAD), vars(fit.solution.overview)
        values = in_pieces(partial(overview_values, fit.design, spread), coefficients, len(spread.share))
        return {
            name: recentred(values[:, index], np.array(exact[name]), scale_for(scaling, fit))
            for index, (name, scaling) in enumerate(_OVERVIEW.items())
        }

    found = intervals_of(source, quantities, _OVERVIEW, level, parts=("tau", *EVENT_PARTS), key="overview")
    if (until := ensemble_of(source).seen_until) is not None:
        seen = np.array(fit_of(source).cohort.observed.median_event)
        found["latency_median"] = found["latency_median"].widened(Interval(*[seen] * 5))
        event_free = cohort_interval(source, "event_free", level, until)
        found["cure_probability"] = found["cure_probability"].widened(event_free)
    return found


Mean = Callable[[Fit, Patients, Array], Array]


def _averaged(source: Source, mean: Mean, scaling: Scaling, level: float, key: object) -> Interval:
    def quantity(fit: Fit, coefficients: Array) -> Array:
        everyone, spread = distinct_rows(fit.cohort).patients, _everyone(fit.cohort, 2 * _SPREAD)
        return _mean_draws(mean, fit, everyone, spread, coefficients, scale_for(scaling, fit))

    return interval_of(source, quantity, scaling, level, parts=EVENT_PARTS, key=("cohort", key))


def _mean_draws(
    mean: Mean, fit: Fit, everyone: Patients, spread: Patients, coefficients: Array, scale: Scale
) -> Array:
    values = in_pieces(partial(mean, fit, spread), coefficients, len(spread.share))
    return (
        values if spread is everyone else recentred(values, mean(fit, everyone, coefficients[:1])[0], scale)
    )


def _time_to_cure(fit: Fit, patients: Patients, coefficients: Array) -> Array:
    prediction = fit.prediction(patients.frame, coefficients)
    share = share_by_cure(prediction.cure_probability @ patients.share)
    inside = (share > 0) & (share < 1)
    time = pooled_latency_quantile(prediction, patients, np.where(inside, share, 0.5))
    return np.select([inside, share <= 0, share >= 1], [time, 0.0, np.inf], np.nan)


def cohort_mean(
    fit: Fit, patients: Patients, compute: Callable[[Prediction], Array], coefficients: Array
) -> Array:
    """The mean over patients of a (coefficient sets, patients, …) quantity."""
    parts = [slice(i, i + _PATIENTS_AT_ONCE) for i in range(0, len(patients.share), _PATIENTS_AT_ONCE)]
    means = [
        np.tensordot(
            compute(fit.prediction(patients.frame.iloc[part], coefficients)), patients.share[part], (1, 0)
        )
        for part in parts
    ]
    return np.sum(means, axis=0)


def standardise(
    source: Source,
    column: str,
    times: Iterable[float] = (0.0,),
    kind: str = "survival",
    level: float = 0.95,
    values: Iterable[object] | None = None,
) -> pd.DataFrame:
    """The cohort's mean curve if every patient had each value of one covariate, and the differences.

    `kind` is survival, restricted_mean, event_incidence, dependent_incidence or cure_probability. `values`
    defaults to the levels, the reference first, or to a numeric covariate's quartiles. The columns are group,
    time, estimate, lower, upper, and difference, difference_lower, difference_upper against the first group.
    The intervals take the cohort's mix of the other covariates as given.
    """
    check_name("curve to standardise", kind, _AVERAGEABLE)
    ensemble, curve, at = ensemble_of(source), _AVERAGEABLE[kind], curve_at("survival", times)[1]
    reported, supported = ensemble.fit, supported_times(ensemble.fit.cohort)
    groups = _conformed(reported, column, _groups(reported, column) if values is None else list(values))

    def mean(fit: Fit, patients: Patients, coefficients: Array) -> Array:
        """Every group in one prediction, where they fit: (coefficient sets, groups, times)."""
        count, means = len(patients.share) // len(groups), []
        step = max(1, _PATIENTS_AT_ONCE // count) * count
        for start in range(0, len(patients.share), step):
            prediction = fit.prediction(patients.frame.iloc[start : start + step], coefficients)
            drawn = curve.values(prediction, at, supported)
            means.append(patients.share[:count] @ drawn.reshape(len(drawn), -1, count, drawn.shape[-1]))
        return np.concatenate(means, axis=1)

    def quantities(fit: Fit, coefficients: Array) -> dict[str, Array]:
        sizes = (None, _SPREAD) if fit is reported else (_MEMBER_PATIENTS, _MEMBER_SPREAD)
        everyone, spread = (_as_if(reported.cohort, groups, size) for size in sizes)
        spread = everyone if len(spread.share) == len(everyone.share) else spread
        means = _mean_draws(mean, fit, everyone, spread, coefficients, scale_for(curve.scale, fit))
        return {"estimate": means, "difference": (means - means[:, :1])[..., : len(at)]}

    between = _DIFFERENCES[curve.scale]
    key = ("standardised", column, kind, tuple(groups), at.tobytes())
    scales: dict[str, Scaling] = {"estimate": curve.scale, "difference": between}
    found = intervals_of(source, quantities, scales, level, parts=curve.parts, key=key)
    found["estimate"] = curve.at_times(found["estimate"], at, supported)
    if curve.share_of_time:
        found["difference"] = found["difference"].mapped(lambda x: x * at)
    if kind == "cure_probability" and ensemble.seen_until is not None:
        most = standardise(source, column, [ensemble.seen_until], "survival", level, groups)[
            "upper"
        ].to_numpy()
        found["estimate"] = replace(
            found["estimate"], upper=np.where(np.isnan(own := found["estimate"].upper), own, most[:, None])
        )
    return pd.DataFrame(
        {"group": np.repeat(groups.to_numpy(), len(at)), "time": np.tile(at, len(groups))}
        | found["estimate"].columns("estimate", bool(ensemble.members))
        | found["difference"].columns("difference", bool(ensemble.members))
    )


def _as_if(cohort: Cohort, groups: pd.Series, most: int | None) -> Patients:
    """At most so many of the cohort's patients, once with each of these values of a covariate."""
    column = str(groups.name)

    def others() -> Patients:
        observed, covariates = cohort.stacked
        return Patients.of(covariates.drop(columns=column), observed.counts)

    def compute() -> Patients:
        patients = remembered(cohort, ("patients without", column), others)
        patients = patients if most is None else patients.thinned(most)
        rows, group = np.meshgrid(np.arange(len(patients.share)), np.arange(len(groups)))
        frame = patients.frame.iloc[rows.ravel()].assign(**{column: groups.array.take(group.ravel())})
        return Patients(frame, patients.share[rows.ravel()])

    return compute() if most is None else remembered(cohort, ("as if", column, tuple(groups), most), compute)


def _groups(fit: Fit, column: str) -> list[object]:
    seen = covariate(fit.cohort.covariates, column)
    if is_categorical(seen):
        return sorted(seen.cat.categories, key=lambda level: level != fit.model.reference.get(column))
    if len(distinct := np.unique(seen)) <= MOST_UNSPLIT:
        return list(distinct)
    return list(
        np.unique(quantiles(seen.to_numpy(), [0.25, 0.5, 0.75], fit.cohort.observed.patients_per_row))
    )


def _conformed(fit: Fit, column: str, values: list[object]) -> pd.Series:
    if not values:
        raise ModelError(f"Give at least one value of “{column}” to standardise to.")
    seen = covariate(fit.cohort.covariates, column).to_frame()
    return conform(pd.DataFrame({column: values}), seen)[column]
