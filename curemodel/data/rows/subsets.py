"""Restricting the cohort to some of the table's rows."""

from collections.abc import Iterable
from datetime import date

import numpy as np

from curemodel.data.columns.calendar import read_days
from curemodel.data.columns.levels import read_levels
from curemodel.data.columns.measures import beside_cuts, read_measure
from curemodel.data.ledger import Ledger
from curemodel.data.mapping.filters import Filter
from curemodel.data.mapping.mapping import OUTCOME_COLUMNS, TIME_COLUMNS
from curemodel.errors import DataError
from curemodel.message import Action
from curemodel.values.cells import label
from curemodel.values.codes import named_by
from curemodel.values.date_columns import holds_dates
from curemodel.values.dates import EPOCH
from curemodel.values.numbers import read_numbers
from curemodel.values.problems import counted, hint, listed, quoted


def apply_subset(ledger: Ledger, rules: Iterable[Filter]) -> None:
    for rule in rules:
        absent, inside = _by_value(ledger, rule) if rule.values else _by_limits(ledger, rule)
        ledger.exclude(absent, f"{quoted(rule.column)} missing, which the subset needs")
        lost = int((~inside & ledger.kept).sum())
        ledger.exclude(~inside, f"outside the subset {rule}", "info")
        if lost and ledger.is_among(rule.column, (*TIME_COLUMNS, *OUTCOME_COLUMNS)):
            ledger.caution("subset_on_follow_up", *_on_follow_up(ledger, rule, lost))


def _on_follow_up(ledger: Ledger, rule: Filter, lost: int) -> tuple[str, Action]:
    """Who is in the cohort must not depend on what happened to them later."""
    mapping = ledger.mapping
    others = [other.to_dict() for other in mapping.subset if other != rule]
    note = (
        f"The subset {rule} leaves out {counted(lost, 'row')} by how or when follow-up ended, which biases "
        "every curve and the share cured. To stop at a horizon, censor there instead: everyone stays in."
    )
    if mapping.start or not isinstance(rule.maximum, float) or not ledger.is_among(rule.column, TIME_COLUMNS):
        return note, Action("Remove this subset", "mend", {"subset": others})
    horizon = f"{label(rule.maximum)} {mapping.time_unit or ''}".strip()
    return note, Action(f"Censor at {horizon} instead", "mend", {"subset": others, "censor_at": rule.maximum})


def _by_value(ledger: Ledger, rule: Filter) -> tuple[np.ndarray, np.ndarray]:
    levels = read_levels(ledger.column(rule.column), ledger.missing(rule.column)).values
    named = {value: named_by(value, levels.categories) for value in rule.values}
    for value, found in named.items():
        if not found:
            problem = f"{quoted(value)} does not occur in {quoted(rule.column)}."
            if not any(named.values()):
                raise DataError(f"{problem} Choose among its values: {listed(levels.categories, 12)}.")
            ledger.caution("value_not_found", problem + hint(value, levels.categories[:500]))
    return levels.isna(), levels.isin([level for found in named.values() for level in found])


def _by_limits(ledger: Ledger, rule: Filter) -> tuple[np.ndarray, np.ndarray]:
    column, low, high = ledger.column(rule.column), rule.minimum, rule.maximum
    if isinstance(low, str) or isinstance(high, str) or holds_dates(column):
        values = read_days(ledger, rule.column)
        low, high = _as_day(low, 1, 1), _as_day(high, 12, 31)
    else:
        timed = ledger.is_among(rule.column, TIME_COLUMNS)
        found = read_numbers(column, ledger.missing(rule.column), limits=not timed)
        values = read_measure(
            ledger, rule.column, found, unit=ledger.mapping.time_unit if timed else None
        ).values
        above = [] if high is None else [np.nextafter(high, np.inf)]
        values = beside_cuts(ledger, rule.column, found, values, [*([] if low is None else [low]), *above])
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
