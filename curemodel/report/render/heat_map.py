"""A heat map's cells, marks and colours, for whatever draws it, and its numbers as a table."""

from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from curemodel.report.blocks import HeatMap, IntervalColumns, Table
from curemodel.report.render.scales import Floats, Scale, finite, least_span
from curemodel.wording.numbers import significant

ABOUT_MARKS = "+ or − marks where the difference is clear: its interval excludes zero."
# Neither is the colour of a first or second group, which the map compares.
_BELOW, _ABOVE, _GREY = (150, 90, 200), (20, 150, 135), (70, 70, 70)
_DARKEST = 0.7


def edges(centres: ArrayLike) -> Floats:
    """Where the cells around these values begin and end."""
    at = finite(centres)
    if at.size == 1:
        return at + np.array([-0.05, 0.05])
    middles = (at[1:] + at[:-1]) / 2
    return np.concatenate([[2 * at[0] - middles[0]], middles, [2 * at[-1] - middles[-1]]])


def map_scales(heat: HeatMap) -> tuple[Scale, Scale, Scale]:
    """Across, up, and of the colours. The last holds zero, and like any axis does not magnify noise."""
    across, up = (
        Scale(axis, *(axis.limits or edges(centres)[[0, -1]].tolist()))
        for axis, centres in ((heat.x, heat.across), (heat.y, heat.up))
    )
    values = np.append(finite(heat.values), 0.0)
    low, high, percent = float(np.nanmin(values)), float(np.nanmax(values)), heat.format.kind == "percent"
    least = least_span(0.0, percent)
    if high - low < least:
        low, high = -least, least
    return across, up, Scale(replace(heat.x, title=heat.measure, percent=percent, ticks=()), low, high)


def tint(value: float, colours: Scale, grey: bool = False) -> tuple[tuple[int, int, int], float]:
    """A colour and its opacity. Zero is transparent, so that the map suits a light page and a dark one."""
    strength = 0.0 if np.isnan(value) else abs(value) / max(-colours.low, colours.high)
    return _GREY if grey else _BELOW if value < 0 else _ABOVE, _DARKEST * strength


def signs(heat: HeatMap) -> NDArray[np.str_]:
    """For each cell "+" or "−" where its interval excludes zero, and otherwise nothing."""
    lower, upper = _limits(heat)
    return np.select([lower > 0, upper < 0], ["+", "−"], "")


def map_table(heat: HeatMap) -> Table:
    across, up = np.meshgrid(finite(heat.across), finite(heat.up))
    names = [heat.x.title, heat.y.title, heat.measure, "Lower", "Upper"]
    if len(set(names)) < len(names):
        names[:3] = f"Across: {names[0]}", f"Up: {names[1]}", f"Value: {names[2]}"
    columns = (across, up, finite(heat.values), *_limits(heat))
    frame = pd.DataFrame({name: values.ravel() for name, values in zip(names, columns, strict=True)})
    formats = {names[0]: significant(2), names[1]: significant(2), names[2]: heat.format}
    return Table(heat.title, frame, heat.caption, formats, [IntervalColumns(*names[2:])])


def _limits(heat: HeatMap) -> tuple[Floats, Floats]:
    if heat.lower is None or heat.upper is None:
        missing = np.full(np.shape(heat.values), np.nan)
        return missing, missing
    return finite(heat.lower), finite(heat.upper)
