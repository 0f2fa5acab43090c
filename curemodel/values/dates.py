"""Dates as people write them, turned into days since 1970."""

import math
import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import date, datetime

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from curemodel.values.cells import MISSING, NOT_RECORDED, distinct, key
from curemodel.values.problems import Question, quoted

NAN = math.nan
ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
EPOCH = date(1970, 1, 1).toordinal()
_EXCEL_EPOCH = date(1899, 12, 30).toordinal()
# 1908 to 2099. Smaller numbers are far likelier to be calendar years or durations than Excel's day numbers.
_EXCEL_DAYS = (3_000, 73_000)
_MONTH_NAMES = "january february march april may june july august september october november december"
_MONTHS = {
    name[:length]: number for number, name in enumerate(_MONTH_NAMES.split(), 1) for length in (3, 4, 9)
}
_CLOCK = re.compile(r"(?:,? |t|:)\d{1,2}:\d\d(?::\d\d(?:[.,]\d+)?)? ?(?:[ap]m)? ?(?:z|utc|[+-]\d\d:?\d\d)?$")
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? ")
_FIELD = r"([0-9]{1,4}|[a-z]{3,9})(?:st|nd|rd|th)?"
_FIELDS = re.compile(rf"{_FIELD}[-/., ]*\b{_FIELD}[-/., ]*\b{_FIELD}\.?")
_PACKED = re.compile(r"((?:19|20)\d\d)(\d\d)(\d\d)|(\d\d?)([a-z]{3})(\d\d|\d{4})", re.ASCII)


def _day(year: str, month: str, day: str) -> float:
    if not (year.isdigit() and len(year) in (2, 4) and day.isdigit() and len(day) <= 2):
        return NAN
    full_year = int(year)
    if len(year) == 2:
        this_year = date.today().year
        full_year = this_year - (this_year - full_year) % 100
    try:
        return date(full_year, _MONTHS.get(month) or int(month), int(day)).toordinal() - EPOCH
    except ValueError:
        return NAN


def _fields(text: str) -> Sequence[str]:
    text = _WEEKDAY.sub("", _CLOCK.sub("", text))
    match = _PACKED.fullmatch(text) or _FIELDS.fullmatch(text)
    return [field for field in match.groups() if field] if match else ()


def readings(value: object) -> tuple[float, float, float]:
    """The day under each of ORDERS, NaN where impossible. A date with one meaning gives it three times."""
    if isinstance(value, date):
        day = float((value.date() if isinstance(value, datetime) else value).toordinal() - EPOCH)
        return day, day, day
    text = key(value)
    if fields := _fields(text):
        first, second, third = fields
        days = _day(third, second, first), _day(third, first, second), _day(first, second, third)
        if len(first) == 4 and first.isdigit():
            return days[2], days[2], days[2]
        if not first.isdigit():
            return days[1], days[1], days[1]
        return (days[0], days[0], days[0]) if not second.isdigit() else days
    if re.fullmatch(r"[0-9]{4,5}(\.[0-9]+)?", text) and _EXCEL_DAYS[0] <= float(text) <= _EXCEL_DAYS[1]:
        day = math.floor(float(text)) + _EXCEL_EPOCH - EPOCH
        return day, day, day
    return NAN, NAN, NAN


def is_written_date(value: object) -> bool:
    """True for a date that could not be mistaken for a number."""
    if isinstance(value, str):
        return not value.replace(".", "", 1).isdigit() and not all(map(math.isnan, readings(value)))
    return isinstance(value, date)


@dataclass(frozen=True)
class Dates:
    """A column's distinct values; `days` has a column per order. `codes` leads from a row to its value."""

    name: str
    codes: NDArray[np.intp]
    written: list
    days: NDArray[np.float64]
    is_absent: NDArray[np.bool_]

    def values(self, order: str) -> NDArray[np.float64]:
        return np.append(self.days[:, list(ORDERS).index(order)], NAN)[self.codes]

    def unreadable(self, order: str) -> NDArray[np.bool_]:
        return np.isnan(self.values(order)) & ~np.append(self.is_absent, True)[self.codes]

    def remarks(self) -> list[str]:
        found = [self.written[place] for place in np.flatnonzero(~np.isnan(self.days).all(axis=1))]
        fields = [_fields(key(value)) for value in found]
        remarks = []
        if any(parts and max(len(part) for part in parts if part.isdigit()) <= 2 for parts in fields):
            remarks.append(f"Two-digit years in {quoted(self.name)} were placed in the last hundred years.")
        if any(not parts for parts in fields):
            remarks.append(f"Numbers in {quoted(self.name)} were read as Excel's day numbers.")
        if any(isinstance(value, date) for value in found) and any(isinstance(v, str) for v in found):
            remarks.append(
                f"{quoted(self.name)} mixes real dates with dates typed as text. Excel does this when it "
                "expects the other day order, and then swaps day and month: check a few against the source."
            )
        return remarks


def read_dates(name: str, column: pd.Series, missing: Collection[str] = ()) -> Dates:
    codes, written = distinct(column)
    absent = MISSING | NOT_RECORDED | set(missing)
    is_absent = np.array([key(value) in absent for value in written], dtype=bool)
    days = np.array([readings(value) for value in written], dtype=np.float64).reshape(-1, 3)
    days[is_absent] = NAN
    return Dates(name, codes, written, days, is_absent)


def day_order(columns: Sequence[Dates]) -> str:
    """The order that reads the most dates. If two do equally well and disagree, the user is asked."""
    days = np.concatenate([column.days for column in columns])
    readable = (~np.isnan(days)).sum(axis=0)
    best = np.flatnonzero(readable == readable.max())
    differ = np.flatnonzero(np.ptp(np.nan_to_num(days[:, best], nan=1e9), axis=1) > 0)
    if not len(differ):
        return list(ORDERS)[best[0]]
    example = differ[np.argmin(np.isnan(days[differ][:, best]).any(axis=1))]
    name, value = [(column.name, value) for column in columns for value in column.written][example]
    answers = []
    for place in best:
        order, day = list(ORDERS)[place], days[example, place]
        meaning = "" if np.isnan(day) else f": {date.fromordinal(int(day) + EPOCH):%d %B %Y}"
        answers.append(("date_order", order, ORDERS[order] + meaning))
    raise Question(
        f"The order of day and month in {quoted(name)} is unclear, as in {quoted(value)}.", *answers
    )
