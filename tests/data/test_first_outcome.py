"""The first outcome, from separate columns."""

import numpy as np
import pandas as pd
import pytest

from curemodel.data.build import build_cohort
from curemodel.data.mapping.mapping import Mapping
from curemodel.estimation.fitting import fit
from curemodel.model.spec import Model
from curemodel.reading.reader import read_table
from curemodel.values.problems import Question
from tests.data.samples import notes
from tests.data.test_cases import counts
from tests.shared_data import shared_file

PAIRS = {"event_column": "d2", "event_time": "t2", "dependent_column": "d1", "dependent_time": "t1"}


def build(table, **options):
    return build_cohort(table, Mapping.from_dict(options))


def ends(cohort):
    return list(zip(cohort.time.tolist(), cohort.outcome.tolist(), strict=True))


def test_mgus2_as_the_clinic_keeps_it():
    columns = dict(zip(PAIRS, ["pstat", "ptime", "death", "futime"], strict=True))
    pairs = build(read_table(shared_file("mgus2_pairs.csv")), **columns, covariates=["age", "sex"])
    outcomes = {"event": "progression", "dependent": "death", "administrative": "alive"}
    single = build(
        read_table(shared_file("mgus2.csv")),
        time="time",
        status="outcome",
        **outcomes,
        covariates=["age", "sex"],
    )
    assert counts(pairs) == (115, 860, 409)
    assert pairs.fingerprint == single.fingerprint and not pairs.cautions and not single.cautions
    one, other = (fit(cohort, Model("independence")) for cohort in (pairs, single))
    pd.testing.assert_frame_equal(one.summary(), other.summary())
    assert one.log_likelihood == other.log_likelihood


def test_bmt_censored_or_bridged():
    table = read_table(shared_file("bmt.csv"))
    censored, bridged = build(table, **PAIRS), build(table, **PAIRS, gap="bridge")
    assert (counts(censored), counts(bridged)) == ((42, 40, 55), (42, 41, 54))
    assert [concern.changes for concern in censored.concerns] == [{"gap": "bridge"}]
    assert all("in 1 patient" in " ".join(cohort.preparation) for cohort in (censored, bridged))


def test_pairs_on_paper():
    rows = [
        (1, 5, 1, 9),
        (1, 5, 1, 5),
        (0, 7, 1, 7),
        (0, 4, 1, 7),
        (0, 6, 0, 8),
        (1, 9, 1, 3),
        (1, 2, None, None),
    ]
    unusable = [(None, 4, 1, 7), (1, None, 1, 7), (0, 4, 1, None), (0, 4, None, 4)]
    table = pd.DataFrame(rows + unusable, columns=list(PAIRS.values()))
    cohort = build(table, **PAIRS)
    assert ends(cohort) == [(5, 1), (5, 1), (7, 2), (4, 0), (6, 0), (3, 2), (2, 1)]
    assert "index 5, the event is recorded after" in notes(cohort)
    assert ends(build(table, **PAIRS, gap="bridge"))[3] == (7, 2)


def test_an_unknown_date_is_not_an_outcome_that_never_happened():
    table = pd.DataFrame({"relapse": [3, "Unknown", "-", None, 7], "last": [9, 9, 8, 7, 6]})
    cohort = build(table, event_time="relapse", time="last")
    assert ends(cohort) == [(3, 1), (8, 0), (7, 0), (7, 1)]
    assert "1 row excluded: outcome missing or unknown." in cohort.cautions
    assert "Every row has a time" in notes(build(table, event_time="last"))


def test_an_outcome_that_is_not_reported_is_not_dropped_in_silence():
    table = pd.DataFrame({"relapse": [3, "Not Reported", "[Not Applicable]", "'--"], "last": [9, 9, 8, 7]})
    cohort = build(table, event_time="relapse", time="last")
    assert ends(cohort) == [(3, 1), (9, 0), (8, 0), (7, 0)]
    (caution,) = cohort.cautions
    assert "index 1 (“Not Reported”), which" in caution
    assert not build(table, event_time="relapse", time="last", missing={"relapse": ["Not Reported"]}).cautions


def test_an_event_column_that_marks_deaths_too_is_pointed_out():
    rows = [(1, 5, 1, 8), (1, 9, 1, 9), (0, 12, 0, 12), (1, 7, 1, 7), (1, 4, 1, 4)]
    (caution,) = build(pd.DataFrame(rows, columns=list(PAIRS.values())), **PAIRS).cautions
    assert "index 1, 3 and 4 it falls at the same time" in caution
    assert not build(pd.DataFrame([*rows, (0, 6, 1, 6)], columns=list(PAIRS.values())), **PAIRS).cautions


def test_a_zero_for_no_relapse_gets_a_remedy_that_keeps_those_patients():
    rows = [(1, 5, 0, 10), (0, 0, 1, 9), (0, 0, 0, 12), (0, 0, 0, 11), (0, 0, 0, 13)]
    table = pd.DataFrame(rows, columns=list(PAIRS.values()))
    (concern,) = (x for x in build(table, **PAIRS).concerns if x.code == "lost_by_outcome")
    assert ends(build(table, **PAIRS, **concern.changes)) == [(5, 1), (9, 2), (12, 0), (11, 0), (13, 0)]


def test_words_for_no_relapse_are_not_said_to_cost_their_rows():
    table = pd.DataFrame({"relapse": [3, "no", "none", 5, 6], "last": [9, 9, 8, 7, 6]})
    with pytest.raises(Question, match="treat as empty") as asked:
        build(table, event_time="relapse", time="last")
    ((option, value, _),) = asked.value.answers
    assert counts(build(table, event_time="relapse", time="last", **{option: value})) == (3, 0, 2)


@pytest.mark.parametrize("unit", [None, "months"])
def test_columns_headed_with_different_units_are_not_compared_in_silence(unit):
    table = pd.DataFrame({"rfs_months": [6, None, None], "osDays": [400, 1461, None], "months": [20, 60, 50]})
    columns = {"event_time": "rfs_months", "dependent_time": "osDays", "time": "months", "time_unit": unit}
    (concern,) = (x for x in build(table, **columns).concerns if x.code == "mixed_units")
    mended = build(table, **columns | concern.changes)
    assert (ends(mended), mended.time_unit, mended.cautions) == ([(6, 1), (48, 2), (50, 0)], "months", ())


def test_an_age_at_entry_is_not_taken_for_days_in_silence():
    table = pd.DataFrame({"born": ["1950-01-01"] * 2, "ill": ["2010-01-01", "2014-01-01"], "age": [52, 56]})
    columns = {"start": "born", "event_time": "ill", "entry": "age"}
    (concern,) = build(table, **columns).concerns
    assert build(table, **columns | concern.changes).entry.tolist() == [52 * 365.25, 56 * 365.25]
    assert not build(table, **columns, time_unit="years").concerns


def test_a_status_picks_its_own_column():
    rows = [
        ("cancer", 50, 30),
        ("alive", None, 40),
        ("other", None, 20),
        ("other", 10, 20),
        ("cancer", None, 5),
    ]
    table = pd.DataFrame(rows, columns=["status", "to_event", "to_last"])
    roles = {"event": "cancer", "dependent": "other", "administrative": "alive"}
    cohort = build(table, status="status", **roles, event_time="to_event", time="to_last")
    assert ends(cohort) == [(50, 1), (40, 0), (20, 2), (10, 1)]
    assert "comes before the outcome" in cohort.cautions[0]


@pytest.mark.parametrize("seed", range(5))
def test_every_way_of_keeping_them_gives_the_first_outcome(seed):
    generator = np.random.default_rng(seed)
    relapse, death, close = generator.integers(1, 40, (3, 200))
    last = np.minimum(death, close)
    died, relapsed = death <= close, relapse <= last
    truth = [(min(r, e), 1 if r <= e else 2 * int(d)) for r, e, d in zip(relapse, last, died, strict=True)]
    start = pd.Timestamp("2010-01-01") + pd.to_timedelta(generator.integers(0, 900, 200), unit="D")
    table = pd.DataFrame(
        {"d2": relapsed, "t2": np.minimum(relapse, last), "d1": died, "t1": last, "dx": start}
    )
    table["status"] = [outcome for _, outcome in truth]
    for name, days in {
        "r": table["t2"].where(relapsed),
        "d": table["t1"].where(died),
        "l": table["t1"],
    }.items():
        # For a NaN, pd.to_timedelta rounds uninitialised memory, which now and then overflows.
        table[name], table[f"{name} date"] = days, table["dx"] + days * pd.Timedelta(days=1)
    for name in ("r", "d"):
        first = generator.random(200) < 0.5
        table[f"{name} a"], table[f"{name} b"] = table[name].where(first), table[name] + first
    several = {"event_time": ["r a", "r b"], "dependent_time": ["d a", "d b"], "time": "l"}
    dates = {"start": "dx", "event_time": "r date", "dependent_time": "d date", "end": "l date"}
    status = {"status": "status", "event": 1, "dependent": 2, "administrative": 0}
    for options in (
        PAIRS,
        dates,
        several,
        several | status,
        {"event_time": "r", "dependent_time": "l"} | status,
        dates | status,
        dates | {"event_column": "d2", "dependent_column": "d1"},
        {"event_time": "r", "dependent_time": "d", "time": "l"},
        {"event_time": "r", "dependent_column": "d1", "time": "l"},
        {"event_time": "t2", "dependent_time": "t1"} | status,
    ):
        assert ends(build(table, **options)) == truth, options
