"""Predictions for a list of new patients, beside the list's own columns."""

import numpy as np
import pandas as pd

from curemodel.analysis.analysis import Analysis
from curemodel.report.blocks import Block, Document, Paragraph, Section, Table
from curemodel.report.columns import Columns, by_quantity
from curemodel.report.patients import scores
from curemodel.report.patients.profiles import add_outlook
from curemodel.report.patients.prognosis import add_prognosis
from curemodel.results import predictions, prognosis
from curemodel.results.new_patients import NewPatients, is_covariate, times_of
from curemodel.results.scores import up_to_date
from curemodel.wording import patients as words

TITLE = "Predictions for new patients"
# For a longer list, the limits of competing risks would take minutes.
_MOST_WITH_RISK_LIMITS = 500


def list_scores(analysis: Analysis, patients: NewPatients) -> list[Block]:
    """The evidence for the sentence of a list that was scored."""
    scored = patients.scored
    return [scores.score_table(analysis, scored), scores.score_figure(scored)] if scored else []


def prediction_table(analysis: Analysis, patients: NewPatients, most: int | None = None) -> Table:
    """For all the patients, or for the first `most`."""
    written = patients.written.iloc[:most]
    own = _predictions(analysis, patients, most)
    remarks: list[list[str]] = [[] for _ in patients.rows]
    for reason, rows in (patients.problems | words.doubts_of(analysis, patients)).items():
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
    part = (
        f": the first {len(written)} of {len(patients.rows):,}" if len(written) < len(patients.rows) else ""
    )
    return columns.table(TITLE + part, words.list_caption(analysis, patients.free_for is not None))


def _predictions(analysis: Analysis, patients: NewPatients, most: int | None) -> Columns:
    covariates, columns = patients.covariates.iloc[:most], Columns()
    free_for, ahead = times_of(analysis, patients)
    free_for = free_for[:most]
    usable = covariates.notna().all(axis=1).to_numpy() & ~np.isnan(free_for)
    frame = covariates[usable]
    # In relative survival the list's further columns may place its patients in the life table.
    further = [x for x in patients.written if analysis.cohort.relative and not is_covariate(analysis, x)]
    given = frame.join(patients.written[further])

    def for_every_row(table: pd.DataFrame) -> dict[str, pd.DataFrame]:
        return {
            name: x.set_index(frame.index).reindex(covariates.index) for name, x in by_quantity(table).items()
        }

    quick = len(covariates) <= _MOST_WITH_RISK_LIMITS or not analysis.cohort.deaths_compete
    outlook = for_every_row(prognosis.outlook(analysis, given, free_for[usable], ahead, limits=quick))
    if not quick:
        outlook |= for_every_row(prognosis.outlook(analysis, given, free_for[usable], None))
    add_prognosis(columns, analysis, outlook, ahead)
    if patients.free_for is None:
        times = for_every_row(predictions.outlook(analysis, frame, ["latency_median"]))
        add_outlook(columns, analysis, {name: x for name, x in times.items() if name != "cure_probability"})
    return columns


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
        sections.append(Section(scores.TITLE, list_scores(analysis, patients)))
    accuracy = Paragraph(patients.scored.text if patients.scored else words.accuracy_text(analysis))
    summary: list[Block] = [accuracy, *words.notices(analysis, patients)]
    return Document(TITLE, summary=summary, sections=sections, subtitle=analysis.fit.label)
