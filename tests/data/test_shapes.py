"""The guess at a file with a time of relapse, a last contact and a yes or no for death."""

import numpy as np
import pandas as pd
import pytest

from curemodel.data.guessing.shapes import suggest_shape


def table(relapse="rltime", last="futime", death="death"):
    days = np.arange(100.0, 160.0)
    sometimes = np.where(days % 3 == 0, days / 2, np.nan)
    return pd.DataFrame({"txtime": sometimes, relapse: sometimes, last: days, death: days % 2})


@pytest.mark.parametrize(
    "names",
    [
        ("rltime", "futime", "death"),
        ("time to recurrence", "follow-up", "died"),
        ("prog_days", "time", "dead"),
    ],
)
def test_the_three_columns_are_offered_and_not_preselected(names):
    shape = suggest_shape(table(*names))
    assert shape.guess == dict(zip(("event_time", "time", "dependent_column"), names, strict=True))
    assert shape.columns == dict.fromkeys(shape.guess)


@pytest.mark.parametrize(
    "other",
    [table(relapse="crtime"), table(death="smoker"), table().assign(rltime=lambda x: 9 * x["rltime"])],
)
def test_without_a_relapse_within_follow_up_and_a_death_there_is_no_guess(other):
    assert suggest_shape(other).guess == {}
