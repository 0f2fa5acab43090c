"""Why follow-up may be too short to tell the cured from those whose event is yet to come."""

from curemodel.data.names import Names
from curemodel.data.summaries.clock import Time
from curemodel.statement import Covariate, Statement
from curemodel.values.problems import counted, quoted
from curemodel.wording.statements import says


@says("short_follow_up")
def _short_follow_up(evidence: Statement, names: Names) -> str:
    return (
        f"{evidence.text} Some who look cured may yet have {names.in_text.event}, so the share cured may be "
        "too high. Quote the share free of it at a time within follow-up, or use patients with longer "
        "follow-up."
    )


@says("no_events_in_follow_up")
def _no_events(names: Names) -> str:
    return f"No patient had {names.in_text.event} during follow-up."


def _period(start: Time, end: Time) -> str:
    return f"from {start.clock.span(start.value, end.value)}"


@says("events_continue_in_group")
def _events_continue_in_group(
    group: Covariate, start: Time, end: Time, events: int, rate_ratio: float, names: Names
) -> str:
    return (
        f"The curve has not levelled off where {quoted(group.name)} is {quoted(group.level)}: "
        f"{_period(start, end)}, {counted(events, 'patient')} still had {names.in_text.event}, at "
        f"{rate_ratio:.0%} of that group's earlier rate."
    )


@says("events_may_continue")
def _events_may_continue(
    reason: str,
    start: Time,
    end: Time,
    events: int,
    patients: int,
    rate_ratio: float,
    fall: float,
    names: Names,
) -> str:
    late, event = f"late in follow-up, {_period(start, end)}", names.in_text.event
    if reason == "too_few_followed":
        return (
            f"The data are too few to show that events have stopped: {late}, "
            f"{counted(patients, 'patient')} remained and {events or 'none'} had {event}."
        )
    endings = {
        "rate_no_lower": "and the rate was no lower than before",
        "rate_still_high": f"at {rate_ratio:.0%} of the earlier rate",
        "curve_still_falling": f"enough to lower the curve by about {100 * fall:.0f} percentage points",
    }
    return (
        f"The curve has not levelled off: {late}, {counted(events, 'patient')} still had {event}, "
        f"{endings[reason]}."
    )
