"""The automatic choice with its checks, sensitivity analysis and answer, on two workers."""

from pathlib import Path

import numpy as np
import psutil

import curemodel as cm
from benchmarks.cohorts import continuous
from benchmarks.fitting import Figures, timed
from curemodel.studies.missing import cohort_of, missing_marker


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
