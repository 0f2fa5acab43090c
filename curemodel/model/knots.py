"""The number and placement of a spline margin's knots in a cohort."""

from bisect import bisect_right

import numpy as np

from curemodel.data.observations import EVENT, Observations
from curemodel.data.risk_sets import sums
from curemodel.errors import ModelError
from curemodel.families.compiled import Array
from curemodel.memory import remembered

# Two knots, and one more from each of these numbers of events.
_EVENTS_FOR_ANOTHER = (30, 60, 200, 2000, 5000)
# Closer in log time than this, two knots could put a spike on one heap of tied times.
_CLOSEST = 0.02


def knots_for(observed: Observations, outcome: int, count: int | None) -> tuple[float, ...]:
    """Log times at even quantiles, from 2% to 98%, of those with this outcome."""
    return remembered(observed, (outcome, count), lambda: _knots(observed, outcome, count), lasting=True)


def _knots(observed: Observations, outcome: int, count: int | None) -> tuple[float, ...]:
    has_outcome = observed.outcome == outcome
    log_times, place = np.unique(np.log(observed.midpoint[has_outcome]), return_inverse=True)
    weight = sums(place, observed.counts[has_outcome])
    usual = 2 + bisect_right(_EVENTS_FOR_ANOTHER, observed.total(outcome))
    most = min(usual, max(len(log_times) // 2, 1))
    for size in [count] if count else range(most, 0, -1):
        # Where heaps of ties would make knots coincide, each recorded time counts once.
        for shares in (weight, np.ones(len(weight))):
            knots = _quantiles(log_times, shares, np.linspace(0.02, 0.98, size))
            if (np.diff(knots) >= _CLOSEST).all():
                return tuple(knots.tolist())
    what = "events" if outcome == EVENT else "dependent censorings"
    raise ModelError(
        f"The {what} fall at {len(log_times):,} different times, too few or too close for a spline with "
        f"{count} knots. Ask for fewer, or leave the number to be chosen."
    )


def _quantiles(values: Array, weight: Array, levels: Array) -> Array:
    # The slack keeps the choice from turning on the order in which the weights were added.
    return values[np.searchsorted(np.cumsum(weight) / weight.sum(), levels - 1e-10)]
