"""The log-rank test and Gray's test. Whole units count as tied times."""

import numpy as np
from numpy.typing import NDArray
from scipy import special

from curemodel.data.cohort import Cohort
from curemodel.data.observations import ADMINISTRATIVE, Floats, Observations
from curemodel.data.risk_sets import Indices, RiskSets, ratio, survival_before
from curemodel.data.summaries.strata import numbered, strata
from curemodel.inference.observed.chi_squared import ChiSquared, chi_squared
from curemodel.inference.observed.cox import CoxModel
from curemodel.memory import remembered


def log_rank_test(cohort: Cohort, group: str, outcome: int) -> ChiSquared | None:
    """Whether the outcome's cause-specific hazard differs between groups. None if nothing can be compared.

    The statistic is (O − E)′ V⁻ (O − E), from lifelines. With sampling weights or clusters it is the robust
    score test of a Cox model, whose V comes from the score residuals. That V is taken under the null
    hypothesis, so few clusters make the test cautious by themselves.
    """
    cohort = _without_imputed_groups(cohort, group)
    if not cohort.observed.total(outcome) or len(strata(cohort, group)) < 2:
        return None
    return remembered(cohort, ("log-rank", group, outcome), lambda: _log_rank(cohort, group, outcome))


def log_rank_p_below(cohort: Cohort, group: str, outcome: int, size: float) -> float | None:
    """The log-rank test's p-value, if it is below `size`.

    Loading lifelines takes a fifth of a small analysis, so a bound first rules out the clear cases.
    """
    cohort = _without_imputed_groups(cohort, group)
    if not cohort.observed.needs_sandwich and _least_p_value(cohort, group, outcome) > size:
        return None
    test = log_rank_test(cohort, group, outcome)
    return test.p_value if test and test.p_value < size else None


def _least_p_value(cohort: Cohort, group: str, outcome: int) -> float:
    """From Cox's score test, whose variance lacks only the factor (n − d) / (n − 1) for d tied events."""
    observed = cohort.observed.as_tied_times("The log-rank test")
    risk_sets, is_event = RiskSets(observed), observed.outcome == outcome
    at_risk, events = risk_sets.total(observed.counts), risk_sets.leaving(observed.counts * is_event)
    if not events.any() or (at_risk <= events)[events > 0].any():
        return 0.0
    factor = 1 / max(ratio(at_risk - 1, at_risk - events)[events > 0].max(), 1.0)
    model = CoxModel(risk_sets, _indicators(cohort, group), is_event, observed.counts, ties="breslow")
    null = model.at(np.zeros(len(strata(cohort, group))))
    return chi_squared(null.score, factor * model.information(null)).p_value


def _indicators(cohort: Cohort, group: str) -> Floats:
    return np.array([stratum.mask for stratum in strata(cohort, group)], dtype=float)


def gray_test(cohort: Cohort, group: str, outcome: int) -> ChiSquared | None:
    """Whether the outcome's cumulative incidence differs. None with late entry, sampling weights or clusters.

    A group's score is Σ (d_g − d R_g / R) over the steps, where R counts those who are yet to have this
    outcome, each weighted by the inverse probability of being uncensored.
    """
    cohort = _without_imputed_groups(cohort, group)
    observed = cohort.observed
    if observed.entry is not None or observed.needs_sandwich:
        return None
    if not observed.total(outcome) or len(strata(cohort, group)) < 2:
        return None
    return remembered(cohort, ("Gray", group, outcome), lambda: _gray(cohort, group, outcome))


def _without_imputed_groups(cohort: Cohort, group: str) -> Cohort:
    """A test of what was observed leaves out the patients whose group was imputed."""
    if cohort.imputed and group in cohort.imputed.gaps:
        return remembered(cohort, ("recorded", group), lambda: cohort.with_recorded(group))
    return cohort


def _log_rank(cohort: Cohort, group: str, outcome: int) -> ChiSquared:
    observed = cohort.observed.as_tied_times("The log-rank test")
    risk_sets = RiskSets(observed)
    is_event = observed.outcome == outcome
    groups = strata(cohort, group)
    indicators = _indicators(cohort, group)
    if observed.needs_sandwich:
        model = CoxModel(risk_sets, indicators, is_event, observed.counts, ties="breslow")
        null = model.at(np.zeros(len(groups)))
        residuals = model.score_residuals(null) * observed.counts
        return chi_squared(null.score, observed.sandwich(residuals))
    df = _degrees_of_freedom(risk_sets, indicators, is_event)
    if not df:
        return ChiSquared(np.nan, 0, np.nan)
    statistic = _lifelines_statistic(observed, numbered(groups), is_event)
    return ChiSquared(statistic, df, float(special.chdtrc(df, statistic)))


def _degrees_of_freedom(risk_sets: RiskSets, indicators: Floats, is_event: NDArray[np.bool_]) -> int:
    """lifelines would count every group, also one that is never at risk beside another at an event."""
    from scipy.sparse.csgraph import connected_components  # slow to import

    weight = risk_sets.observed.counts
    events = risk_sets.leaving(weight * is_event)
    informative = (events > 0) & (events < risk_sets.total(weight))
    present = np.array([risk_sets.total(members)[informative] > 0 for members in indicators])
    return len(indicators) - connected_components(present @ present.T, return_labels=False)


def _lifelines_statistic(observed: Observations, group: Indices, is_event: NDArray[np.bool_]) -> float:
    from lifelines.statistics import multivariate_logrank_test  # slow to import

    rows = [(observed.exit, group, is_event, observed.counts)]
    if observed.entry is not None:
        # It knows no late entry. A negative count that leaves at the entry cancels a patient until then.
        rows.append((observed.entry, group, np.zeros_like(is_event), -observed.counts))
    columns = map(np.concatenate, zip(*rows, strict=True))
    # Fractional counts can leave less than one patient at risk. lifelines gives such a time no variance.
    with np.errstate(invalid="ignore"):
        return float(multivariate_logrank_test(*columns).test_statistic)


def _gray(cohort: Cohort, group: str, outcome: int) -> ChiSquared:
    """Gray's test with ρ = 0. Arrays are [group, step], and ties are allowed for as in R's cmprsk."""
    observed = cohort.observed.as_tied_times("Gray's test")
    risk_sets = RiskSets(observed)
    weights = [observed.counts * stratum.mask for stratum in strata(cohort, group)]
    is_event = observed.outcome == outcome
    is_competing = ~is_event & (observed.outcome != ADMINISTRATIVE)
    at_risk = np.array([risk_sets.total(weight) for weight in weights])
    events = np.array([risk_sets.leaving(weight * is_event) for weight in weights])
    competing = np.array([risk_sets.leaving(weight * is_competing) for weight in weights])

    hazard = ratio(events + competing, at_risk)
    free_before = np.array([survival_before(row) for row in hazard])
    free_after = free_before * (1 - hazard)
    incidence_jumps = free_before * ratio(events, at_risk)
    # The patients who would be followed had nobody had either outcome, and those yet to have this one.
    uncensored = ratio(at_risk, free_before)
    subdistribution_at_risk = uncensored * (1 - np.cumsum(incidence_jumps, axis=1) + incidence_jumps)
    all_uncensored, all_events = uncensored.sum(axis=0), events.sum(axis=0)
    expected = ratio(subdistribution_at_risk, subdistribution_at_risk.sum(axis=0)) @ all_events
    score = events.sum(axis=1) - expected

    # The variance is taken under the null hypothesis, at the pooled cumulative incidence. Each group adds a
    # term for its events, and one for its competing outcomes, which act on the later risk sets.
    pooled_jumps = ratio(all_events, all_uncensored)
    without_event = 1 - np.cumsum(pooled_jumps)
    pooled_hazard = ratio(pooled_jumps, without_event + pooled_jumps)
    identity = np.eye(len(weights))
    variance = np.zeros_like(identity)
    for number, size in enumerate(uncensored):
        direct = uncensored * (identity[:, [number]] - ratio(size, all_uncensored))
        increments = direct * pooled_hazard
        later = increments.sum(axis=1, keepdims=True) - np.cumsum(increments, axis=1)
        odds = ratio(without_event, free_after[number])
        influence = np.where(free_after[number] > 0, direct + (1 - odds) * later, direct + later)
        event_variance = ratio(pooled_jumps, size)
        event_variance *= _tie_correction(all_events, all_uncensored * free_before[number])
        competing_variance = ratio(competing[number], size**2)
        competing_variance *= _tie_correction(competing[number], at_risk[number])
        variance += (influence * event_variance) @ influence.T
        variance += (later * odds**2 * competing_variance) @ later.T
    return chi_squared(score[:-1], variance[:-1, :-1])


def _tie_correction(events: Floats, at_risk: Floats) -> Floats:
    """The hypergeometric factor on the variance of d tied events among n: 1 − (d − 1) / (n − 1)."""
    return 1 - ratio(np.maximum(events - 1, 0), at_risk - 1)
