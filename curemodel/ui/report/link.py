"""The way to a saved analysis from other pages. It imports none of the numerical code."""

import streamlit as st

from curemodel.ui.navigation import step_page


def link_to_opener() -> None:
    st.page_link(step_page("Report"), label="Open a saved analysis", icon=":material/folder_open:")
