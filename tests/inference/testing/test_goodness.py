"""The true model must pass, however follow-up was recorded."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import curemodel as cm
from curemodel.data.cohort import Cohort
from curemodel.estimation.fitting import Fit
from tests.cohorts import simulated


@pytest.fixture(scope="module")
def fit():
    return cm.fit(simulated(6000))


def checked(fit, rows, time=None, **follow_up):
    cohort = fit.cohort
    covariates = cohort.covariates.iloc[rows].reset_index(drop=True)
    recorded = Cohort(
        cohort.time[rows] if time is None else time, cohort.outcome[rows], covariates, **follow_up
    )
    return cm.check_fit(Fit(recorded, fit.model, fit.solution))


def assert_passes(goodness):
    assert goodness.diagnostics == ()
    # Two to three standard errors.
    assert goodness.table["gap_points"].abs()[:2].max() < 2.5
    early = goodness.residual < 0.6
    assert_allclose(goodness.residual_cumulative_hazard[early], goodness.residual[early], atol=0.04)


def test_late_entry_that_depends_on_a_covariate(fit):
    cohort = fit.cohort
    entry = np.random.default_rng(1).uniform(1, 6, len(cohort)) * (
        1 + 3 * cohort.covariates["arm"].cat.codes.to_numpy()
    )
    seen = np.flatnonzero(entry < cohort.time)
    assert_passes(checked(fit, seen, entry=entry[seen]))
    assert checked(fit, seen).diagnostics


def test_whole_units(fit):
    ends, everyone = np.ceil(fit.cohort.time / 12) * 12, slice(None)
    assert_passes(checked(fit, everyone, ends, earliest=ends - 12))
    assert checked(fit, everyone, ends).diagnostics


def test_sampling_weights(fit):
    chance = np.where(fit.cohort.outcome == 1, 0.4, 1.0)
    kept = np.flatnonzero(np.random.default_rng(1).uniform(size=len(chance)) < chance)
    assert_passes(checked(fit, kept, weight=1 / chance[kept], sampling=True))
    assert checked(fit, kept).diagnostics


def test_counts_equal_repeated_rows(fit):
    counts = np.arange(300) % 3 + 1
    counted = checked(fit, np.arange(300), weight=counts)
    repeated = checked(fit, np.repeat(np.arange(300), counts))
    columns = ["patients", "gap_points", "time"]
    assert_allclose(counted.table[columns], repeated.table[columns])
    assert_allclose(counted.residual_cumulative_hazard, repeated.residual_cumulative_hazard)
