"""Time and peak memory to turn a CSV file into a cohort, from 100,000 to 1,000,000 rows.

Run `python -m benchmarks.reading`. Each size is read in a fresh process, whose peak resident memory above
its level after the imports is taken (Linux only). Growth is linear if the cost per row stays level.
"""

import json
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

from curemodel.data.build import build_cohort
from curemodel.data.mapping import Mapping
from curemodel.reading.options import Reading
from curemodel.reading.reader import read

SIZES = (100_000, 300_000, 1_000_000)
MAPPING = Mapping(
    time="Survival months",
    status="Cause",
    event=("Ovary",),
    administrative=("Alive",),
    otherwise="dependent",
    covariates=("Age", "Stage", "Marker"),
)


def simulated_listing(rows):
    """Spelled like a registry export, with two columns in which nearly every value is different."""
    generator = np.random.default_rng(1)
    return pd.DataFrame(
        {
            "Patient ID": [f"{number:08d}" for number in range(rows)],
            "Age": generator.choice([f"{age} years" for age in range(40, 90)] + ["90+ years"], rows),
            "Stage": generator.choice(["Localized", "Regional", "Distant"], rows),
            "Marker": generator.lognormal(size=rows).round(6),
            "Survival months": generator.choice([f"{month:04d}" for month in range(240)] + ["Unknown"], rows),
            "Cause": generator.choice(["Alive", "Ovary"] * 20 + [f"Cause {n}" for n in range(40)], rows),
        }
    )


def memory_mb(field):
    return int(re.search(rf"{field}:\s*(\d+)", Path("/proc/self/status").read_text())[1]) / 1024


def read_once(path):
    before, started = memory_mb("VmRSS"), time.process_time()
    cohort = build_cohort(read(path, Reading()), MAPPING)
    seconds = time.process_time() - started
    return {"rows": cohort.flow.rows, "cpu_seconds": seconds, "peak_mb": memory_mb("VmHWM") - before}


def measure(sizes=SIZES):
    """The figures per size, and the cost per row at the largest size over that at the smallest."""
    runs = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "listing.csv"
        for rows in sizes:
            simulated_listing(rows).to_csv(path, index=False)
            command = [sys.executable, "-m", "benchmarks.reading", str(path)]
            output = subprocess.check_output(command, cwd=Path(__file__).resolve().parents[1])
            runs.append(json.loads(output) | {"file_mb": path.stat().st_size / 2**20})
    first, last = runs[0], runs[-1]
    return {
        "runs": runs,
        "time_per_row_ratio": last["cpu_seconds"] / last["rows"] / (first["cpu_seconds"] / first["rows"]),
        "memory_per_row_ratio": last["peak_mb"] / last["rows"] / (first["peak_mb"] / first["rows"]),
    }


if __name__ == "__main__":
    print(json.dumps(read_once(sys.argv[1]) if sys.argv[1:] else measure(), indent=2))
