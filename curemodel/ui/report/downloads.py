"""The report's heading and its files. Each is made only when its button is clicked."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Literal

import streamlit as st

from curemodel.analysis.analysis import Analysis
from curemodel.analysis.saved.file import saved_bytes
from curemodel.model.examples import EXAMPLES
from curemodel.report.document import DEFAULT_TITLE, sections_of
from curemodel.report.exports import PAPERS, excel_report, font_notice, pdf_report, word_report
from curemodel.report.render.excel import MOST_ROWS
from curemodel.report.script import python_script
from curemodel.report.sections import SECTIONS, USUAL_SECTIONS, chosen_sections
from curemodel.server.workspace import Workspace
from curemodel.ui.download import download_button
from curemodel.ui.draw import show_message
from curemodel.ui.widgets import bound

_FILES = {
    "pdf": ("PDF report", "cure-model-report.pdf"),
    "word": ("Word report", "cure-model-report.docx"),
    "pdf-summary": ("Summary as PDF", "cure-model-summary.pdf"),
    "word-summary": ("Summary in Word", "cure-model-summary.docx"),
    "excel": ("Excel workbook", "cure-model-tables.xlsx"),
    "analysis": ("Saved analysis", "cure-model-analysis.json"),
    "script": ("Python script", "repeat_analysis.py"),
}
_CARDS = (
    (
        "The full report",
        "The answer, then tables, figures, checks and methods. Word is for editing.",
        "pdf",
        "word",
    ),
    ("For the clinician", "Two pages: the answer and what it rests on.", "pdf-summary", "word-summary"),
    ("The numbers", "Every table, and the points behind every figure, at full precision.", "excel"),
    ("To repeat it", "In the app, or without it. Neither file holds a patient's row.", "analysis", "script"),
)


@dataclass
class Choices:
    """`patients_of` is the fingerprint of the cohort whose patient-level predictions were asked for."""

    title: str = ""
    author: str = ""
    paper: str = PAPERS[0]
    patients_of: str | None = None
    sections: tuple[str, ...] = USUAL_SECTIONS


def show_downloads(workspace: Workspace, analysis: Analysis) -> None:
    choices = workspace.choices.setdefault("report", Choices())
    _heading(choices)
    _tick_sections(analysis, choices)
    with st.container():
        if notice := font_notice(analysis, choices.title, choices.author):
            show_message(notice)
    for column, (title, purpose, *kinds) in zip(st.columns(len(_CARDS)), _CARDS, strict=True):
        with column:
            st.markdown(f"**{title}**")
            for kind in kinds:
                (label, name), make = _FILES[kind], partial(_export, workspace, analysis, choices, kind)
                look: Literal["primary", "secondary"] = "primary" if kind == "pdf" else "secondary"
                download_button(label, make, name, key=f"report-{kind}", kind=look, stretch=True)
            if "excel" in kinds:
                _offer_patients(analysis, choices)
            st.caption(purpose)


def _tick_sections(analysis: Analysis, choices: Choices) -> None:
    offered = sections_of(analysis)

    def store(ticked: list[str]) -> None:
        """What does not apply to this analysis stays as it was, for the next."""
        choices.sections = chosen_sections([*ticked, *(x for x in choices.sections if x not in offered)])

    st.pills(
        "In the full report, after the answer and its cautions",
        offered,
        selection_mode="multi",
        format_func=SECTIONS.__getitem__,
        **bound("report-sections", [x for x in choices.sections if x in offered], store),
    )


def _offer_patients(analysis: Analysis, choices: Choices) -> None:
    fingerprint = analysis.cohort.fingerprint
    st.checkbox(
        "Add a row per patient",
        help="Each patient's row number and predictions. The workbook is then patient data.",
        disabled=len(analysis.cohort) > MOST_ROWS,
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
    heading = {"title": choices.title, "author": choices.author, "paper": choices.paper}
    makers: dict[str, Callable[[], bytes]] = {
        "pdf": lambda: pdf_report(analysis, **heading, summary=False, sections=choices.sections),
        "word": lambda: word_report(analysis, **heading, summary=False, sections=choices.sections),
        "pdf-summary": lambda: pdf_report(analysis, **heading, summary=True),
        "word-summary": lambda: word_report(analysis, **heading, summary=True),
        "excel": lambda: excel_report(analysis, **heading, patient_predictions=patients),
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
