"""What was imputed, and what leaving those patients out would have given."""

from dataclasses import asdict, dataclass

import numpy as np
import pandas as pd

from curemodel.analysis.analysis import Analysis
from curemodel.analysis.check_list import Check
from curemodel.data.cohort import Cohort
from curemodel.errors import CureModelError
from curemodel.estimation.fitting import fit
from curemodel.report.blocks import Block, Paragraph, Table
from curemodel.report.columns import Columns
from curemodel.results.checks import complete_cases, imputed_values
from curemodel.wording import checks as about
from curemodel.wording.checks import covariates as words
from curemodel.wording.numbers import SHARE, significant
from curemodel.wording.phrases import duration, free_heading
from curemodel.workers.runner import Runner

_NUMBER = significant(3)


@dataclass(frozen=True)
class CompleteCases:
    """The reported model on the patients who lack nothing. `cured` is None if it is unreliable there."""

    patients: int
    cured: float | None


def _run(analysis: Analysis, runner: Runner) -> CompleteCases:
    cohort = analysis.cohort
    patients = round(float(cohort.observed.patients_per_row @ _complete(cohort)))
    try:
        fitted = fit(cohort.with_recorded(*cohort.covariates), analysis.fit.model, workers=runner)
    except CureModelError:
        return CompleteCases(patients, None)
    return CompleteCases(patients, fitted.solution.overview.cure_probability if fitted.regular else None)


def _complete(cohort: Cohort) -> np.ndarray:
    assert cohort.imputed is not None
    return ~cohort.imputed.incomplete(len(cohort))


def _explain(analysis: Analysis, complete: CompleteCases) -> list[Block]:
    return [Paragraph(words.MISSING_AT_RANDOM), _values(analysis.cohort), _answers(analysis)]


def _values(cohort: Cohort) -> Table:
    """A row for each incomplete number, and for each level of an incomplete category."""
    table, rows = imputed_values(cohort), []
    for name, own in table.groupby("covariate", sort=False):
        count = own["missing"].iloc[0]
        missing = f"{count:,.0f} ({count / cohort.observed.patients_per_row.sum():.0%})"
        recorded, imputed = (own[own["values"] == source].itertuples() for source in ("recorded", "imputed"))
        for pair in zip(recorded, imputed, strict=True):
            if pair[0].level is None:
                quartiles = (_NUMBER.interval(x.median, x.q1, x.q3) for x in pair)
                rows.append([f"{name}, median (quartiles)", missing, *quartiles])
            else:
                rows.append([f"{name}: {pair[0].level}", missing, *(SHARE(x.share) for x in pair)])
            missing = ""
    frame = pd.DataFrame(rows, columns=["Covariate", "Patients missing", "Recorded", "Imputed"])
    return Table("Recorded and imputed values", frame, words.IMPUTED_CAPTION)


def _answers(analysis: Analysis) -> Table:
    cohort, table, columns = analysis.cohort, complete_cases(analysis), Columns()
    columns.add("Analysis", ["This one, with imputed values", "Complete cases only"])
    columns.add("Patients", table["patients"])
    columns.add(
        f"{free_heading(cohort)} at {duration(cohort, analysis.horizon)}, observed",
        table["event_free"],
        SHARE,
    )
    if table["cured"].notna().any():
        columns.add("Cured", table["cured"], SHARE)
    return columns.table("With and without the incomplete patients", words.COMPLETE_CASES_CAPTION)


CHECK = Check(
    name="missing",
    **about.ABOUT["missing"],
    order=70,
    when="needed",
    objection=lambda fit: None if fit.cohort.imputed else about.NOTHING_IMPUTED,
    run=_run,
    saved_as=CompleteCases,
    as_json=lambda analysis, complete: {"complete_cases": asdict(complete)},
    finding=lambda analysis, complete: words.missing_finding(analysis, complete.patients),
    explain=_explain,
)
