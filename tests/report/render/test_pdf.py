"""PDFs are read back with poppler."""

import io
import re
import subprocess

import numpy as np
import pandas as pd
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen
from PIL import Image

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
from curemodel.report.render.matplotlib import image_bytes
from curemodel.report.render.pdf import pdf_bytes
from tests.report.render.readers import poppler
from tests.report.samples import AWKWARD, estimates, labelled_everywhere


def test_layout_metadata_and_vector_figures():
    summary = [
        Message("", "warning", "A warning.", heading="Careful"),
        KeyFigures([KeyFigure("Patients", 7518)]),
    ]
    body = Section("Results", [estimates(), Section("More", [labelled_everywhere("Curve"), estimates()])])
    document = Document("A study", "Łucja", summary, [body, Section("End", [])])
    pdf = pdf_bytes(document)
    first, second, _ = poppler("pdftotext", pdf, "-layout").split("\f")
    assert all(text in first for text in ("A study", "Careful", "7,518", "Page 1 of 2"))
    assert all(
        text in second for text in ("1.1 More", "Table 2. Cure", "Figure 1. Curve", "33.3% (23.3% to 43.3%)")
    )
    assert re.search(r"Title: +A study\n.*Author: +Łucja\n.*\(A4\)", poppler("pdfinfo", pdf), re.DOTALL)
    assert len(poppler("pdfimages", pdf, "-list").splitlines()) == 2  # The heading of an empty list.
    assert "(letter)" in poppler("pdfinfo", pdf_bytes(document, "Letter"))


def test_curves_and_bands_are_visible_in_the_pdf():
    series = Series("", [0, 1], [5, 5], lower=[0, 0], upper=[10, 10], colour=1)
    pdf = pdf_bytes(Document("", summary=[Figure("", [Panel(Axis(""), Axis(""), [series])])]))
    assert "Figure 1" in poppler("pdftotext", pdf)
    page = subprocess.run(["pdftoppm", "-r", "30", "-"], input=pdf, capture_output=True, check=True).stdout
    red, _, blue = np.asarray(Image.open(io.BytesIO(page)), dtype=int).T
    assert np.mean(red - blue > 20) > 0.08  # The band is orange, and covers an eighth of the page.


def test_text_stays_text():
    line = " ".join(AWKWARD[:9])
    blocks = [estimates([*AWKWARD, "a\x07b"]), *map(Paragraph, AWKWARD)]
    text = poppler("pdftotext", pdf_bytes(Document(line, line, sections=[Section(line, blocks)])), "-layout")
    assert [label for label in AWKWARD if text.count(label) < 2] == []
    assert "a\\x07b" in text


def test_a_long_wide_table_loses_no_cell_and_stays_within_the_margins():
    numbers = pd.DataFrame(np.arange(100_000, 101_200).reshape(60, 20)).add_prefix("Column")
    frame = pd.concat([pd.DataFrame({"Label": ["W" * 90, *["some words " * 3] * 59]}), numbers], axis=1)
    pdf = pdf_bytes(
        Document("x" * 150, sections=[Section("S", [Table("Wide", frame), Paragraph("y" * 300)])])
    )
    pages = poppler("pdftotext", pdf, "-layout").split("\f")[:-1]
    assert sorted(re.findall(r"10\d,\d{3}", "".join(pages))) == [f"{n:,}" for n in range(100_000, 101_200)]
    assert all("Label" in page for page in pages if "100," in page)
    right_edges = re.findall(r'xMax="([\d.]+)"', poppler("pdftotext", pdf, "-bbox"))
    assert max(map(float, right_edges)) < 535  # A4 less its margin is 533 points, and punctuation may hang.


def test_empty_tables_and_documents_are_typeset():
    tables = [
        Table("No rows", estimates().frame.head(0)),
        Table("Nothing", pd.DataFrame()),
        estimates(["", " "]),
    ]
    assert "Table 3" in poppler("pdftotext", pdf_bytes(Document("", summary=[*tables, KeyFigures([])])))


def write_font(path, character):
    """A font whose one letter is a triangle."""
    pen = TTGlyphPen(None)
    pen.moveTo((0, 0))
    pen.lineTo((400, 700))
    pen.lineTo((800, 0))
    pen.closePath()
    builder = FontBuilder(1000, isTTF=True)
    builder.setupGlyphOrder([".notdef", "letter"])
    builder.setupCharacterMap({ord(character): "letter"})
    builder.setupGlyf({".notdef": TTGlyphPen(None).glyph(), "letter": pen.glyph()})
    builder.setupHorizontalMetrics({".notdef": (900, 0), "letter": (900, 0)})
    builder.setupHorizontalHeader(ascent=800, descent=-200)
    builder.setupNameTable({"familyName": "Triangle", "styleName": "Regular", "psName": "Triangle"})
    builder.setupOS2()
    builder.setupPost()
    builder.save(path)


def test_a_script_without_a_font_gives_a_notice_until_a_folder_has_one(tmp_path, monkeypatch):
    figure = labelled_everywhere("中")
    document = Document("T", summary=[Paragraph("a中b")], sections=[Section("S", [figure])])
    text = poppler("pdftotext", pdf_bytes(document))
    assert "a[U+4E2D]b" in text
    assert "Some characters have no font" in text.split("\f")[0]

    write_font(tmp_path / "triangle.ttf", "中")
    (tmp_path / "damaged.ttf").write_text("not a font")
    monkeypatch.setenv("CUREMODEL_FONT_DIR", str(tmp_path))
    pdf = pdf_bytes(document)
    assert "U+4E2D" not in poppler("pdftotext", pdf)
    assert "Triangle" in poppler("pdffonts", pdf)
    assert b"'Triangle'" in image_bytes(figure, "svg")
