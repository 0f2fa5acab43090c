"""The automatic choice, and the answer that follows from it."""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest

import curemodel as cm
from curemodel.estimation.ladder import assumed_ladder
from curemodel.inference.answer.choice import choose
from curemodel.studies.misspecified import MISSPECIFIED
from curemodel.studies.scenarios import SCENARIOS
from curemodel.workers.runner import InProcess
from tests.cohorts import cohort, simulated


@cache
def _auto(name):
    scenario = MISSPECIFIED.get(name) or SCENARIOS[name]
    sample = scenario.sample(2, 0)
    checks = ["margins", "no_cure"]
    return cm.analyse(sample, "auto", checks=checks, horizon=scenario.horizon, workers=1), scenario.answers(
        sample
    )


def _holds(finding, truth):
    return finding.lower <= truth <= finding.upper


def _choice(cohort, tau=0.0):
    return choose(cohort, cm.Model(), tau, InProcess())


def test_right_margins_earn_tau():
    analysis, truth = _auto("1")
    assert analysis.choice.tau_earned and analysis.fit.model.latency == "lognormal"
    assert analysis.answer.tau.lower > 0.5
    assert all(_holds(getattr(analysis.answer, name), value) for name, value in truth.items())
    assert analysis.answer.tau_range == pytest.approx((-0.5, analysis.answer.tau.estimate))


def test_wrong_margins_do_not_earn_the_tau_that_the_papers_models_find():
    analysis, truth = _auto("C")
    answer = analysis.answer
    assert truth["tau"] == 0
    assert (answer.tau.verdict, answer.tau.estimate) == ("unknown", None)
    assert _holds(answer.cure_probability, truth["cure_probability"])
    assert _holds(answer.event_free, truth["event_free"])
    assert answer.cure_probability.verdict == "range"

    named = cm.analyse(analysis.cohort, cm.Model("frank", "lognormal"), checks="margins", workers=1)
    assert abs(named.fit.solution.overview.tau) > 0.3
    assert named.answer.tau.verdict == "unknown"
    assert _holds(named.answer.cure_probability, truth["cure_probability"])


@pytest.mark.parametrize("name", ["1", "C"])
def test_the_margin_check_holds_no_clearly_better_regular_model(name):
    analysis, _ = _auto(name)
    assert len(analysis.margins.ranking.fits) == 14
    assert analysis.margins.ranking.best_regular.aic >= analysis.fit.aic - 2


def test_a_wider_assumed_range_widens_the_answer_without_a_refit():
    analysis, _ = _auto("C")

    def widths(reach):
        answer = replace(analysis, settings=replace(analysis.settings, tau_range=(-reach, reach))).answer
        return [x.upper - x.lower for x in (answer.cure_probability, answer.event_free)]

    assert (np.diff([widths(reach) for reach in (0.0, 0.3, 0.8)], axis=0) > 0.02).all()


def test_a_rung_of_the_ladder_is_the_fit_at_that_tau():
    start = cm.fit(simulated(), cm.Model("independence", "spline"))
    rungs = {rung.model.tau: rung for rung in assumed_ladder([start], InProcess())}
    assert len(rungs) == 19
    for tau in (-0.5, 0.4):
        alone = cm.fit(simulated(), cm.Model("frank", "spline", tau=tau))
        assert rungs[tau].log_likelihood == pytest.approx(alone.log_likelihood, abs=0.005)


def test_few_events_take_covariates_off_the_shapes_and_say_so():
    choice = _choice(simulated(150), tau=0.3)
    predictors = choice.fit.design.predictors
    assert choice.fit.regular and choice.fit.model.tau == 0.3
    assert predictors["incidence"].columns == ["age", "arm"]
    shapes = [x for x in choice.fit.design.part("latency") if x.time_power != 1]
    assert shapes and not any(x.terms for x in shapes)
    dropped, assumed = choice.reasons[:2]
    assert (dropped.code, dropped["after_unstable_fit"]) == ("covariates_dropped", False)
    assert assumed["objection"] == "too_few"


def test_a_level_without_events_costs_only_its_own_covariate():
    base = simulated()
    site = np.where((base.outcome != 1) & (np.arange(len(base)) % 9 == 0), "quiet", "busy")
    choice = _choice(replace(base, covariates=base.covariates.assign(site=pd.Categorical(site))))
    assert choice.fit.regular and choice.reasons[0].code == "dropped_for_empty_level"
    assert [covariate.name for covariate in choice.reasons[0]["covariates"]] == ["site"]
    assert choice.fit.design.predictors["incidence"].columns == ["age", "arm"]


def test_where_everyone_has_the_event_the_answer_is_an_upper_bound():
    time = np.random.default_rng(1).weibull(1.3, 300)
    everyone = cm.Cohort(time, np.ones(300), pd.DataFrame(index=range(300)))
    analysis = cm.analyse(everyone, "auto", horizon=1, workers=1)
    answer = analysis.answer
    assert analysis.fit.regular and answer.cure_at_most
    # The data end where 3% remain, and this is the upper limit of that share of 300.
    assert answer.cure_probability.estimate is None and answer.cure_probability.upper < 0.06
    assert answer.event_free.estimate == pytest.approx(np.mean(time > 1))


def test_where_nobody_is_seen_from_the_start_nothing_is_said_of_cure():
    base = simulated()
    ages = replace(base, time=base.time + 600, entry=np.full(len(base), 600.0))
    answer = cm.analyse(ages, "auto", checks="none", horizon=636, workers=1).answer
    plain = cm.sensitivity(base).over(-0.5, 0.5, 36)
    assert answer.since == 600 and answer.cure_probability.upper is None
    assert answer.event_free.estimate == pytest.approx(float(plain.estimate))


def test_a_close_rivals_share_cured_is_inside_the_interval():
    """The paper's winner gives 47.3%; the true model, half an AIC point behind, gives 38.7%."""
    for models in ("auto", None):
        cured = cm.analyse(
            cohort("no_covariates"), models, checks="margins", workers=1
        ).answer.cure_probability
        assert cured.verdict == "range" and cured.lower < 0.387 and cured.upper > 0.473


def test_the_share_cured_on_hd_is_settled_though_tau_is_not():
    answer = cm.analyse(cohort("hd"), "auto", checks="no_cure", workers=1).answer
    assert (answer.cure_probability.verdict, answer.tau.verdict) == ("settled", "unknown")
    assert answer.cure_probability.estimate == pytest.approx(0.65, abs=0.03)


def test_short_follow_up_gives_at_most():
    analysis = cm.analyse(cohort("follic"), "auto", checks="none", workers=1)
    cured, free = analysis.answer.cure_probability, analysis.answer.event_free
    assert "short_follow_up" in [x.code for x in analysis.fit.diagnostics]
    assert analysis.answer.cure_at_most and cured.verdict == "unknown"
    # The Kaplan–Meier curve ends at 38%.
    assert 0.38 < cured.upper <= free.upper and free.verdict != "unknown"
