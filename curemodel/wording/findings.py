"""A finding's numbers as text, with the rounding that everything which quotes it shares."""

from dataclasses import dataclass

from curemodel.data.cohort import Cohort
from curemodel.data.summaries.clock import clock_of
from curemodel.results.records import Finding
from curemodel.thresholds import SAME_RATIO
from curemodel.wording.numbers import TIME, Format, percent, significant

# An interval narrower than this needs a decimal for its ends to differ.
_NARROW = 0.02
# Two digits are enough for a time, unless its interval is too narrow for them.
_ROUGH_TIME = significant(2)


@dataclass(frozen=True)
class Written:
    """A number that the finding lacks is empty."""

    estimate: str
    lower: str
    upper: str

    @property
    def span(self) -> str:
        return f"{self.lower} to {self.upper}" if self.lower and self.upper else ""


def written(finding: Finding, write: Format, unit: float = 1.0) -> Written:
    numbers = finding.estimate, finding.lower, finding.upper
    return Written(*("" if number is None else write(number / unit) for number in numbers))


def share_format(lower: float | None, upper: float | None) -> Format:
    """No decimal, unless the interval is narrow, as more would claim more than it allows."""
    narrow = lower is not None and upper is not None and upper - lower < _NARROW
    return percent(1 if narrow else 0)


def about(figure: str) -> str:
    """ "about 54%", or "over 99%" for one that is written as a bound."""
    bound = {">": "over", "<": "under"}.get(figure[:1])
    return f"{bound} {figure[1:]}" if bound else f"about {figure}"


def shares(finding: Finding) -> Written:
    return written(finding, share_format(finding.lower, finding.upper))


def times(cohort: Cohort, finding: Finding) -> Written:
    narrow = finding.lower and finding.upper and finding.upper < SAME_RATIO * finding.lower
    return written(finding, TIME if narrow else _ROUGH_TIME, clock_of(cohort).size)
