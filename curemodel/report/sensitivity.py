"""Event-free survival and how far dependence could move it.

Each function takes an analysis, or an `Assumed` where no cure model has been fitted.
"""

from dataclasses import replace
from typing import Literal

import numpy as np
import pandas as pd

from curemodel.analysis.analysis import Analysis
from curemodel.data.summaries.strata import EVERYONE
from curemodel.inference.answer.groups import Assumed
from curemodel.inference.sensitivity.doubts import doubts
from curemodel.inference.sensitivity.event_free import GRID, Band
from curemodel.inference.sensitivity.tipping import same_tau, simultaneous
from curemodel.report.assumed import (
    TAU_TICKS,
    about_adjustment,
    assumed_of,
    at_tau,
    drawn,
    level_of,
    range_text,
    titled,
)
from curemodel.report.blocks import (
    Axis,
    Block,
    Figure,
    IntervalColumns,
    Panel,
    Paragraph,
    ReferenceLine,
    Series,
    Shade,
    Table,
    time_axis,
)
from curemodel.report.cohort import MOST_BANDS, about_strata
from curemodel.report.formats import percent
from curemodel.report.step_series import time_grid, time_span
from curemodel.report.tipping import map_blocks, time_format, tipping_blocks, tipping_sentence
from curemodel.report.wording import linked, sentences

# With more curves than this, sampling bands would hide the bands that the figure is about.
_MOST_OUTER_BANDS = 2
# Past the horizon a curve is drawn while this many of its patients, and this share, are followed.
_FEWEST_DRAWN, _SMALLEST_SHARE_DRAWN = 5, 0.02
_CELLS = 200
_TAU_AXIS = Axis("Assumed dependence (tau)", limits=(GRID[0], GRID[-1]), ticks=TAU_TICKS)


def sensitivity_blocks(source: Analysis | Assumed) -> list[Block]:
    """All but the curves: the answer against tau, the tables and the map."""
    if (assumed := assumed_of(source)) is None:
        return []
    parts = (dependence_blocks, table_blocks, tipping_blocks, map_blocks)
    return [block for part in parts for block in part(assumed)]


def picture_blocks(source: Analysis | Assumed) -> list[Block]:
    """The curves beside the answer against tau, under the tipping sentence."""
    if (assumed := assumed_of(source)) is None:
        return []
    panels = [replace(_curves(assumed), title="Over time")]
    if assumed.matters and (panel := _against_tau(assumed, _MOST_OUTER_BANDS)).series:
        panels.append(panel)
    caption = sentences(
        _about_curves(assumed),
        len(panels) > 1 and f"Above tau 0, {linked(assumed.cohort)}; below it, further.",
        about_strata(assumed.cohort, assumed.found.group),
    )
    text = tipping_sentence(assumed)
    figure = Figure(titled(assumed, "Event-free survival and dependence"), panels, caption, share="y")
    return [Paragraph(text), figure] if text else [figure]


def curve_blocks(source: Analysis | Assumed) -> list[Block]:
    """One panel: each group's curve, in the band through which dependence could move it."""
    if (assumed := assumed_of(source)) is None:
        return []
    caption = sentences(_about_curves(assumed), about_strata(assumed.cohort, assumed.found.group))
    return [Figure(titled(assumed, "Event-free survival"), [_curves(assumed)], caption)]


def dependence_blocks(source: Analysis | Assumed) -> list[Block]:
    """The answer at the horizon against tau, and beside it the largest difference between groups."""
    assumed = assumed_of(source)
    if assumed is None or not assumed.matters or not (panel := _against_tau(assumed, MOST_BANDS)).series:
        return []
    panels = [panel, _difference(assumed)] if assumed.tipping else [panel]
    caption = sentences(
        f"Above tau 0, {linked(assumed.cohort)}; below it, further.",
        "A flat line means that it does not matter.",
        len(drawn(assumed)) <= MOST_BANDS and f"Bands are {level_of(assumed)} intervals for sampling.",
        about_adjustment(assumed),
        about_strata(assumed.cohort, assumed.found.group),
    )
    return [Figure(titled(assumed, "The answer against the assumed dependence"), panels, caption)]


def table_blocks(source: Analysis | Assumed) -> list[Block]:
    """Event-free survival and the restricted mean at the horizon, for everyone and for each group."""
    if (assumed := assumed_of(source)) is None:
        return []
    found, unit = assumed.found, assumed.cohort.time_unit
    measures = {"Event-free": percent(1), f"Mean event-free {unit or 'time'}": time_format(assumed)}
    rows, formats = [], []
    for measure, restricted in zip(measures, (False, True), strict=True):
        for group in [None, *(found.groups if found.group else [])]:
            x = found.over(*assumed.spanned, assumed.horizon, assumed.tau, group, restricted=restricted)
            figures = map(float, (x.estimate, x.lower, x.upper, x.least, x.most))
            rows.append([measure, group or EVERYONE, *figures])
            formats.append(measures[measure])
    interval = IntervalColumns("Estimate", "Lower", "Upper", f"Estimate ({level_of(assumed)} interval)")
    ends = ["Least", "Most"]
    frame = pd.DataFrame(rows, columns=["Measure", "Group", "Estimate", "Lower", "Upper", *ends])
    caption = sentences(
        assumed.matters
        and f"Estimates are {at_tau(assumed)}. Least and most are those over tau from "
        f"{range_text(assumed.tau_range)}, and the interval allows for that range and for sampling.",
        f"The mean is the area under the curve up to {assumed.when}. No shape is assumed for the curve.",
        any(x.start > 0 for x in found.estimated.groups)
        and "A curve starts once five patients have entered, and the time before that counts as event-free.",
        about_adjustment(assumed),
        frame["Estimate"].isna().any() and "A dash means that nobody is followed at that time.",
    )
    if not assumed.matters:
        frame, ends = frame.drop(columns=ends), []
    title = titled(assumed, f"Event-free survival at {assumed.when}")
    return [Table(title, frame, caption, dict.fromkeys(["Estimate", *ends], formats), [interval])]


def doubt_blocks(source: Analysis | Assumed) -> list[Block]:
    if (assumed := assumed_of(source)) is None:
        return []
    return list(doubts(assumed.found, assumed.horizon))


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
        "Event-free survival was estimated without assumed distributions by the "
        + (
            f"copula-graphic estimator, with Frank's copula between {names.event} and {names.dependent} and "
            f"Kendall's tau from {range_text(assumed.spanned)}."
            if assumed.matters
            else "product-limit method."
        ),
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


def _about_curves(assumed: Assumed) -> str:
    count, moved = (
        len(drawn(assumed)),
        f"show how far dependence (tau {range_text(assumed.tau_range)}) could move a curve",
    )
    if count > MOST_BANDS:
        bands = "Bands are left out, since so many would hide the curves."
    elif not assumed.matters:
        bands = f"Bands are {level_of(assumed)} intervals."
    elif count > _MOST_OUTER_BANDS:
        bands = f"Bands {moved}; bars add sampling error."
    else:
        bands = f"Inner bands {moved}; outer ones add sampling error."
    return sentences(bands, about_adjustment(assumed))


def _curves(assumed: Assumed) -> Panel:
    cohort, found, count = assumed.cohort, assumed.found, len(drawn(assumed))
    ends = {colour: _drawn_until(assumed, label) for colour, label in drawn(assumed).items()}
    span = time_span(cohort)[0], max(ends.values())
    grid, series = time_grid(span, _CELLS), []
    for colour, label in drawn(assumed).items():
        times = np.union1d(grid[grid <= ends[colour]], min(assumed.horizon, ends[colour]))
        x = found.over(*assumed.spanned, times, assumed.tau, label)
        keep = np.asarray(np.diff([x.estimate, x.lower], prepend=np.nan).any(axis=0))
        keep[-1] = True
        kind: Literal["step", "line"] = "step" if cohort.observed.earliest is None else "line"
        keep |= kind == "line"
        curve = Series(
            assumed.name(label) if found.group else "", times[keep], x.estimate[keep], kind, colour=colour
        )
        if count <= (_MOST_OUTER_BANDS if assumed.matters else MOST_BANDS):
            curve = replace(curve, lower=x.lower[keep], upper=x.upper[keep])
        if assumed.matters and count <= MOST_BANDS:
            curve = replace(curve, least=x.least[keep], most=x.most[keep])
        series.append(curve)
    if assumed.matters and _MOST_OUTER_BANDS < count <= MOST_BANDS:
        series += _bars(assumed, 0.018 * (span[1] - span[0]))
    horizon = (
        [ReferenceLine("x", assumed.horizon, assumed.when)] if span[0] < assumed.horizon <= span[1] else []
    )
    axes = time_axis(cohort.time_unit, span), Axis("Event-free", percent=True, limits=(0, 1))
    return Panel(*axes, series, references=horizon)


def _bars(assumed: Assumed, spacing: float) -> list[Series]:
    """Each group's whole interval at the horizon, side by side so that none hides another."""
    bars = []
    for place, (colour, label) in enumerate(drawn(assumed).items()):
        x = assumed.found.over(*assumed.spanned, [assumed.horizon], assumed.tau, label)
        time = assumed.horizon + spacing * (place - (len(drawn(assumed)) - 1) / 2)
        bars.append(Series("", [time], x.estimate, "markers", x.lower, x.upper, colour, listed=False))
    return bars


def _drawn_until(assumed: Assumed, label: str) -> float:
    group = assumed.found.curve(label).group
    times, patients = group.followed
    enough = times[patients >= max(_FEWEST_DRAWN, _SMALLEST_SHARE_DRAWN * patients.max())]
    return min(max(enough[-1] if enough.size else group.end, assumed.horizon), group.end)


def _against_tau(assumed: Assumed, most_bands: int) -> Panel:
    found, series = assumed.found, []
    for colour, label in drawn(assumed).items():
        limits = found.at(GRID, assumed.horizon, label)
        if np.isfinite(limits.estimate).all():
            band = len(drawn(assumed)) <= most_bands
            series.append(_line(assumed.name(label) if found.group else "", limits, colour, band))
    return Panel(
        _TAU_AXIS, Axis("Event-free", percent=True), series, f"At {assumed.when}", shades=_shades(assumed)
    )


def _difference(assumed: Assumed) -> Panel:
    point = assumed.tipping[0]
    lead = same_tau(simultaneous(assumed.found), point.better, point.worse, assumed.horizon, np.array(GRID))
    # A colour that no group has, while there is one.
    colour = len(assumed.found.groups) if len(assumed.found.groups) < MOST_BANDS else None
    line = _line("", Band(100 * lead.estimate, 100 * lead.lower, 100 * lead.upper), colour, True)
    marks = [ReferenceLine("x", tau, "Tipping point") for tau in point.lost if tau is not None]
    title = f"{assumed.name(point.better)} less {assumed.name(point.worse)}"
    references = [ReferenceLine("y", 0), *marks]
    return Panel(_TAU_AXIS, Axis("Difference (points)"), [line], title, references, _shades(assumed))


def _line(label: str, limits: Band, colour: int | None, band: bool) -> Series:
    line = Series(label, GRID, limits.estimate.ravel(), colour=colour)
    return replace(line, lower=limits.lower.ravel(), upper=limits.upper.ravel()) if band else line


def _shades(assumed: Assumed) -> list[Shade]:
    return [Shade(max(assumed.tau_range[0], GRID[0]), min(assumed.tau_range[1], GRID[-1]), "Assumed range")]
