"""The sensitivity analysis: on `colon` beside its Cox fits in R, and on many rows. Seconds are CPU time."""

import shutil
import subprocess
import tempfile
import time
from pathlib import Path
from typing import Any

import curemodel as cm
from benchmarks.cohorts import COLON, NO_COLON, colon, continuous
from benchmarks.fitting import Figures

REPLICATES, REPLICATES_IN_R = 1000, 50


def _seconds(cohort: cm.Cohort, group: str, **options: Any) -> float:
    cm.sensitivity(continuous(100), replicates=2).over(-0.5, 0.5, 1)  # loads the compiled code
    start = time.process_time()
    found = cm.sensitivity(cohort, group, **options)
    assert found.table["lower"].notna().any()
    return time.process_time() - start


def bootstrap() -> Figures:
    if not COLON:
        return NO_COLON
    taus = [-0.8, -0.5, 0, 0.5, 0.8]
    return {
        "seconds": _seconds(colon(), "stage", taus=taus, times=[24, 60], replicates=REPLICATES),
        "seconds_at_defaults": _seconds(colon(), "stage"),
    }


def cox_in_r() -> Figures:
    if not COLON:
        return NO_COLON
    if not shutil.which("Rscript"):
        return {"skipped": "Rscript was not found; on Debian install r-base-core and r-cran-survival"}
    cohort = colon()
    with tempfile.TemporaryDirectory() as folder:
        data = Path(folder, "data.csv")
        cohort.covariates.assign(time=cohort.time, status=cohort.outcome).to_csv(data, index=False)
        seconds = float(subprocess.check_output(["Rscript", Path(__file__).with_suffix(".R"), data]))
    return {"seconds": seconds * REPLICATES / REPLICATES_IN_R}


def scaling(rows: str) -> Figures:
    return {"seconds": _seconds(continuous(int(rows)), "Stage")}
