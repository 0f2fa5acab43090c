"""The app's pages, in the order of an analysis."""

from typing import Any

import streamlit as st

from curemodel.server.routes import APP_FOLDER, HELP, STEPS


def step_page(title: str) -> Any:
    """The page of one of `STEPS`, for `st.page_link` and `st.switch_page`."""
    return st.Page(APP_FOLDER / "pages" / f"{title.lower()}.py", title=title, default=title == STEPS[0])


def current_page() -> Any:
    """Draw the menu, and return the page that the browser asked for."""
    return st.navigation([step_page(title) for title in (*STEPS, HELP)])
