"""Intervals and tests under counts, sampling weights, late entry, whole units and splines."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import curemodel as cm
from curemodel.analysis.defaults import default_horizon
from curemodel.analysis.settings import Settings, View
from curemodel.analysis.validation import checked
from curemodel.inference.intervals.averages import cohort_interval, cohort_overview
from curemodel.inference.intervals.effects import covariate_effects
from curemodel.inference.testing.weighting import design_effect
from curemodel.model.simulation import simulate
from curemodel.report.render.text import plain_text
from curemodel.report.whole.document import document
from tests.analysis.samples import trial
from tests.cohorts import simulated

MODEL = cm.Model(terms={"latency_shape": [], "censoring": []})


def test_counts_give_what_repeated_rows_do():
    base = simulated()
    counts = 1 + 3 * (base.covariates["age"].to_numpy() > 65)
    rows = np.repeat(np.arange(len(base)), counts)
    listed = cm.Cohort(base.time[rows], base.outcome[rows], base.covariates.take(rows))

    def numbers(fit):
        yield cohort_overview(cm.bootstrap(fit, 10, paired=False, workers=1)).to_numpy()
        yield from (cm.standardise(fit, x, [24]).drop(columns="group").to_numpy() for x in ("age", "arm"))
        yield cohort_interval(fit, "time_to_cure").upper
        yield [(x.contrast.base, x.estimate) for x in covariate_effects(fit, "latency") if x.contrast.per]
        yield cm.compare_with_independence(fit).p_value

    found = (numbers(cm.fit(x, MODEL)) for x in (listed, replace(base, weight=counts)))
    for expected, counted in zip(*found, strict=True):
        np.testing.assert_allclose(counted, expected, rtol=1e-6, atol=1e-9)


def test_a_whole_report_from_counts_is_that_from_repeated_rows():
    """With late entry, whole units and a covariate's spline. Only the flow and the record speak of rows."""
    table = cm.simulated_example("trial").head(150)
    months, old = np.floor(table["Months"]), table["Age"] > 64
    table = table.assign(Months=months, entry=np.floor(0.2 * months) * old, n=1 + 3 * old)
    listed = table.loc[table.index.repeat(table["n"])].assign(id=lambda x: range(len(x)))
    model = cm.Model("independence", terms={"incidence": [cm.Spline("Age", 2), "Arm"], "latency_shape": []})

    def text(rows, **weight):
        cohort = trial(rows, time_step=1, entry="entry", **weight)
        whole = document(cm.analyse(cohort, model, checks="goodness", workers=1))
        *results, _ = whole.sections
        blocks = [x for part in results for x in part.blocks if getattr(x, "title", "") != "Cohort flow"]
        return plain_text([*whole.summary, *blocks], 140)

    assert text(table, weight="n") == text(listed)


def test_counts_set_the_default_horizon_and_complete_a_patient_as_repeated_rows_do():
    base = simulated()
    old = (base.covariates["age"].to_numpy() > 62) & (base.time > 60)
    base, counts = replace(base, entry=0.9 * base.time * old), 1 + 20 * old
    rows = np.repeat(np.arange(len(base)), counts)
    listed = cm.Cohort(
        base.time[rows], base.outcome[rows], base.covariates.take(rows), entry=base.entry[rows]
    )
    counted, settings = replace(base, weight=counts), Settings((MODEL,), view=View(profiles=({},)))
    assert default_horizon(counted) == default_horizon(listed) != default_horizon(base)
    assert checked(counted, settings).view == checked(listed, settings).view != checked(base, settings).view


def test_with_sampling_weights_likelihood_ratios_agree_with_the_sandwich():
    """The oldest weigh most, so the plain likelihood misjudges what is known about age."""
    base = simulated(2000)
    fit = cm.fit(replace(base, weight=np.where(base.covariates["age"] > 72, 8.0, 1.0), sampling=True), MODEL)
    summary = fit.summary().set_index(["parameter", "term"])
    dropped = cm.covariate_contributions(fit, workers=1).table.set_index(["parameter", "covariate"])
    effect = design_effect(fit, [list(summary.index).index(("incidence", "age"))])
    assert abs(np.log(effect)) > 0.2
    # In a large sample the two statistics are close, and the tolerance is well below the correction.
    wald = summary.eval("(estimate / se) ** 2")["incidence", "age"]
    assert dropped["statistic"]["incidence", "age"] == pytest.approx(wald, rel=0.08)

    ((low, high),) = cm.profile_tau(fit).interval
    for end in (low, high):
        drop = fit.log_likelihood - cm.fit(fit.cohort, replace(MODEL, tau=end)).log_likelihood
        assert 2 * drop / design_effect(fit, [0]) == pytest.approx(3.841, abs=0.03)
    assert cm.compare_with_independence(fit).statements[0].code == "rao_scott_corrected"


def test_without_a_sandwich_the_tests_are_withheld_with_the_reason():
    fit = cm.fit(replace(simulated(), weight=1.0 + np.arange(400) % 4, sampling=True), MODEL)
    bare = replace(fit, solution=replace(fit.solution, covariance=np.nan * fit.solution.covariance))
    test, profile = cm.compare_with_independence(bare), cm.profile_tau(bare)
    assert np.isnan(test.p_value) and [x.code for x in test.statements] == ["test_lacks_design_effect"]
    assert profile.interval == () and profile.withheld.code == "profile_lacks_design_effect"


def test_the_bootstrap_agrees_with_wald_for_a_spline_with_entry_whole_units_and_weights():
    truth, generator = cm.fit(simulated(), MODEL), np.random.default_rng(0)
    frame, entry = (
        simulated(2000).covariates,
        generator.uniform(0, 6, 2000) * generator.integers(2, size=2000),
    )
    sample = simulate(
        truth.design, truth.solution.coefficients, frame, generator, 60.0, entry=entry, step=2.0
    )
    sample = replace(sample, weight=generator.choice([1.0, 5.0], len(sample)), sampling=True)
    fit = cm.fit(sample, replace(MODEL, latency="spline", tau=0.4))
    resampled = cm.bootstrap(fit, 60, paired=False, workers=1)
    ratio = (resampled.summary()["se"] / fit.summary()["se"])[fit.design.positions("incidence", "censoring")]
    assert resampled.failed == 0 and ratio.between(0.7, 1.35).all()  # 60 replicates give an error to about 9%


def test_a_time_before_anyone_has_entered_is_an_extrapolation():
    base = simulated()
    late = base.time > 2
    cohort = cm.Cohort(
        base.time[late], base.outcome[late], base.covariates[late], entry=np.full(late.sum(), 2.0)
    )
    with pytest.warns(cm.ExtrapolationWarning, match="before the first entry"):
        cm.curves(cm.fit(cohort, MODEL), pd.DataFrame({"age": [60], "arm": ["Control"]}), [1.0, 10.0])
