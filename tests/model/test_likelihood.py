from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

import curemodel as cm
from curemodel.estimation.solution import likelihood_for
from curemodel.estimation.starts import default_starts, with_tau
from curemodel.families.copulas import COPULAS
from curemodel.families.links import tau_predictor
from curemodel.families.margins import MARGINS
from curemodel.model.design import Design
from curemodel.model.row_terms import row_terms
from curemodel.model.spec import LATENCY_FAMILIES
from tests.cohorts import simulated


def _row(model, time, status, predictors):
    design = Design(model, pd.DataFrame())
    events, observed = int(status == "event"), int(status != "administrative")
    stack = row_terms(design, np.log([time]), np.array(predictors, float)[:, None], events, observed)
    return stack[0, 0] - observed * np.log(time)


def test_all_reference_rows():
    rows = pd.read_csv(Path(__file__).parents[1] / "reference" / "row_log_likelihood.csv")
    found = []
    for row in rows.itertuples():
        model = cm.Model(row.copula, row.latency, row.censoring)
        predictors = [tau_predictor(row.tau, COPULAS[row.copula].side)] * model.estimates_tau
        predictors.append(special.logit(row.incidence))
        for role in ("latency", "censoring"):
            for number, parameter in enumerate(MARGINS[getattr(row, role)].parameters, 1):
                value = getattr(row, f"{role}_{number}")
                predictors.append(np.log(value) if parameter.positive else value)
        found.append(_row(model, row.time, row.status, predictors))
    assert len(found) == 356
    np.testing.assert_allclose(found, rows["log_likelihood"], rtol=0, atol=1e-6)


@pytest.mark.parametrize(
    ("options", "end"),
    [({"truncate_time": 3.0}, 3.0), ({"truncate_quantile": 0.9}, 2 * np.log(10))],
)
def test_truncated_rows_solved_on_paper(options, end):
    """Exponential margins with means 2 and 5, independent, and half uncured."""
    model, predictors = cm.Model("independence", **options), [0, 0, np.log(2), 0, np.log(5)]
    mass = 1 - np.exp(-end / 2)
    assert _row(model, 1, "event", predictors) == pytest.approx(np.log(0.5 * 0.5 * np.exp(-0.5) / mass) - 0.2)
    survival = 1 - 0.5 * (1 - np.exp(-0.5)) / mass
    assert _row(model, 1, "dependent", predictors) == pytest.approx(np.log(survival / 5) - 0.2)
    assert _row(model, 6, "administrative", predictors) == pytest.approx(np.log(0.5) - 1.2)
    assert _row(model, 6, "event", predictors) == -np.inf


@pytest.mark.parametrize(
    ("link", "incidence"),
    [("logit", special.expit(0.4)), ("probit", stats.norm.cdf(0.4)), ("cloglog", 1 - np.exp(-np.exp(0.4)))],
)
def test_each_link_gives_its_incidence(link, incidence):
    found = _row(cm.Model("independence", link=link), 1.0, "event", [0.4, 0, 0, 0, 0])
    assert found == pytest.approx(np.log(incidence) - 2)


MODELS = [
    *(cm.Model(name, terms={"tau": ["age"]}) for name in COPULAS),
    *(cm.Model("frank", name, "weibull") for name in LATENCY_FAMILIES),
    *(cm.Model("gaussian", "weibull", name) for name in MARGINS),
    cm.Model("joe", link="probit", terms={"incidence": [cm.Spline("age"), cm.Interaction("age", "arm")]}),
    cm.Model(link="cloglog", tau=-0.4),
    cm.Model("clayton90", cure=False),
    cm.Model("gumbel", "gengamma", truncate_time=200.0),
    cm.Model(truncate_quantile=0.9999),
]


@pytest.mark.parametrize("model", MODELS, ids=str)
def test_gradient_and_hessian_match_finite_differences(model):
    likelihood = likelihood_for(simulated(), model)
    point = default_starts(likelihood)[-1]
    if model.estimates_tau:
        point = with_tau(likelihood, point, 0.4 * (likelihood.design.copula.side or 1))
    point += 0.05 * np.random.default_rng(0).normal(size=len(point))
    here, step = likelihood.evaluate(point), 1e-5
    pairs = [
        (likelihood.evaluate(point + x), likelihood.evaluate(point - x)) for x in step * np.eye(len(point))
    ]
    assert np.isfinite(here.value)
    # Central differences err by about step² times the third derivative.
    np.testing.assert_allclose(here.gradient, [(a.value - b.value) / (2 * step) for a, b in pairs], atol=1e-5)
    np.testing.assert_allclose(
        here.hessian, [(a.gradient - b.gradient) / (2 * step) for a, b in pairs], atol=1e-4
    )


def test_weights_are_repeated_rows():
    cohort = simulated()
    likelihood = likelihood_for(cohort, cm.Model())
    rows, point = likelihood.rows, default_starts(likelihood)[0] + 0.1
    counts = rows.observed.resample(np.random.default_rng(3))
    index = np.repeat(np.arange(len(rows)), counts.astype(int))
    repeated = cm.Cohort(rows.observed.midpoint[index], rows.outcome[index], rows.covariates.take(index))
    other = likelihood_for(repeated, cm.Model())
    same_point = other.standard.from_user(likelihood.standard.to_user(point))
    assert counts.sum() == len(cohort)
    assert other.evaluate(same_point).value == pytest.approx(
        likelihood.weighted(counts).evaluate(point).value
    )
