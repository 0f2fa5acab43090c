"""What the two anchors say of cohorts whose truth is known."""

import json
import runpy
import shlex
import warnings
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from numpy.testing import assert_allclose

import curemodel as cm
from curemodel.analysis import cross_validation
from curemodel.analysis.anchoring import other_deaths, population_from
from curemodel.analysis.running import with_ratio, with_settings, with_view
from curemodel.analysis.saved.file import Saved, saved_bytes
from curemodel.analysis.settings import Settings
from curemodel.cli import main
from curemodel.data.build import build_cohort
from curemodel.data.population.life_table import simulated_life_table
from curemodel.inference.sensitivity import mortality
from curemodel.inference.sensitivity.yardsticks import yardstick
from curemodel.report.blocks import Section
from curemodel.report.render.text import plain_text
from curemodel.report.whole.document import document
from curemodel.results.dependence import implied_mortality, ratio_verdict
from curemodel.studies import anchors
from curemodel.studies.missing import cohort_of
from curemodel.wording.dependence import about_dependence
from curemodel.wording.meanings import assumption_text
from tests.shared_data import shared_file

MODEL = cm.Model("independence", "weibull", "weibull")


@cache
def registry(tau=0.4, ratio=1.0, size=3000):
    return anchors.registry(np.random.default_rng(3), size, tau, ratio)


def against(cohort, **given):
    population = population_from(cohort, {"table": "simulated"} | given)
    return other_deaths(cohort, Settings((), population=population))


def line(analysis):
    return assumption_text(analysis)


def stating(analysis, *ratio):
    """Without choosing the model again."""
    return with_settings(analysis, population=replace(analysis.settings.population, mortality_ratio=ratio))


@cache
def automatic():
    """With too few other deaths to estimate tau."""
    cohort = cohort_of(registry(size=450))
    return cm.analyse(cohort, "auto", checks="none", horizon=10, population={"table": "simulated"}, workers=1)


def test_the_colon_registry_against_finlands_table(monkeypatch):
    monkeypatch.setattr(mortality, "matching_time", lambda cohort: 120.0)  # that of the reference values
    with warnings.catch_warnings(action="ignore"):
        cohort = cm.Cohort.from_frame(
            cm.read_table(shared_file("colon.csv")), "surv_mm", "status", covariates=["age", "stage"],
            event=["Dead: cancer"], dependent=["Dead: other"], otherwise="administrative", time_unit="months",
        )  # fmt: skip
    found = against(cohort, table=shared_file("finland_life_table.csv"), year="dx")
    # R's survexp, on a ratetable of −log(prob) / 365.25 with age + 0.5: method "individual.h" summed, and
    # Ederer's curve. It counts a calendar year's own days, and we count 365.25.
    assert (found.smr.observed, found.smr.expected) == (2549, pytest.approx(3145.86767, rel=1e-5))
    survival = found.match.expected_survival(np.array([0, 12, 60, 120]))
    assert_allclose(survival[1:], [0.94880371, 0.75759681, 0.55173905], rtol=1e-5)
    # A separate implementation, with proportional hazards where we have periods.
    ratios = found.ratios.at(np.array([-0.5, -0.1, 0, 0.1, 0.2, 0.5])).estimate
    assert_allclose(ratios, [0.39, 0.72, 0.86, 1.04, 1.26, 2.18], atol=0.02)


@pytest.mark.parametrize("tau, ratio", [(-0.3, 1.0), (0.4, 1.0), (0.0, 2.0)])
def test_the_true_ratio_recovers_the_true_tau(tau, ratio):
    found = against(cohort_of(registry(tau, ratio)), mortality_ratio=(ratio, ratio))
    assert found.tau_range[0] <= tau <= found.tau_range[1] < found.tau_range[0] + 0.25


def test_a_stated_ratio_narrows_the_answer_and_moves_its_estimate_until_it_is_withdrawn():
    before = automatic()
    after = with_ratio(before, (0.8, 1.25), 1)
    low, high = after.answer.tau_range
    assert (low, high) == after.other_deaths.tau_range and 0 < low <= after.fit.model.tau <= high
    widths = [x.answer.event_free.most - x.answer.event_free.least for x in (before, after)]
    assert widths[1] < widths[0]
    assert "die of other causes at 0.8 to 1.25 times the population's rate" in line(after)
    report = " ".join(plain_text(document(after).sections, 10_000).split())
    until = np.quantile(after.cohort.time[after.cohort.outcome == 2], 0.75)
    assert f"We assumed that up to {until:.2g} years the patients died of other causes at 0.8 to" in report
    back = with_ratio(after, None, 1)
    assert back.answer.text == before.answer.text and back.answer.tau_range == (-0.5, 0.5)


def test_the_analysts_own_range_comes_back_when_the_ratio_is_withdrawn_even_after_saving():
    stated = with_ratio(with_settings(automatic(), tau_range=(-0.1, 0.3)), (0.8, 1.25), 1)
    assert stated.answer.tau_range == stated.other_deaths.tau_range != (-0.1, 0.3)
    reopened = Saved.from_bytes(saved_bytes(stated)).reopen(stated.cohort)
    assert with_ratio(reopened, None, 1).answer.tau_range == (-0.1, 0.3)


def test_a_ratio_that_no_tau_gives_changes_nothing_and_is_told():
    analysis = stating(automatic(), 20, 30)
    assert analysis.answer.tau_range == (-0.5, 0.5) and ratio_verdict(analysis) == "impossible"
    assert "20 to 30" in line(analysis)


def test_a_ratio_that_no_tau_gives_does_not_narrow_the_folds_either(monkeypatch):
    analysis, stated = stating(automatic(), 20, 30), []

    def choose(cohort, template, tau, runner, taus):
        stated.append(taus)
        return analysis.choice

    monkeypatch.setattr(cross_validation, "choose", choose)
    cross_validation.cross_validate(analysis, 5, cross_validation.InProcess())
    assert stated == [None] * 10


def test_a_ratio_that_cannot_be_judged_is_told():
    table = registry(size=450)
    few = cohort_of(table.drop(table.index[table.status == 2][9:]))
    population = {"table": "simulated", "mortality_ratio": (0.8, 1.25)}
    analysis = cm.analyse(few, MODEL, checks="none", population=population, workers=1)
    assert analysis.answer.tau_range == (-0.5, 0.5) and ratio_verdict(analysis) == "not_judged"
    assert analysis.other_deaths.withheld.code == "no_mortality_ratio_with_few_deaths" and line(analysis)


def test_an_estimated_tau_is_doubted_where_the_table_makes_it_implausible():
    cohort = cm.Cohort.from_frame(
        cm.simulated_example("registry"), **cm.model.examples.EXAMPLES["registry"].mapping
    )
    population = {"table": "simulated", "sex": "female"}
    model = cm.Model("frank", "weibull", "weibull")
    analysis = cm.analyse(cohort, model, checks="margins", population=population, workers=1)
    assert analysis.answer.tau.verdict != "unknown"
    ratio = analysis.other_deaths.ratios.at(analysis.answer.tau.estimate).estimate

    def with_rates(times):
        table = simulated_life_table()
        table = replace(table, rates=tuple((tuple(x[0] * times),) for x in table.grid))
        return with_settings(analysis, population=replace(analysis.settings.population, table=table))

    fair, unfair = with_rates(ratio), with_rates(ratio / 5)
    analyses = fair, unfair, stating(fair, 0.8, 1.25), stating(fair, 2, 3)
    assert [ratio_verdict(x) for x in analyses] == [None, "implausible", "agrees", "contradicted"]
    assert len({line(x) for x in analyses}) == 4


@pytest.mark.parametrize("ratio, earned", [((0.95, 1.05), False), ((3, 3.5), True)])
def test_an_estimated_tau_gives_way_only_to_a_narrower_range_that_agrees_with_it(ratio, earned):
    population = {"table": "simulated", "mortality_ratio": ratio}
    found = cm.analyse(
        vaguely_estimated(), "auto", checks="none", horizon=10, population=population, workers=1
    )
    implied = implied_mortality(found)
    assert found.choice.tau_earned == earned and bool(implied and not implied.agrees) == (ratio[0] == 3)


@cache
def vaguely_estimated():
    table = anchors.registry(np.random.default_rng(1), 2000).round(3)
    return build_cohort(table, replace(cohort_of(table).mapping, covariates=("age",)))


def test_the_command_line_the_saved_analysis_and_the_script_keep_the_assumption(
    tmp_path, monkeypatch, capsys
):
    monkeypatch.chdir(tmp_path)
    registry().assign(sex=lambda x: 1 * (x.sex == "F")).to_csv("data.csv", index=False)
    rates = simulated_life_table().grid[:, 0]
    np.savetxt("life.csv", np.c_[range(111), rates.T], "%.9g", ",", header="age,male,female", comments="")
    words = shlex.split(
        "fit data.csv --time time --time-unit years --status status --event 1 --dependent 2 --checks none "
        "--administrative 0 --covariates age --copula frank --latency weibull --workers 1 --json "
        "--life-table life.csv --age age --sex sex --mortality-ratio 0.8 1.25 --save saved.json "
        "--script again.py"
    )
    assert main(words) == 2 and "--male 0" in capsys.readouterr().err
    assert main([*words, "--male", "0"]) == 0
    printed = json.loads(capsys.readouterr().out)
    life = printed["anchors"]["life_table"]
    assert life["tau_range"] == printed["answer"]["tau_range"] and 0 < life["tau_range"][0] < 0.4
    assert life["observed"] == printed["outcomes"]["dependent"] and life["ratio_by_tau"]["0.0"] < 0.8
    assert set(printed["anchors"]["covariates"]) == {"age", "all"}
    monkeypatch.setattr("sys.argv", ["again.py"])
    runpy.run_path("again.py", run_name="__main__")
    (tmp_path / "life.csv").unlink()
    for name in ("saved.json", "repeated-analysis.json"):
        reopened = cm.load_analysis(name, "data.csv")
        assert reopened.answer.text == printed["answer"]["text"]
        assert reopened.other_deaths.smr.expected == pytest.approx(life["expected"])
        assert reopened.settings.mortality_ratio == (0.8, 1.25)


def test_an_analysis_without_a_shared_risk_factor_finds_the_truth_at_its_yardstick():
    cohort = cohort_of(anchors.shared_factor(np.random.default_rng(3), 30_000))
    found, truth = (
        anchors.record(anchors.ANCHORED["shared_factor"], cohort),
        anchors.event_free_with_shared_factor(10),
    )
    # The share's standard error is a third of a point.
    assert found["shares"][0] > truth + 0.02 and found["shares"][1] == pytest.approx(truth, abs=0.01)
    assert found["frail"][1] > 0.1 and abs(found["age"][0]) < 0.01
    assert "46.7" in anchors.tables({"shared_factor": [found]})[0]


def test_a_yardstick_is_withheld_where_tau_hardly_matters():
    frame = anchors.shared_factor(np.random.default_rng(3), 300)
    found = cm.sensitivity(cohort_of(frame))
    assert yardstick(found, ("frail",), 8) and not yardstick(found, ("frail",), 0.2)
    # Nobody is lost while events still come.
    late = frame.assign(time=np.where(frame.status == 1, frame.time / 100, frame.time + 1))
    assert not yardstick(cm.sensitivity(cohort_of(late)), ("frail",), 8)


def test_dependence_gives_the_range_and_the_tipping_point_in_the_covariates_terms():
    random = np.random.default_rng(3)
    frame = anchors.shared_factor(random, 4000).drop(columns="age")
    # B's patients relapse a little less, and are lost more.
    frame["arm"] = np.where(random.random(4000) < np.array([0.45, 0.45, 0.62])[frame.status], "B", "A")
    analysis = cm.analyse(cohort_of(frame), MODEL, checks="none", stratum="arm", horizon=10, workers=1)
    stick, lost = analysis.yardstick(), min((x for x in analysis.assumed.tipping[0].lost if x), key=abs)
    assert 5 <= abs(lost) / stick.upper < 6
    assert about_dependence(analysis).endswith(
        "at least five times as strong as the one that runs through frail and arm together."
    )
    by_frailty = with_view(analysis, replace(analysis.settings.view, stratum="frail"))
    assert 3 <= 0.5 / stick.upper < 4 and "three times as strong as the one" in about_dependence(by_frailty)
    sicker = with_settings(analysis, tau_range=(0.0, 0.5))
    assert "only the sicker are lost" in line(sicker)
    methods = [x for x in document(sicker).sections if x.title == "Methods"]
    assert "only the sicker are lost" in plain_text([Section("", methods)], 10_000)
