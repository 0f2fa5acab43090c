"""The sensitivity analysis as a step of an analysis. It needs no cure model, and none needs it."""

from functools import partial

import numpy as np

from curemodel.analysis.defaults import default_axis, default_horizon, default_stratum
from curemodel.analysis.settings import Settings
from curemodel.data.cohort import Cohort
from curemodel.errors import DataError, FitError, ModelError
from curemodel.inference.sensitivity.event_free import Sensitivity, sensitivity
from curemodel.workers.runner import Runner, side_by_side


def stratum_for(cohort: Cohort, settings: Settings, used: list[str] | None = None) -> str | None:
    """The view's, or one of the covariates `used`. An automatic choice may use few, so there all count."""
    among = list(cohort.covariates) if used is None or settings.auto else used
    view = settings.view
    return (
        view.stratum
        or view.randomised
        or default_stratum(cohort, among, view.axis or default_axis(cohort, among))
    )


def sensitivity_for(
    cohort: Cohort, settings: Settings, stratum: str | None, workers: int | Runner = 1
) -> tuple[Sensitivity | None, str | None]:
    """By the stratum or, failing that, for the whole cohort; and the reason for what could not be done.

    The cohort remembers the slow part, so whoever has workers calls this first and later calls are free.
    """
    view = settings.view
    options = {"times": [view.horizon or default_horizon(cohort)], "seed": settings.seed, "level": view.level}

    def attempt(group: str | None) -> tuple[Sensitivity | None, str | None]:
        try:
            return sensitivity(cohort, group, **options, workers=workers), None  # type: ignore[arg-type]
        except (DataError, FitError, ModelError) as error:
            return None, str(error)
        except (ArithmeticError, np.linalg.LinAlgError) as error:
            return None, f"The computation broke down ({type(error).__name__}). Try fewer covariates."

    tried = side_by_side(workers, [partial(attempt, group) for group in dict.fromkeys([None, stratum])])
    (whole, failure), (by_stratum, objection) = tried[0], tried[-1]
    return (None, failure) if failure else (by_stratum or whole, objection)
