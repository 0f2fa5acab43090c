"""What a reader is told, and above all what they are not told."""

import re
from dataclasses import replace

import pandas as pd
import pytest

import curemodel as cm
from curemodel.analysis.check_list import CHECKS
from curemodel.analysis.running import adopt, with_view
from curemodel.analysis.settings import View
from curemodel.families.copulas import COPULAS
from curemodel.families.margins import MARGINS
from curemodel.inference.answer.finding import Finding
from curemodel.inference.answer.text import answer_text
from curemodel.inference.intervals.ensemble import Ensemble, Member
from curemodel.message import Action, Message
from curemodel.report import curves, estimates, profiles
from curemodel.report.advice import advice_for
from curemodel.report.blocks import Figure, KeyFigures, Paragraph
from curemodel.report.cautions import extrapolation_blocks, note_blocks, warning_blocks
from curemodel.report.coefficients import coefficient_blocks
from curemodel.report.comparisons import comparison_blocks
from curemodel.report.document import two_pages
from curemodel.report.evidence import check_blocks
from curemodel.report.findings import answer_blocks, first_page, meaning_blocks
from curemodel.report.groups import group_table_blocks
from curemodel.report.key_figures import key_figures
from tests import cohorts
from tests.report.analyses import analysed, example, trial, wording
from tests.servers import ROOT

JARGON = [
    *(family.label for family in (*MARGINS.values(), *COPULAS.values()) if family.name != "independence"),
    *("eigenvalue", "copula", "latency", "likelihood", "Wald", "AIC", "Assumption", "Theorem"),
]


@pytest.mark.parametrize(
    ("case", "said", "not_said"),
    [
        ("auto", ["free of relapse at 5 years", "“Cured” here means", "lost once tau passes"], "the event"),
        ("no checks", ["The cure model is untested", "The other figures rest on"], "real world"),
        ("bootstrap", ["In the real world", "describe a world without"], "lost to"),
        ("no dependent censoring", ["there is none to allow for"], "tau"),
        ("no cure", ["takes nobody as cured", "At most"], "if not cured"),
        ("cure at limit", ["The cure model broke down"], "Time to cure"),
        ("tau at limit", ["The cure model broke down", "assumed, not estimated"], "0.95"),
    ],
)
def test_the_first_page_claims_what_the_data_support_in_plain_words(case, said, not_said):
    blocks = first_page(analysed(case))
    text = wording(
        [replace(x, lead="", text=f"{x.lead} {x.text}") if isinstance(x, Paragraph) else x for x in blocks]
    )
    assert [phrase for phrase in said if phrase not in text] == []
    assert [word for word in (not_said, *JARGON) if word in text] == []
    kinds = [type(block) for block in blocks]
    assert (blocks[0].text, kinds.count(Figure), kinds.count(KeyFigures)) == (
        analysed(case).answer.text,
        1,
        1,
    )
    assert kinds.count(Message) <= 2
    assert Message not in kinds[: kinds.index(Figure)]


@pytest.mark.parametrize(
    ("changes", "text"),
    [
        (
            {"cure_probability": Finding(0.624, 0.571, 0.688, "settled")},
            "About 62% of patients are cured (57% to 69%). Between 40% and 55% are event-free at 60 months.",
        ),
        (
            {"cure_probability": Finding(0.251, 0.244, 0.258, "settled"), "event_free": Finding()},
            "About 25.1% of patients are cured (24.4% to 25.8%). "
            "These data cannot tell how many are event-free at 60 months.",
        ),
        (
            {"cure_probability": Finding(None, 0.0, 0.998), "cure_at_most": True},
            "Between 40% and 55% of patients are event-free at 60 months. "
            "These data cannot tell how many are cured.",
        ),
        (
            {"cure_probability": Finding(None, 0.0, 0.44), "cure_at_most": True},
            "Between 40% and 55% of patients are event-free at 60 months. "
            "At most 44% are cured, and it could be far fewer.",
        ),
        (
            {"cure_probability": Finding(), "since": 50.0},
            "Between 40% and 55% of those event-free at 50 months are still so at 60 months. "
            "These data cannot tell how many are cured.",
        ),
    ],
)
def test_each_verdict_has_its_sentence(changes, text):
    plain = {"cohort": trial(event_name=None), "horizon": 60.0, "cure_at_most": False}
    answer = replace(analysed("no checks").answer, event_free=Finding(0.48, 0.4, 0.55, "range"), **plain)
    assert answer_text(replace(answer, **changes)) == text


def test_the_figures_are_the_answers_with_its_verdicts():
    analysis = analysed("auto")
    answer, (cured, free, *_, tau) = analysis.answer, key_figures(analysis).items
    for figure, finding in ((cured, answer.cure_probability), (free, answer.event_free)):
        assert figure.verdict == finding.verdict == "range"
        ends = re.findall(r"\d+%", figure.value)
        assert [int(x[:-1]) for x in ends] == [round(100 * finding.lower), round(100 * finding.upper)]
        assert " and ".join(ends) in answer.text
    assert (tau.value, tau.verdict) == ("−0.5 to +0.5", "unknown")


def test_the_tutorial_quotes_the_examples_answer():
    page = " ".join((ROOT / "docs" / "tutorial.md").read_text().replace("\n> ", "\n").split())
    assert [block.text for block in answer_blocks(analysed("auto")) if block.text not in page] == []


def test_the_real_world_shares_are_the_counted_ones():
    # Nobody in the trial is administratively censored before month 60, so Aalen–Johansen is a plain count.
    analysis = with_view(analysed("bootstrap"), View(horizon=24.0))
    early = analysis.cohort.outcome[analysis.cohort.time <= 24]
    shown = re.findall(r"(\d+)%", wording(meaning_blocks(analysis)).split("by 24 months")[1])
    assert [int(x) for x in shown] == pytest.approx([(early == code).sum() / 4 for code in (1, 2)], abs=0.5)


def test_the_range_for_mgus2_is_not_that_of_rejected_fits():
    # The best regular parametric model gives 25% cured; those at a limit give 63% to 85%.
    answer = analysed("tau at limit").answer
    assert answer.cure_probability.lower < 0.25 < answer.cure_probability.upper
    assert answer.text.index("event-free at") < answer.text.index("At most")


def test_a_horizon_beyond_follow_up_offers_one_within_it():
    analysis = with_view(analysed("auto"), View(horizon=40.0))
    (advice,) = advice_for(analysis)
    assert "cannot tell how many are free of relapse at 40 years" in analysis.answer.text
    assert advice.action == Action("Show 5 years", "horizon", 5.0)


def test_a_fault_in_the_data_comes_before_all_else():
    cohort = example("trial", covariates=())
    yearly = cm.simulated_example("trial").assign(Months=lambda x: -(-x["Months"] // 12) * 12)
    with pytest.warns(UserWarning, match="too coarse"):
        coarse = cm.Cohort.from_frame(yearly, **cohort.mapping.to_dict())
    first, _ = advice_for(cm.analyse(coarse, cm.Model(), checks="none", workers=1))
    assert (first.action.kind, first.changes["time_step"]) == ("mend", 12)


def test_resamples_that_run_to_one_limit_give_no_interval():
    analysis = analysed("tau at limit")
    assert profiles.parameter_blocks(analysis)[0].frame["Tau: lower"].isna().all()
    assert coefficient_blocks(analysis)[-1].frame.set_index("Parameter").loc["Tau"].isna().sum() == 3
    assert "cannot show dependence" in wording(check_blocks(analysis, CHECKS["independence"]))
    analysis = analysed("cure at limit")
    for table, name in (
        (profiles.profile_blocks(analysis)[0], "Cure probability: lower"),
        (group_table_blocks(analysis)[0], "Estimate: lower"),
    ):
        assert table.frame[name].isna().tolist()[:2] == [True, False]


def test_withheld_intervals_give_the_reason_beside_the_numbers():
    analysis = analysed("truncated at a quantile")
    reason = analysis.fit.solution.withheld
    for blocks in (note_blocks(analysis), coefficient_blocks(analysis), profiles.profile_blocks(analysis)):
        assert reason in wording(blocks)


def test_a_winner_at_a_limit_is_said_first_and_still_named_once_set_aside():
    analysis = analysed("tau at limit")
    first, *others = warning_blocks(analysis)
    assert (first.gravity, "Gompertz" in first.text) == ("grave", True)
    assert [each.gravity for each in others[:3]] == ["grave", "grave", "warning"]
    unchecked = replace(analysis, settings=replace(analysis.settings, checks=()))
    notices = {x.code: x.text for x in warning_blocks(adopt(unchecked, analysis.selection.best_regular))}
    aside, reported = notices["winner_set_aside"].split("Reported instead")
    assert ("Gompertz" in aside, "Weibull censoring" in aside, "Gompertz" in reported) == (False, True, True)
    assert "tau_at_limit" not in notices


def test_calm_diagnostics_and_failed_candidates_are_notes():
    for case in ("at independence", "only categorical", "failed candidate"):
        assert warning_blocks(analysed(case))[-1].gravity == "info"


def test_a_profile_or_horizon_outside_the_data_is_warned_of():
    view = View(profiles=({"Age": 120.0, "Arm": "Control"},), horizon=500.0)
    (warning,) = extrapolation_blocks(with_view(analysed("no checks"), view))
    assert "“Age” = 120" in warning.text
    assert "Time 500" in warning.text


def test_with_cure_in_doubt_no_curve_or_summary_gives_an_estimate_of_it():
    short = cm.analyse(trial(censor_at=14), cm.Model("independence", "spline"), checks="none", workers=1)
    assert short.answer.cure_at_most
    cured, uncured = curves.cure_blocks(short)[0].panels
    assert (cured.title, uncured.title) == ("Cure probability, at most", "Incidence, at least")
    youngest = {"Age": short.cohort.covariates["Age"].min(), "Arm": "Control"}
    limit = estimates.predictions(short, pd.DataFrame([youngest]), "cure_probability")[
        "cure_probability_upper"
    ]
    assert cured.series[0].y[0] == pytest.approx(limit[0]) == pytest.approx(1 - uncured.series[0].y[0])
    assert not any("cured_if_event_free" in kinds for kinds in curves.curve_choices(short).values())

    def second_page(analysis):
        return [each.title for each in two_pages(analysis).sections[0].blocks]

    assert "Odds of cure" in second_page(analysed("auto"))
    assert "Odds of cure" not in second_page(short)
    assert not any("ure" in title for title in second_page(analysed("cure at limit")))


def test_a_time_to_cure_past_the_last_event_and_quartiles_alike_for_all_are_explained():
    few = cm.analyse(
        trial(), cm.Model("independence", "spline", terms={"latency": []}), checks="none", workers=1
    )
    assert "alike for all" in wording(profiles.profile_blocks(few))
    assert "alike for all" not in wording(profiles.profile_blocks(analysed("no checks")))

    def told(reach, *members):
        analysis = analysed("truncated at a time")
        end, copy = analysis.fit.design.ends_at, replace(analysis)
        vars(copy)["ensemble"] = Ensemble(analysis.fit, members)
        vars(copy)["answer"] = replace(
            analysis.answer, cure_at_most=False, time_to_cure=Finding(end / 2, end / 3, reach * end, "range")
        )
        return wording(meaning_blocks(copy))

    assert "could pass" in told(1.3, Member(analysed("no checks").fit))
    assert "cannot pass" in told(1.3)
    assert " pass " not in told(0.9)


def test_a_caution_of_few_events_names_both_outcomes():
    found = cm.analyse(cohorts.simulated(90), cm.Model("independence"), checks="none", workers=1)
    vars(found)["diagnostics"] = tuple(x for x in found.diagnostics if x.code == "few_events")
    assert "Too few had the event or dependent censoring" in wording(advice_for(found))


def test_death_without_a_name_is_called_death():
    text = wording(comparison_blocks(analysed("bootstrap")))
    assert "Death from other causes first" in text and "ependent censoring" not in text
    assert analysed("bootstrap").answer.text.startswith("Setting other deaths aside")
