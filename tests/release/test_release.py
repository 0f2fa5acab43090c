"""Commits 5993a3c, f29348a and 97136af are released: what programs could use of them keeps working.

Additions are free. Each commit wrote its own folder in pinned/, through pin.py, from simulated data, and what
is pinned never changes. Of the first two commits' answers, sensitivity analyses and warnings only the keys
are pinned, and of the third's also the numbers. No sentence is. These tests use only what a program could:
the public names, the command line and the running app.
"""

import json
import runpy
import shutil
import sys
from collections.abc import Mapping
from contextlib import closing
from functools import reduce
from http.client import HTTPConnection

import pytest

import curemodel as cm
from tests.browser.openid import openid_provider
from tests.release import at_5993a3c, at_97136af, at_f29348a, surface
from tests.release.surface import PINNED
from tests.servers import ROOT, free_port, running_app

RELEASES = {"5993a3c": at_5993a3c, "f29348a": at_f29348a, "97136af": at_97136af}
PINS = {commit: json.loads((PINNED / commit / "surface.json").read_text()) for commit in RELEASES}
# The same meaning, the checks that can overturn a conclusion, under a name that lets new ones join them.
RESPELT = {("analyse", "checks"): "'default'"}

each_release = pytest.mark.parametrize("commit", RELEASES, scope="module")


def each_pinned(part):
    cases = [(commit, name) for commit in PINS for name in PINS[commit].get(part, ())]
    return pytest.mark.parametrize(("commit", "name"), cases)


@pytest.fixture(scope="module")
def analysis(commit):
    return cm.load_analysis(PINNED / commit / "checked.json", PINNED / commit / "simulated.csv")


def printed_again(commit, name):
    folder = PINNED / commit
    return surface.printed(
        "run",
        folder / f"{name}.json",
        surface.data_of(RELEASES[commit], folder, name),
        "--patient-predictions",
    )


def status_at(server, path):
    with closing(HTTPConnection("127.0.0.1", server.port, timeout=60)) as connection:
        connection.request("GET", path)
        return connection.getresponse().status


def part_of(result, name):
    return result[name] if isinstance(result, Mapping) else getattr(result, name)


@each_release
def test_names(commit):
    assert set(PINS[commit]["names"]) <= set(cm.__all__)
    assert all(callable(getattr(cm, name)) for name in cm.__all__)


@each_release
def test_arguments_keep_their_place_and_default_and_new_ones_are_optional(commit, analysis):
    signatures = surface.signatures(RELEASES[commit], analysis)
    for name, released in PINS[commit]["signatures"].items():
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


@each_release
def test_results_keep_their_attributes_and_columns(commit, analysis):
    for path, names in RELEASES[commit].ATTRIBUTES.items():
        result = reduce(part_of, filter(None, path.split(".")), analysis)
        assert [name for name in names.split() if not hasattr(result, name)] == [], path
    assert analysis.source is analysis.bootstrap
    assert all(isinstance(x.code, str) and isinstance(x.message, str) for x in analysis.diagnostics)
    columns = surface.columns(RELEASES[commit].tables(analysis))
    for name, released in PINS[commit]["columns"].items():
        assert set(released) <= set(columns[name]), name


@each_pinned("flags")
def test_flags(commit, name):
    flags = json.loads(json.dumps(surface.flags(name), default=str))
    for flag, released in PINS[commit]["flags"][name].items():
        now = flags[flag]
        assert now["values"] == released["values"], flag
        assert not now["choices"] or set(released["choices"]) <= set(now["choices"]), flag
        # None stands for "not given", which a command may want to tell from its default.
        assert now["default"] in (released["default"], None), flag


@pytest.fixture(scope="module")
def server():
    """Started with every released setting, empty and so at its default, and with one that does not exist."""
    settings = {name: "" for pins in PINS.values() for name in pins["settings"]}
    with running_app(**settings | {"CUREMODEL_WORKERS": "1", "CUREMODEL_MISSPELT": "1"}) as server:
        yield server


def test_routes(server):
    """Streamlit serves each page under its file's name. The browser tests open them by address."""
    pages = ("data", "explore", "model", "results", "checks", "report", "help")
    assert [page for page in pages if not (ROOT / "pages" / f"{page}.py").is_file()] == []
    for path, status in {"/": 200, "/data": 307, "/report": 200, "/_stcore/health": 200}.items():
        assert status_at(server, path) == status, path


def test_routes_that_a_sign_in_provider_knows():
    port = free_port()
    public = {"CUREMODEL_PUBLIC_URL": f"http://127.0.0.1:{port}", "CUREMODEL_WORKERS": "1"}
    with openid_provider() as settings, running_app(port, **settings, **public) as server:
        for path in ("/auth/login", "/oauth2callback", "/auth/logout"):
            assert status_at(server, path) == 302, path


@each_release
def test_settings(commit, server):
    """The app names each variable that it does not know."""
    assert "CUREMODEL_MISSPELT" in server.log()
    assert [name for name in PINS[commit]["settings"] if name in server.log()] == []


@each_pinned("fingerprints")
def test_fingerprints(commit, name):
    cohort = surface.cohort(PINNED / commit / "simulated.csv", RELEASES[commit].MAPPINGS[name])
    assert cohort.fingerprint == PINS[commit]["fingerprints"][name]


@each_pinned("imputations")
def test_imputations_come_out_the_same(commit, name):
    """Exactly, since an imputed number is one that another patient has."""
    cohort = surface.cohort(PINNED / commit / "simulated.csv", RELEASES[commit].IMPUTATIONS[name])
    assert surface.imputations(cohort) == PINS[commit]["imputations"][name]


def test_the_examples_come_out_the_same():
    """They and the simulated test of fit draw from Generator, whose streams a new NumPy may change."""
    assert at_97136af.examples() == PINS["97136af"]["examples"]


@pytest.mark.filterwarnings("ignore::curemodel.DataWarning")
def test_the_library_works_out_the_same_numbers():
    now = at_97136af.results(PINNED / "97136af")
    for name, released in PINS["97136af"]["results"].items():
        for column, values in released.items():
            # Refits stop within about 1e-4 of their peak. Other folds or replicates move a limit by 1e-2.
            assert now[name][column] == pytest.approx(values, rel=1e-3, abs=1e-4), (name, column)


@each_pinned("analyses")
def test_saved_analyses_open_whole_and_print_every_key(commit, name):
    released = PINS[commit]["analyses"][name]
    now = printed_again(commit, name)
    assert now["reopened"]
    # An analysis may lose its only warning. The others still show a warning's keys.
    keys = {key for key in released["keys"] if now["diagnostics"] or not key.startswith("diagnostics[]")}
    assert keys - surface.key_paths(now) == set()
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
    numbers = surface.numbers(now)
    for path, values in released.get("numbers", {}).items():
        # The sensitivity analysis is worked out again, by iterations that stop within about 1e-6.
        assert numbers.get(path) == pytest.approx(values, rel=1e-5, abs=1e-5), path


@pytest.mark.filterwarnings("ignore::curemodel.ExtrapolationWarning")
def test_a_bootstrap_limit_far_beyond_follow_up_stays_a_number():
    folder, released = PINNED / "5993a3c", PINS["5993a3c"]["analyses"]["short"]["latency_q3_upper"]
    analysis = cm.load_analysis(folder / "short.json", folder / "short.csv")
    assert released > 20 * analysis.cohort.time.max()
    table = analysis.bootstrap.predict(analysis.cohort.covariates.head(1))
    limits = [
        table["latency_q3_upper"].item(),
        printed_again("5993a3c", "short")["predictions"][0]["latency_q3_upper"],
    ]
    assert limits == pytest.approx([released, released])  # Both come from the saved replicates.


@pytest.mark.parametrize(("commit", "name"), [(x, name) for x in RELEASES for name in RELEASES[x].SCRIPTS])
@pytest.mark.filterwarnings("ignore::curemodel.DataWarning")
def test_an_exported_script_still_runs(commit, name, tmp_path, monkeypatch):
    data = surface.data_of(RELEASES[commit], PINNED / commit, name)
    shutil.copy(PINNED / "97136af" / "invented-rates.csv", tmp_path)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("CUREMODEL_WORKERS", "1")
    monkeypatch.setattr(sys, "argv", ["script", str(data)])
    runpy.run_path(str(PINNED / commit / f"{name}-script.txt"), run_name="__main__")
    repeated = cm.load_analysis("repeated-analysis.json", data)
    assert repeated.fit.log_likelihood >= PINS[commit]["analyses"][name]["log_likelihood"] - 1e-3
    assert (tmp_path / "repeated-analysis.pdf").exists()
