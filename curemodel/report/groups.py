"""Each group at the horizon: what was observed, the adjusted figure, and whether the groups differ.

A group has those two figures and no other. Every page and report takes them from here or from the answer.
"""

import math

import numpy as np

from curemodel.analysis.analysis import Analysis
from curemodel.data.cohort import DEPENDENT
from curemodel.inference.answer.finding import Finding
from curemodel.inference.answer.groups import Assumed, Groups, tipping_text
from curemodel.inference.answer.words import deaths_compete, event_free
from curemodel.inference.intervals.averages import standardise
from curemodel.inference.observed.hazard_ratios import cause_specific_cox
from curemodel.inference.sensitivity.tipping import TippingPoint, difference_over_range
from curemodel.report.assumed import about_adjustment, assumed_of, level_of
from curemodel.report.blocks import Block, Paragraph
from curemodel.report.cohort import about_follow_up, about_unknown, titled
from curemodel.report.comparisons import compared, everyone_and_groups, limits_of, observed_at, ratio_rows
from curemodel.report.interval_wording import about_cured
from curemodel.report.wording import SHARE, Columns, aside, duration, free_at, listing, sentence, with_limits
from curemodel.wording.numbers import RATIO, fixed


def group_blocks(analysis: Analysis) -> list[Block]:
    """The table of everyone and each group."""
    cohort, answer, assumed, columns = analysis.cohort, analysis.answer, analysis.assumed, Columns()
    by = _covariate(answer.groups)
    groups = everyone_and_groups(cohort, by)
    columns.add("Group", groups)
    columns.add(
        "Patients", [round(float(cohort.observed.patients_per_row @ x.mask)) for x in groups.values()]
    )
    # Kaplan–Meier from the very first entrant is not of the same patients as the answer.
    if not answer.since:
        seen = observed_at(cohort, by, [answer.horizon], answer.level)
        columns.add_interval("Observed", limits_of([each[0] for each in seen]), SHARE)
    columns.add_share(
        "Adjusted",
        _numbers([answer.event_free, *(answer.groups.event_free.values() if answer.groups else ())]),
    )
    cured = _cured(analysis)
    if cured:
        columns.add_share("Cured, adjusted", _numbers([answer.cure_probability, *cured]))
    return [
        columns.table(
            titled(free_at(cohort, duration(analysis, answer.horizon)), by),
            sentence(
                f"of those {event_free(cohort)} at {duration(analysis, answer.since)}"
                if answer.since
                else "observed is Kaplan–Meier",
                assumed and about_adjustment(assumed),
                about_unknown(cohort, by) and f"in the observed figures {about_unknown(cohort, by)}",
            ),
            sentence(f"intervals are at {100 * answer.level:.10g}%", cured and about_cured(analysis)),
        )
    ]


def adjusted_blocks(assumed: Assumed) -> list[Block]:
    """The adjusted figures and the groups' sentence, where there is no cure model."""
    cohort, groups, columns = assumed.cohort, assumed.groups, Columns()
    by = _covariate(groups)
    columns.add("Group", everyone_and_groups(cohort, by))
    columns.add_share(
        "Adjusted", _numbers([assumed.share(None), *(groups.event_free.values() if groups else ())])
    )
    title = titled(free_at(cohort, assumed.when), by)
    return [
        *([Paragraph(groups.text)] if groups else []),
        columns.table(title, sentence(about_adjustment(assumed))),
    ]


def _covariate(groups: Groups | None) -> str | None:
    return groups.covariate if groups else None


def _numbers(findings: list[Finding]) -> list[list[float]]:
    rows = [(x.estimate, x.lower, x.upper) for x in findings]
    return np.array(rows, dtype=float).T.tolist()


def _cured(analysis: Analysis) -> list[Finding]:
    """Only where the answer can tell the share cured, the groups can be compared and the model knows them."""
    answer, groups = analysis.answer, analysis.answer.groups
    if not groups or groups.verdict == "withheld" or answer.cure_probability.verdict == "unknown":
        return []
    if (by := groups.covariate) not in analysis.fit.design.predictors["incidence"].columns:
        return []
    values = [x.value for x in everyone_and_groups(analysis.cohort, by).values()][1:]
    table = standardise(analysis.ensemble, by, [0.0], "cure_probability", answer.level, values)
    # The two have different estimators, and the cured are among the event-free.
    cured = np.fmin(with_limits(table), _numbers(list(groups.event_free.values())))
    return [Finding(*row) for row in cured.T.tolist()]


def happened_blocks(analysis: Analysis) -> list[Block]:
    """Where deaths compete: the three things that can have become of a patient, which add up."""
    cohort, answer, columns = analysis.cohort, analysis.answer, Columns()
    if not (shares := _happened(analysis)):
        return []
    columns.add("Group", shares)
    headings = f"Alive and {event_free(cohort)}", f"Had {cohort.names.in_text.event}", "Died first"
    for heading, values in zip(headings, zip(*shares.values(), strict=True), strict=True):
        columns.add(heading, values, SHARE)
    known = [row for row in shares.values() if np.isfinite(row).all()]
    title = f"What happened by {duration(analysis, answer.horizon)}, as observed"
    return [
        columns.table(
            title,
            sentence(
                cohort.observed.sampling and about_follow_up(cohort),
                about_unknown(cohort, _covariate(answer.groups)),
                any(np.round(100 * np.array(row)).sum() != 100 for row in known)
                and "because of rounding, not every row adds up to 100%",
            ),
        )
    ]


def _happened(analysis: Analysis) -> dict[str, tuple[float, float, float]]:
    cohort, answer = analysis.cohort, analysis.answer
    if not deaths_compete(cohort) or answer.since or answer.horizon > analysis.follow_up.longest:
        return {}
    by = _covariate(answer.groups)
    risks = [
        (x.value.item(), y.value.item())
        for _, x, y in observed_at(cohort, by, [answer.horizon], answer.level)
    ]
    return {name: (1 - sum(x), *x) for name, x in zip(everyone_and_groups(cohort, by), risks, strict=True)}


def about_deaths(analysis: Analysis) -> str:
    """Two groups can be alike but for how many die first, which the adjusted figure would hide."""
    x, groups, shares = compared(analysis), analysis.answer.groups, _happened(analysis)
    if len(shares) != 3 or not groups or groups.verdict == "withheld":
        return ""
    effects = [
        each for each in cause_specific_cox(x.cohort, DEPENDENT, x.reference) if each.covariate == x.group
    ]
    if not effects:
        return ""
    ratio, levels = ratio_rows(x, effects[0])[-1], effects[0].levels
    _, first, second = everyone_and_groups(x.cohort, x.group).values()
    (_, *names), alive = shares, [each[0] for each in shares.values()][1:]
    # A number's ratio is for a step of its own, which need not be the step between the two groups.
    if not levels and float(second.value) - float(first.value) != x.cohort.per(groups.covariate):
        return ""
    if not (ratio.upper < 1 or ratio.lower > 1) or math.isnan(sum(alive)):
        return ""
    other = int(bool(levels) and ratio.label != second.label)
    write, own = ratio.format or RATIO, names[1 - other]
    return (
        f"As observed at {duration(analysis, analysis.horizon)}, {SHARE(alive[1 - other])} with {own} and "
        f"{SHARE(alive[other])} with {names[other]} were alive and {event_free(x.cohort)}. Other deaths come "
        f"{'slower' if ratio.upper < 1 else 'faster'} with {own}: "
        f"{'adjusted ' * (len(x.cohort.covariates.columns) > 1)}hazard ratio "
        f"{write.interval(ratio.estimate, ratio.lower, ratio.upper)}."
    )


def difference_blocks(source: Analysis | Assumed, restricted: bool = False) -> list[Block]:
    """A row for each difference between groups: in the adjusted share, or in the mean time."""
    assumed, columns = assumed_of(source), Columns()
    if assumed is None or not assumed.tipping:
        return []
    points, cohort = assumed.tipping, assumed.cohort
    spans = [
        difference_over_range(assumed.found, x, assumed.horizon, assumed.tau_range, restricted)
        for x in points
    ]
    numbers = np.array([(x.estimate, x.lower, x.upper) for x in spans]).T
    columns.add("Comparison", [f"{assumed.name(x.better)} against {assumed.name(x.worse)}" for x in points])
    if restricted:
        columns.add_times(cohort, "Time gained", *numbers)
    else:
        columns.add_interval("Difference (points)", 100 * numbers, fixed(1))
        columns.add("Verdict", [_fate(point) for point in points])
    allowed = [
        "chance",
        *["one tau for both groups"] * assumed.matters,
        *["the number of groups"] * (len(points) > 1),
    ]
    return [
        columns.table(
            f"Adjusted differences {'in mean time up to' if restricted else 'at'} {assumed.when}",
            f"{level_of(assumed)} intervals allow for {listing(allowed)}.",
            assumed.matters
            and not restricted
            and "A firm difference is clear even if each group has its own tau.",
        )
    ]


def mean_time_blocks(source: Analysis | Assumed) -> list[Block]:
    """The restricted mean, for everyone and for each group, and its differences."""
    if (assumed := assumed_of(source)) is None:
        return []
    cohort, found, columns = assumed.cohort, assumed.found, Columns()
    labels = [None, *(found.groups if found.group else [])]
    spans = [found.over(*assumed.spanned, assumed.horizon, assumed.tau, x, restricted=True) for x in labels]
    columns.add("Group", everyone_and_groups(cohort, found.group))
    columns.add_times(cohort, "Mean time", *np.array([(x.estimate, x.lower, x.upper) for x in spans]).T)
    late = any(x.start > 0 for x in found.cox.groups)
    table = columns.table(
        titled(f"Mean time {event_free(cohort)} up to {assumed.when}{aside(cohort)}", found.group),
        sentence(
            "The area under the adjusted curve",
            late and "the time before five patients have entered counts in full",
        ),
        sentence(about_adjustment(assumed)),
    )
    return [table, *difference_blocks(assumed, restricted=True)]


def _fate(point: TippingPoint) -> str:
    if point.firm or not point.clear:
        return "Firm" if point.firm else "Not clear"
    if point.holds_in_range:
        return "Only if both share one tau"
    return f"Lost {tipping_text(point, point.lost, 'above tau', 'below tau')}"
