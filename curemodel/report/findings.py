"""What a clinician reads first: the answer, the group difference and one picture, and then what they mean."""

from curemodel.analysis.analysis import Analysis
from curemodel.data.observations import DEPENDENT, EVENT
from curemodel.inference.answer.words import event_free
from curemodel.inference.observed.nonparametric import aalen_johansen
from curemodel.memory import remembered
from curemodel.report.advice import advice_for
from curemodel.report.blocks import Block, Paragraph
from curemodel.report.formats import percent
from curemodel.report.interval_wording import allows_later_events
from curemodel.report.key_figures import assumed_range, key_figures, written
from curemodel.report.sensitivity import curve_blocks
from curemodel.report.tipping import tipping_sentence
from curemodel.report.wording import (
    TAU,
    duration,
    level_text,
    linked,
    listing,
    moment,
    real_world,
    sentences,
)

_WHOLE = percent(0)


def first_page(analysis: Analysis) -> list[Block]:
    return [
        *answer_blocks(analysis),
        key_figures(analysis),
        *curve_blocks(analysis),
        *advice_for(analysis),
        *meaning_blocks(analysis),
    ]


def answer_blocks(analysis: Analysis) -> list[Block]:
    groups = tipping_sentence(analysis)
    return [
        Paragraph(analysis.answer.text, headline=True),
        *([Paragraph(groups, "Groups.")] if groups else []),
    ]


def meaning_blocks(analysis: Analysis) -> list[Block]:
    texts = {
        "Cure.": _cure(analysis),
        "Dependence.": _dependence(analysis),
        "In the real world.": _real_world(analysis),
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
    if answer.since:
        return "Too few were followed from the start of the time scale, so cure cannot be judged."
    if not fit.model.cure:
        return f"The model takes nobody as cured. The limit is set by those still {free} at the last event."
    if answer.cure_at_most:
        return "These data cannot tell cure from a very late event, so they give no time to cure either."
    meaning = f"A cured patient would stay {free}, however long they were followed."
    if (end := fit.design.ends_at) is not None and fit.design.latency.flexible:
        last = ", when the last event was seen" * (fit.model.truncate_time is None)
        meaning = f"“Cured” here means still {free} at {duration(analysis, end)}{last}."
    median = f"the median time to {analysis.cohort.names.in_text.event}"
    unknown = {median: answer.latency_median, "the time to cure": answer.time_to_cure}
    untold = [name for name, finding in unknown.items() if finding.verdict == "unknown"]
    return sentences(
        meaning,
        answer.time_to_cure.verdict != "unknown"
        and sentences(f"Of those still {free} at the time to cure, 95% are cured.", _past_the_end(analysis)),
        untold and f"These data cannot tell {' or '.join(untold)}.",
    )


def _past_the_end(analysis: Analysis) -> str:
    """Why the time to cure can reach beyond the time at which, by definition, all who remain are cured."""
    end = analysis.fit.design.ends_at
    if end is None or (analysis.answer.time_to_cure.upper or 0.0) <= end:
        return ""
    if allows_later_events(analysis):
        return f"That time could pass {duration(analysis, end)} only if later events are still to come."
    return f"In this model that time cannot pass {duration(analysis, end)}, though its interval does."


def _dependence(analysis: Analysis) -> str:
    answer, cohort, level = analysis.answer, analysis.cohort, level_text(analysis)
    if analysis.fit.design.censoring is None:
        return "No follow-up ended for a reason linked to the event, so there is none to allow for."
    tau = answer.tau
    if tau.verdict == "unknown" or tau.lower is None or tau.upper is None:
        which = "The answer allows" if analysis.choice else "The share event-free allows"
        return sentences(
            f"These data cannot show whether {linked(cohort)}.",
            f"{which} for an assumed tau of {assumed_range(answer)}, where 0 is no link, and for chance at "
            f"{level} confidence.",
            not analysis.choice and "The other figures rest on the fitted model.",
        )
    found = f"The model finds that {linked(cohort, 'nearer to' if tau.lower > 0 else 'further from')}"
    if tau.lower <= 0 <= tau.upper:
        found = f"The model finds no clear sign that {linked(cohort)}"
    return sentences(
        f"{found} (tau {written(tau, TAU).span}, where 0 is no link).",
        _if_independent(analysis),
        "The picture needs no model, so its bands span the whole assumed range.",
    )


def _if_independent(analysis: Analysis) -> str:
    test = analysis.independence
    if test is None or not test.independent.regular or analysis.answer.cure_probability.verdict == "unknown":
        return ""
    cured = test.independent.solution.overview.cure_probability
    return f"The usual analysis, which assumes no link, gives {_WHOLE(cured)} cured."


def _real_world(analysis: Analysis) -> str:
    """Only for death. Under dropout the observed incidence misses the events of those who left."""
    cohort, time = analysis.cohort, analysis.horizon
    if not real_world(analysis):
        return ""
    world = f"The figures above describe a world without {cohort.names.in_text.dependent}."
    if time > cohort.observed.exit.max() or analysis.answer.since:
        return world

    def observed() -> list[float]:
        both = aalen_johansen(cohort.observed)
        return [float(curve.at(time).value) for curve in (both.event, both.dependent)]

    event, dependent = remembered(cohort, ("observed", time), observed)
    return (
        f"{world} As observed, by {moment(analysis, time)} the risk was {_WHOLE(event)} for "
        f"{cohort.names.in_text.event} and {_WHOLE(dependent)} for dying of something else first."
    )


def _patients(analysis: Analysis) -> str:
    cohort = analysis.cohort
    observed, names, excluded = cohort.observed, cohort.names.in_text, cohort.flow.excluded
    ends = [f"{names.event} in {observed.total(EVENT):,}"]
    if count := observed.total(DEPENDENT):
        ends.append(f"{names.dependent} in {count:,}")
    return sentences(
        f"{observed.patients:,} were followed for up to {duration(analysis, analysis.follow_up.longest)}.",
        f"Follow-up ended with {listing(ends)}.",
        excluded and f"Rows of the file left out: {excluded:,}.",
    )
