import json
import threading
from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd
import pytest

from curemodel.data.cohort import Cohort
from curemodel.errors import FitError
from curemodel.limits import MEGABYTE
from curemodel.server.holdings import MOST_EARLIER, LimitError
from curemodel.server.size import size_in_bytes
from curemodel.server.workspace import Workspaces
from curemodel.settings import SettingError, read_settings


def cohort(first_time=1.0, unit=None):
    covariates = pd.DataFrame({"Quokka": [1.0, 2.0, 3.0]})
    return Cohort(np.array([first_time, 2, 3]), np.array([0, 1, 2]), covariates, unit)


@pytest.fixture
def workspaces(tmp_path):
    limits = {"max_replicates": 100, "max_jobs_per_user": 1, "max_user_memory_mb": 2, "max_memory_mb": 3}
    return Workspaces(replace(read_settings({}), audit_log=tmp_path / "audit.jsonl", **limits))


@pytest.fixture
def workspace(workspaces):
    workspace = workspaces.open("first", "browser")
    workspace.set_cohort(cohort())
    run(workspace, lambda runner: "earlier")
    return workspace


@pytest.fixture
def go():
    """Jobs started with `start_waiting` end when this is set."""
    event = threading.Event()
    yield event
    event.set()


def run(workspace, work):
    workspace.start_job("Fitting", work)
    assert workspace.job.wait(60)
    return workspace.job


def start_waiting(workspace, go):
    workspace.start_job("Waiting", lambda runner: go.wait() and "late")
    return workspace.job


def test_a_workspace_needs_both_the_user_and_the_browser(workspaces, workspace):
    assert workspaces.open("first", "browser") is workspace
    for user, browser in (("first", "other"), ("second", "browser"), (None, "browser")):
        assert workspaces.open(user, browser).cohort is None


def test_a_jobs_maps_run_on_workers_and_its_result_becomes_the_analysis(workspace):
    job = run(workspace, lambda runner: runner.map(pow, 2, runner.map(pow, 2, [2], label="a"), label="b"))
    assert (job.state, workspace.analysis, job.progress.label) == ("finished", [16], "b")


def test_the_answer_is_worked_out_by_the_job_and_not_by_the_page(workspace):
    class Lazy:
        @cached_property
        def answer(self):
            return threading.current_thread().name

    run(workspace, lambda runner: Lazy())
    assert workspace.analysis.answer == "curemodel-job"


@pytest.mark.parametrize(
    ("error", "message"),
    [(FitError("No estimate."), "No estimate."), (KeyError("Quokka"), "in the app itself")],
)
def test_a_failure_keeps_the_earlier_analysis_and_logs_no_value(workspace, error, message, capsys):
    def fail(runner):
        raise error

    job = run(workspace, fail)
    assert (job.state, workspace.analysis) == ("failed", "earlier")
    assert message in job.message
    assert "Quokka" not in job.message + capsys.readouterr().err


@pytest.mark.parametrize(
    ("change", "analysis"),
    [
        (lambda workspace: workspace.set_cohort(cohort()), "late"),
        (lambda workspace: workspace.cancel_job(), "earlier"),
        (lambda workspace: workspace.set_cohort(cohort(first_time=9)), None),
        (lambda workspace: workspace.set_cohort(None), None),
        (lambda workspace: workspace.set_source(b"new"), None),
        (lambda workspace: workspace.clear("asked"), None),
    ],
)
def test_a_result_counts_only_if_nothing_outdated_it(workspace, go, change, analysis):
    job = start_waiting(workspace, go)
    change(workspace)
    go.set()
    assert job.wait(60)
    assert workspace.analysis == analysis


def test_limits_on_jobs_and_replicates(workspaces, workspace, go):
    with pytest.raises(LimitError, match="101 replicates, and this server allows 100"):
        workspace.start_job("Bootstrap", print, replicates=101)
    start_waiting(workspace, go)
    with pytest.raises(LimitError, match="“Waiting” is still running"):
        start_waiting(workspace, go)
    with pytest.raises(LimitError, match="other browsers"):
        start_waiting(workspaces.open("first", "other"), go)
    assert start_waiting(workspaces.open("second", "other"), go).running


def test_memory_limits_refuse_and_lose_nothing(workspaces, workspace):
    with pytest.raises(LimitError, match="each analyst may hold 2 MB"):
        workspace.set_source(bytes(2 * MEGABYTE))
    assert "each analyst may hold" in run(workspace, lambda runner: np.zeros(MEGABYTE)).message
    assert (workspace.source, workspace.analysis) == (None, "earlier")
    workspace.set_source(bytes(1_800_000))
    second = workspaces.open("second", "other")
    with pytest.raises(LimitError, match="all analysts together"):
        second.set_source(bytes(1_800_000))
    workspaces.forget(workspace, "asked")
    second.set_source(bytes(1_800_000))


def test_a_displaced_analysis_is_kept_and_restored_with_its_data(workspace):
    first, label = workspace.cohort, workspace.label
    workspace.set_source(b"other")
    workspace.set_cohort(second := cohort(first_time=9))
    run(workspace, lambda runner: "later")
    workspace.restore(label)
    assert (workspace.source, workspace.cohort, workspace.analysis) == (None, first, "earlier")
    assert [(x.source, x.cohort, x.analysis, str(x.label)) for x in workspace.earlier] == [
        (b"other", second, "later", "Analysis 2")
    ]
    workspace.clear("asked")
    assert (workspace.earlier, workspace.bytes_held) == ([], 0)


def test_the_list_is_short_and_a_named_analysis_goes_last(workspace):
    workspace.label.name = "Main"
    for number in range(2, MOST_EARLIER + 3):
        run(workspace, lambda runner, number=number: number)
    assert [work.analysis for work in workspace.earlier] == [6, 5, 4, 3, "earlier"]
    assert list(map(str, workspace.dropped)) == ["Analysis 2"]


def test_earlier_analyses_share_their_file_and_give_way_to_the_limit(workspace):
    workspace.set_source(bytes(MEGABYTE))
    for _ in range(3):
        run(workspace, lambda runner: bytes(400_000))
    assert [str(work.label) for work in workspace.earlier] == ["Analysis 3"]
    assert workspace.bytes_held == pytest.approx(MEGABYTE + 800_000, rel=0.01)
    with pytest.raises(LimitError):
        workspace.hold(workspace.choices, "list", bytes(MEGABYTE))
    assert len(workspace.earlier) == 1
    workspace.hold(workspace.choices, "list", bytes(500_000))
    assert workspace.earlier == []
    del workspace.choices["list"]
    assert workspace.bytes_held == pytest.approx(MEGABYTE + 400_000, rel=0.01)


def test_the_next_visit_learns_why_the_data_are_gone(workspaces):
    browser = workspaces.new_browser()
    workspace = workspaces.open(None, browser)
    assert (workspace.lost, Workspaces(workspaces.settings).open(None, browser).lost) == ("", "restart")
    workspace.set_source(b"file")
    for _ in range(2):  # The second time, it is an empty workspace that is idle.
        workspace.last_used -= 7200
        workspaces.forget_idle()
        workspace = workspaces.open(None, browser)
        assert (workspace.source, workspace.lost) == (None, "idle")


def test_size_counts_text_in_tables_and_each_object_once():
    array = np.zeros(100_000)
    notes = np.array([f"{n:1000}" for n in range(1000)], dtype=object)
    notes.setflags(write=False)
    table = pd.DataFrame({"note": notes}, copy=False)
    # The tolerance covers Python's headers, some 60 bytes for each string.
    assert size_in_bytes({"a": [array, array], "b": table}) == pytest.approx(1_800_000, rel=0.05)


def test_only_idle_workspaces_without_a_job_are_dropped(workspaces, workspace, go):
    busy, recent = workspaces.open("second", "b"), workspaces.open("third", "c")
    start_waiting(busy, go)
    for each, minutes in ((workspace, 61), (busy, 61), (recent, 59)):
        each.last_used -= 60 * minutes
    assert workspaces.forget_idle() == [workspace]
    assert (workspace.cohort, workspace.analysis, workspaces.all()) == (None, None, [busy, recent])


def test_the_audit_log_says_who_did_what_and_holds_nothing_from_the_file(workspaces, workspace):
    workspace.audit("export", format="pdf\nforged")
    text = workspaces.settings.audit_log.read_text()
    records = [json.loads(line) for line in text.splitlines()]
    assert [record["action"] for record in records] == ["fit", "finished", "export"]
    assert {(each["user"], each["patients"], each["cohort"]) for each in records} == {
        ("first", 3, cohort().fingerprint)
    }
    assert pd.Timestamp.now("UTC") - pd.Timestamp(records[0]["time"]) < pd.Timedelta(minutes=5)
    assert "Quokka" not in text
    assert "browser" not in text


def test_without_its_audit_log_the_app_fits_nothing_but_still_forgets(workspaces, workspace):
    workspaces.settings.audit_log.unlink()
    workspaces.settings.audit_log.mkdir()
    with pytest.raises(SettingError, match="audit log"):
        workspace.start_job("Fitting", print)
    workspaces.forget(workspace, "asked")
    assert workspace.cohort is None
