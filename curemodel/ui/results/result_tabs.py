"""The tabs of the Results page."""

import streamlit as st

from curemodel.analysis.analysis import Analysis
from curemodel.report import curves, groups, profiles
from curemodel.report.cautions import extrapolation_blocks
from curemodel.report.coefficients import coefficient_blocks
from curemodel.report.comparisons import comparison_blocks
from curemodel.report.ranking import ranking_blocks
from curemodel.report.sensitivity import sensitivity_blocks
from curemodel.report.view import resolved
from curemodel.server.workspace import Workspace
from curemodel.ui.history import show_history
from curemodel.ui.results.actions import offer_choice
from curemodel.ui.results.choices import choose_axis, edit_patients
from curemodel.ui.results.frame import Tab, draw, kept
from curemodel.ui.results.new_patients import show_new_patients


def result_tabs(workspace: Workspace, analysis: Analysis) -> dict[str, Tab]:
    tabs: dict[str, Tab] = {}
    if analysis.sensitivity and analysis.fit.design.censoring is not None:
        tabs["Dependence"] = _dependence
    tabs |= {"Curves": _curves, "Patient profiles": _patients}
    if analysis.fit.design.columns:
        tabs["New patients"] = show_new_patients
    if resolved(analysis).stratum in analysis.fit.design.columns:
        tabs["Groups compared"] = _groups
    tabs |= {
        "Effects": _effects,
        "Usual comparisons": _comparisons,
        "Model ranking": _ranking,
    }
    if workspace.earlier or workspace.dropped:
        tabs["Earlier analyses"] = lambda workspace, _: show_history(workspace)
    return tabs


def _dependence(workspace: Workspace, analysis: Analysis) -> None:
    draw(workspace, sensitivity_blocks(analysis))


def _curves(workspace: Workspace, analysis: Analysis) -> None:
    options = list(curves.curve_choices(analysis))
    choice = options[0]
    if len(options) > 1:
        choice = st.radio(
            "Curves to show",
            options,
            horizontal=True,
            label_visibility="collapsed",
            **kept(workspace, "curves", options),
        )
    draw(workspace, curves.curve_blocks(analysis, choice))
    if choice == options[0]:
        choose_axis(workspace, analysis)
        draw(workspace, curves.cure_blocks(analysis))


def _patients(workspace: Workspace, analysis: Analysis) -> None:
    edit_patients(workspace, analysis)
    draw(
        workspace,
        extrapolation_blocks(analysis),
        profiles.profile_blocks(analysis),
        profiles.horizon_blocks(analysis),
        profiles.parameter_blocks(analysis),
        curves.profile_curve_blocks(analysis),
    )


def _groups(workspace: Workspace, analysis: Analysis) -> None:
    # The table is on the page while the slower curves are worked out.
    draw(workspace, groups.group_table_blocks(analysis))
    draw(workspace, groups.group_curve_blocks(analysis))


def _effects(workspace: Workspace, analysis: Analysis) -> None:
    draw(workspace, coefficient_blocks(analysis))


def _comparisons(workspace: Workspace, analysis: Analysis) -> None:
    draw(workspace, comparison_blocks(analysis))


def _ranking(workspace: Workspace, analysis: Analysis) -> None:
    draw(workspace, ranking_blocks(analysis))
    offer_choice(workspace, analysis, analysis.selection.fits, "ranking")
    draw(workspace, curves.best_models_blocks(analysis))
