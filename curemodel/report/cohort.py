"""Blocks that describe a cohort before any model is fitted. Each function gives a list of blocks."""

import math
from dataclasses import replace

from curemodel.data.cohort import DEPENDENT, EVENT, Cohort
from curemodel.data.names import CODES
from curemodel.data.observations import Observations
from curemodel.data.summaries.baseline import DIFFERENCE, baseline_by_group, baseline_table
from curemodel.data.summaries.clock import Clock, clock_of
from curemodel.data.summaries.late_events import is_short, slow_groups
from curemodel.data.summaries.strata import Stratum, starts_thin, strata
from curemodel.inference.answer.words import group_name
from curemodel.inference.observed.nonparametric import aalen_johansen, kaplan_meier
from curemodel.inference.observed.plateau import FollowUp, follow_up, plateau
from curemodel.memory import remembered
from curemodel.report.blocks import (
    AtRisk,
    Axis,
    Block,
    Figure,
    FlowDiagram,
    KeyFigure,
    KeyFigures,
    Panel,
    Paragraph,
    Series,
    Shade,
    Table,
)
from curemodel.report.step_series import (
    at_risk_row,
    axis_times,
    censoring_marks,
    over_time,
    step_series,
    time_span,
)
from curemodel.report.wording import SHARE, TIME, Columns, free_heading, sentence, sentences
from curemodel.thresholds import TEST_SIZE
from curemodel.wording.numbers import INTEGER, fixed, percent, significant

_MOST_STRATA = 12
MOST_BANDS = 6
_SHARE = percent(1)


def size_blocks(cohort: Cohort) -> list[Block]:
    """The numbers of patients and of each outcome."""
    patients = cohort.observed.patients
    counts = {cohort.names.of(role): cohort.observed.total(code) for role, code in CODES.items()}
    outcomes = [
        KeyFigure(name, n, f"{_SHARE(n / patients)} of patients", INTEGER) for name, n in counts.items()
    ]
    return [KeyFigures([KeyFigure("Patients", patients, "analysed", INTEGER), *outcomes])]


def flow_blocks(cohort: Cohort) -> list[Block]:
    """Every row from file to analysis."""
    patients = cohort.observed.patients
    caption = sentences(
        sum(not step.joined for step in cohort.exclusions) > 1
        and "A row with several reasons for exclusion counts under the first.",
        patients != len(cohort) and f"The rows analysed stand for {INTEGER(patients)} patients.",
    )
    return [FlowDiagram("Cohort flow", cohort.flow, caption)]


def baseline_blocks(cohort: Cohort, by: str | None = None) -> list[Block]:
    """Characteristics of the patients: by the groups of a covariate, or else by outcome."""
    clock = clock_of(cohort)
    times = {x: clock(y) for x in ("time", "entry", "earliest") if (y := getattr(cohort, x)) is not None}
    timed = replace(cohort, time_unit=clock.unit, **times)  # type: ignore[arg-type]
    groups = {label_of(cohort, by, x): x.mask for x in drawn_strata(cohort, by).values()}
    frame = baseline_by_group(timed, by, groups) if by else baseline_table(timed)
    # The cells are numbers written as text. Giving their columns a format aligns them as numbers.
    formats = {name: fixed(2) if name == DIFFERENCE else INTEGER for name in frame.columns[1:]}
    caption = sentences(
        DIFFERENCE in frame
        and sentence(
            "a standardised difference above 0.1 is commonly read as an imbalance",
            len(groups) > 2 and "each is the largest between two groups",
        ),
        sentence(
            "only recorded values are shown" if cohort.imputed else "no analysed patient has a missing value",
            about_unknown(cohort, by),
            about_strata(cohort, by, "shown"),
        ),
    )
    return [Table(f"Baseline characteristics by {by or 'outcome'}", frame, caption if by else "", formats)]


def survival_panel(cohort: Cohort, by: str | None, y: Axis, endpoint: Cohort | None = None) -> Panel:
    """Kaplan–Meier curves with numbers at risk: of the event, with its plateaus, or of another endpoint."""
    groups, span, clock = drawn_strata(cohort, by), time_span(endpoint or cohort), clock_of(cohort)
    observed, curves, shades = (endpoint or cohort).observed, [], []
    for colour, group in groups.items():
        curve = kaplan_meier(observed.take(group.mask))
        series = step_series(label_of(cohort, by, group), curve, span, colour, len(groups) <= MOST_BANDS)
        curves.append(replace(series, marks=censoring_marks(curve, span)))
        flat = None if endpoint else plateau(curve)
        if flat and by:
            curves.append(Series("", [flat.start], [flat.level], "markers", colour=colour, listed=False))
        elif flat:
            shades.append(Shade(flat.start / clock.size, (flat.start + flat.length) / clock.size, "Plateau"))
    panel = over_time(cohort, y, curves, span=span)
    times = axis_times(panel.x)
    rows = [at_risk_row(observed, clock, group, times, colour) for colour, group in groups.items()]
    return replace(panel, shades=shades, at_risk=AtRisk(times, rows))


def kaplan_meier_blocks(cohort: Cohort, by: str | None = None) -> list[Block]:
    """The Kaplan–Meier figure, overall or by the strata of a covariate."""
    panel = survival_panel(cohort, by, Axis(free_heading(cohort), percent=True, limits=(0, 1)))
    caption = sentences(
        sentence(
            "Observed, with ticks for censoring" + " and a dot where each plateau starts" * bool(by),
            about_strata(cohort, by),
            about_unknown(cohort, by),
        ),
        sentence(_about_bands(len(drawn_strata(cohort, by))), about_follow_up(cohort)),
    )
    return [Figure(titled("Kaplan–Meier curve", by), [panel], caption)]


def cumulative_incidence_blocks(cohort: Cohort, by: str | None = None) -> list[Block]:
    """The Aalen–Johansen figure: a panel for the event, and one for dependent censoring if there is any."""
    groups, span = drawn_strata(cohort, by), time_span(cohort)
    found = {colour: aalen_johansen(cohort.observed.take(group.mask)) for colour, group in groups.items()}
    panels = []
    for role in ("event", "dependent")[: 1 + bool(cohort.observed.total(DEPENDENT))]:
        series = [
            step_series(label_of(cohort, by, groups[i]), getattr(x, role), span, i, len(groups) <= MOST_BANDS)
            for i, x in found.items()
        ]
        panels.append(
            over_time(cohort, Axis("Cumulative incidence", True), series, cohort.names.of(role), span)
        )
    caption = sentences(
        sentence(
            "The observed share who have had each outcome first (Aalen–Johansen)",
            about_strata(cohort, by),
            about_unknown(cohort, by),
        ),
        sentence(_about_bands(len(groups)), about_follow_up(cohort)),
    )
    return [Figure(titled("Cumulative incidence", by), panels, caption, share="both")]


def follow_up_blocks(cohort: Cohort, by: str | None = None) -> list[Block]:
    """Whether follow-up looks long enough, and the plateau. With `by`, a table with a row per stratum."""
    if by:
        return [_follow_up_table(cohort, by)]
    found, clock = follow_up(cohort), clock_of(cohort)
    return [
        *(found.diagnostics or [Paragraph(_about_late_events(found, clock, cohort.names.in_text.event))]),
        KeyFigures(_follow_up_figures(found, clock)),
        Paragraph(_about_maller_zhou(found)),
    ]


def drawn_strata(cohort: Cohort, by: str | None) -> dict[int, Stratum]:
    """The strata to draw by their colours: the largest twelve, in their own order."""
    groups = strata(cohort, by or None, cohort.recorded)
    largest = sorted(
        range(len(groups)), key=lambda index: -(cohort.observed.patients_per_row @ groups[index].mask)
    )[:_MOST_STRATA]
    return {index: groups[index] for index in sorted(largest)}


def label_of(cohort: Cohort, by: str | None, group: Stratum) -> str:
    """As the answer names it. The whole cohort's curve needs no name."""
    labels = remembered(cohort, ("labels", by), lambda: [x.label for x in strata(cohort, by)])
    return group_name(by, labels, group.label) if by else ""


def titled(title: str, by: str | None) -> str:
    return f"{title}, by {by}" if by else title


def about_strata(cohort: Cohort, by: str | None, verb: str = "drawn") -> str:
    """A clause, if some groups are not drawn."""
    count = len(strata(cohort, by)) if by else 1
    return f"only the {_MOST_STRATA} largest of {count} groups are {verb}" * (count > _MOST_STRATA)


def about_unknown(cohort: Cohort, by: str | None) -> str:
    """A clause for what is shown as observed, if some patients' group is only imputed."""
    if not (cohort.imputed and by in cohort.imputed.gaps):
        return ""
    lacking = cohort.observed.patients_per_row[cohort.imputed.gaps[by].rows].sum()
    return f"the {lacking:,.0f} who lack {by} are in no group"


def about_follow_up(cohort: Cohort) -> str:
    """A clause on how late entry, weights and whole units enter an observed curve, if the cohort has them."""
    observed = cohort.observed
    parts = {
        "patients count from their entry": observed.entry is not None,
        "an outcome while very few had entered is left out": starts_thin(cohort),
        "curves are weighted, and counts of patients are not": observed.sampling,
        "times are whole units": observed.on_grid,
    }
    return "; ".join(text for text, holds in parts.items() if holds)


def _about_bands(curves: int) -> str:
    if curves > MOST_BANDS:
        return "intervals are left out, as so many would hide the curves"
    return "95% intervals come from a formula"


def _follow_up_figures(found: FollowUp, clock: Clock) -> list[KeyFigure]:
    median = "Not reached" if math.isnan(found.median) else found.median / clock.size
    length = KeyFigure(
        clock.heading("Median follow-up"), median, f"longest {clock.text(found.longest)}", TIME
    )
    flat = found.plateau
    if flat is None:
        return [length, KeyFigure("Plateau", "None", "nobody is followed beyond a last event")]
    return [
        length,
        KeyFigure("Plateau level", flat.level, f"95% interval {SHARE.span(flat.lower, flat.upper)}", SHARE),
        KeyFigure(
            clock.heading("Plateau length"),
            flat.length / clock.size,
            f"last event at {clock.text(flat.start)}",
            TIME,
        ),
        KeyFigure("Patients on the plateau", flat.patients, "after the last event", INTEGER),
    ]


def _about_late_events(found: FollowUp, clock: Clock, event: str) -> str:
    late = found.late
    rate = f", which is {SHARE(late.rate_ratio)} of the earlier rate" if late.events else ""
    return (
        f"Events have died down: of {INTEGER(late.patients)} patients still followed at "
        f"{clock.text(late.start)}, {INTEGER(late.events) if late.events else 'none'} had {event} by "
        f"{clock.text(late.end)}{rate}. That supports a cure model, though it cannot rule out events after "
        "follow-up ends."
    )


def _about_maller_zhou(found: FollowUp) -> str:
    # Three events give 0.0498, which must not be shown as 0.050 beside a verdict of "below 0.05".
    p_value = "< 0.001" if found.maller_zhou_p < 0.001 else f"= {significant(3)(found.maller_zhou_p)}"
    return (
        f"The Maller–Zhou test {'speaks for' if found.maller_zhou_p < TEST_SIZE else 'does not show'} "
        f"sufficient follow-up (p {p_value}). It turns on the single last event, so the verdict does not "
        "rest on it."
    )


def _follow_up_table(cohort: Cohort, by: str) -> Table:
    groups, columns = strata(cohort, by, cohort.recorded), Columns()
    parts = [cohort.observed.take(group.mask) for group in groups]
    flats = [plateau(kaplan_meier(part)) for part in parts]
    slow = [x.label for x in slow_groups(cohort) if x.covariate == by]

    def values(name: str) -> list[float]:
        return [getattr(flat, name) if flat else math.nan for flat in flats]

    def verdict(group: Stratum, part: Observations) -> str:
        return (
            "Too short"
            if group.label in slow
            else "May be too short"
            if is_short(part)
            else "Events died down"
        )

    columns.add("Group", [label_of(cohort, by, group) for group in groups])
    columns.add("Patients", [part.patients for part in parts])
    columns.add("Events", [part.total(EVENT) for part in parts])
    columns.add_interval("Plateau level", map(values, ("level", "lower", "upper")), SHARE)
    columns.add_times(cohort, "Plateau length", values("length"))
    columns.add("Patients on it", [flat.patients if flat else 0 for flat in flats])
    columns.add("Follow-up", map(verdict, groups, parts))
    return columns.table(
        titled("Follow-up", by),
        "The plateau is the Kaplan–Meier curve after a group's last event, with its 95% interval.",
        None in flats and "A dash means that the group has none.",
    )
