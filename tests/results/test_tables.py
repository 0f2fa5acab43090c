"""`analysis.tables` and `analysis.plot`, and that the reports only lay those tables out."""

import json
import re
from pathlib import Path
from typing import get_args

import numpy as np
import pytest
from lifelines import CoxPHFitter
from lifelines.statistics import logrank_test
from numpy.testing import assert_allclose

import curemodel as cm
from curemodel.commands.json_output import as_json
from curemodel.report.whole.exports import pdf_report
from curemodel.report.whole.plots import PLOTS
from curemodel.results.catalogue import TABLES
from curemodel.results.status import Status
from curemodel.wording.numbers import P_VALUE
from curemodel.wording.ratios import ratio_format
from tests.browser.analysis_steps import pdf_text
from tests.report.analyses import CASES, analysed

ROOT = Path(__file__).parents[2]


@pytest.mark.parametrize("case", CASES)
def test_no_table_has_a_number_that_its_status_withholds(case):
    tables = dict(analysed(case).tables)
    assert {"answer", "groups", "hazard_ratios", "coefficients"} <= set(tables)
    for table in (table for table in tables.values() if {"status", "estimate"} <= set(table)):
        assert set(table["status"]) <= set(get_args(Status))
        assert table.loc[~table["status"].isin(["ok", "not_reached"]), "estimate"].isna().all()
        assert not (table["lower"] > table["upper"]).any()


def test_a_table_is_the_callers_own_and_a_wrong_name_lists_the_right_ones():
    analysis = analysed("no checks")
    table = analysis.tables["observed"]
    table["estimate"] = 0.0
    assert (analysis.tables["observed"]["estimate"] > 0).any()
    with pytest.raises(KeyError, match="hazard_ratios"):
        analysis.tables["margins"]


@pytest.mark.parametrize(("outcome", "codes"), [("event", [1]), ("dependent", [2]), ("either", [1, 2])])
def test_hazard_ratios_and_the_log_rank_test_are_lifelines(outcome, codes):
    analysis = analysed("no checks")
    cohort = analysis.cohort
    treated, had = (cohort.covariates["Arm"] == "Treatment").to_numpy(), np.isin(cohort.outcome, codes)
    frame = cohort.covariates[["Age"]].assign(Arm=treated * 1.0, time=cohort.time, had=had)
    ratios = analysis.tables["hazard_ratios"].query(
        "outcome == @outcome and model == 'cox' and covariate == 'Arm'"
    )
    for adjusted, columns in ((True, list(frame)), (False, ["Arm", "time", "had"])):
        cox = CoxPHFitter().fit(frame[columns], "time", "had").summary.loc["Arm"]
        expected = cox[["exp(coef)", "exp(coef) lower 95%", "exp(coef) upper 95%", "p"]].to_numpy(float)
        row = ratios.loc[ratios["adjusted"] == adjusted, ["estimate", "lower", "upper", "p_value"]]
        assert_allclose(row.to_numpy()[0], expected, rtol=1e-3)  # lifelines stops its search sooner
    test = analysis.tables["group_tests"].query("outcome == @outcome and test == 'log_rank'")
    theirs = logrank_test(cohort.time[treated], cohort.time[~treated], had[treated], had[~treated])
    assert test["p_value"].item() == pytest.approx(theirs.p_value, rel=1e-6)


def test_the_json_has_the_hazard_ratios_and_the_tests_that_the_pdf_prints():
    analysis = analysed("no checks")
    tables = json.loads(json.dumps(as_json(analysis)))["tables"]
    assert_allclose(
        [row["estimate"] for row in tables["hazard_ratios"]], analysis.tables["hazard_ratios"]["estimate"]
    )
    printed = " ".join(pdf_text(pdf_report(analysis, sections=["groups"])).split())
    ratios = [row for row in tables["hazard_ratios"] if row["adjusted"] and row["outcome"] != "either"]
    tests = [row for row in tables["group_tests"] if row["outcome"] != "either"]
    assert len(ratios) == 8 and len(tests) == 4
    for row in ratios:
        limits = row["lower"], row["upper"]
        assert ratio_format(*limits).interval(row["estimate"], *limits) in printed
    assert all(P_VALUE(row["p_value"]) in printed for row in tests)


@pytest.mark.parametrize("name", ["kaplan_meier", "latency", "incidence", "hazard_ratios", "goodness"])
def test_a_plot_has_something_drawn(name):
    assert any(len(trace.x) for trace in analysed("whole").plot(name).data)


def test_a_plot_that_the_analysis_lacks_is_refused_with_those_that_it_has():
    with pytest.raises(cm.CureModelError, match="Choose from: kaplan_meier") as refusal:
        analysed("no covariates").plot("odds_ratios")
    for name in str(refusal.value).rstrip(".").split("Choose from: ")[1].split(", "):
        assert analysed("no covariates").plot(name).data


def test_the_fitted_hazards_can_be_plotted_for_a_spline_without_cure():
    model = cm.Model("independence", "weibull", "spline", cure=False)
    analysis = cm.analyse(analysed("no covariates").cohort, model, checks="none", workers=1)
    assert len(analysis.plot("fitted_hazards").data) > len(analysis.plot("hazard").data)


def test_notebook_views_keep_the_users_text_as_text():
    analysis = analysed("hostile")
    for shown in (analysis, analysis.answer, analysis.fit):
        assert "a$b_" in shown._repr_html_() or "Łódź" in shown._repr_html_()
    assert "&lt;b&gt;" in analysis.fit._repr_html_()


def test_the_manual_names_every_table_figure_and_status():
    named = set(re.findall(r"`(\w+)`", (ROOT / "docs/tables.md").read_text(encoding="utf-8")))
    assert {*TABLES, *PLOTS, *get_args(Status)} - named == set()


def test_only_the_results_decide_what_may_be_quoted():
    folders = ["curemodel/wording", "curemodel/report", "curemodel/ui", "curemodel/checks", "pages"]
    asked = re.compile(r"\.(cure_at_most|start_unseen)\b|answer\.since\b.*\b(if|and|or)\b")
    files = [path for folder in folders for path in (ROOT / folder).rglob("*.py")]
    assert len(files) > 100
    assert [path.name for path in files if asked.search(path.read_text(encoding="utf-8"))] == []
