"""One group's event-free curve for any tau and time, with its sampling error."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from curemodel.data.observations import Floats
from curemodel.data.risk_sets import between, locate, ratio
from curemodel.inference.sensitivity.cause_specific import GroupEstimate
from curemodel.inference.sensitivity.graphic import Hazards
from curemodel.memory import recalled, remembered


@dataclass(frozen=True, eq=False)
class GroupCurve:
    """The curve falls at an exact time, and evenly through a whole unit."""

    group: GroupEstimate
    replicates: Hazards | None

    def event_free(self, taus: Floats, times: Floats) -> tuple[Floats, Floats]:
        """[tau, time] estimates and [tau, replicate, time] errors. NaN outside follow-up."""
        values, errors = self._under(taus)
        cell, passed = locate(self.group.begins, self.group.time, times)
        value = between(values, cell, passed)
        position = between(self.group.position, cell, passed)
        coarse = position.astype(np.intp)
        error = between(errors, coarse, position - coarse)
        if self.replicates is not None:
            # An error grows like a random walk: within a cell its variance is linear, not its size.
            variance = between(errors.var(axis=1), coarse, position - coarse)
            error *= np.sqrt(ratio(variance, error.var(axis=1)))[:, None]
        return np.where(self._followed(times), value, np.nan), error

    def restricted_mean(self, taus: Floats, times: Floats) -> tuple[Floats, Floats]:
        """The same for the area under the curve, from zero to each time."""
        values, errors = self._under(taus)
        group, coarse = self.group, errors.shape[-1]
        # The area is linear in the curve's values. Column j of `spent` is the time given to value j.
        width = group.time - group.begins
        into = np.clip(times[:, None] - group.begins, 0, width)
        after = ratio(into**2, 2 * width) + np.maximum(times[:, None] - group.time, 0)
        spent = -np.diff(after, axis=1, prepend=times[:, None], append=0)
        low = group.position.astype(np.intp)
        high, part = np.minimum(low + 1, coarse - 1), group.position - low
        weights = [
            np.bincount(low, x * (1 - part), coarse) + np.bincount(high, x * part, coarse) for x in spent
        ]
        area = np.clip(values @ spent.T, 0.0, times)  # the sum can pass its time by rounding
        return np.where(self._followed(times), area, np.nan), errors @ np.transpose(weights)

    def patients(self, times: Floats) -> Floats:
        """About how many are still followed at each time."""
        when, patients = self.group.at_risk
        return patients[np.minimum(np.searchsorted(when, times), len(when) - 1)]

    def _followed(self, times: Floats) -> np.ndarray:
        return (self.group.start <= times) & (times <= self.group.end * (1 + 1e-12))

    def _under(self, taus: Floats) -> tuple[Floats, Floats]:
        """The estimate after each fine cell, and each replicate's after each coarse one, less the first's."""
        keys = [round(float(tau), 12) for tau in taus]
        known = {key: recalled(self, key) for key in keys}
        if new := [key for key, found in known.items() if found is None]:
            known |= zip(new, zip(*self._compute(np.array(new)), strict=True), strict=True)
            for key in new:
                remembered(self, key, partial(known.get, key))
        return np.array([known[key][0] for key in keys]), np.array(
            [known[key][1] for key in keys], dtype=float
        )

    def _compute(self, taus: Floats) -> tuple[Floats, np.ndarray]:
        if self.replicates is None:
            errors = np.zeros((len(taus), 0, int(self.group.position[-1]) + 1))
        else:
            errors = self.replicates.event_free(taus, np.float32)
            errors = errors - errors[:, :1]
        return self.group.hazards.event_free(taus)[:, 0], errors


def score_limits(share: Floats, se: Floats, patients: Floats, quantile: float) -> tuple[Floats, Floats]:
    """Wilson's interval, for the number of patients that would give a plain share this standard error.

    A bootstrap sees no error before the first event, so there the `patients` still followed are that number.
    """
    spread = share * (1 - share)
    with np.errstate(divide="ignore", invalid="ignore"):
        size = np.where(se > 1e-6, np.maximum(spread, se) / se**2, np.maximum(patients, 1.0))
    pull = quantile**2 / size
    centre, reach = share + pull / 2, np.sqrt(pull * np.maximum(spread, 0.0) + pull**2 / 4)
    lower, upper = ((centre + sign * reach) / (1 + pull) for sign in (-1, 1))
    return np.clip(lower, 0.0, share), np.clip(upper, share, 1.0)
