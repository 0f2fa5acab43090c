"""A small forest plot and heat map, with a text of the caller's choice in every place that takes one."""

from xml.etree import ElementTree

import numpy as np

from curemodel.report.blocks import Axis, Forest, ForestGroup, ForestRow, HeatMap
from curemodel.report.render.matplotlib import ALONE, image_bytes


def forest(text="Stage"):
    stage = [
        ForestRow("I", reference=True),
        ForestRow(text, 2.0, 1.25, 3.2, 0.004),
        ForestRow("III", 1.65e45, 0.0, np.inf),
    ]
    groups = [ForestGroup(text, stage), ForestGroup("", [ForestRow("Age (per 10)", 0.5, 0.4, 0.625, 1e-9)])]
    return Forest(text, groups, "Hazard ratio", text, below=text, above=text)


def heat_map(text="Tau"):
    """The difference is 10 points plus 20 for each unit across, give or take 5."""
    across, up = [-1.0, -0.5, 0.0, 0.5], [0.0, 0.5]
    values = np.tile(0.1 + 0.2 * np.array(across), (2, 1))
    axes = Axis(f"{text} across"), Axis(f"{text} up")
    return HeatMap(text, *axes, across, up, values, text, text, values - 0.05, values + 0.05, box=(0, 0.5))


def svg_texts(picture, how=ALONE):
    svg = ElementTree.fromstring(image_bytes(picture, "svg", how))
    return [each.text for each in svg.iter("{http://www.w3.org/2000/svg}text")]
