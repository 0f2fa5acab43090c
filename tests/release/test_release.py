"""Commit 5993a3c is released: what programs could use of it keeps working. Additions are free.

pinned/ was written by that commit, through pin.py, from simulated data. It never changes.
"""

import json
import runpy
import sys
from operator import attrgetter

import pytest

import curemodel as cm
from curemodel.server.routes import APP_FOLDER, STEPS
from curemodel.settings import unknown_settings
from tests.release import surface
from tests.release.surface import DATA, PINNED

RELEASE = json.loads((PINNED / "surface.json").read_text())
# The same meaning, the checks that can overturn a conclusion, under a name that lets new ones join them.
RESPELT = {("analyse", "checks"): "'default'"}
ATTRIBUTES = {
    "cohort": "time outcome covariates time_unit notes fingerprint",
    "fit": "model cohort log_likelihood aic bic diagnostics regular notes",
    "selection": "table best best_regular notes",
    "bootstrap": "replicates failed seed notes",
    "independence": "statistic p_value notes",
    "profile": "interval diagnostics",
    "margins": "table alternative diagnostics",
    "goodness": "table diagnostics",
    "contributions": "table",
    "follow_up": "plateau maller_zhou_p diagnostics",
}


@pytest.fixture(scope="module")
def analysis():
    return cm.load_analysis(PINNED / "checked.json", DATA)


def test_names():
    assert set(RELEASE["names"]) <= set(cm.__all__)
    assert all(callable(getattr(cm, name)) for name in cm.__all__)


def test_arguments_keep_their_place_and_default_and_new_ones_are_optional(analysis):
    signatures = surface.signatures(analysis)
    for name, released in RELEASE["signatures"].items():
        now = signatures[name]
        by_place = [part for part in released if part[1] == "POSITIONAL_OR_KEYWORD"]
        assert now[: len(by_place)] == by_place, name
        defaults = {part: default for part, kind, default in now if not kind.startswith("VAR_")}
        for part, kind, default in released[len(by_place) :]:
            if kind.startswith("VAR_"):
                assert kind in [other[1] for other in now], name
            else:
                assert defaults[part] == RESPELT.get((name, part), default), (name, part)
        required = {part for part, default in defaults.items() if default is None}
        assert required <= {part[0] for part in released}, name


def test_results_keep_their_attributes_and_columns(analysis):
    for result, names in ATTRIBUTES.items():
        attrgetter(*names.split())(getattr(analysis, result))
    assert analysis.source is analysis.bootstrap
    assert all(isinstance(x.code, str) and isinstance(x.message, str) for x in analysis.diagnostics)
    columns = surface.columns(analysis)
    for name, released in RELEASE["columns"].items():
        assert set(released) <= set(columns[name]), name


@pytest.mark.parametrize("command", RELEASE["flags"])
def test_flags(command):
    flags = json.loads(json.dumps(surface.flags(command), default=str))
    for flag, released in RELEASE["flags"][command].items():
        now = flags[flag]
        assert now["values"] == released["values"], flag
        assert not now["choices"] or set(released["choices"]) <= set(now["choices"]), flag
        # None stands for "not given", which a command may want to tell from its default.
        assert now["default"] in (released["default"], None), flag


def test_routes():
    """Streamlit serves each page under its file's name. The browser tests open them by address."""
    served = {step.lower() for step in STEPS if (APP_FOLDER / "pages" / f"{step.lower()}.py").is_file()}
    assert {"data", "explore", "model", "results", "checks", "report"} <= served


def test_settings():
    assert unknown_settings(dict.fromkeys(RELEASE["settings"], "1")) == []


@pytest.mark.parametrize("mapping", RELEASE["fingerprints"])
def test_fingerprints(mapping):
    assert surface.cohort(mapping).fingerprint == RELEASE["fingerprints"][mapping]


@pytest.mark.parametrize("name", RELEASE["analyses"])
def test_saved_analyses_open_whole_and_print_every_key(name):
    released = RELEASE["analyses"][name]
    now = surface.printed("run", PINNED / f"{name}.json", DATA, "--patient-predictions")
    assert now["reopened"]
    assert set(released["keys"]) <= surface.key_paths(now)
    for key in ("n", "log_likelihood", "aic", "bic", "fingerprint", "level", "criterion"):
        assert now[key] == pytest.approx(released[key]), key
    assert {key: now["model"][key] for key in released["model"]} == released["model"]
    assert [row["estimate"] for row in now["coefficients"]] == pytest.approx(released["estimates"])
    cured = [row["cure_probability"] for row in now["predictions"]]
    assert cured == pytest.approx(released["cure_probabilities"])
    assert now["answer"]["event_free"]["lower"] < now["answer"]["event_free"]["upper"]
    assert len(now["candidates"]) == released["candidates"]
    assert all(now["checks"][check] for check in released["checks"])
    assert (now["bootstrap"] and now["bootstrap"]["replicates"]) == released["bootstrap"]


@pytest.mark.filterwarnings("ignore::curemodel.DataWarning")
def test_an_exported_script_still_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("CUREMODEL_WORKERS", "1")
    monkeypatch.setattr(sys, "argv", ["script", str(DATA)])
    runpy.run_path(str(PINNED / "terms-script.txt"), run_name="__main__")
    repeated = cm.load_analysis("repeated-analysis.json", DATA)
    assert repeated.fit.log_likelihood >= RELEASE["analyses"]["terms"]["log_likelihood"] - 1e-3
    assert (tmp_path / "repeated-analysis.pdf").exists()
