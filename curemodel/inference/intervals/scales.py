"""The scale on which each kind of quantity gets its interval, and the rules that withhold one.

When a fit is at the limit of a parameter, its resamples run to the same limit. Their interval for that
quantity has no width, and would read as certainty. The library, the JSON and the reports all get their
intervals through these rules.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from curemodel.estimation.boundary import EXTREME_INCIDENCE
from curemodel.estimation.fitting import Fit
from curemodel.families.compiled import Array

# With these diagnostics a parameter's coefficients stop wherever the search does, in every resample.
_BOUNDARY_DIAGNOSTICS = {"tau": ("tau_at_limit", "at_independence"), "incidence": ("incidence_at_limit",)}
# The logit of about 99.9%.
_TAIL = 7.0
# Nearer to 1 than this, a small step changes a probability by no more than its rounding does. The delta
# method would take that noise for a standard error.
NEARLY_ONE = 1 - 1e-10


@dataclass(frozen=True)
class Scale:
    """The transformation under which a quantity is nearly normal, and its Wald interval is symmetric.

    min_width: a fit's interval is withheld if it is narrower than this.
    assumable: the model can fix the quantity. An interval without width then marks an assumption, not
        knowledge, and is withheld.
    without_cure: the quantity's value if those who seem cured have the event later on. NaN: any value.
    """

    link: Callable[[Array], Array]
    inverse: Callable[[Array], Array]
    min_width: float = -np.inf
    assumable: bool = False
    without_cure: float | None = None


# The models of an ensemble may each need their own scale.
Scaling = Scale | Callable[[Fit], Scale]

IDENTITY = Scale(np.asarray, np.asarray)
LOG = Scale(lambda value: np.log(np.maximum(value, 1e-300)), np.exp)
LOGIT = Scale(lambda p: special.logit(np.clip(p, 1e-300, 1 - 1e-16)), special.expit)
# For a quantity between −1 and 1.
FISHER_Z = Scale(lambda value: np.arctanh(np.clip(value, -1 + 1e-16, 1 - 1e-16)), np.tanh)
# For a quantity between −1 and 0.
NEGATIVE_LOGIT = Scale(lambda value: -LOGIT.link(-value), lambda linked: -special.expit(-linked))


def _log_tailed_logit(p: Array) -> Array:
    logit = LOGIT.link(np.minimum(p, NEARLY_ONE))
    return np.clip(logit, -_TAIL, _TAIL) * (1 + np.log(np.maximum(np.abs(logit) / _TAIL, 1.0)))


def _inverse_log_tailed_logit(linked: Array) -> Array:
    return special.expit(np.clip(linked, -_TAIL, _TAIL) * np.exp(np.maximum(np.abs(linked) / _TAIL, 1.0) - 1))


# For curves: the logit, and in the far tails its logarithm. There the logit's error grows with the logit
# itself, and a probability of 10⁻¹⁰ would get an upper limit near 1.
PROBABILITY = Scale(_log_tailed_logit, _inverse_log_tailed_logit)


def scale_for(scaling: Scaling, fit: Fit) -> Scale:
    return scaling if isinstance(scaling, Scale) else scaling(fit)


def has_diagnostic(fit: Fit, *codes: str) -> bool:
    """Whether the fit has any of these diagnostics."""
    return any(diagnostic.code in codes for diagnostic in fit.diagnostics)


def parameters_at_boundary(fit: Fit) -> list[str]:
    """The parameters whose coefficients get no standard error and no interval."""
    return [parameter for parameter, codes in _BOUNDARY_DIAGNOSTICS.items() if has_diagnostic(fit, *codes)]


def tau_withheld(fit: Fit) -> bool:
    return has_diagnostic(fit, "tau_at_limit", "not_converged")


def tau_scale(fit: Fit) -> Scale:
    """Tau's own link, so that its interval agrees with the coefficient's."""
    side = fit.design.copula.side if fit.model.estimates_tau else 0
    scale = {0: FISHER_Z, 1: LOGIT, -1: NEGATIVE_LOGIT}[side]
    return replace(scale, min_width=np.inf if tau_withheld(fit) else -np.inf, assumable=True)


def min_cure_width(*fits: Fit) -> float:
    """An irregular fit's interval for cure that is narrower than this has only followed it to its limit."""
    return -np.inf if all(fit.regular for fit in fits) else 1 - EXTREME_INCIDENCE


def cure_scale(fit: Fit) -> Scale:
    return replace(LOGIT, min_width=min_cure_width(fit), assumable=True, without_cure=0.0)


def incidence_scale(fit: Fit) -> Scale:
    return replace(cure_scale(fit), without_cure=1.0)


def cure_difference_scale(fit: Fit) -> Scale:
    return replace(FISHER_Z, min_width=min_cure_width(fit), without_cure=np.nan)


def odds_scale(fit: Fit) -> Scale:
    """For an odds ratio of cure, which diverges when the incidence is at its limit."""
    withheld = "incidence" in parameters_at_boundary(fit)
    return replace(LOG, min_width=np.inf if withheld else -np.inf, assumable=True)


# For a quantile of the latency.
LATENCY = replace(LOG, without_cure=np.inf)


def time_to_cure_scale(fit: Fit) -> Scale:
    return replace(odds_scale(fit), without_cure=np.nan)


def recentred(values: Array, exact: Array, scale: Scale) -> Array:
    """Shift draws that were averaged over a subsample, so that the first is the whole cohort's value."""
    if np.allclose(values[0], exact, rtol=1e-8, atol=0.0):
        return values
    with np.errstate(invalid="ignore", over="ignore"):
        shifted = scale.inverse(scale.link(values) - scale.link(values[0]) + scale.link(exact))
    return np.where(values == values[0], exact, shifted)
