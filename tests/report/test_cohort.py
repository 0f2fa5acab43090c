from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from curemodel.inference.observed.nonparametric import kaplan_meier
from curemodel.message import Message
from curemodel.report.blocks import Axis, Document
from curemodel.report.observed import cohort as describe
from curemodel.report.observed.curves import cumulative_incidence_blocks, kaplan_meier_blocks
from curemodel.report.observed.follow_up import follow_up_blocks
from curemodel.report.render.excel import excel_bytes
from curemodel.report.render.matplotlib import image_bytes
from curemodel.report.render.points import figure_tables
from curemodel.report.render.text import plain_text
from curemodel.report.step_series import axis_times
from tests.report.samples import simulated


def curves(figure, panel=0):
    return [series for series in figure.panels[panel].series if series.kind == "step"]


@pytest.mark.parametrize("unit", [1e-6, 1, 365.25, 3e7])
def test_a_large_curve_is_light_and_exact_at_its_points(unit):
    cohort = simulated(50_000)
    cohort = replace(cohort, time=cohort.time * unit)
    (series,) = curves(kaplan_meier_blocks(cohort)[0])
    exact, longest = kaplan_meier(cohort.observed), cohort.time.max()
    assert len(series.x) <= 1252
    assert len(series.marks) <= 151
    assert_allclose(series.y, exact.at(np.minimum(series.x, longest)).value)
    # Every true step is drawn no more than a five-hundredth of the axis late.
    drawn = series.y[np.searchsorted(series.x, exact.time + longest / 500, side="right") - 1]
    assert (drawn <= exact.value + 1e-12).all()  # rounding; a step is above 1e-5


def test_times_recorded_in_tenths_stay_where_they_are():
    cohort = simulated()
    cohort = replace(cohort, time=np.ceil(cohort.time * 10) / 10)
    (series,) = curves(kaplan_meier_blocks(cohort)[0])
    assert set(series.x[1:-1]) == set(cohort.time[cohort.outcome == 1])


def test_exported_points_are_no_patients_times():
    cohort = simulated(40)
    (figure,) = kaplan_meier_blocks(cohort, "group")
    points, _ = figure_tables(figure)
    assert not np.isin(points.frame["Time (years)"], cohort.time).any()
    assert len(points.frame) <= (cohort.outcome == 1).sum() + 4


def test_numbers_at_risk_and_colours_follow_the_strata():
    cohort = simulated(levels=("C", "A", "B"))
    (survival,), (incidence,) = (
        blocks(cohort, "group") for blocks in (kaplan_meier_blocks, cumulative_incidence_blocks)
    )
    for drawn in (curves(survival), curves(incidence, 0), curves(incidence, 1)):
        assert [(series.label, series.colour) for series in drawn] == [
            ("group C", 0),
            ("group A", 1),
            ("group B", 2),
        ]
    table = survival.panels[0].at_risk
    for row in table.rows:
        times = cohort.time[cohort.covariates["group"] == row.label]
        assert row.counts == [(times >= time).sum() for time in table.times]


def test_groups_that_are_not_drawn_are_announced_and_stay_in_the_table():
    cohort = simulated(levels=list("abcdefghijklmno"))
    (figure,) = kaplan_meier_blocks(cohort, "group")
    assert "the 12 largest of 15 groups" in figure.caption
    assert len(curves(figure)) == 12
    assert "12 largest" in cumulative_incidence_blocks(cohort, "group")[0].caption
    assert follow_up_blocks(cohort, "group")[0].frame["Patients"].sum() == len(cohort)


def test_only_short_follow_up_gets_a_notice():
    assert any(isinstance(block, Message) for block in follow_up_blocks(simulated(end=1.5)))
    assert "Events have died down" in plain_text(follow_up_blocks(simulated(end=12)))


@pytest.mark.parametrize("outcome", [0, 1, 2])
def test_a_tiny_cohort_with_one_outcome_is_described(outcome):
    cohort = replace(simulated(2), outcome=np.full(2, outcome))
    blocks = [*describe.size_blocks(cohort), *describe.flow_blocks(cohort), *describe.baseline_blocks(cohort)]
    for by in (None, "age"):
        blocks += follow_up_blocks(cohort, by) + kaplan_meier_blocks(cohort, by)
        blocks += cumulative_incidence_blocks(cohort, by)
    assert len(blocks[-1].panels) == (2 if outcome == 2 else 1)
    assert "Plateau: None" in plain_text(blocks)
    assert image_bytes(blocks[-1], "svg").startswith(b"<?xml")
    assert excel_bytes(Document("Tiny", summary=blocks)).startswith(b"PK")


def test_axis_times_are_round():
    assert axis_times(Axis("", limits=(0, 252), months=True)) == [0, 36, 72, 108, 144, 180, 216, 252]
    assert axis_times(Axis("", limits=(0, 0.7))) == [0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7]
    assert axis_times(Axis("", limits=(0, 5565))) == [0, 1000, 2000, 3000, 4000, 5000]


def test_an_age_scale_starts_near_the_first_entry_and_counts_are_patients():
    cohort = simulated()
    age = cohort.covariates["age"].to_numpy().clip(43, 80)
    aged = replace(cohort, time=age + cohort.time, entry=age, weight=np.full(len(cohort), 2))
    (panel,) = kaplan_meier_blocks(aged)[0].panels
    assert panel.x.limits[0] == 40
    expected = [2 * ((age < time) & (aged.time >= time)).sum() for time in panel.at_risk.times]
    assert panel.at_risk.rows[0].counts == expected
    assert describe.size_blocks(aged)[0].items[0].value == 2 * len(cohort)
