"""The analyst's choice of stratum, axis, level, horizon and patients. The reports follow it too."""

from dataclasses import replace
from typing import Any

import pandas as pd
import streamlit as st

from curemodel.analysis.analysis import Analysis
from curemodel.model.encoding import is_categorical
from curemodel.report.view import Patient, patient_frame, resolved, typical_values
from curemodel.report.wording import with_unit
from curemodel.server.workspace import Workspace
from curemodel.ui.text import literal
from curemodel.ui.widgets import bound, on_change

_LEVELS = (0.8, 0.9, 0.95, 0.99)
_MOST_PATIENTS = 50
_EDITS = "results-edits"


def _change(workspace: Workspace, **changes: Any) -> None:
    if workspace.analysis is not None:
        workspace.set_view(replace(workspace.analysis.settings.view, **changes))


def _field(workspace: Workspace, name: str, value: object) -> dict[str, Any]:
    return bound(f"results-{name}", value, lambda new: _change(workspace, **{name: new}))


def _fitting(names: list[str]) -> int:
    """A width in pixels for a list of these names, as far as the row of choices has room."""
    return min(max(150, 60 + 7 * max(map(len, names))), 225)


def choose_stratum(workspace: Workspace, analysis: Analysis) -> None:
    stratum = resolved(analysis).stratum
    if stratum is not None:
        options = list(dict.fromkeys([*analysis.fit.design.columns, stratum]))
        about = "Each group gets a curve. A number with more than six values is split into thirds."
        st.selectbox(
            "Compare by",
            options,
            help=about,
            width=_fitting(options),
            **_field(workspace, "stratum", stratum),
        )


def choose_axis(workspace: Workspace, analysis: Analysis) -> None:
    axis, covariates = resolved(analysis).axis, analysis.cohort.covariates
    if axis is not None and analysis.fit.model.cure:
        numeric = [name for name in analysis.fit.design.columns if not is_categorical(covariates[name])]
        options = list(dict.fromkeys([*numeric, axis]))
        st.selectbox("Cure against", options, width=_fitting(options), **_field(workspace, "axis", axis))


def choose_level(workspace: Workspace, analysis: Analysis) -> None:
    level = analysis.settings.view.level
    st.selectbox(
        "Confidence level",
        sorted({*_LEVELS, level}),
        format_func=lambda value: f"{100 * value:.10g}%",
        width=115,
        **_field(workspace, "level", level),
    )


def choose_horizon(workspace: Workspace, analysis: Analysis) -> None:
    horizon = resolved(analysis).horizon or 1.0
    st.number_input(
        literal(with_unit(analysis, "Horizon")),
        value=None,
        step=1.0 if horizon >= 1 else horizon / 10,
        format="%g",
        help="The time for the outlook and the restricted mean. Zero or less gives the default.",
        width=160,
        **bound(
            "results-horizon",
            horizon,
            lambda new: _change(workspace, horizon=new if new and new > 0 else None),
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
    # Each edit is taken into the view, and a new editor starts from there.
    key = f"{_EDITS}-{st.session_state.get(_EDITS, 0)}"

    def store(edits: dict[str, Any]) -> None:
        _change(workspace, profiles=edited(frame, edits, keys, typical))
        st.session_state[_EDITS] = st.session_state.get(_EDITS, 0) + 1

    st.markdown("**Patient profiles**")
    full = len(frame) >= _MOST_PATIENTS
    shown = frame[names].rename(columns=keys)
    st.data_editor(
        shown,
        column_config=kinds,
        hide_index=True,
        num_rows="delete" if full else "dynamic",
        key=key,
        on_change=on_change(key, store),
    )
    with st.container(horizontal=True, vertical_alignment="center"):
        st.caption(
            "Double-click a cell to change it, click the last row to add a patient, "
            "or tick a row to delete it. "
            "A cleared cell goes back to the cohort's typical value." + " The table is full." * full
        )
        if analysis.settings.view.profiles:
            st.button("Back to one per group", on_click=_change, args=(workspace,), kwargs={"profiles": ()})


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
