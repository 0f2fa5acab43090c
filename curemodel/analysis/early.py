"""The parts of the answer that no cure model can change, which are known long before one is chosen."""

from contextlib import suppress
from dataclasses import dataclass, replace

from curemodel.analysis.anchoring import other_deaths, tau_range_in_force, tau_to_assume
from curemodel.analysis.assumed import either_sensitivity_for, horizon_for, sensitivity_for, stratum_for
from curemodel.analysis.settings import Settings
from curemodel.data.cohort import Cohort
from curemodel.errors import ModelError
from curemodel.estimation.solution import design_for, suited
from curemodel.inference.answer.choice import could_earn_tau
from curemodel.inference.answer.groups import Assumed, Groups
from curemodel.inference.answer.verdicts import Happened, alive_groups, range_to_span, what_happened
from curemodel.inference.sensitivity.event_free import Sensitivity
from curemodel.workers.runner import Runner


@dataclass(frozen=True, eq=False)
class Early:
    """`happened` is None unless the censoring is death.

    `groups` is the comparison that the answer will lead with. Under dropout it is None as long as a model may
    yet earn its tau, since that would narrow it.
    """

    cohort: Cohort
    stratum: str | None
    horizon: float
    level: float
    happened: Happened | None = None
    groups: Groups | None = None


def at_once(cohort: Cohort, settings: Settings) -> Early:
    """Before any resampling. With late entry, the time from which shares count is not yet known."""
    stratum = stratum_for(cohort, settings, _covariates_used(cohort, settings))
    early = Early(cohort, stratum, horizon_for(cohort, settings), settings.view.level)
    if cohort.observed.entry is not None:
        return early
    return replace(early, happened=what_happened(cohort, early.horizon, early.level, stratum))


def _covariates_used(cohort: Cohort, settings: Settings) -> list[str] | None:
    """By the first candidate that suits the cohort. The app's all have the same."""
    for model in () if settings.auto else settings.candidates:
        with suppress(ModelError):
            return design_for(cohort, suited(cohort, model)).columns
    return None


def with_groups(early: Early, settings: Settings, runner: Runner) -> Early:
    cohort, stratum, horizon = early.cohort, early.stratum, early.horizon
    sensitivity, _ = sensitivity_for(cohort, settings, stratum, runner)
    either = either_sensitivity_for(cohort, settings, stratum, runner)
    groups = alive_groups(cohort, either, horizon, settings.view.is_randomised(stratum))
    estimated = settings.auto or any(model.estimates_tau for model in settings.candidates)
    if sensitivity and not groups and not (estimated and could_earn_tau(cohort)):
        groups = before_any_fit(sensitivity, settings, runner).groups
    group = sensitivity.group if sensitivity else None
    happened = what_happened(cohort, horizon, early.level, group, sensitivity)
    return replace(early, happened=happened, groups=groups)


def before_any_fit(sensitivity: Sensitivity, settings: Settings, runner: Runner) -> Assumed:
    """The sensitivity analysis at the tau, and over the range, that the answer has unless tau is earned."""
    cohort = sensitivity.cohort
    deaths = other_deaths(cohort, settings, runner)
    own = settings.assumed_tau if settings.auto else suited(cohort, settings.candidates[0]).tau
    tau = tau_to_assume(deaths, settings.tau_range, own or 0.0)
    taus = range_to_span(cohort, tau_range_in_force(deaths, settings), tau)
    randomised = settings.view.is_randomised(sensitivity.group)
    return Assumed(sensitivity, horizon_for(cohort, settings), taus, tau, randomised)
