"""Which values of tau fit the data, and the answer at each."""

import math

import numpy as np
import pandas as pd

from curemodel.analysis.analysis import Analysis
from curemodel.analysis.check_list import Check
from curemodel.data.summaries.clock import clock_of
from curemodel.inference.testing.profile import TauProfile, profile_tau
from curemodel.report.blocks import Axis, Block, Figure, Panel, Paragraph, ReferenceLine, Series, Shade
from curemodel.report.estimates import has
from curemodel.report.wording import (
    SHARE,
    TAU,
    level_text,
    sentences,
    with_unit,
)

# An axis spans at least this many points of a share, and this part of a time, so that noise looks flat.
_LEAST_SHARE, _LEAST_PART = 0.1, 0.25
_NOT_EARNED = (
    "Do not quote this as an estimate of tau: it takes the margins as exactly right, and the answer rests on "
    "the assumed range instead."
)


def _explain(analysis: Analysis, profile: TauProfile) -> list[Block]:
    unearned = analysis.choice and analysis.answer.tau.verdict == "unknown" and _NOT_EARNED
    return [Paragraph(sentences(unearned, _about_profile(analysis, profile), *profile.notes))]


def _draw(analysis: Analysis, profile: TauProfile) -> list[Block]:
    table = profile.table()
    drop = table["log_likelihood"] - table["log_likelihood"].max()
    cut = profile.threshold - table["log_likelihood"].max()
    lowest = float(np.clip(drop.min(), 10 * cut, 1.5 * cut))
    wanted = [(Axis("Log-likelihood, against the best", limits=(lowest, 0.0)), drop)]
    if analysis.fit.model.cure:
        cured = table["cure_probability"]
        wanted.append((Axis("Cured", percent=True, limits=_no_narrower(cured, _LEAST_SHARE, 1.0)), cured))
    # A median far beyond follow-up is guesswork, and would flatten the rest of the curve.
    shown = table["latency_median"] <= 10 * analysis.follow_up.longest
    median = table["latency_median"].where(shown | table["supported"]) / clock_of(analysis.cohort).size
    limits = _no_narrower(median, _LEAST_PART * median.max(), math.inf)
    wanted.append((Axis(with_unit(analysis, "Median latency"), limits=limits), median))
    shades = [Shade(*piece) for piece in profile.interval]
    references = [[ReferenceLine("y", cut)], [], []]
    panels = [
        Panel(Axis("Tau"), axis, [Series("", table["tau"], values)], references=lines, shades=shades)
        for (axis, values), lines in zip(wanted, references, strict=False)
    ]
    caption = sentences(
        "Tau is held at each value in turn and all else is refitted.",
        f"Values above the dashed line{', which are shaded,' * bool(shades)} fit about as well as the best.",
    )
    return [Figure("The answer at each value of tau", panels, caption, "x", columns=3)]


def _no_narrower(values: pd.Series, least: float, top: float) -> tuple[float, float] | None:
    """Limits from zero to `top` that span `least`, or None if the values span it themselves."""
    if not values.max() - values.min() < least < math.inf:
        return None
    low = float(np.clip((values.max() + values.min() - least) / 2, 0.0, top - least))
    return low, low + least


def _about_profile(analysis: Analysis, profile: TauProfile) -> str:
    if profile.withheld:
        return sentences(
            profile.withheld.text, "The curves show how much the answer depends on the tau that is assumed."
        )
    table, pieces = profile.table(), profile.interval
    supported = table[table["supported"]]
    cure, median = (supported[name].agg(["min", "max"]) for name in ("cure_probability", "latency_median"))
    cured = f"the share cured runs from {SHARE.span(*cure)} and " * analysis.fit.model.cure
    return sentences(
        f"The {level_text(analysis)} profile likelihood interval for tau is "
        f"{' or '.join(TAU.span(*piece) for piece in pieces)}.",
        len(pieces) > 1 and "It is in pieces because the likelihood has several peaks.",
        max(abs(pieces[0][0]), abs(pieces[-1][1])) > 0.949
        and "It reaches the limit of tau, and is cut short there.",
        f"Over it, {cured}the median latency runs from {clock_of(analysis.cohort).span(*median)}.",
        has(analysis, "margin_sensitive") and "That holds for these margins only: others tell another story.",
    )


def _finding(analysis: Analysis, profile: TauProfile) -> tuple[str, bool]:
    earned = analysis.answer.tau.verdict != "unknown"
    return (
        "the data narrow it down" if earned else "the data cannot settle it, so the answer assumes a range"
    ), earned


CHECK = Check(
    name="profile",
    title="Profile likelihood of tau",
    order=20,
    purpose="It shows which values of tau fit the data, and the answer at each.",
    method="Sensitivity to the dependence was examined with tau held at a series of values.",
    when="default",
    objection=lambda fit: None if fit.design.censoring else "No patient has dependent censoring.",
    run=lambda analysis, runner: profile_tau(analysis.fit, analysis.settings.view.level, workers=runner),
    saved_as=TauProfile,
    as_json=lambda analysis, x: {"interval": x.interval, "points": x.table(), "notes": x.notes},
    finding=_finding,
    explain=_explain,
    draw=_draw,
)
