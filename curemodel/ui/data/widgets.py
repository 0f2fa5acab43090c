"""The Data page's widgets, which show the draft and change it."""

from collections.abc import Callable, Iterable
from typing import Any

import streamlit as st

from curemodel.errors import CureModelError
from curemodel.ui.data.source import Draft
from curemodel.ui.screen import DATA_UNAPPLIED, this_screen
from curemodel.ui.text import literal
from curemodel.ui.widgets import bound, button

_REFUSAL = "data-refusal"


def control(key: str, value: object, store: Callable[[Any], object]) -> dict[str, Any]:
    """`bound` for the Data page, where a change may be refused."""
    return bound(f"data-{key}", value, _changing(store))


def data_button(label: str, action: Callable[[], object], **options: Any) -> None:
    """`button` for the Data page."""
    button(label, _changing(action), **options)


def _changing(action: Callable[..., object]) -> Callable[..., None]:
    workspace = this_screen().workspace

    def change(*values: object) -> None:
        guarded(action)(*values)
        workspace.file_choices[DATA_UNAPPLIED] = True

    return change


def option(draft: Draft, name: str, default: object = None) -> dict[str, Any]:
    """`control` for one option of the draft."""
    return control(name, draft.get(name, default), lambda value: draft.update({name: value}))


def guarded(action: Callable[..., object]) -> Callable[..., None]:
    """A callback whose refusal waits for `show_refusal`, instead of ending the page."""

    def run(*values: object) -> None:
        try:
            action(*values)
        except CureModelError as error:
            st.session_state[_REFUSAL] = str(error)

    return run


def show_refusal() -> None:
    if message := st.session_state.pop(_REFUSAL, None):
        st.error(literal(message))


def including(options: Iterable[Any], *chosen: object) -> list[Any]:
    """The options, and whatever else a saved analysis has chosen: looking at the page must change nothing."""
    return list(dict.fromkeys([*options, *(value for value in chosen if value is not None)]))


def choose_column(
    label: str,
    draft: Draft,
    name: str,
    columns: list[str],
    store: Callable[[Any], object] | None = None,
    **more: Any,
) -> None:
    binding = control(name, draft.get(name), store) if store else option(draft, name)
    more = {"placeholder": "Choose a column"} | more
    st.selectbox(label, including(columns, draft.get(name)), index=None, **binding, **more)


def offer_guess(guess: str, accept: Callable[[], object]) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown(literal(f"{guess} Files differ, so check your codebook."), width="stretch")
        data_button("Use this guess", accept, type="primary")
