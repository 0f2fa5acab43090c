"""One group's event-free curve for any tau and time, with its sampling error."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from curemodel.data.observations import Floats
from curemodel.data.risk_sets import interpolate, locate, ratio
from curemodel.inference.sensitivity.cause_specific import GroupEstimate
from curemodel.inference.sensitivity.copula_graphic import Hazards
from curemodel.memory import recalled, remembered


@dataclass(frozen=True, eq=False)
class GroupCurve:
    """The curve falls at an exact time, and evenly through a whole unit."""

    group: GroupEstimate
    replicates: Hazards | None

    def event_free(self, taus: Floats, times: Floats) -> tuple[Floats, Floats]:
        """[tau, time] estimates and [tau, replicate, time] errors. NaN outside follow-up."""
        values, errors = self._at_taus(taus)
        cell, part = locate(self.group.begins, self.group.time, times)
        value = interpolate(values, cell, part)
        position = interpolate(self.group.position, cell, part)
        coarse = position.astype(np.intp)
        error = interpolate(errors, coarse, position - coarse)
        if self.replicates is not None:
            # An error grows like a random walk: within a cell its variance is linear, not its size.
            variance = interpolate(errors.var(axis=1), coarse, position - coarse)
            error *= np.sqrt(ratio(variance, error.var(axis=1)))[:, None]
        return np.where(self._followed(times), value, np.nan), error

    def rmst(self, taus: Floats, times: Floats) -> tuple[Floats, Floats]:
        """The same for the restricted mean survival time (RMST): the area under the curve up to each time."""
        values, errors = self._at_taus(taus)
        group, coarse_cells = self.group, errors.shape[-1]
        # The area is linear in the curve's values. Column j of `durations` is the time given to value j.
        width = group.time - group.begins
        into_cell = np.clip(times[:, None] - group.begins, 0, width)
        after_fall = ratio(into_cell**2, 2 * width) + np.maximum(times[:, None] - group.time, 0)
        durations = -np.diff(after_fall, axis=1, prepend=times[:, None], append=0)
        below = group.position.astype(np.intp)
        above = np.minimum(below + 1, coarse_cells - 1)
        part = group.position - below
        coarse_durations = [
            np.bincount(below, row * (1 - part), coarse_cells) + np.bincount(above, row * part, coarse_cells)
            for row in durations
        ]
        area = np.clip(values @ durations.T, 0.0, times)  # the sum can pass its time by rounding
        return np.where(self._followed(times), area, np.nan), errors @ np.transpose(coarse_durations)

    def at_risk(self, times: Floats) -> Floats:
        """About how many are still followed at each time."""
        grid, patients = self.group.at_risk
        return patients[np.minimum(np.searchsorted(grid, times), len(grid) - 1)]

    def _followed(self, times: Floats) -> np.ndarray:
        return (self.group.start <= times) & (times <= self.group.end * (1 + 1e-12))

    def _at_taus(self, taus: Floats) -> tuple[Floats, Floats]:
        """The estimate after each fine cell, and each replicate's after each coarse one, less the first's."""
        keys = [round(float(tau), 12) for tau in taus]
        curves = {key: recalled(self, key) for key in keys}
        if missing := [key for key in curves if curves[key] is None]:
            for key, estimate, replicates in zip(missing, *self._compute(np.array(missing)), strict=True):
                curves[key] = estimate, replicates
                remembered(self, key, partial(curves.get, key))
        values, errors = zip(*(curves[key] for key in keys), strict=True)
        return np.array(values), np.array(errors, dtype=float)

    def _compute(self, taus: Floats) -> tuple[Floats, np.ndarray]:
        if self.replicates is None:
            errors = np.zeros((len(taus), 0, int(self.group.position[-1]) + 1))
        else:
            errors = self.replicates.event_free(taus, np.float32)
            errors = errors - errors[:, :1]
        return self.group.hazards.event_free(taus)[:, 0], errors


def wilson_limits(share: Floats, se: Floats, at_risk: Floats, quantile: float) -> tuple[Floats, Floats]:
    """Wilson's score interval, for the number n of patients that would give a proportion this standard error.

    With c = quantile² / n, the limits are (p + c/2 ± √(c p (1 − p) + c²/4)) / (1 + c). A bootstrap sees no
    error before the first event, so there n is the number `at_risk`.
    """
    variance = share * (1 - share)
    with np.errstate(divide="ignore", invalid="ignore"):
        effective_size = np.where(se > 1e-6, np.maximum(variance, se) / se**2, np.maximum(at_risk, 1.0))
    c = quantile**2 / effective_size
    centre = share + c / 2
    margin = np.sqrt(c * np.maximum(variance, 0.0) + c**2 / 4)
    return np.clip((centre - margin) / (1 + c), 0.0, share), np.clip((centre + margin) / (1 + c), share, 1.0)
