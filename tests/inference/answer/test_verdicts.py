"""The verdicts at their boundaries, and what the answer says of cure on cohorts with a trap."""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import curemodel as cm
from curemodel.data.observations import Observations
from curemodel.data.summaries.late_events import late_events, late_rate, slow_groups
from curemodel.errors import FitError
from curemodel.inference.answer import choice
from curemodel.inference.answer.finding import Finding, no_more_than, of_share, of_tau, of_time
from curemodel.inference.intervals.limits import Interval
from curemodel.inference.intervals.quantities import clinical_quantities
from curemodel.studies.hospital import TRAPS
from curemodel.studies.scenarios import SCENARIOS
from curemodel.workers.runner import InProcess
from tests.cohorts import cohort


def _interval(lower, least, most, upper):
    return Interval(*map(np.array, (least, lower, upper, least, most)))


@pytest.mark.parametrize(
    ("numbers", "verdict"),
    [
        ((0.3, 0.4, 0.449, 0.6), "settled"),
        ((0.3, 0.4, 0.451, 0.6), "range"),
        ((0.2, 0.4, 0.4, 0.799), "settled"),
        ((0.2, 0.4, 0.4, 0.801), "unknown"),
        ((np.nan, 0.4, 0.4, np.nan), "unknown"),
    ],
)
def test_a_share(numbers, verdict):
    assert of_share(_interval(*numbers), useless=0.6).verdict == verdict


@pytest.mark.parametrize(
    ("numbers", "verdict"),
    [
        ((1, 2, 2.49, 4), "settled"),
        ((1, 2, 2.51, 4), "range"),
        ((1, 2, 2, 9.9), "settled"),
        ((1, 2, 2, 10.1), "unknown"),
        ((0, 2, 2, 4), "unknown"),
        ((20, 30, 30, 49), "settled"),
        ((20, 30, 30, 51), "unknown"),
    ],
)
def test_a_time(numbers, verdict):
    assert of_time(_interval(*numbers), longest=5).verdict == verdict


@pytest.mark.parametrize(
    ("numbers", "verdict"),
    [
        ((0.1, 0.3, 0.49, 0.6), "settled"),
        ((0.1, 0.3, 0.51, 0.6), "range"),
        ((-0.29, 0, 0, 0.3), "settled"),
        ((-0.31, 0, 0, 0.3), "unknown"),
        ((0.01, 0.3, 0.8, 0.9), "range"),
        ((-0.01, 0.3, 0.8, 0.9), "unknown"),
    ],
)
def test_tau(numbers, verdict):
    assert of_tau(_interval(*numbers)).verdict == verdict


def test_the_verdict_on_cure_is_of_the_limits_that_are_quoted():
    cure, free = _interval(0.35, 0.40, 0.44, 0.5), Finding(0.42, 0.25, 0.55, "range", 0.30, 0.50)
    assert of_share(cure).verdict == "settled"
    assert of_share(no_more_than(cure, free)) == Finding(0.40, 0.25, 0.5, "range", 0.30, 0.44)


@cache
def _auto(name, number=0):
    return cm.analyse(TRAPS[name].sample(2, number), "auto", checks="none", workers=1)


def test_the_late_rate_on_paper():
    """Of 100 who reach 6, two have the event at 7 and 8, in 98 × 3 + 1 + 2 years."""
    observed = Observations(np.r_[1, 7, 8, np.full(98, 9.0)], np.r_[1, 1, 1, np.zeros(98)])
    expected = np.array([2, stats.chi2.ppf(0.025, 4) / 2, stats.chi2.ppf(0.975, 6) / 2]) / 297
    np.testing.assert_allclose(late_rate(observed, late_events(observed), 0.95), expected, rtol=1e-9)
    weighted = replace(observed, weight=np.full(101, 0.3), sampling=True)
    np.testing.assert_allclose(late_rate(weighted, late_events(weighted), 0.95), expected, rtol=1e-9)


def test_the_headline_says_how_far_cure_reaches():
    answer = _auto("late_relapse").answer
    assert answer.late_rate.lower < 0.01 < answer.late_rate.upper and 10 < answer.reach < 12
    assert (
        f"{answer.reach:.0f} years, when {100 * answer.late_rate.estimate:#.2g}% a year still" in answer.text
    )


def test_at_most_is_the_limit_of_the_curve_whatever_the_model_extrapolates():
    random = np.random.default_rng(1)
    event = np.where(random.uniform(size=3000) < 0.6, random.lognormal(2, 1, 3000), np.inf)
    end = random.uniform(0, 10, 3000)
    short = cm.Cohort(np.minimum(event, end), event < end, pd.DataFrame({"x": random.normal(size=3000)}))
    analysis = cm.analyse(short, cm.Model("independence", "lognormal"), checks="none", workers=1)
    answer = analysis.answer
    bound = float(cm.sensitivity(short).at(0, answer.reach).upper.item())
    # The replicates are in single precision.
    assert answer.cure_at_most and answer.cure_probability.upper == pytest.approx(bound, rel=1e-6)
    assert answer.extrapolated_cure < 0.55 < 0.62 < bound
    each = cm.standardise(analysis.ensemble, "x", kind="cure_probability")
    assert (each["upper"] > 0.62).all() and (each["lower"] == 0).all()
    assert answer.latency_median.lower <= np.median(short.time[short.outcome == 1])
    one = pd.DataFrame({"x": [3.0]})
    free = cm.curves(analysis.ensemble, one, [answer.reach], "survival")["upper"].item()
    assert clinical_quantities(analysis.ensemble, one)["cure_probability_upper"].item() == pytest.approx(
        free, rel=1e-6
    )


def test_a_slow_group_is_named_and_the_share_cured_becomes_a_bound():
    analysis = cm.analyse(
        TRAPS["slow_subgroup"].sample(2, 1), cm.Model("independence"), checks="none", workers=1
    )
    assert [(x.covariate, x.label) for x in slow_groups(analysis.cohort)] == [("grade", "Low")]
    (message,) = (x.message for x in analysis.diagnostics if x.code == "short_follow_up")
    assert "“grade” is “Low”" in message
    assert analysis.answer.cure_at_most and analysis.answer.time_to_cure.verdict == "unknown"


def test_small_groups_and_alike_ones_raise_nothing():
    whole = TRAPS["slow_subgroup"].sample(2, 1)
    few = np.flatnonzero((whole.covariates["grade"] == "High") | (np.arange(len(whole)) < 100))
    small = cm.Cohort(whole.time[few], whole.outcome[few], whole.covariates.iloc[few])
    assert not any(map(slow_groups, [small, *(TRAPS["many_centres"].sample(2, i) for i in range(20))]))


@pytest.mark.parametrize(("entry", "stated"), [(0.02, False), (0.1, True), (0.5, True)])
def test_a_late_start_is_stated_however_early_in_the_horizon(entry, stated):
    """Half of the events come within a year."""
    whole = TRAPS["late_relapse"].sample(2, 0)
    seen = whole.time > 2 * entry
    late = cm.Cohort(
        whole.time[seen] / 2,
        whole.outcome[seen],
        whole.covariates[seen],
        "years",
        entry=np.full(seen.sum(), entry),
    )
    answer = cm.analyse(late, cm.Model("independence"), checks="none", horizon=5.5, workers=1).answer
    assert (answer.since == entry, "of those event-free at" in answer.text) == (stated, stated)
    assert ("at 6 months" in answer.text) == (entry == 0.5)


def test_no_settled_figure_of_hd_turns_on_its_last_event():
    whole = cohort("hd")
    rest = np.flatnonzero((whole.outcome != 1) | (whole.time < whole.observed.last_event))
    fewer = cm.Cohort(whole.time[rest], whole.outcome[rest], whole.covariates.iloc[rest])
    before, after = (cm.analyse(x, "auto", checks="none", workers=1).answer for x in (whole, fewer))
    assert before.time_to_cure.verdict == after.time_to_cure.verdict == "unknown"
    for name in ("cure_probability", "event_free", "latency_median"):
        one, other = getattr(before, name), getattr(after, name)
        assert one.verdict == "settled" and one.lower < other.estimate < one.upper


def test_early_dependence_earns_no_tau_of_the_wrong_sign(monkeypatch):
    analysis = _auto("early_dependence", 1)
    assert not analysis.choice.tau_earned and analysis.answer.tau.verdict == "unknown"
    assert analysis.answer.cure_probability.lower < 0.4 < analysis.answer.cure_probability.upper
    monkeypatch.setattr(choice, "_challengers", lambda trials, fit: ())
    unchallenged = choice.choose(analysis.cohort, cm.Model(), 0.0, InProcess())
    assert unchallenged.tau_earned and unchallenged.fit.solution.overview.tau < 0


@cache
def _picked(latency):
    return cm.select(SCENARIOS["1"].sample(2, 0), [cm.Model("frank", latency, "lognormal")], workers=1)


def test_a_third_parameter_cannot_earn_tau_by_hand():
    simple, bent = (choice.vet(x, x.best, InProcess()) for x in map(_picked, ("lognormal", "gengamma")))
    assert simple.tau_earned and not bent.tau_earned and bent.reasons[0]["objection"] == "three_parameters"


def test_a_spline_that_fails_to_fit_has_not_been_beaten(monkeypatch):
    fit_each, selection = choice.fit_each, _picked("lognormal")

    def failing(cohort, models, *rest):
        return [
            FitError("No.") if model.flexible else x
            for model, x in zip(models, fit_each(cohort, models, *rest), strict=True)
        ]

    monkeypatch.setattr(choice, "fit_each", failing)
    vetted = choice.vet(selection, selection.best, InProcess())
    assert not vetted.tau_earned and vetted.reasons[0]["objection"] == "splines_not_fitted"
