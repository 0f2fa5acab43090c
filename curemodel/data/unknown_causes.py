"""Deaths of unknown cause, and an event that is death from any cause.

Where only some causes are unknown, the observed curves need one for each death. A logistic regression among
the deaths of known cause gives the chance that a death was from the disease, from its time and the complete
covariates. That takes causes as missing at random. Going through the unknown ones in order of their levels
and their time, a death is given to the disease whenever those chances have added up to one more. So there is
no seed. The cure model uses none of this.
"""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from curemodel import thresholds
from curemodel.data.columns.levels import read_levels
from curemodel.data.covariates.imputed import numbers_and_levels
from curemodel.data.guessing.meanings import Meaning, meaning_of, names_death, says_dead
from curemodel.data.ledger import Ledger, Mask
from curemodel.data.mapping.mapping import Mapping
from curemodel.data.observations import ADMINISTRATIVE, DEPENDENT, EVENT, Floats, Observations
from curemodel.errors import DataError
from curemodel.message import Action, Message
from curemodel.values.cells import key, label
from curemodel.values.numbers import read_numbers
from curemodel.values.problems import counted
from curemodel.values.words import AGE

ALL_CAUSE_DEATH = "all_cause_death"
# An age that is negative for this share of the patients was centred on its mean.
_CENTRED = 0.2
_KNOTS = 0.25, 0.5, 0.75
_RIDGE = 1.0


def with_unknown_causes(
    ledger: Ledger, observed: Observations, unknown: Mask, covariates: pd.DataFrame
) -> Observations:
    """`observed` has the `unknown` deaths as events, unless follow-up was stopped before them."""
    unknown = unknown & (observed.outcome == EVENT)
    if not unknown.any():
        return observed
    observed = replace(observed, unknown_cause=unknown.astype(float))
    if observed.no_cause_known:
        return observed
    known = ~unknown & (observed.outcome != ADMINISTRATIVE)
    if len(set(observed.outcome[known])) < 2:
        raise DataError(
            "All deaths of known cause are of one kind, so nothing shows how to share out the others. List "
            "every death as of unknown cause, and any loss to follow-up as administrative, and use a life "
            "table."
        )
    count = round(float(observed.patients_per_row @ unknown))
    share = count / float(observed.patients_per_row @ (known | unknown))
    said = f"The cause is unknown for {counted(count, 'death')} ({share:.0%})."
    ledger.note(
        "unknown_causes",
        f"{said} The cure model allows for either cause. The observed curves share them out like the known "
        "ones of the same time and covariates.",
    )
    ledger.did(
        f"{said} Causes were taken as missing at random: such a death contributed the sum of both causes' "
        "likelihoods, and for the observed curves and hazard ratios was assigned one by logistic regression "
        "on time and the covariates, whose uncertainty those intervals omit."
    )
    largest = observed.counts[unknown].max() / observed.counts.sum()
    if share > thresholds.MOSTLY_MISSING or (
        observed.weight is not None and largest > thresholds.FEW_INCOMPLETE
    ):
        text = f"{said} The observed curves and hazard ratios rest on how they were shared out, so are rough."
        ledger.caution("many_unknown_causes", text, ignoring_causes(ledger.mapping))
    return replace(observed, outcome=_shared_out(observed, known, covariates.dropna(axis="columns")))


def _shared_out(observed: Observations, known: Mask, covariates: pd.DataFrame) -> np.ndarray:
    from scipy.special import expit  # SciPy stays off the app's first page

    from curemodel.data.covariates.logistic import logistic_regression

    weight, outcome = observed.counts, observed.outcome.copy()
    design = _design(np.log(observed.midpoint), known, covariates)
    trials = weight * known * observed.patients / weight.sum()
    chance = expit(logistic_regression(design, trials * (outcome == EVENT), trials, _RIDGE)[0] @ design)
    numbers, levels = numbers_and_levels(covariates)
    order, owed = np.lexsort([weight, observed.start, *numbers, observed.exit, *levels]), 0.0
    for row in order[observed.cause_unknown[order]]:
        owed += weight[row] * chance[row]
        outcome[row] = EVENT if owed >= weight[row] / 2 else DEPENDENT
        owed -= weight[row] * (outcome[row] == EVENT)
    return outcome


def _design(log_time: Floats, known: Mask, covariates: pd.DataFrame) -> Floats:
    """[column, row]: an intercept, a linear spline of log time, the numbers and each level's indicator."""
    numbers = [log_time, *(np.maximum(log_time - knot, 0) for knot in np.quantile(log_time[known], _KNOTS))]
    indicators = []
    for _, column in covariates.items():
        if column.dtype == "category":
            indicators += [(column == level).to_numpy(dtype=float) for level in column.cat.categories]
        else:
            numbers.append(column.to_numpy(dtype=float))
    scaled = [(values - values.mean()) / (values.std() or 1.0) for values in numbers]
    return np.array([np.ones(len(log_time)), *scaled, *indicators])


def meaning_of_event(mapping: Mapping) -> Meaning | None:
    """From the analyst's name for it, or else from all that the file calls it. "death" is from any cause."""
    if mapping.has_unknown_cause:
        return "fatal"
    if mapping.event_name:
        return meaning_of(mapping.event_name)
    meanings = {meaning_of(value) for value in mapping.event}
    if len(meanings) > 1 and all(map(says_dead, mapping.event)):
        return "death" if "other_death" in meanings else "fatal"
    if len(meanings) == 1 and None not in meanings:
        return meanings.pop()
    column = mapping.event_column or mapping.status or ""
    return "death" if names_death(column) else meaning_of(column)


def ignoring_causes(mapping: Mapping) -> Action | None:
    """The change to relative survival, where the mapping has a status and its event may be a death."""
    if not mapping.status or mapping.separate or meaning_of_event(mapping) in ("relapse", "progression"):
        return None
    changes: dict[str, Any] = {"unknown_cause": [*mapping.unknown_cause, *mapping.event, *mapping.dependent]}
    changes |= dict.fromkeys(name for name in ("event", "dependent") if getattr(mapping, name))
    if mapping.otherwise in ("event", "dependent"):
        changes["otherwise"] = "unknown_cause"
    return Action("Ignore the causes, and use a life table", "mend", changes)


def check_all_cause_death(ledger: Ledger, observed: Observations) -> None:
    """Nobody is cured of dying. A life table tells the disease's deaths from the rest."""
    mapping = ledger.mapping
    of_any_cause = meaning_of_event(mapping) == "death" and not observed.total(DEPENDENT)
    if not of_any_cause or mapping.separate or (age := _median_age(ledger)) is None:
        return
    action = _to_relative_survival(ledger, observed)
    text = "Every death counts as the event, whatever its cause."
    if age < thresholds.OLD_ENOUGH_TO_DIE:
        ledger.say(
            Message(ALL_CAUSE_DEATH, "info", f"{text} A life table can allow for other deaths.", action)
        )
        return
    ledger.caution(
        ALL_CAUSE_DEATH,
        f"{text} At a median age of {age:.0f}, many die of other causes, so this understates the share "
        "cured.",
        action,
    )


def about_ordinary_model(ledger: Ledger, observed: Observations) -> Message:
    """For a cohort without dependent censoring. A status of 0 and 1 does not say that the event is death."""
    mapping, meaning, action = ledger.mapping, meaning_of_event(ledger.mapping), None
    text = "No patient has dependent censoring, so an ordinary cure model will be fitted."
    if meaning == "fatal":
        text += " Life expectancy needs the deaths from other causes too, marked as dependent censoring."
    elif meaning not in ("relapse", "progression") and not mapping.separate:
        text += (
            " If the event is death from any cause, a life table can allow for other deaths, and give life "
            "expectancy."
        )
        if _median_age(ledger) is None:
            text += " That needs each patient's age in years, which this file does not seem to have."
        else:
            action = _to_relative_survival(ledger, observed)
    return Message("ordinary_cure_model", "info", text, action)


def _to_relative_survival(ledger: Ledger, observed: Observations) -> Action | None:
    """Which takes neither clusters nor last clear visits."""
    if ledger.mapping.cluster or ledger.mapping.last_clear:
        return None
    return Action("Allow for other deaths with a life table", "mend", _as_unknown_cause(ledger, observed))


def _median_age(ledger: Ledger) -> float | None:
    for name, column in ledger.table.items():
        if AGE.search(str(name)) and column.dtype.kind != "M":
            ages = read_numbers(column).roughly[ledger.kept]
            usable = np.isfinite(ages).mean() > 0.5 and (ages < 0).mean() < _CENTRED
            if usable and 0 < (median := float(np.nanmedian(ages))) < 110:
                return median
    return None


def _as_unknown_cause(ledger: Ledger, observed: Observations) -> dict[str, Any]:
    mapping = ledger.mapping
    changes: dict[str, Any] = {"event_name": None} if mapping.event_name else {}
    if action := ignoring_causes(mapping):
        return changes | action.changes
    levels = read_levels(ledger.column(str(mapping.event_column))).values[ledger.kept]
    dead = {key(level) for level in levels[observed.outcome == EVENT]}
    changes |= dict.fromkeys([*(f"{role}_column" for role in mapping.indicators), "otherwise", "inverted"])
    return changes | {
        "status": mapping.event_column,
        "unknown_cause": [label(level) for level in levels.categories if key(level) in dead],
        "administrative": [label(level) for level in levels.categories if key(level) not in dead],
    }
