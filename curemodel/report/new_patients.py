"""Predictions for a list of new patients, beside the list's own columns.

No row is dropped. One that cannot be used keeps its place, without numbers, and its remark says why.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from curemodel.analysis.analysis import Analysis
from curemodel.analysis.scoring import Scored, external_validation
from curemodel.data.ledger import has_column
from curemodel.data.other_patients import outcome_columns, read_covariate
from curemodel.errors import CureModelError, DataError
from curemodel.inference.answer import words
from curemodel.inference.intervals.quantities import curve_table
from curemodel.inference.scoring.scores import predicted_risks
from curemodel.message import Message
from curemodel.model.encoding import is_categorical
from curemodel.reading.provenance import file_rows
from curemodel.report import estimates
from curemodel.report.blocks import Block, Document, Paragraph, Section, Table
from curemodel.report.interval_wording import about_cured, about_intervals
from curemodel.report.profiles import add_outlook
from curemodel.report.scores import TITLE as HOW_GOOD
from curemodel.report.scores import score_figure, score_table, up_to_date, verdict
from curemodel.report.view import value_text
from curemodel.report.wording import SHARE, Columns, aside, capital, duration, sentence, with_limits
from curemodel.values.cells import label
from curemodel.values.problems import counted, joined, listed, quoted

TITLE = "Predictions for new patients"
MOST_PATIENTS = 10_000
_AT_ONCE = 500
_MOST_PROBLEMS = 5


@dataclass(frozen=True, eq=False)
class NewPatients:
    """`written` is the list as text, and `covariates` the model's reading of it, NaN where there is none.

    `problems` and `doubts` give the rows, by position, that get no prediction, and that lie outside the data.
    A list with outcomes is `scored`, or `unscored` says why not.
    """

    written: pd.DataFrame
    rows: list[int]
    covariates: pd.DataFrame
    problems: dict[str, list[int]]
    doubts: dict[str, list[int]]
    scored: Scored | None = None
    unscored: str = ""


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
    rows, (scored, unscored) = file_rows(table), _scored(analysis, table)
    table, covariates = table.reset_index(drop=True), pd.DataFrame(index=range(len(table)))
    problems: dict[str, list[int]] = {}
    doubts: dict[str, list[int]] = {}
    for name in needed:
        covariates[name], found = read_covariate(table, cohort, name)
        problems |= found
        doubts |= _outside(cohort.covariates[name], covariates[name])
    written = table.astype(object).map(lambda x: x if isinstance(x, str) else "" if pd.isna(x) else label(x))
    numbers = range(1, len(table) + 1) if rows is None else rows.tolist()
    return NewPatients(written, list(numbers), covariates, problems, doubts, scored, unscored)


def _scored(analysis: Analysis, table: pd.DataFrame) -> tuple[Scored | None, str]:
    """Outcomes that cannot be used do not stand in the way of the predictions."""
    wanted = outcome_columns(analysis.cohort)
    absent = [name for name in wanted if not has_column(table, name)]
    if absent == wanted:
        return None, ""
    if absent:
        # A date of diagnosis is known for any new patient.
        only_start = set(wanted) - set(absent) == {analysis.cohort.mapping and analysis.cohort.mapping.start}
        return None, "" if only_start else f"The list lacks {listed(absent)}."
    try:
        return external_validation(analysis, table, analysis.horizon), ""
    except CureModelError as error:
        return None, str(error)


def _outside(seen: pd.Series, values: pd.Series) -> dict[str, list[int]]:
    if is_categorical(seen) or not (beyond := (values < seen.min()) | (values > seen.max())).any():
        return {}
    span = f"{value_text(seen.min())} to {value_text(seen.max())}"
    return {f"{quoted(seen.name)} is outside the cohort's range, {span}": np.flatnonzero(beyond).tolist()}


def notices(patients: NewPatients) -> list[Message]:
    """The rows that get no prediction, and those whose prediction rests on the model's form alone.

    With them comes whatever limits the list's scores.
    """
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
            found.append(Message(code, "warning", " ".join([*said, remedy]), heading=title))
    if patients.scored:  # The rows without a prediction are named above.
        found += [x for x in patients.scored.messages if x.code != "not_scored"]
    if patients.unscored:
        found.append(
            Message("not_scored", "warning", patients.unscored, heading="This list could not be scored")
        )
    return found


def list_scores(analysis: Analysis, patients: NewPatients) -> list[Block]:
    """The evidence for the sentence of a list that was scored."""
    scored = patients.scored
    return [score_table(analysis, scored), score_figure(scored)] if scored else []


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
    if analysis.fit.design.censoring:
        _add_risk(columns, analysis, covariates)
    table = estimates.predictions(analysis, frame, "cure_probability", "latency_median", "time_to_cure")
    add_outlook(columns, analysis, table.reindex(covariates.index), {"latency_median": "Median"})
    return columns


def _add_risk(columns: Columns, analysis: Analysis, covariates: pd.DataFrame) -> None:
    """The number that is scored. Its intervals would take minutes for a long list."""
    frame, horizon = covariates.dropna(), analysis.horizon
    heading = f"Had {analysis.cohort.names.in_text.event} first by {duration(analysis, horizon)}"
    if len(covariates) > _AT_ONCE:
        risks = pd.Series(predicted_risks(analysis.fit, frame, horizon), frame.index)
        columns.add(heading, risks.reindex(covariates.index), SHARE)
        return
    table = curve_table(analysis.ensemble, frame, [horizon], "event_incidence", analysis.settings.view.level)
    columns.add_share(heading, with_limits(table.set_index(frame.index).reindex(covariates.index)))


def prediction_frame(analysis: Analysis, patients: NewPatients) -> pd.DataFrame:
    """For a CSV, which has no caption to say that the predictions have not been scored."""
    frame = prediction_table(analysis, patients).frame
    if not (patients.scored or up_to_date(analysis)):
        frame.insert(frame.shape[1], "Accuracy of the predictions", "Not scored", allow_duplicates=True)
    return frame


def prediction_document(analysis: Analysis, patients: NewPatients) -> Document:
    """For a workbook, in which the identifiers stay text and the caption travels with the numbers."""
    sections = [Section("New patients", [prediction_table(analysis, patients)])]
    if patients.scored:
        sections.append(Section(HOW_GOOD, list_scores(analysis, patients)))
    said = Paragraph(patients.scored.text if patients.scored else verdict(analysis))
    return Document(TITLE, summary=[said, *notices(patients)], sections=sections, subtitle=analysis.fit.label)
