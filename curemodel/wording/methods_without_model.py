"""The methods of all that needs no cure model."""

from curemodel.results import subgroups as subgroup_results
from curemodel.results.comparison import Comparison
from curemodel.results.endpoints import endpoints_of
from curemodel.results.groups import leading_groups
from curemodel.results.records import Answer, Assumed
from curemodel.thresholds import STARTING_POINTS, WHOLE_FOLLOW_UP_ALONE
from curemodel.wording.contrast import overlap_text
from curemodel.wording.phrases import (
    alive_and_free,
    event_free,
    listing,
    range_text,
    sentence,
    sentences,
    tau_text,
)

YARDSTICK = (
    "As a yardstick, we found the tau at which an analysis without the covariates gave the same share as the "
    "adjusted one at tau 0."
)
_ALSO_ADJUSTED = (
    "both in Cox's model and with the adjusted curves' covariate effects, and was clear under overlap weights"
)


def comparisons(comparison: Comparison) -> str:
    observed, covariates = comparison.cohort.observed, len(comparison.cohort.covariates.columns)
    both = len(comparison.outcomes) > 1
    competing = both and observed.entry is None
    tests = (
        "the log-rank test and Gray's test"
        if competing and not observed.needs_sandwich
        else "the log-rank test"
    )
    ratios = "Hazard ratios, unadjusted and adjusted," if covariates > 1 else "Hazard ratios"
    fine_gray = ", and subdistribution ratios from Fine–Gray models" if competing else ""
    return sentences(
        f"Observed curves are {'Kaplan–Meier and Aalen–Johansen' if both else 'Kaplan–Meier'} estimates.",
        comparison.group and f"Groups were compared by {tests}.",
        covariates
        and f"{ratios} come from cause-specific Cox models with Efron's handling of ties{fine_gray}.",
    )


def endpoints(comparison: Comparison) -> str:
    names = {"either": "the time to either outcome", "overall_survival": "overall survival"}
    names |= {"either": "overall survival"} if comparison.cohort.relative else {}
    if not (described := [names[endpoint] for endpoint in endpoints_of(comparison.cohort)]):
        return ""
    text = f"we described {listing(described)} by Kaplan–Meier curves"
    if not comparison.since:
        text += " and medians (Brookmeyer–Crowley intervals)"
    if comparison.group:
        text += ", and compared the groups by log-rank tests and Cox models"
    return sentence(text)


def subgroups(comparison: Comparison) -> str:
    if subgroup_results.subgroups(comparison).withheld:
        return ""
    return (
        "Exploratory subgroup ratios come from Cox models stratified by each other covariate in turn, with "
        "Wald tests of interaction."
    )


def sensitivity(assumed: Assumed) -> str:
    curves, names = assumed.sensitivity, assumed.cohort.names.in_text
    estimator = "product-limit method"
    if assumed.matters:
        estimator = (
            f"copula-graphic estimator, with Frank's copula between {names.event} and {names.dependent} and "
            f"Kendall's tau from {range_text(assumed.spanned)}"
        )
    return sentences(
        f"The share {event_free(assumed.cohort)} was estimated without assumed distributions by the "
        f"{estimator}.",
        assumed.matters
        and assumed.tau
        and not assumed.earned
        and f"Its estimates are at tau {tau_text(assumed.tau)}.",
        assumed.matters
        and (words := STARTING_POINTS.get(assumed.spanned))
        and f"That range was an assumption that {words}.",
        assumed.overlap
        and "As the groups could not be compared by regression, their curves were weighted to the "
        f"{overlap_text(assumed)}, by overlap weights from a propensity score on "
        f"{', '.join(curves.adjusted_for)}.",
        curves.adjusted_for
        and not assumed.overlap
        and f"It was adjusted for {', '.join(curves.adjusted_for)} by {_cox(assumed)}, and averaged over "
        "all patients.",
        f"Its intervals use standard errors from {curves.replicates:,} bootstrap replicates.",
        len(curves.groups) > 2 and "Those of differences hold for all pairs of groups at once (Bonferroni).",
        assumed.groups
        and assumed.matters
        and "A difference was called firm only if its interval excluded zero when each group had any tau of "
        f"its own from {range_text(assumed.tau_range)}.",
        assumed.groups
        and curves.adjusted_for
        and "An adjusted difference was firm only if it was also clear between the complete cases' "
        "Kaplan–Meier curves under overlap weights, from a logistic propensity score with splines and "
        "pairwise products.",
        assumed.visits
        and "As events heaped at visits, the lower limits of these shares were those at the next visit.",
        assumed.randomised and f"The groups of {curves.group} were randomised.",
    )


def contrast(answer: Answer) -> str:
    groups = leading_groups(answer)
    either = answer.alive and answer.cohort.deaths_compete and not answer.cohort.relative
    also = "and was clear under overlap weights" if answer.cohort.relative else _ALSO_ADJUSTED
    return sentences(
        either
        and f"The share {alive_and_free(answer.cohort)} is the Kaplan–Meier estimate for either outcome.",
        either
        and groups
        and groups.adjusted_for
        and "Between groups it was adjusted in the same way, with no assumption on dependence.",
        groups
        and groups.verdict != "withheld"
        and "A difference that was clear only over the whole follow-up was claimed if its hazard ratio had "
        f"p < {WHOLE_FOLLOW_UP_ALONE * (1 - answer.level):.3g}"
        + (f", {also}" if groups.adjusted_for and not groups.randomised else "")
        + ".",
    )


def _cox(assumed: Assumed) -> str:
    cox, names, by = assumed.sensitivity.cox, assumed.cohort.names.in_text, assumed.sensitivity.group
    text = f"Cox regression stratified by {by}" if by else "Cox regression"
    if cox.has_splines:
        text += ", with natural splines for numbers"
    event, dependent = cox.periods
    if event + dependent > 2:
        other = f" and {dependent} for {names.dependent}" if assumed.matters else ""
        text += f", with separate coefficients in periods of time ({event} for {names.event}{other})"
    return text
