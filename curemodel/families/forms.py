"""The forms of a cure model: how the incidence π and the latency family's G(t) make the event time's F_T.

    mixture       F_T = π G
    non-mixture   F_T = 1 − (1 − π)^G
    no cure       F_T = G

In every form 1 − π is the probability of cure, and the latency, the event time of the uncured, has the
distribution function F_U = F_T / π. A formula takes r = logit π and m = logit G. For its own distribution
function F it returns log(dF/dG), which added to G's log density gives F's, and logit F.

To add a form, write its formulas and add a line to `FORMS`.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import special

from curemodel.families.compiled import Array, inlined, specialise
from curemodel.families.elementary import (
    exp,
    log_add,
    log_cumulative_hazard,
    log_failure,
    logit_failure,
    softplus,
)
from curemodel.families.jet import Jet, constant, store, variable
from curemodel.families.stack import compose, variables_in

Formula = Callable[[Jet, Jet], tuple[Jet, Jet]]
_FORMULA: Any = None  # `specialise` fills these two in for each form.
_FACTOR_VARIABLES = 0


def _stack_rows(incidence: Array, margin: Array) -> tuple[Array, Array]:
    # Made here, so that the compiler can see that they overlap nothing, and vectorises the loop.
    log_factor = np.empty((3 if _FACTOR_VARIABLES == 1 else 6, len(margin)))
    logit = np.empty((6, len(margin)))
    for row in range(len(margin)):
        row_factor, row_logit = _FORMULA(variable(incidence[row], 0), variable(margin[row], 1))
        store(log_factor, row, row_factor, _FACTOR_VARIABLES)
        store(logit, row, row_logit, 2)
    return log_factor, logit


def _value_rows(incidence: Array, margin: Array, log_factor: Array, logit: Array) -> None:
    for row in range(len(margin)):
        row_factor, row_logit = _FORMULA(constant(incidence[row]), constant(margin[row]))
        log_factor[row] = row_factor.value
        logit[row] = row_logit.value


def _same_level(incidence_logit: Array, level: Array) -> Array:
    return level


@dataclass(frozen=True, eq=False)
class Form:
    """`event_time` is the formula for F_T, and `latency` that for F_U, or None where F_U is G itself.

    margin_level: the inverse of `latency`. From logit π and a level of F_U it gives the level of G.
    limit_without_cure: the family that F_T tends to as π goes to 1, where that is not G's own.
    cure: whether the form has an incidence at all.
    """

    name: str
    label: str
    event_time: Formula
    latency: Formula | None = None
    margin_level: Callable[[Array, Array], Array] = _same_level
    limit_without_cure: str | None = None
    cure: bool = True

    @property
    def latency_is_margin(self) -> bool:
        """Otherwise the latency changes with the incidence, and the margin's parameters are not its own."""
        return self.latency is None

    @cached_property
    def _stack_kernel(self) -> Callable[..., tuple[Array, Array]]:
        # Where F_T = π G, the factor is π, and has no derivatives in G.
        variables = 1 if self.latency_is_margin else 2
        name = f"{self.name}_stacks"
        return specialise(_stack_rows, name, _FORMULA=self.event_time, _FACTOR_VARIABLES=variables)

    @cached_property
    def _event_time_kernel(self) -> Callable[..., None]:
        return specialise(_value_rows, f"{self.name}_event_time", _FORMULA=self.event_time)

    @cached_property
    def _latency_kernel(self) -> Callable[..., None]:
        return specialise(_value_rows, f"{self.name}_latency", _FORMULA=self.latency)

    def stacks(self, incidence: Array, margin: Array) -> tuple[Array, Array]:
        """The stacks of log(dF_T/dG) and of logit F_T, from those of logit π and logit G.

        Their variables are the incidence's predictor and then, where they depend on them, the margin's.
        """
        variables = 1 + variables_in(margin)
        log_factor, logit = self._stack_kernel(incidence[0], margin[0])
        if self.latency_is_margin:
            log_factor = compose(log_factor, (incidence,), (0,), 1)
        else:
            log_factor = compose(log_factor, (incidence, margin), (0, 1), variables)
        return log_factor, compose(logit, (incidence, margin), (0, 1), variables)

    def event_time_from(
        self, incidence_logit: Array, log_density: Array, logit: Array
    ) -> tuple[Array, Array]:
        """log f_T and logit F_T, from the margin's log density and logit G."""
        return _values(self._event_time_kernel, incidence_logit, log_density, logit)

    def latency_from(self, incidence_logit: Array, log_density: Array, logit: Array) -> tuple[Array, Array]:
        """log f_U and logit F_U, from the margin's log density and logit G."""
        if self.latency_is_margin:
            return log_density, logit
        return _values(self._latency_kernel, incidence_logit, log_density, logit)


def _values(
    kernel: Callable[..., None], incidence_logit: Array, log_density: Array, margin_logit: Array
) -> tuple[Array, Array]:
    shape = margin_logit.shape
    log_factor, logit = np.empty((2, margin_logit.size))
    kernel(np.broadcast_to(incidence_logit, shape).flatten(), margin_logit.ravel(), log_factor, logit)
    with np.errstate(invalid="ignore"):  # a divergent fit gives inf or NaN
        return log_density + log_factor.reshape(shape), logit.reshape(shape)


@inlined
def _mixture(r: Jet, m: Jet) -> tuple[Jet, Jet]:
    """F_T = π G. The odds against it are (1 − π) / π + (1 − G) / (π G)."""
    minus_log_incidence = softplus(-r)
    return -minus_log_incidence, -log_add(-r, minus_log_incidence - m)


@inlined
def _non_mixture(r: Jet, m: Jet) -> tuple[Jet, Jet]:
    """The promotion time model: the cumulative hazard is θ G, which is bounded by θ = −log(1 − π)."""
    log_theta = log_cumulative_hazard(r)
    log_theta_g = log_theta - softplus(-m)
    return log_theta - exp(log_theta_g), logit_failure(log_theta_g)


@inlined
def _non_mixture_latency(r: Jet, m: Jet) -> tuple[Jet, Jet]:
    """F_U = F_T / π, whose odds are those of F_T over 1 − exp(−θ (1 − G))."""
    log_factor, logit = _non_mixture(r, m)
    return log_factor + softplus(-r), logit - log_failure(log_cumulative_hazard(r) - softplus(m))


def _non_mixture_margin_level(incidence_logit: Array, level: Array) -> Array:
    """G = log(1 − π F_U) / log(1 − π), which is F_U itself where π is too small to hold."""
    r = np.maximum(incidence_logit, -100.0)
    return np.minimum(np.log1p(-level * special.expit(r)) / special.log_expit(-r), 1.0)


@inlined
def _no_cure(r: Jet, m: Jet) -> tuple[Jet, Jet]:
    """F_T = G."""
    return constant(0.0), m


MIXTURE = Form("mixture", "mixture", _mixture)
NO_CURE = Form("no_cure", "no cure", _no_cure, cure=False)
FORMS = {
    form.name: form
    for form in (
        MIXTURE,
        Form(
            "non_mixture",
            "non-mixture",
            _non_mixture,
            _non_mixture_latency,
            _non_mixture_margin_level,
            # As θ grows only G's lower tail matters, and there each family can come close to a power of t.
            limit_without_cure="weibull",
        ),
        NO_CURE,
    )
}
# What `Model.form` can name. A model without cure says `cure=False`.
CURE_FORMS = tuple(name for name, form in FORMS.items() if form.cure)
