"""A cohort's messages, and the released attributes that are views of them."""

import json
import pickle
from dataclasses import replace

import pandas as pd
import pytest

import curemodel as cm
from curemodel.data.build import build_cohort
from curemodel.data.mapping.mapping import Mapping
from curemodel.reading.provenance import Provenance
from tests.data.samples import MAPPING, as_csv, clean


@pytest.fixture(scope="module")
def cohort():
    """With a note, a caution and a concern."""
    frame = clean()
    frame.loc[0, "time"], frame.loc[1, "age"] = 0, 999
    return build_cohort(frame.rename(columns={"time": "Time"}), Mapping.from_dict(MAPPING))


def said(cohort):
    return [(each.code, each.gravity) for each in cohort.messages]


def test_the_views_follow_the_messages(cohort):
    assert said(cohort) == [
        ("column_matched", "info"),
        ("zero_time", "warning"),
        ("missing_codes", "warning"),
    ]
    assert cohort.notes == tuple(each.text for each in cohort.messages)
    assert cohort.cautions == cohort.notes[1:]
    (concern,) = cohort.concerns
    assert (concern.note, concern.remedy) == (cohort.notes[2], "Declare 999 missing in “age”")
    assert concern.changes == {"missing": {"age": ["999"]}}


def test_a_copy_keeps_the_codes_and_new_messages_bring_new_views(cohort):
    copy = pickle.loads(pickle.dumps(replace(cohort, time_unit="days")))
    assert copy.messages == cohort.messages
    fewer = replace(copy, messages=cohort.messages[:1])
    assert (fewer.notes, fewer.cautions, fewer.concerns) == (cohort.notes[:1], (), ())


def test_views_that_a_caller_gives_become_messages(cohort):
    made = cm.Cohort([1, 2], [1, 0], pd.DataFrame(), None, None, None, ("A.", "B."), ("B.",))
    assert [(each.text, each.gravity) for each in made.messages] == [("A.", "info"), ("B.", "warning")]
    assert (made.notes, made.cautions, made.concerns) == (("A.", "B."), ("B.",), ())
    longer = replace(cohort, notes=(*cohort.notes, "Mine."))
    assert longer.messages[:-1] == cohort.messages and said(longer)[-1] == ("given", "info")
    assert replace(cohort, notes=(), cautions=(), concerns=()).messages == ()
    assert replace(cohort, concerns=()).messages[2].action is None


def test_a_table_kept_by_an_earlier_release_still_makes_a_cohort():
    table = cm.read_table(as_csv(clean()).encode())
    kept = json.loads(table.attrs["curemodel"])
    del kept["messages"], kept["column_messages"]
    table.attrs["curemodel"] = json.dumps(kept | {"notes": [], "cautions": [], "column_notes": {}})
    assert Provenance.of(table).format == "text"
    assert cm.Cohort.from_frame(table, **MAPPING).rows[0] == 2
