"""Comments and headers of several rows in text files."""

import numpy as np
import pandas as pd
import pytest

from tests.data.samples import as_csv, clean, cohort_of
from tests.reading.sheets import parsed

FRAME = clean(30)
HEADER, BODY = as_csv(FRAME).split("\n", 1)
COMMENTS = [
    "#STRING|NUMBER|N|S",
    "#1|1|1|1",
    "#a|b|c|d",
    "# exported, by hand; twice",
    "#",
    "#Days|End|Age|Site",
]


@pytest.mark.parametrize("seed", range(12))
def test_any_number_of_comment_lines_is_skipped(seed):
    random = np.random.default_rng(seed)
    delimiter, count = random.choice(["\t", ",", ";"]), random.choice([1, 2, 4, 5, 200])
    comments = "\n".join(random.choice(COMMENTS, count)).replace("|", delimiter)
    table, found = parsed(f"{comments}\n{as_csv(FRAME, sep=delimiter)}")
    pd.testing.assert_frame_equal(table, FRAME)
    assert found.detected.header_row == count + 1


@pytest.mark.parametrize("above", ["", "# one\n# two\n"])
@pytest.mark.parametrize("units", ["", "days,,years,\n"])
def test_a_header_may_itself_start_with_a_hash(above, units):
    table, _ = parsed(f"{above}#{HEADER}\n{units}{BODY}")
    pd.testing.assert_frame_equal(table, FRAME.rename(columns={"time": "#time"}))


def test_patients_may_be_numbered_with_a_hash():
    frame = FRAME.set_axis([f"#{n}" for n in range(30)]).reset_index(names="#")
    pd.testing.assert_frame_equal(parsed(as_csv(frame))[0], frame)


@pytest.mark.parametrize(
    ("upper", "lower", "names"),
    [
        ("Follow-up,,age,site", "time,status,,", "time,status,age,site"),
        ("Follow-up,Follow-up,Patient,Patient", "time,status,age,site", "time,status,age,site"),
        ("Follow-up,,Patient,", "time,status,age,site", "time,status,age,site"),
        ("Relapse,,Death,", "time,seen,time,cause", "Relapse time,seen,Death time,cause"),
        ("Follow-up,,age,site", "days,status,years,", "days,status,age,site"),
    ],
)
def test_two_rows_give_one_name_each(upper, lower, names):
    table, _ = parsed(f"{upper}\n{lower}\n{BODY}")
    pd.testing.assert_frame_equal(table, FRAME.set_axis(names.split(","), axis=1))


def test_a_patient_without_numbers_is_not_a_second_header():
    assert len(parsed(f"time,status,age,\n,,NA,Liver\n{BODY}")[0]) == 31


def test_a_column_answers_to_the_names_that_one_row_alone_would_give_it():
    text = f"Relapse,,Death,\ntime,status,time,site\n{BODY}"
    cohort = cohort_of(text, time="time (2)", status="Relapse status", covariates=["Column 4"])
    assert cohort.time.tolist() == FRAME["age"].tolist()


def test_several_rows_of_labels_are_skipped():
    table, found = parsed(
        f"{HEADER}\ndays_followed,how_it_ended,age_at_entry,organ\nID:31,ID:5,ID:200,ID:7\n{BODY}"
    )
    pd.testing.assert_frame_equal(table, FRAME)
    assert len(found.messages) == 2
