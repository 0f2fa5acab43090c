"""What given coefficients say about given patients."""

from functools import cached_property

import numpy as np
import pandas as pd
from scipy import special

from curemodel.families.compiled import Array
from curemodel.families.kendall import TAU_LIMIT
from curemodel.families.links import INCIDENCE_LINKS, tau_link, tau_predictor
from curemodel.families.margins import Margin
from curemodel.families.mixture import CERTAIN
from curemodel.model.design import Design
from curemodel.model.row_terms import latency_stacks

QUARTILES = {"latency_q1": 0.25, "latency_median": 0.5, "latency_q3": 0.75}
_PIECE = 4096


class Prediction:
    """Quantities for each set of coefficients (first axis) and each patient (second axis).

    Those that take times have them on a third axis. Coefficients and times are in the user's units.
    """

    def __init__(self, design: Design, frame: pd.DataFrame, coefficients: Array) -> None:
        self.design = design
        draws = np.atleast_2d(coefficients)
        self.shape = (len(draws), len(frame))
        matrices = {block.terms: block for block in design.predictors.values()}
        encoded = {terms: block.matrix(frame).T for terms, block in matrices.items()}
        self.predictors = {
            name: draws[:, block.span] @ encoded[block.terms] for name, block in design.predictors.items()
        }

    @cached_property
    def tau(self) -> Array:
        """Held within the limit, which covariates beyond the cohort's could otherwise pass."""
        if "tau" not in self.predictors:
            return np.full(self.shape, self.design.model.tau or 0.0)
        return np.clip(tau_link(self.predictors["tau"], self.design.copula.side)[0], -TAU_LIMIT, TAU_LIMIT)

    @cached_property
    def incidence_logit(self) -> Array:
        if "incidence" not in self.predictors:
            return np.full(self.shape, np.inf)
        link = INCIDENCE_LINKS[self.design.model.link]
        return link.logit(self.predictors["incidence"].ravel())[0].reshape(self.shape)

    @property
    def incidence(self) -> Array:
        """The probability of being uncured."""
        return special.expit(self.incidence_logit)

    @property
    def cure_probability(self) -> Array:
        return special.expit(-self.incidence_logit)

    def margin(self, role: str) -> Margin:
        margin = self.design.latency if role == "latency" else self.design.censoring
        assert margin is not None
        return margin

    def parameters(self, role: str) -> dict[str, Array]:
        """The parameters of the "latency" or "censoring" margin; none for a margin that the model lacks."""
        with np.errstate(over="ignore"):
            return {
                block.parameter: self.margin(role).parameters[i].value(self.predictors[block.parameter])
                for i, block in enumerate(self.design.part(role))
            }

    def quantile(self, role: str, p: float | Array) -> Array:
        """The time by which a share p of the uncured have had the event, or p of all have been censored."""
        model, level = self.design.model, np.broadcast_to(p, self.shape)
        if role == "latency" and model.truncate_quantile is not None:
            level = level * model.truncate_quantile
        elif role == "latency" and model.truncate_time is not None:
            log_end = np.full(level.size, np.log(model.truncate_time))
            logit = self.design.latency.stacks(log_end, self._stacked(role))[1][0]
            level = level * special.expit(logit).reshape(self.shape)
        with np.errstate(over="ignore", divide="ignore", invalid="ignore"):  # a runaway fit gives inf or NaN
            return self.margin(role).quantile(level, *self.parameters(role).values())

    def _stacked(self, role: str) -> Array:
        return np.array([self.predictors[block.parameter].ravel() for block in self.design.part(role)])

    def distribution(self, role: str, times: Array) -> tuple[Array, Array]:
        """log f(t) and logit F(t) of a margin, at positive times shared by all or at one column for each."""
        shape = np.broadcast_shapes((*self.shape, 1), np.shape(times))
        log_time, stacked = np.broadcast_to(np.log(times), shape).flatten(), self._stacked(role)
        density, logit = np.empty((2, len(log_time)))
        for start in range(0, len(log_time), _PIECE):
            part = slice(start, min(start + _PIECE, len(log_time)))
            predictors = stacked.take(np.arange(part.start, part.stop) // shape[2], axis=1)
            with np.errstate(invalid="ignore", over="ignore"):  # in derivatives, which are not used here
                if role == "latency":
                    stacks = latency_stacks(self.design, log_time[part], predictors)
                else:
                    stacks = self.margin(role).stacks(log_time[part], predictors)
            density[part], logit[part] = stacks[0][0], stacks[1][0]
        if role == "latency" and self.design.model.truncated:
            density[logit >= CERTAIN] = -np.inf
        return (density - log_time).reshape(shape), logit.reshape(shape)

    def latency_survival(self, times: Array) -> Array:
        """S_U(t): the share of the uncured who are still free of the event."""
        positive = times > 0
        return np.where(
            positive, special.expit(-self.distribution("latency", np.where(positive, times, 1.0))[1]), 1.0
        )

    def survival(self, times: Array) -> Array:
        """1 − incidence + incidence × S_U(t), in a world without dependent censoring."""
        return self.cure_probability[..., None] + self.incidence[..., None] * self.latency_survival(times)

    def copula_term(self, outcome: str, logit_u: Array, logit_v: Array) -> Array:
        """The copula's log probability for "event", "dependent" or "administrative"; see `copulas`."""
        copula = self.design.copula
        tau = np.nan_to_num(self.tau.ravel())
        if copula.side:
            tau = copula.side * np.maximum(np.abs(tau), special.expit(tau_predictor(0.0, copula.side)))
        theta = np.repeat(copula.parameter(tau)[0], logit_u.size // max(tau.size, 1))
        a, b = (np.clip(logit, -CERTAIN, CERTAIN).ravel() for logit in (logit_u, logit_v))
        out = np.empty(len(a))
        for start in range(0, len(a), _PIECE):
            part = slice(start, start + _PIECE)
            events, observed = _PIECE * (outcome == "event"), _PIECE * (outcome != "administrative")
            out[part] = copula.stack(theta[part], a[part], b[part], events, observed)[0]
        return out.reshape(logit_u.shape)

    def table(self) -> dict[str, Array]:
        """The columns of `Fit.predict`."""
        return {
            "tau": self.tau,
            "incidence": self.incidence,
            "cure_probability": self.cure_probability,
            **self.parameters("latency"),
            **self.parameters("censoring"),
            **{name: self.quantile("latency", p) for name, p in QUARTILES.items()},
        }
