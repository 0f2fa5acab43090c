import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import curemodel as cm
from curemodel.data.observations import EVENT, Observations
from curemodel.data.risk_sets import RiskSets
from curemodel.inference.observed.cox import CoxModel
from curemodel.inference.sensitivity.adjustment import AdjustmentDesign
from curemodel.inference.sensitivity.periods import PiecewiseSpec, Refitter, cuts_for, fit_piecewise
from curemodel.studies.hospital import confounded, confounded_at_both_ends


@pytest.mark.parametrize("units", [False, True])
@pytest.mark.parametrize("late", [False, True])
def test_a_period_is_cox_on_every_row_with_the_other_periods_outcomes_unmarked(units, late):
    """So merging rows and dropping steps change nothing, whatever the kind of follow-up."""
    random, size = np.random.default_rng(1), 400
    exit = np.ceil(random.exponential(6, size)) if units else random.exponential(6, size)
    entry = exit * random.uniform(size=size) * (random.uniform(size=size) < 0.5) if late else None
    observed = Observations(exit, random.integers(3, size=size), entry, exit - 1 if units else None)
    sets, weight = RiskSets(observed, random.integers(2, size=size)), random.integers(1, 4, size) * 1.0
    columns, spec = random.integers(3, size=(2, size)) - 1.0, PiecewiseSpec(EVENT, 2, np.array([2.0, 6.0]))
    found, other = fit_piecewise(sets, columns, weight, spec), np.roll(weight, 1)
    refitted = Refitter(sets, columns, weight, spec).fit(other)
    for period in range(3):
        happened, steps = (
            (observed.outcome == EVENT) & (spec.period_of(exit) == period),
            spec.period_of(sets.time) == period,
        )
        expected = CoxModel(sets, columns, happened, weight, ties="breslow", ridge=0.02).fit()
        assert_allclose(found.coefficients[period], expected.coefficients, atol=1e-6)  # Newton's tolerance
        assert_allclose(found.baseline_hazard[steps], expected.baseline_hazard[steps], rtol=1e-5)
        # A replicate stops within a third of a standard error, which is about 0.13 here.
        assert_allclose(
            refitted.coefficients[period],
            CoxModel(sets, columns, happened, other, ties="breslow", ridge=0.02).fit().coefficients,
            atol=0.05,
        )
        there = CoxModel(sets, columns, happened, other, ties="breslow", ridge=0.02).at(
            refitted.coefficients[period]
        )
        assert_allclose(refitted.baseline_hazard[steps], there.baseline_hazard[steps], rtol=1e-10)  # rounding


@pytest.mark.parametrize(
    ("events", "coefficients", "periods"),
    [(29, 1, 1), (30, 1, 2), (89, 2, 2), (90, 2, 3), (5000, 1, 12), (500, 0, 1)],
)
def test_the_number_of_periods_follows_the_events_for_each_coefficient(events, coefficients, periods):
    observed = Observations(np.arange(1.0, events + 1), np.ones(events))
    assert len(cuts_for(observed, EVENT, coefficients)) == periods - 1


@pytest.mark.parametrize(("events", "columns"), [(59, 1), (60, 2), (359, 2), (360, 4)])
def test_a_number_bends_as_far_as_the_events_allow(events, columns):
    design = AdjustmentDesign.of(pd.DataFrame({"age": np.arange(events * 1.0)}), np.ones(events))
    assert (
        design.spec_for(Observations(np.arange(1.0, events + 1), np.ones(events)), EVENT).columns == columns
    )


@pytest.mark.parametrize("trap", [confounded, confounded_at_both_ends])
def test_a_useless_treatment_shows_no_difference_at_any_time(trap):
    """Under proportional hazards it showed up to 10 points. The standard error here is half a point."""
    found = cm.sensitivity(trap(np.random.default_rng(1), 40_000), "arm", replicates=0)
    first, second = (found.at(0, [1, 2, 5, 10], arm).estimate for arm in "AB")
    assert_allclose(first, second, atol=0.017)
