"""Adding the columns of another sheet or file."""

from functools import partial

import streamlit as st

from curemodel.server.workspace import Workspace
from curemodel.ui.data.source import Upload
from curemodel.ui.data.state import read_again
from curemodel.ui.data.widgets import arrived, guarded
from curemodel.ui.text import literal
from curemodel.values.problems import quoted

_JOINS = "data-joins"
_MOST_LISTED = 12


def show_join(workspace: Workspace, source: Upload) -> None:
    """The one quiet control, which undoes a join once there is one."""
    if source.reading.join:
        title = literal(f"Remove the columns from {quoted(source.reading.join)}")
        st.button(title, type="tertiary", on_click=guarded(partial(read_again, workspace, join=None)))
        return
    if source.simulated or source.problem:
        return
    # A new key for each file closes the popover, and makes Streamlit let go of its own copy.
    key = f"data-join-{st.session_state.get(_JOINS, 0)}"
    with st.popover("Add columns from another sheet or file", type="tertiary", key=key):
        for name in source.others[:_MOST_LISTED]:
            st.button(literal(f"From {quoted(name)}"), on_click=guarded(partial(_join, workspace, name)))
        st.file_uploader(
            "A file with one row per patient, and the same identifier",
            key=f"{key}-file",
            on_change=guarded(partial(_uploaded, workspace, f"{key}-file")),
        )


def offer_join(workspace: Workspace, source: Upload) -> None:
    if names := source.joinable:
        with st.container(horizontal=True, vertical_alignment="center"):
            st.markdown("Another table has the same identifier.", width="content")
            for name in names:
                title = literal(f"Add the columns of {quoted(name)}")
                st.button(title, on_click=guarded(partial(_join, workspace, name)))


def _uploaded(workspace: Workspace, key: str) -> None:
    for file in arrived(key):
        _join(workspace, file.name, file.getvalue())


def _join(workspace: Workspace, name: str, content: bytes | None = None) -> None:
    st.session_state[_JOINS] = st.session_state.get(_JOINS, 0) + 1
    with st.spinner("Matching the patients…"):
        read_again(workspace, None if content is None else (name, content), join=name)
