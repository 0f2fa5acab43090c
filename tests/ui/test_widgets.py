"""Which reports from a browser may change anything. Each callback here is called as Streamlit would."""

import re
from types import SimpleNamespace

import pytest
from streamlit.runtime.uploaded_file_manager import DeletedFile, UploadedFile, UploadedFileRec

from curemodel.server.workspace import Workspaces
from curemodel.settings import read_settings
from curemodel.ui import screen, widgets
from curemodel.ui.screen import begin_page, end_page, this_tab
from tests.servers import ROOT


@pytest.fixture
def state(monkeypatch):
    streamlit = SimpleNamespace(session_state={})
    for module in (screen, widgets):
        monkeypatch.setattr(module, "st", streamlit)
    return streamlit.session_state


@pytest.fixture
def workspace():
    workspace = Workspaces(read_settings({})).open(None, "browser")
    workspace.set_source(b"first file")
    return workspace


@pytest.fixture
def stored():
    return []


@pytest.fixture
def draw(state, workspace, stored):
    """Draws a page with one widget, or without it, and returns a function that reports a value from it."""

    def draw(value, page="Data", whole=True, present=True):
        begin_page(workspace, page)
        binding = widgets.bound("column", value, stored.append) if present else {}
        if whole:
            end_page()

        def report(value):
            state[binding["key"]] = value
            binding["on_change"]()

        report.key = binding.get("key")
        return report

    return draw


def test_a_report_of_the_value_shown_is_no_change_but_a_return_to_it_is(draw, stored):
    report = draw("age")
    for value in ("age", "born", "born", "age"):
        report(value)
    assert stored == ["born", "age"]


def test_a_widget_keeps_its_key_and_so_its_focus_through_its_own_changes(draw):
    first = draw(["a"])
    first(["b", "a"])
    assert draw(["a", "b"]).key == first.key


def test_a_value_set_elsewhere_gets_a_new_widget_and_the_old_one_is_not_heard(draw, state, stored):
    old, new = draw("status"), draw("indicators", whole=False)
    assert (state[new.key], old.key in state) == ("indicators", False)
    old("status")
    old("filled cells")
    assert stored == []


@pytest.mark.parametrize("next_page", [{"present": False}, {"page": "Model", "whole": False}])
def test_a_widget_that_is_gone_is_not_heard(draw, stored, next_page):
    old = draw("age")
    draw("age", **next_page)
    old("born")
    assert (stored, this_tab().notice) == ([], "")


def test_a_widget_that_an_interrupted_run_did_not_reach_is_still_heard(draw, stored):
    report = draw("age")
    draw("age", present=False, whole=False)
    report("born")
    assert stored == ["born"]


def test_a_widget_of_an_earlier_file_is_refused_with_a_notice(draw, workspace, stored):
    report = draw("age")
    workspace.set_source(b"second file")
    report("born")
    assert stored == []
    assert "not applied" in this_tab().notice


@pytest.mark.parametrize(("page", "expected"), [("Results", []), ("Data", ["born"])])
def test_a_new_fit_ends_the_widgets_of_every_page_but_data(draw, workspace, stored, page, expected):
    report = draw("age", page)
    workspace.start_job("Fitting", lambda runner: "another analysis")
    assert workspace.job.wait(60)
    report("born")
    assert stored == expected


def test_an_upload_that_was_let_go_is_not_taken_again(state, workspace, stored):
    new = UploadedFile(UploadedFileRec("2", "b.csv", "text/csv", b""), None)
    for reported in ([DeletedFile("1"), new], DeletedFile("1")):
        begin_page(workspace, "Data")
        binding = widgets.uploader("upload", stored.append)
        state[binding["key"]] = reported
        binding["on_change"]()
    assert stored == [[new]]


def test_no_page_gives_streamlit_a_callback_or_a_button_of_its_own():
    """Forgetting the data and cancelling a job are right whatever the page shows."""
    sources = [*(ROOT / "curemodel" / "ui").rglob("*.py"), *(ROOT / "pages").glob("*.py")]
    own = re.compile(r"on_click|on_change|\.(form_submit_)?button\(")
    assert {x.name for x in sources if own.search(x.read_text())} == {
        "widgets.py",
        "shell.py",
        "job_panel.py",
    }
