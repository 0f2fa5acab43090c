"""The files of tests/cases whose fault lies between the file and the table. All hold one cohort."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from curemodel.errors import DataError
from curemodel.reading.options import Reading
from curemodel.reading.reader import read
from tests.data.samples import cohort_of

CASES = Path(__file__).parents[1] / "cases"
TRUTH = pd.read_csv(CASES / "durations.csv")
OUTCOME = TRUTH["status"].map({"Relapse": 1, "Withdrew": 2, "Completed": 0})
DURATIONS = {
    **{"time": "days", "event": ["Relapse"], "dependent": ["Withdrew"], "administrative": ["Completed"]},
    "covariates": ["age", "arm"],
}
DATES = DURATIONS | {"time": None, "start": "start", "end": "end"}
INDICATORS = DURATIONS | dict.fromkeys(["status", "event", "dependent", "administrative"])
INDICATORS |= {"event_column": "why___1", "dependent_column": "why___2"}
WHOLE = {
    **dict.fromkeys(
        ["merged_header.xlsx", "merged_group_cells.xlsx", "duration_date_format.xlsx"], DURATIONS
    ),
    **dict.fromkeys(["backslash_paths.xlsx", "spss_one_bad_date.sav", "filtered_rows.xlsx"], DURATIONS),
    **dict.fromkeys(["durations.por", "durations.csv.gz", "durations.parquet", "durations.rds"], DURATIONS),
    **dict.fromkeys(
        ["stata_two_date_formats.dta", "d1904_general_start.xlsx", "formula_uncached.xlsx"], DATES
    ),
    "spss_labelled_indicators.sav": INDICATORS,
}


def cohort_in(name, mapping, **reading):
    return cohort_of(read(CASES / name, Reading(**reading)), **mapping)


def counts(cohort):
    return np.bincount(cohort.outcome, minlength=3)[[1, 2, 0]].tolist()


@pytest.mark.parametrize("name", WHOLE)
def test_the_whole_cohort_is_read(name):
    cohort = cohort_in(name, WHOLE[name])
    patients = zip(
        cohort.time, cohort.outcome, cohort.covariates["age"], cohort.covariates["arm"], strict=True
    )
    assert sorted(patients) == sorted(zip(TRUTH["days"], OUTCOME, TRUTH["age"], TRUTH["arm"], strict=True))


def test_filtered_rows():
    assert "hides 15 rows" in cohort_in("filtered_rows.xlsx", DURATIONS).cautions[0]
    assert counts(cohort_in("filtered_rows.xlsx", DURATIONS, hidden_rows="exclude")) == [18, 9, 18]


def test_percents_are_on_one_scale():
    cohort = cohort_in("percent_mixed.xlsx", DURATIONS | {"covariates": ["ki67"]})
    assert counts(cohort) == [24, 12, 24]
    assert cohort.covariates["ki67"][:3].tolist() == [83, 36, 25]
    assert cohort.covariates["ki67"].between(9, 89).all()
    assert "formatted as percent" in cohort.cautions[0]


def test_a_labelled_zero():
    cohort = cohort_in("spss_zero_label.sav", DURATIONS | {"covariates": ["nodes"]})
    assert counts(cohort) == [24, 12, 24]
    assert cohort.covariates["nodes"].min() == 0


def test_the_portals_comment_lines():
    mapping = {
        "time": "DFS_MONTHS",
        "status": "DFS_STATUS",
        "event": ["1:Recurred"],
        "covariates": ["AGE", "ARM"],
    }
    mapping |= {"dependent": None, "administrative": None, "otherwise": "administrative"}
    cohort = cohort_in("portal_five_headers.txt", mapping)
    assert counts(cohort) == [24, 0, 36]
    assert "header is in row 5" in cohort.notes[0]


def test_formulas_without_results():
    with pytest.raises(DataError, match="Open the workbook in Excel or LibreOffice, save it"):
        cohort_in("formula_uncached.xlsx", DURATIONS)


def test_monthly_dates_give_whole_months():
    dates = pd.read_csv(CASES / "dates.csv", parse_dates=["start", "end"])
    start, end = (12 * dates[name].dt.year + dates[name].dt.month for name in ("start", "end"))
    cohort = cohort_in("stata_monthly.dta", DATES | {"time_unit": "months"})
    assert counts(cohort) == [24, 12, 24]
    np.testing.assert_allclose(cohort.time, end - start, rtol=1e-12)
