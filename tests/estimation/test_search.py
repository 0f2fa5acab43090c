"""The search against the best peaks known, and against what must not change them."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize

import curemodel as cm
from curemodel.analysis.running import adopt
from curemodel.estimation import search
from curemodel.estimation.solution import likelihood_for
from curemodel.families.copulas import COPULAS
from curemodel.model import pieces
from curemodel.model.examples import registry
from curemodel.model.likelihood import Likelihood
from curemodel.studies.hospital import dropout_by_arm, many_centres
from curemodel.studies.scenarios import SCENARIOS
from tests.cohorts import cohort, simulated
from tests.shared_data import shared_file

BEST_KNOWN = pd.read_csv(Path(__file__).parents[1] / "reference" / "best_known.csv")


def _tables():
    for name, margins in BEST_KNOWN[["cohort", "margins"]].drop_duplicates().itertuples(index=False):
        large = name == "colon" or (name == "seer_style" and margins != "weibull")
        yield pytest.param(name, margins, marks=[pytest.mark.slow] * large)


@pytest.mark.parametrize(("name", "margins"), list(_tables()))
def test_every_regular_peak_is_reached_and_no_copula_falls_below_independence(name, margins):
    known = BEST_KNOWN.query("cohort == @name and margins == @margins").set_index("copula")
    found = cm.select(cohort(name), latency=margins, workers=1).table.set_index("copula")["log_likelihood"]
    shortfall = (known["log_likelihood"] - found)[known.index[known["peak"] == "regular"]]
    assert len(found) == 8 and found.notna().all()
    assert (shortfall < 0.05).all(), shortfall
    assert found.min() > found["independence"] - 0.01


@pytest.mark.parametrize(
    ("name", "model", "expected"),
    [
        ("seer_style", cm.Model("frank"), -35595.695),  # the published recipe in R
        ("seer_style", cm.Model("independence"), -24999.549 - 10652.797),  # lifelines, in two halves
    ],
)
def test_log_likelihoods_of_other_software(name, model, expected):
    assert cm.fit(cohort(name), model).log_likelihood == pytest.approx(expected, abs=0.002)


def test_estimates_of_survdc_and_the_lower_peak():
    fit = cm.fit(cohort("no_covariates"), cm.Model("frank", "lognormal"))
    names = [
        "tau",
        "cure_probability",
        "latency_meanlog",
        "latency_sdlog",
        "censoring_meanlog",
        "censoring_sdlog",
    ]
    # SurvDC's values are given to three decimals, and its optimiser stops near the peak.
    np.testing.assert_allclose(
        fit.predict().iloc[0][names], [0.404, 0.387, -0.004, 0.549, 0.521, 0.366], atol=2e-3
    )
    assert fit.log_likelihood == pytest.approx(-1457.181, abs=0.002)
    assert fit.solution.rivals[0].log_likelihood == pytest.approx(-1462.46, abs=0.01)


@settings(max_examples=16, derandomize=True, deadline=None, database=None)
@given(
    copula=st.sampled_from(list(COPULAS)),
    margins=st.sampled_from([("weibull", "gompertz"), ("gamma", "lognormal"), ("loglogistic", "weibull")]),
    terms=st.sampled_from(
        [{}, {"incidence": [cm.Interaction("age", "arm")], "latency_scale": [cm.Spline("age")]}]
    ),
    unit=st.sampled_from([1e-4, 1 / 12, 30.4375, 1e6]),
    shift=st.sampled_from([-60.0, 0.0, 2e5]),
    scale=st.sampled_from([-1.0, 1e-3, 365.25]),
    seed=st.integers(0, 99),
)
def test_order_unit_reference_shift_and_scale_change_no_prediction(
    copula, margins, terms, unit, shift, scale, seed
):
    base, order = simulated(), np.random.default_rng(seed).permutation(400)
    covariates = base.covariates.assign(age=(base.covariates["age"] + shift) * scale)[["arm", "age"]]
    changed = cm.Cohort(base.time[order] * unit, base.outcome[order], covariates.take(order))
    first = cm.fit(base, cm.Model(copula, *margins, terms=terms))
    second = cm.fit(changed, cm.Model(copula, *margins, terms=terms, reference={"arm": "Treatment"}))
    names = ["tau", "cure_probability", "latency_q1", "latency_median", "latency_q3"]
    found = second.predict(covariates)[names] / [1, 1, unit, unit, unit]
    # The optimiser stops within 5e-5 standard errors of the peak.
    np.testing.assert_allclose(found, first.predict()[names], rtol=1e-4, atol=1e-5)
    observed = np.count_nonzero(base.outcome)
    assert second.log_likelihood + observed * np.log(unit) == pytest.approx(first.log_likelihood, abs=1e-6)
    assert [x.code for x in second.diagnostics] == [x.code for x in first.diagnostics]


@pytest.mark.parametrize(
    ("sample", "model"),
    [
        (lambda: SCENARIOS["6"].sample(1, 1), SCENARIOS["6"].model),
        (lambda: SCENARIOS["weibull"].sample(1, 1), SCENARIOS["weibull"].model),
        (lambda: cohort("mgus2"), cm.Model(terms={"tau": ["age", "sex"]})),
    ],
)
def test_slsqp_cannot_improve_on_a_peak_at_a_constraint(sample, model):
    fit = cm.fit(sample(), model)
    likelihood = likelihood_for(fit.cohort, model)
    point = likelihood.standard.from_user(fit.solution.coefficients)
    assert -1e-6 < likelihood.constraints(point)[0].min() < 1e-4
    assert fit.summary()["se"].isna().all() and fit.solution.withheld.code == "all_errors_withheld"
    assert "not_converged" not in [x.code for x in fit.diagnostics]

    def objective(x):
        value, gradient, _ = likelihood.evaluate(x)
        return min(-value, 1e9) / 1000, -gradient / 1000

    # Equal constraints are given once, so their number varies.
    tightest = {"type": "ineq", "fun": lambda x: np.resize(np.sort(likelihood.constraints(x)[0]), 20)}
    other = optimize.minimize(objective, point, jac=True, method="SLSQP", constraints=tightest, tol=1e-12)
    assert -1000 * other.fun < fit.log_likelihood + 0.01


def test_a_search_on_a_subsample_ends_at_the_same_peak(monkeypatch):
    def fitted():
        table = registry(6000, rounded=False)
        outcome = table["Status"].map({"Alive": 0, "Died of ovarian cancer": 1, "Died of another cause": 2})
        return cm.fit(cm.Cohort(table["Months"], outcome, table[["Age", "Stage"]]))

    whole = fitted()
    monkeypatch.setattr(search, "_SEARCH_ROWS", 1500)
    assert fitted().log_likelihood == pytest.approx(whole.log_likelihood, abs=1e-6)


def test_screening_on_a_subsample_does_not_lose_a_three_parameter_margins_peak(monkeypatch):
    base, model = simulated(3000), cm.Model("independence", "weibull", "gengamma")
    screened = cm.fit(base, model).log_likelihood
    monkeypatch.setattr(search, "_SCREENING_ROWS", 10**6)
    assert screened == pytest.approx(cm.fit(base, model).log_likelihood, abs=0.01)


def test_a_subsample_on_which_a_margin_runs_off_does_not_lead_the_search_astray():
    sample = many_centres(np.random.default_rng([6, 8]), 3000)
    within = cm.fit(sample, cm.Model("independence", "weibull")).log_likelihood
    for copula in ("independence", "frank"):
        assert cm.fit(sample, cm.Model(copula, "gengamma", "weibull")).log_likelihood > within


def in_whole_months():
    table = pd.read_csv(shared_file("completed_months.csv")).head(2000)
    outcomes = {"event": [1], "dependent": [2], "administrative": [0]}
    return cm.Cohort.from_frame(table, "months", "status", time_step=1, covariates=["age"], **outcomes)


def test_a_search_with_few_nodes_ends_where_one_with_all_does(monkeypatch):
    fit = cm.fit(in_whole_months())
    likelihood = likelihood_for(fit.cohort, fit.model)
    rough = likelihood.coarse().evaluate(likelihood.standard.from_user(fit.solution.coefficients)).value
    # Near enough to judge whether a candidate is hopeless, which takes a gap of 12.
    assert 0 < abs(rough - fit.log_likelihood) < 3
    monkeypatch.setattr(Likelihood, "coarse", lambda self: self)
    assert cm.fit(in_whole_months()).log_likelihood == pytest.approx(fit.log_likelihood, abs=1e-6)


@pytest.mark.parametrize(("seed", "step"), [(0, 4), (1, 3), (1, 4), (2, 4), (4, 4), (5, 4)])
def test_with_most_events_in_the_first_unit_no_spurious_maximum_is_reported(seed, step, monkeypatch):
    exact, x = dropout_by_arm(np.random.default_rng(seed), 2000), np.random.default_rng(seed + 100)
    x = x.normal(size=2000)
    ends = np.ceil(exact.time * np.exp(0.6 * x) / step) * step
    fit = cm.fit(cm.Cohort(ends, exact.outcome, exact.covariates.assign(x=x), earliest=ends - step))
    monkeypatch.setattr(pieces, "_NODES", ((np.inf, 200),))
    likelihood = likelihood_for(fit.cohort, fit.model)
    true = likelihood.evaluate(likelihood.standard.from_user(fit.solution.coefficients)).value
    # Spurious maxima stand 50 to 300 above the true value. With steps of 4, all starts may end on one.
    if step == 3 or "not_converged" not in [x.code for x in fit.diagnostics]:
        assert fit.regular and fit.log_likelihood == pytest.approx(true, abs=0.6)


def test_spline_censoring_is_fitted_where_many_levels_keep_the_subsample_large():
    random, size = np.random.default_rng(0), 6000
    seen = dropout_by_arm(random, size)
    site = pd.Categorical(random.integers(30, size=size).astype(str))
    frame = pd.DataFrame({"x": random.normal(size=size), "site": site})
    terms = dict.fromkeys(("incidence", "latency", "censoring"), ("x",))
    model = cm.Model("independence", "weibull", "spline", terms=terms)
    with_site, without = (cm.fit(cm.Cohort(seen.time, seen.outcome, x), model) for x in (frame, frame[["x"]]))
    assert with_site.log_likelihood == pytest.approx(without.log_likelihood, abs=0.01)


def test_a_subsamples_error_does_not_make_the_best_model_hopeless(monkeypatch):
    monkeypatch.setattr(search, "_SEARCH_ROWS", 700)
    for number in range(5):
        likelihood = likelihood_for(SCENARIOS["1"].sample(1, number), SCENARIOS["1"].model)
        best, rough = search.search(likelihood).maxima[0], search._approximation(likelihood)
        assert search._floor_on(rough, likelihood, best.value) < rough.evaluate(best.point).value + 12


def test_the_automatic_choices_short_cuts_change_no_candidates_peak():
    sample = SCENARIOS["1"].sample(1, 0)
    ranked = cm.analyse(sample, "auto", checks="none", workers=1).selection.fits
    assert max(x.aic for x in ranked) > ranked[0].aic + 24
    for candidate in ranked:
        alone = cm.fit(SCENARIOS["1"].sample(1, 0), candidate.model)
        assert candidate.log_likelihood == pytest.approx(alone.log_likelihood, abs=1e-4), candidate


def test_a_poor_candidate_that_is_adopted_is_searched_in_full():
    analysis = cm.analyse(SCENARIOS["1"].sample(1, 0), "auto", checks="none", workers=1)
    poor = max(analysis.selection.fits, key=lambda x: x.aic)
    adopted = adopt(analysis, poor, 1).fit
    assert adopted is not poor and adopted.model == poor.model
    assert adopted.diagnostics == cm.fit(analysis.cohort, poor.model).diagnostics


def test_a_large_cohort_without_dependence_does_not_end_below_independence(monkeypatch):
    monkeypatch.setattr(search, "_SEARCH_ROWS", 300)
    sample = SCENARIOS["independent"].sample(1, 0)
    nested = cm.fit(sample, cm.Model("independence", "lognormal")).log_likelihood
    for copula in ("frank", "joe", "clayton90"):
        assert cm.fit(sample, cm.Model(copula, "lognormal")).log_likelihood > nested - 1e-5


def test_a_likelihood_that_cannot_be_computed_is_a_clear_error(monkeypatch):
    monkeypatch.setattr(search, "default_starts", lambda likelihood: [np.full(likelihood.design.size, 1e3)])
    base = simulated()
    with pytest.raises(cm.CureModelError, match="could not be computed from any starting point"):
        cm.fit(cm.Cohort(base.time, base.outcome, base.covariates))
