"""The compared covariate's hazard ratio for the event within subgroups, and whether it differs between them.

Each other covariate gets one Cox model. Its subgroups have their own baseline hazards and their own ratios,
and share the effects of the remaining covariates.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import special

from curemodel.data.cohort import EVENT, Cohort
from curemodel.data.observations import Floats
from curemodel.data.risk_sets import RiskSets
from curemodel.data.summaries.strata import numbered, strata
from curemodel.inference.observed.hazard_ratios import Effect, Regression, encoded, pooled, regression
from curemodel.inference.observed.tied_cox import chi_squared
from curemodel.memory import remembered

# With fewer events a ratio is noise, and its Wald interval unreliable.
FEWEST_EVENTS = 10


@dataclass(frozen=True, eq=False)
class Subgroup:
    """For each of the effect's ratios, the `patients` and `events` whose recorded values put them in it."""

    label: str
    effect: Effect
    patients: Floats
    events: Floats


@dataclass(frozen=True, eq=False)
class Split:
    """A ratio with too few events or no limit is NaN, and takes no part in the test of interaction."""

    covariate: str
    subgroups: list[Subgroup]
    interaction_p: float


def split_by(cohort: Cohort, covariate: str, group: str, reference: Mapping[str, str]) -> Split:
    """Both covariates must vary."""
    key = "subgroups", covariate, group, *sorted(reference.items())
    return remembered(cohort, key, lambda: _split(cohort, covariate, group, reference))


def _split(cohort: Cohort, covariate: str, group: str, reference: Mapping[str, str]) -> Split:
    recorded, observed = cohort.recorded, cohort.observed
    (compared,), parts = encoded(cohort.covariates[[group]], reference), strata(cohort, covariate, recorded)
    pairs = [recorded[group].isin([compared.reference, level]) for level in compared.levels]
    # [subgroup, ratio, row]
    members = np.array([x.mask for x in parts])[:, None] & np.array(pairs or [recorded[group].notna()])
    patients, events = (
        members @ observed.patients_per_row,
        members @ (observed.patients_per_row * (observed.outcome == EVENT)),
    )
    fits = [_fit(cohort, x.covariates, covariate, group, reference) for x in cohort.completed()]
    found = pooled(fits)
    usable = (events >= FEWEST_EVENTS) & np.isfinite(found.log_ratio[: events.size].reshape(events.shape))
    log_ratio, se = (
        np.where(usable, x[: events.size].reshape(events.shape), np.nan) for x in (found.log_ratio, found.se)
    )
    subgroups = [
        Subgroup(
            part.label, Effect(group, compared.reference, compared.levels, ratio, error, np.nan), *counts
        )
        for part, ratio, error, *counts in zip(parts, log_ratio, se, patients, events, strict=True)
    ]
    return Split(covariate, subgroups, _interaction(fits, usable))


def _fit(
    cohort: Cohort, frame: pd.DataFrame, covariate: str, group: str, reference: Mapping[str, str]
) -> Regression:
    """The subgroups' ratios come first. A number cut into thirds is still adjusted for within each."""
    parts, covariates = strata(cohort, covariate, frame), {x.name: x for x in encoded(frame, reference)}
    compared = covariates.pop(group)
    if frame[covariate].nunique() <= len(parts):
        covariates.pop(covariate)
    own = [replace(compared, columns=compared.columns * part.mask) for part in parts]
    sets = RiskSets(cohort.observed.as_tied_times("Hazard ratios in subgroups"), numbered(parts))
    return regression(sets, EVENT, [*own, *covariates.values()])


def _interaction(fits: Sequence[Regression], usable: NDArray[np.bool_]) -> float:
    """Wald's test that each usable ratio is the same in all subgroups."""
    places = np.arange(usable.size).reshape(usable.shape)
    pairs = [(own[0], other) for own in map(np.extract, usable.T, places.T) for other in own[1:]]
    if not pairs:
        return np.nan
    first, second = np.array(pairs).T
    contrasts = np.eye(len(fits[0].log_ratio))[second] - np.eye(len(fits[0].log_ratio))[first]
    gaps = np.array([x.log_ratio[second] - x.log_ratio[first] for x in fits])
    return pooled_wald(gaps, np.mean([contrasts @ x.covariance @ contrasts.T for x in fits], axis=0))


def pooled_wald(estimates: Floats, within: Floats) -> float:
    """The p-value that `estimates[imputation]` are all zero: Li, Raghunathan and Rubin's (1991) D₁."""
    count, size = estimates.shape
    # On the scale of their errors, so that a covariate's unit cannot hide a direction.
    errors = np.sqrt(np.diag(within))
    estimates, within = estimates / errors, within / np.outer(errors, errors)
    test = chi_squared(estimates.mean(axis=0), within)
    if not np.ptp(estimates, axis=0).any():
        return test.p_value
    rise = (1 + 1 / count) * np.trace(np.linalg.pinv(within) @ np.atleast_2d(np.cov(estimates.T))) / size
    known = size * (count - 1)
    if known > 4:
        df = 4 + (known - 4) * (1 + (1 - 2 / known) / rise) ** 2
    else:
        df = known * (1 + 1 / size) * (1 + 1 / rise) ** 2 / 2
    return float(special.fdtrc(test.df, min(df, 1e9), test.statistic / test.df / (1 + rise)))
