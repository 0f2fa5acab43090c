"""Everything that has been computed for one cohort. Pages, commands and reports all show this object."""

from dataclasses import dataclass
from functools import cached_property

from curemodel.analysis.settings import Settings
from curemodel.data.cohort import Cohort
from curemodel.diagnostic import KINDS, Diagnostic, gravest_first
from curemodel.estimation.fitting import Fit
from curemodel.estimation.selection import Selection
from curemodel.inference.bootstrapping import Bootstrap
from curemodel.inference.comparison import Contributions, IndependenceTest
from curemodel.inference.follow_up import FollowUp, follow_up
from curemodel.inference.goodness import GoodnessOfFit
from curemodel.inference.intervals import Source
from curemodel.inference.margin_check import MarginCheck
from curemodel.inference.profile import TauProfile

DIAGNOSTIC_CODES = KINDS


@dataclass(frozen=True, eq=False)
class Analysis:
    """`fit` is the model reported. A step that was not run, or does not apply to it, is None."""

    settings: Settings
    selection: Selection
    fit: Fit
    bootstrap: Bootstrap | None = None
    independence: IndependenceTest | None = None
    profile: TauProfile | None = None
    margins: MarginCheck | None = None
    goodness: GoodnessOfFit | None = None
    contributions: Contributions | None = None

    @property
    def cohort(self) -> Cohort:
        return self.fit.cohort

    @property
    def source(self) -> Source:
        """Where intervals come from: the bootstrap once there is one."""
        return self.bootstrap or self.fit

    @cached_property
    def follow_up(self) -> FollowUp:
        return follow_up(self.cohort)

    @property
    def diagnostics(self) -> tuple[Diagnostic, ...]:
        """Those of the fit, the follow-up and every check that was run, one for each code."""
        parts = (self.fit, self.follow_up, self.profile, self.margins, self.goodness)
        return gravest_first(diagnostic for part in parts if part for diagnostic in part.diagnostics)
