"""What a reader is told, and above all what they are not told."""

from dataclasses import replace

import pytest

from curemodel.analysis.running import adopt, with_view
from curemodel.analysis.settings import View
from curemodel.estimation.selection import Selection
from curemodel.report import checks, profiles
from curemodel.report.cautions import note_blocks, warning_blocks
from curemodel.report.coefficients import coefficient_blocks
from curemodel.report.findings import finding_blocks, key_figures
from curemodel.report.formats import fixed
from curemodel.report.groups import group_table_blocks
from tests.report.analyses import analysed, wording


@pytest.mark.parametrize(
    ("case", "said", "not_said"),
    [
        (
            "whole",
            ["uncured, a share that the model calls the incidence", "early too", "optimistic"],
            "unreliable",
        ),
        (
            "no checks",
            ["if nobody were lost to dependent censoring", "Wald interval", "Not run: comparison"],
            "optimistic",
        ),
        (
            "bootstrap",
            ["a world without death from other causes", "died of another cause", "bootstrap interval"],
            "If the",
        ),
        ("no dependent censoring", ["No patient has dependent censoring"], "tau"),
        ("independence", ["That is an assumption", "speaks against it"], "Dependence (tau)"),
        ("at independence", ["no dependence of the sign"], "tend to"),
        ("fixed tau", ["fixed at tau 0.30, not estimated"], "p ="),
        ("covariates on tau", ["mean tau"], "profile likelihood interval"),
        ("no cure", ["Median time to event"], "cured"),
        ("no covariates", ["do not settle"], "tend to"),
        ("truncated at a quantile", ["precision is unknown"], "Wald interval"),
        ("cure at limit", ["not findings"], "An estimated"),
        ("tau at limit", ["not findings", "at its limit: not an estimate", "18.0% to"], "interval "),
    ],
)
def test_the_findings_claim_what_the_fit_supports(case, said, not_said):
    text = wording(finding_blocks(analysed(case)))
    assert [phrase for phrase in said if phrase not in text] == []
    assert not_said not in text


def test_the_real_world_shares_are_the_counted_ones():
    # Nobody in the trial is administratively censored before month 60, so Aalen–Johansen is a plain count.
    analysis = with_view(analysed("bootstrap"), View(horizon=24.0))
    early = analysis.cohort.outcome[analysis.cohort.time <= 24]
    event, dependent = ((early == code).sum() / 400 for code in (1, 2))
    text = wording(finding_blocks(analysis))
    shown = text.split("by 24 months, ")[1].split()
    assert [float(shown[i].rstrip("%")) / 100 for i in (0, 5)] == pytest.approx(
        [event, dependent], abs=5.1e-4
    )


def test_an_observed_risk_under_dropout_is_not_called_real():
    assert "real world" not in wording(finding_blocks(analysed("no checks")))


def test_tau_has_its_profile_interval_only_where_that_is_of_the_reported_model():
    analysis = with_view(analysed("whole"), View(level=0.9))
    ((low, high),) = analysis.profile.interval
    assert (
        key_figures(analysis).items[2].interval
        == f"90% profile likelihood interval {fixed(2).span(low, high)}"
    )
    assert profiles.parameter_blocks(analysis)[0].frame["Tau: lower"].tolist() == [low, low]
    assert "Wald" in key_figures(analysed("covariates on tau")).items[2].interval
    resampled = replace(analysed("bootstrap"), checks=analysed("independence").checks)
    assert resampled.profile.fit.model == resampled.fit.model
    assert "bootstrap" in key_figures(resampled).items[2].interval


def test_resamples_that_run_to_one_limit_give_no_interval():
    analysis = analysed("tau at limit")
    assert profiles.parameter_blocks(analysis)[0].frame["Tau: lower"].isna().all()
    assert coefficient_blocks(analysis)[-1].frame.set_index("Parameter").loc["Tau"].isna().sum() == 3
    assert "cannot show dependence" in wording(checks.independence_blocks(analysis))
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
    assert (first.kind, "Gompertz" in first.text) == ("grave", True)
    assert [each.kind for each in others[:3]] == ["grave", "grave", "warning"]
    unchecked = replace(analysis, settings=replace(analysis.settings, checks=()))
    notices = {x.code: x.text for x in warning_blocks(adopt(unchecked, analysis.selection.best_regular))}
    aside, reported = notices["winner_set_aside"].split("Reported instead")
    assert ("Gompertz" in aside, "Weibull censoring" in aside, "Gompertz" in reported) == (False, True, True)
    assert "tau_at_limit" not in notices


def test_a_regular_fit_whose_margins_disagree_is_no_finding():
    analysis = analysed("tau at limit")
    gompertz = analysis.selection.best_regular
    analysis = replace(
        analysis,
        fit=gompertz,
        bootstrap=None,
        checks={"margins": replace(analysis.margins, fit=gompertz)},
    )
    text = wording(finding_blocks(analysis))
    assert "no single answer" in text
    assert "−0.95 to" in text
    assert "not dependable" in profiles.profile_blocks(analysis)[0].caption
    assert "tend to" not in text


def test_dependence_is_not_claimed_when_a_close_candidate_disagrees():
    analysis = analysed("no checks")
    story = replace(analysis.fit.solution.overview, tau=-0.5)
    rival = replace(analysis.fit, solution=replace(analysis.fit.solution, overview=story))
    analysis = replace(analysis, selection=Selection((analysis.fit, rival)))
    assert [each.title for each in warning_blocks(analysis)] == ["Close models disagree"]
    assert "do not settle" in wording(finding_blocks(analysis))


def test_calm_diagnostics_and_failed_candidates_are_notes():
    for case in ("at independence", "only categorical", "failed candidate"):
        assert warning_blocks(analysed(case))[-1].kind == "info"


def test_a_profile_or_horizon_outside_the_data_is_warned_of():
    view = View(profiles=({"Age": 120.0, "Arm": "Control"},), horizon=500.0)
    (warning,) = warning_blocks(with_view(analysed("no checks"), view))
    assert "“Age” = 120" in warning.text
    assert "Time 500" in warning.text
