"""How good the predictions are, and whether they have been scored at all."""

import math

from curemodel.analysis.analysis import Analysis
from curemodel.analysis.cross_validation import PREDICTIONS
from curemodel.analysis.scoring import Scored, cross_validated
from curemodel.inference.scoring.ipcw import whole_horizon


def scored_of(analysis: Analysis) -> Scored | None:
    """Its cross-validation, if there is one."""
    scores = analysis.checks.get(PREDICTIONS)
    return scores and cross_validated(analysis, scores)


def up_to_date(analysis: Analysis) -> bool:
    """Whether it has been scored at its present horizon."""
    scores = analysis.checks.get(PREDICTIONS)
    horizon = whole_horizon(analysis.cohort.observed, analysis.horizon)
    return scores is not None and math.isclose(scores.horizon, horizon)
