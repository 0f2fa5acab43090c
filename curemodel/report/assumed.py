"""The words that the blocks of a sensitivity analysis share."""

from curemodel.analysis.analysis import Analysis
from curemodel.inference.answer.groups import Assumed
from curemodel.inference.answer.words import event_free, tau_text
from curemodel.inference.sensitivity.event_free import TAU_GRID
from curemodel.inference.sensitivity.ranges import tau_within
from curemodel.report.blocks import Axis, Shade
from curemodel.report.cohort import drawn_strata
from curemodel.report.wording import listing

TAU_TICKS = (-0.9, -0.5, 0, 0.5, 0.9)
TAU_AXIS = Axis("Assumed dependence (tau)", limits=(TAU_GRID[0], TAU_GRID[-1]), ticks=TAU_TICKS)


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


def model_beyond_range(analysis: Analysis) -> bool:
    """Whether the reported model's tau lies outside a range that the analyst, or their ratio, set."""
    tau = analysis.fit.solution.overview.tau
    # A mean of equal values can differ from them by rounding.
    return abs(tau_within(analysis.tau_range, round(tau, 9)) - tau) > 1e-6


def about_tau_used(analysis: Analysis) -> str:
    """At which tau the estimates stand, unless that is zero and nothing else was asked for."""
    assumed, answer = analysis.assumed, analysis.answer
    if assumed is None or not assumed.matters:
        return ""
    used, beyond = tau_text(answer.tau_used), model_beyond_range(analysis)
    if assumed.earned:
        if not beyond or analysis.settings.mortality_ratio:  # a ratio has its own sentence
            return ""
        return (
            f"The estimates are at tau {used}, which the data give, and not within the assumed "
            f"{range_text(answer.tau_range)}."
        )
    if beyond:
        return (
            f"The share {event_free(analysis.cohort)} is estimated at tau {used}. The cure model has tau "
            f"{tau_text(analysis.fit.solution.overview.tau)}, outside the range."
            + (" Fit again to move it." if analysis.automatic else "")
        )
    if answer.tau_used == 0 == analysis.settings.assumed_tau:
        return ""
    if analysis.fit.model.estimates_tau:
        return f"The share {event_free(analysis.cohort)} is estimated at tau {used}."
    return f"The estimates are at tau {used}."


def assumed_shade(ends: tuple[float, float]) -> Shade:
    return Shade(max(ends[0], TAU_GRID[0]), min(ends[1], TAU_GRID[-1]), "Assumed range")


def about_adjustment(assumed: Assumed) -> str:
    """A clause on what an adjusted figure allows for."""
    others = assumed.found.adjusted_for
    allowed = [*others[:4], *[f"{len(others) - 4} more"] * (len(others) > 4)]
    allowed += [f"tau from {range_text(assumed.spanned)}"] * assumed.matters
    return f"the adjustment allows for {listing(allowed)}" if allowed else "there is nothing to adjust for"
