"""The answer in three sentences."""

from curemodel.data.summaries.clock import clock_of
from curemodel.inference.answer.finding import Finding, shares
from curemodel.inference.answer.verdicts import Answer
from curemodel.inference.answer.words import deaths_aside, deaths_compete, event_free

_NO_LIMIT = 0.995


def bounds_cure(answer: Answer) -> bool:
    """Whether there is an upper limit to the share cured that is worth stating."""
    return answer.cure_at_most and (answer.cure_probability.upper or 1.0) < _NO_LIMIT


def answer_text(answer: Answer) -> str:
    """The share cured leads only where the data can tell it."""
    if answer.cure_probability.verdict == "unknown":
        first, second, limit = _event_free(answer, " of patients"), _cured(answer, ""), "the data speak up to"
    else:
        first, second = _cured(answer, " of patients"), _event_free(answer, "")
        limit = "“Cured” reaches only as far as the data, to"
    if aside := deaths_aside(answer.cohort):
        first = f"setting {aside}, {first}"
    reach = f"{limit} {clock_of(answer.cohort).text(answer.reach, 2)}{_late_events(answer)}"
    return " ".join(f"{text[:1].upper()}{text[1:]}." for text in (first, second, reach))


def _late_events(answer: Answer) -> str:
    rate, clock, event = answer.late_rate, clock_of(answer.cohort), answer.cohort.names.in_text.event
    if rate.estimate is None or rate.upper is None:
        return ""
    (figure,), period = clock.rates(rate.estimate or rate.upper)
    if rate.estimate:
        return f", when {event} still came at {figure} {period}"
    return f", when {event} was no longer seen but could still come at up to {figure} {period}"


def _quoted(finding: Finding, claim: str) -> str:
    written = shares(finding)
    if finding.verdict == "settled":
        return f"about {written.estimate}{claim} ({written.span})"
    return f"between {written.lower} and {written.upper}{claim}"


def _event_free(answer: Answer, who: str) -> str:
    cohort, finding, clock = answer.cohort, answer.event_free, clock_of(answer.cohort)
    free, when, are = (
        event_free(cohort),
        clock.text(answer.horizon),
        "would be" if deaths_compete(cohort) else "are",
    )
    those = f" of those {free} at {clock.text(answer.since)}"
    if finding.verdict == "unknown":
        return f"these data cannot tell how many{those * bool(answer.since)} {are} {free} at {when}"
    return _quoted(
        finding, f"{those} {are} still so at {when}" if answer.since else f"{who} {are} {free} at {when}"
    )


def _cured(answer: Answer, who: str) -> str:
    finding = answer.cure_probability
    if bounds_cure(answer):
        return f"at most {shares(finding).upper}{who} are cured, and it could be far fewer"
    if finding.verdict == "unknown":
        return "these data cannot tell how many are cured"
    return _quoted(finding, f"{who} are cured")
