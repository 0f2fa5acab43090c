"""Restricting the cohort to some of the table's rows."""

from datetime import date

import numpy as np

from curemodel.data.ledger import Ledger
from curemodel.data.levels import read_levels
from curemodel.data.mapping import Filter
from curemodel.data.times import holds_dates, read_days
from curemodel.errors import DataError
from curemodel.values.cells import key, keys
from curemodel.values.dates import EPOCH
from curemodel.values.numbers import read_numbers
from curemodel.values.problems import hint, listed, quoted


def apply_subset(ledger: Ledger) -> None:
    for rule in ledger.mapping.subset:
        absent, inside = _by_value(ledger, rule) if rule.values else _by_limits(ledger, rule)
        ledger.exclude(absent, f"{quoted(rule.column)} missing, which the subset needs")
        ledger.exclude(~inside, f"outside the subset {rule}", warn=False)


def _by_value(ledger: Ledger, rule: Filter) -> tuple[np.ndarray, np.ndarray]:
    levels = read_levels(ledger.column(rule.column), ledger.missing(rule.column)).values
    found, wanted = keys(levels.categories), keys(rule.values)
    for value in rule.values:
        if key(value) not in found:
            problem = f"{quoted(value)} does not occur in {quoted(rule.column)}."
            if not found & wanted:
                raise DataError(f"{problem} Choose among its values: {listed(levels.categories, 12)}.")
            ledger.note(problem + hint(value, levels.categories[:500]))
    return levels.isna(), levels.isin([level for level in levels.categories if key(level) in wanted])


def _by_limits(ledger: Ledger, rule: Filter) -> tuple[np.ndarray, np.ndarray]:
    column, low, high = ledger.column(rule.column), rule.minimum, rule.maximum
    if isinstance(low, str) or isinstance(high, str) or holds_dates(column):
        (values,) = read_days(ledger, rule.column)
        low, high = _as_day(low, 1, 1), _as_day(high, 12, 31)
    else:
        values = ledger.numbers(rule.column, read_numbers(column, ledger.missing(rule.column)))
    inside = (values >= (-np.inf if low is None else low)) & (values <= (np.inf if high is None else high))
    return np.isnan(values), inside


def _as_day(limit: float | str | None, month: int, day: int) -> float | None:
    if limit is None:
        return None
    if isinstance(limit, str):
        return date.fromisoformat(limit).toordinal() - EPOCH
    if limit % 1 or not 1000 <= limit <= 9999:
        raise DataError(
            f"{limit:g} cannot limit a column of dates. Give a year, or a date such as 2001-12-31."
        )
    return date(int(limit), month, day).toordinal() - EPOCH
