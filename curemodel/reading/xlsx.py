"""The survey of an xlsx workbook.

A sheet's XML is searched, not parsed, and only for what it is seen to contain: parsing it in Python would
take several times as long as calamine's whole reading. openpyxl says what its references and formats mean.
It does not open the workbook, which it would refuse for one odd font or attribute that Excel passes over.
"""

import io
import posixpath
import re
from collections.abc import Callable, Iterator
from functools import cache, partial
from xml.etree import ElementTree

from openpyxl.styles.numbers import BUILTIN_FORMATS, NumberFormat
from openpyxl.utils.cell import column_index_from_string, range_boundaries
from python_calamine import CalamineWorkbook

from curemodel.limits import Limits
from curemodel.reading.archives import Members
from curemodel.reading.far_cells import as_places, far_cells, is_sparse
from curemodel.reading.grid import Markup
from curemodel.reading.surveys import Survey, repacked, shows_percent, spliced

_TRUE = ("1", "true")
_PLACE = rb'(?=[^>]*?\br="([A-Z]{1,3})(\d{1,9})")'
_PIECE = 1 << 22


def survey_xlsx(content: bytes, members: Members, limits: Limits) -> Survey:
    parts = {name.lower(): name for name in members}
    if "xl/workbook.xml" not in parts:
        return Survey(content)  # The binary kind, xlsb.

    def elements(part: str, path: str) -> list[ElementTree.Element]:
        return ElementTree.parse(members[parts[part]]()).findall(path) if part in parts else []

    book = partial(elements, "xl/workbook.xml")
    survey = Survey(content, from_1904=any(e.get("date1904") in _TRUE for e in book(".//{*}workbookPr")))
    # Programs that cannot calculate store 0 as every result, and ask Excel to calculate on opening.
    zeros_stand_in = any(e.get("fullCalcOnLoad") in _TRUE for e in book("{*}calcPr"))
    formats = _number_formats(partial(elements, "xl/styles.xml"))
    percent = [b"%d" % style for style, code in enumerate(formats) if shows_percent(code)]
    targets = {e.get("Id"): e.get("Target", "") for e in elements("xl/_rels/workbook.xml.rels", "*")}
    changed: dict[str, bytes] = {}

    @cache
    def unformatted(name: str) -> list[list]:
        plain = repacked(members, changed | {parts.get("xl/styles.xml", ""): b"<styleSheet></styleSheet>"})
        return CalamineWorkbook.from_filelike(io.BytesIO(plain)).get_sheet_by_name(name).to_python(False)

    def day_numbers(name: str, column: int) -> list:
        return [row[column] for row in unformatted(name)]

    for entry in book("{*}sheets/*"):
        link = next((value for name, value in entry.items() if name.endswith("}id")), None)
        target = posixpath.join("xl", targets.get(link, "").replace("\\", "/")).lower()
        if part := parts.get(posixpath.normpath(target).lstrip("/").replace("xl/xl/", "xl/")):
            name, sheet = entry.attrib["name"], _Sheet(members[part]().read())
            survey.sheets[name] = markup = sheet.markup(percent, zeros_stand_in)
            markup.day_numbers = partial(day_numbers, name)
            if strays := sheet.strays(limits):
                markup.strays = [_place(cell) for cell in strays]
                changed[part] = spliced(sheet.xml, [sheet.span(cell) for cell in strays])
    if changed:
        survey.content = repacked(members, changed)
    return survey


def _number_formats(styles: Callable[[str], list[ElementTree.Element]]) -> list[str]:
    """That of each style, in the order by which cells name them."""
    own = [NumberFormat(e.get("numFmtId"), e.get("formatCode", "")) for e in styles("{*}numFmts/*")]
    codes = BUILTIN_FORMATS | {entry.numFmtId: entry.formatCode for entry in own}
    return [codes.get(int(e.get("numFmtId") or 0), "") for e in styles("{*}cellXfs/*")]


class _Sheet:
    def __init__(self, xml: bytes) -> None:
        self.xml = xml
        declared = re.search(rb"<(\w+:|)(?:worksheet|sheetData)\b", xml)
        self._prefix = declared[1] if declared else b""

    def _find(self, pattern: bytes) -> Iterator[re.Match[bytes]]:
        """In the pattern, ~ stands for the prefix that some programs put before every tag."""
        return re.finditer(pattern.replace(b"~", self._prefix), self.xml)

    def _has(self, *texts: bytes) -> bool:
        return any(text.replace(b"~", self._prefix) in self.xml for text in texts)

    def markup(self, percent_styles: list[bytes], zeros_stand_in: bool) -> Markup:
        markup = Markup(hidden=self._hidden())
        for merged in self._find(rb'<~mergeCell [^>]*?ref="([A-Z]{1,3}\d{1,9}:[A-Z]{1,3}\d{1,9})"'):
            left, top, right, bottom = range_boundaries(merged[1].decode())
            markup.merged.append((top - 1, left - 1, bottom - 1, right - 1))
        if percent_styles:
            styled = (
                rb'<~c (?=[^>]*?\bs="(?:' + b"|".join(percent_styles) + rb')")' + _PLACE + rb"[^>]*[^/>]>"
            )
            for row, column in map(_place, self._find(styled)):
                markup.percent.setdefault(column, []).append(row)
        if self._has(b"<~f>", b"<~f "):
            markup.uncomputed = self._uncomputed(zeros_stand_in)
        return markup

    def _hidden(self) -> list[int]:
        hidden, row = [], 0
        for tag in self._find(rb"<~row\b[^>]*>") if self._has(b'hidden="1"', b'hidden="true"') else ():
            row = int(number[1]) if (number := re.search(rb'\br="(\d+)"', tag[0])) else row + 1
            if b'hidden="1"' in tag[0] or b'hidden="true"' in tag[0]:
                hidden.append(row - 1)
        return hidden

    def _uncomputed(self, zeros_stand_in: bool) -> dict[int, list[int]]:
        empty: dict[int, list[int]] = {}
        zero: dict[int, list[int]] = {}
        computed = set()
        formula = rb"<~f\b[^>]*?(?:/>|>[^<]*</~f>)\s*(?:<~v\b[^>/]*>([^<]*)|(<~is>))?"
        for cell in self._find(rb"<~c (?=[^>]*>\s*<~f\b)" + _PLACE + rb"([^>]*)>\s*" + formula):
            row, column = _place(cell)
            if cell[4] == b"0":
                zero.setdefault(column, []).append(row)
            elif cell[4] or cell[5] or b't="str"' in cell[3]:  # An empty text is a result.
                computed.add(column)
            else:
                empty.setdefault(column, []).append(row)
        return ({c: rows for c, rows in zero.items() if c not in computed} if zeros_stand_in else {}) | empty

    def strays(self, limits: Limits) -> list[re.Match[bytes]]:
        if not is_sparse(self._rectangle(), self.xml.count(b"</%bc>" % self._prefix)):
            return []
        filled = rb"<~c " + _PLACE + rb"[^>]*[^/>]>\s*<(?!/)"
        far = far_cells(as_places(map(_place, self._find(filled))), limits)
        return (
            [cell for cell, stray in zip(self._find(filled), far, strict=True) if stray] if far.any() else []
        )

    def _rectangle(self) -> int:
        """From the cells themselves, filled or only formatted: the size that a sheet declares may be
        stale."""
        letters, last = {b"A"}, 0
        for start in range(0, len(self.xml), _PIECE):
            piece = self.xml[start : start + _PIECE + 40]
            letters.update(re.findall(rb' r="([A-Z]{1,3})', piece))
            last = max([last, *map(int, re.findall(rb' r="(\d{1,9})"', piece))])
        final = re.search(rb' r="[A-Z]+(\d{1,9})"', self.xml[max(0, self.xml.rfind(b' r="')) :][:30])
        return max(last, int(final[1]) if final else 0) * (max(map(_column, letters)) + 1)

    def span(self, cell: re.Match[bytes]) -> tuple[int, int, bytes]:
        """The edit that removes a cell."""
        end = b"</%bc>" % self._prefix
        return cell.start(), self.xml.index(end, cell.start()) + len(end), b""


def _place(cell: re.Match[bytes]) -> tuple[int, int]:
    return int(cell[2]) - 1, _column(cell[1])


@cache
def _column(letters: bytes) -> int:
    return int(column_index_from_string(letters.decode())) - 1
