"""The top of the Results page: the answer, its picture, and the cautions with their buttons."""

from dataclasses import replace
from functools import partial

import streamlit as st

from curemodel.analysis.analysis import Analysis
from curemodel.analysis.check_list import every_check
from curemodel.analysis.running import run
from curemodel.errors import CureModelError
from curemodel.message import Action, Message
from curemodel.report.advice import advice_for
from curemodel.report.blocks import Paragraph
from curemodel.report.cautions import note_blocks
from curemodel.report.findings import answer_blocks, choice_blocks, meaning_blocks
from curemodel.report.key_figures import key_figures
from curemodel.report.sensitivity import curve_blocks
from curemodel.server.workspace import Workspace
from curemodel.ui.data.state import apply_remedy
from curemodel.ui.model.assumed import choose_range
from curemodel.ui.model.launch import FITTING
from curemodel.ui.model.state import choices_of, settings_of
from curemodel.ui.navigation import step_page
from curemodel.ui.results.frame import draw
from curemodel.ui.text import literal


def show_answer(workspace: Workspace, analysis: Analysis) -> None:
    with st.container(key="results-answer", gap="xsmall"):
        draw(workspace, answer_blocks(analysis))
    figures, picture = st.columns([5, 6], gap="medium")
    with figures:
        draw(workspace, [key_figures(analysis)])
        if analysis.fit.design.censoring is not None:
            choose_range(workspace, analysis.cohort)
    with picture:
        draw(workspace, curve_blocks(analysis) or [Paragraph(analysis.sensitivity_failure or "")])


def show_advice(workspace: Workspace, analysis: Analysis) -> None:
    # One container, so that what follows keeps its place, and its focus, when a caution comes or goes.
    with st.container(key="results-advice"):
        for advice in advice_for(analysis):
            text, button = st.columns([4, 1], vertical_alignment="center")
            with text:
                draw(workspace, [advice])
            action = advice.action
            assert action is not None
            refits = action.kind in ("choose", "mend")
            if button.button(literal(action.label), width="stretch", disabled=refits and workspace.busy):
                try:
                    _follow(workspace, analysis, advice, action)
                except CureModelError as refusal:
                    st.error(literal(refusal))


def show_meaning(workspace: Workspace, analysis: Analysis) -> None:
    with st.container(gap="xsmall"):
        draw(workspace, meaning_blocks(analysis))
    with st.expander("How the model was chosen, and notes on the data"):
        draw(workspace, choice_blocks(analysis), note_blocks(analysis))


def _follow(workspace: Workspace, analysis: Analysis, advice: Message, action: Action) -> None:
    settings, target = analysis.settings, action.target
    if workspace.analysis is None or workspace.analysis.fit is not analysis.fit:
        raise CureModelError("The results have changed in another tab, so nothing was done. Try again.")
    if action.kind == "check":
        workspace.choices["results-check"] = next(x.tab for x in every_check() if x.name == target)
        st.switch_page(step_page("Checks"))
    elif action.kind == "data":
        st.switch_page(step_page("Data"))
    elif action.kind == "choose":
        choices = choices_of(workspace)
        automatic = settings_of(replace(choices, mode="auto"), analysis.cohort, settings.view)
        workspace.start_job(FITTING, partial(run, analysis.cohort, automatic))
        choices.mode = "auto"
    elif action.kind == "mend":
        apply_remedy(workspace, advice)
        if workspace.cohort is not None:
            workspace.start_job(FITTING, partial(run, workspace.cohort, replace(settings, replicates=0)))
    elif isinstance(target, float):
        workspace.set_view(replace(settings.view, horizon=target))
    st.rerun()
