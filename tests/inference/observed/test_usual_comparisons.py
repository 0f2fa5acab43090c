"""tests/reference/comparisons.csv holds values from R's survival and cmprsk."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from curemodel.data.cohort import Cohort
from curemodel.data.summaries.strata import strata
from curemodel.inference.observed.group_tests import gray_test, log_rank_p_below, log_rank_test
from curemodel.inference.observed.hazard_ratios import cause_specific_cox, fine_gray
from curemodel.inference.observed.nonparametric import aalen_johansen
from tests.cohorts import simulated
from tests.shared_data import shared_file

FOLDER = Path(__file__).parents[2] / "reference"
REFERENCE = pd.read_csv(FOLDER / "comparisons.csv")
SHARED = {
    "follic": ("clinstg", ["age", "hgb", "clinstg", "ch"]),
    "hd": ("trtgiven", ["age", "sex", "trtgiven", "medwidsi"]),
    "bmt": ("group", ["group", "age"]),
}


def grouped(name):
    group, covariates = SHARED.get(name, ("group", ["x", "group"]))
    table = pd.read_csv(shared_file(f"{name}.csv") if name in SHARED else FOLDER / "delayed.csv")
    if name == "bmt":
        table = table.assign(time=table["t2"], status=np.where(table["d2"], 1, 2 * table["d3"]))
    frame = table[covariates].apply(lambda x: x.astype(float if x.dtype.kind in "if" else "category"))
    cohort = Cohort(table["time"], table["status"], frame)
    if name not in SHARED:
        weight = table["sampling" if name == "sampling" else "count"]
        cohort = replace(
            cohort,
            weight=weight,
            sampling=name == "sampling",
            entry=None if name == "counts" else table["entry"],
        )
    return cohort, group


def incidences(cohort, group, outcome):
    median = np.median(np.repeat(cohort.time, cohort.observed.counts.astype(int)))
    curves = [aalen_johansen(cohort.observed.take(each.mask)) for each in strata(cohort, group)]
    return [(x.event if outcome == 1 else x.dependent).at(median).value for x in curves]


@pytest.mark.parametrize("outcome", [1, 2])
@pytest.mark.parametrize("name", REFERENCE["cohort"].unique())
def test_tests_and_ratios_match_r(name, outcome):
    cohort, group = grouped(name)
    cox, subdistribution = cause_specific_cox(cohort, outcome), fine_gray(cohort, outcome)
    ours = {
        "log_rank": lambda: [log_rank_test(cohort, group, outcome).statistic],
        "gray": lambda: [gray_test(cohort, group, outcome).statistic],
        "incidence_at_median_time": lambda: incidences(cohort, group, outcome),
        "cox": lambda: [x.log_ratio for x in cox],
        "cox_se": lambda: [x.se for x in cox],
        "proportional_p": lambda: [x.schoenfeld_p for x in cox],
        "fine_gray": lambda: [x.log_ratio for x in subdistribution],
        "fine_gray_se": lambda: [x.se for x in subdistribution],
    }
    expected = REFERENCE[(REFERENCE["cohort"] == name) & (REFERENCE["outcome"] == outcome)]
    for quantity, values in expected.groupby("quantity")["value"]:
        # Both searches stop within about a millionth of a standard error.
        assert_allclose(np.hstack(ours[quantity]()), values, rtol=1e-5, atol=1e-6, err_msg=quantity)


def test_what_cannot_respect_entry_or_weights_is_withheld():
    cohort, group = grouped("sampling")
    assert gray_test(cohort, group, 1) is None and fine_gray(cohort, 1) == []
    assert gray_test(replace(cohort, entry=None), group, 1) is None
    assert np.isnan([x.schoenfeld_p for x in cause_specific_cox(cohort, 1)]).all()


def test_equal_sampling_weights_leave_fine_and_gray_as_it_is():
    trial = simulated()
    weighted = fine_gray(replace(trial, weight=np.full(len(trial), 7.0), sampling=True), 1)
    assert_allclose([x.se for x in weighted], [x.se for x in fine_gray(trial, 1)])


def test_the_reference_level_turns_the_ratio_round():
    first = cause_specific_cox(simulated(), 1)[1]
    second = cause_specific_cox(simulated(), 1, {"arm": first.levels[0]})[1]
    assert (second.levels, second.log_ratio[0]) == ((first.reference,), pytest.approx(-first.log_ratio[0]))


@pytest.mark.parametrize("regression", [cause_specific_cox, fine_gray])
def test_a_level_without_the_outcome_has_no_ratio_and_spoils_no_other(regression):
    trial = simulated()
    spared = (trial.outcome != 1) & (np.arange(len(trial)) % 9 == 0)
    site = pd.Categorical(np.where(spared, "spared", "other"))
    age, _, site = regression(replace(trial, covariates=trial.covariates.assign(site=site)), 1)
    assert np.isnan(site.log_ratio).all()
    if regression is cause_specific_cox:
        rest = Cohort(trial.time[~spared], trial.outcome[~spared], trial.covariates[~spared])
        assert age.log_ratio == pytest.approx(regression(rest, 1)[0].log_ratio, rel=1e-5)
    assert np.isfinite(age.se).all()


def test_a_group_that_left_before_any_outcome_takes_no_degree_of_freedom():
    group = pd.DataFrame({"group": pd.Categorical(list("abcbcbc"))})
    three = Cohort(np.arange(1.0, 8), [0, 1, 1, 1, 0, 1, 0], group)
    two = Cohort(three.time[1:], three.outcome[1:], pd.DataFrame({"group": pd.Categorical(list("bcbcbc"))}))
    for test in (log_rank_test, gray_test):
        assert vars(test(three, "group", 1)) == pytest.approx(vars(test(two, "group", 1)))


@pytest.mark.parametrize("seed", range(12))
def test_the_bound_on_the_log_rank_test_hides_no_difference_however_many_times_are_tied(seed):
    random = np.random.default_rng(seed)
    group = pd.DataFrame({"group": pd.Categorical(random.choice(list("abc"), 60))})
    time = np.r_[np.ceil(random.exponential(1 + seed % 3 * 5, 58)), 99, 99]
    cohort = Cohort(time, np.r_[random.choice([0, 1, 1, 2], 58), 0, 0], group)
    p_value = log_rank_test(cohort, "group", 1).p_value
    assert log_rank_p_below(cohort, "group", 1, 1.001 * p_value) == p_value
    assert log_rank_p_below(cohort, "group", 1, 0.999 * p_value) is None


def test_groups_that_are_never_at_risk_together_are_not_compared():
    def test(groups, time, entry):
        frame = pd.DataFrame({"group": pd.Categorical(list(groups))})
        cohort = Cohort(np.array(time, dtype=float), np.ones(len(time), dtype=int), frame)
        return log_rank_test(replace(cohort, entry=np.array(entry, dtype=float)), "group", 1)

    # The second pair enters at the very time of the first pair's last event, and so is not at risk then.
    pair = test("aabb", [1, 2, 3, 4], [0] * 4)
    both = test("aabbccdd", range(1, 9), [0] * 4 + [4] * 4)
    assert (pair.statistic, pair.df) == (pytest.approx(49 / 17), 1)  # O − E = 7/6, with variance 17/36
    assert (both.statistic, both.df) == (pytest.approx(2 * 49 / 17), 2)
    assert test("aabb", [1, 2, 3, 4], [0, 0, 2, 2]).df == 0
