"""The adjusted curves, and how far dependence could move them.

Each function takes an analysis, or an `Assumed` where no cure model has been fitted.
"""

from dataclasses import replace
from typing import Literal

import numpy as np

from curemodel.analysis.analysis import Analysis
from curemodel.data.summaries.clock import clock_of
from curemodel.report.adjusted.tau_axis import TAU_AXIS, TAU_TICKS, assumed_shade
from curemodel.report.blocks import Axis, Block, Figure, HeatMap, Panel, Paragraph, ReferenceLine, Series
from curemodel.report.step_series import over_time, time_grid, time_span
from curemodel.results import dependence as results
from curemodel.results.comparison import drawn_strata
from curemodel.results.records import TAU_GRID, Assumed, Band
from curemodel.thresholds import MOST_BANDS
from curemodel.wording import dependence as words
from curemodel.wording.contrast import name_of, when
from curemodel.wording.numbers import fixed
from curemodel.wording.phrases import free_heading, titled

_CELLS = 200


def curve_blocks(source: Analysis | Assumed) -> list[Block]:
    """Each group's adjusted curve, with its intervals."""
    if (assumed := results.assumed_of(source)) is None:
        return []
    title = titled(
        "Adjusted curves" if len(_drawn(assumed)) > 1 else "Adjusted curve", assumed.sensitivity.group
    )
    return [Figure(title, [_curves(assumed)], words.adjusted_curves_caption(assumed))]


def dependence_blocks(source: Analysis | Assumed) -> list[Block]:
    """The answer at the horizon against tau, and beside it the leading difference between groups."""
    assumed = results.assumed_of(source)
    if assumed is None or not assumed.matters or not (panel := _against_tau(assumed)).series:
        return []
    if isinstance(source, Analysis) and (stick := source.yardstick()):
        panel = replace(panel, references=[ReferenceLine("x", stick.tau, "Covariates")])
    panels = [panel, _difference(assumed)] if assumed.tipping else [panel]
    title = titled("The answer against the assumed dependence", assumed.sensitivity.group)
    return [Figure(title, panels, words.against_tau_caption(assumed))]


def map_blocks(source: Analysis | Assumed) -> list[Block]:
    """The leading difference when each of its two groups has a tau of its own."""
    assumed = results.assumed_of(source)
    if assumed is None or not assumed.tipping or not assumed.matters:
        return []
    point, lead = assumed.tipping[0], results.lead_by_two_taus(assumed)
    picture = HeatMap(
        f"Difference at {when(assumed)} with a tau for each group",
        Axis(f"Tau in {name_of(assumed, point.worse)}", ticks=TAU_TICKS),
        Axis(f"Tau in {name_of(assumed, point.better)}", ticks=TAU_TICKS),
        TAU_GRID,
        TAU_GRID,
        100 * lead.grid.estimate,
        "Difference (points)",
        words.two_taus_caption(assumed),
        100 * lead.grid.lower,
        100 * lead.grid.upper,
        fixed(1),
        assumed.tau_range,
    )
    return [Paragraph(words.two_taus_text(assumed, lead)), picture]


def _drawn(assumed: Assumed) -> dict[int, str]:
    """The groups to draw, by their colours."""
    return {colour: x.label for colour, x in drawn_strata(assumed.cohort, assumed.sensitivity.group).items()}


def _label(assumed: Assumed, group: str) -> str:
    return name_of(assumed, group) if assumed.sensitivity.group else ""


def _curves(assumed: Assumed) -> Panel:
    cohort, groups = assumed.cohort, _drawn(assumed)
    ends = {colour: results.adjusted_curve_end(assumed, group) for colour, group in groups.items()}
    span = time_span(cohort)[0], max(ends.values())
    grid, series = time_grid(span, _CELLS), []
    kind: Literal["step", "line"] = "line" if cohort.observed.has_intervals else "step"
    for colour, group in groups.items():
        times = np.union1d(grid[grid <= ends[colour]], min(assumed.horizon, ends[colour]))
        share = results.adjusted_curve(assumed, group, times)
        keep = np.asarray(np.diff(np.round([share.estimate, share.lower], 12), prepend=np.nan).any(axis=0))
        keep[-1] = True
        keep |= kind == "line"
        curve = Series(_label(assumed, group), times[keep], share.estimate[keep], kind, colour=colour)
        if len(groups) <= MOST_BANDS:
            curve = replace(curve, lower=share.lower[keep], upper=share.upper[keep])
        if assumed.matters and len(groups) == 1:
            curve = replace(curve, least=share.least[keep], most=share.most[keep])
        series.append(curve)
    inside = span[0] < assumed.horizon <= span[1]
    horizon = [ReferenceLine("x", assumed.horizon / clock_of(cohort).size)] if inside else []
    return replace(
        over_time(cohort, Axis(free_heading(cohort), True, (0, 1)), series, span=span), references=horizon
    )


def _against_tau(assumed: Assumed) -> Panel:
    groups, series = _drawn(assumed), []
    for colour, group in groups.items():
        share = results.share_by_tau(assumed, group)
        if np.isfinite(share.estimate).all():
            series.append(_line(_label(assumed, group), share, colour, len(groups) <= MOST_BANDS))
    y = Axis(free_heading(assumed.cohort), percent=True)
    return Panel(TAU_AXIS, y, series, f"At {when(assumed)}", shades=[assumed_shade(assumed.tau_range)])


def _difference(assumed: Assumed) -> Panel:
    point, lead = assumed.tipping[0], results.lead_by_tau(assumed)
    # A colour that no group has, while there is one.
    colour = len(assumed.sensitivity.groups) if len(assumed.sensitivity.groups) < MOST_BANDS else None
    line = _line("", Band(100 * lead.estimate, 100 * lead.lower, 100 * lead.upper), colour, True)
    marks = [ReferenceLine("x", tau, "Tipping point") for tau in point.lost if tau is not None]
    title = f"{name_of(assumed, point.better)} less {name_of(assumed, point.worse)}"
    references = [ReferenceLine("y", 0), *marks]
    return Panel(
        TAU_AXIS, Axis("Difference (points)"), [line], title, references, [assumed_shade(assumed.tau_range)]
    )


def _line(label: str, limits: Band, colour: int | None, band: bool) -> Series:
    line = Series(label, TAU_GRID, limits.estimate.ravel(), colour=colour)
    return replace(line, lower=limits.lower.ravel(), upper=limits.upper.ravel()) if band else line
