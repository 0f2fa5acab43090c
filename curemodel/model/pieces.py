"""The times at which the likelihood looks at each row, in pieces that fit the processor's cache.

    an exact time           the row's term at that time
    a time in whole units   the integral of that term over the interval, by Gauss–Legendre quadrature;
                            for administrative censoring, the term at the interval's middle
    late entry              minus the administrative term, log P(T > entry, C > entry)

Differences of the joint survival would give the integral too, but they cancel where an outcome is rare.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray

from curemodel.data.observations import ADMINISTRATIVE, DEPENDENT, EVENT, Observations
from curemodel.families.compiled import Array

Index = NDArray[np.intp]
_POINTS = 1024
# The number of nodes, for an interval up to this wide in log time.
_NODES = ((0.03, 2), (0.25, 3), (1.0, 5), (np.inf, 16))
# Enough to find the way to a peak. An interval up to the first width is taken at its middle.
_MIDDLE, _FEW_NODES = 0.15, ((1.0, 2), (np.inf, 6))
# With more of an outcome than this in the widest intervals, the nodes can make peaks of their own.
_MOST_WIDE = 0.2
# Nodes are spread in this root of time, in which a density that is infinite at zero is smooth enough.
_ROOT = 4


@dataclass(frozen=True)
class Piece:
    """`log_time` has each row's nodes in turn, the events' first and dependent censorings' up to `observed`.

    `log_share` is the quadrature's weights for a density of log time, or None with one node for each row.
    """

    rows: Index
    weight: Array
    log_time: Array
    log_share: Array | None
    events: int
    observed: int

    @property
    def nodes(self) -> int:
        return len(self.log_time) // len(self.rows)


def mostly_wide(observed: Observations) -> bool:
    """Whether so much of an outcome lies in wide intervals that a density could be a spike inside one."""
    wide = observed.since < observed.exit * np.exp(-_FEW_NODES[0][0])
    each = (observed.counts * (observed.outcome == outcome) for outcome in (EVENT, DEPENDENT))
    return any(counts @ wide > _MOST_WIDE * counts.sum() for counts in each)


def pieces(observed: Observations, weight: Array, coarse: bool = False, more: int = 1) -> Iterator[Piece]:
    """For the rows with any weight, which come in the order events, dependent, administrative.

    `coarse` pieces have few nodes, and give the likelihood only roughly. `more` multiplies the nodes.
    """
    used, outcome = weight > 0, observed.outcome
    exact_from = observed.exit * np.exp(-_MIDDLE) if coarse else observed.exit
    spread = used & (observed.since < exact_from) & (outcome != ADMINISTRATIVE)

    def piece(rows: Index, log_time: Array, log_share: Array | None) -> Piece:
        events, seen = (
            int(np.count_nonzero(x)) * (len(log_time) // len(rows))
            for x in (outcome[rows] == EVENT, outcome[rows] != ADMINISTRATIVE)
        )
        return Piece(rows, weight[rows], log_time, log_share, events, seen)

    for rows in _split(used & ~spread, 1):
        yield piece(rows, np.log(observed.midpoint[rows]), None)
    for rows in _split(used & (observed.start > 0), 1):
        yield Piece(rows, -weight[rows], np.log(observed.start[rows]), None, 0, 0)
    for width, nodes in (_FEW_NODES if coarse else _NODES) if spread.any() else ():
        narrow = spread & (observed.since >= observed.exit * np.exp(-width))
        spread &= ~narrow
        for rows in _split(narrow, more * nodes):
            yield piece(rows, *_quadrature(observed.since[rows], observed.exit[rows], more * nodes))


def _split(mask: NDArray[np.bool_], nodes: int) -> list[Index]:
    rows = np.flatnonzero(mask)
    return np.array_split(rows, -(-len(rows) * nodes // _POINTS)) if len(rows) else []


@cache
def _legendre(nodes: int) -> tuple[Array, Array]:
    return np.polynomial.legendre.leggauss(nodes)


def _quadrature(lower: Array, upper: Array, nodes: int) -> tuple[Array, Array]:
    places, shares = _legendre(nodes)
    low, high = lower[:, None] ** (1 / _ROOT), upper[:, None] ** (1 / _ROOT)
    root = (high + low + (high - low) * places) / 2
    return _ROOT * np.log(root).ravel(), np.log(_ROOT * shares * (high - low) / (2 * root))
