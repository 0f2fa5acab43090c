"""The horizon, stratum and axis, where the analyst has not chosen them."""

import math
import re

from curemodel.data.cohort import Cohort
from curemodel.data.observations import Floats, quantiles
from curemodel.data.summaries.clock import Clock, clock_of
from curemodel.data.summaries.excess_deaths import readable_until
from curemodel.data.summaries.round_times import round_times
from curemodel.data.summaries.strata import MOST_UNSPLIT
from curemodel.data.summaries.sudden_stop import recorded_until
from curemodel.memory import remembered
from curemodel.model.encoding import is_categorical
from curemodel.values.units import IN_A_YEAR
from curemodel.values.words import AGE

_GROUPING = re.compile(r"stage|stg|(?<![a-z])arm|treat|trt|group", re.IGNORECASE)
_MOST_LEVELS = 12
# The default horizon leaves at least this share of the patients still followed.
_STILL_FOLLOWED = 0.2
_CUSTOMARY_YEARS = (1, 2, 3, 5, 10)
_PARTS_OF_A_YEAR = (*(months / 12 for months in (9, 6, 3, 2, 1)), *(days / 365.25 for days in (14, 7, 3, 1)))


def _distinct(cohort: Cohort) -> dict[str, int]:
    return remembered(cohort, "distinct", lambda: cohort.covariates.nunique().to_dict())


def default_axis(cohort: Cohort, used: list[str]) -> str | None:
    """Age if there is one, even in bands, and otherwise the first number with more than two values."""
    numeric = [x for x in used if not is_categorical(cohort.covariates[x]) and _distinct(cohort)[x] > 2]
    bands = [x for x in used if is_categorical(cohort.covariates[x]) and AGE.search(x)]

    def objections(name: str) -> tuple[bool, ...]:
        return not AGE.search(name), name in bands or _distinct(cohort)[name] <= MOST_UNSPLIT

    return min([*numeric, *bands], key=objections, default=None)


def default_stratum(cohort: Cohort, used: list[str], axis: str | None) -> str | None:
    """The one that a landmark was set for, or else one with a few groups: stage or treatment first."""

    def objections(name: str) -> tuple[bool, ...]:
        most = _MOST_LEVELS if is_categorical(cohort.covariates[name]) else MOST_UNSPLIT
        return (
            not cohort.steps[name].by_landmark,
            name == axis,
            _distinct(cohort)[name] > most,
            not _GROUPING.search(name),
        )

    return min(used, key=objections, default=None)


def default_horizon(cohort: Cohort) -> float:
    """The latest round time at which a fair share of the patients is still followed."""
    observed = cohort.observed

    def quantile(times: Floats, share: float) -> float:
        return float(quantiles(times, [share], observed.patients_per_row)[0])

    entered, latest = remembered(
        cohort,
        "followed",
        lambda: (quantile(observed.start, 0.5), quantile(observed.exit, 1 - _STILL_FOLLOWED)),
    )
    latest = min(latest, recorded_until(cohort), readable_until(observed) if observed.rates else math.inf)
    customary = round_time_before(cohort, latest)
    # On a scale such as age, the customary times pass before most patients have entered.
    late = entered > latest / 3 or entered >= customary
    if not late:
        return customary
    clock, latest = clock_of(cohort), max(latest, 1.001 * entered)
    time = round_times(entered, latest, cohort.time_unit, 5)[-1]
    if _reads_round(clock, time):
        return time
    sizes = (clock.size / IN_A_YEAR[unit] for unit in ("months", "days"))
    others = [clock.size * round_times(entered / clock.size, latest / clock.size, None, 5)[-1]]
    others += [size * math.floor(latest / size) for size in sizes]
    return next((other for other in others if other > entered and _reads_round(clock, other)), time)


def round_time_before(cohort: Cohort, latest: float) -> float:
    """The latest customary time, which is also round in the unit in which it will be told."""
    time, clock = _customary(latest, cohort.time_unit), clock_of(cohort)
    if _reads_round(clock, time):
        return time
    shorter = (clock.size * share for share in _PARTS_OF_A_YEAR)
    return next((part for part in shorter if part <= latest), time)


def _reads_round(clock: Clock, time: float) -> bool:
    """Long follow-up is told in years, and under a year in months or days, whatever the cohort's unit."""
    if clock.unit != "years" or clock.fixed:
        return True
    years = time / clock.size
    shown = 10 * years if years >= 1 else years * IN_A_YEAR["months" if years >= 1 / 12 else "days"]
    return math.isclose(shown, round(shown))


def _customary(latest: float, unit: str | None) -> float:
    year = IN_A_YEAR.get(unit or "")
    if year and year <= latest:
        return float(max(count * year for count in _CUSTOMARY_YEARS if count * year <= latest))
    exponent = math.floor(math.log10(latest))
    times = [float(f"{size}e{power}") for power in (exponent - 1, exponent) for size in (1, 2, 3, 5)]
    return max(time for time in times if time <= latest)
