"""Clinical quantities with intervals, for given patients.

Each function takes a fit, for Wald intervals, its bootstrap, for percentile intervals, or an analysis or its
ensemble. With an ensemble that has members, each table also has the `least` and `most` of their estimates.
"""

import warnings
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from functools import partial

import numpy as np
import pandas as pd

from curemodel.data.cohort import Cohort
from curemodel.data.patients import conform, prepared
from curemodel.data.summaries.clock import clock_of
from curemodel.estimation.fitting import Fit, fit_of
from curemodel.families.compiled import Array
from curemodel.inference.intervals.curves import curve_at, time_to_cure
from curemodel.inference.intervals.draws import in_chunks
from curemodel.inference.intervals.ensemble import IntervalSource, ensemble_of
from curemodel.inference.intervals.limits import EVENT_FREE_AT_END, interval_of, intervals_of
from curemodel.inference.intervals.monotone import anchor_times
from curemodel.inference.intervals.scales import (
    IDENTITY,
    LATENCY,
    LOG,
    PROBABILITY,
    Scaling,
    cure_scale,
    incidence_scale,
    tau_scale,
    time_to_cure_scale,
)
from curemodel.model.encoding import is_categorical
from curemodel.model.prediction import QUARTILES, Prediction
from curemodel.model.spec import ROLES
from curemodel.statement import Covariate, Statement

_CHUNK_SIZE = 500
# What every model has, whatever its families: how to compute it, and its scale.
_CLINICAL: dict[str, tuple[Callable[[Prediction], Array], Scaling]] = {
    "tau": (lambda prediction: prediction.tau, tau_scale),
    "incidence": (lambda prediction: prediction.incidence, incidence_scale),
    "cure_probability": (lambda prediction: prediction.cure_probability, cure_scale),
    **{name: (partial(Prediction.quantile, role="latency", p=p), LATENCY) for name, p in QUARTILES.items()},
    "time_to_cure": (
        lambda prediction: time_to_cure(prediction.cure_probability, partial(prediction.quantile, "latency")),
        time_to_cure_scale,
    ),
}


def conformed_patients(source: IntervalSource, frame: pd.DataFrame | None) -> pd.DataFrame:
    """`frame` with the covariates that the source uses, in the cohort's types; by default its patients."""
    ensemble = ensemble_of(source)
    if frame is None:
        return ensemble.fit.profiles(None)
    return conform(prepared(frame, ensemble.fit.cohort), ensemble.fit.cohort.covariates[ensemble.columns])


def _cache_key(patients: pd.DataFrame, *what: Hashable) -> Hashable:
    """The key under which results for these patients are cached. Those for a long list are not."""
    if len(patients) >= _CHUNK_SIZE:
        return None
    return *what, len(patients), tuple((name, tuple(values)) for name, values in patients.items())


def predict(source: IntervalSource, frame: pd.DataFrame, level: float = 0.95) -> pd.DataFrame:
    """`Fit.predict` and the time to cure, with `<column>_lower` and `<column>_upper` after each column."""
    table = clinical_quantities(source, frame, level)
    parameters = margin_parameters(source, frame, level)
    first_quartile = list(table).index("latency_q1")
    return pd.concat([table.iloc[:, :first_quartile], parameters, table.iloc[:, first_quartile:]], axis=1)


def clinical_quantities(
    source: IntervalSource, frame: pd.DataFrame, level: float = 0.95, names: Sequence[str] = tuple(_CLINICAL)
) -> pd.DataFrame:
    """Those columns of `predict` that mean the same in every family."""

    def compute(prediction: Prediction) -> dict[str, Array]:
        return {name: _CLINICAL[name][0](prediction) for name in names}

    def if_no_later_events(prediction: Prediction) -> dict[str, Array]:
        """If all who are still event-free where the data end were cured."""
        end = np.array([tail_unknown_after])
        cured = prediction.survival(end)[..., 0]
        share_of_events = 1 - prediction.latency_survival(end)[..., 0]
        quartiles = {
            name: prediction.quantile("latency", p * share_of_events)
            for name, p in QUARTILES.items()
            if name in names
        }
        return {"cure_probability": cured, "incidence": 1 - cured} | quartiles

    scales = {name: _CLINICAL[name][1] for name in names}
    parts = ("tau", "incidence", "latency")
    table = _table(source, frame, level, compute, scales, parts)
    tail_unknown_after = ensemble_of(source).tail_unknown_after
    if tail_unknown_after is None:
        return table
    scales = {name: scale for name, scale in scales.items() if name not in ("tau", "time_to_cure")}
    bounds = _table(source, frame, level, if_no_later_events, scales, parts, tail_unknown_after)
    for name in scales:
        # Whatever the model's tail, no more can be cured than are still event-free.
        binding_end = "upper" if name == "cure_probability" else "lower"
        for end, outermost in (("lower", np.fmin), ("upper", np.fmax)):
            limit = table[f"{name}_{end}"]
            bound = pd.Series(bounds[f"{name}_{end}"].to_numpy(), limit.index)
            combined = bound.fillna(limit) if end == binding_end else outermost(limit, bound)
            table[f"{name}_{end}"] = combined.mask(limit.isna())
    return table


def margin_parameters(source: IntervalSource, frame: pd.DataFrame, level: float = 0.95) -> pd.DataFrame:
    """The margins' parameters, with the reported fit's own intervals. A spline margin has none."""
    ensemble = ensemble_of(source)
    design = ensemble.fit.design
    roles = tuple(role for role in ROLES if design.part(role) and role not in design.splines)

    def compute(prediction: Prediction) -> dict[str, Array]:
        return {name: values for role in roles for name, values in prediction.parameters(role).items()}

    scales = {
        f"{role}_{parameter.name}": LOG if parameter.positive else IDENTITY
        for role in roles
        for parameter in design.margin(role).parameters
    }
    return _table(ensemble.source, frame, level, compute, scales, roles)


def _table(
    source: IntervalSource,
    frame: pd.DataFrame,
    level: float,
    compute: Callable[[Prediction], Mapping[str, Array]],
    scales: Mapping[str, Scaling],
    parts: tuple[str, ...],
    variant: Hashable = None,
) -> pd.DataFrame:
    patients = conformed_patients(source, frame)
    spanning = bool(ensemble_of(source).members)

    reach = ensemble_of(source).reach if scales.keys() & {"cure_probability", "incidence"} else None

    def with_bound(prediction: Prediction) -> Mapping[str, Array]:
        bound = {EVENT_FREE_AT_END: prediction.survival(np.array([reach]))[..., 0]} if reach else {}
        return {**compute(prediction), **bound}

    def table_for(chunk: pd.DataFrame) -> pd.DataFrame:
        intervals = intervals_of(
            source,
            lambda fit, coefficients: with_bound(fit.prediction(chunk, coefficients)),
            {**scales, EVENT_FREE_AT_END: PROBABILITY} if reach else scales,
            level,
            parts=parts,
            key=_cache_key(patients, variant, reach, *scales),
        )
        columns: dict[str, Array] = {}
        for name, interval in intervals.items():
            columns |= interval.columns(name, spanning)
        return pd.DataFrame(columns, index=chunk.index)

    starts = range(0, max(len(patients), 1), _CHUNK_SIZE)
    return pd.concat([table_for(patients.iloc[start : start + _CHUNK_SIZE]) for start in starts])


def curve_table(
    source: IntervalSource,
    frame: pd.DataFrame,
    times: Iterable[float],
    kind: str = "latency",
    level: float = 0.95,
) -> pd.DataFrame:
    """`curves` without its warning, for callers that show `extrapolations` themselves."""
    ensemble = ensemble_of(source)
    patients = conformed_patients(ensemble, frame)
    curve, at = curve_at(kind, times)
    anchors = anchor_times(ensemble.fit.cohort)

    def quantity(fit: Fit, coefficients: Array) -> Array:
        return in_chunks(
            lambda draws: curve.values(fit.prediction(patients, draws), at, anchors),
            coefficients,
            len(patients),
        )

    key = _cache_key(patients, kind, at.tobytes())
    interval = interval_of(ensemble, quantity, curve.scale, level, parts=curve.parts, key=key)
    interval = curve.at_times(interval, at, anchors)
    index = {
        "profile": np.repeat(patients.index.to_flat_index(), len(at)),
        "time": np.tile(at, len(patients)),
    }
    return pd.DataFrame(index | interval.columns(spanning=bool(ensemble.members)))


def curves(
    source: IntervalSource,
    frame: pd.DataFrame,
    times: Iterable[float],
    kind: str = "latency",
    level: float = 0.95,
) -> pd.DataFrame:
    """Predicted curves for given patients, with pointwise confidence intervals.

    With incidence π (the probability of not being cured) and latency survival S_U, event-free survival is
    S(t) = 1 − π + π S_U(t). All but the two cumulative incidences describe a world without dependent
    censoring. A patient or a time outside the data gives an `ExtrapolationWarning`.

    Arguments:
        source: An analysis or its `ensemble`, for intervals that also span the other fits that the answer
            allows for. Or a fit, for Wald intervals by the delta method, or a bootstrap, for percentile ones.
        frame: One row for each patient, with the model's covariates.
        times: In the cohort's unit.
        kind: `"latency"` is S_U(t) and `"survival"` is S(t). `"hazard"`, `"latency_hazard"` and
            `"censoring_hazard"` are the hazards of S, of S_U and of dependent censoring.
            `"restricted_mean"` is the restricted mean survival time (RMST), the integral of S up to t.
            `"cured_if_event_free"` is (1 − π) / S(t). `"event_incidence"` and `"dependent_incidence"` are the
            cumulative incidences: the probability that this outcome has come first by t.
        level: The confidence level. An analysis's own level does not replace it.

    Returns:
        A DataFrame with a row for each patient and time: `profile` (the frame's index), `time`, `estimate`,
        `lower` and `upper`. Over several fits it also has `least` and `most`, the range of their estimates.

    Example:
        >>> fit = cm.fit(cohort, cm.Model("independence"))
        >>> patients = pd.DataFrame({"Age": [55, 55], "Arm": ["Control", "Treatment"]})
        >>> cm.curves(fit, patients, times=[12, 36], kind="survival").round(2)
           profile  time  estimate  lower  upper
        0        0  12.0      0.75   0.68   0.80
        1        0  36.0      0.46   0.38   0.54
        2        1  12.0      0.86   0.81   0.90
        3        1  36.0      0.70   0.62   0.76
    """
    table = curve_table(source, frame, times, kind, level)
    warn_of(extrapolations(fit_of(source), frame, table["time"]))
    return table


class ExtrapolationWarning(UserWarning):
    """A number was asked for where the cohort has no patients.

    `curves` gives it for a covariate outside the cohort's range, a combination of levels that no patient has,
    or a time before the first entry or after the longest follow-up. The number is still returned, but it
    rests on the model's form alone.

    Example:
        >>> import warnings
        >>> fit = cm.fit(cohort, cm.Model("independence"))
        >>> patient = pd.DataFrame({"Age": [120], "Arm": ["Control"]})
        >>> with warnings.catch_warnings(record=True, action="always") as caught:
        ...     table = cm.curves(fit, patient, times=[12])
        >>> caught[0].category is cm.ExtrapolationWarning
        True
    """


def extrapolations(
    fit: Fit, frame: pd.DataFrame | None = None, times: Iterable[float] = ()
) -> list[Statement]:
    """Each way in which these patients and times lie outside the data."""
    patients = pd.DataFrame() if frame is None else fit.profiles(frame)
    return [
        *_values_outside_range(fit.cohort, patients),
        *_unseen_combination(fit.cohort, patients),
        *_times_outside_follow_up(fit.cohort, times),
    ]


def _values_outside_range(cohort: Cohort, patients: pd.DataFrame) -> Iterator[Statement]:
    for column, values in patients.items():
        if is_categorical(values):
            continue
        minimum, maximum = cohort.covariates[column].min(), cohort.covariates[column].max()
        outside = values[(values < minimum) | (values > maximum)]
        if len(outside):
            yield Statement(
                "covariate_outside_range",
                covariate=Covariate(column),
                value=float(outside.iloc[0]),
                minimum=float(minimum),
                maximum=float(maximum),
            )


def _unseen_combination(cohort: Cohort, patients: pd.DataFrame) -> Iterator[Statement]:
    """The first combination of levels that no patient of the cohort has."""
    factors = [column for column, values in patients.items() if is_categorical(values)]
    if len(factors) < 2:
        return
    requested = pd.MultiIndex.from_frame(patients[factors].dropna())
    observed = pd.MultiIndex.from_frame(cohort.covariates[factors]).unique()
    unseen = requested[~requested.isin(observed)]
    if len(unseen):
        levels = (Covariate(name, str(level)) for name, level in zip(factors, unseen[0], strict=True))
        yield Statement("levels_never_together", levels=tuple(levels))


def _times_outside_follow_up(cohort: Cohort, times: Iterable[float]) -> Iterator[Statement]:
    positive = [time for time in times if time > 0]
    if not positive:
        return
    clock = clock_of(cohort)
    first_entry = cohort.observed.start.min()
    if min(positive) < first_entry:
        yield Statement(
            "time_before_first_entry", time=clock.at(min(positive)), first_entry=clock.at(first_entry)
        )
    longest = cohort.observed.exit.max()
    if max(positive) > longest:
        yield Statement("time_after_follow_up", time=clock.at(max(positive)), longest=clock.at(longest))


def warn_of(doubts: Iterable[Statement]) -> None:
    """At the line that called a public function."""
    for doubt in doubts:
        warnings.warn(doubt.text, ExtrapolationWarning, stacklevel=3)
