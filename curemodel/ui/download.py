"""Downloads that are made at the click."""

from collections.abc import Callable
from typing import Literal

import streamlit as st

from curemodel.ui.text import literal


def download_button(
    label: str,
    make: Callable[[], bytes],
    file_name: str,
    *,
    key: str,
    kind: Literal["primary", "secondary", "tertiary"] = "secondary",
    stretch: bool = False,
) -> None:
    """`make` runs on a thread that cannot use Streamlit. `key` is unique on the page."""
    st.session_state.setdefault("_offers", {}).update({label: make, key: make})
    st.download_button(
        literal(label),
        make,
        file_name,
        key=key,
        on_click="ignore",
        type=kind,
        icon=":material/download:",
        width="stretch" if stretch else "content",
    )
