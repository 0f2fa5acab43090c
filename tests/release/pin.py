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


def _reopened(name):
    content = surface.printed("run", f"{name}.json", surface.data_of(_HERE, name), "--patient-predictions")
    return {key: content[key] for key in _NUMBERS} | {
        "estimates": [row["estimate"] for row in content["coefficients"]],
        "cure_probabilities": [row["cure_probability"] for row in content["predictions"]],
        "candidates": len(content["candidates"]),
        "checks": [check for check, result in content["checks"].items() if result],
        "bootstrap": content["bootstrap"] and content["bootstrap"]["replicates"],
        "keys": sorted(surface.key_paths(content)),
        **({"latency_q3_upper": content["predictions"][0]["latency_q3_upper"]} if name == "short" else {}),
    }


def main(release):
    release.write_files()
    for name, options in release.COMMANDS.items():
        script = ["--script", f"{name}-script.txt"] if name == release.SCRIPT else []
        data = surface.data_of(_HERE, name)
        surface.printed("fit", data, *shlex.split(options), "--save", f"{name}.json", *script)
    analysis = cm.load_analysis("checked.json", "simulated.csv")
    parts = {
        "names": cm.__all__,
        "signatures": surface.signatures(analysis),
        "columns": surface.columns(release.tables(analysis)),
        "flags": {command: surface.flags(command) for command in ("app", "fit", "run", "simulate")},
        "settings": NAMES,
        "fingerprints": {
            name: surface.cohort("simulated.csv", mapping).fingerprint
            for name, mapping in release.MAPPINGS.items()
        },
        "analyses": {name: _reopened(name) for name in release.ANALYSES},
    }
    lines = [f"{json.dumps(name)}: {_lines(part)}" for name, part in parts.items()]
    Path("surface.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")


def _lines(part):
    if not isinstance(part, dict):
        return json.dumps(part)
    return "{\n" + ",\n".join(f"  {json.dumps(x)}: {json.dumps(part[x], default=str)}" for x in part) + "\n}"


if __name__ == "__main__":
    with chdir(surface.PINNED / sys.argv[1]):
        main(import_module(f"tests.release.at_{sys.argv[1]}"))
