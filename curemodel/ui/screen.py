"""What one browser tab is showing, and so which of its reports may still change anything.

A browser keeps its own copy of each widget's value and sends them all with every click. It also sends those
of widgets that are gone, that sit unseen in a closed menu, or that were drawn for a file which another tab
has since replaced. Streamlit takes any of these for the analyst's choice. So every callback passes through
`if_current`, and acts only if its widget is still on the page and the workspace still holds what the page
was drawn for.
"""

import secrets
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NoReturn

import streamlit as st

from curemodel.server.tab import Tab
from curemodel.server.workspace import Workspace

# Set from a change on the Data page until that page has made the cohort, which a click elsewhere can prevent.
DATA_UNAPPLIED = "data unapplied"
_OUT_OF_DATE = (
    "The data or the results had changed since that page was drawn, so your last step was not applied. "
    "You now see the present ones."
)


@dataclass
class Slot:
    """The widget that fills one place on the page: its key, the value that it shows, and its latest run."""

    key: str
    shown: Any
    run: int


@dataclass
class Screen:
    """`subject` and `version` are the workspace's, as they were when the page was drawn.

    `run` counts the times that the tab was drawn, and `whole_run` is the latest that was not interrupted.
    `refused_run` is one that was started by a report which could not be applied.
    """

    workspace: Workspace
    page: str = ""
    subject: int = 0
    version: int = 0
    run: int = 0
    whole_run: int = 0
    refused_run: int = 0
    slots: dict[str, Slot] = field(default_factory=dict)

    def present_subject(self) -> int:
        """The Data page makes the cohort, so its widgets belong to the file. The others' go with the fit."""
        changes = self.workspace.changes
        return changes.of_file if self.page == "Data" else changes.of_fit

    def new_slot(self, name: str, shown: Any) -> Slot:
        """Its key is one that no browser has seen, even one that reconnects after a restart."""
        self.retire(name)
        self.slots[name] = Slot(f"{name}~{secrets.token_hex(4)}", shown, self.run)
        return self.slots[name]

    def retire(self, *names: str) -> None:
        for name in names:
            if slot := self.slots.pop(name, None):
                st.session_state.pop(slot.key, None)


def this_tab() -> Tab:
    tab: Tab = st.session_state.setdefault("_tab", Tab(""))
    return tab


def this_screen() -> Screen:
    screen: Screen = st.session_state["_screen"]
    return screen


def begin_page(workspace: Workspace, page: str) -> None:
    """Call it before anything is read from the workspace. Another page or subject gets new widgets."""
    screen = st.session_state.setdefault("_screen", Screen(workspace))
    before = screen.workspace, screen.page, screen.subject
    screen.run += 1
    screen.workspace, screen.page = workspace, page
    screen.subject, screen.version = screen.present_subject(), workspace.changes.of_anything
    if before != (workspace, page, screen.subject):
        screen.whole_run = screen.run
        screen.retire(*screen.slots)


def end_page() -> None:
    """The page is whole, so whatever was not drawn this time is gone."""
    if screen := st.session_state.get("_screen"):
        screen.whole_run = screen.run
        screen.retire(*(name for name, slot in screen.slots.items() if slot.run < screen.run))


def stop_page() -> NoReturn:
    end_page()
    st.stop()


def if_current(action: Callable[[], object]) -> Callable[[], None]:
    """A callback that acts only for a widget that is still on the page, and whose subject still stands."""
    screen, tab = this_screen(), this_tab()
    drawn_in = screen.run

    def callback() -> None:
        gone = drawn_in < screen.whole_run
        if gone or screen.subject != screen.present_subject():
            screen.refused_run = screen.run + 1
            tab.notice = tab.notice if gone else _OUT_OF_DATE
        else:
            action()

    return callback
