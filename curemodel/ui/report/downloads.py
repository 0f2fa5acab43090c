"""The report's heading and the four files. Each is made only when its button is clicked."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import streamlit as st

from curemodel.analysis.analysis import Analysis
from curemodel.analysis.saved.file import saved_bytes
from curemodel.model.examples import EXAMPLES
from curemodel.report.document import DEFAULT_TITLE
from curemodel.report.exports import PAPERS, excel_report, font_notice, pdf_report
from curemodel.report.script import python_script
from curemodel.ui.data.widgets import bound
from curemodel.ui.text import literal
from curemodel.ui.workspace import Workspace

_ROWS_IN_A_SHEET = 1_048_575
_FILES = {
    "pdf": ("PDF report", "cure-model-report.pdf", "application/pdf"),
    "excel": (
        "Excel workbook",
        "cure-model-tables.xlsx",
        "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    ),
    "analysis": ("Saved analysis", "cure-model-analysis.json", "application/json"),
    "script": ("Python script", "repeat_analysis.py", "text/x-python"),
}
_PURPOSES = {
    "pdf": "To hand to a clinician: the answer and every warning first, then tables, figures and methods.",
    "excel": "Every table, and the points behind every curve, at full precision.",
    "analysis": "To reopen with the same data, or rerun on a later extract. It holds no patient's row.",
    "script": "Repeats the whole analysis without the app.",
}


@dataclass
class Choices:
    """`patients_of` is the fingerprint of the cohort whose patient-level predictions were asked for."""

    title: str = ""
    author: str = ""
    paper: str = PAPERS[0]
    patients_of: str | None = None


def show_downloads(workspace: Workspace, analysis: Analysis) -> None:
    choices = workspace.choices.setdefault("report", Choices())
    _heading(choices)
    with st.container():
        if notice := font_notice(analysis, choices.title, choices.author):
            st.warning(literal(notice.text), title=literal(notice.title))
    columns = dict(zip(_FILES, st.columns(len(_FILES)), strict=True))
    for kind, (label, name, media_type) in _FILES.items():
        columns[kind].download_button(
            label,
            partial(_export, workspace, analysis, choices, kind),
            file_name=name,
            mime=media_type,
            key=f"report-{kind}",
            on_click="ignore",
            type="primary" if kind == "pdf" else "secondary",
            icon=":material/download:",
            width="stretch",
        )
        columns[kind].caption(_PURPOSES[kind])
    fingerprint = analysis.cohort.fingerprint
    columns["excel"].checkbox(
        "Add a row per patient",
        help="Each patient's row number and predictions. The workbook is then patient data.",
        disabled=len(analysis.cohort) > _ROWS_IN_A_SHEET,
        **bound(
            "report-patients",
            choices.patients_of == fingerprint,
            lambda wanted: setattr(choices, "patients_of", fingerprint if wanted else None),
        ),
    )


def _heading(choices: Choices) -> None:
    def tied(name: str) -> dict:
        return bound(f"report-{name}", getattr(choices, name), partial(setattr, choices, name))

    title, author, paper = st.columns([2, 1, 1])
    # Live, because a click on a download would overtake text that is sent only on leaving the field.
    title.text_input("Title", placeholder=DEFAULT_TITLE, max_chars=200, live="100ms", **tied("title"))
    author.text_input("Author", max_chars=200, live="100ms", **tied("author"))
    paper.radio("Paper", PAPERS, horizontal=True, **tied("paper"))


def _export(workspace: Workspace, analysis: Analysis, choices: Choices, kind: str) -> bytes:
    """Runs on a thread of its own, and reads the choices as they are at the click."""
    if workspace.source.simulated:
        choices = replace(choices, title=f"{choices.title.strip() or DEFAULT_TITLE} (simulated data)")
    patients = kind == "excel" and choices.patients_of == analysis.cohort.fingerprint
    makers: dict[str, Callable[[], bytes]] = {
        "pdf": lambda: pdf_report(analysis, choices.title, choices.author, choices.paper),
        "excel": lambda: excel_report(analysis, choices.title, choices.author, patients),
        "analysis": lambda: saved_bytes(analysis),
        "script": lambda: _script(workspace, analysis, choices),
    }
    content = makers[kind]()
    workspace.audit("export", format=kind, **({"content": "patient predictions"} if patients else {}))
    return content


def _script(workspace: Workspace, analysis: Analysis, choices: Choices) -> bytes:
    source = workspace.source
    examples = {example.title: name for name, example in EXAMPLES.items()}
    return python_script(
        analysis,
        examples[source.name] if source.simulated else source.name,
        example=source.simulated,
        title=choices.title,
        author=choices.author,
        paper=choices.paper,
    )
