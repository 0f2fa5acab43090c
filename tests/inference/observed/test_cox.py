"""The one partial likelihood, against its definition written out row by row, and against lifelines."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from lifelines import CoxPHFitter
from numpy.testing import assert_allclose

from curemodel.data.observations import ADMINISTRATIVE, DEPENDENT, EVENT, Observations
from curemodel.data.risk_sets import RiskSets
from curemodel.data.summaries.endpoints import either_outcome
from curemodel.inference.observed.cox import CoxModel
from curemodel.inference.observed.fine_gray import FineGrayRiskSets
from curemodel.inference.observed.hazard_ratios import cause_specific_cox
from tests.cohorts import simulated

BETA = np.array([0.4, -0.7])


def sample(size=60, tied=True):
    random = np.random.default_rng(1)
    exit = random.exponential(4, size)
    weight = random.uniform(0.5, 2, size)
    observed = Observations(
        np.ceil(exit) if tied else exit, random.integers(3, size=size), None, None, weight
    )
    return replace(observed, sampling=True), random.normal(size=(2, size))


def model_and_risk_sets(kind, ties):
    """The model, and a function that gives each row's part in the risk set of another row's event."""
    observed, columns = sample()
    exit, weight = observed.exit, observed.counts
    if kind == "fine_gray":
        censored = observed.outcome == ADMINISTRATIVE

        def uncensored(time):
            earlier = np.unique(exit[exit < time])
            return np.prod([1 - weight @ (censored & (exit == t)) / (weight @ (exit >= t)) for t in earlier])

        def at_risk(row):
            stays = uncensored(exit[row]) / np.array([uncensored(time) for time in exit])
            return np.where(exit >= exit[row], 1.0, stays * (observed.outcome == DEPENDENT))

        risk_sets = FineGrayRiskSets(observed, EVENT)
    else:
        stratum, entry = np.arange(len(exit)) % 2, exit * (np.arange(len(exit)) % 3) / 3

        def at_risk(row):
            return 1.0 * ((entry < exit[row]) & (exit >= exit[row]) & (stratum == stratum[row]))

        risk_sets = RiskSets(replace(observed, entry=entry), stratum)
    return CoxModel(risk_sets, columns, observed.outcome == EVENT, weight, ties=ties, ridge=0.0), at_risk


@pytest.mark.parametrize("ties", ["breslow", "efron"])
@pytest.mark.parametrize("kind", ["strata and late entry", "fine_gray"])
def test_the_likelihood_and_its_derivatives_follow_the_definition(kind, ties):
    model, at_risk = model_and_risk_sets(kind, ties)
    observed = model.risk_sets.observed
    is_event, weight, linear = observed.outcome == EVENT, observed.counts, BETA @ model.columns
    risk, expected = weight * np.exp(linear), 0.0
    for row in np.flatnonzero(is_event):
        tied = is_event & (observed.exit == observed.exit[row]) & (at_risk(row) > 0)
        fraction = tied[:row].sum() / tied.sum() if ties == "efron" else 0.0
        denominator = risk @ at_risk(row) - fraction * risk[tied].sum()
        expected += weight[row] * linear[row] - weight[tied].mean() * np.log(denominator)
    point = model.at(BETA)
    assert point.log_likelihood == pytest.approx(expected, rel=1e-12)  # rounding

    pairs = [(model.at(BETA + step), model.at(BETA - step)) for step in 1e-5 * np.eye(2)]
    # Central differences with this step are good to about eight digits.
    slopes = [(up.log_likelihood - down.log_likelihood) / 2e-5 for up, down in pairs]
    assert_allclose(point.score, slopes, rtol=1e-6)
    curvature = [(down.score - up.score) / 2e-5 for up, down in pairs]
    assert_allclose(model.information(point), curvature, rtol=1e-6)
    assert_allclose(model.score_residuals(point) @ weight, point.score, rtol=1e-10)  # rounding


def test_score_residuals_summed_by_cluster_give_the_sandwich_of_lifelines():
    observed, columns = sample(200, tied=False)
    is_event, cluster = observed.outcome == EVENT, np.arange(200) % 12
    model = CoxModel(RiskSets(observed), columns, is_event, observed.counts, ties="efron")
    maximum = model.fit()
    dfbeta = model.covariance(maximum) @ model.score_residuals(maximum) * observed.counts
    by_cluster = np.array([np.bincount(cluster, row) for row in dfbeta])
    frame = pd.DataFrame(columns.T, columns=["a", "b"])
    frame = frame.assign(time=observed.exit, event=is_event, weight=observed.counts, cluster=cluster)
    theirs = CoxPHFitter().fit(
        frame, "time", "event", weights_col="weight", cluster_col="cluster", robust=True
    )
    # lifelines stops its search at about five digits.
    assert_allclose(maximum.coefficients, theirs.params_, atol=1e-4)
    assert_allclose(np.sqrt((by_cluster**2).sum(axis=1)), theirs.standard_errors_, rtol=1e-3)


def test_the_hazard_ratio_of_either_outcome_is_that_of_lifelines():
    trial = simulated()
    trial = replace(trial, covariates=trial.covariates[["age"]])
    (effect,) = cause_specific_cox(either_outcome(trial), EVENT)
    frame = trial.covariates.assign(time=trial.time, event=trial.outcome != ADMINISTRATIVE)
    theirs = CoxPHFitter().fit(frame, "time", "event")
    # lifelines stops its search at about five digits.
    assert_allclose([effect.log_ratio, effect.se], [theirs.params_, theirs.standard_errors_], rtol=1e-3)
