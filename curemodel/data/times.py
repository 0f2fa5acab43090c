"""Follow-up time, from a duration or from two dates."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from curemodel.data.ledger import Ledger
from curemodel.data.observations import Floats
from curemodel.errors import DataError
from curemodel.values.dates import ORDERS, day_order, is_written_date, read_dates
from curemodel.values.numbers import read_numbers
from curemodel.values.problems import counted, quoted
from curemodel.values.units import DAYS_IN, TIME_UNITS

ZERO = "time of zero"


@dataclass(frozen=True)
class Times:
    """A time and an entry for every row, NaN where unknown, in one unit."""

    time: Floats
    entry: Floats | None
    unit: str | None


def read_time(ledger: Ledger) -> Times:
    """The times of the rows that are kept are positive, or with whole units zero or more."""
    mapping = ledger.mapping
    entry = None
    if mapping.time is not None:
        time, unit = _duration(ledger, mapping.time, mapping.time_unit)
        problem, half = (
            f"The time in {quoted(mapping.time)} is negative or infinite",
            (0.5, f"0.5 {unit or 'units'}"),
        )
    else:
        dated = [mapping.entry] if mapping.entry and holds_dates(ledger.column(mapping.entry)) else []
        start, *later = read_days(ledger, str(mapping.start), str(mapping.end), *dated)
        unit = mapping.time_unit or "days"
        time, *entries = ((days - start) / DAYS_IN[unit] for days in later)
        entry = np.maximum(entries[0], 0) if entries else None
        problem, half = (
            f"{quoted(mapping.end)} is before {quoted(mapping.start)}",
            (0.5 / DAYS_IN[unit], "half a day"),
        )
        ledger.note(
            f"Time runs from {quoted(mapping.start)} to {quoted(mapping.end)}, in {unit}.", warn=False
        )
    if mapping.entry and entry is None:
        entry, _ = _duration(ledger, mapping.entry, unit)
    ledger.exclude(np.isnan(time), "time missing or unknown")
    ledger.refuse(
        (time < 0) | np.isinf(time), problem, "invalid_time", "time negative or infinite", mapping.time
    )
    return Times(time if mapping.time_step else _without_zeros(ledger, time, *half), entry, unit)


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


def _duration(ledger: Ledger, name: str, unit: str | None) -> tuple[NDArray[np.float64], str | None]:
    column = ledger.column(name)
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


def _without_zeros(ledger: Ledger, time: Floats, half: float, worded: str) -> Floats:
    zero = (time == 0) & ledger.kept
    if ledger.mapping.zero_time == "exclude":
        ledger.exclude(zero, ZERO)
    elif zero.any():
        ledger.note(f"A time of zero was set to {worded} in {counted(int(zero.sum()), 'row')}.")
        ledger.did(f"Times of zero were set to {worded}.")
    return np.where(zero, half, time)
