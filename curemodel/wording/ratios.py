"""The captions of hazard ratios and tests: for each outcome, for the usual endpoints, and in subgroups."""

import math

import pandas as pd

from curemodel.data.cohort import Cohort
from curemodel.data.summaries.endpoints import overall_survival
from curemodel.results.comparison import Comparison, drawn_strata
from curemodel.results.endpoints import endpoints_of
from curemodel.results.records import FEWEST_EVENTS
from curemodel.results.subgroups import MOST_GROUPS, MOST_SUBGROUPS, Subgroups
from curemodel.thresholds import MOST_BANDS, TEST_SIZE
from curemodel.values.problems import counted
from curemodel.wording.numbers import RATIO, SHARE, Format, fixed
from curemodel.wording.observed import about_follow_up, about_strata, about_unknown
from curemodel.wording.phrases import event_free, level_text, listing, p_equals, sentence, sentences

NOT_REACHED = "NR"
NO_FINE_GRAY = "Fine–Gray ratios are left out, since ours cannot allow for late entry."
_NO_LIMIT = "a dash means that the data set no limit"


def ratio_format(lower: float, upper: float) -> Format:
    """A ratio per year of age can be 1.00 (1.00 to 1.00) in three digits."""
    width = upper - lower
    return fixed(min(1 - math.floor(math.log10(width)), 8)) if 0 < width < 0.1 else RATIO


def _intervals(comparison: Comparison) -> str:
    return f"{level_text(comparison.level)} intervals"


def _design(cohort: Cohort) -> str:
    return "sampling weights" if cohort.observed.sampling else "clusters"


def _about_gaps(ratios: pd.DataFrame) -> str:
    if (ratios["status"] == "too_few_clusters").any():
        return "a dash means too few clusters in a group, or no limit in the data"
    return _NO_LIMIT if (ratios["status"] == "unbounded").any() else ""


def cox_caption(comparison: Comparison, outcome: str, ratios: pd.DataFrame) -> str:
    """`ratios` are those that are drawn."""
    cohort, adjusted = comparison.cohort, ratios["adjusted"].any()
    model = "Estève's model of excess deaths" if cohort.relative else "Cox's model"
    robust = "robust " if cohort.observed.needs_sandwich else ""
    return sentences(
        sentence(
            f"how the rate of {cohort.names.in_text.of(outcome)} among patients still at risk varies "
            f"({model}, {robust}{_intervals(comparison)})",
            adjusted and "the adjusted ratios, which are drawn, hold the other covariates fixed",
            not comparison.randomised and "without randomisation a ratio does not show a cause",
            adjusted and comparison.randomised and "only that of the randomised groups shows a cause",
        ),
        sentence(_about_proportionality(cohort, ratios), _about_gaps(ratios)),
    )


def _about_proportionality(cohort: Cohort, ratios: pd.DataFrame) -> str:
    if cohort.relative:
        return "Where some are cured such ratios change over time, so each is an average"
    if cohort.observed.needs_sandwich:
        return f"The test of proportional hazards cannot allow for {_design(cohort)}, and is left out"
    if cohort.imputed:
        return "Ratios are pooled over the imputations, which the test of proportional hazards cannot be"
    tested = ratios.dropna(subset="proportional_hazards_p")
    p_values = dict(zip(tested["covariate"], tested["proportional_hazards_p"], strict=True))
    if changing := [f"{name} ({p_equals(p)})" for name, p in p_values.items() if p < TEST_SIZE]:
        return f"Hazards are not proportional for {listing(changing)}: such a ratio is an average over time"
    if not p_values:
        return ""
    least = p_equals(min(p_values.values()))
    return f"No ratio clearly changes over time (tests of proportional hazards, least {least})"


def fine_gray_caption(comparison: Comparison, ratios: pd.DataFrame) -> str:
    return sentences(
        "Whether each covariate raises (above 1) or lowers the share who have the outcome first, with the "
        f"others held fixed ({_intervals(comparison)}).",
        sentence("It can do so merely by changing the other outcome's rate", _about_gaps(ratios)),
    )


def tests_caption(comparison: Comparison) -> str:
    observed = comparison.cohort.observed
    if observed.entry is not None:
        gray = "Gray's cannot allow for late entry"
    elif observed.needs_sandwich:
        gray = f"Gray's cannot allow for {_design(comparison.cohort)}"
    else:
        gray = "Gray's, whether the share who have it first does"
    return sentences(
        sentence(
            "The log-rank test asks whether an outcome's rate differs", len(comparison.outcomes) > 1 and gray
        ),
        sentence(
            "nothing is adjusted for",
            about_unknown(comparison.cohort, comparison.group),
            observed.needs_sandwich and "log-rank is the robust score test",
        ),
    )


def endpoint_name(cohort: Cohort, endpoint: str) -> str:
    if endpoint == "overall_survival" or cohort.relative:
        return "Overall survival"
    return f"Alive and {event_free(cohort)}" if cohort.dependent_is_death else "Free of both outcomes"


def endpoint_curves_caption(comparison: Comparison) -> str:
    cohort, by, names = comparison.cohort, comparison.group, comparison.cohort.names.in_text
    ends = f"{names.event} or {'death' if cohort.dependent_is_death else names.dependent}"
    ends = "death from any cause" if cohort.relative else ends
    meanings = [
        f"overall survival counts every death in {_death_column(cohort)}"
        if endpoint == "overall_survival"
        else f"“{endpoint_name(cohort, endpoint)}” ends at {ends}"
        for endpoint in endpoints_of(cohort)
    ]
    bands = f", with {_intervals(comparison)}" if len(drawn_strata(cohort, by)) <= MOST_BANDS else ""
    return sentences(
        sentence(*meanings),
        sentence(
            f"unadjusted Kaplan–Meier curves{bands}",
            about_strata(cohort, by),
            about_unknown(cohort, by),
            about_follow_up(cohort),
        ),
    )


def endpoint_table_caption(comparison: Comparison, medians: pd.DataFrame, ratios: pd.DataFrame) -> str:
    compared, unseen = not ratios.empty, (medians["status"] == "start_unseen").any()
    not_reached = not unseen and medians[["estimate", "lower", "upper"]].isna().any(axis=None)
    return sentences(
        sentence(
            f"with {_intervals(comparison)}",
            not_reached and f"{NOT_REACHED} is not reached",
            unseen and "medians are left out, as too few were followed from the start",
            ratios["adjusted"].any() and "adjusted ratios hold the other covariates fixed",
            compared and comparison.cohort.imputed and "ratios are pooled over the imputations",
            _about_gaps(ratios),
        ),
        sentence(
            compared and not comparison.randomised and "a difference does not show a cause",
            (ratios["proportional_hazards_p"] < TEST_SIZE).any()
            and "hazards may not be proportional, so a ratio is an average over time",
        ),
    )


def _death_column(cohort: Cohort) -> str:
    mapping = cohort.mapping
    assert mapping
    columns = mapping.columns(["dependent_column"]) or mapping.columns(["dependent_time"])
    return listing(f"“{column}”" for column in columns)


def about_overall_survival(cohort: Cohort) -> str:
    """What limits it, or why it is left out although death has its own columns."""
    overall, event = overall_survival(cohort), cohort.names.in_text.event
    if overall.obstacle == "unrecorded":
        return f"Overall survival is left out, since the file does not seem to record deaths after {event}."
    if overall.obstacle == "incomplete":
        return f"Overall survival is left out, since for too many the file lacks what happened after {event}."
    if overall.cohort is None:
        return ""
    return sentences(
        overall.suspect
        and f"Deaths came hardly faster after {event} than before, if at all: this is overall survival only "
        f"if {_death_column(cohort)} has the deaths from every cause.",
        overall.unknown
        and f"Overall survival is censored at {event} for {counted(overall.unknown, 'patient')} whose later "
        "fate is unknown.",
        cohort.entry is not None
        and f"Overall survival may be too hopeful, as only patients still free of {event} could enter late.",
    )


def subgroups_caption(comparison: Comparison, subgroups: Subgroups) -> str:
    cohort = comparison.cohort
    recorded = ", among those with recorded values" if cohort.imputed else ""
    return sentences(
        sentence(
            f"with the other covariates held fixed, and {_intervals(comparison)}",
            f"in brackets, how many had {cohort.names.in_text.event}{recorded}",
            (subgroups.table["status"] != "ok").any()
            and f"a dash means under {FEWEST_EVENTS} events or no limit, and is left out of the test",
        ),
        sentence(
            "judge by the test of interaction, not by which intervals cross 1",
            cohort.imputed and "imputing weakens such differences",
            not comparison.randomised and "a ratio does not show a cause",
        ),
    )


def subgroups_verdict(comparison: Comparison, subgroups: Subgroups) -> str:
    if subgroups.withheld == "too_many_groups":
        return f"Subgroups are left out, since {comparison.group} has more than {MOST_GROUPS} groups."
    return sentences(
        "No subgroup has enough events for a hazard ratio."
        if subgroups.withheld
        else _interactions(subgroups),
        subgroups.crowded
        and f"Left out for having over {MOST_SUBGROUPS} levels: {listing(subgroups.crowded)}.",
    )


def _interactions(subgroups: Subgroups) -> str:
    """A difference counts as no more than a lead."""
    if not (count := len(subgroups.tests)):
        return "The subgroups have too few events to test whether the ratio differs between them."
    opening = "One test of interaction was made. The"
    if count > 1:
        opening = (
            f"With {count} tests, chance alone gives a p below {TEST_SIZE:g} in about "
            f"{SHARE(1 - (1 - TEST_SIZE) ** count)} of studies. Allowing for that, the"
        )
    if subgroups.leads:
        return (
            f"{opening} ratio may differ by {listing(subgroups.leads)}: a lead to test in other patients, "
            "and no firm finding."
        )
    return (
        f"{opening} ratio does not clearly differ between subgroups, but such tests often miss a "
        "real difference."
    )
