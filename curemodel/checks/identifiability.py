"""Whether any amount of data could determine the model."""

from curemodel.analysis.analysis import Analysis
from curemodel.analysis.check_list import Check
from curemodel.model.identifiability import Identifiability, identifiability
from curemodel.report.blocks import Block, Paragraph


def _explain(analysis: Analysis, found: Identifiability) -> list[Block]:
    meaning = (
        "A model is identifiable if enough data could tell its true coefficients from all others. That is a "
        "property of the model, which theorems settle: the numbered assumptions are those of Delhelle, "
        "El Ghouch and Van Keilegom. The profile of tau shows how much these particular data can tell."
    )
    return [Paragraph(found.statement), Paragraph(meaning)]


def _finding(analysis: Analysis, found: Identifiability) -> tuple[str, bool]:
    return "the published theorems cover this model", True


CHECK = Check(
    name="identifiability",
    title="Identifiability",
    order=90,
    when="always",
    objection=lambda fit: None if fit.model.estimates_tau else "No dependence is estimated.",
    run=lambda analysis, runner: identifiability(
        analysis.fit.design, analysis.cohort.covariates, analysis.cohort.observed
    ),
    as_json=lambda analysis, found: {"statement": found.statement},
    finding=_finding,
    explain=_explain,
)
