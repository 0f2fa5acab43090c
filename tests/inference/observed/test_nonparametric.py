"""tests/reference/nonparametric.csv and survfit.csv hold values from R's survival 3.5.3."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from curemodel.data.cohort import Cohort
from curemodel.data.observations import Observations
from curemodel.data.summaries.strata import strata
from curemodel.errors import DataError
from curemodel.inference.observed.nonparametric import (
    aalen_johansen,
    kaplan_meier,
    number_at_risk,
)
from tests.shared_data import shared_file

FOLDER = Path(__file__).parents[2] / "reference"
REFERENCE = pd.read_csv(FOLDER / "nonparametric.csv")


def observed(name):
    table = pd.read_csv(shared_file(f"{name}.csv"))
    if name != "seer_style":
        return table["time"].to_numpy(), table["status"].to_numpy()
    time = pd.to_numeric(table["Survival months"], errors="coerce")
    outcome = table["COD to site recode"].map({"Ovary": 1, "Alive": 0}).fillna(2)
    return time[time > 0].to_numpy(), outcome[time > 0].to_numpy()


def tied_sample(n=60):
    random = np.random.default_rng(1)
    return random.integers(1, 12, n).astype(float), random.integers(0, 3, n)


def cohort_of(values):
    return Cohort(np.ones(len(values)), np.ones(len(values), dtype=np.int8), pd.DataFrame({"x": values}))


@pytest.mark.parametrize("name", REFERENCE["cohort"].unique())
def test_values_match_r(name):
    expected = REFERENCE[REFERENCE["cohort"] == name]
    time, outcome = observed(name)
    survival, incidence = (
        kaplan_meier(Observations(time, outcome)),
        aalen_johansen(Observations(time, outcome)),
    )
    assert list(number_at_risk(Observations(time, outcome), expected["time"])) == list(expected["at_risk"])
    curves = {"kaplan_meier": survival, "event_incidence": incidence.event}
    for column, curve in (curves | {"dependent_incidence": incidence.dependent}).items():
        assert_allclose(curve.at(expected["time"]).value, expected[column], atol=1e-9)  # Nine decimals given.


@pytest.mark.parametrize("weights", ["count", "sampling"])
def test_entry_and_weights_match_r(weights):
    table, expected = pd.read_csv(FOLDER / "delayed.csv"), pd.read_csv(FOLDER / "survfit.csv")
    expected = expected[expected["weights"] == weights]
    delayed = Observations(table.time, table.status, table.entry, None, table[weights], weights == "sampling")
    both = aalen_johansen(delayed)
    curves = {"kaplan_meier": kaplan_meier(delayed), "event": both.event, "dependent": both.dependent}
    for name, curve in curves.items():
        found = curve.at(expected["time"])
        assert_allclose([found.value, found.se], [expected[name], expected[f"{name}_se"]], atol=1e-9)


def test_counts_equal_repeated_rows():
    time, outcome = tied_sample()
    counts = np.arange(len(time)) % 3 + 1
    counted, repeated = (
        Observations(time, outcome, weight=counts),
        Observations(*np.repeat([time, outcome], counts, axis=1)),
    )
    for curve in (kaplan_meier, lambda x: aalen_johansen(x).dependent):
        assert_allclose(curve(counted).value, curve(repeated).value)
        assert_allclose(curve(counted).se, curve(repeated).se, atol=1e-12)


def test_whole_units_make_a_life_table():
    # Ten enter the first unit, in which one leaves, two are censored dependently and three have the event.
    # An eleventh enters three quarters of the way through it.
    ends, entry = np.array([1.0] * 6 + [2.0] * 5), [0] * 10 + [0.75]
    coarse = Observations(ends, [0, 2, 2, 1, 1, 1, 0, 0, 0, 0, 0], entry, ends - 1)
    survival, incidence = kaplan_meier(coarse), aalen_johansen(coarse)
    assert_allclose(survival.at([0.5, 1]).value, [1 - 1.5 / 8.75, 1 - 3 / 8.75])
    assert_allclose([incidence.event.at(1).value, incidence.dependent.at(1).value], [3 / 9.75, 2 / 9.75])
    assert list(number_at_risk(coarse, [0, 1, 2])) == [10, 5, 0]


def test_units_that_overlap_count_at_their_midpoints():
    ends = np.array([1.0, 1.2, 1.4, 3.0])
    assert_allclose(
        kaplan_meier(Observations(ends, [1, 0, 1, 0], None, ends - 1)).at([0.6, 1]).value, [0.75, 0.375]
    )


def test_band_matches_lifelines():
    from lifelines import KaplanMeierFitter

    time, outcome = tied_sample()
    theirs = KaplanMeierFitter(alpha=0.1).fit(time, outcome == 1)
    ours = kaplan_meier(Observations(time, outcome)).at(theirs.timeline, level=0.9)
    assert_allclose(ours.value, theirs.survival_function_.iloc[:, 0])
    assert_allclose(np.column_stack([ours.lower, ours.upper]), theirs.confidence_interval_)


def test_a_case_solved_on_paper():
    time, outcome = [1, 2, 2, 2, 3], [1, 1, 2, 0, 1]
    survival, incidence = (
        kaplan_meier(Observations(time, outcome)),
        aalen_johansen(Observations(time, outcome)),
    )
    assert_allclose(survival.at([0, 1, 1.5, 2, 3, 3.1]).value, [1, 0.8, 0.8, 0.6, 0, np.nan])
    assert_allclose(incidence.event.value, [0.2, 0.4, 0.8])
    assert_allclose(incidence.dependent.value, [0, 0.2, 0.2])
    assert list(number_at_risk(Observations(time, outcome), [0, 2, 2.5, 4])) == [5, 4, 1, 0]
    assert list(survival.others) == [0, 2, 0]
    assert_allclose(survival.at([0, 3]).upper, [1, np.nan])


def test_incidence_error_equals_the_infinitesimal_jackknife():
    time, outcome = tied_sample()

    def weighted(weights, cause):
        free, total, values = 1, 0, []
        for t in np.unique(time):
            at_risk, now = weights[time >= t].sum(), weights * (time == t)
            total += free * now[outcome == cause].sum() / at_risk
            free *= 1 - now[outcome > 0].sum() / at_risk
            values.append(total)
        return np.array(values)

    incidence = aalen_johansen(Observations(time, outcome))
    for cause, curve in ((1, incidence.event), (2, incidence.dependent)):
        # A complex step gives each patient's influence to machine precision.
        influence = [weighted(1 + 1e-20j * row, cause).imag * 1e20 for row in np.eye(len(time))]
        assert_allclose(curve.se, np.linalg.norm(influence, axis=0), atol=1e-12)


def test_without_censoring_the_error_is_binomial():
    time = np.arange(1.0, 50)
    curve = aalen_johansen(Observations(time, np.ones(49))).event
    assert_allclose(curve.se**2, time / 49 * (1 - time / 49) / 49, atol=1e-15)
    assert np.isnan(curve.at(49).lower)


@pytest.mark.parametrize(
    ("values", "labels", "sizes"),
    [
        (pd.Categorical(["a", "b", "b"], categories=["b", "a"]), ["b", "a"], [2, 1]),
        ([3.0, 1.0, 2.5, 1.0], ["1", "2.5", "3"], [2, 1, 1]),
        (np.arange(2009.0, 2000, -1), ["2001 to 2003", "2004 to 2006", "2007 to 2009"], [3, 3, 3]),
        ([0.0] * 30 + [*range(1, 8)], ["0", "1 to 7"], [30, 7]),
        ([9.0] * 30 + [*range(1, 8)], ["1 to 7", "9"], [7, 30]),
        ([1.00001, 1.00002], ["1.00001", "1.00002"], [1, 1]),
    ],
)
def test_strata_partition_the_cohort(values, labels, sizes):
    groups = strata(cohort_of(values), "x")
    assert [group.label for group in groups] == labels
    assert [group.mask.sum() for group in groups] == sizes
    assert (sum(group.mask for group in groups) == 1).all()


def test_counts_split_a_cohort_as_repeated_rows_would():
    values, counts = np.arange(10.0), np.array([9, 1, 1, 1, 2, 1, 1, 3, 1, 4])
    counted = strata(replace(cohort_of(values), weight=counts), "x")
    repeated = np.repeat(values, counts)
    assert [x.label for x in counted] == [x.label for x in strata(cohort_of(repeated), "x")]
    assert [x.value for x in counted] == [np.median(repeated[np.repeat(x.mask, counts)]) for x in counted]


def test_an_unknown_covariate_is_named():
    with pytest.raises(DataError, match="“age” is not a covariate"):
        strata(cohort_of([1.0]), "age")
