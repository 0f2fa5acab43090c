"""The library's estimates for an analysis: computed once, and without the intervals that would mislead.

Resamples of a fit at a limit run to the same limit. Their interval for that quantity has no width, and would
read as certainty.
"""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from curemodel.analysis.analysis import Analysis
from curemodel.estimation.edges import EXTREME_INCIDENCE
from curemodel.inference import quantities
from curemodel.memory import recalled, remembered

_TRIPLE = ["estimate", "lower", "upper"]


@dataclass(frozen=True)
class TauInterval:
    """`pieces` is empty where there is no interval. `method`: profile likelihood, bootstrap or Wald."""

    pieces: tuple[tuple[float, float], ...]
    method: str

    @property
    def holds_zero(self) -> bool:
        # A one-sided copula only ever approaches zero.
        return any(low < 1e-3 and high > -1e-3 for low, high in self.pieces)


def has(analysis: Analysis, *codes: str) -> bool:
    """Whether the analysis has any of these diagnostics."""
    return any(diagnostic.code in codes for diagnostic in analysis.diagnostics)


def dependable(analysis: Analysis) -> bool:
    """Whether the estimates may be worded as findings."""
    return analysis.fit.regular and not has(analysis, "margin_sensitive")


def overview(analysis: Analysis) -> pd.DataFrame:
    source, level = analysis.source, analysis.settings.view.level
    return remembered(source, ("overview", level), lambda: quantities.overview(source, level))


def tau_interval(analysis: Analysis) -> TauInterval:
    """For the cohort's mean tau. Without a bootstrap the profile is preferred, since it sees every peak."""
    fit, profile = analysis.fit, analysis.profile
    if not fit.model.estimates_tau or has(analysis, "tau_at_limit", "not_converged"):
        return TauInterval((), "")
    if profile and not analysis.bootstrap and profile.fit.model == fit.model:
        return TauInterval(profile.interval, "profile likelihood")
    _, lower, upper = overview(analysis).loc["tau"]
    return TauInterval(
        ((lower, upper),) if lower < upper else (), "bootstrap" if analysis.bootstrap else "Wald"
    )


def tau_in_doubt(analysis: Analysis) -> bool:
    """Whether there is reason not to take a small p-value against independence as showing dependence."""
    return tau_interval(analysis).holds_zero or tau_unsettled(analysis)


def tau_unsettled(analysis: Analysis) -> bool:
    """Whether another peak, a flat profile or a close candidate speaks for quite another tau."""
    disagreement = analysis.selection.about_disagreement is not None
    return disagreement or has(analysis, "rival_peak", "weak_dependence_information")


def predictions(analysis: Analysis, frame: pd.DataFrame) -> pd.DataFrame:
    source, level = analysis.source, analysis.settings.view.level
    key = ("predictions", level, _key(frame))
    table = remembered(source, key, lambda: quantities.predict(source, frame, level)).copy()
    if not analysis.fit.model.estimates_tau or has(analysis, "tau_at_limit"):
        table[["tau_lower", "tau_upper"]] = np.nan
    limits = [f"{name}_{end}" for name in ("incidence", "cure_probability") for end in ("lower", "upper")]
    table.loc[_stuck(analysis, table["incidence_lower"], table["incidence_upper"]), limits] = np.nan
    return table


def curve(analysis: Analysis, frame: pd.DataFrame, times: Sequence[float], kind: str) -> pd.DataFrame:
    """Each profile is kept apart, so that a change to one leaves the others as they are."""
    source, level = analysis.source, analysis.settings.view.level
    keys = [("curve", kind, level, tuple(times), tuple(row)) for row in frame.to_numpy()]
    parts = [recalled(source, key) for key in keys]
    if missing := [row for row, part in enumerate(parts) if part is None]:
        fresh = quantities.curve_table(source, frame.iloc[missing], times, kind, level)[_TRIPLE].to_numpy()
        for row, part in zip(missing, np.split(fresh, len(missing)), strict=True):
            parts[row] = remembered(source, keys[row], part.copy)
    table = pd.DataFrame(np.vstack(parts), columns=_TRIPLE)
    if kind == "cured_if_event_free":
        table.loc[_stuck(analysis, table["lower"], table["upper"]), ["lower", "upper"]] = np.nan
    return table


def standardised(
    analysis: Analysis, column: str, values: Sequence[float | str], times: Sequence[float], kind: str
) -> pd.DataFrame:
    source, level = analysis.source, analysis.settings.view.level
    key = ("standardised", column, kind, level, tuple(values), tuple(times))
    table = remembered(
        source, key, lambda: quantities.standardise(source, column, times, kind, level, values)
    ).copy()
    if kind == "cure_probability":
        stuck = _stuck(analysis, table["lower"], table["upper"])
        table.loc[stuck, ["lower", "upper"]] = np.nan
        table.loc[stuck & stuck.iloc[0], ["difference_lower", "difference_upper"]] = np.nan
    return table


def coefficients(analysis: Analysis) -> pd.DataFrame:
    """`Fit.summary`, or the bootstrap's, which has no p-values."""
    table = analysis.source.summary(analysis.settings.view.level)
    # At these limits a coefficient stops wherever the search does, in every resample.
    for parameter, codes in (
        ("tau", ("tau_at_limit", "at_independence")),
        ("incidence", ("incidence_at_limit",)),
    ):
        if has(analysis, *codes):
            table.loc[table["parameter"] == parameter, ["se", "lower", "upper"]] = np.nan
    return table


def _stuck(analysis: Analysis, lower: pd.Series, upper: pd.Series) -> pd.Series:
    """Which intervals of a probability lie wholly at the limit that the fit ran to."""
    return ((lower > EXTREME_INCIDENCE) | (upper < 1 - EXTREME_INCIDENCE)) & (not analysis.fit.regular)


def _key(frame: pd.DataFrame) -> Hashable:
    return len(frame), tuple(frame.itertuples(index=False, name=None))
