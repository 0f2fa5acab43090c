"""From a table and a mapping to a cohort."""

import numpy as np
import pandas as pd

from curemodel.data.checks import check_covariates
from curemodel.data.cohort import EVENT, Cohort
from curemodel.data.covariates import read_covariates
from curemodel.data.ledger import Ledger
from curemodel.data.mapping import Mapping
from curemodel.data.outcomes import read_outcome
from curemodel.data.plausibility import check_placeholders, check_repeats
from curemodel.data.subsets import apply_subset
from curemodel.data.times import read_time
from curemodel.errors import DataError
from curemodel.values.problems import counted


def build_cohort(table: pd.DataFrame, mapping: Mapping) -> Cohort:
    """`Cohort.from_frame` without its warning, for callers that show `cohort.notes` themselves."""
    ledger, bare = _sift(table, mapping)
    for caution in [*check_covariates(bare), *check_placeholders(bare), *check_repeats(table, ledger.kept)]:
        ledger.note(caution)
    return Cohort(
        bare.time,
        bare.outcome,
        bare.covariates,
        bare.time_unit,
        mapping=mapping,
        reading=ledger.provenance.reading if ledger.provenance else None,
        notes=tuple(ledger.notes),
        cautions=tuple(note for note, warn in ledger.notes.items() if warn),
        exclusions=tuple(ledger.exclusions),
        rows=_row_numbers(ledger)[ledger.kept],
    )


def excluded_rows(table: pd.DataFrame, mapping: Mapping) -> pd.DataFrame:
    """The rows of `table` that the mapping leaves out, each led by its row number and the reason."""
    ledger, _ = _sift(table, mapping)
    rows = table[~ledger.kept].copy()
    reasons = np.array([step.reason for step in ledger.exclusions], dtype=object)
    rows.insert(0, "Reason excluded", reasons[ledger.step_of[~ledger.kept]], allow_duplicates=True)
    rows.insert(0, "Row number", _row_numbers(ledger)[~ledger.kept], allow_duplicates=True)
    return rows


def _row_numbers(ledger: Ledger) -> np.ndarray:
    return np.arange(1, len(ledger.table) + 1) if ledger.file_rows is None else ledger.file_rows


def _sift(table: pd.DataFrame, mapping: Mapping) -> tuple[Ledger, Cohort]:
    if not isinstance(table, pd.DataFrame):
        raise DataError(f"The data must be a DataFrame, not a {type(table).__name__}. Use read_table first.")
    if not len(table):
        raise DataError("The table has no rows. Give it one row per patient.")
    ledger = Ledger(table, mapping)
    apply_subset(ledger)
    time, unit = read_time(ledger)
    outcome = read_outcome(ledger)
    covariates = read_covariates(ledger)
    if not (outcome[ledger.kept] == EVENT).any():
        lost = "; ".join(f"{counted(step.count, 'row')}: {step.reason}" for step in ledger.exclusions)
        problem = "No patient has the event" if ledger.kept.any() else "No row is left to analyse"
        raise DataError(
            f"{problem}{f' (excluded were {lost})' if lost else ''}. "
            "Check the columns chosen, the values that mean the event, and any subset."
        )
    return ledger, Cohort(time[ledger.kept], outcome[ledger.kept], covariates, unit)
