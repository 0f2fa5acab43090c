"""A cohort's distinct rows with their counts, in an order that does not depend on the file's."""

from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from curemodel.data.cohort import ADMINISTRATIVE, Cohort
from curemodel.families.compiled import Array
from curemodel.model.encoding import is_categorical

# In a subsample, each outcome within each level keeps about this many rows, or all that it has.
_RARE = 200


@dataclass(frozen=True, eq=False)
class Rows:
    """Events first, then dependent and then administrative censorings, each by time."""

    time: Array
    outcome: NDArray[np.int8]
    covariates: pd.DataFrame
    count: Array

    def __len__(self) -> int:
        return len(self.time)

    def resample(self, generator: np.random.Generator) -> Array:
        """The counts of a bootstrap sample of patients."""
        patients = np.repeat(np.arange(len(self)), self.count.astype(int))
        drawn = patients[generator.integers(len(patients), size=len(patients))]
        return np.bincount(drawn, minlength=len(self)).astype(float)

    def subsample(self, size: int) -> Array:
        """Weights, mostly zero, under which about `size` evenly spread rows stand for them all."""
        chance = size * self.count / self.count.sum()
        levels = [values.cat.codes for _, values in self.covariates.items() if is_categorical(values)]
        for codes in [0, *levels]:
            cell = 3 * np.asarray(codes, dtype=np.intp) + self.outcome
            chance = np.maximum(chance, _RARE / np.bincount(cell)[cell])
        chance = np.minimum(chance, 1.0)
        taken = np.diff(np.floor(np.cumsum(chance) + 0.5), prepend=0.0) > 0
        return taken * self.count / chance


_KNOWN: WeakKeyDictionary[Cohort, Rows] = WeakKeyDictionary()


def distinct_rows(cohort: Cohort) -> Rows:
    if cohort not in _KNOWN:
        _KNOWN[cohort] = _merge(cohort)
    return _KNOWN[cohort]


def _merge(cohort: Cohort) -> Rows:
    columns = [
        x.cat.codes.to_numpy() if is_categorical(x) else x.to_numpy() for _, x in cohort.covariates.items()
    ]
    keys = [*reversed(columns), cohort.time, np.where(cohort.outcome == ADMINISTRATIVE, 3, cohort.outcome)]
    order = np.lexsort(keys)
    changes = np.any([np.diff(key[order]) != 0 for key in keys], axis=0)
    starts = np.flatnonzero(np.r_[True, changes])
    first = order[starts]
    return Rows(
        cohort.time[first],
        cohort.outcome[first],
        cohort.covariates.reindex(range(len(cohort))).take(first)
        if not columns
        else cohort.covariates.take(first),
        np.diff(starts, append=len(cohort)).astype(float),
    )
