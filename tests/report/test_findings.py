"""What a reader is told, and above all what they are not told."""

import re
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
from curemodel.report.answer.first_page import answer_blocks, first_page, meaning_blocks
from curemodel.report.answer.key_figures import key_figures
from curemodel.report.blocks import Figure, KeyFigures, Paragraph
from curemodel.report.fitted import curves
from curemodel.report.fitted.coefficients import coefficient_table_blocks
from curemodel.report.observed.comparisons import observed_blocks, ratio_blocks
from curemodel.report.patients import profiles
from curemodel.report.whole.document import two_pages
from curemodel.report.whole.evidence import check_report
from curemodel.wording.answer import answer_text
from curemodel.wording.cautions import advice_for, extrapolation_blocks, note_blocks, warning_blocks
from tests import cohorts
from tests.report.analyses import analysed, answering, evidence_of, example, trial, wording
from tests.servers import ROOT

JARGON = [
    *(family.label for family in (*MARGINS.values(), *COPULAS.values()) if family.name != "independence"),
    *("eigenvalue", "copula", "latency", "likelihood", "Wald", "AIC", "Assumption", "Theorem"),
]


@pytest.mark.parametrize(
    ("case", "said", "not_said"),
    [
        ("auto", ["free of relapse at 5 years", "“Cured” here means", "lost once tau passes"], "the event"),
        ("no checks", ["The cure model is untested", "The other figures rest on"], "What happened"),
        ("bootstrap", ["What happened by 5 years", "Setting other deaths aside"], "lost to"),
        ("no dependent censoring", ["are event-free at 5 years"], "tau"),
        ("no cure", ["takes nobody as cured", "At most"], "if not cured"),
        ("cure at limit", ["The cure model broke down"], "Time to cure"),
        ("tau at limit", ["The cure model broke down", "(tau −0.5 to +0.5)"], "0.95"),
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
    assert Message not in kinds[kinds.index(KeyFigures) :]


@pytest.mark.parametrize(
    ("changes", "text"),
    [
        (
            {"cure_probability": Finding(0.624, 0.571, 0.688, "settled")},
            "About 62% of patients are cured (57% to 69%). Between 40% and 55% are event-free at 5 years.",
        ),
        (
            {"cure_probability": Finding(0.251, 0.244, 0.258, "settled"), "event_free": Finding()},
            "About 25.1% of patients are cured (24.4% to 25.8%). "
            "These data cannot tell how many are event-free at 5 years.",
        ),
        (
            {"cure_probability": Finding(None, 0.0, 0.998), "cure_at_most": True},
            "Between 40% and 55% of patients are event-free at 5 years. "
            "These data cannot tell how many are cured.",
        ),
        (
            {"cure_probability": Finding(None, 0.0, 0.44), "cure_at_most": True},
            "Between 40% and 55% of patients are event-free at 5 years. "
            "At most 44% are cured, and it could be far fewer.",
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
    told = answer.cure_probability.verdict != "unknown"
    reach = "“Cured” reaches only as far as the data, to" if told else "The data speak up to"
    assert answer_text(answer) == f"{text} {reach} 7 years, when the event still came at 1.0% a year."


def test_the_figures_are_the_answers_with_its_verdicts():
    analysis = analysed("auto")
    answer, (cured, free, *others) = analysis.answer, key_figures(analysis).items
    for figure, finding in ((cured, answer.cure_probability), (free, answer.event_free)):
        assert figure.verdict == finding.verdict == "range"
        ends = re.findall(r"\d+%", figure.value)
        assert [int(x[:-1]) for x in ends] == [round(100 * finding.lower), round(100 * finding.upper)]
        assert " and ".join(ends) in answer.text
    assert not any("tau" in figure.label for figure in others)
    earned = analysed("earned tau")
    tau = key_figures(earned).items[-1]
    assert "tau" in tau.label and f"{earned.answer.tau.lower:.2f} to" in f"{tau.value} {tau.interval}"


def test_the_tutorial_quotes_the_examples_answer():
    page = " ".join((ROOT / "docs" / "guide" / "tutorial.md").read_text().replace("\n> ", "\n").split())
    assert [block.text for block in answer_blocks(analysed("auto")) if block.text not in page] == []


def test_the_range_for_mgus2_is_not_that_of_rejected_fits():
    # The best regular parametric model gives 25% cured; those at a limit give 63% to 85%.
    answer = analysed("tau at limit").answer
    assert answer.cure_probability.lower < 0.25 < answer.cure_probability.upper
    assert answer.text.index("event-free at") < answer.text.index("At most")


def test_a_horizon_beyond_follow_up_offers_one_within_it():
    analysis = with_view(analysed("auto"), View(horizon=40.0))
    (advice,) = advice_for(analysis)
    assert "cannot tell how many would be free of relapse at 40 years" in analysis.answer.text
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


def test_a_time_to_cure_past_the_last_event_is_explained():
    def told(reach):
        analysis = analysed("truncated at a time")
        end = analysis.fit.design.ends_at
        time = Finding(end / 2, end / 3, reach * end, "range")
        return wording(meaning_blocks(answering(analysis, cure_at_most=False, time_to_cure=time)))

    assert ["allows for events later" in told(reach) for reach in (1.3, 0.9)] == [True, False]


def test_a_caution_of_few_events_names_both_outcomes():
    found = cm.analyse(cohorts.simulated(90), cm.Model("independence"), checks="none", workers=1)
    vars(found)["diagnostics"] = tuple(x for x in found.diagnostics if x.code == "few_events")
    assert "Too few had the event or dependent censoring" in wording(advice_for(found))


def test_death_without_a_name_is_called_death():
    text = wording([*observed_blocks(analysed("bootstrap")), *ratio_blocks(analysed("bootstrap"))])
    assert "Death from other causes first" in text and "ependent censoring" not in text
    assert analysed("bootstrap").answer.text.startswith("Setting other deaths aside")
