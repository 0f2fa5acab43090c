"""Whom the tables and curves are about, where the analyst has not said."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import pandas as pd

from curemodel.analysis.analysis import Analysis
from curemodel.analysis.defaults import default_axis
from curemodel.analysis.settings import View
from curemodel.data.cohort import Cohort
from curemodel.data.patients import conform
from curemodel.memory import remembered
from curemodel.model.encoding import is_categorical
from curemodel.model.overview import typical_patient
from curemodel.results.comparison import drawn_strata

Patient = dict[str, float | str]


@dataclass(frozen=True, eq=False)
class Profiles:
    """A row of covariates for each patient, and the `places` that give their colours."""

    frame: pd.DataFrame
    places: list[int]


def resolved(analysis: Analysis) -> View:
    """The analysis's view with its empty fields filled in.

    Stratum and axis stay None only where no covariate could serve.
    """
    view, cohort, stratum = analysis.settings.view, analysis.cohort, analysis.stratum
    axis = view.axis or default_axis(cohort, analysis.fit.design.columns)
    patients = view.profiles or tuple(_one_per_stratum(cohort, stratum).values())
    return replace(view, stratum=stratum, axis=axis, profiles=patients, horizon=analysis.horizon)


def patient_frame(analysis: Analysis) -> pd.DataFrame:
    """The view's patients: a row each, with every covariate of the cohort in the cohort's types."""
    return _frame(analysis.cohort, resolved(analysis).profiles)


def chosen_patients(analysis: Analysis) -> Profiles:
    """The view's patients."""
    if not analysis.settings.view.profiles:
        return typical_patients(analysis)
    frame = patient_frame(analysis)
    return Profiles(frame, list(range(len(frame))))


def typical_patients(analysis: Analysis) -> Profiles:
    """A typical patient of each stratum, in that stratum's place."""
    patients = _one_per_stratum(analysis.cohort, analysis.stratum)
    return Profiles(_frame(analysis.cohort, patients.values()), list(patients))


def typical_values(cohort: Cohort) -> Patient:
    """Each numeric covariate at its median, and each categorical one at its commonest level."""
    typical = remembered(
        cohort, "typical", lambda: typical_patient(cohort.covariates, cohort.observed.counts)
    )
    return {name: str(x.iloc[0]) if is_categorical(x) else float(x.iloc[0]) for name, x in typical.items()}


def _frame(cohort: Cohort, patients: Iterable[Patient]) -> pd.DataFrame:
    rows = [typical_values(cohort) | patient for patient in patients]
    return conform(pd.DataFrame(rows, index=range(len(rows))), cohort.covariates)


def _one_per_stratum(cohort: Cohort, stratum: str | None) -> dict[int, Patient]:
    if stratum is None:
        return {0: typical_values(cohort)}
    values = remembered(
        cohort, ("strata", stratum), lambda: {i: x.value for i, x in drawn_strata(cohort, stratum).items()}
    )
    return {place: typical_values(cohort) | {stratum: value} for place, value in values.items()}
