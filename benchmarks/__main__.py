"""Run the benchmarks side by side: `python -m benchmarks [PART ...]`. Linux only; use an idle machine.

Each part runs in a process of its own, with one thread of linear algebra, and reports its peak memory.
"""

import argparse
import json
import os
import platform
import re
import subprocess
import sys
from importlib import import_module
from pathlib import Path
from typing import Any

SIZES = (10_000, 100_000, 1_000_000)
PARTS = {
    "fit": "fitting.frank",
    "r": "peers.published_recipe",
    "independence": "fitting.independence",
    "lifelines": "peers.lifelines",
    "splines": "fitting.splines",
    "analysis": "fitting.whole_analysis",
    "workers": "fitting.workers",
    **{f"rows-{size}": f"fitting.scaling {size}" for size in SIZES},
    **{name: f"release.command {name}" for name in ("hd", "completed_months", "registry", "prostate")},
    "prostate-app": "release.app",
    **{f"auto-{size}": f"automatic.scaling {size}" for size in SIZES},
    "complete": "automatic.with_gaps no",
    "imputed": "automatic.with_gaps yes",
    "sensitivity": "sensitivity.bootstrap",
    "sensitivity-r": "sensitivity.cox_in_r",
    "net-survival": "relative_survival.net_survival",
    "net-survival-r": "relative_survival.net_survival_in_r",
    "auto-known-causes": "relative_survival.automatic known",
    "auto-no-causes": "relative_survival.automatic unknown",
    "search": "search.reliability",
    "reading": "reading.measure",
    "spreading": "growth.spreading",
    "imputing-4": "growth.imputing 4",
    "imputing-40": "growth.imputing 40",
    "long-r-file": "growth.long_r_file",
    "reports": "pages.reports",
    "plots": "pages.large_plots",
    "app": "pages.first_page",
    "redraws": "release.redraws",
    "load": "load.measure",
}
# What is divided by what, and the target.
RATIOS = (
    ("r", "fit", "at least 1,200"),
    ("lifelines", "independence", "at least 25"),
    ("r", "analysis", "above 3"),
    ("imputed", "complete", "at most 4"),
    ("sensitivity-r", "sensitivity", "at least 5"),
    ("net-survival-r", "net-survival", "at least 1"),
    ("auto-no-causes", "auto-known-causes", "at most 1"),
    ("auto-100000", "auto-10000", "at most 10"),
    ("auto-1000000", "auto-100000", "at most 10"),
    ("rows-100000", "rows-10000", "at most 10"),
    ("rows-1000000", "rows-100000", "at most 10"),
)


def _from_proc(file: str, field: str) -> str:
    match = re.search(rf"{field}\s*:\s*(.+)", Path("/proc", file).read_text())
    return match[1] if match else "unknown"


def _run_here(name: str) -> dict[str, Any]:
    target, *arguments = PARTS[name].split()
    module, function = target.split(".")
    figures = getattr(import_module(f"benchmarks.{module}"), function)(*arguments)
    return {"peak_mb": int(_from_proc("self/status", "VmHWM").split()[0]) / 1024} | figures


def _run_apart(name: str) -> dict[str, Any]:
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
    command = [sys.executable, "-m", "benchmarks", "--here", name]
    output = subprocess.check_output(command, env=environment, cwd=Path(__file__).parents[1], text=True)
    return json.loads(output.splitlines()[-1], parse_float=lambda text: round(float(text), 3))


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"default: all of {', '.join(PARTS)}")
    parser.add_argument("--here", help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.here:
        print(json.dumps(_run_here(arguments.here)))
        return
    if unknown := set(arguments.parts) - set(PARTS):
        parser.error(f"no part called {min(unknown)}")
    subprocess.run([sys.executable, "-m", "curemodel.model.warm_up"], check=True)
    print(
        f"{_from_proc('cpuinfo', 'model name')}, {os.cpu_count()} cores, Python {platform.python_version()}"
    )
    results = {}
    for name in arguments.parts or PARTS:
        results[name] = _run_apart(name)
        print(f"{name}: {json.dumps(results[name])}", flush=True)
    for slow, fast, target in RATIOS:
        if all("seconds" in results.get(name, {}) for name in (slow, fast)):
            ratio = results[slow]["seconds"] / results[fast]["seconds"]
            print(f"{slow} / {fast}: {ratio:.1f} (target: {target})")


if __name__ == "__main__":
    main()
