"""The tabs of the Results page: `report.whole.outline`, with the choices that belong to each."""

from collections.abc import Callable
from functools import partial

import streamlit as st

from curemodel.analysis.analysis import Analysis
from curemodel.report.blocks import Paragraph
from curemodel.report.fitted import curves
from curemodel.report.whole.outline import Part, outline
from curemodel.results.cure_table import two_covariates
from curemodel.server.workspace import Workspace
from curemodel.ui.draw import draw
from curemodel.ui.frame import fold, open_tab, unfold
from curemodel.ui.model.assumed import choose_range
from curemodel.ui.results.actions import follow_range, offer_bootstrap
from curemodel.ui.results.choices import choose_axis, choose_level, edit_patients
from curemodel.ui.results.life_table import ask_for_ratio, show_life_table
from curemodel.ui.results.lifetime import show_lifetime
from curemodel.ui.results.new_patients import show_new_patients
from curemodel.ui.results.prognosis import show_prognosis
from curemodel.ui.results.scores import show_verdict
from curemodel.ui.widgets import kept
from curemodel.wording.cautions import extrapolation_blocks
from curemodel.wording.dependence import about_dependence
from curemodel.wording.headings import CURE_BY_TWO, LIFE_TABLE, LIFETIME


def show_tabs(workspace: Workspace, analysis: Analysis) -> None:
    topics = outline(analysis)
    name, tab = open_tab(workspace, "results-tab", list(topics))
    with tab:
        _TABS[name](workspace, analysis, topics[name].shown)
        for title, part in topics[name].folded.items():
            fill = partial(_draw, analysis, part, name)
            with_choices = {
                LIFE_TABLE: partial(show_life_table, workspace, analysis, fill),
                LIFETIME: partial(show_lifetime, workspace, analysis),
                CURE_BY_TWO: partial(_cure_by_two, workspace, analysis, fill),
            }
            fold(workspace, title, with_choices.get(title, fill))


def show_fold(workspace: Workspace, analysis: Analysis, title: str) -> None:
    """Open it, and the tab that has it."""
    for name, topic in outline(analysis).items():
        if title in topic.folded:
            workspace.choices["results-tab"] = name
            unfold(workspace, title)
            st.toast(f"It is open below, in {name}.")


def _draw(analysis: Analysis, part: Part, name: str) -> None:
    draw(part(analysis), topic="patient#the-outlook" if name == "Patients" else f"results#{name.lower()}")


def _curves(workspace: Workspace, analysis: Analysis, shown: Part) -> None:
    blocks = shown(analysis)
    for place, block in zip([*st.columns(2, gap="medium"), st.container()], blocks, strict=False):
        with place:
            draw([block], topic="results#curves")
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
            **kept(workspace.choices, "results-curves", options),
        )
        draw(curves.curve_blocks(analysis, choice), topic="results#curves")

    fold(workspace, "More curves from the model", more)


def _groups(workspace: Workspace, analysis: Analysis, shown: Part) -> None:
    fill = partial(_draw, analysis, shown, "Groups")
    if analysis.cohort.relative and two_covariates(analysis):
        _cure_by_two(workspace, analysis, fill)
    else:
        fill()


def _cure_by_two(workspace: Workspace, analysis: Analysis, fill: Callable[[], object]) -> None:
    if len(analysis.fit.design.columns) > 2:
        choose_axis(workspace, analysis, "Cure also by")
    fill()


def _dependence(workspace: Workspace, analysis: Analysis, shown: Part) -> None:
    words, slider = st.columns(2, gap="large", vertical_alignment="center")
    with words:
        draw([Paragraph(about_dependence(analysis))])
    with slider:
        if rates := analysis.cohort.rates:
            ask_for_ratio(workspace, {"one": rates.ratio})
        else:
            choose_range(
                workspace, analysis.cohort, mark=analysis.yardstick(), then=lambda: follow_range(workspace)
            )
    _draw(analysis, shown, "Dependence")


def _patients(workspace: Workspace, analysis: Analysis, shown: Part) -> None:
    show_verdict(workspace, analysis)
    edit_patients(workspace, analysis)
    draw(extrapolation_blocks(analysis))
    show_prognosis(workspace, analysis)
    if analysis.fit.design.columns:
        fold(workspace, "Predict for a list of new patients", partial(show_new_patients, workspace, analysis))
    else:
        st.write("This model has no covariates, so the answer holds for every patient.")


_TABS: dict[str, Callable[[Workspace, Analysis, Part], None]] = {
    "Curves": _curves,
    "Groups": _groups,
    "Dependence": _dependence,
    "Patients": _patients,
}
