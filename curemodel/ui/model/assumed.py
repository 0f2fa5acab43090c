"""The assumed range of dependence. The Model and Results pages set the same one, and it refits nothing."""

from dataclasses import replace

import streamlit as st

from curemodel.analysis.settings import View
from curemodel.data.cohort import Cohort
from curemodel.inference.sensitivity import GRID
from curemodel.ui.model.state import choices_of, view_of
from curemodel.ui.text import literal
from curemodel.ui.widgets import bound
from curemodel.ui.workspace import Workspace

_SCALE = (
    "Take two patients at random. At +0.5, three times in four the one nearer to {event} is also nearer to "
    "{dependent}. At 0 it is a toss-up, as Kaplan–Meier assumes. At −0.5 it is one time in four. Keep −0.5 "
    "to +0.5 unless you know better, and start at 0 if only the sicker patients could be lost early."
)


def about_range(cohort: Cohort) -> str:
    names = cohort.names.in_text
    return (
        f"Above 0, patients lost to {names.dependent} were nearer to {names.event} than those who stayed. "
        "Below 0 they were further from it. You can change this on Results without refitting."
    )


def choose_range(workspace: Workspace, cohort: Cohort, width: int) -> None:
    def store(ends: tuple[float, float]) -> None:
        choices_of(workspace).tau_range = ends = (min(ends), max(ends))
        workspace.set_view(replace(view_of(workspace), tau_range=ends))

    ends, names = view_of(workspace).tau_range, cohort.names.in_text
    st.select_slider(
        "Dependence to allow for (tau)",
        sorted({*GRID, *ends}),
        value=View().tau_range,
        format_func=lambda tau: f"{tau:+g}".replace("-", "−") if tau else "0",
        help=literal(_SCALE.format(event=names.event, dependent=names.dependent)),
        width=width,
        **bound("assumed-range", ends, store),
    )
