"""Who is at risk when: the bookkeeping under every estimate that assumes no shapes.

A row is at risk after its entry and up to its exit. At a tied exact time the event comes first, then
dependent censoring, then administrative censoring, as in R's survival package. In whole units a row counts
for the part of the unit in which it was followed, which is half of it under administrative censoring, and
half of the unit's dependent censoring comes before its events. That is the life table's convention.
"""

from copy import copy
from dataclasses import replace
from itertools import pairwise
from typing import Any, NamedTuple, cast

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
    steps. A row is at risk from its step `first` to its step `last`. In whole units, row `absent_rows[i]`
    misses the share `absent[i]` of step `absent_steps[i]`.
    """

    def __init__(self, observed: Observations, stratum: Indices | None = None) -> None:
        if len(observed) == 0:
            raise DataError("There are no patients to draw a curve for. Widen the subset.")
        observed.require_exact_or_grid("Estimates from the patients at risk, such as Kaplan–Meier's,")
        self.observed = observed = _on_one_grid(observed)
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
            self._late = np.flatnonzero(first > self.first)
            self.first = first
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
        missed = np.concatenate([before, after])
        width = (self.time - self.begins)[steps]
        partly = np.flatnonzero(missed > 1e-9 * width)
        return partly % len(observed), steps[partly], missed[partly] / width[partly]

    def restricted_to(self, steps: NDArray[np.bool_], pattern: Indices) -> "MergedRiskSets":
        """The risk sets at these steps alone, with rows merged that share a `pattern` and their risk sets."""
        kept_before = np.append(0, np.cumsum(steps))
        first, last = kept_before[self.first], kept_before[self.last + 1] - 1
        rows = np.flatnonzero(first <= last)
        absences = []
        if self.absent.size:
            absent = self.absent * steps[self.absent_steps]
            at_first = kept_before[self.absent_steps] == first[self.absent_rows]
            absences = [sums(self.absent_rows, absent * end, len(pattern)) for end in (at_first, ~at_first)]
        merged_into, examples = distinct_patterns(*(key[rows] for key in (pattern, first, last, *absences)))
        examples = rows[examples]

        merged = copy(self)
        merged.time, merged.begins = self.time[steps], self.begins[steps]
        merged.size = int(kept_before[-1])
        merged.first, merged.last = first[examples], last[examples]
        merged.spans = [
            slice(int(kept_before[span.start]), int(kept_before[span.stop])) for span in self.spans
        ]
        merged._late = np.flatnonzero(~np.isin(merged.first, [span.start for span in merged.spans]))
        missed = np.concatenate([np.zeros(0), *(absence[examples] for absence in absences)])
        partly = np.flatnonzero(missed)
        merged.absent_rows = partly % len(examples)
        merged.absent_steps = np.concatenate([merged.first, merged.last])[partly]
        merged.absent = missed[partly]
        return MergedRiskSets(merged, rows, merged_into, examples)

    @property
    def dependent_first(self) -> Floats:
        """The share of each step's dependent censoring that comes before its events."""
        return np.where(self.begins < self.time, 0.5, 0.0)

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
        observed = self.observed
        thin = np.zeros(self.size, dtype=bool)
        if observed.entry is None:
            return thin
        at_risk = self.present(observed.patients_per_row)
        outcomes = self.leaving(observed.patients_per_row * (observed.outcome != ADMINISTRATIVE))
        emptied = outcomes >= at_risk * (1 - 1e-9)
        for span in self.spans:
            most_later = np.append(np.maximum.accumulate(at_risk[span][::-1])[::-1][1:], 0.0)
            thin[span] = ((at_risk[span] < THIN) & (most_later >= 2 * THIN)) | (
                emptied[span] & (most_later > 0)
            )
        return thin

    def exposure(self, hazard: Floats) -> Floats:
        """Each row's cumulative hazard: the sum of `hazard` over the steps at which it is at risk."""
        cumulative = np.concatenate([np.cumsum(hazard[span]) for span in self.spans])
        exposure = cumulative[self.last]
        if self._late.size:
            exposure[self._late] -= cumulative[self.first[self._late] - 1]
        if self.absent.size:
            exposure -= np.bincount(self.absent_rows, self.absent * hazard[self.absent_steps], len(exposure))
        return exposure


class MergedRiskSets(NamedTuple):
    """`risk_sets` of merged rows, which serve for sums alone: their `observed` is still the original.

    The original row `rows[i]` is part of merged row `merged_into[i]`. `examples` has an original row for each
    merged one.
    """

    risk_sets: RiskSets
    rows: Indices
    merged_into: Indices
    examples: Indices


def too_early(observed: Observations) -> NDArray[np.bool_]:
    """The rows whose outcome falls at a step that is `too_thin`."""
    if observed.entry is None or not len(observed):
        return np.zeros(len(observed), dtype=bool)
    risk_sets = RiskSets(observed)
    return risk_sets.too_thin()[risk_sets.last] & (observed.outcome != ADMINISTRATIVE)


def distinct_patterns(*keys: NDArray[Any]) -> tuple[Indices, Indices]:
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


def survival_before(hazard: Floats) -> Floats:
    """The product-limit estimate just before each step: S(t−) = Π (1 − hazard) over the earlier ones."""
    return np.append(1.0, np.cumprod(np.maximum(1 - hazard[:-1], 0.0)))


def locate(begins: Floats, ends: Floats, times: Floats) -> tuple[Indices, Floats]:
    """The number of steps that have ended by each time, and the share that has passed of the next."""
    step = np.searchsorted(ends, times * (1 + 1e-12), side="right")
    begin, end = (np.append(edges, np.finfo(float).max)[step] for edges in (begins, ends))
    return step, ratio(np.maximum(times - begin, 0.0), end - begin)


def interpolate(values: Floats, index: Indices, part: Floats) -> Floats:
    """Values `part` of the way from `index` to the next, along the last axis."""
    here = values[..., index]
    return here + part * (values[..., np.minimum(index + 1, values.shape[-1] - 1)] - here)


def _on_one_grid(observed: Observations) -> Observations:
    """Units that overlap, as on an age scale, make no life table. Their midpoints serve as exact times."""
    if not observed.on_grid:
        return observed
    in_whole_units = observed.interval_start < observed.exit
    ends, where = np.unique(observed.exit[in_whole_units], return_index=True)
    widths = ends - observed.interval_start[in_whole_units][where]
    if (np.diff(ends) < 0.75 * widths[1:]).any():
        return replace(observed, exit=observed.midpoint, earliest=None)
    return observed
