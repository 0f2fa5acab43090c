"""Times in whole units, late entry and weights in the likelihood."""

import warnings
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import curemodel as cm
from curemodel.estimation.solution import likelihood_for
from curemodel.families.copulas import COPULAS
from curemodel.model.design import Design
from curemodel.model.simulation import simulate
from tests.cohorts import simulated
from tests.model.derivatives import assert_derivatives
from tests.shared_data import shared_file

NO_COVARIATES = pd.DataFrame(index=range(3))
# Tau 0.5, 40% cured, and Weibull margins.
TRUTH = np.array([1.0986, 0.405, 0.47, 2.6, 0.26, 4.0])


def _with_everything(size=120, **changes):
    base, generator = simulated(size), np.random.default_rng(2)
    exit = np.ceil(base.time / 6) * 6
    entry = base.time * generator.uniform(size=size) * (generator.uniform(size=size) < 0.5)
    weight = generator.integers(1, 4, size).astype(float)
    return replace(base, **{"time": exit, "earliest": exit - 6, "entry": entry, "weight": weight} | changes)


@pytest.mark.parametrize("copula", COPULAS)
@pytest.mark.parametrize("margin", ["lognormal", "spline"])
def test_derivatives_match_finite_differences(copula, margin):
    assert_derivatives(likelihood_for(_with_everything(), cm.Model(copula, margin)))


def test_the_rows_scores_add_up_to_the_gradient():
    likelihood = likelihood_for(_with_everything(), cm.Model("joe", "gamma"))
    point = np.full(likelihood.design.size, 0.1)
    assert likelihood.scores(point).sum(axis=1) == pytest.approx(likelihood.evaluate(point).gradient)


@pytest.mark.parametrize("shape", [0.5, 1.0, 3.0])
@pytest.mark.parametrize("lower", [0.0, 1.0, 5.0])
def test_an_interval_is_a_difference_of_distribution_functions(shape, lower):
    cohort = cm.Cohort(np.full(3, lower + 1), np.ones(3), NO_COVARIATES, earliest=np.full(3, lower))
    likelihood = likelihood_for(cohort, cm.Model("independence", cure=False))
    found = likelihood.evaluate(likelihood.standard.from_user(np.log([shape, 4.0]))).value
    mass = -np.diff(stats.weibull_min(shape, scale=4.0).sf([lower, lower + 1]))[0]
    assert found / 3 == pytest.approx(np.log(mass), abs=1e-4)


@pytest.mark.parametrize("copula", COPULAS)
def test_the_outcomes_of_an_interval_add_up_to_the_fall_in_the_joint_survival(copula):
    def probability(outcome, lower, upper):
        """Of one row, as the gain from adding it to a fixed cohort."""
        values = []
        for rows in (slice(None), slice(1, None)):
            ends = np.array([[lower, *range(1, 9)], [upper, *range(1, 9)]], dtype=float)[:, rows]
            outcomes = np.array([outcome, *[1, 2] * 4])[rows]
            cohort = cm.Cohort(ends[1], outcomes, pd.DataFrame(index=range(len(outcomes))), earliest=ends[0])
            likelihood = likelihood_for(cohort, cm.Model(copula))
            values.append(
                likelihood.evaluate(likelihood.standard.from_user(TRUTH[-likelihood.design.size :])).value
            )
        return np.exp(values[0] - values[1])

    fall = probability(0, 12, 12) - probability(0, 24, 24)
    assert probability(1, 12, 24) + probability(2, 12, 24) == pytest.approx(fall, rel=1e-4)


def test_months_and_years_as_intervals_give_the_exact_times_answer():
    table = pd.read_csv(shared_file("completed_months.csv"))
    covariates = table[["age", "stage"]].astype({"stage": "category"})
    exact = cm.fit(cm.Cohort(table["exact"], table["status"], covariates)).solution.overview
    for unit in ("months", "years"):
        whole = cm.fit(cm.Cohort(table[unit] + 1, table["status"], covariates, earliest=table[unit]))
        assert whole.solution.overview.tau == pytest.approx(exact.tau, abs=0.03)
        assert whole.solution.overview.cure_probability == pytest.approx(exact.cure_probability, abs=0.005)


@pytest.mark.parametrize("margin", ["weibull", "spline"])
def test_counts_equal_repeated_rows(margin):
    counted, model = _with_everything(300), cm.Model("frank", margin)
    rows = np.repeat(np.arange(len(counted)), counted.weight.astype(int))
    ends = {"entry": counted.entry[rows], "earliest": counted.earliest[rows]}
    repeated = cm.Cohort(counted.time[rows], counted.outcome[rows], counted.covariates.take(rows), **ends)
    first, second = (cm.fit(cohort, model) for cohort in (counted, repeated))
    assert first.bic == pytest.approx(second.bic, abs=1e-8)
    pd.testing.assert_frame_equal(first.summary(), second.summary(), atol=1e-8)
    assert [x.code for x in first.diagnostics] == [x.code for x in second.diagnostics]


def test_entry_at_zero_changes_nothing():
    base = simulated()
    entered = cm.fit(replace(base, entry=np.zeros(len(base))))
    pd.testing.assert_frame_equal(entered.summary(), cm.fit(base).summary(), atol=1e-10)


def test_late_entry_leaves_no_bias_and_ignoring_it_does():
    generator, frame = np.random.default_rng(3), pd.DataFrame(index=range(30_000))
    entry = generator.uniform(0, 15, len(frame))
    drawn = simulate(Design(cm.Model(), frame), TRUTH, frame, generator, 90.0, entry=entry)

    def errors(cohort):
        summary = cm.fit(cohort).summary()
        return np.abs(summary["estimate"] - TRUTH) / summary["se"]

    assert errors(drawn).max() < 3
    assert errors(replace(drawn, entry=None)).max() > 10


def _lifelines(cohort, **options):
    from lifelines import WeibullAFTFitter

    table = pd.DataFrame({"time": cohort.time, "age": cohort.covariates["age"], "n": cohort.weight})
    if cohort.entry is not None:
        table, options = table.assign(entry=cohort.entry), options | {"entry_col": "entry"}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # lifelines remarks on weights, and on its own use of pandas
        return [
            WeibullAFTFitter().fit(
                table.assign(d=cohort.outcome == code), "time", "d", weights_col="n", **options
            )
            for code in (1, 2)
        ]


_AGE_ON_SCALES = {"latency_shape": [], "censoring_shape": [], "latency": ["age"], "censoring": ["age"]}
_ORDINARY = cm.Model("independence", cure=False, terms=_AGE_ON_SCALES)
# lifelines gives the scale's slope, its intercept and then the shape's.
_THEIR_ORDER = [2, 1, 0]


def test_entry_and_counts_match_lifelines():
    cohort = _with_everything(400, time=simulated().time, earliest=None)
    ours, theirs = cm.fit(cohort, _ORDINARY), _lifelines(cohort)
    assert ours.log_likelihood == pytest.approx(sum(x.log_likelihood_ for x in theirs), abs=1e-4)
    for column, name in (("estimate", "params_"), ("se", "standard_errors_")):
        expected = np.concatenate([getattr(x, name).to_numpy()[_THEIR_ORDER] for x in theirs])
        assert ours.summary()[column].to_numpy() == pytest.approx(expected, abs=2e-3)


def test_sampling_weights_give_the_sandwich_whatever_their_scale():
    base = simulated()
    weight = np.random.default_rng(4).lognormal(0, 0.7, len(base))
    ours = cm.fit(replace(base, weight=weight, sampling=True), _ORDINARY)
    # The infinitesimal jackknife: how far each coefficient moves with each patient's weight.
    likelihood = likelihood_for(ours.cohort, ours.model)
    point, moves = likelihood.standard.from_user(ours.solution.coefficients), []
    here = likelihood.evaluate(point)
    for row in range(len(base)):
        nudged = likelihood.weighted(likelihood.weight * (1 + 1e-4 * (np.arange(len(base)) == row)))
        pull = (nudged.evaluate(point).gradient - here.gradient) / 1e-4
        moves.append(likelihood.standard.transform @ np.linalg.solve(-here.hessian, pull))
    assert ours.summary()["se"].to_numpy() == pytest.approx(np.linalg.norm(moves, axis=0), rel=1e-4)
    scaled = cm.fit(replace(base, weight=1000 * weight, sampling=True), _ORDINARY)
    assert scaled.aic == pytest.approx(ours.aic)
    assert ours.aic != pytest.approx(12 - 2 * ours.log_likelihood, abs=0.01)


@pytest.mark.parametrize(
    "changes",
    [
        {"time": [1, -2, 3]},
        {"time": [1, np.nan, 3]},
        {"outcome": [1, 3, 0]},
        {"entry": [0, 2, 0]},
        {"weight": [1, -1, 1]},
    ],
)
def test_a_cohort_refuses_impossible_follow_up_by_row(changes):
    with pytest.raises(cm.CureModelError, match=r"in 1 row \(2\)"):
        cm.Cohort(**{"time": [1, 2, 3], "outcome": [1, 2, 0], "covariates": NO_COVARIATES} | changes)
