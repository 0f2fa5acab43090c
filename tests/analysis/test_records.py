"""A new option, result or check is declared once, and reaches every outlet."""

import inspect
import json
from dataclasses import dataclass, fields, replace
from typing import Any, TypeVar

import numpy as np
import pytest
from numpy.typing import NDArray
from typing_extensions import TypeAliasType

import curemodel as cm
from curemodel.analysis import check_list as checks
from curemodel.analysis import running
from curemodel.analysis.saved import codec
from curemodel.analysis.saved.fields import Field
from curemodel.analysis.saved.file import Saved, saved_bytes
from curemodel.analysis.settings import ReportOptions, Settings, View
from curemodel.analysis.validation import well_formed
from curemodel.commands.json_output import as_json
from curemodel.data.population.life_table import simulated_life_table
from curemodel.data.population.matching import Population
from curemodel.diagnostic import POOR_FIT
from curemodel.errors import FitError
from curemodel.estimation.fitting import Fit
from curemodel.families.compiled import Array
from curemodel.message import KINDS, Kind, Message
from curemodel.report.blocks import Paragraph
from curemodel.report.whole.evidence import check_report
from curemodel.report.whole.methods import methods_blocks
from curemodel.report.whole.script import python_script
from curemodel.report.whole.sections import chosen_sections
from curemodel.wording.headings import HEADINGS, Heading
from tests.analysis.samples import trial
from tests.report.analyses import evidence_of
from tests.servers import ROOT

PLAIN = cm.Model("independence", terms={"latency": [], "censoring": []})
MODELS = (
    cm.Model("gumbel", "spline", "spline", latency_knots=3, censoring_knots=2, tau=0.2, truncate_time=200.0),
    cm.Model(terms={"tau": [cm.Spline("Age", 2), cm.Interaction("Age", "Arm")]}, truncate_quantile=0.99),
    cm.Model(form="non_mixture"),
    cm.Model(reference={"Arm": "Treatment"}, link="probit", cure=False),
)
VIEW = View("Arm", "Age", ({"Age": 55.0, "Arm": "Control"},), 36.0, 0.9, "Arm")
POPULATION = Population(simulated_life_table(), "Age", "Arm", male="Control", mortality_ratio=(0.9, 2.0))
SETTINGS = (
    Settings(
        MODELS,
        "bic",
        MODELS[1],
        ("profile",),
        50,
        7,
        VIEW,
        tau_range=(-0.2, 0.7),
        report=ReportOptions("A title", "An author", ("model",)),
        risk="auto",
    ),
    Settings(
        MODELS[3:],
        checks=(),
        prefer_regular=True,
        auto=True,
        assumed_tau=0.3,
        population=POPULATION,
    ),
)


@pytest.fixture(scope="module")
def analysis():
    return cm.analyse(trial(), PLAIN, checks="none", workers=1)


@pytest.mark.parametrize(
    ("default", "samples"),
    [(cm.Model(), MODELS), (View(), [x.view for x in SETTINGS]), (Settings(()), SETTINGS)],
)
def test_the_samples_below_use_every_option(default, samples):
    names = [item.name for item in fields(default)]
    assert not [x for x in names if all(getattr(each, x) == getattr(default, x) for each in samples)]


@pytest.mark.parametrize("settings", SETTINGS)
def test_every_option_survives_the_saved_file_and_the_script(analysis, settings, monkeypatch):
    analysis = replace(analysis, settings=settings)
    assert Saved.from_bytes(saved_bytes(analysis)).settings == settings
    names = {"__name__": "not run", "__file__": "script.py"}
    exec(python_script(analysis, "data.csv"), names)
    monkeypatch.setattr(inspect.getmodule(cm.analyse), "run", lambda cohort, x, workers: well_formed(x))
    population = {"population": names["population"]()} if settings.population else {}
    repeated = cm.analyse(analysis.cohort, names["MODELS"], **names["SETTINGS"], **population)
    assert repeated == replace(settings, report=ReportOptions())
    assert chosen_sections(names["SECTIONS"]) == chosen_sections(settings.report.sections)
    assert names["HEADING"] == {"title": settings.report.title, "author": settings.report.author}


def test_whole_units_entry_and_weights_survive_saving_rerunning_and_the_script(tmp_path):
    table = cm.simulated_example("trial")
    table = table.assign(Months=np.ceil(table["Months"]), Weight=[1.0, 2.5] * 200)
    table["Entry"] = np.floor(table["Months"] / 3) * (table.index % 2)
    options = {"time_step": 1, "time_rounding": "up", "entry": "Entry", "censor_at": 60, "per": {"Age": 10}}
    options |= {"weight": "Weight", "weight_kind": "sampling", "rename": {"Arm": "Regimen"}}
    model = replace(PLAIN, latency="spline", latency_knots=3)
    first = cm.analyse(trial(table, **options), model, checks="goodness", workers=1)
    cm.save_analysis(first, tmp_path / "a.json")
    names = {"__name__": "not run"}
    exec(python_script(first, "data.csv"), names)
    assert trial(table, **names["MAPPING"]).mapping == first.cohort.mapping
    assert as_json(cm.load_analysis(tmp_path / "a.json", table)) == as_json(first)
    assert as_json(cm.rerun_analysis(tmp_path / "a.json", table, workers=1)) == as_json(first)


@dataclass(frozen=True)
class Novel:
    fit: Fit
    draws: Array
    diagnostics: tuple[Message, ...]
    added_later: tuple[int, str] = (1, "a")


def test_a_field_with_a_default_may_be_absent_and_another_may_not(analysis):
    plain = codec.written(Novel(analysis.fit, np.array([np.nan]), (), (2, "b")), lambda fit: 0)
    assert codec.read(Novel, Field(plain), [analysis.fit]).added_later == (2, "b")
    del plain["added_later"]
    assert codec.read(Novel, Field(plain), [analysis.fit]).added_later == (1, "a")
    del plain["draws"]
    with pytest.raises(cm.CureModelError, match="“draws” is missing"):
        codec.read(Novel, Field(plain), [analysis.fit])


Scalar, Shape = TypeVar("Scalar"), TypeVar("Shape")
# What `type Aliased[Scalar] = ...` makes from Python 3.12 on, which is how NumPy 2.5 defines NDArray.
Aliased = TypeAliasType("Aliased", np.ndarray[tuple[Any, ...], np.dtype[Scalar]], type_params=(Scalar,))
Swapped = TypeAliasType("Swapped", np.ndarray[Shape, np.dtype[Scalar]], type_params=(Scalar, Shape))


@pytest.mark.parametrize(
    ("kind", "dtype"),
    [
        (NDArray[np.int8], np.int8),
        (Aliased[np.int8], np.int8),
        (Aliased[np.bool_] | None, np.bool_),
        (str | Aliased[np.int8], np.int8),
        (Swapped[np.int8, tuple[int]], np.int8),
        (TypeAliasType("Twice", Aliased[np.int8]), np.int8),
        (Aliased, np.float64),
        (np.ndarray, np.float64),
    ],
)
def test_an_array_is_read_however_its_type_is_defined(kind, dtype):
    array = codec.read(kind, Field([1, 0]))
    assert array.dtype == dtype and array.tolist() == [1, 0]


def test_a_type_that_cannot_be_read_is_not_blamed_on_the_file():
    with pytest.raises(TypeError, match="cannot hold"):
        codec.read(set[int], Field([1]))


def test_what_cannot_be_saved_is_refused_and_not_dropped(analysis):
    with pytest.raises(TypeError, match="cannot hold a DataFrame"):
        codec.written(Novel(analysis.fit, analysis.cohort.covariates, ()), lambda fit: 0)


def test_a_diagnostic_is_saved_as_its_code_and_message():
    plain = codec.written(POOR_FIT("Found."))
    assert plain == {"code": "poor_fit", "message": "Found."}
    assert codec.read(Message, Field(plain)) == POOR_FIT("Found.")
    with pytest.raises(cm.CureModelError, match="a diagnostic that this curemodel knows"):
        codec.read(Message, Field(plain | {"code": "excluded"}))
    with pytest.raises(TypeError, match="only diagnostics"):
        codec.written(Message("excluded", "info", "1 row excluded."))


def add_check(monkeypatch, run):
    check = checks.Check(
        name="novel",
        title="A novel check",
        order=70,
        method="Something new was tried.",
        when="named",
        run=run,
        saved_as=Novel,
        as_json=lambda analysis, result: {"draws": list(result.draws)},
        explain=lambda analysis, result: [Paragraph(f"It drew {result.draws[1]}.")],
    )
    every = (*checks.every_check(), check)
    for module in (checks, inspect.getmodule(check_report)):
        monkeypatch.setattr(module, "every_check", lambda: every)


def test_one_record_each_is_enough_for_a_new_check_and_its_diagnostic(analysis, monkeypatch, request):
    request.addfinalizer(lambda: KINDS.pop("novel"))
    kind = Kind("novel", "grave", order=0, check="novel")
    monkeypatch.setitem(HEADINGS, "novel", Heading("Something new", "Look again."))
    add_check(monkeypatch, lambda x, runner: Novel(x.fit, np.array([np.inf, 0.5]), (kind("Found."),)))
    assert "novel" not in checks.checks_named("all")
    done = running.with_checks(analysis, ["novel"], 1)
    reopened = Saved.from_bytes(saved_bytes(done)).reopen(done.cohort)
    assert reopened.checks["novel"].fit is reopened.fit
    content = json.loads(json.dumps(as_json(reopened), allow_nan=False))
    assert content["checks"]["novel"] == {"draws": [None, 0.5]}
    assert content["diagnostics"][0]["title"] == "Something new"
    listed, first, *_ = check_report(reopened)
    assert list(listed.frame.iloc[0]) == ["Grave", "A novel check", "something new"]
    assert [block.text for block in first.blocks] == ["Found.", "It drew 0.5."]
    assert "Something new was tried." in methods_blocks(reopened)[2].text
    assert b'"checks": ["novel"]' in python_script(reopened, "data.csv")


def test_a_check_that_fails_leaves_its_reason_and_the_rest(analysis, monkeypatch):
    def fail(analysis, runner):
        raise FitError("No peak was found.")

    add_check(monkeypatch, fail)
    done = running.with_checks(analysis, ["novel", "goodness"], 1)
    reopened = Saved.from_bytes(saved_bytes(done)).reopen(done.cohort)
    assert (list(reopened.checks), reopened.failures) == (["goodness"], {"novel": "No peak was found."})
    assert "No peak was found." in evidence_of(reopened, "novel")[0].text


def test_the_manual_has_every_check_and_diagnostic():
    manual, every = (ROOT / "docs" / "diagnostics.md").read_text(), checks.every_check()
    cells = [x.title if x.when == "always" else f"`{x.name}`" for x in every]
    assert not [cell for cell in cells if f"| {cell} |" not in manual]
    assert not [code for code in KINDS if f"| `{code}` |" not in manual]
    assert {kind.check for kind in KINDS.values()} <= {None, *(check.name for check in every)}
