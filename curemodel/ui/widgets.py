"""Every widget that can change anything. Each shows a value held in the workspace, and reports through
`screen.if_current`.

A widget is never told of a new value, since the browser may not hear. It is replaced by one with a new key.
"""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import streamlit as st
from streamlit.typing import UploadedFile

from curemodel.ui.screen import if_current, this_screen

Binder = Callable[[str, object, Callable[[Any], object]], dict[str, Any]]


def bound(name: str, value: object, store: Callable[[Any], object]) -> dict[str, Any]:
    """Keyword arguments that make a widget show `value` and hand any change to `store`."""
    # The browser may build a widget late, as when a menu is opened. Only a persistent one still gets its
    # value then.
    return bound_container(name, value, store) | {"persist_state": "session"}


def bound_container(name: str, value: object, store: Callable[[Any], object]) -> dict[str, Any]:
    """`bound` for tabs and expanders."""
    binding = watched(name, value, store)
    if binding["key"] not in st.session_state:
        st.session_state[binding["key"]] = value
    return binding


def watched(name: str, value: object, store: Callable[[Any], object]) -> dict[str, Any]:
    """`bound` for a widget that is given `value` as its own default."""
    screen = this_screen()
    slot = screen.slots.get(name)
    if slot is None or not _looks_alike(slot.shown, value):
        slot = screen.new_slot(name, value)
    slot.run = screen.run
    apply = if_current(lambda: store(slot.shown))

    def changed() -> None:
        reported = st.session_state.get(slot.key, slot.shown)
        if screen.slots.get(name) is slot and reported != slot.shown:
            slot.shown = reported
            apply()

    return {"key": slot.key, "on_change": changed}


def kept(choices: dict[str, Any], name: str, options: Sequence[Any], bind: Binder = bound) -> dict[str, Any]:
    """`bound` for a choice that nothing else holds. It starts at the first option."""
    value = choices.get(name)
    return bind(name, value if value in options else options[0], partial(choices.__setitem__, name))


def uploader(name: str, take: Callable[[list[UploadedFile]], object]) -> dict[str, Any]:
    """Keyword arguments for a file uploader. It is emptied after each upload, and Streamlit's copy let go."""

    def arrived(reported: Any) -> None:
        given = reported if isinstance(reported, list) else [reported]
        if files := [file for file in given if isinstance(file, UploadedFile)]:
            take(files)

    return watched(name, None, arrived)


def key_of(name: str, contents: object = None) -> str:
    """For a menu or a form's field. It is closed or emptied with its subject, and when `contents` change."""
    return watched(name, contents, lambda _: None)["key"]


def button(label: str, action: Callable[[], object] = lambda: None, **options: Any) -> bool:
    """Whether it was clicked, on a page that was current. `action` has then been run, before this page."""
    screen = this_screen()
    return st.button(label, on_click=if_current(action), **options) and screen.refused_run != screen.run


def submit_button(label: str, action: Callable[[], object], **options: Any) -> None:
    st.form_submit_button(label, on_click=if_current(action), **options)


def _looks_alike(shown: object, value: object) -> bool:
    """A widget keeps its focus if all that differs is the order of ticks, or a conversion's rounding."""
    if isinstance(shown, list) and isinstance(value, list):
        return len(shown) == len(value) and all(item in value for item in shown)
    if isinstance(shown, float) and isinstance(value, float):
        return math.isclose(shown, value, rel_tol=1e-12)
    return shown == value
