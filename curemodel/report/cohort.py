"""Blocks that describe a cohort before any model is fitted. Each function gives a list of blocks."""

import math
from dataclasses import replace

import pandas as pd

from curemodel.data.cohort import DEPENDENT, EVENT, Cohort
from curemodel.data.names import CODES
from curemodel.data.summaries.baseline import baseline_table
from curemodel.data.summaries.late_events import is_short
from curemodel.data.summaries.strata import Stratum, strata
from curemodel.inference.observed.nonparametric import aalen_johansen, kaplan_meier
from curemodel.inference.observed.plateau import FollowUp, follow_up, plateau
from curemodel.message import Message
from curemodel.report.blocks import (
    AtRisk,
    Axis,
    Block,
    Figure,
    IntervalColumns,
    KeyFigure,
    KeyFigures,
    Panel,
    Paragraph,
    Series,
    Shade,
    Table,
    time_axis,
)
from curemodel.report.formats import INTEGER, percent, significant
from curemodel.report.step_series import at_risk_row, axis_times, censoring_marks, step_series, time_span

_MOST_STRATA = 12
MOST_BANDS = 6
_SHARE, _TIME = percent(1), significant(3)


def size_blocks(cohort: Cohort) -> list[Block]:
    """The numbers of patients and of each outcome."""
    patients = cohort.observed.patients
    counts = {cohort.names.of(role): cohort.observed.total(code) for role, code in CODES.items()}
    outcomes = [
        KeyFigure(name, n, f"{_SHARE(n / patients)} of patients", INTEGER) for name, n in counts.items()
    ]
    return [KeyFigures([KeyFigure("Patients", patients, "analysed", INTEGER), *outcomes])]


def flow_blocks(cohort: Cohort) -> list[Block]:
    """Every row from file to analysis, and what was changed or assumed on the way."""
    frame = cohort.flow.table().set_axis(["Step", "Rows"], axis="columns")
    caption = "A row with several reasons for exclusion counts under the first." if cohort.exclusions else ""
    return [Table("Cohort flow", frame, caption), *(Paragraph(note) for note in cohort.notes)]


def baseline_blocks(cohort: Cohort) -> list[Block]:
    """Characteristics of the patients, by outcome."""
    frame = baseline_table(cohort)
    # The cells are numbers written as text. Giving their columns a format aligns them as numbers.
    return [
        Table("Baseline characteristics by outcome", frame, formats=dict.fromkeys(frame.columns[1:], INTEGER))
    ]


def kaplan_meier_blocks(cohort: Cohort, by: str | None = None) -> list[Block]:
    """The Kaplan–Meier figure, overall or by the strata of a covariate."""
    groups, span, names = drawn_strata(cohort, by), time_span(cohort), cohort.names.in_text
    axes = time_axis(cohort.time_unit, span), Axis(f"Free of {names.event}", percent=True, limits=(0, 1))
    times = axis_times(axes[0])
    curves, rows, shades = [], [], []
    for colour, group in groups.items():
        curve = kaplan_meier(cohort.observed.take(group.mask))
        series = step_series(group.label if by else "", curve, span, colour, len(groups) <= MOST_BANDS)
        curves.append(replace(series, marks=censoring_marks(curve, span)))
        rows.append(at_risk_row(cohort.observed, group, times, colour))
        flat = plateau(curve)
        if flat and by:
            curves.append(Series("", [flat.start], [flat.level], "markers", colour=colour, listed=False))
        elif flat:
            shades.append(Shade(flat.start, flat.start + flat.length, "Plateau"))
    panel = Panel(*axes, curves, shades=shades, at_risk=AtRisk(times, rows))
    caption = [_about_bands(len(groups)), "Ticks mark censoring; one tick can stand for several patients."]
    if by:
        caption.append("A dot marks the last event of a group, where its plateau starts.")
    elif shades:
        caption.append("The plateau, in grey, starts at the last event.")
    if cohort.observed.total(DEPENDENT):
        caption.append(f"Kaplan–Meier is biased if {names.dependent} is related to {names.event}.")
    caption.append(about_follow_up(cohort))
    left_out = about_strata(cohort, by)
    figure = Figure(_titled("Kaplan–Meier curve", by), [panel], " ".join(filter(None, [*caption, left_out])))
    return (
        [Message("groups_left_out", "info", left_out, title="Not every group is drawn"), figure]
        if left_out
        else [figure]
    )


def cumulative_incidence_blocks(cohort: Cohort, by: str | None = None) -> list[Block]:
    """The Aalen–Johansen figure: a panel for the event, and one for dependent censoring if there is any."""
    groups, span, names = drawn_strata(cohort, by), time_span(cohort), cohort.names
    event, dependent = [], []
    for colour, group in groups.items():
        incidence = aalen_johansen(cohort.observed.take(group.mask))
        label, band = group.label if by else "", len(groups) <= MOST_BANDS
        event.append(step_series(label, incidence.event, span, colour, band))
        dependent.append(step_series(label, incidence.dependent, span, colour, band))
    axes = time_axis(cohort.time_unit, span), Axis("Cumulative incidence", percent=True)
    panels = [Panel(*axes, event, names.event)]
    if cohort.observed.total(DEPENDENT):
        panels.append(Panel(*axes, dependent, names.dependent))
    parts = (
        "The share of patients who have had each outcome first (Aalen–Johansen). These curves hold however "
        f"{names.in_text.event} and {names.in_text.dependent} are related.",
        _about_bands(len(groups)),
        about_follow_up(cohort),
        about_strata(cohort, by),
    )
    caption = " ".join(filter(None, parts))
    return [Figure(_titled("Cumulative incidence", by), panels, caption, share="both")]


def follow_up_blocks(cohort: Cohort, by: str | None = None) -> list[Block]:
    """The plateau and whether follow-up looks long enough. With `by`, a table with a row per stratum."""
    if by:
        return [_follow_up_table(cohort, by)]
    found, unit = follow_up(cohort), cohort.time_unit or "units of time"
    return [
        KeyFigures(_follow_up_figures(found, unit)),
        *(found.diagnostics or [Paragraph(_about_late_events(found, unit, cohort.names.in_text.event))]),
        Paragraph(f"{_about_median(cohort)} {_about_maller_zhou(found)}"),
    ]


def drawn_strata(cohort: Cohort, by: str | None) -> dict[int, Stratum]:
    """The strata to draw by their colours: the largest twelve, in their own order."""
    groups = strata(cohort, by or None)
    largest = sorted(range(len(groups)), key=lambda index: -(cohort.observed.heads @ groups[index].mask))[
        :_MOST_STRATA
    ]
    return {index: groups[index] for index in sorted(largest)}


def _titled(title: str, by: str | None) -> str:
    return f"{title} by {by}" if by else title


def about_strata(cohort: Cohort, by: str | None) -> str:
    count = len(strata(cohort, by)) if by else 1
    return (
        f"“{by}” has {count} levels, and only the {_MOST_STRATA} largest are drawn."
        if count > _MOST_STRATA
        else ""
    )


def about_follow_up(cohort: Cohort) -> str:
    """How late entry, weights and whole units enter an observed curve, if the cohort has them."""
    observed = cohort.observed
    parts = {
        "Patients count from their entry, so the curves are of those still event-free at the first entry.": (
            observed.entry is not None
        ),
        "The curves are weighted, with robust intervals; counts of patients are not.": observed.sampling,
        "Times are whole units, as in a life table.": observed.earliest is not None,
    }
    return " ".join(text for text, holds in parts.items() if holds)


def _about_median(cohort: Cohort) -> str:
    names = cohort.names.in_text
    ends = f"{names.event} and death" if cohort.dependent_is_death else names.event
    text = f"Median follow-up is how long half of the patients would have been followed but for {ends}"
    if cohort.observed.total(DEPENDENT) and not cohort.dependent_is_death:
        return f"{text} (reverse Kaplan–Meier, with {names.dependent} as an end of follow-up)."
    return f"{text} (reverse Kaplan–Meier)."


def _about_bands(curves: int) -> str:
    if curves > MOST_BANDS:
        return "Confidence bands are left out, because so many would hide the curves."
    return "Bands are pointwise 95% confidence intervals."


def _follow_up_figures(found: FollowUp, unit: str) -> list[KeyFigure]:
    median = "Not reached" if math.isnan(found.median) else found.median
    length = KeyFigure(f"Median follow-up ({unit})", median, f"longest {_TIME(found.longest)}", _TIME)
    flat = found.plateau
    if flat is None:
        return [length, KeyFigure("Plateau", "None", "nobody is followed beyond a last event")]
    return [
        length,
        KeyFigure("Plateau level", flat.level, f"95% interval {_SHARE.span(flat.lower, flat.upper)}", _SHARE),
        KeyFigure(
            f"Plateau length ({unit})",
            flat.length,
            f"last event at {_TIME(flat.start)}",
            _TIME,
        ),
        KeyFigure("Patients on the plateau", flat.patients, "after the last event", INTEGER),
    ]


def _about_late_events(found: FollowUp, unit: str, event: str) -> str:
    late = found.late
    rate = f", which is {percent(0)(late.rate_ratio)} of the earlier rate" if late.events else ""
    count = INTEGER(late.events) if late.events else "none"
    return (
        f"Events have died down: of {INTEGER(late.patients)} patients still followed at {_TIME(late.start)} "
        f"{unit}, {count} had {event} by {_TIME(late.end)}{rate}. "
        "That supports a cure model, though it cannot rule out events after follow-up ends."
    )


def _about_maller_zhou(found: FollowUp) -> str:
    # Three events give 0.0498, which must not be shown as 0.050 beside a verdict of "below 0.05".
    p_value = "< 0.001" if found.maller_zhou_p < 0.001 else f"= {significant(3)(found.maller_zhou_p)}"
    passed = found.maller_zhou_p < 0.05
    return (
        f"The Maller–Zhou test {'speaks for' if passed else 'does not show'} sufficient follow-up "
        f"(p {p_value}), but turns on the single last event. It and the plateau take censoring as "
        "independent."
    )


def _follow_up_table(cohort: Cohort, by: str) -> Table:
    rows = []
    for group in strata(cohort, by):
        observed = cohort.observed.take(group.mask)
        flat = plateau(kaplan_meier(observed))
        figures = (
            (flat.level, flat.lower, flat.upper, flat.length, flat.patients) if flat else (*[math.nan] * 4, 0)
        )
        verdict = "May be too short" if is_short(observed) else "Events died down"
        rows.append((group.label, observed.patients, observed.total(EVENT), *figures, verdict))
    length = f"Plateau length ({cohort.time_unit})" if cohort.time_unit else "Plateau length"
    level = IntervalColumns(
        "Plateau level", "Lower 95% limit", "Upper 95% limit", "Plateau level (95% interval)"
    )
    names = [
        "Group",
        "Patients",
        "Events",
        level.estimate,
        level.lower,
        level.upper,
        length,
        "Patients on it",
        "Follow-up",
    ]
    caption = (
        "The plateau is the Kaplan–Meier curve after a group's last event. A dash means that the group has "
        "no event, or that nobody is followed beyond the last one."
    )
    return Table(
        _titled("Follow-up", by),
        pd.DataFrame(rows, columns=names),
        caption,
        {level.estimate: _SHARE},
        [level],
    )
