"""What each check is for, and what is said of its result.

A `…_finding` is a few words for the check's line in the list, with whether they reassure.
"""

import math
from typing import Any

from curemodel.analysis.analysis import Analysis
from curemodel.analysis.check_list import CHECKS
from curemodel.data.summaries.clock import clock_of
from curemodel.results.checks import cure_verdict, dependence_verdict, has_paired_bootstrap
from curemodel.results.quoting import quoting
from curemodel.results.records import (
    Contributions,
    FitTest,
    GoodnessOfFit,
    IndependenceTest,
    MarginCheck,
    NoCureTest,
    Scores,
    TauProfile,
)
from curemodel.results.scores import up_to_date
from curemodel.statement import Statement
from curemodel.thresholds import AS_GOOD
from curemodel.wording.intervals import about_choosing
from curemodel.wording.numbers import SHARE, TAU, fixed
from curemodel.wording.observed import about_strata
from curemodel.wording.phrases import duration, level_text, p_equals, sentence, sentences

_ONE_DECIMAL, _TWO_DECIMALS = fixed(1), fixed(2)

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
        "method": "The predicted cumulative incidence of the event was scored by ten-fold cross-validation, "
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


def status(analysis: Analysis, name: str) -> str:
    """Whether a check was run, and if not why, in a few words."""
    if name in analysis.checks:
        return "Run"
    if reason := CHECKS[name].objection(analysis.fit):
        return f"Does not apply. {reason}"
    return f"Could not be done. {analysis.failures[name]}" if name in analysis.failures else "Not run"


# Independence

_DEPENDENCE = {
    "unreliable": "The test cannot show dependence here, whatever its p-value, because one of the two models "
    "that it compares is unreliable.",
    "margin_sensitive": "The test cannot show dependence here, whatever its p-value, because the answer "
    "changes with the assumed distributions.",
    "compatible": "The data are compatible with independence, which does not prove it.",
    "unearned": "This model fits better with dependence, but a slightly wrong margin would do the same.",
    "tau_unsettled": "The data fit better with dependence, but they do not settle the value of tau.",
    "shown": "The data fit better with dependence than chance would explain.",
}


def _likelihood_ratio(test: IndependenceTest | NoCureTest) -> str:
    if math.isnan(test.p_value):
        return ""
    return (
        f"The likelihood-ratio statistic is {_TWO_DECIMALS(test.statistic)}, against {test.reference}: "
        f"{p_equals(test.p_value)}."
    )


def independence_text(analysis: Analysis, test: IndependenceTest) -> str:
    weighted = "weighted " if analysis.cohort.observed.sampling else ""
    return sentences(
        _DEPENDENCE.get(dependence_verdict(analysis, test)),
        f"The {weighted}log-likelihood is {_TWO_DECIMALS(test.fit.log_likelihood)} with the copula and "
        f"{_TWO_DECIMALS(test.independent.log_likelihood)} with independent censoring.",
        _likelihood_ratio(test),
        *test.notes,
    )


def independence_caption(analysis: Analysis, shared: str, intervals: Statement) -> str:
    return sentences(
        sentence("The difference is independence minus copula", shared and f"all have {shared}"),
        f"{intervals.text} are in brackets."
        if has_paired_bootstrap(analysis)
        else "Its interval needs the bootstrap, which was not run.",
    )


def independence_finding(analysis: Analysis, test: IndependenceTest) -> tuple[str, bool]:
    verdict = dependence_verdict(analysis, test)
    if quoting(analysis).tau != "ok" or verdict not in ("compatible", "tau_unsettled", "shown"):
        return "the data cannot show dependence", False
    return "the data fit better with dependence" if verdict == "shown" else "no clear dependence", False


# The profile of tau


def profile_text(analysis: Analysis, profile: TauProfile) -> str:
    return sentences(
        analysis.choice
        and quoting(analysis).tau != "ok"
        and "Do not quote this as an estimate of tau: it takes the margins as exactly right, and the answer "
        "rests on the assumed range instead.",
        _about_profile(analysis, profile),
        *profile.notes,
    )


def _about_profile(analysis: Analysis, profile: TauProfile) -> str:
    if profile.withheld:
        return (
            f"{profile.withheld.text} The curves show how much the answer depends on the tau that is assumed."
        )
    table, pieces, allowed = profile.table(), profile.interval, quoting(analysis)
    supported = table[table["supported"]]
    cure, median = (supported[name].agg(["min", "max"]) for name in ("cure_probability", "latency_median"))
    cured = f"the share cured runs from {SHARE.span(*cure)} and " if allowed.has_cure else ""
    return sentences(
        f"The {level_text(analysis.settings.view.level)} profile likelihood interval for tau is "
        f"{' or '.join(TAU.span(*piece) for piece in pieces)}.",
        len(pieces) > 1 and "It is in pieces because the likelihood has several peaks.",
        max(abs(pieces[0][0]), abs(pieces[-1][1])) > 0.949
        and "It reaches the limit of tau, and is cut short there.",
        f"Over it, {cured}the median latency runs from {clock_of(analysis.cohort).span(*median)}.",
        any(diagnostic.code == "margin_sensitive" for diagnostic in analysis.diagnostics)
        and "That holds for these margins only: others tell another story.",
    )


def profile_caption(profile: TauProfile) -> str:
    shaded = ", which are shaded," if profile.interval else ""
    return (
        "Tau is held at each value in turn and all else is refitted. "
        f"Values above the dashed line{shaded} fit about as well as the best."
    )


def profile_finding(analysis: Analysis, profile: TauProfile) -> tuple[str, bool]:
    if quoting(analysis).tau == "ok":
        return "the data narrow it down", True
    return "the data cannot settle it, so the answer assumes a range", False


# The margins

MARGINS_CAPTION = "One margin is changed at a time, and a negative ΔAIC is better than the reported model."


def margins_text(analysis: Analysis, check: MarginCheck) -> str:
    best, gain = check.ranking.fits[0], check.fit.aic - check.ranking.fits[0].aic
    if check.disagreeing_fits:
        verdict = (
            "The estimates change with the choice of margins. The answer's intervals span the reliable "
            "models that fit nearly as well."
        )
    elif check.competing_fits:
        verdict = "Every other margin that fits about as well, or better, tells the same story."
    elif len(check.ranking.fits) > 1:
        verdict = "No other margin fits nearly as well."
    else:
        verdict = "No other margin could be fitted."
    censoring = ""
    if analysis.fit.design.censoring:
        censoring = f" and of the time to {analysis.cohort.names.in_text.dependent}"
    return sentences(
        f"The margins are the assumed distributions of the latency{censoring}.",
        verdict,
        gain > AS_GOOD
        and f"One fits better than the reported model, by {_ONE_DECIMAL(gain)} AIC points: "
        f"{best.label}{'' if best.regular else ', itself unreliable'}.",
        check.alternative
        and not check.alternative.regular
        and "Those that disagree are all unreliable themselves.",
    )


def margins_finding(analysis: Analysis, check: MarginCheck) -> tuple[str, bool]:
    if check.disagreeing_fits:
        return "other shapes give other figures, and the answer spans the stable ones", False
    return "no other shape tells another story", True


# Cure

_CURE = {
    "untested": "",
    "cannot_tell": "These data cannot tell cure from a very late event. The test below leans "
    "towards cure, but "
    "it rests on the model's curve where too few were followed.",
    "shown": "The data fit better with some patients cured than if all have {event} in the end.",
    "levels_off": "A flexible curve without cure fits about as well, but only by levelling off too. So no "
    "test can tell the two apart, and cure is not proven.",
    "not_shown": "The data cannot rule out that all patients have {event} in the end, some of "
    "them long after "
    "follow-up. That does not show that none is cured.",
}


def no_cure_texts(analysis: Analysis, test: NoCureTest) -> list[str]:
    fit = test.fit
    numbers = sentences(
        f"The log-likelihood is {_TWO_DECIMALS(fit.log_likelihood)} with a cured fraction and "
        f"{_TWO_DECIMALS(test.no_cure_fit.log_likelihood)} without, and the AIC without is "
        f"{_ONE_DECIMAL(abs(test.delta_aic))} points {'worse' if test.delta_aic > 0 else 'better'}.",
        cure_verdict(analysis, test) != "levels_off" and _likelihood_ratio(test),
        *test.notes,
        not fit.design.latency.flexible
        and "The test takes the latency's family as right, so a tail that is too light can pass for cure.",
        fit.model.tau and f"Both models assume a tau of {TAU(fit.model.tau)}.",
    )
    verdict = _CURE[cure_verdict(analysis, test)].format(event=analysis.cohort.names.in_text.event)
    return [text for text in (verdict, numbers) if text]


def no_cure_finding(analysis: Analysis, test: NoCureTest) -> tuple[str, bool]:
    if not quoting(analysis).cure_judged:
        return "the data cannot tell cure from a very late event", False
    if test.shows_cure():
        return "the data fit better with cure", True
    return "not proven, but a model without cure has to level off too", False


# Fit

GAPS_CAPTION = (
    "The gap is the model's cumulative incidence minus the observed one, in percentage points. The fit "
    "is poor where a gap is above both 3 points and 3 standard errors."
)
RESIDUALS_CAPTION = (
    "The residual is minus the logarithm of the model's chance that a patient is still free of both "
    "outcomes at their own time. If the model is right, the residuals' cumulative hazard follows the "
    "diagonal."
)
SIMULATED_GAPS_CAPTION = "The cohorts are simulated from the reported model."


def goodness_text(goodness: GoodnessOfFit) -> str:
    if (table := goodness.table).empty:
        return "There are too few patients to compare the model with the observed outcomes."
    largest = table.loc[table["covariate"].isna(), "gap_points"].abs().max()
    return sentences(
        "The model is judged on what the data always show: which outcome came first, and when.",
        f"In the whole cohort it is at most {_ONE_DECIMAL(largest)} percentage points from what "
        "was observed.",
        "Some gaps are both large and beyond chance."
        if goodness.diagnostics
        else "No gap is both large and beyond chance. A good fit cannot prove the model right.",
    )


def overlay_caption(analysis: Analysis, by: str | None) -> str:
    return sentences(
        "Solid curves are the model's and dotted ones are observed (Aalen–Johansen), for as long as ten "
        "patients remain.",
        sentence(about_strata(analysis.cohort, by))
        if by
        else f"The band is the observed curve's {level_text(analysis.settings.view.level)} interval.",
    )


def goodness_finding(analysis: Analysis, goodness: GoodnessOfFit) -> tuple[str, bool]:
    if goodness.comparisons:
        return "the model follows the observed outcomes", True
    return "too few patients", False


def fit_test_text(test: FitTest) -> str:
    failed = len(test.simulated) - test.usable
    return sentences(
        "The model is rejected: it misses the data by more than chance explains."
        if test.rejected
        else "The model is not rejected, which does not prove it right.",
        "Its clearest gap from an observed cumulative incidence is "
        f"{_ONE_DECIMAL(100 * test.gap)} percentage "
        f"points, or {_ONE_DECIMAL(test.statistic)} standard errors. Of {test.usable:,} cohorts "
        "simulated from "
        f"it and fitted again, {test.exceedances:,} had a gap as clear: {p_equals(test.p_value)}.",
        failed and f"Another {failed:,} could not be fitted and are left out.",
        test.rejected and "In a large cohort a gap can be real and still too small to matter.",
    )


def fit_test_finding(analysis: Analysis, test: FitTest) -> tuple[str, bool]:
    return ("the model is rejected", False) if test.rejected else ("the model is not rejected", True)


# Covariates and predictions

_FAULTS = {
    "too_extreme": "too extreme",
    "too_alike": "too alike",
    "too_high": "too high",
    "too_low": "too low",
}


def contributions_text(contributions: Contributions) -> str:
    count = int((contributions.table["delta_aic"] < 0).sum())
    return (
        f"Each covariate is dropped from each parameter in turn, and the model is refitted. {count} of the "
        f"{len(contributions.table)} smaller models {'has' if count == 1 else 'have'} a lower AIC."
    )


def contributions_caption(analysis: Analysis) -> str:
    return sentences(
        "A positive ΔAIC means that the model is worse without the covariate.",
        sentence("the likelihood-ratio tests do not allow for their number", about_choosing(analysis)),
    )


def contributions_finding(analysis: Analysis, contributions: Contributions) -> tuple[str, bool]:
    table = contributions.table
    return f"{(table['delta_aic'] > 0).sum()} of {len(table)} effects improve the fit", False


def scores_finding(analysis: Analysis, scores: Scores) -> tuple[str, bool]:
    """Never marked fine: whether an AUC is enough depends on the decision."""
    text = f"AUC {SHARE(scores.measures['auc'].estimate)}"
    if not up_to_date(analysis):
        text += f" at {duration(analysis.cohort, scores.horizon)}"
    return text + "".join(f", risks {_FAULTS[fault]}" for fault in scores.faults), False


# Missing values, follow-up and identifiability

MISSING_AT_RANDOM = (
    "Imputing assumes that the other covariates and the outcomes explain who lacks a value (missing at "
    "random). The data cannot test that: it fails if, say, a marker was measured only when it looked high."
)
IMPUTED_CAPTION = "The two may rightly differ, if those who lack a value are another kind of patient."
COMPLETE_CASES_CAPTION = (
    "Where the rows differ, the complete cases are no fair sample. A dash means that they are too few."
)
IDENTIFIABILITY = (
    "A model is identifiable if enough data could tell its true coefficients from all others. That is a "
    "property of the model, which theorems settle: the numbered assumptions are those of Delhelle, "
    "El Ghouch and Van Keilegom. The profile of tau shows how much these particular data can tell."
)
FOLLOW_UP_FINDING = "events have died down", True
IDENTIFIABILITY_FINDING = "the published theorems cover this model", True


def missing_finding(analysis: Analysis, complete: int) -> tuple[str, bool]:
    return f"imputed for {1 - complete / analysis.cohort.observed.patients:.0%} of the patients", False
