"""The file's own XML is read here, and LibreOffice prints it."""

import io
import re
import tempfile
from xml.etree import ElementTree
from zipfile import ZipFile

import numpy as np
import pandas as pd

from curemodel.message import Message
from curemodel.report.blocks import Document, KeyFigure, KeyFigures, Paragraph, Section, Table
from curemodel.report.render import word_styles
from curemodel.report.render.word import word_bytes
from tests.report.render.pictures import forest, heat_map
from tests.report.render.readers import pages_of, poppler, through_office
from tests.report.samples import AWKWARD, estimates, labelled_everywhere

W = "{http://schemas.openxmlformats.org/wordprocessingml/2006/main}"


def body_of(document):
    return ElementTree.fromstring(ZipFile(io.BytesIO(word_bytes(document))).read("word/document.xml"))


def text_of(element):
    return "".join(each.text or "" for each in element.iter(W + "t"))


def test_a_table_is_a_table_whose_heading_repeats():
    (table,) = body_of(Document("T", summary=[estimates()])).iter(W + "tbl")
    rows = list(table.iter(W + "tr"))
    assert [[text_of(cell) for cell in row.iter(W + "tc")] for row in rows] == [
        ["Group", "n", "Cured"],
        ["A", "1,234", "33.3% (23.3% to 43.3%)"],
        ["B", "1,234", "–"],
    ]
    assert [row.find(f".//{W}tblHeader") is not None for row in rows] == [True, False, False]


def test_text_stays_text():
    labels = [*AWKWARD, '</w:t><w:fldSimple w:instr="DATE"/>', "{ DATE }"]
    line = " ".join(labels)
    blocks = [
        Paragraph(line, line),
        Message("", "warning", line, heading=line),
        KeyFigures([KeyFigure(line, line, line)]),
    ]
    body = body_of(Document(line * 2, line, blocks, [Section(line, [estimates([*labels, "a\x07b"])])]))
    assert text_of(body).count(line) == 11
    assert [text_of(row.find(W + "tc")) for row in body.iter(W + "tr")][4:] == [*labels, "a\\x07b"]
    assert [field.get(W + "instr") for field in body.iter(W + "fldSimple")] == [r"SEQ Table \* ARABIC"]


def test_it_prints_with_numbered_captions_and_loses_no_cell_of_a_wide_table():
    wide = pd.DataFrame(np.arange(100_000, 100_060).reshape(3, 20)).add_prefix("Column")
    wide.insert(0, "Label", "some words")
    pictures = [labelled_everywhere("Curve"), forest(), heat_map()]
    summary = [
        Paragraph("The answer.", headline=True),
        KeyFigures([KeyFigure("Cured", "40%", "", verdict="range")]),
    ]
    sections = [
        Section("Results", [estimates(), *pictures, Table("Wide", wide), Table("None", pd.DataFrame())])
    ]
    pdf = through_office(word_bytes(Document("A study", "Łucja", summary, sections), "Letter"), "docx")
    first, *others = pages_of(pdf)
    assert first == "A study Łucja The answer. Cured 40% Range A study Page 1"
    rest = " ".join(others)
    assert re.findall(r"(?:Table|Figure) \d\. \w+", rest) == [
        *(
            "Table 1. Cure",
            "Figure 1. Curve",
            "Figure 2. Stage",
            "Figure 3. Tau",
            "Table 2. Wide",
            "Table 3. None",
        )
    ]
    assert sorted(re.findall(r"100,\d{3}", rest)) == [f"{n:,}" for n in range(100_000, 100_060)]
    assert "(letter)" in poppler("pdfinfo", pdf)


def test_no_word_breaks_in_a_crowded_table_even_where_times_is_missing(monkeypatch):
    monkeypatch.setattr(word_styles, "_FONT", "DejaVu Sans")
    headings = ["Patients", "Median", "Administrative", "Лимфома", "haemoglobin_at_diagnosis_mmol", "Group"]
    frame = pd.DataFrame([[1] * len(headings)], columns=headings).assign(
        Arm="Intensive", Remarks="many more words " * 20
    )
    printed = " ".join(
        pages_of(through_office(word_bytes(Document("T", summary=[Table("C", frame)])), "docx"))
    )
    assert {*headings, "Intensive"} - set(printed.split()) == set()


def test_no_temporary_file_is_used(monkeypatch, tmp_path):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "absent"))
    content = word_bytes(Document("T", summary=[labelled_everywhere("a")]))
    assert "word/media/image1.png" in ZipFile(io.BytesIO(content)).namelist()
