"""The analyst's choice of stratum, axis, level, horizon and patients. The reports follow it too."""

from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from curemodel.analysis.analysis import Analysis
from curemodel.data.summaries.clock import clock_of
from curemodel.model.encoding import is_categorical
from curemodel.results.patients import Patient, patient_frame, resolved, typical_values
from curemodel.results.quoting import quoting
from curemodel.server.workspace import Workspace
from curemodel.ui.model.state import change_view
from curemodel.ui.text import literal
from curemodel.ui.widgets import bound, button, watched
from curemodel.wording.phrases import level_text, with_unit

_LEVELS = (0.8, 0.9, 0.95, 0.99)
_MOST_PATIENTS = 50
_UNEDITED: dict[str, Any] = {"edited_rows": {}, "added_rows": [], "deleted_rows": []}


def _field(workspace: Workspace, name: str, value: object) -> dict[str, Any]:
    return bound(f"results-{name}", value, lambda new: change_view(workspace, **{name: new}))


def choose_stratum(workspace: Workspace, analysis: Analysis) -> None:
    if analysis.stratum is not None:
        about = "A number with more than six values is split into thirds."
        st.selectbox(
            "Compare by",
            list(analysis.cohort.covariates),
            help=about,
            **_field(workspace, "stratum", analysis.stratum),
        )


def choose_axis(workspace: Workspace, analysis: Analysis, label: str = "Incidence by") -> None:
    options, view = analysis.fit.design.columns, resolved(analysis)
    if (axis := view.axis or view.stratum) and len(options) > 1 and quoting(analysis).has_cure:
        st.selectbox(
            label,
            list(dict.fromkeys([*options, axis])),
            width=225,
            **_field(workspace, "axis", axis),
        )


def choose_level(workspace: Workspace, analysis: Analysis) -> None:
    level = analysis.settings.view.level
    st.selectbox(
        "Confidence level",
        sorted({*_LEVELS, level}),
        format_func=level_text,
        width=115,
        **_field(workspace, "level", level),
    )


def choose_horizon(workspace: Workspace, analysis: Analysis) -> None:
    size = clock_of(analysis.cohort).size
    horizon = analysis.horizon / size
    st.number_input(
        literal(with_unit(analysis.cohort, "Horizon")),
        value=None,
        step=1.0 if horizon >= 1 else horizon / 10,
        format="%g",
        help="The time at which the groups are compared. Zero or less gives the default.",
        **bound(
            "results-horizon",
            horizon,
            lambda new: change_view(workspace, horizon=new * size if new and new > 0 else None),
        ),
    )


def edit_patients(workspace: Workspace, analysis: Analysis) -> None:
    names, covariates = analysis.fit.design.columns, analysis.cohort.covariates
    if not names:
        return
    frame, typical = patient_frame(analysis), typical_values(analysis.cohort)
    # The columns go by position, so that no name can be taken for one of the editor's own.
    keys = {name: f"column {position}" for position, name in enumerate(names)}
    kinds = {
        keys[name]: st.column_config.SelectboxColumn(
            name, options=list(covariates[name].cat.categories), default=typical[name]
        )
        if is_categorical(covariates[name])
        else st.column_config.NumberColumn(name, default=float(typical[name]))
        for name in names
    }

    def store(edits: dict[str, Any]) -> None:
        change_view(workspace, profiles=edited(frame, edits, keys, typical))

    st.markdown("**Patient profiles**")
    full = len(frame) >= _MOST_PATIENTS
    shown = frame[names].rename(columns=keys)
    st.data_editor(
        shown,
        column_config=kinds,
        hide_index=True,
        num_rows="delete" if full else "dynamic",
        # Each edit is taken into the view, and a new editor starts from there.
        **watched("results-profiles", _UNEDITED, store),
    )
    with st.container(horizontal=True, vertical_alignment="center"):
        st.caption(
            "Double-click a cell to change it, or tick a row to delete it. "
            + ("The table is full." if full else "Click the last row to add a patient.")
        )
        if analysis.settings.view.profiles:
            button("Back to one per group", partial(change_view, workspace, profiles=()))


def edited(
    frame: pd.DataFrame, edits: dict[str, Any], keys: dict[str, str], typical: Patient
) -> tuple[Patient, ...]:
    """The patients after the data editor's changes."""

    def changed(row: Patient, cells: dict[str, Any]) -> Patient:
        given = {name: cells[key] for name, key in keys.items() if key in cells}
        values = {name: typical[name] if value in (None, "") else value for name, value in given.items()}
        return row | {name: type(typical[name])(value) for name, value in values.items()}

    rows = [
        changed(row, edits["edited_rows"].get(position, {}))
        for position, row in enumerate(frame.to_dict("records"))
        if position not in edits["deleted_rows"]
    ]
    return (*rows, *(changed(typical, cells) for cells in edits["added_rows"]))[
        : max(_MOST_PATIENTS, len(frame))
    ]
