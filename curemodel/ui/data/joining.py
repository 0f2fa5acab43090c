"""Adding the columns of another sheet or file."""

from functools import partial

import streamlit as st
from streamlit.typing import UploadedFile

from curemodel.server.workspace import Workspace
from curemodel.ui.data.source import Upload
from curemodel.ui.data.state import read_again
from curemodel.ui.data.widgets import data_button, guarded
from curemodel.ui.text import literal
from curemodel.ui.widgets import key_of, uploader
from curemodel.values.problems import quoted

_MOST_LISTED = 12


def show_join(workspace: Workspace, source: Upload) -> None:
    """The one quiet control, which undoes a join once there is one."""
    if source.reading.join:
        title = literal(f"Remove the columns from {quoted(source.reading.join)}")
        data_button(title, partial(read_again, workspace, join=None), type="tertiary")
        return
    if source.simulated or source.problem:
        return
    with st.popover("Add columns from another sheet or file", type="tertiary", key=key_of("data-join")):
        for name in source.others[:_MOST_LISTED]:
            data_button(literal(f"From {quoted(name)}"), partial(_join, workspace, name))
        st.file_uploader(
            "A file with one row per patient, and the same identifier",
            **uploader("data-join-file", guarded(partial(_uploaded, workspace))),
        )


def offer_join(workspace: Workspace, source: Upload) -> None:
    if names := source.joinable:
        with st.container(horizontal=True, vertical_alignment="center"):
            st.markdown("Another table has the same identifier.", width="content")
            for name in names:
                title = literal(f"Add the columns of {quoted(name)}")
                data_button(title, partial(_join, workspace, name))


def _uploaded(workspace: Workspace, files: list[UploadedFile]) -> None:
    _join(workspace, files[0].name, files[0].getvalue())


def _join(workspace: Workspace, name: str, content: bytes | None = None) -> None:
    with st.spinner("Matching the patients…"):
        read_again(workspace, None if content is None else (name, content), join=name)
