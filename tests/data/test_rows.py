"""Seeded properties of files with several rows for a patient."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from curemodel.data.build import excluded_rows
from curemodel.data.guessing.shapes import suggest_shape
from curemodel.errors import DataError
from tests.data.exports import CODED, PLAIN, assert_first_outcomes, made, mended, message, patients, shuffled
from tests.data.test_kinds import seeded

seeds = st.integers(0, 10_000)
identifiers = st.sampled_from(["id", "USUBJID", "Patient ID", "Pat.-Nr."])
AGE = {"covariates": ["age"]}


def by_endpoint(truth, relapse=1, death=2):
    own = truth[["id", "age"]]
    return pd.concat(
        [
            own.assign(etype=relapse, time=truth["time"], status=(truth["status"] == 1) * 1),
            own.assign(etype=death, time=truth["last"], status=truth["died"]),
        ],
        ignore_index=True,
    )


def as_adtte(long, **titles):
    frame = long.assign(PARAM=long["etype"].map(titles), status=1 - long["status"])
    return frame.rename(columns={"id": "USUBJID", "etype": "PARAMCD", "time": "AVAL", "status": "CNSR"})


@seeded
@given(
    seeds,
    identifiers,
    st.sampled_from([(1, 2), (2, 1), ("Recurrence", "Death"), ("Rezidiv", "Tod"), ("rechute", "décès")]),
    st.sampled_from(
        [("etype", "time", "status"), ("Endpoint", "days", "event"), ("Art", "Tage", "Ereignis")]
    ),
    st.sampled_from([(0, 1), ("no", "yes"), ("nein", "ja"), (False, True)]),
)
def test_a_row_for_each_endpoint_is_recognised(seed, identifier, levels, names, answers):
    long = shuffled(by_endpoint(truth := patients(seed), *levels), seed)
    long["status"] = long["status"].map(dict(enumerate(answers)))
    long = long.rename(
        columns={"id": identifier} | dict(zip(("etype", "time", "status"), names, strict=True))
    )
    cohort = made(long, suggest_shape(long).guess, AGE)
    assert_first_outcomes(cohort, truth)
    assert not cohort.cautions and excluded_rows(long, cohort.mapping).empty


@seeded
@given(seeds, st.sampled_from(["Time to Relapse (days)", "Time to Disease Progression (Days)"]))
def test_adtte_has_zero_for_the_event(seed, title):
    long = by_endpoint(truth := patients(seed), "TT1", "OS")
    table = shuffled(as_adtte(long, TT1=title, OS="Overall Survival (days)"), seed)
    cohort = made(table, suggest_shape(table).guess, AGE)
    assert_first_outcomes(cohort, truth)
    assert (cohort.time_unit, cohort.dependent_is_death) == ("days", True)
    alone = {"time": "AVAL", "status": "CNSR", "event": [0], "administrative": [1]} | AGE
    assert_first_outcomes(mended(table, made(table, alone), "repeated_patients"), truth)
    one = made(table, alone, subset=[{"column": "PARAM", "values": [title]}])
    assert_first_outcomes(mended(table, one, "one_endpoint"), truth)


@pytest.mark.parametrize("other", ["Time to Response", "Progression-Free Survival", "Time to Progression"])
def test_among_several_endpoints_none_is_picked(other):
    truth, titles = patients(1), {"A": other, "B": "Time to Relapse", "OS": "Overall Survival"}
    first = by_endpoint(patients(2).assign(age=truth["age"]), "A").query("etype == 'A'")
    table = as_adtte(pd.concat([first, by_endpoint(truth, "B", "OS")], ignore_index=True), **titles)
    shape = suggest_shape(table)
    assert not shape.guess and list(shape.rivals) == list(titles.values())
    assert_first_outcomes(made(table, shape.rivals["Time to Relapse"], AGE), truth)
    assert bool(suggest_shape(table.query("PARAMCD != 'B'")).guess) == (other == "Time to Progression")


def test_a_second_row_for_one_endpoint_is_refused_until_a_subset_chooses():
    long = by_endpoint(truth := patients(3)).assign(flag="Y")
    guess, table = suggest_shape(long).guess, pd.concat([long[:5].assign(time=7, flag="N"), long])
    with pytest.raises(DataError, match=r"“time 1” has a patient's second value.*with a subset"):
        made(table, guess)
    assert_first_outcomes(made(table, guess, AGE, subset=[{"column": "flag", "values": ["Y"]}]), truth)
    with pytest.raises(DataError, match="Choose among “time 1” and “time 2”"):
        made(long, guess, event_time="time")


def test_a_patient_who_lacks_an_endpoints_row_is_counted_as_lost():
    long = by_endpoint(patients(3))
    cohort = made(long[1:], suggest_shape(long).guess)
    assert (len(cohort), cohort.flow.lost) == (79, 1)


def test_spreading_and_then_using_one_endpoint_gets_a_caution():
    long = by_endpoint(patients(3))
    assert message(
        made(long, suggest_shape(long).guess, dependent_column=None, dependent_time=None), "one_endpoint"
    )


def by_stretch(truth, seed):
    generator, rows = np.random.default_rng(seed), []
    for one in truth.itertuples():
        edges = [0, *np.unique(generator.integers(1, one.time, generator.integers(0, 4))), one.time]
        for place in range(1, len(edges)):
            status = one.status * (place == len(edges) - 1)
            rows.append((one.id, edges[place - 1], edges[place], status, one.age, place))
    return shuffled(pd.DataFrame(rows, columns=["id", "from", "to", "status", "age", "enum"]), seed)


JOINED = CODED | AGE | {"combine_rows": "id", "entry": "from", "time": "to"}


@seeded
@given(
    seeds, identifiers, st.sampled_from([("tstart", "tstop"), ("t0", "t1"), ("von", "bis")]), st.booleans()
)
def test_start_and_stop_rows_are_one_follow_up(seed, identifier, names, dated):
    table = by_stretch(truth := patients(seed), seed)
    for name in ("from", "to") * dated:
        table[name] = (pd.Timestamp("2005-01-01") + pd.to_timedelta(table[name] + table["id"], "D")).astype(
            str
        )
    table = table.rename(columns={"id": identifier, "from": names[0], "to": names[1]})
    cohort = made(table, suggest_shape(table).guess, AGE)
    assert_first_outcomes(cohort, truth)
    assert cohort.entry is None and not cohort.cautions


@seeded
@given(seeds)
def test_a_covariate_that_changes_is_named_and_takes_its_earliest_value(seed):
    table = by_stretch(truth := patients(seed), seed)
    cohort = made(table.assign(age=table["age"] + table["enum"] - 1), JOINED)
    assert_first_outcomes(cohort, truth)
    assert message(cohort, "first_value_used").text.startswith("“age”")


def test_stretches_on_paper():
    rows = [(1, 5, 9, 1), (1, 2, 5, 0), (1, 9, 12, 2), (2, 0, 4, None), (2, 4, 8, 2), (3, 0, 6, 0)]
    table = pd.DataFrame(rows, columns=["id", "from", "to", "status"])
    cohort = made(table, JOINED, covariates=[])
    assert [list(x) for x in (cohort.entry, cohort.time, cohort.outcome)] == [[2, 0, 0], [9, 8, 6], [1, 2, 0]]
    assert "index 2" in message(cohort, "rows_after_outcome").text
    for start in (3, 4.5):
        broken = table.replace({"from": {4: start}})
        with pytest.raises(DataError, match=rf"gap or overlap.* 3 \(“0”\) and 4 \(“{start}”\)"):
            made(broken, JOINED, covariates=[])
        cohort = made(broken, JOINED, covariates=[], invalid_time="exclude")
        assert (cohort.time.tolist(), cohort.flow.lost) == ([9, 6], 2)


@seeded
@given(seeds)
def test_visits_copies_and_two_eyes_are_neither(seed):
    truth = patients(seed)[["id", "time", "status", "age"]]
    eyes = [patients(seed + n)[truth.columns].assign(eye=n, status=truth["status"] % 2) for n in (1, 2)]
    visits = [truth.assign(visit=n, time=truth["time"] * n, status=truth["status"] * (n - 1)) for n in (1, 2)]
    for table in (truth, pd.concat([truth, truth]), pd.concat(eyes), pd.concat(visits)):
        assert not suggest_shape(table).says
    assert not made(truth, PLAIN).messages
