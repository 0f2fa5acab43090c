"""The share cured and the median of the uncured, among the patients of each of several cells."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from curemodel.estimation.fitting import Fit
from curemodel.families.compiled import Array
from curemodel.inference.intervals.curves import EVENT_PARTS
from curemodel.inference.intervals.draws import in_chunks
from curemodel.inference.intervals.ensemble import Ensemble
from curemodel.inference.intervals.limits import EVENT_FREE_AT_END, Interval, intervals_of
from curemodel.inference.intervals.scales import (
    LATENCY,
    LOG,
    LOGIT,
    PROBABILITY,
    Scaling,
    cure_scale,
    recentred,
)
from curemodel.model.overview import overview_values
from curemodel.model.rows import Patients

# A cell's estimate is over all its patients, and its interval's width over this many.
_SUBSAMPLE = 12
_SCALES: dict[str, Scaling] = {"cure_probability": cure_scale, "latency_median": LATENCY}


def cell_intervals(ensemble: Ensemble, cells: Sequence[Patients], level: float) -> dict[str, Interval]:
    """The mean "cure_probability" in each cell, and the "latency_median" among all its uncured."""
    subsamples = [cell.thinned(_SUBSAMPLE) for cell in cells]

    def values(fit: Fit, among: Sequence[Patients], coefficients: Array) -> Array:
        by_cell = [
            in_chunks(partial(overview_values, fit.design, x), coefficients, len(x.share)) for x in among
        ]
        return np.stack(by_cell, axis=1)

    def event_free(fit: Fit, among: Sequence[Patients], coefficients: Array) -> Array:
        at = np.array([ensemble.reach])
        return np.stack(
            [fit.prediction(x.frame, coefficients).survival(at)[..., 0] @ x.share for x in among], axis=1
        )

    def quantities(fit: Fit, coefficients: Array) -> dict[str, Array]:
        rough, exact = values(fit, subsamples, coefficients), values(fit, cells, coefficients[:1])[0]
        bound = {}
        if ensemble.reach:
            exactly = event_free(fit, cells, coefficients[:1])[0]
            bound[EVENT_FREE_AT_END] = recentred(event_free(fit, subsamples, coefficients), exactly, LOGIT)
        return bound | {
            "cure_probability": recentred(rough[..., 1], exact[:, 1], LOGIT),
            "latency_median": recentred(rough[..., 2], exact[:, 2], LOG),
        }

    scales = _SCALES | ({EVENT_FREE_AT_END: PROBABILITY} if ensemble.reach else {})
    return intervals_of(ensemble, quantities, scales, level, parts=EVENT_PARTS)
