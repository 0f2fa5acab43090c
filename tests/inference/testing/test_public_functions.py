"""Whatever takes a fit takes an analysis, and a result prints its main numbers."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import curemodel as cm
from curemodel.inference.printing import printed
from tests.cohorts import simulated

PATIENT = pd.DataFrame({"age": [60], "arm": ["Control"]})
CALLS = {
    "bootstrap": lambda source: cm.bootstrap(source, 3, workers=1).coefficients,
    "check_fit": lambda source: cm.check_fit(source).table["gap_points"],
    "check_margins": lambda source: cm.check_margins(source, workers=1).table["delta_aic"],
    "compare_with_independence": lambda source: cm.compare_with_independence(source).statistic,
    "compare_with_no_cure": lambda source: cm.compare_with_no_cure(source).statistic,
    "covariate_contributions": lambda source: cm.covariate_contributions(source, workers=1).table[
        "statistic"
    ],
    "formal_fit_test": lambda source: cm.formal_fit_test(source, 2, workers=1).simulated,
    "profile_tau": lambda source: cm.profile_tau(source).log_likelihood,
}
CURVES = {
    "curves": lambda source: cm.curves(source, PATIENT, [12, 24], "survival"),
    "standardise": lambda source: cm.standardise(source, "arm", [12, 24]),
}


@pytest.fixture(scope="module")
def analysis():
    model = cm.Model("frank", terms={"latency": [], "censoring": []})
    return cm.analyse(simulated(), model, checks=["independence", "margins", "no_cure", "profile"], workers=1)


@pytest.mark.parametrize("name", CALLS)
def test_an_analysis_stands_for_its_fit(analysis, name):
    np.testing.assert_array_equal(CALLS[name](analysis), CALLS[name](analysis.fit))


@pytest.mark.parametrize("name", CURVES)
def test_an_analysis_gives_curves_the_wider_limits_of_its_ensemble(analysis, name):
    table, one_fit = CURVES[name](analysis), CURVES[name](analysis.fit)
    assert_frame_equal(table, CURVES[name](analysis.ensemble))
    assert (table["upper"] - table["lower"] > one_fit["upper"] - one_fit["lower"]).all()


@pytest.mark.parametrize("name", CALLS | CURVES)
def test_anything_else_is_refused_by_name(name):
    with pytest.raises(cm.CureModelError, match="analyse; found Cohort"):
        (CALLS | CURVES)[name](simulated())


def test_a_test_prints_its_p_value_and_all_its_notes(analysis):
    for test in (analysis.independence, analysis.checks["no_cure"]):
        text = " ".join(repr(test).split())
        assert f"p-value: {test.p_value:.3g}" in text and test.reference in text
        assert all(note in text for note in test.notes)


def test_a_profile_prints_no_interval_that_is_withheld(analysis):
    profile = analysis.profile
    assert f"{profile.interval[0][0]:.2f} to " in repr(profile)
    weighted = replace(profile.fit.cohort, weight=1.0 + np.arange(400) % 4, sampling=True)
    solution = replace(profile.fit.solution, covariance=np.nan * profile.fit.solution.covariance)
    withheld = replace(profile, fit=replace(profile.fit, cohort=weighted, solution=solution))
    assert "% interval" not in repr(withheld) and "gives no interval" in repr(withheld)


def test_a_long_result_is_cut_to_25_lines_and_says_how_much_is_missing():
    table = pd.DataFrame({"covariate": ["a long name\nin two lines " * 9] * 60, "value": 1234.5678})
    for paragraphs in (["Title"], ["word " * 2000]):
        lines = printed(*paragraphs, table=table).splitlines()
        assert len(lines) == 25 and max(map(len, lines)) <= 100
        shown = sum("1234.57" in line for line in lines)
        assert shown >= 4 and lines[-1] == f"… and {60 - shown} more rows"
