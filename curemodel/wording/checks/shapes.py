"""The checks of the model's shapes: other margins, no cure, and goodness of fit."""

from curemodel.analysis.analysis import Analysis
from curemodel.results.checks import cure_verdict
from curemodel.results.quoting import quoting
from curemodel.results.records import (
    FitTest,
    GoodnessOfFit,
    MarginCheck,
    NoCureTest,
)
from curemodel.thresholds import AS_GOOD
from curemodel.wording.checks.dependence import likelihood_ratio_text
from curemodel.wording.numbers import TAU, fixed
from curemodel.wording.observed import about_strata
from curemodel.wording.phrases import level_text, p_equals, sentence, sentences

_ONE_DECIMAL, _TWO_DECIMALS = fixed(1), fixed(2)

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
        cure_verdict(analysis, test) != "levels_off" and likelihood_ratio_text(test),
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
    verdict = cure_verdict(analysis, test)
    findings = {
        "untested": "could not be tested",
        "shown": "the data fit better with cure",
        "levels_off": "not proven, but a model without cure has to level off too",
    }
    return findings.get(verdict, "not proven: a model without cure fits about as well"), verdict == "shown"


# Fit

RESIDUALS_CAPTION = (
    "The residual is minus the logarithm of the model's chance that a patient is still free of both "
    "outcomes at their own time. If the model is right, the residuals' cumulative hazard follows the "
    "diagonal."
)
SIMULATED_GAPS_CAPTION = "The cohorts are simulated from the reported model."


def gaps_caption(analysis: Analysis) -> str:
    measure = "risk of death from the disease alone" if analysis.cohort.relative else "cumulative incidence"
    return (
        f"The gap is the model's {measure} minus the observed one, in percentage points. The fit is poor "
        "where a gap is above both 3 points and 3 standard errors."
    )


def goodness_text(analysis: Analysis, goodness: GoodnessOfFit) -> str:
    if (table := goodness.table).empty:
        return "There are too few patients to compare the model with the observed outcomes."
    largest = table.loc[table["covariate"].isna(), "gap_points"].abs().max()
    return sentences(
        "The model is judged against net survival."
        if analysis.cohort.relative
        else "The model is judged on what the data always show: which outcome came first, and when.",
        f"In the whole cohort it is at most {_ONE_DECIMAL(largest)} percentage points from what "
        "was observed.",
        "Some gaps are both large and beyond chance."
        if goodness.diagnostics
        else "No gap is both large and beyond chance. A good fit cannot prove the model right.",
    )


def overlay_caption(analysis: Analysis, by: str | None) -> str:
    observed = "(Aalen–Johansen), for as long as ten patients remain"
    if analysis.cohort.relative:
        observed = "(Pohar Perme), for as long as they can be read"
    return sentences(
        f"Solid curves are the model's and dotted ones are observed {observed}.",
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
