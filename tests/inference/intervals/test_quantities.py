from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, special, stats

import curemodel as cm
from curemodel.inference.intervals import averages, quantities
from curemodel.inference.intervals.averages import cohort_overview
from curemodel.inference.intervals.curves import log_joint_survival
from curemodel.inference.intervals.quantities import ExtrapolationWarning, predict
from curemodel.model.simulation import simulate
from tests.cohorts import cohort, simulated

PATIENT = pd.DataFrame({"age": [66], "arm": ["Treatment"]})
TIMES = [3.0, 12.0, 50.0]


@pytest.fixture(scope="module")
def fit():
    return cm.fit(simulated())


def _curve(fit, kind, frame=PATIENT):
    return cm.curves(fit, frame, TIMES, kind)["estimate"].to_numpy()


def test_curves_against_scipy(fit):
    row = fit.predict(PATIENT).iloc[0]
    latency = stats.weibull_min(row["latency_shape"], scale=row["latency_scale"])

    def survival(t):
        return row["cure_probability"] + row["incidence"] * latency.sf(t)

    np.testing.assert_allclose(
        row[["latency_q1", "latency_median", "latency_q3"]], latency.ppf([0.25, 0.5, 0.75])
    )
    expected = {
        "latency": latency.sf(TIMES),
        "survival": survival(TIMES),
        "hazard": row["incidence"] * latency.pdf(TIMES) / survival(TIMES),
        "cured_if_event_free": row["cure_probability"] / survival(TIMES),
        "restricted_mean": [integrate.quad(survival, 0, t)[0] for t in TIMES],
    }
    for kind, values in expected.items():
        np.testing.assert_allclose(_curve(fit, kind), values, rtol=1e-6, err_msg=kind)


@pytest.mark.parametrize(
    "model",
    [cm.Model("frank"), cm.Model("clayton270", "lognormal", tau=-0.7), cm.Model("joe", truncate_time=70.0)],
)
def test_cumulative_incidences_match_simulated_patients_and_add_up(model):
    fit = cm.fit(simulated(), model)
    patients = fit.profiles(PATIENT).take([0] * 20_000)
    sample = simulate(fit.design, fit.solution.coefficients, patients, np.random.default_rng(0))
    total = np.exp(
        log_joint_survival(fit.prediction(patients[:1], fit.solution.coefficients), np.array(TIMES))
    )[0, 0]
    for kind, code in (("event_incidence", 1), ("dependent_incidence", 2)):
        shares = [np.mean((sample.outcome == code) & (sample.time <= t)) for t in TIMES]
        np.testing.assert_allclose(_curve(fit, kind), shares, atol=0.011)  # three standard errors
        total += _curve(fit, kind)
    np.testing.assert_allclose(total, 1, atol=2e-4)


def test_the_wald_interval_of_the_cure_probability_is_that_of_its_linear_predictor(fit):
    x, span = np.array([1, 66, 1]), fit.design.predictors["incidence"].span
    centre, se = x @ fit.solution.coefficients[span], np.sqrt(x @ fit.solution.covariance[span, span] @ x)
    found = predict(fit, PATIENT, 0.8).iloc[0]
    expected = special.expit(-centre + stats.norm.ppf([0.1, 0.9]) * se)
    np.testing.assert_allclose(
        found[["cure_probability_lower", "cure_probability_upper"]], expected, rtol=1e-6
    )
    assert found["tau_upper"] == pytest.approx(np.tanh(fit.summary(0.8)["upper"][0] / 2))


def test_far_in_a_tail_an_interval_stays_in_the_tail():
    fit = cm.fit(simulated(100), cm.Model("independence"))
    found = quantities.curve_table(fit, PATIENT, [100.0, 200.0, 400.0])
    assert (found["estimate"] < 1e-4).all() and (found["upper"] < 0.05).all()


def test_a_withheld_coefficient_withholds_just_what_depends_on_it():
    found = cohort_overview(cm.fit(cohort("follic"), cm.Model("clayton90")))
    assert found["lower"].isna().to_dict() == {
        "tau": True,
        "cure_probability": False,
        "latency_median": False,
    }
    at_limit = cm.fit(cohort("mgus2"))
    assert cm.curves(at_limit, at_limit.cohort.covariates[:1], TIMES)["lower"].isna().all()


def test_the_cohorts_median_latency_halves_its_uncured(fit):
    rows, median = fit.predict(), cohort_overview(fit).loc["latency_median", "estimate"]
    done = stats.weibull_min.cdf(median, rows["latency_shape"], scale=rows["latency_scale"])
    assert np.average(done, weights=rows["incidence"]) == pytest.approx(0.5)


def test_standardised_curves_are_means_over_the_cohort(fit):
    found = cm.standardise(fit, "arm", TIMES).set_index(["group", "time"])
    means = {
        arm: _curve(fit, "survival", fit.cohort.covariates.assign(arm=arm)).reshape(-1, 3).mean(axis=0)
        for arm in ("Control", "Treatment")
    }
    np.testing.assert_allclose(found["estimate"], np.concatenate(list(means.values())))
    treated = found.loc["Treatment"]
    np.testing.assert_allclose(treated["difference"], means["Treatment"] - means["Control"])
    assert (treated["difference_lower"] < treated["difference"]).all()


def test_a_spread_of_patients_gives_the_interval_of_them_all(fit, monkeypatch):
    whole = cm.standardise(fit, "arm", kind="cure_probability")
    monkeypatch.setattr(averages, "_SUBSAMPLE", 20)
    pd.testing.assert_frame_equal(
        cm.standardise(replace(fit), "arm", kind="cure_probability"), whole, atol=2e-3
    )


@pytest.mark.parametrize(
    ("age", "time", "words"), [(95, 10, "outside the cohort's range"), (60, 500, "after the longest")]
)
def test_going_outside_the_data_gives_a_warning(fit, age, time, words):
    with pytest.warns(ExtrapolationWarning, match=words):
        cm.curves(fit, PATIENT.assign(age=age), [time])


@pytest.mark.parametrize("options", [{"times": [-1]}, {"times": ["soon"]}, {"kind": "odds"}, {"level": 95}])
def test_bad_requests_are_refused(fit, options):
    with pytest.raises(cm.CureModelError):
        cm.curves(fit, PATIENT, **{"times": TIMES} | options)
