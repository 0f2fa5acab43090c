"""What is the same each time that the statistics raise a message, by its code."""

from typing import NamedTuple


class Heading(NamedTuple):
    """`remedy` is what to do, in one short sentence that a clinician can follow.

    `brief` is two or three words for a table of fits. Without them the message is left out there, as is right
    for what all fits of one cohort share.
    """

    title: str
    remedy: str = ""
    brief: str = ""


HEADINGS = {
    "not_converged": Heading("The fit did not converge", "Fit a simpler model.", "not converged"),
    "tau_at_limit": Heading(
        "Tau ran to its limit", "Assume a range for the dependence instead of estimating it.", "tau at limit"
    ),
    "incidence_at_limit": Heading(
        "The cure probability ran to its limit",
        "Quote the share free of the event instead of the share cured.",
        "cure at limit",
    ),
    "margin_sensitive": Heading(
        "The answer turns on an assumption", "Quote the range, not one model's figure."
    ),
    "singular_information": Heading(
        "The data do not determine the model", "Use fewer covariates, or merge small groups.", "undetermined"
    ),
    "immortal_time": Heading(
        "Something was decided after the start",
        "Compare the groups from a landmark, by what had happened until then.",
    ),
    "events_stop": Heading("Events seem to stop being recorded", "End follow-up where they stop."),
    "seen_at_visits": Heading("Events were found at visits", "Give each patient's last clear visit."),
    "miscoded_deaths": Heading(
        "Other deaths came early, and may be miscoded",
        "Check the causes of the early deaths, and state no mortality ratio.",
    ),
    "methods_disagree": Heading(
        "Two ways of adjusting disagree", "Do not report a difference between the groups."
    ),
    "rival_peak": Heading(
        "A second answer fits about as well", "Quote the range that takes in both answers.", "rival peak"
    ),
    "poor_fit": Heading(
        "The model fits poorly", "Lead with the share free of the event, which does not rest on this model."
    ),
    "short_follow_up": Heading(
        "Follow-up may be too short", "Quote the share free of the event at a time within follow-up."
    ),
    "few_events": Heading(
        "There are few events", "Use fewer covariates, or merge small groups.", "few events"
    ),
    "weak_dependence_information": Heading(
        "The data say little about tau", "Do not quote the strength of the dependence.", "tau vague"
    ),
    "at_independence": Heading(
        "Tau ended at zero", "Try a model that allows dependence of either sign.", "tau at zero"
    ),
    "identifiability_unproved": Heading(
        "Identifiability is not proved", "See how far the answer moves with the dependence.", "unproved"
    ),
    "irregular_winner": Heading("The top-ranked model is unreliable"),
    "close_models_disagree": Heading("Close models disagree"),
    "failed_candidates": Heading("Some candidates failed"),
    "patients_run_out": Heading(
        "Some patients run out before the horizon", "Choose a horizon at which more patients are followed."
    ),
    "few_at_entry": Heading(
        "The curve starts on few patients", "Start follow-up later, when more patients have entered."
    ),
    "hazards_not_proportional": Heading(
        "The adjustment is approximate", "Compare the groups within one level of that covariate."
    ),
    "cure_not_shown": Heading(
        "These data cannot tell whether anyone is cured",
        "Quote the share free of the event at a time within follow-up.",
    ),
}

# The titles of the folds that a caution's button opens.
BALANCE = "Balance, and a second estimate"
LIFE_TABLE = "Narrow the range with a life table"
# Those of other folds that a page adds its own choices to.
LIFETIME, CURE_BY_TWO = "Life expectancy", "Cure by two covariates"
