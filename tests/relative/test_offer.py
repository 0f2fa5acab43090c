"""The way to a life table from a file whose status is only 0 and 1."""

import numpy as np
import pandas as pd
import pytest

import curemodel as cm
from curemodel.data.build import build_cohort
from curemodel.data.mapping.mapping import Mapping
from curemodel.data.unknown_causes import about_ordinary_model

ROWS = pd.DataFrame(
    {
        "years": np.arange(1.0, 61),
        "flag": [1, 0, 1] * 20,
        "age": np.arange(30, 90),
        "site": list("abcdef") * 10,
    }
)
BY_STATUS = {"status": "flag", "event": [1], "administrative": [0]}


def said(rows=ROWS, **options):
    cohort = cm.Cohort.from_frame(rows, "years", time_unit="years", **options)
    return cohort.mapping, about_ordinary_model(cohort.source.ledger(cohort.mapping), cohort.observed)


@pytest.mark.parametrize("options", [BY_STATUS, {"event_column": "flag", "otherwise": "administrative"}])
def test_the_button_makes_each_event_a_death_of_unknown_cause(options):
    mapping, message = said(**options)
    changed = {name: x for name, x in (mapping.to_dict() | message.changes).items() if x is not None}
    cohort = build_cohort(ROWS, Mapping.from_dict(changed))
    assert cohort.needs_life_table and cohort.observed.cause_unknown.sum() == 40


@pytest.mark.parametrize(
    ("rows", "options", "reason"),
    [
        (ROWS.assign(age=ROWS["age"] - 55), {}, "age in years"),
        (ROWS.drop(columns="age"), {}, "age in years"),
        (ROWS, {"event_name": "Death from cancer"}, "deaths from other causes too"),
        (ROWS, {"event_name": "Relapse"}, ""),
        (ROWS, {"cluster": "site"}, ""),
    ],
)
def test_there_is_no_button_that_would_lead_nowhere(rows, options, reason):
    _, message = said(rows, **BY_STATUS, **options)
    assert not message.remedy and reason in message.text
