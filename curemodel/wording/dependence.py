"""The assumed dependence in a clinician's terms, and the captions of the figures that vary it."""

from curemodel.analysis.analysis import Analysis
from curemodel.results.comparison import drawn_strata
from curemodel.results.dependence import LeadByTwoTaus, model_beyond_range, yardsticks_in
from curemodel.results.records import Assumed, Yardstick
from curemodel.thresholds import MOST_BANDS, STARTING_POINTS
from curemodel.wording.groups import about_adjustment, name_of
from curemodel.wording.life_table import about_ratio
from curemodel.wording.numbers import fixed
from curemodel.wording.observed import about_strata
from curemodel.wording.phrases import (
    capital,
    duration,
    event_free,
    hidden_links,
    level_text,
    linked,
    listing,
    range_text,
    sentence,
    sentences,
    tau_text,
)

_MULTIPLES = (
    "as strong",
    "twice as strong",
    *(f"{x} times as strong" for x in ["three", "four", "five", "six", "seven", "eight", "nine", "ten"]),
)
_MOST_NAMED = 2
_CLEAR = {"throughout": "clear throughout", "in_part": "clear only in part", "nowhere": "nowhere clear"}


def assumption_text(analysis: Analysis) -> str:
    return sentences(_assumption(analysis), _about_tau_used(analysis))


def _assumption(analysis: Analysis) -> str:
    """One line on tau: a life table's, a tipping point's, or the assumed range's."""
    assumed, ends = analysis.assumed, analysis.answer.tau_range
    if assumed is None or not assumed.matters:
        return ""
    if (text := about_ratio(analysis)) or assumed.earned:
        return text
    if words := STARTING_POINTS.get(ends):
        return f"The answer assumes that {words} (tau {range_text(ends)})."
    return _about_tipping(analysis) or (
        f"Allows for {hidden_links(analysis.cohort)} (tau {range_text(ends)}){_about_range(analysis)}."
    )


def _about_tau_used(analysis: Analysis) -> str:
    """At which tau the estimates stand, unless that is zero and nothing else was asked for."""
    assumed, answer = analysis.assumed, analysis.answer
    if assumed is None or not assumed.matters:
        return ""
    used, beyond = tau_text(answer.tau_used), model_beyond_range(analysis)
    if assumed.earned:
        if not beyond or analysis.settings.mortality_ratio:  # a ratio has its own sentence
            return ""
        return (
            f"The estimates are at tau {used}, which the data give, and not within the assumed "
            f"{range_text(answer.tau_range)}."
        )
    share = f"The share {event_free(analysis.cohort)} is estimated at tau {used}."
    if beyond:
        return sentences(
            share,
            f"The cure model has tau {tau_text(analysis.fit.solution.overview.tau)}, outside the range.",
            analysis.automatic and "Fit again to move it.",
        )
    if answer.tau_used == 0 == analysis.settings.assumed_tau:
        return ""
    return share if analysis.fit.model.estimates_tau else f"The estimates are at tau {used}."


def _recorded(analysis: Analysis) -> str:
    names = list(analysis.cohort.covariates)
    if len(names) > _MOST_NAMED:
        return "the covariates"
    return f"{listing(names)} together" if len(names) > 1 else names[0]


def _multiple(tau: float, stick: Yardstick) -> str:
    times = yardsticks_in(tau, stick)
    return _MULTIPLES[min(times, len(_MULTIPLES)) - 1] if times else ""


def _about_range(analysis: Analysis) -> str:
    """What follows the assumed range in a sentence, to give it a scale."""
    if not (stick := analysis.yardstick()):
        return ""
    if multiple := _multiple(max(map(abs, analysis.answer.tau_range)), stick):
        return f", even ones {multiple} as those of {_recorded(analysis)}"
    amount = "amount" if len(analysis.cohort.covariates.columns) > 1 else "amounts"
    return f"; {_recorded(analysis)} {amount} to about {tau_text(stick.tau)}"


def _about_tipping(analysis: Analysis) -> str:
    """The nearest tipping point of the leading difference, if it has one."""
    assumed, stick = analysis.assumed, analysis.yardstick()
    lost = [x for x in assumed.tipping[0].lost if x is not None] if assumed and assumed.tipping else []
    if not (lost and stick.clear and assumed and not assumed.tau):
        return ""
    links, recorded = hidden_links(analysis.cohort), _recorded(analysis)
    if multiple := _multiple(min(lost, key=abs), stick):
        return (
            f"To undo that difference, {links} would have to be at least {multiple} as those of {recorded}."
        )
    return f"That difference could be undone by {links} no stronger than those of {recorded}."


def no_yardstick(analysis: Analysis) -> str:
    return (
        f"The covariates give no yardstick for tau: at {duration(analysis.cohort, analysis.horizon)} the "
        "answer moves too little with it, or too few were followed."
    )


def yardsticks_caption(analysis: Analysis, with_gaps: bool) -> str:
    when, level = duration(analysis.cohort, analysis.horizon), level_text(analysis.settings.view.level)
    gaps = "; a dash is ill-determined" if with_gaps else ""
    return (
        f"Without a covariate it takes this tau to give the same answer at {when} ({level} intervals{gaps}). "
        "It is a yardstick and no bound: what was not recorded may matter more."
    )


def _curves(assumed: Assumed) -> int:
    return len(drawn_strata(assumed.cohort, assumed.found.group))


def adjusted_curves_caption(assumed: Assumed) -> str:
    banded = _curves(assumed) <= MOST_BANDS
    return sentence(
        about_adjustment(assumed),
        f"intervals are {level_text(assumed.found.level)}" if banded else "intervals are left out",
        _curves(assumed) == 1 and assumed.matters and "the darker band is what dependence alone could do",
        about_strata(assumed.cohort, assumed.found.group),
    )


def against_tau_caption(assumed: Assumed) -> str:
    return sentences(
        sentence(f"Above tau 0, {linked(assumed.cohort)}", "a flat line means that it does not matter"),
        sentence(
            _curves(assumed) <= MOST_BANDS
            and f"{level_text(assumed.found.level)} intervals are for chance alone",
            about_strata(assumed.cohort, assumed.found.group),
        ),
    )


def two_taus_text(assumed: Assumed, lead: LeadByTwoTaus) -> str:
    point, points = assumed.tipping[0], fixed(1)
    return (
        f"If each group has its own tau from {range_text(assumed.tau_range)}, the lead of "
        f"{name_of(assumed, point.better)} over {name_of(assumed, point.worse)} is "
        f"{points(100 * lead.least)} to {points(100 * lead.most)} points, and is {_CLEAR[lead.clear]}."
    )


def two_taus_caption(assumed: Assumed) -> str:
    better, worse = (name_of(assumed, x) for x in (assumed.tipping[0].better, assumed.tipping[0].worse))
    return f"{capital(better)} less {worse}. The frame is the assumed range."
