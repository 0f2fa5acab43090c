"""Confidence limits that are monotone in time, as their curve is.

A pointwise Wald limit is a linear approximation at one time, and far in a tail it can swing to the other end
of the scale. A curve that only falls is above every later lower limit, and under every earlier upper one.
Those bounds replace a limit that is worse.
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

_EVENT_QUANTILES = [0.02, 0.25, 0.5, 0.98]


def anchor_times(cohort: Cohort) -> Array:
    """Zero and a few quantiles of the event times. Their limits bound those at any time asked for."""

    def compute() -> Array:
        observed = cohort.observed
        events = observed.outcome == EVENT
        return np.union1d(
            0.0, quantiles(observed.exit[events], _EVENT_QUANTILES, observed.patients_per_row[events])
        )

    return remembered(cohort, "anchor times", compute, lasting=True)


def monotone(interval: Interval, along: Array, direction: Direction) -> Interval:
    """`along` has the time, or the rank, of each place on the last axis. A withheld limit stays so."""
    order = np.argsort(along if direction == "rising" else -along, kind="stable")
    lower, upper = np.empty_like(interval.lower), np.empty_like(interval.upper)
    lower[..., order] = np.fmax.accumulate(interval.lower[..., order], axis=-1)
    upper[..., order[::-1]] = np.fmin.accumulate(interval.upper[..., order[::-1]], axis=-1)
    # An integral's rounding must not carry a limit past an estimate.
    lower, upper = np.minimum(lower, interval.least), np.maximum(upper, interval.most)
    return replace(
        interval,
        lower=np.where(np.isnan(interval.lower), np.nan, lower),
        upper=np.where(np.isnan(interval.upper), np.nan, upper),
    )
