"""What reviewers expect beside a cure model: observed figures, tests between groups and hazard ratios.

Each function takes an analysis, or a `Compared` where no cure model has been fitted.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from curemodel.analysis.analysis import Analysis
from curemodel.data.cohort import DEPENDENT, EVENT, Cohort
from curemodel.data.summaries.round_times import table_times
from curemodel.data.summaries.strata import strata
from curemodel.estimation.fitting import normal_quantile
from curemodel.inference.observed.group_tests import gray, log_rank
from curemodel.inference.observed.hazard_ratios import Effect, cause_specific, fine_gray
from curemodel.inference.observed.nonparametric import aalen_johansen, kaplan_meier, still_at_risk
from curemodel.memory import remembered
from curemodel.report.blocks import Block, Forest, ForestGroup, ForestRow, IntervalColumns, Paragraph, Table
from curemodel.report.cohort import about_follow_up
from curemodel.report.formats import INTEGER, P_VALUE, RATIO, Format, fixed, percent
from curemodel.report.wording import listing, p_equals, sentences


@dataclass(frozen=True, eq=False)
class Compared:
    """`times` are those of the observed table, by default round ones. `reference` is as in a Model."""

    cohort: Cohort
    group: str | None = None
    times: Sequence[float] = ()
    level: float = 0.95
    reference: Mapping[str, str] = field(default_factory=dict)

    @property
    def outcomes(self) -> list[int]:
        return [outcome for outcome in (EVENT, DEPENDENT) if self.cohort.observed.total(outcome)]

    @property
    def interval(self) -> str:
        return f"{100 * self.level:.10g}% interval"


def compared(source: Analysis | Compared) -> Compared:
    if isinstance(source, Compared):
        return source
    times = sorted({*table_times(source.cohort), source.horizon})
    return Compared(
        source.cohort, source.stratum, times, source.settings.view.level, source.fit.model.reference
    )


def comparison_blocks(source: Analysis | Compared) -> list[Block]:
    """All of them."""
    parts = observed_blocks, group_test_blocks, hazard_ratio_blocks, fine_gray_blocks
    return [block for part in parts for block in part(source)]


def observed_blocks(source: Analysis | Compared) -> list[Block]:
    """Kaplan–Meier and both cumulative incidences at some times, for everyone and for each group."""
    x = compared(source)
    times = tuple(x.times or table_times(x.cohort))
    return remembered(x.cohort, ("observed table", x.group, times, x.level), lambda: [_observed(x, times)])


def _observed(x: Compared, times: tuple[float, ...]) -> Table:
    cohort, both = x.cohort, DEPENDENT in x.outcomes
    names, text = cohort.names, cohort.names.in_text
    headings = ["Event-free", f"{names.event} first", f"{names.dependent} first"] if both else ["Event-free"]
    intervals = [IntervalColumns(name, f"{name}, lower", f"{name}, upper") for name in headings]
    time, parts = f"Time ({cohort.time_unit})" if cohort.time_unit else "Time", []
    for group in strata(cohort, None) + (strata(cohort, x.group) if x.group else []):
        observed = cohort.observed.take(group.mask)
        curves = [kaplan_meier(observed)]
        if both:
            incidence = aalen_johansen(observed)
            curves += [incidence.event, incidence.dependent]
        part = {"Group": group.label, time: times, "At risk": still_at_risk(observed, times)}
        for columns, curve in zip(intervals, curves, strict=True):
            at = curve.at(times, x.level)
            # Until a curve has moved it has no interval, rather than one of no width.
            lower, upper = (np.where(at.se > 0, limit, np.nan) for limit in (at.lower, at.upper))
            part |= {columns.estimate: at.value, columns.lower: lower, columns.upper: upper}
        parts.append(pd.DataFrame(part))
    frame = pd.concat(parts, ignore_index=True)
    caption = sentences(
        f"Unadjusted, with {x.interval}s. Event-free is Kaplan–Meier",
        f"and takes {text.dependent} as unrelated to {text.event}. The other two are the shares who had each "
        "outcome first (Aalen–Johansen), and hold whatever the dependence. So the three need not add up."
        if both
        else f"and takes the end of follow-up as unrelated to {text.event}.",
        frame["Event-free"].isna().any() and "A dash means that nobody is followed that long.",
        about_follow_up(cohort),
    )
    decimals = max(len(f"{each:.6f}".rstrip("0").partition(".")[2]) for each in times)
    formats = {time: fixed(decimals), **dict.fromkeys(headings, percent(1))}
    title = "Observed outcomes" + (f", by {x.group}" if x.group else "")
    return Table(title, frame if x.group else frame.drop(columns="Group"), caption, formats, intervals)


def group_test_blocks(source: Analysis | Compared) -> list[Block]:
    """The log-rank test and Gray's, for each outcome."""
    x = compared(source)
    if x.group is None:
        return []
    tests = {"Log-rank": log_rank} | ({"Gray": gray} if len(x.outcomes) > 1 else {})
    rows = [
        (x.cohort.names.of(outcome), name, found.statistic, found.df, found.p_value)
        for outcome in x.outcomes
        for name, test in tests.items()
        if (found := test(x.cohort, x.group, outcome))
    ]
    if not rows:
        return []
    observed = x.cohort.observed
    obstacle = "late entry" if observed.entry is not None else "sampling weights" if observed.sampling else ""
    caption = sentences(
        "The log-rank test asks whether the outcome's rate differs between the groups, among patients who "
        "are still at risk.",
        "Gray" in tests
        and (
            f"Gray's test cannot allow for {obstacle}, and is left out."
            if obstacle
            else "Gray's test asks whether the share who have it first differs."
        ),
        observed.sampling and "With sampling weights, log-rank is the robust score test.",
        "Other covariates are not adjusted for.",
    )
    frame = pd.DataFrame(rows, columns=["Outcome", "Test", "Chi-squared", "Degrees of freedom", "p"])
    formats = {"Chi-squared": fixed(2), "Degrees of freedom": INTEGER, "p": P_VALUE}
    return [Table(f"Tests of a difference, by {x.group}", frame, caption, formats)]


def hazard_ratio_blocks(source: Analysis | Compared) -> list[Block]:
    """A forest plot of cause-specific hazard ratios for each outcome, with the check of proportionality."""
    x, forests = compared(source), list[Block]()
    for outcome in x.outcomes:
        if effects := cause_specific(x.cohort, outcome, x.reference):
            name = x.cohort.names.in_text.of(outcome)
            caption = sentences(
                f"How each covariate changes the rate of {name} among patients still at risk, with the "
                f"others held fixed (Cox's model, {'robust ' * x.cohort.observed.sampling}{x.interval}s).",
                _about_proportionality(x, effects),
                _about_gaps(effects),
            )
            groups = [ForestGroup(effect.covariate, _rows(x, effect)) for effect in effects]
            title = f"Hazard ratios for {name}"
            forests.append(Forest(title, groups, "Hazard ratio", caption, "Lower rate", "Higher rate", RATIO))
    return forests


def fine_gray_blocks(source: Analysis | Compared) -> list[Block]:
    """The subdistribution hazard ratios of both outcomes. With one outcome they would repeat Cox's."""
    x = compared(source)
    if len(x.outcomes) < 2 or x.cohort.covariates.columns.empty:
        return []
    if x.cohort.observed.entry is not None:
        return [Paragraph("Fine–Gray ratios are left out, since ours cannot allow for late entry.")]
    found = {outcome: fine_gray(x.cohort, outcome, x.reference) for outcome in x.outcomes}
    columns, formats, intervals = dict[str, list[str] | list[float]](), dict[str, Format | list[Format]](), []
    for outcome, effects in found.items():
        name, labels, rows = f"{x.cohort.names.of(outcome)} first", [], []
        for effect in effects:
            own = [row for row in _rows(x, effect) if not row.reference]
            against = "" if effect.reference is None else f" against {effect.reference}"
            labels += [f"{effect.covariate}: {row.label}{against}" for row in own]
            rows += own
        intervals.append(IntervalColumns(name, f"{name}, lower", f"{name}, upper"))
        columns |= {
            "Covariate": labels,
            name: [row.estimate for row in rows],
            f"{name}, lower": [row.lower for row in rows],
            f"{name}, upper": [row.upper for row in rows],
            f"{name}, p": [row.p_value for row in rows],
        }
        formats |= {name: [row.format or RATIO for row in rows], f"{name}, p": P_VALUE}
    caption = sentences(
        "Whether each covariate raises (above 1) or lowers the share who have the outcome first, with the "
        f"others held fixed ({x.interval}s). It can do so merely by changing the other outcome's rate.",
        _about_gaps([effect for effects in found.values() for effect in effects]),
    )
    table = Table("Fine–Gray ratios", pd.DataFrame(columns), caption, formats, intervals)
    return [table] if found[EVENT] else []


def method_text(source: Analysis | Compared) -> str:
    """For the methods paragraph."""
    x = compared(source)
    observed, both = x.cohort.observed, len(x.outcomes) > 1
    competing = both and observed.entry is None
    tests = "the log-rank test" + " and Gray's test" * (competing and not observed.sampling)
    return sentences(
        f"Observed curves are Kaplan–Meier{' and Aalen–Johansen' * both} estimates.",
        x.group and f"Groups were compared by {tests}.",
        len(x.cohort.covariates.columns)
        and "Hazard ratios come from cause-specific Cox models with Efron's handling of ties"
        f"{', and subdistribution ratios from Fine–Gray models' * competing}.",
    )


def _rows(x: Compared, effect: Effect) -> list[ForestRow]:
    step = x.cohort.per(effect.covariate) if effect.reference is None else 1.0
    reach = normal_quantile(x.level) * effect.se
    ratios = np.exp(np.clip(step * (effect.log_ratio + np.outer([0, -1, 1], reach)), -700, 700)).T
    labels = effect.levels or [f"per {step:,.6g}"]
    rows = [
        ForestRow(label, each[0], each[1], each[2], float(p_value), format=_enough_digits(each))
        for label, each, p_value in zip(labels, ratios.tolist(), effect.p_value, strict=True)
    ]
    return rows if effect.reference is None else [ForestRow(effect.reference, reference=True), *rows]


def _enough_digits(ratios: list[float]) -> Format | None:
    """A ratio per year of age can be 1.00 (1.00 to 1.00) in three digits."""
    width = ratios[2] - ratios[1]
    return fixed(min(1 - math.floor(math.log10(width)), 8)) if 0 < width < 0.1 else None


def _about_proportionality(x: Compared, effects: list[Effect]) -> str:
    if x.cohort.observed.sampling:
        return "The test of proportional hazards cannot allow for sampling weights, and is left out."
    tested = [effect for effect in effects if np.isfinite(effect.proportional_p)]
    if changing := [
        f"{e.covariate} ({p_equals(e.proportional_p)})" for e in tested if e.proportional_p < 0.05
    ]:
        return f"Hazards are not proportional for {listing(changing)}: such a ratio is an average over time."
    if not tested:
        return ""
    least = min(effect.proportional_p for effect in tested)
    return f"No ratio clearly changes over time (tests of proportional hazards, least {p_equals(least)})."


def _about_gaps(effects: list[Effect]) -> str:
    if any(np.isnan(effect.log_ratio).any() for effect in effects):
        return "A dash means that the data set no limit: a level lacks the outcome, or two covariates agree."
    return ""
