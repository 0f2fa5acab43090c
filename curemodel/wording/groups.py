"""Whether the groups differ and what that rests on, and the captions of their tables."""

import math
from collections.abc import Mapping

import numpy as np
import pandas as pd

from curemodel.analysis.analysis import Analysis
from curemodel.results.groups import compared_by, unequal_deaths
from curemodel.results.quoting import quoting
from curemodel.results.records import Assumed, Finding, TippingPoint
from curemodel.values.problems import joined
from curemodel.wording.findings import shares
from curemodel.wording.intervals import about_cured
from curemodel.wording.numbers import SHARE
from curemodel.wording.observed import about_follow_up, about_unknown, group_names
from curemodel.wording.phrases import (
    deaths_aside,
    duration,
    event_free,
    group_name,
    level_text,
    listing,
    range_text,
    sentence,
    sentences,
    tau_text,
)
from curemodel.wording.ratios import ratio_format


def name_of(assumed: Assumed, group: str) -> str:
    return group_name(assumed.found.group, assumed.found.groups, group)


def when(assumed: Assumed) -> str:
    return duration(assumed.cohort, assumed.horizon)


def groups_text(assumed: Assumed, event_free_shares: Mapping[str, Finding]) -> str:
    if not assumed.tipping:
        return f"The groups of {assumed.found.group} cannot be compared: {_objection(assumed)}"
    point = assumed.tipping[0]
    return sentences(
        _claim(assumed, point, event_free_shares), _rests_on(assumed, point), *_limits(assumed, point)
    )


def _objection(assumed: Assumed) -> str:
    objection = assumed.objection
    if objection is None:
        return f"too few that overlap are followed at {when(assumed)}."
    if objection.code == "late_starter":
        return (
            f"{name_of(assumed, objection.group)} is followed only from "
            f"{duration(assumed.cohort, objection.start)}, when another curve has already fallen. "
            "Compare the "
            "hazard ratios instead."
        )
    if objection.code == "no_overlap":
        names = joined(list(objection.covariates))
        return f"they hardly overlap in {names}, so no adjustment can set like against like."
    if objection.code == "adjustment_misses":
        return (
            f"the adjustment for {objection.covariates[0]} misses the observed outcomes by "
            f"{100 * objection.gap:.0f} points, which could pass for a difference."
        )
    return f"too few of them are followed at {when(assumed)}."


def tipping_text(point: TippingPoint, above: str, below: str) -> str:
    """Each tau is cut to a tenth towards the assumed one, so that no more is claimed than was found."""
    parts = []
    for word, tau, cut in ((above, point.lost[1], math.floor), (below, point.lost[0], math.ceil)):
        if tau is not None:
            tenth = cut(10 * tau) / 10
            beyond = (tenth - point.tau) * (tau - point.tau) > 0
            parts.append(f"{word} {tau_text(tenth if beyond else tau)}")
    return " or ".join(parts)


def _claim(assumed: Assumed, point: TippingPoint, each: Mapping[str, Finding]) -> str:
    cohort, others = assumed.cohort, assumed.found.adjusted_for
    better, worse, free = name_of(assumed, point.better), name_of(assumed, point.worse), event_free(cohort)
    first, second = (shares(each[group]).estimate for group in (point.better, point.worse))
    if others:
        adjusted = f"adjusted for {joined(others, most=4)}"
    elif assumed.matters and assumed.tau != 0:
        adjusted = "adjusted for dependence"
    else:
        adjusted = "with missing values imputed" if cohort.imputed else "as observed"
    how = "; ".join(filter(None, [adjusted, deaths_aside(cohort)]))
    at = f"At {when(assumed)},"
    if not point.clear and len(assumed.tipping) > 1:
        everyone = f"the groups of {assumed.found.group}"
        return f"{at} {everyone} show no clear difference: from {second} to {first} {free} ({how})."
    if not point.clear:
        return f"{at} {better} and {worse} show no clear difference: {first} against {second} {free} ({how})."
    if not point.firm:
        return f"{at} {better} may be ahead of {worse}: {first} against {second} {free} ({how})."
    if assumed.randomised:
        return f"{at} {better} leaves more patients {free} than {worse}: {first} against {second} ({how})."
    return f"{at} more are {free} with {better} than with {worse}: {first} against {second} ({how})."


def _rests_on(assumed: Assumed, point: TippingPoint) -> str:
    names = assumed.cohort.names.in_text
    if not point.clear:
        return ""
    leaving = "dying first" if assumed.cohort.deaths_compete else names.dependent
    if point.firm and not assumed.matters:
        return "" if assumed.randomised else "That does not show a cause."
    if point.firm:
        firm = f"That is firm even if {leaving} is linked to {names.event} differently in each"
        return f"{firm}." if assumed.randomised else f"{firm}, but it does not show a cause."
    if point.holds_in_range:
        return f"That rests on {leaving} being linked to {names.event} alike in both, which no data can show."
    return (
        f"That rests on how {leaving} is linked to {names.event}: it is lost once tau "
        f"{tipping_text(point, 'passes', 'falls below')}."
    )


def _limits(assumed: Assumed, point: TippingPoint) -> list[str]:
    said = []
    if point.clear and len(assumed.tipping) > 1:
        said.append("The number of groups is allowed for.")
    if assumed.apart:
        names = joined([name_of(assumed, group) for group in assumed.apart], most=3)
        said.append(
            f"Left out, for too little overlap in {joined(sorted({*assumed.apart.values()}))}: {names}."
        )
    if assumed.patients_run_out:
        said.append("Some kinds of patient were no longer followed by then, so this is rough.")
    return said


def about_deaths(analysis: Analysis) -> str:
    if (deaths := unequal_deaths(analysis)) is None:
        return ""
    cohort, ratio = analysis.cohort, deaths.ratio
    own, other = (group_names(cohort, analysis.stratum)[1 + place] for place in deaths.places)
    adjusted = "adjusted " if len(cohort.covariates.columns) > 1 else ""
    write = ratio_format(ratio.lower or 0.0, ratio.upper or 0.0)
    return (
        f"As observed at {duration(cohort, analysis.horizon)}, {SHARE(deaths.alive_and_free[0])} with {own} "
        f"and {SHARE(deaths.alive_and_free[1])} with {other} were alive and {event_free(cohort)}. Other "
        f"deaths come {'slower' if (ratio.upper or 0.0) < 1 else 'faster'} with {own}: "
        f"{adjusted}hazard ratio {write.interval(ratio.estimate, ratio.lower, ratio.upper)}."
    )


def about_adjustment(assumed: Assumed) -> str:
    """A clause on what an adjusted figure allows for."""
    others = assumed.found.adjusted_for
    allowed = others if len(others) <= 4 else [*others[:4], f"{len(others) - 4} more"]
    if assumed.matters:
        allowed = [*allowed, f"tau from {range_text(assumed.spanned)}"]
    return f"the adjustment allows for {listing(allowed)}" if allowed else "there is nothing to adjust for"


def shares_caption(analysis: Analysis, with_cure: bool) -> str:
    cohort, since = analysis.cohort, quoting(analysis).since
    unknown = about_unknown(cohort, compared_by(analysis))
    return sentences(
        sentence(
            f"of those {event_free(cohort)} at {duration(cohort, since)}"
            if since
            else "observed is Kaplan–Meier",
            analysis.assumed and about_adjustment(analysis.assumed),
            unknown and f"in the observed figures {unknown}",
        ),
        sentence(
            f"intervals are at {level_text(analysis.answer.level)}", with_cure and about_cured(analysis)
        ),
    )


def what_happened_caption(analysis: Analysis, shares: pd.DataFrame) -> str:
    cohort, known = analysis.cohort, shares.dropna()
    return sentence(
        cohort.observed.sampling and about_follow_up(cohort),
        about_unknown(cohort, compared_by(analysis)),
        (np.round(100 * known).sum(axis=1) != 100).any()
        and "because of rounding, not every row adds up to 100%",
    )


def verdict_text(verdict: str, point: TippingPoint) -> str:
    if verdict == "lost":
        return f"Lost {tipping_text(point, 'above tau', 'below tau')}"
    return {"firm": "Firm", "unclear": "Not clear", "one_tau": "Only if both share one tau"}[verdict]


def differences_caption(assumed: Assumed, restricted: bool) -> str:
    allowed = ["chance"]
    if assumed.matters:
        allowed.append("one tau for both groups")
    if len(assumed.tipping) > 1:
        allowed.append("the number of groups")
    return sentences(
        f"{level_text(assumed.found.level)} intervals allow for {listing(allowed)}.",
        assumed.matters
        and not restricted
        and "A firm difference is clear even if each group has its own tau.",
    )


def mean_time_caption(assumed: Assumed) -> str:
    late = any(group.start > 0 for group in assumed.found.cox.groups)
    return sentences(
        sentence(
            "The area under the adjusted curve",
            late and "the time before five patients have entered counts in full",
        ),
        sentence(about_adjustment(assumed)),
    )
