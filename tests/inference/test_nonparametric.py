"""tests/reference/nonparametric.csv holds values from R's survival 3.5.3."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from curemodel.data.cohort import Cohort
from curemodel.errors import DataError
from curemodel.inference.nonparametric import aalen_johansen, kaplan_meier, strata
from tests.shared_data import shared_file

REFERENCE = pd.read_csv(Path(__file__).parents[1] / "reference" / "nonparametric.csv")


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
    survival, incidence = kaplan_meier(time, outcome), aalen_johansen(time, outcome)
    assert list(survival.at_risk_at(expected["time"])) == list(expected["at_risk"])
    curves = {"kaplan_meier": survival, "event_incidence": incidence.event}
    for column, curve in (curves | {"dependent_incidence": incidence.dependent}).items():
        assert_allclose(curve.at(expected["time"]).value, expected[column], atol=1e-9)  # Nine decimals given.


def test_band_matches_lifelines():
    from lifelines import KaplanMeierFitter

    time, outcome = tied_sample()
    theirs = KaplanMeierFitter(alpha=0.1).fit(time, outcome == 1)
    ours = kaplan_meier(time, outcome).at(theirs.timeline, level=0.9)
    assert_allclose(ours.value, theirs.survival_function_.iloc[:, 0])
    assert_allclose(np.column_stack([ours.lower, ours.upper]), theirs.confidence_interval_)


def test_a_case_solved_on_paper():
    time, outcome = [1, 2, 2, 2, 3], [1, 1, 2, 0, 1]
    survival, incidence = kaplan_meier(time, outcome), aalen_johansen(time, outcome)
    assert_allclose(survival.at([0, 1, 1.5, 2, 3, 3.1]).value, [1, 0.8, 0.8, 0.6, 0, np.nan])
    assert_allclose(incidence.event.value, [0.2, 0.4, 0.8])
    assert_allclose(incidence.dependent.value, [0, 0.2, 0.2])
    assert list(survival.at_risk_at([0, 2, 2.5, 4])) == [5, 4, 1, 0]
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

    incidence = aalen_johansen(time, outcome)
    for cause, curve in ((1, incidence.event), (2, incidence.dependent)):
        # A complex step gives each patient's influence to machine precision.
        influence = [weighted(1 + 1e-20j * row, cause).imag * 1e20 for row in np.eye(len(time))]
        assert_allclose(curve.se, np.linalg.norm(influence, axis=0), atol=1e-12)


def test_without_censoring_the_error_is_binomial():
    time = np.arange(1.0, 50)
    curve = aalen_johansen(time, np.ones(49)).event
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


def test_an_unknown_covariate_is_named():
    with pytest.raises(DataError, match="“age” is not a covariate"):
        strata(cohort_of([1.0]), "age")
