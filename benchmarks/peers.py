"""Other software on `seer_style`: the published recipe in R, and lifelines."""

import json
import resource
import shutil
import statistics
import subprocess
import tempfile
from pathlib import Path

import pandas as pd

from benchmarks.cohorts import AGE, seer_style
from benchmarks.fitting import Figures, timed


def _table() -> pd.DataFrame:
    """With age scaled to [−1, 1] and stage as indicators, which both peers need."""
    cohort = seer_style()
    table = pd.get_dummies(cohort.covariates, drop_first=True, dtype=float)
    table[AGE] = 2 * (table[AGE] - table[AGE].min()) / (table[AGE].max() - table[AGE].min()) - 1
    table.columns = ["age", "localized", "regional"]
    return table.assign(time=cohort.time, status=cohort.outcome)


def published_recipe() -> Figures:
    if not shutil.which("Rscript"):
        return {"skipped": "Rscript was not found; on Debian install r-base-core and r-cran-survival"}
    with tempfile.TemporaryDirectory() as folder:
        _table().to_csv(Path(folder, "data.csv"), index=False)
        command = [
            "Rscript",
            Path(__file__).with_name("published_recipe.R"),
            Path(folder, "data.csv"),
            "weibull",
        ]
        figures = json.loads(subprocess.check_output(command))
    return figures | {"peak_mb": resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024}


def lifelines() -> Figures:
    """Under independence the likelihood splits into a cure regression and a Weibull one for the censoring."""
    from autograd import numpy as anp
    from autograd.scipy.special import expit
    from lifelines import WeibullAFTFitter
    from lifelines.fitters import ParametricRegressionFitter

    class WeibullCure(ParametricRegressionFitter):
        _fitted_parameter_names = ["uncured", "shape", "scale"]  # noqa: RUF012

        def _cumulative_hazard(self, params, time, design):
            uncured, shape, scale = (
                anp.dot(design[name], params[name]) for name in self._fitted_parameter_names
            )
            latency = anp.exp(-anp.exp(anp.exp(shape) * (anp.log(time) - scale)))
            return -anp.log(1 - expit(uncured) * (1 - latency))

    table = _table()
    # lifelines starts at zero, so it is given time in units of the median; the Jacobian is put back below.
    unit = table["time"].median()
    frame = table.drop(columns="status").assign(time=table["time"] / unit)
    regressors = dict.fromkeys(WeibullCure._fitted_parameter_names, "1 + age + localized + regional")

    def both_halves() -> float:
        cure = WeibullCure().fit(
            frame.assign(seen=table["status"] == 1), "time", "seen", regressors=regressors
        )
        censoring = WeibullAFTFitter().fit(
            frame.assign(seen=table["status"] == 2), "time", "seen", ancillary=True
        )
        return cure.log_likelihood_ + censoring.log_likelihood_ - (table["status"] > 0).sum() * anp.log(unit)

    runs = [timed(both_halves) for _ in range(3)]
    return {"seconds": statistics.median(x for x, _ in runs), "log_likelihood": runs[0][1]}
