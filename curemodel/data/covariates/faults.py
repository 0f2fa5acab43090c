"""Covariates that would spoil a fit, named before it starts."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from curemodel.data.names import Names
from curemodel.data.observations import DEPENDENT, EVENT, Observations
from curemodel.errors import DataError
from curemodel.message import Message
from curemodel.values.cells import label
from curemodel.values.identifiers import names_an_identifier
from curemodel.values.problems import counted, joined, listed, quoted

MOST_LEVELS = 100
RARE = 10
_NEARLY_COLLINEAR = 0.005
_CHUNK = 20_000


def check_covariates(covariates: pd.DataFrame, observed: Observations, names: Names) -> Iterator[Message]:
    """Refuses covariates that cannot be estimated; gives a caution for each that can, but badly."""
    for name, column in covariates.items():
        if column.nunique() == 1:
            raise DataError(
                f"{quoted(name)} is constant: it is {quoted(label(column.iloc[0]))} for every patient "
                "analysed, so it can explain nothing. Remove it from the covariates."
            )
        if isinstance(column.dtype, pd.CategoricalDtype):
            yield from _check_levels(str(name), column, observed, names)
        elif _is_identifier(str(name), column):
            yield Message(
                "identifier",
                "warning",
                f"{quoted(name)} looks like an identifier: every patient has a different whole number. "
                "Remove it from the covariates, unless it is a measurement.",
            )
    yield from _check_collinearity(covariates)


def refuse_before_imputing(covariates: pd.DataFrame, observed: Observations, names: Names) -> None:
    """The refusals of `check_covariates` that no imputed value could avert."""
    list(check_covariates(covariates.dropna(axis="columns"), observed, names))
    for name in covariates.columns[covariates.isna().any()]:
        if covariates[name].nunique() == 1:
            list(check_covariates(covariates[[name]].dropna(), observed, names))


def _is_identifier(name: str, column: pd.Series) -> bool:
    if len(column) < 30 or (column % 1 != 0).any() or not column.is_unique:
        return False
    return names_an_identifier(name) or column.max() - column.min() < 2 * len(column)


def _check_levels(name: str, column: pd.Series, observed: Observations, names: Names) -> Iterator[Message]:
    levels, codes, outcome = column.cat.categories, column.cat.codes.to_numpy(), observed.outcome
    if len(levels) > MOST_LEVELS or len(levels) > max(RARE, observed.patients / 2):
        raise DataError(
            f"{quoted(name)} looks like an identifier or free text: it has {len(levels):,} different values "
            f"among {observed.patients:,} patients. Remove it from the covariates, or group its values."
        )
    remedy = "Merge such a level with another, or leave it out with a subset."
    counts = np.bincount(codes, observed.patients_per_row, len(levels)).round().astype(int)
    rare = [f"{quoted(v)} ({counted(n, 'patient')})" for v, n in zip(levels, counts, strict=True) if n < RARE]
    if rare:
        text = f"{quoted(name)} has rare levels, whose estimates will be unreliable: {joined(rare)}. {remedy}"
        yield Message("rare_levels", "warning", text)
    events = names.in_text.event if names.event_is_named else "events"
    for code, what in ((EVENT, events), (DEPENDENT, names.in_text.dependent)):
        without = levels[np.bincount(codes[outcome == code], minlength=len(levels)) == 0]
        if 0 < len(without) < len(levels):
            yield Message(
                "level_without_outcome",
                "warning",
                f"{quoted(name)} has no {what} at {listed(without)}, so some of its effects there cannot be "
                f"estimated. {remedy}",
            )


def _correlations(covariates: pd.DataFrame) -> tuple[list[str], np.ndarray]:
    """The correlations of the design's columns and each one's covariate, summed in pieces to spare memory."""
    owners: list[str] = []
    encoders: list[tuple[np.ndarray, np.ndarray | None]] = []
    for name, column in covariates.items():
        if isinstance(column.dtype, pd.CategoricalDtype):
            encoders.append((column.cat.codes.to_numpy(), np.arange(1, len(column.cat.categories))))
            owners += [str(name)] * (len(column.cat.categories) - 1)
        else:
            scaled = column.to_numpy() / column.abs().max()
            encoders.append((scaled - scaled.mean(), None))
            owners.append(str(name))
    sums, products = np.zeros(len(owners)), np.zeros((len(owners), len(owners)))
    for start in range(0, len(covariates), _CHUNK):
        pieces = [(values[start : start + _CHUNK, None], codes) for values, codes in encoders]
        design = np.hstack([v if codes is None else v == codes for v, codes in pieces], dtype=np.float64)
        sums += design.sum(axis=0)
        products += design.T @ design
    covariance = products - np.outer(sums, sums) / len(covariates)
    spread = np.sqrt(np.diag(covariance))
    return owners, covariance / np.outer(spread, spread)


def _check_collinearity(covariates: pd.DataFrame) -> Iterator[Message]:
    """Sweeps the correlation matrix: each pivot is 1 − R² of a column on the columns before it."""
    if covariates.shape[1] < 2:
        return
    owners, swept = _correlations(covariates)
    for place, name in enumerate(owners):
        unexplained = swept[place, place]
        weights = np.abs(swept[:place, place])
        others = dict.fromkeys(owners[k] for k in np.flatnonzero(weights > 0.01 * weights.max(initial=0)))
        others.pop(name, None)
        if unexplained < 1e-10:
            raise DataError(
                f"{quoted(name)} is collinear with {listed(others)}: one can be worked out from the rest, so "
                "their effects cannot be told apart. Remove one of them from the covariates."
            )
        if unexplained < _NEARLY_COLLINEAR and others:
            yield Message(
                "nearly_collinear",
                "warning",
                f"{quoted(name)} is nearly collinear with {listed(others)}, so their separate effects "
                "will be unreliable. Remove one of them from the covariates.",
            )
        pivot = swept[place] / unexplained
        swept -= np.outer(swept[:, place], pivot)
        swept[place] = pivot
