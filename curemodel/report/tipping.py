"""Whether a difference between groups survives dependence: in sentences, as a table and as a map."""

import numpy as np
import pandas as pd

from curemodel.analysis.analysis import Analysis
from curemodel.inference.answer.groups import Assumed, tipping_text
from curemodel.inference.sensitivity.event_free import GRID, taus_over
from curemodel.inference.sensitivity.tipping import Tipping, same_tau, simultaneous
from curemodel.report.assumed import (
    TAU_TICKS,
    about_adjustment,
    assumed_of,
    at_tau,
    level_of,
    range_text,
    titled,
)
from curemodel.report.blocks import Axis, Block, HeatMap, IntervalColumns, Paragraph, Table
from curemodel.report.formats import Format, fixed, percent, significant
from curemodel.report.wording import sentences

_WHOLE, _POINTS = percent(0), fixed(1)


def tipping_sentence(source: Analysis | Assumed) -> str:
    """The largest difference at the horizon and its tipping point. Empty without two groups to compare."""
    assumed = assumed_of(source)
    return assumed.groups.text if assumed and assumed.groups else ""


def tipping_blocks(source: Analysis | Assumed) -> list[Block]:
    """A row for each difference between groups, with what becomes of it."""
    assumed = assumed_of(source)
    if assumed is None or not assumed.tipping:
        return []
    unit, taus = assumed.cohort.time_unit, np.array([assumed.tau])
    share = IntervalColumns("Difference (points)", "Lower", "Upper", "Difference in points")
    time = IntervalColumns("Time gained", "Time, lower", "Time, upper", f"Event-free {unit or 'time'} gained")
    rows = []
    for point in assumed.tipping:
        lead, gain = (
            same_tau(
                simultaneous(assumed.found), point.better, point.worse, assumed.horizon, taus, restricted
            )
            for restricted in (False, True)
        )
        figures = [100 * float(x[0]) for x in (lead.estimate, lead.lower, lead.upper)]
        figures += [float(x[0]) for x in (gain.estimate, gain.lower, gain.upper)]
        pair = f"{assumed.name(point.better)} against {assumed.name(point.worse)}"
        rows.append([pair, *figures, _fate(assumed, point)])
    names = [name for x in (share, time) for name in (x.estimate, x.lower, x.upper)]
    caption = sentences(
        f"Differences in event-free survival {at_tau(assumed)}, with {level_of(assumed)} intervals.",
        "A difference is clear while its interval excludes zero, and reverses where the estimate does.",
        assumed.matters and "Tau is tried from −0.9 to +0.9, the same in both groups.",
        len(rows) > 1 and "The intervals allow for the number of comparisons.",
        about_adjustment(assumed),
    )
    frame = pd.DataFrame(rows, columns=["Comparison", *names, "Tipping point"])
    formats = {share.estimate: _POINTS, time.estimate: time_format(assumed)}
    return [Table(titled(assumed, f"Differences at {assumed.when}"), frame, caption, formats, [share, time])]


def map_blocks(source: Analysis | Assumed) -> list[Block]:
    """The largest difference when each of its two groups has a tau of its own."""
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
    clear = inside.lower > 0
    verdict = (
        "is clear throughout"
        if clear.all()
        else "is clear only in part"
        if clear.any()
        else "is nowhere clear"
    )
    text = (
        "The tipping point takes the dependence as the same in both groups. If each has its own tau from "
        f"{range_text(assumed.tau_range)}, the lead of {better} over {worse} is {least} to {most} points, "
        f"and {verdict}."
    )
    caption = (
        f"Event-free survival of {better} less that of {worse}. The frame is the assumed range. On the "
        "diagonal the groups share one tau."
    )
    axes = Axis(f"Tau in {worse}", ticks=TAU_TICKS), Axis(f"Tau in {better}", ticks=TAU_TICKS)
    title = f"Difference at {assumed.when} with a tau for each group"
    picture = HeatMap(
        title, *axes, GRID, GRID, 100 * whole.estimate, "Difference (points)", caption,
        100 * whole.lower, 100 * whole.upper, _POINTS, assumed.tau_range,
    )  # fmt: skip
    return [Paragraph(text), picture]


def time_format(assumed: Assumed) -> Format:
    """As many decimals as the horizon has in three digits, so that a column of times lines up."""
    return fixed(significant(3).decimals(assumed.horizon) or 0)


def _fate(assumed: Assumed, point: Tipping) -> str:
    if not assumed.matters:
        return "Clear" if point.clear else "Not clear"
    if point.firm:
        return "Firm"
    if point.clear and point.lost == (None, None):
        return "Clear only if both groups share one tau"
    lost = (
        f"Not clear {tipping_text(point, point.lost, 'above', 'below') if point.clear else at_tau(assumed)}"
    )
    if point.reversed == (None, None):
        return f"{lost}; never reverses"
    return f"{lost}; reverses {tipping_text(point, point.reversed, 'above', 'below')}"
