"""What a clinician reads first: the answer, the group difference and one picture, and then what they mean."""

from curemodel.analysis.analysis import Analysis
from curemodel.data.observations import DEPENDENT, EVENT
from curemodel.data.summaries.clock import clock_of
from curemodel.inference.answer.words import event_free
from curemodel.report.advice import advice_for
from curemodel.report.assumed import about_tau_used, range_text
from curemodel.report.blocks import Block, Paragraph
from curemodel.report.groups import about_deaths, happened_blocks
from curemodel.report.key_figures import key_figures, written
from curemodel.report.life_table import about_ratio
from curemodel.report.sensitivity import curve_blocks
from curemodel.report.wording import (
    SHARE,
    TAU,
    duration,
    hidden_links,
    level_text,
    linked,
    listing,
    sentences,
)
from curemodel.report.yardsticks import about_range, about_tipping
from curemodel.thresholds import STARTING_POINTS


def first_page(analysis: Analysis) -> list[Block]:
    return [
        *answer_blocks(analysis),
        *advice_for(analysis),
        *figure_blocks(analysis),
        *curve_blocks(analysis),
        *meaning_blocks(analysis),
    ]


def answer_blocks(analysis: Analysis) -> list[Block]:
    answer = analysis.answer
    groups = (
        [Paragraph(sentences(about_deaths(analysis), answer.groups.text), "Groups.")] if answer.groups else []
    )
    text = sentences(_assumption(analysis), about_tau_used(analysis))
    assumed = [Paragraph(text, "Dependence.")] if text else []
    return [Paragraph(answer.text, headline=True), *groups, *assumed]


def _assumption(analysis: Analysis) -> str:
    """One line on tau in a clinician's terms: a life table's, a tipping point's, or the assumed range's."""
    assumed, ends = analysis.assumed, analysis.answer.tau_range
    if assumed is None or not assumed.matters:
        return ""
    if (text := about_ratio(analysis)) or assumed.earned:
        return text
    if words := STARTING_POINTS.get(ends):
        return f"The answer assumes that {words} (tau {range_text(ends)})."
    return about_tipping(analysis) or (
        f"Allows for {hidden_links(analysis.cohort)} (tau {range_text(ends)}){about_range(analysis)}."
    )


def figure_blocks(analysis: Analysis) -> list[Block]:
    return [key_figures(analysis), *happened_blocks(analysis)]


def meaning_blocks(analysis: Analysis) -> list[Block]:
    texts = {
        "Cure.": sentences(_cure(analysis), _late(analysis)),
        "Tau.": about_dependence(analysis),
        "The patients.": _patients(analysis),
    }
    return [Paragraph(text, lead) for lead, text in texts.items() if text]


def choice_blocks(analysis: Analysis) -> list[Block]:
    """How the reported model came to be, for the analyst."""
    settings, tried = analysis.settings, len(analysis.selection.fits) + len(analysis.selection.failures)
    how = (
        (settings.adopted is not None and not settings.prefer_regular and "You adopted it.")
        or (settings.auto and "It was chosen automatically.")
        or (tried > 1 and f"It was chosen among {tried} by {settings.criterion.upper()}.")
    )
    steps = analysis.choice.steps if analysis.choice else ()
    return [Paragraph(sentences(f"{analysis.fit.label}.", how), "The model."), *map(Paragraph, steps)]


def _cure(analysis: Analysis) -> str:
    answer, fit, free = analysis.answer, analysis.fit, event_free(analysis.cohort)
    if answer.start_unseen:
        return "Too few were followed from the start of the time scale, so cure cannot be judged."
    if answer.cure_at_most:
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
        last = ", when the last event was seen" * (fit.model.truncate_time is None)
        meaning = f"“Cured” here means still {free} at {duration(analysis, end)}{last}."
    told = answer.time_to_cure.verdict != "unknown"
    later = told and end is not None and (answer.time_to_cure.upper or 0.0) > end
    return sentences(
        meaning,
        f"Of those still {free} at the time to cure, 95% are cured."
        if told
        else "These data cannot tell the time to cure.",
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
    if tau.verdict == "unknown" or tau.lower is None or tau.upper is None:
        return sentences(
            f"These data cannot show whether {linked(cohort)}, so a range of tau is assumed, where 0 is no "
            "link.",
            f"Intervals allow for it, and for chance at {level_text(analysis)} confidence."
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
    if test is None or not test.independent.regular or analysis.answer.cure_probability.verdict == "unknown":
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
        f"{observed.patients:,} were followed for up to {duration(analysis, analysis.follow_up.longest)}.",
        f"Follow-up ended with {listing(ends)}.",
        cohort.imputed and f"Missing values of {listing(cohort.imputed.gaps)} are imputed.",
        excluded and f"Rows of the file left out: {excluded:,}.",
    )
