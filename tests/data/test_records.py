"""What a cohort records, and what is made from it."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest

from curemodel.data.build import excluded_rows
from curemodel.data.cohort import Cohort
from curemodel.data.mapping.mapping import Mapping
from curemodel.data.patients import conform
from curemodel.data.summaries.baseline import baseline_table
from curemodel.errors import DataError
from curemodel.reading.options import Reading
from curemodel.reading.reader import read, read_table
from tests.data.samples import (
    as_csv,
    assert_same,
    changed,
    clean,
    cohort_of,
    dated,
    expected,
)


def test_subsets_and_the_flow_account_for_every_row():
    frame = changed("age", 40, "NA", changed("time", 41, 0, dated().assign(age=np.arange(90) % 45 + 10)))
    table = read(as_csv(frame).encode(), Reading())
    subset = [
        {"column": "dx", "minimum": 2001, "maximum": "2001-02-24"},
        {"column": "site", "values": ["côlon", "None"]},
        {"column": "time", "maximum": 2000},
    ]
    cohort = cohort_of(table, subset=subset)
    inside = frame[31:86].query("site != 'Rectum' and 0 < time <= 2000 and age != 'NA'")
    assert_same(cohort, expected(inside))
    assert cohort.rows.tolist() == (inside.index + 2).tolist()
    gone = excluded_rows(table, cohort.mapping)
    assert sorted([*gone["Row number"], *cohort.rows]) == list(range(2, 92))
    assert gone["Reason excluded"].value_counts().to_dict() == {e.reason: e.count for e in cohort.exclusions}
    assert gone.set_index("Row number").loc[41, "Reason excluded"] == "time of zero"


def test_options_replay_from_json():
    subset = [{"column": "age", "minimum": 45}, {"column": "site", "values": ["None", "Rectum"]}]
    content, reading = as_csv(sep="~").encode(), Reading(delimiter="~")
    cohort = cohort_of(content, reading, subset=subset, missing={"age": [-9]}, dependent_is_death=True)
    saved = json.loads(json.dumps([cohort.reading.to_dict(), cohort.mapping.to_dict()]))
    assert (Reading.from_dict(saved[0]), Mapping.from_dict(saved[1])) == (reading, cohort.mapping)
    assert_same(Cohort.from_frame(read_table(content, **saved[0]), **saved[1]), cohort)


@pytest.mark.parametrize("saved", [[], {"encoding": "rot13"}, {"header_row": "2"}, {"delimiter": ";;"}])
def test_damaged_reading_options_are_refused(saved):
    with pytest.raises(DataError):
        Reading.from_dict(saved)


def test_the_fingerprint_follows_the_values_only():
    original = cohort_of(clean()).fingerprint
    # Saved analyses hold fingerprints, so this value must never change.
    assert original == "b682f837b3dffa485b4692a4b60aae0b808d9e8530440b9290b699167ceca7d7"
    assert cohort_of(clean()[::-1], covariates=["site", "age"]).fingerprint == original
    assert cohort_of(clean().assign(time=np.nextafter(clean()["time"], 0))).fingerprint == original
    edits = [("time", 1.0), ("status", 1), ("age", 20), ("site", "None")]
    assert len({original, *(cohort_of(changed(name, 2, value)).fingerprint for name, value in edits)}) == 5


def test_a_cohort_is_read_only_and_carries_no_other_column():
    packed = pickle.dumps(cohort_of(as_csv(clean().assign(name="Confidential"))))
    assert b"Confidential" not in packed
    with pytest.raises(ValueError, match="read-only"):
        pickle.loads(packed).time[0] = 1


def test_baseline_table_by_hand():
    covariates = pd.DataFrame({"age": [50.0, 60, 70, 80], "sex": pd.Categorical(list("FFFM"))})
    table = baseline_table(Cohort([1, 2, 300, 4000], [1, 1, 0, 0], covariates, "days"))
    assert table.set_index("Characteristic").to_dict("list") == {
        "All": ["4 (100.0%)", "151 (1.75 to 1225)", "65 (57.5 to 72.5)", "3 (75.0%)", "1 (25.0%)"],
        "Event": ["2 (50.0%)", "1.5 (1.25 to 1.75)", "55 (52.5 to 57.5)", "2 (100.0%)", "0 (0.0%)"],
        "Administrative censoring": [
            *["2 (50.0%)", "2150 (1225 to 3075)", "75 (72.5 to 77.5)", "1 (50.0%)", "1 (50.0%)"]
        ],
    }


def test_a_number_with_two_values_is_counted_in_the_baseline_table():
    table = baseline_table(Cohort([1, 2, 3, 4], [1, 1, 0, 0], pd.DataFrame({"smoker": [1.0, 0, 0, 0]})))
    assert table.iloc[2:].to_numpy().tolist() == [
        ["smoker: 0, n (%)", "3 (75.0%)", "1 (50.0%)", "2 (100.0%)"],
        ["smoker: 1, n (%)", "1 (25.0%)", "1 (50.0%)", "0 (0.0%)"],
    ]


def test_patients_take_the_cohorts_types():
    covariates = expected().covariates
    frame = pd.DataFrame(
        {"x": 0, "Site": [" rectum", None, "None"], "age": ["63 years", 70, "NA"]}, [7, 7, 2]
    )
    wanted = {
        "age": [63, 70, np.nan],
        "site": pd.Categorical(["Rectum", None, "None"], dtype=covariates["site"].dtype),
    }
    pd.testing.assert_frame_equal(conform(frame, covariates), pd.DataFrame(wanted, [7, 7, 2]))
    assert conform(frame, covariates[[]]).shape == (3, 0)
    for bad, message in [({"site": "Lung"}, "“Lung” for “site”"), ({"age": "old"}, "not “old”")]:
        with pytest.raises(DataError, match=message):
            conform(pd.DataFrame([{"age": 1, "site": "None"} | bad]), covariates)
    with pytest.raises(DataError, match="no column called “site”"):
        conform(frame[["age"]], covariates)
