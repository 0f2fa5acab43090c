"""Keeping real analyses through changes to the cohort, and comparing them."""

import threading

import numpy as np
import pandas as pd
import pytest

import curemodel as cm
from curemodel.report.answer.side_by_side import side_by_side
from curemodel.results.side_by_side import aic_differences
from curemodel.server.workspace import Workspaces
from curemodel.settings import read_settings
from tests.shared_data import shared_file

TABLE = pd.read_csv(shared_file("no_covariates.csv")).head(300).assign(arm=["a", "b"] * 150)
MODEL = cm.Model("independence", "lognormal")


def cohort(table=TABLE, **options):
    return cm.Cohort.from_frame(
        table, "time", "status", event=[1], dependent=[2], time_unit="years", **options
    )


def analysed(cohort):
    return cm.analyse(cohort, MODEL, checks="none", workers=1)


@pytest.fixture
def workspace(tmp_path):
    workspace = Workspaces(read_settings({"CUREMODEL_AUDIT_LOG": str(tmp_path / "log")})).open(
        None, "browser"
    )
    workspace.set_cohort(cohort())
    workspace.start_job("Fitting", lambda runner: analysed(workspace.cohort))
    workspace.job.wait()
    return workspace


def test_undoing_a_change_brings_the_analysis_back(workspace):
    first, label = workspace.analysis.fit, workspace.label
    workspace.set_cohort(cohort(covariates=["arm"]))
    assert (workspace.analysis, len(workspace.earlier)) == (None, 1)
    workspace.set_cohort(None)
    workspace.set_cohort(cohort())
    assert (workspace.label, workspace.earlier) == (label, [])
    assert workspace.analysis.fit.aic == pytest.approx(first.aic)


def test_a_running_job_survives_a_relabelling_and_ends_in_the_new_words(workspace):
    go, before, label = threading.Event(), workspace.analysis, workspace.label
    workspace.start_job("Checking", lambda runner: go.wait() and before)
    workspace.set_cohort(cohort(display_unit="months", event_name="Relapse"))
    go.set()
    workspace.job.wait()
    assert (workspace.job.state, workspace.label, workspace.earlier) == ("finished", label, [])
    after = workspace.analysis
    assert (after.cohort.time_unit, after.cohort.names.event) == ("months", "Relapse")
    medians = [each.fit.predict()["latency_median"].iloc[0] for each in (before, after)]
    assert medians[1] == pytest.approx(12 * medians[0])


def test_aic_is_compared_only_on_the_same_patients_in_the_same_unit():
    plain, adjusted = analysed(cohort()), analysed(cohort(covariates=["arm"]))
    fewer, monthly = analysed(cohort(TABLE.head(299))), analysed(cohort(display_unit="months"))
    gap = adjusted.fit.aic - plain.fit.aic
    assert gap > 0  # The arm was dealt out in turn, so it explains nothing.
    assert aic_differences([fewer, adjusted, monthly, plain]) == [None, gap, None, 0]
    table = side_by_side({"all": plain, "fewer": fewer}).frame.set_index(" ")
    assert table.loc["Patients"].tolist() == ["300", "299"]
    assert np.all(table.loc["AIC above the lowest"] == "not comparable")


def test_side_by_side_gives_no_upper_limit_that_the_answer_withholds():
    table = pd.DataFrame({"time": np.arange(1.0, 401), "status": [1] + [0] * 349 + [1] + [0] * 49})
    late = cm.Cohort.from_frame(table, "time", "status", event=[1], administrative=[0])
    analysis = cm.analyse(late, "auto", workers=1)
    assert analysis.answer.cure_at_most and "at most" not in analysis.answer.text
    assert side_by_side({"late": analysis}).frame.set_index(" ").loc["Cured", "late"] == "cannot tell"
