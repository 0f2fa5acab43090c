"""The tabs of the Results page: `report.outline`, with the choices that belong to each."""

from collections.abc import Callable
from functools import partial

import streamlit as st

from curemodel.analysis.analysis import Analysis
from curemodel.report import curves
from curemodel.report.blocks import Paragraph
from curemodel.report.findings import about_dependence
from curemodel.report.life_table import LIFE_TABLE
from curemodel.report.outline import Part, outline
from curemodel.server.workspace import Workspace
from curemodel.ui.draw import draw
from curemodel.ui.model.assumed import choose_range
from curemodel.ui.results.actions import follow_range, offer_bootstrap
from curemodel.ui.results.choices import choose_axis, choose_level, edit_patients
from curemodel.ui.results.frame import fold, kept
from curemodel.ui.results.life_table import show_life_table
from curemodel.ui.results.new_patients import show_new_patients
from curemodel.ui.results.scores import show_verdict


def show_tabs(workspace: Workspace, analysis: Analysis) -> None:
    topics = outline(analysis)
    for (name, topic), tab in zip(
        topics.items(), st.tabs(list(topics), **kept(workspace, "tab", list(topics))), strict=True
    ):
        if tab.open:
            with tab:
                _TABS[name](workspace, analysis, topic.shown)
                for title, part in topic.folded.items():
                    fill = partial(_draw, workspace, analysis, part, name)
                    asks = partial(show_life_table, workspace, analysis, fill)
                    fold(workspace, title, asks if title == LIFE_TABLE else fill)


def _draw(workspace: Workspace, analysis: Analysis, part: Part, name: str) -> None:
    draw(workspace, part(analysis), topic=f"results#{name.lower()}")


def _curves(workspace: Workspace, analysis: Analysis, shown: Part) -> None:
    blocks = shown(analysis)
    for place, block in zip([*st.columns(2, gap="medium"), st.container()], blocks, strict=False):
        with place:
            draw(workspace, [block], topic="results#curves")
    with st.container(horizontal=True, vertical_alignment="bottom"):
        choose_axis(workspace, analysis)
        choose_level(workspace, analysis)
        offer_bootstrap(workspace, analysis)

    def more() -> None:
        options = list(curves.curve_choices(analysis))
        choice = st.radio(
            "Curves",
            options,
            horizontal=True,
            label_visibility="collapsed",
            **kept(workspace, "curves", options),
        )
        draw(workspace, curves.curve_blocks(analysis, choice), topic="results#curves")

    fold(workspace, "More curves from the model", more)


def _dependence(workspace: Workspace, analysis: Analysis, shown: Part) -> None:
    words, slider = st.columns(2, gap="large", vertical_alignment="center")
    with words:
        draw(workspace, [Paragraph(about_dependence(analysis))])
    with slider:
        choose_range(
            workspace, analysis.cohort, mark=analysis.yardstick(), then=lambda: follow_range(workspace)
        )
    _draw(workspace, analysis, shown, "Dependence")


def _patients(workspace: Workspace, analysis: Analysis, shown: Part) -> None:
    show_verdict(workspace, analysis)
    edit_patients(workspace, analysis)
    _draw(workspace, analysis, shown, "Patients")
    if analysis.fit.design.columns:
        fold(workspace, "Predict for a list of new patients", partial(show_new_patients, workspace, analysis))
    else:
        st.write("This model has no covariates, so the answer holds for every patient.")


_TABS: dict[str, Callable[[Workspace, Analysis, Part], None]] = {
    "Curves": _curves,
    "Groups": partial(_draw, name="Groups"),
    "Dependence": _dependence,
    "Patients": _patients,
}
