"""What a caption says about the intervals beside it, and about what "cured" means."""

import numpy as np

from curemodel.analysis.analysis import Analysis
from curemodel.inference.answer.words import event_free, tau_text
from curemodel.inference.intervals.draws import FEWEST
from curemodel.inference.intervals.limits import method
from curemodel.report.estimates import dependable
from curemodel.report.wording import duration, level_text, listing, sentences


def interval_name(analysis: Analysis, kind: str = "") -> str:
    """For one of the reported fit's own: for example "95% Wald interval"."""
    return f"{level_text(analysis)} {kind or ('bootstrap' if analysis.bootstrap else 'Wald')} interval"


def about_intervals(analysis: Analysis, place: str = "in brackets") -> str:
    """For a clinical quantity: what its intervals allow for, after any doubt of the estimates themselves."""
    if not analysis.ensemble.members:
        return about_own_intervals(analysis, place)
    return sentences(
        about_doubt(analysis),
        f"{level_text(analysis)} intervals are {place}.",
        f"They allow for {listing(['chance', *left_open(analysis)])}.",
    )


def about_bounds(analysis: Analysis) -> str:
    """In place of `about_intervals`, where only "at most" and "at least" are shown."""
    return about_intervals(analysis, "open on one side, so only their other end is given")


def left_open(analysis: Analysis) -> list[str]:
    """What the ensemble's members vary, each in a few words."""
    reported, *others = fits = analysis.ensemble.fits
    taus = [fit.solution.overview.tau for fit in fits]
    varied = max(taus) - min(taus) > 0.01 and any(not fit.model.estimates_tau for fit in others)
    shapes = {(fit.model.latency, fit.model.censoring, fit.model.cure) for fit in others}
    own = reported.model.latency, reported.model.censoring, reported.model.cure
    rivals = not varied or bool(shapes - {own})
    dependence = f"a dependence (tau) from {tau_text(min(taus))} to {tau_text(max(taus))}"
    return [dependence] * varied + ["other models that fit about as well"] * rivals


def about_own_intervals(analysis: Analysis, place: str = "in brackets") -> str:
    """For what belongs to the reported model alone: how its intervals were made and why any are missing."""
    fit, bootstrap = analysis.fit, analysis.bootstrap
    made = f"{method(bootstrap or fit, analysis.settings.view.level)} are {place}."
    said: list[object]
    if bootstrap is None:
        said = [np.isfinite(fit.solution.covariance).any() and made, fit.solution.withheld]
    elif len(bootstrap.usable) < FEWEST:
        said = [f"There are no intervals: the bootstrap has fewer than {FEWEST} usable replicates."]
    else:
        said = [
            made,
            not fit.regular and "A narrow interval is no sign of precision; any at a limit is left out.",
        ]
    alone = analysis.ensemble.members and "They take this one model and its dependence as right."
    return sentences(about_doubt(analysis), *said, alone)


def about_doubt(analysis: Analysis) -> str:
    """A table or figure can be copied out of the report, so its caption repeats the gravest news."""
    return "" if dependable(analysis) else "These estimates are not dependable: see the warnings."


def allows_later_events(analysis: Analysis) -> bool:
    """Whether the reported latency ends, while that of another model in the intervals runs on."""
    reported, *others = (fit.design.ends_at or np.inf for fit in analysis.ensemble.fits)
    return any(end > reported for end in others)


def about_cured(analysis: Analysis) -> str:
    """What limits a chance of cure: a latency that ends at a set time, or the answer's doubt of any cure."""
    fit, answer = analysis.fit, analysis.answer
    if not fit.model.cure:
        return ""
    free, last = event_free(analysis.cohort), ", when the last event was seen" * fit.design.latency.flexible
    last *= not fit.model.truncate_time
    return sentences(
        fit.design.ends_at
        and f"“Cured” means still {free} at {duration(analysis, fit.design.ends_at)}{last}.",
        "The data cannot rule out later events, so fewer may be cured than it seems."
        if answer.cure_at_most
        else allows_later_events(analysis) and "The intervals allow for later events too.",
        answer.since
        and f"Too few are followed before {duration(analysis, answer.since)}, so these are extrapolated.",
    )
