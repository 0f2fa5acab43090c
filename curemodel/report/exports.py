"""An analysis as a PDF, a Word file or a workbook."""

import json
from collections.abc import Iterable
from dataclasses import replace

import pandas as pd

from curemodel.analysis.analysis import Analysis
from curemodel.analysis.files import PathLike, writable, write_whole
from curemodel.errors import ModelError
from curemodel.message import Message
from curemodel.model.spec import check_name
from curemodel.report.blocks import Document, Section, Table
from curemodel.report.document import DEFAULT_TITLE, document, further_blocks, two_pages
from curemodel.report.render.characters import one_line
from curemodel.report.scores import verdict
from curemodel.report.sections import chosen_sections

PAPERS = ("A4", "Letter")
Sections = Iterable[str] | None


def pdf_report(
    analysis: Analysis,
    title: str = "",
    author: str = "",
    paper: str = "A4",
    summary: bool = False,
    sections: Sections = None,
) -> bytes:
    from curemodel.report.render.pdf import pdf_bytes  # loads matplotlib

    return pdf_bytes(_document(analysis, title, author, paper, summary, sections), paper)


def word_report(
    analysis: Analysis,
    title: str = "",
    author: str = "",
    paper: str = "A4",
    summary: bool = False,
    sections: Sections = None,
) -> bytes:
    from curemodel.report.render.word import word_bytes  # loads python-docx and matplotlib

    return word_bytes(_document(analysis, title, author, paper, summary, sections), paper)


def excel_report(
    analysis: Analysis,
    title: str = "",
    author: str = "",
    patient_predictions: bool = False,
    paper: str = "A4",
) -> bytes:
    from curemodel.report.render.excel import excel_bytes  # loads XlsxWriter

    whole = _document(analysis, title, author, paper, False, "all")
    further = [Section("Further tables and curves", further_blocks(analysis))]
    if patient_predictions:
        caption = (
            "One row for each patient, so treat this workbook as patient data. The row number is that of the "
            "data file. These are point estimates from the covariates alone, at the start of follow-up. "
            + verdict(analysis)
        )
        table = Table("Predictions for each patient", predictions_by_patient(analysis), caption)
        further.append(Section("Patient-level predictions", [table]))
    return excel_bytes(replace(whole, sections=[*whole.sections, *further]), paper)


def predictions_by_patient(analysis: Analysis) -> pd.DataFrame:
    """`row`, the patient's row in the data file, and the columns of `Fit.predict`."""
    cohort, table = analysis.cohort, analysis.fit.predict().reset_index(drop=True)
    table.insert(0, "row", range(1, len(cohort) + 1) if cohort.rows is None else cohort.rows)
    return table


def _document(
    analysis: Analysis, title: str, author: str, paper: str, summary: bool, sections: Sections
) -> Document:
    if not isinstance(analysis, Analysis):
        raise ModelError(
            f"A report is made from the result of analyse, not from a {type(analysis).__name__}."
        )
    check_name("paper size", paper, PAPERS)
    heading, chosen = (str(title).strip() or DEFAULT_TITLE, str(author).strip()), chosen_sections(sections)
    return two_pages(analysis, *heading) if summary else document(analysis, *heading, chosen)


def write_pdf(
    analysis: Analysis,
    path: PathLike,
    *,
    title: str = "",
    author: str = "",
    paper: str = "A4",
    summary: bool = False,
    sections: Sections = None,
) -> None:
    """Write the report as a PDF, on "A4" or "Letter" paper. With `summary`, two pages for a clinician.

    `sections` says what follows the full report's first page: "all", or some of "curves", "groups",
    "endpoints", "subgroups", "dependence", "patients", "cohort", "model", "checks", "check_figures" and
    "methods". The default has all but "check_figures".
    """
    write_whole(writable(path), pdf_report(analysis, title, author, paper, summary, sections))


def write_word(
    analysis: Analysis,
    path: PathLike,
    *,
    title: str = "",
    author: str = "",
    paper: str = "A4",
    summary: bool = False,
    sections: Sections = None,
) -> None:
    """Write what `write_pdf` does as a Word file, whose text and tables can be edited."""
    write_whole(writable(path), word_report(analysis, title, author, paper, summary, sections))


def write_excel(
    analysis: Analysis,
    path: PathLike,
    *,
    title: str = "",
    author: str = "",
    patient_predictions: bool = False,
) -> None:
    """Write every table and curve to a workbook. It has a row per patient only with `patient_predictions`."""
    write_whole(writable(path), excel_report(analysis, title, author, patient_predictions))


def font_notice(analysis: Analysis, title: str = "", author: str = "") -> Message | None:
    """What the PDF will say if no font has some of the user's characters. Nothing is typeset to find out."""
    from curemodel.report.render.fonts import coverage  # loads matplotlib

    cohort = analysis.cohort
    levels = [
        x for _, values in cohort.covariates.select_dtypes("category").items() for x in values.cat.categories
    ]
    mapped = json.dumps(cohort.mapping and cohort.mapping.to_dict(), ensure_ascii=False)
    return coverage(map(one_line, [title, author, mapped, *cohort.covariates, *levels, *cohort.notes])).notice
