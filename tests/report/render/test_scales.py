import numpy as np
import pytest
from numpy.testing import assert_allclose

from curemodel.report.blocks import Axis, Figure, Panel, Series
from curemodel.report.render.scales import Scale, scales
from tests.report.render.pictures import svg_texts


def curve(x, y, percent=False, x_axis=None):
    return Figure("", [Panel(x_axis or Axis("x"), Axis("y", percent), [Series("", x, y)])])


def test_shared_axes_have_one_range():
    panels = [*curve([0, 1], [1, 2]).panels, *curve([0, 10], [5, np.inf]).panels]
    (first, first_y), (second, _) = scales(Figure("", panels, share="x"))
    assert (first.low, first.high) == (second.low, second.high) == (-0.3, 10.3)
    assert_allclose([first_y.low, first_y.high], [0.97, 2.03])


@pytest.mark.parametrize(
    ("y", "percent"),
    [
        ([0.04066467, 0.04066472], True),
        ([-3e-9, 1e-8], True),
        ([0.9999991, 1.0], True),
        ([12.200001, 12.200048], False),
        ([0.3, 0.1 + 0.2], False),
        ([-1e-12, 3e-11], False),
    ],
)
def test_noise_takes_under_a_thousandth_of_an_axis(y, percent):
    ((_, scale),) = scales(curve([0, 1], y, percent))
    bottom, top = scale.share(y)
    assert 0 < bottom <= top < 1
    assert top - bottom < 1e-3


def test_a_flat_share_has_plain_ticks_between_nothing_and_all():
    assert [x for x in svg_texts(curve([0, 1], [0.04066467, 0.04066472], True)) if "%" in x] == [
        *("3.5%", "4%", "4.5%", "5%")
    ]
    for level in (0.0, 1.0):
        assert all(0 <= tick <= 1 for tick in scales(curve([0, 1], [level] * 2, True))[0][1].ticks(8))


def test_a_real_trend_and_a_few_calendar_years_fill_their_axes():
    ((x, y),) = scales(curve([2010, 2015], [1e-4, 3e-4]))
    assert np.ptp(x.share([2010, 2015])) > 0.9
    assert np.ptp(y.share([1e-4, 3e-4])) > 0.9


def test_months_go_by_years_even_in_a_half_width_panel():
    half = curve([0, 95], [1, 0], True, Axis("Time", months=True))
    assert {"24", "48", "72"} <= set(svg_texts(Figure("", [*half.panels] * 2)))
    assert list(Scale(Axis("Time", months=True), 0, 420).ticks(8)) == [0, 60, 120, 180, 240, 300, 360, 420]


@pytest.mark.parametrize(
    ("low", "high", "ticks"),
    [
        (0.19, 5.5, [0.2, 0.5, 1, 2, 5]),
        (0.02, 50, [0.03, 0.1, 0.3, 1, 3, 10, 30]),
        (0.75, 1.3, [0.8, 1, 1.2]),
    ],
)
def test_ticks_of_a_log_axis(low, high, ticks):
    scale = Scale(Axis("", log=True), low, high)
    assert list(scale.ticks(7.5 if high > 10 else 6)) == ticks
    assert scale.share(np.sqrt(low * high)) == pytest.approx(0.5)
