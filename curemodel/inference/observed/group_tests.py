"""The log-rank test and Gray's. Whole units count as tied times."""

import numpy as np
from numpy.typing import NDArray
from scipy import special

from curemodel.data.cohort import Cohort
from curemodel.data.observations import ADMINISTRATIVE, Floats, Observations
from curemodel.data.risk_sets import Indices, RiskSets, free_before, ratio
from curemodel.data.summaries.strata import numbered, strata
from curemodel.inference.observed.tied_cox import ChiSquared, TiedCox, chi_squared
from curemodel.memory import remembered


def log_rank(cohort: Cohort, group: str, outcome: int) -> ChiSquared | None:
    """Whether the rate of the outcome differs between groups. None if there is nothing to compare.

    It is lifelines' test, and with sampling weights the robust score test.
    """
    cohort = _recorded(cohort, group)
    if not cohort.observed.total(outcome) or len(strata(cohort, group)) < 2:
        return None
    return remembered(cohort, ("log-rank", group, outcome), lambda: _log_rank(cohort, group, outcome))


def gray(cohort: Cohort, group: str, outcome: int) -> ChiSquared | None:
    """Whether the outcome's cumulative incidence differs. None also with late entry or sampling weights."""
    cohort = _recorded(cohort, group)
    observed = cohort.observed
    if observed.entry is not None or observed.sampling:
        return None
    if not observed.total(outcome) or len(strata(cohort, group)) < 2:
        return None
    return remembered(cohort, ("Gray", group, outcome), lambda: _gray(cohort, group, outcome))


def _recorded(cohort: Cohort, group: str) -> Cohort:
    """A test of what was observed leaves out the patients whose group was imputed."""
    if cohort.imputed and group in cohort.imputed.gaps:
        return remembered(cohort, ("recorded", group), lambda: cohort.with_recorded(group))
    return cohort


def _log_rank(cohort: Cohort, group: str, outcome: int) -> ChiSquared:
    observed, groups = cohort.observed.as_tied_times("The log-rank test"), strata(cohort, group)
    sets, happened = RiskSets(observed), observed.outcome == outcome
    members = np.array([each.mask for each in groups], dtype=float)
    if observed.sampling:
        model = TiedCox(sets, members, happened, efron=False)
        point = model.at(np.zeros(len(groups)))
        parts = model.residuals(point) * observed.counts
        return chi_squared(point.score, parts @ parts.T)
    from scipy.sparse.csgraph import connected_components  # slow to import

    outcomes = sets.leaving(observed.counts * happened)
    telling = (outcomes > 0) & (outcomes < sets.total(observed.counts))
    # lifelines would count every group, also one that is never at risk beside another at an outcome.
    present = np.array([sets.total(x)[telling] > 0 for x in members])
    df = len(groups) - connected_components(present @ present.T, return_labels=False)
    if not df:
        return ChiSquared(np.nan, 0, np.nan)
    statistic = _lifelines_statistic(observed, numbered(groups), happened)
    return ChiSquared(statistic, df, float(special.chdtrc(df, statistic)))


def _lifelines_statistic(observed: Observations, group: Indices, happened: NDArray[np.bool_]) -> float:
    from lifelines.statistics import multivariate_logrank_test  # slow to import

    rows = [(observed.exit, group, happened, observed.counts)]
    if observed.entry is not None:
        # It knows no late entry. A negative count that leaves at the entry cancels a patient until then.
        rows.append((observed.entry, group, np.zeros_like(happened), -observed.counts))
    columns = map(np.concatenate, zip(*rows, strict=True))
    # Fractional counts can leave less than one patient at risk. lifelines gives such a time no variance.
    with np.errstate(invalid="ignore"):
        return float(multivariate_logrank_test(*columns).test_statistic)


def _gray(cohort: Cohort, group: str, outcome: int) -> ChiSquared:
    """Gray (1988) with ρ = 0. Arrays are [group, step], and ties are allowed for as in R's cmprsk."""
    observed = cohort.observed.as_tied_times("Gray's test")
    sets, weights = RiskSets(observed), [observed.counts * each.mask for each in strata(cohort, group)]
    own_kind = observed.outcome == outcome
    other_kind = ~own_kind & (observed.outcome != ADMINISTRATIVE)
    at_risk = np.array([sets.total(weight) for weight in weights])
    own, other = (np.array([sets.leaving(w * kind) for w in weights]) for kind in (own_kind, other_kind))
    hazard = ratio(own + other, at_risk)
    before = np.array([free_before(row) for row in hazard])
    after, jumps = before * (1 - hazard), before * ratio(own, at_risk)
    # The patients who would be followed had nobody had either outcome, and those yet to have this one.
    potential = ratio(at_risk, before)
    exposed = potential * (1 - np.cumsum(jumps, axis=1) + jumps)
    everyone, outcomes = potential.sum(axis=0), own.sum(axis=0)
    score = own.sum(axis=1) - ratio(exposed, exposed.sum(axis=0)) @ outcomes
    pooled = ratio(outcomes, everyone)
    spared = 1 - np.cumsum(pooled)
    variance = np.zeros((len(weights), len(weights)))
    for number in range(len(weights)):
        direct = potential * (np.eye(len(weights))[:, [number]] - ratio(potential[number], everyone))
        steps = direct * ratio(pooled, spared + pooled)
        later = steps.sum(axis=1, keepdims=True) - np.cumsum(steps, axis=1)
        odds, size = ratio(spared, after[number]), potential[number]
        by_own = np.where(after[number] > 0, direct + (1 - odds) * later, direct + later)
        own_spread = ratio(pooled, size) * _without_replacement(outcomes, everyone * before[number])
        other_spread = ratio(other[number], size**2) * _without_replacement(other[number], at_risk[number])
        variance += (by_own * own_spread) @ by_own.T + (later * odds**2 * other_spread) @ later.T
    return chi_squared(score[:-1], variance[:-1, :-1])


def _without_replacement(outcomes: Floats, at_risk: Floats) -> Floats:
    """The share of their variance that tied outcomes keep."""
    return 1 - ratio(np.maximum(outcomes - 1, 0), at_risk - 1)
