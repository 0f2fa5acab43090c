"""The captions of the groups' tables."""

from curemodel.analysis.analysis import Analysis
from curemodel.results.groups import compared_by
from curemodel.results.quoting import quoting
from curemodel.results.records import Assumed, TippingPoint
from curemodel.wording.contrast import lost_when, overlap_text
from curemodel.wording.intervals import about_cured
from curemodel.wording.observed import about_follow_up, about_unknown
from curemodel.wording.phrases import (
    alive_and_free,
    duration,
    event_free,
    hidden_links,
    leaving,
    level_text,
    listing,
    sentence,
    sentences,
    those_lost,
)


def about_adjustment(assumed: Assumed) -> str:
    """A clause on what an adjusted figure allows for."""
    others = assumed.sensitivity.adjusted_for
    allowed = others if len(others) <= 4 else [*others[:4], f"{len(others) - 4} more"]
    if assumed.matters:
        allowed = [*allowed, hidden_links(assumed.cohort)]
    if not allowed:
        return "there is nothing to adjust for"
    whom = f", and the groups' figures are for {overlap_text(assumed)}" if assumed.overlap else ""
    return f"the adjustment allows for {listing(allowed)}{whom}"


def shares_caption(analysis: Analysis, with_cure: bool) -> str:
    cohort, since = analysis.cohort, quoting(analysis).since
    estimator = "Pohar Perme's estimate" if cohort.relative else "Kaplan–Meier"
    unknown = about_unknown(cohort, compared_by(analysis))
    return sentences(
        sentence(
            f"of those {event_free(cohort)} at {duration(cohort, since)}"
            if since
            else f"observed is {estimator}",
            analysis.assumed and about_adjustment(analysis.assumed),
            unknown and f"in the observed figures {unknown}",
        ),
        sentence(
            f"intervals are at {level_text(analysis.answer.level)}", with_cure and about_cured(analysis)
        ),
    )


def what_happened_caption(analysis: Analysis, adds_up: bool) -> str:
    cohort, groups, since = analysis.cohort, analysis.answer.alive_groups, quoting(analysis).since
    return sentences(
        sentence(
            f"as observed, with {level_text(analysis.answer.level)} intervals",
            cohort.relative and "the causes are estimated from the life table (crude probabilities)",
            since and f"of those {alive_and_free(cohort)} at {duration(cohort, since)}",
            groups and groups.adjusted_for and about_adjustment(groups.assumed),
            cohort.observed.sampling and about_follow_up(cohort),
        ),
        sentence(
            about_unknown(cohort, groups.covariate if groups else None),
            not adds_up and "because of rounding, not every row adds up to 100%",
        ),
    )


def verdict_text(assumed: Assumed, verdict: str, point: TippingPoint) -> str:
    cohort = assumed.cohort
    if verdict == "lost":
        return f"Not if {those_lost(cohort)} were {lost_when(assumed, point)}"
    condition = f"Clear, unless {leaving(cohort)} works differently in each"
    by_weights = {
        "unconfirmed": "Not confirmed by a second estimate",
        "disputed": "A second estimate disagrees",
    }
    return {"firm": "Clear", "unclear": "Not clear", "one_tau": condition, **by_weights}[verdict]


def differences_caption(assumed: Assumed) -> str:
    allowed = ["chance"]
    if assumed.matters:
        allowed.append(f"{hidden_links(assumed.cohort)} that both groups share")
    if len(assumed.tipping) > 1:
        allowed.append("the number of groups")
    return f"{level_text(assumed.sensitivity.level)} intervals allow for {listing(allowed)}."


def mean_time_caption(assumed: Assumed) -> str:
    late = any(group.start > 0 for group in assumed.sensitivity.cox.groups)
    return sentences(
        sentence(
            "The area under the adjusted curve",
            late and "the time before five patients have entered counts in full",
        ),
        sentence(about_adjustment(assumed)),
    )
