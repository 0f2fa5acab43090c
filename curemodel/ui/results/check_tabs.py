"""The tabs of the Checks page, one for each check's record, and the notes."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import streamlit as st

from curemodel.analysis.analysis import Analysis
from curemodel.analysis.check_list import Check, every_check, not_run
from curemodel.estimation.fitting import Fit
from curemodel.report.blocks import Paragraph
from curemodel.report.cautions import note_blocks, warning_blocks
from curemodel.report.evidence import check_blocks, result_of
from curemodel.server.workspace import Workspace
from curemodel.ui.results.actions import offer_adoption, offer_bootstrap, offer_checks
from curemodel.ui.results.choices import choose_stratum
from curemodel.ui.results.frame import Tab, draw

_MOST_BUTTONS = 4
_BARELY = 2.0


def _notes(workspace: Workspace, analysis: Analysis) -> None:
    draw(workspace, note_blocks(analysis) or [Paragraph("No row was left out and no value was changed.")])


def _show(check: Check[Any], workspace: Workspace, analysis: Analysis) -> None:
    verdict, *details = check_blocks(analysis, check, figures=False)
    warnings = [found for found in analysis.diagnostics if found.kind.check == check.name]
    # A lone warning stands in full above the tabs; several are folded there.
    draw(workspace, [verdict], warnings if len(warning_blocks(analysis)) > 1 else [])
    result = result_of(analysis, check)
    if result is None:
        if check.name in not_run(analysis):
            offer_checks(workspace, analysis, [check.name], "Run this check")
        return
    if check.by_stratum:
        choose_stratum(workspace, analysis)
    draw(workspace, check.draw(analysis, result), details)
    if check.by_bootstrap and not analysis.bootstrap:
        offer_bootstrap(workspace, analysis)
    _offer_others(workspace, analysis, check.offers(analysis, result), check.name)


def _offer_others(workspace: Workspace, analysis: Analysis, offers: Mapping[str, Fit], key: str) -> None:
    others = {
        label + " (unreliable)" * (not fit.regular): fit
        for label, fit in offers.items()
        if fit.model != analysis.fit.model
    }
    # The automatic choice has already weighed those that are barely better.
    to_beat = analysis.fit.aic - _BARELY * analysis.automatic
    better = [label for label, fit in others.items() if fit.regular and fit.aic < to_beat]
    if better := better[:_MOST_BUTTONS]:
        st.markdown("**Report a model with a lower AIC instead**")
        with st.container(horizontal=True):
            for number, label in enumerate(better):
                offer_adoption(workspace, analysis, others.pop(label), label, f"{key}-{number}")
    if others:
        with st.container(horizontal=True, vertical_alignment="bottom"):
            label = st.selectbox("Any other" if better else "Report another model", list(others), width=620)
            offer_adoption(workspace, analysis, others[label], "Adopt this model", key)


CHECK_TABS: dict[str, Tab] = {check.tab: partial(_show, check) for check in every_check()} | {"Notes": _notes}


def tabs_for(analysis: Analysis) -> dict[str, Tab]:
    """The goodness of fit first, which bears on every model, and last those that do not apply to this one."""
    places = {x.tab: 1 if x.objection(analysis.fit) else -(x.name == "goodness") for x in every_check()}
    return {tab: CHECK_TABS[tab] for tab in sorted(CHECK_TABS, key=lambda tab: places.get(tab, 0))}
