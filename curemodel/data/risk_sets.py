"""Who is at risk when: the bookkeeping under every estimate that assumes no shapes.

A row is at risk after its entry and up to its exit. At a tied exact time the event comes first, then
dependent censoring, then administrative censoring, as in R's survival package. In whole units a row counts
for the part of the unit in which it was followed, which is half of it under administrative censoring, and
half of the unit's dependent censoring comes before its events. That is the life table's convention.
"""

from copy import copy
from dataclasses import replace
from itertools import pairwise
from typing import Any, cast

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from curemodel.data.observations import ADMINISTRATIVE, Floats, Observations
from curemodel.errors import DataError

Indices = NDArray[np.intp]

# With late entry, fewer at risk than this are too few if twice as many are to come.
THIN = 5


class RiskSets:
    """A *step* is a distinct exit time of one stratum. Steps are in order of stratum, then of time.

    Step j covers `begins[j]` to `time[j]`, which are equal where times are exact. `spans` has each stratum's
    steps. A row is at risk from its step `first` to its step `last`.
    """

    def __init__(self, observed: Observations, stratum: Indices | None = None) -> None:
        if len(observed) == 0:
            raise DataError("There are no patients to draw a curve for. Widen the subset.")
        observed.require_exact_or_grid("Estimates from the patients at risk, such as Kaplan–Meier's,")
        self.observed = observed = _aligned(observed)
        stratum = np.zeros(len(observed), dtype=np.intp) if stratum is None else stratum
        times, rank = np.unique(observed.exit, return_inverse=True)
        offset = stratum * len(times)
        keys, self.last = np.unique(offset + rank, return_inverse=True)
        self.time: Floats = times[keys % len(times)]
        self.size = len(keys)
        edges = np.searchsorted(keys, np.arange(stratum.max() + 2) * len(times))
        self.spans = [slice(*pair) for pair in pairwise(edges.tolist())]
        self.first: Indices = edges[stratum]
        self._late: Indices = np.zeros(0, dtype=np.intp)
        if observed.entry is not None:
            first = np.searchsorted(keys, offset + np.searchsorted(times, observed.entry, side="right"))
            self._late, self.first = np.flatnonzero(first > self.first), first
        self.begins = self.time.copy()
        if observed.on_grid:
            np.minimum.at(self.begins, self.last, observed.interval_start)
        self.absent_rows, self.absent_steps, self.absent = self._absences()

    def _absences(self) -> tuple[Indices, Indices, Floats]:
        """The rows that miss part of their first or last unit, with that step and the part missed."""
        observed = self.observed
        if not observed.on_grid:
            return self._late[:0], self._late[:0], np.zeros(0)
        steps = np.concatenate([self.first, self.last])
        before = observed.start - self.begins[self.first]
        after = (observed.exit - observed.midpoint) * (observed.outcome == ADMINISTRATIVE)
        missed, width = np.concatenate([before, after]), (self.time - self.begins)[steps]
        partly = np.flatnonzero(missed > 1e-9 * width)
        return partly % len(observed), steps[partly], missed[partly] / width[partly]

    def only(self, steps: NDArray[np.bool_], kind: Indices) -> tuple["RiskSets", Indices, Indices, Indices]:
        """The risk sets at some steps, for sums alone, with rows of one `kind` merged where they fare alike.

        With them come the rows that are at risk there, each one's merged row, and an example of each of
        those.
        """
        before = np.append(0, np.cumsum(steps))
        first, last = before[self.first], before[self.last + 1] - 1
        rows, counts = np.flatnonzero(first <= last), steps[self.absent_steps]
        absences = []
        if self.absent.size:
            opening = before[self.absent_steps] == first[self.absent_rows]
            absences = [
                sums(self.absent_rows, self.absent * counts * x, len(kind)) for x in (opening, ~opening)
            ]
        merged, examples = alike(*(key[rows] for key in (kind, first, last, *absences)))
        examples, some = rows[examples], copy(self)
        some.time, some.begins, some.size = self.time[steps], self.begins[steps], int(before[-1])
        some.first, some.last = first[examples], last[examples]
        some.spans = [slice(int(before[x.start]), int(before[x.stop])) for x in self.spans]
        some._late = np.flatnonzero(~np.isin(some.first, [x.start for x in some.spans]))
        missed = np.concatenate([np.zeros(0), *(x[examples] for x in absences)])
        partly = np.flatnonzero(missed)
        some.absent_rows, some.absent = partly % len(examples), missed[partly]
        some.absent_steps = np.concatenate([some.first, some.last])[partly]
        return some, rows, merged, examples

    @property
    def tie(self) -> Floats:
        """The share of each step's dependent censoring that comes before its events."""
        return 0.5 * (self.begins < self.time)

    def leaving(self, weight: Floats) -> Floats:
        """The sum of `weight` over the rows that leave at each step."""
        return sums(self.last, weight, self.size)

    def present(self, weight: Floats) -> Floats:
        """The sum of `weight` over the rows that are at risk in any part of each step."""
        change = self.leaving(weight)
        if self._late.size:
            change -= np.bincount(self.first[self._late] - 1, weight[self._late], self.size)
        # Summed from the end, so that the last few patients are not a difference of large numbers.
        for span in self.spans:
            backwards = change[span][::-1]
            np.cumsum(backwards, out=backwards)
        return change

    def total(self, weight: Floats) -> Floats:
        """The sum of `weight` over each step's risk set."""
        total = self.present(weight)
        if self.absent.size:
            total -= np.bincount(self.absent_steps, self.absent * weight[self.absent_rows], self.size)
        return total

    def too_thin(self) -> NDArray[np.bool_]:
        """The steps with very few at risk, or at which all have an outcome, while more are yet to enter.

        One such step can end a curve for all who come later, so every curve leaves it out (Lai and Ying).
        """
        observed, thin = self.observed, np.zeros(self.size, dtype=bool)
        if observed.entry is None:
            return thin
        at_risk = self.present(observed.patients_per_row)
        emptied = self.leaving(
            observed.patients_per_row * (observed.outcome != ADMINISTRATIVE)
        ) >= at_risk * (1 - 1e-9)
        for span in self.spans:
            later = np.append(np.maximum.accumulate(at_risk[span][::-1])[::-1][1:], 0.0)
            thin[span] = ((at_risk[span] < THIN) & (later >= 2 * THIN)) | (emptied[span] & (later > 0))
        return thin

    def running(self, values: Floats) -> Floats:
        """Cumulative sums over the steps of each stratum."""
        return np.concatenate([np.cumsum(values[span]) for span in self.spans])

    def exposure(self, hazard: Floats) -> Floats:
        """For each row, the sum of `hazard` over the steps at which it is at risk."""
        running = self.running(hazard)
        exposure = running[self.last]
        if self._late.size:
            exposure[self._late] -= running[self.first[self._late] - 1]
        if self.absent.size:
            exposure -= np.bincount(self.absent_rows, self.absent * hazard[self.absent_steps], len(exposure))
        return exposure


def too_early(observed: Observations) -> NDArray[np.bool_]:
    """The rows whose outcome falls at a step that is `too_thin`."""
    if observed.entry is None or not len(observed):
        return np.zeros(len(observed), dtype=bool)
    sets = RiskSets(observed)
    return sets.too_thin()[sets.last] & (observed.outcome != ADMINISTRATIVE)


def alike(*keys: NDArray[Any]) -> tuple[Indices, Indices]:
    """Each row's number among the distinct combinations of these keys, and a row that has each."""
    numbers = np.zeros(len(keys[0]), dtype=np.intp)
    for key in keys:
        codes, distinct = pd.factorize(key)
        numbers = pd.factorize(numbers * len(distinct) + codes)[0]
    examples = np.zeros(numbers.max(initial=-1) + 1, dtype=np.intp)
    examples[numbers] = np.arange(len(numbers))
    return numbers, examples


def sums(index: Indices, weight: Floats, size: int = 0) -> Floats:
    """The sum of `weight` at each index. NumPy's annotations take it for a count."""
    return cast(Floats, np.bincount(index, weight, size))


def ratio(part: Floats, whole: Floats) -> Floats:
    """part / whole, and zero where either is nothing."""
    return np.divide(part, whole, out=np.zeros(np.shape(part)), where=(part != 0) & (whole > 0))


def free_before(hazard: Floats) -> Floats:
    """The product-limit estimate just before each step."""
    return np.append(1.0, np.cumprod(np.maximum(1 - hazard[:-1], 0.0)))


def locate(begins: Floats, ends: Floats, times: Floats) -> tuple[Indices, Floats]:
    """The number of steps that have ended by each time, and the share that has passed of the next."""
    step = np.searchsorted(ends, times * (1 + 1e-12), side="right")
    begin, end = (np.append(x, np.finfo(float).max)[step] for x in (begins, ends))
    return step, ratio(np.maximum(times - begin, 0.0), end - begin)


def between(values: Floats, index: Indices, part: Floats) -> Floats:
    """Values `part` of the way from `index` to the next, along the last axis."""
    here = values[..., index]
    return here + part * (values[..., np.minimum(index + 1, values.shape[-1] - 1)] - here)


def _aligned(observed: Observations) -> Observations:
    """Units that overlap, as on an age scale, make no life table. Their midpoints serve as exact times."""
    if not observed.on_grid:
        return observed
    vague = observed.interval_start < observed.exit
    ends, where = np.unique(observed.exit[vague], return_index=True)
    widths = ends - observed.interval_start[vague][where]
    if (np.diff(ends) < 0.75 * widths[1:]).any():
        return replace(observed, exit=observed.midpoint, earliest=None)
    return observed
