"""The usual endpoints: freedom from both outcomes, and overall survival where the data have it."""

import math
from dataclasses import replace

from curemodel.analysis.analysis import Analysis
from curemodel.data.cohort import DEPENDENT, EVENT, Cohort
from curemodel.data.summaries.clock import clock_of
from curemodel.data.summaries.endpoints import either_outcome, overall_survival
from curemodel.data.summaries.strata import EVERYONE
from curemodel.inference.answer.words import event_free
from curemodel.inference.observed.endpoints import GroupComparison, compare_groups, median_survival
from curemodel.inference.observed.hazard_ratios import CoxEffect
from curemodel.inference.observed.nonparametric import kaplan_meier
from curemodel.report.blocks import Axis, Block, Figure, ForestRow, Paragraph, Table
from curemodel.report.cohort import (
    MOST_BANDS,
    about_follow_up,
    about_strata,
    about_unknown,
    drawn_strata,
    label_of,
    survival_panel,
    titled,
)
from curemodel.report.comparisons import Compared, compared, ratio_rows
from curemodel.report.render.forest import REFERENCE
from curemodel.report.wording import TIME, Columns, listing, sentence, sentences
from curemodel.thresholds import TEST_SIZE
from curemodel.values.problems import counted
from curemodel.wording.numbers import P_VALUE, RATIO

_OVERALL, _NOT_REACHED = "Overall survival", "NR"
Cell = float | str


def endpoints_of(cohort: Cohort) -> dict[str, Cohort]:
    """By their names. Without dependent censoring the first would repeat the event's own curve."""
    either = f"Alive and {event_free(cohort)}" if cohort.dependent_is_death else "Free of both outcomes"
    found = {either: either_outcome(cohort)} if cohort.observed.total(DEPENDENT) else {}
    overall = overall_survival(cohort).cohort
    return found | ({_OVERALL: overall} if overall and overall.observed.total(EVENT) else {})


def endpoint_blocks(source: Analysis | Compared) -> list[Block]:
    """One figure and one table for all the endpoints."""
    x = compared(source)
    if not (endpoints := endpoints_of(x.cohort)):
        return []
    return [_figure(x, endpoints), _table(x, endpoints), *map(Paragraph, filter(None, [_about_overall(x)]))]


def endpoint_method(source: Analysis | Compared) -> str:
    x = compared(source)
    if not (endpoints := endpoints_of(x.cohort)):
        return ""
    names = ["overall survival" if name == _OVERALL else "the time to either outcome" for name in endpoints]
    return sentence(
        f"we described {listing(names)} by Kaplan–Meier curves"
        + " and medians (Brookmeyer–Crowley intervals)" * (not x.since)
        + ", and compared the groups by log-rank tests and Cox models" * bool(x.group)
    )


def _figure(x: Compared, endpoints: dict[str, Cohort]) -> Figure:
    cohort, names, title = x.cohort, x.cohort.names.in_text, "The usual endpoints"
    panels = [
        replace(survival_panel(cohort, x.group, Axis("Patients", True, (0, 1)), endpoint), title=name)
        for name, endpoint in endpoints.items()
    ]
    if len(panels) == 1:
        title = panels[0].title
        panels = [replace(panels[0], y=replace(panels[0].y, title=title), title="")]
    meanings = [
        f"overall survival counts every death in {_death_column(cohort)}"
        if name == _OVERALL
        else f"“{name}” ends at {names.event} or {'death' if cohort.dependent_is_death else names.dependent}"
        for name in endpoints
    ]
    caption = sentences(
        sentence(*meanings),
        sentence(
            "unadjusted Kaplan–Meier curves"
            + ", with 95% intervals" * (len(drawn_strata(cohort, x.group)) <= MOST_BANDS),
            about_strata(cohort, x.group),
            about_unknown(cohort, x.group),
            about_follow_up(cohort),
        ),
    )
    return Figure(titled(title, x.group), panels, caption)


def _table(x: Compared, endpoints: dict[str, Cohort]) -> Table:
    cohort, columns = x.cohort, Columns()
    groups, clock = list(drawn_strata(cohort, x.group).values()), clock_of(cohort)
    parts = [endpoint.observed.take(group.mask) for endpoint in endpoints.values() for group in groups]
    rest = len(groups) - 1
    columns.add("Endpoint", [text for name in endpoints for text in (name, *[""] * rest)])
    columns.add("Group", [label_of(cohort, x.group, group) or EVERYONE for group in groups] * len(endpoints))
    columns.add("Events", [part.total(EVENT) for part in parts])
    medians = (
        [] if x.since else [_median(*clock(median_survival(kaplan_meier(part), x.level))) for part in parts]
    )
    if medians:
        columns.add_interval(clock.heading("Median"), zip(*medians, strict=True), TIME)
    found = (
        [compare_groups(each, x.group, x.reference) for each in endpoints.values()]
        if x.group and rest
        else []
    )
    adjusted = any(each.adjusted for each in found)
    ratios = {"Unadjusted hazard ratio": [each.unadjusted for each in found]} if found else {}
    ratios |= {"Adjusted hazard ratio": [each.adjusted for each in found]} if adjusted else {}
    for heading, effects in ratios.items():
        rows = [row for effect in effects for row in _in_order(x, effect, [group.label for group in groups])]
        cells = [(REFERENCE if row.reference else row.estimate, row.lower, row.upper) for row in rows]
        columns.add_interval(heading, zip(*cells, strict=True), [row.format or RATIO for row in rows])
    if found:
        tests = [each.log_rank.p_value if each.log_rank else math.nan for each in found]
        columns.add("Log-rank p", [cell for p_value in tests for cell in (p_value, *[""] * rest)], P_VALUE)
    return columns.table(
        titled("Medians and hazard ratios" if found and medians else "Endpoints", x.group),
        sentence(
            f"with {x.interval}s",
            any(_NOT_REACHED in each for each in medians) and f"{_NOT_REACHED} is not reached",
            x.since and "medians are left out, as too few were followed from the start",
            adjusted and "adjusted ratios hold the other covariates fixed",
            found and cohort.imputed and "ratios are pooled over the imputations",
            any(math.isnan(sum(e.log_ratio)) for each in ratios.values() for e in each if e)
            and "a dash means that the data set no limit",
        ),
        sentence(found and not x.randomised and "a difference does not show a cause", _about_change(found)),
    )


def _median(*times: float) -> tuple[Cell, Cell, Cell]:
    if all(map(math.isnan, times)):
        return _NOT_REACHED, math.nan, math.nan
    estimate, lower, upper = (_NOT_REACHED if math.isnan(time) else time for time in times)
    return estimate, lower, upper


def _in_order(x: Compared, effect: CoxEffect | None, labels: list[str]) -> list[ForestRow]:
    rows = {row.label: row for row in ratio_rows(x, effect)} if effect else {}
    return [rows.get(label, ForestRow(label)) for label in labels]


def _about_change(found: list[GroupComparison]) -> str:
    effects = [effect for each in found for effect in (each.unadjusted, each.adjusted) if effect]
    changing = any(effect.schoenfeld_p < TEST_SIZE for effect in effects)
    return "hazards may not be proportional, so a ratio is an average over time" * changing


def _death_column(cohort: Cohort) -> str:
    mapping = cohort.mapping
    assert mapping
    return listing(
        f"“{x}”" for x in mapping.columns(["dependent_column"]) or mapping.columns(["dependent_time"])
    )


def _about_overall(x: Compared) -> str:
    """What limits overall survival, or why it is left out although death has its own columns."""
    found, event = overall_survival(x.cohort), x.cohort.names.in_text.event
    if found.obstacle == "unrecorded":
        return f"Overall survival is left out, since the file does not seem to record deaths after {event}."
    if found.obstacle == "incomplete":
        return f"Overall survival is left out, since for too many the file lacks what happened after {event}."
    if found.cohort is None:
        return ""
    return sentences(
        found.suspect
        and f"Deaths came hardly faster after {event} than before, if at all: this is overall survival only "
        f"if {_death_column(x.cohort)} has the deaths from every cause.",
        found.unknown
        and f"Overall survival is censored at {event} for {counted(found.unknown, 'patient')} whose later "
        "fate is unknown.",
        x.cohort.entry is not None
        and f"Overall survival may be too hopeful, as only patients still free of {event} could enter late.",
    )
