"""What the margin check says when another family gives another answer."""

from curemodel.statement import Statement
from curemodel.wording.numbers import signed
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
