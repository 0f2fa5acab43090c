"""Whom and what the tables and curves are about, where the analyst has not said."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass

import pandas as pd

from curemodel.analysis.analysis import Analysis
from curemodel.analysis.settings import View
from curemodel.data.cohort import Cohort
from curemodel.data.profiles import conform
from curemodel.memory import remembered
from curemodel.model.encoding import is_categorical
from curemodel.model.overview import typical_patient
from curemodel.report.cohort import drawn_strata

Profile = dict[str, float | str]

_AGE = re.compile(r"(?<![a-z])([aâ]ge|alter|edad|et[aà]|idade|leeftijd|wiek)", re.IGNORECASE)
_GROUPING = re.compile(r"stage|stg|(?<![a-z])arm|treat|trt|group", re.IGNORECASE)
_MOST_LEVELS, _FEW_VALUES = 12, 6
# The default horizon leaves at least this share of the patients still followed.
_STILL_FOLLOWED = 0.2
_CUSTOMARY_YEARS = (1, 2, 3, 5, 10)
_IN_A_YEAR = {"years": 1, "months": 12, "weeks": 52, "days": 365}


@dataclass(frozen=True, eq=False)
class Subjects:
    """Patient profiles, with a name and a colour each. `shared` names the values that they all have."""

    frame: pd.DataFrame
    labels: list[str]
    colours: list[int]
    shared: str


def resolved(analysis: Analysis) -> View:
    """The analysis's view with its empty fields filled in.

    Stratum and axis stay None only where the model has no covariate that could serve.
    """
    view, cohort, used = analysis.settings.view, analysis.cohort, analysis.fit.design.columns
    axis = view.axis or _axis(cohort, used)
    stratum = view.stratum or _stratum(cohort, used, axis)
    profiles = view.profiles or tuple(_one_per_stratum(cohort, stratum).values())
    return View(stratum, axis, profiles, view.horizon or _horizon(cohort), view.level)


def profile_frame(analysis: Analysis) -> pd.DataFrame:
    """The view's patient profiles: a row each, with every covariate of the cohort in the cohort's types."""
    return _frame(analysis.cohort, resolved(analysis).profiles)


def chosen_patients(analysis: Analysis) -> Subjects:
    """The view's profiles."""
    if not analysis.settings.view.profiles:
        return typical_patients(analysis)
    frame = profile_frame(analysis)
    return _subjects(analysis, frame, list(range(len(frame))))


def typical_patients(analysis: Analysis) -> Subjects:
    """A typical patient of each stratum, in that stratum's colour."""
    stratum = resolved(analysis).stratum
    profiles = _one_per_stratum(analysis.cohort, stratum)
    return _subjects(analysis, _frame(analysis.cohort, profiles.values()), list(profiles))


def typical_values(cohort: Cohort) -> Profile:
    """Each numeric covariate at its median, and each categorical one at its commonest level."""
    typical = remembered(cohort, "typical", lambda: typical_patient(cohort.covariates))
    return {name: str(x.iloc[0]) if is_categorical(x) else float(x.iloc[0]) for name, x in typical.items()}


def value_text(value: float | str) -> str:
    return value if isinstance(value, str) else f"{value:z.6g}".replace("-", "−")


def described(values: Profile) -> str:
    """For example "age = 63, stage = Distant"."""
    return ", ".join(f"{name} = {value_text(value)}" for name, value in values.items())


def _frame(cohort: Cohort, profiles: Iterable[Profile]) -> pd.DataFrame:
    rows = [typical_values(cohort) | profile for profile in profiles]
    return conform(pd.DataFrame(rows, index=range(len(rows))), cohort.covariates)


def _subjects(analysis: Analysis, frame: pd.DataFrame, colours: list[int]) -> Subjects:
    varying = [name for name in frame if frame[name].nunique() > 1]
    same = {name: frame[name].iloc[0] for name in analysis.fit.design.columns if name not in varying}
    if not varying:
        labels, same = [described(same) or "All patients"] * len(frame), {}
    elif len(varying) == 1 and is_categorical(frame[varying[0]]):
        labels = list(frame[varying[0]])
    else:
        labels = [described(row) for row in frame[varying].to_dict("records")]
    if len(set(labels)) < len(labels):
        labels = [f"{number}. {label}" for number, label in enumerate(labels, 1)]
    return Subjects(frame, labels, colours, described(same))


def _one_per_stratum(cohort: Cohort, stratum: str | None) -> dict[int, Profile]:
    if stratum is None:
        return {0: typical_values(cohort)}
    values = remembered(
        cohort, ("strata", stratum), lambda: {i: x.value for i, x in drawn_strata(cohort, stratum).items()}
    )
    return {colour: typical_values(cohort) | {stratum: value} for colour, value in values.items()}


def _distinct(cohort: Cohort) -> dict[str, int]:
    return remembered(cohort, "distinct", lambda: cohort.covariates.nunique().to_dict())


def _axis(cohort: Cohort, used: list[str]) -> str | None:
    """Age if there is one, and otherwise the first numeric covariate with more than two values."""
    numeric = [x for x in used if not is_categorical(cohort.covariates[x]) and _distinct(cohort)[x] > 2]
    return min(numeric, key=lambda x: (_distinct(cohort)[x] <= _FEW_VALUES, not _AGE.search(x)), default=None)


def _stratum(cohort: Cohort, used: list[str], axis: str | None) -> str | None:
    """A covariate that falls into a few groups by itself, stage or treatment before others."""

    def objections(name: str) -> tuple[bool, ...]:
        most = _MOST_LEVELS if is_categorical(cohort.covariates[name]) else _FEW_VALUES
        return name == axis, _distinct(cohort)[name] > most, not _GROUPING.search(name)

    return min(used, key=objections, default=None)


def _horizon(cohort: Cohort) -> float:
    """The latest round time at which a fair share of the patients is still followed."""
    latest = remembered(cohort, "followed", lambda: pd.Series(cohort.time).quantile(1 - _STILL_FOLLOWED))
    year = _IN_A_YEAR.get(cohort.time_unit or "")
    if year and year <= latest:
        return float(max(count * year for count in _CUSTOMARY_YEARS if count * year <= latest))
    exponent = math.floor(math.log10(latest))
    times = [float(f"{size}e{power}") for power in (exponent - 1, exponent) for size in (1, 2, 3, 5)]
    return max(time for time in times if time <= latest)
