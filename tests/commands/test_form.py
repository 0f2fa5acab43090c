"""A non-mixture model from the command line to the JSON, the report, the saved analysis and the script."""

import io
import runpy
import sys
from contextlib import chdir, redirect_stdout

import pytest

import curemodel as cm
from curemodel import cli
from curemodel.analysis.carrying import carried_over
from curemodel.report.whole.document import document
from tests.analysis.samples import FLAGS, strict_json, trial
from tests.report.analyses import wording

MODEL = cm.Model("frank", "lognormal", "weibull", form="non_mixture", terms={"censoring": []})


@pytest.fixture(scope="module")
def printed(tmp_path_factory):
    """The JSON. The files are in the current folder."""
    flags = "--copula frank --latency lognormal --censoring weibull --terms censoring --form non_mixture"
    outputs = "--json --save a.json --script a.py --workers 1"
    with chdir(tmp_path_factory.mktemp("form")):
        cm.simulated_example("trial").to_csv("trial.csv", index=False)
        with redirect_stdout(io.StringIO()) as output:
            assert cli.main(["fit", "trial.csv", *FLAGS, *flags.split(), *outputs.split()]) == 0
        yield strict_json(output.getvalue())


@pytest.fixture(scope="module")
def reopened(printed):
    return cm.load_analysis("a.json", "trial.csv")


def test_the_json_has_the_form_and_the_librarys_fit(printed):
    assert printed["model"]["form"] == printed["candidates"][0]["form"] == "non_mixture"
    assert printed["log_likelihood"] == pytest.approx(cm.fit(trial(), MODEL).log_likelihood)
    assert not printed["failures"] and printed["checks"]["margins"] and printed["checks"]["no_cure"]


def test_the_saved_analysis_keeps_the_form_in_every_fit_with_cure(reopened):
    assert reopened.fit.model == MODEL
    assert {fit.model.form for fit in reopened.ensemble.fits if fit.model.cure} == {"non_mixture"}


def test_its_tau_is_not_relied_on_and_the_answer_spans_splines(reopened):
    assert not reopened.choice.tau_earned
    assert any(fit.design.latency.flexible for fit in reopened.ensemble.fits)


def test_the_methods_name_the_form(reopened):
    text = wording(document(reopened).sections)
    assert "parametric non-mixture cure model" in text and "parametric mixture" not in text


def test_another_unit_of_time_keeps_the_fit(reopened):
    in_years = carried_over(reopened, trial(display_unit="years")).fit.solution.overview
    assert in_years.latency_median == pytest.approx(reopened.fit.solution.overview.latency_median / 12)


def test_the_script_fits_the_same_form(printed, monkeypatch):
    monkeypatch.setenv("CUREMODEL_WORKERS", "1")
    monkeypatch.setattr(sys, "argv", ["a.py"])
    runpy.run_path("a.py", run_name="__main__")
    repeated = cm.load_analysis("repeated-analysis.json", "trial.csv").fit
    assert repeated.model == MODEL and repeated.log_likelihood == pytest.approx(printed["log_likelihood"])
