"""Reasons to doubt a sensitivity analysis up to a horizon."""

from curemodel.data.summaries.clock import clock_of
from curemodel.inference.sensitivity.cause_specific import GroupEstimate, Misfit
from curemodel.inference.sensitivity.event_free import Sensitivity
from curemodel.message import Kind, Message
from curemodel.thresholds import HEAD_START
from curemodel.values.problems import joined, quoted

PATIENTS_RUN_OUT = Kind("patients_run_out", "warning", order=35)
FEW_AT_ENTRY = Kind("few_at_entry", "warning", order=36)
HAZARDS_NOT_PROPORTIONAL = Kind("hazards_not_proportional", "info", order=15)


def doubts(found: Sensitivity, horizon: float) -> tuple[Message, ...]:
    """The gravest first."""
    messages = {
        PATIENTS_RUN_OUT: _running_out(found, horizon),
        FEW_AT_ENTRY: _head_start(found, horizon) or _thin_start(found, horizon),
        HAZARDS_NOT_PROPORTIONAL: _misfit(found, horizon),
    }
    return tuple(kind(message) for kind, message in messages.items() if message)


def _running_out(found: Sensitivity, horizon: float) -> str:
    groups, parts = found.cox.groups, []
    if ended := [x for x in groups if x.end * (1 + 1e-12) < horizon]:
        when = _time(found, max(x.end for x in ended))
        where = _where(found, [x.label for x in ended])
        parts.append(f"Nobody{where} is followed beyond {when}, so there is no estimate at the horizon.")
    if unseen := [x for x in groups if horizon < x.start]:
        when, where = _time(found, min(x.start for x in unseen)), _where(found, [x.label for x in unseen])
        parts.append(f"Too few{where} are followed before {when}, so there is no estimate at the horizon.")
    if out := [x for x in groups if x.runs_out < horizon <= x.end]:
        when, where = _time(found, min(x.runs_out for x in out)), _where(found, [x.label for x in out])
        parts.append(
            f"By {when}, {found.cohort.names.in_text.dependent} has left almost no "
            f"{found.cox.first_out or 'patients'}{where}. The data say nothing of them after that, so "
            "the later estimate rests on other patients."
        )
    return " ".join(parts)


def late_starter(found: Sensitivity, horizon: float) -> GroupEstimate | None:
    """Each curve starts once its group has entered, so a group that enters late is spared some risk."""
    last = max(found.cox.groups, key=lambda x: x.start)
    if not 0 < last.start <= horizon:
        return None
    fallen = (found.at(0.0, last.start, label).estimate[0, 0] < 1 - HEAD_START for label in found.groups)
    return last if any(fallen) else None


def _head_start(found: Sensitivity, horizon: float) -> str:
    if (last := late_starter(found, horizon)) is None:
        return ""
    return (
        f"Too few{_where(found, [last.label])} are followed before {_time(found, last.start)}, by when "
        "another group's curve has already fallen. That flatters this group, so do not compare the curves."
    )


def _thin_start(found: Sensitivity, horizon: float) -> str:
    thin = [x for x in found.cox.groups if x.thin_start <= horizon]
    if not thin:
        return ""
    return (
        f"At {_time(found, min(x.thin_start for x in thin))}{_where(found, [x.label for x in thin])}, an "
        "outcome came while very few patients were at risk and more were yet to enter. Such steps are left "
        "out, so the curve describes patients who got through that time."
    )


def worst_misfit(found: Sensitivity, horizon: float) -> Misfit | None:
    misfits = [x for x in found.cox.misfits if x.since <= horizon]
    return max(misfits, key=lambda x: abs(x.model - x.observed), default=None)


def _misfit(found: Sensitivity, horizon: float) -> str:
    if (worst := worst_misfit(found, horizon)) is None:
        return ""
    name, outcome = quoted(worst.covariate), found.cohort.names.in_text.of(worst.outcome)
    return (
        f"The adjustment for {name} is not quite right. Of the patients whose {name} is "
        f"{quoted(worst.stratum)}, it expects {worst.model:.0%} to have had {outcome} by "
        f"{_time(found, worst.time)}, and {worst.observed:.0%} had. Such gaps partly cancel in an average "
        "over all patients, but can pass for a difference between groups."
    )


def _where(found: Sensitivity, labels: list[str]) -> str:
    return f" in {quoted(found.group)} {joined(labels, most=3)}" if found.group else ""


def _time(found: Sensitivity, time: float) -> str:
    return clock_of(found.cohort).text(time)
