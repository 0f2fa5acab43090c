"""Patients who lack a covariate: imputing for them, or judging what leaving them out does."""

import numpy as np
import pandas as pd

from curemodel import thresholds
from curemodel.data.covariates.faults import MOST_LEVELS
from curemodel.data.covariates.imputed import Imputed, used_levels
from curemodel.data.covariates.typed import FEW_VALUES, read_column
from curemodel.data.ledger import Ledger, Mask
from curemodel.data.observations import EVENT, Observations
from curemodel.data.risk_sets import RiskSets, ratio
from curemodel.errors import DataError
from curemodel.message import OPEN_THE_DATA, Action, Message
from curemodel.values.cells import label
from curemodel.values.problems import Question, counted, listed, quoted
from curemodel.workers.runner import Runner

LEFT_OUT = "incomplete_left_out"
_IMPUTE = Action("Impute the missing values", "mend", {"incomplete": "impute"})


class LongImputation(Exception):
    """Every check has passed, with these messages, but the caller cannot wait for the imputing."""

    def __init__(self, messages: tuple[Message, ...]) -> None:
        super().__init__()
        self.messages = messages


def auxiliary_for(ledger: Ledger, covariates: pd.DataFrame, observed: Observations) -> pd.DataFrame:
    """The further columns to impute from, once it is clear that the gaps can be imputed."""
    given = {name: read_column(ledger, name)[ledger.kept] for name in ledger.mapping.impute_from}
    if empty := [name for name in ledger.mapping.impute_from if pd.isna(given[name]).all()]:
        raise DataError(f"{listed(empty)} has no usable value, so it cannot help to impute. Leave it out.")
    auxiliary = pd.DataFrame(given, index=covariates.index)
    columns = [*covariates.items(), *auxiliary.items()]
    for name, column in columns:
        if column.dtype == "category" and column.nunique() > MOST_LEVELS:
            raise DataError(
                f"{quoted(name)} has {column.nunique():,} different values, too many to impute with. Group "
                "them, or leave it out."
            )
    groups = {str(name): x for name, x in columns if x.dtype == "category" or x.nunique() <= FEW_VALUES}
    for name in covariates.columns[covariates.isna().any()]:
        _check_gaps(ledger, name, covariates, observed)
        _check_groups(ledger, covariates[name], groups, observed)
    return used_levels(auxiliary)


def imputed_for(
    ledger: Ledger,
    covariates: pd.DataFrame,
    auxiliary: pd.DataFrame,
    observed: Observations,
    runner: Runner | None,
    seconds: float,
) -> Imputed:
    """Raises `LongImputation` if it would take over `seconds`."""
    from curemodel.data.covariates import chained  # SciPy stays off the app's first page

    if chained.rough_seconds(covariates, auxiliary, observed) > seconds:
        raise LongImputation(tuple(ledger.messages))
    imputed = chained.impute(covariates, auxiliary, observed, runner)
    patients = round(float(observed.patients_per_row @ covariates.isna().any(axis=1).to_numpy()))
    who = f"{counted(patients, 'patient')} ({patients / observed.patients:.0%})"
    ledger.note(
        "imputed",
        f"{who} lack {listed(imputed.gaps).replace(' and ', ' or ')}, and stay in with imputed values.",
    )
    further = f", and {listed(auxiliary, 20)}" if len(auxiliary.columns) else ""
    ledger.did(
        f"Missing covariates of {who} were imputed {imputed.count} times by chained equations, assuming that "
        "they were missing at random. The predictors were the other covariates, the outcomes and their "
        f"cumulative hazards{further}; numbers were imputed by "
        "predictive mean matching and categories by logistic regression. Models were fitted to the stacked "
        "imputations, with variances by Rubin's rules, and each bootstrap replicate drew one imputation."
    )
    return imputed


def _check_gaps(ledger: Ledger, name: str, covariates: pd.DataFrame, observed: Observations) -> None:
    known = observed.patients_per_row * covariates[name].notna().to_numpy()
    share = 1 - known.sum() / observed.patients_per_row.sum()
    said = f"{quoted(name)} is missing for {share:.0%} of the patients"
    if share > thresholds.TOO_MISSING or known.sum() < thresholds.FEWEST_RECORDED:
        raise Question(
            f"{said} and known for {known.sum():,.0f}, too few to impute from. Remove it from the "
            "covariates.",
            ("incomplete", "exclude", "leave out every patient who lacks a covariate"),
        )
    if share > thresholds.MOSTLY_MISSING:
        text = (
            f"{said}, so its effect rests more on the imputation than on the data. Consider leaving it out."
        )
        ledger.caution("mostly_missing", text, OPEN_THE_DATA)


def _check_groups(
    ledger: Ledger, covariate: pd.Series, groups: dict[str, pd.Series], observed: Observations
) -> None:
    """Where nobody has a value, the imputation has nothing to learn from, and the value may not exist."""
    name, known, weight = covariate.name, covariate.notna().to_numpy(), observed.patients_per_row

    def unseen(group: pd.Series | np.ndarray) -> list:
        codes, values = pd.factorize(group, sort=True)
        everyone, recorded = (
            np.bincount(codes + 1, x, len(values) + 1)[1:] for x in (weight, weight * known)
        )
        return list(values[(recorded == 0) & (everyone >= thresholds.FEWEST_AT_RISK)])

    for other, column in groups.items():
        if levels := unseen(column):
            text = (
                f"{quoted(name)} is never recorded where {quoted(other)} is {listed(map(label, levels))}. "
                "Its values there are borrowed from other groups, so do not compare that group with them. If "
                "it does not apply there, enter its true value, such as 0, in the file."
            )
            ledger.caution("never_recorded", text, OPEN_THE_DATA)
    if outcomes := [ledger.mapping.names.in_text.of(int(code)) for code in unseen(observed.outcome)]:
        text = (
            f"{quoted(name)} is never recorded where follow-up ended with {' or '.join(outcomes)}. The data "
            "then cannot show how it bears on the outcome, and its imputed values are guesses. Remove it "
            "from the covariates."
        )
        others = [x for x in ledger.mapping.covariates if ledger.mapping.steps(x).title != name]
        action = Action(f"Remove {quoted(name)}", "mend", {"covariates": others})
        ledger.caution("never_recorded", text, action)


def judge_exclusion(ledger: Ledger, everyone: Observations, left_out: Mask) -> None:
    """Those who lack a covariate still have outcomes, which show whether the rest are a fair sample."""
    weight, share = everyone.counts, everyone.patients_per_row @ left_out / everyone.patients_per_row.sum()
    if share <= thresholds.FEW_INCOMPLETE:
        return
    sets, happened = RiskSets(everyone), everyone.outcome == EVENT
    at_risk, events = sets.total(weight), sets.leaving(weight * happened)
    theirs = ratio(sets.total(weight * left_out), at_risk)
    seen, due = float(weight @ (happened & left_out)), float(events @ theirs)
    said = f"{share:.0%} of the patients lack a covariate and are left out"
    # The log-rank statistic, without its correction for ties.
    if (seen - due) ** 2 <= thresholds.DIFFERENT_OUTCOMES**2 * float(
        events @ (theirs * (1 - theirs))
    ) or not due:
        ledger.note(LEFT_OUT, f"{said}. Their outcomes do not clearly differ from the others'.")
        return
    more, bias = ("more", "hopeful") if seen > due else ("less", "gloomy")
    text = (
        f"{said}. They had {ledger.mapping.names.in_text.event} {more} often than the others ({seen:,.0f} "
        f"against {np.round(due):,.0f} expected), so the answer is too {bias}."
    )
    ledger.caution(LEFT_OUT, text, _IMPUTE)
