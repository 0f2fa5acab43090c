"""The whole report: that it copes with every shape of analysis, and that its numbers are the library's."""

import io
import re
from collections import Counter
from dataclasses import replace
from xml.etree import ElementTree

import docx
import numpy as np
import pandas as pd
import pytest
from python_calamine import CalamineWorkbook
from scipy import integrate, special

from curemodel.analysis.running import with_view
from curemodel.analysis.settings import View
from curemodel.data.cohort import Cohort
from curemodel.estimation.selection import Selection
from curemodel.inference.intervals import quantities
from curemodel.message import Message
from curemodel.report.blocks import Figure, KeyFigures, Table, walk
from curemodel.report.fitted import curves
from curemodel.report.fitted.effects import cure_effect_blocks
from curemodel.report.patients import profiles
from curemodel.report.render.html import key_figures_html, table_html
from curemodel.report.render.pdf import pdf_bytes
from curemodel.report.render.plotly import plotly_figure
from curemodel.report.render.text import plain_text
from curemodel.report.render.word import word_bytes
from curemodel.report.whole.document import (
    DEFAULT_TITLE,
    document,
    every_picture,
    further_blocks,
    terminal_sections,
    two_pages,
)
from curemodel.report.whole.exports import excel_report, pdf_report
from curemodel.report.whole.outline import outline
from curemodel.results.patients import patient_frame
from curemodel.wording.methods import about_outcomes
from tests.report.analyses import CASES, HOSTILE, analysed, block, evidence_of, said, wording
from tests.report.render.readers import pages_of


@pytest.mark.parametrize("case", CASES)
def test_every_shape_of_analysis_is_described_in_full(case):
    analysis = analysed(case)
    whole = document(analysis)
    blocks = [*whole.summary, *whole.sections, *further_blocks(analysis)]
    assert not re.search(r"\b(nan|inf|True|False)\b|[(=] ?None|–\)|\(– to", wording(blocks))
    messages = [*(x.message for x in analysis.diagnostics), *analysis.cohort.notes]
    for outlet in ([*whole.summary, *whole.sections], terminal_sections(analysis)):
        assert [message for message in messages if message not in wording(outlet)] == []
    assert analysis.answer.text.startswith(whole.summary[0].lead)
    assert sum(isinstance(each, Message) for each in whole.summary) <= 2
    figures = [each for each in walk(blocks) if isinstance(each, Figure)]
    for figure in figures:
        assert all(any(np.isfinite(x.y).any() for x in panel.series) for panel in figure.panels), figure.title
        assert plotly_figure(figure).data
    assert len(figures) >= 3


def test_the_profile_tables_follow_from_the_coefficients_by_hand():
    analysis = with_view(
        analysed("no checks"), View(profiles=({"Age": 70.0, "Arm": "Treatment"},), horizon=30.0)
    )
    estimate = analysis.fit.summary().groupby("parameter")["estimate"]
    incidence, shape, scale = (
        estimate.get_group(name) @ [1, 70, 1] for name in ("incidence", "latency_shape", "latency_scale")
    )
    uncured, shape, scale = special.expit(incidence), np.exp(shape), np.exp(scale)

    def survival(time):
        return 1 - uncured + uncured * np.exp(-((time / scale) ** shape))

    row = profiles.profile_blocks(analysis)[0].frame.iloc[0]
    assert row["Patient"] == "Age = 70, Arm = Treatment"
    assert row["Cured"] == pytest.approx(1 - uncured)
    assert 12 * row["Third quartile (years)"] == pytest.approx(scale * np.log(4) ** (1 / shape))
    row = profiles.horizon_blocks(analysis)[0].frame.iloc[0]
    assert row["Event-free"] == pytest.approx(survival(30))
    mean = integrate.quad(survival, 0, 30)[0]
    assert 12 * row["Mean time event-free (years)"] == pytest.approx(mean, rel=1e-5)  # a fixed quadrature


def test_an_odds_ratio_is_that_of_the_two_groups_cure_probabilities():
    whole = document(analysed("only categorical"))
    control, treated = block(whole.sections, "Predicted cure and time").frame["Cured"]
    ratio = cure_effect_blocks(analysed("only categorical"))[0].groups[0].rows[1].estimate
    assert ratio == pytest.approx(treated / (1 - treated) / (control / (1 - control)))


def test_curves_are_the_librarys_whichever_profiles_were_drawn_before():
    analysis = analysed("bootstrap")
    old, young = ({"Age": age, "Arm": "Control"} for age in (75.0, 45.0))
    for chosen, level in (((old,), 0.95), ((young, old), 0.95), ((old, young), 0.8)):
        viewed = with_view(analysis, View(profiles=chosen, level=level))
        series = curves.profile_curve_blocks(viewed)[0].panels[0].series
        months = 12 * series[0].x
        wanted = quantities.curves(analysis.bootstrap, pd.DataFrame(chosen), months, "survival", level)
        for name, column in (("y", "estimate"), ("lower", "lower"), ("upper", "upper")):
            assert np.hstack([getattr(x, name) for x in series]) == pytest.approx(wanted[column].to_numpy())


def test_the_groups_curves_say_that_some_are_left_out_even_beside_chosen_patients():
    analysis, said = analysed("fourteen strata"), "only the 12 largest of 14 groups"
    chosen = with_view(analysis, View(analysis.stratum, profiles=({},)))
    assert said in curves.latency_blocks(chosen)[0].caption
    assert said not in curves.profile_curve_blocks(chosen)[0].caption


def test_a_stratum_keeps_its_colour_in_every_figure():
    analysis = analysed("no checks")
    # The standardised comparison puts the reference level first, which must not swap the colours.
    fit = replace(analysis.fit, model=replace(analysis.fit.model, reference={"Arm": "Treatment"}))
    figures = [
        x
        for x in walk(document(replace(analysis, fit=fit, selection=Selection((fit,)))).sections)
        if isinstance(x, Figure)
    ]
    colours = {
        (x.label, x.colour) for figure in figures for panel in figure.panels for x in panel.series if x.label
    }
    assert colours == {("Control", 0), ("Treatment", 1)}


def test_the_difference_from_independence_has_an_interval_only_with_a_bootstrap():
    resampled = analysed("bootstrap")
    table = evidence_of(resampled, "independence")[1].frame
    usual = analysed("independence").fit.predict(patient_frame(resampled))["latency_median"]
    assert table.loc[table["Quantity"] == "Median (years)", "If independent"].tolist() == pytest.approx(
        list(usual / 12)
    )
    assert (table["Difference: lower"] < table["Difference: upper"]).all()
    without = evidence_of(replace(resampled, bootstrap=None), "independence")[1]
    assert without.frame["Difference: lower"].isna().all()
    assert "needs the bootstrap" in without.caption


def test_steps_not_run_are_named_and_those_that_do_not_apply_are_left_out():
    record = dict(block(document(analysed("no dependent censoring")).sections, "Steps").frame.to_numpy())
    assert (
        record["Bootstrap of the adjusted curves"],
        record["Margin check"],
        record["Goodness of fit"],
    ) == (
        "Run, with 200 replicates",
        "Not run",
        "Run",
    )
    assert record["Bootstrap of the cure model"].startswith("Not run")
    assert "Profile likelihood of tau" not in record
    assert record["Data fingerprint (SHA-256)"] == analysed("no dependent censoring").cohort.fingerprint


@pytest.mark.parametrize(
    ("case", "said", "not_said"),
    [
        (
            "whole",
            ["3 candidate models", "Gumbel copula", "½χ²₀ + ½χ²₁", "“Relapsed”", "Van Keilegom"],
            "percentile",
        ),
        (
            "bootstrap",
            ["30 bootstrap resamples of the patients (seed 1)", "death from other causes"],
            "Wald intervals",
        ),
        ("fixed tau", ["tau fixed at 0.3"], "Independence was tested"),
        ("no cure", ["without a cured fraction"], "incidence)"),
        ("truncated at a time", ["truncated at 7.5 years", "probit link"], "candidate"),
        (
            "spline and interaction",
            ["natural cubic spline, 3 degrees", "interaction of Age with Arm"],
            "Cox–Snell",
        ),
        ("no dependent censoring", ["All censoring was taken as independent"], "copula,"),
        ("failed candidate", ["1 could not be fitted"], "adopted"),
    ],
)
def test_the_methods_say_what_was_done(case, said, not_said):
    text = wording(block(document(analysed(case)).sections, "Methods").blocks)
    assert [phrase for phrase in said if phrase not in text] == []
    assert not_said not in text


def test_the_methods_say_once_that_the_censoring_was_death():
    table = pd.DataFrame({"end": [5, 6, 7, 8], "relapse": [2, None, 3, None], "died": [1, 1, 0, 0]})
    options = {"event_time": "relapse", "dependent_column": "died", "dependent_is_death": True}
    assert about_outcomes(Cohort.from_frame(table, "end", **options)).count("death from other causes") == 1


@pytest.mark.parametrize(
    ("case", "tabs"),
    [
        ("whole", ["Curves", "Groups", "Dependence", "Patients"]),
        ("no dependent censoring", ["Curves", "Groups", "Patients"]),
    ],
)
def test_the_report_follows_the_tabs(case, tabs):
    sections = document(analysed(case)).sections
    assert list(outline(analysed(case))) == tabs
    assert [section.title for section in sections] == [
        "Who was analysed",
        *tabs,
        "The model",
        "Checks",
        "Methods",
    ]
    curves = ["Kaplan–Meier curve, by Arm", "Latency, by Arm", "Incidence by Age and Arm"]
    assert [figure.title for figure in sections[1].blocks] == curves


@pytest.mark.parametrize("case", ["auto", "whole"])
def test_the_workbook_has_few_sheets_even_with_patients_and_every_figure_on_one(case):
    analysis = analysed(case)
    book = CalamineWorkbook.from_filelike(io.BytesIO(excel_report(analysis, patient_predictions=True)))
    assert len(book.sheet_names) <= 16
    patients = book.get_sheet_by_name("Patient-level predictions").to_python()
    assert (patients[0][0], len(patients)) == ("Row in the data file", 1 + len(analysis.cohort))
    headings = {row[0] for row in book.get_sheet_by_name("Figure data").to_python()}
    titles = [f"Figure {number}. {x.title}" for number, x in enumerate(every_picture(analysis), 1)]
    assert len(titles) > 10 and [title for title in titles if title not in headings] == []


def test_the_automatic_report_keeps_to_twelve_pages_and_leaves_the_models_tried_to_the_workbook():
    analysis = analysed("auto")
    first, *rest = pages_of(pdf_report(analysis))
    assert len(rest) < 12 and rest[0].startswith("1 Who was analysed")
    assert all(text in first for text in (said(analysis), "Figure 1. What happened"))
    assert "Models tried" not in " ".join(rest)
    assert len(block(further_blocks(analysis), "Models tried").frame) == len(analysis.selection.fits)


def test_the_terminal_leads_with_the_answer_and_ends_with_the_checks():
    analysis = analysed("whole")
    text = plain_text(terminal_sections(analysis), 1000)
    assert " ".join(text.split()).startswith(f"The answer ========== {said(analysis)}")
    assert text.index("Odds of cure") < text.index("Model ranking") < text.index("Margin check")


@pytest.mark.parametrize("case", ["cure at limit", "twelve strata"])
def test_the_summary_has_two_pages_and_the_first_has_the_answer_but_no_family(case):
    summary = two_pages(analysed(case))
    first, second = pages_of(pdf_bytes(summary, "Letter"))
    assert first.startswith(f"{DEFAULT_TITLE} {said(analysed(case))}")
    assert "Figure 1." in first
    assert "In more detail" in second
    assert not re.search("Weibull|Frank|copula", first + second)


def test_the_pdf_and_the_word_file_have_the_numbers_of_the_page():
    whole = document(analysed("no checks"))
    on_the_page = [
        cell.text or "".join(cell.itertext())
        for each in walk([*whole.summary, *whole.sections])
        if isinstance(each, Table | KeyFigures)
        for html in [table_html(each) if isinstance(each, Table) else key_figures_html(each)]
        for cell in ElementTree.fromstring(html).iter()
        if cell.tag in ("td", "dd")
    ]

    def numbers(texts):
        return Counter(re.findall(r"−?\d[\d,]*(?:\.\d+)?%?", " ".join(texts)))

    tables = docx.Document(io.BytesIO(word_bytes(whole))).tables
    in_word = numbers(cell.text for table in tables for row in table.rows for cell in row.cells)
    assert numbers(on_the_page).total() > 400
    assert not numbers(on_the_page) - in_word
    assert not numbers(on_the_page) - numbers(pages_of(pdf_bytes(whole)))


def test_hostile_names_reach_the_pdf_as_they_are():
    text = " ".join(pages_of(pdf_bytes(document(analysed("hostile")))))
    assert [name for name in HOSTILE if name not in text] == []


def test_no_table_has_a_row_for_each_patient():
    tables = [x for x in walk(document(analysed("whole")).sections) if isinstance(x, Table)]
    assert max(len(table.frame) for table in tables) < 30
