"""Checking settings against a cohort, so that a slip is found before the long work and not after it."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from numbers import Real

import pandas as pd

from curemodel.analysis.check_list import checks_named
from curemodel.analysis.settings import Settings, View
from curemodel.data.cohort import Cohort
from curemodel.data.ledger import find_column
from curemodel.data.patients import conform
from curemodel.errors import DataError, ModelError
from curemodel.estimation.fitting import normal_quantile
from curemodel.estimation.ladder import ASSUMED
from curemodel.families.forms import FORMS, MIXTURE
from curemodel.inference.intervals.draws import check_replicates
from curemodel.inference.scoring.scores import RISKS
from curemodel.model.encoding import covariate, is_categorical
from curemodel.model.overview import typical_patient
from curemodel.model.spec import check_name
from curemodel.values.problems import quoted

# The sensitivity analysis and the ladder of fits reach this far on either side.
_FARTHEST_TAU = ASSUMED[-1]


def checked(cohort: Cohort, settings: Settings) -> Settings:
    """The same settings with the cohort's own spellings and complete profiles, or a refusal."""
    if not isinstance(cohort, Cohort):
        raise ModelError(
            f"An analysis needs a Cohort (see Cohort.from_frame), not a {type(cohort).__name__}."
        )
    settings = well_formed(settings)
    return replace(settings, view=_suited_view(cohort, settings.view))


def well_formed(settings: Settings) -> Settings:
    """All that can be checked without a cohort. Numbers come back as Python's own, and checks by name."""
    check_name("risk", settings.risk, RISKS)
    check_name("criterion", settings.criterion, ("aic", "bic"))
    if not settings.candidates:
        raise ModelError("The list of models is empty. Give at least one.")
    if settings.auto and len(settings.candidates) > 1:
        raise ModelError("The automatic choice starts from one template, not from a list of models.")
    if settings.auto and (form := FORMS[settings.candidates[0].form]) is not MIXTURE:
        raise ModelError(
            f"The automatic choice is among mixture models. For the {form.label} form, name the families."
        )
    check_replicates(settings.replicates, settings.seed, 0)
    return replace(
        settings,
        checks=checks_named(settings.checks),
        replicates=int(settings.replicates),
        seed=int(settings.seed),
        view=_well_formed_view(settings.view),
        prefer_regular=bool(settings.prefer_regular),
        assumed_tau=_tau("The assumed tau", settings.assumed_tau),
        tau_range=_tau_range(settings.tau_range),
    )


def _well_formed_view(view: View) -> View:
    normal_quantile(view.level)
    horizon = view.horizon
    if horizon is not None and not (isinstance(horizon, Real) and 0 < horizon < math.inf):
        raise ModelError(f"The horizon must be a time above zero; found {horizon!r}.")
    return replace(view, horizon=horizon and float(horizon), level=float(view.level))


def _tau_range(given: object) -> tuple[float, float]:
    ends = list(given) if isinstance(given, Iterable) else []
    ends = [_tau("Each end of the range of tau", end) for end in ends]
    if len(ends) != 2 or ends[0] > ends[1]:
        raise ModelError(
            f"The range of tau is its low end and then its high end, such as (-0.5, 0.5); found {given!r}."
        )
    return ends[0], ends[1]


def _tau(what: str, value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not abs(float(value)) <= _FARTHEST_TAU:
        raise ModelError(f"{what} must lie from −{_FARTHEST_TAU} to {_FARTHEST_TAU}; found {value!r}.")
    return float(value)


def covariate_named(cohort: Cohort, name: str) -> str:
    """The cohort's spelling of a covariate, which is matched as loosely as a column of the file."""
    try:
        return str(find_column(cohort.covariates, str(name)).name)
    except DataError:
        return str(covariate(cohort.covariates, str(name)).name)


def _suited_view(cohort: Cohort, view: View) -> View:
    named = view.stratum, view.axis, view.randomised
    stratum, axis, randomised = (name and covariate_named(cohort, name) for name in named)
    profiles = tuple(_completed(cohort, profile) for profile in view.profiles)
    return replace(view, stratum=stratum, axis=axis, profiles=profiles, randomised=randomised)


def _completed(cohort: Cohort, profile: object) -> dict[str, float | str]:
    """A covariate that the profile leaves out is at its median or its commonest level."""
    if not isinstance(profile, Mapping):
        raise ModelError(
            f'A patient profile gives values by covariate, as in {{"age": 60}}, not {profile!r}.'
        )
    typical = typical_patient(cohort.covariates, cohort.observed.counts)
    values = {name: column.iloc[0] for name, column in typical.items()}
    values |= {covariate_named(cohort, name): value for name, value in profile.items()}
    completed: dict[str, float | str] = {}
    for name, column in conform(pd.DataFrame([values]), cohort.covariates).items():
        if column.isna().any():
            raise ModelError(f"A patient profile has no value for {quoted(name)}. Give one, or leave it out.")
        completed[name] = str(column.iloc[0]) if is_categorical(column) else float(column.iloc[0])
    return completed
