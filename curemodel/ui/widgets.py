"""Widgets that show a value held in the workspace, and so survive a refresh and a change of page."""

from collections.abc import Callable
from typing import Any

import streamlit as st


def bound(key: str, value: object, store: Callable[[Any], object]) -> dict[str, Any]:
    """Keyword arguments that make a widget show `value` and hand any change to `store`."""
    if key not in st.session_state or st.session_state[key] != value:
        st.session_state[key] = value
    return {"key": key, "on_change": lambda: store(st.session_state[key])}
