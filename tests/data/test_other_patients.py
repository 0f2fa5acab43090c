"""Other patients' follow-up is read by the cohort's own rules."""

import pandas as pd
from numpy.testing import assert_allclose

from curemodel.data.build import build_cohort
from curemodel.data.mapping.mapping import Mapping
from curemodel.data.other_patients import follow_up_in


def test_the_units_and_missing_codes_of_spread_columns_apply():
    table = pd.DataFrame(
        {
            "id": [1, 1, 2, 2, 3, 3],
            "kind": ["relapse", "death"] * 3,
            "time": [6, 2, 24, 2, 999, 3],
            "status": [1, 1, 0, 1, 1, 0],
        }
    )
    mapping = Mapping(
        combine_rows="id",
        spread="kind",
        event_time="time relapse",
        event_column="status relapse",
        dependent_time="time death",
        dependent_column="status death",
        time_unit="months",
        unit_of={"time death": "years"},
        missing={"time relapse": [999]},
    )
    assert_allclose(follow_up_in(table, build_cohort(table, mapping)).time, [6, 24])
