"""What a caption says about the intervals beside it, and about the limits of "cured"."""

from curemodel.analysis.analysis import Analysis
from curemodel.results import model
from curemodel.results.quoting import quoting
from curemodel.wording.phrases import (
    duration,
    hidden_links,
    level_text,
    listing,
    sentence,
    tau_text,
)

_NO_INTERVALS = {
    "unstable_bootstrap": "the bootstrap is too unstable to give intervals",
    "unstable_fit": "the fit is too unstable to give intervals",
    "needs_bootstrap": "only the bootstrap can give intervals for this model",
}


def about_intervals(analysis: Analysis, *more: object, own: bool = False) -> str:
    """One sentence: where the intervals come from and what they allow for, or with `own` the model's alone.

    A table or figure can be copied out of the report, so this also repeats the gravest news.
    """
    source = model.interval_source(analysis, own)
    if source in _NO_INTERVALS:
        made = _NO_INTERVALS[source]
    else:
        level = level_text(analysis.settings.view.level)
        intervals = f"{level} bootstrap intervals" if source == "bootstrap" else f"{level} intervals"
        made = f"{intervals} allow for {listing(['chance', *([] if own else _also_allowed(analysis))])}"
        if own and analysis.ensemble.members:
            made += " alone, and take this one model as right"
    doubt = quoting(analysis).model != "sound" and "these estimates are not dependable (see Checks)"
    return sentence(made, *more, doubt)


def _also_allowed(analysis: Analysis) -> list[str]:
    if not analysis.ensemble.members:
        return []
    varied = model.left_open(analysis)
    allowed = [hidden_links(analysis.cohort)] if varied.taus else []
    return [*allowed, "the choice of model"] if varied.shapes else allowed


def left_open(analysis: Analysis) -> str:
    """For the methods."""
    varied, parts = model.left_open(analysis), []
    if varied.taus:
        parts.append(f"tau from {tau_text(varied.taus[0])} to {tau_text(varied.taus[1])}")
    if varied.shapes:
        parts.append("other models that fitted about as well")
    return listing(parts)


def about_cured(analysis: Analysis) -> str:
    """A clause on what limits a chance of cure, if anything does."""
    cohort, allowed = analysis.cohort, quoting(analysis)
    if allowed.chance_of_cure == "start_unseen":
        return f"cure is extrapolated, as too few are followed before {duration(cohort, allowed.since)}"
    if allowed.chance_of_cure == "at_most":
        return "cure is extrapolated, as later events cannot be ruled out"
    return ""


def about_choosing(analysis: Analysis) -> str:
    """A clause, or nothing for a model that was named in advance."""
    named = len(analysis.selection.fits) == 1 and analysis.settings.adopted is None
    return "" if named else "p-values are optimistic, as the model was chosen on these data"
