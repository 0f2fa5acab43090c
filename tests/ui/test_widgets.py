from collections import UserDict
from types import SimpleNamespace

from curemodel.ui import widgets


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
    changed = widgets.on_change("range", stored.append)
    changed()
    state.clear()
    changed()
    assert stored == [(0, 1)]
