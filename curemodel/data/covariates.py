"""Covariate columns, as numbers or as categories."""

import numpy as np
import pandas as pd

from curemodel.data.ledger import Ledger
from curemodel.data.levels import read_levels
from curemodel.data.outcomes import note_merged
from curemodel.data.times import holds_dates
from curemodel.errors import DataError
from curemodel.values.cells import NOT_RECORDED, key, keys
from curemodel.values.numbers import Numbers, read_numbers
from curemodel.values.problems import counted, quoted

# Up to this many distinct whole numbers may well be codes, such as stage 1, 2, 3.
FEW_VALUES = 8


def looks_numeric(column: pd.Series, found: Numbers) -> bool:
    """Whether a column is taken as numeric when the user does not say: most of it must be numbers."""
    if column.dtype.kind == "b":
        return False
    few = found.is_number.sum() <= FEW_VALUES
    if few and (found.top_coded or isinstance(column.dtype, pd.CategoricalDtype)):
        return False
    if isinstance(column.dtype, pd.CategoricalDtype) and column.cat.categories.dtype.kind in "iuf":
        return False
    return bool(found.rows(found.is_number).sum() > found.rows(found.is_word).sum())


def read_covariates(ledger: Ledger) -> pd.DataFrame:
    """The covariates of the rows that remain once those with a missing one have gone."""
    columns = {name: _covariate(ledger, name) for name in ledger.mapping.covariates}
    for name, values in columns.items():
        if ledger.kept.any() and pd.isna(values)[ledger.kept].all():
            raise DataError(f"{quoted(name)} has no usable value in any row. Remove it from the covariates.")
        ledger.exclude(pd.isna(values), f"{quoted(name)} missing")
    kept = {name: values[ledger.kept] for name, values in columns.items()}
    for name, values in kept.items():
        if isinstance(values, pd.Categorical):
            kept[name] = values.remove_unused_categories()
            _note_unknown_level(ledger, name, kept[name])
        else:
            _note_codes(ledger, name, values)
    return pd.DataFrame(kept, index=pd.RangeIndex(int(ledger.kept.sum())))


def _covariate(ledger: Ledger, name: str) -> np.ndarray | pd.Categorical:
    mapping, column = ledger.mapping, ledger.column(name)
    if key(name) not in keys(mapping.categorical):
        if holds_dates(column):
            raise DataError(f"{quoted(name)} holds dates, which cannot be a covariate. Use the year instead.")
        found = read_numbers(column, ledger.missing(name))
        if key(name) in keys(mapping.numeric) or looks_numeric(column, found):
            values = ledger.numbers(name, found, [("categorical", [name], "treat the column as categories")])
            if (infinite := np.isinf(values) & ledger.kept).any():
                raise DataError(
                    f"{quoted(name)} is infinite in {ledger.where(infinite)}. Correct or empty it."
                )
            return values
    levels = read_levels(column, ledger.missing(name), mapping.keep_case)
    note_merged(ledger, name, levels)
    return levels.values


def _note_unknown_level(ledger: Ledger, name: str, values: pd.Categorical) -> None:
    for level in values.categories:
        if key(level) in NOT_RECORDED:
            ledger.note(
                f"In {quoted(name)}, {quoted(level)} ({counted(int((values == level).sum()), 'row')}) is "
                "kept as a level of its own. To exclude those rows, declare it missing.",
                warn=False,
            )


def _note_codes(ledger: Ledger, name: str, values: np.ndarray) -> None:
    found = pd.unique(values)
    chosen = key(name) in keys(ledger.mapping.numeric)
    if not chosen and 2 < len(found) <= FEW_VALUES < len(values) and (found % 1 == 0).all():
        ledger.note(
            f"{quoted(name)} has only {len(found)} values and was taken as a number, with an equal effect "
            "for each step. If the values are codes, make it categorical.",
            warn=False,
        )
