"""Whether the paper's theorems cover a model. In each gap, "it" is their proof."""

from curemodel.families.copulas import EVERY_COPULA
from curemodel.families.forms import FORMS
from curemodel.families.margins import MARGINS
from curemodel.statement import Statement
from curemodel.wording.statements import says

_PREMISES = {
    "no_dependent_censoring": "No patient has dependent censoring",
    "independence": "Censoring is taken to be independent",
    "fixed_tau": "The dependence is assumed, not estimated",
}
_DENSITIES_AT_ZERO = {
    "clayton180": "a latency density that is never zero at time zero",
    "clayton270": "a latency density that is never zero, and a finite censoring density, at time zero",
}


@says("theorems_cover")
def _theorems_cover(truncated: bool) -> str:
    assumptions = "A1 to A5" if truncated else "A1 to A3, A6 and A7"
    return (
        f"The published theorems cover this model (assumptions {assumptions}): if its families are right, "
        "enough data would determine every coefficient. They do not say that this cohort is large "
        "enough, or followed for long enough."
    )


@says("theorems_do_not_cover")
def _theorems_do_not_cover(gaps: tuple[Statement, ...], due_to_follow_up: bool) -> str:
    if due_to_follow_up:
        advice = "Look at the profile of tau, and at the answer over a range of assumed values."
    else:
        advice = (
            "See whether a covered model, such as the Frank copula with log-normal margins, agrees, and "
            "look at the profile of tau."
        )
    return (
        "For some models it is proved that enough data would single out one answer. That proof does not "
        f"cover this one: {'; '.join(gap.text for gap in gaps)}. This does not make the model wrong. {advice}"
    )


@says("theorems_not_needed")
def _theorems_not_needed(dependence: str, cure: bool, latency_ends: bool) -> str:
    text = f"{_PREMISES[dependence]}, so the theorems on identifying the dependence are not needed."
    if not cure:
        return text
    rests_on = "the latency's ending at a set time" if latency_ends else "the latency's assumed shape"
    return f"{text} Telling the cured from those with a late event rests on {rests_on}."


def _copula_assumptions(truncated: bool) -> str:
    return "assumptions A2, A3 and A5" if truncated else "assumptions A2 and A3"


@says("gap_copula_conditions")
def _copula_conditions(copula: str, truncated: bool) -> str:
    return (
        f"the {EVERY_COPULA[copula].label} copula needs further conditions that the paper leaves out "
        f"({_copula_assumptions(truncated)})"
    )


@says("gap_copula")
def _copula(copula: str, truncated: bool) -> str:
    return f"it leaves out the {EVERY_COPULA[copula].label} copula ({_copula_assumptions(truncated)})"


@says("gap_densities_at_zero")
def _densities_at_zero(copula: str) -> str:
    return f"that copula needs {_DENSITIES_AT_ZERO[copula]} (assumption A7)"


@says("gap_censoring")
def _censoring(margin: str) -> str:
    return f"it leaves out {MARGINS[margin].label} censoring (assumption A1)"


@says("gap_no_cure")
def _no_cure() -> str:
    return "it is about models with a cured fraction"


@says("gap_form")
def _form(form: str) -> str:
    return f"it is about the mixture form of cure, and this is the {FORMS[form].label} form"


@says("gap_truncated_latency")
def _truncated_latency(margin: str) -> str:
    return f"it leaves out truncated {MARGINS[margin].label} latency (assumption A4)"


@says("gap_untruncated_latency")
def _untruncated_latency(margin: str) -> str:
    return f"it leaves out untruncated {MARGINS[margin].label} latency (assumption A6)"


@says("gap_continuous_covariate")
def _continuous_covariate(margin: str) -> str:
    return (
        f"untruncated {MARGINS[margin].label} latency needs a continuous covariate, such as age, on its "
        "shape (assumption A6)"
    )


@says("gap_logit_link")
def _logit_link(margin: str) -> str:
    return (
        f"untruncated {MARGINS[margin].label} latency needs a continuous covariate, such as age, on its "
        "shape when the incidence has the logit link (assumption A6)"
    )


@says("gap_late_entry")
def _late_entry() -> str:
    return "it follows every patient from time zero, and some of these entered late"


@says("gap_inexact_times")
def _inexact_times(timing: str) -> str:
    these_are = "in whole units" if timing == "grid" else "known only between visits"
    return f"it needs exact times, and these are {these_are}"


@says("gap_follow_up_ends_first")
def _follow_up_ends_first() -> str:
    return "it needs patients followed beyond the end of the latency, and none was (assumption A5)"
