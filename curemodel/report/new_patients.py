"""Predictions for a list of new patients, beside the list's own columns.

No row is dropped. One that cannot be used keeps its place, without numbers, and its remark says why.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from curemodel.analysis.analysis import Analysis
from curemodel.data.cohort import Cohort
from curemodel.data.ledger import find_column, has_column
from curemodel.data.patients import column_for, conform, prepared
from curemodel.errors import DataError
from curemodel.inference.answer import words
from curemodel.inference.intervals.quantities import curve_table
from curemodel.message import Message
from curemodel.model.encoding import is_categorical
from curemodel.reading.provenance import file_rows
from curemodel.report import estimates
from curemodel.report.blocks import Document, Section, Table
from curemodel.report.interval_wording import about_cured, about_intervals
from curemodel.report.profiles import add_outlook
from curemodel.report.view import value_text
from curemodel.report.wording import Columns, aside, capital, duration, sentence, with_limits
from curemodel.values.cells import distinct, is_absent, label
from curemodel.values.problems import counted, joined, listed, quoted

TITLE = "Predictions for new patients"
MOST_PATIENTS = 10_000
_AT_ONCE = 500
_MOST_PROBLEMS = 5


@dataclass(frozen=True, eq=False)
class NewPatients:
    """`written` is the list as text, and `covariates` the model's reading of it, NaN where there is none.

    `problems` and `doubts` give the rows, by position, that get no prediction, and that lie outside the data.
    """

    written: pd.DataFrame
    rows: list[int]
    covariates: pd.DataFrame
    problems: dict[str, list[int]]
    doubts: dict[str, list[int]]


def needed_columns(analysis: Analysis) -> dict[str, str]:
    """Each covariate that the predictions use, with its column's name in the cohort's file."""
    steps = analysis.cohort.steps
    return {name: steps[name].column if name in steps else name for name in analysis.ensemble.columns}


def new_patients(analysis: Analysis, table: pd.DataFrame) -> NewPatients:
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
    rows = file_rows(table)
    table, covariates = table.reset_index(drop=True), pd.DataFrame(index=range(len(table)))
    problems: dict[str, list[int]] = {}
    doubts: dict[str, list[int]] = {}
    for name in needed:
        column = find_column(table, column_for(table, cohort, name) or name)
        covariates[name], found = _covariate(cohort, name, column)
        problems |= found
        doubts |= _outside(cohort.covariates[name], covariates[name])
    written = table.astype(object).map(lambda x: x if isinstance(x, str) else "" if pd.isna(x) else label(x))
    numbers = range(1, len(table) + 1) if rows is None else rows.tolist()
    return NewPatients(written, list(numbers), covariates, problems, doubts)


def _covariate(cohort: Cohort, name: str, column: pd.Series) -> tuple[pd.Series, dict[str, list[int]]]:
    seen = cohort.covariates[[name]]
    problems: dict[str, list[int]] = {}

    def read(values: pd.Series) -> pd.Series:
        return conform(prepared(values.to_frame(), cohort), seen)[name]

    codes, cells = distinct(column)
    refused = _refused(read, pd.Series(cells, name=column.name, dtype=object))
    values = read(column.astype(object).mask(np.isin(codes, refused)))
    wanted = "a number that the model can use"
    if is_categorical(seen[name]):
        wanted = f"one of the cohort's values, {listed(seen[name].cat.categories, 12)}"
    for row in np.flatnonzero(values.isna()).tolist():
        cell = cells[codes[row]] if codes[row] >= 0 else ""
        blank = is_absent(cell)
        why = "is missing" if blank else f"is {quoted(label(cell))}, not {wanted}"
        problems.setdefault(f"{quoted(column.name)} {why}", []).append(row)
    return values, problems


def _refused(read: Callable[[pd.Series], pd.Series], cells: pd.Series) -> list[int]:
    """The places of the cells that cannot be read, found by halving, since most can."""
    try:
        read(cells)
    except DataError:
        if len(cells) == 1:
            return list(cells.index)
        half = len(cells) // 2
        return _refused(read, cells.iloc[:half]) + _refused(read, cells.iloc[half:])
    return []


def _outside(seen: pd.Series, values: pd.Series) -> dict[str, list[int]]:
    if is_categorical(seen) or not (beyond := (values < seen.min()) | (values > seen.max())).any():
        return {}
    span = f"{value_text(seen.min())} to {value_text(seen.max())}"
    return {f"{quoted(seen.name)} is outside the cohort's range, {span}": np.flatnonzero(beyond).tolist()}


def notices(patients: NewPatients) -> list[Message]:
    """The rows that get no prediction, and those whose prediction rests on the model's form alone."""
    found = []
    for code, reasons, outcome, remedy in (
        ("no_prediction", patients.problems, "without a prediction", "Correct the list and give it again."),
        (
            "unlike_the_cohort",
            patients.doubts,
            "unlike any in the cohort",
            "Their numbers rest on the model's form alone.",
        ),
    ):
        said = [
            f"Row{'s' * (len(rows) > 1)} {joined([str(patients.rows[row]) for row in rows])}: {reason}."
            for reason, rows in reasons.items()
        ]
        if len(said) > _MOST_PROBLEMS:
            said[_MOST_PROBLEMS:] = ["The remarks in the table give the rest."]
        if count := len({row for rows in reasons.values() for row in rows}):
            title = f"{counted(count, 'patient')} {outcome}"
            found.append(Message(code, "warning", " ".join([*said, remedy]), title=title))
    return found


def prediction_table(analysis: Analysis, patients: NewPatients, most: int | None = None) -> Table:
    """For all the patients, or for the first `most`."""
    written = patients.written.iloc[:most]
    own = _predictions(analysis, patients.covariates.iloc[:most])
    remarks: list[list[str]] = [[] for _ in patients.rows]
    for reason, rows in (patients.problems | patients.doubts).items():
        for row in rows:
            remarks[row].append(f"{reason}.")
    if any(remarks):
        own.add("Remarks", map(" ".join, remarks[:most]))
    columns = Columns({}, own.formats, own.intervals)
    for name, values in written.items():
        heading = str(name)
        while heading in own.values or heading in columns.values:
            heading += " (as given)"
        columns.add(heading, values)
    columns.values |= own.values
    cure = analysis.fit.model.cure
    return columns.table(
        TITLE + f": the first {len(written)} of {len(patients.rows):,}" * (len(written) < len(patients.rows)),
        sentence(
            f"For patients like the cohort's, at the start of follow-up{aside(analysis.cohort)}",
            cure and "the median time is for those not cured",
            about_cured(analysis),
        ),
        about_intervals(analysis),
    )


def _predictions(analysis: Analysis, covariates: pd.DataFrame) -> Columns:
    source, level, horizon = analysis.ensemble, analysis.settings.view.level, analysis.horizon
    frame, columns = covariates.dropna(), Columns()
    pieces = [frame.iloc[start : start + _AT_ONCE] for start in range(0, len(frame), _AT_ONCE)] or [frame]
    event_free = pd.concat([curve_table(source, x, [horizon], "survival", level) for x in pieces])
    limits = with_limits(event_free.set_index(frame.index).reindex(covariates.index))
    columns.add_share(
        f"{capital(words.event_free(analysis.cohort))} at {duration(analysis, horizon)}", limits
    )
    table = estimates.predictions(analysis, frame, "cure_probability", "latency_median", "time_to_cure")
    add_outlook(columns, analysis, table.reindex(covariates.index), {"latency_median": "Median"})
    return columns


def prediction_document(analysis: Analysis, patients: NewPatients) -> Document:
    """For a workbook, in which the identifiers stay text and the caption travels with the numbers."""
    section = Section("New patients", [prediction_table(analysis, patients)])
    return Document(TITLE, summary=notices(patients), sections=[section], subtitle=analysis.fit.label)
