"""Which analyses can be ranked against each other."""

from collections import Counter

import pandas as pd

from curemodel.analysis.analysis import Analysis
from curemodel.data.fingerprint import fingerprint
from curemodel.memory import remembered


def aic_differences(analyses: list[Analysis]) -> list[float | None]:
    """Each AIC less the lowest, within the largest set that shares its follow-up. None for the others."""
    keys = [_follow_up_key(analysis) for analysis in analyses]
    ((shared, count),) = Counter(keys).most_common(1)
    aics = [x.fit.aic if key == shared and count > 1 else None for x, key in zip(analyses, keys, strict=True)]
    lowest = min((aic for aic in aics if aic is not None), default=0.0)
    return [None if aic is None else aic - lowest for aic in aics]


def _follow_up_key(analysis: Analysis) -> str:
    cohort = analysis.cohort
    return remembered(cohort, "follow-up key", lambda: fingerprint(cohort.observed, pd.DataFrame()))
