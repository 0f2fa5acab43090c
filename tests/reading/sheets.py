"""One description of a sheet, written as xlsx, xls or ods by writers that share nothing with the reader."""

import io
from dataclasses import dataclass, field
from datetime import date, timedelta
from xml.sax.saxutils import escape

import openpyxl
import xlwt
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from curemodel.limits import Limits
from curemodel.reading.options import Reading
from curemodel.reading.provenance import Provenance
from curemodel.reading.tables import table_in
from tests.data.samples import zipped

PERCENT, DATE = "0.0%", "yyyy-mm-dd"


def parsed(content, **options):
    """The table and its provenance, in this process: property tests read too many files to fork for each."""
    table = table_in(
        content.encode() if isinstance(content, str) else content, None, Reading(**options), Limits()
    )
    return table, Provenance.of(table)


@dataclass
class Sheet:
    """`formats`, `far` and `merged` count rows and columns from 0."""

    rows: list
    formats: dict = field(default_factory=dict)
    hidden: tuple = ()
    merged: tuple = ()
    far: dict = field(default_factory=dict)
    from_1904: bool = False

    @classmethod
    def of(cls, frame, **more):
        return cls([list(frame.columns), *frame.astype(object).to_numpy().tolist()], **more)

    def cells(self):
        near = {
            (r, c): value for r, row in enumerate(self.rows) for c, value in enumerate(row) if value != ""
        }
        return dict(sorted((near | self.far).items()))

    def xlsx(self):
        book, file = openpyxl.Workbook(), io.BytesIO()
        if self.from_1904:
            book.epoch = CALENDAR_MAC_1904
        for (row, column), value in self.cells().items():
            book.active.cell(row + 1, column + 1, value).number_format = self.formats.get(
                (row, column), "General"
            )
        for row in self.hidden:
            book.active.row_dimensions[row + 1].hidden = True
        for corners in self.merged:
            book.active.merge_cells(None, *(place + 1 for place in corners))
        book.save(file)
        return file.getvalue()

    def xls(self):
        book, file = xlwt.Workbook(), io.BytesIO()
        book.dates_1904 = self.from_1904
        sheet = book.add_sheet("Data", cell_overwrite_ok=True)
        styles = {code: xlwt.easyxf(num_format_str=code) for code in {"General", *self.formats.values()}}
        for top, left, bottom, right in self.merged:
            sheet.merge(top, bottom, left, right)
        for place, value in self.cells().items():
            sheet.write(*place, value, styles[self.formats.get(place, "General")])
        for row in self.hidden:
            sheet.row(row).hidden = True
        book.save(file)
        return file.getvalue()

    def ods(self):
        rows, body, reached = {}, "", 0
        for (row, column), value in self.cells().items():
            rows.setdefault(row, {})[column] = value
        for row, cells in rows.items():
            if row > reached:
                body += f'<table:table-row table:number-rows-repeated="{row - reached}">'
                body += "<table:table-cell/></table:table-row>"
            body += (
                '<table:table-row table:visibility="filter">' if row in self.hidden else "<table:table-row>"
            )
            across = 0
            for column, value in cells.items():
                if column > across:
                    body += f'<table:table-cell table:number-columns-repeated="{column - across}"/>'
                body, across = body + self._ods_cell(row, column, value), column + 1
            body, reached = body + "</table:table-row>", row + 1
        zero = '<table:null-date table:date-value="1904-01-01"/>' * self.from_1904
        names = ("office", "table", "text", "manifest")
        spaces = " ".join(
            f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"' for name in names
        )
        return zipped(
            {
                "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
                "META-INF/manifest.xml": f"<manifest:manifest {spaces}></manifest:manifest>",
                "content.xml": f"<office:document-content {spaces}><office:body><office:spreadsheet>"
                f"<table:calculation-settings>{zero}</table:calculation-settings>"
                f'<table:table table:name="R&amp;D">{body}</table:table>'
                "</office:spreadsheet></office:body></office:document-content>",
            }
        )

    def _ods_cell(self, row, column, value):
        start = "<table:table-cell"
        for top, left, bottom, right in self.merged:
            if (top, left) == (row, column):
                start += f' table:number-rows-spanned="{bottom - top + 1}"'
                start += f' table:number-columns-spanned="{right - left + 1}"'
        if isinstance(value, str) and value.startswith("="):
            return f'{start} table:formula="of:{value}"/>'
        if isinstance(value, str):
            return f'{start} office:value-type="string"><text:p>{escape(value)}</text:p></table:table-cell>'
        if self.formats.get((row, column)) == DATE:
            day = (date(1904, 1, 1) if self.from_1904 else date(1899, 12, 30)) + timedelta(value)
            return f'{start} office:value-type="date" office:date-value="{day}"/>'
        kind = "percentage" if self.formats.get((row, column)) == PERCENT else "float"
        return f'{start} office:value-type="{kind}" office:value="{value}"/>'
