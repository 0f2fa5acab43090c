"""Everything that has been computed for one cohort. Pages, commands and reports all show this object."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import pandas as pd

from curemodel.analysis.anchoring import OtherDeaths, other_deaths, tau_range_in_force, tau_to_assume
from curemodel.analysis.assumed import either_sensitivity_for, horizon_for, sensitivity_for, stratum_for
from curemodel.analysis.settings import Settings
from curemodel.data.cohort import Cohort
from curemodel.diagnostic import gravest_first
from curemodel.estimation.fitting import Fit
from curemodel.estimation.selection import Selection
from curemodel.inference.answer.collection import collection_doubts, methods_disagree
from curemodel.inference.answer.groups import Assumed
from curemodel.inference.answer.spanning import Choice, ensemble_for, with_stated_ranges
from curemodel.inference.answer.verdicts import Answer, Evidence, answer_for, unsettled
from curemodel.inference.intervals.bootstrapping import Bootstrap
from curemodel.inference.intervals.ensemble import Ensemble
from curemodel.inference.observed.plateau import FollowUp, follow_up
from curemodel.inference.sensitivity.doubts import doubts
from curemodel.inference.sensitivity.event_free import Sensitivity
from curemodel.inference.sensitivity.ranges import tau_within
from curemodel.inference.sensitivity.yardsticks import Yardstick, yardstick
from curemodel.inference.testing.comparison import Contributions, IndependenceTest
from curemodel.inference.testing.goodness import GoodnessOfFit
from curemodel.inference.testing.margin_check import MarginCheck
from curemodel.inference.testing.profile import TauProfile
from curemodel.message import Message
from curemodel.views import view

if TYPE_CHECKING:
    from plotly.graph_objects import Figure


@dataclass(frozen=True, eq=False, repr=False)
class Analysis:
    """Everything that has been worked out for one cohort. `analyse` and `load_analysis` return one.

    Read `answer` first, and `diagnostics` before any other number. A step that was not run, or does not apply
    to the model, is None.

    Attributes:
        answer: the main quantities, each with an interval and a verdict.
        tables: every table that a report shows, by name, as a DataFrame.
        diagnostics: every step's warnings, the gravest first.
        cohort, settings: the data, and what was asked for.
        fit, selection: the model reported, and the candidates.
        choice: how the model was chosen or, if the analyst chose it, how it stood up to the same rules.
        checks, failures: the result of each check that was run, and the reason for each that failed.
        bootstrap, source: the bootstrap or None; and the bootstrap if there is one, or else the fit.
        ensemble: `source` with the other fits that the answer's intervals span.
        sensitivity: event-free survival for each assumed tau, by the compared groups.

    Example:
        >>> analysis = cm.analyse(cohort, cm.Model("independence"), checks="none")
        >>> list(analysis.tables["group_tests"]["test"].unique())
        ['log_rank', 'gray']
    """

    settings: Settings
    selection: Selection
    fit: Fit
    choice: Choice | None = None
    bootstrap: Bootstrap | None = None
    checks: Mapping[str, Any] = field(default_factory=dict)
    failures: Mapping[str, str] = field(default_factory=dict)

    def __repr__(self) -> str:
        return view("report.whole.notebook", "analysis_repr")(self)

    def _repr_html_(self) -> str:
        return view("report.whole.notebook", "analysis_html")(self)

    @property
    def tables(self) -> Mapping[str, pd.DataFrame]:
        """Every table that a report shows, by name. Each is worked out when it is asked for."""
        return view("results.catalogue", "Tables")(self)

    def plot(self, name: str = "kaplan_meier") -> "Figure":
        """One of the report's figures.

        Arguments:
            name: "kaplan_meier", "latency", "incidence", or another. A wrong one is refused with the list of
                those that this analysis has.

        Returns:
            A plotly figure.

        Example:
            >>> figure = cm.analyse(cohort, cm.Model("independence"), checks="none").plot("latency")
            >>> len(figure.data) > 0
            True
        """
        return view("report.whole.plots", "plot")(self, name)

    @property
    def cohort(self) -> Cohort:
        return self.fit.cohort

    @property
    def source(self) -> Fit | Bootstrap:
        """The reported model's own intervals come from this: the bootstrap once there is one."""
        return self.bootstrap or self.fit

    @property
    def automatic(self) -> bool:
        """Whether the model reported is the automatic choice's own."""
        return self.settings.auto and self.settings.adopted is None

    @cached_property
    def ensemble(self) -> Ensemble:
        """`source` with the other fits that are left open, and with the answer's doubt of any cure."""
        if self.fit.model.cure and self.answer.cure_at_most:
            return replace(self._spanned, tail_unknown_after=self.answer.reach)
        return replace(self._spanned, reach=self.answer.reach if self._spanned.members else None)

    @property
    def candidates(self) -> tuple[Fit, ...]:
        """Those of the ranking and of the margin check."""
        return *self.selection.fits, *(self.margins.ranking.fits if self.margins else ())

    @cached_property
    def _spanned(self) -> Ensemble:
        level = self.settings.view.level
        ensemble = ensemble_for(self.source, self.choice, self.candidates, self.tau_range, level)
        return with_stated_ranges(ensemble, self.settings.tau_range, self.settings.mortality_ratio)

    @cached_property
    def _answered(self) -> tuple[Answer, Assumed | None]:
        evidence = Evidence(
            ensemble=self._spanned,
            choice=self.choice,
            candidates=self.candidates,
            sensitivity=self.sensitivity,
            cure_in_doubt=any(diagnostic.kind.doubts_cure for diagnostic in self._before_answer),
            horizon=self.horizon,
            tau_range=self.tau_range,
            level=self.settings.view.level,
            randomised=self.settings.view.is_randomised(self.stratum),
            unearned_tau=self._unearned_tau,
            either=either_sensitivity_for(self.cohort, self.settings, self.stratum),
        )
        answer, assumed = answer_for(evidence)
        if any(message.gravity == "grave" for message in (*self._before_answer, *self.cohort.messages)):
            return unsettled(answer), assumed
        at_tau_used = answer.tau.verdict != "unknown" or not self.model_beyond_range
        return replace(answer, estimate_stands=self.automatic and self.fit.regular and at_tau_used), assumed

    @property
    def model_beyond_range(self) -> bool:
        """Whether the reported model's tau lies outside a range that the analyst, or their ratio, set."""
        tau = self.fit.solution.overview.tau
        # A mean of equal values can differ from them by rounding.
        return abs(tau_within(self.tau_range, round(tau, 9)) - tau) > 1e-6

    @property
    def tau_range(self) -> tuple[float, float]:
        """The one in force: that of a stated mortality ratio, or else the analyst's own."""
        return tau_range_in_force(self.other_deaths, self.settings)

    @property
    def tau_to_assume(self) -> float:
        """Where the automatic choice puts a tau that it cannot estimate."""
        return tau_to_assume(self.other_deaths, self.settings.tau_range, self.settings.assumed_tau)

    @property
    def _unearned_tau(self) -> float:
        """The tau that the model fixes, or else zero, if the range allows it."""
        return tau_to_assume(self.other_deaths, self.settings.tau_range, self.fit.model.tau or 0.0)

    @property
    def answer(self) -> Answer:
        return self._answered[0]

    @property
    def assumed(self) -> Assumed | None:
        """The sensitivity analysis with the answer's horizon and dependence."""
        return self._answered[1]

    @cached_property
    def stratum(self) -> str | None:
        """The covariate whose groups are compared, if any can serve."""
        return stratum_for(self.cohort, self.settings, self.fit.design.columns)

    @property
    def horizon(self) -> float:
        return horizon_for(self.cohort, self.settings)

    @cached_property
    def _sensitivity(self) -> tuple[Sensitivity | None, str | None]:
        return sensitivity_for(self.cohort, self.settings, self.stratum)

    @property
    def sensitivity(self) -> Sensitivity | None:
        """By the stratum, with tables at the horizon. It follows from the data alone, and is never saved."""
        return self._sensitivity[0]

    @property
    def sensitivity_failure(self) -> str | None:
        """Why `sensitivity` is None, or is only of the whole cohort although there is a stratum."""
        return self._sensitivity[1]

    @cached_property
    def other_deaths(self) -> OtherDeaths | None:
        """Against the settings' life table, if it has one. It follows from the data, and is never saved."""
        return other_deaths(self.cohort, self.settings)

    def yardstick(self, *omitted: str) -> Yardstick:
        """The tau that these covariates amount to, or by default all of them."""
        found, names = self.sensitivity, omitted or tuple(self.cohort.covariates)
        return yardstick(found, names, self.horizon) if found and names else Yardstick()

    @cached_property
    def follow_up(self) -> FollowUp:
        return follow_up(self.cohort)

    @cached_property
    def diagnostics(self) -> tuple[Message, ...]:
        """Those of the fit, the data's collection, every check that was run and the groups' comparison."""
        collection = collection_doubts(self.cohort, self.stratum, self.settings.view.randomised)
        deaths = self.other_deaths.diagnostics if self.other_deaths else ()
        return gravest_first([*self._before_answer, *collection, *deaths, *methods_disagree(self.answer)])

    @cached_property
    def _before_answer(self) -> tuple[Message, ...]:
        """The diagnostics that the answer heeds.

        The automatic choice's intervals span other margins, and an assumed tau was not read from its profile,
        so there those two checks are evidence only.
        """
        settled = ["margins"] if self.automatic else []
        settled += ["profile"] if self.automatic and not self.fit.model.estimates_tau else []
        parts = (self.fit, self.follow_up, *(x for name, x in self.checks.items() if name not in settled))
        found = [each for part in parts for each in getattr(part, "diagnostics", ())]
        return gravest_first([*found, *(doubts(self.sensitivity, self.horizon) if self.sensitivity else ())])

    @property
    def independence(self) -> IndependenceTest | None:
        return self.checks.get("independence")

    @property
    def profile(self) -> TauProfile | None:
        return self.checks.get("profile")

    @property
    def margins(self) -> MarginCheck | None:
        return self.checks.get("margins")

    @property
    def goodness(self) -> GoodnessOfFit | None:
        return self.checks.get("goodness")

    @property
    def contributions(self) -> Contributions | None:
        return self.checks.get("contributions")
