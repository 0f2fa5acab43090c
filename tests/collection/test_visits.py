"""Events that are found only at visits."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import curemodel as cm
from curemodel.data.summaries.endpoints import either_outcome
from curemodel.data.summaries.visits import last_clear_column, schedules
from curemodel.estimation.solution import likelihood_for
from curemodel.families.kendall import frank_theta
from curemodel.inference.observed.nonparametric import kaplan_meier
from curemodel.studies.hospital import weibull_event
from curemodel.studies.missing import first_of
from tests.collection.tables import after_the_button, codes, cohort_of, quickly, table


def event_free(time):
    return 1 + 0.6 * np.expm1(-((np.asarray(time) / 2.5) ** 1.2))


def test_the_likelihood_is_the_formula_in_franks_joint_survival():
    rows = table("uneven_scans", size=300).assign(entry=lambda x: np.where(x.index % 5, 0, x["time"] / 3))
    fit = cm.fit(cohort_of(rows, last_clear="last_clear", entry="entry"), cm.Model("frank", tau=0.4))
    own, theta = fit.predict(pd.DataFrame(index=[0])).iloc[0], frank_theta(np.array([0.4]))[0].item()
    latency, censoring = (
        stats.weibull_min(own[f"{x}_shape"], scale=own[f"{x}_scale"]) for x in ("latency", "censoring")
    )

    def joint(event_time, v):
        u = own["incidence"] * latency.cdf(event_time)
        return 1 - u - v - np.log1p(np.expm1(-theta * u) * np.expm1(-theta * v) / np.expm1(-theta)) / theta

    clear, v = np.maximum(rows["last_clear"], rows["entry"]), censoring.cdf(rows["time"])
    lost = (joint(clear, v - 1e-6) - joint(clear, v + 1e-6)) / 2e-6 * censoring.pdf(rows["time"])
    terms = np.choose(rows["status"], [joint(clear, v), joint(clear, v) - joint(rows["time"], v), lost])
    expected = np.log(terms / joint(rows["entry"], censoring.cdf(rows["entry"]))).sum()
    assert fit.log_likelihood == pytest.approx(expected, abs=1e-3)  # quadrature, and the difference in v


@pytest.mark.parametrize("margin", ["weibull", "lognormal", "gamma", "gompertz", "spline"])
def test_its_derivatives_are_those_of_finite_differences(margin):
    cohort = cohort_of(table("uneven_scans", size=300), ["arm"], last_clear="last_clear")
    model = cm.Model("frank", "spline" if margin == "gompertz" else margin, margin, tau=0.3)
    likelihood = likelihood_for(cohort, model)
    point = likelihood.standard.from_user(cm.fit(cohort, model).solution.coefficients) + 0.05
    at = likelihood.evaluate(point)
    assert at.gradient == pytest.approx(
        optimize.approx_fprime(point, lambda x: likelihood.evaluate(x).value, 1e-6), abs=0.02
    )
    assert at.hessian == pytest.approx(
        optimize.approx_fprime(point, lambda x: likelihood.evaluate(x).gradient, 1e-6), rel=1e-3, abs=0.02
    )


def test_a_visit_at_the_exit_is_an_exact_time():
    exact = cohort_of(table("uneven_scans", size=300))
    visits = replace(exact, earliest=exact.time, between_visits=True)
    assert visits.observed.exit.tolist() == exact.observed.exit.tolist()
    assert cm.fit(visits).log_likelihood == pytest.approx(cm.fit(exact).log_likelihood, abs=1e-6)


def test_both_arms_curves_are_right_at_the_visits_and_between_them():
    cohort = cohort_of(table("uneven_scans", size=40_000), ["arm"], last_clear="last_clear")
    times = [0.5, 1, 1.5, 2, 5, 10]
    for arm in "AB":
        curve = kaplan_meier(cohort.observed.take((cohort.covariates["arm"] == arm).to_numpy()))
        # Two standard errors, and the 0.7 points by which scans that are late but miss nothing must shift it.
        assert curve.at(times).value == pytest.approx(event_free(times), abs=0.014)


@pytest.mark.parametrize("death", [False, True])
def test_heavy_censoring_between_yearly_visits_does_not_flatter(death):
    random, size = np.random.default_rng(1), 40_000
    event, other = weibull_event(random.random(size), 0.6, 2.5, 1.2), random.exponential(10, size)
    rows = first_of((random.uniform(0.5, 6, size), np.ceil(event), other))
    rows["last_clear"] = np.floor(np.minimum(event, rows["time"]))
    cohort, times = cohort_of(rows, last_clear="last_clear", dependent_is_death=death), np.array([1, 2, 4])
    curve = kaplan_meier((either_outcome(cohort) if death else cohort).observed)
    # Censoring at the last contact instead would be out by 3 points and more.
    assert curve.at(times).value == pytest.approx(event_free(times) * np.exp(-times / 10 * death), abs=0.012)


def test_the_order_of_the_rows_does_not_matter():
    rows = table("uneven_scans").round({"time": 1}).query("last_clear <= time > 0")
    one, other = (cohort_of(x, ["age", "arm"], last_clear="last_clear") for x in (rows, rows[::-1]))
    assert one.fingerprint == other.fingerprint
    pd.testing.assert_frame_equal(
        *(cm.sensitivity(x, "arm", [0], [1.5], replicates=0).table for x in (one, other))
    )


def test_empty_and_impossible_visits():
    rows = pd.DataFrame({"time": [2, 3, 4, 5], "status": [1, 1, 0, 2], "seen": [np.nan, 2, np.nan, 3]})
    cohort = cohort_of(rows, last_clear="seen")
    assert cohort.earliest.tolist() == [0, 2, 4, 3]
    assert {"never_seen_clear", "clear_when_last_seen"} <= set(codes(cohort))
    for table_, options, named in (
        (rows.assign(seen=[3, 2, 1, 1]), {}, "after the event"),
        (rows.assign(seen=rows["time"]), {}, "visit before that"),
        (rows.assign(seen=np.nan), {}, "no usable time"),
        (rows, {"time_step": 1}, "whole units"),
        (rows, {"censor_at": 4}, "censoring everyone"),
    ):
        with pytest.raises(cm.CureModelError, match=named):
            cohort_of(table_, last_clear="seen", **options)
    assert "landmark_between_visits" in codes(cohort_of(rows, last_clear="seen", landmark=1))
    with pytest.raises(cm.CureModelError, match="last clear visits"):
        cm.formal_fit_test(cm.fit(cohort_of(table("uneven_scans", size=300), last_clear="last_clear")))


def test_different_schedules_are_no_difference_and_the_button_takes_the_visits():
    rows = table("uneven_scans")
    before = quickly(cohort_of(rows, ["age", "arm"]), "arm", horizon=1)
    assert before.assumed.visits.by_group == {"A": 1.0, "B": 0.25}
    assert before.assumed.objection.code == "schedules_differ" and before.answer.groups.verdict == "withheld"
    after = after_the_button(before, rows, "seen_at_visits")
    assert after.answer.groups.verdict == "unclear" and "seen_at_visits" not in codes(after)
    for share in (before.answer.event_free, after.answer.event_free):
        assert share.lower < event_free(1) < share.upper


@pytest.mark.parametrize(("gaps", "spared"), [((0.5, 0.5), "A"), ((1.0, 0.25), "B"), ((0.5, 0.25), "A")])
def test_a_difference_that_no_schedule_could_explain_is_still_found(gaps, spared):
    rows = table("uneven_scans", gaps=gaps)
    rows = rows[(rows["arm"] != spared) | (rows["status"] != 1) | (rows.index % 3 == 0)]
    analysis = quickly(cohort_of(rows, ["arm"]), horizon=5)
    assert analysis.answer.groups.differ and "seen_at_visits" in codes(analysis)


def test_whole_units_and_one_heap_are_no_schedule():
    rows = table("either_risk_factor")
    at_once = rows.assign(time=rows["time"].mask((rows["status"] == 1) & (rows.index % 3 == 0), 0.003))
    for other in (
        rows,
        rows.assign(time=np.ceil(rows["time"])),
        rows.assign(time=np.ceil(12 * rows["time"]) / 12),
        at_once,
    ):
        assert not schedules(cohort_of(other, ["arm"]), "arm")


def test_waiting_for_a_first_scan_is_no_immortal_time():
    cohort = cohort_of(table("uneven_scans").query("status != 2"), ["arm"])
    assert {"seen_at_visits", "immortal_time"} & set(codes(quickly(cohort))) == {"seen_at_visits"}


def test_who_is_alive_and_free_is_a_range_before_a_visit():
    cohort = cohort_of(table("uneven_scans", gaps=(1.0, 1.0)), ["arm"], dependent_is_death=True)
    analysis = quickly(cohort, horizon=1)
    alive = analysis.answer.alive
    assert alive.verdict == "range" and alive.lower < event_free(1) * np.exp(-1 / 50) < alive.upper
    assert analysis.tables["what_happened"].query("quantity == 'alive'")["lower"].iloc[0] == alive.lower


def test_deaths_stay_right_after_the_scans_have_ended():
    random, size = np.random.default_rng(1), 20_000
    event, death = weibull_event(random.random(size), 0.6, 1.0, 1.5), random.exponential(30, size)
    rows = first_of((random.uniform(11, 16, size), np.ceil(event), death))
    rows["last_clear"] = np.floor(np.minimum(event, rows["time"]).clip(upper=5))
    cohort = cohort_of(rows, last_clear="last_clear", dependent_is_death=True)
    alive = kaplan_meier(either_outcome(cohort).observed).at(10).value
    assert alive == pytest.approx(0.4 * np.exp(-1 / 3), abs=0.01)  # three standard errors


def test_a_small_group_with_early_events_shares_the_others_schedule():
    rows = table("uneven_scans", gaps=(1.0, 1.0))
    rows["arm"] = np.where((rows.index % 8 == 0) & ((rows["time"] < 2.5) | (rows["status"] == 0)), "A", "B")
    assert schedules(cohort_of(rows, ["arm"]), "arm").by_group == {"A": 1.0, "B": 1.0}


def test_the_visits_are_not_offered_where_they_would_be_refused():
    rows = table("uneven_scans")
    assert last_clear_column(cohort_of(rows)) == "last_clear"
    assert last_clear_column(cohort_of(rows, censor_at=100)) is None
    rows.loc[rows.index[rows["status"] == 2][:5], "status"] = 3
    cohort = cohort_of(rows, unknown_cause=[3])
    assert schedules(cohort, None) and last_clear_column(cohort) is None
