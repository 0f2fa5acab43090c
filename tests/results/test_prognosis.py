"""The outlook of a patient who has been free for some time."""

import subprocess
import warnings
from functools import cache
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, optimize

import curemodel as cm
from curemodel.report.patients.new_patients import prediction_table
from curemodel.report.patients.prognosis import handout, patient_sentence, prognosis_blocks
from curemodel.report.render.pdf import pdf_bytes
from curemodel.results.new_patients import free_column_of, new_patients
from curemodel.results.quoting import quoting
from curemodel.wording import prognosis as words
from tests.programs import program
from tests.report.analyses import CASES, analysed, trial, wording
from tests.shared_data import YEAR, myeloid, shared_file

PATIENTS = pd.DataFrame({"Age": [50.0, 65.0], "Arm": ["Control", "Treatment"]}, index=["a", "b"])


@cache
def at_tau_half(death):
    return cm.analyse(trial(dependent_is_death=death), cm.Model("frank", tau=0.5), checks="none", workers=1)


def estimates(*arguments, **options):
    table = cm.prognosis(*arguments, **options)
    return table.pivot(index="row", columns="quantity", values="estimate")


def on_paper(analysis):
    """Frank's joint survival and the Weibull margins, written out from their definitions."""

    def tau(theta):
        return 1 - 4 / theta * (1 - integrate.quad(lambda x: x / np.expm1(x), 0, theta)[0] / theta)

    theta, fitted = optimize.brentq(lambda x: tau(x) - 0.5, 1, 20), analysis.fit.predict(PATIENTS)

    def joint(a, b):
        return 1 - a - b - np.log1p(np.expm1(-theta * a) * np.expm1(-theta * b) / np.expm1(-theta)) / theta

    def weibull(role, time):
        return -np.expm1(-((time / fitted[f"{role}_scale"]) ** fitted[f"{role}_shape"])).to_numpy()

    incidence = fitted["incidence"].to_numpy()
    return joint, incidence, lambda t: incidence * weibull("latency", t), lambda t: weibull("censoring", t)


@pytest.mark.parametrize("free_for", [0.0, 12.0, 30.0])
def test_at_a_tau_of_a_half_it_is_the_formula(free_for):
    analysis, end = at_tau_half(True), free_for + 24
    joint, incidence, u, v = on_paper(analysis)
    now, found = joint(u(free_for), v(free_for)), estimates(analysis, PATIENTS, free_for=free_for, ahead=24)
    assert_allclose(found["cured"], joint(incidence, v(free_for)) / now, rtol=1e-6)  # theta is interpolated
    assert_allclose(found["free"], joint(u(end), v(end)) / now, rtol=1e-6)
    times = np.linspace(free_for, end, 401)
    steps = pairwise(times)
    event = sum(joint(u(a), v((a + b) / 2)) - joint(u(b), v((a + b) / 2)) for a, b in steps)
    assert_allclose(found["event"], event / now, atol=1e-4)  # the quadrature has 12 steps
    assert_allclose(found[["free", "event", "dependent"]].sum(axis=1), 1)


def test_dropout_prevents_nothing():
    analysis = at_tau_half(False)
    joint, _, u, v = on_paper(analysis)
    found = estimates(analysis, PATIENTS, free_for=12, ahead=24)
    assert_allclose(found["event"], 1 - joint(u(36), v(12)) / joint(u(12), v(12)), rtol=1e-5)
    assert (found["dependent"] == 0).all()


def test_myeloids_patients_who_are_free_at_a_year_fare_as_aalen_and_johansen_say():
    cohort = myeloid("trt", "sex")
    free = cohort.covariates[cohort.time > YEAR]
    analysis = cm.analyse(cohort, "auto", checks="none", workers=1)
    mean = estimates(analysis, free, free_for=YEAR, ahead=3 * YEAR).mean()
    assert len(free) == 365
    # R's survival. Four points is about one and a half of its standard errors.
    assert_allclose(mean[["free", "event", "dependent"]], [0.659, 0.219, 0.122], atol=0.04)


def test_each_patient_may_have_a_time_of_their_own():
    analysis = at_tau_half(True)
    together = cm.prognosis(analysis, PATIENTS.assign(clear=[6, 30]), free_for="clear", ahead=12)
    apart = [cm.prognosis(analysis, PATIENTS.iloc[[i]], free_for=x, ahead=12) for i, x in enumerate((6, 30))]
    pd.testing.assert_frame_equal(together, pd.concat(apart, ignore_index=True), rtol=1e-6)
    assert list(together) == ["row", "quantity", "estimate", "lower", "upper"]
    assert ((together["lower"] < together["estimate"]) & (together["estimate"] < together["upper"])).all()


def test_it_says_when_too_few_were_followed_that_long():
    with pytest.warns(cm.ExtrapolationWarning, match="No patient was being followed at 10 years"):
        cm.prognosis(at_tau_half(True), PATIENTS, free_for=60, ahead=60)
    assert prognosis_blocks(at_tau_half(True), 60, 60)[0].code == "few_followed"


@pytest.mark.parametrize(
    "options",
    [{"free_for": -1}, {"free_for": [1, 2, 3]}, {"free_for": "none"}, {"free_for": np.nan}, {"ahead": 0}],
)
def test_a_time_that_makes_no_sense_is_refused_by_name(options):
    with pytest.raises(cm.CureModelError, match=next(iter(options))):
        cm.prognosis(at_tau_half(True), PATIENTS, **options)


def test_where_cure_cannot_be_told_no_patient_is_told_that_they_are_cured():
    analysis = analysed("at most")
    with warnings.catch_warnings(action="ignore", category=cm.ExtrapolationWarning):
        cured = cm.prognosis(analysis, PATIENTS, free_for=6, ahead=3).query("quantity == 'cured'")
    assert (cured["lower"] == 0).all() and (cured["upper"] > cured["estimate"]).all()
    assert quoting(analysis).chance_of_cure == "at_most"
    assert "cannot tell whether you are cured" in patient_sentence(analysis, 0, 6, 3)


@pytest.mark.parametrize("case", CASES)
def test_nobody_is_promised_anything(case):
    analysis = analysed(case)
    late = 0.98 * analysis.follow_up.longest
    said = f"{patient_sentence(analysis, 0, late, late)} {wording(prognosis_blocks(analysis, late, late))}"
    assert "rests on the model alone" in said
    assert not any(x in said for x in (" 100%", " 0%", "(0%", "nan", "about over", "about –"))


@pytest.mark.parametrize("case", ["auto", "at most", "hostile", "tau at limit"])
def test_the_patients_page_is_one_page_with_their_sentence(case):
    analysis = analysed(case)
    free_for = analysis.horizon
    content = pdf_bytes(handout(analysis, 0, free_for, 10 * free_for), "A4")
    text = subprocess.check_output([program("pdftotext"), "-raw", "-", "-"], input=content).decode()
    assert text.count("\f") == 1
    assert patient_sentence(analysis, 0, free_for, 10 * free_for) in " ".join(text.split())


def test_a_list_takes_a_column_for_the_time_free_in_the_unit_that_it_names():
    analysis = at_tau_half(True)
    table = pd.DataFrame({"Age": ["50"] * 3, "Arm": ["Control"] * 3, "Years clear": ["2", "soon", "9"]})
    assert free_column_of(analysis, table) == "Years clear"
    shown = prediction_table(analysis, new_patients(analysis, table, "Years clear", 12.0)).frame
    expected = estimates(analysis, PATIENTS, free_for=24, ahead=12).loc["a"]
    assert (shown["Cured"][0], shown["Event within 1 year"][0]) == pytest.approx(
        tuple(expected[["cured", "event"]])
    )
    assert np.isnan(shown["Cured"][1]) and "not a time" in shown["Remarks"][1]
    assert "Too few" in shown["Remarks"][2] and not shown["Remarks"][0]
    in_days = table.rename(columns={"Years clear": "Days free"}).assign(**{"Days free": "730.5"})
    assert new_patients(analysis, in_days, "Days free").free_for == pytest.approx([24] * 3)


@pytest.mark.parametrize("name", ["Free T4", "Clear margins", "free_psa"])
def test_a_laboratory_value_is_not_taken_for_the_time_free(name):
    assert free_column_of(at_tau_half(True), PATIENTS.assign(**{name: 15})) is None


def test_a_series_of_times_goes_by_its_index():
    by_label = cm.prognosis(at_tau_half(True), PATIENTS, free_for=pd.Series({"b": 0, "a": 24}), ahead=6)
    pd.testing.assert_frame_equal(
        by_label, cm.prognosis(at_tau_half(True), PATIENTS, free_for=[24, 0], ahead=6)
    )


def test_where_the_first_screen_cannot_judge_cure_no_patient_is_given_a_chance_of_it():
    assert "cured" not in patient_sentence(analysed("nobody from the start"), 0, 12, 12)


def test_no_more_may_be_cured_than_may_be_event_free():
    """On e1684 a close model hardly determines the controls' incidence. Kaplan–Meier has at most 34%."""
    options = {"event": [1], "administrative": [0], "covariates": ["TRT", "AGE", "SEX"], "time_unit": "years"}
    cohort = cm.Cohort.from_frame(
        pd.read_csv(shared_file("e1684.csv")).dropna(), "FAILTIME", "FAILCENS", **options
    )
    tables = cm.analyse(cohort, "auto", stratum="TRT", checks="no_cure", workers=1).tables
    control = {
        name: tables[name].query("row == 0").set_index("quantity")["upper"]
        for name in ("prognosis", "predictions")
    }
    assert control["prognosis"]["cured"] <= control["prognosis"]["free"] < 0.36
    assert control["predictions"]["cure_probability"] == pytest.approx(control["prognosis"]["cured"])
    assert tables["cure_by_two"].query("group == '0' and quantity == 'cure_probability'")["upper"].max() < 0.4


def test_a_chance_that_could_be_nearly_anything_is_given_without_its_estimate():
    outlook = pd.DataFrame(
        [("event", 0.3, 0.2, 0.4, "ok"), ("cured", 0.9, 0.03, 0.96, "ok")],
        columns=["quantity", "estimate", "lower", "upper", "status"],
    )
    said = words.patient_sentence(at_tau_half(False), outlook, 12, 12)
    assert "cured is anywhere from 3% to 96%" in said and "90%" not in said and "30% (20% to 40%)" in said
