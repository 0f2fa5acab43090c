"""Checking settings against a cohort, so that a slip is found before the long work and not after it."""

import math
from collections.abc import Mapping
from dataclasses import replace
from numbers import Integral, Real

import pandas as pd

from curemodel.analysis.settings import CHECKS, Settings, View
from curemodel.data.cohort import Cohort
from curemodel.data.ledger import find_column
from curemodel.data.profiles import conform
from curemodel.errors import DataError, ModelError
from curemodel.estimation.fitting import normal_quantile
from curemodel.model.encoding import covariate, is_categorical
from curemodel.model.overview import typical_patient
from curemodel.model.spec import check_name
from curemodel.values.problems import quoted


def checked(cohort: Cohort, settings: Settings) -> Settings:
    """The same settings with the cohort's own spellings and complete profiles, or a refusal."""
    if not isinstance(cohort, Cohort):
        raise ModelError(
            f"An analysis needs a Cohort (see Cohort.from_frame), not a {type(cohort).__name__}."
        )
    check_name("criterion", settings.criterion, ("aic", "bic"))
    for name in settings.checks:
        check_name("check", name, CHECKS)
    for name, value in (("number of replicates", settings.replicates), ("seed", settings.seed)):
        if isinstance(value, bool) or not isinstance(value, Integral) or value < 0:
            raise ModelError(f"The {name} must be a whole number, zero or more; found {value!r}.")
    view = _checked_view(cohort, settings.view)
    return replace(settings, replicates=int(settings.replicates), seed=int(settings.seed), view=view)


def covariate_named(cohort: Cohort, name: str) -> str:
    """The cohort's spelling of a covariate, which is matched as loosely as a column of the file."""
    try:
        return str(find_column(cohort.covariates, str(name)).name)
    except DataError:
        return str(covariate(cohort.covariates, str(name)).name)


def _checked_view(cohort: Cohort, view: View) -> View:
    normal_quantile(view.level)
    horizon = view.horizon
    if horizon is not None and not (isinstance(horizon, Real) and 0 < horizon < math.inf):
        raise ModelError(f"The horizon must be a time above zero; found {horizon!r}.")
    stratum, axis = (name and covariate_named(cohort, name) for name in (view.stratum, view.axis))
    if axis and is_categorical(cohort.covariates[axis]):
        raise ModelError(
            f"{quoted(axis)} is categorical, so it cannot be the axis of the cure probability. "
            "Choose a numeric covariate, or use this one as the stratum."
        )
    profiles = tuple(_completed(cohort, profile) for profile in view.profiles)
    return View(stratum, axis, profiles, horizon and float(horizon), float(view.level))


def _completed(cohort: Cohort, profile: object) -> dict[str, float | str]:
    """A covariate that the profile leaves out is at its median or its commonest level."""
    if not isinstance(profile, Mapping):
        raise ModelError(
            f'A patient profile gives values by covariate, as in {{"age": 60}}, not {profile!r}.'
        )
    values = {name: column.iloc[0] for name, column in typical_patient(cohort.covariates).items()}
    values |= {covariate_named(cohort, name): value for name, value in profile.items()}
    completed: dict[str, float | str] = {}
    for name, column in conform(pd.DataFrame([values]), cohort.covariates).items():
        if column.isna().any():
            raise ModelError(f"A patient profile has no value for {quoted(name)}. Give one, or leave it out.")
        completed[name] = str(column.iloc[0]) if is_categorical(column) else float(column.iloc[0])
    return completed
