"""Wording, tables and figures, described once as plain data.

`curemodel.ui.draw.draw` draws blocks on a page, and `curemodel.report.render` writes them as PDF, Word,
Excel, CSV, images and terminal text. Every string is literal: no renderer reads Markdown, HTML or mathematics
in it, so users' column names and levels go in as they are. Number formats are in `curemodel.wording.numbers`.
A `Message` is a block too: a box in the colour of its gravity, without its action.

    Table("Cure", frame, formats={"Cured": percent()}, intervals=[IntervalColumns("Cured", "Lower", "Upper")])
    Figure("Latency", [Panel(Axis("Months"), Axis("Event-free", percent=True), [Series("All", t, s)])])
"""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

import pandas as pd
from numpy.typing import ArrayLike

from curemodel.data.flow import Flow
from curemodel.message import Message
from curemodel.wording.numbers import RATIO, Format, percent, significant

Dash = Literal["solid", "dash", "dot", "dashdot"]
DEFAULT_FORMAT = significant(3)
_SHARE = percent(1)


@dataclass(frozen=True)
class Paragraph:
    """`lead` is a few words in bold before the text, to guide the eye. A `headline` is set larger."""

    text: str
    lead: str = ""
    headline: bool = False


@dataclass(frozen=True)
class KeyFigure:
    """A headline value. Give a number with its format where you can, so that Excel keeps it a number.

    `interval` is the small print below it, such as "95% interval 39% to 51%". A `verdict` is a badge.
    """

    label: str
    value: float | str
    interval: str = ""
    format: Format = DEFAULT_FORMAT
    verdict: Literal["", "settled", "range"] = ""


@dataclass(frozen=True)
class KeyFigures:
    """Headline values side by side, up to four to a row."""

    items: Sequence[KeyFigure]


@dataclass(frozen=True)
class IntervalColumns:
    """Three columns of a table that a reader sees as one, "0.45 (0.39 to 0.51)", in the estimate's format.

    `heading` replaces the estimate's column name there. Excel and CSV keep the three numeric columns.
    """

    estimate: str
    lower: str
    upper: str
    heading: str | None = None


@dataclass(frozen=True, eq=False)
class Table:
    """A frame with numbers as numbers and its column names as headings. The index is not shown.

    `formats` gives a column one format, or one per row where the rows hold different quantities. Without one,
    integers are written in full and other numbers to three significant digits. Missing values show as a dash.
    """

    title: str
    frame: pd.DataFrame
    caption: str = ""
    formats: Mapping[str, Format | Sequence[Format]] = field(default_factory=dict)
    intervals: Sequence[IntervalColumns] = ()

    def __post_init__(self) -> None:
        if not self.frame.columns.is_unique:
            raise ValueError(f"Table {self.title!r} repeats a column name.")
        merged = [name for each in self.intervals for name in (each.estimate, each.lower, each.upper)]
        if unknown := [name for name in (*self.formats, *merged) if name not in self.frame.columns]:
            raise ValueError(f"Table {self.title!r} has no column {unknown[0]!r}.")


@dataclass(frozen=True)
class Axis:
    """`title` includes the unit. A `percent` axis takes shares between 0 and 1, and so do its `limits`.

    Ticks fall on round values unless `ticks` gives them. In `months`, round means parts of a year.
    An axis of categories has `labels`, which stand at 0, 1, 2 and so on.
    """

    title: str
    percent: bool = False
    limits: tuple[float, float] | None = None
    log: bool = False
    ticks: Sequence[float] = ()
    months: bool = False
    labels: Sequence[str] = ()


@dataclass(frozen=True, eq=False)
class Series:
    """One curve or set of points. A step holds each y from its own x until the next. NaN leaves a gap.

    `lower` and `upper` make a band, or error bars on markers and among many curves. `least` and `most` make a
    darker one inside it: where the assumptions alone could move the curve, before sampling is allowed for.
    `marks` are the x values of censoring marks, which are drawn on the curve and never listed.

    Give each stratum one `colour`, its position among the strata, in every figure; None is neutral grey.
    Colours past the sixth come with a dash of their own unless `dash` is set. Series that share a label and a
    look share one legend entry; an empty label has none. Set `listed=False` where the points stand for single
    patients, to keep them out of the workbook.
    """

    label: str
    x: ArrayLike
    y: ArrayLike
    kind: Literal["line", "step", "markers"] = "line"
    lower: ArrayLike | None = None
    upper: ArrayLike | None = None
    colour: int | None = 0
    dash: Dash | None = None
    marks: ArrayLike = ()
    listed: bool = True
    least: ArrayLike | None = None
    most: ArrayLike | None = None


@dataclass(frozen=True)
class ReferenceLine:
    """A thin line across the panel at `value` on the named axis: "x" gives a vertical line."""

    axis: Literal["x", "y"]
    value: float
    label: str = ""


@dataclass(frozen=True)
class Shade:
    """A shaded range of x, with a label of a few words."""

    start: float
    end: float
    label: str = ""


@dataclass(frozen=True)
class AtRiskRow:
    """`count_at` gives the counts at other times, so that they can follow an author's own ticks."""

    label: str
    counts: Sequence[int]
    colour: int | None = 0
    count_at: Callable[[list[float]], Iterable[int]] | None = None


@dataclass(frozen=True)
class AtRisk:
    """Numbers at risk under a panel. `times` become the ticks of its x axis."""

    times: Sequence[float]
    rows: Sequence[AtRiskRow]


@dataclass(frozen=True)
class Panel:
    """One pair of axes."""

    x: Axis
    y: Axis
    series: Sequence[Series]
    title: str = ""
    references: Sequence[ReferenceLine] = ()
    shades: Sequence[Shade] = ()
    at_risk: AtRisk | None = None


@dataclass(frozen=True)
class Figure:
    """Panels in rows of `columns`, with one legend. `share` names the axes that have one range throughout."""

    title: str
    panels: Sequence[Panel]
    caption: str = ""
    share: Literal["none", "x", "y", "both"] = "none"
    columns: int = 2


@dataclass(frozen=True)
class ForestRow:
    """A ratio with its interval. A `reference` level has neither. `format` replaces the forest's.

    `unadjusted` is written beside it, and not drawn.
    """

    label: str
    estimate: float = math.nan
    lower: float = math.nan
    upper: float = math.nan
    p_value: float = math.nan
    reference: bool = False
    colour: int | None = 0
    format: Format | None = None
    unadjusted: "ForestRow | None" = None


@dataclass(frozen=True)
class ForestGroup:
    """`p_value` is of a test of the whole group."""

    title: str
    rows: Sequence[ForestRow]
    p_value: float = math.nan


@dataclass(frozen=True)
class Forest:
    """Ratios on a log axis, with their values beside them. Where nothing is drawn, it becomes a table.

    `measure` names the ratio. `below` and `above` say in a few words what each side of 1 means. `tested`
    names the p-values.
    """

    title: str
    groups: Sequence[ForestGroup]
    measure: str
    caption: str = ""
    below: str = ""
    above: str = ""
    format: Format = RATIO
    limits: tuple[float, float] | None = None
    ticks: Sequence[float] = ()
    tested: str = "p-value"


@dataclass(frozen=True, eq=False)
class HeatMap:
    """A difference over a grid: `values[i, j]` belongs to `across[j]` and `up[i]`, which both increase.

    Colours diverge from zero. A cell whose interval excludes zero is marked with its sign. `box` outlines one
    range on both axes.
    """

    title: str
    x: Axis
    y: Axis
    across: ArrayLike
    up: ArrayLike
    values: ArrayLike
    measure: str
    caption: str = ""
    lower: ArrayLike | None = None
    upper: ArrayLike | None = None
    format: Format = _SHARE
    box: tuple[float, float] | None = None


@dataclass(frozen=True)
class FlowDiagram:
    """The rows read, excluded and analysed, as boxes. Where nothing is drawn, it becomes a table."""

    title: str
    flow: Flow
    caption: str = ""


@dataclass(frozen=True)
class Section:
    """A heading and what stands under it. Sections may be nested."""

    title: str
    blocks: Sequence["Block"]


Picture = Figure | Forest | HeatMap | FlowDiagram
Block = Paragraph | Message | KeyFigures | Table | Picture | Section


@dataclass(frozen=True)
class Document:
    """A whole report. `summary` is its first page and the workbook's first sheet.

    `subtitle` is a line under the title, for a date or the name of the data.
    """

    title: str
    author: str = ""
    summary: Sequence[Block] = ()
    sections: Sequence[Section] = ()
    subtitle: str = ""


def walk(blocks: Iterable[Block]) -> Iterator[Block]:
    """Every block in reading order, each section before its content."""
    for block in blocks:
        yield block
        if isinstance(block, Section):
            yield from walk(block.blocks)
