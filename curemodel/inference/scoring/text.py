"""The one sentence that says what the scores mean."""

import math

from curemodel.data.cohort import Cohort
from curemodel.data.summaries.clock import clock_of
from curemodel.inference.scoring.scores import Scores
from curemodel.values.problems import counted

# With fewer patients with the event, or without it, finding no miscalibration says little.
_ENOUGH = 100
# Under this slope the risks are not cleared of being too extreme, even if chance could explain it.
_SHALLOW = 0.8


def verdict_text(scores: Scores, cohort: Cohort, level: float, own: bool = False) -> str:
    """`own` means that patients who were given as others seem to be the cohort's."""
    when, event = clock_of(cohort).text(scores.horizon), cohort.names.in_text.event
    ranking = _ranking(scores, f"{event} by {when}", level)
    if own:
        return f"In this list, {ranking}; but many seem to be the cohort's own patients, which flatters it."
    where = "cross-validation" if scores.folds else counted(scores.patients, "other patient")
    return f"In {where}, {ranking}; {_size(scores)}."


def _ranking(scores: Scores, outcome: str, level: float) -> str:
    auc = scores.measures["auc"]
    span = "{:.0%} to {:.0%}".format(*auc.limits(level)) if math.isfinite(auc.error) else ""
    if not scores.discriminates:
        found = f" (AUC {auc.estimate:.0%}, {span})" if span else ""
        return f"the predictions were not clearly better than chance at telling who had {outcome}{found}"
    return (
        f"a patient who had {outcome} was given a higher risk than one who did not in {auc.estimate:.0%} of "
        f"pairs ({span and f'{span}; '}chance gives 50%)"
    )


def _size(scores: Scores) -> str:
    if not (faults := scores.faults):
        return _without_faults(scores)
    digits = int(min(scores.observed, scores.expected) < 0.1)
    means = f" on average ({scores.expected:.{digits}%} against {scores.observed:.{digits}%} observed)"
    words = {
        "too_high": f"too high{means}",
        "too_low": f"too low{means}",
        "too_extreme": "too extreme (high ones too high, low ones too low)",
        "too_alike": "too close together",
    }
    if "too_extreme" in faults:
        remedy = "refit with fewer covariates or more patients"
    else:
        remedy = "try another model" if scores.folds else "refit on such patients"
    return f"the risks were {' and '.join(words[x] for x in faults)}, so {remedy} before quoting them"


def _without_faults(scores: Scores) -> str:
    slope, fewer = (
        scores.measures["calibration_slope"].estimate,
        min(scores.events, scores.patients - scores.events),
    )
    if scores.uneven:
        return "uneven follow-up may bias this, and hides whether the risks are the right size"
    if scores.folds and slope < _SHALLOW:
        return "the risks may be too extreme, so consider fewer covariates"
    if fewer < _ENOUGH:
        who = "events" if fewer == scores.events else "patients without it"
        return f"{fewer} {who} are too few to confirm that the risks are the right size"
    if math.isnan(slope):
        return "on average the risks were not clearly too high or too low"
    if not _SHALLOW <= slope <= 1 / _SHALLOW:
        return "it is unclear whether the risks are the right size"
    return "the risks were not clearly too high, too low or too extreme"
