"""Fits as a saved analysis holds them: with each coefficient's name, so that other data cannot misread it."""

from typing import Any

from curemodel.analysis.saved.codec import read, written
from curemodel.analysis.saved.fields import Field
from curemodel.data.cohort import Cohort
from curemodel.errors import DataError, ModelError
from curemodel.estimation.fitting import Fit
from curemodel.estimation.solution import Solution, likelihood_for, suited
from curemodel.model.spec import Model
from curemodel.values.problems import quoted


class OtherData(DataError):
    """Saved estimates do not belong to these data, but the settings can be run on them."""


def write_fit(fit: Fit) -> dict[str, Any]:
    named = [
        {"parameter": parameter, "term": term, "estimate": float(estimate)}
        for (parameter, term), estimate in zip(fit.design.labels, fit.solution.coefficients, strict=True)
    ]
    return {"model": written(fit.model)} | written(fit.solution) | {"coefficients": named}


def read_fit(field: Field, cohort: Cohort) -> Fit:
    labels = [(each["parameter"].text(), each["term"].text()) for each in field["coefficients"]]
    estimates = [each["estimate"].finite() for each in field["coefficients"]]
    field["log_likelihood"].finite()
    solution = read(Solution, Field(field.named() | {"coefficients": estimates}, field.path))
    size = len(labels)
    if solution.covariance.shape != (size, size):
        raise field["covariance"].wrong(f"{size} rows of {size} numbers")
    if any(rival.coefficients.shape != (size,) for rival in solution.rivals):
        raise field["rivals"].wrong(f"peaks of {size} coefficients")
    fit = Fit(cohort, suited(cohort, read(Model, field["model"])), solution)
    _check_labels(fit, labels)
    return fit


def _check_labels(fit: Fit, saved: list[tuple[str, str]]) -> None:
    """The fingerprint ignores the case and order of names and levels; a coefficient's meaning does not."""
    try:
        present = fit.design.labels
    except ModelError as error:
        raise OtherData(f"The saved model does not suit these data. {error}") from None
    if present != saved:
        pairs = [pair for pair in zip(saved, present, strict=False) if pair[0] != pair[1]]
        was, now = (quoted(": ".join(x)) for x in pairs[0]) if pairs else (len(saved), len(present))
        raise OtherData(
            f"The saved coefficients do not match: the file has {was}, and these data give {now}."
        )


def check_likelihood(fit: Fit) -> None:
    """Proof that the coefficients mean here what they meant when they were found."""
    likelihood = likelihood_for(fit.cohort, fit.model)
    found = likelihood.evaluate(likelihood.standard.from_user(fit.solution.coefficients)).value
    if not abs(found - fit.log_likelihood) <= 0.01:
        raise OtherData(
            f"The saved coefficients give a log-likelihood of {found:.3f} on these data, and not the "
            f"{fit.log_likelihood:.3f} that was saved with them."
        )
