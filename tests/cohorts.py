"""The shared cohorts, mapped as the reference values assume."""

from functools import cache

import numpy as np
import pandas as pd

from curemodel.data.cohort import Cohort
from curemodel.model.examples import trial
from tests.shared_data import shared_file

# time, status, event, administrative, covariates; every other status is dependent censoring
_MAPPINGS = {
    "follic": ("time", "status", [1], [0], ["age", "clinstg"]),
    "hd": ("time", "status", [1], [0], ["age", "trtgiven"]),
    "mgus2": ("time", "outcome", ["progression"], ["alive"], ["age", "sex"]),
    "melanoma": ("time", "status", [1], [2], ["thickness"]),
    "colon": ("surv_mm", "status", ["Dead: cancer"], ["Alive", "Lost to follow-up"], ["age", "stage"]),
    "seer_style": ("Survival months", "COD to site recode", ["Ovary"], ["Alive"], ["age", "stage"]),
    "no_covariates": ("time", "status", [1], [], []),
}


@cache
def cohort(name):
    """Built with pandas alone, so that tests of the mathematics do not rest on the file reader."""
    time, status, event, administrative, covariates = _MAPPINGS[name]
    table = pd.read_csv(shared_file(f"{name}.csv"))
    if name == "seer_style":
        table[time] = pd.to_numeric(table[time], errors="coerce")
        table = table[table[time] > 0].reset_index(drop=True)
        table = table.assign(age=table.iloc[:, 1].str[:2].astype(float), stage=table.iloc[:, 2])
    outcome = np.select([table[status].isin(event), table[status].isin(administrative)], [1, 0], 2)
    kinds = {column: "category" if table[column].dtype == object else float for column in covariates}
    return Cohort(table[time].to_numpy(float), outcome, table[covariates].astype(kinds))


@cache
def simulated(size=400, seed=1):
    """The simulated trial: Frank's copula with tau 0.5, Weibull margins, and covariates age and arm."""
    table = trial(size, seed)
    outcome = table["Status"].map({"Completed follow-up": 0, "Relapsed": 1, "Withdrew": 2})
    return Cohort(table["Months"], outcome, table[["Age", "Arm"]].rename(columns=str.lower))
