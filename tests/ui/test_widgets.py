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
