"""Every spelling of a text file gives the clean cohort, or a message that names the cause."""

import io
import pickle

import pandas as pd
import pytest

from curemodel.errors import CureModelError, DataError
from curemodel.reading.options import Reading
from curemodel.reading.reader import read, read_table
from curemodel.values.problems import DataWarning, Question
from tests.data.samples import as_csv, as_xlsx, assert_same, changed, clean, cohort_of, expected, zipped

TEXT = as_csv()
HEADER, BODY = TEXT.split("\n", 1)


def grouped(point, group):
    times = [f"{time:,.2f}".translate(str.maketrans(".,", point + group)) for time in clean()["time"]]
    return clean().assign(time=times)


SILENT = {
    "plain": TEXT,
    **{name: TEXT.encode(name) for name in ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]},
    "decomposed accents": TEXT.replace("ô", "o\u0302"),
    "CRLF": TEXT.replace("\n", "\r\n"),
    "CR": TEXT.replace("\n", "\r"),
    **{f"delimiter {mark!r}": as_csv(sep=mark) for mark in ";\t| "},
    "sep= line": "sep=:\n" + as_csv(sep=":"),
    "all quoted": as_csv(quoting=1),
    "padded": as_csv(quoting=1).replace(",", " , "),
    "empty rows": "\n,,,\n" + TEXT.replace("\n", "\n\n", 9) + ",,,\n  \n",
    "empty columns": "".join(f",{line},,\n" for line in TEXT.splitlines()),
    "1.0": as_csv(clean().astype({"status": float, "age": float})),
    "exponents": as_csv(float_format="%.8e"),
    "missing in an unused column": as_csv(clean().assign(note="NA")),
    "line break in a quoted cell": as_csv(clean().assign(note='one,\n"two"')),
}
NOTED = {
    "cp1252": (TEXT.encode("cp1252"), "Côlon"),
    "one Windows letter": (TEXT.encode().replace("ô".encode(), b"\xf4", 1), "line 2"),
    "decimal commas": (as_csv(sep=";", decimal=","), "was read as"),
    "quoted decimal commas": (as_csv(decimal=","), "was read as"),
    "1,234.56": (as_csv(grouped(".", ",")), "was read as"),
    "1.234,56": (as_csv(grouped(",", "."), sep=";"), "was read as"),
    "1 234,56": (as_csv(grouped(",", "\u202f"), sep=";"), "was read as"),
    "titles": ("Colon study, all sites\nExported,2024-01-31\n\n" + TEXT, "header is in row 4"),
    "full-width title": ("Study of colon cancer,Oncology unit,Second export,Confidential\n" + TEXT, "row 2"),
    "units": (f"{HEADER}\ndays,,years,\n{BODY}", "Row 2 was skipped"),
    "labels": (f"{HEADER}\nDays followed,How it ended,Age at entry,Tumour site\n{BODY}", "Row 2 was skipped"),
    "header case": (f" Time,STATUS ,Age\xa0,site\n{BODY}", "“STATUS” was taken for “status”"),
    "level case": (TEXT.replace("Rectum", " RECTUM ", 2).replace("Rectum", "rectum.", 1), "merged"),
    "column twice": (as_csv(clean()[["time", "status", "age", "site", "age"]]), "read once"),
    "header repeated": (TEXT.replace("Rectum\n", f"Rectum\n{HEADER}\n", 1), "repeated in row 9"),
    "totals": (TEXT + "Total,90,5500,\n\nSource: the registry\n", "rows 92 and 94"),
    "R's row names": (clean().to_csv(index_label=False), "row names"),
    "units in cells": (as_csv(clean().assign(age=clean()["age"].astype(str) + " years")), "number of years"),
}


@pytest.mark.parametrize("form", SILENT)
def test_a_spelling_changes_nothing(form):
    cohort = cohort_of(SILENT[form])
    assert_same(cohort, expected())
    assert cohort.fingerprint == expected().fingerprint
    assert cohort.notes == ()


@pytest.mark.parametrize("form", NOTED)
def test_a_spelling_that_needs_judgement_is_noted(form):
    content, note = NOTED[form]
    cohort = cohort_of(content)
    assert_same(cohort, expected())
    assert note in " ".join(cohort.notes)


@pytest.mark.parametrize("marker", ["", "NA", ".", "Unknown", "Blank(s)", "#N/A", "n/a", "-"])
@pytest.mark.parametrize("column", ["time", "age"])
def test_a_missing_number_costs_its_row(marker, column):
    cohort = cohort_of(as_csv(changed(column, 2, marker)))
    assert_same(cohort, expected(clean()[1:]))
    assert cohort.flow.excluded == 1


def test_a_stray_word_is_named_by_its_row_in_the_file():
    cohort = cohort_of("Title\n\n" + as_csv(changed("age", 5, "pending")).replace("\n", "\n\n", 1))
    assert_same(cohort, expected(clean().drop(3)))
    assert "row 8 (“pending”)" in " ".join(cohort.cautions)


def test_a_filtered_table_still_names_rows_of_the_file():
    table = read(as_csv(changed("time", 50, -1)).encode(), Reading())
    with pytest.raises(DataError, match="row 50"):
        cohort_of(table[table["time"] < 2000])
    with pytest.raises(DataError, match="the row with index 38"):
        cohort_of(table[10:].reset_index(drop=True))


def test_differing_columns_of_one_name_must_be_told_apart():
    text = as_csv(clean().assign(later=clean()["age"] + 5)).replace("later", "age")
    with pytest.raises(DataError, match=r"“age \(1\)” and “age \(2\)”"):
        cohort_of(text)
    assert list(cohort_of(text, covariates=["age (2)"]).covariates["age (2)"]) == list(clean()["age"] + 5)


@pytest.mark.parametrize(
    ("encoding", "word"), [("cp1251", "Прямая"), ("cp932", "直腸ガン"), ("gb18030", "直肠癌")]
)
def test_another_script_asks_for_its_encoding(encoding, word):
    content = TEXT.replace("ô", "o").replace("Rectum", word).encode(encoding)
    with pytest.raises(Question, match=f"encoding='{encoding}' [^)]*{word}"):
        cohort_of(content)
    assert word in cohort_of(content, Reading(encoding=encoding)).covariates["site"].cat.categories


def test_a_guessed_code_page_can_be_overridden():
    content = TEXT.replace("Côlon", "Łódź").encode("cp1250")
    assert "such as cp1250" in cohort_of(content).notes[0]
    assert "Łódź" in cohort_of(content, Reading(encoding="cp1250")).covariates["site"].cat.categories


def test_a_file_without_a_header_is_asked_about():
    with pytest.raises(Question, match="header_row=0"):
        read(BODY.encode(), Reading())
    assert read(BODY.encode(), Reading(header_row=0))["Column 3"].tolist() == clean()["age"].tolist()


def test_detection_can_be_overridden():
    content = f"{HEADER}\ndays,,years,\n{BODY}".encode()
    assert len(read(content, Reading(units_row=False))) == 91
    assert len(read(TEXT.encode(), Reading(units_row=True))) == 89
    assert read(as_csv(sep="~").encode(), Reading(delimiter="~")).shape == (90, 4)


@pytest.mark.parametrize(
    "frame",
    [
        pd.DataFrame({"time": range(1, 21), "event": ["event", "censored"] * 10}),
        pd.DataFrame({"resection": ["Partial", "Total"] * 10, "time": range(1, 21)}),
        pd.DataFrame({"time": ["lost", *map(str, range(1, 20))], "status": ["a", "b"] * 10}),
        pd.DataFrame({"months": range(1, 21), "d": [0, 1] * 10}),
    ],
)
@pytest.mark.parametrize("title", ["", "Title\n"])
def test_patients_are_not_taken_for_headers_or_totals(frame, title):
    pd.testing.assert_frame_equal(read((title + as_csv(frame)).encode(), Reading()), frame)


@pytest.mark.parametrize(
    "rows",
    [
        [["age"], ["63"]],
        [["id", "age"], ["007", "63"]],
        [["id", "age"], ["1.10", "7"], ["NA", "63"], ["12E3", ""]],
    ],
)
def test_a_short_list_can_be_read_as_written(rows):
    table = read("\n".join(map("\t".join, rows)).encode(), Reading(), as_written=True)
    assert [list(table), *table.to_numpy().tolist()] == rows


def test_a_short_row_is_named():
    assert "fewer values than columns in row 5" in cohort_of(TEXT.replace(",None", "", 1)).notes[0]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "is empty"),
        (b"\xef\xbb\xbf \n,,\n", "is empty"),
        (HEADER.encode(), "header but no rows"),
        (as_xlsx({"Data": clean()[:0]}), "header but no rows"),
        (as_xlsx({"Data": pd.DataFrame()}), "workbook is empty"),
        (as_xlsx({"Data": clean()})[:2000], "damaged"),
        (b"\xd0\xcf\x11\xe0" + bytes(600), "damaged"),
        (b"$FL2" + bytes(50), "damaged"),
        (b"\xd0\xcf\x11\xe0" + "EncryptedPackage".encode("utf-16-le"), "password"),
        (b"%PDF-1.7", "a PDF document"),
        (b"\x89PNG\r\n", "a picture"),
        (b"<html><table>", "a web page"),
        (b'[{"time": 1}]', "JSON"),
        (bytes(range(256)) * 4, "unknown type"),
        (zipped({"report.pdf": "%PDF"}), "holds no data file"),
        (zipped({"[Content_Types].xml": ""}), "word-processor"),
        (b"time\n1\n2\n", "Only one column"),
        (TEXT.replace("None", "Left, upper", 1).encode(), "more values in row 5"),
        (TEXT.replace("None", '"None', 1).encode(), "Line 5 .* quotation mark"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_each_unusable_file_has_its_own_message(content, message):
    with pytest.raises(DataError, match=message):
        read_table(content)


@pytest.mark.parametrize(
    ("limit", "value", "content"),
    [
        ("UPLOAD_MB", 1, TEXT.encode() * 1000),
        ("ROWS", 89, TEXT.encode()),
        ("ROWS", 50, as_csv(clean(400)).encode()),
        ("ROWS", 89, as_xlsx({"Data": clean()})),
        ("COLUMNS", 3, TEXT.encode()),
        ("CELLS", 359, TEXT.encode()),
        ("UNPACKED_MB", 1, as_xlsx({"Data": clean().assign(note=[f"{n}" * 20_000 for n in range(90)])})),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_limit_is_refused_by_name(monkeypatch, limit, value, content):
    monkeypatch.setenv(f"CUREMODEL_MAX_{limit}", str(value))
    with pytest.raises(DataError, match=f"CUREMODEL_MAX_{limit} raised"):
        read_table(content)


def test_a_file_exactly_at_the_limits_is_read(monkeypatch):
    for limit, value in {"ROWS": "90", "COLUMNS": "4", "CELLS": "360"}.items():
        monkeypatch.setenv(f"CUREMODEL_MAX_{limit}", value)
    assert len(read_table(TEXT.encode())) == 90
    monkeypatch.setenv("CUREMODEL_MAX_ROWS", "many")
    with pytest.raises(CureModelError, match="whole number"):
        read_table(TEXT.encode())


def test_paths_and_open_files_give_what_pandas_reads(tmp_path):
    (path := tmp_path / "cohort.XLS").write_bytes(TEXT.encode())
    for source in (path, str(path), io.BytesIO(TEXT.encode()), io.StringIO(TEXT)):
        pd.testing.assert_frame_equal(read_table(source), pd.read_csv(path, keep_default_na=False))
    for absent in (tmp_path / "absent.csv", tmp_path):
        with pytest.raises(DataError, match="cannot be opened"):
            read_table(absent)


def test_the_public_reader_warns_once_of_what_it_skipped():
    with pytest.warns(DataWarning, match="header is in row 2") as caught:
        read_table(f"Title\n{TEXT}".encode("cp1252"))
    assert [warning.filename for warning in caught] == [__file__]


def test_a_question_survives_the_trip_from_a_worker():
    question = Question("Which?", ("sheet", "A", "the first"))
    assert str(pickle.loads(pickle.dumps(question))) == "Which? Give sheet='A' (the first)."
