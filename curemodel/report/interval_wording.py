"""What a caption says about the intervals beside it, and about what "cured" means."""

import numpy as np

from curemodel.analysis.analysis import Analysis
from curemodel.inference.answer.words import event_free, tau_text
from curemodel.inference.intervals.draws import MIN_REPLICATES
from curemodel.report.estimates import dependable
from curemodel.report.wording import duration, level_text, listing, sentence


def about_intervals(analysis: Analysis, *more: object, own: bool = False) -> str:
    """One sentence: where the intervals come from and what they allow for, or with `own` the model's alone.

    A table or figure can be copied out of the report, so this also repeats the gravest news.
    """
    bootstrap, spanning = analysis.bootstrap, analysis.ensemble.members and not own
    fits = analysis.ensemble.fits if spanning else [analysis.fit]
    if (
        len(bootstrap.usable) < MIN_REPLICATES
        if bootstrap
        else not any(np.isfinite(x.solution.covariance).any() for x in fits)
    ):
        made = f"the {'bootstrap' if bootstrap else 'fit'} is too unstable to give intervals"
        if analysis.fit.regular and not bootstrap:
            made = "only the bootstrap can give intervals for this model"
    else:
        source = "come from the bootstrap" if bootstrap else "are Wald's, not from the bootstrap"
        made = f"{level_text(analysis)} intervals {source}"
        if spanning:
            made += f", and allow for {listing(left_open(analysis))}"
        elif analysis.ensemble.members:
            made += ", and take this one model as right"
    return sentence(
        made, *more, not dependable(analysis) and "these estimates are not dependable (see Checks)"
    )


def left_open(analysis: Analysis) -> list[str]:
    """What the ensemble's members vary, each in a few words."""
    reported, *others = fits = analysis.ensemble.fits
    taus = [fit.solution.overview.tau for fit in fits]
    varied = max(taus) - min(taus) > 0.01 and any(not fit.model.estimates_tau for fit in others)
    shapes = {(fit.model.latency, fit.model.censoring, fit.model.cure) for fit in others}
    own = reported.model.latency, reported.model.censoring, reported.model.cure
    rivals = not varied or bool(shapes - {own})
    return [f"tau from {tau_text(min(taus))} to {tau_text(max(taus))}"] * varied + ["rival models"] * rivals


def about_cured(analysis: Analysis) -> str:
    """A clause on what limits a chance of cure, if anything does."""
    fit, answer = analysis.fit, analysis.answer
    if not fit.model.cure:
        return ""
    if answer.start_unseen:
        return f"cure is extrapolated, as too few are followed before {duration(analysis, answer.since)}"
    if answer.cure_at_most:
        return "cure is extrapolated, as later events cannot be ruled out"
    end = fit.design.ends_at
    return f"“cured” means still {event_free(analysis.cohort)} at {duration(analysis, end)}" if end else ""
