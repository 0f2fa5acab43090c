"""The assumed dependence in a clinician's terms, and the captions of the figures that vary it."""

import math

from curemodel.analysis.analysis import Analysis
from curemodel.results.comparison import drawn_strata
from curemodel.results.dependence import LeadByTwoTaus, taus_by_level, yardsticks_in
from curemodel.results.quoting import quoting
from curemodel.results.records import Assumed, TippingPoint, Yardstick
from curemodel.thresholds import MOST_BANDS
from curemodel.values.problems import joined
from curemodel.wording.contrast import name_of
from curemodel.wording.findings import written
from curemodel.wording.groups import about_adjustment
from curemodel.wording.numbers import SHARE, TAU, fixed
from curemodel.wording.observed import about_strata
from curemodel.wording.phrases import (
    aside,
    capital,
    duration,
    event_free,
    level_text,
    linked,
    listing,
    range_text,
    sentence,
    sentences,
    share_free,
    tau_text,
)
from curemodel.wording.relative import about_assumptions

_MULTIPLES = (
    "as strong",
    "twice as strong",
    *(f"{x} times as strong" for x in ["three", "four", "five", "six", "seven", "eight", "nine", "ten"]),
)
_MOST_NAMED = 2
_CLEAR = {"throughout": "clear throughout", "in_part": "clear only in part", "nowhere": "nowhere clear"}


def about_dependence(analysis: Analysis) -> str:
    """What tau is, what is known or assumed of it, and how much would undo the groups' difference."""
    cohort, tau = analysis.cohort, analysis.answer.tau
    if cohort.relative:
        return about_assumptions(analysis)
    if analysis.fit.design.censoring is None:
        return ""
    if quoting(analysis).tau != "ok" or tau.lower is None or tau.upper is None:
        return sentences(
            f"Tau measures whether {linked(cohort)}, and 0 is no link. These data cannot show it, so it is "
            f"assumed to be from {range_text(analysis.answer.tau_range)}.",
            not analysis.choice
            and f"Only the share {event_free(cohort)} allows for that. The other figures rest on the "
            "fitted model.",
            _about_tau_used(analysis),
            (levels := _by_level(analysis)) and f"The model's own tau, which is not relied on, is {levels}.",
            _about_tipping(analysis) or _about_range(analysis),
        )
    found = f"The model finds that {linked(cohort, 'nearer to' if tau.lower > 0 else 'further from')}"
    if tau.lower <= 0 <= tau.upper:
        found = f"The model finds no clear sign that {linked(cohort)}"
    text = written(tau, TAU)
    found = f"{found} (tau {text.estimate}, {text.span}, where 0 is no link)."
    if levels := _by_level(analysis):
        found = (
            f"Tau measures whether {linked(cohort)}, and 0 is no link. The model finds that it is {levels}."
        )
    return sentences(
        found,
        _if_independent(analysis),
        _about_tau_used(analysis),
    )


def _by_level(analysis: Analysis) -> str:
    """Nothing, unless tau has covariates."""
    table = taus_by_level(analysis).query("status == 'ok'")
    said = [
        f"{TAU.interval(x['estimate'], x['lower'], x['upper'])} where {x['covariate']} is {x['level']}"
        for x in table.to_dict("records")
    ]
    return joined(said, most=8)


def _if_independent(analysis: Analysis) -> str:
    test = analysis.independence
    if test is None or not test.independent.regular or quoting(analysis).share_cured != "ok":
        return ""
    cured = test.independent.solution.overview.cure_probability
    return f"The usual analysis, which assumes no link, gives {SHARE(cured)} cured."


def _about_tau_used(analysis: Analysis) -> str:
    """At which tau the estimates stand, unless that is zero and nothing else was asked for."""
    assumed, answer = analysis.assumed, analysis.answer
    if assumed is None or not assumed.matters:
        return ""
    used, beyond = tau_text(answer.tau_used), analysis.model_beyond_range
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
    """A scale for the assumed range, if the covariates give one."""
    stick = analysis.yardstick()
    if not (stick and (multiple := _multiple(max(map(abs, analysis.answer.tau_range)), stick))):
        return ""
    return f"That allows for a link {multiple} as the one that runs through {_recorded(analysis)}."


def _about_tipping(analysis: Analysis) -> str:
    """The tipping points of the leading difference, if it has any."""
    assumed, stick = analysis.assumed, analysis.yardstick()
    if not (assumed and assumed.tipping and (lost := [x for x in assumed.tipping[0].lost if x is not None])):
        return ""
    point, scale = assumed.tipping[0], ""
    if stick.clear and not assumed.tau:
        multiple = _multiple(min(lost, key=abs), stick)
        strength = f"at least {multiple} as" if multiple else "no stronger than"
        scale = f", a link {strength} the one that runs through {_recorded(analysis)}"
    lead = f"The lead of {name_of(assumed, point.better)}"
    if analysis.cohort.deaths_compete:  # The answer compares those alive and free, which can differ.
        lead += f" in {share_free(analysis.cohort)}{aside(analysis.cohort)},"
    return f"{lead} is no longer clear once tau {_tipping_taus(point)}{scale}."


def _tipping_taus(point: TippingPoint) -> str:
    """Each tau is cut to a tenth towards the assumed one, so that no more is claimed than was found."""
    parts = []
    for word, tau, cut in (("passes", point.lost[1], math.floor), ("falls below", point.lost[0], math.ceil)):
        if tau is not None:
            tenth = cut(10 * tau) / 10
            beyond = (tenth - point.tau) * (tau - point.tau) > 0
            parts.append(f"{word} {tau_text(tenth if beyond else tau)}")
    return " or ".join(parts)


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
    return len(drawn_strata(assumed.cohort, assumed.sensitivity.group))


def adjusted_curves_caption(assumed: Assumed) -> str:
    banded = _curves(assumed) <= MOST_BANDS
    return sentence(
        about_adjustment(assumed),
        f"intervals are {level_text(assumed.sensitivity.level)}" if banded else "intervals are left out",
        _curves(assumed) == 1 and assumed.matters and "the darker band is what dependence alone could do",
        about_strata(assumed.cohort, assumed.sensitivity.group),
    )


def against_tau_caption(assumed: Assumed) -> str:
    return sentences(
        sentence(f"Above tau 0, {linked(assumed.cohort)}", "a flat line means that it does not matter"),
        sentence(
            _curves(assumed) <= MOST_BANDS
            and f"{level_text(assumed.sensitivity.level)} intervals are for chance alone",
            about_strata(assumed.cohort, assumed.sensitivity.group),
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
