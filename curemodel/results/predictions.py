"""What the cure model predicts for given patients, at the analysis's level and over its ensemble.

Each table has a `row` for the patient's place in the frame, and a `quantity`.
"""

from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from curemodel.analysis.analysis import Analysis
from curemodel.estimation.fitting import Fit
from curemodel.families.compiled import Array
from curemodel.inference.intervals import quantities
from curemodel.memory import recalled, remembered
from curemodel.model.prediction import QUARTILES
from curemodel.model.spec import ROLES
from curemodel.results.model import tau_interval
from curemodel.results.quoting import quoting
from curemodel.results.status import LIMITS, Status, table_of
from curemodel.thresholds import FAR_BEYOND

_COLUMNS = "row quantity estimate lower upper status"


def outlook(analysis: Analysis, frame: pd.DataFrame, quartiles: Iterable[str] = QUARTILES) -> pd.DataFrame:
    """The chance of cure, these quartiles of the latency, and the time to cure where the data can tell it.

    With cure in doubt they are one-sided. An upper limit that is only the family's tail is infinite.
    """
    allowed = quoting(analysis)
    bounded = allowed.chance_of_cure == "at_most"
    statuses: dict[str, Status] = {}
    if allowed.has_cure:
        statuses["cure_probability"] = "at_most" if bounded else "ok"
    statuses |= dict.fromkeys(quartiles, "at_least" if bounded else "ok")
    if allowed.time_to_cure == "ok":
        statuses["time_to_cure"] = "ok"
    wide = quantities.clinical_quantities(
        analysis.ensemble, frame, analysis.settings.view.level, list(statuses)
    )
    for name in statuses.keys() - {"cure_probability"}:
        upper = wide[f"{name}_upper"]
        wide[f"{name}_upper"] = upper.mask(upper > FAR_BEYOND * analysis.follow_up.longest, np.inf)
    return _long(wide, statuses)


def outlook_at_horizon(analysis: Analysis, frame: pd.DataFrame) -> pd.DataFrame:
    """The share event-free and the restricted mean (RMST) at the horizon, in a world without censoring."""
    rows = []
    for kind in ("survival", "restricted_mean"):
        values = curve(analysis, frame, [analysis.horizon], kind).to_dict("records")
        rows += [{"row": row, "quantity": kind, "status": "ok"} | own for row, own in enumerate(values)]
    return table_of(rows, _COLUMNS)


def incidence(analysis: Analysis, frame: pd.DataFrame) -> pd.DataFrame:
    """The chance of not being cured. With cure in doubt its upper limit is 1."""
    wide = quantities.clinical_quantities(
        analysis.ensemble, frame, analysis.settings.view.level, ["incidence"]
    )
    return _long(wide, {"incidence": "ok"})


def parameters(analysis: Analysis, frame: pd.DataFrame) -> pd.DataFrame:
    """The reported model's own tau, incidence and parameters. A spline has none to show."""
    fit, level = analysis.fit, analysis.settings.view.level
    of_margins = [
        x.parameter for role in ROLES if role not in fit.design.splines for x in fit.design.part(role)
    ]
    if not (of_margins or fit.model.estimates_tau):
        return table_of([], _COLUMNS)
    wide = quantities.clinical_quantities(analysis.source, frame, level, ("tau", "incidence"))
    if (interval := tau_interval(analysis)).method == "profile":
        wide["tau_lower"], wide["tau_upper"] = interval.pieces[0][0], interval.pieces[-1][1]
    names = [] if fit.model.copula == "independence" else ["tau"]
    names += ["incidence"] if quoting(analysis).has_cure else []
    wide = pd.concat([wide, quantities.margin_parameters(analysis.source, frame, level)], axis=1)
    return _long(wide, dict.fromkeys([*names, *of_margins], "ok"))


def _long(wide: pd.DataFrame, statuses: dict[str, Status]) -> pd.DataFrame:
    rows = []
    for name, status in statuses.items():
        own = wide[[name, f"{name}_lower", f"{name}_upper"]].to_numpy()
        labels = {"quantity": name, "status": status}
        rows += [labels | {"row": row} | dict(zip(LIMITS, x, strict=True)) for row, x in enumerate(own)]
    return table_of(rows, _COLUMNS)


def curve(analysis: Analysis, frame: pd.DataFrame, times: Sequence[float], kind: str) -> pd.DataFrame:
    """It runs through the times once for each patient, who is remembered apart from the others."""
    ensemble, level = analysis.ensemble, analysis.settings.view.level
    spanned = ensemble.members, ensemble.tail_unknown_after
    keys = [("curve", kind, level, tuple(times), tuple(row), spanned) for row in frame.to_numpy()]
    parts = [recalled(ensemble.source, key) for key in keys]
    if missing := [row for row, part in enumerate(parts) if part is None]:
        fresh = quantities.curve_table(ensemble, frame.iloc[missing], times, kind, level)
        values = fresh[LIMITS].to_numpy()
        for row, part in zip(missing, np.split(values, len(missing)), strict=True):
            parts[row] = remembered(ensemble.source, keys[row], part.copy)
    return pd.DataFrame(np.vstack(parts), columns=LIMITS)


def latency_of(fit: Fit, frame: pd.DataFrame, times: Sequence[float]) -> Array:
    """[patient, time]: one model's own curve, without limits."""
    return fit.prediction(frame, fit.solution.coefficients).latency_survival(np.array(times))[0]


def predictions_by_patient(analysis: Analysis) -> pd.DataFrame:
    """`row`, the patient's row in the data file, and the columns of `Fit.predict`. These are patient data."""
    cohort, table = analysis.cohort, analysis.fit.predict().reset_index(drop=True)
    table.insert(0, "row", range(1, len(cohort) + 1) if cohort.rows is None else cohort.rows)
    return table
