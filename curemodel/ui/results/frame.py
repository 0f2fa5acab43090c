"""What Results and Checks are built of: warnings in full, and tabs of which only the open one is drawn."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import streamlit as st

from curemodel.analysis.analysis import Analysis
from curemodel.report.blocks import Block
from curemodel.report.cautions import warning_blocks
from curemodel.server.workspace import Workspace
from curemodel.ui.draw import show
from curemodel.ui.results.actions import offer_remedy, show_refusal
from curemodel.ui.text import literal
from curemodel.ui.widgets import bound

Tab = Callable[[Workspace, Analysis], None]


def draw(workspace: Workspace, *parts: Iterable[Block]) -> None:
    blocks = [block for part in parts for block in part]
    show(blocks, on_download=lambda kind: workspace.audit("export", format=kind))


def kept(workspace: Workspace, key: str, options: list[str]) -> dict[str, Any]:
    """`bound` for a choice that outlives a refresh. It starts at the first option."""
    name = f"results-{key}"
    value = workspace.choices.get(name)
    return bound(
        name, value if value in options else options[0], lambda new: workspace.choices.update({name: new})
    )


def show_heading(workspace: Workspace, analysis: Analysis) -> None:
    adopted = " You adopted this model." * (
        analysis.settings.adopted is not None and not analysis.settings.prefer_regular
    )
    patients = "simulated patients" if workspace.source and workspace.source.simulated else "patients"
    st.caption(
        f"{literal(analysis.fit.label)}, fitted to {analysis.cohort.observed.patients:,} {patients}.{adopted}"
    )
    show_refusal()


def show_warnings(workspace: Workspace, analysis: Analysis) -> None:
    # One container, so that what follows keeps its place, and its focus, when a warning comes or goes.
    with st.container():
        for notice in warning_blocks(analysis):
            draw(workspace, [notice])
            offer_remedy(workspace, analysis, notice)


def show_folded_warnings(workspace: Workspace, analysis: Analysis) -> None:
    """Only their titles until asked, since in full they would push the checks off a laptop's screen."""
    notices = warning_blocks(analysis)
    with st.container():
        if len(notices) < 2:
            show_warnings(workspace, analysis)
            return
        colours = {"grave": "red", "warning": "orange", "info": "blue"}
        titles = " ".join(f":{colours[x.gravity]}-badge[{literal(x.title)}]" for x in notices)
        st.markdown(titles)
        with st.expander("Read the warnings in full"):
            show_warnings(workspace, analysis)


def show_tabs(workspace: Workspace, analysis: Analysis, key: str, tabs: Mapping[str, Tab]) -> None:
    names = list(tabs)
    for name, tab in zip(names, st.tabs(names, **kept(workspace, key, names)), strict=True):
        if tab.open:
            with tab:
                tabs[name](workspace, analysis)
