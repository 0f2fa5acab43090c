"""The coordinates in which the likelihood is maximised.

Each parameter's design matrix is made orthonormal, by a QR decomposition, and log time is centred. Units,
shifts and reference levels then only rotate the problem, so the same search finds the same answer.
"""

from copy import copy
from functools import partial

import numpy as np

from curemodel.errors import ModelError
from curemodel.families.compiled import Array
from curemodel.memory import remembered
from curemodel.model.design import Design, Predictor
from curemodel.model.rows import Rows


class Standardisation:
    """`basis[column[c]]` is what coefficient c multiplies, in the variable number `owner[c]`.

    A spline's slopes multiply functions of time, whose columns follow those of `basis`.
    """

    def __init__(self, design: Design, rows: Rows) -> None:
        self.log_time_centre = float(np.average(np.log(rows.observed.midpoint), weights=rows.count))
        self.transform = np.eye(design.size)
        self._shift = np.zeros(design.size)
        shared: dict[tuple[object, ...], tuple[int, Array]] = {}
        bases: list[Array] = []
        self.column, self.owner = np.zeros((2, design.size), dtype=np.intp)
        for predictor in design.predictors.values():
            if predictor.terms not in shared:
                basis, transform = remembered(
                    rows, predictor.encodings, partial(_orthonormal, predictor, rows)
                )
                shared[predictor.terms] = sum(map(len, bases)), transform
                bases.append(basis)
            first, self.transform[predictor.span, predictor.span] = shared[predictor.terms]
            self._shift[predictor.start] = predictor.time_power * self.log_time_centre
            self.column[predictor.span] = first + np.arange(len(predictor.names))
        self.basis = np.vstack(bases) if len(bases) > 1 else bases[0]
        self.columns = len(self.basis)
        for slopes in design.splines.values():
            self.column[slopes.span] = self.columns + np.arange(len(slopes.names))
            self.columns += len(slopes.names)
        for index, variable in enumerate(design.variables):
            self.owner[variable.span] = index

    def first(self, size: int) -> "Standardisation":
        """The same coordinates for the first `size` coefficients alone."""
        part = copy(self)
        part.transform, part._shift = self.transform[:size, :size], self._shift[:size]
        part.column, part.owner = self.column[:size], self.owner[:size]
        return part

    def to_user(self, point: Array) -> Array:
        return self.transform @ point + self._shift

    def from_user(self, coefficients: Array) -> Array:
        return np.linalg.solve(self.transform, coefficients - self._shift).astype(float)


def _orthonormal(predictor: Predictor, rows: Rows) -> tuple[Array, Array]:
    """The predictor's basis, one row per coefficient, and the matrix from its coefficients to the user's."""
    share = rows.count / rows.count.sum()
    matrix = predictor.matrix(rows.covariates)
    centre = share @ matrix
    centre[0] = 0.0
    centred = matrix - centre
    triangle = np.linalg.qr(centred * np.sqrt(share)[:, None], mode="r")
    diagonal = np.pad(np.abs(np.diag(triangle)), (0, matrix.shape[1] - len(triangle)))
    redundant = diagonal <= 1e-7 * np.sqrt(share @ centred**2) + 1e-13 * np.abs(centre)
    if redundant.any():
        raise ModelError(
            f"The effect of “{predictor.names[int(np.argmax(redundant))]}” on "
            f"{predictor.parameter.replace('_', ' ')} cannot be estimated: in this cohort it is constant, or "
            "follows from the other terms. Leave that term out, or merge levels that have no patients in "
            "common."
        )
    inverse = np.linalg.inv(triangle * np.sign(np.diag(triangle))[:, None])
    basis = inverse.T @ centred.T
    basis[0] = 1.0
    inverse[0] -= centre @ inverse
    return basis, inverse
