"""Cells, and the writers that need no layout: CSV, HTML and plain text."""

import io
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest

from curemodel.message import Message
from curemodel.report.blocks import Paragraph, Section, Table
from curemodel.report.render.cells import columns
from curemodel.report.render.csv import csv_bytes
from curemodel.report.render.html import table_html
from curemodel.report.render.text import plain_text
from curemodel.wording.numbers import fixed, percent
from tests.report.samples import AWKWARD, estimates, labelled_everywhere


def test_an_interval_is_one_cell():
    assert [(column.heading, column.cells, column.numeric) for column in columns(estimates())] == [
        ("Group", ["A", "B"], False),
        ("n", ["1,234", "1,234"], True),
        ("Cured", ["33.3% (23.3% to 43.3%)", "–"], True),
    ]


def test_formats_by_row_and_nullable_columns():
    frame = pd.DataFrame(
        {"a": [0.5, 0.5], "b": pd.array([7, None], "Int64"), "c": [True, False], "d": [None, "x"]}
    )
    shown = columns(Table("T", frame, formats={"a": [percent(0), fixed(2)]}))
    assert [column.cells for column in shown] == [["50%", "0.50"], ["7", "–"], ["Yes", "No"], ["–", "x"]]


def test_a_misspelt_column_is_refused():
    with pytest.raises(ValueError, match="no column 'b'"):
        Table("T", pd.DataFrame({"a": [1]}), formats={"b": percent()})


def test_csv_keeps_numbers_whole_and_defuses_formulas():
    texts = ["=1+1", " @x", "-a", "#N/A", "-1", "-", 'Łódź, "x"\ny', "a\x00b"]
    content = csv_bytes(pd.DataFrame({"=h": pd.Categorical(texts), "x": -1 / 3}))
    assert content.startswith(b"\xef\xbb\xbf")
    frame = pd.read_csv(io.BytesIO(content), float_precision="round_trip")
    assert list(frame["'=h"]) == ["'=1+1", "' @x", "'-a", "'#N/A", "-1", "-", 'Łódź, "x"\ny', "a\\x00b"]
    assert np.all(frame["x"] == -1 / 3)


def test_html_holds_text_as_text():
    rows = ElementTree.fromstring(table_html(estimates(AWKWARD))).findall(".//tbody/tr")
    assert [row[0].text for row in rows] == AWKWARD


def test_plain_text():
    said = [Message("", "warning", "a\x1b[2Jb", heading="Careful"), Message("", "info", "Untitled.")]
    blocks = [*said, estimates(), Section("Pictures", [labelled_everywhere("x")])]
    assert plain_text([Section("Results", [*blocks, Paragraph("End.", "Lead.")])]).splitlines() == [
        *(
            "Results",
            "=======",
            "",
            "WARNING: Careful",
            "  a\\x1b[2Jb",
            "",
            "Note:",
            "  Untitled.",
            "",
            "Cure",
        ),
        "Group      n                   Cured",
        "-----  -----  ----------------------",
        "A      1,234  33.3% (23.3% to 43.3%)",
        "B      1,234                       –",
        *("A caption.", "", "Lead. End."),
    ]


def test_long_labels_wrap_in_the_terminal():
    text = plain_text([estimates(["word " * 40])], width=70)
    assert max(map(len, text.splitlines())) <= 70
    assert text.count("word") == 40
