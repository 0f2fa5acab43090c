"""Times that are equal but for rounding give what the exact times give, and other times stay apart."""

import io
from pathlib import Path

import numpy as np
import pandas as pd
import pyreadstat
import pytest
from lifelines.statistics import multivariate_logrank_test
from numpy.testing import assert_allclose, assert_array_equal

from curemodel.data.build import build_cohort
from curemodel.data.cohort import Cohort
from curemodel.data.mapping.mapping import Mapping
from curemodel.inference.observed.nonparametric import kaplan_meier, number_at_risk
from curemodel.reading.options import Reading
from curemodel.reading.reader import read

CASES = Path(__file__).parents[1] / "cases"
STATUS = {"status": "status", "event": [1], "dependent": [2], "administrative": [0]}
PAIRS = {"event_column": "relapse", "event_time": "relapse_years"}
PAIRS |= {"dependent_column": "death", "dependent_time": "os_years"}
ROWS = 200


def difference(low, high, kind):
    def spoil(times, draw):
        start = draw.uniform(low, high, len(times)).round(1)
        return ((start + times).astype(kind) - start.astype(kind)).astype(float)

    return spoil


def as_text(spoil, form):
    return lambda times, draw: np.array([float(form(np.float32(x))) for x in spoil(times, draw)])


def cut_short(times, draw):
    """SAS's LENGTH 4 drops the last four bytes."""
    return (difference(30, 90, float)(times, draw).view(np.int64) >> 32 << 32).view(float)


SPOILS = {
    "ages": difference(30, 90, float),
    "calendar years": difference(1990, 2020, float),
    "single": lambda times, draw: times.astype(np.float32).astype(float),
    "single ages": difference(18, 90, np.float32),
    "single calendar years": difference(1990, 2020, np.float32),
    "single ages as text": as_text(difference(30, 90, np.float32), str),
    "single in nine digits": as_text(lambda times, draw: times, "{:.9g}".format),
    "short SAS numbers": cut_short,
}
every_spoil = pytest.mark.parametrize("spoil", SPOILS.values(), ids=SPOILS)
seeds = pytest.mark.parametrize("seed", range(3))


def cohort_of(table, **options):
    return build_cohort(pd.DataFrame(table), Mapping.from_dict(options))


def told(cohort):
    return "times_tied" in [x.code for x in cohort.messages] and "rounding" in " ".join(cohort.preparation)


def ranks(observed):
    times = [x for x in (observed.exit, observed.entry, observed.earliest) if x is not None]
    return np.unique(np.concatenate(times), return_inverse=True)[1]


def test_the_case_of_near_ties():
    table = pd.read_csv(CASES / "near_ties.csv", float_precision="round_trip")
    cohort = cohort_of(table, time="years", covariates=["arm"], **STATUS)
    assert number_at_risk(cohort.observed, [0.3, 0.7, 1.1]).tolist() == [112, 95, 78]
    test = multivariate_logrank_test(cohort.observed.exit, table["arm"], table["status"] == 1)
    assert round(test.test_statistic, 5) == 0.00737
    assert told(cohort)
    assert not told(cohort_of(table, time="years_rounded", **STATUS))


def test_the_case_of_two_columns():
    cohort = cohort_of(pd.read_csv(CASES / "two_times_fp.csv", float_precision="round_trip"), **PAIRS)
    assert [cohort.observed.total(outcome) for outcome in (1, 2, 0)] == [57, 34, 29]
    assert told(cohort)
    assert not cohort.cautions


@seeds
@every_spoil
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"censor_at": 2.3},
        {"time_step": 0.5},
        {"time_step": 0.3, "time_rounding": "up"},
        {"display_unit": "months"},
        {"entry": "entry", "censor_at": 3.1, "invalid_time": "exclude"},
    ],
    ids=lambda options: " ".join(options),
)
def test_risk_sets_are_those_of_the_exact_times(spoil, seed, options):
    draw = np.random.default_rng(seed)
    exact = {"time": draw.integers(1, 60, ROWS) / 10, "entry": draw.integers(0, 35, ROWS) / 10}
    status = {"status": draw.integers(3, size=ROWS)}
    spoilt = {name: spoil(times, draw) for name, times in exact.items()}
    right, found = (
        cohort_of(x | status, time="time", time_unit="years", **STATUS, **options).observed
        for x in (exact, spoilt)
    )
    assert_array_equal(found.outcome, right.outcome)
    assert_array_equal(ranks(found), ranks(right))
    times = np.arange(1, 23) * (12 if "display_unit" in options else 1) / 10
    assert_array_equal(number_at_risk(found, times), number_at_risk(right, times))
    assert_allclose(kaplan_meier(found).at(times).value, kaplan_meier(right).at(times).value)


@seeds
@every_spoil
@pytest.mark.parametrize("by_status", [False, True])
def test_a_relapse_on_the_day_of_death_is_a_relapse(spoil, seed, by_status):
    draw = np.random.default_rng(seed)
    last, (relapse, death) = draw.integers(20, 3000, ROWS), draw.random((2, ROWS)) < 0.5
    first = last - relapse * draw.integers(2, size=ROWS)
    table = {"relapse": relapse, "death": death, "status": np.where(death, 2, relapse)}
    table |= {"relapse_years": spoil(first / 365.25, draw), "os_years": last / 365.25}
    options = PAIRS
    if by_status:
        table["relapse_years"][~relapse] = np.nan
        options = STATUS | {"time": "os_years", "event_time": "relapse_years"}
    cohort = cohort_of(table, **options)
    assert_array_equal(cohort.outcome, np.where(relapse, 1, 2 * death))
    assert_array_equal(ranks(cohort.observed), np.unique(first, return_inverse=True)[1])


@pytest.mark.parametrize("kind", ["parquet", "xpt", "csv"])
def test_single_precision_is_seen_through_a_file(kind, tmp_path):
    draw = np.random.default_rng(0)
    exact = draw.integers(1, 60, ROWS) / 10
    table = pd.DataFrame({"time": SPOILS["single ages"](exact, draw).astype(np.float32), "status": 1})
    if kind == "xpt":
        pyreadstat.write_xport(table, tmp_path / "a")
    else:
        getattr(table, f"to_{kind}")(tmp_path / "a")
    cohort = cohort_of(read(tmp_path / "a", Reading()), time="time", status="status", event=[1])
    assert_array_equal(cohort.observed.exit, exact)
    assert told(cohort)


def test_stata_floats_are_tied_with_its_doubles():
    years = np.arange(20, 420, 10) / 365.25
    table = {"relapse": 1, "death": 1, "relapse_years": years.astype(np.float32), "os_years": years}
    pd.DataFrame(table).to_stata(file := io.BytesIO())
    assert cohort_of(read(file.getvalue(), Reading()), **PAIRS).outcome.tolist() == [1] * 40


@seeds
@pytest.mark.parametrize(
    "made",
    [
        lambda draw: draw.weibull(0.15, ROWS),
        lambda draw: draw.exponential(3, ROWS).round(6),
        lambda draw: draw.exponential(3, ROWS).round(8),
        lambda draw: draw.integers(1, 3000, ROWS) / 365.25,
        lambda draw: draw.integers(4000, 4020, ROWS) + draw.integers(2, size=ROWS) / 1000,
        lambda draw: draw.integers(3000, 3020, ROWS) + draw.integers(3, size=ROWS) / 86400,
        lambda draw: 10**8 + draw.integers(50, size=ROWS),
    ],
    ids=["skewed", "six decimals", "eight", "days", "broken on purpose", "a second apart", "seconds"],
)
def test_times_that_truly_differ_are_left_alone(made, seed):
    times = made(np.random.default_rng(seed))
    cohort = cohort_of({"time": times, "status": 1}, time="time", status="status", event=[1])
    assert_array_equal(cohort.observed.exit, times)
    assert not told(cohort)


def test_a_crowd_of_real_times_does_not_chain_into_one():
    times = np.random.default_rng(0).uniform(5, 5.01, 50_000).astype(np.float32).astype(float)
    tied = Cohort(times, np.ones(len(times)), pd.DataFrame()).observed.exit
    assert np.abs(tied - times).max() < 1e-4  # A hundredth of their range.


def test_a_hair_from_zero_is_a_time_of_zero():
    table = {"time": [7e-15, -7e-15, 0.5, 1.5, 2.5], "status": 1}
    cohort = cohort_of(table, time="time", status="status", event=[1])
    assert [(x.reason, x.count) for x in cohort.exclusions] == [("time of zero", 2)]
    assert told(cohort)


def test_fingerprints_are_those_of_release_f29348a():
    table = pd.read_csv(CASES / "near_ties.csv", float_precision="round_trip")
    spoilt = SPOILS["single ages"](table["years_rounded"].to_numpy(), np.random.default_rng(0))
    cohorts = [cohort_of(x, time="years", **STATUS) for x in (table, table.assign(years=spoilt))]
    assert [x.fingerprint[:16] for x in cohorts] == ["eb707e22614d5c2f", "c4c8557d4188f9d1"]
