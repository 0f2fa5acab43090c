"""The scale on which each kind of quantity gets its interval, and the rules that withhold one.

Resamples of a fit at a limit run to the same limit. Their interval for that quantity has no width, and would
read as certainty. The library, the JSON and the reports all get their intervals through these rules.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from curemodel.estimation.boundary import EXTREME_INCIDENCE
from curemodel.estimation.fitting import Fit
from curemodel.families.compiled import Array

# With these diagnostics a parameter's coefficients stop wherever the search does, in every resample.
_ADRIFT = {"tau": ("tau_at_limit", "at_independence"), "incidence": ("incidence_at_limit",)}
# The logit of about 99.9%.
_TAIL = 7.0
# Nearer to 1 than this, a small step changes a probability by no more than its rounding does. The delta
# method would take that noise for a standard error.
NEARLY_ONE = 1 - 1e-10


@dataclass(frozen=True)
class Scale:
    """Where a quantity is near enough to normal, and so where its Wald interval is symmetric.

    narrowest: a fit's interval is withheld if it is narrower than this.
    assumable: the model can fix the quantity. An interval without width then marks an assumption, not
        knowledge, and is withheld.
    without_cure: where the quantity goes if those who seem cured have the event later on. NaN: anywhere.
    """

    forward: Callable[[Array], Array]
    back: Callable[[Array], Array]
    narrowest: float = -np.inf
    assumable: bool = False
    without_cure: float | None = None


# The models of an ensemble may each need their own scale.
Scaling = Scale | Callable[[Fit], Scale]

PLAIN = Scale(np.asarray, np.asarray)
POSITIVE = Scale(lambda x: np.log(np.maximum(x, 1e-300)), np.exp)
LOGIT = Scale(lambda p: special.logit(np.clip(p, 1e-300, 1 - 1e-16)), special.expit)
SIGNED = Scale(lambda x: np.arctanh(np.clip(x, -1 + 1e-16, 1 - 1e-16)), np.tanh)
NEGATIVE = Scale(lambda x: -LOGIT.forward(-x), lambda x: -special.expit(-x))


def _compressed(p: Array) -> Array:
    logit = LOGIT.forward(np.minimum(p, NEARLY_ONE))
    return np.clip(logit, -_TAIL, _TAIL) * (1 + np.log(np.maximum(np.abs(logit) / _TAIL, 1.0)))


def _expanded(x: Array) -> Array:
    return special.expit(np.clip(x, -_TAIL, _TAIL) * np.exp(np.maximum(np.abs(x) / _TAIL, 1.0) - 1))


# For curves: the logit, and in the far tails its logarithm. There the logit's error grows with the logit
# itself, and a probability of 10⁻¹⁰ would get an upper limit near 1.
PROBABILITY = Scale(_compressed, _expanded)


def scale_for(scaling: Scaling, fit: Fit) -> Scale:
    return scaling if isinstance(scaling, Scale) else scaling(fit)


def flagged(fit: Fit, *codes: str) -> bool:
    """Whether the fit has any of these diagnostics."""
    return any(diagnostic.code in codes for diagnostic in fit.diagnostics)


def adrift(fit: Fit) -> list[str]:
    """The parameters whose coefficients get no standard error and no interval."""
    return [parameter for parameter, codes in _ADRIFT.items() if flagged(fit, *codes)]


def tau_withheld(fit: Fit) -> bool:
    return flagged(fit, "tau_at_limit", "not_converged")


def tau_scale(fit: Fit) -> Scale:
    """Tau's own link, so that its interval agrees with the coefficient's."""
    link = {0: SIGNED, 1: LOGIT, -1: NEGATIVE}[fit.design.copula.side if fit.model.estimates_tau else 0]
    return replace(link, narrowest=np.inf if tau_withheld(fit) else -np.inf, assumable=True)


def narrowest_cure(*fits: Fit) -> float:
    """An irregular fit's interval for cure that is this narrow has only followed it to its limit."""
    return -np.inf if all(fit.regular for fit in fits) else 1 - EXTREME_INCIDENCE


def cure_scale(fit: Fit) -> Scale:
    return replace(LOGIT, narrowest=narrowest_cure(fit), assumable=True, without_cure=0.0)


def incidence_scale(fit: Fit) -> Scale:
    return replace(cure_scale(fit), without_cure=1.0)


def cure_difference_scale(fit: Fit) -> Scale:
    return replace(SIGNED, narrowest=narrowest_cure(fit), without_cure=np.nan)


def odds_scale(fit: Fit) -> Scale:
    """For a ratio of the odds of cure, which runs off with the incidence."""
    return replace(POSITIVE, narrowest=np.inf if "incidence" in adrift(fit) else -np.inf, assumable=True)


# For a quantile of the latency.
LATENCY = replace(POSITIVE, without_cure=np.inf)


def time_to_cure_scale(fit: Fit) -> Scale:
    return replace(odds_scale(fit), without_cure=np.nan)


def recentred(values: Array, exact: Array, scale: Scale) -> Array:
    """Move draws averaged over a spread of patients, so that the first is the whole cohort's value."""
    if np.allclose(values[0], exact, rtol=1e-8, atol=0.0):
        return values
    with np.errstate(invalid="ignore", over="ignore"):
        moved = scale.back(scale.forward(values) - scale.forward(values[0]) + scale.forward(exact))
    return np.where(values == values[0], exact, moved)
