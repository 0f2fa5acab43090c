"""The unit in which a cohort's times are told. The library's numbers keep the cohort's own."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from curemodel.data.cohort import Cohort
from curemodel.data.observations import Floats
from curemodel.memory import remembered
from curemodel.values.units import IN_A_YEAR, amount, time_unit_named

# Follow-up of this many years is told in years.
_LONG = 3


@dataclass(frozen=True)
class Clock:
    """One `unit` is `size` of the cohort's own. A `fixed` unit is the analyst's, and never gives way."""

    unit: str | None
    size: float = 1.0
    fixed: bool = False

    def __call__(self, times: ArrayLike) -> Floats:
        return np.asarray(times, dtype=float) / self.size

    def at(self, time: float) -> "Time":
        return Time(float(time), self)

    def heading(self, words: str) -> str:
        return f"{words} ({self.unit})" if self.unit else words

    def text(self, time: float, digits: int = 3) -> str:
        """For example "5 years", or "6 months" for half of one."""
        value, unit = time / self.size, self.unit
        if unit == "years" and not self.fixed and 0 < _rounded(value, digits) < 1:
            unit = "months" if value >= 1 / 12 else "days"
            value, digits = value * IN_A_YEAR[unit], 2
        value = _rounded(value, digits)
        return amount(value, unit or f"unit{'s' * (value != 1)} of time")

    def span(self, start: float, end: float) -> str:
        """For example "0.5 to 4 years"."""
        return f"{_rounded(start / self.size, 3):,.6g} to {Clock(self.unit, self.size, True).text(end)}"

    def rates(self, *rates: float) -> tuple[list[str], str]:
        """Events for each patient and unit of time as percentages, and the period: ["1.0%"], "a year"."""
        scale, unit = self.size, time_unit_named(self.unit)
        # Many per cent of the patients in one period would no longer read as a share.
        for shorter in ("months", "weeks", "days"):
            if unit and rates[0] * scale > 0.5 and IN_A_YEAR[shorter] > IN_A_YEAR[unit]:
                scale, unit = scale * IN_A_YEAR[unit] / IN_A_YEAR[shorter], shorter
        return [_percent(100 * scale * x) for x in rates], f"a {unit[:-1]}" if unit else "per unit of time"


@dataclass(frozen=True)
class Time:
    """A time in the cohort's own unit, as a value of a statement. It follows a change of unit."""

    value: float
    clock: Clock

    def text(self, digits: int = 3) -> str:
        return self.clock.text(self.value, digits)


def clock_of(cohort: Cohort) -> Clock:
    """Years for long follow-up, unless the analyst has named a unit to show."""

    def choose() -> Clock:
        if cohort.mapping and cohort.mapping.display_unit:
            return Clock(cohort.time_unit, fixed=True)
        year = IN_A_YEAR.get(time_unit_named(cohort.time_unit) or "")
        return Clock("years", year) if year and cohort.time.max() >= _LONG * year else Clock(cohort.time_unit)

    return remembered(cohort, "clock", choose)


def _rounded(value: float, digits: int) -> float:
    """Digits before the decimal point are all kept."""
    return round(value) if 10**digits <= value < math.inf else float(f"{value:.{digits}g}")


def _percent(value: float) -> str:
    rounded = float(f"{value:.2g}")
    return f"{rounded:.{max(0, 1 - math.floor(math.log10(rounded))) if rounded else 0}f}%"
