"""Cox's and Fine and Gray's ratios, and the log-rank and Gray's tests between groups."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import pandas as pd

from curemodel.data.cohort import EVENT, Cohort
from curemodel.data.names import CODES
from curemodel.data.summaries.endpoints import either_outcome
from curemodel.inference.observed.group_tests import gray_test, log_rank_test
from curemodel.inference.observed.hazard_ratios import (
    CoxEffect,
    cause_specific_cox,
    fine_gray,
    unadjusted_cox,
)
from curemodel.results.comparison import Comparison
from curemodel.results.status import table_of, unless_missing

RATIO_COLUMNS = "covariate level estimate lower upper p_value se reference per proportional_hazards_p status"


def hazard_ratios(
    comparison: Comparison,
    outcomes: Iterable[str] | None = None,
    models: Iterable[str] = ("cox", "fine_gray"),
) -> pd.DataFrame:
    """For the "event", the "dependent" censoring and "either", where the cohort has both.

    A row is for a `level` against its `reference`, or for `per` units more of a number. An `adjusted` ratio
    holds the other covariates fixed, so with one covariate there is none. `se` is that of the log ratio. Fine
    and Gray's model is left out with one outcome, where it would repeat Cox's, and with late entry. In
    relative survival the model is "excess".
    """
    competing = len(comparison.outcomes) > 1
    if outcomes is None:
        outcomes = [*comparison.outcomes, "either"] if competing else comparison.outcomes
    rows = []
    for outcome in outcomes:
        for model in models:
            if model == "cox" or (competing and outcome != "either"):
                labels = {"outcome": outcome, "model": "excess" if comparison.cohort.relative else model}
                rows += [labels | row for row in _ratios(comparison, outcome, model)]
    return table_of(rows, f"outcome model adjusted {RATIO_COLUMNS}").astype({"adjusted": bool})


def _ratios(comparison: Comparison, outcome: str, model: str) -> Iterator[dict[str, Any]]:
    cohort, code = _endpoint(comparison.cohort, outcome)
    effects = (cause_specific_cox if model == "cox" else fine_gray)(cohort, code, comparison.reference)
    adjusted = len(effects) > 1
    for effect in effects:
        for row in ratio_rows(comparison, effect):
            yield row | {"adjusted": adjusted}
    if adjusted and model == "cox":
        for effect in effects:
            alone = unadjusted_cox(cohort, effect.covariate, code, comparison.reference)
            for row in ratio_rows(comparison, alone) if alone else ():
                yield row | {"adjusted": False}


def _endpoint(cohort: Cohort, outcome: str) -> tuple[Cohort, int]:
    return (either_outcome(cohort), EVENT) if outcome == "either" else (cohort, CODES[outcome])


def ratio_rows(comparison: Comparison, effect: CoxEffect) -> list[dict[str, Any]]:
    """With Wald limits, in the cohort's step for a number."""
    step = comparison.cohort.per(effect.covariate) if effect.reference is None else 1.0
    rows = []
    for level, ratio in zip(effect.levels or (None,), effect.ratios, strict=True):
        estimate, lower, upper = ratio.limits(comparison.level, step)
        row = {"covariate": effect.covariate, "level": level, "reference": effect.reference}
        numbers = {"estimate": estimate, "lower": lower, "upper": upper, "p_value": ratio.p_value}
        numbers |= {"se": step * ratio.se, "per": step if level is None else np.nan}
        numbers |= {"proportional_hazards_p": effect.schoenfeld_p}
        status = "too_few_clusters" if ratio.correction.too_few else unless_missing(estimate, "unbounded")
        rows.append(row | numbers | {"status": status})
    return rows


def group_tests(comparison: Comparison) -> pd.DataFrame:
    """The "log_rank" test for each outcome and for "either", and "gray" where the two outcomes compete.

    Gray's is left out with late entry, sampling weights or clusters. Nothing is adjusted for. Relative
    survival has neither test.
    """
    outcomes = [] if comparison.cohort.relative else comparison.outcomes
    competing, rows = len(outcomes) > 1, []
    wanted = [(outcome, test) for outcome in outcomes for test in ("log_rank", "gray")]
    for outcome, test in [*wanted, ("either", "log_rank")] if competing else wanted[:1]:
        cohort, code = _endpoint(comparison.cohort, outcome)
        run = log_rank_test if test == "log_rank" else gray_test
        if comparison.group and (result := run(cohort, comparison.group, code)):
            numbers = {"statistic": result.statistic, "df": result.df, "p_value": result.p_value}
            rows.append({"outcome": outcome, "test": test, "covariate": comparison.group} | numbers)
    return table_of(rows, "outcome test covariate statistic df p_value")
