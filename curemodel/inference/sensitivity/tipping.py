"""How much dependence it takes to undo the difference between two groups."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from curemodel.data.observations import Floats
from curemodel.inference.sensitivity.event_free import GRID, Band, Sensitivity, Span, taus_over

# With more groups than this, each is compared with the first only.
_ALL_PAIRS = 4


@dataclass(frozen=True, eq=False)
class Tipping:
    """`better` has the higher event-free share at the horizon under the assumed `tau`.

    `difference` is its lead, over the assumed range. The lead is `clear` if its interval excludes zero at
    `tau`. `lost` has the nearest taus below and above at which a clear lead's interval reaches zero, and
    `reversed` those at which the estimate does. Either is None if that never happens from −0.9 to +0.9.
    """

    better: str
    worse: str
    tau: float
    difference: Span
    clear: bool
    lost: tuple[float | None, float | None]
    reversed: tuple[float | None, float | None]

    @property
    def holds_in_range(self) -> bool:
        """Whether the lead is clear for every tau in the assumed range."""
        return bool(self.difference.lower > 0)


def tipping_points(
    found: Sensitivity, horizon: float, tau_range: tuple[float, float] = (-0.5, 0.5), tau: float = 0.0
) -> list[Tipping]:
    """One for each pair of the groups that are followed to the horizon, the largest difference first."""
    shares = {group: float(found.at(tau, horizon, group).estimate[0, 0]) for group in found.groups}
    groups = [group for group, share in shares.items() if np.isfinite(share)]
    pairs = combinations(groups, 2) if len(groups) <= _ALL_PAIRS else ((groups[0], x) for x in groups[1:])
    ranked = [sorted(pair, key=lambda group: -shares[group]) for pair in pairs]
    points = [_tipping(found, better, worse, horizon, tau_range, tau) for better, worse in ranked]
    return sorted(points, key=lambda point: -point.difference.estimate)


def same_tau(
    found: Sensitivity, group: str, against: str, time: float, taus: Floats, restricted: bool = False
) -> Band:
    """[tau]: the difference between two groups that share each tau."""
    both = found.difference(group, against, time, taus, restricted=restricted)
    return Band(np.diag(both.estimate), np.diag(both.lower), np.diag(both.upper))


def _tipping(
    found: Sensitivity, better: str, worse: str, horizon: float, tau_range: tuple[float, float], tau: float
) -> Tipping:
    assumed = taus_over(*tau_range, tau)
    taus = np.union1d(GRID, assumed)
    lead, here = same_tau(found, better, worse, horizon, taus), int(np.searchsorted(taus, tau))
    inside = np.searchsorted(taus, assumed)
    span = Span.of(Band(lead.estimate[inside], lead.lower[inside], lead.upper[inside]))
    lost, reversal = (_zeros(taus, values, here) for values in (lead.lower, lead.estimate))
    return Tipping(better, worse, tau, span, bool(lead.lower[here] > 0), lost, reversal)


def _zeros(taus: Floats, values: Floats, here: int) -> tuple[float | None, float | None]:
    """Where values that are positive `here` first reach zero, going down and going up."""

    def first(x: Floats, y: Floats) -> float | None:
        gone = np.flatnonzero(y <= 0)
        if not y[0] > 0 or gone.size == 0:
            return None
        return float(np.interp(0.0, y[[gone[0], gone[0] - 1]], x[[gone[0], gone[0] - 1]]))

    return first(taus[here::-1], values[here::-1]), first(taus[here:], values[here:])
