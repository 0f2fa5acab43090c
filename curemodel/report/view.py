"""Whom and what the tables and curves are about, where the analyst has not said."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import pandas as pd

from curemodel.analysis.analysis import Analysis
from curemodel.analysis.defaults import default_axis
from curemodel.analysis.settings import View
from curemodel.data.cohort import Cohort
from curemodel.data.patients import conform
from curemodel.data.summaries.strata import MOST_UNSPLIT
from curemodel.inference.answer.words import group_name
from curemodel.memory import remembered
from curemodel.model.encoding import is_categorical
from curemodel.model.overview import typical_patient
from curemodel.report.cohort import drawn_strata

Patient = dict[str, float | str]


@dataclass(frozen=True, eq=False)
class Subjects:
    """Patients, with a name and a colour each. `shared` names the values that they all have."""

    frame: pd.DataFrame
    labels: list[str]
    colours: list[int]
    shared: str


def resolved(analysis: Analysis) -> View:
    """The analysis's view with its empty fields filled in.

    Stratum and axis stay None only where no covariate could serve.
    """
    view, cohort, used = analysis.settings.view, analysis.cohort, analysis.fit.design.columns
    axis = view.axis or default_axis(cohort, used)
    stratum = analysis.stratum
    patients = view.profiles or tuple(_one_per_stratum(cohort, stratum).values())
    return replace(view, stratum=stratum, axis=axis, profiles=patients, horizon=analysis.horizon)


def patient_frame(analysis: Analysis) -> pd.DataFrame:
    """The view's patients: a row each, with every covariate of the cohort in the cohort's types."""
    return _frame(analysis.cohort, resolved(analysis).profiles)


def chosen_patients(analysis: Analysis) -> Subjects:
    """The view's patients."""
    if not analysis.settings.view.profiles:
        return typical_patients(analysis)
    frame = patient_frame(analysis)
    return _subjects(analysis, frame, list(range(len(frame))))


def typical_patients(analysis: Analysis) -> Subjects:
    """A typical patient of each stratum, in that stratum's colour."""
    patients = _one_per_stratum(analysis.cohort, analysis.stratum)
    return _subjects(analysis, _frame(analysis.cohort, patients.values()), list(patients))


def typical_values(cohort: Cohort) -> Patient:
    """Each numeric covariate at its median, and each categorical one at its commonest level."""
    typical = remembered(
        cohort, "typical", lambda: typical_patient(cohort.covariates, cohort.observed.counts)
    )
    return {name: str(x.iloc[0]) if is_categorical(x) else float(x.iloc[0]) for name, x in typical.items()}


def value_text(value: float | str) -> str:
    return value if isinstance(value, str) else f"{value:z.6g}".replace("-", "−")


def described(values: Patient) -> str:
    """For example "age = 63, stage = Distant"."""
    return ", ".join(f"{name} = {value_text(value)}" for name, value in values.items())


def _frame(cohort: Cohort, patients: Iterable[Patient]) -> pd.DataFrame:
    rows = [typical_values(cohort) | patient for patient in patients]
    return conform(pd.DataFrame(rows, index=range(len(rows))), cohort.covariates)


def _subjects(analysis: Analysis, frame: pd.DataFrame, colours: list[int]) -> Subjects:
    varying = [name for name in frame if frame[name].nunique() > 1]
    same = {name: frame[name].iloc[0] for name in analysis.fit.design.columns if name not in varying}
    if not varying:
        labels, same = [described(same) or "All patients"] * len(frame), {}
    elif len(varying) == 1 and (
        is_categorical(seen := analysis.cohort.covariates[varying[0]]) or seen.nunique() <= MOST_UNSPLIT
    ):
        levels = list(seen.cat.categories) if is_categorical(seen) else ["0"]
        labels = [group_name(varying[0], levels, value_text(x)) for x in frame[varying[0]]]
    else:
        labels = [described(row) for row in frame[varying].to_dict("records")]
    if len(set(labels)) < len(labels):
        labels = [f"{number}. {label}" for number, label in enumerate(labels, 1)]
    return Subjects(frame, labels, colours, described(same))


def _one_per_stratum(cohort: Cohort, stratum: str | None) -> dict[int, Patient]:
    if stratum is None:
        return {0: typical_values(cohort)}
    values = remembered(
        cohort, ("strata", stratum), lambda: {i: x.value for i, x in drawn_strata(cohort, stratum).items()}
    )
    return {colour: typical_values(cohort) | {stratum: value} for colour, value in values.items()}
