"""Immortal time, and the landmark analysis that removes it."""

import numpy as np
import pandas as pd
import pytest

import curemodel as cm
from curemodel.analysis.defaults import default_stratum
from curemodel.data.other_patients import follow_up_in
from curemodel.data.patients import prepared
from curemodel.data.summaries.immortal_time import immortal_time
from curemodel.report.answer.first_page import answer_blocks, picture_blocks
from curemodel.wording.cautions import advice_for, flattered_group
from tests.collection.tables import (
    COLUMNS,
    FROM_R,
    after_the_button,
    codes,
    cohort_of,
    myeloid_table,
    quickly,
    table,
)

SMALL = pd.DataFrame(
    {
        "time": [1, 2, 2, 3, 4, 5, 6, 7],
        "status": [1, 2, 0, 1, 1, 0, 1, 2],
        "given": [0.5, np.nan, 1, 2, 2.5, np.nan, 1, np.nan],
    }
)


def test_a_case_solved_on_paper():
    cohort = cohort_of(SMALL, landmark=2, by_landmark=["given"])
    assert cohort.time.tolist() == [1, 2, 3, 4, 5] and cohort.landmark == 2
    assert cohort.covariates["given"].tolist() == ["Yes", "No", "No", "Yes", "No"]
    assert [step.count for step in cohort.exclusions] == [1, 1, 1] and not cohort.flow.rows - 8


def test_dates_and_another_unit_give_the_same_cohort():
    start = pd.Timestamp("2015-03-01")
    dates = {name: start + pd.to_timedelta(100 * SMALL[name], "D") for name in ("time", "given")}
    rows = SMALL.assign(start=start, **dates)
    options = {"time": None, "start": "start", "end": "time", "time_unit": "days", "display_unit": "years"}
    cohort = cohort_of(rows, landmark=200, by_landmark=["given"], **options)
    assert cohort.time * 3.6525 == pytest.approx([1, 2, 3, 4, 5]) and cohort.landmark == pytest.approx(
        200 / 365.25
    )
    assert cohort.covariates["given"].tolist() == ["Yes", "No", "No", "Yes", "No"]


def test_late_entry_a_horizon_and_whole_units_count_from_the_landmark():
    late = cohort_of(SMALL.assign(entry=[0, 0, 0, 1, 3, 0, 0, 4]), landmark=2, entry="entry", censor_at=6.5)
    assert (late.entry.tolist(), late.time.tolist()) == ([0, 1, 0, 0, 2], [1, 2, 3, 4, 4.5])
    # Two completed units are past the landmark at 2, for an outcome and for a treatment alike.
    whole = cohort_of(SMALL, landmark=2, by_landmark=["given"], time_step=1)
    assert whole.earliest.tolist() == [0, 0, 1, 2, 3, 4, 5]
    assert whole.covariates["given"].tolist() == ["No", "Yes", "No", "No", "No", "Yes", "No"]


def test_an_unknown_time_is_missing_and_not_never():
    rows = SMALL.assign(given=[0.5, "", 1, 2, "unknown", "", 1, ""])
    assert len(cohort_of(rows, landmark=2, by_landmark=["given"])) == 4


@pytest.mark.parametrize(
    ("options", "named"),
    [
        ({"by_landmark": ["given"]}, "by a landmark"),
        ({"landmark": 6}, "after the landmark"),
        ({"landmark": 2, "censor_at": 2}, "before the landmark"),
        ({"landmark": 1.5, "time_step": 1}, "whole number of steps"),
        ({"landmark": 2, "by_landmark": ["given"], "cut": {"given": [1]}}, "No or Yes"),
        ({"landmark": -1}, "above zero"),
    ],
)
def test_what_cannot_be_done_is_refused_by_name(options, named):
    with pytest.raises(cm.CureModelError, match=named):
        cohort_of(SMALL, **options)


def test_the_landmark_on_myeloid_agrees_with_r():
    cohort = cohort_of(myeloid_table(), landmark=183, by_landmark=["txtime"], time_unit="days")
    assert (len(cohort), (cohort.covariates["txtime"] == "Yes").sum()) == (494, 192)
    ratios = quickly(cohort).tables["hazard_ratios"].query("model == 'cox'").set_index("outcome")
    for outcome in ("event", "either"):
        for number in ("estimate", "lower", "upper"):
            # Both searches stop within about 1e-7.
            assert ratios.loc[outcome, number] == pytest.approx(
                FROM_R[f"landmark {outcome} {number}"], rel=1e-6
            )


def test_a_treatment_given_later_is_withheld_and_its_button_compares_from_a_landmark():
    rows = table("immortal_time")
    before = quickly(cohort_of(rows, ["age", "arm"]), "arm")
    assert before.answer.groups.verdict == "withheld" and before.assumed.objection.code == "immortal_time"
    assert before.tables["differences"].empty and flattered_group(before)
    after = after_the_button(before, rows, "immortal_time")
    free = rows[rows["time"] > 0.5]
    assert after.cohort.covariates["arm"].tolist() == np.where(free["given_at"] <= 0.5, "B", "A").tolist()
    assert after.answer.groups.verdict == "unclear" and "immortal_time" not in codes(after)
    assert "at 6 months" in answer_blocks(after)[0].lead
    (panel,) = picture_blocks(after)[0].panels
    assert "landmark" in panel.x.title and not panel.title
    # 40% of all are cured, so among those still free it is 0.4 over the share still free.
    still_free = 1 + 0.6 * np.expm1(-((0.5 / 1.5) ** 1.1))
    assert after.answer.cure_probability.lower < 0.4 / still_free < after.answer.cure_probability.upper


def test_without_the_column_it_is_noticed_from_the_outcomes_unless_randomised():
    cohort = cohort_of(table("immortal_time_undated"), ["age", "arm"])
    analysis = quickly(cohort, "arm")
    assert analysis.answer.groups.verdict == "withheld"
    assert (advice_for(analysis)[0].code, advice_for(analysis)[0].action.kind) == ("immortal_time", "data")
    assert "immortal_time" not in codes(quickly(cohort, randomised="arm"))


def test_a_later_treatment_that_is_only_adjusted_for_is_named_too():
    rows = table("immortal_time").assign(sex=lambda x: np.where(x.index % 2, "F", "M"))
    analysis = quickly(cohort_of(rows, ["sex", "arm"]), "sex")
    assert "immortal_time" in codes(analysis) and analysis.answer.groups.verdict != "withheld"


@pytest.mark.parametrize(
    ("column", "sign"),
    [("Years since quitting", 1), ("Dose", 1), ("Time of surgery", -1), ("chemo_end_time", 1)],
)
def test_other_columns_that_only_one_group_has_are_no_times_of_joining(column, sign):
    rows = table("either_risk_factor")
    rows[column] = np.where(rows["arm"] == "B", sign * 0.5, np.nan)
    assert immortal_time(cohort_of(rows, ["arm"]), "arm") is None


def test_a_time_of_treatment_is_no_covariate_until_it_is_judged_at_a_landmark():
    rows = myeloid_table()
    columns = dict.fromkeys(COLUMNS) | {"time": "futime", "event_time": "rltime", "dependent_column": "death"}
    options = {"time_unit": "days", "incomplete": "impute", "per": {"txtime": 30}}
    before = quickly(cohort_of(rows, ["trt", "txtime"], **columns, **options), "trt")
    after = after_the_button(before, rows, "immortal_time")
    assert (
        list(after.cohort.covariates["txtime"].cat.categories) == ["No", "Yes"] and not after.cohort.imputed
    )
    before_the_start = rows.assign(txtime=np.where(rows.index % 3, 30 + rows.index % 200, np.nan))
    cohort = cohort_of(before_the_start, ["txtime"], time_unit="days", incomplete="impute")
    assert immortal_time(cohort, "txtime") is None


def test_the_covariate_of_the_landmark_is_compared_and_its_groups_are_explained():
    cohort = cohort_of(myeloid_table(), ["trt"], landmark=183, by_landmark=["txtime"], time_unit="days")
    assert default_stratum(cohort, list(cohort.covariates), None) == "txtime"
    assert "as they stood at the landmark" in quickly(cohort, "txtime").answer.groups.text


def test_other_patients_are_judged_by_the_same_landmark():
    cohort = cohort_of(table("immortal_time"), landmark=0.5, by_landmark=["given_at"])
    fit = cm.fit(cohort, cm.Model("independence"))
    as_times, as_levels = ({"given_at": values} for values in ([0.3, 0.7, np.nan], ["Yes", "No", "No"]))
    pd.testing.assert_frame_equal(fit.predict(pd.DataFrame(as_times)), fit.predict(pd.DataFrame(as_levels)))
    others = table("immortal_time", seed=2)
    assert len(follow_up_in(others, cohort)) == (others["time"] > 0.5).sum()


def test_a_life_table_ages_the_patients_to_the_landmark():
    rows = table("miscoded_deaths").query("time > 4")
    landmark, entering = cohort_of(rows, landmark=4), cohort_of(rows.assign(entry=4), entry="entry")
    expected = (
        quickly(x, population={"table": "simulated"}).other_deaths.smr.expected for x in (landmark, entering)
    )
    assert next(expected) == pytest.approx(next(expected))


def test_times_that_look_like_an_arms_codes_are_still_times():
    rows = table("immortal_time").assign(arm=lambda x: (x["arm"] == "B").astype(int))
    after = after_the_button(quickly(cohort_of(rows, ["arm"])), rows, "immortal_time")
    assert prepared(pd.DataFrame({"given_at": [0, 1, np.nan]}), after.cohort)["arm"].tolist() == [
        "1",
        "0",
        "0",
    ]
