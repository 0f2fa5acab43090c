"""The report's heading and its files. Each is made only when its button is clicked."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import streamlit as st

from curemodel.analysis.analysis import Analysis
from curemodel.analysis.running import with_report
from curemodel.analysis.saved.file import saved_bytes
from curemodel.analysis.settings import ReportOptions
from curemodel.model.examples import EXAMPLES
from curemodel.report.render.excel import MOST_ROWS
from curemodel.report.whole.document import DEFAULT_TITLE, sections_of
from curemodel.report.whole.exports import PAPERS, excel_report, font_notice, pdf_report, word_report
from curemodel.report.whole.script import python_script
from curemodel.report.whole.sections import SECTIONS, USUAL_SECTIONS, chosen_sections, report_options
from curemodel.server.workspace import OutOfDate, Workspace
from curemodel.ui.data.source import Upload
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

    @property
    def options(self) -> ReportOptions:
        """Ticks that were never changed are left open."""
        return report_options(
            self.title, self.author, None if self.sections == USUAL_SECTIONS else self.sections
        )

    def wants_rows(self, analysis: Analysis) -> bool:
        return self.patients_of == analysis.cohort.fingerprint


Change = Callable[[str, object], None]


def choices_of(workspace: Workspace) -> Choices:
    return workspace.choices.setdefault("report", Choices())


def take_options(workspace: Workspace, saved: ReportOptions) -> None:
    """Those of a saved analysis. Where it has none, the analyst's own stay."""
    choices = choices_of(workspace)
    options = saved.over(choices.options)
    choices.title, choices.author = options.title, options.author
    choices.sections = chosen_sections(options.sections)


def show_downloads(workspace: Workspace, analysis: Analysis) -> None:
    choices = choices_of(workspace)
    # What this tab shows. A download can be clicked before the last change has been drawn.
    shown = st.session_state.setdefault("_report-shown", Choices())
    vars(shown).update(vars(choices))

    def change(name: str, value: object) -> None:
        setattr(choices, name, value)
        setattr(shown, name, value)

    def make(kind: str, rows: bool) -> bytes:
        if shown != choices or rows != (kind == "excel" and choices.wants_rows(analysis)):
            raise OutOfDate("The report's options have changed")
        return _export(analysis, source, replace(choices), kind, rows)

    source = workspace.source
    _heading(choices, change)
    _tick_sections(analysis, choices, change)
    with st.container():
        if notice := font_notice(analysis, choices.title, choices.author):
            show_message(notice)
    for column, (title, purpose, *kinds) in zip(st.columns(len(_CARDS)), _CARDS, strict=True):
        with column:
            st.markdown(f"**{title}**")
            for kind in kinds:
                (label, name), rows = _FILES[kind], kind == "excel" and choices.wants_rows(analysis)
                download_button(
                    label,
                    partial(make, kind, rows),
                    name,
                    key=f"report-{kind}",
                    audit={"format": kind, "content": "patient predictions"} if rows else {"format": kind},
                    kind="primary" if kind == "pdf" else "secondary",
                    stretch=True,
                )
            if "excel" in kinds:
                _offer_patients(analysis, choices, change)
            st.caption(purpose)


def _tick_sections(analysis: Analysis, choices: Choices, change: Change) -> None:
    offered = sections_of(analysis)

    def store(ticked: list[str]) -> None:
        """What does not apply to this analysis stays as it was, for the next."""
        change("sections", chosen_sections([*ticked, *(x for x in choices.sections if x not in offered)]))

    st.pills(
        "In the full report, after the answer and its cautions",
        offered,
        selection_mode="multi",
        format_func=SECTIONS.__getitem__,
        **bound("report-sections", [x for x in choices.sections if x in offered], store),
    )


def _offer_patients(analysis: Analysis, choices: Choices, change: Change) -> None:
    fingerprint = analysis.cohort.fingerprint
    st.checkbox(
        "Add a row per patient",
        help="Each patient's row number and predictions. The workbook is then patient data.",
        disabled=len(analysis.cohort) > MOST_ROWS,
        **bound(
            "report-patients",
            choices.wants_rows(analysis),
            lambda wanted: change("patients_of", fingerprint if wanted else None),
        ),
    )


def _heading(choices: Choices, change: Change) -> None:
    def tied(name: str) -> dict:
        return bound(f"report-{name}", getattr(choices, name), partial(change, name))

    title, author, paper = st.columns([2, 1, 1])
    # Live, because a click on a download would overtake text that is sent only on leaving the field.
    title.text_input("Title", placeholder=DEFAULT_TITLE, max_chars=200, live="100ms", **tied("title"))
    author.text_input("Author", max_chars=200, live="100ms", **tied("author"))
    paper.radio("Paper", PAPERS, horizontal=True, **tied("paper"))


def _export(analysis: Analysis, source: Upload, choices: Choices, kind: str, rows: bool) -> bytes:
    """Runs on a thread of its own."""
    if kind == "analysis":
        return saved_bytes(analysis, choices.options)
    if source.simulated:
        choices.title = f"{choices.title.strip() or DEFAULT_TITLE} (simulated data)"
    heading = {"title": choices.title, "author": choices.author, "paper": choices.paper}
    makers: dict[str, Callable[[], bytes]] = {
        "pdf": lambda: pdf_report(analysis, **heading, summary=False, sections=choices.sections),
        "word": lambda: word_report(analysis, **heading, summary=False, sections=choices.sections),
        "pdf-summary": lambda: pdf_report(analysis, **heading, summary=True),
        "word-summary": lambda: word_report(analysis, **heading, summary=True),
        "excel": lambda: excel_report(analysis, **heading, patient_predictions=rows),
        "script": lambda: _script(with_report(analysis, choices.options), source, choices.paper),
    }
    return makers[kind]()


def _script(analysis: Analysis, source: Upload, paper: str) -> bytes:
    examples = {example.title: name for name, example in EXAMPLES.items()}
    data = examples[source.name] if source.simulated else source.name
    return python_script(analysis, data, example=source.simulated, paper=paper)
