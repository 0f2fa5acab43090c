"""The first screen and the summary: how long they are, and in whose words."""

import io
import re
from dataclasses import replace
from functools import cache

import docx
import numpy as np
import pandas as pd
import pytest

import curemodel as cm
from curemodel.analysis.defaults import default_horizon
from curemodel.analysis.running import with_view
from curemodel.data.summaries.clock import clock_of
from curemodel.inference.answer.finding import Finding
from curemodel.report.answer.first_page import answer_blocks
from curemodel.report.blocks import Figure, Table, walk
from curemodel.report.whole.document import document, two_pages
from curemodel.report.whole.evidence import lines
from curemodel.report.whole.exports import word_report
from curemodel.wording.phrases import group_name
from curemodel.wording.ratios import ratio_format
from tests.report.analyses import CASES, analysed, answering, block, example, wording
from tests.shared_data import myeloid, shared_file

JARGON = re.compile(r"(?i).{0,50}\b(taus?|wald\S*|yardsticks?|rivals?|copulas?)\b.{0,30}")
DEATHS = {"event": [1], "dependent": [2], "administrative": [0], "dependent_is_death": True}


def public(name, *columns, **options):
    return cm.Cohort.from_frame(pd.read_csv(shared_file(f"{name}.csv")), *columns, **options)


COHORTS = {
    "myeloid": lambda: myeloid("trt", "sex"),
    "hd": lambda: public("hd", "time", "status", **DEATHS, covariates=["age", "clinstg"], time_unit="years"),
    "follic": lambda: public(
        "follic", "time", "status", **DEATHS, covariates=["age", "clinstg"], time_unit="years"
    ),
    "e1684": lambda: public(
        "e1684", "FAILTIME", "FAILCENS", event=[1], administrative=[0], covariates=["TRT"], time_unit="years"
    ),
    "trial": lambda: example("trial"),
    "transplant": lambda: example("transplant"),
}


@cache
def automatic(name):
    return cm.analyse(COHORTS[name](), "auto", checks="no_cure", workers=1)


@pytest.mark.parametrize("name", COHORTS)
def test_its_sentences_have_at_most_90_words(name):
    blocks = answer_blocks(automatic(name))
    assert len(blocks) == 3 and 50 < len(" ".join(f"{x.lead} {x.text}" for x in blocks).split()) <= 90


@pytest.mark.parametrize("case", CASES)
def test_the_summary_has_no_statisticians_word_and_gives_median_follow_up(case):
    summary = two_pages(analysed(case))
    text = wording([*summary.summary, *summary.sections])
    assert [match[0] for match in JARGON.finditer(text)] == []
    assert "Median follow-up was" in text and "First quartile" not in text


@pytest.mark.parametrize("name", ["hd", "e1684"])
def test_cured_has_one_meaning_whenever_the_spline_ends(name):
    analysis = automatic(name)
    whole = document(analysis)
    meanings = set(
        re.findall(r"“[Cc]ured” (?:here )?means[^.;]*", wording([*whole.summary, *whole.sections]))
    )
    assert meanings and all("never come" in meaning for meaning in meanings)


def test_e1684_gets_no_numbers_that_contradict_each_other():
    analysis = automatic("e1684")
    coefficients = analysis.tables["coefficients"]
    assert coefficients.loc[coefficients["parameter"] == "incidence", "p_value"].isna().all()
    ratios = analysis.tables["odds_ratios"]
    assert not ((ratios["lower"] < 1) & (ratios["upper"] > 25 * ratios["lower"])).any()
    (line,) = (line for line in lines(analysis) if line.name == "no_cure")
    assert analysis.checks["no_cure"].p_value > 0.05 and line.mark != "fine"


def test_a_share_next_to_all_is_not_about_a_bound():
    nearly_all = Finding(0.998, 0.95, 0.9999, "settled", 0.998, 0.998)
    text = answering(analysed("no checks"), event_free=nearly_all).answer.text
    assert "ver 99%" in text and "bout >" not in text


@pytest.mark.parametrize(
    ("covariate", "labels", "name"),
    [
        ("receptors", ["negative", "positive"], "receptors negative"),
        ("FLT3", ["Mutated", "Wildtype"], "FLT3 Mutated"),
        ("Arm", ["Control", "Treatment"], "Control"),
        ("Risk group", ["Negative", "Positive"], "Risk group Negative"),
        ("Stage", ["Stage I", "Stage II"], "Stage I"),
    ],
)
def test_a_group_is_named_so_that_it_can_stand_in_a_sentence(covariate, labels, name):
    assert group_name(covariate, labels, labels[0]) == name


@pytest.mark.parametrize(
    ("unit", "year"), [("days", 365.25), ("weeks", 365.25 / 7), ("months", 12), ("years", 1)]
)
@pytest.mark.parametrize("usual", [0.03, 0.2, 0.3, 0.55, 0.9, 2.5])
@pytest.mark.parametrize("late", [False, True])
def test_a_default_horizon_is_round_as_it_is_told(unit, year, usual, late):
    """Most leave by `usual` years, and a few are followed for ten."""
    time = year * np.r_[np.linspace(0.7, 1, 90) * usual, np.linspace(5, 10, 10)]
    cohort = cm.Cohort(
        time, np.arange(100) % 2, pd.DataFrame(index=range(100)), unit, entry=late * 0.6 * time
    )
    horizon = default_horizon(cohort)
    assert 0 < horizon <= year * usual
    assert re.fullmatch(r"\d+ (day|month|year)s?|\d\.\d years", clock_of(cohort).text(horizon))


def test_the_patients_table_is_table_1():
    whole = document(analysed("auto"))
    first = next(x for x in walk([*whole.summary, *whole.sections]) if isinstance(x, Table))
    assert first.title == block(whole.sections[0].blocks, "Baseline").title


@pytest.mark.parametrize("summary", [False, True])
def test_word_has_the_ratios_as_text_that_can_be_copied(summary):
    analysis = analysed("no checks")
    tables = docx.Document(io.BytesIO(word_report(analysis, summary=summary))).tables
    cells = {" ".join(cell.text.split()) for table in tables for row in table.rows for cell in row.cells}
    wanted = [analysis.tables["odds_ratios"].query("covariate == 'Arm'")]
    if not summary:
        wanted.append(analysis.tables["hazard_ratios"].query("covariate == 'Arm' and outcome == 'event'"))
    for row in pd.concat(wanted).itertuples():
        assert ratio_format(row.lower, row.upper).interval(row.estimate, row.lower, row.upper) in cells


def test_every_band_follows_the_confidence_level():
    tabs = "curves", "groups", "endpoints", "dependence", "patients"

    def widths(analysis):
        whole = document(analysis, sections=(*tabs, "checks", "check_figures"))
        figures = [x for x in walk([*whole.summary, *whole.sections]) if isinstance(x, Figure)]
        return {
            (figure.title, place): np.nansum(np.subtract(series.upper, series.lower))
            for figure in figures
            for place, series in enumerate(x for panel in figure.panels for x in panel.series)
            if series.lower is not None
        }

    usual = analysed("auto")
    narrower = with_view(usual, replace(usual.settings.view, level=0.8))
    wide, narrow = widths(usual), widths(narrower)
    assert len(wide) > 15 and [name for name in wide if not narrow[name] < 0.95 * wide[name]] == []
    assert "95% interval" not in wording(two_pages(narrower).summary)


@pytest.mark.parametrize(
    ("name", "alive", "had"),
    [
        ("Death from prostate cancer", "were alive.", "died of prostate cancer"),
        ("Sudden death", "were alive.", "died (sudden death)"),
        ("Death-censored graft failure", "free of death-censored graft failure.", "had death-censored graft"),
        ("Relapse", "were alive and free of relapse.", "had relapse"),
    ],
)
def test_an_event_that_is_a_death_is_told_as_one(name, alive, had):
    cohort = example("trial", dependent_is_death=True, event_name=name)
    text = replace(analysed("bootstrap").answer, cohort=cohort).text
    assert alive in text and had in text
