"""Events that were dated at the visit that found them, which shows as heaps at regular times.

Rayleigh's test looks for each customary gap g between visits: with the phases exp(2πi t / g) of the events'
times, their mean has length R, and n R² is about exponential by chance.
"""

import cmath
import re
from dataclasses import dataclass, replace

import numpy as np

from curemodel.data.cohort import Cohort
from curemodel.data.observations import EVENT, Floats, Observations, quantiles
from curemodel.data.single_times import BRIEFLY
from curemodel.data.summaries.strata import strata
from curemodel.data.summaries.unused_times import unused_times
from curemodel.errors import DataError
from curemodel.memory import remembered
from curemodel.thresholds import HEAPED, HEAPED_LATER, SURELY_HEAPED
from curemodel.values.units import IN_A_YEAR, time_unit_named

# In years: whole months, and then whole weeks and round days.
_GAPS = np.array([*(x / 12 for x in (12, 6, 4, 3, 2, 1)), *(x / 365.25 for x in (180, 90, 84, 63, 56, 42))])
# Visits come from a little before they are due to well after, in parts of the gap.
_EARLIEST, _LATEST = -0.15, 0.35
_NAMES_LAST_CLEAR = re.compile(r"(last|latest|prev).*(clear|neg|normal|free|\bned\b|scan|imag|assess)")


@dataclass(frozen=True)
class Schedules:
    """The gap between the visits at which events were found, or zero where they do not heap."""

    everyone: float
    by_group: dict[str, float]

    def __bool__(self) -> bool:
        return self.gap(None) > 0

    def gap(self, group: str | None) -> float:
        """Without a group, the longest."""
        return (
            max([self.everyone, *self.by_group.values()]) if group is None else self.by_group.get(group, 0.0)
        )

    def flatters(self, group: str, against: str) -> bool:
        """Whether the group's events are found later than the other's. Twelve weeks are as three months."""
        return self.gap(group) > 1.2 * self.gap(against)


def schedules(cohort: Cohort, by: str | None) -> Schedules:
    """There are none to allow for where the last clear visits are known."""

    def find() -> Schedules:
        if cohort.between_visits:
            return Schedules(0.0, {})
        candidates = _candidates(cohort)
        everyone = _gap(cohort.observed, cohort.landmark, candidates)
        by_group = {}
        for group in strata(cohort, by) if by else ():
            members = cohort.observed.take(group.mask)
            few = members.total(EVENT) < HEAPED_LATER
            alike = everyone and (few or _heaped(members, cohort.landmark, everyone, 1, 0.0))
            own = _gap(members, cohort.landmark, candidates)
            by_group[group.label] = max(own, everyone if alike else 0.0)
        return Schedules(everyone, by_group)

    return remembered(cohort, ("schedules", by), find)


def _candidates(cohort: Cohort) -> Floats:
    """Times that were merely recorded in whole units heap too, and for the censored as well."""
    unit, times = time_unit_named(cohort.time_unit), np.unique(cohort.observed.exit)
    years = [IN_A_YEAR[unit]] if unit else list(IN_A_YEAR.values())
    gaps = np.unique(np.outer(years, _GAPS))
    return gaps[gaps > 2.1 * np.median(np.diff(times))] if len(times) > 1 else gaps[:0]


def _gap(observed: Observations, landmark: float, candidates: Floats) -> float:
    """The longest at which events heap. Yearly visits are quarterly ones too."""
    events = observed.take(observed.outcome == EVENT)
    if events.patients < SURELY_HEAPED:
        return 0.0
    low, median, high = quantiles(events.midpoint + landmark, [0.1, 0.5, 0.9], events.patients_per_row)
    # Any smooth distribution has one heap, so several visits must lie within the events' own spread.
    gaps = candidates[(candidates <= min(1.15 * median, 1.05 * (high - low))) & (candidates >= median / 40)]
    # One heap, at the start or at a first assessment, is no schedule.
    regular = (
        gap
        for gap in gaps
        if _heaped(events, landmark, gap, 1, SURELY_HEAPED)
        and _heaped(events, landmark, gap, 2, HEAPED_LATER)
    )
    return float(max(regular, default=0.0))


def _heaped(
    observed: Observations, landmark: float, gap: float, from_visit: int, significance: float
) -> bool:
    times = observed.midpoint + landmark
    events = observed.patients_per_row * ((observed.outcome == EVENT) & (times > (from_visit - 0.5) * gap))
    mean = complex(events @ np.exp(2j * np.pi * times / gap)) / max(events.sum(), 1.0)
    on_time = _EARLIEST <= cmath.phase(mean) / (2 * np.pi) <= _LATEST
    return on_time and abs(mean) >= HEAPED and events.sum() * abs(mean) ** 2 >= significance


def with_earliest_events(cohort: Cohort, by: str, group: str, gap: float) -> Cohort:
    """As if each of the group's events had come just after the visit before."""
    observed = cohort.observed
    members = next(stratum.mask for stratum in strata(cohort, by) if stratum.label == group)
    earliest = np.maximum(observed.exit - gap, observed.start + BRIEFLY * (observed.exit - observed.start))
    time = np.where(members & (observed.outcome == EVENT), earliest, observed.exit)
    return replace(cohort, time=time, entry=observed.entry, earliest=None, source=None)


def last_clear_column(cohort: Cohort) -> str | None:
    """One that is so named, and never after the exit, if the mapping could take it."""
    if cohort.mapping is None:
        return None
    try:
        replace(cohort.mapping, last_clear="any column")
    except DataError:
        return None
    for name, times in unused_times(cohort, _NAMES_LAST_CLEAR):
        before_event = (times < cohort.time)[cohort.outcome == EVENT]
        if before_event.mean() > 0.5 and not (times > cohort.time * (1 + 1e-9)).any():
            return name
    return None
