"""How wide the columns of a Word table are, in points.

Word sets the text itself, in whatever font the reader has. Lines are planned for Times New Roman. Single
words get the room that they need in DejaVu, which stands in where Times is missing and is a third wider.
"""

from collections.abc import Iterable, Sequence
from functools import cache

from matplotlib.ft2font import FT2Font, LoadFlags

from curemodel.report.render.cells import Column
from curemodel.report.render.fonts import BUNDLED
from curemodel.report.render.word_styles import CELL_SIZE

_PADDING = 9.0
# A column of long texts need not be wider, and takes more lines.
_WIDEST_LINE = 120.0
# Times New Roman's widths against its size. Half will do for any other character.
_LETTERS = dict.fromkeys(" .,:;ijlt", 0.28) | dict.fromkeys("()fr", 0.34) | dict.fromkeys("%MWmw", 0.86)
_BOLDER = 1.1
_REGULAR, _BOLD = ("DejaVuSans", "DejaVuSerif"), ("DejaVuSans-Bold", "DejaVuSerif-Bold")


def line_width(texts: Iterable[str]) -> float:
    """Of a cell that holds any of the texts on one line."""
    lengths = (sum(_LETTERS.get(x, 0.7 if x.isupper() else 0.5) for x in text) for text in texts)
    return CELL_SIZE * max(lengths, default=0) + _PADDING


def least_width(column: Column, page: float) -> float:
    """An interval breaks only before its bracket. A word stays whole unless it would fill half the page."""
    pieces = [piece for cell in column.cells for piece in cell.split(" (")] if column.numeric else []
    lines = min(max(line_width(pieces), line_width(column.cells) / 3), _WIDEST_LINE)
    words = max(_word_width([column.heading], _BOLD), _word_width(column.cells, _REGULAR))
    return min(max(lines, words), page / 2)


def column_widths(shown: Sequence[Column], page: float) -> list[float]:
    """Spare width first keeps numbers on one line, then text, then headings."""
    given = [least_width(column, page) for column in shown]
    for wishes in (
        [line_width(column.cells) * column.numeric for column in shown],
        [line_width(column.cells) for column in shown],
        [_BOLDER * line_width([column.heading]) for column in shown],
        [page] * len(shown),
    ):
        wanted = [max(wish - has, 0) for wish, has in zip(wishes, given, strict=True)]
        share = min(max(page - sum(given), 0) / (sum(wanted) or 1), 1)
        given = [has + share * more for has, more in zip(given, wanted, strict=True)]
    return given


def _word_width(texts: Iterable[str], fonts: Sequence[str]) -> float:
    words = {word for text in texts for word in text.split()}
    lengths = (sum(_advance(font, x) for x in word) for font in fonts for word in words)
    return CELL_SIZE * max(lengths, default=0) + _PADDING


@cache
def _advance(font: str, character: str) -> float:
    """Its width against the font's size. One that the font lacks, such as a Chinese one, is square."""
    face = FT2Font(str(BUNDLED.with_stem(font)))
    if not face.get_char_index(ord(character)):
        return 1.0
    return face.load_char(ord(character), LoadFlags.NO_SCALE).horiAdvance / face.units_per_EM
