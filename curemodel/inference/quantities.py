"""Clinical quantities with intervals, for patient profiles and for the whole cohort.

Each function takes a fit, for Wald intervals, or its bootstrap, for percentile intervals.
"""

import warnings
from collections.abc import Callable, Iterable
from functools import partial

import numpy as np
import pandas as pd

from curemodel.data.profiles import conform
from curemodel.errors import ModelError
from curemodel.estimation.fitting import Fit
from curemodel.families.compiled import Array
from curemodel.inference.curves import CURVES, Curve
from curemodel.inference.intervals import (
    PLAIN,
    POSITIVE,
    PROBABILITY,
    SIGNED,
    Draws,
    Scale,
    Source,
    fit_of,
    recentred,
    tau_scale,
)
from curemodel.model.encoding import covariate, is_categorical
from curemodel.model.overview import overview_values
from curemodel.model.prediction import Prediction
from curemodel.model.rows import Patients, distinct_rows
from curemodel.model.spec import check_name

# An estimate is averaged over the whole cohort, and its variation over an even spread of this many patients.
_SPREAD = 100
_PROFILES_AT_ONCE = 500


def predict(source: Source, frame: pd.DataFrame, level: float = 0.95) -> pd.DataFrame:
    """`Fit.predict`, with `<column>_lower` and `<column>_upper` after each column."""
    fit, draws = fit_of(source), Draws(source, level)
    profiles, parts = fit.profiles(frame), []
    for start in range(0, max(len(profiles), 1), _PROFILES_AT_ONCE):
        some = profiles.iloc[start : start + _PROFILES_AT_ONCE]
        columns: dict[str, Array] = {}
        for name, values in fit.prediction(some, draws.coefficients).table().items():
            interval = draws.interval(values, _scale_of(fit, name))
            columns |= {
                name: interval.estimate,
                f"{name}_lower": interval.lower,
                f"{name}_upper": interval.upper,
            }
        parts.append(pd.DataFrame(columns, index=some.index))
    return pd.concat(parts)


def _scale_of(fit: Fit, name: str) -> Scale:
    if name in {"incidence", "cure_probability"}:
        return PROBABILITY
    for role, margin in (("latency", fit.design.latency), ("censoring", fit.design.censoring)):
        if margin and any(name == f"{role}_{x.name}" and not x.positive for x in margin.parameters):
            return PLAIN
    return tau_scale(fit) if name == "tau" else POSITIVE


def overview(source: Source, level: float = 0.95) -> pd.DataFrame:
    """The cohort's mean `tau` and `cure_probability` and the `latency_median` of its uncured, as rows."""
    fit, draws = fit_of(source), Draws(source, level)
    spread = distinct_rows(fit.cohort).patients.thinned(2 * _SPREAD)
    values = draws.values(partial(overview_values, fit.design, spread), len(spread.share))
    rows = {}
    for index, (name, exact) in enumerate(vars(fit.solution.overview).items()):
        scale = _scale_of(fit, name)
        interval = draws.interval(recentred(values[:, index], np.array(exact), scale), scale)
        rows[name] = exact, float(interval.lower), float(interval.upper)
    return pd.DataFrame.from_dict(rows, orient="index", columns=["estimate", "lower", "upper"])


def curve_table(
    source: Source, frame: pd.DataFrame, times: Iterable[float], kind: str = "latency", level: float = 0.95
) -> pd.DataFrame:
    """`curves` without its warning, for callers that show `extrapolations` themselves."""
    fit, draws, (curve, at) = fit_of(source), Draws(source, level), _curve_at(kind, times)
    profiles = fit.profiles(frame)
    values = draws.values(
        lambda coefficients: curve.compute(fit.prediction(profiles, coefficients), at), len(profiles)
    )
    index = {
        "profile": np.repeat(profiles.index.to_flat_index(), len(at)),
        "time": np.tile(at, len(profiles)),
    }
    return pd.DataFrame(index | draws.interval(values, curve.scale).columns())


def curves(
    source: Source, frame: pd.DataFrame, times: Iterable[float], kind: str = "latency", level: float = 0.95
) -> pd.DataFrame:
    """One row for each profile and time: profile (the frame's index), time, estimate, lower, upper.

    `kind` is latency, survival, hazard, restricted_mean, cured_if_event_free, event_incidence or
    dependent_incidence. A profile or time outside the data gives an `ExtrapolationWarning`.
    """
    table = curve_table(source, frame, times, kind, level)
    for message in extrapolations(fit_of(source), frame, table["time"]):
        warnings.warn(message, ExtrapolationWarning, stacklevel=2)
    return table


class ExtrapolationWarning(UserWarning):
    """A number was asked for where the cohort has no patients."""


def extrapolations(fit: Fit, frame: pd.DataFrame | None = None, times: Iterable[float] = ()) -> list[str]:
    """A sentence for each way in which these profiles and times lie outside the data."""
    found, observed = [], fit.cohort.covariates
    profiles = pd.DataFrame() if frame is None else fit.profiles(frame)
    for column, values in profiles.items():
        if not is_categorical(values):
            low, high = observed[column].min(), observed[column].max()
            if len(outside := values[(values < low) | (values > high)]):
                found.append(
                    f"“{column}” = {outside.iloc[0]:g} is outside the cohort's range, {low:g} to {high:g}. "
                    "The numbers for it rest on the model's form alone."
                )
    if len(levels := [column for column, values in profiles.items() if is_categorical(values)]) > 1:
        asked = pd.MultiIndex.from_frame(profiles[levels].dropna())
        if len(unseen := asked[~asked.isin(pd.MultiIndex.from_frame(observed[levels]).unique())]):
            combination = " and ".join(f"“{name}” = “{x}”" for name, x in zip(levels, unseen[0], strict=True))
            found.append(f"No patient has {combination}. The numbers for it rest on the model's form alone.")
    if (latest := max(times, default=0.0)) > (end := fit.cohort.time.max()):
        found.append(
            f"Time {latest:g} is after the longest follow-up, {end:g}. No data support the curve there."
        )
    return found


def _curve_at(kind: str, times: Iterable[float]) -> tuple[Curve, Array]:
    check_name("curve", kind, CURVES)
    try:
        at = np.array(list(times) if isinstance(times, Iterable) else [times], dtype=float).ravel()
    except (TypeError, ValueError) as error:
        raise ModelError("Times must be numbers.") from error
    if not len(at) or not (np.isfinite(at) & (at >= 0)).all():
        raise ModelError("Give at least one time, and only finite times of zero or more.")
    return CURVES[kind], at


def cohort_mean(
    fit: Fit, patients: Patients, compute: Callable[[Prediction], Array], coefficients: Array
) -> Array:
    """The mean over patients of a (coefficient sets, patients, …) quantity."""
    parts = [
        slice(start, start + 4 * _PROFILES_AT_ONCE)
        for start in range(0, len(patients.share), 4 * _PROFILES_AT_ONCE)
    ]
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
    fit, draws = fit_of(source), Draws(source, level)
    curve, at = _curve_at("survival" if kind == "cure_probability" else kind, times)
    observed = covariate(fit.cohort.covariates, column)
    groups = _conformed(fit, column, _groups(fit, observed) if values is None else list(values))
    everyone = Patients.of(fit.cohort.covariates.drop(columns=column))
    spread = everyone.thinned(_SPREAD)

    def compute(prediction: Prediction) -> Array:
        if kind == "cure_probability":
            return np.repeat(prediction.cure_probability[..., None], len(at), axis=2)
        return curve.compute(prediction, at)

    def mean(patients: Patients, index: int, coefficients: Array) -> Array:
        frame = patients.frame.assign(**{column: groups.array.take([index] * len(patients.share))})
        return cohort_mean(fit, Patients(frame, patients.share), compute, coefficients)

    means = np.stack(
        [
            recentred(
                draws.values(partial(mean, spread, index), len(spread.share)),
                mean(everyone, index, fit.solution.coefficients)[0],
                curve.scale,
            )
            for index in range(len(groups))
        ],
        axis=1,
    )
    difference = draws.interval(
        means - means[:, :1], SIGNED if curve.scale is PROBABILITY else PLAIN
    ).columns()
    return pd.DataFrame(
        {"group": np.repeat(groups.to_numpy(), len(at)), "time": np.tile(at, len(groups))}
        | draws.interval(means, curve.scale).columns()
        | dict(zip(["difference", "difference_lower", "difference_upper"], difference.values(), strict=True))
    )


_AVERAGEABLE = ("survival", "restricted_mean", "event_incidence", "dependent_incidence", "cure_probability")


def _groups(fit: Fit, observed: pd.Series) -> list[object]:
    if is_categorical(observed):
        reference = fit.model.reference.get(str(observed.name))
        return sorted(observed.cat.categories, key=lambda level: level != reference)
    distinct = np.unique(observed)
    return list(distinct if len(distinct) <= 6 else np.unique(observed.quantile([0.25, 0.5, 0.75])))


def _conformed(fit: Fit, column: str, values: list[object]) -> pd.Series:
    if not values:
        raise ModelError(f"Give at least one value of “{column}” to standardise to.")
    return conform(pd.DataFrame({column: values}), fit.cohort.covariates[[column]])[column]
