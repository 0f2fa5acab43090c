"""The log-rank test and Gray's. Whole units count as tied times."""

from dataclasses import replace

import numpy as np

from curemodel.data.cohort import Cohort
from curemodel.data.observations import ADMINISTRATIVE, Floats
from curemodel.data.summaries.risk_sets import RiskSets, free_before, ratio
from curemodel.data.summaries.strata import numbered, strata
from curemodel.inference.observed.tied_cox import ChiSquared, TiedCox, chi_squared
from curemodel.memory import remembered


def log_rank(cohort: Cohort, group: str, outcome: int) -> ChiSquared | None:
    """Whether the rate of the outcome differs between groups. None if there is nothing to compare.

    It is lifelines' test where that applies, and with sampling weights the robust score test.
    """
    if not cohort.observed.total(outcome) or len(strata(cohort, group)) < 2:
        return None
    return remembered(cohort, ("log-rank", group, outcome), lambda: _log_rank(cohort, group, outcome))


def gray(cohort: Cohort, group: str, outcome: int) -> ChiSquared | None:
    """Whether the outcome's cumulative incidence differs. None also with late entry or sampling weights."""
    observed = cohort.observed
    if observed.entry is not None or observed.sampling:
        return None
    if not observed.total(outcome) or len(strata(cohort, group)) < 2:
        return None
    return remembered(cohort, ("Gray", group, outcome), lambda: _gray(cohort, group, outcome))


def _log_rank(cohort: Cohort, group: str, outcome: int) -> ChiSquared:
    observed, groups = replace(cohort.observed, earliest=None), strata(cohort, group)
    sets, happened = RiskSets(observed), observed.outcome == outcome
    members = np.array([each.mask for each in groups], dtype=float)
    if observed.sampling:
        model = TiedCox(sets, members, happened, efron=False)
        point = model.at(np.zeros(len(groups)))
        parts = model.residuals(point) * observed.counts
        return chi_squared(point.score, parts @ parts.T)
    # lifelines knows no late entry, and counts a group that had left before the first outcome.
    first = observed.exit[happened].min()
    if observed.entry is None and all(observed.exit[each.mask].max() > first for each in groups):
        from lifelines.statistics import multivariate_logrank_test  # slow to import

        theirs = multivariate_logrank_test(observed.exit, numbered(groups), happened, observed.counts)
        return ChiSquared(float(theirs.test_statistic), len(groups) - 1, float(theirs.p_value))
    at_risk, outcomes = sets.total(observed.counts), sets.leaving(observed.counts * happened)
    shares = ratio(np.array([sets.total(observed.counts * x) for x in members]), at_risk)
    spread = outcomes * _without_replacement(outcomes, at_risk)
    variance = np.diag(shares @ spread) - (shares * spread) @ shares.T
    return chi_squared(members @ (observed.counts * happened) - shares @ outcomes, variance)


def _gray(cohort: Cohort, group: str, outcome: int) -> ChiSquared:
    """Gray (1988) with ρ = 0. Arrays are [group, step], and ties are allowed for as in R's cmprsk."""
    observed = replace(cohort.observed, earliest=None)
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
