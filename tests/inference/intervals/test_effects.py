from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import curemodel as cm
from curemodel.estimation.solution import design_for
from curemodel.inference.intervals.effects import covariate_effects
from curemodel.model.overview import typical_patient
from tests.cohorts import cohort, simulated
from tests.shared_data import shared_file


def _by_column(source, role):
    return {x.contrast.column: x for x in covariate_effects(source, role)}


def test_stage_2_relapses_sooner_on_hd_though_its_scale_is_larger():
    table = pd.read_csv(shared_file("hd.csv"))
    hd = replace(cohort("hd"), covariates=table[["age", "clinstg"]].astype(float))
    fit = cm.fit(hd, cm.Model("joe", "gamma"))
    scale = fit.summary().set_index(["parameter", "term"])["estimate"]["latency_scale", "clinstg"]
    assert np.exp(scale) == pytest.approx(1.71, abs=0.01)
    assert _by_column(fit, "latency")["clinstg"].estimate == pytest.approx(0.77, abs=0.01)


def test_where_a_covariate_acts_on_the_log_odds_or_the_scale_alone_its_ratio_is_the_coefficients():
    fit = cm.fit(simulated(), cm.Model(terms={"latency_shape": ["age"]}))
    summary = fit.summary().set_index(["parameter", "term"])
    cure, latency = _by_column(fit, "incidence"), _by_column(fit, "latency")
    assert latency["arm"].contrast.general and not latency["age"].contrast.general
    for found, row, sign in (
        (cure["age"], summary.loc["incidence", "age"], -1),
        (latency["arm"], summary.loc["latency_scale", "arm: Treatment vs Control"], 1),
    ):
        expected = np.sort(np.exp(sign * row[["lower", "estimate", "upper"]].to_numpy(float)))
        np.testing.assert_allclose([found.lower, found.estimate, found.upper], expected, rtol=1e-6)
        assert found.p_value == pytest.approx(row["p_value"], rel=1e-4)


@pytest.mark.parametrize(
    "latency", ["weibull", "gamma", "lognormal", "loglogistic", "logt", "gengamma", "spline"]
)
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"truncate_time": 90.0, "link": "cloglog", "reference": {"arm": "Treatment"}},
        {"terms": {"incidence": [cm.Spline("age", 3)], "latency": [cm.Interaction("age", "arm")]}},
    ],
)
def test_every_ratio_points_the_way_that_the_predicted_curves_do(latency, options):
    """With random coefficients, whoever has the later median is more often event-free at the other's."""
    base, generator = cm.fit(simulated(), cm.Model("independence")), np.random.default_rng(0)
    model = cm.Model("independence", latency, "weibull", **options)
    design, typical = design_for(base.cohort, model), typical_patient(base.cohort.covariates)
    for _ in range(2):
        values = generator.normal(size=design.size) * [0.005 if "age" in x else 0.4 for _, x in design.labels]
        solution = replace(base.solution, coefficients=values, covariance=1e-6 * np.eye(design.size))
        fit = replace(base, model=model, solution=solution)
        for role in ("incidence", "latency"):
            for effect in covariate_effects(fit, role):
                x = effect.contrast
                pair = pd.concat(
                    [typical.assign(**dict(x.within), **{x.column: v}) for v in (x.base, x.value)]
                )
                rows = fit.predict(pair)
                later = fit.prediction(fit.profiles(pair), values).latency_survival(
                    rows["latency_median"].to_numpy()[:1]
                )
                change = np.diff(rows["cure_probability"] if role == "incidence" else later[0, :, 0])[0]
                assert np.sign(np.log(effect.estimate)) == np.sign(change) != 0


def test_a_covariate_with_a_tiny_range_is_quoted_in_a_step_within_it():
    base = simulated()
    tiny = replace(base, covariates=base.covariates.assign(age=base.covariates["age"] / 10_000))
    usual, found = (_by_column(cm.fit(x, cm.Model("independence")), "incidence")["age"] for x in (base, tiny))
    assert found.contrast.per == 0.001 and found.estimate == pytest.approx(usual.estimate**10, rel=1e-5)


def test_a_group_without_events_gets_no_odds_ratio():
    base = simulated()
    site = np.where((base.outcome == 0) & (np.arange(len(base)) % 3 == 0), "West", "East")
    apart = replace(base, covariates=pd.DataFrame({"site": pd.Categorical(site)}))
    fit = cm.fit(apart, cm.Model("independence", terms={"latency": [], "censoring": []}))
    (effect,) = covariate_effects(fit, "incidence")
    assert np.isnan([effect.estimate, effect.lower, effect.upper, effect.p_value]).all()
