from collections import UserDict
from types import SimpleNamespace

from streamlit.runtime.uploaded_file_manager import DeletedFile, UploadedFile, UploadedFileRec

from curemodel.ui import widgets
from curemodel.ui.data import widgets as data_widgets


def test_a_widget_is_told_its_value_only_when_that_or_the_page_changes(monkeypatch):
    told = []

    class State(UserDict):
        def __setitem__(self, key, value):
            told.extend([value] * (key == "shared"))
            super().__setitem__(key, value)

    streamlit = SimpleNamespace(session_state=State(), context=SimpleNamespace())
    monkeypatch.setattr(widgets, "st", streamlit)
    for page, value in (("/results", 1), ("/results", 1), ("/results", 2), ("/checks", 2), ("/checks", 2)):
        streamlit.context.url = page
        widgets.bound("shared", value, print)
    assert told == [1, 2, 2]


def test_a_change_from_a_widget_that_has_gone_is_ignored(monkeypatch):
    stored, state = [], {"range": (0, 1)}
    monkeypatch.setattr(widgets, "st", SimpleNamespace(session_state=state))
    changed = widgets.on_change("range", (0, 2), stored.append)
    changed()
    state.clear()
    changed()
    assert stored == [(0, 1)]


def test_a_report_of_the_value_shown_is_no_change_but_a_return_to_it_is(monkeypatch):
    stored, state = [], {}
    monkeypatch.setattr(widgets, "st", SimpleNamespace(session_state=state, context=SimpleNamespace(url="/")))
    changed = widgets.bound("column", "age", stored.append)["on_change"]
    for reported in ("age", "born", "born", "age"):
        state["column"] = reported
        changed()
    assert stored == ["born", "age"]


def test_an_upload_that_was_let_go_is_not_taken_again(monkeypatch):
    new = UploadedFile(UploadedFileRec("2", "b.csv", "text/csv", b""), None)
    state = {"several": [DeletedFile("1"), new], "one": DeletedFile("1")}
    monkeypatch.setattr(data_widgets, "st", SimpleNamespace(session_state=state))
    assert [data_widgets.arrived(key) for key in ("several", "one", "gone")] == [[new], [], []]
