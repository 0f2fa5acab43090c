"""What is claimed of the compared groups, from their shares at the horizon and from the whole follow-up."""

import math
from dataclasses import dataclass, replace
from typing import Literal

from curemodel.data.cohort import EVENT, Cohort
from curemodel.data.names import CODES
from curemodel.data.summaries.strata import strata
from curemodel.inference.answer.finding import Finding
from curemodel.inference.answer.overall import GroupHazards, HazardRatio
from curemodel.inference.observed.group_tests import log_rank_p_below
from curemodel.inference.observed.nonparametric import aalen_johansen
from curemodel.inference.sensitivity.tipping import TippingPoint
from curemodel.thresholds import ONE_OUTCOME_ALONE, WHOLE_FOLLOW_UP_ALONE

AtHorizon = Literal["firm", "one_tau", "lost", "unconfirmed", "disputed", "unclear", "not_followed"]
Overall = Literal["clear", "weak", "adjusted_away", "unclear", "reversed"]


@dataclass(frozen=True)
class OutcomeRatio:
    """The hazard of one `outcome`, "event" or "dependent", is clearly higher in `higher` than in `lower`.

    A higher hazard need not mean that more had it, if the other outcome takes patients first. `more_had_it`
    says that they did, by the horizon. `ratio` is None where it is infinite.
    """

    outcome: str
    higher: str
    lower: str
    ratio: Finding | None
    more_had_it: bool


@dataclass(frozen=True)
class Contrast:
    """One pair of groups. `ratio` is the hazard ratio of `better` to `worse`, if it is finite.

    at_horizon: their lead is "firm", clear at every tau that both share ("one_tau"), clear only at some
        ("lost"), "unconfirmed" or even "disputed" by the second estimate, "unclear", or unknown as one is
        "not_followed" that long.
    overall: the ratio is "clear" enough to stand alone, beyond chance but "weak", beyond chance until it is
        "adjusted_away" by a more flexible model or by weights, "unclear", or clearly "reversed".
    log_rank_p: that of the unadjusted test, if it finds a difference and nothing else here does.
    outcomes: where deaths compete, each of the two outcomes that differs by itself.
    """

    better: str
    worse: str
    at_horizon: AtHorizon
    overall: Overall
    ratio: Finding | None
    log_rank_p: float | None = None
    outcomes: tuple[OutcomeRatio, ...] = ()

    @property
    def leads(self) -> bool:
        """Whether the lead at the horizon is said as a finding."""
        return self.at_horizon in ("firm", "one_tau")

    @property
    def finds(self) -> bool:
        """Whether one group is said to have done better."""
        return self.leads or self.overall == "clear"


def at_horizon(point: TippingPoint) -> AtHorizon:
    if point.firm:
        return "firm"
    if not point.clear:
        return "unclear"
    if point.second in ("unsure", "disagrees"):
        return "unconfirmed" if point.second == "unsure" else "disputed"
    return "one_tau" if point.holds_in_range else "lost"


@dataclass(frozen=True, eq=False)
class GroupQuestion:
    """Do the `groups` of `by` differ in this cohort's event? Those `followed` have a share at the horizon.

    Where that event is either of two outcomes, `competing` is the cohort that tells them apart.
    """

    cohort: Cohort
    by: str
    groups: tuple[str, ...]
    followed: tuple[str, ...]
    horizon: float
    level: float
    randomised: bool
    competing: Cohort | None = None

    @property
    def size(self) -> float:
        """Of the test for one pair among all (Bonferroni)."""
        return (1 - self.level) / math.comb(len(self.groups), 2)

    def passes(self, hazards: GroupHazards, ratio: HazardRatio, size: float) -> bool:
        """Between randomised groups no adjustment can leave confounding."""
        if not ratio.p_value < size:
            return False
        if self.randomised:
            return True
        return hazards.flexible_p_value(ratio) < size and hazards.weighted_p_value(ratio) < max(
            size, self.size
        )

    def finding(self, ratio: HazardRatio | None) -> Finding | None:
        if ratio is None or not ratio.finite:
            return None
        return Finding(*ratio.limits(self.level), verdict="settled")


def contrast(question: GroupQuestion, point: TippingPoint | None) -> Contrast | None:
    """`point` is the surest difference at the horizon. Without one, only a clear hazard ratio is reported."""
    pair = _pair(question, point)
    if pair and pair.at_horizon == "not_followed" and pair.overall != "clear":
        question = replace(question, groups=question.followed)
        pair = _pair(question, point) if point else None
    if pair is None:
        return None
    if pair.at_horizon == "unclear" and pair.overall == "unclear" and not question.cohort.relative:
        p_value = log_rank_p_below(question.cohort, question.by, EVENT, 1 - question.level)
        pair = replace(pair, log_rank_p=p_value)
    return (
        replace(pair, outcomes=_outcomes(question, question.competing, pair)) if question.competing else pair
    )


def _pair(question: GroupQuestion, point: TippingPoint | None) -> Contrast | None:
    """The one that is clear at the horizon, or else the one with the surest hazard ratio if that is."""
    hazards, clear = GroupHazards(question.cohort, question.by, EVENT), bool(point and point.clear)
    ratio = None if clear else hazards.surest(question.groups)
    lead: AtHorizon
    if ratio and ratio.p_value < question.size:
        better, worse = ratio.group, ratio.against
        lead = "unclear" if {better, worse} <= set(question.followed) else "not_followed"
    elif point:
        better, worse, lead = point.better, point.worse, at_horizon(point)
        ratio = hazards.ratio(better, worse)
    else:
        return None
    return Contrast(better, worse, lead, _overall(question, hazards, ratio, clear), question.finding(ratio))


def _overall(
    question: GroupQuestion, hazards: GroupHazards, ratio: HazardRatio | None, pair_is_clear: bool
) -> Overall:
    """A pair that is clear at the horizon has paid for the number of pairs already."""
    size = 1 - question.level if pair_is_clear else question.size
    if ratio is None or not ratio.p_value < size:
        return "unclear"
    if ratio.log_ratio > 0:
        return "reversed"
    if not question.passes(hazards, ratio, size):
        return "adjusted_away"
    return "clear" if question.passes(hazards, ratio, WHOLE_FOLLOW_UP_ALONE * question.size) else "weak"


def _outcomes(question: GroupQuestion, competing: Cohort, pair: Contrast) -> tuple[OutcomeRatio, ...]:
    """They explain a difference at the usual level. Where there is none, they must stand alone."""
    differing = []
    for name in ("event", "dependent"):
        hazards = GroupHazards(competing, question.by, CODES[name])
        if pair.finds:
            ratio, size = hazards.surest([pair.better, pair.worse]), 1 - question.level
        else:
            ratio, size = hazards.surest(question.groups), ONE_OUTCOME_ALONE * question.size
        if ratio and question.passes(hazards, ratio, size):
            more = _more_had_it(question, competing, name, ratio)
            differing.append(
                OutcomeRatio(name, ratio.against, ratio.group, question.finding(ratio.inverse), more)
            )
    return tuple(differing)


def _more_had_it(question: GroupQuestion, competing: Cohort, outcome: str, ratio: HazardRatio) -> bool:
    """In `against` than in `group`, by the horizon or as near to it as both are followed."""
    rows = {group.label: group.mask for group in strata(competing, question.by)}
    pair = [competing.observed.take(rows[label]) for label in (ratio.group, ratio.against)]
    time = min(question.horizon, *(float(observed.exit.max()) for observed in pair))
    fewer, more = (getattr(aalen_johansen(observed), outcome).at(time).value for observed in pair)
    return bool(more > fewer)
