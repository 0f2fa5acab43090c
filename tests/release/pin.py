"""Writes pinned/. Run it with commit 5993a3c's curemodel first on the path, never with a later one."""

import json
import shlex
from contextlib import chdir

import numpy as np
import pandas as pd

import curemodel as cm
from curemodel.settings import NAMES
from tests.release import surface
from tests.release.surface import DATA, PINNED

_STATUS = "--status Status --event Relapsed --dependent Withdrew"
# Between them these use every option of the mapping, the reader, the model, the settings and the view.
COMMANDS = {
    "checked": f"""--time Months --time-unit months {_STATUS} --administrative 'Completed follow-up'
        --dependent-is-death --covariates Age Arm --copula frank joe --latency weibull
        --terms latency_shape --terms censoring --checks all --bootstrap 40 --seed 7 --level 0.9
        --profile Age=55 Arm=Control --profile Age=70 --stratum Arm --axis Age --horizon 36
        --prefer-regular""",
    "terms": f"""--time 'Whole months' --zero-time half --invalid-time exclude {_STATUS}
        --otherwise administrative --covariates Age Arm Grade Site --categorical Grade --numeric Age
        --missing Grade 9 --keep-case --between Age 35 any --keep Grade 1 2 3
        --copula gaussian --latency lognormal --censoring gompertz
        --terms tau Arm --terms latency Arm --terms censoring --terms incidence Age Arm Grade
        --spline Age 2 incidence --interaction Age Arm incidence --reference Arm=Treatment --link probit
        --truncate-quantile 0.99 --checks independence --encoding utf-8 --delimiter comma --decimal point
        --header-row 1 --units-row no --no-value-labels""",
    "dates": """--start Start --end End --date-order dmy --time-unit years --event-column Relapse
        --dependent-column Withdrawal --administrative-column Completed --copula gumbel --tau 0.3
        --latency gamma loglogistic --cure both --link cloglog --criterion bic --checks goodness""",
    "independent": """--time Months --status Status --event Relapsed --exclude Withdrew
        --otherwise administrative --covariates Arm --latency weibull gengamma logt --truncate-time 200""",
}
_NUMBERS = ("n", "log_likelihood", "aic", "bic", "fingerprint", "model", "level", "criterion")


def _write_data():
    table, random = cm.simulated_example("trial").head(240), np.random.default_rng(1)
    start = pd.Timestamp("2005-01-01") + pd.to_timedelta(random.integers(0, 900, len(table)), unit="D")
    end = start + pd.to_timedelta(np.ceil(table["Months"] * 30.4), unit="D")
    whole = np.floor(table["Months"]).astype(int)
    whole.iloc[:3] = [0, 0, -1]
    more = {
        "Whole months": whole,
        "Start": start.strftime("%d/%m/%Y"),
        "End": pd.DatetimeIndex(end).strftime("%d/%m/%Y"),
        "Relapse": (table["Status"] == "Relapsed").astype(int),
        "Withdrawal": (table["Status"] == "Withdrew").astype(int),
        "Completed": (table["Status"] == "Completed follow-up").astype(int),
        "Grade": random.choice([1, 2, 3, 9], len(table), p=[0.3, 0.35, 0.3, 0.05]),
        "Site": random.choice(["North", "north", "South"], len(table)),
    }
    table.assign(**more).to_csv(DATA, index=False)


def _write_analyses():
    for name, options in COMMANDS.items():
        files = ["--save", f"{name}.json", *(["--script", "terms-script.txt"] if name == "terms" else [])]
        surface.printed("fit", DATA.name, *shlex.split(options), *files)
    adopted = cm.Model("clayton180", "weibull", "lognormal", tau=0.2)
    ranked = [cm.Model("independence"), cm.Model("frank")]
    analysis = cm.analyse(surface.cohort("no covariates"), ranked, adopt=adopted, checks="none", workers=1)
    cm.save_analysis(analysis, PINNED / "adopted.json")


def _reopened(name):
    content = surface.printed("run", PINNED / f"{name}.json", DATA, "--patient-predictions")
    return {key: content[key] for key in _NUMBERS} | {
        "estimates": [row["estimate"] for row in content["coefficients"]],
        "cure_probabilities": [row["cure_probability"] for row in content["predictions"]],
        "candidates": len(content["candidates"]),
        "checks": [check for check, result in content["checks"].items() if result],
        "bootstrap": content["bootstrap"] and content["bootstrap"]["replicates"],
        "keys": sorted(surface.key_paths(content)),
    }


def main():
    _write_data()
    _write_analyses()
    analysis = cm.load_analysis(PINNED / "checked.json", DATA)
    parts = {
        "names": cm.__all__,
        "signatures": surface.signatures(analysis),
        "columns": surface.columns(analysis),
        "flags": {command: surface.flags(command) for command in ("app", "fit", "run", "simulate")},
        "settings": NAMES,
        "fingerprints": {name: surface.cohort(name).fingerprint for name in surface.MAPPINGS},
        "analyses": {name: _reopened(name) for name in [*COMMANDS, "adopted"]},
    }
    lines = [f"{json.dumps(name)}: {_lines(part)}" for name, part in parts.items()]
    (PINNED / "surface.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")


def _lines(part):
    if not isinstance(part, dict):
        return json.dumps(part)
    return "{\n" + ",\n".join(f"  {json.dumps(x)}: {json.dumps(part[x], default=str)}" for x in part) + "\n}"


if __name__ == "__main__":
    with chdir(PINNED):
        main()
