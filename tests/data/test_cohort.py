"""From a table to a cohort."""

import numpy as np
import pandas as pd
import pytest

from curemodel.data.cohort import Cohort
from curemodel.errors import DataError
from curemodel.reading.reader import read_table
from curemodel.values.problems import DataWarning, Question
from tests.data.samples import (
    FROM_DATES,
    MAPPING,
    as_csv,
    as_xlsx,
    assert_same,
    changed,
    clean,
    cohort_of,
    dated,
    expected,
    notes,
)
from tests.shared_data import shared_file


def test_seer_style_as_exported():
    path = shared_file("seer_style.csv")
    table, covariates = (
        read_table(path),
        ["Age recode with single ages and 90+", "Summary stage 2000 (1998-2017)"],
    )
    options = {"event": ["Ovary"], "administrative": ["Alive"], "otherwise": "dependent"}
    with pytest.warns(DataWarning, match="220 rows excluded: time of zero") as caught:
        cohort = Cohort.from_frame(
            table, "Survival months", "COD to site recode", covariates=covariates, **options
        )
    assert [warning.filename for warning in caught] == [__file__]
    assert cohort.flow.table()["rows"].tolist() == [7778, 40, 220, 7518]
    raw = pd.read_csv(path, dtype=str).query("`Survival months` not in ['Unknown', '0000']")
    assert cohort.covariates.iloc[:, 0].tolist() == raw[covariates[0]].str[:2].astype(float).tolist()
    assert cohort.time.tolist() == raw["Survival months"].astype(float).tolist()


def test_colon_from_dates_agrees_with_its_months():
    table = read_table(shared_file("colon.csv"))
    outcomes = {
        "event": "Dead: cancer",
        "dependent": "Dead: other",
        "administrative": ["Alive", "Lost to follow-up"],
    }
    options = outcomes | {"covariates": ["age", "stage"], "time_unit": "months"}
    months, dates = cohort_of(table, time="surv_mm", **options), cohort_of(table, **FROM_DATES, **options)
    assert len(months) == len(dates) == 15_564
    days = (pd.to_datetime(table["exit"]) - pd.to_datetime(table["dx"])).dt.days
    np.testing.assert_allclose(dates.time, days / 30.4375)
    # The file's own months are whole months plus a half, so they agree only roughly.
    assert np.abs(months.time - dates.time).max() < 1.5
    assert "“Unknown” (2,356 rows) is kept as a level" in notes(months)


@pytest.mark.parametrize("kind", [float, str, "Int64", "string", "category", "int64[pyarrow]"])
@pytest.mark.parametrize("event", [1, 1.0, "1", [" 1.0"], np.array([1]), {1}])
def test_status_values_match_whatever_their_type(kind, event):
    assert_same(cohort_of(clean().astype({"status": kind}), event=event), expected())


def test_any_plain_frame_will_do():
    frame = clean().convert_dtypes().set_axis(["same"] * 90)
    assert_same(Cohort.from_frame(frame, **MAPPING), expected())
    assert_same(cohort_of(clean().assign(time=pd.to_timedelta(clean()["time"], unit="D"))), expected())
    flags = cohort_of(clean().assign(status=clean()["status"] == 1), dependent=None)
    assert flags.outcome.tolist() == (clean()["status"] == 1).tolist()


def test_top_coded_age():
    cohort = cohort_of(
        changed("age", 2, "90+ years", clean().assign(age=clean()["age"].astype(str) + " years"))
    )
    assert_same(cohort, expected(changed("age", 2, 90)))
    assert "“90+ years” was taken as 90 (1 row)" in cohort.cautions[0]


def test_zero_times_are_excluded_or_halved():
    assert_same(cohort_of(changed("time", 2, 0)), expected(clean()[1:]))
    assert_same(cohort_of(changed("time", 2, 0), zero_time="half"), expected(changed("time", 2, 0.5)))


@pytest.mark.parametrize("value", [-1, "inf", "-Infinity"])
def test_impossible_times_name_their_rows(value):
    text = as_csv(changed("time", 7, value))
    with pytest.raises(Question, match=r"row 7 .*invalid_time='exclude'"):
        cohort_of(text)
    assert_same(cohort_of(text, invalid_time="exclude"), expected(clean().drop(5)))


def as_serials(frame):
    return frame.assign(
        **{name: (frame[name] - pd.Timestamp("1899-12-30")).dt.days for name in ("dx", "exit")}
    )


DATED = {
    "frame": dated,
    "Excel dates": lambda: as_xlsx({"Data": dated()}),
    "day numbers": lambda: as_csv(as_serials(dated())),
    **{form: lambda form=form: as_csv(dated(), date_format=form) for form in ("%d/%m/%Y", "%m/%d/%Y", "%F")},
}


@pytest.mark.parametrize("form", DATED)
def test_time_from_two_dates(form):
    cohort = cohort_of(DATED[form](), **FROM_DATES, time_unit="years")
    assert_same(cohort, expected(dated().assign(time=dated()["time"] / 365.25)))


def test_an_unclear_day_order_is_asked_about():
    frame = clean().assign(dx="01/02/2020", exit="01/03/2020")
    with pytest.raises(Question, match=r"'dmy'.*01 February 2020.*'mdy'.*02 January 2020"):
        cohort_of(frame, **FROM_DATES)
    assert set(cohort_of(frame, **FROM_DATES, date_order="dmy").time) == {29}
    assert set(cohort_of(frame, **FROM_DATES, date_order="mdy").time) == {1}


def test_a_date_in_the_other_order_is_named():
    frame = clean().assign(dx="01/02/2020", exit=[f"{13 + n % 9}/03/2020" for n in range(90)])
    with pytest.raises(Question, match=r"day first in row 4 \(“03/25/2020”\)"):
        cohort_of(as_csv(changed("exit", 4, "03/25/2020", frame)), **FROM_DATES)


@pytest.mark.parametrize(
    ("frame", "options", "caution"),
    [
        (changed("age", 2, 999), {}, "“age” is 999 in 1 row"),
        (changed("time", 2, 9999), {}, "The time is 9999 in 1 row"),
        (clean(), {"time_unit": "months"}, "more than a lifetime"),
        (clean().assign(record_id=np.arange(90) // 2), {}, "repeats an earlier value in 45 rows"),
        (
            changed("exit", 2, "not yet known", dated()),
            FROM_DATES,
            "“exit” holds something other than a date",
        ),
    ],
)
def test_implausible_data_are_pointed_out(frame, options, caution):
    assert caution in cohort_of(frame, **options).cautions[0]


def test_a_true_99_is_no_placeholder():
    assert cohort_of(changed("age", 2, 99)).notes == ()


@pytest.mark.parametrize(
    ("frame", "changes", "message"),
    [
        (clean(), {"dependent": None}, r"“2” \(30 rows\) must be given an outcome"),
        (clean(), {"event": 7}, "“7” does not occur"),
        (clean(), {"dependent": [2, "1.0"]}, "both event and dependent"),
        (clean(), {"time": "tiem"}, "no column called “tiem”. Did you mean “time”"),
        (clean(), {"covariates": ["time"]}, "cannot also be a covariate"),
        (clean(), {"otherwize": "event"}, "Did you mean “otherwise”"),
        (clean(), {"zero_time": "drop"}, "must be one of"),
        (clean(), {"start": "age"}, "either the time column"),
        (clean(), {"event": [{}]}, "takes text or numbers"),
        (clean(), {"subset": [{"minimum": 1}]}, "lacks its “column”"),
        (clean(), {"subset": [{"column": "age", "minimum": "old"}]}, "must be a number or a date"),
        (clean(), {"subset": [{"column": "age", "minimum": 200}]}, "No row is left"),
        (clean(), {"subset": [{"column": "status", "values": [0]}]}, "No patient has the event"),
        (clean()[:0], {}, "no rows"),
        (dated(), {"time": "dx"}, "holds dates"),
        (dated(), {"covariates": ["dx"]}, "holds dates"),
        (dated(), FROM_DATES | {"start": "exit", "end": "dx"}, "“dx” is before “exit”"),
        (changed("time", 2, "120+"), {}, r"“120\+”"),
        (changed("time", 2, "6 mm"), {"time_unit": "years"}, "cannot be given in “years”"),
        (changed("age", 2, "6 months", changed("age", 3, "2 kg")), {}, "mixes units"),
        (changed("age", 2, "30-40"), {}, r"missing=\{'age': \['30-40'\]\}"),
        (changed("time", 2, "<1"), {}, "“<1”"),
        (changed("age", 2, np.inf), {}, "infinite"),
        (clean().assign(age=np.nan), {}, "no usable value"),
        (clean().assign(age=60), {}, "“age” is constant"),
        (clean().assign(site=[f"P{n}" for n in range(90)]), {}, "“site” looks like an identifier"),
        (clean().assign(born=2020 - clean()["age"]), {"covariates": ["age", "site", "born"]}, "with “age”:"),
        (
            clean().assign(low=clean()["site"] == "Côlon"),
            {"covariates": ["age", "site", "low"]},
            "with “site”:",
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals(frame, changes, message):
    with pytest.raises(DataError, match=message):
        cohort_of(frame, **changes)


@pytest.mark.parametrize(
    ("extra", "caution"),
    [
        (np.arange(90), "looks like an identifier"),
        (["rare"] * 3 + ["usual"] * 87, "“rare” (3 patients)"),
        (["b" if n % 3 == 1 or n < 45 else "a" for n in range(90)], "no events at “a”"),
        (clean()["age"] + np.arange(90) % 2 / 10, "nearly collinear with “age”"),
    ],
)
def test_doubtful_covariates_are_named(extra, caution):
    assert caution in " ".join(cohort_of(clean().assign(x=extra), covariates=["age", "x"]).cautions)


@pytest.mark.parametrize(("name", "doubted"), [("Case No", True), ("Sample ID", True), ("Platelets", False)])
def test_scattered_whole_numbers_are_doubted_by_their_name(name, doubted):
    cohort = cohort_of(clean().assign(**{name: np.arange(90) ** 2}), covariates=[name])
    assert ("looks like an identifier" in " ".join(cohort.cautions)) == doubted


def levels(values, **options):
    cohort = cohort_of(clean().assign(x=values), covariates=["x"], **options)
    return list(cohort.covariates["x"].cat.categories)


def test_kinds_and_order_of_levels():
    assert levels([10, 2.0, 1] * 30, categorical=["x"]) == ["1", "2", "10"]
    assert levels(["T10", "t2", "T1"] * 30) == ["T1", "t2", "T10"]
    assert levels(["+", "-", "None"] * 30) == ["+", "-", "None"]
    assert levels(["0", "1", "2+"] * 30) == ["0", "1", "2+"]
    assert levels(pd.Categorical(["b", "a", "c"] * 30, ["c", "z", "b", "a"])) == ["c", "b", "a"]
    assert levels(["AA", "Aa", "aa"] * 30, keep_case=True) == ["AA", "Aa", "aa"]
    assert "make it categorical" in notes(cohort_of(clean().assign(age=[1, 2, 3] * 30)))
    with pytest.raises(Question, match=r"categorical=\['x'\]"):
        levels(["1", "2", "high"] * 30)


def test_a_missing_code_belongs_to_its_column():
    frame = changed("time", 3, 99, changed("age", 2, 99))
    assert_same(cohort_of(frame, missing={"age": 99}), expected(frame[1:]))
