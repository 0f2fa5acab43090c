"""What a sheet shows is what is read, in each kind of workbook. The sheets are drawn from seeds."""

import io
import re
import zipfile
from itertools import pairwise

import numpy as np
import openpyxl
import pandas as pd
import pytest

from curemodel.errors import DataError
from curemodel.reading.far_cells import address
from tests.data.samples import clean, zipped
from tests.reading.sheets import DATE, PERCENT, Sheet, parsed

SIZE = 30
FRAME = clean(SIZE)


def cautions(messages):
    return [each.text for each in messages if each.gravity == "warning"]


@pytest.fixture(params=["xlsx", "xls", "ods"])
def write(request):
    return getattr(Sheet, request.param)


@pytest.fixture(params=range(4))
def random(request):
    return np.random.default_rng(request.param)


def in_column(column, code, rows=range(SIZE)):
    return {(row + 1, column): code for row in rows}


def edited(content, edit, part="worksheets/"):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist()}
    return zipped({name: edit(xml) if part in name else xml for name, xml in parts.items()})


def test_hidden_rows_are_pointed_out_and_can_be_left_out(write, random):
    hidden = np.sort(random.choice(SIZE, random.integers(1, SIZE - 1), replace=False))
    content = write(Sheet.of(FRAME, hidden=tuple((hidden + 1).tolist())))
    table, found = parsed(content)
    assert (len(table), found.hidden) == (SIZE, len(hidden))
    assert f"hides {len(hidden)} row" in cautions(found.messages)[0]
    assert not cautions(parsed(content, hidden_rows="include")[1].messages)
    visible = FRAME.drop(hidden).reset_index(drop=True)
    pd.testing.assert_frame_equal(parsed(content, hidden_rows="exclude")[0], visible)


def test_hidden_rows_without_patients_are_nothing_and_all_cannot_be_left_out(write):
    assert parsed(write(Sheet.of(FRAME, hidden=(0, SIZE + 5))))[1].messages == []
    with pytest.raises(DataError, match="shows no other"):
        parsed(write(Sheet.of(FRAME, hidden=tuple(range(1, SIZE + 1)))), hidden_rows="exclude")


def test_a_merged_cell_holds_for_its_rows_and_no_others(write, random):
    edges = [0, *np.sort(random.choice(np.arange(1, SIZE - 1), 4, replace=False)).tolist(), SIZE - 1]
    sites, merged = [""] * SIZE, []
    for number, (first, stop) in enumerate(pairwise(edges)):
        sites[first] = f"site {number}"
        merged += [(first + 1, 3, stop, 3)] * (stop > first + 1)
    table, found = parsed(write(Sheet.of(FRAME.assign(site=sites), merged=merged)))
    assert table["site"][:-1].tolist() == [f"site {n}" for n in np.repeat(range(5), np.diff(edges))]
    assert pd.isna(table["site"].iloc[-1])
    assert "“site”, the value of a merged cell" in found.messages[0].text


def test_a_patient_merged_over_two_rows_does_not_count_twice(write):
    sheet = Sheet.of(FRAME, merged=[(5, column, 6, column) for column in range(3)])
    sheet.rows.insert(6, ["", "", "", "Liver"])
    table, found = parsed(write(sheet))
    assert table["time"].dropna().tolist() == FRAME["time"].tolist()
    assert "row 7" in cautions(found.messages)[0]


@pytest.mark.parametrize("typed", ["{} %", "{}%", None])
def test_percent_cells_and_typed_percents_share_a_scale(write, random, typed):
    percents = random.integers(2, 99, SIZE)
    by_hand = set(random.choice(SIZE, random.integers(1, SIZE - 1), replace=False).tolist())
    cells = [
        (typed.format(p) if typed else p) if row in by_hand else p / 100
        for row, p in enumerate(percents.tolist())
    ]
    sheet = Sheet.of(FRAME.assign(ki67=cells), formats=in_column(4, PERCENT, set(range(SIZE)) - by_hand))
    table, found = parsed(write(sheet))
    assert table["ki67"].tolist() == percents.tolist()
    assert [name for name, said in found.column_messages.items() if cautions(said)] == ["ki67"]


@pytest.mark.parametrize(
    ("code", "last"), [(PERCENT, 0.5), (PERCENT, 999), ('0.0"%"', "83 %"), ("0.0[$%]", "83 %")]
)
def test_shares_stay_shares_without_a_typed_percent_or_a_true_percent_format(write, code, last):
    cells = [*np.linspace(0.1, 0.9, SIZE - 1).round(3).tolist(), last]
    table, _ = parsed(write(Sheet.of(FRAME.assign(ki67=cells), formats=in_column(4, code, range(SIZE - 1)))))
    assert table["ki67"].tolist() == cells


@pytest.mark.parametrize("code", ["0%", PERCENT], ids=["built in", "the workbook's own"])
def test_percent_cells_are_seen_in_styles_that_openpyxl_would_refuse(code):
    def odd(xml):
        return xml.replace("xfId=", "xfid=").replace('<family val="2"/>', '<family val="34"/>')

    sheet = Sheet.of(FRAME.assign(ki67=[0.25] * (SIZE - 1) + ["83 %"]), formats=in_column(4, code))
    content = edited(sheet.xlsx(), odd, "styles.xml")
    with pytest.raises((TypeError, ValueError)):
        openpyxl.load_workbook(io.BytesIO(content))
    assert parsed(content)[0]["ki67"].tolist() == [25] * (SIZE - 1) + [83]


@pytest.mark.parametrize("from_1904", [False, True])
def test_durations_in_date_cells_are_their_numbers(write, random, from_1904):
    # Excel's calendar has a day 60 that never was, and nothing before day 0.
    days = [-4, 0, 1, 59, 60, 61, *random.integers(1, 9000, SIZE - 6).tolist()]
    sheet = Sheet.of(FRAME.assign(time=days), formats=in_column(0, DATE), from_1904=from_1904)
    table, found = parsed(write(sheet))
    assert table["time"].tolist() == days
    assert found.day_zero == ("1904-01-01" if from_1904 else "1899-12-30")


@pytest.mark.parametrize(
    ("name", "days"),
    [("Date of birth", range(100, 9100, 300)), ("died", [1] * 20 + [41000] * 10), ("died", [2] * SIZE)],
)
def test_births_and_placeholders_stay_dates(write, name, days):
    table, _ = parsed(write(Sheet.of(FRAME.assign(**{name: list(days)}), formats=in_column(4, DATE))))
    assert table[name].dtype.kind == "M"


@pytest.mark.parametrize("write", [Sheet.xlsx, Sheet.ods])
def test_formulas_without_results_are_named(write, random):
    assert "save it" in parsed(write(Sheet.of(FRAME.assign(days="=1+1"))))[1].column_problems["days"]
    sheet, row = Sheet.of(FRAME), int(random.integers(1, SIZE))
    sheet.rows[row][2] = "=1+1"
    found = parsed(write(sheet))[1]
    assert f"in row {row + 1};" in cautions(found.column_messages["age"])[0]
    assert not found.column_problems


@pytest.mark.parametrize(
    ("stored", "usable"), [(["0", "0"], False), (["0", "2"], True), (['" t="str', "2"], True)]
)
def test_a_stored_result_counts_unless_it_is_a_writers_zero_in_every_row(stored, usable):
    def with_results(xml):
        results = iter(stored * SIZE)

        def cell(match):
            result = next(results)
            kind, value = (result, "") if "str" in result else ("", result)
            return f'<c r="{match[1]}{kind}"><f>1+1</f><v>{value}</v></c>'

        return re.sub(r'<c r="(\w+)"><f>1\+1</f><v ?/?>(</v>)?</c>', cell, xml)

    found = parsed(edited(Sheet.of(FRAME.assign(days="=1+1")).xlsx(), with_results))[1]
    assert (not found.column_problems, found.column_messages) == (usable, {})


def test_stray_cells_are_named_and_not_read(write, random):
    rows, columns = (2**16, 256) if write is Sheet.xls else (2**20, 2**14)
    below, beside = int(random.integers(500, rows)), int(random.integers(100, columns))
    places = [[(below, 0)], [(3, beside)], [(below, beside)], [(3, beside), (below, 1)]]
    for far in places:
        table, found = parsed(write(Sheet.of(FRAME, far=dict.fromkeys(far, "x"))))
        pd.testing.assert_frame_equal(table, FRAME)
        assert all(address(*place) in cautions(found.messages)[0] for place in far)


def test_dates_beside_a_stray_cell_are_dates(write):
    sheet = Sheet.of(FRAME.assign(start=41798), formats=in_column(4, DATE), far={(9000, 200): 1})
    assert set(parsed(write(sheet))[0]["start"]) == {pd.Timestamp("2014-06-08")}


def test_a_far_patient_is_read_or_named(write):
    patient = {(5000, column): value for column, value in enumerate([12.5, 1, 60, "Rectum"])}
    assert parsed(write(Sheet.of(FRAME, far=patient)))[0]["time"].tolist() == [*FRAME["time"], 12.5]
    if write is not Sheet.xls:
        block = {(900_000 + row, 700 + column): 1 for row in range(10) for column in range(10)}
        with pytest.raises(DataError, match=r"reaches to cell .*AAH9000"):
            parsed(write(Sheet.of(FRAME, far=block)))


def test_a_sheet_whose_tags_have_a_prefix_is_surveyed_too():
    def prefixed(xml):
        return re.sub(r"<(/?)(?=[a-z])", r"<\1x:", xml).replace("xmlns=", "xmlns:x=")

    found = parsed(edited(Sheet.of(FRAME, hidden=(4,), far={(999_999, 9_999): "x"}).xlsx(), prefixed))[1]
    assert found.hidden == 1
    assert "NTP1000000" in cautions(found.messages)[0]


@pytest.mark.parametrize("title", [0, 1])
def test_a_merged_header_gives_each_column_its_nearest_name(write, title):
    header = [["Follow-up", "", "age", "Tumour"], ["time", "status", "", "site"]]
    merged = [(title, 0, title, 1), (title, 2, title + 1, 2), *[(0, 0, 0, 3)] * title]
    rows = [["Colon study"]] * title + header + Sheet.of(FRAME).rows[1:]
    table, found = parsed(write(Sheet(rows, merged=merged)))
    pd.testing.assert_frame_equal(table, FRAME)
    assert found.aliases["Follow-up status"] == "status"


def test_names_merged_over_a_row_of_units_and_tall_titles(write):
    header = [["Study"], [], ["time", "status", "age", "site"], ["(days)", "", "years", ""]]
    merged = [(0, 0, 1, 3), (2, 1, 3, 1), (2, 3, 3, 3)]
    table, found = parsed(write(Sheet(header + Sheet.of(FRAME).rows[1:], merged=merged)))
    pd.testing.assert_frame_equal(table, FRAME)
    assert found.units == {"time": "(days)", "age": "years"}
    sheet = Sheet([["Study"], [], *Sheet.of(FRAME).rows], merged=merged[:1])
    pd.testing.assert_frame_equal(parsed(write(sheet))[0], FRAME)
