import io
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

from curemodel.errors import DataError
from curemodel.reading.options import Reading
from curemodel.values.problems import Question
from tests.data.samples import as_ods, as_xlsx, assert_same, changed, clean, cohort_of, expected

FORMS = {
    "xlsx": lambda: as_xlsx({"Data": clean()}),
    "xls": (Path(__file__).parent / "files/clean.xls").read_bytes,  # samples.clean(), written by xlwt 1.3
    "ods": lambda: as_ods(clean()),
    "offset": lambda: as_xlsx({"Data": clean()}, startrow=3, startcol=2),
    "numbers as text": lambda: as_xlsx({"Data": clean().astype(str)}),
    "one number as text": lambda: as_xlsx({"Data": changed("status", 3, "1")}),
    "cover sheet": lambda: as_xlsx({"About": pd.DataFrame({"code": [1], "meaning": ["x"]}), "Data": clean()}),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_workbook_gives_the_clean_cohort(form):
    assert_same(cohort_of(FORMS[form]()), expected())


def test_two_tables_need_a_choice_of_sheet():
    content = as_xlsx({"2023": clean()[:45], "Latest": clean()})
    with pytest.raises(Question, match=r"sheet='2023'.*sheet='Latest'"):
        cohort_of(content)
    assert_same(cohort_of(content, Reading(sheet="latest")), expected())
    with pytest.raises(Question, match="no sheet called “2024”"):
        cohort_of(content, Reading(sheet="2024"))


def test_rows_are_numbered_as_in_the_sheet():
    with pytest.raises(DataError, match=r"row 13 \(“-4”\)"):
        cohort_of(as_xlsx({"Data": changed("time", 10, -4)}, startrow=3))


def test_an_error_cell_is_missing():
    assert_same(cohort_of(as_xlsx({"Data": changed("age", 2, "#N/A")})), expected(clean()[1:]))


def test_an_encrypted_open_document_is_recognised():
    with pytest.raises(DataError, match="password"):
        cohort_of(as_ods(clean(), "<manifest:encryption-data/>"))


def edited(edit):
    book, file = openpyxl.load_workbook(io.BytesIO(as_xlsx({"Data": clean()}))), io.BytesIO()
    edit(book.active)
    book.save(file)
    return file.getvalue()


def test_far_off_formatting_is_nothing():
    formatted = edited(lambda sheet: setattr(sheet.cell(200_000, 600), "number_format", "0.00"))
    assert_same(cohort_of(formatted), expected())
