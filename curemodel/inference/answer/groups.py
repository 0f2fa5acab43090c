"""Whether the compared groups differ at the horizon, and what that rests on."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

from curemodel.data.cohort import DEPENDENT, Cohort
from curemodel.data.summaries.clock import clock_of
from curemodel.inference.answer.finding import Finding, of_share, shares
from curemodel.inference.answer.words import deaths_aside, deaths_compete, event_free, group_name, tau_text
from curemodel.inference.sensitivity.doubts import late_starter, worst_misfit
from curemodel.inference.sensitivity.event_free import Sensitivity
from curemodel.inference.sensitivity.ranges import range_with, tau_within
from curemodel.inference.sensitivity.tipping import TippingPoint, tipping_points
from curemodel.memory import remembered
from curemodel.thresholds import TAU_RANGE
from curemodel.values.problems import joined


@dataclass(frozen=True)
class Groups:
    """`differ` only if the difference is firm: clear though each group may have a dependence of its own.

    verdict: "conditional" if it is clear only under a narrower assumption, "unclear" if chance could explain
    it, and "withheld" if the groups cannot be compared. `event_free` has each group's adjusted share.
    """

    covariate: str
    differ: bool
    verdict: Literal["firm", "conditional", "unclear", "withheld"]
    adjusted_for: tuple[str, ...]
    randomised: bool
    event_free: dict[str, Finding]
    text: str


@dataclass(frozen=True, eq=False)
class Assumed:
    """A sensitivity analysis with the question that is put to it. It needs no cure model.

    Estimates are at `tau`. Their intervals span `tau_range`, or `earned`, the interval of an estimated tau.
    A tau that is only assumed moves into a range that the analyst chose.
    """

    found: Sensitivity
    horizon: float
    tau_range: tuple[float, float] = TAU_RANGE
    tau: float = 0.0
    randomised: bool = False
    earned: tuple[float, float] | None = None

    def __post_init__(self) -> None:
        tau = self.tau if self.earned else tau_within(self.tau_range, self.tau)
        object.__setattr__(self, "tau", tau)
        object.__setattr__(self, "tau_range", range_with(self.tau_range, tau))

    @property
    def cohort(self) -> Cohort:
        return self.found.cohort

    @property
    def matters(self) -> bool:
        """Without dependent censoring, tau changes nothing."""
        return self.cohort.observed.total(DEPENDENT) > 0

    @property
    def spanned(self) -> tuple[float, float]:
        return self.earned or self.tau_range

    @property
    def when(self) -> str:
        return clock_of(self.cohort).text(self.horizon)

    def name(self, group: str) -> str:
        return group_name(self.found.group, self.found.groups, group)

    def share(self, group: str | None) -> Finding:
        return of_share(self.found.over(*self.spanned, self.horizon, self.tau, group))

    @cached_property
    def apart(self) -> dict[str, str]:
        """The groups that hardly overlap with the rest, each with the covariate that sets it apart."""
        return {
            x.label: x.no_overlap_in for x in self.found.cox.groups if x.no_overlap_in and not self.randomised
        }

    @cached_property
    def objection(self) -> str:
        """Why the groups cannot be compared, if they cannot. Randomised ones need no adjustment."""
        found = self.found
        if late := late_starter(found, self.horizon):
            return (
                f"{self.name(late.label)} is followed only from {clock_of(self.cohort).text(late.start)}, "
                "when another curve has already fallen. Compare the hazard ratios instead."
            )
        if self.apart and len(found.groups) - len(self.apart) < 2:
            names = joined(list(dict.fromkeys(self.apart.values())))
            return f"they hardly overlap in {names}, so no adjustment can set like against like."
        if not self.randomised and (misfit := worst_misfit(found, self.horizon)):
            gap = 100 * abs(misfit.model - misfit.observed)
            return (
                f"the adjustment for {misfit.covariate} misses the observed outcomes by {gap:.0f} points, "
                "which could pass for a difference."
            )
        if sum(x.start <= self.horizon <= x.end * (1 + 1e-12) for x in found.cox.groups) < 2:
            return f"too few of them are followed at {self.when}."
        return ""

    @cached_property
    def tipping(self) -> list[TippingPoint]:
        """The differences that may be quoted, the one for the first screen first."""
        if self.objection:
            return []
        among = [group for group in self.found.groups if group not in self.apart]
        asked = self.horizon, self.tau_range, self.tau, tuple(among)
        owner = self.found.cox  # outlives a change of view
        return remembered(owner, (asked, self.found.level), lambda: tipping_points(self.found, *asked))

    @cached_property
    def groups(self) -> Groups | None:
        found = self.found
        if found.group is None or len(found.groups) < 2:
            return None
        each = {group: self.share(group) for group in found.groups}
        verdict: Literal["firm", "conditional", "unclear", "withheld"] = "withheld"
        why = self.objection or f"too few that overlap are followed at {self.when}."
        text = f"The groups of {found.group} cannot be compared: {why}"
        if self.tipping:
            point = self.tipping[0]
            verdict = "firm" if point.firm else "conditional" if point.clear else "unclear"
            text = " ".join(
                filter(None, [_claim(self, point, each), _rests_on(self, point), *_limits(self, point)])
            )
        return Groups(
            found.group, verdict == "firm", verdict, tuple(found.adjusted_for), self.randomised, each, text
        )


def tipping_text(point: TippingPoint, taus: tuple[float | None, float | None], above: str, below: str) -> str:
    """Each tau is cut to a tenth towards the assumed one, so that no more is claimed than was found."""
    parts = []
    for word, tau, cut in ((above, taus[1], math.floor), (below, taus[0], math.ceil)):
        if tau is not None:
            tenth = cut(10 * tau) / 10
            beyond = (tenth - point.tau) * (tau - point.tau) > 0
            parts.append(f"{word} {tau_text(tenth if beyond else tau)}")
    return " or ".join(parts)


def _claim(assumed: Assumed, point: TippingPoint, each: dict[str, Finding]) -> str:
    cohort, others = assumed.cohort, assumed.found.adjusted_for
    better, worse, free = assumed.name(point.better), assumed.name(point.worse), event_free(cohort)
    first, second = (shares(each[x]).estimate for x in (point.better, point.worse))
    adjusted = f"adjusted for {joined(others, most=4)}" if others else "as observed"
    dependent = assumed.matters and assumed.tau != 0
    if not others and (dependent or cohort.imputed):
        adjusted = "adjusted for dependence" if dependent else "with missing values imputed"
    how = "; ".join(filter(None, [adjusted, deaths_aside(cohort)]))
    at = f"At {assumed.when},"
    if not point.clear and len(assumed.tipping) > 1:
        everyone = f"the groups of {assumed.found.group}"
        return f"{at} {everyone} show no clear difference: from {second} to {first} {free} ({how})."
    if not point.clear:
        return f"{at} {better} and {worse} show no clear difference: {first} against {second} {free} ({how})."
    if not point.firm:
        return f"{at} {better} may be ahead of {worse}: {first} against {second} {free} ({how})."
    if assumed.randomised:
        return f"{at} {better} leaves more patients {free} than {worse}: {first} against {second} ({how})."
    return f"{at} more are {free} with {better} than with {worse}: {first} against {second} ({how})."


def _rests_on(assumed: Assumed, point: TippingPoint) -> str:
    names = assumed.cohort.names.in_text
    if not point.clear:
        return ""
    leaving = "dying first" if deaths_compete(assumed.cohort) else names.dependent
    if point.firm:
        firm = (
            f"That is firm even if {leaving} is linked to {names.event} differently in each" * assumed.matters
        )
        if assumed.randomised:
            return firm and f"{firm}."
        return f"{f'{firm}, but it' if firm else 'That'} does not show a cause."
    if point.holds_in_range:
        return f"That rests on {leaving} being linked to {names.event} alike in both, which no data can show."
    return (
        f"That rests on how {leaving} is linked to {names.event}: it is lost once tau "
        f"{tipping_text(point, point.lost, 'passes', 'falls below')}."
    )


def _limits(assumed: Assumed, point: TippingPoint) -> list[str]:
    said, groups = [], [assumed.found.curve(label).group for label in (point.better, point.worse)]
    if point.clear and len(assumed.tipping) > 1:
        said.append("The number of groups is allowed for.")
    if assumed.apart:
        names, by = (
            joined([assumed.name(x) for x in assumed.apart], most=3),
            joined(sorted({*assumed.apart.values()})),
        )
        said.append(f"Left out, for too little overlap in {by}: {names}.")
    if any(x.runs_out < assumed.horizon for x in groups):
        said.append("Some kinds of patient were no longer followed by then, so this is rough.")
    return said
