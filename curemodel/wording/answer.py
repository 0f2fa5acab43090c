"""The answer in three sentences, the small print of its figures, and what they mean."""

from dataclasses import replace

from curemodel.analysis.analysis import Analysis
from curemodel.data.observations import DEPENDENT, EVENT
from curemodel.data.summaries.clock import clock_of
from curemodel.results.dependence import model_beyond_range
from curemodel.results.quoting import quoting, share_cured_status
from curemodel.results.records import Answer, Finding
from curemodel.wording.findings import shares, written
from curemodel.wording.numbers import SHARE, TAU
from curemodel.wording.phrases import (
    capital,
    deaths_aside,
    duration,
    event_free,
    level_text,
    linked,
    listing,
    sentences,
    tau_text,
)


def answer_text(answer: Answer) -> str:
    """The share cured leads only where the data can tell it."""
    if share_cured_status(answer) == "ok":
        first, second = _cured(answer, " of patients"), _event_free(answer, "")
        limit = "“Cured” reaches only as far as the data, to"
    else:
        first, second = _event_free(answer, " of patients"), _cured(answer, "")
        limit = "the data speak up to"
    if aside := deaths_aside(answer.cohort):
        first = f"setting {aside}, {first}"
    reach = f"{limit} {clock_of(answer.cohort).text(answer.reach, 2)}{_late_events(answer)}"
    return " ".join(f"{capital(text)}." for text in (first, second, reach))


def _late_events(answer: Answer) -> str:
    rate, clock, event = answer.late_rate, clock_of(answer.cohort), answer.cohort.names.in_text.event
    if rate.estimate is None or rate.upper is None:
        return ""
    (figure,), period = clock.rates(rate.estimate or rate.upper)
    if rate.estimate:
        return f", when {event} still came at {figure} {period}"
    return f", when {event} was no longer seen but could still come at up to {figure} {period}"


def _quoted(finding: Finding, claim: str) -> str:
    text = shares(finding)
    if finding.verdict == "settled":
        return f"about {text.estimate}{claim} ({text.span})"
    return f"between {text.lower} and {text.upper}{claim}"


def _event_free(answer: Answer, who: str) -> str:
    cohort, finding = answer.cohort, answer.event_free
    free, when = event_free(cohort), duration(cohort, answer.horizon)
    are = "would be" if cohort.deaths_compete else "are"
    those = f" of those {free} at {duration(cohort, answer.since)}" if answer.since else ""
    if finding.verdict == "unknown":
        return f"these data cannot tell how many{those} {are} {free} at {when}"
    return _quoted(finding, f"{those} {are} still so at {when}" if those else f"{who} {are} {free} at {when}")


def _cured(answer: Answer, who: str) -> str:
    status = share_cured_status(answer)
    if status == "ok":
        return _quoted(answer.cure_probability, f"{who} are cured")
    if status == "at_most":
        return f"at most {shares(answer.cure_probability).upper}{who} are cured, and it could be far fewer"
    return "these data cannot tell how many are cured"


def about_estimate(analysis: Analysis, finding: Finding, estimate: str) -> str:
    """What the one figure inside a range rests on."""
    answer, allowed = analysis.answer, quoting(analysis)
    stands = allowed.model != "broke_down"
    at_tau_used = analysis.automatic and (allowed.tau == "ok" or not model_beyond_range(analysis))
    if finding is not answer.event_free and not (at_tau_used and stands):
        own = shares(replace(finding, estimate=analysis.fit.solution.overview.cure_probability))
        lowered = finding is answer.cure_probability and own != shares(finding)  # to the share event-free
        return f"the fitted model gives {estimate}" if stands and not lowered else ""
    if allowed.tau != "ok" and analysis.fit.design.censoring is not None:
        return f"{estimate} if tau is {tau_text(answer.tau_used)}"
    return f"best estimate {estimate}"


def meanings(analysis: Analysis) -> dict[str, str]:
    """What the figures mean, each under a lead of a few words."""
    return {
        "Cure.": sentences(_cure(analysis), _late(analysis)),
        "Tau.": about_dependence(analysis),
        "The patients.": _patients(analysis),
    }


def _cure(analysis: Analysis) -> str:
    answer, fit, allowed = analysis.answer, analysis.fit, quoting(analysis)
    free = event_free(analysis.cohort)
    if allowed.share_cured == "start_unseen":
        return "Too few were followed from the start of the time scale, so cure cannot be judged."
    if allowed.cure_in_doubt:
        own = answer.extrapolated_cure
        return sentences(
            "These data cannot tell cure from a very late event. The limit is the most who can still be "
            f"{free} where the data end.",
            "The model takes nobody as cured."
            if own is None
            else f"The model's own {SHARE(own)} is an extrapolation.",
        )
    meaning = "The cured are those in whom the model expects no event, but nothing is known beyond follow-up."
    if (end := fit.design.ends_at) is not None and fit.design.latency.flexible:
        last = ", when the last event was seen" if fit.model.truncate_time is None else ""
        meaning = f"“Cured” here means still {free} at {duration(analysis.cohort, end)}{last}."
    if allowed.time_to_cure != "ok":
        return f"{meaning} These data cannot tell the time to cure."
    later = end is not None and (answer.time_to_cure.upper or 0.0) > end
    return sentences(
        meaning,
        f"Of those still {free} at the time to cure, 95% are cured.",
        later and "Its interval allows for events later than any that was seen.",
    )


def _late(analysis: Analysis) -> str:
    rate, late, clock = analysis.answer.late_rate, analysis.follow_up.late, clock_of(analysis.cohort)
    if not (rate.estimate and rate.lower and rate.upper):
        return ""
    (_, lower, upper), period = clock.rates(rate.estimate, rate.lower, rate.upper)
    return f"The late rate is from {clock.text(late.start, 2)} on, and could be {lower} to {upper} {period}."


def about_dependence(analysis: Analysis) -> str:
    cohort, tau = analysis.cohort, analysis.answer.tau
    if analysis.fit.design.censoring is None:
        return ""
    if quoting(analysis).tau != "ok" or tau.lower is None or tau.upper is None:
        return sentences(
            f"These data cannot show whether {linked(cohort)}, so a range of tau is assumed, where 0 is no "
            "link.",
            f"Intervals allow for it, and for chance at {level_text(analysis.answer.level)} confidence."
            if analysis.choice
            else f"Only the share {event_free(cohort)} allows for it. The other figures rest on the fitted "
            "model.",
        )
    found = f"The model finds that {linked(cohort, 'nearer to' if tau.lower > 0 else 'further from')}"
    if tau.lower <= 0 <= tau.upper:
        found = f"The model finds no clear sign that {linked(cohort)}"
    return sentences(
        f"{found} (tau {written(tau, TAU).span}, where 0 is no link).", _if_independent(analysis)
    )


def _if_independent(analysis: Analysis) -> str:
    test = analysis.independence
    if test is None or not test.independent.regular or quoting(analysis).share_cured != "ok":
        return ""
    cured = test.independent.solution.overview.cure_probability
    return f"The usual analysis, which assumes no link, gives {SHARE(cured)} cured."


def _patients(analysis: Analysis) -> str:
    cohort = analysis.cohort
    observed, names, excluded = cohort.observed, cohort.names.in_text, cohort.flow.lost
    ends = [f"{names.event} in {observed.total(EVENT):,}"]
    if count := observed.total(DEPENDENT):
        ends.append(f"{names.dependent} in {count:,}")
    return sentences(
        f"{observed.patients:,} were followed for up to {duration(cohort, analysis.follow_up.longest)}.",
        f"Follow-up ended with {listing(ends)}.",
        cohort.imputed and f"Missing values of {listing(cohort.imputed.gaps)} are imputed.",
        excluded and f"Rows of the file left out: {excluded:,}.",
    )
