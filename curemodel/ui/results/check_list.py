"""The Checks page: one list, in which each line opens to its evidence."""

from functools import partial

import streamlit as st

from curemodel.analysis.analysis import Analysis
from curemodel.analysis.check_list import not_run
from curemodel.report.whole.evidence import MARKS, Line, evidence, lines, result_of
from curemodel.server.workspace import Workspace
from curemodel.ui.draw import draw
from curemodel.ui.frame import fold
from curemodel.ui.results.actions import offer_checks, offer_choice, offer_remedy
from curemodel.ui.text import literal

_COLOURS = {"grave": "red", "warning": "orange", "fine": "green", "info": "blue", "not run": "gray"}


def show_checks(workspace: Workspace, analysis: Analysis) -> None:
    with st.container(gap="xsmall"):
        names: list[str] = []
        for line in lines(analysis):
            key = line.name + "+" * names.count(line.name)  # Two messages can have one code.
            names.append(line.name)
            finding = f" · {literal(line.finding)}" if line.finding and line.mark != "not run" else ""
            label = f":{_COLOURS[line.mark]}-badge[{MARKS[line.mark]}] **{literal(line.title)}**{finding}"
            fold(workspace, label, partial(_open, workspace, analysis, line), key)


def _open(workspace: Workspace, analysis: Analysis, line: Line) -> None:
    draw(evidence(analysis, line), topic="checks")
    for message in line.messages:
        offer_remedy(workspace, analysis, message)
    if (check := line.check) is None:
        return
    if check.name in not_run(analysis):
        offer_checks(workspace, check.name)
    elif (result := result_of(analysis, check)) is not None:
        offer_choice(workspace, analysis, check.offers(analysis, result), check.name)
