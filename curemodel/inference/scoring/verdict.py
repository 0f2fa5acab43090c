"""What a set of scores shows of discrimination and of calibration."""

import math

from curemodel.data.cohort import Cohort
from curemodel.data.summaries.clock import clock_of
from curemodel.inference.scoring.scores import Scores
from curemodel.statement import Statement

# With fewer patients with the event, or without it, finding no miscalibration says little.
_ENOUGH = 100
# Under this slope the risks are not cleared of being too extreme, even if chance could explain it.
_SHALLOW = 0.8


def verdict_on(scores: Scores, cohort: Cohort, level: float, own_patients: bool = False) -> Statement:
    """`own_patients` means that patients who were given as others seem to be the cohort's."""
    discrimination = _discrimination(scores, cohort, level)
    if own_patients:
        return Statement("scored_on_own_patients", discrimination=discrimination)
    return Statement(
        "scored",
        cross_validated=bool(scores.folds),
        patients=scores.patients,
        discrimination=discrimination,
        calibration=_calibration(scores),
    )


def _discrimination(scores: Scores, cohort: Cohort, level: float) -> Statement:
    auc = scores.measures["auc"]
    return Statement(
        "risks_discriminate" if scores.discriminates else "risks_may_not_discriminate",
        auc=auc.estimate,
        limits=auc.limits(level) if math.isfinite(auc.se) else None,
        horizon=clock_of(cohort).at(scores.horizon),
        names=cohort.names,
    )


def _calibration(scores: Scores) -> Statement:
    if faults := scores.faults:
        if "too_extreme" in faults:
            remedy = "simplify"
        elif scores.folds:
            remedy = "another_model"
        else:
            remedy = "refit"
        return Statement(
            "risks_miscalibrated",
            faults=faults,
            remedy=remedy,
            observed=scores.observed,
            expected=scores.expected,
        )
    slope = scores.measures["calibration_slope"].estimate
    without_event = scores.patients - scores.events
    if scores.linked:
        return Statement("calibration_hidden_by_dependence")
    if scores.uneven:
        return Statement("calibration_hidden_by_uneven_follow_up")
    if scores.folds and slope < _SHALLOW:
        return Statement("risks_may_be_too_extreme")
    if min(scores.events, without_event) < _ENOUGH:
        with_event = scores.events <= without_event
        count = min(scores.events, without_event)
        return Statement("too_few_to_confirm_calibration", count=count, with_event=with_event)
    if math.isnan(slope):
        return Statement("risks_calibrated_on_average")
    if not _SHALLOW <= slope <= 1 / _SHALLOW:
        return Statement("calibration_unclear")
    return Statement("risks_calibrated")
