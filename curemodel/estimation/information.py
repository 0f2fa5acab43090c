"""The coefficients' covariance from the observed information, or the reason for withholding it."""

from dataclasses import dataclass

import numpy as np

from curemodel.data.observations import Observations
from curemodel.estimation.edges import at_truncation_bound, taus
from curemodel.estimation.optimiser import Peak
from curemodel.families.compiled import Array
from curemodel.model.design import Predictor
from curemodel.model.encoding import INTERCEPT
from curemodel.model.likelihood import Likelihood

# Below this eigenvalue a standardised coefficient has a standard error above 10 on its link scale.
_SMALLEST = 0.01


@dataclass(frozen=True)
class Information:
    """`covariance` is in the user's units, with NaN in the rows and columns that are withheld.

    `flat` names the coefficient that the data say least about, if the matrix is singular. With sampling
    weights `effective_size` is the trace of the sandwich times the information (Lumley and Scott's AIC).
    """

    covariance: Array
    withheld: str | None
    flat: tuple[str, str] | None
    effective_size: float | None = None


def information(likelihood: Likelihood, peak: Peak, at_edges: list[str]) -> Information:
    design = likelihood.design
    held = design.positions("tau") if {"at_independence", "tau_at_limit"} & set(at_edges) else []
    free = np.setdiff1d(np.arange(design.size), held)
    matrix = -peak.evaluation.hessian[np.ix_(free, free)]

    scale = np.ones(design.size)
    if design.model.estimates_tau and design.copula.side and not held:
        # Near independence a one-sided link stretches tau without bound, which is no lack of information.
        size = np.abs(taus(likelihood, peak.point))
        scale[design.positions("tau")] = max(1.0, 0.2 / (size * (1 - size)).max())
    values, axes = np.linalg.eigh(matrix * np.outer(scale[free], scale[free]))
    singular = values[0] < max(_SMALLEST, 1e-11 * values[-1])
    flat = _flattest(likelihood, free, axes[:, 0]) if singular else None

    covariance = np.full((design.size, design.size), np.nan)
    if reason := _reason_to_withhold_all(likelihood, peak, at_edges, singular):
        return Information(covariance, f"Standard errors and Wald intervals are withheld: {reason}.", flat)
    transform = likelihood.standard.transform[np.ix_(free, free)]
    inverse, effective = np.linalg.inv(matrix), None
    if (observed := likelihood.rows.observed).sampling or observed.imputation is not None:
        inverse = _sandwich(inverse, inverse @ likelihood.scores(peak.point)[free], observed)
        effective = float(np.trace(inverse @ matrix)) + len(held)
    covariance[np.ix_(free, free)] = transform @ inverse @ transform.T
    reasons = []
    if held:
        reasons.append(
            "Tau has no Wald interval at the edge of its range; the other intervals take it as zero."
        )
    if "incidence_at_limit" in at_edges:
        covariance[design.positions("incidence")] = covariance[:, design.positions("incidence")] = np.nan
        reasons.append("The incidence has no Wald intervals because it is at its limit.")
    return Information(covariance, " ".join(reasons) or None, flat, effective)


def _sandwich(inverse: Array, influence: Array, observed: Observations) -> Array:
    """Robust to sampling weights, and by Rubin's rules for imputations.

    An imputation's own estimate is taken to lie one Newton step from that of the stacked rows.
    """
    covariance = (influence / observed.patients_per_row) @ influence.T if observed.sampling else inverse
    if observed.imputation is None:
        return covariance
    count = int(observed.imputation.max())
    steps = count * influence @ (observed.imputation[:, None] == np.arange(1, count + 1))
    return covariance + (1 + 1 / count) * np.atleast_2d(np.cov(steps))


def _reason_to_withhold_all(
    likelihood: Likelihood, peak: Peak, at_edges: list[str], singular: bool
) -> str | None:
    if not peak.converged:
        return "the search stopped short of a peak"
    if "tau_at_limit" in at_edges:
        return "tau is at its limit, where the likelihood has no peak to measure"
    if singular and "incidence_at_limit" in at_edges:
        return "the incidence is at its limit, where the likelihood has no peak to measure"
    if singular:
        return "the likelihood is flat in at least one direction, so the information matrix is singular"
    if at_truncation_bound(likelihood, peak.point):
        return "an event lies at the very end of the truncated latency, so only the bootstrap applies"
    return None


def _flattest(likelihood: Likelihood, free: Array, direction: Array) -> tuple[str, str]:
    """The parameter and term that move most along the flattest direction."""
    design, transform = likelihood.design, likelihood.standard.transform
    move = np.zeros(design.size)
    move[free] = direction
    equation = max(design.variables, key=lambda equation: float(np.linalg.norm(move[equation.span])))
    if not isinstance(equation, Predictor):
        return equation.parameter, INTERCEPT
    spread = equation.matrix(likelihood.rows.covariates).std(axis=0)
    effects = np.abs((transform @ move)[equation.span]) * spread
    return equation.parameter, equation.names[int(np.argmax(effects)) if effects.max() > 0.1 else 0]
