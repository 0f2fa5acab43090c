import pickle
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from lifelines import KaplanMeierFitter
from numpy.testing import assert_allclose
from scipy import integrate, optimize

from curemodel.analysis.interface import analyse
from curemodel.data.cohort import Cohort
from curemodel.errors import CureModelError
from curemodel.inference.sensitivity import cox_pair
from curemodel.inference.sensitivity.doubts import doubts
from curemodel.inference.sensitivity.event_free import TAU_GRID, sensitivity
from curemodel.inference.sensitivity.tipping import difference_at_common_tau, tipping_points
from curemodel.model.spec import Model
from curemodel.statement import Covariate
from tests.cohorts import cohort, simulated

REFERENCE = pd.read_csv(
    Path(__file__).parents[2] / "reference" / "sensitivity.csv", dtype={"group": str}, keep_default_na=False
)
NUMBERS = ["event_free", "lower", "upper"]


def cohort_of(time, outcome, covariates=None, **follow_up):
    return Cohort(time, outcome, pd.DataFrame(covariates, index=range(len(time))), **follow_up)


def rows_of(whole, rows, **follow_up):
    covariates = whole.covariates.iloc[rows].reset_index(drop=True)
    return Cohort(whole.time[rows], whole.outcome[rows], covariates, **follow_up)


def frank(tau):
    def tau_of(theta):
        return 1 - 4 / theta * (1 - integrate.quad(lambda x: x / np.expm1(x), 0, theta)[0] / theta)

    return np.sign(tau) * optimize.brentq(lambda theta: tau_of(theta) - abs(tau), 0.01, 100, xtol=1e-13)


def frank_cohort(tau, size, seed, dropout=1.0):
    """Exponential event times with a hazard of exp(x / 2), and dependent censoring that also rises with x."""
    random, theta = np.random.default_rng(seed), frank(tau)
    (u, v), x = random.uniform(size=(2, size)), random.normal(size=size)
    v = -np.log1p(v * np.expm1(-theta) / (v + (1 - v) * np.exp(-theta * u))) / theta
    times = np.array([np.full(size, 2.0), -np.log(u), -np.log(v) / dropout]) * np.exp([0 * x, -x / 2, -x / 2])
    return cohort_of(times.min(axis=0), times.argmin(axis=0), {"x": x})


@pytest.mark.parametrize("adjusted", ["", "age"])
@pytest.mark.parametrize("name", REFERENCE["cohort"].unique())
def test_the_reference_values_are_reproduced(name, adjusted):
    expected = REFERENCE[(REFERENCE["cohort"] == name) & (REFERENCE["adjusted_for"] == adjusted)]
    by = expected["by"].iloc[0]
    patients = replace(cohort(name), covariates=cohort(name).covariates[[by, adjusted] if adjusted else [by]])
    table = sensitivity(patients, by, expected["tau"].unique(), expected["time"].unique(), replicates=0).table
    assert list(table) == ["group", "tau", "time", *NUMBERS]
    both = expected.merge(table, "outer", on=["group", "tau", "time"])
    # Seven decimals are given. Adjusting merges patients who are nearly alike.
    assert_allclose(
        both["event_free_y"], both["event_free_x"], atol=1e-4 if adjusted else 1e-7, equal_nan=False
    )
    assert table["lower"].isna().all()


@pytest.mark.parametrize("tau", [-0.95, -0.3, 0.05, 0.6])
def test_a_case_solved_on_paper(tau):
    # One of six is censored at 1. At 2 the event comes before both kinds of censoring.
    found = sensitivity(cohort_of([1, 2, 2, 2, 3, 4], [2, 1, 2, 0, 1, 0]), replicates=0)
    theta = frank(tau)

    def phi(u):
        return -np.log(np.expm1(-theta * u) / np.expm1(-theta))

    totals = np.cumsum([phi(4 / 6) - phi(5 / 6), phi(1 / 4) - phi(1 / 2)])
    second, third = -np.log1p(np.expm1(-theta) * np.exp(-totals)) / theta
    assert_allclose(
        found.at(tau, [0, 1.9, 2, 3.5, 4.1]).estimate[0], [1, 1, second, third, np.nan], rtol=1e-9
    )
    assert_allclose(found.at(tau, 3.5, restricted=True).estimate, 2 + second + third / 2, rtol=1e-9)


def test_independence_gives_kaplan_meier_and_its_errors():
    from lifelines import KaplanMeierFitter

    trial = simulated()
    found = sensitivity(cohort_of(trial.time, trial.outcome), taus=[0], times=[6, 12, 24], replicates=2000)
    theirs = KaplanMeierFitter().fit(trial.time, trial.outcome == 1)
    assert_allclose(found.table["event_free"], theirs.predict([6, 12, 24]), rtol=1e-9)
    # The two intervals are on different scales, and ours has Monte Carlo error.
    assert_allclose(
        found.table[["lower", "upper"]], theirs.confidence_interval_.asof([6, 12, 24]), atol=0.004
    )
    area = theirs.predict(np.arange(0.0005, 24, 0.001)).sum() * 0.001
    assert found.restricted_means["restricted_mean"].iloc[-1] == pytest.approx(area, abs=1e-3)


@pytest.mark.parametrize("tau", [-0.6, 0.6])
def test_the_true_tau_recovers_the_true_curve(tau):
    patients = frank_cohort(tau, 20_000, seed=1)
    risk = np.exp(patients.covariates["x"].to_numpy() / 2)
    found = sensitivity(patients, replicates=0)
    truth = np.exp(-0.5 * risk).mean()
    assert found.at(tau, 0.5).estimate == pytest.approx(truth, abs=0.012)  # Three standard errors.
    assert abs(found.at(0, 0.5).estimate - truth) > 0.04
    assert found.at(tau, 0.5, restricted=True).estimate == pytest.approx(
        np.mean(-np.expm1(-0.5 * risk) / risk), abs=0.005
    )


def test_the_intervals_are_as_wide_as_the_estimates_vary():
    spans = [
        [found.over(0.5, 0.5, 0.7, 0.5, restricted=restricted) for restricted in (False, True)]
        for found in (
            sensitivity(frank_cohort(0.5, 300, seed), replicates=20, level=0.68) for seed in range(100)
        )
    ]
    for column in zip(*spans, strict=True):
        half_width = np.mean([(x.upper - x.lower) / 2 for x in column])
        # A standard deviation of 100 values is itself uncertain by 7%.
        assert half_width == pytest.approx(np.std([x.estimate for x in column]), rel=0.2)


def test_thinning_a_large_cohort_keeps_its_standard_errors(monkeypatch):
    def widths():
        patients = frank_cohort(0.4, 6000, seed=1)
        rare = pd.Categorical(np.where(np.arange(6000) % 60, "common", "rare"))
        patients = replace(patients, covariates=patients.covariates.assign(group=rare))
        table = sensitivity(patients, "group", [0, 0.6], [0.2, 1], replicates=400).table
        return table["upper"] - table["lower"]

    whole = widths()
    monkeypatch.setattr(cox_pair, "_MOST_ROWS", 1000)
    monkeypatch.setattr(cox_pair, "_THINNED_ROWS", 1000)
    monkeypatch.setattr(cox_pair, "_FEWEST_ALIKE", 200)
    # Each has a Monte Carlo error of about 4%.
    assert_allclose(widths(), whole, rtol=0.17)


class Scattered:
    """Gives each task a fresh copy of the data, the last task first."""

    def map(self, task, shared, items, *, label):
        return [task(pickle.loads(pickle.dumps(shared)), item) for item in items[::-1]][::-1]


def test_the_order_of_rows_and_the_workers_change_nothing():
    trial = simulated()
    shuffled = rows_of(trial, np.random.default_rng(1).permutation(len(trial)))
    first = sensitivity(trial, "arm", [0.3], replicates=260)
    pd.testing.assert_frame_equal(
        sensitivity(shuffled, "arm", [0.3], replicates=260, workers=Scattered()).table, first.table
    )
    assert not sensitivity(trial, "arm", [0.3], replicates=260, seed=2).table.equals(first.table)


def test_counts_equal_repeated_rows_and_entry_at_zero_changes_nothing():
    trial = simulated()
    counts = np.random.default_rng(1).integers(1, 4, len(trial))
    repeated = sensitivity(
        rows_of(trial, np.repeat(np.arange(len(trial)), counts)), "arm", replicates=20
    ).table
    counted = sensitivity(replace(trial, weight=counts, entry=0 * trial.time), "arm", replicates=20).table
    assert_allclose(counted[NUMBERS], repeated[NUMBERS], atol=1e-6)


def test_late_entry_and_sampling_weights_undo_their_selection():
    whole, random = frank_cohort(0.5, 30_000, seed=2), np.random.default_rng(3)
    truth = sensitivity(whole, replicates=0).at(0.5, 0.6).estimate
    unadjusted = replace(whole, covariates=whole.covariates[[]])
    entry = np.maximum(random.uniform(-0.3, 0.5, len(whole)), 0)
    seen = np.flatnonzero(entry < whole.time)
    late = sensitivity(rows_of(unadjusted, seen, entry=entry[seen]), replicates=0).at(0.5, 0.6).estimate
    assert late == pytest.approx(sensitivity(unadjusted, replicates=0).at(0.5, 0.6).estimate, abs=0.01)
    chance = np.where(whole.outcome == 1, 0.3, 0.9)
    kept = np.flatnonzero(random.uniform(size=len(whole)) < chance)
    sampled = rows_of(whole, kept, weight=1 / chance[kept], sampling=True)
    assert sensitivity(sampled, replicates=0).at(0.5, 0.6).estimate == pytest.approx(truth, abs=0.01)


def test_whole_units_give_the_life_table_and_nearly_the_exact_times():
    # Ten enter the unit. One leaves in it, two are censored dependently, and three have the event.
    ends = np.array([1.0] * 6 + [2.0] * 4)
    life_table = sensitivity(cohort_of(ends, [0, 2, 2, 1, 1, 1, 0, 0, 0, 0], earliest=ends - 1), replicates=0)
    assert_allclose(life_table.at(0, [0.5, 1]).estimate[0], [1 - 1.5 / 8.5, 1 - 3 / 8.5])
    assert_allclose(life_table.at(0, 1, restricted=True).estimate, 1 - 1.5 / 8.5)
    exact = frank_cohort(0.5, 5000, seed=4)
    ends = np.ceil(exact.time * 8) / 8
    coarse = sensitivity(replace(exact, time=ends, earliest=ends - 1 / 8), replicates=0)
    assert_allclose(
        coarse.at([-0.5, 0, 0.5], 1).estimate,
        sensitivity(exact, replicates=0).at([-0.5, 0, 0.5], 1).estimate,
        atol=0.01,
    )


def test_without_dependent_censoring_tau_changes_nothing():
    trial = simulated()
    last = trial.time[trial.outcome == 1].max()
    found = sensitivity(replace(trial, outcome=trial.outcome % 2), "arm", times=[last / 2], replicates=20)
    assert_allclose(found.table.groupby("group")[NUMBERS].std(), 0, atol=1e-6)


def test_awkward_covariates_leave_ordered_intervals():
    trial = simulated()
    site = np.where(trial.outcome == 0, "never", "other").astype(object)
    site[np.argmin(trial.time)] = "one"
    awkward = {
        "site": pd.Categorical(site),
        "twin": trial.covariates["age"] * 1e9,
        "same": 1.0,
        "foretold": -trial.time,
    }
    patients = replace(trial, covariates=trial.covariates.assign(**awkward))
    for group in ("arm", "site"):
        table = sensitivity(patients, group, [-0.9, 0.9], [trial.time.min(), 12], replicates=20).table
        table = table[(table["group"] != "one") | (table["time"] < 12)]
        # A limit at the estimate itself can come back from its scale a last digit beyond it.
        assert (np.diff(table[["lower", "event_free", "upper"]], prepend=0, append=1) > -1e-12).all()


def test_no_event_is_no_certainty():
    span = sensitivity(cohort_of(np.arange(1.0, 21), [0, 2] * 10)).over(-0.5, 0.5, 1)
    # Wilson's limit for 20 of 20.
    assert span.lower == pytest.approx(20 / (20 + 1.972**2), abs=1e-4)
    assert (span.estimate, span.upper) == pytest.approx((1, 1), abs=1e-12)  # rounding alone


def test_a_range_joins_its_taus_and_the_whole_cohort_does_not_depend_on_the_groups():
    found = sensitivity(simulated(), "arm", taus=[-0.25, -0.2, -0.1, 0, 0.1, 0.17], times=[24])
    group = found.groups[0]
    span, table = found.over(-0.25, 0.1, 24, 0.17, group), found.table[found.table["group"] == group]
    expected = (
        table["event_free"].iloc[-1],
        table["lower"].min(),
        table["upper"].max(),
        table["event_free"].max(),
    )
    # Each is worked out beside other taus and times, which can change the rounding.
    assert (span.estimate, span.lower, span.upper, span.most) == pytest.approx(expected, rel=1e-12)
    assert span.least == pytest.approx(span.estimate, rel=1e-12) and span.estimate < span.most
    ungrouped = sensitivity(simulated()).over(-0.5, 0.5, 24)
    assert found.over(-0.5, 0.5, 24).lower == pytest.approx(ungrouped.lower, rel=1e-12)


def tipping_cohort():
    """The first group leads, unless its many dropouts were about to have the event."""
    first, second = frank_cohort(0.1, 600, 1, dropout=1.5), frank_cohort(0.1, 600, 2, dropout=0.01)
    arm = pd.Categorical(["a"] * 600 + ["b"] * 600)
    return cohort_of(np.r_[first.time * 1.3, second.time], np.r_[first.outcome, second.outcome], {"arm": arm})


def test_a_tipping_point_is_where_the_difference_reaches_zero():
    found = sensitivity(tipping_cohort(), "arm")
    (point,) = tipping_points(found, 0.8)
    assert (point.better, point.worse, point.clear, point.holds_in_range) == ("a", "b", True, False)
    assert point.lost[0] is None
    assert 0 < point.lost[1] < point.reversed[1]
    lead = difference_at_common_tau(found, "a", "b", 0.8, np.array([point.lost[1], point.reversed[1]]))
    assert_allclose([lead.lower[0], lead.estimate[1]], 0, atol=0.001)  # Interpolated between tenths.
    apart = found.difference("a", "b", 0.8)
    assert (
        apart.estimate[0, -1]
        == found.at(TAU_GRID[0], 0.8, "a").estimate - found.at(TAU_GRID[-1], 0.8, "b").estimate
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"group": "stage"}, "“stage” is not a covariate"),
        ({"group": ["arm"]}, "one covariate"),
        ({"taus": [0, 1]}, "between −0.95 and 0.95; found 1"),
        ({"taus": [np.nan]}, "found nan"),
        ({"taus": []}, "one or more numbers"),
        ({"times": ["late"]}, "one or more numbers"),
        ({"times": [-1]}, "zero or more"),
        ({"replicates": 1.5}, "whole number"),
        ({"level": 95}, "such as 0.95"),
    ],
)
def test_bad_settings_are_refused(options, message):
    with pytest.raises(CureModelError, match=message):
        sensitivity(simulated(), **options)


def codes(found, horizon):
    return {x.code: x.said for x in doubts(found, horizon)}


def test_a_kind_of_patient_that_runs_out_is_named():
    found = sensitivity(frank_cohort(0.1, 2000, seed=1, dropout=2), replicates=0)
    # A twentieth have x above 1.64, and a twentieth of those escape censoring until 3 / (2 e^0.82) = 0.66.
    assert codes(found, 0.5) == {}
    (reason,) = codes(found, 0.9)["patients_run_out"]["reasons"]
    assert (reason["covariate"], reason["high"]) == (Covariate("x"), True)
    assert "almost no patients with high “x”" in reason.text
    (reason,) = codes(found, 3)["patients_run_out"]["reasons"]
    assert (reason.code, reason["end"].value) == ("curve_ends_before_horizon", 2)


def test_hazards_that_cross_are_followed_and_what_no_spline_follows_is_noticed():
    random, arm = np.random.default_rng(1), np.arange(600) % 2
    time = random.weibull(np.where(arm, 3, 0.6))
    crossing = cohort_of(time, np.ones(600), {"arm": pd.Categorical(np.where(arm, "b", "a"))})
    assert codes(sensitivity(crossing, replicates=0), 1) == {}
    # A number with few values acts as a steady trend, and this one is high in the middle.
    score = np.arange(600) % 3.0
    zigzag = cohort_of(random.exponential(np.where(score == 1, 0.3, 2)), np.ones(600), {"score": score})
    assert codes(sensitivity(zigzag, replicates=0), 1)["hazards_not_proportional"]["stratum"].name == "score"


def test_an_outcome_among_the_first_to_enter_is_flagged():
    time, entry = np.r_[1, 9, np.arange(3.0, 15)], np.r_[0, 0, np.full(12, 2)]
    assert list(codes(sensitivity(cohort_of(time, np.ones(14), entry=entry)), 5)) == ["few_at_entry"]
    assert codes(sensitivity(cohort_of(time, np.ones(14))), 5) == {}


def test_a_group_that_enters_late_has_no_early_curve_and_is_not_to_be_compared():
    entry = np.repeat([0.0, 10], 20)
    group = {"arm": pd.Categorical(np.where(entry, "late", "early"))}
    found = sensitivity(
        cohort_of(entry + np.tile(np.arange(1, 21), 2), np.ones(40), group, entry=entry), "arm"
    )
    assert np.isnan(found.at(0, 5, "late").estimate).all()
    (reason,) = codes(found, 5)["patients_run_out"]["reasons"]
    assert (reason.code, reason["start"].value) == ("curve_starts_after_horizon", 10)
    late = codes(found, 15)["few_at_entry"]
    assert (late.code, late["groups"]) == ("group_enters_late", (Covariate("arm", "late"),))


def test_it_prints_in_a_few_lines_however_many_groups_there_are():
    trial = simulated()
    site = pd.Categorical([f"Site {row % 30:02} of a very long name" for row in range(len(trial))])
    found = sensitivity(
        replace(trial, covariates=pd.DataFrame({"site": site})), "site", times=[6], replicates=0
    )
    lines = repr(found).splitlines()
    assert len(lines) <= 25 and max(map(len, lines)) < 80
    assert lines[4].split()[-2] == f"{found.at(0, 6, found.groups[0]).estimate.item():.3f}"


@pytest.mark.parametrize("first", [1, 2])
def test_a_lone_first_entrant_does_not_end_the_curve(first):
    """On paper: after the lone outcome, twelve enter from 2 to 3.1 and six of them have the event by 9.5."""
    entry, time = np.r_[0, 2 + np.arange(12) / 10], np.r_[1, np.arange(4.0, 16)]
    found = sensitivity(cohort_of(time, np.r_[first, np.ones(12)], entry=entry), replicates=0)
    np.testing.assert_allclose(found.at([-0.5, 0, 0.5], 9.5).estimate, 0.5, rtol=1e-9)
    (group,) = found.cox.groups
    assert (group.start, group.thin_start) == (2.4, 1)
    small = sensitivity(cohort_of(time[:5], np.r_[first, np.ones(4)], entry=entry[:5]), replicates=0)
    assert small.at(0, 5.5).estimate == pytest.approx(0.5)


def test_with_age_for_time_the_curves_are_lifelines_after_the_thin_start():
    """In each arm the youngest patient has an outcome while alone."""
    random, size = np.random.default_rng(1), 4000
    entry, (event, death) = random.uniform(40, 70, size), random.exponential(50, (2, size))
    time = entry + np.minimum(np.minimum(event, death), 10)
    outcome = np.select([np.minimum(event, death) > 10, event < death], [0, 1], 2)
    entry[:2], time[:2], outcome[:2] = 30, 31, [1, 2]
    arm = {"arm": pd.Categorical.from_codes(np.arange(size) % 2, ["A", "B"])}
    cohort = cohort_of(time, outcome, arm, entry=entry)
    found = sensitivity(cohort, "arm", taus=[0], times=[60], replicates=20)
    rest = [slice(first, None, 2) for first in (2, 3)]
    theirs = [KaplanMeierFitter().fit(time[x], outcome[x] == 1, entry=entry[x]).predict(60) for x in rest]
    np.testing.assert_allclose(found.table["event_free"], theirs, rtol=1e-7)
    assert (found.table["upper"] - found.table["lower"] < 0.25).all()
    answer = analyse(cohort, Model("independence", cure=False), checks="none", horizon=60, workers=1).answer
    assert answer.since == np.sort(entry)[6]
