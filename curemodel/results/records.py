"""The records and constants of the statistical packages that results hand on.

The later layers take them from here, since they may not import a module that estimates.
"""

from curemodel.estimation.fitting import ERRORS_WITHHELD, Fit
from curemodel.estimation.selection import DEFAULT_LATENCY, IRREGULAR_WINNER, Failure, Selection
from curemodel.estimation.solution import has_dependent_censoring, suited
from curemodel.inference.answer.contrast import Contrast, OutcomeRatio
from curemodel.inference.answer.finding import Finding
from curemodel.inference.answer.groups import Assumed, Groups
from curemodel.inference.answer.verdicts import Answer, Happened
from curemodel.inference.intervals.bootstrapping import DEFAULT_REPLICATES
from curemodel.inference.intervals.draws import MIN_REPLICATES
from curemodel.inference.observed.nonparametric import StepCurve
from curemodel.inference.observed.plateau import FollowUp
from curemodel.inference.observed.subgroups import FEWEST_EVENTS
from curemodel.inference.scoring.scores import Scores
from curemodel.inference.sensitivity.event_free import TAU_GRID, Band
from curemodel.inference.sensitivity.mortality import RATIO_LEVEL, MortalityRatios
from curemodel.inference.sensitivity.tipping import TippingPoint
from curemodel.inference.sensitivity.yardsticks import Yardstick
from curemodel.inference.testing.comparison import Contributions, IndependenceTest
from curemodel.inference.testing.fit_test import FitTest
from curemodel.inference.testing.goodness import GoodnessOfFit
from curemodel.inference.testing.margin_check import MarginCheck
from curemodel.inference.testing.no_cure import NoCureTest
from curemodel.inference.testing.profile import TauProfile

__all__ = [
    "DEFAULT_LATENCY",
    "DEFAULT_REPLICATES",
    "ERRORS_WITHHELD",
    "FEWEST_EVENTS",
    "IRREGULAR_WINNER",
    "MIN_REPLICATES",
    "RATIO_LEVEL",
    "TAU_GRID",
    "Answer",
    "Assumed",
    "Band",
    "Contrast",
    "Contributions",
    "Failure",
    "Finding",
    "Fit",
    "FitTest",
    "FollowUp",
    "GoodnessOfFit",
    "Groups",
    "Happened",
    "IndependenceTest",
    "MarginCheck",
    "MortalityRatios",
    "NoCureTest",
    "OutcomeRatio",
    "Scores",
    "Selection",
    "StepCurve",
    "TauProfile",
    "TippingPoint",
    "Yardstick",
    "has_dependent_censoring",
    "suited",
]  # fmt: skip
