"""The comparisons, the profile of tau, the margin check and goodness of fit."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import curemodel as cm
from curemodel.estimation.selection import Failure
from curemodel.inference.testing.comparison import Contributions, Reduction
from curemodel.inference.testing.margin_check import plausible_fits
from curemodel.statement import Covariate, Statement
from curemodel.studies.scenarios import SCENARIOS
from tests.cohorts import cohort, simulated


def codes(result):
    return [statement.code for statement in result.statements]


@pytest.mark.parametrize(
    ("model", "df", "factor"),
    [(cm.Model("frank"), 1, 1), (cm.Model("joe"), 1, 0.5), (cm.Model(terms={"tau": ["arm"]}), 2, 1)],
)
def test_the_independence_test_uses_the_right_reference(model, df, factor):
    fit = cm.fit(simulated(), model)
    statistic = 2 * (fit.log_likelihood - cm.fit(simulated(), cm.Model("independence")).log_likelihood)
    test = cm.compare_with_independence(fit)
    assert statistic > 0.5 and test.p_value == pytest.approx(factor * stats.chi2.sf(statistic, df))
    assert codes(test) == ["independence_assumes_margins"]


def test_the_independence_test_at_the_edges():
    assert cm.compare_with_independence(cm.fit(cohort("follic"), cm.Model("clayton90"))).p_value == 1
    assert np.isnan(cm.compare_with_independence(cm.fit(simulated(), cm.Model(tau=0.3))).p_value)
    assert "independence_irregular_fit" in codes(cm.compare_with_independence(cm.fit(cohort("mgus2"))))


def test_paired_differences_are_narrower_than_either_estimate():
    fit = cm.fit(cohort("seer_style"))
    patient = pd.DataFrame({"age": [63], "stage": ["Distant"]})
    resampled, test = cm.bootstrap(fit, 40, workers=1), cm.compare_with_independence(fit)
    row = test.differences(patient, resampled).set_index("quantity").loc["latency_median"]
    own = resampled.predict(patient).iloc[0]
    assert row["difference"] == pytest.approx(
        test.independent.predict(patient)["latency_median"][0] - own["latency_median"]
    )
    assert 0 < row["lower"] < row["difference"] < row["upper"]
    assert row["upper"] - row["lower"] < own["latency_median_upper"] - own["latency_median_lower"]
    assert test.differences(patient)["lower"].isna().all()


def test_contributions_find_the_effects_that_were_simulated():
    fit = cm.fit(simulated(2000))
    result = cm.covariate_contributions(fit, workers=1)
    table = result.table.set_index(["parameter", "covariate"])
    assert len(table) == 10 and table["p_value"]["incidence", "arm"] < 1e-6
    assert (table["p_value"][["latency_shape", "censoring_shape"]] > 0.005).all()
    np.testing.assert_allclose(table["delta_aic"], table["statistic"] - 2 * table["df"], atol=1e-6)
    # In a large sample the likelihood-ratio and Wald statistics are close.
    wald = fit.summary().query("term != 'Intercept'").eval("abs(estimate / se)")
    np.testing.assert_allclose(np.sqrt(table["statistic"]), wald, rtol=0.1, atol=0.1)


def test_dropping_a_covariate_drops_its_interactions_too():
    model = cm.Model(terms={"incidence": [cm.Interaction("age", "arm")], "latency": [], "censoring": []})
    result = cm.covariate_contributions(cm.fit(simulated(), model), workers=1)
    assert [x.result.design.predictors["incidence"].columns for x in result.reductions] == [["arm"], ["age"]]
    assert result.table["df"].tolist() == [2, 2]


def test_the_profile_interval_ends_where_a_fit_with_tau_fixed_has_dropped_by_the_chi_squared_point():
    fit = cm.fit(cohort("seer_style"))
    profile = cm.profile_tau(fit)
    ((low, high),) = profile.interval
    assert low < 0.45 < high and profile.diagnostics == ()
    for end in (low, high):
        fixed = cm.fit(fit.cohort, cm.Model(tau=end))
        assert fit.log_likelihood - fixed.log_likelihood == pytest.approx(
            stats.chi2.ppf(0.95, 1) / 2, abs=0.01
        )
        cure = np.interp(end, profile.tau, profile.table()["cure_probability"])
        assert cure == pytest.approx(fixed.predict()["cure_probability"].mean(), abs=1e-4)


def test_a_profile_with_two_peaks_has_an_interval_in_pieces():
    profile = cm.profile_tau(cm.fit(cohort("hd"), cm.Model("gaussian", "gamma")), level=0.7)
    assert len(profile.interval) == 2 and profile.interval[0][1] < 0 < profile.interval[1][1]
    assert [x.code for x in profile.diagnostics] == ["weak_dependence_information"]


@pytest.mark.parametrize(
    "model", [cm.Model("independence"), cm.Model(tau=0.2), cm.Model(terms={"tau": ["age"]})]
)
def test_a_model_without_one_free_tau_is_profiled_through_one_with(model):
    profile = cm.profile_tau(cm.fit(simulated(), model))
    assert profile.log_likelihood.max() == pytest.approx(cm.fit(simulated()).log_likelihood, abs=1e-3)


def test_the_profile_follows_one_patient_and_a_one_sided_copula_only_on_its_side():
    fit, patient = cm.fit(simulated(), cm.Model("joe")), pd.DataFrame({"age": [70], "arm": ["Control"]})
    profile = cm.profile_tau(fit)
    assert profile.tau.min() >= 0 and profile.statements == (Statement("profile_one_sided", side=1),)
    row = profile.table(patient).set_index("tau").loc[0.3]
    fixed = cm.fit(simulated(), cm.Model("joe", tau=0.3)).predict(patient).iloc[0]
    for name in ("cure_probability", "latency_median"):
        assert row[name] == pytest.approx(fixed[name], rel=5e-3)  # the profile's climbs stop early
    with pytest.raises(cm.CureModelError, match="one patient at a time"):
        profile.table(pd.concat([patient, patient]))


def test_a_profile_that_beats_the_fit_says_where():
    fit = cm.fit(simulated())
    lower = replace(fit, solution=replace(fit.solution, log_likelihood=fit.log_likelihood - 1))
    (found,) = cm.profile_tau(lower).diagnostics
    assert found.code == "rival_peak" and found.said["tau"] == pytest.approx(
        fit.solution.overview.tau, abs=0.005
    )


def test_there_is_nothing_to_compare_or_profile_without_dependence():
    ordinary = cm.fit(replace(simulated(), outcome=simulated().outcome % 2))
    for check, words in ((cm.profile_tau, "no dependence"), (cm.compare_with_independence, "already")):
        with pytest.raises(cm.CureModelError, match=words):
            check(ordinary)


def test_a_one_sided_tau_with_covariates_is_tested_as_one_tau():
    tests = [
        cm.compare_with_independence(cm.fit(simulated(), cm.Model("joe", terms=terms)))
        for terms in ({"tau": ["arm"]}, {})
    ]
    assert tests[0].p_value == pytest.approx(tests[1].p_value) and "independence_common_tau" in codes(
        tests[0]
    )
    with pytest.raises(cm.CureModelError, match="paired bootstrap"):
        tests[1].differences(
            simulated().covariates[:1], cm.bootstrap(tests[1].fit, 1, paired=False, workers=1)
        )


def test_a_reduction_that_failed_or_found_a_higher_peak_has_no_p_value():
    full, smaller = cm.fit(simulated()), cm.fit(simulated(), cm.Model(terms={"latency_shape": ["age"]}))
    stuck = replace(full, solution=replace(full.solution, log_likelihood=smaller.log_likelihood - 1))
    results = smaller, Failure(smaller.model, "It broke down.")
    contributions = Contributions(stuck, tuple(Reduction("latency_shape", "arm", x) for x in results))
    table, caveat = contributions.table, contributions.test(smaller).caveat
    assert table["p_value"].isna().all()
    assert caveat.code == "reduced_model_fits_better"
    assert table["note"].tolist() == [caveat.text, "It broke down."]


def test_the_margin_check_on_mgus2_says_that_the_sign_turns_on_the_censoring_family():
    check = cm.check_margins(cm.fit(cohort("mgus2")), workers=1)
    (diagnostic,) = check.diagnostics
    assert diagnostic.code == "margin_sensitive"
    assert diagnostic.said["sign_changes"] and diagnostic.said["role"] == "censoring"
    taus = {x.model.censoring: x.solution.overview.tau for x in check.disagreeing_fits if x.regular}
    assert taus["gompertz"] == pytest.approx(0.73, abs=0.01)
    # This family has four peaks within 1.5 of each other. The next highest has tau −0.66.
    assert check.alternative.model.censoring == "gengamma"
    assert check.alternative.log_likelihood > -5844.6 and taus["gengamma"] > 0.6


def test_no_range_is_quoted_from_fits_that_are_all_at_a_limit():
    check = cm.check_margins(cm.fit(cohort("mgus2"), cm.Model("clayton270", "gamma")), workers=1)
    assert plausible_fits(check.ranking.fits) == ()
    assert check.diagnostics[0].said["plausible"].code == "no_plausible_margins"
    sound, rejected = (cm.fit(check.fit.cohort, cm.Model("independence", x)) for x in ("gamma", "lognormal"))
    assert plausible_fits([*check.ranking.fits, rejected, sound]) == (sound,)


def test_the_margin_check_keeps_a_fixed_tau_reuses_fits_and_takes_splines_with_a_spline():
    model = cm.Model("frank", "spline", "weibull", tau=0.3, terms={"latency": [], "censoring": []})
    fit, known = (cm.fit(simulated(), x) for x in (model, model.with_families("gamma", "weibull")))
    fits = cm.check_margins(fit, known=[known], workers=1).ranking.fits
    assert known in fits and {x.model.tau for x in fits} == {0.3}
    assert sum(x.model.censoring == "spline" for x in fits) == 1
    assert not any(x.model.flexible for x in cm.check_margins(known, known=fits, workers=1).ranking.fits)


def test_the_margin_check_is_quiet_where_the_margins_are_well_determined():
    check = cm.check_margins(cm.fit(SCENARIOS["1"].sample(1, 0), SCENARIOS["1"].model), workers=1)
    assert len(check.table) == 12 and check.competing_fits and check.diagnostics == ()


def test_goodness_of_fit_passes_the_true_model_and_fails_one_without_a_needed_covariate():
    sample = simulated(2000)
    good = cm.check_fit(cm.fit(sample))
    assert good.diagnostics == () and good.table["gap_points"].abs()[:2].max() < 2
    early = good.residual < 1
    np.testing.assert_allclose(good.residual_cumulative_hazard[early], good.residual[early], atol=0.06)
    poor = cm.check_fit(cm.fit(sample, replace(cm.Model(), terms={"incidence": [], "latency": []})))
    assert [x.code for x in poor.diagnostics] == ["poor_fit"]
    assert poor.diagnostics[0].said["stratum"] in [
        Covariate("arm", x) for x in sample.covariates["arm"].unique()
    ]
