from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import curemodel as cm
from curemodel.cli import main
from curemodel.inference.observed.group_tests import log_rank_test
from curemodel.inference.observed.hazard_ratios import cause_specific_cox
from curemodel.report.render.text import plain_text
from curemodel.report.whole.document import document
from curemodel.studies.missing import INCOMPLETE, missing_marker, record, tables
from tests.imputation.cohorts import made, table
from tests.shared_data import shared_file

MODEL = cm.Model("independence", "weibull", "weibull")


@cache
def analysis():
    return cm.analyse(made(), "auto", stratum="histology", workers=1)


def blanked(name):
    frame = pd.read_csv(shared_file(f"{name}.csv"))
    if name == "mgus2":
        frame["status"] = frame["outcome"].map({"alive": 0, "progression": 1, "death": 2})
        frame.loc[2::3, "hgb"] = np.nan
        return made(frame, ["age", "sex", "hgb", "mspike"], time_unit="months")
    frame, deaths = (frame[frame["etype"] == x].reset_index(drop=True) for x in (1, 2))
    died = (deaths["status"] == 1) & (deaths["time"] == frame["time"])
    frame["status"] = np.where(frame["status"] == 1, 1, 2 * died)
    frame.loc[2::3, "nodes"] = np.nan
    return made(frame, ["rx", "age", "nodes", "differ"], categorical=["differ"], time_unit="days")


@pytest.mark.parametrize(("name", "outcome"), [("mgus2", 1), ("mgus2", 2), ("colon_trial", 1)])
def test_hazard_ratios_agree_with_mice_and_survival(name, outcome):
    reference = pd.read_csv(Path(__file__).parents[1] / "reference" / "imputation.csv")
    reference = reference.query("cohort == @name and outcome == @outcome").set_index("term")
    cohort, first = blanked(name), {"sex": "F", "rx": "Lev", "differ": "1"}
    effects = cause_specific_cox(cohort, outcome, {x: y for x, y in first.items() if x in cohort.covariates})
    terms = [x.covariate + level for x in effects for level in x.levels or [""]]
    estimate, se = (np.concatenate([getattr(x, y) for x in effects]) for y in ("log_ratio", "se"))
    theirs, count = reference.loc[terms], cohort.imputed.count
    # Three Monte Carlo errors: of a mean of so many imputations, and of their variance.
    assert len(terms) == len(reference)
    assert (abs(estimate - theirs["estimate"]) < 3 * np.sqrt(theirs["between"] * (1 / count + 1 / 200))).all()
    spread = theirs["between"] * np.sqrt(2 / (count - 1) + 2 / 199) / (2 * theirs["se"])
    assert (abs(se - theirs["se"]) < 3 * spread + 0.005 * theirs["se"]).all()


def test_one_fit_to_the_stacked_rows_is_rubins_rules_over_a_fit_to_each():
    cohort = made()
    stacked, each = cm.fit(cohort, MODEL), [cm.fit(x, MODEL).solution for x in cohort.completed()]
    estimates = np.array([x.coefficients for x in each])
    within = np.mean([np.diag(x.covariance) for x in each], axis=0)
    se = np.sqrt(within + (1 + 1 / len(each)) * estimates.var(axis=0, ddof=1))
    incidence = stacked.design.positions("incidence")
    # They agree to first order.
    assert (abs(stacked.solution.coefficients - estimates.mean(axis=0)) < 0.15 * se)[incidence].all()
    assert_allclose(np.sqrt(np.diag(stacked.solution.covariance))[incidence], se[incidence], rtol=0.05)
    assert (se / np.sqrt(within))[incidence].max() > 1.1


def test_imputing_mends_the_share_cured_that_leaving_out_gets_wrong():
    frame, truth = missing_marker(np.random.default_rng(1), 4000), INCOMPLETE["missing_marker"].cured
    kept, lost = (
        cm.fit(made(frame, ["stage", "marker"], incomplete=way), MODEL).solution.overview.cure_probability
        for way in ("impute", "exclude")
    )
    # Three standard errors of a share among 4,000.
    assert truth == pytest.approx(0.482, abs=1e-3) and abs(kept - truth) < 0.025 and lost > truth + 0.08


def test_with_nothing_missing_imputing_changes_nothing():
    whole = table().dropna().reset_index(drop=True)
    kept, plain = made(whole), made(whole, incomplete="exclude")
    assert kept.imputed is None and kept.fingerprint == plain.fingerprint
    assert kept.messages == plain.messages and kept.preparation == plain.preparation
    first, second = (cm.analyse(x, MODEL, checks="none", workers=1) for x in (kept, plain))
    assert first.answer.text == second.answer.text
    assert_allclose(first.fit.solution.covariance, second.fit.solution.covariance, rtol=1e-9)


def test_the_bootstrap_has_the_spread_of_rubins_rules_whatever_the_workers_and_the_order():
    fitted = cm.fit(made(), MODEL)
    other = cm.fit(made(table().iloc[::-1].reset_index(drop=True)), MODEL)
    first, second = cm.bootstrap(fitted, 100, seed=2, workers=1), cm.bootstrap(other, 100, seed=2, workers=2)
    assert_allclose(first.coefficients, second.coefficients, atol=1e-6)
    incidence = fitted.design.positions("incidence")
    # A standard deviation of 100 draws is known to 7%.
    assert_allclose(
        first.coefficients.std(axis=0)[incidence],
        np.sqrt(np.diag(fitted.solution.covariance))[incidence],
        rtol=0.25,
    )


@pytest.mark.parametrize(
    "options",
    [
        {"time_step": 1},
        {"entry": "entry"},
        {"weight": "weight"},
        {"weight": "weight", "weight_kind": "sampling"},
    ],
    ids=["whole units", "late entry", "counts", "sampling"],
)
def test_it_works_with_every_kind_of_follow_up(options):
    frame = table().assign(
        entry=lambda x: np.minimum(x["time"] / 2, 0.1) * (x.index % 2), weight=lambda x: 1 + x.index % 3
    )
    if "time_step" in options:
        frame["time"] = np.floor(frame["time"])
    found = cm.analyse(made(frame, **options), MODEL, checks="none", stratum="arm", workers=1)
    assert found.cohort.observed.patients == (
        frame["weight"].sum() if options == {"weight": "weight"} else 400
    )
    for figure in (found.answer.cure_probability, *found.answer.groups.event_free.values()):
        assert figure.lower < figure.estimate < figure.upper < figure.lower + 0.35
    # Three standard errors of a share among 400.
    assert found.answer.cure_probability.estimate == pytest.approx(
        INCOMPLETE["missing_confounder"].cured, abs=0.08
    )


def test_an_observed_test_leaves_out_those_whose_group_is_not_known():
    known = made(covariates=["histology"], incomplete="exclude")
    assert log_rank_test(made(), "histology", 1).statistic == pytest.approx(
        log_rank_test(known, "histology", 1).statistic
    )


def test_the_report_names_the_method_and_shows_the_complete_cases_beside_the_answer():
    text = " ".join(plain_text(document(analysis()).sections).split())
    complete = cm.fit(made(incomplete="exclude"), analysis().fit.model)
    found = analysis().checks["missing"]
    assert found.patients == len(complete.cohort)
    assert found.cured == pytest.approx(complete.solution.overview.cure_probability, abs=1e-5)
    for words in (
        "missing at random",
        "chained equations",
        "Complete cases only",
        "Recorded and imputed values",
    ):
        assert words in text
    assert f"the {table()['histology'].isna().sum()} who lack histology are in no group" in text
    assert f"{len(analysis().cohort.stacked[0]):,}" not in text


def test_it_reopens_to_the_same_numbers_and_holds_no_patients_values(tmp_path):
    cm.save_analysis(analysis(), tmp_path / "saved.json")
    again = cm.load_analysis(tmp_path / "saved.json", table().iloc[::-1])
    assert (
        again.answer.text == analysis().answer.text
        and again.answer.groups.text == analysis().answer.groups.text
    )
    assert again.checks["missing"] == analysis().checks["missing"]
    saved = (tmp_path / "saved.json").read_text()
    assert (
        sum(f" {x}," in saved or f"[{x}," in saved or f",{x}," in saved for x in table()["marker"].dropna())
        < 5
    )


def test_the_command_line_imputes_and_otherwise_says_how_to(tmp_path, capsys):
    table().to_csv(file := tmp_path / "gaps.csv", index=False)
    given = [
        "fit",
        str(file),
        "--time",
        "time",
        "--status",
        "status",
        "--event",
        "1",
        "--otherwise",
        "administrative",
    ]
    given += ["--covariates", "marker", "--latency", "weibull", "--checks", "none", "--workers", "1"]
    assert main(given) == 0
    assert "--incomplete impute" in capsys.readouterr().err
    assert main([*given, "--incomplete", "impute", "--impute-from", "arm"]) == 0
    assert "stay in with imputed values" in capsys.readouterr().err


def test_the_study_sets_each_estimate_beside_its_own_truth():
    scenario = INCOMPLETE["missing_confounder"]
    found = record(scenario, scenario.sample(3, 0))
    for (estimate, lower, upper), truth in zip(
        found["intervals"], [scenario.cured, *scenario.log_odds.values()], strict=True
    ):
        assert abs(estimate - truth) < upper - lower
    assert "histology: C" in tables({scenario.name: [found]})[0]
