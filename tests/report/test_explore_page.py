"""The Explore page, with a stand-in for the shell around it."""

import pytest
import streamlit as st
from streamlit.testing.v1 import AppTest

from curemodel.server.workspace import Workspaces
from curemodel.settings import read_settings
from curemodel.ui import navigation
from tests.report.samples import simulated
from tests.servers import ROOT
from tests.ui.pages import open_pages_on


@pytest.fixture
def workspace(monkeypatch):
    workspace = Workspaces(read_settings({})).open(None, "browser")
    workspace.cohort = simulated()
    open_pages_on(monkeypatch, workspace)
    monkeypatch.setattr(navigation, "step_page", lambda title: title)
    monkeypatch.setattr(st, "page_link", lambda *arguments, **options: None)
    return workspace


def opened():
    return AppTest.from_file(ROOT / "pages" / "explore.py", default_timeout=60).run()


def wording(page):
    assert not page.exception
    return " ".join(each.value for each in page.markdown).replace("\\", "")


def test_the_split_outlives_a_refresh_and_can_be_cleared(workspace):
    page = opened()
    assert "curve, by" not in wording(page)
    for column in ("age", "group"):
        assert f"curve, by {column}" in wording(page.selectbox[0].select(column).run())
    page = opened()
    assert "curve, by group" in wording(page)
    assert "curve, by" not in wording(page.selectbox[0].select("").run())


def test_a_new_cohort_replaces_the_curves(workspace):
    page = opened().selectbox[0].select("age").run()
    assert not any("levelled off" in each.value for each in page.warning)
    short = simulated(end=1.5)
    workspace.cohort = type(short)(short.time, short.outcome, short.covariates[["group"]])
    assert "curve, by" not in wording(page.run())
    assert any("levelled off" in each.value for each in page.warning)


def test_dependence_is_shown_without_a_cure_model_at_the_chosen_horizon(workspace):
    page = opened().selectbox[0].select("group").run()
    workspace.choices["explore-tab"] = "Dependence"
    text = wording(page.number_input[0].set_value(2).run())
    assert "event-free at 2 years" in text and "Adjusted differences at 2 years" in text


def test_the_baseline_table_follows_the_split(workspace):
    workspace.choices["explore-tab"] = "Patients"
    assert "characteristics by outcome" in wording(page := opened())
    assert "characteristics by group" in wording(page.selectbox[0].select("group").run())


def test_times_can_be_chosen_and_a_wrong_one_is_named(workspace):
    workspace.choices["explore-tab"] = "Comparisons"
    page = opened()
    usual = page.multiselect[0].value
    workspace.file_choices["explore_times"] = usual, ["0.75", "soon"]
    assert "Hazard ratios for the event" in wording(page.run())
    assert "“soon”" in page.error[0].value
    table = workspace.cohort._remembered["explore", None, 0.95, ("comparisons", (0.75,))][0]
    assert list(table.frame["Time (years)"]) == [0.75]
