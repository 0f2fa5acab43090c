"""The one or two cautions that a clinician must read, each with something to do. Checks has all the rest."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

from curemodel import diagnostic as kinds
from curemodel.analysis.analysis import Analysis
from curemodel.analysis.defaults import default_horizon
from curemodel.data.concerns import Concern
from curemodel.diagnostic import Diagnostic, gravest_first
from curemodel.inference.answer.words import event_free
from curemodel.inference.sensitivity.doubts import FEW_AT_ENTRY, PATIENTS_RUN_OUT, doubts
from curemodel.report.blocks import Notice
from curemodel.report.wording import TAU, moment

_MOST = 2
# The answer's intervals span what these warn of, and its verdicts say where that matters.
_IN_THE_INTERVALS = (kinds.RIVAL_PEAK, kinds.WEAK_DEPENDENCE_INFORMATION)
_SHORTER = (0.5, 0.3, 0.2, 0.1)


@dataclass(frozen=True)
class Advice:
    """A short notice, and the button that does what it advises.

    action: "choose" runs the automatic choice, "check" opens the check named by `target`, "data" opens the
    Data page, "mend" applies the concern in `target`, and "horizon" moves the horizon to `target`.
    """

    notice: Notice
    button: str
    action: Literal["choose", "check", "data", "mend", "horizon"]
    target: str | float | Concern | None = None


def advice_for(analysis: Analysis) -> list[Advice]:
    """Faults in the data come first, since everything rests on them. No two have the same button."""
    found: dict[str, Advice] = {}
    for about in (_about_the_data, _about_the_curve, _about_the_model, _about_diagnostics):
        for advice in about(analysis):
            found.setdefault(advice.button, advice)
    return list(found.values())[:_MOST]


def _about_the_data(analysis: Analysis) -> Iterator[Advice]:
    cohort = analysis.cohort
    for concern in cohort.concerns:
        if concern.note in cohort.cautions:
            notice = Notice("Check the data", concern.note, code=concern.code)
            if concern.remedy:
                yield Advice(notice, f"{concern.remedy}, and fit again", "mend", concern)
            else:
                yield Advice(notice, "Open the data", "data")


def _about_the_curve(analysis: Analysis) -> Iterator[Advice]:
    """Where the cure model gives nothing to quote, a doubt of the model-free curve comes before its own."""
    if analysis.answer.since or not analysis.fit.regular:
        for kind in (FEW_AT_ENTRY, PATIENTS_RUN_OUT):
            if found := [x for x in analysis.diagnostics if x.kind is kind]:
                yield _advice(analysis, found[0])
                return


def _about_the_model(analysis: Analysis) -> Iterator[Advice]:
    fit, choice = analysis.fit, analysis.choice
    if not fit.regular:
        code = next(x.code for x in analysis.diagnostics if x.kind.irregular)
        title, text = "The cure model broke down", "Quote only the answer above, not the model's own tables."
        if not analysis.automatic:
            yield _choose(Notice(title, f"{text} Use the automatic choice.", "grave", code))
        else:
            notice = Notice(title, f"{text} Use fewer covariates, or merge small groups.", "grave", code)
            yield Advice(notice, "Change the covariates", "data")
    elif choice is None and not analysis.automatic:
        text = "Only the share event-free allows for other shapes and dependence. Use the automatic choice."
        yield _choose(Notice("The cure model is untested", text, code="untested"))
    elif fit.model.estimates_tau and choice and not choice.tau_earned and not analysis.automatic:
        text = (
            f"This model puts tau at {TAU(fit.solution.overview.tau)}, but the data cannot bear that out, "
            "so the answer does not rely on it. Use the automatic choice, which need not estimate it."
        )
        yield _choose(Notice("Do not quote this model's dependence", text, code="tau_unearned"))


def _about_diagnostics(analysis: Analysis) -> Iterator[Advice]:
    found = [*analysis.diagnostics]
    if analysis.horizon > analysis.cohort.observed.exit.max():
        found.append(PATIENTS_RUN_OUT(""))
    # Every doubt of cure has the same remedy, so one is enough.
    repeats = [each for each in gravest_first(found) if each.kind.doubts_cure][1:]
    for each in gravest_first(found):
        said = each in repeats or each.kind.irregular or each.kind in _IN_THE_INTERVALS
        if each.kind.gravity != "info" and not said:
            yield _advice(analysis, each)


def _advice(analysis: Analysis, diagnostic: Diagnostic) -> Advice:
    kind, cohort = diagnostic.kind, analysis.cohort

    def notice(text: str) -> Notice:
        return Notice(kind.title, text, kind.gravity, kind.code)

    if kind is kinds.POOR_FIT:
        text = "In places the cure model is further from the observed outcomes than chance explains."
        if not analysis.automatic:
            return _choose(notice(f"{text} Use the automatic choice, which tries flexible curves."))
        text += " See where, before quoting its figures for a group."
        return Advice(notice(text), "See where it misses", "check", kind.check)
    if kind is kinds.MARGIN_SENSITIVE:
        text = (
            "Other shapes that fit about as well give another answer. Use the automatic choice to weigh them."
        )
        return _choose(notice(text))
    if kind is kinds.SHORT_FOLLOW_UP:
        text = (
            "Events had not clearly stopped when follow-up ended. Quote the share "
            f"{event_free(cohort)}, and look at the late events before speaking of cure."
        )
        return Advice(notice(text), "See the late events", "check", kind.check)
    if kind is kinds.FEW_EVENTS and analysis.fit.design.columns:
        names = cohort.names.in_text
        outcomes = names.event + f" or {names.dependent}" * bool(analysis.fit.design.censoring)
        text = (
            f"Too few had {outcomes} for this model, so figures for one patient or a small group are rough. "
            "Drop a covariate, or merge groups."
        )
        return Advice(notice(text), "Change the covariates", "data")
    if kind is PATIENTS_RUN_OUT and (earlier := _earlier_horizon(analysis)):
        when, then = (moment(analysis, x) for x in (analysis.horizon, earlier))
        text = f"Too few were still followed at {when} to give everyone's outlook there. Quote it at {then}."
        return Advice(notice(text), f"Show {then}", "horizon", earlier)
    if kind is FEW_AT_ENTRY:
        text = f"It leaves out the time before enough had entered, and its start is rough. {kind.remedy}"
        return Advice(notice(text), "Open the data", "data")
    if kind.check is None:
        return Advice(notice(kind.remedy), "Open the data", "data")
    if kind is kinds.FEW_EVENTS:
        return Advice(notice("Every figure is rough. Add patients if you can."), "Open the data", "data")
    return Advice(notice(f"{kind.remedy} See why on Checks."), "See why", "check", kind.check)


def _earlier_horizon(analysis: Analysis) -> float | None:
    """The usual horizon, or the latest simple fraction of it at which nobody runs out."""
    usual, found = default_horizon(analysis.cohort), analysis.sensitivity
    for time in (usual, *(float(f"{share * usual:.6g}") for share in _SHORTER)):
        clear = not found or all(x.kind is not PATIENTS_RUN_OUT for x in doubts(found, time))
        if time < analysis.horizon and clear:
            return time
    return None


def _choose(notice: Notice) -> Advice:
    return Advice(notice, "Choose for me", "choose")
