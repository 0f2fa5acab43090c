import numpy as np
import pandas as pd
import pytest

import curemodel as cm
from curemodel.inference.intervals.averages import cohort_overview
from curemodel.inference.intervals.draws import percentiles
from curemodel.model.rows import distinct_rows
from tests.cohorts import cohort, simulated


@pytest.fixture(scope="module")
def resampled():
    return cm.bootstrap(cm.fit(simulated(2000)), 199, workers=1)


def _resample(base, seed, number):
    rows = distinct_rows(base)
    index = np.repeat(
        np.arange(len(rows)), rows.observed.resample(np.random.default_rng([seed, number])).astype(int)
    )
    return cm.Cohort(rows.observed.midpoint[index], rows.outcome[index], rows.covariates.take(index))


def test_a_replicate_is_the_full_fit_of_its_resample(resampled):
    se = resampled.fit.summary()["se"].to_numpy()
    for number in (0, 57):
        sample = _resample(resampled.fit.cohort, 1, number)
        for result, scale in ((resampled, se), (resampled.independence, se[1:])):
            expected = cm.fit(sample, result.fit.model).solution.coefficients
            assert np.abs((result.coefficients[number] - expected) / scale).max() < 0.03


def test_bootstrap_and_wald_agree_in_a_large_regular_sample(resampled):
    ratio = resampled.summary()["se"] / resampled.fit.summary()["se"]
    assert ratio.between(0.8, 1.3).all()  # 199 replicates give a standard deviation to about 5%
    assert resampled.failed == 0


def test_one_seed_gives_one_result_whatever_the_workers_or_row_order():
    base, order = simulated(), np.random.default_rng(0).permutation(400)
    shuffled = cm.Cohort(base.time[order], base.outcome[order], base.covariates.take(order))
    first = cm.bootstrap(cm.fit(base), 45, seed=3, workers=1)
    np.testing.assert_array_equal(
        first.coefficients, cm.bootstrap(cm.fit(shuffled), 45, seed=3, workers=2).coefficients
    )
    assert not np.allclose(first.coefficients[:5], cm.bootstrap(first.fit, 5, seed=4, workers=1).coefficients)


def test_replicates_reach_the_rival_peak():
    fit = cm.fit(cohort("hd"), cm.Model("gaussian", "gamma"))
    tau = cohort_overview(cm.bootstrap(fit, 40, paired=False, workers=1)).loc["tau"]
    assert cohort_overview(fit).loc["tau", "upper"] < 0 and tau["lower"] < -0.5 and tau["upper"] > 0.3


def test_replicates_leave_a_boundary_estimate():
    fit = cm.fit(cohort("follic"), cm.Model("clayton270"))
    result = cm.bootstrap(fit, 40, workers=1)
    assert 0 < result.counts["at_independence"] < 40
    assert cohort_overview(result).loc["tau", "lower"] < -0.1


def test_a_bootstrap_of_a_fit_at_a_limit_says_not_to_trust_it():
    result = cm.bootstrap(cm.fit(cohort("mgus2")), 10, paired=False, workers=1)
    assert result.counts["tau_at_limit"] > 5
    assert {"bootstrap_irregular_fit", "bootstrap_tau_at_limit"} <= {
        message.code for message in result.messages
    }


def test_a_resample_that_loses_a_rare_level_is_counted_and_left_out():
    base = simulated()
    site = np.full(400, "East")
    site[[np.argmax(base.outcome == 1), np.argmax(base.outcome == 0)]] = "West"
    rare = cm.Cohort(base.time, base.outcome, pd.DataFrame({"site": pd.Categorical(site)}))
    result = cm.bootstrap(cm.fit(rare, cm.Model(terms={"latency": [], "censoring": []})), 40, workers=1)
    lost = [(_resample(rare, 1, number).covariates["site"] != "West").all() for number in range(40)]
    assert (
        np.isnan(result.coefficients[:, 0]).tolist() == lost and result.counts["lost_group"] == sum(lost) > 0
    )
    assert result.summary()["lower"].notna().all() and f"{sum(lost)} of 40" in " ".join(result.notes)


def test_percentiles_are_the_order_statistics(resampled):
    assert percentiles(np.arange(1.0, 200), 0.9) == pytest.approx((10, 190))
    assert percentiles(np.r_[np.arange(1.0, 180), [np.inf] * 20], 0.9) == pytest.approx((10, np.inf))
    found = resampled.predict(pd.DataFrame({"age": [60], "arm": ["Control"]}), level=0.9)
    assert found["tau_lower"][0] == pytest.approx(np.sort(np.tanh(resampled.coefficients[:, 0] / 2))[9])


@pytest.mark.parametrize("options", [{"replicates": 0}, {"replicates": 2.5}, {"seed": -1}])
def test_bad_settings_are_refused(resampled, options):
    with pytest.raises(cm.CureModelError, match="whole number"):
        cm.bootstrap(resampled.fit, **options)
