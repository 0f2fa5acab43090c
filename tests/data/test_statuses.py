"""The outcome, from a status or from yes/no columns."""

import numpy as np
import pytest

from curemodel.data.guessing.suggestions import suggest_column, suggest_roles
from curemodel.errors import DataError
from tests.data.samples import (
    CAUSES,
    NO_STATUS,
    as_csv,
    assert_same,
    changed,
    clean,
    cohort_of,
    expected,
    with_causes,
    with_indicators,
)


@pytest.mark.parametrize("others", [["dependent"], ["administrative"], ["dependent", "administrative"]])
def test_indicator_columns(others):
    columns = {f"{role}_column": {"dependent": "death", "administrative": "alive"}[role] for role in others}
    assert_same(
        cohort_of(as_csv(with_indicators()), **NO_STATUS, event_column="relapse", **columns), expected()
    )


@pytest.mark.parametrize(
    ("column", "row", "value", "message"),
    [
        ("death", 3, "yes", "“relapse” and “death” contradict each other in row 3"),
        ("relapse", 3, 2, r"must hold 1 and 0.*row 3 \(“2”\)"),
        ("relapse", 3, 0, "No indicator says yes in row 3"),
    ],
)
def test_indicators_that_do_not_add_up(column, row, value, message):
    columns = {"event_column": "relapse", "dependent_column": "death", "administrative_column": "alive"}
    with pytest.raises(DataError, match=message):
        cohort_of(as_csv(changed(column, row, value, with_indicators())), **NO_STATUS, **columns)


def test_all_the_rest_and_exclude():
    assert_same(cohort_of(with_causes(), **CAUSES), expected())
    assert_same(cohort_of(with_causes(), **CAUSES, exclude="Cause 2"), expected(clean().drop(2)))


def test_an_unknown_status_is_not_one_of_the_rest():
    frame = changed("status", 4, "Unknown", with_causes())
    assert_same(cohort_of(frame, **CAUSES), expected(clean().drop(2)))
    assert_same(cohort_of(frame, **CAUSES | {"dependent": "Unknown"}), expected())


@pytest.mark.parametrize("name", ["", "(empty)", np.nan])
def test_an_empty_status_can_mean_alive(name):
    text = as_csv(with_causes()).replace("Alive", "")
    assert_same(cohort_of(text, **CAUSES | {"administrative": [name]}), expected())
    assert "“(empty)” in many rows" in cohort_of(text, **CAUSES | {"administrative": None}).cautions[0]


def test_an_indicator_that_is_one_or_empty():
    frame = with_indicators().assign(relapse=np.where(clean()["status"] == 1, "1", ""))
    cohort = cohort_of(as_csv(frame), **NO_STATUS, event_column="relapse", dependent_column="death")
    assert_same(cohort, expected())


def test_a_misspelling_does_not_vanish_among_the_rest():
    with pytest.raises(DataError, match="Did you mean “Alive”"):
        cohort_of(with_causes(), **CAUSES | {"administrative": "Alve"})
    cohort = cohort_of(changed("status", 3, "Ovry", with_causes()), **CAUSES)
    assert "“Ovry” looks like “Ovary”" in cohort.cautions[0]


def test_suggestions_stop_where_files_differ():
    assert suggest_roles(["1", "2"]) == suggest_roles(["1", "2", "3"]) == {}
    assert suggest_roles(["Alive", "Dead: cancer", "Dead: other", "Lost to follow-up"]) == {
        "Alive": "administrative",
        "Dead: cancer": "event",
        "Dead: other": "dependent",
    }
    assert suggest_roles(["alive", "death", "progression"])["death"] == "dependent"
    assert suggest_column("time", ["Age in months", "Follow-up date", "surv_mm"]) == "surv_mm"
