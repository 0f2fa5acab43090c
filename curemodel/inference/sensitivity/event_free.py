"""Event-free survival for an assumed dependence, with no assumed shapes: the sensitivity analysis.

`cause_specific` fits the Cox models, which do not depend on tau, and `graphic` turns their hazards into a
curve. So any tau, time and level can be read from one analysis without fitting again.
"""

from collections.abc import Iterable, Iterator
from copy import deepcopy
from dataclasses import dataclass, field, fields
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

from curemodel.data.cohort import Cohort
from curemodel.data.observations import Floats
from curemodel.data.risk_sets import ratio
from curemodel.data.summaries.round_times import table_times
from curemodel.data.summaries.strata import strata
from curemodel.errors import ModelError
from curemodel.estimation.fitting import normal_quantile
from curemodel.estimation.ladder import ASSUMED
from curemodel.families.kendall import TAU_LIMIT
from curemodel.inference.intervals.draws import batches, check_replicates
from curemodel.inference.sensitivity.cause_specific import CauseSpecificFit, estimate
from curemodel.inference.sensitivity.cox_pair import replicate_batch
from curemodel.inference.sensitivity.graphic import Hazards
from curemodel.inference.sensitivity.graphic_curves import GroupCurve, score_limits
from curemodel.inference.sensitivity.ranges import tau_within
from curemodel.memory import remembered
from curemodel.values.problems import listed
from curemodel.workers.runner import Runner, as_runner

# The values at which the cure model is refitted too.
TAU_GRID = ASSUMED
DEFAULT_REPLICATES = 200


@dataclass(frozen=True, eq=False)
class Band:
    """Estimates with their sampling intervals. They are NaN outside follow-up."""

    estimate: Floats
    lower: Floats
    upper: Floats


@dataclass(frozen=True, eq=False)
class Span:
    """An estimate at one tau, its `least` and `most` over a range, and the union of the sampling intervals.

    Each is a number for one time, and an array for several.
    """

    estimate: Floats
    lower: Floats
    upper: Floats
    least: Floats
    most: Floats

    @classmethod
    def of(cls, band: Band) -> "Span":
        """From a band whose first axis follows `taus_over`."""
        estimate = band.estimate
        return cls(estimate[0], band.lower.min(0), band.upper.max(0), estimate.min(0), estimate.max(0))


@dataclass(frozen=True, eq=False)
class Sensitivity:
    """Each group's event-free share, averaged over all the cohort's patients as if they were in that group.

    `group` is the covariate that forms the groups, or None for the whole cohort. `taus` and `times` only say
    what the tables hold. In the methods, `group` is a group's label, and None is the whole cohort.
    """

    cohort: Cohort
    group: str | None
    taus: tuple[float, ...]
    times: tuple[float, ...]
    replicates: int
    seed: int
    level: float
    cox: CauseSpecificFit = field(repr=False)
    curves: dict[str, GroupCurve] = field(repr=False)

    @property
    def groups(self) -> list[str]:
        return list(self.curves)

    @property
    def adjusted_for(self) -> list[str]:
        return [name for name in self.cohort.covariates if name != self.group]

    @cached_property
    def table(self) -> pd.DataFrame:
        """group, tau, time, event_free, lower, upper."""
        return self._table("event_free", restricted=False)

    @cached_property
    def restricted_means(self) -> pd.DataFrame:
        """group, tau, time, restricted_mean, lower, upper: the mean event-free time up to each time."""
        return self._table("restricted_mean", restricted=True)

    def at(
        self, taus: ArrayLike, times: ArrayLike, group: str | None = None, *, restricted: bool = False
    ) -> Band:
        """[tau, time]: the event-free share, or with `restricted` the mean event-free time."""
        taus, times = _taus(taus), _times(times)
        key = (taus.tobytes(), times.tobytes(), restricted, self.level)
        return deepcopy(
            remembered(self.curve(group), key, lambda: self._sampled(taus, times, group, restricted)[0])
        )

    def over(
        self,
        low: float,
        high: float,
        time: ArrayLike,
        tau: float = 0.0,
        group: str | None = None,
        *,
        restricted: bool = False,
    ) -> Span:
        """The estimate at `tau`, and where any tau from `low` to `high` could put it.

        A range without the default tau, zero, has its estimate at its middle. It stretches to any other tau.
        """
        low, high, tau = _taus([low, high, tau]).tolist()
        tau = tau or tau_within((low, high), 0.0)
        found = self.at(taus_over(low, high, tau), time, group, restricted=restricted)
        if np.ndim(time) == 0:
            found = Band(found.estimate[:, 0], found.lower[:, 0], found.upper[:, 0])
        return Span.of(found)

    def difference(
        self, group: str, against: str, time: float, taus: ArrayLike = TAU_GRID, *, restricted: bool = False
    ) -> Band:
        """[tau of `group`, tau of `against`]: the first group's estimate less the second's.

        The interval joins the two groups' own, with their correlation over the replicates (Newcombe).
        """
        (one, errors), (other, others) = (
            self._sampled(_taus(taus), _times([time]), label, restricted) for label in (group, against)
        )
        first, second = (_standardised(x[:, :, 0]) for x in (errors, others))
        correlation = first @ second.T

        def reach(a: Floats, b: Floats) -> Floats:
            return np.sqrt(np.maximum(a**2 + b.T**2 - 2 * correlation * a * b.T, 0.0))

        estimate = one.estimate - other.estimate.T
        below = reach(one.estimate - one.lower, other.upper - other.estimate)
        above = reach(one.upper - one.estimate, other.estimate - other.lower)
        return Band(estimate, estimate - below, estimate + above)

    def curve(self, group: str | None) -> GroupCurve:
        if group is None:
            whole = bootstrapped(self.cohort, None, self.replicates, self.seed, 1)[1] if self.group else None
            return next(iter((whole or self.curves).values()))
        if str(group) not in self.curves:
            raise ModelError(f"There is no group “{group}”. Choose from: {listed(self.curves)}.")
        return self.curves[str(group)]

    def _sampled(
        self, taus: Floats, times: Floats, group: str | None, restricted: bool
    ) -> tuple[Band, Floats]:
        curve = self.curve(group)
        value, errors = (curve.restricted_mean if restricted else curve.event_free)(taus, times)
        if self.replicates < 2:
            return Band(value, value * np.nan, value * np.nan), errors
        # A restricted mean is a share of its time. Student's quantile allows for the replicates being few.
        most = np.maximum(times, 1e-300) if restricted else 1.0
        quantile = float(special.stdtrit(self.replicates - 1, 0.5 + self.level / 2))
        se = errors.std(axis=1, ddof=1)
        lower, upper = score_limits(value / most, se / most, curve.patients(times), quantile)
        lower, upper = np.minimum(lower * most, value), np.maximum(upper * most, value)
        return Band(value, *(np.where(times > 0, x, value) for x in (lower, upper))), errors

    def _table(self, name: str, restricted: bool) -> pd.DataFrame:
        found = [self.at(self.taus, self.times, group, restricted=restricted) for group in self.groups]
        index = pd.MultiIndex.from_product(
            [self.groups, self.taus, self.times], names=["group", "tau", "time"]
        )
        columns = {item.name: np.ravel([getattr(x, item.name) for x in found]) for item in fields(Band)}
        return pd.DataFrame(columns, index).rename(columns={"estimate": name}).reset_index()


def sensitivity(
    cohort: Cohort,
    group: str | None = None,
    taus: Iterable[float] | None = None,
    times: Iterable[float] | None = None,
    replicates: int = DEFAULT_REPLICATES,
    seed: int = 1,
    level: float = 0.95,
    *,
    workers: int | Runner | None = 1,
) -> Sensitivity:
    """Event-free survival if the event and dependent censoring have each of these values of Kendall's tau.

    It is given for the whole cohort, or for each level of `group`, adjusted for the cohort's other
    covariates. By default tau runs from −0.9 to +0.9, and the times are round ones within follow-up.
    `replicates=0` leaves the intervals out. One seed gives one result, whatever the workers or the row order.
    """
    if not isinstance(cohort, Cohort):
        raise ModelError(f"The sensitivity analysis needs a Cohort, not a {type(cohort).__name__}.")
    if group is not None and not isinstance(group, str):
        raise ModelError(f"The group is the name of one covariate, not {group!r}.")
    check_replicates(replicates, seed, 0)
    normal_quantile(level)
    chosen_taus = tuple(_taus(TAU_GRID if taus is None else taus).tolist())
    chosen_times = tuple(_times(table_times(cohort) if times is None else times).tolist())
    found = bootstrapped(cohort, group, int(replicates), int(seed), workers)
    return Sensitivity(cohort, group, chosen_taus, chosen_times, int(replicates), int(seed), level, *found)


def taus_over(low: float, high: float, tau: float = 0.0) -> Floats:
    """`tau`, followed by the range's ends and the grid between them. The range stretches to take in `tau`."""
    low, high, tau = _taus([low, high, tau])
    if low > high:
        raise ModelError(f"The range of tau runs from {low:g} to {high:g}. Give the lower end first.")
    low, high = min(low, tau), max(high, tau)
    return np.array([tau, *sorted({low, high, *(x for x in TAU_GRID if low < x < high)} - {tau})])


def bootstrapped(
    cohort: Cohort,
    group: str | None,
    replicates: int,
    seed: int,
    workers: int | Runner | None,
    omitted: tuple[str, ...] = (),
) -> tuple[CauseSpecificFit, dict[str, GroupCurve]]:
    def compute() -> tuple[CauseSpecificFit, dict[str, GroupCurve]]:
        strata(cohort, group)  # refuses an unknown covariate before any worker starts
        runner, label = as_runner(workers), "Sensitivity analysis"
        ((estimated, resampler),) = runner.map(
            estimate, cohort, [(group, seed if replicates else None, omitted)], label=label
        )
        size = int(np.clip(1_000_000 // len(cohort), 50, 250))
        tasks = batches(replicates, size)
        done = runner.map(replicate_batch, resampler, tasks, label=label) if resampler else []
        curves = {
            each.label: GroupCurve(each, Hazards.joined([batch[i] for batch in done]) if done else None)
            for i, each in enumerate(estimated.groups)
        }
        return estimated, curves

    return remembered(cohort, ("sensitivity", group, replicates, seed, omitted), compute, lasting=True)


def _standardised(errors: Floats) -> Floats:
    centred = errors - errors.sum(axis=1, keepdims=True) / max(errors.shape[1], 1)
    return ratio(centred, np.sqrt((centred**2).sum(axis=1, keepdims=True)))


def _numbers(values: object, name: str) -> Floats:
    try:
        numbers = np.atleast_1d(
            np.array(list(values) if isinstance(values, Iterator) else values, dtype=float)
        )
    except (TypeError, ValueError):
        numbers = np.zeros(0)
    if numbers.ndim != 1 or numbers.size == 0:
        raise ModelError(f"The {name} must be a list of one or more numbers; found {values!r}.")
    return numbers


def _taus(values: object) -> Floats:
    taus = _numbers(values, "values of tau")
    if (wrong := taus[~(np.abs(taus) <= TAU_LIMIT + 1e-9)]).size:
        raise ModelError(f"Tau must lie between −{TAU_LIMIT} and {TAU_LIMIT}; found {wrong[0]:g}.")
    return taus


def _times(values: object) -> Floats:
    times = _numbers(values, "times")
    if (wrong := times[~(np.isfinite(times) & (times >= 0))]).size:
        raise ModelError(f"A time must be a number, zero or more; found {wrong[0]:g}.")
    return times
