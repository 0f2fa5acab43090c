"""Goodness of fit of the two Cox models: their cumulative incidences against Aalen–Johansen's, by stratum."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from curemodel.data.observations import Floats
from curemodel.data.risk_sets import ratio, sums, survival_before
from curemodel.data.summaries.strata import Stratum
from curemodel.inference.observed.cox import relative_risk
from curemodel.inference.sensitivity.cox_pair import OUTCOMES, CoxPair
from curemodel.inference.sensitivity.periods import PiecewiseFit
from curemodel.thresholds import ADJUSTMENT_GAP, CLEAR_GAP, FEW_STRATA, FEWEST_AT_RISK, FEWEST_OUTCOMES


@dataclass(frozen=True)
class Misfit:
    """The largest gap in a stratum between an outcome's cumulative incidence and the Cox models' version.

    It is at `time`. The gap is beyond chance from the time `since`.
    """

    covariate: str
    stratum: str
    outcome: int
    since: float
    time: float
    model: float
    observed: float


def find_misfits(
    pair: CoxPair, fits: Sequence[PiecewiseFit], strata: Mapping[str, Sequence[Stratum]]
) -> tuple[Misfit, ...]:
    """`strata` has each covariate's, over the pair's rows. Bonferroni's correction allows for many."""
    comparisons = max(sum(map(len, strata.values())) / FEW_STRATA, 1.0)
    critical_z = -special.ndtri(special.ndtr(-CLEAR_GAP) / comparisons)
    risk_sets = pair.risk_sets
    times, time_of_step = np.unique(risk_sets.time, return_inverse=True)

    def over_groups(by_step: Floats) -> Floats:
        return sums(time_of_step, by_step)

    def within(covariate: str, stratum: Stratum) -> Iterator[Misfit]:
        weight = pair.weight * stratum.mask
        at_risk = over_groups(risk_sets.total(weight))
        squares = over_groups(risk_sets.total(weight * weight / pair.observed.patients_per_row))
        effective_size = ratio(at_risk**2, squares)
        observed_hazards = [
            ratio(over_groups(risk_sets.leaving(weight * is_event)), at_risk) for is_event in pair.is_event
        ]
        model_hazards = [
            ratio(over_groups(events), at_risk) for events in _expected_events(pair, fits, weight)
        ]
        observed_free, model_free = (
            survival_before(event + dependent) for event, dependent in (observed_hazards, model_hazards)
        )
        for outcome, hazard, model_hazard in zip(OUTCOMES, observed_hazards, model_hazards, strict=True):
            observed = np.cumsum(observed_free * hazard)
            model = np.cumsum(model_free * model_hazard)
            se = np.sqrt(np.cumsum(model_free**2 * ratio(model_hazard, effective_size)))
            gap = np.abs(model - observed)
            clear = (
                (gap > np.maximum(ADJUSTMENT_GAP, critical_z * se))
                & (effective_size >= FEWEST_AT_RISK)
                & (np.cumsum(effective_size * np.maximum(hazard, model_hazard)) >= FEWEST_OUTCOMES)
            )
            if clear.any():
                worst = np.argmax(np.where(clear, gap, 0.0))
                yield Misfit(
                    covariate,
                    stratum.label,
                    outcome,
                    since=float(times[np.argmax(clear)]),
                    time=float(times[worst]),
                    model=float(model[worst]),
                    observed=float(observed[worst]),
                )

    return tuple(misfit for name in strata for stratum in strata[name] for misfit in within(name, stratum))


def _expected_events(pair: CoxPair, fits: Sequence[PiecewiseFit], weight: Floats) -> Floats:
    """[outcome, step]: the events that the models expect of the rows, with these weights."""
    risk_sets, rows = pair.risk_sets, np.flatnonzero(weight)
    columns = pair.columns[:, rows]
    weighted_risk = np.zeros(len(weight))
    expected = np.zeros((len(OUTCOMES), risk_sets.size))
    for events, fit, spec in zip(expected, fits, pair.specs, strict=True):
        period = spec.period_of(risk_sets.time)
        for number, coefficients in enumerate(fit.coefficients):
            weighted_risk[rows] = weight[rows] * relative_risk(coefficients, columns)
            events += risk_sets.total(weighted_risk) * fit.baseline_hazard * (period == number)
    return expected
