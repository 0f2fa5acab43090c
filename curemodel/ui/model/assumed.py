"""The assumed range of dependence. The Model and Results pages set the same one, and it refits nothing."""

from dataclasses import replace
from typing import Literal

import streamlit as st

from curemodel.data.cohort import Cohort
from curemodel.inference.answer.words import tau_text
from curemodel.inference.sensitivity.event_free import GRID
from curemodel.report.wording import linked
from curemodel.server.workspace import Workspace
from curemodel.ui.model.state import choices_of, view_of
from curemodel.ui.text import literal
from curemodel.ui.widgets import on_change

_KEY = "assumed-range"
_SCALE = (
    "Take two patients at random. At +0.5, three times in four the one nearer to {event} is also nearer to "
    "{dependent}. At 0 it is a toss-up, as Kaplan–Meier assumes. At −0.5 it is one time in four. Keep −0.5 "
    "to +0.5 unless you know better, and start at 0 if only the sicker patients could be lost early."
)


def about_range(cohort: Cohort) -> str:
    return f"Above 0, {linked(cohort)}. Below 0 they were further from it. Results lets you change this."


def choose_range(workspace: Workspace, cohort: Cohort, width: int | Literal["stretch"] = "stretch") -> None:
    def store(chosen: tuple[float, float]) -> None:
        choices_of(workspace).tau_range = ends = min(chosen), max(chosen)
        workspace.set_view(replace(view_of(workspace), tau_range=ends))

    ends, names = view_of(workspace).tau_range, cohort.names.in_text
    # Not `bound`: a slider has two handles only if its default does, and Streamlit objects to having both.
    if tuple(st.session_state.get(_KEY, ends)) != ends:
        st.session_state[_KEY] = ends
    st.select_slider(
        "Dependence to allow for (tau)",
        sorted({*GRID, *ends}),
        value=ends,
        format_func=tau_text,
        help=literal(_SCALE.format(event=names.event, dependent=names.dependent)),
        width=width,
        key=_KEY,
        on_change=on_change(_KEY, store),
    )
