"""The sensitivity analysis as a step of an analysis. It needs no cure model, and none needs it."""

from functools import partial

import numpy as np

from curemodel.analysis.defaults import default_axis, default_horizon, default_stratum
from curemodel.analysis.settings import Settings
from curemodel.data.cohort import Cohort
from curemodel.data.summaries.endpoints import either_outcome
from curemodel.errors import DataError, FitError, ModelError
from curemodel.estimation.selection import breakdown
from curemodel.inference.answer.overlapping import comparable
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


def horizon_for(cohort: Cohort, settings: Settings) -> float:
    return settings.view.horizon or default_horizon(cohort)


def sensitivity_for(
    cohort: Cohort, settings: Settings, stratum: str | None, workers: int | Runner = 1
) -> tuple[Sensitivity | None, str | None]:
    """By the stratum or, failing that, for the whole cohort; and the text of the error, if there was one.

    The cohort remembers the slow part, so whoever has workers calls this first and later calls are free.
    """
    attempt = partial(_attempt, cohort, settings, horizon_for(cohort, settings), workers)
    groups = [None] if stratum is None else [None, stratum]
    attempts = side_by_side(workers, [partial(attempt, group) for group in groups])
    whole, failure = attempts[0]
    if failure:
        return None, failure
    by_stratum, failure = attempts[-1]
    return by_stratum or whole, failure


def either_sensitivity_for(
    cohort: Cohort, settings: Settings, stratum: str | None, workers: int | Runner = 1
) -> Sensitivity | None:
    """Where the censoring is death, the groups' adjusted curves of the share alive and free of the event.

    Relative survival compares its groups on net survival alone.
    """
    if stratum is None or not cohort.dependent_is_death or cohort.relative:
        return None
    # If nobody died first, the event's own curves are these.
    either = either_outcome(cohort) if cohort.deaths_compete else cohort
    return _attempt(either, settings, horizon_for(cohort, settings), workers, stratum)[0]


def _attempt(
    cohort: Cohort, settings: Settings, horizon: float, workers: int | Runner, group: str | None
) -> tuple[Sensitivity | None, str | None]:
    view = settings.view
    try:
        curves = sensitivity(
            cohort, group, times=[horizon], seed=settings.seed, level=view.level, workers=workers
        )
        return comparable(curves, horizon, view.is_randomised(group), workers), None
    except (ArithmeticError, np.linalg.LinAlgError) as error:
        return None, str(breakdown(error))
    except (DataError, FitError, ModelError) as error:
        return None, str(error)
