"""Widgets that show a value held in the workspace, and so survive a refresh and a change of page."""

from collections.abc import Callable
from typing import Any

import streamlit as st

# Set from a change on the Data page until that page has made the cohort, which a click elsewhere can prevent.
DATA_UNAPPLIED = "_data_unapplied"
_PAGES = "bound-pages"


def bound(key: str, value: object, store: Callable[[Any], object]) -> dict[str, Any]:
    """Keyword arguments that make a widget show `value` and hand any change to `store`."""
    # Setting a value that is there already would wipe what the user is typing. But on another page the same
    # key is a new widget, which has not been told.
    page, pages = st.context.url, st.session_state.setdefault(_PAGES, {})
    if key not in st.session_state or st.session_state[key] != value or pages.get(key) != page:
        st.session_state[key], pages[key] = value, page
    return {"key": key, "on_change": on_change(key, value, store)}


def on_change(key: str, shown: object, store: Callable[[Any], object]) -> Callable[[], None]:
    """A callback that hands on the widget's value, if it is no longer the one `shown`.

    As a job ends, the browser can still report widgets that Streamlit has just dropped. Streamlit takes each
    of those for changed, and storing it would undo what the job did.
    """

    def changed() -> None:
        nonlocal shown
        if key in st.session_state and st.session_state[key] != shown:
            shown = st.session_state[key]
            store(shown)

    return changed
