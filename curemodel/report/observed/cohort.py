"""Who was analysed: the counts, the flow from file to cohort, and the baseline table."""

from curemodel.data.cohort import Cohort
from curemodel.data.summaries.baseline import DIFFERENCE
from curemodel.report.blocks import Block, FlowDiagram, KeyFigure, KeyFigures, Table
from curemodel.results.observed import baseline, outcome_counts
from curemodel.wording.numbers import INTEGER, fixed, percent
from curemodel.wording.observed import baseline_caption, flow_caption, label_of


def size_blocks(cohort: Cohort) -> list[Block]:
    outcomes = [
        KeyFigure(cohort.names.of(row.outcome), row.patients, f"{percent(1)(row.share)} of patients", INTEGER)
        for row in outcome_counts(cohort).itertuples()
    ]
    return [KeyFigures([KeyFigure("Patients", cohort.observed.patients, "analysed", INTEGER), *outcomes])]


def flow_blocks(cohort: Cohort) -> list[Block]:
    return [FlowDiagram("Cohort flow", cohort.flow, flow_caption(cohort))]


def baseline_blocks(cohort: Cohort, by: str | None = None) -> list[Block]:
    frame = baseline(cohort, by, lambda group: label_of(cohort, by, group.label))
    # The cells are numbers written as text. Giving their columns a format aligns them as numbers.
    formats = {name: fixed(2) if name == DIFFERENCE else INTEGER for name in frame.columns[1:]}
    caption = baseline_caption(cohort, by, DIFFERENCE in frame)
    return [Table(f"Baseline characteristics by {by or 'outcome'}", frame, caption, formats)]
