"""Starting values, in standardised coefficients, so that none depends on units or reference levels."""

from collections.abc import Iterator

import numpy as np
from scipy import special

from curemodel.data.cohort import DEPENDENT, EVENT
from curemodel.families.compiled import Array
from curemodel.families.links import INCIDENCE_LINKS, tau_predictor
from curemodel.model.design import Design
from curemodel.model.encoding import is_categorical
from curemodel.model.likelihood import Likelihood

# Each costs a maximisation, and more than this many have not been seen to find anything new.
_MOST_PERTURBATIONS = 12


def default_starts(likelihood: Likelihood) -> list[Array]:
    """Starts without covariate effects, by the method of moments, at a low, a middle and a high incidence.

    A plateau may mean that most of those without an event are cured, or that most of them will have it late.
    """
    design, rows, weight = likelihood.design, likelihood.rows, likelihood.weight
    log_time = np.log(rows.observed.midpoint) - likelihood.standard.log_time_centre

    def moments(outcome: int, susceptible: float) -> tuple[float, float]:
        """Of log time among those with an outcome, moved later if they are few among the susceptible."""
        outcome_weight = weight * (rows.outcome == outcome)
        mean = np.average(log_time, weights=outcome_weight)
        sd = max(float(np.sqrt(np.average((log_time - mean) ** 2, weights=outcome_weight))), 0.3)
        unseen = max(float(np.log(susceptible * weight.sum() / outcome_weight.sum())), 0.0)
        return mean + 0.8 * sd * unseen, sd * (1 + 0.15 * unseen)

    def intercepts(role: str) -> list[int]:
        return [predictor.start for predictor in design.part(role)]

    common = np.zeros(design.size)
    if design.censoring:
        common[intercepts("censoring")] = design.censoring.start(*moments(DEPENDENT, 1.0))
    if not design.model.cure:
        common[intercepts("latency")] = design.latency.start(*moments(EVENT, 1.0))
        return [common]
    with_event = float(np.average(rows.outcome == EVENT, weights=weight))
    starts = []
    for incidence in (0.95 * with_event, 0.6 * with_event + 0.35, 0.96):
        start = common.copy()
        start[intercepts("incidence")] = INCIDENCE_LINKS[design.model.link].predictor(incidence)
        start[intercepts("latency")] = _latency_start(design, incidence, *moments(EVENT, incidence))
        starts.append(start)
    return starts


def _latency_start(design: Design, incidence: float, mean: float, sd: float) -> tuple[float, ...]:
    """The margin's intercepts at which the latency's log time has about this mean and standard deviation."""
    margin = design.latency
    intercepts = margin.start(mean, sd)
    if design.form.latency_is_margin:
        return intercepts
    parameters = [
        parameter.value(np.array(intercept))
        for parameter, intercept in zip(margin.parameters, intercepts, strict=True)
    ]
    level = design.form.margin_level(special.logit(incidence), np.array(0.5))
    # Moved so that the latency's median is where the margin's was.
    margin_median, latency_median = margin.quantile(np.array([0.5, level]), *parameters)
    return margin.start(mean + np.log(margin_median / latency_median), sd)


def with_tau(likelihood: Likelihood, point: Array, tau: float) -> Array:
    """The same point with every patient's tau set to one value."""
    predictor = likelihood.design.predictors["tau"]
    moved = point.copy()
    moved[predictor.span] = 0.0
    moved[predictor.start] = tau_predictor(tau, likelihood.design.copula.side)
    return moved


def with_moderate_incidence(likelihood: Likelihood, point: Array) -> Array | None:
    """The point with extreme incidences drawn in, or None if it has none. The likelihood is flat at those."""
    design = likelihood.design
    if not design.model.cure:
        return None
    span = design.predictors["incidence"].span
    basis = likelihood.basis_of("incidence")
    link = INCIDENCE_LINKS[design.model.link].predictor
    linear_predictor = point[span] @ basis
    if link(0.001) < linear_predictor.min() and linear_predictor.max() < link(0.999):
        return None
    count = likelihood.rows.count
    start = point.copy()
    start[span] = basis @ (count * np.clip(linear_predictor, link(0.08), link(0.92))) / count.sum()
    return start


def perturbed_starts(likelihood: Likelihood, point: Array) -> Iterator[Array]:
    """Variations on a local maximum, each of which trades cure against late events in one group of patients.

    A group is a level, or one end of a numeric covariate. It is made nearly all uncured, with later events,
    or, if it already is, partly cured with earlier ones.
    """
    design = likelihood.design
    if not design.model.cure:
        return
    share = likelihood.rows.count / likelihood.rows.count.sum()
    incidence = design.predictors["incidence"]
    time_scale = next(predictor for predictor in design.part("latency") if predictor.time_power == 1)
    incidence_basis = likelihood.basis_of("incidence")
    time_scale_basis = likelihood.basis_of(time_scale.parameter)
    current = np.clip(point[incidence.span] @ incidence_basis, -4.0, 4.0)
    for membership in _group_memberships(likelihood, incidence.columns)[:_MOST_PERTURBATIONS]:
        if np.average(current, weights=share * membership) > 2.0:
            wanted, log_time_ratio = 0.0, -0.7
        else:
            wanted, log_time_ratio = 3.5, 0.7
        start = point.copy()
        start[incidence.span] = incidence_basis @ (share * (current + membership * (wanted - current)))
        start[time_scale.span] += time_scale_basis @ (share * membership) * log_time_ratio
        yield start


def _group_memberships(likelihood: Likelihood, columns: list[str]) -> list[Array]:
    """How far each row belongs to each group, the first of which is everyone."""
    rows = likelihood.rows
    memberships = [np.ones(len(rows))]
    for column in columns:
        values = rows.covariates[column]
        if is_categorical(values):
            memberships += [(values == level).to_numpy(float) for level in values.cat.categories]
        else:
            centred = values.to_numpy() - np.average(values, weights=rows.count)
            z = centred / np.sqrt(np.average(centred**2, weights=rows.count))
            memberships += [np.clip(z, 0.0, 2.0) / 1.5, np.clip(-z, 0.0, 2.0) / 1.5]
    return memberships
