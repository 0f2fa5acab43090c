"""Whether the compared groups differ at the horizon, and what that rests on."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

from curemodel.data.cohort import DEPENDENT, Cohort
from curemodel.inference.answer.contrast import Contrast, Question, contrast
from curemodel.inference.answer.finding import Finding, of_share
from curemodel.inference.sensitivity.doubts import late_starter, worst_misfit
from curemodel.inference.sensitivity.event_free import Sensitivity
from curemodel.inference.sensitivity.ranges import range_with, tau_within
from curemodel.inference.sensitivity.tipping import TippingPoint, tipping_points
from curemodel.memory import remembered
from curemodel.thresholds import TAU_RANGE
from curemodel.views import view


@dataclass(frozen=True)
class Groups:
    """`differ` only if the difference is firm: clear though each group may have a dependence of its own.

    verdict: "conditional" if it is clear only under a narrower assumption, "unclear" if chance could explain
    it, and "withheld" if the groups cannot be compared. `event_free` has each group's adjusted share.
    All this is at the horizon. `text` also speaks of the whole follow-up.
    """

    covariate: str
    differ: bool
    verdict: Literal["firm", "conditional", "unclear", "withheld"]
    adjusted_for: tuple[str, ...]
    randomised: bool
    event_free: dict[str, Finding]
    assumed: "Assumed" = field(repr=False, compare=False)

    @property
    def text(self) -> str:
        return view("wording.contrast", "groups_said")(self).text


@dataclass(frozen=True)
class Objection:
    """Why groups cannot be compared: a `group` is followed only from `start`, they hardly overlap in some
    `covariates`, the adjustment for one misses the observed outcomes by `gap`, or too few are followed.
    """

    code: Literal["late_starter", "no_overlap", "adjustment_misses", "too_few_followed"]
    covariates: tuple[str, ...] = ()
    group: str = ""
    start: float = 0.0
    gap: float = 0.0


@dataclass(frozen=True, eq=False)
class Assumed:
    """A sensitivity analysis with the question that is put to it. It needs no cure model.

    Estimates are at `tau`. Their intervals span `tau_range`, or `earned`, the interval of an estimated tau.
    A tau that is only assumed moves into a range that the analyst chose. Where the analysis is of either
    outcome, `competing` is the cohort that tells the two apart.
    """

    sensitivity: Sensitivity
    horizon: float
    tau_range: tuple[float, float] = TAU_RANGE
    tau: float = 0.0
    randomised: bool = False
    earned: tuple[float, float] | None = None
    competing: Cohort | None = None

    def __post_init__(self) -> None:
        tau = self.tau if self.earned else tau_within(self.tau_range, self.tau)
        object.__setattr__(self, "tau", tau)
        object.__setattr__(self, "tau_range", range_with(self.tau_range, tau))

    @property
    def cohort(self) -> Cohort:
        return self.sensitivity.cohort

    @property
    def matters(self) -> bool:
        """Without dependent censoring, tau changes nothing."""
        return self.cohort.observed.total(DEPENDENT) > 0

    @property
    def spanned(self) -> tuple[float, float]:
        return self.earned or self.tau_range

    def share(self, group: str | None) -> Finding:
        return of_share(self.sensitivity.over(*self.spanned, self.horizon, self.tau, group))

    @cached_property
    def apart(self) -> dict[str, str]:
        """The groups that hardly overlap with the rest, each with the covariate that sets it apart."""
        return {
            x.label: x.no_overlap_in
            for x in self.sensitivity.cox.groups
            if x.no_overlap_in and not self.randomised
        }

    @cached_property
    def objection(self) -> Objection | None:
        """Why the groups cannot be compared, if they cannot. Randomised ones need no adjustment."""
        sensitivity, horizon = self.sensitivity, self.horizon
        if late := late_starter(sensitivity, horizon):
            return Objection("late_starter", group=late.label, start=late.start)
        if self.apart and len(sensitivity.groups) - len(self.apart) < 2:
            return Objection("no_overlap", covariates=tuple(dict.fromkeys(self.apart.values())))
        if not self.randomised and (misfit := worst_misfit(sensitivity, horizon)):
            gap = abs(misfit.model - misfit.observed)
            return Objection("adjustment_misses", covariates=(misfit.covariate,), gap=gap)
        if sum(x.start <= horizon <= x.end * (1 + 1e-12) for x in sensitivity.cox.groups) < 2:
            return Objection("too_few_followed")
        return None

    @property
    def patients_run_out(self) -> bool:
        """Whether some kinds of patient in the leading pair of groups are not followed to the horizon."""
        pair = (self.tipping[0].better, self.tipping[0].worse) if self.tipping else ()
        return any(self.sensitivity.curve(group).group.runs_out < self.horizon for group in pair)

    @cached_property
    def tipping(self) -> list[TippingPoint]:
        """The differences that may be quoted, the one for the first screen first."""
        if self.objection:
            return []
        among = [group for group in self.sensitivity.groups if group not in self.apart]
        asked = self.horizon, self.tau_range, self.tau, tuple(among)
        owner = self.sensitivity.cox  # outlives a change of view
        return remembered(
            owner, (asked, self.sensitivity.level), lambda: tipping_points(self.sensitivity, *asked)
        )

    @cached_property
    def contrast(self) -> Contrast | None:
        """What is claimed of the groups, with the whole follow-up taken into account."""
        sensitivity = self.sensitivity
        among = tuple(group for group in sensitivity.groups if group not in self.apart)
        if (
            sensitivity.group is None
            or len(among) < 2
            or (self.objection and self.objection.code != "too_few_followed")
        ):
            return None
        followed = tuple(group for group in among if self.share(group).estimate is not None)
        asked = (
            sensitivity.group,
            among,
            followed,
            self.horizon,
            sensitivity.level,
            self.randomised,
            self.competing,
        )
        return contrast(Question(self.cohort, *asked), next(iter(self.tipping), None))

    @cached_property
    def groups(self) -> Groups | None:
        sensitivity = self.sensitivity
        if sensitivity.group is None or len(sensitivity.groups) < 2:
            return None
        each = {group: self.share(group) for group in sensitivity.groups}
        verdict: Literal["firm", "conditional", "unclear", "withheld"] = "withheld"
        if self.tipping:
            point = self.tipping[0]
            verdict = "firm" if point.firm else "conditional" if point.clear else "unclear"
        adjusted_for = tuple(sensitivity.adjusted_for)
        return Groups(
            sensitivity.group, verdict == "firm", verdict, adjusted_for, self.randomised, each, self
        )
