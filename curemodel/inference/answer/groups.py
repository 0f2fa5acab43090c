"""Whether the compared groups differ at the horizon, and what that rests on."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal

import numpy as np

from curemodel.data.cohort import DEPENDENT, Cohort
from curemodel.data.summaries.immortal_time import immortal_time
from curemodel.data.summaries.sudden_stop import first_stop, recorded_until
from curemodel.data.summaries.visits import Schedules, schedules
from curemodel.inference.answer.confirming import confirmed, lead_within_a_visit, ratio_within_a_visit
from curemodel.inference.answer.contrast import Contrast, GroupQuestion, contrast
from curemodel.inference.answer.finding import Finding, of_share
from curemodel.inference.sensitivity.doubts import late_starter, worst_misfit
from curemodel.inference.sensitivity.event_free import Sensitivity
from curemodel.inference.sensitivity.ranges import range_with, tau_within
from curemodel.inference.sensitivity.tipping import TippingPoint, tipping_points
from curemodel.inference.weighting.population import OverlapPopulation
from curemodel.memory import remembered
from curemodel.thresholds import TAU_RANGE
from curemodel.views import view


@dataclass(frozen=True)
class Groups:
    """`differ` only if the difference is firm: clear though each group may have a dependence of its own, and
    if it is adjusted, clear by overlap weights too.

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
    """Why groups cannot be compared.

    immortal_time: patients joined a `group` only after the start.
    events_stop: they stop being recorded at `start`, which is before the horizon or in one `group` alone.
    too_few_clusters: a `group` has about one.
    late_starter: a `group` is followed only from `start`.
    no_overlap: they hardly overlap in some `covariates`.
    adjustment_misses: the adjustment for one of them misses the observed outcomes by `gap`.
    too_few_followed: fewer than two are followed to the horizon.
    schedules_differ: visits came less often in the `group` that seems ahead, which could explain that.
    """

    code: Literal[
        "immortal_time", "events_stop", "too_few_clusters", "late_starter", "no_overlap", "adjustment_misses",
        "too_few_followed", "schedules_differ",
    ]  # fmt: skip
    covariates: tuple[str, ...] = ()
    group: str = ""
    start: float = 0.0
    gap: float = 0.0


@dataclass(frozen=True, eq=False, repr=False)
class OverlapSensitivity(Sensitivity):
    """One whose groups' curves are of the overlap `population`, and not of all the cohort's patients."""

    population: OverlapPopulation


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

    @property
    def overlap(self) -> OverlapPopulation | None:
        """Whom the groups' figures are of, if not of everyone."""
        return self.sensitivity.population if isinstance(self.sensitivity, OverlapSensitivity) else None

    @property
    def visits(self) -> Schedules:
        return schedules(self.competing or self.cohort, self.sensitivity.group)

    def share(self, group: str | None) -> Finding:
        """What the next visit finds may have come by the horizon, so the lower limit is that visit's."""
        if self.horizon > recorded_until(self.competing or self.cohort):
            return Finding()
        span = self.sensitivity.over(*self.spanned, self.horizon, self.tau, group)
        if (gap := self.visits.gap(group)) and np.isfinite(span.estimate):
            next_visit = min(self.horizon + gap, self.sensitivity.curve(group).group.end)
            later = self.sensitivity.over(*self.spanned, next_visit, self.tau, group)
            span = replace(span, lower=np.minimum(later.lower, span.lower), least=later.least)
        return of_share(span)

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
        """Why the groups cannot be compared, if they cannot."""
        if self._objection_in_advance and self._objection_in_advance.code != "too_few_followed":
            return self._objection_in_advance
        return self._objection_to_schedules() or self._objection_in_advance

    @cached_property
    def _objection_in_advance(self) -> Objection | None:
        sensitivity, cohort = self.sensitivity, self.competing or self.cohort
        if (
            sensitivity.group
            and not self.randomised
            and (immortal := immortal_time(cohort, sensitivity.group))
        ):
            return Objection("immortal_time", group=immortal.group)
        stop, until = first_stop(cohort), recorded_until(cohort)
        if stop and stop.group and stop.group.name == sensitivity.group:
            return Objection("events_stop", group=str(stop.group.level), start=until)
        if self.horizon > until:
            return Objection("events_stop", start=until)
        if len(self._among) < 2 and (alone := self._without_clusters):
            return Objection("too_few_clusters", group=alone[0])
        return self.objection_to_curves

    def _objection_to_schedules(self) -> Objection | None:
        if not (visits := self.visits):
            return None
        for point in self._points:
            if lead_within_a_visit(self.sensitivity, point, self.horizon, visits):
                return Objection("schedules_differ", group=point.better)
        if self._contrast and ratio_within_a_visit(self._question, self._contrast, visits):
            return Objection("schedules_differ", group=max(visits.by_group, key=visits.gap))
        return None

    @cached_property
    def _without_clusters(self) -> list[str]:
        return [group for group in self.sensitivity.groups if self.sensitivity.correction(group).too_few]

    @property
    def _among(self) -> tuple[str, ...]:
        """The groups that can be compared."""
        return tuple(
            x for x in self.sensitivity.groups if x not in self.apart and x not in self._without_clusters
        )

    @cached_property
    def objection_to_curves(self) -> Objection | None:
        """What is wrong with the adjusted curves themselves. Randomised groups need no adjustment."""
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
        return [] if self.objection else self._points

    @cached_property
    def _points(self) -> list[TippingPoint]:
        sensitivity = self.sensitivity
        asked = self.horizon, self.tau_range, self.tau, self._among

        def compute() -> list[TippingPoint]:
            points = [confirmed(sensitivity, x, self.horizon) for x in tipping_points(sensitivity, *asked)]
            return sorted(
                points, key=lambda x: (not x.firm, not x.clear, x.second in ("unsure", "disagrees"))
            )

        if self._objection_in_advance:
            return []
        # The Cox models outlive a change of view.
        return remembered(sensitivity.cox, (asked, sensitivity.level), compute)

    @property
    def contrast(self) -> Contrast | None:
        """What is claimed of the groups, with the whole follow-up taken into account."""
        return None if self.objection and self.objection.code != "too_few_followed" else self._contrast

    @cached_property
    def _contrast(self) -> Contrast | None:
        if self.sensitivity.group is None or len(self._among) < 2:
            return None
        return contrast(self._question, next(iter(self._points), None))

    @property
    def _question(self) -> GroupQuestion:
        sensitivity, among = self.sensitivity, self._among
        followed = tuple(group for group in among if self.share(group).estimate is not None)
        terms = self.horizon, sensitivity.level, self.randomised, self.competing
        return GroupQuestion(self.cohort, str(sensitivity.group), among, followed, *terms)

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
            if point.second == "disagrees":
                verdict = "unclear"
        adjusted_for = tuple(sensitivity.adjusted_for)
        return Groups(
            sensitivity.group, verdict == "firm", verdict, adjusted_for, self.randomised, each, self
        )
