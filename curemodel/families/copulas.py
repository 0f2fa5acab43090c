"""The copulas that join the event time and the dependent censoring time.

They join distribution functions: u = F_T first, v = F_C second. A copula is three formulas in
a = logit u, b = logit v and its parameter, one for each thing that can be seen of a patient:

    event            log P(V > v | U = u)
    dependent        log P(U > u | V = v)
    administrative   log P(U > u, V > v)

To add a copula, write them and add a line to `COPULAS`.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from curemodel.families.compiled import Array, formula, inlined, specialise
from curemodel.families.elementary import (
    exp,
    log,
    log1p,
    log_add,
    log_complement,
    log_cumulative_hazard,
    log_failure,
    log_sinhc,
    logistic,
    logit_failure,
    softplus,
    sqrt,
)
from curemodel.families.jet import Jet, store, variable
from curemodel.families.kendall import (
    TAU_LIMIT,
    clayton_theta,
    frank_theta,
    gaussian_rho,
    gumbel_excess,
    joe_excess,
)
from curemodel.families.normal import log_normal_cdf, log_orthant, normal_score
from curemodel.families.stack import height

Formula = Callable[[Jet, Jet, Jet], Jet]
_EVENT: Any = None  # `specialise` fills these three in for each family.
_DEPENDENT: Any = None
_ADMINISTRATIVE: Any = None


def _rows(theta: Array, a: Array, b: Array, events: int, observed: int, out: Array) -> None:
    # With a loop for each formula, and indices that cannot be negative, the compiler can vectorise.
    events, observed = min(events, len(a)), min(observed, len(a))
    for place in range(events):
        parameter, first, second = _arguments(theta, a, b, place)
        store(out, place, _EVENT(first, second, parameter), 3)
    for place in range(observed - events):
        row: Any = np.uintp(events + place)
        parameter, first, second = _arguments(theta, a, b, row)
        store(out, row, _DEPENDENT(second, first, parameter), 3)
    for place in range(len(a) - observed):
        row = np.uintp(observed + place)
        parameter, first, second = _arguments(theta, a, b, row)
        store(out, row, _ADMINISTRATIVE(first, second, parameter), 3)


@inlined
def _arguments(theta: Array, a: Array, b: Array, row: int) -> tuple[Jet, Jet, Jet]:
    return variable(theta[row], 0), variable(a[row], 1), variable(b[row], 2)


@dataclass(frozen=True, eq=False)
class Copula:
    """`dependent` takes (b, a), so that an exchangeable copula has one formula for both conditionals.

    `parameter` maps Kendall's tau to the formulas' parameter and its two derivatives in tau.
    """

    name: str
    label: str
    tau_range: tuple[float, float]
    parameter: Callable[[Array], tuple[Array, Array, Array]]
    event: Formula
    dependent: Formula
    administrative: Formula

    @property
    def side(self) -> int:
        """+1 or −1 where tau has that sign only, so that independence is on the boundary; otherwise 0."""
        return int(np.sign(sum(self.tau_range)))

    @cached_property
    def _kernel(self) -> Callable[..., None]:
        return specialise(
            _rows,
            self.name,
            _EVENT=self.event,
            _DEPENDENT=self.dependent,
            _ADMINISTRATIVE=self.administrative,
        )

    def stack(self, theta: Array, a: Array, b: Array, events: int, observed: int) -> Array:
        """The stack in (parameter, a, b), for rows ordered as events, dependent, administrative.

        The events end at row `events` and the dependent censorings at row `observed`.
        """
        out = np.empty((height(3), len(a)))
        self._kernel(theta, a, b, events, observed, out)
        return out


@inlined
def _independent_conditional(a: Jet, b: Jet, theta: Jet) -> Jet:
    return -softplus(b)


@inlined
def _independent_joint(a: Jet, b: Jet, theta: Jet) -> Jet:
    return -softplus(a) - softplus(b)


@inlined
def _frank_conditional(a: Jet, b: Jet, theta: Jet) -> Jet:
    """logit P(V ≤ v | U = u) = θ (v − u) + log((1 − exp(−θ v)) / (1 − exp(−θ (1 − v))))."""
    v, not_v = logistic(b)
    return -softplus(b + theta * (0.5 - logistic(a)[0]) + log_sinhc(theta * v) - log_sinhc(theta * not_v))


@inlined
def _frank_factor(x: Jet) -> Jet:
    """log((1 − exp(−x)) / x)."""
    return log_sinhc(x) - 0.5 * x


@inlined
def _frank_joint(a: Jet, b: Jet, theta: Jet) -> Jet:
    """C(1 − u, 1 − v) = −log(1 − z) / θ, as Frank's copula is its own survival copula."""
    v, not_v = logistic(b)
    x, y = theta * logistic(a)[1], theta * not_v
    second = _frank_factor(y) - softplus(b)
    whole = _frank_factor(theta)
    log_ratio = _frank_factor(x) - softplus(a) + second - whole
    z = theta * exp(log_ratio)
    if abs(z.value) < 0.003:
        return log_ratio + log1p(z * (1 / 2 + z * (1 / 3 + z * (1 / 4 + z * (1 / 5 + z / 6)))))
    if z.value < 0.99:
        return log(-log1p(-z) / theta)
    # Here 1 − z would cancel, so it is written as a sum of two positive terms.
    return log((whole - log_add(second - x, _frank_factor(theta * v) - softplus(-b) - y)) / theta)


@inlined
def _log_shortfall(log_ratio: Jet, w: Jet, log_theta: Jet) -> Jet:
    """log(1 − (1 + exp(w))^(1/θ) / (1 + ratio)), which both Gumbel's and Joe's joint survival need."""
    whole = log_cumulative_hazard(log_ratio)
    return log_failure(whole + log_complement(log_cumulative_hazard(w) - log_theta - whole))


@inlined
def _gumbel_conditional(a: Jet, b: Jet, excess: Jet) -> Jet:
    """With x = −log u, y = −log v and s = log(1 + (y/x)^θ): −log h = x (exp(s/θ) − 1) + (1 − 1/θ) s."""
    log_x = log_cumulative_hazard(-a)
    log_s = log_cumulative_hazard((1.0 + excess) * (log_cumulative_hazard(-b) - log_x)) - log1p(
        excess
    )  # of s / θ
    return log_failure(log_add(log_x + logit_failure(log_s), log(excess) + log_s))


@inlined
def _gumbel_joint(a: Jet, b: Jet, excess: Jet) -> Jet:
    """(1 − u)(1 − v) + u v (exp(D) − 1), with D = x + y − (x^θ + y^θ)^(1/θ) ≥ 0."""
    if a.value > b.value:
        a, b = b, a
    log_x = log_cumulative_hazard(-a)
    log_ratio = log_cumulative_hazard(-b) - log_x
    log_d = log_x + softplus(log_ratio) + _log_shortfall(log_ratio, (1.0 + excess) * log_ratio, log1p(excess))
    return softplus(a + b + logit_failure(log_d)) - softplus(a) - softplus(b)


@inlined
def _power_odds(a: Jet, log_theta: Jet) -> Jet:
    """log((1 − u)^−θ − 1)."""
    return logit_failure(log_theta + log_cumulative_hazard(a))


@inlined
def _joe_conditional(a: Jet, b: Jet, excess: Jet) -> Jet:
    """With p = (1 − u)^θ and q = (1 − v)^θ: h = (1 − q) (1 + q (1 − p) / p)^(1/θ − 1)."""
    log_theta = log1p(excess)
    w = _power_odds(a, log_theta) - (1.0 + excess) * softplus(b)
    return log_failure(
        log_add(
            log(excess) - log_theta + log_cumulative_hazard(w),
            log_cumulative_hazard(-_power_odds(b, log_theta)),
        )
    )


@inlined
def _joe_joint(a: Jet, b: Jet, excess: Jet) -> Jet:
    """(1 − u) + (1 − v) − (p + q − p q)^(1/θ)."""
    if a.value > b.value:
        a, b = b, a
    log_theta = log1p(excess)
    x, y = softplus(a), softplus(b)  # −log(1 − u) and −log(1 − v)
    w = _power_odds(a, log_theta) - (1.0 + excess) * y
    return softplus(x - y) - x + _log_shortfall(x - y, w, log_theta)


# Clayton's copula is C = u (1 + exp(w))^(−1/θ), with h = (1 + exp(w))^(−1 − 1/θ). A rotation reflects u or v,
# which negates its logit and swaps "above" for "below": 90 reflects u, 270 reflects v and 180 both.


@inlined
def _clayton_w(a: Jet, b: Jet, theta: Jet) -> Jet:
    """w = log(u^θ (v^−θ − 1))."""
    return _power_odds(-b, log(theta)) - theta * softplus(-a)


@inlined
def _clayton_conditional(a: Jet, b: Jet, theta: Jet) -> Jet:
    return log_failure(log1p(1.0 / theta) + log_cumulative_hazard(_clayton_w(a, b, theta)))


@inlined
def _clayton_joint(a: Jet, b: Jet, theta: Jet) -> Jet:
    """(1 − u)(1 − v) + u v (exp(D) − 1), with θ D = −log(1 − (1 − u^θ)(1 − v^θ))."""
    log_theta = log(theta)
    x, y = _power_odds(-a, log_theta), _power_odds(-b, log_theta)
    log_d = log_cumulative_hazard(x + y - softplus(log_add(x, y))) - log_theta
    return softplus(a + b + logit_failure(log_d)) - softplus(a) - softplus(b)


@inlined
def _clayton_given_reflected(a: Jet, b: Jet, theta: Jet) -> Jet:
    return _clayton_conditional(-a, b, theta)


@inlined
def _clayton_other_reflected(a: Jet, b: Jet, theta: Jet) -> Jet:
    return -(1.0 + 1.0 / theta) * softplus(_clayton_w(a, -b, theta))


@inlined
def _clayton_both_reflected(a: Jet, b: Jet, theta: Jet) -> Jet:
    return _clayton_other_reflected(-a, b, theta)


@inlined
def _clayton90_joint(a: Jet, b: Jet, theta: Jet) -> Jet:
    """(1 − u) − C(1 − u, v)."""
    return log_failure(log_cumulative_hazard(_clayton_w(-a, b, theta)) - log(theta)) - softplus(a)


@inlined
def _clayton270_joint(a: Jet, b: Jet, theta: Jet) -> Jet:
    return _clayton90_joint(b, a, theta)


@inlined
def _clayton180_joint(a: Jet, b: Jet, theta: Jet) -> Jet:
    """C(1 − u, 1 − v)."""
    return -softplus(a) - softplus(_clayton_w(-a, -b, theta)) / theta


@formula
def _gaussian_conditional(a: Jet, b: Jet, rho: Jet) -> Jet:
    return log_normal_cdf((rho * normal_score(a) - normal_score(b)) / sqrt(1.0 - rho * rho))


@formula
def _gaussian_joint(a: Jet, b: Jet, rho: Jet) -> Jet:
    return log_orthant(normal_score(a), normal_score(b), rho)


_BOTH, _POSITIVE, _NEGATIVE = (-TAU_LIMIT, TAU_LIMIT), (0.0, TAU_LIMIT), (-TAU_LIMIT, 0.0)
_INDEPENDENT = _independent_conditional, _independent_conditional, _independent_joint
_CLAYTON = _clayton_conditional, _clayton_conditional, _clayton_joint
_CLAYTON90 = _clayton_given_reflected, _clayton_other_reflected, _clayton90_joint
_CLAYTON180 = _clayton_both_reflected, _clayton_both_reflected, _clayton180_joint
_CLAYTON270 = _clayton_other_reflected, _clayton_given_reflected, _clayton270_joint

COPULAS = {
    copula.name: copula
    for copula in (
        Copula("independence", "independence", (0.0, 0.0), gaussian_rho, *_INDEPENDENT),
        Copula("frank", "Frank", _BOTH, frank_theta, _frank_conditional, _frank_conditional, _frank_joint),
        Copula(
            "gumbel",
            "Gumbel",
            _POSITIVE,
            gumbel_excess,
            _gumbel_conditional,
            _gumbel_conditional,
            _gumbel_joint,
        ),
        Copula("joe", "Joe", _POSITIVE, joe_excess, _joe_conditional, _joe_conditional, _joe_joint),
        Copula("clayton90", "Clayton 90°", _NEGATIVE, clayton_theta, *_CLAYTON90),
        Copula("clayton180", "Clayton 180°", _POSITIVE, clayton_theta, *_CLAYTON180),
        Copula("clayton270", "Clayton 270°", _NEGATIVE, clayton_theta, *_CLAYTON270),
        Copula(
            "gaussian",
            "Gaussian",
            _BOTH,
            gaussian_rho,
            _gaussian_conditional,
            _gaussian_conditional,
            _gaussian_joint,
        ),
    )
}

# None of the above joins early events to early censoring, as this does. The paper does not identify it, so it
# is on no menu: the automatic choice fits it only to challenge an estimate of tau.
RIVAL = Copula("clayton0", "Clayton", _POSITIVE, clayton_theta, *_CLAYTON)
EVERY_COPULA = COPULAS | {RIVAL.name: RIVAL}
