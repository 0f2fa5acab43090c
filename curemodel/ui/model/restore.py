"""The Model page's choices, worked out from the settings of a saved analysis."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from curemodel.analysis.check_list import checks_named
from curemodel.analysis.plan import CURE
from curemodel.analysis.settings import Settings
from curemodel.data.cohort import Cohort
from curemodel.errors import ModelError
from curemodel.families.margins import MARGINS
from curemodel.model.spec import ROLES, Model, margin_parameters
from curemodel.model.terms import Interaction, Spline, Term
from curemodel.ui.model.state import Advanced, Choices, plan_of


def choices_for(settings: Settings, cohort: Cohort) -> Choices | None:
    """The choices that give exactly these candidates. None if none do, as for a list made in a script."""
    models = settings.candidates
    paper = Choices(
        "paper",
        criterion=settings.criterion,
        advanced=_advanced(settings, cohort),
        view=replace(settings.view, profiles=()),
        tau_range=settings.tau_range,
        population=settings.population,
    )
    paired = all(model.censoring == model.latency for model in models)
    picked = replace(
        paper,
        mode="picked",
        copula=list(dict.fromkeys(model.copula for model in models)),
        latency=list(dict.fromkeys(model.latency for model in models)),
        censoring=[] if paired else list(dict.fromkeys(model.censoring for model in models)),
        latency_knots=_given(models, "latency_knots"),
        censoring_knots=_given(models, "censoring_knots"),
    )
    splines = [model for model in models if MARGINS[model.latency].flexible]
    untruncated = replace(paper.advanced, truncation="none", truncate_time=None)
    ended = replace(picked, spline_end=_given(splines, "truncate_time"), advanced=untruncated)
    tried = [paper, ended, picked, replace(ended, advanced=paper.advanced)]
    if settings.auto:
        tried = [replace(paper, mode="auto")]
    return next((choices for choices in tried if _gives(choices, models, cohort)), None)


def _given(models: Sequence[Model], option: str) -> Any:
    return next((value for model in models if (value := getattr(model, option)) is not None), None)


def _gives(choices: Choices, models: Sequence[Model], cohort: Cohort) -> bool:
    def meaning(model: Model) -> tuple[Model, frozenset[tuple[str, Term]]]:
        acting = frozenset((name, term) for name, terms in _terms(model, cohort).items() for term in terms)
        return replace(model, terms={}), acting

    try:
        return set(map(meaning, plan_of(choices, cohort).candidates())) == set(map(meaning, models))
    except ModelError:
        return False


def _terms(model: Model, cohort: Cohort) -> dict[str, tuple[Term, ...]]:
    margins = [name for role in ROLES for name in margin_parameters(role, getattr(model, role))]
    return {name: model.terms_on(name, cohort.covariates.columns) for name in ("tau", "incidence", *margins)}


def _acts(term: Term, terms: Sequence[Term]) -> bool:
    """A spline stands in for its covariate in a model, but the page needs both to be ticked."""
    return term in terms or any(isinstance(x, Spline) and x.column == term for x in terms)


def _advanced(settings: Settings, cohort: Cohort) -> Advanced:
    first = settings.candidates[0]
    cures = {model.cure for model in settings.candidates}
    acting = {name: terms for model in settings.candidates for name, terms in _terms(model, cohort).items()}
    if settings.auto:
        # Only the template's terms count, and the page places them on whole margins.
        acting = {name: first.terms_on(name, cohort.covariates.columns) for name in ("incidence", *ROLES)}
    terms = list(dict.fromkeys([*cohort.covariates.columns, *(x for own in acting.values() for x in own)]))
    splines = {term.column: term.df for term in terms if isinstance(term, Spline)}
    advanced = Advanced(
        placed={(term, name): _acts(term, own) for name, own in acting.items() for term in terms},
        reference=dict(first.reference),
        splines=list(splines),
        spline_df=splines,
        interactions=[term for term in terms if isinstance(term, Interaction)],
        link=first.link,
        cure=next(name for name, values in CURE.items() if set(values) == cures),
        form=next((model for model in settings.candidates if model.cure), first).form,
        tau=first.tau,
        assumed_tau=settings.assumed_tau,
        prefer_regular=settings.prefer_regular,
        checks=list(checks_named(settings.checks)),
    )
    parametric = [model for model in settings.candidates if not MARGINS[model.latency].flexible]
    if quantile := _given(parametric, "truncate_quantile"):
        advanced.truncation, advanced.truncate_quantile = "quantile", quantile
    elif time := _given(parametric or settings.candidates, "truncate_time"):
        advanced.truncation, advanced.truncate_time = "time", time
    return advanced
