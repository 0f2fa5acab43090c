"""The axis of assumed dependence that several figures share."""

from curemodel.report.blocks import Axis, Shade
from curemodel.results.records import TAU_GRID

TAU_TICKS = (-0.9, -0.5, 0, 0.5, 0.9)
TAU_AXIS = Axis("Assumed dependence (tau)", limits=(TAU_GRID[0], TAU_GRID[-1]), ticks=TAU_TICKS)


def assumed_shade(ends: tuple[float, float]) -> Shade:
    return Shade(max(ends[0], TAU_GRID[0]), min(ends[1], TAU_GRID[-1]), "Assumed range")
