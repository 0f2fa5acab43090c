"""The whole report: that it copes with every shape of analysis, and that its numbers are the library's."""

import re
from dataclasses import replace
from itertools import takewhile

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, special

from curemodel.analysis.checks import CHECKS
from curemodel.analysis.running import with_view
from curemodel.analysis.settings import View
from curemodel.estimation.selection import Selection
from curemodel.inference import quantities
from curemodel.report import checks, curves, profiles
from curemodel.report.blocks import Figure, Notice, Table, walk
from curemodel.report.cautions import notice
from curemodel.report.document import document, terminal_sections
from curemodel.report.effects import cure_effect_blocks
from curemodel.report.render.pdf import pdf_bytes
from curemodel.report.render.plotly import plotly_figure
from curemodel.report.render.text import plain_text
from curemodel.report.view import patient_frame
from tests.report.analyses import CASES, HOSTILE, analysed, block, wording
from tests.report.render.readers import pages_of


@pytest.mark.parametrize("case", CASES)
def test_every_shape_of_analysis_is_described_in_full(case):
    analysis = analysed(case)
    whole = document(analysis)
    text = wording([*whole.summary, *whole.sections])
    assert not re.search(r"\b(nan|inf|True|False)\b|[(=] ?None|–\)|\(– to", text)
    assert {notice(x) for x in analysis.diagnostics} <= {
        *takewhile(lambda x: isinstance(x, Notice), whole.summary)
    }
    for message in [
        *(x.message for x in analysis.diagnostics),
        *analysis.selection.notes,
        *analysis.cohort.notes,
    ]:
        assert message in wording(whole.summary)
    figures = [each for each in walk(whole.sections) if isinstance(each, Figure)]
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
    assert row["Profile"] == "Age = 70, Arm = Treatment"
    assert row["Cure probability"] == pytest.approx(1 - uncured)
    assert row["Third quartile (months)"] == pytest.approx(scale * np.log(4) ** (1 / shape))
    row = profiles.horizon_blocks(analysis)[0].frame.iloc[0]
    assert row["Event-free"] == pytest.approx(survival(30))
    assert row["Cured if still event-free"] == pytest.approx((1 - uncured) / survival(30))
    assert row["Restricted mean (months)"] == pytest.approx(integrate.quad(survival, 0, 30)[0], rel=1e-5)
    assert row["Cumulative incidence"] < 1 - survival(30)


def test_an_odds_ratio_is_that_of_the_two_groups_cure_probabilities():
    whole = document(analysed("only categorical"))
    control, treated = block(whole.sections, "Cure and time").frame["Cure probability"]
    ratio = cure_effect_blocks(analysed("only categorical"))[0].groups[0].rows[1].estimate
    assert ratio == pytest.approx(treated / (1 - treated) / (control / (1 - control)))


def test_curves_are_the_librarys_whichever_profiles_were_drawn_before():
    analysis = analysed("bootstrap")
    old, young = ({"Age": age, "Arm": "Control"} for age in (75.0, 45.0))
    for chosen, level in (((old,), 0.95), ((young, old), 0.95), ((old, young), 0.8)):
        viewed = with_view(analysis, View(profiles=chosen, level=level))
        series = curves.profile_curve_blocks(viewed)[0].panels[1].series
        wanted = quantities.curves(analysis.bootstrap, pd.DataFrame(chosen), series[0].x, "survival", level)
        for name, column in (("y", "estimate"), ("lower", "lower"), ("upper", "upper")):
            assert np.hstack([getattr(x, name) for x in series]) == pytest.approx(wanted[column].to_numpy())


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
    table = checks.check_blocks(resampled, CHECKS["independence"])[1].frame
    usual = analysed("independence").fit.predict(patient_frame(resampled))["latency_median"]
    assert table.loc[table["Quantity"] == "Median (months)", "If independent"].tolist() == pytest.approx(
        list(usual)
    )
    assert (table["Difference: lower"] < table["Difference: upper"]).all()
    without = checks.check_blocks(replace(resampled, bootstrap=None), CHECKS["independence"])[1]
    assert without.frame["Difference: lower"].isna().all()
    assert "needs the bootstrap" in without.caption


def test_steps_not_run_are_named_and_those_that_do_not_apply_say_why():
    record = dict(block(document(analysed("no dependent censoring")).sections, "Steps").frame.to_numpy())
    assert (record["Bootstrap"], record["Margin check"], record["Goodness of fit"]) == (
        "Not run",
        "Not run",
        "Run",
    )
    assert "No patient has dependent censoring" in record["Profile likelihood of tau"]
    assert record["Data fingerprint (SHA-256)"] == analysed("no dependent censoring").cohort.fingerprint


@pytest.mark.parametrize(
    ("case", "said", "not_said"),
    [
        (
            "whole",
            ["3 candidate models", "Gumbel copula", "½χ²₀ + ½χ²₁", "“Relapsed”", "Van Keilegom"],
            "percentile",
        ),
        ("bootstrap", ["30 bootstrap resamples of the patients (seed 1)", "death from other causes"], "Wald"),
        ("fixed tau", ["tau fixed at 0.3"], "Independence was tested"),
        ("no cure", ["without a cured fraction"], "incidence)"),
        ("truncated at a time", ["truncated at 90 months", "probit link"], "candidate"),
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


def test_the_terminal_has_warnings_first_the_checks_that_ran_and_no_figures():
    sections = terminal_sections(analysed("tau at limit"))
    assert [section.title for section in sections[:2]] == ["Warnings", "Findings"]
    assert [section.title for section in sections[-2:]] == ["Comparison with independence", "Margin check"]
    assert not any(isinstance(each, Figure) for each in walk(sections))
    assert "WARNING: Tau ran to its limit" in plain_text(sections)


def test_page_one_of_the_pdf_holds_every_warning_and_the_answer():
    whole = document(analysed("tau at limit"))
    first = " ".join(pages_of(pdf_bytes(replace(whole, sections=whole.sections[-1:])))[0].split())
    places = [first.index(x.kind.title) for x in analysed("tau at limit").diagnostics]
    assert max(places) < first.index("no dependable answer") < first.index("Not run:")
    assert "The sign of the dependence turns on the censoring family" in first


def test_hostile_names_reach_the_pdf_as_they_are():
    text = " ".join(pages_of(pdf_bytes(document(analysed("hostile")))))
    assert [name for name in HOSTILE if name not in text] == []


def test_no_table_has_a_row_for_each_patient():
    tables = [x for x in walk(document(analysed("whole")).sections) if isinstance(x, Table)]
    assert max(len(table.frame) for table in tables) < 30
