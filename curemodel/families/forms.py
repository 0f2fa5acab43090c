"""The forms of a cure model: how the incidence π and the latency family's G(t) make the event time's F_T.

    mixture       F_T = π G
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

from curemodel.families.compiled import Array, inlined, specialise
from curemodel.families.elementary import log_add, softplus
from curemodel.families.jet import Jet, constant, store, variable
from curemodel.families.stack import compose, height, variables_in

Formula = Callable[[Jet, Jet], tuple[Jet, Jet]]
_FORMULA: Any = None  # `specialise` fills these two in for each form.
_FACTOR_VARIABLES = 0


def _stack_rows(incidence: Array, margin: Array, log_factor: Array, logit: Array) -> None:
    for row in range(len(margin)):
        row_factor, row_logit = _FORMULA(variable(incidence[row], 0), variable(margin[row], 1))
        store(log_factor, row, row_factor, _FACTOR_VARIABLES)
        store(logit, row, row_logit, 2)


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
    cure: whether the form has an incidence at all.
    """

    name: str
    label: str
    event_time: Formula
    latency: Formula | None = None
    margin_level: Callable[[Array, Array], Array] = _same_level
    cure: bool = True

    @property
    def latency_is_margin(self) -> bool:
        """Otherwise the latency changes with the incidence, and the margin's parameters are not its own."""
        return self.latency is None

    @cached_property
    def _stack_kernel(self) -> Callable[..., None]:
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
        rows, variables = margin.shape[1], 1 + variables_in(margin)
        log_factor = np.empty((height(1 if self.latency_is_margin else 2), rows))
        logit = np.empty((height(2), rows))
        self._stack_kernel(incidence[0], margin[0], log_factor, logit)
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
def _no_cure(r: Jet, m: Jet) -> tuple[Jet, Jet]:
    """F_T = G."""
    return constant(0.0), m


MIXTURE = Form("mixture", "mixture", _mixture)
NO_CURE = Form("no_cure", "no cure", _no_cure, cure=False)
FORMS = {form.name: form for form in (MIXTURE, NO_CURE)}
