import dataclasses
import pickle
import warnings

import numpy as np
import pandas as pd
import pytest

import curemodel as cm
from curemodel.estimation import optimiser, search
from tests.cohorts import cohort, simulated


def codes(fit):
    return {diagnostic.code for diagnostic in fit.diagnostics}


def _events_only(base):
    return cm.Cohort(base.time, base.outcome == 1, base.covariates)


@pytest.mark.parametrize(
    ("name", "model", "code"),
    [
        ("mgus2", cm.Model("frank"), "tau_at_limit"),
        ("follic", cm.Model("independence", "lognormal"), "incidence_at_limit"),
        ("hd", cm.Model("gaussian", "gamma"), "rival_peak"),
        ("hd", cm.Model("gaussian", "gamma"), "weak_dependence_information"),
        ("melanoma", cm.Model("independence"), "few_events"),
        ("follic", cm.Model("clayton90"), "at_independence"),
    ],
)
def test_known_troubles_are_reported(name, model, code):
    assert code in codes(cm.fit(cohort(name), model))


def test_a_sound_fit_has_no_diagnostics():
    fit = cm.fit(cohort("seer_style"))
    assert fit.diagnostics == () and fit.notes == () and fit.summary().notna().all().all()


def test_intervals_are_withheld_at_a_limit_with_the_reason():
    fit = cm.fit(cohort("mgus2"))
    assert fit.predict()["tau"].iloc[0] == pytest.approx(-0.95)
    assert fit.summary()[["se", "lower", "upper", "p_value"]].isna().all().all()
    assert fit.solution.withheld["reason"] == "tau_at_limit" and fit.notes == (fit.solution.withheld.text,)


def test_at_independence_only_tau_loses_its_interval():
    fit, independent = (cm.fit(cohort("follic"), cm.Model(name)) for name in ("clayton90", "independence"))
    assert np.isnan(fit.summary()["se"][0])
    np.testing.assert_allclose(fit.summary()["se"][1:], independent.summary()["se"], rtol=1e-3)


def test_a_level_without_events_is_named_and_gets_no_intervals():
    base = simulated()
    site = np.where((base.outcome != 1) & (np.arange(400) % 9 == 0), "North", "East")
    fit = cm.fit(cm.Cohort(base.time, base.outcome, pd.DataFrame({"site": pd.Categorical(site)})))
    messages = {x.code: x.message for x in fit.diagnostics}
    assert "0 events where “site” is “North”" in messages["few_events"]
    assert "site: North vs East" in messages["singular_information"]
    assert fit.summary()["se"].isna().all()


def test_a_search_that_is_cut_short_says_so(monkeypatch):
    monkeypatch.setattr(
        search, "maximise", lambda likelihood, start, **_: optimiser.maximise(likelihood, start, steps=0)
    )
    fit = cm.fit(simulated(300, 7), cm.Model("independence"))
    assert "not_converged" in codes(fit) and not fit.regular and fit.summary()["se"].isna().all()


def test_estimates_and_standard_errors_are_those_of_lifelines_in_the_users_units():
    base = simulated()
    frame = pd.DataFrame({"age": base.covariates["age"], "t": base.time, "event": base.outcome == 1})
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)  # within lifelines
        from lifelines import WeibullAFTFitter

        other = WeibullAFTFitter().fit(frame, "t", "event", ancillary=True).summary
    fit = cm.fit(_events_only(base), cm.Model(cure=False, terms={"latency": ["age"]}))
    order = [(parameter, term) for parameter in ("rho_", "lambda_") for term in ("Intercept", "age")]
    expected = other.loc[order, ["coef", "se(coef)", "coef lower 95%", "coef upper 95%", "p"]]
    # lifelines stops its optimiser about 1e-3 standard errors from the peak.
    np.testing.assert_allclose(fit.summary().iloc[:, 2:], expected, rtol=5e-3, atol=2e-3)


def test_without_dependent_censoring_the_ordinary_model_is_fitted_and_said():
    fit = cm.fit(_events_only(simulated()), cm.Model("joe", "lognormal", "gompertz"))
    assert fit.model.copula == "independence" and fit.messages[0].code == "ordinary_cure_model"
    # Under independence the likelihood splits, so the censoring margin cannot move the cure model.
    whole = cm.fit(simulated(), cm.Model("independence", "lognormal")).summary()
    np.testing.assert_allclose(fit.summary()[["estimate", "se"]], whole[["estimate", "se"]][:9], atol=1e-4)
    assert len(cm.select(fit.cohort, workers=1).table) == 3


def test_fixing_tau_at_its_estimate_gives_the_same_fit_with_one_coefficient_fewer():
    free = cm.fit(simulated())
    fixed = cm.fit(simulated(), cm.Model(tau=free.solution.overview.tau))
    assert fixed.aic == pytest.approx(free.aic - 2, abs=1e-6)
    assert fixed.bic == pytest.approx(free.bic - np.log(400), abs=1e-6)
    pd.testing.assert_frame_equal(fixed.predict(), free.predict(), rtol=1e-4)


def test_the_generalised_gamma_is_at_least_as_good_as_the_families_within_it():
    fits = {
        name: cm.fit(simulated(), cm.Model("frank", name, "weibull"))
        for name in ("weibull", "lognormal", "gengamma", "logt")
    }
    assert fits["gengamma"].log_likelihood > max(
        fits[name].log_likelihood for name in ("weibull", "lognormal")
    )
    assert fits["logt"].log_likelihood > fits["lognormal"].log_likelihood - 0.01


def test_prediction_gives_one_row_for_each_row_given():
    fit = cm.fit(simulated())
    frame = pd.DataFrame({"age": [50, np.nan, 70], "arm": ["Control", "Control", None]}, index=list("abb"))
    found = fit.predict(frame)
    assert list(found.index) == list("abb") and found["cure_probability"].isna().tolist() == [
        False,
        True,
        True,
    ]
    assert list(found) == [
        *("tau", "incidence", "cure_probability", "latency_shape", "latency_scale"),
        *("censoring_shape", "censoring_scale", "latency_q1", "latency_median", "latency_q3"),
    ]
    assert len(fit.predict(frame[:0])) == 0
    with pytest.raises(cm.CureModelError, match="Placebo"):
        fit.predict(frame.assign(arm="Placebo"))


def test_a_used_fit_survives_pickling_and_cannot_be_changed():
    original = cm.fit(simulated())
    expected = original.predict()
    fit = pickle.loads(pickle.dumps(original))
    pd.testing.assert_frame_equal(fit.predict(), expected)
    with pytest.raises(dataclasses.FrozenInstanceError):
        fit.model = cm.Model()
    with pytest.raises(ValueError, match="read-only"):
        fit.solution.coefficients[0] = 0


def test_a_fit_prints_its_model_and_main_numbers():
    fit = cm.fit(simulated(), cm.Model(terms={"censoring": []}))
    printed, overview = repr(fit), fit.solution.overview
    for part in (fit.label, f"{fit.aic:.1f}", f"{overview.tau:.2f}", f"{overview.cure_probability:.3f}"):
        assert part in printed
    assert eval(repr(fit.model), {"Model": cm.Model}) == fit.model


@pytest.mark.parametrize(
    ("rows", "outcome", "words"),
    [(400, [0, 2], "No patient has the event"), (12, [1, 2], "only 12 patients")],
)
def test_a_cohort_that_cannot_be_fitted_is_refused(rows, outcome, words):
    base = simulated()
    with pytest.raises(cm.CureModelError, match=words):
        cm.fit(cm.Cohort(base.time[:rows], np.resize(outcome, rows), base.covariates[:rows]))


def test_the_limit_on_coefficients(monkeypatch):
    monkeypatch.setenv("CUREMODEL_MAX_COEFFICIENTS", "10")
    with pytest.raises(cm.CureModelError, match="16 coefficients and the limit is 10"):
        cm.fit(simulated())


@pytest.mark.parametrize("copula", ["independence", "frank", "joe", "gaussian"])
@pytest.mark.parametrize("kind", ["one time", "one event", "one dependent", "wild times"])
def test_degenerate_data_give_a_flagged_fit_or_a_clear_error(copula, kind):
    base = simulated(60)
    time, outcome = base.time.copy(), base.outcome.copy()
    if kind == "one time":
        time[:] = 5.0
    elif kind == "wild times":
        time[:4] = [1e-12, 1e12, 1e-9, 1e9]
    else:
        code = 1 if kind == "one event" else 2
        outcome[np.flatnonzero(outcome == code)[1:]] = 0
    fit = cm.fit(cm.Cohort(time, outcome, base.covariates), cm.Model(copula))
    assert np.isfinite(fit.log_likelihood) and "few_events" in codes(fit)
    assert kind == "wild times" or not fit.regular
