"""What every plotly chart has: literal text, and axes."""

import math
import textwrap
from typing import Any

from curemodel.report.render.characters import one_line
from curemodel.report.render.looks import NEUTRAL
from curemodel.report.render.scales import Scale

Spec = dict[str, Any]

# Sizes in pixels. Line lengths in characters suit a chart about 800 pixels wide.
LINE, UNDER_AXIS, TOOLBAR = 17, 54, 26
FULL_LINE, UPRIGHT_LINE = 90, 38
# Plotly reads tags and entities, $...$ and %{...}; Streamlit's theme replaces strings such as #000001.
_ENTITIES = {ord(character): f"&#{ord(character)};" for character in "&<>$%#"}
_GRID = "rgba(128,128,128,0.18)"


def escaped(text: str) -> str:
    return text.translate(_ENTITIES)


def chart_lines(text: str, letters: int) -> list[str]:
    return [escaped(line) for line in textwrap.wrap(one_line(text), letters)]


def chart_text(text: str, letters: int = FULL_LINE) -> str:
    return "<br>".join(chart_lines(text, letters))


def x_axis(scale: Scale, letters: int = FULL_LINE) -> Spec:
    return _axis(scale, letters, min(letters / 5, 11)) | {
        "showgrid": False,
        "automargin": False,
        "tickangle": 0,
    }


def y_axis(scale: Scale) -> Spec:
    return _axis(scale, UPRIGHT_LINE, 8) | {"showgrid": True, "gridcolor": _GRID, "automargin": True}


def _axis(scale: Scale, letters: int, most_steps: float) -> Spec:
    axis, limits = scale.axis, (scale.low, scale.high)
    # Plotly's own ticks follow a zoom, so they stay wherever they are round in the axis's unit.
    ticks: Spec = {"tickvals": list(scale.ticks(most_steps))} if axis.ticks or axis.log or axis.months else {}
    if axis.labels:
        letters_each = max(letters // len(axis.labels), 6)
        ticks = {
            "tickvals": list(range(len(axis.labels))),
            "ticktext": [chart_text(x, letters_each) for x in axis.labels],
        }
    return ticks | {
        "title": {"text": chart_text(axis.title, letters), "standoff": 8, "font": {"size": 13}},
        "type": "log" if axis.log else "linear",
        "range": [math.log10(limit) for limit in limits] if axis.log else limits,
        "tickformat": ".4~%" if axis.percent else ",.10~g",
        "ticks": "outside",
        "ticklen": 4,
        "tickcolor": NEUTRAL,
        "showline": True,
        "linecolor": NEUTRAL,
        "zeroline": False,
    }
