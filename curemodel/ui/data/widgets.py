"""The Data page's widgets, which show the draft and change it."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

import streamlit as st
from streamlit.typing import UploadedFile

from curemodel.errors import CureModelError
from curemodel.ui.data.source import Draft
from curemodel.ui.text import literal
from curemodel.ui.widgets import DATA_UNAPPLIED, bound

_REFUSAL = "data-refusal"


def control(key: str, value: object, store: Callable[[Any], object]) -> dict[str, Any]:
    """`bound` for the Data page, where a change may be refused."""

    def changed(new: object) -> None:
        st.session_state[DATA_UNAPPLIED] = True
        guarded(partial(store, new))()

    binding = bound(f"data-{key}", value, changed)
    # Streamlit sends a value once. If a click redraws the page before the browser has built that widget, it
    # is built empty and reports that as a change. A persistent one is sent until the browser reports it.
    return binding | {"persist_state": "session"}


def option(draft: Draft, name: str, default: object = None) -> dict[str, Any]:
    """`control` for one option of the draft."""
    return control(name, draft.get(name, default), lambda value: draft.update({name: value}))


def guarded(action: Callable[[], object]) -> Callable[[], None]:
    """A callback whose refusal waits for `show_refusal`, instead of ending the page."""

    def run() -> None:
        try:
            action()
        except CureModelError as error:
            st.session_state[_REFUSAL] = str(error)

    return run


def arrived(key: str) -> list[UploadedFile]:
    """An uploader's files. After an early click it reports again those that were taken and let go."""
    files = st.session_state.get(key)
    return [
        file for file in (files if isinstance(files, list) else [files]) if isinstance(file, UploadedFile)
    ]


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
        st.button("Use this guess", type="primary", on_click=guarded(accept))
