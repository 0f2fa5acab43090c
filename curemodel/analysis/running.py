"""Running an analysis, whole or a step at a time. Each step returns a new analysis."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

from curemodel.analysis.analysis import Analysis
from curemodel.analysis.settings import CHECKS, Settings, View
from curemodel.analysis.validation import checked
from curemodel.data.cohort import Cohort
from curemodel.estimation.fitting import Fit, fit
from curemodel.estimation.selection import Selection, select
from curemodel.estimation.solution import suited
from curemodel.inference.bootstrapping import bootstrap
from curemodel.inference.comparison import compare_with_independence, covariate_contributions
from curemodel.inference.goodness import check_fit
from curemodel.inference.margin_check import check_margins
from curemodel.inference.profile import profile_tau
from curemodel.model.spec import check_name
from curemodel.workers.runner import Runner, as_runner

Workers = int | Runner | None
_CHECKS: dict[str, Callable[..., Any]] = {
    "independence": compare_with_independence,
    "profile": profile_tau,
    "margins": check_margins,
    "goodness": check_fit,
    "contributions": covariate_contributions,
}


def run(cohort: Cohort, settings: Settings, workers: Workers = None) -> Analysis:
    runner, settings = as_runner(workers), checked(cohort, settings)
    selection = select(cohort, settings.candidates, criterion=settings.criterion, workers=runner)
    reported = _reported(selection, settings, runner)
    settings = replace(settings, adopted=None if reported is selection.best else reported.model)
    analysis = with_checks(Analysis(settings, selection, reported), settings.checks, runner)
    if settings.replicates:
        return with_bootstrap(analysis, settings.replicates, settings.seed, runner)
    return analysis


def _reported(selection: Selection, settings: Settings, runner: Runner) -> Fit:
    if settings.prefer_regular:
        return selection.best_regular or selection.best
    if settings.adopted is None:
        return selection.best
    cohort = selection.best.cohort
    model = suited(cohort, settings.adopted)
    return next((x for x in selection.fits if x.model == model), None) or fit(cohort, model, workers=runner)


def not_applicable(fitted: Fit, check: str) -> str | None:
    """Why a check makes no sense for this fit, if it does not."""
    if check in {"independence", "profile"} and fitted.design.censoring is None:
        return "No patient has dependent censoring."
    if check == "independence" and fitted.model.copula == "independence":
        return "The model already takes censoring as independent."
    if check == "contributions" and not fitted.design.columns:
        return "The model has no covariates."
    return None


def with_checks(analysis: Analysis, checks: Iterable[str], workers: Workers = None) -> Analysis:
    """Add those of these checks that apply and have not been run."""
    wanted, runner, results = {*analysis.settings.checks, *checks}, as_runner(workers), {}
    for name in wanted:
        check_name("check", name, CHECKS)
    ordered = tuple(name for name in CHECKS if name in wanted)
    for name in ordered:
        if getattr(analysis, name) is None and not not_applicable(analysis.fit, name):
            options = {"level": analysis.settings.view.level} if name == "profile" else {}
            results[name] = _CHECKS[name](analysis.fit, workers=runner, **options)
    return replace(analysis, settings=replace(analysis.settings, checks=ordered), **results)


def with_bootstrap(analysis: Analysis, replicates: int, seed: int, workers: Workers = None) -> Analysis:
    resampled = bootstrap(analysis.fit, replicates, seed, workers=workers)
    return replace(
        analysis, settings=replace(analysis.settings, replicates=replicates, seed=seed), bootstrap=resampled
    )


def adopt(analysis: Analysis, other: Fit, workers: Workers = None) -> Analysis:
    """Report another fit. The checks are run again for it; the bootstrap, which is slow, is dropped."""
    adopted = None if other.model == analysis.selection.best.model else other.model
    settings = replace(analysis.settings, adopted=adopted, prefer_regular=False, replicates=0)
    return with_checks(Analysis(settings, analysis.selection, other), settings.checks, workers)


def with_view(analysis: Analysis, view: View) -> Analysis:
    """Nothing is refitted."""
    profile = analysis.profile and replace(analysis.profile, level=view.level)
    return replace(analysis, settings=replace(analysis.settings, view=view), profile=profile)
