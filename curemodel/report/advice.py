"""The one or two cautions that a clinician must read, each with something to do. Checks has all the rest."""

from collections.abc import Iterator
from dataclasses import replace

from curemodel import diagnostic as kinds
from curemodel.analysis.analysis import Analysis
from curemodel.analysis.defaults import default_horizon
from curemodel.data.summaries.late_events import slow_groups
from curemodel.diagnostic import gravest_first
from curemodel.inference.answer.words import event_free
from curemodel.inference.sensitivity.doubts import FEW_AT_ENTRY, PATIENTS_RUN_OUT, doubts
from curemodel.message import OPEN_THE_DATA, Action, Message
from curemodel.report.wording import TAU, duration

_MOST = 2
# The answer's intervals span what these warn of, and its verdicts say where that matters.
_IN_THE_INTERVALS = (kinds.RIVAL_PEAK, kinds.WEAK_DEPENDENCE_INFORMATION)
_SHORTER = (0.5, 0.3, 0.2, 0.1)

_CHOOSE = Action("Choose for me", "choose")
_COVARIATES = Action("Change the covariates", "data")


def advice_for(analysis: Analysis) -> list[Message]:
    """Faults in the data come first, since everything rests on them. No two have the same button."""
    found: dict[str, Message] = {}
    for about in (_about_the_data, _about_the_curve, _about_the_model, _about_diagnostics):
        for advice in about(analysis):
            found.setdefault(advice.action.label if advice.action else "", advice)
    return list(found.values())[:_MOST]


def _about_the_data(analysis: Analysis) -> Iterator[Message]:
    for message in analysis.cohort.messages:
        if (action := message.action) and message.gravity != "info":
            label = action.label + ", and fit again" * (action.kind == "mend")
            yield replace(message, title="Check the data", action=replace(action, label=label))


def _about_the_curve(analysis: Analysis) -> Iterator[Message]:
    """Where the cure model gives nothing to quote, a doubt of the model-free curve comes before its own."""
    if analysis.answer.since or not analysis.fit.regular:
        for kind in (FEW_AT_ENTRY, PATIENTS_RUN_OUT):
            if found := [x for x in analysis.diagnostics if x.kind is kind]:
                yield _advice(analysis, found[0])
                return


def _about_the_model(analysis: Analysis) -> Iterator[Message]:
    fit, choice = analysis.fit, analysis.choice
    if not fit.regular:
        code = next(x.code for x in analysis.diagnostics if x.kind.irregular)
        title, text = "The cure model broke down", "Quote only the answer above, not the model's own tables."
        if not analysis.automatic:
            yield Message(code, "grave", f"{text} Use the automatic choice.", _CHOOSE, title)
        else:
            text += " Use fewer covariates, or merge small groups."
            yield Message(code, "grave", text, _COVARIATES, title)
    elif choice is None and not analysis.automatic:
        text = (
            f"Only the share {event_free(analysis.cohort)} allows for other shapes. Use the automatic choice."
        )
        yield Message("untested", "warning", text, _CHOOSE, "The cure model is untested")
    elif fit.model.estimates_tau and analysis.answer.tau.verdict == "unknown" and not analysis.automatic:
        text = (
            f"This model puts tau at {TAU(fit.solution.overview.tau)}, but the data cannot bear that out, "
            "so the answer does not rely on it. Use the automatic choice, which need not estimate it."
        )
        yield Message("tau_unearned", "warning", text, _CHOOSE, "Do not quote this model's dependence")


def _about_diagnostics(analysis: Analysis) -> Iterator[Message]:
    found = [*analysis.diagnostics]
    if analysis.horizon > analysis.cohort.observed.exit.max():
        found.append(PATIENTS_RUN_OUT(""))
    # Every doubt of cure has the same remedy, so one is enough.
    repeats = [each for each in gravest_first(found) if each.kind.doubts_cure][1:]
    for each in gravest_first(found):
        said = each in repeats or each.kind.irregular or each.kind in _IN_THE_INTERVALS
        if each.kind.gravity != "info" and not said:
            yield _advice(analysis, each)


def _advice(analysis: Analysis, diagnostic: Message) -> Message:
    kind, cohort = diagnostic.kind, analysis.cohort

    def advice(text: str, action: Action) -> Message:
        return replace(diagnostic, text=text, action=action)

    if kind is kinds.POOR_FIT:
        text = "In places the cure model is further from the observed outcomes than chance explains."
        if not analysis.automatic:
            return advice(f"{text} Use the automatic choice, which tries flexible curves.", _CHOOSE)
        text += " See where, before quoting its figures for a group."
        return advice(text, Action("See where it misses", "check", kind.check))
    if kind is kinds.MARGIN_SENSITIVE:
        text = (
            "Other shapes that fit about as well give another answer. Use the automatic choice to weigh them."
        )
        return advice(text, _CHOOSE)
    if kind is kinds.SHORT_FOLLOW_UP:
        slow = slow_groups(cohort)
        where = f" where {slow[0].covariate} is {slow[0].label}" if slow else ""
        text = f"Events had not clearly stopped{where}. Quote the share {event_free(cohort)} instead of cure."
        return advice(text, Action("See the late events", "check", kind.check))
    if kind is kinds.FEW_EVENTS and analysis.fit.design.columns:
        names = cohort.names.in_text
        outcomes = names.event + f" or {names.dependent}" * bool(analysis.fit.design.censoring)
        text = (
            f"Too few had {outcomes} for this model, so figures for one patient or a small group are rough. "
            "Drop a covariate, or merge groups."
        )
        return advice(text, _COVARIATES)
    if kind is PATIENTS_RUN_OUT and (earlier := _earlier_horizon(analysis)):
        when, then = (duration(analysis, x) for x in (analysis.horizon, earlier))
        text = f"Too few were still followed at {when} to give everyone's outlook there. Quote it at {then}."
        return advice(text, Action(f"Show {then}", "horizon", earlier))
    if kind is FEW_AT_ENTRY:
        text = f"It leaves out the time before enough had entered, and its start is rough. {kind.remedy}"
        return advice(text, OPEN_THE_DATA)
    if kind.check is None:
        return advice(kind.remedy, OPEN_THE_DATA)
    if kind is kinds.FEW_EVENTS:
        return advice("Every figure is rough. Add patients if you can.", OPEN_THE_DATA)
    return advice(f"{kind.remedy} See why on Checks.", Action("See why", "check", kind.check))


def _earlier_horizon(analysis: Analysis) -> float | None:
    """The usual horizon, or the latest simple fraction of it at which nobody runs out."""
    usual, found = default_horizon(analysis.cohort), analysis.sensitivity
    for time in (usual, *(float(f"{share * usual:.6g}") for share in _SHORTER)):
        clear = not found or all(x.kind is not PATIENTS_RUN_OUT for x in doubts(found, time))
        if time < analysis.horizon and clear:
            return time
    return None
