"""Other deaths against a life table: the mortality ratio that each tau implies, and the reverse.

With the two outcomes swapped, the sensitivity analysis gives survival from other causes at each tau. The
ratio is the k at which the patients' mean of exp(−k H) equals that at `matching_time`, where H is each
one's cumulative hazard in the table. The ratios can set the range of tau, so no view may move them.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from curemodel.data.cohort import ADMINISTRATIVE, DEPENDENT, EVENT, Cohort
from curemodel.data.observations import Floats, effective, quantiles
from curemodel.data.population.matching import Matched
from curemodel.data.risk_sets import sums
from curemodel.inference.sensitivity.event_free import TAU_GRID, Band, sensitivity
from curemodel.inference.sensitivity.ranges import round_within
from curemodel.inference.sensitivity.yardsticks import too_few_censored
from curemodel.memory import remembered
from curemodel.thresholds import DEATHS_MATCHED
from curemodel.workers.runner import Runner

SWAPPED = np.array([ADMINISTRATIVE, DEPENDENT, EVENT], dtype=np.int8)
# Of the ratios' intervals, whatever the report's level and the bootstrap's seed.
RATIO_LEVEL, _SEED = 0.95, 1
_RATIOS = np.geomspace(1e-3, 1e3, 601)
_TAUS = np.arange(round(100 * TAU_GRID[0]), round(100 * TAU_GRID[-1]) + 1) / 100


@dataclass(frozen=True)
class StandardisedMortality:
    """Other deaths over all follow-up, and the limits of `observed` over `expected`."""

    observed: float
    expected: float
    lower: float
    upper: float


@dataclass(frozen=True, eq=False)
class MortalityRatios:
    """The mortality ratio at each tau of `TAU_GRID`, up to the time `until`, with its sampling interval."""

    band: Band
    until: float

    def at(self, tau: Floats | float) -> Band:
        ends = self.band.estimate, self.band.lower, self.band.upper
        return Band(*(np.exp(np.interp(tau, TAU_GRID, np.log(x))) for x in ends))

    def taus(self, low: float, high: float) -> tuple[float, float] | None:
        """From the least to the most tau whose ratio may lie in this range, rounded outwards."""
        fine = self.at(_TAUS)
        possible = np.flatnonzero((fine.lower <= high) & (fine.upper >= low))
        if not possible.size:
            return None
        return float(_TAUS[max(possible[0] - 1, 0)]), float(_TAUS[min(possible[-1] + 1, len(_TAUS) - 1)])

    def nearest(self, ratio: float) -> float:
        return float(_TAUS[np.argmin(np.abs(np.log(self.at(_TAUS).estimate / ratio)))])


def standardised_mortality(match: Matched, level: float) -> StandardisedMortality:
    """The limits are Poisson's, for as many equally weighted deaths as would say as much."""
    seen = match.observed
    died = seen.counts[seen.outcome == DEPENDENT]
    expected = remembered(
        match, "expected", lambda: float(seen.counts @ match.cumulative_hazard(seen.start, seen.midpoint))
    )
    count, total = float((effective(died) if seen.sampling and died.size else died).sum()), float(died.sum())
    each, tail = (total / count if count else 1.0) / expected, (1 - level) / 2
    lower = special.gammaincinv(count, tail) if count else 0.0
    # Sampling weights have no scale of their own, so they get the one that keeps the count of deaths.
    scale = seen.total(DEPENDENT) / total if seen.sampling and total else 1.0
    return StandardisedMortality(
        scale * total, scale * expected, each * lower, each * special.gammaincinv(count + 1, 1 - tail)
    )


def swapped(cohort: Cohort) -> Cohort:
    """The same patients, with dependent censoring as the event."""
    return remembered(
        cohort, "swapped", lambda: replace(cohort, outcome=SWAPPED[cohort.outcome]), lasting=True
    )


def matching_time(cohort: Cohort) -> float:
    """When `DEATHS_MATCHED` of the other deaths have been seen. There must be some."""
    observed = cohort.observed
    died = observed.outcome == DEPENDENT
    return float(quantiles(observed.exit[died], [DEATHS_MATCHED], observed.patients_per_row[died])[0])


def objection(cohort: Cohort) -> str:
    """Why no ratio can be given, if none can."""
    observed = cohort.observed
    if observed.start.any():
        return "patients who enter late are no longer those who started"
    if not observed.total(DEPENDENT) or too_few_censored(observed, matching_time(cohort)):
        return "too few died of other causes"
    return ""


def ratios(cohort: Cohort, match: Matched, workers: int | Runner) -> MortalityRatios:
    def compute() -> MortalityRatios:
        until = matching_time(cohort)
        alive = sensitivity(swapped(cohort), seed=_SEED, level=RATIO_LEVEL, workers=workers).at(
            TAU_GRID, until
        )
        # Hazards that agree to a thousandth share a term, so a million patients cost no more than a few.
        hazard, weight = match.cumulative_hazard(0.0, until), match.observed.counts
        kind = np.unique(np.round(np.log(hazard + 1e-12), 3), return_inverse=True)[1]
        size = sums(kind, weight)
        shares = np.exp(-np.outer(_RATIOS, sums(kind, weight * hazard) / size)) @ size / size.sum()

        def ratio(share: Floats) -> Floats:
            return np.exp(np.interp(-share[:, 0], -shares, np.log(_RATIOS)))

        return MortalityRatios(Band(ratio(alive.estimate), ratio(alive.upper), ratio(alive.lower)), until)

    return remembered(match, "ratios", compute)


def centre(found: MortalityRatios, stated: tuple[float, float], taus: tuple[float, float]) -> float:
    """The tau for the middle of the stated range, as a round number where one lies within `taus`."""
    return round_within(found.nearest(math.sqrt(stated[0] * stated[1])), *taus)
