"""One quantity of the answer, and the verdict on it."""

import math
from dataclasses import dataclass, replace
from typing import Literal

from curemodel.families.kendall import TAU_LIMIT
from curemodel.inference.intervals.limits import Interval
from curemodel.inference.sensitivity.event_free import Span
from curemodel.thresholds import (
    FAR_BEYOND,
    SAME_RATIO,
    SAME_SHARE,
    SAME_TAU,
    UNINFORMATIVE_TAU,
    USELESS_RATIO,
)

Verdict = Literal["settled", "range", "unknown"]

_NUMBERS = ("estimate", "lower", "upper", "least", "most")


@dataclass(frozen=True)
class Finding:
    """`lower` and `upper` allow for sampling and open assumptions; `least` and `most` for the latter."""

    estimate: float | None = None
    lower: float | None = None
    upper: float | None = None
    verdict: Verdict = "unknown"
    least: float | None = None
    most: float | None = None


def _finding(found: Interval | Span, useful: object, settled: object) -> Finding:
    values = {name: float(getattr(found, name)) for name in _NUMBERS}
    verdict = ("settled" if settled else "range") if useful else "unknown"
    return Finding(**{name: x for name, x in values.items() if math.isfinite(x)}, verdict=verdict)  # type: ignore[arg-type]


def of_share(found: Interval | Span, useless: float = math.inf) -> Finding:
    return _finding(found, found.upper - found.lower <= useless, found.most - found.least <= SAME_SHARE)


def of_time(found: Interval, longest: float) -> Finding:
    useful = found.lower > 0 and found.upper <= min(USELESS_RATIO * float(found.lower), FAR_BEYOND * longest)
    return _finding(found, useful, found.most <= SAME_RATIO * found.least)


def of_tau(found: Interval) -> Finding:
    """Nothing, unless the interval tells the sign of the dependence or that it is weak."""
    lower, upper = max(float(found.lower), -TAU_LIMIT), min(float(found.upper), TAU_LIMIT)
    if not lower < upper or (lower <= 0 <= upper and upper - lower >= UNINFORMATIVE_TAU):
        return Finding()
    return replace(_finding(found, True, found.most - found.least <= SAME_TAU), lower=lower, upper=upper)


def no_more_than(found: Interval, ceiling: Finding) -> Interval:
    """Each of its numbers, lowered to the ceiling's where that has one. NaN stays."""
    tops = {name: top for name in _NUMBERS if (top := getattr(ceiling, name)) is not None}
    return replace(found, **{name: top for name, top in tops.items() if top < getattr(found, name)})


def at_best_a_range(finding: Finding) -> Finding:
    return replace(finding, verdict="range") if finding.verdict == "settled" else finding
