"""What the margin check says when another family gives another answer."""

import numpy as np

from curemodel.data.summaries.clock import Time
from curemodel.model.overview import signed
from curemodel.statement import Statement
from curemodel.wording.statements import says


@says("margin_sensitive")
def _margin_sensitive(
    role: str,
    sign_changes: bool,
    reported_family: str,
    reported: Statement,
    other_family: str,
    other: Statement,
    delta_aic: float,
    other_is_regular: bool,
    plausible: Statement,
) -> str:
    subject = "The sign of the dependence" if sign_changes else "The answer"
    doubt = "" if other_is_regular else ", itself at a limit or ill-determined"
    return (
        f"{subject} turns on the {role} family: with {reported_family} {role}, {reported.text}; "
        f"with {other_family} {role}, {other.text} (ΔAIC {signed(delta_aic, 1)}{doubt}). "
        f"The result rests on an assumption, not on the data alone. {plausible.text}"
    )


@says("no_plausible_margins")
def _no_plausible_margins() -> str:
    return "All of these fits are at a limit or ill-determined, so they give no range to report."


@says("one_plausible_margin")
def _one_plausible_margin(model: str) -> str:
    return f"Only one of these fits is both regular and well supported: {model}."


@says("range_over_margins")
def _range_over_margins(ranges: Statement) -> str:
    return f"Over the regular fits that the data support, {ranges.text}."


@says("margin_overview")
def _margin_overview(tau: float | None, cure_probability: float, latency_median: Time) -> str:
    text = f"{cure_probability:.0%} cured, median latency {_median(latency_median)}"
    return text if tau is None else f"tau {signed(tau)}, {text}"


def _median(median: Time) -> str:
    if median.value < 1e-6:
        return "all but zero"
    if not median.value < 1e7:
        return "beyond any follow-up"
    clock = median.clock
    number = np.format_float_positional(median.value / clock.size, precision=3, fractional=False, trim="-")
    return f"{number} {clock.unit or ''}".strip()


@says("margin_overview_ranges")
def _margin_overview_ranges(tau: tuple[float, float] | None, cure_probability: tuple[float, float]) -> str:
    text = f"the cured share runs from {cure_probability[0]:.0%} to {cure_probability[1]:.0%}"
    return text if tau is None else f"tau runs from {signed(tau[0])} to {signed(tau[1])} and {text}"
