"""Names, units and recoded covariates, and new patients written as the file has them."""

import json

import numpy as np
import pandas as pd
import pytest

from curemodel.data.build import build_cohort
from curemodel.data.guessing.suggestions import suggest_order
from curemodel.data.mapping.mapping import Mapping
from curemodel.data.names import Names
from curemodel.data.patients import conform, prepared
from curemodel.data.relabelling import Relabelling, relabelling
from curemodel.data.summaries.baseline import baseline_table
from curemodel.errors import DataError
from tests.data.samples import clean, cohort_of

MERGED = {"site": {"Rectal": ["rectum"], "Other": ["None", "Côlon"]}}


def test_outcome_names_reach_the_baseline_table_and_sentences():
    cohort = cohort_of(clean(), event_name="Relapse", dependent_name="GvHD death")
    assert list(baseline_table(cohort))[2:] == ["Relapse", "GvHD death", "Administrative censoring"]
    assert cohort.names.in_text == ("relapse", "GvHD death", "administrative censoring")
    assert Names().in_text.of(1) == "the event"


def test_outcome_names_reach_the_cautions():
    table = pd.DataFrame({"time": [1, 2, 3, 4], "a": [1, 0, 0, 0], "b": [0, 1, 0, 0], "arm": list("AABB")})
    names = {"event_name": "Relapse", "dependent_name": "Dropout", "administrative_name": "Still well"}
    mapping = Mapping("time", event_column="a", dependent_column="b", covariates=("arm",), **names)
    said = " ".join(build_cohort(table, mapping).notes)
    assert all(x in said for x in ("no relapse at “B”", "no dropout at “B”", "counted as still well"))


def test_levels_are_merged_and_ordered():
    site = cohort_of(clean(), recode=MERGED, rename={"site": "Site of tumour"}).covariates["Site of tumour"]
    assert list(site.cat.categories) == ["Rectal", "Other"]
    assert (site == "Rectal").tolist() == (clean()["site"] == "Rectum").tolist()
    ordered = cohort_of(clean(), recode={"site": ["Rectum"]})
    assert list(ordered.covariates["site"].cat.categories) == ["Rectum", "Côlon", "None"]
    assert ordered.fingerprint == cohort_of(clean()).fingerprint and not ordered.preparation


def test_numbers_are_cut_logged_or_given_per_ten():
    age = clean()["age"]
    groups = pd.cut(age, [0, 50, 65, 200], right=False, labels=["<50", "50 to <65", "65+"])
    assert cohort_of(clean(), cut={"age": [65, 50]}).covariates["age"].tolist() == groups.tolist()
    np.testing.assert_allclose(2 ** cohort_of(clean(), logarithm="age").covariates["log2(age)"], age)
    tens = cohort_of(clean(), per={"age": 10}, rename={"age": "Age"})
    assert (tens.per("Age"), tens.per("site"), tens.covariates["Age"].tolist()) == (10, 1, age.tolist())


def test_the_mapping_keeps_the_order_of_levels_through_sorted_json():
    mapping = cohort_of(clean(), recode=MERGED, cut={"age": 60}, rename={"age": "A"}, time_step=1).mapping
    assert Mapping.from_dict(json.loads(json.dumps(mapping.to_dict(), sort_keys=True))) == mapping


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"recode": {"site": {"A": ["Rectum"], "B": ["Rectum"]}}}, "under both"),
        ({"recode": {"site": {"A": ["Lung"]}}}, "cannot be recoded"),
        ({"rename": {"age": "site"}}, "Two covariates"),
        ({"rename": {"sex": "Sex"}}, "is not a covariate"),
        ({"cut": {"age": [50]}, "logarithm": ["age"]}, "at once"),
        ({"cut": {"age": ["old"]}}, "takes numbers"),
        ({"cut": {"site": [1]}}, "other than a number"),
        ({"logarithm": ["x"], "covariates": ["x"]}, "no logarithm in the row with index 0"),
        ({"per": {"age": 0}}, "above zero"),
        ({"event_name": "Death", "dependent_name": "death"}, "same name"),
        ({"display_unit": "years"}, "own unit"),
        ({"display_unit": "years", "time_unit": "cycles"}, "cannot be shown"),
        ({"time_step": float("nan")}, "above zero"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(DataError, match=message):
        cohort_of(clean().assign(x=np.arange(90)), **options)


@pytest.mark.parametrize(
    "options",
    [
        {"recode": MERGED, "cut": {"age": [60]}},
        {"rename": {"age": "AGE", "site": "Where"}, "recode": MERGED},
        {"rename": {"age": "Years"}, "logarithm": ["age"]},
        {"cut": {"age": [50, 60]}, "recode": {"age": {"Young": ["<50"]}}, "rename": {"age": "Band"}},
    ],
)
def test_new_patients_may_be_written_either_way(options):
    cohort = cohort_of(clean(), **options)
    for frame in (clean(), cohort.covariates):
        pd.testing.assert_frame_equal(conform(prepared(frame, cohort), cohort.covariates), cohort.covariates)


def test_a_renamed_covariate_is_not_taken_from_another_column_of_the_file():
    table = clean().assign(onset=lambda x: x["age"] - np.arange(len(x)) % 7)
    cohort = cohort_of(table, covariates=["onset"], rename={"onset": "Age"})
    assert conform(prepared(table, cohort), cohort.covariates)["Age"].tolist() == table["onset"].tolist()
    with pytest.raises(DataError, match="Keep only one"):
        prepared(table.assign(Age=60), cohort)


@pytest.mark.parametrize(
    "steps",
    [
        {"recode": {"grade": {"1": [1, 2], "2": [3]}}},
        {"cut": {"grade": [3]}, "recode": {"grade": {"1": ["<3"], "2": ["3+"]}}},
    ],
)
def test_a_value_that_is_also_another_level_is_never_guessed(steps):
    table = clean().assign(grade=lambda x: 1 + np.arange(len(x)) % 3)
    cohort = cohort_of(table, covariates=["grade"], **steps)
    renamed = cohort_of(table, covariates=["grade"], rename={"grade": "Band"}, **steps)

    def levels(cohort, **columns):
        return conform(prepared(pd.DataFrame(columns), cohort), cohort.covariates).iloc[:, 0].tolist()

    assert levels(cohort, grade=[1, 2, 3]) == ["1", "1", "2"]
    assert levels(cohort, grade=cohort.covariates["grade"]) == cohort.covariates["grade"].tolist()
    assert (levels(renamed, grade=[2]), levels(renamed, Band=[2])) == (["1"], ["2"])
    with pytest.raises(DataError, match="“2” could be the level of that name"):
        levels(cohort, grade=[1, 2])


def test_a_relabelling_is_told_from_a_change():
    old = cohort_of(clean(), time_unit="days", time_step=1)
    names = {"Colon": ["Côlon"], "None": [], "Rectum": []}
    same = {"time_unit": "days", "time_step": 1, "event_name": "Relapse", "per": {"age": 10}}
    new = cohort_of(clean(), **same, display_unit="weeks", rename={"age": "Age"}, recode={"site": names})
    levels = {"site": {"Côlon": "Colon", "None": "None", "Rectum": "Rectum"}}
    assert relabelling(old, new) == Relabelling(1 / 7, {"age": "Age", "site": "site"}, levels)
    np.testing.assert_allclose(new.earliest * 7, old.earliest)
    for change in (
        {"recode": {"site": ["Rectum"]}},
        {"logarithm": ["age"], "per": None},
        {"time_step": None},
    ):
        assert relabelling(old, cohort_of(clean(), **same | change)) is None


@pytest.mark.parametrize(
    "order",
    [
        ["<=20", "20-50", ">50", "Unknown"],
        ["under 5 cm", "5 to 10 cm", "10 cm or more"],
        ["Stage 0", "Stage IB", "Stage IIC", "Stage III", "Stage V", "Stage IX"],
        ["Low risk", "Intermediate risk", "High risk"],
        ["Colon", "Low rectum", "Sigmoid"],
    ],
)
def test_levels_are_offered_in_their_order(order):
    assert suggest_order(sorted(order)) == order


def test_a_trials_control_is_suggested_as_the_reference():
    assert suggest_order(["Lev", "Lev+5FU", "Obs"]) == ["Obs", "Lev", "Lev+5FU"]
    assert suggest_order(["Active", "Placebo", "Unknown"]) == ["Placebo", "Active", "Unknown"]
