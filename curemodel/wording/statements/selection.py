"""What a ranking of models would hide, and what was given up to make a model simple enough."""

from curemodel.data.observations import DEPENDENT, EVENT
from curemodel.statement import Covariate, Statement
from curemodel.values.problems import listed
from curemodel.wording.statements import says
from curemodel.wording.statements.fits import OUTCOME_NOUNS

_PARTS = {
    "latency_shapes": "the shape of the time to the event",
    "latency": "the time to the event",
    "incidence": "the chance of cure",
    "censoring_shapes": "the shape of the time to censoring",
    "censoring": "the time to censoring",
}
_PARTS_OF_OUTCOME = {EVENT: ("incidence", "latency"), DEPENDENT: ("censoring",)}


@says("irregular_winner")
def _irregular_winner(criterion: str, alternative: Statement | None) -> str:
    offer = alternative.text if alternative else "No candidate is free of such problems."
    return (
        f"The model with the lowest {criterion.upper()} is at a limit or ill-determined: do not rely on it. "
        f"{offer}"
    )


@says("best_regular_model")
def _best_regular_model(label: str, criterion: str, delta: float, overview: Statement) -> str:
    return f"The best regular model is: {label} (Δ{criterion.upper()} {delta:.1f}), with {overview.text}."


@says("close_models_disagree")
def _close_models_disagree(models: int, within: int, criterion: str, ranges: Statement) -> str:
    return (
        f"{models} models are within {within} {criterion.upper()} points and they disagree: {ranges.text}. "
        "One model's intervals do not allow for this choice, so report the range too."
    )


@says("failed_candidates")
def _failed_candidates(failed: int, total: int) -> str:
    return f"{failed} of {total} candidates could not be fitted; the ranking says why."


@says("covariates_dropped")
def _covariates_dropped(parts: tuple[str, ...], after_unstable_fit: bool) -> str:
    reason = "As a fuller model had no stable fit" if after_unstable_fit else "With so few events"
    return f"{reason}, the covariates were taken off {' and off '.join(_PARTS[part] for part in parts)}."


@says("cure_dropped")
def _cure_dropped() -> str:
    return "The share cured ran to zero or could not be estimated, so the model has none."


@says("dropped_for_empty_level")
def _dropped_for_empty_level(covariates: tuple[Covariate, ...], outcome: int) -> str:
    parts = " and ".join(_PARTS[part] for part in _PARTS_OF_OUTCOME[outcome])
    return (
        f"{listed(covariate.name for covariate in covariates)} was taken off {parts}, because one of its "
        f"levels has no {OUTCOME_NOUNS[outcome]}. Merge that level with another to keep it."
    )
