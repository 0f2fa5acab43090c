"""The answer in plain words, and how far to trust it."""

from dataclasses import replace

import pandas as pd

from curemodel.analysis.analysis import Analysis
from curemodel.analysis.settings import CHECKS
from curemodel.inference.comparison import IndependenceTest
from curemodel.inference.nonparametric import aalen_johansen
from curemodel.memory import remembered
from curemodel.model.overview import Overview
from curemodel.report import estimates
from curemodel.report.blocks import Block, KeyFigure, KeyFigures, Paragraph
from curemodel.report.cautions import warning_blocks
from curemodel.report.estimates import TauInterval, dependable, has
from curemodel.report.formats import MISSING, Format
from curemodel.report.view import resolved, typical_patients, value_text
from curemodel.report.wording import (
    SHARE,
    TAU,
    TIME,
    about_choosing,
    about_the_world,
    checks_not_run,
    duration,
    interval_name,
    listing,
    p_equals,
    real_world,
    sentences,
    with_unit,
)

_FORMATS = {"cure_probability": SHARE, "latency_median": TIME, "tau": TAU}
# The figures behind this are in docs/validation.md.
_ABOUT_WALD = (
    "In simulations Wald intervals were often too narrow where the dependence was weak, so run the bootstrap "
    "before quoting them."
)


def finding_blocks(analysis: Analysis) -> list[Block]:
    answer = _answer(analysis) if dependable(analysis) else _no_answer(analysis)
    texts = {
        "The answer.": answer,
        "Dependence.": _dependence(analysis),
        "Other causes.": _real_world(analysis),
        "How far to trust it.": _trust(analysis),
    }
    return [key_figures(analysis), *(Paragraph(text, lead) for lead, text in texts.items() if text)]


def key_figures(analysis: Analysis) -> KeyFigures:
    """The cohort's share cured, its median latency and tau."""
    fit, labels = analysis.fit, {}
    if fit.model.cure:
        labels["cure_probability"] = "Cured"
    labels["latency_median"] = with_unit(
        analysis, "Median time " + ("if uncured" if fit.model.cure else "to event")
    )
    if fit.model.copula != "independence":
        labels["tau"] = "Dependence (mean tau)" if fit.model.terms.get("tau") else "Dependence (tau)"
    doubt = "" if dependable(analysis) else " – not settled" if fit.regular else " – unreliable"
    story = vars(fit.solution.overview)
    return KeyFigures(
        [
            KeyFigure(x + doubt, story[name], _small_print(analysis, name), _FORMATS[name])
            for name, x in labels.items()
        ]
    )


def _small_print(analysis: Analysis, name: str) -> str:
    if name == "tau" and not analysis.fit.model.estimates_tau:
        return "fixed, not estimated"
    if name == "tau" and has(analysis, "tau_at_limit"):
        return "at its limit: not an estimate"
    if has(analysis, "margin_sensitive"):
        return f"plausible margins give {_range(_plausible(analysis), name)}"
    if not analysis.fit.regular:
        return "do not quote: see the warnings"
    return _interval(analysis, name) or "no interval: see the notes"


def _interval(analysis: Analysis, name: str) -> str:
    """For example "95% Wald interval 26.1% to 30.2%", or nothing."""
    if name == "tau":
        found = estimates.tau_interval(analysis)
        pieces = " or ".join(TAU.span(*piece) for piece in found.pieces)
        return pieces and f"{interval_name(analysis, found.method)} {pieces}"
    span = _FORMATS[name].span(*estimates.overview(analysis).loc[name, ["lower", "upper"]])
    return "" if span == MISSING else f"{interval_name(analysis)} {span}"


def _bracket(analysis: Analysis, name: str) -> str:
    return f" ({interval})" if (interval := _interval(analysis, name)) else ""


def _plausible(analysis: Analysis) -> list[Overview]:
    others = analysis.margins.contenders if analysis.margins else ()
    return [fit.solution.overview for fit in (analysis.fit, *others)]


def _range(stories: list[Overview], name: str) -> str:
    return _span([getattr(story, name) for story in stories], _FORMATS[name])


def _span(values: list[float], write: Format) -> str:
    return " to ".join(dict.fromkeys([write(min(values)), write(max(values))]))


def _story(analysis: Analysis, *stories: Overview) -> str:
    """One answer, or the range of several."""
    median = f"a median time to the event of {duration(analysis, _range(list(stories), 'latency_median'))}"
    if not analysis.fit.model.cure:
        return median
    return f"{_range(list(stories), 'cure_probability')} cured and, for the others, {median}"


def _answer(analysis: Analysis) -> str:
    story = analysis.fit.solution.overview
    within = f"within {duration(analysis, story.latency_median)}{_bracket(analysis, 'latency_median')}."
    if not analysis.fit.model.cure:
        return f"This model assumes that nobody is cured. Half of the patients have the event {within}"
    return sentences(
        f"An estimated {SHARE(story.cure_probability)} of patients are cured"
        f"{_bracket(analysis, 'cure_probability')}: they would never have the event.",
        f"The other {SHARE(1 - story.cure_probability)} are uncured, "
        "a share that the model calls the incidence.",
        f"Half of them have the event {within}",
        _by_stratum(analysis),
    )


def _by_stratum(analysis: Analysis) -> str:
    stratum = resolved(analysis).stratum
    if stratum not in analysis.fit.design.predictors["incidence"].columns:
        return ""
    typical = typical_patients(analysis)
    cure = estimates.predictions(analysis, typical.frame)["cure_probability"]
    low, high = (
        f"{SHARE(cure[row])} ({value_text(typical.frame[stratum][row])})"
        for row in (cure.idxmin(), cure.idxmax())
    )
    if len(typical.labels) < analysis.cohort.covariates[stratum].nunique():
        high += ", among the groups shown"
    at = f", at {typical.shared}," if typical.shared else ""
    return f"By “{stratum}”{at} the share cured runs from {low} to {high}."


def _no_answer(analysis: Analysis) -> str:
    own = _story(analysis, analysis.fit.solution.overview)
    if analysis.fit.regular:
        opening = f"These data give no single answer. This model gives {own}."
    else:
        opening = (
            f"This fit gives no dependable answer. It ended at {own}, but these numbers are not findings."
        )
    if not has(analysis, "margin_sensitive"):
        return opening
    return (
        f"{opening} Other distributions that the data cannot rule out widen this to "
        f"{_story(analysis, *_plausible(analysis))}."
    )


def _dependence(analysis: Analysis) -> str:
    fit, profile = analysis.fit, analysis.profile
    if fit.design.censoring is None:
        return "No patient has dependent censoring, so it cannot distort this answer."
    if fit.model.copula == "independence":
        return sentences(
            "This model takes censoring as independent of the event, as the usual analysis does. That is an "
            "assumption, and the data cannot prove it.",
            profile
            and profile.fit.regular
            and not TauInterval(profile.interval, "").holds_zero
            and "The profile of tau speaks against it.",
            _over_supported_taus(analysis),
        )
    return sentences(_about_tau(analysis), _against_independence(analysis))


def _about_tau(analysis: Analysis) -> str:
    fit, interval = analysis.fit, estimates.tau_interval(analysis)
    tau = fit.solution.overview.tau
    if not fit.model.estimates_tau:
        return f"The dependence between the event and censoring was fixed at tau {TAU(tau)}, not estimated."
    if not fit.regular:
        return "This fit cannot show whether the event and censoring are related, nor in which direction."
    if has(analysis, "margin_sensitive"):
        taus = _range(_plausible(analysis), "tau")
        return (
            "Nor is the dependence between the event and censoring settled: "
            f"tau is {TAU(tau)} here, and {taus} as the distributions change."
        )
    if has(analysis, "at_independence"):
        return "The data show no dependence of the sign that this copula allows."
    value = f"{'mean ' * bool(fit.model.terms.get('tau'))}tau is {TAU(tau)}{_bracket(analysis, 'tau')}"
    if estimates.tau_unsettled(analysis):
        return sentences(
            f"The data do not settle how the event and censoring are related: {value}.",
            _over_supported_taus(analysis),
        )
    test = analysis.independence
    doubted = test is not None and not test.p_value < 1 - analysis.settings.view.level
    # A Wald interval on a one-sided link can never reach zero, so alone it is no evidence against it.
    unable = not interval.pieces or (fit.design.copula.side and interval.method == "Wald" and test is None)
    if interval.holds_zero or doubted or unable:
        return f"The event and censoring are not shown to be related: {value}, where zero is independence."
    when = "early too" if tau > 0 else "late"
    return (
        f"Under this model, patients prone to an early event tend to have dependent censoring {when}: "
        f"{value}, "
        "where zero is independence."
    )


def _over_supported_taus(analysis: Analysis) -> str:
    if analysis.profile is None:
        return ""
    table = analysis.profile.table()
    stories = _stories(table[table["supported"]])
    (low, _), (_, high) = analysis.profile.supported[0], analysis.profile.supported[-1]
    return (
        f"The values of tau that fit, between {TAU(low)} and {TAU(high)}, give {_story(analysis, *stories)}."
    )


def _against_independence(analysis: Analysis) -> str:
    test = analysis.independence
    if test is None:
        return "The comparison with the usual analysis, which assumes independence, was not run."
    usual = test.independent.solution.overview
    gives = f"The usual analysis, which assumes independence, gives {_story(analysis, usual)}"
    if not test.independent.regular:
        return f"{gives}, but that fit is unreliable."
    if not dependable(analysis):
        return f"{gives}."
    caveat = ", which does not settle the matter" * estimates.tau_in_doubt(analysis)
    tested = (
        analysis.fit.model.estimates_tau
        and f"The test of independence gives {p_equals(test.p_value)}{caveat}."
    )
    return sentences(f"{gives}.", _size_of_change(analysis, test), tested)


def _size_of_change(analysis: Analysis, test: IndependenceTest) -> str:
    """A small change for the whole cohort can hide a large one for a group, so each stratum is looked at."""
    own = analysis.fit.solution.overview
    usual = replace(test.independent.solution.overview, tau=own.tau)
    if own.differs_from(usual):
        return "Allowing for dependence changes the answer materially."
    typical = typical_patients(analysis)
    first, second = (_stories(x.predict(typical.frame).assign(tau=0.0)) for x in (test.fit, test.independent))
    changed = [label for label, a, b in zip(typical.labels, first, second, strict=True) if a.differs_from(b)]
    verdict = "Allowing for dependence makes no large change for the cohort as a whole"
    if not changed or len(typical.labels) == 1:
        return f"{verdict}."
    return (
        f"{verdict}, but it does for "
        f"{listing(changed) if len(changed) < 3 else f'{len(changed)} of its groups'}."
    )


def _stories(table: pd.DataFrame) -> list[Overview]:
    return [Overview(*row) for row in table[["tau", "cure_probability", "latency_median"]].to_numpy()]


def _real_world(analysis: Analysis) -> str:
    cohort, world = analysis.cohort, about_the_world(analysis)
    if not world:
        return ""
    time = min(resolved(analysis).horizon or 0.0, float(cohort.time.max()))

    def observed() -> list[float]:
        both = aalen_johansen(cohort.time, cohort.outcome)
        return [float(curve.at(time).value) for curve in (both.event, both.dependent)]

    event, dependent = remembered(cohort, ("observed", time), observed)
    if not real_world(analysis):
        return world
    return (
        f"{world} In the real world, by {duration(analysis, value_text(time))}, "
        f"{SHARE(event)} had the event and "
        f"{SHARE(dependent)} died of another cause first."
    )


def _trust(analysis: Analysis) -> str:
    count = sum(notice.kind != "info" for notice in warning_blocks(analysis))
    if not dependable(analysis):
        verdict = "Settle the warnings above before drawing a conclusion."
    elif count:
        verdict = f"Report these results only together with the warning{'s' * (count > 1)} above."
    else:
        noted = ", apart from the note above" * bool(warning_blocks(analysis))
        verdict = f"No check that was run gave reason for doubt{noted}."
    missing = [CHECKS[name].lower() for name in checks_not_run(analysis)]
    missing += ["bootstrap"] * (analysis.bootstrap is None)
    wald = analysis.bootstrap is None and bool(_interval(analysis, "latency_median"))
    return sentences(
        verdict,
        dependable(analysis)
        and (
            "The intervals take the model's distributions as right."
            if _interval(analysis, "latency_median")
            else "Without intervals their precision is unknown."
        ),
        dependable(analysis) and wald and _ABOUT_WALD,
        about_choosing(analysis),
        missing and f"Not run: {listing(missing)}.",
    )
