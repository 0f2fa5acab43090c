"""A page under Streamlit's AppTest, on a real workspace whose jobs run in this process."""

from dataclasses import replace

import streamlit as st
from streamlit.testing.v1 import AppTest

from curemodel.server import job
from curemodel.server.workspace import Workspaces
from curemodel.settings import read_settings
from curemodel.ui import navigation, shell
from curemodel.ui.screen import begin_page
from curemodel.workers.runner import InProcess
from tests.servers import ROOT


def open_pages_on(monkeypatch, workspace, first=lambda: None):
    def open_page(title):
        first()
        begin_page(workspace, title)
        return workspace

    monkeypatch.setattr(shell, "open_page", open_page)


def stand_in_shell(monkeypatch, audit_log):
    """Returns the workspace. The titles of the pages that it was sent to gather in `choices["sent to"]`."""
    workspace = Workspaces(replace(read_settings({}), audit_log=audit_log)).open(None, "browser")

    def end_job():
        if workspace.job:
            workspace.job.wait()
            st.session_state["_ended_job"] = workspace.job.started

    open_pages_on(monkeypatch, workspace, end_job)
    monkeypatch.setattr(job, "OnPool", lambda pool, watch, owner: InProcess(watch))
    monkeypatch.setattr(job, "default_pool", lambda: None)
    monkeypatch.setattr(navigation.st, "Page", lambda path, title, default: title)
    monkeypatch.setattr(st, "page_link", lambda *arguments, **options: None)
    monkeypatch.setattr(
        st, "switch_page", lambda page: workspace.choices.setdefault("sent to", []).append(page)
    )
    return workspace


def opened(name):
    """As after a refresh: nothing is left of the session."""
    return settled(AppTest.from_file(ROOT / "pages" / f"{name}.py", default_timeout=120))


def settled(page_or_widget):
    page = page_or_widget.run()
    assert not page.exception
    return page


def labelled(widgets, start):
    return next(widget for widget in widgets if widget.label.startswith(start))


def wording(page):
    kinds = (page.markdown, page.caption, page.info, page.success, page.warning, page.error)
    return " ".join(each.value for kind in kinds for each in kind).replace("\\", "").replace("\u2060", "")


def named(page, name):
    """The widget that now has this name. Its key changes each time that it is replaced."""
    key = page.session_state["_screen"].slots[name].key
    return next(widget for widget in page.main if getattr(widget, "key", None) == key)
