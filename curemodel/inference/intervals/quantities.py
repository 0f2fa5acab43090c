"""Clinical quantities with intervals, for given patients.

Each function takes a fit, for Wald intervals, its bootstrap, for percentile intervals, or an ensemble. With
an ensemble that has members, each table also has the `least` and `most` of their estimates.
"""

import warnings
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from functools import partial
from itertools import product

import numpy as np
import pandas as pd

from curemodel.data.cohort import Cohort
from curemodel.data.patients import conform, prepared
from curemodel.data.summaries.clock import clock_of
from curemodel.estimation.fitting import Fit, fit_of
from curemodel.families.compiled import Array
from curemodel.inference.intervals.curves import curve_at, time_to_cure
from curemodel.inference.intervals.draws import in_pieces
from curemodel.inference.intervals.ensemble import IntervalSource, ensemble_of
from curemodel.inference.intervals.limits import interval_of, intervals_of
from curemodel.inference.intervals.monotone import supported_times
from curemodel.inference.intervals.scales import (
    LATENCY,
    PLAIN,
    POSITIVE,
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

_PATIENTS_AT_ONCE = 500
# What every model has, whatever its families: how to compute it, and its scale.
_CLINICAL: dict[str, tuple[Callable[[Prediction], Array], Scaling]] = {
    "tau": (lambda x: x.tau, tau_scale),
    "incidence": (lambda x: x.incidence, incidence_scale),
    "cure_probability": (lambda x: x.cure_probability, cure_scale),
    **{name: (partial(Prediction.quantile, role="latency", p=p), LATENCY) for name, p in QUARTILES.items()},
    "time_to_cure": (time_to_cure, time_to_cure_scale),
}


def patients_of(source: IntervalSource, frame: pd.DataFrame | None) -> pd.DataFrame:
    """`frame` with the covariates that the source uses, in the cohort's types; by default its patients."""
    ensemble = ensemble_of(source)
    if frame is None:
        return ensemble.fit.profiles(None)
    return conform(prepared(frame, ensemble.fit.cohort), ensemble.fit.cohort.covariates[ensemble.columns])


def key_of(patients: pd.DataFrame, *what: Hashable) -> Hashable:
    """What to remember results for these patients under. Long lists are not remembered."""
    if len(patients) >= _PATIENTS_AT_ONCE:
        return None
    return *what, len(patients), tuple((name, tuple(values)) for name, values in patients.items())


def predict(source: IntervalSource, frame: pd.DataFrame, level: float = 0.95) -> pd.DataFrame:
    """`Fit.predict` and the time to cure, with `<column>_lower` and `<column>_upper` after each column."""
    table, parameters = clinical_quantities(source, frame, level), margin_parameters(source, frame, level)
    at = list(table).index(next(iter(QUARTILES)))
    return pd.concat([table.iloc[:, :at], parameters, table.iloc[:, at:]], axis=1)


def clinical_quantities(
    source: IntervalSource, frame: pd.DataFrame, level: float = 0.95, names: Sequence[str] = tuple(_CLINICAL)
) -> pd.DataFrame:
    """Those columns of `predict` that mean the same in every family."""

    def compute(prediction: Prediction) -> dict[str, Array]:
        return {name: _CLINICAL[name][0](prediction) for name in names}

    def if_none_later(prediction: Prediction) -> dict[str, Array]:
        """If all who are still event-free where the data end were cured."""
        end = np.array([until])
        cured, seen = prediction.survival(end)[..., 0], 1 - prediction.latency_survival(end)[..., 0]
        times = {x: prediction.quantile("latency", p * seen) for x, p in QUARTILES.items() if x in names}
        return {"cure_probability": cured, "incidence": 1 - cured} | times

    scales, parts = {name: _CLINICAL[name][1] for name in names}, ("tau", "incidence", "latency")
    table = _table(source, frame, level, compute, scales, parts)
    if (until := ensemble_of(source).tail_unknown_after) is not None:
        scales = {name: x for name, x in scales.items() if name not in ("tau", "time_to_cure")}
        other = _table(source, frame, level, if_none_later, scales, parts, until)
        for name, (end, furthest) in product(scales, [("lower", np.fmin), ("upper", np.fmax)]):
            own = table[f"{name}_{end}"]
            bound = pd.Series(other[f"{name}_{end}"].to_numpy(), own.index)
            # Whatever the model's tail, no more can be cured than are still event-free.
            binds = (end == "upper") == (name == "cure_probability")
            table[f"{name}_{end}"] = (bound.fillna(own) if binds else furthest(own, bound)).mask(own.isna())
    return table


def margin_parameters(source: IntervalSource, frame: pd.DataFrame, level: float = 0.95) -> pd.DataFrame:
    """These belong to the reported fit's families, so no member has a say in them. A spline has none."""
    ensemble = ensemble_of(source)
    design = ensemble.fit.design
    roles = tuple(role for role in ROLES if design.part(role) and role not in design.splines)

    def compute(prediction: Prediction) -> dict[str, Array]:
        return {name: x for role in roles for name, x in prediction.parameters(role).items()}

    scales = {
        f"{role}_{parameter.name}": POSITIVE if parameter.positive else PLAIN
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
    patients, spanning = patients_of(source, frame), bool(ensemble_of(source).members)

    def piece(some: pd.DataFrame) -> pd.DataFrame:
        found = intervals_of(
            source,
            lambda fit, coefficients: compute(fit.prediction(some, coefficients)),
            scales,
            level,
            parts=parts,
            key=key_of(patients, variant, *scales),
        )
        columns = [interval.columns(name, spanning) for name, interval in found.items()]
        return pd.DataFrame({name: x for each in columns for name, x in each.items()}, index=some.index)

    starts = range(0, max(len(patients), 1), _PATIENTS_AT_ONCE)
    return pd.concat([piece(patients.iloc[start : start + _PATIENTS_AT_ONCE]) for start in starts])


def curve_table(
    source: IntervalSource,
    frame: pd.DataFrame,
    times: Iterable[float],
    kind: str = "latency",
    level: float = 0.95,
) -> pd.DataFrame:
    """`curves` without its warning, for callers that show `extrapolations` themselves."""
    patients, (curve, at) = patients_of(source, frame), curve_at(kind, times)
    supported = supported_times(fit_of(source).cohort)

    def quantity(fit: Fit, coefficients: Array) -> Array:
        return in_pieces(
            lambda x: curve.values(fit.prediction(patients, x), at, supported), coefficients, len(patients)
        )

    key = key_of(patients, kind, at.tobytes())
    found = interval_of(source, quantity, curve.scale, level, parts=curve.parts, key=key)
    found = curve.at_times(found, at, supported)
    index = {
        "profile": np.repeat(patients.index.to_flat_index(), len(at)),
        "time": np.tile(at, len(patients)),
    }
    return pd.DataFrame(index | found.columns(spanning=bool(ensemble_of(source).members)))


def curves(
    source: IntervalSource,
    frame: pd.DataFrame,
    times: Iterable[float],
    kind: str = "latency",
    level: float = 0.95,
) -> pd.DataFrame:
    """One row for each patient and time: profile (the frame's index), time, estimate, lower, upper.

    `kind` is latency, survival, hazard, latency_hazard, censoring_hazard, restricted_mean,
    cured_if_event_free, event_incidence or dependent_incidence. A patient or time outside the data gives an
    `ExtrapolationWarning`.
    """
    table = curve_table(source, frame, times, kind, level)
    for statement in extrapolations(fit_of(source), frame, table["time"]):
        warnings.warn(statement.text, ExtrapolationWarning, stacklevel=2)
    return table


class ExtrapolationWarning(UserWarning):
    """A number was asked for where the cohort has no patients."""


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
