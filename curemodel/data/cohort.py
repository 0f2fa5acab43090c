"""The patients under analysis."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

ADMINISTRATIVE, EVENT, DEPENDENT = 0, 1, 2


@dataclass(frozen=True, eq=False)
class Cohort:
    """One row per patient: a positive time, an outcome code, and complete covariates.

    A covariate column is either float64 or categorical with text levels, all of which occur.
    """

    time: NDArray[np.float64]
    outcome: NDArray[np.int8]
    covariates: pd.DataFrame
    time_unit: str | None = None

    def __len__(self) -> int:
        return len(self.time)
