"""Rules of wording that hold wherever anything is said."""

import re
from dataclasses import replace

import pytest

from curemodel.inference.answer.groups import Assumed
from curemodel.inference.sensitivity.doubts import doubts
from curemodel.report.adjusted import groups, sensitivity
from curemodel.report.answer.side_by_side import side_by_side
from curemodel.report.blocks import walk
from curemodel.report.observed import cohort as describe
from curemodel.report.observed import comparisons
from curemodel.report.observed.curves import cumulative_incidence_blocks, kaplan_meier_blocks
from curemodel.report.observed.follow_up import follow_up_blocks
from curemodel.report.patients.new_patients import prediction_table
from curemodel.report.whole.document import document, two_pages
from curemodel.results.new_patients import new_patients
from curemodel.wording.checks.shapes import no_cure_finding
from tests.report.analyses import CASES, analysed, block, everything, trial_table, wording

SENTENCE_END = re.compile(r"[.?!][”)]?(?: |$)")


def _explored(analysis):
    """What Explore shows of the same cohort."""
    cohort, by, horizon = analysis.cohort, analysis.stratum, analysis.horizon
    assumed, compared = Assumed(analysis.sensitivity, horizon), comparisons.Comparison(cohort, by)
    blocks = [*describe.baseline_blocks(cohort, by), *doubts(assumed.sensitivity, horizon)]
    for part in (
        kaplan_meier_blocks,
        follow_up_blocks,
        cumulative_incidence_blocks,
    ):
        blocks += part(cohort) + part(cohort, by)
    for part in (groups.adjusted_blocks, groups.difference_blocks, sensitivity.curve_blocks):
        blocks += part(assumed)
    blocks += sensitivity.dependence_blocks(assumed) + sensitivity.map_blocks(assumed)
    return blocks + comparisons.observed_blocks(compared) + comparisons.ratio_blocks(compared)


def _all_that_is_said(case):
    analysis = analysed(case)
    blocks = [*everything(case), *_explored(analysis), side_by_side({"This": analysis})]
    if analysis.ensemble.columns:
        blocks.append(prediction_table(analysis, new_patients(analysis, analysis.cohort.covariates.head(3))))
    return blocks


@pytest.mark.parametrize("case", CASES)
def test_a_caption_has_at_most_two_sentences(case):
    captions = {x.caption for x in walk(_all_that_is_said(case)) if getattr(x, "caption", "")}
    assert len(captions) >= 8
    assert [text for text in captions if not 1 <= len(SENTENCE_END.findall(text)) <= 2] == []


@pytest.mark.parametrize(
    "case", ["auto", "bootstrap", "late entry", "nobody from the start", "weights", "at most"]
)
def test_where_the_censoring_is_death_nothing_says_event_free(case):
    """It would be read as "alive", except of those who are said to have died."""
    assert analysed(case).cohort.deaths_compete
    text = wording(_all_that_is_said(case))
    assert "free of" in text
    assert re.findall(r"(?i).{0,60}(?<!died )event.free.{0,30}", text) == []


@pytest.mark.parametrize("case", ["no dependent censoring", "auto without dependent censoring"])
def test_without_dependent_censoring_nothing_speaks_of_tau_or_a_copula(case):
    text = wording([*_all_that_is_said(case), *two_pages(analysed(case)).sections])
    assert re.findall(r"(?i).{0,60}(?:\btau\b|copula|assumed range).{0,30}", text) == []


def test_the_methods_name_the_subset_and_the_exclusions():
    table, analysis = trial_table(), analysed("auto without dependent censoring")
    young = table["Age"] < 50
    withdrew = (table["Status"] == "Withdrew") & ~young
    text = wording(block(document(analysis).sections, "Methods").blocks)
    assert f"We analysed {400 - young.sum() - withdrew.sum()} patients. Of 400 rows read" in text
    assert re.search(rf"{young.sum()} \([^)]*Age[^)]*50[^)]*\) and {withdrew.sum()} \([^)]*Withdrew", text)


def test_a_test_for_cure_that_could_not_be_made_claims_nothing():
    analysis = analysed("auto")
    untested = replace(analysis.checks["no_cure"], p_value=float("nan"))
    assert no_cure_finding(analysis, untested) == ("could not be tested", False)
