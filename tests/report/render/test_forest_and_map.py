from dataclasses import replace

import numpy as np
import pytest

from curemodel.report.blocks import Forest
from curemodel.report.render.forest import forest_lines, forest_scale
from curemodel.report.render.heat_map import map_scales, tint
from curemodel.report.render.plotly import plotly_figure
from curemodel.report.render.points import figure_tables
from curemodel.report.render.text import plain_text
from tests.report.render.pictures import forest, heat_map, svg_texts


def test_a_ratio_and_its_inverse_lie_equally_far_from_the_reference():
    _, reference, double, _, half = forest_lines(forest())
    assert double.point - reference.point == pytest.approx(reference.point - half.point)
    assert double.span[0] < double.point < double.span[1]
    assert (reference.value, double.value, half.p_value) == ("Reference", "2.00 (1.25 to 3.20)", "<0.001")


def test_a_wild_ratio_runs_off_the_axis_and_does_not_squeeze_the_rest():
    wild = forest_lines(forest())[3]
    assert np.isnan(wild.point)
    assert (wild.span, wild.cut) == ((0, 1), (0, 1))
    assert forest_scale(forest()).high < 100


def test_every_outlet_has_a_forests_values():
    notes = [note.text for note in plotly_figure(forest()).layout.annotations]
    for shown in (notes, svg_texts(forest()), plain_text([forest()])):
        assert all(text in shown for text in ("Reference", "2.00 (1.25 to 3.20)", "0.004", "Age (per 10)"))
    (table,) = figure_tables(forest())
    assert table.frame.iloc[1].tolist() == ["Stage", "Stage", 2.0, 1.25, 3.2, 0.004]


def test_an_empty_forest_is_drawn():
    empty = Forest("None", [], "Odds ratio")
    assert "Odds ratio" in svg_texts(empty)
    assert plotly_figure(empty).layout.xaxis.title.text == "Odds ratio"


def test_a_map_marks_where_the_interval_excludes_zero():
    assert plain_text([heat_map()]).splitlines()[1:3] == ["   0.5  − · + +", "     0  − · + +"]
    marks = plotly_figure(heat_map()).data[1]
    assert set(zip(marks.x, marks.text, strict=True)) == {(-1, "−"), (0, "+"), (0.5, "+")}
    (table,) = figure_tables(heat_map())
    assert table.frame.iloc[3].tolist() == pytest.approx([0.5, 0, 0.2, 0.15, 0.25])


def test_a_map_of_noise_stays_pale():
    colours = map_scales(replace(heat_map(), values=np.full((2, 4), 1e-9)))[2]
    assert tint(1e-9, colours)[1] < 1e-3
