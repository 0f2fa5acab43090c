"""Pictures as SVG and PNG, for the reports and for download."""

import threading
from dataclasses import dataclass
from typing import Literal

from curemodel.report.blocks import Figure, FlowDiagram, Forest, Picture
from curemodel.report.render.canvas import Canvas
from curemodel.report.render.lettering import Lettering, drawn_texts
from curemodel.report.render.printed_curves import draw_curves
from curemodel.report.render.printed_flow import draw_flow
from curemodel.report.render.printed_forest import draw_forest
from curemodel.report.render.printed_map import draw_map

# Matplotlib shares its font objects between figures, and each session of the app has its own thread.
_DRAWING = threading.Lock()
_HEADING_SIZE = 9.5


@dataclass(frozen=True)
class Print:
    """How a picture is printed. `width` is in points; the lettering keeps its size at any width.

    `heading` stands above the picture. With `font_notice`, characters without a font are explained under it.
    """

    width: float = 470.0
    grey: bool = False
    heading: str = ""
    font_notice: bool = True


IN_A_REPORT, ALONE = Print(font_notice=False), Print()


def image_bytes(picture: Picture, kind: Literal["svg", "png"], how: Print = ALONE) -> bytes:
    """The picture without title and caption, as SVG whose text stays text or as PNG at 300 dpi."""
    with _DRAWING:
        canvas, depth = _drawn(picture, how)
        return canvas.file(kind, depth)


def image_height(picture: Picture) -> float:
    """In points, at the width of a report."""
    with _DRAWING:
        return _drawn(picture, IN_A_REPORT)[1]


def _drawn(picture: Picture, how: Print) -> tuple[Canvas, float]:
    letters = Lettering([how.heading, *drawn_texts(picture)])
    canvas, room = Canvas(letters, how.width, how.grey), how.width - 8
    heading = letters.wrap(how.heading, room, _HEADING_SIZE)
    depth = canvas.write(heading, 4, 2, size=_HEADING_SIZE) + 4 * bool(heading)
    if isinstance(picture, Figure):
        depth = draw_curves(canvas, picture, depth)
    elif isinstance(picture, Forest):
        depth = draw_forest(canvas, picture, depth)
    elif isinstance(picture, FlowDiagram):
        depth = draw_flow(canvas, picture, depth)
    else:
        depth = draw_map(canvas, picture, depth)
    if how.font_notice and (notice := letters.coverage.notice):
        depth = canvas.write(letters.wrap(notice.text, room), 4, depth) + 4
    return canvas, depth
