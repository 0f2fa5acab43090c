"""The text files of tests/cases, through the command line's options. Its README has the right results."""

import argparse
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from curemodel.commands import data_options
from curemodel.errors import DataError

CASES = Path(__file__).parents[1] / "cases"
STATUS = "--status status --event Relapse --dependent Withdrew --administrative Completed"
T = f"--time days {STATUS} --covariates age arm"
D = f"--start start --end end {STATUS} --covariates age arm"
DATES = "--start start --event-time relapse_date --dependent-time withdrawal_date --end last_visit"
YEARLY = "--time Months --status Status --event Relapsed --dependent Withdrew --otherwise administrative"
CLEAN = pd.read_csv(CASES / "durations.csv")


def load(name, options):
    parser = argparse.ArgumentParser()
    data_options.add_arguments(parser)
    return data_options.load_cohort(parser.parse_args([str(CASES / name), *shlex.split(options)]))


def counts(cohort):
    return tuple(cohort.observed.total(outcome) for outcome in (1, 2, 0))


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("durations.csv", T),
        ("dates.csv", D),
        ("clock_postgres.csv", D),
        ("german_months.csv", D),
        ("redcap_events.csv", f"{T} --combine-rows record_id"),
        ("separate_dates.csv", f"{DATES} {STATUS} --covariates age arm"),
        ("separate_dates.csv", f"{DATES} --covariates age arm"),
        ("separate_durations.tsv", T.replace("days", "days_to_last_follow_up --event-time days_to_event")),
        (
            "indicator_ja_nein.csv",
            "--time days --event-column why___1 --dependent-column why___2 --covariates age arm",
        ),
    ],
)
def test_the_clean_cohort_in_disguise(name, options):
    cohort = load(name, options)
    assert cohort.time.tolist() == CLEAN["days"].tolist()
    assert (
        cohort.outcome.tolist() == CLEAN["status"].map({"Completed": 0, "Relapse": 1, "Withdrew": 2}).tolist()
    )
    assert cohort.covariates["age"].tolist() == CLEAN["age"].tolist()
    assert not cohort.cautions


@pytest.mark.parametrize(
    ("name", "options", "named", "after"),
    [
        ("exact_duplicate_rows.csv", T, "repeated in every column", (24, 12, 24)),
        ("castor_codes.csv", T, "-99, -98 or -96 in 4 rows", (22, 12, 22)),
        ("start_1900.csv", D, "rows 2 (“1900-01-01”)", (23, 12, 22)),
        ("end_2099.csv", D, "in the future in rows 3 (“2099-12-31”)", (24, 12, 21)),
        ("yearly_visits.csv", YEARLY, "too coarse", (177, 110, 113)),
    ],
)
def test_a_silent_fault_gets_a_caution_whose_flags_mend_it(capsys, name, options, named, after):
    (caution,) = load(name, options).cautions
    assert named in caution
    (line,) = (line for line in capsys.readouterr().err.splitlines() if caution in line)
    mended = load(name, f"{options} {line[line.index(': --') + 2 :]}")
    assert counts(mended) == after and not mended.concerns


@pytest.mark.parametrize(
    ("name", "options", "flag"),
    [
        ("infant_age_months.csv", T, "--unit-of age years"),
        ("redcap_events.csv", T, "--combine-rows record_id"),
        ("partial_day99.csv", D, "--partial-dates middle"),
        ("partial_iso.csv", D, "--partial-dates middle"),
    ],
)
def test_a_doubt_is_asked_about(name, options, flag):
    with pytest.raises(DataError, match=flag):
        load(name, options)
    assert counts(load(name, f"{options} {flag}")) == (24, 12, 24)


def test_infants_ages():
    ages = load("infant_age_months.csv", f"{T} --unit-of age years").covariates["age"]
    np.testing.assert_allclose(ages.nsmallest(2), [8 / 12, 11 / 12])


@pytest.mark.parametrize("name", ["partial_day99.csv", "partial_iso.csv"])
def test_partial_dates(name):
    middle, first = (load(name, f"{D} --partial-dates {rule}").time for rule in ("middle", "first"))
    assert sorted(first - middle) == [0] * 45 + [14] * 15
    assert np.abs(middle - CLEAN["days"]).max() <= 16
    assert counts(load(name, f"{D} --partial-dates exclude")) == (18, 9, 18)


def test_months_only():
    dates = pd.read_csv(CASES / "dates.csv", parse_dates=["start", "end"])
    start, end = (12 * dates[name].dt.year + dates[name].dt.month for name in ("start", "end"))
    cohort = load("month_year_only.csv", D)
    assert cohort.time_unit == "months"
    assert cohort.time.tolist() == (end - start).tolist()


def test_years_and_months():
    cohort = load("years_months_text.csv", T)
    assert (counts(cohort), cohort.time_unit, cohort.time[:2].tolist()) == ((24, 12, 24), "months", [11, 75])


def test_short_follow_up_keeps_its_clock():
    cohort = load("clock_hours.csv", D)
    assert (counts(cohort), cohort.time.min().round(2), cohort.time.max().round(2)) == (
        (24, 12, 24),
        0.19,
        5.37,
    )
    assert "were dropped" in " ".join(load("clock_hours.csv", f"{D} --clock-times drop").notes)


def test_not_reported_is_not_one_of_the_rest():
    options = "--time days --status status --event Relapse --administrative Completed --otherwise dependent"
    assert counts(load("status_not_reported.tsv", options)) == (22, 12, 23)


def test_losing_every_censored_patient_is_said():
    cohort = load("separate_dates.csv", D.replace("--end end", "--end relapse_date"))
    assert "patients with dependent censoring and administrative censoring" in cohort.cautions[-1]
