"""A column of dates, and the order of day and month that its values show."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from curemodel.message import Message
from curemodel.values.cells import distinct, is_absent, key
from curemodel.values.dates import EPOCH, NAN, ORDERS, WrittenDate, day_of, is_written_date, read_date
from curemodel.values.problems import Question, quoted

EXCEL = "1899-12-30"
# Smaller numbers are far likelier to be calendar years or durations than counts of days.
_FEWEST_DAYS, _MOST_DAYS = 3_000, 73_000
_COUNT = re.compile(r"-?[0-9]{1,5}(\.[0-9]+)?")


@dataclass(frozen=True)
class Dates:
    """A column's distinct values, as `WrittenDate` describes them. `codes` leads from a row to its value."""

    name: str
    codes: NDArray[np.intp]
    written: list
    days: NDArray[np.float64]
    span: NDArray[np.float64]
    clock: NDArray[np.float64]
    zone: NDArray[np.float64]
    absent: NDArray[np.bool_]
    remarks: list[Message]

    def rows(self, by_value: NDArray[np.float64]) -> NDArray[np.float64]:
        return np.append(by_value, NAN)[self.codes]

    def values(self, order: str) -> NDArray[np.float64]:
        return self.rows(self.days[:, list(ORDERS).index(order)])

    def unreadable(self, order: str) -> NDArray[np.bool_]:
        return np.isnan(self.values(order)) & ~np.append(self.absent, True)[self.codes]


def holds_dates(column: pd.Series, partial: bool = True) -> bool:
    """Without `partial`, periods such as 2005-09 are not taken for dates."""
    sample = [cell for cell in distinct(column.dropna().iloc[:2000])[1][:50] if not is_absent(cell)]
    return column.dtype.kind == "M" or 2 * sum(is_written_date(x, partial) for x in sample) > len(sample)


def read_dates(
    name: str, column: pd.Series, missing: Collection[str] = (), day_zero: str | None = EXCEL
) -> Dates:
    """Bare numbers count days from `day_zero`, if there is one."""
    codes, written = distinct(column)
    absent = np.array([is_absent(value) or key(value) in missing for value in written], dtype=bool)
    found = [WrittenDate() if gone else read_date(v) for v, gone in zip(written, absent, strict=True)]
    remarks = {}
    if any(one.short_year and one.is_date for one in found):
        remarks["short_years"] = f"Two-digit years in {quoted(name)} were placed in the last hundred years."
    if day_zero and (counts := _day_counts(written, absent, day_zero)):
        zero = date.fromisoformat(day_zero)
        for place, count in counts.items():
            day = day_of(zero) + count // 1
            found[place] = WrittenDate((day, day, day), clock=count % 1)
        meaning = "Excel's day numbers" if day_zero == EXCEL else f"days since {zero.day} {zero:%B %Y}"
        remarks["day_numbers"] = f"Numbers in {quoted(name)} were read as {meaning}."
    typed = [v for v, one in zip(written, found, strict=True) if one.is_date and one.span == 1]
    if any(isinstance(value, date) for value in typed) and any(isinstance(v, str) for v in typed):
        remarks["dates_as_text"] = (
            f"{quoted(name)} mixes real dates with dates typed as text. Excel does this when it "
            "expects the other day order, and then swaps day and month: check a few against the source."
        )
    numbers = np.array([(*one.days, one.span, one.clock, one.zone) for one in found], float).reshape(-1, 6)
    span, clock, zone = numbers[:, 3:].T
    said = [Message(code, "warning", text) for code, text in remarks.items()]
    return Dates(name, codes, written, numbers[:, :3], span, clock, zone, absent, said)


def _day_counts(written: list, absent: NDArray[np.bool_], day_zero: str) -> dict[int, float]:
    """SAS, Stata and R count from within a lifetime, so that small and negative counts are dates too."""
    texts = {place: key(value) for place, value in enumerate(written) if not absent[place]}
    numbers = {place: float(text) for place, text in texts.items() if _COUNT.fullmatch(text)}
    if day_zero > "1950" and 2 * sum(abs(x) >= _FEWEST_DAYS for x in numbers.values()) > len(numbers):
        return numbers
    return {place: x for place, x in numbers.items() if _FEWEST_DAYS <= x <= _MOST_DAYS}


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
