"""The app's pages, in the order of an analysis."""

from pathlib import Path
from typing import Any

import streamlit as st

STEPS = ("Data", "Explore", "Model", "Results", "Checks", "Report")

_PACKAGE = Path(__file__).resolve().parents[1]
# A wheel carries app.py and pages/ inside the package; a checkout has them beside it.
APP_FOLDER = _PACKAGE / "_app" if (_PACKAGE / "_app" / "app.py").is_file() else _PACKAGE.parent


def step_page(title: str) -> Any:
    """The page of one of `STEPS`, for `st.page_link` and `st.switch_page`."""
    return st.Page(APP_FOLDER / "pages" / f"{title.lower()}.py", title=title, default=title == STEPS[0])


def current_page() -> Any:
    """Draw the menu, and return the page that the browser asked for."""
    return st.navigation([step_page(title) for title in STEPS])
