"""The words that the blocks of a sensitivity analysis share."""

from curemodel.analysis.analysis import Analysis
from curemodel.inference.answer.groups import Assumed
from curemodel.inference.answer.words import tau_text
from curemodel.inference.sensitivity.event_free import GRID
from curemodel.report.blocks import Axis, Shade
from curemodel.report.cohort import drawn_strata
from curemodel.report.wording import listing

TAU_TICKS = (-0.9, -0.5, 0, 0.5, 0.9)
TAU_AXIS = Axis("Assumed dependence (tau)", limits=(GRID[0], GRID[-1]), ticks=TAU_TICKS)


def assumed_of(source: Analysis | Assumed) -> Assumed | None:
    """An analysis's own question, or None if it has no sensitivity analysis."""
    return source if isinstance(source, Assumed) else source.assumed


def drawn(assumed: Assumed) -> dict[int, str]:
    """The groups to draw, by their colours."""
    return {colour: x.label for colour, x in drawn_strata(assumed.cohort, assumed.found.group).items()}


def level_of(assumed: Assumed) -> str:
    return f"{100 * assumed.found.level:.10g}%"


def range_text(ends: tuple[float, float]) -> str:
    return " to ".join(dict.fromkeys(map(tau_text, ends)))


def assumed_shade(ends: tuple[float, float]) -> Shade:
    return Shade(max(ends[0], GRID[0]), min(ends[1], GRID[-1]), "Assumed range")


def about_adjustment(assumed: Assumed) -> str:
    """A clause on what an adjusted figure allows for."""
    others = assumed.found.adjusted_for
    allowed = [*others[:4], *[f"{len(others) - 4} more"] * (len(others) > 4)]
    allowed += [f"tau from {range_text(assumed.spanned)}"] * assumed.matters
    return f"the adjustment allows for {listing(allowed)}" if allowed else "there is nothing to adjust for"
