"""What a new file, a saved analysis or another tab may change, and what they must leave."""

import json
from functools import cache

import pytest

import curemodel as cm
from curemodel.analysis.saved.file import Saved, saved_bytes
from curemodel.analysis.settings import ReportOptions
from curemodel.server.workspace import OutOfDate
from curemodel.ui.data.state import draft_of, read_again, take_example, take_upload
from curemodel.ui.model.state import change_assumptions, change_view, choices_of, tau_range_of, view_of
from tests.analysis.samples import VERSION_1, VERSION_1_DATA, trial
from tests.ui.downloads import offered
from tests.ui.pages import labelled, named, opened, settled, stand_in_shell, wording
from tests.ui.test_report_page import give, hold

LIST = "Predictions for new patients"


@cache
def quick():
    return cm.analyse(trial(), cm.Model("independence"), checks="none", workers=1)


@pytest.fixture
def workspace(monkeypatch, tmp_path):
    workspace = stand_in_shell(monkeypatch, tmp_path / "audit.jsonl")
    hold(workspace, quick())
    assert workspace.job.wait(60)
    return workspace


def exports(workspace):
    entries = map(json.loads, workspace.settings.audit_log.read_text().splitlines())
    return [entry for entry in entries if entry["action"] == "export"]


def report_options(page):
    return [named(page, f"report-{name}").value for name in ("title", "author", "sections")]


def test_a_list_of_patients_goes_with_its_file_and_comes_back_with_it(workspace):
    workspace.choices.update(
        {"results-tab": "Patients", "results-fold-Predict for a list of new patients": True}
    )
    assert LIST in wording(give(opened("results"), "list.csv", b"ID,Age,Arm\nP1,60,Control\n"))
    first = workspace.label
    hold(workspace, quick())
    assert LIST not in wording(opened("results"))
    workspace.restore(first)
    assert LIST in wording(opened("results"))


def test_claims_about_one_files_patients_do_not_reach_the_next_but_the_choice_of_models_does(workspace):
    choices = choices_of(workspace)
    choices.mode, choices.advanced.truncate_time = "paper", 70.0
    change_view(workspace, stratum="Arm", randomised="Arm")
    change_assumptions(workspace, tau_range=(0.0, 0.2))
    take_example(workspace, "trial")
    workspace.set_cohort(trial())
    assert (view_of(workspace).randomised, tau_range_of(workspace)) == (None, (-0.5, 0.5))
    assert (choices_of(workspace).mode, choices_of(workspace).advanced.truncate_time) == ("paper", None)


def test_reading_the_same_file_in_another_way_keeps_its_choices(workspace):
    take_upload(workspace, "a.csv", VERSION_1_DATA.read_bytes())
    draft_of(workspace)["covariates"], choices_of(workspace).advanced.truncate_time = ["Age"], 70.0
    read_again(workspace, encoding="utf-8")
    assert (draft_of(workspace)["covariates"], choices_of(workspace).advanced.truncate_time) == (
        ["Age"],
        70.0,
    )


def test_a_saved_analysis_without_options_leaves_the_analysts_own(workspace):
    page = opened("report")
    settled(named(page, "report-title").set_value("Mine"))
    settled(named(page, "report-sections").set_value(["methods"]))
    give(give(page, "a.json", VERSION_1.read_bytes()), "data.csv", VERSION_1_DATA.read_bytes())
    assert "was opened" in wording(page)
    assert report_options(page) == ["Mine", "", ["methods"]]


def test_a_saved_analysis_brings_back_its_options_and_an_emptied_title_stays_empty(workspace):
    content = saved_bytes(quick(), ReportOptions("Theirs", "The clinic", ("curves",)))
    page = settled(labelled(give(opened("report"), "a.json", content).button, "Open it with").click())
    assert report_options(page) == ["Theirs", "The clinic", ["curves"]]
    settled(named(page, "report-title").set_value(""))
    again = Saved.from_bytes(offered(page)["Saved analysis"]())
    assert again.settings.report == ReportOptions("", "The clinic", ("curves",))
    assert b'SECTIONS = ["curves"]' in offered(page)["Python script"]()


def test_a_waiting_saved_analysis_does_not_map_a_new_file_at_a_mere_visit(workspace):
    give(opened("report"), "a.json", VERSION_1.read_bytes())
    take_upload(workspace, "a.csv", VERSION_1_DATA.read_bytes())
    before = dict(draft_of(workspace))
    page = opened("report")
    assert (draft_of(workspace), workspace.analysis) == (before, None)
    assert "was opened" in wording(settled(labelled(page.button, "Open it with").click()))


@pytest.mark.parametrize(
    "in_another_tab",
    [
        lambda workspace: take_example(workspace, "transplant"),
        lambda workspace: change_view(workspace, horizon=12.0),
        lambda workspace: settled(named(opened("report"), "report-patients").check()),
    ],
    ids=["other data", "another horizon", "other options"],
)
def test_a_page_that_is_out_of_date_exports_nothing(workspace, in_another_tab):
    files = offered(opened("report"))
    in_another_tab(workspace)
    for name in ("Python script", "Saved analysis", "Excel workbook", "PDF report"):
        with pytest.raises(OutOfDate, match="Reload the page"):
            files[name]()
    assert exports(workspace) == []


def test_a_file_is_refused_if_the_data_change_while_it_is_made(workspace):
    with pytest.raises(OutOfDate):
        workspace.export(
            workspace.changes.of_anything, lambda: take_example(workspace, "transplant"), format="pdf"
        )
    assert exports(workspace) == []


def test_what_the_data_page_offers_is_of_the_cohort_that_it_has_just_made(workspace):
    page = settled(named(opened("data"), "data-covariates").unselect("Age"))
    assert b"Age" not in offered(page)["CSV"]()
    assert [entry["cohort"] for entry in exports(workspace)] == [workspace.cohort.fingerprint]
