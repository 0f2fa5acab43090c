"""Follow-up time, from a duration or from two dates."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from curemodel.data.ledger import Ledger
from curemodel.data.mapping import DAYS_IN
from curemodel.errors import DataError
from curemodel.values.dates import ORDERS, day_order, is_written_date, read_dates
from curemodel.values.numbers import TIME_UNITS, read_numbers
from curemodel.values.problems import Question, counted, quoted


def read_time(ledger: Ledger) -> tuple[NDArray[np.float64], str | None]:
    """A time for every row, positive in those that are kept, and its unit."""
    mapping = ledger.mapping
    if mapping.time is not None:
        time, unit = _duration(ledger, mapping.time)
        _screen(ledger, time, f"The time in {quoted(mapping.time)} is negative or infinite")
        return _without_zeros(ledger, time, f"0.5 {unit or 'units'}"), unit
    start, end = read_days(ledger, str(mapping.start), str(mapping.end))
    _screen(ledger, end - start, f"{quoted(mapping.end)} is before {quoted(mapping.start)}")
    unit = mapping.time_unit or "days"
    ledger.note(f"Time runs from {quoted(mapping.start)} to {quoted(mapping.end)}, in {unit}.", warn=False)
    return _without_zeros(ledger, end - start, "half a day") / DAYS_IN[unit], unit


def read_days(ledger: Ledger, *names: str) -> list[NDArray[np.float64]]:
    """Date columns as days since 1970. They share one day order, so each is evidence for the others."""
    columns = [read_dates(name, ledger.column(name), ledger.missing(name)) for name in names]
    order = ledger.mapping.date_order or day_order(columns)
    for column in columns:
        written_both_ways = (np.ptp(np.nan_to_num(column.days), axis=1) > 0).any()
        expected = f"a date with the {ORDERS[order]}" if written_both_ways else "a date"
        ledger.strays(column.name, column.unreadable(order), expected)
        if written_both_ways:
            ledger.note(f"Dates in {quoted(column.name)} were read with the {ORDERS[order]}.", warn=False)
        for remark in column.remarks():
            ledger.note(remark)
    return [column.values(order) for column in columns]


def holds_dates(column: pd.Series) -> bool:
    sample = column.dropna().iloc[:50].tolist()
    return 2 * sum(map(is_written_date, sample)) > len(sample)


def _duration(ledger: Ledger, name: str) -> tuple[NDArray[np.float64], str | None]:
    column, unit = ledger.column(name), ledger.mapping.time_unit
    if column.dtype.kind == "m":
        if (unit := unit or "days") not in DAYS_IN:
            raise DataError(
                f"{quoted(name)} cannot be given in {quoted(unit)}. Choose days, months or years."
            )
        return (column / pd.Timedelta(days=DAYS_IN[unit])).to_numpy(np.float64, na_value=np.nan), unit
    if holds_dates(column):
        raise DataError(
            f"{quoted(name)} holds dates, not lengths of time. Name a start and an end date column instead."
        )
    found = read_numbers(column, ledger.missing(name))
    # After a time, "+" marks censoring or a cap, so the number alone would misstate the outcome.
    found.is_word[list(found.top_coded)] = True
    time = ledger.numbers(name, found)
    written = next(iter(found.units), None)
    if written and unit and TIME_UNITS.get(unit.casefold(), written) != written:
        raise DataError(f"{quoted(name)} is written in {written}, not {unit}. Choose {written} as the unit.")
    return time, unit or written


def _screen(ledger: Ledger, time: NDArray[np.float64], problem: str) -> None:
    ledger.exclude(np.isnan(time), "time missing or unknown")
    invalid = ((time < 0) | np.isinf(time)) & ledger.kept
    if not invalid.any():
        return
    name = ledger.mapping.time
    problem = f"{problem} in {ledger.where(invalid, ledger.column(name) if name else None)}."
    if ledger.mapping.invalid_time == "refuse":
        raise Question(
            f"{problem} Correct the data, or leave those rows out.",
            ("invalid_time", "exclude", f"exclude {counted(int(invalid.sum()), 'row')}"),
        )
    ledger.note(problem)
    ledger.exclude(invalid, "time negative or infinite")


def _without_zeros(ledger: Ledger, time: NDArray[np.float64], half: str) -> NDArray[np.float64]:
    zero = (time == 0) & ledger.kept
    if ledger.mapping.zero_time == "exclude":
        ledger.exclude(zero, "time of zero")
    elif zero.any():
        ledger.note(f"A time of zero was set to {half} in {counted(int(zero.sum()), 'row')}.")
    return np.where(zero, 0.5, time)
