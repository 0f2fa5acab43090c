"""What reviewers expect beside a cure model: observed figures, tests between groups and hazard ratios.

Each function takes an analysis, or a `Compared` where no cure model has been fitted.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from curemodel.analysis.analysis import Analysis
from curemodel.data.cohort import DEPENDENT, EVENT, Cohort
from curemodel.data.observations import Floats
from curemodel.data.summaries.clock import clock_of
from curemodel.data.summaries.round_times import table_times
from curemodel.data.summaries.strata import Stratum, strata
from curemodel.estimation.fitting import normal_quantile
from curemodel.inference.answer.words import event_free
from curemodel.inference.observed.group_tests import gray_test, log_rank_test
from curemodel.inference.observed.hazard_ratios import (
    CoxEffect,
    cause_specific_cox,
    fine_gray,
    unadjusted_cox,
)
from curemodel.inference.observed.nonparametric import Estimate, aalen_johansen, kaplan_meier, number_at_risk
from curemodel.memory import remembered
from curemodel.report.blocks import Block, Forest, ForestGroup, ForestRow, IntervalColumns, Paragraph, Table
from curemodel.report.cohort import about_follow_up, about_unknown, label_of, titled
from curemodel.report.wording import (
    SHARE,
    Columns,
    capital,
    free_heading,
    listing,
    p_equals,
    sentence,
    sentences,
)
from curemodel.thresholds import TEST_SIZE
from curemodel.wording.numbers import INTEGER, P_VALUE, RATIO, Format, fixed


@dataclass(frozen=True, eq=False)
class Compared:
    """`times` are those of the observed table, by default round ones. `reference` is as in a Model.

    `randomised` says that the groups were, and `since` is as in the answer.
    """

    cohort: Cohort
    group: str | None = None
    times: Sequence[float] = ()
    level: float = 0.95
    reference: Mapping[str, str] = field(default_factory=dict)
    randomised: bool = False
    since: float = 0.0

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
    view, group = source.settings.view, source.stratum
    randomised = group is not None and group == view.randomised
    return Compared(
        source.cohort, group, times, view.level, source.fit.model.reference, randomised, source.answer.since
    )


def ratio_blocks(source: Analysis | Compared) -> list[Block]:
    return [
        block for part in (hazard_ratio_blocks, group_test_blocks, fine_gray_blocks) for block in part(source)
    ]


def everyone_and_groups(cohort: Cohort, by: str | None) -> dict[str, Stratum]:
    """The rows of a table, by their names."""
    groups = strata(cohort, by, cohort.recorded) if by else []
    return {x.label: x for x in strata(cohort, None)} | {label_of(cohort, by, x): x for x in groups}


def observed_at(cohort: Cohort, by: str | None, times: Sequence[float], level: float) -> list[list[Estimate]]:
    """For each of `everyone_and_groups`: Kaplan–Meier, and the share who had each outcome first."""

    def compute() -> list[list[Estimate]]:
        parts = [cohort.observed.take(group.mask) for group in everyone_and_groups(cohort, by).values()]
        curves = [(kaplan_meier(x), (both := aalen_johansen(x)).event, both.dependent) for x in parts]
        return [[curve.at(times, level) for curve in each] for each in curves]

    return remembered(cohort, ("observed", by, tuple(times), level), compute)


def limits_of(estimates: Sequence[Estimate]) -> list[Floats]:
    """Until a curve has moved it has no interval, rather than one of no width."""
    value, se, lower, upper = (
        np.concatenate([getattr(x, y) for x in estimates]) for y in ("value", "se", "lower", "upper")
    )
    return [value, np.where(se > 0, lower, np.nan), np.where(se > 0, upper, np.nan)]


def observed_blocks(source: Analysis | Compared) -> list[Block]:
    """Kaplan–Meier and both cumulative incidences at some times, for everyone and for each group."""
    x, columns = compared(source), Columns()
    cohort, clock, times = x.cohort, clock_of(x.cohort), x.times or table_times(x.cohort)
    groups, found, names = (
        everyone_and_groups(cohort, x.group),
        observed_at(cohort, x.group, times, x.level),
        cohort.names,
    )
    if x.group:
        columns.add("Group", [name for name in groups for _ in times])
    decimals = max(len(f"{each:.{3 - (each >= 1)}f}".rstrip("0").partition(".")[2]) for each in clock(times))
    columns.add(clock.heading("Time"), np.tile(clock(times), len(groups)), fixed(decimals))
    columns.add(
        "At risk",
        np.concatenate([number_at_risk(cohort.observed.take(g.mask), times) for g in groups.values()]),
    )
    both = DEPENDENT in x.outcomes
    for place, heading in enumerate(
        [free_heading(cohort), *[f"{names.event} first", f"{names.dependent} first"] * both]
    ):
        columns.add_interval(heading, limits_of([each[place] for each in found]), SHARE)
    return [
        columns.table(
            titled("Observed outcomes", x.group),
            sentence(
                f"Unadjusted, with {x.interval}s",
                "a dash means that nobody is followed that long",
                about_unknown(cohort, x.group),
                about_follow_up(cohort),
            ),
            both
            and f"“{capital(event_free(cohort))}” is Kaplan–Meier and the others are Aalen–Johansen, so they "
            "need not add up.",
        )
    ]


def group_test_blocks(source: Analysis | Compared) -> list[Block]:
    """The log-rank test and Gray's, for each outcome."""
    x = compared(source)
    if x.group is None:
        return []
    tests = {"Log-rank": log_rank_test} | ({"Gray": gray_test} if len(x.outcomes) > 1 else {})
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
        sentence(
            "The log-rank test asks whether an outcome's rate differs",
            "Gray" in tests
            and (
                f"Gray's cannot allow for {obstacle}"
                if obstacle
                else "Gray's, whether the share who have it first does"
            ),
        ),
        sentence(
            "nothing is adjusted for",
            about_unknown(x.cohort, x.group),
            observed.sampling and "log-rank is the robust score test",
        ),
    )
    frame = pd.DataFrame(rows, columns=["Outcome", "Test", "Chi-squared", "Degrees of freedom", "p"])
    formats = {"Chi-squared": fixed(2), "Degrees of freedom": INTEGER, "p": P_VALUE}
    return [Table(f"Tests of a difference, by {x.group}", frame, caption, formats)]


def hazard_ratio_blocks(source: Analysis | Compared) -> list[Block]:
    """A forest plot of cause-specific hazard ratios for each outcome, with the check of proportionality."""
    x, forests = compared(source), list[Block]()
    for outcome in x.outcomes:
        if effects := cause_specific_cox(x.cohort, outcome, x.reference):
            name, adjusted = x.cohort.names.in_text.of(outcome), len(effects) > 1
            alone = [
                unadjusted_cox(x.cohort, e.covariate, outcome, x.reference) if adjusted else None
                for e in effects
            ]
            caption = sentences(
                sentence(
                    f"how the rate of {name} among patients still at risk varies (Cox's model, "
                    f"{'robust ' * x.cohort.observed.sampling}{x.interval}s)",
                    adjusted and "the adjusted ratios, which are drawn, hold the other covariates fixed",
                    (adjusted or not x.randomised) and "without randomisation a ratio does not show a cause",
                ),
                sentence(_about_proportionality(x, effects), _about_gaps(effects)),
            )
            groups = [
                ForestGroup(effect.covariate, ratio_rows(x, effect, crude))
                for effect, crude in zip(effects, alone, strict=True)
            ]
            title, measure = f"Hazard ratios for {name}", capital("adjusted " * adjusted + "hazard ratio")
            forests.append(Forest(title, groups, measure, caption, "Lower rate", "Higher rate", RATIO))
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
            own = [row for row in ratio_rows(x, effect) if not row.reference]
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
        f"others held fixed ({x.interval}s).",
        sentence(
            "It can do so merely by changing the other outcome's rate",
            _about_gaps([effect for effects in found.values() for effect in effects]),
        ),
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
        and f"Hazard ratios{', unadjusted and adjusted,' * (len(x.cohort.covariates.columns) > 1)} come from "
        "cause-specific Cox models with Efron's handling of ties"
        f"{', and subdistribution ratios from Fine–Gray models' * competing}.",
    )


def ratio_rows(x: Compared, effect: CoxEffect, crude: CoxEffect | None = None) -> list[ForestRow]:
    """With the unadjusted ratios of `crude` beside them."""
    if crude:
        pairs = zip(ratio_rows(x, effect), ratio_rows(x, crude), strict=True)
        return [replace(row, unadjusted=other) for row, other in pairs]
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


def _about_proportionality(x: Compared, effects: list[CoxEffect]) -> str:
    if x.cohort.observed.sampling:
        return "The test of proportional hazards cannot allow for sampling weights, and is left out"
    if x.cohort.imputed:
        return "Ratios are pooled over the imputations, which the test of proportional hazards cannot be"
    tested = [effect for effect in effects if np.isfinite(effect.schoenfeld_p)]
    if changing := [
        f"{e.covariate} ({p_equals(e.schoenfeld_p)})" for e in tested if e.schoenfeld_p < TEST_SIZE
    ]:
        return f"Hazards are not proportional for {listing(changing)}: such a ratio is an average over time"
    if not tested:
        return ""
    least = min(effect.schoenfeld_p for effect in tested)
    return f"No ratio clearly changes over time (tests of proportional hazards, least {p_equals(least)})"


def _about_gaps(effects: list[CoxEffect]) -> str:
    if any(np.isnan(effect.log_ratio).any() for effect in effects):
        return "a dash means that the data set no limit"
    return ""
