"""Intervals that span several fits, and the rules that withhold intervals."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import curemodel as cm
from curemodel.inference.intervals.averages import cohort_interval, cohort_overview
from curemodel.inference.intervals.ensemble import Ensemble, Member
from curemodel.inference.intervals.limits import interval_of
from curemodel.inference.intervals.quantities import predict
from tests.cohorts import cohort, simulated

PATIENTS = pd.DataFrame({"age": [50, 66], "arm": ["Control", "Treatment"]})


@pytest.fixture(scope="module")
def fits():
    models = [cm.Model(tau=0.0), cm.Model(tau=-0.5), cm.Model("joe", "lognormal", tau=0.6)]
    return [cm.fit(simulated(), model) for model in models]


@pytest.mark.parametrize(
    "table",
    [
        lambda source, level: cm.curves(source, PATIENTS, [6, 24], "event_incidence", level),
        lambda source, level: cm.standardise(source, "arm", [24], level=level),
        lambda source, level: cohort_overview(source, level).iloc[1:],
    ],
)
def test_an_ensemble_gives_the_union_of_its_fits_intervals_each_at_its_handicap(fits, table):
    lowered = stats.chi2.cdf(stats.chi2.ppf(0.95, 1) - 2, 1)
    alone = [table(fit, level) for fit, level in zip(fits, (0.95, 0.95, lowered), strict=True)]
    found = table(Ensemble(fits[0], [Member(fits[1]), Member(fits[2], 2.0)]), 0.95)
    np.testing.assert_allclose(found["estimate"], alone[0]["estimate"], rtol=1e-12)  # rounding alone
    for name, column, pick in (
        ("lower", "lower", np.min),
        ("upper", "upper", np.max),
        ("least", "estimate", np.min),
        ("most", "estimate", np.max),
    ):
        # A member's variation is averaged over fewer patients than the reported fit's.
        np.testing.assert_allclose(found[name], pick([x[column] for x in alone], axis=0), rtol=3e-3)


def test_a_badly_fitting_member_adds_only_its_estimate_and_none_to_a_familys_parameters(fits):
    own, other = predict(fits[0], PATIENTS), fits[2].predict(PATIENTS)
    found = predict(Ensemble(fits[0], [Member(fits[2], 50.0)]), PATIENTS)
    for name in ("cure_probability", "latency_q3"):
        np.testing.assert_allclose(found[f"{name}_lower"], np.minimum(own[f"{name}_lower"], other[name]))
    pd.testing.assert_frame_equal(found.filter(like="latency_shape"), own.filter(like="latency_shape"))


def test_an_assumed_tau_has_no_interval_but_the_range_assumed(fits):
    assert np.isnan(cohort_interval(fits[1], "tau").lower)
    found = cohort_interval(Ensemble(fits[0], map(Member, fits[1:])), "tau")
    assert (found.estimate, found.lower, found.upper) == pytest.approx((0, -0.5, 0.6))


def test_a_change_of_members_or_level_computes_nothing_again(fits):
    asked = []

    def quantity(fit, coefficients):
        asked.append(fit)
        return coefficients[:, 0]

    for members, level in ((fits[1:2], 0.95), (fits[1:], 0.9), (fits[2:], 0.8)):
        interval_of(Ensemble(fits[0], map(Member, members)), quantity, level=level, key="first")
    assert asked == fits


def test_at_the_time_to_cure_95_in_100_of_the_event_free_are_cured(fits):
    fit = fits[0]
    times = predict(fit, PATIENTS)["time_to_cure"]
    for row, time in times.items():
        assert cm.curves(fit, PATIENTS.loc[[row]], [time], "cured_if_event_free")["estimate"][0] == (
            pytest.approx(0.95)
        )
    found, rows = cohort_interval(fit, "time_to_cure"), fit.predict()
    late = stats.weibull_min.sf(found.estimate, rows["latency_shape"], scale=rows["latency_scale"])
    event_free = (rows["cure_probability"] + rows["incidence"] * late).mean()
    assert rows["cure_probability"].mean() / event_free == pytest.approx(0.95)
    assert cohort_interval(fit, "event_free", time=found.estimate).estimate == pytest.approx(event_free)
    assert found.lower < found.estimate < found.upper


def test_without_a_cured_fraction_nobody_is_ever_cured_and_that_has_no_interval():
    fit = cm.fit(simulated(), cm.Model("independence", cure=False))
    assert cohort_interval(fit, "time_to_cure").estimate == np.inf
    assert np.isnan(cohort_interval(fit, "cure_probability").upper)


def test_the_library_withholds_tau_at_its_limit_as_the_report_does():
    fit = cm.fit(cohort("mgus2"))
    resampled = cm.bootstrap(fit, 12, paired=False, workers=1)
    assert cohort_overview(resampled).loc["tau", ["lower", "upper"]].isna().all()
    assert resampled.summary().loc[0, ["se", "lower", "upper"]].isna().all()
    assert resampled.predict(fit.cohort.covariates[:1])["tau_lower"].isna().all()
    assert cm.profile_tau(fit).interval == ()

    # The best member with an interval stands in at full width; estimates alone give none.
    sound = cm.fit(fit.cohort, cm.Model("independence"))
    found = cohort_interval(Ensemble(fit, [Member(sound, 30.0)]), "event_free", time=120)
    alone = cohort_interval(sound, "event_free", time=120)
    # A member's variation is averaged over fewer patients.
    assert found.lower == pytest.approx(alone.lower, rel=1e-4) and found.upper > alone.upper * (1 - 1e-4)
    assert np.isnan(cohort_interval(Ensemble(fit, [Member(fit)]), "event_free", time=120).lower)
