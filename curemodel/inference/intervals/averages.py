"""Means over the cohort and regression standardisation, with intervals that take its covariates as given."""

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
from curemodel.inference.intervals.curves import CURVES, EVENT_PARTS, Curve, curve_at, time_to_cure
from curemodel.inference.intervals.draws import in_chunks
from curemodel.inference.intervals.ensemble import IntervalSource, ensemble_of
from curemodel.inference.intervals.limits import Interval, interval_of, intervals_of
from curemodel.inference.intervals.monotone import anchor_times
from curemodel.inference.intervals.scales import (
    FISHER_Z,
    LATENCY,
    PROBABILITY,
    Scale,
    Scaling,
    cure_difference_scale,
    cure_scale,
    recentred,
    scale_for,
    tau_scale,
    time_to_cure_scale,
)
from curemodel.inference.observed.net_survival import median_event_seen
from curemodel.memory import remembered
from curemodel.model.encoding import covariate, is_categorical
from curemodel.model.overview import overview_values, pooled_latency_quantile
from curemodel.model.prediction import Prediction
from curemodel.model.rows import Patients, distinct_rows
from curemodel.model.spec import check_name

# An estimate is averaged over the whole cohort, and its variation over a subsample of this many patients.
_SUBSAMPLE = 100
# An ensemble's member only moves the limits, so it is averaged over fewer: its estimate, then its variation.
_MEMBER_PATIENTS, _MEMBER_SUBSAMPLE = 1000, 24
_CHUNK_SIZE = 2000
_OVERVIEW: dict[str, Scaling] = {
    "tau": tau_scale,
    "cure_probability": cure_scale,
    "latency_median": LATENCY,
}
_CURE = Curve(
    lambda prediction, times: np.repeat(prediction.cure_probability[..., None], len(times), axis=2),
    cure_scale,
    ("incidence",),
)
_STANDARDISABLE = {
    **{
        kind: CURVES[kind]
        for kind in ("survival", "restricted_mean", "event_incidence", "dependent_incidence")
    },
    "cure_probability": _CURE,
}
_DIFFERENCE_SCALES: dict[Scaling, Scaling] = {cure_scale: cure_difference_scale, PROBABILITY: FISHER_Z}


def cohort_interval(
    source: IntervalSource, name: str, level: float = 0.95, time: float | None = None
) -> Interval:
    """One of tau, cure_probability, latency_median, time_to_cure, and event_free at `time`.

    Tau and the probabilities are means over the patients, and the median is among all the uncured. The time
    to cure is when 95% of all those still event-free are cured: zero if they always were, infinite without
    a cured fraction.
    """
    check_name("quantity", name, [*_OVERVIEW, "time_to_cure", "event_free"])
    if name in _OVERVIEW:
        return _overview_intervals(source, level)[name]
    if name == "time_to_cure":
        return _interval_of_mean(source, _time_to_cure, time_to_cure_scale, level, name)
    curve, at = curve_at("survival", [time])  # type: ignore[list-item]

    def event_free(fit: Fit, patients: Patients, coefficients: Array) -> Array:
        return cohort_mean(fit, patients, lambda prediction: curve.compute(prediction, at), coefficients)[
            :, 0
        ]

    return _interval_of_mean(source, event_free, curve.scale, level, (name, float(at[0])))


def cohort_overview(source: IntervalSource, level: float = 0.95) -> pd.DataFrame:
    """The cohort's mean `tau` and `cure_probability` and the `latency_median` of its uncured, as rows."""
    spanning = bool(ensemble_of(source).members)
    rows = [
        pd.DataFrame(interval.columns(spanning=spanning), index=[name])
        for name, interval in _overview_intervals(source, level).items()
    ]
    return pd.concat(rows)


def _subsample(cohort: Cohort, size: int) -> Patients:
    """At most so many patients, spread evenly over the cohort."""
    return remembered(cohort, ("subsample", size), lambda: distinct_rows(cohort).patients.thinned(size))


def _overview_intervals(source: IntervalSource, level: float) -> dict[str, Interval]:
    def quantities(fit: Fit, coefficients: Array) -> dict[str, Array]:
        subsample = _subsample(fit.cohort, 2 * _SUBSAMPLE)
        exact = vars(fit.solution.overview)
        values = in_chunks(
            partial(overview_values, fit.design, subsample), coefficients, len(subsample.share)
        )
        return {
            name: recentred(values[:, index], np.array(exact[name]), scale_for(scaling, fit))
            for index, (name, scaling) in enumerate(_OVERVIEW.items())
        }

    ensemble = ensemble_of(source)
    intervals = intervals_of(
        ensemble, quantities, _OVERVIEW, level, parts=("tau", *EVENT_PARTS), key="overview"
    )
    if ensemble.tail_unknown_after is not None:
        seen = median_event_seen(ensemble.fit.cohort.observed, ensemble.tail_unknown_after)
        observed_median = Interval.point(np.array(seen))
        intervals["latency_median"] = intervals["latency_median"].widened(observed_median)
        event_free = cohort_interval(ensemble, "event_free", level, ensemble.tail_unknown_after)
        intervals["cure_probability"] = intervals["cure_probability"].widened(event_free)
    return intervals


# Takes a fit, patients and rows of coefficients, and returns a mean over the patients for each row.
Mean = Callable[[Fit, Patients, Array], Array]


def _interval_of_mean(
    source: IntervalSource, mean: Mean, scaling: Scaling, level: float, key: object
) -> Interval:
    def quantity(fit: Fit, coefficients: Array) -> Array:
        everyone = distinct_rows(fit.cohort).patients
        subsample = _subsample(fit.cohort, 2 * _SUBSAMPLE)
        return _mean_draws(mean, fit, everyone, subsample, coefficients, scale_for(scaling, fit))

    return interval_of(source, quantity, scaling, level, parts=EVENT_PARTS, key=("cohort", key))


def _mean_draws(
    mean: Mean, fit: Fit, everyone: Patients, subsample: Patients, coefficients: Array, scale: Scale
) -> Array:
    """The mean at each draw: its variation is the subsample's, centred on the estimate for everyone."""
    values = in_chunks(partial(mean, fit, subsample), coefficients, len(subsample.share))
    if subsample is everyone:
        return values
    return recentred(values, mean(fit, everyone, coefficients[:1])[0], scale)


def _time_to_cure(fit: Fit, patients: Patients, coefficients: Array) -> Array:
    prediction = fit.prediction(patients.frame, coefficients)
    pooled_quantile = partial(pooled_latency_quantile, prediction, patients)
    return time_to_cure(prediction.cure_probability @ patients.share, pooled_quantile)


def cohort_mean(
    fit: Fit, patients: Patients, compute: Callable[[Prediction], Array], coefficients: Array
) -> Array:
    """The mean over patients of a (coefficient sets, patients, …) quantity."""
    chunks = [slice(i, i + _CHUNK_SIZE) for i in range(0, len(patients.share), _CHUNK_SIZE)]
    means = [
        np.tensordot(
            compute(fit.prediction(patients.frame.iloc[chunk], coefficients)), patients.share[chunk], (1, 0)
        )
        for chunk in chunks
    ]
    return np.sum(means, axis=0)


def standardise(
    source: IntervalSource,
    column: str,
    times: Iterable[float] = (0.0,),
    kind: str = "survival",
    level: float = 0.95,
    values: Iterable[object] | None = None,
) -> pd.DataFrame:
    """The cohort's mean curve if every patient had each value of one covariate, and the differences.

    This is regression standardisation, or the g-formula. For the value a it gives Σᵢ wᵢ Q(t | a, zᵢ) / Σᵢ wᵢ,
    where Q is the curve, zᵢ are patient i's other covariates and wᵢ is their weight. The intervals take the
    cohort's mix of those covariates as given.

    Arguments:
        source: An analysis or its `ensemble`, a fit, or a bootstrap, as for `curves`.
        column: The covariate to set.
        times: In the cohort's unit. The cure probability does not depend on them.
        kind: `"survival"`, `"restricted_mean"` (RMST), `"event_incidence"`, `"dependent_incidence"` or
            `"cure_probability"`.
        level: The confidence level. An analysis's own level does not replace it.
        values: The values to set it to. By default they are its levels with the reference first, or a numeric
            covariate's quartiles, or all its values if it has at most six.

    Returns:
        A DataFrame with a row for each value and time: `group`, `time`, `estimate`, `lower` and `upper`, and
        `difference`, `difference_lower` and `difference_upper` against the first group. Over several fits it
        also has `least` and `most`, the range of their estimates, and the same for the difference.

    Example:
        >>> fit = cm.fit(cohort, cm.Model("independence"))
        >>> table = cm.standardise(fit, "Arm", times=[36])
        >>> table[["group", "estimate", "difference"]].round(2)
               group  estimate  difference
        0    Control      0.41        0.00
        1  Treatment      0.64        0.23
    """
    check_name("curve to standardise", kind, _STANDARDISABLE)
    ensemble = ensemble_of(source)
    reported = ensemble.fit
    curve = _STANDARDISABLE[kind]
    _, at = curve_at("survival", times)
    anchors = anchor_times(reported.cohort)
    groups = _conformed(
        reported, column, _default_values(reported, column) if values is None else list(values)
    )

    def mean(fit: Fit, patients: Patients, coefficients: Array) -> Array:
        """(coefficient sets, groups, times), with as many groups in one prediction as a chunk holds."""
        per_group = len(patients.share) // len(groups)
        step = max(1, _CHUNK_SIZE // per_group) * per_group
        means = []
        for start in range(0, len(patients.share), step):
            prediction = fit.prediction(patients.frame.iloc[start : start + step], coefficients)
            draws = curve.values(prediction, at, anchors)
            means.append(
                patients.share[:per_group] @ draws.reshape(len(draws), -1, per_group, draws.shape[-1])
            )
        return np.concatenate(means, axis=1)

    def quantities(fit: Fit, coefficients: Array) -> dict[str, Array]:
        sizes = (None, _SUBSAMPLE) if fit is reported else (_MEMBER_PATIENTS, _MEMBER_SUBSAMPLE)
        everyone, subsample = (_counterfactual_patients(reported.cohort, groups, size) for size in sizes)
        if len(subsample.share) == len(everyone.share):
            subsample = everyone
        means = _mean_draws(mean, fit, everyone, subsample, coefficients, scale_for(curve.scale, fit))
        return {"estimate": means, "difference": (means - means[:, :1])[..., : len(at)]}

    key = ("standardised", column, kind, tuple(groups), at.tobytes())
    scales: dict[str, Scaling] = {"estimate": curve.scale, "difference": _DIFFERENCE_SCALES[curve.scale]}
    intervals = intervals_of(ensemble, quantities, scales, level, parts=curve.parts, key=key)
    estimate = curve.at_times(intervals["estimate"], at, anchors)
    difference = intervals["difference"]
    if curve.share_of_time:
        difference = difference.mapped(lambda share: share * at)
    if kind == "cure_probability" and (reach := ensemble.tail_unknown_after or ensemble.reach):
        # No more can be cured than are still event-free where the data end.
        bound = standardise(ensemble, column, [reach], "survival", level, groups)["upper"].to_numpy()[:, None]
        if ensemble.cure_at_most:
            estimate = replace(estimate, upper=np.where(np.isnan(estimate.upper), np.nan, bound))
        else:
            estimate = estimate.under(Interval.point(bound))
    spanning = bool(ensemble.members)
    return pd.DataFrame(
        {"group": np.repeat(groups.to_numpy(), len(at)), "time": np.tile(at, len(groups))}
        | estimate.columns("estimate", spanning)
        | difference.columns("difference", spanning)
    )


def _counterfactual_patients(cohort: Cohort, groups: pd.Series, size: int | None) -> Patients:
    """The cohort's patients, or a subsample of this size, once with each of these values of a covariate."""
    column = str(groups.name)

    def without_column() -> Patients:
        observed, covariates = cohort.stacked
        return Patients.of(covariates.drop(columns=column), observed.counts)

    def compute() -> Patients:
        patients = remembered(cohort, ("patients without", column), without_column)
        if size is not None:
            patients = patients.thinned(size)
        rows, group = np.meshgrid(np.arange(len(patients.share)), np.arange(len(groups)))
        frame = patients.frame.iloc[rows.ravel()].assign(**{column: groups.array.take(group.ravel())})
        return Patients(frame, patients.share[rows.ravel()])

    if size is None:
        return compute()
    return remembered(cohort, ("counterfactual", column, tuple(groups), size), compute)


def _default_values(fit: Fit, column: str) -> list[object]:
    values = covariate(fit.cohort.covariates, column)
    if is_categorical(values):
        return sorted(values.cat.categories, key=lambda level: level != fit.model.reference.get(column))
    distinct = np.unique(values)
    if len(distinct) <= MOST_UNSPLIT:
        return list(distinct)
    quartiles = quantiles(values.to_numpy(), [0.25, 0.5, 0.75], fit.cohort.observed.patients_per_row)
    return list(np.unique(quartiles))


def _conformed(fit: Fit, column: str, values: list[object]) -> pd.Series:
    """The values in the covariate's own type."""
    if not values:
        raise ModelError(f"Give at least one value of “{column}” to standardise to.")
    template = covariate(fit.cohort.covariates, column).to_frame()
    return conform(pd.DataFrame({column: values}), template)[column]
