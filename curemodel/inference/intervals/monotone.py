"""Limits that run one way, as their quantity does.

Each of Wald's limits is a straight-line approximation at one time, and far in a tail it can swing to the
other end of the scale. A curve that only falls is above every later lower limit, and under every earlier
upper one. Those bounds replace a limit that is worse.
"""

from dataclasses import replace
from typing import Literal

import numpy as np

from curemodel.data.cohort import EVENT, Cohort
from curemodel.data.observations import quantiles
from curemodel.families.compiled import Array
from curemodel.inference.intervals.limits import Interval
from curemodel.memory import remembered

Direction = Literal["rising", "falling"]

_SHARES_OF_EVENTS = [0.02, 0.25, 0.5, 0.98]


def supported_times(cohort: Cohort) -> Array:
    """Zero, and a few times among the events. Their limits bound those of a time that is asked for alone."""

    def compute() -> Array:
        observed = cohort.observed
        events = observed.outcome == EVENT
        return np.union1d(
            0.0, quantiles(observed.exit[events], _SHARES_OF_EVENTS, observed.patients_per_row[events])
        )

    return remembered(cohort, "supported times", compute, lasting=True)


def monotone(found: Interval, along: Array, direction: Direction) -> Interval:
    """`along` has the time, or the rank, of each place on the last axis. A withheld limit stays so."""
    rising = np.argsort(along if direction == "rising" else -along, kind="stable")
    lower, upper = np.empty_like(found.lower), np.empty_like(found.upper)
    lower[..., rising] = np.fmax.accumulate(found.lower[..., rising], axis=-1)
    upper[..., rising[::-1]] = np.fmin.accumulate(found.upper[..., rising[::-1]], axis=-1)
    # An integral's rounding must not carry a limit past an estimate.
    lower, upper = np.minimum(lower, found.least), np.maximum(upper, found.most)
    return replace(
        found,
        lower=np.where(np.isnan(found.lower), np.nan, lower),
        upper=np.where(np.isnan(found.upper), np.nan, upper),
    )
