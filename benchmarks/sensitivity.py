"""The sensitivity analysis: on `colon` beside its Cox fits in R, and on many rows. Seconds are CPU time."""

import shutil
import subprocess
import tempfile
import time
from pathlib import Path
from typing import Any

import pandas as pd

import curemodel as cm
from benchmarks.cohorts import continuous
from benchmarks.fitting import Figures

COLON = Path(__file__).resolve().parents[2] / "shared" / "data" / "colon.csv"
REPLICATES, REPLICATES_IN_R = 1000, 50
_ABSENT = {"skipped": "../shared/data/colon.csv is absent"}


def _colon() -> cm.Cohort:
    outcomes = {"event": ["Dead: cancer"], "dependent": ["Dead: other"], "otherwise": "administrative"}
    return cm.Cohort.from_frame(
        pd.read_csv(COLON), "surv_mm", "status", covariates=["age", "stage"], **outcomes
    )


def _seconds(cohort: cm.Cohort, group: str, **options: Any) -> float:
    cm.sensitivity(continuous(100), replicates=2).over(-0.5, 0.5, 1)  # loads the compiled code
    start = time.process_time()
    found = cm.sensitivity(cohort, group, **options)
    assert found.table["lower"].notna().any()
    return time.process_time() - start


def bootstrap() -> Figures:
    if not COLON.exists():
        return _ABSENT
    taus = [-0.8, -0.5, 0, 0.5, 0.8]
    return {
        "seconds": _seconds(_colon(), "stage", taus=taus, times=[24, 60], replicates=REPLICATES),
        "seconds_at_defaults": _seconds(_colon(), "stage"),
    }


def cox_in_r() -> Figures:
    if not COLON.exists():
        return _ABSENT
    if not shutil.which("Rscript"):
        return {"skipped": "Rscript was not found; on Debian install r-base-core and r-cran-survival"}
    cohort = _colon()
    with tempfile.TemporaryDirectory() as folder:
        data = Path(folder, "data.csv")
        cohort.covariates.assign(time=cohort.time, status=cohort.outcome).to_csv(data, index=False)
        seconds = float(subprocess.check_output(["Rscript", Path(__file__).with_suffix(".R"), data]))
    return {"seconds": seconds * REPLICATES / REPLICATES_IN_R}


def scaling(rows: str) -> Figures:
    return {"seconds": _seconds(continuous(int(rows)), "Stage")}
