"""How much dependence it takes to undo the difference between two groups."""

import math
from collections.abc import Collection
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from curemodel.data.observations import Floats
from curemodel.inference.sensitivity.event_free import TAU_GRID, Band, Sensitivity, Span, taus_over
from curemodel.thresholds import TAU_RANGE

# With more groups than this, each is set against the first only, and the surest best against the surest
# worst.
_ALL_PAIRS = 4


@dataclass(frozen=True, eq=False)
class TippingPoint:
    """`better` has the higher event-free share at the horizon under the assumed `tau`.

    `difference` is its lead, over the assumed range. The lead is `clear` if its interval excludes zero at
    `tau`, and `firm` if it still does when each group has any tau of its own from that range. `lost` has the
    nearest taus below and above at which a clear lead's interval reaches zero, and `reversed` those at which
    the estimate does. Either is None if that never happens from −0.9 to +0.9.
    """

    better: str
    worse: str
    tau: float
    difference: Span
    clear: bool
    lost: tuple[float | None, float | None]
    reversed: tuple[float | None, float | None]
    firm: bool

    @property
    def holds_in_range(self) -> bool:
        """Whether the lead is clear for every tau in the assumed range that both groups share."""
        return bool(self.difference.lower > 0)


def with_bonferroni_level(found: Sensitivity) -> Sensitivity:
    """The same, with intervals of differences that hold for all pairs of groups at once (Bonferroni)."""
    return replace(found, level=1 - (1 - found.level) / max(math.comb(len(found.groups), 2), 1))


def tipping_points(
    found: Sensitivity,
    horizon: float,
    tau_range: tuple[float, float] = TAU_RANGE,
    tau: float = 0.0,
    among: Collection[str] | None = None,
) -> list[TippingPoint]:
    """For pairs of the groups that are followed to the horizon: the surest first, and then the largest."""
    found = with_bonferroni_level(found)
    bands = {
        group: found.at(tau, horizon, group) for group in found.groups if among is None or group in among
    }
    bands = {group: band for group, band in bands.items() if np.isfinite(band.estimate).all()}
    groups = list(bands)
    pairs = list(combinations(groups, 2))
    if len(groups) > _ALL_PAIRS:
        ends = {
            max(groups, key=lambda x: bands[x].lower.item()),
            min(groups, key=lambda x: bands[x].upper.item()),
        }
        pairs = [pair for pair in pairs if groups[0] in pair or set(pair) == ends]
    ranked = [sorted(pair, key=lambda group: -bands[group].estimate.item()) for pair in pairs]
    points = [_tipping(found, better, worse, horizon, tau_range, tau) for better, worse in ranked]
    return sorted(points, key=lambda point: (not point.firm, not point.clear, -point.difference.estimate))


def difference_at_common_tau(
    found: Sensitivity, group: str, against: str, time: float, taus: Floats, restricted: bool = False
) -> Band:
    """[tau]: the difference between two groups that share each tau."""
    both = found.difference(group, against, time, taus, restricted=restricted)
    return Band(np.diag(both.estimate), np.diag(both.lower), np.diag(both.upper))


def difference_over_range(
    found: Sensitivity, point: TippingPoint, horizon: float, tau_range: tuple[float, float], restricted: bool
) -> Span:
    """The point's `difference`, or with `restricted` that of the mean event-free times."""
    taus = taus_over(*tau_range, point.tau)
    return Span.of(
        difference_at_common_tau(
            with_bonferroni_level(found), point.better, point.worse, horizon, taus, restricted
        )
    )


def _tipping(
    found: Sensitivity, better: str, worse: str, horizon: float, tau_range: tuple[float, float], tau: float
) -> TippingPoint:
    assumed = taus_over(*tau_range, tau)
    taus = np.union1d(TAU_GRID, assumed)
    lead, here = (
        difference_at_common_tau(found, better, worse, horizon, taus),
        int(np.searchsorted(taus, tau)),
    )
    inside = np.searchsorted(taus, assumed)
    span = Span.of(Band(lead.estimate[inside], lead.lower[inside], lead.upper[inside]))
    lost, reversal = (_zeros(taus, values, here) for values in (lead.lower, lead.estimate))
    firm = bool((found.difference(better, worse, horizon, assumed).lower > 0).all())
    return TippingPoint(better, worse, tau, span, bool(lead.lower[here] > 0), lost, reversal, firm)


def _zeros(taus: Floats, values: Floats, here: int) -> tuple[float | None, float | None]:
    """Where values that are positive `here` first reach zero, going down and going up."""

    def first(x: Floats, y: Floats) -> float | None:
        gone = np.flatnonzero(y <= 0)
        if not y[0] > 0 or gone.size == 0:
            return None
        return float(np.interp(0.0, y[[gone[0], gone[0] - 1]], x[[gone[0], gone[0] - 1]]))

    return first(taus[here::-1], values[here::-1]), first(taus[here:], values[here:])
