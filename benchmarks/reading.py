"""What it costs to read a file: `python -m benchmarks.reading` (Linux only).

Growth: time and peak memory from a CSV file to a cohort, at 100,000 to 1,000,000 rows. Each size is parsed in
a fresh process with no helper, so that its peak above the level after the imports can be seen. Growth is
linear if the cost per row stays level.

Safety: the seconds that isolation and a workbook's survey add to ordinary files, and the cost of bad ones.
"""

import io
import json
import re
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
import pyreadstat

from curemodel.data.build import build_cohort
from curemodel.data.mapping.mapping import Mapping
from curemodel.errors import DataError
from curemodel.limits import Limits
from curemodel.reading import isolation
from curemodel.reading.archives import zip_members
from curemodel.reading.options import Reading
from curemodel.reading.reader import read
from curemodel.reading.tables import table_in
from curemodel.reading.xlsx import survey_xlsx

ROOT = Path(__file__).resolve().parents[1]
ORDINARY_ROWS = 10_000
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
    cohort = build_cohort(table_in(Path(path).read_bytes(), None, Reading(), Limits()), MAPPING)
    seconds = time.process_time() - started
    return {"rows": cohort.flow.rows, "cpu_seconds": seconds, "peak_mb": memory_mb("VmHWM") - before}


def ordinary_files():
    listing, workbook = simulated_listing(ORDINARY_ROWS), io.BytesIO()
    listing.to_excel(workbook, index=False)
    with tempfile.TemporaryDirectory() as folder:
        pyreadstat.write_sav(listing.rename(columns=lambda name: name.split()[0]), f"{folder}/listing.sav")
        spss = Path(folder, "listing.sav").read_bytes()
    return {"csv": listing.to_csv(index=False).encode(), "xlsx": workbook.getvalue(), "sav": spss}


def bad_files():
    strays = {path.name: path.read_bytes() for path in sorted((ROOT / "tests/cases").glob("stray_cell*"))}
    return strays | {"180 MB in one line": b"1," * 90_000_000}


def least_seconds(action, before=lambda: None):
    """By the clock, as two processes share the work. The least of five is the least disturbed."""
    times = []
    for _ in range(5):
        before()
        started = time.perf_counter()
        action()
        times.append(time.perf_counter() - started)
    return min(times)


def added_seconds(content):
    """Against parsing in this process with no survey. A first file waits for the helper to start."""
    limits = Limits()
    bare = least_seconds(lambda: table_in(content, None, Reading(), limits))
    if content.startswith(b"PK"):
        bare -= least_seconds(lambda: survey_xlsx(content, zip_members(content, limits), limits))
    first = least_seconds(lambda: read(content, Reading()), before=isolation.rest)
    later = least_seconds(lambda: read(content, Reading()))
    return {"bare_seconds": bare, "added_to_first_file": first - bare, "added_to_later_files": later - bare}


def _peak_while_reading(content):
    try:
        outcome = f"{len(table_in(content, None, Reading(), Limits()))} rows"
    except DataError:
        outcome = "refused"
    return {"outcome": outcome, "peak_mb": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024}


def cost_of_bad(content):
    """The reading process's peak, with its libraries and its copy of the file."""
    from benchmarks.reading import _peak_while_reading  # Under a name that the helper can import.

    return isolation.isolated(Limits(), _peak_while_reading, content)


def measure(sizes=SIZES):
    """The figures per size, and the cost per row at the largest size over that at the smallest."""
    runs = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "listing.csv"
        for rows in sizes:
            simulated_listing(rows).to_csv(path, index=False)
            command = [sys.executable, "-m", "benchmarks.reading", str(path)]
            output = subprocess.check_output(command, cwd=ROOT)
            runs.append(json.loads(output) | {"file_mb": path.stat().st_size / 2**20})
    first, last = runs[0], runs[-1]
    return {
        "runs": runs,
        "time_per_row_ratio": last["cpu_seconds"] / last["rows"] / (first["cpu_seconds"] / first["rows"]),
        "memory_per_row_ratio": last["peak_mb"] / last["rows"] / (first["peak_mb"] / first["rows"]),
        "ordinary": {name: added_seconds(content) for name, content in ordinary_files().items()},
        "bad": {name: cost_of_bad(content) for name, content in bad_files().items()},
    }


if __name__ == "__main__":
    print(json.dumps(read_once(sys.argv[1]) if sys.argv[1:] else measure(), indent=2))
