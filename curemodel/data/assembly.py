"""The steps from a table and a mapping to the parts of a cohort, in their order."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from curemodel.data.covariates.faults import check_covariates, refuse_before_imputing
from curemodel.data.covariates.incomplete import auxiliary_for, imputed_for, judge_exclusion
from curemodel.data.covariates.nesting import check_nesting
from curemodel.data.covariates.typed import prepare_covariates, read_covariates
from curemodel.data.ledger import Ledger, Mask
from curemodel.data.mapping.amending import amended
from curemodel.data.mapping.mapping import Mapping
from curemodel.data.observations import EVENT
from curemodel.data.outcomes.deaths import check_deaths
from curemodel.data.outcomes.first_outcome import first_outcome
from curemodel.data.outcomes.plausibility import (
    check_codes,
    check_dates,
    check_longest,
    check_losses,
    check_outcomes,
)
from curemodel.data.outcomes.status import UNKNOWN_CAUSE, read_outcome
from curemodel.data.rows.repeats import check_endpoints, check_repeats, one_row_each
from curemodel.data.rows.spreading import as_spread
from curemodel.data.single_times import with_single_times
from curemodel.data.source import Source
from curemodel.data.times.lengths import Lengths, Times, read_lengths, screened
from curemodel.data.times.observing import RawFollowUp, in_display_unit, note_horizon, read_follow_up
from curemodel.data.times.whole_units import check_coarseness, note_zeros
from curemodel.data.unknown_causes import check_all_cause_death, with_unknown_causes
from curemodel.errors import DataError
from curemodel.values.cells import key, keys
from curemodel.values.identifiers import Codes, patient_numbers
from curemodel.values.problems import counted, quoted
from curemodel.values.units import conversion
from curemodel.workers.runner import Runner


@dataclass(frozen=True)
class Rows:
    """What has been read by the time that it is known which rows stay.

    `outcome` is as the file has it, and `followed` marks the rows that lack nothing but covariates. Deaths of
    `unknown_cause` are events in it.
    """

    ledger: Ledger
    numbers: dict[str, Codes]
    lengths: Lengths
    times: Times
    outcome: NDArray[np.int8]
    follow_up: RawFollowUp
    followed: Mask
    unknown_cause: Mask
    covariates: pd.DataFrame


def read_rows(table: pd.DataFrame, mapping: Mapping) -> Rows:
    if not isinstance(table, pd.DataFrame):
        raise DataError(f"The data must be a DataFrame, not a {type(table).__name__}. Use read_table first.")
    if not len(table):
        raise DataError("The table has no rows. Give it one row per patient.")
    ledger = _ledger(as_spread(table, mapping), mapping)
    mapping = ledger.mapping
    numbers = patient_numbers(table)
    one_row_each(ledger, numbers, table)
    lengths = read_lengths(ledger)
    if mapping.separate:
        time, outcome = first_outcome(ledger, lengths)
        times = screened(ledger, lengths, time)
    else:
        times = screened(ledger, lengths, lengths.earliest(list(lengths.columns)))
        outcome = read_outcome(ledger)
    unknown_cause = outcome == UNKNOWN_CAUSE
    outcome[unknown_cause] = EVENT
    follow_up = read_follow_up(ledger, times, outcome)
    followed, as_read = ledger.kept, read_covariates(ledger, times.unit)
    if not (follow_up.outcome[ledger.kept] == EVENT).any():
        lost = "; ".join(
            f"{counted(step.count, 'row')}: {step.reason}" for step in ledger.exclusions if not step.joined
        )
        problem = "No patient has the event" if ledger.kept.any() else "No row is left to analyse"
        raise DataError(
            f"{problem}{f' (excluded were {lost})' if lost else ''}. "
            "Check the columns chosen, the values that mean the event, and any subset or horizon."
        )
    return Rows(ledger, numbers, lengths, times, outcome, follow_up, followed, unknown_cause, as_read)


def assemble(
    table: pd.DataFrame, mapping: Mapping, runner: Runner | None = None, seconds: float = math.inf
) -> dict[str, Any]:
    """The arguments of `Cohort`. `runner` and `seconds` are for `imputed_for`."""
    rows = read_rows(table, mapping)
    ledger, times, follow_up, followed = rows.ledger, rows.times, rows.follow_up, rows.followed
    mapping, as_recorded = ledger.mapping, follow_up.observed(ledger.kept)
    note_zeros(ledger, rows.outcome, follow_up.patients_per_row)
    note_horizon(ledger, follow_up, rows.outcome)
    covariates = prepare_covariates(ledger, rows.covariates)
    as_recorded = with_unknown_causes(ledger, as_recorded, rows.unknown_cause[ledger.kept], covariates)
    observed = with_single_times(as_recorded, mapping.dependent_is_death, covariates)
    if (followed & ~ledger.kept).any():
        everyone = with_single_times(follow_up.observed(followed), mapping.dependent_is_death)
        judge_exclusion(ledger, everyone, ~ledger.kept[followed])
    shown, unit = in_display_unit(ledger, as_recorded, times.unit)
    source, imputed = Source(ledger.table, ledger.kept, times.unit), None
    if covariates.isna().any(axis=None):
        auxiliary = auxiliary_for(ledger, covariates, observed)
        # Whatever would be refused after imputing is refused before it, as far as the recorded values show.
        check_nesting(source.ledger(mapping), covariates.dropna(axis="columns"), observed)
        refuse_before_imputing(covariates, observed, mapping.names)
        imputed = imputed_for(ledger, covariates, auxiliary, observed, runner, seconds)
        covariates = imputed.completed(covariates, 0)
    check_nesting(ledger, covariates, observed)
    ledger.say(*check_covariates(covariates, observed, mapping.names))
    check_outcomes(ledger, observed)
    check_deaths(ledger, rows.outcome)
    check_all_cause_death(ledger, observed)
    check_losses(ledger, rows.outcome)
    check_codes(ledger, rows.lengths, rows.covariates)
    check_dates(ledger, rows.lengths)
    check_longest(ledger, times)
    check_repeats(ledger, rows.numbers)
    check_endpoints(ledger, observed)
    check_coarseness(ledger, observed, times.unit)
    return {
        **shown.cohort_fields,
        "landmark": (mapping.landmark or 0.0) * conversion(times.unit, unit),
        "covariates": covariates,
        "imputed": imputed,
        "source": source,
        "time_unit": unit,
        "mapping": mapping,
        "reading": ledger.provenance.reading if ledger.provenance else None,
        "messages": tuple(ledger.messages),
        "preparation": tuple(ledger.preparation),
        "exclusions": tuple(ledger.exclusions),
        "rows": ledger.row_numbers[ledger.kept],
    }


def _ledger(table: pd.DataFrame, mapping: Mapping) -> Ledger:
    """Where the clusters are a covariate too, their own coefficients would leave them nothing to vary in."""
    if not (mapping.cluster and key(mapping.cluster) in keys(mapping.covariates)):
        return Ledger(table, mapping)
    ledger = Ledger(table, Mapping.from_dict(amended(mapping.to_dict(), {"cluster": mapping.cluster})))
    ledger.note(
        "cluster_no_covariate", f"{quoted(mapping.cluster)} gives the clusters, and so is no covariate."
    )
    return ledger
