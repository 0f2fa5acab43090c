"""Events and person-time between any two times."""

import numpy as np

from curemodel.data.observations import EVENT, Floats, Observations


def events_and_exposure(observed: Observations, start: float, end: float) -> tuple[np.ndarray, np.ndarray]:
    """Whether each row had the event after `start` and by `end`, and for how long it was followed then."""
    time = observed.midpoint
    had_event = (observed.outcome == EVENT) & (time > start * (1 + 1e-12)) & (time <= end * (1 + 1e-12))
    return had_event, np.maximum(np.minimum(time, end) - np.maximum(observed.start, start), 0)


def events_by(observed: Observations, times: Floats) -> Floats:
    """The number of patients who had the event by each time. A whole unit counts at its midpoint."""
    is_event = observed.outcome == EVENT
    return _total_up_to(observed.midpoint[is_event], observed.patients_per_row[is_event], times)


def person_time_by(observed: Observations, times: Floats) -> Floats:
    """Σ min(t, exit) − min(t, entry) over the patients, at each time t."""
    patients = observed.patients_per_row

    def capped_sum(values: Floats) -> Floats:
        beyond = patients.sum() - _total_up_to(values, patients, times)
        return _total_up_to(values, patients * values, times) + times * beyond

    return capped_sum(observed.midpoint) - capped_sum(observed.start)


def _total_up_to(values: Floats, weight: Floats, times: Floats) -> Floats:
    order = np.argsort(values)
    totals = np.append(0.0, np.cumsum(weight[order]))
    return totals[np.searchsorted(values[order], times * (1 + 1e-12), side="right")]
