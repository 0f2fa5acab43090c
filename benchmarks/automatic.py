"""The automatic choice with its checks, sensitivity analysis and answer, on two workers."""

import io
import os
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

import numpy as np
import psutil

import curemodel as cm
from benchmarks.cohorts import COLON, NO_COLON, continuous
from benchmarks.fitting import Figures, timed
from curemodel.studies.missing import cohort_of, missing_marker

RELEASE = "5993a3c"
_ROOT = Path(__file__).resolve().parents[1]
_OPTIONS = [
    "--time",
    "surv_mm",
    "--status",
    "status",
    "--event",
    "Dead: cancer",
    "--dependent",
    "Dead: other",
]
_OPTIONS += ["--otherwise", "administrative", "--covariates", "age", "stage", "--workers", "2", "--json"]


def _command(folder: Path, *options: str) -> Figures:
    """The whole command, from the file to the JSON, with the code in `folder` compiled beforehand."""
    run = {"cwd": folder, "check": True, "capture_output": True}
    run["env"] = os.environ | {"PYTHONPATH": os.pathsep.join([str(folder), os.environ.get("PYTHONPATH", "")])}
    subprocess.run([sys.executable, "-m", "curemodel.model.warm_up"], **run)
    command = [sys.executable, "-m", "curemodel", "fit", COLON, *_OPTIONS, *options]
    return {"seconds": timed(subprocess.run, command, **run)[0]}


def on_colon() -> Figures:
    return _command(_ROOT, "--auto") if COLON.exists() else NO_COLON


def released_on_colon() -> Figures:
    """The default analysis of the released commit, which is taken from this clone's history."""
    if not COLON.exists():
        return NO_COLON
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", RELEASE, "curemodel"], cwd=_ROOT)
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(folder, filter="data")
        return _command(Path(folder))


def scaling(rows: str) -> Figures:
    cohort = continuous(int(rows))
    seconds, answer = timed(lambda: cm.analyse(cohort, "auto", workers=2).answer)
    peaks = [
        int(line.split()[1]) / 1024
        for child in psutil.Process().children(recursive=True)
        for line in Path(f"/proc/{child.pid}/status").read_text().splitlines()
        if line.startswith("VmHWM")
    ]
    return {"seconds": seconds, "workers_peak_mb": sum(peaks), "tau": answer.tau.estimate}


def with_gaps(blank: str) -> Figures:
    """From the table to the answer, for ten simulated cohorts with or without a third of a marker."""
    tables = [missing_marker(np.random.default_rng(i), blank=blank == "yes") for i in range(11)]
    seconds = [timed(lambda x: cm.analyse(cohort_of(x), "auto", workers=2).answer, x)[0] for x in tables]
    # The first starts the workers.
    return {"seconds": sum(seconds[1:]), "incomplete": float(np.mean([x["marker"].isna() for x in tables]))}
