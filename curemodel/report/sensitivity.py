"""The adjusted curves, and how far dependence could move them.

Each function takes an analysis, or an `Assumed` where no cure model has been fitted.
"""

from dataclasses import replace
from typing import Literal

import numpy as np

from curemodel.analysis.analysis import Analysis
from curemodel.data.summaries.clock import clock_of
from curemodel.inference.answer.groups import Assumed
from curemodel.inference.answer.words import event_free, tau_text
from curemodel.inference.sensitivity.event_free import GRID, Band, taus_over
from curemodel.inference.sensitivity.tipping import same_tau, simultaneous
from curemodel.report.assumed import (
    TAU_AXIS,
    TAU_TICKS,
    about_adjustment,
    assumed_of,
    assumed_shade,
    drawn,
    level_of,
    range_text,
)
from curemodel.report.blocks import (
    Axis,
    Block,
    Figure,
    HeatMap,
    Panel,
    Paragraph,
    ReferenceLine,
    Series,
)
from curemodel.report.cohort import MOST_BANDS, about_strata, titled
from curemodel.report.step_series import over_time, time_grid, time_span
from curemodel.report.wording import capital, free_heading, linked, sentence, sentences
from curemodel.report.yardsticks import marks
from curemodel.thresholds import STARTING_POINTS
from curemodel.wording.numbers import fixed

# Past the horizon a curve is drawn while this many of its patients, and this share, are followed.
_FEWEST_DRAWN, _SMALLEST_SHARE_DRAWN = 5, 0.02
_CELLS = 200
_POINTS = fixed(1)


def curve_blocks(source: Analysis | Assumed) -> list[Block]:
    """Each group's adjusted curve, with its intervals."""
    if (assumed := assumed_of(source)) is None:
        return []
    count, by = len(drawn(assumed)), assumed.found.group
    caption = sentence(
        about_adjustment(assumed),
        f"intervals are {level_of(assumed)}" if count <= MOST_BANDS else "intervals are left out",
        count == 1 and assumed.matters and "the darker band is what dependence alone could do",
        about_strata(assumed.cohort, by),
    )
    return [Figure(titled(f"Adjusted curve{'s' * (count > 1)}", by), [_curves(assumed)], caption)]


def dependence_blocks(source: Analysis | Assumed) -> list[Block]:
    """The answer at the horizon against tau, and beside it the leading difference between groups."""
    assumed = assumed_of(source)
    if assumed is None or not assumed.matters or not (panel := _against_tau(assumed)).series:
        return []
    caption = sentences(
        sentence(f"Above tau 0, {linked(assumed.cohort)}", "a flat line means that it does not matter"),
        sentence(
            len(drawn(assumed)) <= MOST_BANDS and f"{level_of(assumed)} intervals are for chance alone",
            about_strata(assumed.cohort, assumed.found.group),
        ),
    )
    if isinstance(source, Analysis):
        panel = replace(panel, references=marks(source))
    panels = [panel, _difference(assumed)] if assumed.tipping else [panel]
    return [Figure(titled("The answer against the assumed dependence", assumed.found.group), panels, caption)]


def map_blocks(source: Analysis | Assumed) -> list[Block]:
    """The leading difference when each of its two groups has a tau of its own."""
    assumed = assumed_of(source)
    if assumed is None or not assumed.tipping or not assumed.matters:
        return []
    point, found = assumed.tipping[0], simultaneous(assumed.found)
    better, worse = assumed.name(point.better), assumed.name(point.worse)
    whole = found.difference(point.better, point.worse, assumed.horizon)
    inside = found.difference(
        point.better, point.worse, assumed.horizon, taus_over(*assumed.tau_range, assumed.tau)
    )
    least, most = (_POINTS(100 * x) for x in (inside.estimate.min(), inside.estimate.max()))
    verdict = (
        "clear throughout"
        if point.firm
        else "clear only in part"
        if (inside.lower > 0).any()
        else "nowhere clear"
    )
    text = (
        f"If each group has its own tau from {range_text(assumed.tau_range)}, the lead of {better} over "
        f"{worse} is {least} to {most} points, and is {verdict}."
    )
    caption = f"{capital(better)} less {worse}. The frame is the assumed range."
    axes = Axis(f"Tau in {worse}", ticks=TAU_TICKS), Axis(f"Tau in {better}", ticks=TAU_TICKS)
    title = f"Difference at {assumed.when} with a tau for each group"
    picture = HeatMap(
        title, *axes, GRID, GRID, 100 * whole.estimate, "Difference (points)", caption,
        100 * whole.lower, 100 * whole.upper, _POINTS, assumed.tau_range,
    )  # fmt: skip
    return [Paragraph(text), picture]


def method_text(source: Analysis | Assumed) -> str:
    """For the methods paragraph."""
    if (assumed := assumed_of(source)) is None:
        return ""
    found, names = assumed.found, assumed.cohort.names.in_text
    covariates, (event, dependent) = ", ".join(found.adjusted_for), found.estimated.periods
    periods = f"{event} for {names.event}" + f" and {dependent} for {names.dependent}" * assumed.matters
    how = f" stratified by {found.group}" * bool(found.group)
    how += ", with natural splines for numbers" * found.estimated.bent
    how += f", with separate coefficients in periods of time ({periods})" * (event + dependent > 2)
    return sentences(
        f"The share {event_free(assumed.cohort)} was estimated without assumed distributions by the "
        + (
            f"copula-graphic estimator, with Frank's copula between {names.event} and {names.dependent} and "
            f"Kendall's tau from {range_text(assumed.spanned)}."
            if assumed.matters
            else "product-limit method."
        ),
        assumed.matters
        and assumed.tau
        and not assumed.earned
        and f"Its estimates are at tau {tau_text(assumed.tau)}.",
        assumed.matters
        and (words := STARTING_POINTS.get(assumed.spanned))
        and f"That range was an assumption that {words}.",
        covariates
        and f"It was adjusted for {covariates} by Cox regression{how}, and averaged over all patients.",
        f"Its intervals use standard errors from {found.replicates:,} bootstrap replicates.",
        len(found.groups) > 2 and "Those of differences hold for all pairs of groups at once (Bonferroni).",
        assumed.groups
        and assumed.matters
        and "A difference was called firm only if its interval excluded zero when each group had any tau of "
        f"its own from {range_text(assumed.tau_range)}.",
        assumed.randomised and f"The groups of {found.group} were randomised.",
    )


def _curves(assumed: Assumed) -> Panel:
    cohort, found, groups = assumed.cohort, assumed.found, drawn(assumed)
    ends = {colour: _drawn_until(assumed, label) for colour, label in groups.items()}
    span = time_span(cohort)[0], max(ends.values())
    grid, series = time_grid(span, _CELLS), []
    for colour, label in groups.items():
        times = np.union1d(grid[grid <= ends[colour]], min(assumed.horizon, ends[colour]))
        x = found.over(*assumed.spanned, times, assumed.tau, label)
        keep = np.asarray(np.diff([x.estimate, x.lower], prepend=np.nan).any(axis=0))
        keep[-1] = True
        kind: Literal["step", "line"] = "line" if cohort.observed.has_intervals else "step"
        keep |= kind == "line"
        curve = Series(
            assumed.name(label) if found.group else "", times[keep], x.estimate[keep], kind, colour=colour
        )
        if len(groups) <= MOST_BANDS:
            curve = replace(curve, lower=x.lower[keep], upper=x.upper[keep])
        if assumed.matters and len(groups) == 1:
            curve = replace(curve, least=x.least[keep], most=x.most[keep])
        series.append(curve)
    inside = span[0] < assumed.horizon <= span[1]
    horizon = [ReferenceLine("x", assumed.horizon / clock_of(cohort).size)] if inside else []
    return replace(
        over_time(cohort, Axis(free_heading(cohort), True, (0, 1)), series, span=span), references=horizon
    )


def _drawn_until(assumed: Assumed, label: str) -> float:
    group = assumed.found.curve(label).group
    times, patients = group.followed
    enough = times[patients >= max(_FEWEST_DRAWN, _SMALLEST_SHARE_DRAWN * patients.max())]
    return min(max(enough[-1] if enough.size else group.end, assumed.horizon), group.end)


def _against_tau(assumed: Assumed) -> Panel:
    found, groups, series = assumed.found, drawn(assumed), []
    for colour, label in groups.items():
        limits = found.at(GRID, assumed.horizon, label)
        if np.isfinite(limits.estimate).all():
            series.append(
                _line(assumed.name(label) if found.group else "", limits, colour, len(groups) <= MOST_BANDS)
            )
    y = Axis(free_heading(assumed.cohort), percent=True)
    return Panel(TAU_AXIS, y, series, f"At {assumed.when}", shades=[assumed_shade(assumed.tau_range)])


def _difference(assumed: Assumed) -> Panel:
    point = assumed.tipping[0]
    lead = same_tau(simultaneous(assumed.found), point.better, point.worse, assumed.horizon, np.array(GRID))
    # A colour that no group has, while there is one.
    colour = len(assumed.found.groups) if len(assumed.found.groups) < MOST_BANDS else None
    line = _line("", Band(100 * lead.estimate, 100 * lead.lower, 100 * lead.upper), colour, True)
    marks = [ReferenceLine("x", tau, "Tipping point") for tau in point.lost if tau is not None]
    title = f"{assumed.name(point.better)} less {assumed.name(point.worse)}"
    references = [ReferenceLine("y", 0), *marks]
    return Panel(
        TAU_AXIS, Axis("Difference (points)"), [line], title, references, [assumed_shade(assumed.tau_range)]
    )


def _line(label: str, limits: Band, colour: int | None, band: bool) -> Series:
    line = Series(label, GRID, limits.estimate.ravel(), colour=colour)
    return replace(line, lower=limits.lower.ravel(), upper=limits.upper.ravel()) if band else line
