"""Whether any amount of data could determine the model."""

from curemodel.analysis.analysis import Analysis
from curemodel.analysis.check_list import Check
from curemodel.model.identifiability import Identifiability, identifiability
from curemodel.report.blocks import Block, Paragraph
from curemodel.wording import checks as words


def _explain(analysis: Analysis, theorems: Identifiability) -> list[Block]:
    return [Paragraph(theorems.statement), Paragraph(words.IDENTIFIABILITY)]


CHECK = Check(
    name="identifiability",
    **words.ABOUT["identifiability"],
    order=90,
    when="always",
    objection=lambda fit: None if fit.model.estimates_tau else words.NO_DEPENDENCE_ESTIMATED,
    run=lambda analysis, runner: identifiability(
        analysis.fit.design, analysis.cohort.covariates, analysis.cohort.interval_censored
    ),
    as_json=lambda analysis, theorems: {"statement": theorems.statement},
    finding=lambda analysis, theorems: words.IDENTIFIABILITY_FINDING,
    explain=_explain,
)
