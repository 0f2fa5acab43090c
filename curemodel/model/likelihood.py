"""The log-likelihood of a cohort, its derivatives and its constraints, in standardised coefficients."""

from copy import copy
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

from curemodel.data.cohort import EVENT
from curemodel.families.compiled import Array
from curemodel.families.kendall import TAU_LIMIT
from curemodel.families.links import tau_predictor
from curemodel.families.quadrature import centred_scores, log_integrals, node_scores
from curemodel.families.stack import add_totals
from curemodel.memory import remembered
from curemodel.model.design import Design
from curemodel.model.penalty import add_penalty
from curemodel.model.pieces import Piece, log_jacobian, mostly_wide, pieces
from curemodel.model.row_terms import FixedMargin, population_margin, row_terms, unknown_cause_terms
from curemodel.model.rows import Rows
from curemodel.model.standardisation import Standardisation

# How far inside its truncation point an event is held, on the logit scale.
_TRUNCATION_SLACK = 1e-5
# The gradient of a spline's log g′, after the coefficients and the nodes that it concerns.
_SlopeScores = tuple[slice, slice, Array]


class Evaluation(NamedTuple):
    value: float
    gradient: Array
    hessian: Array


@dataclass(frozen=True)
class _Prepared:
    """A piece with its centred log times, its basis at each node, and each spline's slope basis."""

    piece: Piece
    log_time: Array
    censoring_log_time: Array
    basis: Array
    slope_basis: dict[str, tuple[slice, Array]]
    # From densities of log time to those of time in the user's unit, or to an interval taken at its middle.
    jacobian: float
    population: FixedMargin | None


class Likelihood:
    """Values are for time in the user's units."""

    def __init__(self, design: Design, rows: Rows) -> None:
        self.design, self.rows = design, rows
        self.standard = Standardisation(design, rows)
        # How many times a subsample's weights inflate the noise in a difference of log-likelihoods.
        self.noise_factor = 1.0
        self.is_coarse = self.is_subsample = False
        # Quadrature overstates the integral of a density that has a spike on a node.
        self.may_have_spurious_maxima = rows.observed.has_intervals and mostly_wide(rows.observed)
        self._node_factor = 1
        self._set_weight(rows.count)

    @property
    def approximation(self) -> tuple[bool, float, bool]:
        """Tells apart the likelihoods of one model for the same rows."""
        return self.is_subsample, self.noise_factor, self.is_coarse

    def weighted(self, weight: Array) -> "Likelihood":
        """The likelihood with each distinct row counted `weight` times, in the same coordinates."""
        other = copy(self)
        other._set_weight(weight)
        return other

    def coarse(self) -> "Likelihood":
        """This likelihood with few quadrature nodes, if it has intervals and they allow that."""
        if self.is_coarse or not self.rows.observed.has_intervals or self.may_have_spurious_maxima:
            return self
        other = self.weighted(self.weight)
        other.is_coarse = True
        return other

    def with_double_nodes(self) -> "Likelihood":
        """This likelihood with twice the quadrature nodes."""
        other = self.weighted(self.weight)
        other._node_factor = 2
        return other

    def subsample(self, size: int) -> "Likelihood":
        """A coarse estimate of this likelihood from about `size` rows."""
        other = self.weighted(remembered(self.rows, size, lambda: self.rows.subsample(size))).coarse()
        other.is_subsample = True
        other.noise_factor = max(self.rows.count.sum() / size, 1.0)
        return other

    def event_part(self) -> "Likelihood":
        """The event time's factor of the independence likelihood, whose coefficients come first in it."""
        other = self._sharing_pieces()
        other.design = Design(self.design.model, self.rows.covariates, False, self.rows.observed)
        other.standard = self.standard.first(other.design.size)
        return other

    def at_tau(self, tau: float) -> "Likelihood":
        """The likelihood of a model with a fixed tau, at another value."""
        other = self._sharing_pieces()
        other.design = copy(self.design)
        other.design.model = replace(self.design.model, tau=tau)
        return other

    def _sharing_pieces(self) -> "Likelihood":
        """A copy that may change its design, since the pieces are laid out by this one's first."""
        other = copy(self)
        other._laid_out = self._pieces
        return other

    def _set_weight(self, weight: Array) -> None:
        self.weight = weight
        # Filled at first use, as a large cohort's may only ever be subsampled.
        self._laid_out: list[_Prepared] = []

    @property
    def _pieces(self) -> list[_Prepared]:
        if not self._laid_out:
            unprepared = pieces(self.rows.observed, self.weight, self.is_coarse, self._node_factor)
            self._laid_out += [self._prepared(piece) for piece in unprepared]
        return self._laid_out

    def _prepared(self, piece: Piece) -> _Prepared:
        basis = [self.standard.basis.take(np.repeat(piece.rows, piece.nodes), axis=1)]
        slope_basis = {}
        for role, spline in self.design.splines.items():
            nodes = piece.event_nodes if role == "latency" else piece.dependent_nodes
            log_time = piece.log_time if role == "latency" else piece.censoring_log_time
            basis.append(spline.warp.basis(log_time))
            slope_basis[role] = nodes, spline.warp.slope_basis(log_time[nodes])
        centre, stacked = self.standard.log_time_centre, np.ascontiguousarray(np.vstack(basis))
        return _Prepared(
            piece,
            piece.log_time - centre,
            piece.censoring_log_time - centre,
            stacked,
            slope_basis,
            self._jacobian(piece),
            self._population(piece),
        )

    def _population(self, piece: Piece) -> FixedMargin | None:
        if (rates := self.rows.observed.rates) is None:
            return None
        each_once = piece.event_nodes if piece.unknown_cause else slice(None)
        rows = np.repeat(piece.rows, piece.nodes)[each_once]
        return population_margin(rates.take(rows), np.exp(piece.censoring_log_time[each_once]))

    def _jacobian(self, piece: Piece) -> float:
        if piece.log_weights is not None:
            return 0.0
        log_time = np.r_[piece.log_time[piece.event_nodes], piece.censoring_log_time[piece.dependent_nodes]]
        by_row = log_jacobian(self.rows.observed, piece.rows[: piece.observed], log_time)
        return -float(piece.weight[: piece.observed] @ by_row)

    def _loadings(self, linear: Array) -> Array:
        """The matrix that turns the basis into the design's variables."""
        loadings = np.zeros((len(self.design.variables), self.standard.columns))
        loadings[self.standard.owner, self.standard.column] = linear
        return loadings

    def _linear(self, point: Array) -> tuple[Array, Array]:
        """The point with exp(α) − 1 for each α of a spline, in which all is linear, and its slope."""
        linear = point.copy()
        slope = np.ones(len(point))
        for spline in self.design.splines.values():
            slope[spline.span] = np.exp(point[spline.span])
            linear[spline.span] = np.expm1(point[spline.span])
        return linear, slope

    def basis_of(self, parameter: str) -> Array:
        first = self.standard.column[self.design.predictors[parameter].start]
        return self.standard.basis[first : first + len(self.design.predictors[parameter].names)]

    def evaluate(self, point: Array) -> Evaluation:
        """The value is −inf wherever it or a derivative overflows, so that the optimiser steps back."""
        value = 0.0
        gradient, hessian = np.zeros(len(point)), np.zeros((len(point), len(point)))
        with np.errstate(all="ignore"):
            linear, slope = self._linear(point)
            loadings = self._loadings(linear)
            for prepared in self._pieces:
                value += self._add_piece(prepared, linear, loadings, gradient, hessian) - prepared.jacobian
            if self.design.splines:
                gradient *= slope
                hessian *= np.outer(slope, slope)
                for spline in self.design.splines.values():
                    hessian[spline.span, spline.span] += np.diag(gradient[spline.span])
                value += add_penalty(self.design, self.standard.log_time_centre, point, gradient, hessian)
            finite = np.isfinite(value + gradient.sum()) and np.abs(hessian).max() < 1e100
        return Evaluation(value if finite else -np.inf, gradient, hessian)

    def _terms(self, prepared: _Prepared, linear: Array, loadings: Array) -> tuple[Array, list[_SlopeScores]]:
        """The stack at each node, with log g′ in its value, and the gradients of log g′ beside it."""
        piece, centre = prepared.piece, self.standard.log_time_centre
        predictors = loadings[:, : len(prepared.basis)] @ prepared.basis
        if piece.unknown_cause:
            log_time, predictors = (
                np.ascontiguousarray(x[..., ::2]) for x in (prepared.log_time, predictors)
            )
            stack = unknown_cause_terms(self.design, log_time, predictors, centre, prepared.population)
        else:
            stack = row_terms(
                self.design,
                prepared.log_time,
                predictors,
                piece.events,
                piece.observed,
                centre,
                prepared.censoring_log_time,
                prepared.population,
            )
        slope_scores = []
        for role, spline in self.design.splines.items():
            nodes, slope_basis = prepared.slope_basis[role]
            slope = 1 + linear[spline.span] @ slope_basis
            stack[0, nodes] += np.log(slope)
            slope_scores.append((spline.span, nodes, slope_basis / slope))
        return stack, slope_scores

    def _add_piece(
        self, prepared: _Prepared, linear: Array, loadings: Array, gradient: Array, hessian: Array
    ) -> float:
        piece, standard = prepared.piece, self.standard
        stack, slope_scores = self._terms(prepared, linear, loadings)
        weight = piece.weight
        value = None
        if piece.log_weights is not None:
            # The Hessian of log Σ exp(term) is the mean of the terms' own plus their gradients' variance.
            integral, share = log_integrals(stack[0], piece.log_weights)
            value = float(piece.weight @ integral)
            weight = (piece.weight[:, None] * share).ravel()
            deviations = centred_scores(self._node_scores(prepared, stack, slope_scores), share, weight)
            hessian += deviations @ deviations.T
        total = add_totals(stack, weight, prepared.basis, standard.column, standard.owner, gradient, hessian)
        for span, nodes, scores in slope_scores:
            gradient[span] += scores @ weight[nodes]
            hessian[span, span] -= (scores * weight[nodes]) @ scores.T
        return total if value is None else value

    def _node_scores(self, prepared: _Prepared, stack: Array, slope_scores: list[_SlopeScores]) -> Array:
        """The gradient in the linear coefficients, by coefficient, row and node."""
        scores = node_scores(stack, prepared.basis, self.standard.column, self.standard.owner)
        for span, nodes, of_slope in slope_scores:
            scores[span, nodes] += of_slope
        return scores.reshape(len(scores), len(prepared.piece.rows), -1)

    def scores(self, point: Array) -> Array:
        """Each distinct row's gradient times its weight, one in each column."""
        linear, slope = self._linear(point)
        row_scores = np.zeros((len(point), len(self.rows)))
        with np.errstate(all="ignore"):
            for prepared in self._pieces:
                piece = prepared.piece
                stack, slope_scores = self._terms(prepared, linear, self._loadings(linear))
                scores = self._node_scores(prepared, stack, slope_scores)
                if piece.log_weights is not None:
                    scores *= log_integrals(stack[0], piece.log_weights)[1]
                row_scores[:, piece.rows] += scores.sum(axis=2) * piece.weight
        return row_scores * slope[:, None]

    def constraints(self, point: Array) -> tuple[Array, Array]:
        """Quantities that must not be negative, and their gradients, one in each row."""
        slack, gradients = self.tau_constraints(point)
        if self.design.model.truncate_quantile is None:
            return slack, gradients
        more_slack, more_gradients = self.truncation_constraints(point)
        return np.concatenate([slack, more_slack]), np.vstack([gradients, more_gradients])

    def tau_constraints(self, point: Array) -> tuple[Array, Array]:
        """Every patient's |tau| stays within the limit."""
        predictor = self.design.predictors.get("tau")
        side = self.design.copula.side
        if predictor is None:
            return np.empty(0), np.empty((0, len(point)))
        basis = self.basis_of("tau") if predictor.terms else np.ones((1, 1))
        if not side:
            basis = np.hstack([basis, -basis])
        slack = tau_predictor(TAU_LIMIT, side) - point[predictor.span] @ basis
        tight = _tightest(slack)
        gradients = np.zeros((len(tight), len(point)))
        gradients[:, predictor.span] = -basis[:, tight].T
        return slack[tight], gradients

    def truncation_constraints(self, point: Array) -> tuple[Array, Array]:
        """Every event comes before the truncation quantile of that patient's own latency."""
        standard = self.standard
        positions = self.design.positions("latency")
        owners = standard.owner[positions]
        events = np.flatnonzero((self.rows.outcome == EVENT) & (self.weight > 0))
        basis = standard.basis.take(events, axis=1)
        predictors = self._loadings(point)[owners[0] : owners[-1] + 1, : len(basis)] @ basis
        log_time = np.log(self.rows.observed.exit[events]) - standard.log_time_centre
        logit = self.design.latency.stacks(log_time, predictors)[1]
        tight = _tightest(-logit[0])
        logit, basis = logit[:, tight], basis[:, tight]
        gradients = np.zeros((len(tight), len(point)))
        with np.errstate(all="ignore"):
            gradients[:, positions] = -(logit[1 + owners - owners[0]] * basis[standard.column[positions]]).T
        return special.logit(self.design.model.truncate_quantile) - _TRUNCATION_SLACK - logit[0], gradients


def _tightest(slack: Array) -> NDArray[np.intp]:
    """Where the smallest distinct values are. Only these constraints can soon matter."""
    if len(slack) <= 2:
        return np.arange(len(slack))
    return np.unique(slack, return_index=True)[1][:100]
