"""An empty Word document with the report's page and styles. An author changes a style to restyle it all."""

from datetime import UTC, datetime
from typing import Any

import docx
from docx.document import Document as WordDocument
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH, WD_TAB_ALIGNMENT
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.shared import Inches, Mm, Pt, RGBColor
from docx.text.paragraph import Paragraph

ACCENT, MUTED = "0B4F7A", "555555"
TABLE, CELL, NUMBER, TABLE_NOTE = "Report Table", "Table Text", "Table Number", "Table Note"
HEADLINE, KEY_VALUE, PICTURE = "Answer", "Key Figure", "Figure"
NOTICES = {"grave": "Grave Warning", "warning": "Warning", "info": "Note"}
CELL_SIZE = 9.0

_FONT, _MARGIN = "Times New Roman", Mm(22)
_PAPERS = {"A4": (Mm(210), Mm(297)), "Letter": (Inches(8.5), Inches(11))}
_LONGEST_PROPERTY, _LONGEST_FOOTER = 255, 70
# Size, colour, bold, and the space before and after, in points.
_TEXT = {
    "Normal": (10.5, None, False, 0, 5),
    "Title": (20, ACCENT, True, 0, 4),
    "Subtitle": (10.5, MUTED, False, 0, 6),
    "Heading 1": (13.5, ACCENT, True, 14, 5),
    "Heading 2": (11.5, ACCENT, True, 10, 4),
    "Heading 3": (10.5, ACCENT, True, 8, 3),
    "Caption": (9.5, "000000", False, 6, 6),
    "Footer": (8.5, MUTED, False, 0, 0),
    HEADLINE: (12.5, None, False, 2, 6),
    PICTURE: (10.5, None, False, 6, 0),
    CELL: (CELL_SIZE, None, False, 1.5, 1.5),
    NUMBER: (CELL_SIZE, None, False, 1.5, 1.5),
    TABLE_NOTE: (8.5, MUTED, False, 3, 8),
    KEY_VALUE: (14, ACCENT, True, 0, 0),
    **dict.fromkeys(NOTICES.values(), (10, None, False, 4, 8)),
}
_BOXES = {"grave": ("B3141B", "F9ECED"), "warning": ("C98A00", "FBF6EB"), "info": (ACCENT, "ECF1F4")}


def element(tag: str, *children: Any, **attributes: object) -> Any:
    """For what python-docx has no method for. Values become attributes, and are never read as XML."""
    made = OxmlElement(f"w:{tag}", {qn(f"w:{name}"): str(value) for name, value in attributes.items()})
    made.extend(children)
    return made


def shading(fill: str) -> Any:
    return element("shd", val="clear", color="auto", fill=fill)


def add_field(paragraph: Paragraph, instruction: str, shown: str, bold: bool = False) -> None:
    """A number that Word keeps up to date."""
    run = paragraph.add_run(shown)
    run.bold = bold or None
    paragraph._p.append(element("fldSimple", run._r, instr=instruction))


def new_document(title: str, author: str, paper: str) -> tuple[WordDocument, float]:
    """The document, and the width of its text in points."""
    word = docx.Document()
    about = word.core_properties
    about.title, about.author = title[:_LONGEST_PROPERTY], author[:_LONGEST_PROPERTY]
    about.comments = about.last_modified_by = ""
    about.created = about.modified = datetime.now(UTC)
    for setting in word.settings.element.iter(qn("w:compatSetting")):
        if setting.get(qn("w:name")) == "compatibilityMode":
            setting.set(qn("w:val"), "15")
    for language in word.styles.element.iter(qn("w:lang")):
        language.set(qn("w:val"), "en-GB")
    page = word.sections[0]
    page.page_width, page.page_height = _PAPERS[paper]
    page.left_margin = page.right_margin = page.top_margin = page.bottom_margin = _MARGIN
    width = _PAPERS[paper][0].pt - 2 * _MARGIN.pt
    _text_styles(word, width)
    _table_style(word)
    footer = page.footer.paragraphs[0]
    footer.text = f"{title[:_LONGEST_FOOTER]}{'…' * (len(title) > _LONGEST_FOOTER)}\tPage "
    add_field(footer, "PAGE", "1")
    return word, width


def _text_styles(word: WordDocument, width: float) -> None:
    for name, (size, colour, bold, before, after) in _TEXT.items():
        if name not in word.styles:
            word.styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH).base_style = word.styles["Normal"]
        style = word.styles[name]
        style.element._remove_rPr()  # The template's theme fonts would win over any that is named.
        style.font.name, style.font.size, style.font.bold = _FONT, Pt(size), bold or None
        style.font.color.rgb = colour and RGBColor.from_string(colour)
        spacing = style.paragraph_format
        spacing.space_before, spacing.space_after, spacing.line_spacing = Pt(before), Pt(after), 1.0
    for kind, (bar, fill) in _BOXES.items():
        style = word.styles[NOTICES[kind]]
        spacing = style.element.pPr.spacing
        spacing.addprevious(element("pBdr", element("left", val="single", sz=18, space=6, color=bar)))
        spacing.addprevious(shading(fill))
        style.paragraph_format.left_indent, style.paragraph_format.keep_together = Pt(8), True
    for name in ("Caption", TABLE_NOTE):
        word.styles[name].paragraph_format.keep_together = True
    word.styles[NUMBER].paragraph_format.alignment = WD_ALIGN_PARAGRAPH.RIGHT
    picture, stops = word.styles[PICTURE].paragraph_format, word.styles["Footer"].paragraph_format.tab_stops
    picture.alignment, picture.keep_with_next = WD_ALIGN_PARAGRAPH.CENTER, True
    stops.clear_all()
    stops.add_tab_stop(Pt(width), WD_TAB_ALIGNMENT.RIGHT)


def _table_style(word: WordDocument) -> None:
    """A journal's three rules: above, under the headings and below."""

    def rule(side: str, eighths: int) -> Any:
        return element(side, val="single", sz=eighths, space=0, color="000000")

    style = word.styles.add_style(TABLE, WD_STYLE_TYPE.TABLE)
    padding = element("tblCellMar", *(element(side, w=70, type="dxa") for side in ("left", "right")))
    style.element.append(element("tblPr", element("tblBorders", rule("top", 6), rule("bottom", 6)), padding))
    under = element("tcPr", element("tcBorders", rule("bottom", 4)), element("vAlign", val="bottom"))
    style.element.append(element("tblStylePr", element("rPr", element("b")), under, type="firstRow"))
