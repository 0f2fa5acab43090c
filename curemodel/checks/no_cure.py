"""Whether anyone is cured at all."""

import math
from typing import Any

from curemodel.analysis.analysis import Analysis
from curemodel.analysis.check_list import Check
from curemodel.inference.testing.no_cure import NoCureTest, compare_with_no_cure
from curemodel.report.blocks import Block, Paragraph
from curemodel.report.wording import TAU, p_equals, sentences
from curemodel.wording.numbers import fixed


def _as_json(analysis: Analysis, test: NoCureTest) -> dict[str, Any]:
    names = ("delta_aic", "statistic", "reference", "p_value", "levels_off", "notes")
    return {"log_likelihood": test.no_cure_fit.log_likelihood} | {name: getattr(test, name) for name in names}


def _verdict(analysis: Analysis, test: NoCureTest) -> str:
    event = analysis.cohort.names.in_text.event
    if math.isnan(test.p_value):
        return ""
    if (analysis.answer.cure_at_most or analysis.answer.start_unseen) and not test.diagnostics:
        return (
            "These data cannot tell cure from a very late event. The test below leans towards cure, but "
            "it rests on the model's curve where too few were followed."
        )
    if test.shows_cure():
        return f"The data fit better with some patients cured than if all have {event} in the end."
    if test.levels_off:
        return (
            f"The risk of {event} all but stops. A flexible curve without cure fits about as well, but only "
            "by levelling off too."
        )
    return (
        f"The data cannot rule out that all patients have {event} in the end, some of them long after "
        "follow-up. That does not show that none is cured."
    )


def _explain(analysis: Analysis, test: NoCureTest) -> list[Block]:
    fit = test.fit
    numbers = sentences(
        f"The log-likelihood is {fixed(2)(fit.log_likelihood)} with a cured fraction and "
        f"{fixed(2)(test.no_cure_fit.log_likelihood)} without, and the AIC without is "
        f"{fixed(1)(abs(test.delta_aic))} points {'worse' if test.delta_aic > 0 else 'better'}.",
        not math.isnan(test.p_value)
        and f"The likelihood-ratio statistic is {fixed(2)(test.statistic)}, against {test.reference}: "
        f"{p_equals(test.p_value)}.",
        *test.notes,
        not fit.design.latency.flexible
        and "The test takes the latency's family as right, so a tail that is too light can pass for cure.",
        fit.model.tau and f"Both models assume a tau of {TAU(fit.model.tau)}.",
    )
    return [Paragraph(text) for text in (_verdict(analysis, test), numbers) if text]


def _finding(analysis: Analysis, test: NoCureTest) -> tuple[str, bool]:
    if analysis.answer.cure_at_most or analysis.answer.start_unseen:
        return "the data cannot tell cure from a very late event", False
    return ("the data fit better with cure" if test.shows_cure() else "the risk all but stops"), True


CHECK = Check(
    name="no_cure",
    title="Is there cure at all?",
    order=35,
    purpose="It compares the model with one in which nobody is cured.",
    method="The model was compared with one without a cured fraction by the likelihood ratio.",
    when="default",
    objection=lambda fit: None if fit.model.cure else "The model has no cured fraction.",
    run=lambda analysis, runner: compare_with_no_cure(
        analysis.fit, known=analysis.selection.fits, workers=runner
    ),
    saved_as=NoCureTest,
    as_json=_as_json,
    finding=_finding,
    explain=_explain,
    offers=lambda analysis, test: {test.no_cure_fit.label: test.no_cure_fit},
)
