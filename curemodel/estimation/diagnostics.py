"""The reasons to doubt one fit. Each says what was found, what it means and what to try."""

from collections.abc import Iterator

import numpy as np
from scipy import special

from curemodel.data.cohort import DEPENDENT, EVENT
from curemodel.data.summaries.clock import Clock
from curemodel.diagnostic import (
    AT_INDEPENDENCE,
    FEW_EVENTS,
    INCIDENCE_AT_LIMIT,
    NOT_CONVERGED,
    RIVAL_PEAK,
    SINGULAR_INFORMATION,
    TAU_AT_LIMIT,
    WEAK_DEPENDENCE_INFORMATION,
)
from curemodel.estimation.edges import EXTREME_INCIDENCE, incidence_logits, taus
from curemodel.estimation.information import Information
from curemodel.estimation.search import Found
from curemodel.families.compiled import Array
from curemodel.message import Message
from curemodel.model.encoding import INTERCEPT, is_categorical
from curemodel.model.identifiability import identifiability
from curemodel.model.likelihood import Likelihood
from curemodel.model.overview import Overview, signed
from curemodel.values.problems import counted

# Half the 95% point of χ²₁: the drop in log-likelihood that bounds a 95% interval.
DROP_95 = 1.9207
# A rival this close is one that a slightly different sample could well have preferred.
_RIVAL_WITHIN = 3.0
_EVENTS_PER_COEFFICIENT = 10
_EVENTS_PER_LEVEL = 5
# The data say little about tau if its 95% interval spans this much.
_WIDE = 0.6


def diagnose(
    likelihood: Likelihood,
    found: Found,
    stories: list[Overview],
    at_edges: list[str],
    information: Information,
    clock: Clock,
) -> tuple[Message, ...]:
    """`stories` has the overview of each of the peaks found."""
    best = found.peaks[0]
    messages = {
        NOT_CONVERGED: None if best.converged else _NOT_CONVERGED,
        TAU_AT_LIMIT: _tau_at_limit(likelihood, best.point) if "tau_at_limit" in at_edges else None,
        INCIDENCE_AT_LIMIT: _incidence(likelihood, best.point) if "incidence_at_limit" in at_edges else None,
        RIVAL_PEAK: _rival(likelihood, found, stories, clock),
        SINGULAR_INFORMATION: _singular(information),
        AT_INDEPENDENCE: _at_independence(likelihood) if "at_independence" in at_edges else None,
        FEW_EVENTS: _few_events(likelihood),
    }
    return (
        *(kind(message) for kind, message in messages.items() if message),
        *_weak_from_search(likelihood, found, stories[0]),
        *identifiability(likelihood.design, likelihood.rows.covariates, likelihood.rows.observed).diagnostics,
    )


_NOT_CONVERGED = (
    "The search stopped before it reached a peak of the likelihood. These numbers are not the best fit and "
    "should not be reported. Try fewer covariates on the shape parameters, or a simpler family."
)


def _tau_at_limit(likelihood: Likelihood, point: Array) -> str:
    tau = taus(likelihood, point)
    extreme = tau[np.argmax(np.abs(tau))]
    return (
        f"Tau ran to its limit of {signed(extreme)}{' for some patients' * (len(tau) > 1)}, as if one time "
        "all but fixed the other. That is rarely real: it usually means that tau is making up for a "
        "censoring distribution that fits badly. Do not read it as strong dependence, and do not rely on "
        "this fit's cure probability. Try other censoring families (Gompertz suits death from other causes) "
        "and compare with the independence model."
    )


def _incidence(likelihood: Likelihood, point: Array) -> str:
    logit, edge = incidence_logits(likelihood, point), special.logit(EXTREME_INCIDENCE)
    observed = likelihood.rows.observed
    ends = [
        f"{end} for {round(count):,} of the {observed.patients:,} patients"
        for end, count in (
            ("0%", observed.patients_per_row @ (logit > edge)),
            ("100%", observed.patients_per_row @ (logit < -edge)),
        )
        if count
    ]
    return (
        f"The cure probability ran to {' and to '.join(ends)}. For them the data cannot tell cure from a "
        "very late event, so this is no evidence that none or all of them are cured, and their latency is as "
        "uncertain. Try another latency family, fewer covariates on the incidence, merging small groups, or "
        "the model without cure."
    )


def _rival(likelihood: Likelihood, found: Found, stories: list[Overview], clock: Clock) -> str | None:
    with_tau = likelihood.design.model.estimates_tau
    for peak, story in zip(found.peaks[1:], stories[1:], strict=True):
        gap = found.peaks[0].value - peak.value
        if gap < _RIVAL_WITHIN and story.differs_from(stories[0]):
            other, own = (x.words(with_tau, clock.unit, clock.size) for x in (story, stories[0]))
            return (
                f"A second answer fits almost as well (log-likelihood lower by only {gap:.2f}): "
                f"{other}, against {own} here. The data "
                "cannot choose between them, and Wald intervals see only this one, so they are too narrow. "
                "Report both, and use bootstrap intervals, which allow for both."
            )
    return None


def _singular(information: Information) -> str | None:
    if information.flat is None:
        return None
    parameter, term = information.flat
    what = f"the {parameter.replace('_', ' ')}"
    what = what if term == INTERCEPT else f"the effect of “{term}” on {what}"
    return (
        f"The data do not determine {what}: the likelihood is all but flat there. Its estimate is "
        "arbitrary, and no Wald intervals are given. Take covariates off that parameter, merge small groups, "
        "or use a family with fewer parameters."
    )


def _at_independence(likelihood: Likelihood) -> str:
    copula = likelihood.design.copula
    allowed, other = ("positive", "negative")[:: copula.side]
    return (
        f"Tau ended at zero. The {copula.label} copula allows only {allowed} dependence and the data show "
        "none, so this is the independence model with a spare coefficient. The dependence could still be "
        f"{other}: try the Frank or Gaussian copula, which allow both signs."
    )


def _few_events(likelihood: Likelihood) -> str | None:
    shortages = list(_shortages(likelihood))
    if not shortages:
        return None
    listed = "; ".join(text for text, _ in shortages[:4]) + (
        f"; and {len(shortages) - 4} more such groups" if len(shortages) > 4 else ""
    )
    remedy = " Use fewer covariates, or merge small groups." * any(remediable for _, remediable in shortages)
    return (
        f"There is little to estimate from: {listed}. With fewer than {_EVENTS_PER_COEFFICIENT} per "
        f"coefficient, or {_EVENTS_PER_LEVEL} in a group, estimates are unstable and intervals can be too "
        f"narrow.{remedy}"
    )


def _shortages(likelihood: Likelihood) -> Iterator[tuple[str, bool]]:
    """Each in words, and whether a covariate has a part in it."""
    design, rows = likelihood.design, likelihood.rows
    for outcome, noun, roles in (
        (EVENT, "event", ("incidence", "latency")),
        (DEPENDENT, "dependent censoring", ("censoring", "tau")),
    ):
        counts, size = (
            rows.observed.patients_per_row * (rows.outcome == outcome),
            len(design.positions(*roles)),
        )
        columns = dict.fromkeys(
            x for role in roles for equation in design.part(role) for x in equation.columns
        )
        if counts.sum() < _EVENTS_PER_COEFFICIENT * size:
            yield f"{counted(round(counts.sum()), noun)} for {size} coefficients", bool(columns)
        for column in columns:
            values = rows.covariates[column]
            if is_categorical(values):
                by_level = np.bincount(values.cat.codes, counts, len(values.cat.categories))
                for level, count in zip(values.cat.categories, by_level, strict=True):
                    if count < _EVENTS_PER_LEVEL:
                        yield f"{counted(round(count), noun)} where “{column}” is “{level}”", True


def _weak_from_search(likelihood: Likelihood, found: Found, story: Overview) -> tuple[Message, ...]:
    """Judge the profile from the stops of the search's own walk, which only ever understate its width."""
    if not found.profile or likelihood.design.predictors["tau"].terms:
        return ()
    top = max(found.profile.values()) if likelihood.design.model.truncated else found.peaks[0].value
    supported = [story.tau, *(tau for tau, value in found.profile.items() if value > top - DROP_95)]
    return weak_dependence(min(supported), max(supported))


def weak_dependence(lowest: float, highest: float) -> tuple[Message, ...]:
    """The diagnostic for a profile likelihood that supports every tau, or pieces, between these two."""
    if highest - lowest < _WIDE:
        return ()
    message = (
        f"The data say little about the dependence: values of tau as far apart as {signed(lowest)} and "
        f"{signed(highest)} fit about equally well. Do not quote tau as a finding. Look at the profile of "
        "tau to see whether the cure probability and the latency change over that range; if they do, report "
        "the range."
    )
    return (WEAK_DEPENDENCE_INFORMATION(message),)
