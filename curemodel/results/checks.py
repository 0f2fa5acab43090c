"""The checks' tables, and the verdicts on them that turn on the rest of the analysis."""

import math
from typing import Literal

import numpy as np
import pandas as pd

from curemodel import diagnostic as kinds
from curemodel.analysis.analysis import Analysis
from curemodel.data.cohort import Cohort
from curemodel.data.covariates.imputed import as_numbers
from curemodel.data.observations import quantiles
from curemodel.estimation.selection import MODELS_DISAGREE
from curemodel.inference.observed.net_survival import event_free_curve
from curemodel.inference.testing.comparison import IndependenceTest
from curemodel.inference.testing.no_cure import NoCureTest
from curemodel.model.prediction import QUARTILES
from curemodel.results.model import tau_interval
from curemodel.results.patients import chosen_patients
from curemodel.results.quoting import quoting
from curemodel.results.status import table_of

DependenceVerdict = Literal[
    "untested", "unreliable", "margin_sensitive", "compatible", "unearned", "tau_unsettled", "shown"
]
CureVerdict = Literal["untested", "cannot_tell", "shown", "levels_off", "not_shown"]


def dependence_verdict(analysis: Analysis, test: IndependenceTest) -> DependenceVerdict:
    allowed = quoting(analysis)
    if math.isnan(test.p_value):
        return "untested"
    if allowed.model == "broke_down" or not test.independent.regular:
        return "unreliable"
    if allowed.model == "margin_sensitive":
        return "margin_sensitive"
    if test.p_value >= 1 - analysis.settings.view.level:
        return "compatible"
    if analysis.choice and allowed.tau != "ok":
        return "unearned"
    return "tau_unsettled" if _tau_in_doubt(analysis) else "shown"


def _tau_in_doubt(analysis: Analysis) -> bool:
    """Whether its interval holds zero, or a second peak, a flat profile or a close model disagrees."""
    doubts = kinds.RIVAL_PEAK.code, kinds.WEAK_DEPENDENCE_INFORMATION.code, MODELS_DISAGREE
    messages = *analysis.selection.messages, *analysis.diagnostics
    return tau_interval(analysis).contains_zero or any(message.code in doubts for message in messages)


def cure_verdict(analysis: Analysis, test: NoCureTest) -> CureVerdict:
    if math.isnan(test.p_value):
        return "untested"
    if not (quoting(analysis).cure_judged or test.diagnostics):
        return "cannot_tell"
    if test.shows_cure():
        return "shown"
    return "levels_off" if test.levels_off else "not_shown"


def has_paired_bootstrap(analysis: Analysis) -> bool:
    """Whether the independence model was fitted to the same resamples, which its differences' limits need."""
    return bool(analysis.bootstrap and analysis.bootstrap.independence)


def independence_differences(analysis: Analysis, test: IndependenceTest) -> pd.DataFrame:
    """What assuming independence changes for the view's patients: independence minus copula."""
    paired = analysis.bootstrap if has_paired_bootstrap(analysis) else None
    table = test.differences(chosen_patients(analysis).frame, paired, analysis.settings.view.level)
    wanted = [*QUARTILES, "cure_probability"] if quoting(analysis).has_cure else [*QUARTILES]
    return table[table["quantity"].isin(wanted)].reset_index(drop=True)


def imputed_values(cohort: Cohort) -> pd.DataFrame:
    """The "recorded" and the "imputed" values of each incomplete covariate: a level's share, or quartiles."""
    rows, weight = [], cohort.observed.counts
    for name, gaps in cohort.imputed.gaps.items() if cohort.imputed else ():
        column, known = cohort.recorded[name], cohort.recorded[name].notna().to_numpy()
        samples = {
            "recorded": (as_numbers(column)[known], weight[known]),
            "imputed": (gaps.values.ravel(), np.tile(weight[gaps.rows], len(gaps.values))),
        }
        missing = cohort.observed.patients_per_row[gaps.rows].sum()
        for code, level in enumerate(column.cat.categories if column.dtype == "category" else [None]):
            for source, (values, own) in samples.items():
                row = {"covariate": name, "level": level, "missing": missing, "values": source}
                if level is None:
                    row |= zip(("q1", "median", "q3"), quantiles(values, (0.25, 0.5, 0.75), own), strict=True)
                else:
                    row["share"] = np.average(values == code, weights=own)
                rows.append(row)
    return table_of(rows, "covariate level missing values share q1 median q3")


def complete_cases(analysis: Analysis) -> pd.DataFrame:
    """The analysis with "imputed" values, and of the "complete_cases". `event_free` is Kaplan–Meier's."""
    cohort, check = analysis.cohort, analysis.checks["missing"]
    assert cohort.imputed is not None
    complete = cohort.observed.take(~cohort.imputed.incomplete(len(cohort)))
    cured = analysis.answer.cure_probability.estimate if quoting(analysis).cure_judged else None
    rows = []
    for name, observed, share in (
        ("imputed", cohort.observed, cured),
        ("complete_cases", complete, None if cured is None else check.cured),
    ):
        free = event_free_curve(observed).at([analysis.horizon]).value[0] if len(observed) else np.nan
        row = {"analysis": name, "patients": observed.patients, "event_free": free}
        rows.append(row | {"cured": np.nan if share is None else share})
    return table_of(rows, "analysis patients event_free cured")
