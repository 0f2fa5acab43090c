"""Whether other distributions would give another answer."""

import numpy as np

from curemodel.analysis.analysis import Analysis
from curemodel.analysis.check_list import Check
from curemodel.estimation.fitting import Fit
from curemodel.inference.testing.margin_check import MarginCheck, check_margins
from curemodel.report.blocks import Block, Paragraph
from curemodel.report.evidence import ranking_records
from curemodel.report.ranking import about_remarks, add_answers, failure_blocks, remarks
from curemodel.report.wording import (
    Columns,
    capital,
    sentences,
)
from curemodel.wording.numbers import fixed
from curemodel.workers.runner import Runner

_ONE_DECIMAL = fixed(1)


def _run(analysis: Analysis, runner: Runner) -> MarginCheck:
    """The automatic choice has fitted most of these already, splines among them."""
    splines = analysis.settings.auto or None
    return check_margins(analysis.fit, splines=splines, known=analysis.selection.fits, workers=runner)


def _explain(analysis: Analysis, check: MarginCheck) -> list[Block]:
    fits = check.ranking.fits
    table, columns = check.table.head(len(fits)), Columns()
    columns.add("Latency", [capital(fit.design.latency.label) for fit in fits])
    if analysis.fit.design.censoring:
        columns.add("Censoring", [capital(x.design.censoring.label) for x in fits if x.design.censoring])
    columns.add("ΔAIC", table["delta_aic"], _ONE_DECIMAL)
    add_answers(columns, analysis, table)
    verdicts = np.select(
        [[fit.model == check.fit.model for fit in fits], table["another_story"], table["contender"]],
        ["Reported", "Another story", "Agrees"],
        "Fits much worse",
    )
    columns.add("Remarks", [remarks(fit, [verdict]) for fit, verdict in zip(fits, verdicts, strict=True)])
    if check.disagreeing_fits:
        verdict = (
            "The estimates change with the choice of margins. The answer's intervals span the reliable "
            "models that fit nearly as well."
        )
    elif check.competing_fits:
        verdict = "Every other margin that fits about as well, or better, tells the same story."
    else:
        verdict = (
            "No other margin fits nearly as well." if len(fits) > 1 else "No other margin could be fitted."
        )
    better = fits[0].aic < check.fit.aic - 2 and (
        "One fits better than the reported model, "
        f"by {_ONE_DECIMAL(check.fit.aic - fits[0].aic)} AIC points: "
        f"{fits[0].label}{'' if fits[0].regular else ', itself unreliable'}."
    )
    advice = (
        check.alternative
        and not check.alternative.regular
        and "Those that disagree are all unreliable themselves."
    )
    opening = "The margins are the assumed distributions of the latency" + (
        f" and of the time to {analysis.cohort.names.in_text.dependent}."
        if analysis.fit.design.censoring
        else "."
    )
    caption = "One margin is changed at a time, and a negative ΔAIC is better than the reported model."
    return [
        Paragraph(sentences(opening, verdict, better, advice)),
        columns.table("The answer under other margins", caption, about_remarks(analysis, fits)),
        *failure_blocks(analysis, check.ranking),
    ]


def _offers(analysis: Analysis, check: MarginCheck) -> dict[str, Fit]:
    fits = sorted(check.ranking.fits, key=lambda fit: (not fit.regular, fit is not check.alternative))
    return {fit.label: fit for fit in fits}


def _finding(analysis: Analysis, check: MarginCheck) -> tuple[str, bool]:
    if check.disagreeing_fits:
        return "other shapes give other figures, and the answer spans the stable ones", False
    return "no other shape tells another story", True


CHECK = Check(
    name="margins",
    title="Margin check",
    order=30,
    purpose="It shows whether other distributions would give another answer.",
    method="Sensitivity to the margins was examined by refitting with each other family in turn.",
    when="default",
    run=_run,
    saved_as=MarginCheck,
    as_json=lambda analysis, check: {"models": ranking_records(check.table)},
    finding=_finding,
    explain=_explain,
    offers=_offers,
)
