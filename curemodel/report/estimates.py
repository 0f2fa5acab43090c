"""The library's estimates for an analysis, at its confidence level and over its ensemble."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from curemodel.analysis.analysis import Analysis
from curemodel.estimation.selection import MODELS_DISAGREE
from curemodel.inference.intervals import quantities
from curemodel.inference.testing import profile
from curemodel.inference.testing.profile import TauInterval
from curemodel.memory import recalled, remembered
from curemodel.model.prediction import QUARTILES
from curemodel.thresholds import FAR_BEYOND

_CURVE = ["estimate", "lower", "upper", "least", "most"]


def has(analysis: Analysis, *codes: str) -> bool:
    """Whether the analysis has any of these diagnostics."""
    return any(diagnostic.code in codes for diagnostic in analysis.diagnostics)


def dependable(analysis: Analysis) -> bool:
    """Whether the estimates may be worded as findings."""
    return analysis.fit.regular and not has(analysis, "margin_sensitive")


def tau_interval(analysis: Analysis) -> TauInterval:
    """The reported fit's own."""
    return profile.tau_interval(analysis.source, analysis.profile, analysis.settings.view.level)


def tau_in_doubt(analysis: Analysis) -> bool:
    """Whether there is reason not to take a small p-value against independence as showing dependence."""
    return tau_interval(analysis).contains_zero or tau_unsettled(analysis)


def tau_unsettled(analysis: Analysis) -> bool:
    """Whether another peak, a flat profile or a close candidate speaks for quite another tau."""
    disagreement = any(x.code == MODELS_DISAGREE for x in analysis.selection.messages)
    return disagreement or has(analysis, "rival_peak", "weak_dependence_information")


def predictions(analysis: Analysis, frame: pd.DataFrame, *names: str) -> pd.DataFrame:
    """The named clinical quantities. An upper limit that is only the family's tail is left open."""
    table = quantities.clinical_quantities(analysis.ensemble, frame, analysis.settings.view.level, names)
    for name in {*QUARTILES, "time_to_cure"} & set(names):
        upper = table[f"{name}_upper"]
        table[f"{name}_upper"] = upper.mask(upper > FAR_BEYOND * analysis.follow_up.longest, np.inf)
    return table


def curve(analysis: Analysis, frame: pd.DataFrame, times: Sequence[float], kind: str) -> pd.DataFrame:
    """Each patient is kept apart, so that a change to one leaves the others as they are."""
    whole, level = analysis.ensemble, analysis.settings.view.level
    spanned = whole.members, whole.tail_unknown_after
    keys = [("curve", kind, level, tuple(times), tuple(row), spanned) for row in frame.to_numpy()]
    parts = [recalled(whole.source, key) for key in keys]
    if missing := [row for row, part in enumerate(parts) if part is None]:
        fresh = quantities.curve_table(whole, frame.iloc[missing], times, kind, level)
        values = fresh.reindex(columns=_CURVE).to_numpy()
        for row, part in zip(missing, np.split(values, len(missing)), strict=True):
            parts[row] = remembered(whole.source, keys[row], part.copy)
    return pd.DataFrame(np.vstack(parts), columns=_CURVE).iloc[:, : None if whole.members else 3]


def coefficients(analysis: Analysis) -> pd.DataFrame:
    """`Fit.summary`, or the bootstrap's, which has no p-values."""
    return (analysis.bootstrap or analysis.fit).summary(analysis.settings.view.level)
