"""Patients who lack a covariate: imputing for them, or judging what leaving them out does."""

import numpy as np
import pandas as pd

from curemodel import thresholds
from curemodel.data.covariates.faults import MOST_LEVELS
from curemodel.data.covariates.imputed import Imputed, used_levels
from curemodel.data.covariates.typed import read_column
from curemodel.data.ledger import Ledger, Mask
from curemodel.data.observations import EVENT, Observations
from curemodel.data.risk_sets import RiskSets, ratio
from curemodel.errors import DataError
from curemodel.message import OPEN_THE_DATA, Action
from curemodel.values.problems import Question, counted, joined, listed, quoted

LEFT_OUT = "incomplete_left_out"
_IMPUTE = Action("Impute the missing values", "mend", {"incomplete": "impute"})


def imputed_for(ledger: Ledger, covariates: pd.DataFrame, observed: Observations) -> Imputed | None:
    """None if nothing is missing."""
    lacking = covariates.isna().any(axis=1).to_numpy()
    if not lacking.any():
        return None
    from curemodel.data.covariates.chained import impute  # SciPy stays off the app's first page

    helpers = {name: read_column(ledger, name)[ledger.kept] for name in ledger.mapping.impute_from}
    helpers = {name: values for name, values in helpers.items() if pd.notna(values).any()}
    if empty := [name for name in ledger.mapping.impute_from if name not in helpers]:
        raise DataError(f"{listed(empty)} has no usable value, so it cannot help to impute. Leave it out.")
    others = pd.DataFrame(helpers, index=covariates.index)
    for name, column in [*covariates.items(), *others.items()]:
        if column.dtype == "category" and column.nunique() > MOST_LEVELS:
            raise DataError(
                f"{quoted(name)} has {column.nunique():,} different values, too many to impute with. Group "
                "them, or leave it out."
            )
    for name in covariates.columns[covariates.isna().any()]:
        _check_gaps(ledger, name, covariates, observed)
    imputed, patients = (
        impute(covariates, used_levels(others), observed),
        round(float(observed.patients_per_row @ lacking)),
    )
    who = f"{counted(patients, 'patient')} ({patients / observed.patients:.0%})"
    ledger.note(
        "imputed",
        f"{who} lack {listed(imputed.gaps).replace(' and ', ' or ')}, and stay in with imputed values.",
    )
    ledger.did(
        f"Missing covariates of {who} were imputed {imputed.count} times by chained equations, assuming that "
        "they were missing at random. The predictors were the other covariates, the outcomes and their "
        f"cumulative hazards{f', and {listed(helpers, 20)}' * bool(helpers)}; numbers were imputed by "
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
    for other, column in covariates.drop(columns=name).items():
        if column.dtype == "category" or column.nunique() == 2:
            sums = (
                pd.DataFrame({"all": observed.patients_per_row, "known": known})
                .groupby(column.to_numpy())
                .sum()
            )
            if len(unseen := sums.index[(sums["known"] == 0) & (sums["all"] >= thresholds.FEWEST_AT_RISK)]):
                text = (
                    f"{quoted(name)} is never recorded where {quoted(other)} is "
                    f"{joined([quoted(x) for x in unseen])}. Its values there are borrowed from other "
                    "groups, so do not compare that group with them."
                )
                ledger.caution("never_recorded", text, OPEN_THE_DATA)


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
