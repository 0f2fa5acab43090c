"""An outcome among the first few to enter is left out of the observed curves, as it is of the answer."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from lifelines import KaplanMeierFitter
from numpy.testing import assert_allclose

import curemodel as cm
from curemodel.data.observations import Observations
from curemodel.data.summaries.late_events import late_events
from curemodel.inference.observed.nonparametric import aalen_johansen, kaplan_meier
from curemodel.report.observed.curves import kaplan_meier_blocks
from curemodel.results.observed import observed_outcomes

CASE = pd.read_csv(Path(__file__).parents[2] / "cases" / "entry_first_alone.csv")
OPTIONS = {"event": [1], "dependent": [2], "administrative": [0], "entry": "entry", "covariates": ["arm"]}


def by_lifelines(table, time):
    return KaplanMeierFitter().fit(table["months"], table["status"] == 1, entry=table["entry"]).predict(time)


def test_the_table_and_the_figure_agree_with_the_answer():
    cohort, later = cm.Cohort.from_frame(CASE, "months", "status", **OPTIONS), CASE.iloc[1:]
    expected = [by_lifelines(x, 24) for x in (later, later[later.arm == "A"], later[later.arm == "B"])]
    table = observed_outcomes(cohort, "arm", [24.0], 0.95)
    assert_allclose(table.loc[table["quantity"] == "event_free", "estimate"], expected)
    assert round(expected[0], 2) == 0.59
    (figure,) = kaplan_meier_blocks(cohort, "arm")
    drawn = [x.y[np.searchsorted(x.x, 24, "right") - 1] for x in figure.panels[0].series if x.label]
    assert_allclose(drawn, expected[1:])
    assert "left out" in figure.caption
    assert (
        "left out"
        not in kaplan_meier_blocks(cm.Cohort.from_frame(later, "months", "status", **OPTIONS))[0].caption
    )


@pytest.mark.parametrize("seed", range(6))
def test_up_to_four_early_entrants_change_no_curve(seed):
    draw = np.random.default_rng(seed)
    entry, early = draw.uniform(2, 3, 80), 1 + seed % 4
    exit, outcome = 3 + draw.exponential(9, 80), draw.integers(3, size=80)
    rest = Observations(exit, outcome, entry)
    everyone = Observations(
        [*draw.uniform(1, 2, early), *exit],
        [1, *draw.integers(1, 3, early - 1), *outcome],
        [0.5] * early + [*entry],
    )
    for curve in (kaplan_meier, lambda x: aalen_johansen(x).event, lambda x: aalen_johansen(x).dependent):
        found, right = (curve(x).at([5, 10, 15]) for x in (everyone, rest))
        assert_allclose([found.value, found.se], [right.value, right.se])
    late = late_events(everyone)
    assert (late.fall > 0) == (late.events > 0)
