"""The survey of an OpenDocument spreadsheet. As for xlsx, its XML is searched and not parsed."""

import html
import re
from collections.abc import Iterator
from dataclasses import dataclass

from curemodel.limits import SLACK, Limits
from curemodel.reading.archives import Members
from curemodel.reading.far_cells import EMPTY_COLUMNS, EMPTY_ROWS, as_places, far_cells
from curemodel.reading.formats import password_protected
from curemodel.reading.grid import Markup
from curemodel.reading.surveys import Survey, repacked, spliced

# A formula may hold > as it is, so a tag ends only outside quotation marks.
_ATTRIBUTES = rb'((?:[^>"/]+|"[^"]*")*+)(/?)>'
_TABLE = re.compile(rb"<table:table(?=[\s>])" + _ATTRIBUTES)
_ROW = re.compile(rb"<table:table-row(?=[\s/>])" + _ATTRIBUTES)
_CELL = re.compile(rb"<table:((?:covered-)?table-cell)" + _ATTRIBUTES)
_MARKED = re.compile(rb'"percentage"|-spanned=|table:formula="[^"]*"(?![^<]*office:value-type)')
_WIDE_GAP = re.compile(rb'columns-repeated="(\d{2,})"')
_INNER_RUN = re.compile(rb'columns-repeated="\d{2,}"[^>]*>(?!</table:table-row>)')
_FILLED = b"office:value-type="


@dataclass
class _Run:
    """A tag of a row or a cell, which stands for `count` equal ones from `first` on."""

    tag: re.Match[bytes]
    attributes: bytes
    first: int
    count: int
    end: int

    @property
    def places(self) -> range:
        return range(self.first, self.first + self.count)


def survey_ods(content: bytes, members: Members, limits: Limits) -> Survey:
    if "META-INF/manifest.xml" in members and b"encryption-data" in members["META-INF/manifest.xml"]().read():
        raise password_protected()
    xml = members["content.xml"]().read()
    survey = Survey(content, from_1904=bool(re.search(rb'<table:null-date [^>]*"1904-01-01', xml)))
    edits = []
    marked = any(word in xml for word in (b'"percentage"', b"-spanned=", b"table:formula="))
    for table in _TABLE.finditer(xml):
        if table[2] or not (name := re.search(rb'table:name="([^"]*)"', table[1])):
            continue
        start, stop = table.end(), xml.index(b"</table:table>", table.end())
        rows = list(_filled_rows(xml, start, stop)) if marked or not _is_plain(xml, start, stop) else []
        # Counted before a row that is repeated a million times is spelled out.
        limits.check_shape(sum(row.count for row in rows if row.count > 1) - SLACK, 1)
        survey.sheets[html.unescape(name[1].decode())] = markup = _markup(xml, rows, marked, limits)
        if _has_gaps(xml, rows):
            edits += _without_strays(xml, rows, markup, limits)
    if edits:
        survey.content = repacked(members, {"content.xml": spliced(xml, edits)})
    return survey


def _is_plain(xml: bytes, start: int, stop: int) -> bool:
    """Whether the rows need no look: up to the last value, none is hidden or repeated or has a run inside."""
    stop = xml.find(b"</table:table-row>", max(start, xml.rfind(_FILLED, start, stop)), stop) + 20
    if any(xml.find(word, start, stop) > 0 for word in (b"table:visibility=", b"rows-repeated=")):
        return False
    return not _INNER_RUN.search(xml, start, stop)


def _number(attributes: bytes, name: bytes) -> int:
    found = re.search(name + rb'="(\d{1,12})"', attributes) if name in attributes else None
    return int(found[1]) if found else 1


def _filled_rows(xml: bytes, start: int, stop: int) -> Iterator[_Run]:
    first = 0
    for tag in _ROW.finditer(xml, start, stop):
        end = tag.end() if tag[2] else xml.index(b"</table:table-row>", tag.end())
        count = _number(tag[1], b"rows-repeated")
        if xml.find(_FILLED, tag.end(), end) > 0:
            yield _Run(tag, tag[1], first, count, end)
        first += count


def _cells(xml: bytes, row: _Run) -> Iterator[_Run]:
    first = 0
    for tag in _CELL.finditer(xml, row.tag.end(), row.end):
        count, closing = _number(tag[2], b"columns-repeated"), b"</table:%b>" % tag[1]
        yield _Run(
            tag, tag[2], first, count, tag.end() if tag[3] else xml.index(closing, tag.end()) + len(closing)
        )
        first += count


def _markup(xml: bytes, rows: list[_Run], marked: bool, limits: Limits) -> Markup:
    markup = Markup()
    for row in rows:
        if b'visibility="collapse"' in row.attributes or b'visibility="filter"' in row.attributes:
            markup.hidden += row.places
        if not (marked and _MARKED.search(xml, row.tag.end(), row.end)):
            continue
        for cell in _cells(xml, row):
            given = cell.attributes
            if b"-spanned=" in given:
                down, across = _number(given, b"rows-spanned"), _number(given, b"columns-spanned")
                markup.merged.append((row.first, cell.first, row.first + down - 1, cell.first + across - 1))
            uncomputed = b"table:formula=" in given and _FILLED not in given and cell.tag[3]
            if uncomputed or b'value-type="percentage"' in given:
                limits.check_shape(row.count, cell.count)
                for column in cell.places:
                    (markup.uncomputed if uncomputed else markup.percent).setdefault(column, []).extend(
                        row.places
                    )
    return markup


def _has_gaps(xml: bytes, rows: list[_Run]) -> bool:
    """Whether anything filled follows a long run of rows or columns. Most sheets end in such runs, but
    empty."""
    reached = 0
    for row in rows:
        if row.first + row.count - reached > EMPTY_ROWS:
            return True
        reached = row.first + row.count
        for run in _WIDE_GAP.finditer(xml, row.tag.end(), row.end):
            if int(run[1]) >= EMPTY_COLUMNS and xml.find(_FILLED, run.end(), row.end) > 0:
                return True
    return False


def _without_strays(
    xml: bytes, rows: list[_Run], markup: Markup, limits: Limits
) -> list[tuple[int, int, bytes]]:
    """The edits that empty the stray cells, which are also entered in the markup."""

    def filled() -> Iterator[tuple[_Run, _Run]]:
        return ((row, cell) for row in rows for cell in _cells(xml, row) if _FILLED in cell.attributes)

    limits.check_cells(sum(row.count * cell.count for row, cell in filled()))
    spelled_out = ((down, across) for row, cell in filled() for down in row.places for across in cell.places)
    places = as_places(spelled_out)
    markup.strays = [(row, column) for row, column in places[far_cells(places, limits)].tolist()]
    strays = set(markup.strays)
    return [
        (cell.tag.start(), cell.end, b'<table:table-cell table:number-columns-repeated="%d"/>' % cell.count)
        for row, cell in (filled() if strays else ())
        if (row.first, cell.first) in strays
    ]
