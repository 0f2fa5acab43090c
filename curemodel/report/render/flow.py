"""A flow diagram as boxes and arrows, for whatever draws it, and as a table."""

from collections.abc import Callable
from dataclasses import dataclass

from curemodel.report.blocks import FlowDiagram, Table
from curemodel.wording.numbers import INTEGER

# Shares of the width: the two main boxes, and the one beside the arrow between them.
_MAIN, _SIDE = (0.02, 0.38), (0.42, 0.98)
# In lines of text.
_PADDING, _GAP = 0.4, 0.3


@dataclass(frozen=True)
class Box:
    """Places across are shares of the width, and depths are in lines of text."""

    left: float
    right: float
    top: float
    lines: list[str]

    @property
    def text_top(self) -> float:
        return self.top + _PADDING

    @property
    def bottom(self) -> float:
        return self.top + len(self.lines) + 2 * _PADDING

    @property
    def corners(self) -> tuple[list[float], list[float]]:
        """A closed outline."""
        across = [self.left, self.right, self.right, self.left, self.left]
        return across, [self.top, self.top, self.bottom, self.bottom, self.top]


@dataclass(frozen=True)
class Arrow:
    x: tuple[float, float]
    y: tuple[float, float]

    @property
    def down(self) -> bool:
        return self.x[0] == self.x[1]


def flow_texts(diagram: FlowDiagram) -> list[list[str]]:
    """The paragraphs of each box: the rows read, those excluded, and those analysed."""
    flow = diagram.flow
    reasons = [f"• {step.reason} (n = {INTEGER(step.count)})" for step in flow.exclusions if not step.joined]
    left = flow.analysed + flow.lost
    return [
        [
            f"Rows in the data: {INTEGER(flow.rows)}",
            *[f"Joined by patient: {INTEGER(left)}"] * (left < flow.rows),
        ],
        [f"Excluded: {INTEGER(flow.lost)}", *reasons],
        [f"Analysed: {INTEGER(flow.analysed)}"],
    ]


def flow_layout(
    diagram: FlowDiagram, wrap: Callable[[str, float], list[str]]
) -> tuple[list[Box], list[Arrow]]:
    """`wrap` breaks a text into the lines of a box with this share of the width."""
    boxes, top = list[Box](), _GAP
    for (left, right), texts in zip((_MAIN, _SIDE, _MAIN), flow_texts(diagram), strict=True):
        boxes.append(Box(left, right, top, [line for text in texts for line in wrap(text, right - left)]))
        top = boxes[-1].bottom + _GAP
    read, excluded, analysed = boxes
    x, y = sum(_MAIN) / 2, (excluded.top + excluded.bottom) / 2
    return boxes, [Arrow((x, x), (read.bottom, analysed.top)), Arrow((x, excluded.left), (y, y))]


def flow_table(diagram: FlowDiagram) -> Table:
    frame = diagram.flow.table().set_axis(["Step", "Rows"], axis="columns")
    return Table(diagram.title, frame, diagram.caption)
