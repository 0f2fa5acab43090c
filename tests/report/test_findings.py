"""What a reader is told, and above all what they are not told."""

from dataclasses import replace

import pytest

import curemodel as cm
from curemodel.analysis.running import adopt, with_view
from curemodel.analysis.settings import View
from curemodel.families.copulas import COPULAS
from curemodel.families.margins import MARGINS
from curemodel.inference.answer.finding import Finding
from curemodel.message import Action, Message
from curemodel.report.adjusted.groups import group_blocks
from curemodel.report.answer.first_page import answer_blocks, first_page
from curemodel.report.answer.key_figures import key_figures
from curemodel.report.blocks import Figure, Paragraph
from curemodel.report.fitted import curves
from curemodel.report.fitted.coefficients import coefficient_table_blocks
from curemodel.report.observed.comparisons import observed_blocks, ratio_blocks
from curemodel.report.patients import profiles
from curemodel.report.whole.document import two_pages
from curemodel.report.whole.evidence import check_report
from curemodel.wording.answer import answer_text
from curemodel.wording.cautions import advice_for, extrapolation_blocks, note_blocks, warning_blocks
from tests import cohorts
from tests.report.analyses import analysed, evidence_of, example, trial, wording
from tests.servers import ROOT

JARGON = [
    *(family.label for family in (*MARGINS.values(), *COPULAS.values()) if family.name != "independence"),
    *("eigenvalue", "copula", "latency", "likelihood", "Wald", "AIC", "Assumption", "Theorem"),
]


@pytest.mark.parametrize(
    ("case", "said", "not_said"),
    [
        ("auto", ["alive and free of relapse", "If nobody died in remission", "never comes"], "the event"),
        ("no checks", ["The cure model is untested", "Only those of the share"], "What happened"),
        ("bootstrap", ["What happened, by Arm", "If nobody died first"], "lost to"),
        ("no dependent censoring", ["are event-free at 5 years"], "dropout"),
        ("no cure", ["takes nobody as cured", "at most"], "if not cured"),
        ("cure at limit", ["The cure model broke down"], "95% likely"),
        ("tau at limit", ["The cure model broke down", "cannot show whether"], "0.95"),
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
    assert analysed(case).answer.text.startswith(blocks[0].lead) and kinds.count(Figure) == 1
    assert kinds.count(Message) <= 2
    assert Message not in kinds[kinds.index(Figure) :]


@pytest.mark.parametrize(
    ("changes", "text"),
    [
        (
            {"cure_probability": Finding(0.624, 0.571, 0.688, "settled")},
            "About 62% are cured (57% to 69%). Between 40% and 55% are event-free at 5 years.",
        ),
        (
            {"cure_probability": Finding(0.251, 0.244, 0.258, "settled"), "event_free": Finding()},
            "About 25.1% are cured (24.4% to 25.8%). "
            "These data cannot tell how many are event-free at 5 years.",
        ),
        (
            {"cure_probability": Finding(None, 0.0, 0.998), "cure_at_most": True},
            "Between 40% and 55% are event-free at 5 years. These data cannot tell how many are cured.",
        ),
        (
            {"cure_probability": Finding(None, 0.0, 0.44), "cure_at_most": True},
            "Between 40% and 55% are event-free at 5 years. "
            "Cure cannot be estimated yet: at most 44% are cured, and perhaps far fewer.",
        ),
        (
            {"cure_probability": Finding(), "since": 48.0},
            "Between 40% and 55% of those event-free at 4 years are still so at 5 years. "
            "These data cannot tell how many are cured.",
        ),
    ],
)
def test_each_verdict_has_its_sentence(changes, text):
    plain = {"cohort": trial(event_name=None), "horizon": 60.0, "cure_at_most": False}
    answer = replace(analysed("no checks").answer, event_free=Finding(0.48, 0.4, 0.55, "range"), **plain)
    answer = replace(answer, reach=84.0, late_rate=Finding(0.01 / 12, 0.0, 1.0), **changes)
    assert answer_text(answer) == f"{text} Follow-up reaches 7 years, when 1.0% a year still had the event."


def test_the_cards_are_the_answers_times_and_repeat_no_sentence():
    analysis = analysed("auto")
    answer, cards = analysis.answer, key_figures(analysis).items
    for card, finding in zip(cards, (answer.latency_median, answer.time_to_cure), strict=True):
        assert card.verdict == finding.verdict == "settled"
        assert float(card.value) == pytest.approx(finding.estimate, rel=0.05)  # two digits
    assert not any("%" in str(card.value) for card in cards)


def test_the_tutorial_quotes_the_examples_answer():
    page = " ".join((ROOT / "docs" / "guide" / "tutorial.md").read_text().replace("\n> ", "\n").split())
    assert [x.lead for x in answer_blocks(analysed("auto")) if f"{x.lead} {x.text}" not in page] == []


def test_the_range_for_mgus2_is_not_that_of_rejected_fits():
    # The best regular parametric model gives 25% cured; those at a limit give 63% to 85%.
    answer = analysed("tau at limit").answer
    assert answer.cure_probability.lower < 0.25 < answer.cure_probability.upper
    assert answer.text.index("event-free at") < answer.text.index("at most")


def test_a_horizon_beyond_follow_up_offers_one_within_it():
    analysis = with_view(analysed("auto"), View(horizon=40.0))
    (advice,) = advice_for(analysis)
    assert "cannot tell how many were alive and free of relapse at 40 years" in analysis.answer.text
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
    assert coefficient_table_blocks(analysis)[-1].frame.set_index("Parameter").loc["Tau"].isna().sum() == 3
    assert "cannot show dependence" in wording(evidence_of(analysis, "independence"))
    analysis = analysed("cure at limit")
    assert profiles.profile_blocks(analysis)[0].frame["Cured: lower"].isna().tolist() == [True, False]
    assert "Cured, adjusted" not in group_blocks(analysis)[0].frame


def test_withheld_intervals_give_the_remedy_beside_the_numbers_and_the_reason_with_the_checks():
    analysis = analysed("truncated at a quantile")
    for blocks in (note_blocks(analysis), check_report(analysis)):
        assert analysis.fit.solution.withheld.text in wording(blocks)
    for blocks in (coefficient_table_blocks(analysis), profiles.profile_blocks(analysis)):
        assert "Only the bootstrap can give intervals" in wording(blocks)
    unstable = replace(analysed("tau at limit"), bootstrap=None)
    assert "too unstable to give intervals" in wording(coefficient_table_blocks(unstable))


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
    assert "41.7 years is after the longest follow-up" in warning.text


def test_with_cure_in_doubt_no_further_curve_or_summary_gives_an_estimate_of_it():
    short = analysed("at most")
    assert short.answer.cure_at_most
    assert not any("cured_if_event_free" in kinds for kinds in curves.curve_choices(short).values())

    def second_page(analysis):
        return [each.title for each in two_pages(analysis).sections[0].blocks]

    assert "Odds of cure" in second_page(analysed("auto"))
    assert "Odds of cure" not in second_page(short)
    assert not any("ure" in title for title in second_page(analysed("cure at limit")))


def test_a_caution_of_few_events_names_both_outcomes():
    found = cm.analyse(cohorts.simulated(90), cm.Model("independence"), checks="none", workers=1)
    vars(found)["diagnostics"] = tuple(x for x in found.diagnostics if x.code == "few_events")
    assert "Too few had the event or dependent censoring" in wording(advice_for(found))


def test_death_without_a_name_is_called_death():
    text = wording([*observed_blocks(analysed("bootstrap")), *ratio_blocks(analysed("bootstrap"))])
    assert "Death from other causes first" in text and "ependent censoring" not in text
    assert analysed("bootstrap").answer.text.count("died first") == 2
