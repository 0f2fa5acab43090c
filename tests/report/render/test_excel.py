"""Values are read back with calamine, which shares no code with the writer."""

import io
import re
import tempfile
from itertools import dropwhile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from python_calamine import CalamineWorkbook

from curemodel.message import Message
from curemodel.report.blocks import (
    Axis,
    Document,
    Figure,
    KeyFigure,
    KeyFigures,
    Panel,
    Paragraph,
    Section,
    Series,
    Table,
)
from curemodel.report.render.excel import excel_bytes
from curemodel.wording.numbers import P_VALUE, RATIO, percent
from tests.report.render.readers import poppler, through_office
from tests.report.samples import AWKWARD, estimates, labelled_everywhere


def sheets(*sections):
    """The rows of each sheet, without the empty cells that end them."""
    book = CalamineWorkbook.from_filelike(io.BytesIO(excel_bytes(Document("T", sections=sections))))
    return {
        name: [
            list(dropwhile(lambda x: x == "", row[::-1]))[::-1]
            for row in book.get_sheet_by_name(name).to_python()
        ]
        for name in book.sheet_names
    }


def test_numbers_are_numbers_with_formats():
    odd = Table(
        "Odd",
        pd.DataFrame({"p": [1e-9], "limit": [np.inf], "r": [1.65e45]}),
        formats={"p": P_VALUE, "r": RATIO},
    )
    summary = [
        Message("", "warning", "Why.", heading="Careful"),
        KeyFigures([KeyFigure("Cured", 0.123456, "wide", percent(), "range")]),
    ]
    content = excel_bytes(
        Document(
            "Study",
            "Me",
            summary,
            [Section("One", [estimates()]), Section("Two", [Paragraph("First."), odd])],
        )
    )
    first, contents, table, other = openpyxl.load_workbook(io.BytesIO(content))
    assert [cell.value for cell in first["A"]] == ["Study", "Me", "Warning: Careful", "Why.", "Cured"]
    assert ("Cured", 0.123456, "Range: wide") in (row[:3] for row in first.values)
    assert [x.hyperlink.location for x in contents["A"] if x.hyperlink] == ["'One'!A1", "'Two'!A3"]
    heading, full, empty = table.values
    assert heading == ("Group", "n", "Cured", "Low", "High")
    assert full[2:] == pytest.approx((1 / 3, 1 / 3 - 0.1, 1 / 3 + 0.1), rel=1e-15)
    assert empty == ("B", 1234, None, None, None)
    assert [cell.number_format for cell in table[2][1:]] == ["#,##0", "0.0%", "0.0%", "0.0%"]
    assert (first.sheet_properties.pageSetUpPr.fitToPage, first.page_setup.fitToHeight) == (True, 0)
    assert table.freeze_panes == "A2"
    assert (other["A1"].value, other["A3"].value) == ("First.", "Table 2. Odd")
    assert [cell.value for cell in other[5][:3]] == [1e-9, "∞", 1.65e45]
    assert other["C5"].number_format.startswith('">1,000"')


def test_the_cells_beside_a_wrapped_text_start_level_with_it():
    table = Table("Steps", pd.DataFrame({"Item": ["Seed"], "n": [1], "Record": ["word " * 20]}))
    sheet = openpyxl.load_workbook(io.BytesIO(excel_bytes(Document("T", sections=[Section("S", [table])]))))[
        "S"
    ]
    assert [cell.alignment.vertical for cell in sheet[2]] == ["top"] * 3
    assert sheet["C2"].alignment.wrap_text and sheet.row_dimensions[2].height > 60


def test_text_stays_text():
    labels = [*AWKWARD, "_x0041_", "<r><t>a</t></r>", "{=1}", "mailto:a@b.example"]
    table = Table("=1+1", pd.DataFrame({"#N/A": [*labels, "a\x07b\ufffe"]}), "=2+2")
    _, contents, rows = sheets(Section("S", [table])).values()
    assert [row[0] for row in rows] == ["#N/A", *labels, "a\\x07b\\ufffe"]
    assert contents[-1] == ["Table 1", "=1+1", "=2+2"]


def test_a_sheet_has_its_sections_name_as_far_as_excel_allows_and_the_contents_have_each_title():
    titles = ["a/b[c]:*?\\'", "x" * 50, "😀" * 40 + "y"]
    book = sheets(*(Section(title, [Table(title, pd.DataFrame({"a": [1]}))]) for title in titles))
    assert list(book)[2:] == ["a b c", "x" * 31, "y"]
    assert [row[1] for row in book["Contents"] if row[1:]] == titles


@pytest.mark.slow
def test_the_summary_prints_whole():
    words = [f"word{number}" for number in range(900)]
    content = excel_bytes(Document("T", summary=[Paragraph(" ".join(words), "Lead.")]))
    page = "".join(poppler("pdftotext", through_office(content, "xlsx"), "-layout").split("Summary")[:-1])
    assert re.findall(r"word\d+|Lead\.", page) == ["Lead.", *words]


def test_the_points_behind_curves_but_not_single_patients():
    series = [Series("Model", [0, 1], [1, 0.5]), Series("Residuals", [0.77], [0.77], "markers", listed=False)]
    figure = Figure("Fit", [Panel(Axis("Time"), Axis("Survival"), series)])
    rows = sheets(Section("One", [figure]), Section("Two", [labelled_everywhere("a")]))["Figure data"]
    fit, curve, at_risk = (
        rows.index([x]) + 1 for x in ("Figure 1. Fit", "Figure 2. a", "Figure 2. At risk: a")
    )
    assert rows[fit : fit + 4] == [["Curve", "Time", "Survival"], ["Model", 0, 1], ["Model", 1, 0.5], []]
    assert [row[-2:] for row in rows[curve : curve + 4]] == [
        ["Lower", "Upper"],
        [1, 1],
        [0.5, 0.7],
        [0.3, 0.6],
    ]
    assert [row[-1] for row in rows[at_risk:]] == ["Number at risk", 1200, 5, 1]


def test_no_temporary_file_is_used(monkeypatch, tmp_path):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "absent"))
    assert list(sheets(Section("Cure", [estimates()]))) == ["Summary", "Contents", "Cure"]
