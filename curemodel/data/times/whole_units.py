"""Times that were counted in whole units, each of which stands for an interval."""

import numpy as np
from numpy.typing import NDArray

from curemodel.data.ledger import Ledger
from curemodel.data.observations import EVENT, Floats, Observations
from curemodel.data.ties import DOUBLE
from curemodel.data.times.lengths import ZERO, Times, note_ties
from curemodel.message import OPEN_THE_DATA, Action, Message
from curemodel.values.problems import counted
from curemodel.values.units import amount

# Months written as years to two decimals lie up to 0.06 of a step from the grid.
_ROUNDED = 0.07
# A step, as a share of the median time to the event, from which whole units are suggested and are urged.
_COARSE, _VERY_COARSE = 1 / 60, 1 / 5
_FEWEST_EVENTS = 20


def intervals(ledger: Ledger, times: Times, step: float) -> tuple[Floats, Floats]:
    """Each row's lower and upper end."""
    time, unit = np.where(ledger.kept, times.time, 0.0), times.unit
    steps = time / step
    away = np.abs(steps - np.rint(steps))
    off = away > (_ROUNDED if away.max() <= _ROUNDED and steps.max() > 0.5 else DOUBLE)
    if (near := off & times.precision.same(np.rint(steps) * step, time)).any():
        off &= ~near
        note_ties(ledger)
    steps = np.where(off, steps, np.rint(steps))
    down = ledger.mapping.time_rounding == "down"
    lower = np.floor(steps) if down else np.maximum(np.ceil(steps), 1) - 1
    size = amount(step, unit)
    if off.any():
        row = int(off.argmax())
        ledger.note(
            "off_the_step",
            f"In {counted(int(off.sum()), 'row')} the time is not a multiple of {size}, and stands for the "
            f"interval that holds it: {time[row]:.6g} for {lower[row] * step:.6g} to "
            f"{(lower[row] + 1) * step:.6g}.",
        )
    if not down and (zero := int(((steps == 0) & ledger.kept).sum())):
        ledger.note(
            "zero_rounded_up",
            f"The time is zero in {counted(zero, 'row')}, and was put in the first interval. Times that are "
            "rounded up are seldom zero: check that they are not completed units.",
        )
    how = "counted in completed steps" if down else "rounded up to steps"
    ledger.did(f"Times had been {how} of {size}, and each was analysed as an interval of that length.")
    return lower * step, (lower + 1) * step


def note_zeros(ledger: Ledger, outcome: NDArray[np.int8], patients_per_row: Floats) -> None:
    """Zero times are mostly the earliest events, so losing them flatters the cohort."""
    if (zero := ledger.excluded_for(ZERO)).any():
        events = round(float(patients_per_row[zero] @ (outcome[zero] == EVENT)))
        name = ledger.mapping.names.in_text.event
        said = f"{counted(events, 'patient')} among them had {name}, so the results lack the earliest events."
        ledger.add_to(ZERO, said if events else f"None of them had {name}.")


def check_coarseness(ledger: Ledger, observed: Observations, unit: str | None) -> None:
    """Many tied events on a regular grid show that the times are not exact."""
    events = observed.tied().take(observed.outcome == EVENT)
    values = np.unique(events.exit)
    if (
        ledger.mapping.time_step
        or len(values) < 2
        or events.patients < max(_FEWEST_EVENTS, 1.5 * len(values))
    ):
        return
    median = float(np.quantile(events.exit, 0.5, weights=events.patients_per_row, method="inverted_cdf"))
    step, zeros = _step(values), ledger.excluded_for(ZERO).any() or ledger.mapping.zero_time == "half"
    spacing = step or float(np.median(np.diff(values)))
    urgent = spacing >= _VERY_COARSE * median
    if not urgent and not (step and step >= _COARSE * median):
        return
    if urgent:
        note = (
            f"The times are too coarse to be taken as exact: the events fall on only {len(values)} different "
            "times, which biases tau, the latency and the share cured. "
        )
    else:
        note = f"The times seem to be counted in steps of {amount(spacing, unit)}. "
    note += "Say that they are whole units, and each is analysed as an interval"
    note += ", zeros included." if zeros else "."
    code = "coarse_times" if urgent else "whole_units"
    if not step:
        ledger.caution(code, note, OPEN_THE_DATA)
        return
    # Where completed units are this coarse, some are zero.
    halves = abs(values[0] / step % 1 - 0.5) < _ROUNDED
    rounding = "down" if zeros or halves else "up"
    remedy = f"Take as {'completed' if rounding == 'down' else 'rounded up to'} steps of {amount(step, unit)}"
    action = Action(remedy, "mend", {"time_step": step, "time_rounding": rounding})
    ledger.say(Message(code, "warning" if urgent else "info", note, action))


def _step(values: Floats) -> float | None:
    """The spacing of the grid on which the sorted values lie, if there is one."""
    gaps = np.diff(values)
    smallest = float(gaps.min())
    for step in (float(f"{smallest:.10g}"), 1 / 12):
        steps = (values - values[0]) / step
        if abs(smallest / step - 1) < 0.5 and np.abs(steps - np.rint(steps)).max() <= 2 * _ROUNDED:
            return step
    return None
