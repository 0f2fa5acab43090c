"""Writes one release's folder in pinned/: `python -P -m tests.release.pin COMMIT`.

Run it with that commit's curemodel first on PYTHONPATH and this checkout second, never with a later one.
"""

import json
import shlex
import sys
from contextlib import chdir
from importlib import import_module
from pathlib import Path

import curemodel as cm
from curemodel.settings import NAMES
from tests.release import surface

_HERE = Path()
_NUMBERS = ("n", "log_likelihood", "aic", "bic", "fingerprint", "model", "level", "criterion")


def _numbers(content, parts):
    starts = tuple(part + sign for part in parts for sign in ".[")
    found = {path: x for path, x in surface.numbers(content).items() if f"{path}.".startswith(starts)}
    return {path: [float(f"{number:.9g}") for number in values] for path, values in found.items()}


def _reopened(release, name):
    data = surface.data_of(release, _HERE, name)
    content = surface.printed("run", f"{name}.json", data, "--patient-predictions")
    return {key: content[key] for key in _NUMBERS} | {
        "estimates": [row["estimate"] for row in content["coefficients"]],
        "cure_probabilities": [row["cure_probability"] for row in content["predictions"]],
        "candidates": len(content["candidates"]),
        "checks": [check for check, result in content["checks"].items() if result],
        "bootstrap": content["bootstrap"] and content["bootstrap"]["replicates"],
        "keys": sorted(surface.key_paths(content)),
        **({"latency_q3_upper": content["predictions"][0]["latency_q3_upper"]} if name == "short" else {}),
        **(
            {"numbers": _numbers(content, release.NUMBERS[name].split())}
            if hasattr(release, "NUMBERS")
            else {}
        ),
    }


def main(release):
    release.write_files()
    for name, options in release.COMMANDS.items():
        script = ["--script", f"{name}-script.txt"] if name in release.SCRIPTS else []
        data = surface.data_of(release, _HERE, name)
        surface.printed("fit", data, *shlex.split(options), "--save", f"{name}.json", *script)
    analysis = cm.load_analysis("checked.json", "simulated.csv")
    parts = {
        "names": cm.__all__,
        "signatures": surface.signatures(release, analysis),
        "columns": surface.columns(release.tables(analysis)),
        "flags": {command: surface.flags(command) for command in ("app", "fit", "run", "simulate")},
        "settings": NAMES,
        "fingerprints": {
            name: surface.cohort("simulated.csv", mapping).fingerprint
            for name, mapping in release.MAPPINGS.items()
        },
        "analyses": {name: _reopened(release, name) for name in release.ANALYSES},
    }
    if hasattr(release, "IMPUTATIONS"):
        parts["imputations"] = {
            name: surface.imputations(surface.cohort("simulated.csv", mapping))
            for name, mapping in release.IMPUTATIONS.items()
        }
    if hasattr(release, "results"):
        parts["results"] = release.results(_HERE)
    if hasattr(release, "examples"):
        parts["examples"] = release.examples()
    lines = [f"{json.dumps(name)}: {_lines(part)}" for name, part in parts.items()]
    Path("surface.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")


def _lines(part):
    if not isinstance(part, dict):
        return json.dumps(part)
    return "{\n" + ",\n".join(f"  {json.dumps(x)}: {json.dumps(part[x], default=str)}" for x in part) + "\n}"


if __name__ == "__main__":
    with chdir(surface.PINNED / sys.argv[1]):
        main(import_module(f"tests.release.at_{sys.argv[1]}"))
