"""The assumed range of dependence. The Model and Results pages set the same one."""

from collections.abc import Callable
from typing import Literal

import numpy as np
import streamlit as st

from curemodel.data.cohort import Cohort
from curemodel.results.records import TAU_GRID, Yardstick
from curemodel.server.workspace import Workspace
from curemodel.thresholds import STARTING_POINTS
from curemodel.ui.model.state import change_assumptions, mortality_ratio_of, tau_range_of
from curemodel.ui.text import literal
from curemodel.ui.widgets import watched
from curemodel.wording.phrases import linked, range_text, tau_text

_SCALE = (
    "At +0.5, of two patients the one nearer to {event} is also nearer to {dependent} three times in four, "
    "and at 0 it is a toss-up. Keep −0.5 to +0.5 unless you can say that {known}."
)


def about_range(cohort: Cohort) -> str:
    return f"Above 0, {linked(cohort)}; below 0, further from it. Results lets you change this."


def choose_range(
    workspace: Workspace,
    cohort: Cohort,
    width: int | Literal["stretch"] = "stretch",
    mark: Yardstick | None = None,
    then: Callable[[], None] = lambda: None,
) -> None:
    def store(chosen: tuple[float, float]) -> None:
        change_assumptions(workspace, tau_range=(min(chosen), max(chosen)))
        then()

    ends, names = tau_range_of(workspace), cohort.names.in_text
    options = sorted({*TAU_GRID, *ends})
    by_ratio = bool(mortality_ratio_of(workspace))
    known = ", or that ".join(f"{words} ({range_text(x)})" for x, words in list(STARTING_POINTS.items())[:3])
    # Not `bound`: a slider has two handles only if its default does, and Streamlit objects to having both.
    st.select_slider(
        "Dependence to allow for (tau)" + (", set by the mortality ratio" if by_ratio else ""),
        options,
        value=ends,
        format_func=tau_text,
        help=literal(_SCALE.format(event=names.event, dependent=names.dependent, known=known)),
        disabled=by_ratio,
        width=width,
        **watched("assumed-range", tuple(ends), store),
    )
    if mark:
        place = np.interp(mark.tau, options, np.linspace(0, 100, len(options)))
        st.html(f'<div class="cm-mark"><span style="left: {place:.1f}%">▲<br>covariates</span></div>')
