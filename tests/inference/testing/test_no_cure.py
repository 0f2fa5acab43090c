from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import curemodel as cm
from curemodel.inference.testing.no_cure import compare_with_no_cure, without_cure
from tests.cohorts import cohort, simulated


def _uncured(generator, size=400):
    """Simulated patients who all have the event in the end, sooner in one group and the younger they are."""
    age, group = generator.normal(size=size), generator.integers(2, size=size)
    event = 3 * np.exp(0.3 * age + 0.4 * group) * generator.weibull(1.2, size)
    dependent, end = 10 * generator.weibull(1.5, size), generator.uniform(3, 12, size)
    time = np.minimum.reduce([event, dependent, end])
    covariates = pd.DataFrame({"age": age, "group": pd.Categorical(group.astype(str))})
    return cm.Cohort(time, np.select([time == event, time == dependent], [1, 2], 0), covariates)


@pytest.mark.parametrize(("terms", "k", "df", "factor"), [({"incidence": []}, 1, 1, 0.5), ({}, 3, 4, 1)])
def test_the_reference_minds_the_boundary(terms, k, df, factor):
    fit = cm.fit(simulated(), cm.Model("independence", terms=terms))
    statistic = 2 * (fit.log_likelihood - cm.fit(simulated(), replace(fit.model, cure=False)).log_likelihood)
    test = compare_with_no_cure(fit)
    assert test.shows_cure() and test.p_value == pytest.approx(factor * stats.chi2.sf(statistic, df))
    assert test.diagnostics == () and test.delta_aic == pytest.approx(statistic - 2 * k)


def test_neither_a_covariates_effect_nor_a_cut_passes_for_cure():
    sample = _uncured(np.random.default_rng(1))
    for model in (cm.Model("independence", terms={"latency": []}), cm.Model("independence", "spline")):
        test = compare_with_no_cure(cm.fit(sample, model))
        assert test.p_value > 0.2 and test.no_cure_fit.design.ends_at is None
        assert [x.code for x in test.diagnostics] == ["cure_not_shown"]
        assert test.no_cure_fit.design.predictors["latency_scale"].columns == ["age", "group"]


def test_a_spline_that_does_without_cure_only_by_levelling_off_raises_no_doubt():
    test = compare_with_no_cure(cm.fit(cohort("no_covariates"), cm.Model("independence", "spline")))
    assert not test.shows_cure() and test.levels_off and test.diagnostics == ()


def test_a_known_fit_is_used_again_and_a_model_without_cure_is_refused():
    fit = cm.fit(simulated(), cm.Model(tau=0.3))
    known = cm.fit(simulated(), without_cure(fit))
    assert compare_with_no_cure(fit, known=[known]).no_cure_fit is known and known.model.tau == 0.3
    with pytest.raises(cm.CureModelError, match="cured fraction"):
        compare_with_no_cure(known)


@pytest.mark.slow
@pytest.mark.parametrize(
    "model",
    [
        cm.Model("independence", terms={"incidence": []}),
        cm.Model("independence"),
        cm.Model("independence", "spline", "weibull"),
    ],
)
def test_its_size_is_near_five_in_a_hundred(model):
    generator = np.random.default_rng(0)
    claimed = sum(compare_with_no_cure(cm.fit(_uncured(generator), model)).shows_cure() for _ in range(400))
    print(f"{claimed} of 400")
    assert 7 <= claimed <= 33  # three standard errors


@pytest.mark.slow
@pytest.mark.parametrize("latency", ["weibull", "lognormal"])
@pytest.mark.parametrize("terms", [{"incidence": []}, {}])
def test_the_non_mixture_form_claims_cure_no_more_often(latency, terms):
    model = cm.Model("independence", latency, "weibull", form="non_mixture", terms=terms)
    generator = np.random.default_rng(0)
    claimed = sum(compare_with_no_cure(cm.fit(_uncured(generator), model)).shows_cure() for _ in range(400))
    print(f"{claimed} of 400")
    assert claimed <= 33  # three standard errors
