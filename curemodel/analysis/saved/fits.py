"""Fits as a saved analysis holds them: each once, in a list to which the other results point."""

from typing import Any

import numpy as np

from curemodel.analysis.analysis import DIAGNOSTIC_CODES
from curemodel.analysis.saved.fields import Field, encoded
from curemodel.analysis.saved.settings import read_model, write_model
from curemodel.data.cohort import Cohort
from curemodel.diagnostic import Diagnostic
from curemodel.errors import DataError, ModelError
from curemodel.estimation.fitting import Fit
from curemodel.estimation.selection import Failure, Selection
from curemodel.estimation.solution import Rival, Solution, frozen_array, suited
from curemodel.model.overview import Overview
from curemodel.values.problems import quoted

_OVERVIEW = ("tau", "cure_probability", "latency_median")


class OtherData(DataError):
    """Saved estimates do not belong to these data, but the settings can be run on them."""


class FitWriter:
    def __init__(self) -> None:
        self._places: dict[Fit, int] = {}

    def place(self, fit: Fit) -> int:
        return self._places.setdefault(fit, len(self._places))

    def ranking(self, selection: Selection) -> dict[str, Any]:
        return {
            "fits": [self.place(fit) for fit in selection.fits],
            "failures": [write_failure(failure) for failure in selection.failures],
        }

    def written(self) -> list[dict[str, Any]]:
        return [_write_fit(fit) for fit in self._places]


class FitReader:
    def __init__(self, field: Field, cohort: Cohort) -> None:
        self._fits = [_read_fit(each, cohort) for each in field]

    def at(self, field: Field) -> Fit:
        if field.count() >= len(self._fits):
            raise field.wrong(f"the place of one of the {len(self._fits)} fits")
        return self._fits[field.value]

    def ranking(self, field: Field, criterion: str) -> Selection:
        if not (fits := tuple(map(self.at, field["fits"]))):
            raise field["fits"].wrong("one or more fits")
        return Selection(fits, tuple(map(read_failure, field["failures"])), criterion)


def write_failure(failure: Failure) -> dict[str, Any]:
    return {"model": write_model(failure.model), "reason": failure.reason}


def read_failure(field: Field) -> Failure:
    return Failure(read_model(field["model"]), field["reason"].text())


def _write_fit(fit: Fit) -> dict[str, Any]:
    solution = fit.solution
    return {
        "model": write_model(fit.model),
        **_write_peak(solution),
        "coefficients": [
            {"parameter": parameter, "term": term, "estimate": float(estimate)}
            for (parameter, term), estimate in zip(fit.design.labels, solution.coefficients, strict=True)
        ],
        "covariance": encoded(solution.covariance),
        "withheld": solution.withheld,
        "diagnostics": [{"code": each.code, "message": each.message} for each in solution.diagnostics],
        "rivals": [_write_peak(x) | {"coefficients": encoded(x.coefficients)} for x in solution.rivals],
    }


def _write_peak(peak: Solution | Rival) -> dict[str, Any]:
    overview = {name: encoded(getattr(peak.overview, name)) for name in _OVERVIEW}
    return {"log_likelihood": float(peak.log_likelihood), "overview": overview}


def _read_fit(field: Field, cohort: Cohort) -> Fit:
    labels = [(each["parameter"].text(), each["term"].text()) for each in field["coefficients"]]
    solution = Solution(
        coefficients=np.array([each["estimate"].finite() for each in field["coefficients"]]),
        log_likelihood=field["log_likelihood"].finite(),
        covariance=field["covariance"].matrix(len(labels), len(labels)),
        withheld=field["withheld"].unless_null(Field.text),
        overview=_read_overview(field["overview"]),
        rivals=tuple(_read_rival(each, len(labels)) for each in field["rivals"]),
        diagnostics=tuple(map(_read_diagnostic, field["diagnostics"])),
    )
    fit = Fit(cohort, suited(cohort, read_model(field["model"])), solution)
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


def _read_overview(field: Field) -> Overview:
    return Overview(**{name: field[name].number() for name in _OVERVIEW})


def _read_rival(field: Field, size: int) -> Rival:
    if len(coefficients := [each.finite() for each in field["coefficients"]]) != size:
        raise field["coefficients"].wrong(f"{size} numbers")
    return Rival(
        frozen_array(coefficients), field["log_likelihood"].finite(), _read_overview(field["overview"])
    )


def _read_diagnostic(field: Field) -> Diagnostic:
    if field["code"].text() not in DIAGNOSTIC_CODES:
        raise field["code"].wrong("the code of a diagnostic")
    return Diagnostic(field["code"].value, field["message"].text())
