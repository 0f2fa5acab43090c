"""Limits are possible and monotone: for every quantity, family and kind of interval.

The cohorts are small and the times reach far into both tails, since that is where Wald's limits break down.
"""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import curemodel as cm
from curemodel.families.copulas import COPULAS
from curemodel.families.margins import MARGINS
from curemodel.inference.intervals.averages import cohort_interval
from curemodel.inference.intervals.curves import CURVES
from curemodel.inference.intervals.ensemble import Ensemble, Member
from curemodel.inference.intervals.quantities import curve_table, predict
from curemodel.model.prediction import QUARTILES
from curemodel.model.spec import LATENCY_FAMILIES
from curemodel.report.fitted.curves import latency_blocks
from tests.shared_data import shared_file

# Out of order, as a caller may give them. Follow-up ends at about 100.
TIMES = np.random.default_rng(1).permutation(np.r_[0.0, np.geomspace(1e-9, 1, 10), np.geomspace(2, 600, 12)])
FALLING = ("latency", "survival")
# The integrals are by quadrature, on a grid that is coarse at the latest times.
SLACK = 1e-6


@cache
def small(gaps=False):
    table = cm.simulated_example("trial").head(150)
    if gaps:
        table["Age"] = table["Age"].mask(table.index % 5 == 0)
    mapping = cm.model.examples.EXAMPLES["trial"].mapping | ({"incomplete": "impute"} if gaps else {})
    return cm.Cohort.from_frame(table, **mapping)


@cache
def fitted(model, gaps=False):
    return cm.fit(small(gaps), model, workers=1)


MODELS = [
    *(cm.Model("independence", name, "weibull") for name in LATENCY_FAMILIES),
    *(cm.Model("frank", "weibull", name, tau=0.3) for name in MARGINS),
    *(cm.Model(name, "lognormal", "weibull") for name in COPULAS if name != "independence"),
    cm.Model("independence", cure=False),
    cm.Model("independence", truncate_quantile=0.99),
]


def over_every_latency(source, gaps=False, tail_unknown_after=None):
    fits = [fitted(model, gaps) for model in MODELS[1 : len(LATENCY_FAMILIES)]]
    return Ensemble(source, [Member(fit, rank % 3) for rank, fit in enumerate(fits)], tail_unknown_after)


def resampled(model, gaps=False):
    return cm.bootstrap(fitted(model, gaps), 12, paired=False, workers=1)


SOURCES = {
    **{f"wald-{x.copula}-{x.latency}-{x.censoring}-{i}": lambda x=x: fitted(x) for i, x in enumerate(MODELS)},
    **{f"bootstrap-{x.latency}": lambda x=x: resampled(x) for x in MODELS[: len(LATENCY_FAMILIES)]},
    "bootstrap with tau": lambda: resampled(cm.Model("frank")),
    "ensemble": lambda: over_every_latency(fitted(MODELS[0])),
    "ensemble of a bootstrap": lambda: over_every_latency(resampled(MODELS[0])),
    "ensemble that doubts cure": lambda: over_every_latency(fitted(MODELS[0]), tail_unknown_after=40.0),
    "imputed": lambda: fitted(MODELS[0], True),
    "imputed bootstrap": lambda: resampled(MODELS[0], True),
    "imputed ensemble": lambda: over_every_latency(fitted(MODELS[0], True), True),
}


@pytest.fixture(scope="module", params=SOURCES)
def source(request):
    return SOURCES[request.param]()


def patients():
    return small().covariates.head(12)


def numbers(table, name="estimate"):
    prefix = "" if name == "estimate" else f"{name}_"
    return [table[column].to_numpy(float) for column in (f"{prefix}lower", name, f"{prefix}upper")]


def assert_possible(found, least, most, what):
    """A withheld number is NaN, which no comparison finds at fault."""
    lower, estimate, upper = found
    assert not ((lower > estimate) | (estimate > upper)).any(), what
    assert not any(((x < least) | (x > most)).any() for x in found), what


def assert_rising(rows, what):
    assert not (rows < np.fmax.accumulate(rows, axis=1) * (1 - SLACK) - SLACK).any(), what


def assert_sound_curve(table, kind):
    most = table["time"].to_numpy() if kind == "restricted_mean" else np.inf if "hazard" in kind else 1.0
    assert_possible(numbers(table), 0.0, most, kind)
    if "hazard" not in kind:
        order = np.argsort(-TIMES if kind in FALLING else TIMES)
        for values in numbers(table):
            assert_rising(values.reshape(-1, len(TIMES))[:, order], kind)


def test_patients_curves(source):
    for kind in CURVES:
        assert_sound_curve(curve_table(source, patients(), TIMES, kind), kind)


def test_standardised_curves_and_their_differences(source):
    for kind in ("survival", "restricted_mean", "event_incidence", "dependent_incidence", "cure_probability"):
        table = cm.standardise(source, "Arm", TIMES, kind)
        assert_sound_curve(table, kind)
        most = table["time"].to_numpy() if kind == "restricted_mean" else 1.0
        assert_possible(numbers(table, "difference"), -most, most, kind)


def test_single_numbers(source):
    table = predict(source, patients())
    bounds = {"tau": (-1, 1), "incidence": (0, 1), "cure_probability": (0, 1), "event_free": (0, 1)}
    for name in (x.removesuffix("_lower") for x in table if x.endswith("_lower")):
        a_time = name in (*QUARTILES, "time_to_cure")
        assert_possible(numbers(table, name), *bounds.get(name, (0 if a_time else -np.inf, np.inf)), name)
    for values in np.transpose([numbers(table, name) for name in QUARTILES], (1, 2, 0)):
        assert_rising(values, "quartiles")
    for name in ("tau", "cure_probability", "latency_median", "time_to_cure", "event_free"):
        found = cohort_interval(source, name, time=24.0)
        assert_possible((found.lower, found.estimate, found.upper), *bounds.get(name, (0, np.inf)), name)


def test_the_sources_above_have_limits_to_judge():
    judged = [curve_table(fitted(x), patients(), [24.0], "survival")["lower"].notna().all() for x in MODELS]
    assert sum(judged) > 0.7 * len(MODELS) and small(gaps=True).imputed


def test_limits_that_need_no_model_are_possible():
    found = cm.sensitivity(small(), "Arm", times=TIMES, replicates=20)
    for table, name in ((found.table, "event_free"), (found.restricted_means, "restricted_mean")):
        most = table["time"].to_numpy() if name == "restricted_mean" else 1.0
        assert_possible(numbers(table.rename(columns={name: "estimate"})), 0.0, most, name)


def test_a_restricted_mean_has_the_interval_of_its_share_of_the_horizon():
    """Against the spread of the coefficients' normal law, carried through scipy's Weibull."""
    fit, patient = fitted(cm.Model("independence", "weibull", "weibull")), patients().head(1)
    draws = np.random.default_rng(1).multivariate_normal(
        fit.solution.coefficients, fit.solution.covariance, 20_000
    )
    each, grid = fit.prediction(patient, draws), np.linspace(0.03, 11.97, 200)
    shape, scale = each.parameters("latency").values()
    means = 12 * (1 - each.incidence * stats.weibull_min.cdf(grid, shape, scale=scale)).mean(axis=1)
    lower, _, upper = numbers(curve_table(fit, patient, [12.0], "restricted_mean"))
    expected = np.quantile(means, [0.025, 0.975])
    # The delta method is of the first order.
    np.testing.assert_allclose(np.r_[lower, upper], expected, atol=0.1 * np.ptp(expected))


def test_the_breast_cohorts_curves_have_no_spike():
    cohort = cm.Cohort.from_frame(
        pd.read_csv(shared_file("breast_development.csv")), "time", "status", event=[1], dependent=[2],
        administrative=[0], covariates=["age", "size", "nodes", "receptors"], time_unit="years",
    )  # fmt: skip
    analysis = cm.analyse(cohort, "auto", checks="none", workers=1)
    for series in latency_blocks(analysis)[0].panels[0].series:
        assert_rising(np.array([series.lower[::-1], series.upper[::-1]]), series.label)
    # Under 1% of the cohort has the event within a month. Each time is asked for alone.
    for kind in FALLING:
        for time in (0.0, 0.003, 0.01):
            assert (
                curve_table(analysis.ensemble, cohort.covariates.head(60), [time], kind)["lower"].min() > 0.9
            )
