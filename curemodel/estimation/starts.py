"""Starting points, in standardised coefficients, so that none depends on units or reference levels."""

from collections.abc import Iterator

import numpy as np

from curemodel.data.cohort import DEPENDENT, EVENT
from curemodel.families.compiled import Array
from curemodel.families.links import INCIDENCE_LINKS, tau_predictor
from curemodel.model.encoding import is_categorical
from curemodel.model.likelihood import Likelihood

# Each costs a climb, and more than this many have not been seen to find anything new.
_MOST_TILTS = 12


def plain_starts(likelihood: Likelihood) -> list[Array]:
    """Starts without covariate effects, one for each reading of a plateau.

    Either most of those without an event are cured, or most of them will have it late.
    """
    design, rows, weight = likelihood.design, likelihood.rows, likelihood.weight
    log_time = np.log(rows.observed.midpoint) - likelihood.standard.log_time_centre
    base = np.zeros(design.size)

    def moments(outcome: int, at_risk: float) -> tuple[float, float]:
        """Of log time among those with an outcome, moved later if they are a small part of those at risk."""
        own = weight * (rows.outcome == outcome)
        mean = np.average(log_time, weights=own)
        sd = max(float(np.sqrt(np.average((log_time - mean) ** 2, weights=own))), 0.3)
        unseen = max(float(np.log(at_risk * weight.sum() / own.sum())), 0.0)
        return mean + 0.8 * sd * unseen, sd * (1 + 0.15 * unseen)

    if design.censoring:
        base[[equation.start for equation in design.part("censoring")]] = design.censoring.start(
            *moments(DEPENDENT, 1.0)
        )
    seen = float(np.average(rows.outcome == EVENT, weights=weight))
    starts = []
    for incidence in (0.95 * seen, 0.6 * seen + 0.35, 0.96) if design.model.cure else (1.0,):
        start = base.copy()
        start[[equation.start for equation in design.part("latency")]] = design.latency.start(
            *moments(EVENT, incidence)
        )
        if design.model.cure:
            start[design.predictors["incidence"].start] = INCIDENCE_LINKS[design.model.link].predictor(
                incidence
            )
        starts.append(start)
    return starts


def with_tau(likelihood: Likelihood, point: Array, tau: float) -> Array:
    """The same point with every patient's tau set to one value."""
    equation, moved = likelihood.design.predictors["tau"], point.copy()
    moved[equation.span] = 0.0
    moved[equation.start] = tau_predictor(tau, likelihood.design.copula.side)
    return moved


def off_the_plateau(likelihood: Likelihood, point: Array) -> Array | None:
    """The point with extreme incidences drawn in, or None if it has none. No climb leaves them by itself."""
    if not likelihood.design.model.cure:
        return None
    span, basis, count = (
        likelihood.design.predictors["incidence"].span,
        likelihood.basis_of("incidence"),
        likelihood.rows.count,
    )
    predictor, link = point[span] @ basis, INCIDENCE_LINKS[likelihood.design.model.link].predictor
    if link(0.001) < predictor.min() and predictor.max() < link(0.999):
        return None
    start = point.copy()
    start[span] = basis @ (count * np.clip(predictor, link(0.08), link(0.92))) / count.sum()
    return start


def tilted_starts(likelihood: Likelihood, point: Array) -> Iterator[Array]:
    """Variations on a peak in which one group of patients is read the other way.

    A group is a level, or one end of a numeric covariate. It is made nearly all uncured, with later events,
    or, if it already is, partly cured with earlier ones.
    """
    design = likelihood.design
    if not design.model.cure:
        return
    incidence, share = design.predictors["incidence"], likelihood.rows.count / likelihood.rows.count.sum()
    stretch = next(equation for equation in design.part("latency") if equation.time_power == 1)
    basis, stretch_basis = likelihood.basis_of("incidence"), likelihood.basis_of(stretch.parameter)
    current = np.clip(point[incidence.span] @ basis, -4.0, 4.0)
    for group in _groups(likelihood, incidence.columns)[:_MOST_TILTS]:
        high = np.average(current, weights=share * group) > 2.0
        start = point.copy()
        start[incidence.span] = basis @ (share * (current + group * ((0.0 if high else 3.5) - current)))
        start[stretch.span] += stretch_basis @ (share * group) * (-0.7 if high else 0.7)
        yield start


def _groups(likelihood: Likelihood, columns: list[str]) -> list[Array]:
    rows = likelihood.rows
    groups = [np.ones(len(rows))]
    for column in columns:
        values = rows.covariates[column]
        if is_categorical(values):
            groups += [(values == level).to_numpy(float) for level in values.cat.categories]
        else:
            centred = values.to_numpy() - np.average(values, weights=rows.count)
            z = centred / np.sqrt(np.average(centred**2, weights=rows.count))
            groups += [np.clip(z, 0.0, 2.0) / 1.5, np.clip(-z, 0.0, 2.0) / 1.5]
    return groups
