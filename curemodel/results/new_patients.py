"""A list of new patients as the model reads it.

No row is dropped. One that cannot be used keeps its place, without numbers, and with the reason.
"""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from curemodel.analysis.analysis import Analysis
from curemodel.analysis.scoring import Scored, external_validation
from curemodel.data.ledger import has_column
from curemodel.data.observations import Floats
from curemodel.data.other_patients import outcome_columns, read_covariate
from curemodel.data.summaries.clock import clock_of
from curemodel.errors import CureModelError, DataError
from curemodel.inference.scoring.scores import risk_for
from curemodel.model.encoding import is_categorical
from curemodel.reading.provenance import file_rows
from curemodel.results.prognosis import asked_times
from curemodel.values.cells import label, loose
from curemodel.values.problems import counted, listed, quoted
from curemodel.values.units import conversion, time_unit_in, time_unit_named

MOST_PATIENTS = 10_000
_FREE_SO_FAR = re.compile(r"(?i)(?<![a-z])(free|clear)(?![a-z])")
# Without one of these it could be free T4, or clear margins.
_A_TIME = re.compile(r"(?i)(?<![a-z])(time|duration|for|(year|month|week|day)s?)(?![a-z])")


@dataclass(frozen=True)
class Outside:
    """The `rows`, by position, whose covariate lies outside the cohort's range, from `least` to `most`."""

    covariate: str
    least: float
    most: float
    rows: list[int]


@dataclass(frozen=True, eq=False)
class NewPatients:
    """`written` is the list as text, and `covariates` the model's reading of it, NaN where there is none.

    `problems` has the rows, by position, that get no prediction, under the reader's reason. A list with
    outcomes is `scored`, unless it `lacks` some of their columns or has a `scoring_error`. `free_for` is how
    long each has been free, if the list says, and `ahead` how far to look, if not to the horizon.
    """

    written: pd.DataFrame
    rows: list[int]
    covariates: pd.DataFrame
    problems: dict[str, list[int]]
    outside: list[Outside]
    scored: Scored | None = None
    lacks: tuple[str, ...] = ()
    scoring_error: str = ""
    free_for: Floats | None = None
    ahead: float | None = None


def needed_columns(analysis: Analysis) -> dict[str, str]:
    """Each covariate that the predictions use, with its column's name in the cohort's file."""
    steps = analysis.cohort.steps
    return {name: steps[name].column if name in steps else name for name in analysis.ensemble.columns}


def is_covariate(analysis: Analysis, column: str) -> bool:
    return loose(column) in {loose(name) for names in needed_columns(analysis).items() for name in names}


def new_patients(
    analysis: Analysis, table: pd.DataFrame, free_column: str | None = None, ahead: float | None = None
) -> NewPatients:
    """The columns may be written as in the cohort's file, or as the analysis names and groups them."""
    if not 0 < len(table) <= MOST_PATIENTS:
        raise DataError(
            f"The list has {counted(len(table), 'patient')}. Give a row of column names and then 1 to "
            f"{MOST_PATIENTS:,} patients."
        )
    cohort, needed = analysis.cohort, needed_columns(analysis)
    if absent := [
        raw for name, raw in needed.items() if not (has_column(table, name) or has_column(table, raw))
    ]:
        raise DataError(
            f"The list lacks {listed(absent)}. Its columns are {listed(table.columns, 12)}. Put the columns' "
            "names in its first row."
        )
    rows, scoring = file_rows(table), _scored(analysis, table)
    table, covariates = table.reset_index(drop=True), pd.DataFrame(index=range(len(table)))
    problems: dict[str, list[int]] = {}
    outside = []
    for name in needed:
        covariates[name], unreadable = read_covariate(table, cohort, name)
        problems |= unreadable
        outside += _outside(cohort.covariates[name], covariates[name])
    free_for = None
    if free_column is not None:
        free_for = _times_free(analysis, table[free_column], free_column)
        if unusable := np.flatnonzero(np.isnan(free_for)).tolist():
            problems[f"{quoted(free_column)} is not a time of zero or more"] = unusable
    written = table.astype(object).map(lambda x: x if isinstance(x, str) else "" if pd.isna(x) else label(x))
    numbers = range(1, len(table) + 1) if rows is None else rows.tolist()
    return NewPatients(written, list(numbers), covariates, problems, outside, *scoring, free_for, ahead)


def times_of(analysis: Analysis, patients: NewPatients) -> tuple[Floats, float]:
    """How long each has been free, and how far to look ahead, with the defaults where the list is silent."""
    start, ahead = asked_times(analysis, None, patients.ahead)
    return np.full(len(patients.rows), start) if patients.free_for is None else patients.free_for, ahead


def free_column_of(analysis: Analysis, table: pd.DataFrame) -> str | None:
    """The one column whose name says that it is the time free so far, unless that is the follow-up's own."""
    own = {*outcome_columns(analysis.cohort), *needed_columns(analysis).values()}
    named = [
        name
        for name in table
        if _FREE_SO_FAR.search(str(name)) and _A_TIME.search(str(name)) and name not in own
    ]
    return named[0] if len(named) == 1 else None


def unit_of_free_column(analysis: Analysis, name: str) -> str | None:
    """That in its name, if the cohort's times can be converted to it, or else the one that is shown."""
    unit = time_unit_in(name)
    return unit if unit and time_unit_named(analysis.cohort.time_unit) else clock_of(analysis.cohort).unit


def _times_free(analysis: Analysis, values: pd.Series, name: str) -> Floats:
    cohort, unit = analysis.cohort, unit_of_free_column(analysis, name)
    size, own_unit = clock_of(cohort).size, time_unit_named(cohort.time_unit)
    if unit != clock_of(cohort).unit and unit and own_unit:
        size = conversion(unit, own_unit)
    times = size * pd.to_numeric(values.astype(str).str.strip(), errors="coerce").to_numpy(dtype=float)
    return np.where(np.isfinite(times) & (times >= 0), times, np.nan)


def _scored(analysis: Analysis, table: pd.DataFrame) -> tuple[Scored | None, tuple[str, ...], str]:
    """Outcomes that cannot be used do not stand in the way of the predictions."""
    wanted = outcome_columns(analysis.cohort)
    absent = [name for name in wanted if not has_column(table, name)]
    # A date of diagnosis is known for any new patient.
    if set(wanted) - set(absent) <= {analysis.cohort.mapping and analysis.cohort.mapping.start}:
        return None, (), ""
    if absent:
        return None, tuple(absent), ""
    try:
        return (
            external_validation(analysis, table, analysis.horizon, risk_for(analysis.cohort, "auto")),
            (),
            "",
        )
    except CureModelError as error:
        return None, (), str(error)


def _outside(seen: pd.Series, values: pd.Series) -> list[Outside]:
    if is_categorical(seen) or not (beyond := (values < seen.min()) | (values > seen.max())).any():
        return []
    return [Outside(str(seen.name), seen.min(), seen.max(), np.flatnonzero(beyond).tolist())]
