"""The log-likelihood of a cohort, its derivatives and its constraints, in standardised coefficients."""

from copy import copy
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

from curemodel.data.cohort import ADMINISTRATIVE, EVENT
from curemodel.families.compiled import Array
from curemodel.families.kendall import TAU_LIMIT
from curemodel.families.links import tau_predictor
from curemodel.families.stack import add_totals
from curemodel.model.design import Design
from curemodel.model.row_terms import row_terms
from curemodel.model.rows import Rows
from curemodel.model.standard import Standardised

# Rows are taken in pieces that fit the processor's cache, which also bounds the memory.
_PIECE = 2048
# How far inside its truncation point an event is held, on the logit scale.
_MARGIN = 1e-5


class Evaluation(NamedTuple):
    value: float
    gradient: Array
    hessian: Array


@dataclass(frozen=True)
class _Piece:
    log_time: Array
    basis: Array
    weight: Array
    events: int
    observed: int


class Likelihood:
    """Values are for time in the user's units."""

    def __init__(self, design: Design, rows: Rows) -> None:
        self.design, self.rows = design, rows
        self.standard = Standardised(design, rows)
        self._log_time = np.log(rows.observed.midpoint) - self.standard.log_time_centre
        # How many times a subsample's weights inflate the noise in a difference of log-likelihoods.
        self.magnification = 1.0
        self._weigh(rows.count)

    def weighted(self, weight: Array) -> "Likelihood":
        """The likelihood with each distinct row counted `weight` times, in the same coordinates."""
        other = copy(self)
        other._weigh(weight)
        return other

    def subsample(self, size: int) -> "Likelihood":
        """An estimate of this likelihood from about `size` rows."""
        other = self.weighted(self.rows.subsample(size))
        other.magnification = self.rows.count.sum() / size
        return other

    def without_censoring(self) -> "Likelihood":
        """The independence model's cure half, up to a constant. Its coefficients come first in the whole."""
        other = copy(self)
        other.design = Design(self.design.model, self.rows.covariates, censored=False)
        other.standard = self.standard.first(other.design.size)
        return other

    def _weigh(self, weight: Array) -> None:
        self.weight = weight
        used, outcome = np.flatnonzero(weight > 0), self.rows.outcome
        self._pieces = [
            _Piece(
                self._log_time[part],
                self.standard.basis.take(part, axis=1),
                weight[part],
                int(np.count_nonzero(outcome[part] == EVENT)),
                int(np.count_nonzero(outcome[part] != ADMINISTRATIVE)),
            )
            for part in np.array_split(used, -(-len(used) // _PIECE))
        ]
        seen = weight * (outcome != ADMINISTRATIVE)
        self._jacobian = float(seen @ self._log_time + seen.sum() * self.standard.log_time_centre)

    def _loadings(self, point: Array) -> Array:
        """The matrix that turns the basis into the linear predictors."""
        loadings = np.zeros((len(self.design.predictors), len(self.standard.basis)))
        loadings[self.standard.owner, self.standard.column] = point
        return loadings

    def basis_of(self, parameter: str) -> Array:
        first = self.standard.column[self.design.predictors[parameter].start]
        return self.standard.basis[first : first + len(self.design.predictors[parameter].names)]

    def evaluate(self, point: Array) -> Evaluation:
        """The value is −inf wherever it or a derivative overflows, so that a climb steps back."""
        standard, loadings = self.standard, self._loadings(point)
        value, gradient, hessian = -self._jacobian, np.zeros(len(point)), np.zeros((len(point), len(point)))
        with np.errstate(all="ignore"):
            for piece in self._pieces:
                predictors = loadings @ piece.basis
                stack = row_terms(
                    self.design,
                    piece.log_time,
                    predictors,
                    piece.events,
                    piece.observed,
                    standard.log_time_centre,
                )
                value += add_totals(
                    stack, piece.weight, piece.basis, standard.column, standard.owner, gradient, hessian
                )
            finite = np.isfinite(value + gradient.sum()) and np.abs(hessian).max() < 1e100
        return Evaluation(value if finite else -np.inf, gradient, hessian)

    def constraints(self, point: Array) -> tuple[Array, Array]:
        """Quantities that must not be negative, and their gradients, one in each row."""
        slack, gradients = self.tau_constraints(point)
        if self.design.model.truncate_quantile is None:
            return slack, gradients
        more_slack, more_gradients = self.truncation_constraints(point)
        return np.concatenate([slack, more_slack]), np.vstack([gradients, more_gradients])

    def tau_constraints(self, point: Array) -> tuple[Array, Array]:
        """Every patient's |tau| stays within the limit."""
        block, side = self.design.predictors.get("tau"), self.design.copula.side
        if block is None:
            return np.empty(0), np.empty((0, len(point)))
        basis = self.basis_of("tau") if block.terms else np.ones((1, 1))
        if not side:
            basis = np.hstack([basis, -basis])
        slack = tau_predictor(TAU_LIMIT, side) - point[block.span] @ basis
        tight = _tightest(slack)
        gradients = np.zeros((len(tight), len(point)))
        gradients[:, block.span] = -basis[:, tight].T
        return slack[tight], gradients

    def truncation_constraints(self, point: Array) -> tuple[Array, Array]:
        """Every event comes before the truncation quantile of that patient's own latency."""
        standard, positions = self.standard, self.design.positions("latency")
        owners = standard.owner[positions]
        events = np.flatnonzero((self.rows.outcome == EVENT) & (self.weight > 0))
        basis = standard.basis.take(events, axis=1)
        predictors = self._loadings(point)[owners[0] : owners[-1] + 1] @ basis
        logit = self.design.latency.stacks(self._log_time[events], predictors)[1]
        tight = _tightest(-logit[0])
        logit, basis = logit[:, tight], basis[:, tight]
        gradients = np.zeros((len(tight), len(point)))
        with np.errstate(all="ignore"):
            gradients[:, positions] = -(logit[1 + owners - owners[0]] * basis[standard.column[positions]]).T
        return special.logit(self.design.model.truncate_quantile) - _MARGIN - logit[0], gradients


def _tightest(slack: Array) -> NDArray[np.intp]:
    """Where the smallest distinct values are. Only these constraints can soon matter."""
    return np.arange(len(slack)) if len(slack) <= 2 else np.unique(slack, return_index=True)[1][:100]
