"""Seeded properties of each kind of fault: the right value, a caution or a question, and no false alarm."""

from datetime import date, datetime, timedelta, timezone

import numpy as np
import pandas as pd
import pytest
from babel.dates import format_date
from hypothesis import given, settings
from hypothesis import strategies as st

from curemodel.errors import DataError
from curemodel.values.dates import day_of, is_written_date, read_date
from curemodel.values.problems import Question
from tests.data.samples import (
    CAUSES,
    FROM_DATES,
    NO_STATUS,
    as_csv,
    assert_same,
    changed,
    clean,
    cohort_of,
    dated,
    expected,
    with_causes,
)
from tests.data.test_follow_up import bare, few, remedied

seeded = settings(derandomize=True, database=None, deadline=None, max_examples=20)
cheap = settings(seeded, max_examples=150)
some_rows = st.lists(st.integers(0, 89), min_size=1, max_size=6, unique=True)
days = st.dates(date(1975, 1, 1), date(2024, 12, 31))
IDENTIFIERS = (
    "ID|Study ID|PatientID|pt_no|Subject|case_submitter_id|NHS number|Pat.-Nr.|SUBJID|id_patient|Patient #"
)


def codes(cohort):
    return [concern.code for concern in cohort.concerns]


@pytest.mark.parametrize("name", IDENTIFIERS.split("|"))
def test_a_patient_twice_under_any_usual_name(name):
    numbers = [f"P{n}" for n in range(90)]
    assert not cohort_of(clean().assign(**{name: numbers})).concerns
    assert codes(cohort_of(clean().assign(**{name: [*numbers[:89], "p3 "]}))) == ["repeated_patients"]


def test_a_study_or_hospital_is_no_patient():
    assert not cohort_of(clean().assign(STUDYID="X1", hospital_id=np.arange(90) % 4, valid=1)).concerns


@seeded
@given(some_rows)
def test_copied_rows_without_an_identifier(rows):
    frame = pd.concat([clean(), clean().iloc[rows]], ignore_index=True)
    assert_same(remedied(frame, cohort_of(frame), "repeated_rows"), expected())


@pytest.mark.parametrize("seed", range(5))
def test_patients_who_are_alike_by_chance_are_no_copies(seed):
    generator = np.random.default_rng(seed)
    time = generator.geometric(0.01, 3000)
    frame = few(time, list(1 + (time > 90)), again=time, age=generator.integers(50, 80, 3000))
    assert frame.duplicated().any() and "repeated_rows" not in codes(bare(frame))
    assert "repeated_rows" in codes(bare(pd.concat([frame, frame])))


@seeded
@given(some_rows, st.sampled_from([(-99, -98, -97, -96, -95), (997, 998, 999), (888, 999, -9), (-1, 9999)]))
def test_several_missing_codes_in_one_column(rows, family):
    frame = clean()
    frame.loc[rows, "age"] = np.resize(family, len(rows))
    assert_same(remedied(frame, cohort_of(frame), "missing_codes"), expected(clean().drop(rows)))


@pytest.mark.parametrize("values", [range(-45, 45), range(10, 100), [-1, 0, 1] * 30, [6, 7, 8, 9, 10] * 18])
def test_ordinary_values_are_no_codes(values):
    assert not cohort_of(clean().assign(age=list(values))).concerns


@seeded
@given(
    some_rows,
    st.sampled_from(
        [("dx", x) for x in ("1900-01-01", "1899-12-30", "1970-01-01", "1111-11-11", "1911-11-11")]
        + [("exit", x) for x in ("2099-12-31", "9999-12-31", "2996-01-01", f"{date.today().year + 2}-03-04")]
    ),
)
def test_placeholder_and_future_dates(rows, placeholder):
    frame = dated().astype({"dx": str, "exit": str})
    frame.loc[rows, placeholder[0]] = placeholder[1]
    text = as_csv(frame)
    mended = remedied(text, cohort_of(text, **FROM_DATES), "doubtful_dates")
    assert_same(mended, expected(dated().drop(rows)))


@seeded
@given(some_rows, st.sampled_from([("months", "years", 1 / 12), ("d", "weeks", 1 / 7), ("cm", "mm", 10)]))
def test_a_unit_on_a_few_cells_does_not_spread(rows, units):
    written, usual, factor = units
    frame, truth = clean().astype({"age": object}), clean().astype({"age": float})
    frame.loc[rows, "age"] = [f"{age} {written}" for age in frame.loc[rows, "age"]]
    truth.loc[rows, "age"] *= factor
    with pytest.raises(Question, match=f"unit_of={{'age': '{usual}'}}"):
        cohort_of(as_csv(frame))
    assert_same(cohort_of(as_csv(frame), unit_of={"age": usual}), expected(truth))
    headed = cohort_of(frame.rename(columns={"age": f"x ({usual})"}), covariates=[f"x ({usual})"])
    np.testing.assert_allclose(headed.covariates.iloc[:, 0], truth["age"])


def test_a_unit_that_cannot_mislead_is_not_asked_about():
    assert_same(cohort_of(changed("age", 2, "63 years")), expected(changed("age", 2, 63)))
    assert_same(cohort_of(changed("age", 2, "63 %")), expected(changed("age", 2, 63)))
    fractions = changed("age", 2, "63 %", clean().assign(age=clean()["age"] / 100))
    with pytest.raises(Question, match="fraction"):
        cohort_of(fractions)
    assert cohort_of(fractions, unit_of={"age": "fraction"}).covariates["age"][0] == 0.63


@seeded
@given(
    st.lists(st.integers(13, 300), min_size=1, max_size=8),
    st.sampled_from(
        ["{}y {}m", "{}y{}m", "{} years, {} months", "{} Jahre {} Monate", "P{}Y{}M", "{} yr {} mons"]
    ),
)
def test_years_and_months(months, form):
    frame = few([*(form.format(*divmod(total, 12)) for total in months), "2y", "5m"])
    assert bare(frame).time.tolist() == [*months, 24, 5]
    np.testing.assert_allclose(bare(frame, time_unit="years").time * 12, [*months, 24, 5])


@seeded
@given(
    st.lists(st.tuples(st.integers(1, 9000), st.integers(-20, 24)), min_size=1, max_size=5),
    st.sampled_from(["%Y-%m-%dT%H:%M:%S%z", "%d %b %Y %I:%M %p %z", None]),
)
def test_clock_times_and_zones(stays, form):
    start = datetime(2020, 3, 28, 22, 30, tzinfo=timezone(timedelta(hours=1)))
    ends = [
        (start + timedelta(minutes=n)).astimezone(timezone(timedelta(hours=zone / 2))) for n, zone in stays
    ]
    written = [moment.strftime(form) if form else moment for moment in (start, *ends)]
    frame = pd.DataFrame({"exit": pd.Series(written[1:], dtype=object), "dx": written[0], "status": 1})
    np.testing.assert_allclose(bare(frame, **FROM_DATES).time, [minutes / 1440 for minutes, _ in stays])


@pytest.mark.parametrize(
    "word", ["Not Reported", "[Not Available]", "'--", "not_evaluated", "No data", "Unbekannt"]
)
def test_not_reported_and_its_kin(word):
    assert_same(cohort_of(changed("status", 4, word, with_causes()), **CAUSES), expected(clean().drop(2)))
    text = as_csv(changed("age", 4, word))
    assert_same(cohort_of(text), expected(clean().drop(2)))


@cheap
@given(
    days,
    st.sampled_from(
        ["de", "fr", "es", "it", "pt", "nl", "sv", "da", "nb", "pl", "cs", "el", "ru", "tr", "fi"]
    ),
    st.sampled_from(["d MMM y", "d. MMMM y", "dd-MMM-y", "long"]),
)
def test_month_names(day, language, form):
    assert read_date(format_date(day, form, locale=language)).days == (day_of(day),) * 3


MONTHS = "%Y-%m|%m/%Y|%b-%y|%b %Y|%m.%Y|%Y%m|%Y%m99|%Y-%m-00|%Y-%m-UN|UN-%b-%Y|99/%m/%Y|--.%m.%Y|%Ym%m|UN%b%Y"


@cheap
@given(days, st.sampled_from([*MONTHS.split("|"), "%Y", "%Y9999", "UN-UNK-%Y", "%Y-99-%d"]))
def test_a_partial_date_is_the_period_that_holds_the_day(day, form):
    found = read_date(day.strftime(form))
    period = pd.Period(day, "M" if form in MONTHS.split("|") else "Y")
    assert (found.days[0], found.days[0] + found.span - 1) == (
        day_of(period.start_time),
        day_of(period.end_time),
    )


@pytest.mark.parametrize(
    "text", ["2014-02-30", "13/2014", "2010-14", "set 12", "T2 N1 M0", "²/²/2014", "1.2.3"]
)
def test_near_dates_are_no_dates(text):
    assert not is_written_date(text)


@pytest.mark.parametrize("rule", ["middle", "first"])
def test_a_made_up_day_keeps_the_start_before_the_end(rule):
    frame = pd.DataFrame(
        {"dx": ["2014-06", "2014-06-20", "2014"], "exit": ["2014-06-09", "2014-06", "2014-03-02"]}
    )
    time = bare(frame.assign(status=1), **FROM_DATES, partial_dates=rule).time
    assert time.tolist() == {"middle": [4, 5, 30], "first": [8, 5, 60]}[rule]


@pytest.mark.parametrize(
    "words", ["Ja Nein", "Oui Non", "Sí No", "Sim Não", "Tak Nie", "WAHR FALSCH", "1:Yes 0:No", "x ", "✓ "]
)
def test_yes_and_no(words):
    yes, no = words.split(" ")
    frame = clean().assign(
        **{name: np.where(clean()["status"] == n, yes, no) for n, name in enumerate("zab")}
    )
    for data in (frame, as_csv(frame)):
        assert_same(cohort_of(data, **NO_STATUS, event_column="a", dependent_column="b"), expected())


def by_event(seed):
    whole = clean().assign(record_id=np.arange(90))
    forms = [whole[["record_id", *names]] for names in (["age", "site"], ["time", "status"], [])]
    return (
        pd.concat(forms)
        .sample(frac=1, random_state=seed)
        .sort_values("record_id", kind="stable", ignore_index=True)
    )


@pytest.mark.parametrize("seed", range(3))
def test_a_row_for_each_event(seed):
    with pytest.raises(Question, match="combine_rows='record_id'"):
        cohort_of(as_csv(by_event(seed)))
    assert_same(cohort_of(as_csv(by_event(seed)), combine_rows="record_id"), expected())


def test_a_second_value_in_a_patients_rows():
    again = pd.concat([by_event(0), pd.DataFrame({"record_id": [5], "age": [20]})], ignore_index=True)
    cohort = cohort_of(again, combine_rows="record_id")
    assert_same(cohort, expected())
    assert "first value was used" in cohort.cautions[0]
    with pytest.raises(DataError, match="cannot be joined"):
        cohort_of(again.fillna({"time": 1}), combine_rows="record_id")
