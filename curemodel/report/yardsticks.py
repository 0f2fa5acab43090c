"""Tau in terms of the recorded covariates."""

import math

from curemodel.analysis.analysis import Analysis
from curemodel.inference.answer.words import tau_text
from curemodel.inference.sensitivity.yardsticks import Yardstick
from curemodel.report.blocks import Block, Paragraph, ReferenceLine
from curemodel.report.wording import TAU, Columns, duration, hidden_links, level_text, listing, sentences

_MULTIPLES = (
    "as strong",
    "twice as strong",
    *(f"{x} times as strong" for x in ["three", "four", "five", "six", "seven", "eight", "nine", "ten"]),
)
_MOST_NAMED = 2


def _recorded(analysis: Analysis) -> str:
    names = list(analysis.cohort.covariates)
    if len(names) > _MOST_NAMED:
        return "the covariates"
    return listing(names) + " together" * (len(names) > 1)


def _multiple(tau: float, stick: Yardstick) -> str:
    """By the yardstick's far limit, rounded down. A multiple of what may be nothing would mean nothing."""
    times = math.floor(abs(tau) / stick.most) if stick.clear else 0
    return _MULTIPLES[min(times, len(_MULTIPLES)) - 1] if times else ""


def about_range(analysis: Analysis) -> str:
    """What follows the assumed range in a sentence, to give it a scale."""
    if not (stick := analysis.yardstick()):
        return ""
    recorded, several = _recorded(analysis), len(analysis.cohort.covariates.columns) > 1
    if multiple := _multiple(max(map(abs, analysis.answer.tau_range)), stick):
        return f", even ones {multiple} as those of {recorded}"
    return f"; {recorded} amount{'s' * (not several)} to about {tau_text(stick.tau)}"


def about_tipping(analysis: Analysis) -> str:
    """The nearest tipping point of the leading difference, if it has one."""
    assumed, stick = analysis.assumed, analysis.yardstick()
    lost = [x for x in assumed.tipping[0].lost if x is not None] if assumed and assumed.tipping else []
    if not (lost and stick.clear and assumed and not assumed.tau):
        return ""
    links, recorded = hidden_links(analysis.cohort), _recorded(analysis)
    if multiple := _multiple(min(lost, key=abs), stick):
        return (
            f"To undo that difference, {links} would have to be at least {multiple} as those of {recorded}."
        )
    return f"That difference could be undone by {links} no stronger than those of {recorded}."


def marks(analysis: Analysis) -> list[ReferenceLine]:
    return [ReferenceLine("x", stick.tau, "Covariates")] if (stick := analysis.yardstick()) else []


def yardstick_blocks(analysis: Analysis) -> list[Block]:
    names, when = list(analysis.cohort.covariates), duration(analysis, analysis.horizon)
    if not (names and analysis.assumed and analysis.assumed.matters):
        return []
    sticks = {name: analysis.yardstick(name) for name in names}
    rows = [*sticks.items(), *[("All together", analysis.yardstick())] * (len(names) > 1)]
    if not any(stick for _, stick in rows):
        return [
            Paragraph(
                f"The covariates give no yardstick for tau: at {when} the answer moves too little with it, "
                "or too few were followed."
            )
        ]
    columns = Columns()
    columns.add("Left out", [name for name, _ in rows])
    columns.add_interval("Tau imitated", zip(*((x.tau, x.lower, x.upper) for _, x in rows), strict=True), TAU)
    return [
        columns.table(
            "The dependence that the covariates amount to",
            f"Without a covariate it takes this tau to give the same answer at {when} "
            f"({level_text(analysis)} "
            f"intervals{'; a dash is ill-determined' * (not all(x for _, x in rows))}).",
            "It is a yardstick and no bound: what was not recorded may matter more.",
        )
    ]


def method_text(analysis: Analysis) -> str:
    return sentences(
        analysis.yardstick()
        and "As a yardstick, we found the tau at which an analysis without the covariates gave the same "
        "share as the adjusted one at tau 0."
    )
