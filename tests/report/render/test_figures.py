import html
import io
import re
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import plotly.graph_objects as go
import pytest
from numpy.testing import assert_allclose
from PIL import Image

from curemodel.report.blocks import Axis, Figure, Panel, Series
from curemodel.report.observed.curves import cumulative_incidence_blocks, kaplan_meier_blocks
from curemodel.report.render import geometry
from curemodel.report.render.looks import Looks
from curemodel.report.render.matplotlib import image_bytes
from curemodel.report.render.plotly import plotly_figure
from tests.report.render.pictures import forest, heat_map, svg_texts
from tests.report.samples import AWKWARD, labelled_everywhere, simulated


def panel_of(*series):
    return Panel(Axis("x"), Axis("y"), series)


def pixels(figure):
    return np.asarray(Image.open(io.BytesIO(image_bytes(figure, "png"))).convert("RGB"))


def test_twelve_strata_differ_in_colour_and_half_in_dash():
    looks = [Looks(Figure("", [])).of(Series("", [], [], colour=index)) for index in range(12)]
    assert len({look.colour for look in looks}) == 12
    assert [look.dash for look in looks] == ["solid"] * 6 + ["dash"] * 6


def test_steps_bands_and_marks():
    series = Series(
        "", [0, 1, 2, 3], [1, 0.5, 0.4, 0], "step", [1, np.nan, 0.3, 0], [1, 1, 0.6, 0], marks=[1, 2.5]
    )
    assert_allclose(geometry.path(series, series.y), [[0, 1, 1, 2, 2, 3, 3], [1, 1, 0.5, 0.5, 0.4, 0.4, 0]])
    assert [(x.min(), x.max()) for (x, _), _ in geometry.bands(series, panel_of(series))] == [(0, 1), (2, 3)]
    assert_allclose(geometry.marks(series)[1], [0.5, 0.4])


@pytest.mark.parametrize("count", [1, 2, 3, 6])
def test_two_bands_get_edges_and_three_or_more_become_bars_side_by_side(count):
    x = np.array([0.0, 10.0])
    series = [Series("", x, x + n, lower=x + n - 1, upper=x + n + 2, colour=n) for n in range(count)]
    panel, places = panel_of(*series), []
    for n, each in enumerate(series):
        drawn = [len(part(each, panel)) for part in (geometry.bands, geometry.edges, geometry.error_bars)]
        assert drawn == {1: [1, 0, 0], 2: [1, 2, 0]}.get(count, [0, 0, 1])
        for at, ends in geometry.error_bars(each, panel):
            assert_allclose(ends.reshape(-1, 3)[:, :2], at[::3, None] + [n - 1, n + 2])
            places += list(at[::3])
    assert len(set(np.round(places, 2))) == (4 * count if count > 2 else 0)
    filled = [trace for trace in plotly_figure(Figure("", [panel])).data if trace.fill]
    assert len(filled) == (count if count <= 2 else 0)


def test_the_inner_band_is_darker_than_the_outer_one():
    series = Series("", [0, 1], [5, 5], lower=[0, 0], upper=[10, 10], least=[3, 3], most=[7, 7])
    figure = Figure("", [panel_of(series)])
    outer, inner, _ = plotly_figure(figure).data
    assert (min(outer.y), min(inner.y)) == (0, 3)
    assert outer.opacity < inner.opacity
    reds = pixels(figure)[:, 900, 0]
    shades, counts = np.unique(reds[reds < 255], return_counts=True)
    (lighter, wide), (darker, narrow) = sorted(zip(shades, counts, strict=True), key=lambda x: -x[1])[:2]
    assert darker < lighter
    assert narrow / wide == pytest.approx(4 / 6, abs=0.05)  # Less the grid's lines and the curve.


def test_charts_pass_plotlys_own_validation():
    cohort = simulated(levels=[f"A long name for level {index}" for index in range(12)])
    three = Figure("", [panel_of(Series("a", [1], [2], "markers", [1], [3]))] * 3, columns=1)
    blocks = kaplan_meier_blocks(cohort, "group") + cumulative_incidence_blocks(cohort, "age")
    for figure, entries in zip([*blocks, three, labelled_everywhere("x")], (12, 3, 1, 1), strict=True):
        chart = go.Figure(plotly_figure(figure).to_dict())
        assert sum(trace.showlegend for trace in chart.data) == entries
    assert all(go.Figure(plotly_figure(picture).to_dict()).data for picture in (forest(), heat_map()))


@pytest.mark.parametrize("text", AWKWARD)
def test_plotly_gets_no_markup(text):
    chart = plotly_figure(labelled_everywhere(text))
    labels = [chart.data[-1].name, chart.layout.xaxis.title.text, chart.layout.annotations[0].text]
    assert [html.unescape(label) for label in labels] == [text] * 3
    assert not re.search(r"[<>$%]|#0", "".join(labels))


@pytest.mark.parametrize("make", [labelled_everywhere, forest, heat_map])
def test_svg_keeps_text_as_text(make):
    shown = " ".join(svg_texts(make(" ".join([*AWKWARD, "a\x07"]))))
    assert [text for text in [*AWKWARD, "a\\x07"] if text not in shown] == []


def test_png_has_300_dpi_and_threads_do_not_disturb_each_other():
    figures = [labelled_everywhere(text) for text in ("one", "Łódź")]
    image = Image.open(io.BytesIO(image_bytes(figures[0], "png")))
    assert image.info["dpi"] == pytest.approx((300, 300), abs=0.01)
    with ThreadPoolExecutor(4) as pool:
        images = list(pool.map(lambda figure: image_bytes(figure, "png"), figures * 2))
    assert images[0] == images[2] != images[1] == images[3]


@pytest.mark.parametrize("label", ["W" * 14, "Poorly differentiated adenocarcinoma " * 3, "W" * 120])
def test_nothing_reaches_the_edge_of_a_picture(label):
    cohort = simulated(levels=[f"{label[:-2]}{index:02}" for index in range(12)])
    curves = kaplan_meier_blocks(cohort, "group")[0]
    for figure in (curves, labelled_everywhere(label), forest(label), heat_map(label[:60])):
        image = pixels(figure)
        assert min(edge.min() for edge in (image[0], image[-1], image[:, 0], image[:, -1])) == 255


def test_a_figure_explains_characters_without_a_font():
    svg = image_bytes(labelled_everywhere("中"), "svg").decode()
    assert "[U+4E2D]" in svg
    assert "CUREMODEL_FONT_DIR" in svg
