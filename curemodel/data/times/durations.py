"""Columns that are stored as lengths of time, and R's habit of keeping the unit of one that was divided."""

import numpy as np
import pandas as pd

from curemodel.data.columns.measures import Measure
from curemodel.data.ledger import Ledger
from curemodel.data.observations import Floats
from curemodel.errors import DataError
from curemodel.message import Action
from curemodel.reading.stored_dates import DAY, DIFFTIME_SECONDS
from curemodel.values.problems import quoted
from curemodel.values.units import DAYS_IN, amount, time_unit_in, time_unit_named

# What people divide days by. The smallest come first, since whole days in months are whole twelfths in years.
_DIVISORS = {
    "weeks": (7.0,),
    "months": (30.0, 365.25 / 12, 365 / 12, 365.24 / 12, 365.2425 / 12, 30.4, 30.42, 30.43, 30.44, 30.5),
    "years": (365.25, 365.0, 365.24, 365.2422, 365.2425, 360.0),
}
_FEWEST_FRACTIONS = 5


def read_stored(ledger: Ledger, name: str, unit: str | None) -> Measure:
    if unit and unit not in DAYS_IN:
        raise DataError(f"{quoted(name)} cannot be given in {quoted(unit)}. Choose days, months or years.")
    column, origin = ledger.column(name), ledger.provenance
    mark = origin.units.get(str(column.name)) if origin and origin.format == "R" else None
    if mark is not None and mark in DIFFTIME_SECONDS:
        numbers = _counted_in(column, DIFFTIME_SECONDS[mark])
        if (own := _true_unit(ledger, name, numbers[ledger.kept & (numbers > 0)], mark, unit)) != mark:
            ledger.did(f"{quoted(name)} was taken to be in {own}, though R had marked it as {mark}.")
            return Measure(numbers * (DAYS_IN[own] / DAYS_IN[unit or own]), unit or own)
    return Measure(_counted_in(column, DAYS_IN[unit or "days"] * DAY), unit or "days")


def _counted_in(column: pd.Series, seconds: float) -> Floats:
    return (column / pd.Timedelta(seconds=seconds)).to_numpy(float, na_value=np.nan)


def _true_unit(ledger: Ledger, name: str, numbers: Floats, mark: str, unit: str | None) -> str:
    """`mark` is R's word, which stands unless the user or the numbers themselves say otherwise."""
    if given := time_unit_named(ledger.mapping.given("unit_of", name)):
        return given
    if not numbers.size:
        return mark
    days = numbers * DIFFTIME_SECONDS[mark] / DAY
    fleeting, rounded = days.max() < 1 and mark not in DAYS_IN, _whole(100 * numbers).all()
    # Dates differ by whole days, and clock times by whole seconds.
    odd = fleeting or (_whole(days).mean() < 0.5 and (rounded or not _whole(days * DAY, 1e-5).all()))
    named = unit or time_unit_in(name)
    longer = named if named and DAYS_IN[named] * DAY > DIFFTIME_SECONDS[mark] else None
    shown = None if rounded or not (fleeting or mark == "days") else _divided_into(numbers)
    opening = f"R marks {quoted(name)} as {mark}, and keeps that mark when it is divided."
    if own := shown or (longer if odd and (fleeting or numbers.max() < 366) else None):
        undo = Action(f"Take as {mark}", "mend", {"unit_of": {name: mark}}) if mark in DAYS_IN else None
        text = f"{opening} Its numbers look like {own}, and were taken so: the longest is "
        ledger.caution("difftime_divided", f"{text}{amount(round(numbers.max(), 2), own)}.", undo)
        return own
    if odd or (longer and days.max() < 366):
        redo = Action(f"Take as {longer}", "mend", {"unit_of": {name: longer}}) if longer else None
        text = f"{opening} The longest time was taken as {amount(round(numbers.max(), 2), mark)}."
        ledger.caution("difftime_doubtful", f"{text} If that is wrong, give this column's own unit.", redo)
    return mark


def _divided_into(numbers: Floats) -> str | None:
    """The unit in which all of these fractions are whole days."""
    if len(np.unique(np.round(numbers[~_whole(numbers)] % 1, 4))) < _FEWEST_FRACTIONS:
        return None
    # Zeros are often replaced by half a day.
    fitting = (x for x, sizes in _DIVISORS.items() for size in sizes if _whole(numbers * size).mean() > 0.9)
    return next(fitting, None)


def _whole(values: Floats, within: float = 1e-4) -> np.ndarray:
    """Durations are stored to the millisecond."""
    return np.abs(values - np.rint(values)) < within
