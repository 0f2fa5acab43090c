"""The tab in which a list of new patients is uploaded or pasted, and its predictions downloaded."""

from functools import partial

import streamlit as st

from curemodel.analysis.analysis import Analysis
from curemodel.data.other_patients import outcome_columns
from curemodel.errors import CureModelError
from curemodel.reading.options import Reading
from curemodel.reading.provenance import Provenance
from curemodel.reading.reader import read
from curemodel.report.new_patients import (
    NewPatients,
    list_scores,
    needed_columns,
    new_patients,
    notices,
    prediction_document,
    prediction_frame,
    prediction_table,
)
from curemodel.report.render.csv import csv_bytes
from curemodel.report.view import typical_values, value_text
from curemodel.server.workspace import Workspace
from curemodel.ui.data.widgets import arrived
from curemodel.ui.download import download_button
from curemodel.ui.draw import draw
from curemodel.ui.results.frame import fold
from curemodel.ui.text import literal
from curemodel.values.problems import listed

_LIST, _TAKEN, _REFUSAL = "new-patients", "new-patients-taken", "new-patients-refusal"
_SHOWN = 50


def show_new_patients(workspace: Workspace, analysis: Analysis) -> None:
    needed = needed_columns(analysis)
    table = workspace.choices.get(_LIST)
    with st.popover("Use another list") if table is not None else st.container():
        _offer(workspace, analysis, list(needed.values()))
    if refusal := st.session_state.pop(_REFUSAL, None):
        st.error(literal(refusal))
    if table is None:
        return
    try:
        patients = new_patients(analysis, table)
    except CureModelError as error:  # the model has changed since the list was given
        st.error(literal(str(error)))
        return
    for note in provenance.messages if (provenance := Provenance.of(table)) else []:
        st.info(literal(note.text))
    draw(workspace, notices(patients))
    if patients.scored:
        st.markdown(literal(patients.scored.text))
        details = partial(draw, workspace, topic="scores")
        fold(workspace, "How good are they for this list?", lambda: details(list_scores(analysis, patients)))
    with st.container(horizontal=True):
        make = partial(_file, workspace, analysis, patients)
        download_button(
            "Predictions as Excel",
            partial(make, "xlsx"),
            "new-patients.xlsx",
            key=f"{_LIST}-xlsx",
            kind="primary",
        )
        download_button("Predictions as CSV", partial(make, "csv"), "new-patients.csv", key=f"{_LIST}-csv")
        st.button("Forget this list", type="tertiary", on_click=workspace.hold, args=(_LIST, None))
    draw(workspace, [prediction_table(analysis, patients, _SHOWN)])


def _offer(workspace: Workspace, analysis: Analysis, needed: list[str]) -> None:
    outcomes = outcome_columns(analysis.cohort)
    st.markdown(
        literal(
            f"Give one row for each patient, with {listed(needed, 20)} written as in your data. Any other "
            "columns, such as an identifier, are kept beside the predictions."
            + f" With {listed(outcomes)} too, the predictions are scored on these patients."
            * bool(outcomes)
        )
    )
    # New keys make Streamlit let go of its own copies of the last list.
    upload, paste = (f"{_LIST}-{x}-{st.session_state.get(_TAKEN, 0)}" for x in ("upload", "paste"))

    def take(key: str) -> None:
        if files := arrived(key):
            _take(workspace, analysis, files[0].getvalue(), Reading(units_row=False))
        elif isinstance(text := st.session_state.get(key), str) and text:
            _take(workspace, analysis, text.encode(), Reading(header_row=1, units_row=False))

    left, right = st.columns(2)
    left.file_uploader("Upload a file", key=upload, on_change=take, args=(upload,))
    with right.form(f"{paste}-form", border=False):
        typical = typical_values(analysis.cohort)
        example = {"ID": "P001"} | {x: value_text(typical[x]) for x in analysis.ensemble.columns}
        placeholder = f"{','.join(example)}\n{','.join(example.values())}"
        st.text_area("Or paste rows, with their column names", key=paste, placeholder=placeholder)
        st.form_submit_button("Predict", on_click=take, args=(paste,))


def _take(workspace: Workspace, analysis: Analysis, content: bytes, reading: Reading) -> None:
    """A list that cannot be used does not displace one that could, and a pasted one stays to be mended."""
    try:
        table = read(content, reading, as_written=True)
        new_patients(analysis, table)
        workspace.hold(_LIST, table)
    except CureModelError as error:
        st.session_state[_REFUSAL] = str(error)
    else:
        st.session_state[_TAKEN] = st.session_state.get(_TAKEN, 0) + 1


def _file(workspace: Workspace, analysis: Analysis, patients: NewPatients, kind: str) -> bytes:
    from curemodel.report.render.excel import excel_bytes  # slow to import

    workspace.audit("export", format=kind, content="new patients")
    if kind == "csv":
        return csv_bytes(prediction_frame(analysis, patients))
    return excel_bytes(prediction_document(analysis, patients))
