"""What each check is for. The modules here have what is said of the results.

A `…_finding` is a few words for the check's line in the list, with whether they reassure.
"""

from typing import Any

from curemodel.analysis.analysis import Analysis
from curemodel.analysis.check_list import CHECKS

# The `title`, `purpose` and `method` of each check's record.
ABOUT: dict[str, dict[str, Any]] = {
    "independence": {
        "title": "Comparison with independence",
        "purpose": "It shows whether allowing for dependence changes the usual answer.",
    },
    "profile": {
        "title": "Profile likelihood of tau",
        "purpose": "It shows which values of tau fit the data, and the answer at each.",
        "method": "Sensitivity to the dependence was examined with tau held at a series of values.",
    },
    "margins": {
        "title": "Margin check",
        "purpose": "It shows whether other distributions would give another answer.",
        "method": "Sensitivity to the margins was examined by refitting with each other family in turn.",
    },
    "no_cure": {
        "title": "Is there cure at all?",
        "purpose": "It compares the model with one in which nobody is cured.",
        "method": "The model was compared with one without a cured fraction by the likelihood ratio.",
    },
    "goodness": {
        "title": "Goodness of fit",
        "purpose": "It compares the model with the outcomes that were observed.",
        "method": "Fit was judged by comparing cumulative incidences with Aalen–Johansen estimates, and by "
        "Cox–Snell residuals.",
    },
    "fit_test": {
        "title": "Formal test of fit",
        "purpose": "It fits the model to 199 cohorts simulated from it, to see whether its gap "
        "could be chance.",
        "method": "The largest gap in cumulative incidence was tested by a parametric bootstrap.",
    },
    "contributions": {
        "title": "Covariate contributions",
        "purpose": "It drops each covariate from each parameter in turn, to show which ones matter.",
        "method": "Each covariate was tested on each parameter by the likelihood ratio.",
    },
    "predictions": {
        "title": "Scores of the predictions",
        "purpose": "It repeats the analysis ten times, and scores its predictions for the patients held out.",
        "method": "The predicted risk of the event was scored by ten-fold cross-validation, "
        "with inverse probability of censoring weights and any imputation and automatic choice repeated in "
        "each fold.",
    },
    "missing": {
        "title": "Missing values",
        "purpose": "It shows what was imputed, and the answer without those patients.",
        "method": "The model was also fitted to the complete cases.",
    },
    "follow_up": {"title": "Follow-up"},
    "identifiability": {"title": "Identifiability"},
}
# Why a check makes no sense for a fit.
NO_DEPENDENT_CENSORING = "No patient has dependent censoring."
ALREADY_INDEPENDENT = "The model already takes censoring as independent."
NO_DEPENDENCE_ESTIMATED = "No dependence is estimated."
NO_CURE = "The model has no cured fraction."
NO_COVARIATES = "The model has no covariates."
SAME_PREDICTION = "Without covariates all get the same prediction."
NOTHING_IMPUTED = "Nothing was imputed."
LEFT_OUT = "The checks are left out of this report."
IDENTIFIABILITY = (
    "A model is identifiable if enough data could tell its true coefficients from all others. That is a "
    "property of the model, which theorems settle: the numbered assumptions are those of Delhelle, "
    "El Ghouch and Van Keilegom. The profile of tau shows how much these particular data can tell."
)
FOLLOW_UP_FINDING = "events have died down", True
IDENTIFIABILITY_FINDING = "the published theorems cover this model", True


def status(analysis: Analysis, name: str) -> str:
    """Whether a check was run, and if not why, in a few words."""
    if name in analysis.checks:
        return "Run"
    if reason := CHECKS[name].objection(analysis.fit):
        return f"Does not apply. {reason}"
    return f"Could not be done. {analysis.failures[name]}" if name in analysis.failures else "Not run"
