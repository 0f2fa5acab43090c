import json
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest

import curemodel as cm
from curemodel.analysis import cross_validation
from curemodel.analysis.running import with_view
from curemodel.analysis.saved.file import Saved, saved_bytes
from curemodel.analysis.scoring import with_scores
from curemodel.commands.json_output import as_json
from curemodel.inference.scoring import folds
from curemodel.model.examples import trial as trial_table
from curemodel.report.whole.script import python_script
from curemodel.results.new_patients import new_patients
from curemodel.studies.scoring import PREDICTORS
from tests.analysis.samples import trial
from tests.shared_data import shared_file

PLAIN = cm.Model("independence", terms={"latency": [], "censoring": []})
TABLE, OTHERS = cm.simulated_example("trial"), trial_table(500, 7)
GAPS = TABLE.assign(Age=TABLE["Age"].mask(TABLE.index % 4 == 0), Born=2000 - TABLE["Age"])


def fitted(table=TABLE, model=PLAIN, seed=1, **options):
    return cm.analyse(trial(table, **options), model, checks="none", horizon=24, seed=seed, workers=1)


def crossed(analysis):
    return cm.validate(analysis, workers=1)


@cache
def plain():
    return fitted()


def test_the_published_validation_is_matched():
    first, second = (pd.read_csv(shared_file(f"breast_{x}.csv")) for x in ("development", "validation"))
    roles = {"event": [1], "dependent": [2], "administrative": [0], "covariates": list(first)[2:]}
    analysis = cm.analyse(
        cm.Cohort.from_frame(first, "time", "status", **roles), "auto", checks="none", workers=1
    )
    scored = cm.validate(analysis, second, horizon=5)
    found = scored.table.set_index("measure")["estimate"]
    # Van Geloven and others, BMJ 2022, for a cause-specific Cox model: near, as ours is another model.
    assert found["auc"] == pytest.approx(0.71, abs=0.03)
    assert found["brier"] == pytest.approx(0.09, abs=0.01)
    assert scored.scores.faults == ("too_high",)


def test_the_risk_is_the_share_of_such_patients_who_have_the_event_first_under_the_copula():
    analysis, many = fitted(trial_table(4000, 3), cm.Model()), trial_table(8000, 4)
    # Nobody's follow-up ends this early, so the outcome can be counted.
    horizon = many.loc[many["Status"] == "Completed follow-up", "Months"].min()
    risks = cm.validate(analysis, many, horizon).risks
    had = (many["Status"] == "Relapsed") & (many["Months"] <= horizon)
    # Two standard errors of the difference between shares of 4,000 and of 8,000.
    assert risks.mean() == pytest.approx(had.mean(), abs=0.02)
    alone = 1 - cm.curves(
        analysis.fit, many[:200].assign(Age=many["Age"].clip(45, 70)), [horizon], "survival"
    )
    assert alone["estimate"].mean() > had.mean() + 0.04


def test_useless_covariates_are_seen_through():
    found, model = [], replace(PLAIN, latency="lognormal")
    for number in range(4):
        analysis = cm.analyse(PREDICTORS["useless"].sample(2, number), model, checks="none", workers=1)
        found.append(cm.validate(analysis, horizon=5, workers=1))
    # Two standard errors of a mean of four above chance. Their apparent AUC is about 0.6.
    assert np.mean([x.table["estimate"][0] for x in found]) < 0.55
    for scored in found:
        calibration = scored.verdict["calibration"]
        assert calibration.code == "risks_may_be_too_extreme" or calibration["remedy"] == "simplify"


@pytest.mark.parametrize("options", [{}, {"incomplete": "impute", "impute_from": ["Born"]}])
def test_one_seed_gives_one_result_whatever_the_order_of_the_rows(options):
    table = GAPS if options else TABLE
    order = np.random.default_rng(1).permutation(len(table))
    first, second = (crossed(fitted(x, **options)) for x in (table, table.iloc[order]))
    pd.testing.assert_frame_equal(first.table, second.table, check_exact=True)
    assert np.corrcoef(first.risks[order], second.risks)[0, 1] > 0.999  # Twins may swap their folds.


def test_workers_change_nothing_and_the_seed_does():
    here = crossed(plain())
    pd.testing.assert_frame_equal(cm.validate(plain(), workers=2).table, here.table)
    assert not np.allclose(crossed(fitted(seed=2)).risks, here.risks)


def test_counts_score_as_repeated_rows_do():
    coarse = TABLE.assign(Months=np.ceil(TABLE["Months"] / 12) * 12, Age=TABLE["Age"] // 20)
    coarse = coarse[["Months", "Status", "Age", "Arm"]]
    counts = coarse.groupby(list(coarse), observed=True).size().reset_index(name="N")
    units = {"time_step": 12, "time_rounding": "up"}
    each, counted = crossed(fitted(coarse, **units)), crossed(fitted(counts, weight="N", **units))
    assert len(counted.risks) < len(each.risks) / 3
    pd.testing.assert_frame_equal(each.table, counted.table, atol=1e-6)  # The fits' own tolerance.


def test_a_rows_patients_are_dealt_by_chance_and_each_outcome_evenly():
    cohort = cm.Cohort([1, 1, 2], [1, 1, 0], pd.DataFrame({"x": [0.0, 1, 2]}), weight=[100, 100, 50])
    dealt = folds.held_out_shares(cohort.observed, cohort.covariates, 1) * cohort.weight[:, None]
    assert dealt[0] + dealt[1] == pytest.approx(20) and dealt[2] == pytest.approx(5)
    assert dealt[0].std() > 1


def test_entry_and_sampling_weights_reach_the_folds(monkeypatch):
    table = TABLE.assign(W=[1.0, 2.5] * 200, Entry=TABLE["Months"].clip(upper=9) * (TABLE.index % 3 == 0) / 2)
    analysis, seen = fitted(table, entry="Entry", weight="W", weight_kind="sampling"), []
    monkeypatch.setattr(cross_validation, "_chosen", lambda cohort, _: seen.append(cohort) or analysis.fit)
    cross_validation.cross_validate(analysis, 24, cross_validation.InProcess())
    assert all(x.sampling and len(x) == 360 and np.ptp(x.weight) for x in seen)
    assert sum(x.entry.sum() for x in seen) == pytest.approx(9 * table["Entry"].sum())


def test_a_held_out_patients_outcome_does_not_reach_their_imputed_covariate():
    """The marker is nearly the outcome, so imputing it from the outcome would rank the patients."""
    had = ((TABLE["Status"] == "Relapsed") & (TABLE["Months"] <= 24)).to_numpy()
    lacking = TABLE.index % 2 == 0
    table = TABLE.assign(Marker=np.where(lacking, np.nan, had + np.random.default_rng(1).normal(0, 0.4, 400)))
    analysis = fitted(table, covariates=["Marker"], incomplete="impute")

    def correlation(values, rows):
        return np.corrcoef(values[rows], had[rows])[0, 1]

    risks = crossed(analysis).risks
    assert min(correlation(analysis.cohort.covariates["Marker"], lacking), correlation(risks, ~lacking)) > 0.6
    assert abs(correlation(risks, lacking)) < 0.21  # Three standard errors.


def test_each_fold_chooses_again_or_the_result_says_that_it_did_not(monkeypatch):
    models, sizes = [PLAIN, replace(PLAIN, latency="lognormal")], []
    ranked, choose = fitted(model=models), cross_validation.select
    monkeypatch.setattr(
        cross_validation,
        "select",
        lambda x, among, **k: sizes.append((len(x), len(among))) or choose(x, among, **k),
    )
    assert [x.code for x in crossed(ranked).messages] == ["crude_risk"] and sizes == [(360, 2)] * 10
    other = ranked.selection.fits[1].model
    with pytest.warns(cm.DataWarning, match="could not repeat"):
        crossed(cm.analyse(ranked.cohort, models, adopt=other, checks="none", workers=1))
    assert len(sizes) == 10


def test_the_automatic_choice_is_made_again_without_the_patients_held_out(monkeypatch):
    sizes, analysis = [], replace(plain(), settings=replace(plain().settings, auto=True))
    monkeypatch.setattr(cross_validation, "choose", lambda cohort, *_: sizes.append(len(cohort)) or analysis)
    crossed(analysis)
    assert sizes == [360] * 10


def test_a_level_that_one_patient_has_is_left_out_and_told():
    table = TABLE.assign(Arm=np.where(TABLE.index == 5, "Alone", TABLE["Arm"]))
    with pytest.warns(cm.DataWarning, match="leave out 1 patient"):
        scored = crossed(fitted(table))
    assert list(np.flatnonzero(scored.risks.isna())) == [5] and scored.scores.patients == 399


def test_without_covariates_the_folds_are_not_taken_for_a_ranking():
    analysis = fitted(covariates=[])
    for scored in (crossed(analysis), cm.validate(analysis, OTHERS)):
        assert scored.table["estimate"][0] == 0.5 and np.isnan(scored.table["estimate"][4])
        assert scored.verdict["calibration"].code != "risks_may_be_too_extreme"
        assert not {"too_extreme", "too_alike"} & set(scored.scores.faults)
    assert not with_scores(analysis, 1).checks


def test_the_check_is_saved_without_any_patients_risk_and_reaches_the_json_and_the_script():
    done, scored = with_scores(plain(), 1), cm.validate(plain(), risk="net", workers=1)
    content = saved_bytes(done)
    assert not [x for x in scored.risks if f"{x:.9f}"[:-1].encode() in content]
    found = json.loads(json.dumps(as_json(Saved.from_bytes(content).reopen(done.cohort)), allow_nan=False))
    assert found["checks"]["predictions"]["table"] == scored.table.to_dict("records")
    assert b'"predictions"' in python_script(done, "data.csv")


def test_a_refusal_is_kept_until_another_horizon_is_scored():
    def at(analysis, horizon):
        return with_scores(with_view(analysis, replace(analysis.settings.view, horizon=horizon)), 1)

    refused = at(plain(), 500.0)
    assert "earlier horizon" in refused.failures["predictions"]
    again = at(refused, 12.0)
    assert again.checks["predictions"].horizon == 12 and not again.failures


def test_other_patients_who_cannot_be_scored_keep_their_place_and_are_told():
    table = OTHERS.astype({"Arm": object, "Age": float}).set_axis(range(1000, 1500))
    table.loc[1001, "Arm"], table.loc[1002, "Age"], table.loc[1003, "Age"] = "Placebo", np.nan, 999
    table.loc[1004, "Months"] = np.nan
    analysis = fitted(missing={"Age": [999]})
    with pytest.warns(cm.DataWarning, match="(?s)time missing.*leave out 3 patients.*“Placebo”"):
        scored = cm.validate(analysis, table)
    assert list(scored.risks.index[scored.risks.isna()]) == [1001, 1002, 1003]
    pd.testing.assert_frame_equal(scored.table, cm.validate(analysis, table.drop(range(1001, 1005))).table)


def test_other_patients_are_read_by_the_cohorts_rules():
    options = {"cut": {"Age": [60]}, "rename": {"Age": "Band"}, "display_unit": "years"}
    analysis = cm.analyse(trial(**options), PLAIN, checks="none", workers=1)
    one_arm = OTHERS[(OTHERS["Arm"] == "Control")]
    in_months = cm.validate(fitted(cut={"Age": [60]}), one_arm, 24).table
    pd.testing.assert_frame_equal(cm.validate(analysis, one_arm, 2).table, in_months, atol=1e-5)


def test_a_subset_is_kept_unless_it_is_what_sets_the_other_patients_apart():
    subset = [{"column": "Site", "values": ["A"]}, {"column": "Age", "minimum": 50}]
    analysis = fitted(TABLE.assign(Site="A", N=2), subset=subset, weight="N")
    with pytest.warns(cm.DataWarning, match="(?s)outside the subset.*no column “N”.*Site.*not applied"):
        scored = cm.validate(analysis, OTHERS.assign(Site="B"))
    assert scored.scores.patients == (OTHERS["Age"] >= 50).sum()


@pytest.mark.parametrize("table", [TABLE, TABLE[:200], pd.concat([TABLE, OTHERS])])
def test_the_cohorts_own_patients_do_not_pass_for_others(table):
    with pytest.warns(cm.DataWarning, match="the cohort's own"):
        scored = cm.validate(plain(), table.drop(columns="Patient", errors="ignore"))
    assert scored.verdict.code == "scored_on_own_patients"


def test_the_result_prints_its_scores_and_its_verdict_in_a_few_lines():
    scored = crossed(plain())
    lines = repr(scored).splitlines()
    assert len(lines) <= 25 and max(map(len, lines)) < 80
    assert lines[1].split() == ["auc", f"{scored.table['estimate'][0]:.3f}"]
    assert scored.text[:40] in repr(scored)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ((OTHERS, -1), "above zero"),
        ((OTHERS.drop(columns="Status"),), "no column called “Status”"),
        ((OTHERS.assign(Arm="Other"),), "No patient has both"),
        ((OTHERS[:15],), "Scoring needs 10"),
        (("others.csv",), "must be a DataFrame"),
    ],
)
def test_refusals(arguments, words):
    with pytest.raises(cm.CureModelError, match=words):
        cm.validate(plain(), *arguments)


def test_other_patients_may_have_a_row_for_each_endpoint():
    wide = cm.simulated_example("transplant").rename_axis("id").reset_index()
    pairs = {"relapse": ["Relapse", "Days to relapse"], "death": ["Death", "Days to death"]}
    long = pd.concat(
        [
            wide[["id", "Age", *x]].set_axis(["id", "Age", "had", "days"], axis=1).assign(kind=kind)
            for kind, x in pairs.items()
        ]
    )
    names = ["event_column", "event_time", "dependent_column", "dependent_time"]
    ways = [
        (wide, dict(zip(names, [*pairs["relapse"], *pairs["death"]], strict=True))),
        (
            long,
            dict(zip(names, ["had relapse", "days relapse", "had death", "days death"], strict=True))
            | {"combine_rows": "id", "spread": "kind"},
        ),
    ]
    tables = []
    for table, options in ways:
        cohort = cm.Cohort.from_frame(table[table.id < 350], covariates=["Age"], **options)
        analysis = cm.analyse(cohort, cm.Model("independence"), checks="none", horizon=1000, workers=1)
        tables.append(new_patients(analysis, table[table.id >= 350]).scored.table)
    pd.testing.assert_frame_equal(*tables)
