"""Widgets that show a value held in the workspace, and so survive a refresh and a change of page."""

from collections.abc import Callable, Iterable
from typing import Any

import streamlit as st

from curemodel.errors import CureModelError
from curemodel.ui.data.state import Draft
from curemodel.ui.text import literal

_REFUSAL = "data-refusal"


def bound(key: str, value: object, store: Callable[[Any], object]) -> dict[str, Any]:
    """Keyword arguments that make a widget show `value` and hand any change to `store`."""
    key = f"data-{key}"
    if key not in st.session_state or st.session_state[key] != value:
        st.session_state[key] = value
    return {"key": key, "on_change": guarded(lambda: store(st.session_state[key]))}


def option(draft: Draft, name: str, default: object = None) -> dict[str, Any]:
    """`bound` for one option of the draft."""
    return bound(name, draft.get(name, default), lambda value: draft.update({name: value}))


def guarded(action: Callable[[], object]) -> Callable[[], None]:
    """A callback whose refusal waits for `show_refusal`, instead of ending the page."""

    def run() -> None:
        try:
            action()
        except CureModelError as error:
            st.session_state[_REFUSAL] = str(error)

    return run


def show_refusal() -> None:
    if message := st.session_state.pop(_REFUSAL, None):
        st.error(literal(message))


def including(options: Iterable[Any], *chosen: object) -> list[Any]:
    """The options, and whatever else a saved analysis has chosen: looking at the page must change nothing."""
    return list(dict.fromkeys([*options, *(value for value in chosen if value is not None)]))


def choose_column(label: str, draft: Draft, name: str, columns: list[str], **more: Any) -> None:
    more = {"placeholder": "Choose a column"} | more
    st.selectbox(label, including(columns, draft.get(name)), index=None, **option(draft, name), **more)
