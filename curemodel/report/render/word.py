"""A document as a Word file, made in memory. Text enters only as the content of runs, never as markup."""

import io
from collections import Counter
from collections.abc import Iterable

from docx.shared import Pt
from docx.text.paragraph import Paragraph as WordParagraph

from curemodel.message import Message
from curemodel.report.blocks import Block, Document, Forest, KeyFigures, Paragraph, Picture, Table, walk
from curemodel.report.render.cells import columns
from curemodel.report.render.characters import one_line, printable
from curemodel.report.render.fonts import coverage
from curemodel.report.render.forest import forest_table
from curemodel.report.render.heights import first_page_fit
from curemodel.report.render.lettering import drawn_texts
from curemodel.report.render.matplotlib import IN_A_REPORT, image_bytes
from curemodel.report.render.word_styles import (
    HEADLINE,
    NOTICES,
    PICTURE,
    TABLE_NOTE,
    add_field,
    new_document,
)
from curemodel.report.render.word_tables import add_cards, add_columns

_TALLEST_PICTURE = 560.0


def word_bytes(document: Document, paper: str = "A4", brief: bool = False) -> bytes:
    """The summary under the title, then the sections from a new page. Numbers are those of the PDF.

    A forest plot is followed by its values as a table, which can be copied. A `brief` file has only those.
    """
    writer = _Writer(document, paper, brief)
    writer.word.add_paragraph(one_line(document.title), "Title")
    for line in filter(None, (document.author, document.subtitle)):
        writer.word.add_paragraph(one_line(line), "Subtitle")
    # Word finds fonts for the text itself, but the pictures are drawn here.
    pictures = [x for x in walk([*document.summary, *document.sections]) if isinstance(x, Picture)]
    notice = coverage(one_line(text) for picture in pictures for text in drawn_texts(picture)).notice
    first = [*document.summary, *filter(None, [notice])]
    writer.scale, excess = first_page_fit(first, paper)
    writer.add(first)
    writer.scale, writer.new_page = 1.0, bool(first) and not excess
    writer.add(document.sections)
    output = io.BytesIO()
    writer.word.save(output)
    return output.getvalue()


class _Writer:
    def __init__(self, document: Document, paper: str, brief: bool) -> None:
        self.brief = brief
        self.word, self.width = new_document(one_line(document.title), one_line(document.author), paper)
        self.numbers: Counter[str] = Counter()
        self.scale, self.new_page = 1.0, False

    def add(self, blocks: Iterable[Block], level: int = 1) -> None:
        for block in blocks:
            if isinstance(block, Paragraph):
                self._led(block.lead, " ", block.text, HEADLINE if block.headline else "Normal")
            elif isinstance(block, Message):
                self._led(block.title, "\n", block.text, NOTICES[block.gravity])
            elif isinstance(block, KeyFigures):
                if block.items:
                    add_cards(self.word, block.items, self.width)
            elif isinstance(block, Table):
                self._caption("Table", block.title).paragraph_format.keep_with_next = True
                add_columns(self.word, columns(block), self.width)
                self.word.add_paragraph(printable(block.caption), TABLE_NOTE)
            elif isinstance(block, Forest):
                self._forest(block)
            elif isinstance(block, Picture):
                self._picture(block)
            else:
                heading = self.word.add_heading(one_line(block.title), min(level, 3))
                heading.paragraph_format.page_break_before, self.new_page = self.new_page or None, False
                self.add(block.blocks, level + 1)

    def _led(self, lead: str, gap: str, text: str, style: str) -> None:
        paragraph = self.word.add_paragraph(style=style)
        if lead:
            paragraph.add_run(one_line(lead) + gap).bold = True
        paragraph.add_run(printable(text))

    def _caption(self, kind: str, title: str) -> WordParagraph:
        """Numbered by a field, so that it renumbers itself in a manuscript and can be referred to."""
        self.numbers[kind] += 1
        caption = self.word.add_paragraph(style="Caption")
        caption.add_run(f"{kind} ").bold = True
        add_field(caption, rf"SEQ {kind} \* ARABIC", str(self.numbers[kind]), bold=True)
        caption.add_run(f". {one_line(title)}").bold = True
        return caption

    def _forest(self, forest: Forest) -> None:
        if self.brief:
            self._caption("Figure", forest.title).paragraph_format.keep_with_next = True
        else:
            self._picture(forest)
        add_columns(self.word, columns(forest_table(forest)), self.width)
        self.word.add_paragraph(printable(forest.caption) if self.brief else "", TABLE_NOTE)

    def _picture(self, picture: Picture) -> None:
        image = io.BytesIO(image_bytes(picture, "png", IN_A_REPORT))
        shape = self.word.add_paragraph(style=PICTURE).add_run().add_picture(image)
        scale = min(self.scale, self.width / shape.width.pt, _TALLEST_PICTURE / shape.height.pt)
        shape.width, shape.height = Pt(scale * shape.width.pt), Pt(scale * shape.height.pt)
        shape._inline.docPr.set("descr", one_line(picture.title))
        self._caption("Figure", f"{picture.title}.").add_run(f" {printable(picture.caption)}")
