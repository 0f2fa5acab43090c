"""The Kaplan–Meier and Aalen–Johansen figures."""

from dataclasses import replace

from curemodel.data.cohort import DEPENDENT, Cohort
from curemodel.data.summaries.clock import clock_of
from curemodel.report.blocks import AtRisk, Axis, Block, Figure, Panel, ReferenceLine, Series, Shade
from curemodel.report.step_series import (
    Span,
    at_risk_row,
    axis_times,
    censoring_marks,
    over_time,
    step_series,
    time_span,
)
from curemodel.results.endpoints import endpoints_of
from curemodel.results.observed import ObservedCurve, cumulative_incidence_curves, kaplan_meier_curves
from curemodel.thresholds import MOST_BANDS
from curemodel.wording.observed import (
    cumulative_incidence_caption,
    kaplan_meier_caption,
    label_of,
    net_survival_caption,
    states_caption,
)
from curemodel.wording.phrases import alive_and_free, capital, died_first, free_heading, had_event, titled


def _series(
    cohort: Cohort, by: str | None, curves: list[ObservedCurve], span: Span, level: float
) -> list[Series]:
    banded = len(curves) <= MOST_BANDS
    return [
        step_series(
            label_of(cohort, by, x.group.label), x.curve, span, x.place, banded, level, x.readable_until
        )
        for x in curves
    ]


def survival_panel(
    cohort: Cohort, by: str | None, y: Axis, level: float, endpoint: Cohort | None = None
) -> Panel:
    """Kaplan–Meier curves with numbers at risk: of the event, with its plateaus, or of another endpoint."""
    curves, span, clock = (
        kaplan_meier_curves(cohort, by, endpoint),
        time_span(endpoint or cohort),
        clock_of(cohort),
    )
    if span[0] < (readable := max(own.readable_until for own in curves)) < span[1]:
        span = span[0], readable
    series, shades = [], []
    for own, line in zip(curves, _series(cohort, by, curves, span, level), strict=True):
        series.append(line if own.observed.rates else replace(line, marks=censoring_marks(own.curve, span)))
        flat = None if endpoint or (by and cohort.relative) else own.plateau
        if flat and by:
            series.append(Series("", [flat.start], [flat.level], "markers", colour=own.place, listed=False))
        elif flat:
            shades.append(Shade(flat.start / clock.size, (flat.start + flat.length) / clock.size, "Plateau"))
    panel = over_time(cohort, y, series, span=span)
    times = axis_times(panel.x)
    return replace(
        panel, shades=shades, at_risk=AtRisk(times, [at_risk_row(x, clock, times) for x in curves])
    )


def kaplan_meier_blocks(cohort: Cohort, by: str | None = None, level: float = 0.95) -> list[Block]:
    panel = survival_panel(cohort, by, Axis(free_heading(cohort), percent=True, limits=(0, 1)), level)
    if cohort.relative:
        ends = sorted(curve.readable_until for curve in kaplan_meier_curves(cohort, by))
        return [Figure(titled("Net survival", by), [panel], net_survival_caption(cohort, by, level, ends))]
    return [Figure(titled("Kaplan–Meier curve", by), [panel], kaplan_meier_caption(cohort, by, level))]


def cumulative_incidence_blocks(cohort: Cohort, by: str | None = None, level: float = 0.95) -> list[Block]:
    """A panel for the event, and one for dependent censoring if there is any."""
    span, axis = time_span(cohort), Axis("Cumulative incidence", True)
    panels = [
        over_time(cohort, axis, _series(cohort, by, curves, span, level), cohort.names.of(outcome), span)
        for outcome, curves in cumulative_incidence_curves(cohort, by).items()
        if outcome == "event" or cohort.observed.total(DEPENDENT) or cohort.relative
    ]
    caption = cumulative_incidence_caption(cohort, by, level)
    return [Figure(titled("Cumulative incidence", by), panels, caption, share="both")]


def state_blocks(cohort: Cohort, by: str | None, level: float, horizon: float) -> list[Block]:
    """Where deaths compete: who is alive and free, who had the event and who died first, over time."""
    span, axis, clock = time_span(cohort), Axis("Patients", True, (0, 1)), clock_of(cohort)
    incidence = cumulative_incidence_curves(cohort, by)
    states = {
        alive_and_free(cohort): kaplan_meier_curves(cohort, by, endpoints_of(cohort)["either"]),
        had_event(cohort): incidence["event"],
        died_first(cohort): incidence["dependent"],
    }
    marked = [ReferenceLine("x", horizon / clock.size)] if span[0] < horizon <= span[1] else []
    panels = [
        replace(
            over_time(cohort, axis, _series(cohort, by, x, span, level), capital(state), span),
            references=marked,
        )
        for state, x in states.items()
    ]
    return [Figure(titled("What happened", by), panels, states_caption(cohort, by, level), "both", 3)]
