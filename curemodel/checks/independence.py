"""Whether allowing for dependence changes the usual answer."""

import math
from typing import Any

from curemodel.analysis.analysis import Analysis
from curemodel.analysis.check_list import Check
from curemodel.data.summaries.clock import clock_of
from curemodel.estimation.fitting import Fit
from curemodel.inference.intervals.limits import interval_method
from curemodel.inference.testing.comparison import IndependenceTest, compare_with_independence
from curemodel.report.blocks import Block, Paragraph, Table
from curemodel.report.estimates import dependable, tau_in_doubt
from curemodel.report.profiles import QUARTILE_NAMES
from curemodel.report.view import chosen_patients, patient_frame
from curemodel.report.wording import (
    SHARE,
    TIME,
    Columns,
    p_equals,
    sentence,
    sentences,
    with_unit,
)
from curemodel.wording.numbers import fixed


def _objection(fit: Fit) -> str | None:
    if fit.design.censoring is None:
        return "No patient has dependent censoring."
    return "The model already takes censoring as independent." if fit.model.copula == "independence" else None


def _as_json(analysis: Analysis, test: IndependenceTest) -> dict[str, Any]:
    patients = patient_frame(analysis).reset_index(drop=True)
    return {
        "log_likelihood": test.independent.log_likelihood,
        "statistic": test.statistic,
        "reference": test.reference,
        "p_value": test.p_value,
        "differences": test.differences(patients, analysis.bootstrap, analysis.settings.view.level),
        "notes": test.notes,
    }


def _explain(analysis: Analysis, test: IndependenceTest) -> list[Block]:
    return [Paragraph(sentences(_about_test(analysis, test), *test.notes)), _differences(analysis, test)]


def _about_test(analysis: Analysis, test: IndependenceTest) -> str:
    likelihoods = (
        f"The {'weighted ' * analysis.cohort.observed.sampling}log-likelihood is "
        f"{fixed(2)(test.fit.log_likelihood)} with the copula and "
        f"{fixed(2)(test.independent.log_likelihood)} with independent censoring."
    )
    if math.isnan(test.p_value):
        return likelihoods
    if not (dependable(analysis) and test.independent.regular):
        verdict = "The test cannot show dependence here, whatever its p-value, because " + (
            "the answer changes with the assumed distributions."
            if test.fit.regular and test.independent.regular
            else "one of the two models that it compares is unreliable."
        )
    elif test.p_value >= 1 - analysis.settings.view.level:
        verdict = "The data are compatible with independence, which does not prove it."
    elif analysis.choice and analysis.answer.tau.verdict == "unknown":
        verdict = "This model fits better with dependence, but a slightly wrong margin would do the same."
    elif tau_in_doubt(analysis):
        verdict = "The data fit better with dependence, but they do not settle the value of tau."
    else:
        verdict = "The data fit better with dependence than chance would explain."
    return (
        f"{verdict} {likelihoods} The likelihood-ratio statistic is {fixed(2)(test.statistic)}, against "
        f"{test.reference}: {p_equals(test.p_value)}."
    )


def _differences(analysis: Analysis, test: IndependenceTest) -> Table:
    patients, bootstrap = chosen_patients(analysis), analysis.bootstrap
    paired = bootstrap if bootstrap and bootstrap.independence else None
    level = analysis.settings.view.level
    table = test.differences(patients.frame, paired, level)
    names = {name: with_unit(analysis, heading) for name, heading in QUARTILE_NAMES.items()}
    if analysis.fit.model.cure:
        names["cure_probability"] = "Cure probability"
    table = table[table["quantity"].isin(names)]
    cure = table["quantity"] == "cure_probability"
    numbers = ["copula", "independence", "difference", "lower", "upper"]
    table = table.assign(**{x: table[x].where(cure, clock_of(analysis.cohort)(table[x])) for x in numbers})
    formats, columns = [SHARE if x else TIME for x in cure], Columns()
    columns.add("Patient", [patients.labels[row] for row in table["profile"]])
    columns.add("Quantity", table["quantity"].map(names))
    columns.add("With the copula", table["copula"], formats)
    columns.add("If independent", table["independence"], formats)
    columns.add_interval("Difference", [table[name] for name in ("difference", "lower", "upper")], formats)
    return columns.table(
        "What assuming independence changes",
        sentence(
            "The difference is independence minus copula", patients.shared and f"all have {patients.shared}"
        ),
        f"{interval_method(paired, level).text} are in brackets."
        if paired
        else "Its interval needs the bootstrap, which was not run.",
    )


def _finding(analysis: Analysis, test: IndependenceTest) -> tuple[str, bool]:
    if math.isnan(test.p_value) or analysis.answer.tau.verdict == "unknown" or not dependable(analysis):
        return "the data cannot show dependence", False
    return (
        "no clear dependence"
        if tau_in_doubt(analysis) or test.p_value >= 1 - analysis.answer.level
        else "the data fit better with dependence"
    ), False


CHECK = Check(
    name="independence",
    title="Comparison with independence",
    order=10,
    purpose="It shows whether allowing for dependence changes the usual answer.",
    when="default",
    objection=_objection,
    run=lambda analysis, runner: compare_with_independence(analysis.fit, workers=runner),
    saved_as=IndependenceTest,
    as_json=_as_json,
    finding=_finding,
    explain=_explain,
)
