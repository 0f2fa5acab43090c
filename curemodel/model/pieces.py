"""The times at which each row's likelihood is evaluated, in pieces that fit the processor's cache.

    an exact time           the row's term at that time
    a time in whole units   the integral of that term over the interval, by Gauss–Legendre quadrature;
                            for administrative censoring, the term at the interval's middle
    a time between visits   the event's margin is taken when it was last looked at, and the censoring's at the
                            exit. For an event that is the integral, over the time since the last clear visit.
    an unknown cause        each node twice, as the event and as the dependent censoring, in one sum
    late entry              (left truncation) minus the administrative term, log P(T > entry, C > entry)

Differences of the joint survival would give the integral too, but they cancel where an outcome is rare.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray

from curemodel.data.observations import ADMINISTRATIVE, DEPENDENT, EVENT, Observations
from curemodel.families.compiled import Array

Index = NDArray[np.intp]
_POINTS = 2500
# The number of nodes, for an interval up to this wide in log time.
_NODES = ((0.03, 2), (0.25, 3), (1.0, 5), (np.inf, 16))
# Enough for a first search. An interval up to the first width is taken at its middle.
_MIDPOINT_WIDTH = 0.15
_FEW_NODES = ((1.0, 2), (np.inf, 6))
# With more of an outcome than this in the widest intervals, the nodes can make spurious maxima.
_MOST_WIDE = 0.2
# Nodes are spread in this root of time, in which a density that is infinite at zero is smooth enough.
_ROOT = 4
# A last clear visit at the start is taken at this share of the exit, since its logarithm must be finite.
_NEVER_SEEN = 1e-20


@dataclass(frozen=True)
class Piece:
    """`log_time` has each row's nodes in turn, the events' first and dependent censorings' up to `observed`.

    `log_weights` is the quadrature's weights for a density of log time, or None with one node for each row.
    `censoring_log_time` is where the censoring's margin is taken, which differs only between visits.
    With `unknown_cause` the nodes stand in pairs instead, the event's first, and both counts are zero.
    """

    rows: Index
    weight: Array
    log_time: Array
    censoring_log_time: Array
    log_weights: Array | None
    events: int
    observed: int
    unknown_cause: bool = False

    @property
    def nodes(self) -> int:
        return len(self.log_time) // len(self.rows)

    @property
    def event_nodes(self) -> slice:
        return slice(0, None, 2) if self.unknown_cause else slice(self.events)

    @property
    def dependent_nodes(self) -> slice:
        return slice(1, None, 2) if self.unknown_cause else slice(self.events, self.observed)


def mostly_wide(observed: Observations) -> bool:
    """Whether so much of an outcome lies in wide intervals that a density could be a spike inside one."""
    wide = observed.ends_in_interval & (observed.since < observed.exit * np.exp(-_FEW_NODES[0][0]))
    by_outcome = (observed.counts * (observed.outcome == outcome) for outcome in (EVENT, DEPENDENT))
    return any(counts @ wide > _MOST_WIDE * counts.sum() for counts in by_outcome)


def pieces(
    observed: Observations, weight: Array, coarse: bool = False, node_factor: int = 1
) -> Iterator[Piece]:
    """For the rows with any weight, which come in the order events, dependent, administrative.

    `coarse` pieces have few nodes, and give the likelihood only roughly. `node_factor` multiplies the nodes.
    """
    used = weight > 0
    outcome = observed.outcome
    exact_from = observed.exit * np.exp(-_MIDPOINT_WIDTH) if coarse else observed.exit
    integrated = (
        used & observed.ends_in_interval & (observed.since < exact_from) & (outcome != ADMINISTRATIVE)
    )
    single_time = observed.midpoint
    if observed.between_visits:
        last_clear = np.maximum(observed.since, _NEVER_SEEN * observed.exit)
        single_time = np.where(outcome == EVENT, single_time, last_clear)

    unknown = observed.cause_unknown

    def piece(rows: Index, log_time: Array, log_weights: Array | None) -> Piece:
        if unknown[rows[0]]:
            return _of_either_cause(observed, rows, weight[rows], log_time, log_weights)
        nodes = len(log_time) // len(rows)
        events = nodes * int(np.count_nonzero(outcome[rows] == EVENT))
        either_outcome = nodes * int(np.count_nonzero(outcome[rows] != ADMINISTRATIVE))
        censoring = np.repeat(np.log(observed.exit[rows]), nodes) if observed.between_visits else log_time
        return Piece(rows, weight[rows], log_time, censoring, log_weights, events, either_outcome)

    def by_cause(mask: NDArray[np.bool_], nodes: int) -> list[Index]:
        return [*_split(mask & ~unknown, nodes), *_split(mask & unknown, nodes)]

    for rows in by_cause(used & ~integrated, 1):
        yield piece(rows, np.log(single_time[rows]), None)
    for rows in _split(used & (observed.start > 0), 1):
        log_entry = np.log(observed.start[rows])
        yield Piece(rows, -weight[rows], log_entry, log_entry, None, 0, 0)
    if not integrated.any():
        return
    for width, nodes in _FEW_NODES if coarse else _NODES:
        narrow = integrated & (observed.since >= observed.exit * np.exp(-width))
        integrated &= ~narrow
        for rows in by_cause(narrow, node_factor * nodes):
            yield piece(rows, *_quadrature(observed.since[rows], observed.exit[rows], node_factor * nodes))


def log_jacobian(observed: Observations, rows: Index, log_time: Array) -> Array:
    """From a density of log time to one of time, or to the probability of an interval taken at its middle."""
    width = np.where(observed.ends_in_interval[rows], observed.exit[rows] - observed.since[rows], 1.0)
    return np.log(width) - log_time


def _of_either_cause(
    observed: Observations, rows: Index, weight: Array, log_time: Array, log_weights: Array | None
) -> Piece:
    if log_weights is None:
        log_weights = log_jacobian(observed, rows, log_time)[:, None]
    twice = np.repeat(log_time, 2)
    return Piece(rows, weight, twice, twice, np.repeat(log_weights, 2, axis=1), 0, 0, unknown_cause=True)


def _split(mask: NDArray[np.bool_], nodes: int) -> list[Index]:
    rows = np.flatnonzero(mask)
    if not len(rows):
        return []
    return np.array_split(rows, math.ceil(len(rows) * nodes / _POINTS))


@cache
def _gauss_legendre(nodes: int) -> tuple[Array, Array]:
    return np.polynomial.legendre.leggauss(nodes)


def _quadrature(lower: Array, upper: Array, nodes: int) -> tuple[Array, Array]:
    """The nodes' log times and log weights: Gauss–Legendre's rule in a root of time."""
    abscissae, weights = _gauss_legendre(nodes)
    low, high = lower[:, None] ** (1 / _ROOT), upper[:, None] ** (1 / _ROOT)
    root = (high + low + (high - low) * abscissae) / 2
    return _ROOT * np.log(root).ravel(), np.log(_ROOT * weights * (high - low) / (2 * root))
