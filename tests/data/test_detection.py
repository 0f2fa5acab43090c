"""Seeded properties of number, date and header detection: the right answer, or a question."""

from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from curemodel.errors import DataError
from curemodel.reading.options import Reading
from curemodel.reading.reader import read
from curemodel.values.date_columns import day_order, read_dates
from curemodel.values.dates import EPOCH
from curemodel.values.numbers import read_numbers
from curemodel.values.problems import Question
from tests.data.samples import as_csv, clean, cohort_of

seeded = settings(derandomize=True, database=None, deadline=None, max_examples=120)
STYLES = [(".", ""), (".", ","), (".", "'"), (".", " "), (",", ""), (",", "."), (",", "\xa0")]


@seeded
@given(st.lists(st.integers(-(10**9), 10**9), min_size=1), st.integers(0, 5), st.sampled_from(STYLES))
def test_numbers_come_back_or_are_asked_about(digits, places, style):
    numbers = [whole / 10**places for whole in digits]
    marks = {ord("."): style[0], ord(","): style[1]}
    found = read_numbers(pd.Series([f"{number:,.{places}f}".translate(marks) for number in numbers]))
    assert found.values("x", decimal=style[0]).tolist() == numbers
    try:
        assert found.values("x", elsewhere="?").tolist() == numbers
    except Question:
        assert places == 3 or (places == 0 and style[1] in (".", ","))


@pytest.mark.parametrize(
    ("written", "elsewhere", "numbers"),
    [
        (["1.234", "2.500"], None, [1.234, 2.5]),
        (["1.234", "2.500"], ",", [1234, 2500]),
        (["1.234", "2.500"], "?", None),
        (["1.234", "850"], None, None),
        (["1,234", "850"], None, None),
        (["1,234", "850"], ".", [1234, 850]),
        (["1,234", "0,850"], ".", [1.234, 0.85]),
        (["1,5", "2.5"], None, [1.5, 2.5]),
        (["1,5", "2.5", "1,234"], ".", None),
        (["0025", "−3", "１２"], None, [25, -3, 12]),
    ],
)
def test_the_decimal_mark_follows_the_evidence(written, elsewhere, numbers):
    found = read_numbers(pd.Series(written))
    if numbers is None:
        with pytest.raises(Question, match=r"decimal='\.'.*decimal=','"):
            found.values("x", elsewhere=elsewhere)
    else:
        assert found.values("x", elsewhere=elsewhere).tolist() == numbers


def test_an_ambiguous_number_matters_only_in_a_column_in_use():
    days = np.arange(1001, 1091)
    text = as_csv(clean().assign(time=clean()["age"], days=[f"{day:,}" for day in days]))
    assert len(cohort_of(text)) == 90
    with pytest.raises(Question, match="1,001"):
        cohort_of(text, time="days")
    assert cohort_of(text, Reading(decimal="."), time="days").time.tolist() == days.tolist()


@pytest.mark.parametrize("word", ["1_000", "1.2.3", "12,34,5", "60-64 years", "<5", "3a", "0x10", "1e"])
def test_near_numbers_are_words(word):
    assert read_numbers(pd.Series([word])).is_word.all()


UNMISTAKABLE = [
    "%Y-%m-%d",
    "%Y/%m/%d 08:30",
    "%Y-%m-%dT23:59:00Z",
    "%Y%m%d",
    "%d %b %Y",
    "%d%b%Y",
    "%B %d, %Y",
]
ORDERED = {"%d/%m/%Y": "dmy", "%d.%m.%Y": "dmy", "%m/%d/%Y": "mdy", "%m-%d-%y": "mdy", "%d/%m/%y": "dmy"}
days = st.lists(st.dates(date(1975, 1, 1), date(2024, 12, 31)), min_size=1, max_size=12)


@seeded
@given(days, st.sampled_from([*UNMISTAKABLE, *ORDERED, "%d-%b-%y"]))
def test_dates_come_back_or_are_asked_about(dates, form):
    column = read_dates("x", pd.Series([day.strftime(form) for day in dates]))
    try:
        order = day_order([column])
    except Question as question:
        order = ORDERED[form]
        assert order in [value for _, value, _ in question.answers]
        assert "%y" in form or all(day.day <= 12 for day in dates)
    assert column.values(order).tolist() == [day.toordinal() - EPOCH for day in dates]


def test_excel_day_numbers():
    """Excel shows 45322 as 31 January 2024."""
    column = read_dates("x", pd.Series([45322, "45322.75", 924]))
    found = column.values("dmy")
    assert date(1970, 1, 1) + timedelta(found[0]) == date(2024, 1, 31)
    assert found[1] == found[0]
    assert column.unreadable("dmy").tolist() == [False, False, True]


TITLES = ["Registry extract", "Exported{0}2024-01-31", "Patients{0}90", "", "{0}{0}", "Site A{0} all stages"]


@seeded
@given(
    st.lists(st.sampled_from(TITLES), max_size=5),
    st.permutations(["time", "status", "age", "site"]),
    st.sampled_from(",;\t|"),
    st.booleans(),
    st.integers(8, 90),
)
def test_the_header_is_found_under_any_titles(titles, order, delimiter, units, size):
    frame = clean()[order][:size]
    header, *body = as_csv(frame, sep=delimiter).splitlines()
    unit_row = [delimiter.join({"time": "days", "age": "(years)"}.get(name, "") for name in order)] * units
    lines = [*(title.format(delimiter) for title in titles), header, *unit_row, *body]
    pd.testing.assert_frame_equal(read("\n".join(lines).encode(), Reading()), frame)


@seeded
@given(st.lists(st.sampled_from([*'ab1,,;\t"\n\n\r .\x00é', "1.5", "time", "NA", "sep="]), max_size=40))
def test_any_text_gives_a_table_or_a_clear_error(pieces):
    try:
        table = read("".join(pieces).encode(), Reading())
    except DataError as error:
        assert str(error).endswith(".")
    else:
        assert len(table) and table.columns.is_unique
