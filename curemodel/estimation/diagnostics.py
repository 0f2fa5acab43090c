"""The reasons to doubt one fit."""

from collections.abc import Iterator

import numpy as np
from scipy import special

from curemodel.data.cohort import DEPENDENT, EVENT
from curemodel.data.summaries.clock import Clock
from curemodel.diagnostic import (
    AT_INDEPENDENCE,
    FEW_EVENTS,
    INCIDENCE_AT_LIMIT,
    NOT_CONVERGED,
    RIVAL_PEAK,
    SINGULAR_INFORMATION,
    TAU_AT_LIMIT,
    WEAK_DEPENDENCE_INFORMATION,
)
from curemodel.estimation.boundary import EXTREME_INCIDENCE, incidence_logits, row_taus
from curemodel.estimation.covariance import Covariance
from curemodel.estimation.search import SearchResult
from curemodel.families.compiled import Array
from curemodel.message import Message
from curemodel.model.encoding import INTERCEPT, is_categorical
from curemodel.model.identifiability import identifiability
from curemodel.model.likelihood import Likelihood
from curemodel.model.overview import Overview
from curemodel.statement import Covariate, Statement

# Half the 95% point of χ²₁: the drop in log-likelihood that bounds a 95% interval.
DROP_95 = 1.9207
# A local maximum this close is one that a slightly different sample could well have preferred.
_RIVAL_WITHIN = 3.0
_EVENTS_PER_COEFFICIENT = 10
_EVENTS_PER_LEVEL = 5
_MOST_SHORTAGES_NAMED = 4
# The data say little about tau if its 95% interval spans this much.
_WIDE_INTERVAL = 0.6


def diagnose(
    likelihood: Likelihood,
    result: SearchResult,
    overviews: list[Overview],
    boundaries: list[str],
    covariance: Covariance,
    clock: Clock,
) -> tuple[Message, ...]:
    """`overviews` has one for each local maximum, and `boundaries` the codes of those that the best is on."""
    design, rows = likelihood.design, likelihood.rows
    best = result.maxima[0]
    messages = []
    if not best.converged:
        messages.append(NOT_CONVERGED(Statement("not_converged")))
    if "tau_at_limit" in boundaries:
        messages.append(_tau_at_limit(likelihood, best.point))
    if "incidence_at_limit" in boundaries:
        messages.append(_incidence_at_limit(likelihood, best.point))
    messages += _rival_maximum(result, overviews, design.model.estimates_tau, clock)
    if covariance.undetermined:
        messages.append(_singular_information(*covariance.undetermined))
    if "at_independence" in boundaries:
        messages.append(AT_INDEPENDENCE(Statement("at_independence", copula=design.copula.name)))
    messages += _few_events(likelihood)
    messages += _weak_dependence_in_search(likelihood, result, overviews[0])
    messages += identifiability(design, rows.covariates, rows.observed).diagnostics
    return tuple(messages)


def _tau_at_limit(likelihood: Likelihood, point: Array) -> Message:
    taus = row_taus(likelihood, point)
    extreme = float(taus[np.argmax(np.abs(taus))])
    return TAU_AT_LIMIT(Statement("tau_at_limit", tau=extreme, varies=len(taus) > 1))


def _incidence_at_limit(likelihood: Likelihood, point: Array) -> Message:
    observed = likelihood.rows.observed
    logits = incidence_logits(likelihood, point)
    limit = special.logit(EXTREME_INCIDENCE)
    return INCIDENCE_AT_LIMIT(
        Statement(
            "incidence_at_limit",
            never_cured=float(observed.patients_per_row @ (logits > limit)),
            always_cured=float(observed.patients_per_row @ (logits < -limit)),
            patients=observed.patients,
        )
    )


def _rival_maximum(
    result: SearchResult, overviews: list[Overview], with_tau: bool, clock: Clock
) -> tuple[Message, ...]:
    """The highest other local maximum that fits almost as well and gives another answer."""
    for maximum, overview in zip(result.maxima[1:], overviews[1:], strict=True):
        gap = result.maxima[0].value - maximum.value
        if gap < _RIVAL_WITHIN and overview.differs_from(overviews[0]):
            statement = Statement(
                "rival_maximum",
                log_likelihood_gap=float(gap),
                rival=overview.statement(with_tau, clock),
                best=overviews[0].statement(with_tau, clock),
            )
            return (RIVAL_PEAK(statement),)
    return ()


def _singular_information(parameter: str, term: str) -> Message:
    effect = None if term == INTERCEPT else term
    return SINGULAR_INFORMATION(Statement("singular_information", parameter=parameter, term=effect))


def _few_events(likelihood: Likelihood) -> tuple[Message, ...]:
    shortages = list(_shortages(likelihood))
    if not shortages:
        return ()
    named = tuple(shortage for shortage, _ in shortages[:_MOST_SHORTAGES_NAMED])
    statement = Statement(
        "few_events",
        shortages=named,
        more=len(shortages) - len(named),
        due_to_covariates=any(due_to_covariates for _, due_to_covariates in shortages),
        per_coefficient=_EVENTS_PER_COEFFICIENT,
        per_level=_EVENTS_PER_LEVEL,
    )
    return (FEW_EVENTS(statement),)


def _shortages(likelihood: Likelihood) -> Iterator[tuple[Statement, bool]]:
    """Too few events per coefficient or in a level; and whether a covariate has a part in that."""
    design, rows = likelihood.design, likelihood.rows
    for outcome, roles in ((EVENT, ("incidence", "latency")), (DEPENDENT, ("censoring", "tau"))):
        counts = rows.observed.patients_per_row * (rows.outcome == outcome)
        coefficients = len(design.positions(*roles))
        predictors = [predictor for role in roles for predictor in design.part(role)]
        columns = dict.fromkeys(column for predictor in predictors for column in predictor.columns)
        if counts.sum() < _EVENTS_PER_COEFFICIENT * coefficients:
            shortage = Statement(
                "few_per_coefficient", outcome=outcome, count=round(counts.sum()), coefficients=coefficients
            )
            yield shortage, bool(columns)
        for column in columns:
            values = rows.covariates[column]
            if not is_categorical(values):
                continue
            by_level = np.bincount(values.cat.codes, counts, len(values.cat.categories))
            for level, count in zip(values.cat.categories, by_level, strict=True):
                if count < _EVENTS_PER_LEVEL:
                    group = Covariate(column, level)
                    yield Statement("few_in_level", outcome=outcome, count=round(count), group=group), True


def _weak_dependence_in_search(
    likelihood: Likelihood, result: SearchResult, overview: Overview
) -> tuple[Message, ...]:
    """From the few points of the profile likelihood that the search met, which only understate its width."""
    if not result.profile or likelihood.design.predictors["tau"].terms:
        return ()
    highest = max(result.profile.values()) if likelihood.design.model.truncated else result.maxima[0].value
    supported = [overview.tau, *(tau for tau, value in result.profile.items() if value > highest - DROP_95)]
    return weak_dependence(min(supported), max(supported))


def weak_dependence(lowest: float, highest: float) -> tuple[Message, ...]:
    """The diagnostic for a profile likelihood that supports every tau, or pieces, between these two."""
    if highest - lowest < _WIDE_INTERVAL:
        return ()
    statement = Statement("weak_dependence_information", lowest=lowest, highest=highest)
    return (WEAK_DEPENDENCE_INFORMATION(statement),)
