"""What a reader must know before any number: the cautions of the first screen, and all the rest."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import pandas as pd

from curemodel.analysis.analysis import Analysis
from curemodel.message import GRAVITIES, OPEN_THE_DATA, Action, Gravity, Message
from curemodel.results.cautions import Caution, Remedy, cautions, outside_the_data
from curemodel.results.groups import leading_groups
from curemodel.results.observed import slowest_group
from curemodel.results.records import ERRORS_WITHHELD, IRREGULAR_WINNER
from curemodel.values.problems import quoted
from curemodel.values.units import conversion
from curemodel.wording.contrast import name_of
from curemodel.wording.headings import BALANCE, LIFE_TABLE
from curemodel.wording.phrases import duration, event_free, landmark_text, linked, sentences

NO_SOUND_ALTERNATIVE = (
    "The refits that disagree are all unreliable themselves, so none is offered instead. Quote the range, "
    "and lead with the observed cumulative incidence, which needs no model."
)
_ACTIONS = {
    "choose_automatically": Action("Choose for me", "choose"),
    "change_covariates": Action("Change the covariates", "data"),
    "open_data": OPEN_THE_DATA,
}
_TO_A_FOLD = {
    "see_balance": Action("See both", "fold", BALANCE),
    "see_other_deaths": Action("See the other deaths", "fold", LIFE_TABLE),
}
# What to do where the table lacks the column that a button would need.
_ON_THE_DATA_PAGE = {
    "immortal_time": "On the Data page, give the times of joining it and a landmark to compare from.",
    "seen_at_visits": "Add a column with each patient's last clear visit, and name it on the Data page.",
    "events_stop": "End each patient's follow-up when they were last watched.",
}
_TO_A_CHECK = {
    "see_misfit": "See where it misses",
    "see_late_events": "See the late events",
    "see_check": "See why",
}


def advice_for(analysis: Analysis) -> list[Message]:
    """The cautions of the first screen, each with its button."""
    return [_worded(analysis, caution) for caution in cautions(analysis)]


def _worded(analysis: Analysis, caution: Caution) -> Message:
    message = caution.message
    if message is None:
        title, text = _about_the_model(analysis, caution)
        return Message(caution.code, caution.gravity, text, _ACTIONS[caution.remedy], title)
    if caution.subject == "data" and (action := message.action):
        label = f"{action.label}, and fit again" if action.kind == "mend" else action.label
        return replace(message, heading="Check the data", action=replace(action, label=label))
    if caution.changes:
        action = Action(
            f"{_mending(analysis, caution.remedy, caution.changes)}, and fit again", "mend", caution.changes
        )
    elif caution.remedy in _TO_A_FOLD:
        action = _TO_A_FOLD[caution.remedy]
    elif caution.horizon is not None:
        action = Action(f"Show {duration(analysis.cohort, caution.horizon)}", "horizon", caution.horizon)
    elif caution.remedy in _TO_A_CHECK:
        action = Action(_TO_A_CHECK[caution.remedy], "check", message.kind.check)
    else:
        action = _ACTIONS[caution.remedy]
    return replace(message, said=_about_a_diagnostic(analysis, caution, message), action=action)


def _mending(analysis: Analysis, remedy: Remedy, changes: dict[str, Any]) -> str:
    cohort = analysis.cohort
    if remedy == "ignore_causes":
        return "Ignore the causes"
    if remedy == "last_clear":
        return f"Use {quoted(changes['last_clear'])}"
    factor = conversion(cohort.file_unit, cohort.time_unit)
    if remedy == "landmark":
        return f"Compare from {landmark_text(cohort, changes['landmark'] * factor)} on"
    return f"End follow-up at {duration(cohort, changes['censor_at'] * factor - cohort.landmark)}"


def _about_the_model(analysis: Analysis, caution: Caution) -> tuple[str, str]:
    if caution.code == "untested":
        free = event_free(analysis.cohort)
        return (
            "The cure model is untested",
            f"Only the share {free} allows for other shapes. Use the automatic choice.",
        )
    if caution.code == "tau_unearned":
        return "Do not quote this model's dependence", (
            f"This model estimates whether {linked(analysis.cohort)}, but the data cannot bear that out, so "
            "the answer does not rely on it. Use the automatic choice, which need not estimate it."
        )
    automatic = caution.remedy == "choose_automatically"
    remedy = "Use the automatic choice." if automatic else "Use fewer covariates, or merge small groups."
    return "The cure model broke down", f"Quote only the answer above, not the model's own tables. {remedy}"


def _about_a_diagnostic(analysis: Analysis, caution: Caution, diagnostic: Message) -> str:
    cohort, remedy = analysis.cohort, diagnostic.kind.remedy
    if caution.code in _ON_THE_DATA_PAGE:
        return sentences(diagnostic.text, not caution.changes and _ON_THE_DATA_PAGE[caution.code])
    if caution.remedy in _TO_A_FOLD or caution.remedy == "ignore_causes":
        return diagnostic.text
    if caution.code == "poor_fit":
        text = "In places the cure model is further from the observed outcomes than chance explains."
        if caution.remedy == "choose_automatically":
            return f"{text} Use the automatic choice, which tries flexible curves."
        return f"{text} See where, before quoting its figures for a group."
    if caution.code == "margin_sensitive":
        return (
            "Other shapes that fit about as well give another answer. Use the automatic choice to weigh them."
        )
    if caution.code == "short_follow_up":
        slow = slowest_group(cohort)
        where = f" where {slow[0]} is {slow[1]}" if slow else ""
        instead = "what happened" if cohort.deaths_compete else f"the share {event_free(cohort)}"
        return (
            f"{'Excess deaths' if cohort.relative else 'Events'} had not clearly stopped{where}. Quote "
            f"{instead} instead of cure."
        )
    if caution.code == "few_events" and caution.remedy == "change_covariates":
        names = cohort.names.in_text
        outcomes = f"{names.event} or {names.dependent}" if analysis.fit.design.censoring else names.event
        return (
            f"Too few had {outcomes} for this model, so figures for one patient or a small group are rough. "
            "Drop a covariate, or merge groups."
        )
    if caution.code == "few_events":
        return "Every figure is rough. Add patients if you can."
    if caution.horizon is not None:
        when, then = (duration(cohort, time) for time in (analysis.horizon, caution.horizon))
        return f"Too few were still followed at {when} to give everyone's outlook there. Quote it at {then}."
    if caution.code == "few_at_entry":
        return f"It leaves out the time before enough had entered, and its start is rough. {remedy}"
    return f"{remedy} See why on Checks." if caution.remedy == "see_check" else remedy


def flattered_group(analysis: Analysis) -> list[Message]:
    """For the head of the groups' tables, where the way of collecting the data favours one."""
    groups = leading_groups(analysis.answer)
    objection = groups.assumed.objection if groups else None
    if groups is None or objection is None:
        return []
    stops_in_one = objection.code == "events_stop" and objection.group
    if not (stops_in_one or objection.code in ("immortal_time", "schedules_differ")):
        return []
    flattered = name_of(groups.assumed, objection.group) if objection.group else "those who waited longer"
    text = f"Every figure and ratio here flatters {flattered}."
    return [Message("flattered_group", "warning", text, heading="Do not compare these groups")]


def warning_blocks(analysis: Analysis) -> list[Message]:
    """Every diagnostic, and what the ranking, the bootstrap and the chosen profiles give reason to doubt."""
    notes = analysis.bootstrap.notes if analysis.bootstrap else ()
    notices = [*_about_selection(analysis), *analysis.diagnostics]
    notices += [*_joined("bootstrap", "About the bootstrap", notes), *extrapolation_blocks(analysis)]
    return sorted(notices, key=lambda notice: GRAVITIES.index(notice.gravity))


def note_blocks(analysis: Analysis) -> list[Message]:
    """What was left out, assumed or done differently from what was asked."""
    # With a bootstrap no Wald interval is shown, so the reason for withholding them explains nothing.
    notes = [x.text for x in analysis.fit.messages if not (analysis.bootstrap and x.code == ERRORS_WITHHELD)]
    return [
        *_joined("about_the_fit", "About the fit", notes, "info"),
        *_joined("about_the_data", "About the data", analysis.cohort.notes, "info"),
    ]


def extrapolation_blocks(analysis: Analysis, patients: pd.DataFrame | None = None) -> list[Message]:
    return _joined(
        "outside_the_data", "Outside the data", (x.text for x in outside_the_data(analysis, patients))
    )


def _about_selection(analysis: Analysis) -> list[Message]:
    selection = analysis.selection
    if analysis.settings.auto:
        # Its steps say what was tried, and its intervals span the close models.
        return []
    messages = list(selection.messages)
    if messages and messages[0].code == IRREGULAR_WINNER and analysis.fit.model != selection.best.model:
        text = (
            f"The model with the lowest {selection.criterion.upper()} ({selection.best.label}) is at a "
            f"limit or ill-determined. Reported instead: {analysis.fit.label}."
        )
        messages[0] = Message("winner_set_aside", "info", text, heading="The top-ranked model was set aside")
    return messages


def _joined(code: str, title: str, texts: Iterable[str], gravity: Gravity = "warning") -> list[Message]:
    return [Message(code, gravity, text, heading=title)] if (text := " ".join(texts)) else []
