"""Taking covariates off a model until the cohort can support it, the least useful first."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from curemodel.data.cohort import DEPENDENT, EVENT, Cohort
from curemodel.errors import CureModelError
from curemodel.estimation.selection import attempt
from curemodel.estimation.solution import Solution, design_for, has_dependent_censoring
from curemodel.model.encoding import is_categorical
from curemodel.model.spec import Model
from curemodel.model.terms import Term, columns_of
from curemodel.statement import Covariate, Statement

# The parts of a model that lose their covariates. "cure" is the cured fraction itself.
_Dropped = tuple[str, ...]

# Events per coefficient below which covariates leave the shapes, and then the margin altogether.
_FOR_SHAPES, _FOR_TIMING = 10, 5
_ROLES = {EVENT: ("incidence", "latency"), DEPENDENT: ("censoring",)}
# For each outcome, in the order in which they are tried.
_SIMPLIFICATIONS: dict[int, tuple[_Dropped, ...]] = {
    EVENT: (
        (),
        ("latency_shapes",),
        ("latency",),
        ("latency_shapes", "incidence"),
        ("latency_shapes", "cure"),
        ("latency", "incidence"),
        ("latency", "cure"),
    ),
    DEPENDENT: ((), ("censoring_shapes",), ("censoring",)),
}


@dataclass(frozen=True)
class Simplified:
    """The fullest version of a model that has a regular fit, or else the fullest that has any fit."""

    model: Model
    solution: Solution
    steps: tuple[Statement, ...]


def simpler_models(cohort: Cohort, model: Model) -> Iterator[tuple[Model, tuple[Statement, ...]]]:
    """Ever simpler models, from the fullest for which there are enough events, and what each gives up."""
    model, first_steps = _without_empty_levels(cohort, model)
    for_event = _affordable(cohort, model, EVENT)
    for_censoring = _affordable(cohort, model, DEPENDENT)
    ranks = product(range(len(for_event)), range(len(for_censoring)))
    for event_rank, censoring_rank in sorted(ranks, key=sum):
        dropped = (*for_event[event_rank], *for_censoring[censoring_rank])
        steps = _steps(cohort, model, dropped, after_unstable_fit=event_rank + censoring_rank > 0)
        yield _without(model, dropped), (*first_steps, *steps)


def simplified(cohort: Cohort, model: Model) -> Simplified:
    tried = set()
    irregular, errors = [], []
    for smaller, steps in simpler_models(cohort, model):
        if smaller in tried:
            continue
        tried.add(smaller)
        solution = attempt(cohort, smaller)
        if isinstance(solution, CureModelError):
            errors.append(solution)
        elif solution.regular:
            return Simplified(smaller, solution, steps)
        else:
            irregular.append(Simplified(smaller, solution, steps))
    if irregular:
        return irregular[0]
    raise errors[0]


def _affordable(cohort: Cohort, model: Model, outcome: int) -> tuple[_Dropped, ...]:
    """The outcome's simplifications, from the first that leaves enough events per coefficient."""
    if outcome == DEPENDENT and not has_dependent_censoring(cohort):
        return ((),)
    simplifications = _SIMPLIFICATIONS[outcome]
    for place, needed in enumerate((_FOR_SHAPES, _FOR_TIMING)):
        design = design_for(cohort, _without(model, simplifications[place]))
        if cohort.observed.total(outcome) >= needed * len(design.positions(*_ROLES[outcome])):
            return simplifications[place:]
    return simplifications[2:]


def _without(model: Model, dropped: _Dropped) -> Model:
    terms = {name: terms for name, terms in model.terms.items() if not name.startswith(dropped)}
    terms |= {part: () for part in dropped if part != "cure"}
    simpler = replace(model, terms=terms)
    return simpler.without_cure() if "cure" in dropped else simpler


def _steps(cohort: Cohort, model: Model, dropped: _Dropped, after_unstable_fit: bool) -> Iterator[Statement]:
    columns = cohort.covariates.columns
    had_covariates = tuple(part for part in dropped if part != "cure" and model.terms_on(part, columns))
    if had_covariates:
        yield Statement("covariates_dropped", parts=had_covariates, after_unstable_fit=after_unstable_fit)
    if "cure" in dropped and model.cure:
        yield Statement("cure_dropped")


def _without_empty_levels(cohort: Cohort, model: Model) -> tuple[Model, list[Statement]]:
    """A level in which an outcome never happens would send its coefficients to infinity (separation)."""
    terms = dict(model.terms)
    steps = []
    for outcome in (EVENT, DEPENDENT) if has_dependent_censoring(cohort) else (EVENT,):
        roles = _ROLES[outcome]
        acting = {role: model.terms_on(role, cohort.covariates.columns) for role in roles}
        used = dict.fromkeys(column for role in roles for term in acting[role] for column in columns_of(term))
        separating = [column for column in used if _has_empty_level(cohort, column, outcome)]
        if not separating:
            continue
        for name, present in (terms | acting).items():
            if name.startswith(roles):
                terms[name] = _apart_from(tuple(present), separating)
        covariates = tuple(Covariate(column) for column in separating)
        steps.append(Statement("dropped_for_empty_level", covariates=covariates, outcome=outcome))
    return replace(model, terms=terms), steps


def _has_empty_level(cohort: Cohort, column: str, outcome: int) -> bool:
    values = cohort.covariates.get(column)
    if values is None or not (is_categorical(values) or values.nunique() == 2):
        return False
    return len(np.unique(np.asarray(values)[cohort.outcome == outcome])) < values.nunique()


def _apart_from(terms: tuple[Term, ...], columns: list[str]) -> tuple[Term, ...]:
    return tuple(term for term in terms if not set(columns_of(term)) & set(columns))
