"""The Results and Checks pages on a real workspace, with a stand-in for the shell around them."""

import threading
from dataclasses import replace
from functools import cache

import pytest
import streamlit as st
from curemodel.ui.results.check_tabs import tabs_for
from streamlit.testing.v1 import AppTest

import curemodel as cm
from curemodel.analysis.running import with_view
from curemodel.analysis.settings import View
from curemodel.inference.intervals import averages
from curemodel.message import Action, Message
from curemodel.report.advice import advice_for
from curemodel.report.view import patient_frame, typical_values
from curemodel.server import job
from curemodel.server.workspace import Workspaces
from curemodel.settings import read_settings
from curemodel.ui import job_panel, navigation, shell
from curemodel.ui.data.state import apply_remedy, take_example
from curemodel.ui.results import actions, summary
from curemodel.ui.results.choices import edited
from curemodel.ui.results.result_tabs import result_tabs
from curemodel.ui.text import literal
from curemodel.workers.runner import as_runner
from tests.cohorts import cohort
from tests.report.analyses import HOSTILE, analysed, trial
from tests.servers import ROOT


@pytest.fixture
def workspace(monkeypatch, tmp_path):
    workspace = Workspaces(replace(read_settings({}), audit_log=tmp_path / "audit")).open(None, "browser")
    monkeypatch.setattr(shell, "open_page", lambda title: workspace)
    monkeypatch.setattr(navigation, "step_page", lambda title: title)
    monkeypatch.setattr(st, "page_link", lambda *arguments, **options: None)
    monkeypatch.setattr(job_panel, "show_job", lambda workspace: workspace.busy)
    monkeypatch.setattr(job, "default_pool", lambda: None)
    monkeypatch.setattr(job, "OnPool", lambda *arguments: as_runner(1))
    return workspace


@cache
def unreliable_dissenters():
    return cm.analyse(cohort("hd"), cm.Model("joe", "gamma"), checks="margins", workers=1)


def opened(workspace, name, analysis=None, tab=None):
    if analysis:
        workspace.cohort, workspace.analysis = analysis.cohort, analysis
    workspace.choices.update({"results-tab": tab, "results-check": tab})
    page = AppTest.from_file(ROOT / "pages" / f"{name}.py", default_timeout=60).run()
    assert not page.exception
    return page


def labelled(elements, start):
    return next(each for each in elements if each.label.startswith(start))


def wording(page):
    assert not page.exception
    drawn = [each.proto.body for each in page.get("html")]
    return " ".join([*drawn, *(each.value for each in page.markdown)]).replace("\\", "")


def click(workspace, page, start):
    labelled(page.button, start).click().run()
    assert workspace.job.wait(60)
    assert workspace.job.state == "finished", workspace.job.message
    return page.run()


@pytest.mark.parametrize(
    "case",
    ["auto", "whole", "no covariates", "no dependent censoring", "no cure", "hostile", "tau at limit"],
)
def test_every_tab_is_drawn_under_every_diagnostic(workspace, case):
    analysis = analysed(case)
    for name, tabs in (("results", result_tabs(workspace, analysis)), ("checks", tabs_for(analysis))):
        page = opened(workspace, name, analysis)
        for tab in tabs:
            workspace.choices.update({"results-tab": tab, "results-check": tab})
            assert not page.run().exception
            assert [each.label for each in page.tabs if len(each.children)] == [tab]
            alerts = [each.value for each in (*page.error, *page.warning, *page.info)]
            if name == "checks":
                assert {literal(each.message) for each in analysis.diagnostics} <= set(alerts)
            else:
                assert {literal(each.text) for each in advice_for(analysis)} <= set(alerts)
            assert not any(HOSTILE[0] in each.value for each in (*page.markdown, *page.caption))
    assert workspace.analysis is analysis


def test_choices_go_into_the_view_and_outlive_a_refresh(workspace):
    page = opened(workspace, "results", analysed("whole"))
    labelled(page.selectbox, "Compare by").select("Age").run()
    labelled(page.selectbox, "Confidence level").set_value(0.9).run()
    labelled(page.number_input, "Horizon").set_value(36.0).run()
    page.select_slider[0].set_range(0.0, 0.3).run()
    assert workspace.analysis.settings.view == View("Age", None, (), 36.0, 0.9, (0.0, 0.3))
    assert workspace.analysis.fit is analysed("whole").fit
    text = wording(opened(workspace, "results"))
    assert all(phrase in text for phrase in ("survival, by Age", "90% ", "at 36 months", "0 to +0.3"))
    assert "at 60 months" in wording(labelled(page.number_input, "Horizon").set_value(-1.0).run())


def test_a_choice_made_during_a_job_is_not_lost_when_it_ends(workspace):
    analysis, release = analysed("whole"), threading.Event()
    workspace.analysis = analysis
    workspace.start_job("Waiting", lambda runner: release.wait(60) and analysis)
    workspace.set_view(View(level=0.8))
    release.set()
    assert workspace.job.wait(60)
    assert (workspace.analysis.settings.view.level, workspace.analysis.profile.level) == (0.8, 0.8)


def test_the_bootstrap_runs_with_the_replicates_and_seed_given(workspace):
    page = opened(workspace, "results", analysed("no checks"))
    labelled(page.number_input, "Replicates").set_value(10**9)
    assert "this server allows" in labelled(page.button, "Run the bootstrap").click().run().error[0].value
    labelled(page.number_input, "Replicates").set_value(12)
    labelled(page.number_input, "Seed").set_value(7)
    click(workspace, page, "Run the bootstrap")
    assert (workspace.analysis.bootstrap.replicates, workspace.analysis.bootstrap.seed) == (12, 7)


def test_after_the_bootstrap_no_stratum_waits_for_its_comparison(workspace, monkeypatch):
    page = opened(workspace, "results", analysed("no checks"))
    labelled(page.number_input, "Replicates").set_value(12)
    click(workspace, page, "Run the bootstrap")
    monkeypatch.delattr(averages, "_mean_draws")
    page = opened(workspace, "results", tab="Groups compared")
    for name in ("Age", "Arm"):
        text = wording(labelled(page.selectbox, "Compare by").select(name).run())
        assert f"Standardised event-free survival by {name}" in text


def test_one_click_adopts_the_best_regular_model(workspace):
    analysis = analysed("tau at limit")
    page = opened(workspace, "checks", replace(analysis, settings=replace(analysis.settings, checks=())))
    page = click(workspace, page, "Adopt the best regular model")
    assert workspace.analysis.fit.model.censoring == "gompertz"
    assert not page.error


def test_an_unreliable_dissenter_is_not_offered_and_the_analyst_is_told_what_to_do(workspace, monkeypatch):
    sent = []
    monkeypatch.setattr(st, "switch_page", sent.append)
    monkeypatch.setattr(actions, "step_page", lambda title: title)
    page = opened(workspace, "checks", unreliable_dissenters())
    assert not any(button.label.startswith("Adopt") for button in page.button)
    assert "Quote the range" in wording(page)
    labelled(page.button, "Compare the margins").click().run()
    assert (sent, workspace.choices["results-check"]) == (["Checks"], "Margins")


def test_each_cautions_button_does_what_it_advises(workspace, monkeypatch):
    sent = []
    monkeypatch.setattr(st, "switch_page", sent.append)
    monkeypatch.setattr(summary, "step_page", lambda title: title)
    page = opened(workspace, "results", with_view(analysed("no checks"), View(horizon=500.0)))
    labelled(page.button, "Show 60 months").click().run()
    assert workspace.analysis.horizon == 60
    page = click(workspace, page, "Choose for me")
    assert (workspace.analysis.automatic, workspace.analysis.horizon, len(page.warning)) == (True, 60, 0)

    early = cm.analyse(trial(censor_at=12), cm.Model("independence"), checks="none", workers=1)
    labelled(opened(workspace, "results", early).button, "See the late events").click().run()
    assert (sent, workspace.choices["results-check"]) == (["Checks"], "Follow-up")


def test_a_caution_about_the_data_mends_them_and_fits_again(workspace):
    take_example(workspace, "trial")
    workspace.set_cohort(trial())
    subset = Action("", "mend", {"subset": [{"column": "Months", "maximum": 48.0}]})
    apply_remedy(workspace, Message("", "info", "", subset))
    analysis = cm.analyse(workspace.cohort, cm.Model("independence"), checks="none", workers=1)
    click(workspace, opened(workspace, "results", analysis), "Censor at 48")
    cohort = workspace.analysis.cohort
    assert (len(analysis.cohort) < 400, len(cohort), cohort.time.max()) == (True, 400, 48)


def test_folded_warnings_still_show_their_titles(workspace):
    analysis = unreliable_dissenters()
    page = opened(workspace, "checks", analysis)
    assert ":red-badge[The answer turns on an assumption]" in wording(page)
    assert labelled(page.expander, "Read the warnings").error


def test_a_check_is_run_and_a_reduced_model_adopted(workspace):
    page = click(
        workspace, opened(workspace, "checks", analysed("no checks"), "Covariates"), "Run this check"
    )
    best = min((x.result for x in workspace.analysis.contributions.reductions), key=lambda fit: fit.aic)
    click(workspace, page, "Drop")
    assert workspace.analysis.fit is best
    assert "You adopted it" in wording(opened(workspace, "results"))


def test_a_button_drawn_for_other_results_starts_nothing(workspace):
    page = opened(workspace, "checks", analysed("no checks"))
    workspace.analysis = analysed("fixed tau")
    assert "another tab" in labelled(page.button, "Run this check").click().run().error[0].value
    assert workspace.job is None


def test_the_editors_changes_become_profiles():
    analysis = analysed("no checks")
    edits = {"edited_rows": {1: {"a": 0, "b": None}}, "deleted_rows": [0], "added_rows": [{"b": "Treatment"}]}
    typical = typical_values(analysis.cohort)
    assert edited(patient_frame(analysis), edits, {"Age": "a", "Arm": "b"}, typical) == (
        {"Age": 0.0, "Arm": typical["Arm"]},
        {"Age": typical["Age"], "Arm": "Treatment"},
    )
