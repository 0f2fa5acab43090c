"""What could still undo a difference: a second estimate by overlap weights, and the schedules of visits."""

from dataclasses import replace

from curemodel.data.cohort import EVENT, Cohort
from curemodel.data.summaries.endpoints import either_outcome
from curemodel.data.summaries.visits import Schedules, with_earliest_events
from curemodel.inference.answer.contrast import Contrast, GroupQuestion
from curemodel.inference.answer.overall import GroupHazards
from curemodel.inference.sensitivity.event_free import Sensitivity
from curemodel.inference.sensitivity.tipping import TippingPoint, with_bonferroni_level
from curemodel.inference.weighting.second_estimate import weighted_comparison
from curemodel.thresholds import SECOND_DISAGREES


def second_lead(
    sensitivity: Sensitivity, point: TippingPoint, horizon: float
) -> tuple[float, float, float] | None:
    """The same lead by overlap weights, with limits at the same level."""
    comparison = weighted_comparison(sensitivity.cohort, str(sensitivity.group), point.better, point.worse)
    level = with_bonferroni_level(sensitivity).level
    return comparison.difference(EVENT, horizon, level) if comparison else None


def confirmed(sensitivity: Sensitivity, point: TippingPoint, horizon: float) -> TippingPoint:
    if not (point.clear and sensitivity.adjusted_for):
        return point
    second = second_lead(sensitivity, point, horizon)
    if second and second[1] > 0:
        return replace(point, second="agrees")
    if second and second[0] < SECOND_DISAGREES * point.difference.estimate:
        return replace(point, firm=False, second="disagrees")
    return replace(point, firm=False, second="unsure")


def lead_within_a_visit(
    sensitivity: Sensitivity, point: TippingPoint, horizon: float, visits: Schedules
) -> bool:
    """Whether a clear lead would go if the events that the next visit finds had all come by the horizon."""
    if not (point.clear and visits.flatters(point.better, point.worse)):
        return False
    next_visit = min(horizon + visits.gap(point.better), sensitivity.curve(point.better).group.end)
    now, then = sensitivity.at(point.tau, [horizon, next_visit], point.better).estimate[0]
    return bool(point.difference.lower <= now - then)


def ratio_within_a_visit(question: GroupQuestion, contrast: Contrast, visits: Schedules) -> bool:
    """Whether a claimed hazard ratio would go if the better group's events had come a visit earlier."""
    claims = [
        (x.lower, x.higher, False) for x in contrast.outcomes if x.outcome == "event" and not contrast.finds
    ]
    if contrast.overall in ("clear", "weak"):
        claims.append((contrast.better, contrast.worse, question.competing is not None))
    for better, worse, of_either in claims:
        if visits.flatters(better, worse):
            cohort: Cohort = question.competing or question.cohort
            moved = with_earliest_events(cohort, question.by, better, visits.gap(better))
            ratio = GroupHazards(either_outcome(moved) if of_either else moved, question.by, EVENT).ratio(
                better, worse
            )
            if not (ratio and ratio.log_ratio < 0 and ratio.p_value < 1 - question.level):
                return True
    return False
