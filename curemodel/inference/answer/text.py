"""The answer in two sentences, and the rounding that everything beside them shares."""

from dataclasses import dataclass

from curemodel.data.cohort import Cohort
from curemodel.data.names import OTHER_DEATHS, Names
from curemodel.inference.answer.verdicts import Answer, Finding

# An interval narrower than this needs a decimal for its ends to differ.
_NARROW = 0.02
_NO_LIMIT = 0.995


@dataclass(frozen=True)
class Written:
    """A finding's numbers as text. One that it lacks is empty."""

    estimate: str
    lower: str
    upper: str

    @property
    def span(self) -> str:
        return f"{self.lower} to {self.upper}" if self.lower and self.upper else ""


def shares(finding: Finding) -> Written:
    """In whole percentages: a decimal would claim more than the interval allows."""
    ends = finding.lower, finding.upper
    decimals = int(ends[0] is not None and ends[1] is not None and ends[1] - ends[0] < _NARROW)
    return Written(*("" if x is None else _percent(x, decimals) for x in (finding.estimate, *ends)))


def _percent(share: float, decimals: int) -> str:
    step, rounded = 10.0**-decimals, round(100 * share, decimals)
    if (share > 0 and rounded == 0) or (share < 1 and rounded == 100):
        return f"<{step:g}%" if rounded == 0 else f">{100 - step:g}%"
    return f"{rounded:.{decimals}f}%"


def with_time_unit(cohort: Cohort, number: str) -> str:
    """For example "1 year" or "2.5 to 4 months"."""
    unit = cohort.time_unit or "units of time"
    if number == "1" and unit in {"days", "weeks", "months", "years", "units of time"}:
        unit = unit.replace("s", "", 1)
    return f"{number} {unit}"


def event_free(cohort: Cohort) -> str:
    """ "event-free", or "free of relapse" where the event has a name."""
    named = cohort.names.event != Names().event
    return f"free of {cohort.names.in_text.event}" if named else "event-free"


def bounds_cure(answer: Answer) -> bool:
    """Whether there is an upper limit to the share cured that is worth stating."""
    return answer.cure_at_most and (answer.cure_probability.upper or 1.0) < _NO_LIMIT


def answer_text(answer: Answer) -> str:
    """The share cured leads only where the data can tell it."""
    cohort = answer.cohort
    if answer.cure_at_most or answer.cure_probability.verdict == "unknown":
        first, second = _event_free(answer, " of patients"), _cured(answer, "")
    else:
        first, second = _cured(answer, " of patients"), _event_free(answer, "")
    if cohort.dependent_is_death:
        named = cohort.names.dependent != OTHER_DEATHS
        first = f"setting {cohort.names.in_text.dependent if named else 'other deaths'} aside, {first}"
    return " ".join(f"{text[:1].upper()}{text[1:]}." for text in (first, second))


def _quoted(finding: Finding, claim: str) -> str:
    written = shares(finding)
    if finding.verdict == "settled":
        return f"about {written.estimate}{claim} ({written.span})"
    return f"between {written.lower} and {written.upper}{claim}"


def _event_free(answer: Answer, who: str) -> str:
    cohort, finding = answer.cohort, answer.event_free
    free, when = event_free(cohort), with_time_unit(cohort, f"{answer.horizon:,.6g}")
    if finding.verdict == "unknown":
        return f"these data cannot tell how many are {free} at {when}"
    if answer.since:
        since = with_time_unit(cohort, f"{answer.since:,.4g}")
        return _quoted(finding, f" of those {free} at {since} are still so at {when}")
    return _quoted(finding, f"{who} are {free} at {when}")


def _cured(answer: Answer, who: str) -> str:
    finding = answer.cure_probability
    if bounds_cure(answer):
        return f"at most {shares(finding).upper}{who} are cured, and it could be far fewer"
    if finding.verdict == "unknown":
        return "these data cannot tell how many are cured"
    return _quoted(finding, f"{who} are cured")
