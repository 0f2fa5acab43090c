"""An analysis as the object that `--json` prints. Keys may be added, but none renamed or removed."""

import math
from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd

from curemodel import __version__
from curemodel.analysis.analysis import Analysis
from curemodel.analysis.checks import CHECKS, Check, every_check
from curemodel.analysis.saved.codec import written
from curemodel.data.observations import ADMINISTRATIVE, DEPENDENT, EVENT
from curemodel.diagnostic import Diagnostic
from curemodel.inference import quantities
from curemodel.inference.bootstrapping import Bootstrap
from curemodel.inference.intervals import method
from curemodel.report.checks import ranking_records, result_of
from curemodel.report.exports import predictions_by_patient
from curemodel.report.view import profile_frame


def as_json(analysis: Analysis, patient_predictions: bool = False) -> dict[str, Any]:
    """Strict JSON values: a number that is missing or infinite is null."""
    fit, cohort, level = analysis.fit, analysis.cohort, analysis.settings.view.level
    profiles = profile_frame(analysis).reset_index(drop=True)
    counts = map(cohort.observed.total, (ADMINISTRATIVE, EVENT, DEPENDENT))
    predictions = quantities.predict(analysis.source, profiles, level).to_dict("records")
    content = {
        "n": cohort.observed.patients,
        "outcomes": dict(zip(["administrative", "event", "dependent"], counts, strict=True)),
        "excluded": cohort.flow.excluded,
        "time_unit": cohort.time_unit,
        "model": written(fit.model) | {"censoring": fit.design.censoring and fit.model.censoring},
        "log_likelihood": fit.log_likelihood,
        "aic": fit.aic,
        "bic": fit.bic,
        "diagnostics": [_diagnostic(diagnostic) for diagnostic in analysis.diagnostics],
        "notes": _notes(analysis, profiles),
        "level": level,
        "intervals": method(analysis.source, level),
        "overview": quantities.overview(analysis.source, level).to_dict("index"),
        "coefficients": analysis.source.summary(level).assign(p_value=fit.summary()["p_value"]),
        "predictions": [{"profile": dict(profiles.loc[i]), **row} for i, row in enumerate(predictions)],
        "criterion": analysis.selection.criterion,
        "candidates": ranking_records(analysis.selection.table),
        "checks": {name: _check(analysis, check) for name, check in CHECKS.items()},
        **{check.name: _check(analysis, check) for check in every_check() if check.when == "always"},
        "failures": analysis.failures,
        "bootstrap": analysis.bootstrap and _bootstrap(analysis.bootstrap),
        "fingerprint": cohort.fingerprint,
        "version": __version__,
    }
    return _strict(content | ({"patients": predictions_by_patient(analysis)} if patient_predictions else {}))


def _notes(analysis: Analysis, profiles: pd.DataFrame) -> list[str]:
    parts = (analysis.selection, analysis.fit, analysis.bootstrap, analysis.cohort)
    notes = [note for part in parts if part is not None for note in part.notes]
    if analysis.fit.model != analysis.selection.best.model:
        notes.insert(
            0, f"The model reported was adopted in place of the winner, {analysis.selection.best.label}."
        )
    return notes + quantities.extrapolations(analysis.fit, profiles)


def _diagnostic(diagnostic: Diagnostic) -> dict[str, str]:
    return asdict(diagnostic) | {x: getattr(diagnostic.kind, x) for x in ("title", "gravity", "remedy")}


def _check(analysis: Analysis, check: Check[Any]) -> Mapping[str, Any] | None:
    """A check that was not run, or does not apply, is null."""
    result = result_of(analysis, check)
    return None if result is None else check.as_json(analysis, result)


def _bootstrap(bootstrap: Bootstrap) -> dict[str, Any]:
    return {name: getattr(bootstrap, name) for name in ("replicates", "failed", "seed", "counts")}


def _strict(value: Any) -> Any:
    match value:
        case pd.DataFrame():
            return _strict(value.to_dict("records"))
        case Mapping():
            return {name: _strict(part) for name, part in value.items()}
        case list() | tuple():
            return [_strict(part) for part in value]
        case np.generic():
            return _strict(value.item())
        case float() if not math.isfinite(value):
            return None
    return value
