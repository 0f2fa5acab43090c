"""How good the predictions are, and whether they have been scored at all."""

import math

from curemodel.analysis.analysis import Analysis
from curemodel.analysis.cross_validation import PREDICTIONS
from curemodel.analysis.scoring import Scored, cross_validated
from curemodel.data.observations import DEPENDENT
from curemodel.inference.scoring.ipcw import whole_horizon
from curemodel.inference.scoring.scores import risk_for


def scored_of(analysis: Analysis) -> Scored | None:
    """Its cross-validation, if there is one."""
    scores = analysis.checks.get(PREDICTIONS)
    return scores and cross_validated(analysis, scores)


def scored_at_horizon(analysis: Analysis) -> bool:
    scores = analysis.checks.get(PREDICTIONS)
    horizon = whole_horizon(analysis.cohort.observed, analysis.horizon)
    return scores is not None and math.isclose(scores.horizon, horizon)


def up_to_date(analysis: Analysis) -> bool:
    """Whether it has been scored at its present horizon, and for the risk that its predictions show."""
    cohort = analysis.cohort
    if not scored_at_horizon(analysis):
        return False
    return not cohort.observed.total(DEPENDENT) or analysis.checks[PREDICTIONS].risk == risk_for(
        cohort, "auto"
    )
