"""What was imputed, and what leaving those patients out would have given."""

from dataclasses import asdict, dataclass

import numpy as np
import pandas as pd

from curemodel.analysis.analysis import Analysis
from curemodel.analysis.check_list import Check
from curemodel.data.cohort import Cohort
from curemodel.data.covariates.imputed import as_numbers
from curemodel.data.observations import quantiles
from curemodel.errors import CureModelError
from curemodel.estimation.fitting import fit
from curemodel.inference.observed.nonparametric import kaplan_meier
from curemodel.report.blocks import Block, Paragraph, Table
from curemodel.report.wording import SHARE, Columns, duration, free_heading
from curemodel.wording.numbers import significant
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


def _explain(analysis: Analysis, found: CompleteCases) -> list[Block]:
    assumption = (
        "Imputing assumes that the other covariates and the outcomes explain who lacks a value (missing at "
        "random). The data cannot test that: it fails if, say, a marker was measured only when it looked "
        "high."
    )
    return [Paragraph(assumption), _values(analysis.cohort), _answers(analysis, found)]


def _values(cohort: Cohort) -> Table:
    """A row for each incomplete number, and for each level of an incomplete category."""
    rows, weight, patients_per_row = [], cohort.observed.counts, cohort.observed.patients_per_row
    for name, gaps in cohort.imputed.gaps.items() if cohort.imputed else ():
        column, count = cohort.recorded[name], patients_per_row[gaps.rows].sum()
        known, missing = column.notna().to_numpy(), f"{count:,.0f} ({count / patients_per_row.sum():.0%})"
        samples = [
            (as_numbers(column)[known], weight[known]),
            (gaps.values.ravel(), np.tile(weight[gaps.rows], len(gaps.values))),
        ]
        if column.dtype != "category":
            rows.append([f"{name}, median (quartiles)", missing, *(_middle(*each) for each in samples)])
            continue
        for code, level in enumerate(column.cat.categories):
            shares = (SHARE(np.average(values == code, weights=own)) for values, own in samples)
            rows.append([f"{name}: {level}", missing * (code == 0), *shares])
    frame = pd.DataFrame(rows, columns=["Covariate", "Patients missing", "Recorded", "Imputed"])
    return Table(
        "Recorded and imputed values",
        frame,
        "The two may rightly differ, if those who lack a value are another kind of patient.",
    )


def _middle(values: np.ndarray, weight: np.ndarray) -> str:
    low, median, high = quantiles(values, (0.25, 0.5, 0.75), weight)
    return f"{_NUMBER(median)} ({_NUMBER(low)} to {_NUMBER(high)})"


def _answers(analysis: Analysis, found: CompleteCases) -> Table:
    cohort, answer, columns = analysis.cohort, analysis.answer, Columns()
    columns.add("Analysis", ["This one, with imputed values", "Complete cases only"])
    columns.add("Patients", [cohort.observed.patients, found.patients])
    parts = [cohort.observed, cohort.observed.take(_complete(cohort))]
    columns.add(
        f"{free_heading(cohort)} at {duration(analysis, analysis.horizon)}, observed",
        [kaplan_meier(x).at([analysis.horizon]).value[0] if len(x) else np.nan for x in parts],
        SHARE,
    )
    if (cured := answer.cure_probability.estimate) is not None and not (
        answer.cure_at_most or answer.start_unseen
    ):
        columns.add("Cured", [cured, np.nan if found.cured is None else found.cured], SHARE)
    return columns.table(
        "With and without the incomplete patients",
        "Where the rows differ, the complete cases are no fair sample. A dash means that they are too few.",
    )


def _finding(analysis: Analysis, found: CompleteCases) -> tuple[str, bool]:
    return f"imputed for {1 - found.patients / analysis.cohort.observed.patients:.0%} of the patients", False


CHECK = Check(
    name="missing",
    title="Missing values",
    order=70,
    purpose="It shows what was imputed, and the answer without those patients.",
    method="The model was also fitted to the complete cases.",
    when="needed",
    objection=lambda fit: None if fit.cohort.imputed else "Nothing was imputed.",
    run=_run,
    saved_as=CompleteCases,
    as_json=lambda analysis, found: {"complete_cases": asdict(found)},
    finding=_finding,
    explain=_explain,
)
