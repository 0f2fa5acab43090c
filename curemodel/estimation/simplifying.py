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
from curemodel.values.problems import listed

# Events per coefficient below which covariates leave the shapes, and then the margin altogether.
_FOR_SHAPES, _FOR_TIMING = 10, 5
# What each step gives up, in the order in which they are tried. "cure" is the cured fraction itself.
_EVENT_STEPS = (
    (),
    ("latency_shapes",),
    ("latency",),
    ("latency_shapes", "incidence"),
    ("latency_shapes", "cure"),
    ("latency", "incidence"),
    ("latency", "cure"),
)
_CENSORING_STEPS = ((), ("censoring_shapes",), ("censoring",))
_WORDS = {
    "latency_shapes": "the shape of the time to the event",
    "latency": "the time to the event",
    "incidence": "the chance of cure",
    "censoring_shapes": "the shape of the time to censoring",
    "censoring": "the time to censoring",
}


@dataclass(frozen=True)
class Simplified:
    """The fullest form of a model that has a regular fit, or else the fullest that has any fit."""

    model: Model
    solution: Solution
    steps: tuple[str, ...]


def forms(cohort: Cohort, model: Model) -> Iterator[tuple[Model, tuple[str, ...]]]:
    """Ever simpler models, from the fullest for which there are enough events, and what each gives up."""
    model, steps = _without_empty_levels(cohort, model)
    events = _affordable(cohort, model, EVENT, _EVENT_STEPS)
    censorings = _affordable(cohort, model, DEPENDENT, _CENSORING_STEPS)
    pairs = sorted(product(enumerate(events), enumerate(censorings)), key=lambda x: x[0][0] + x[1][0])
    for (one, first), (other, second) in pairs:
        why = "As a fuller model had no stable fit" if one + other else "With so few events"
        yield _without(model, (*first, *second)), (*steps, *_said(cohort, model, (*first, *second), why))


def simplified(cohort: Cohort, model: Model) -> Simplified:
    tried: dict[Model, Simplified | CureModelError] = {}
    for smaller, steps in forms(cohort, model):
        if smaller not in tried:
            found = attempt(cohort, smaller)
            tried[smaller] = found if isinstance(found, CureModelError) else Simplified(smaller, found, steps)
            if isinstance(found, Solution) and found.regular:
                return Simplified(smaller, found, steps)
    best = next((x for x in tried.values() if isinstance(x, Simplified)), next(iter(tried.values())))
    if isinstance(best, CureModelError):
        raise best
    return best


def _affordable(
    cohort: Cohort, model: Model, outcome: int, steps: tuple[tuple[str, ...], ...]
) -> tuple[tuple[str, ...], ...]:
    """The steps from the first for which there are enough events."""
    if outcome == DEPENDENT and not has_dependent_censoring(cohort):
        return ((),)
    roles = ("incidence", "latency") if outcome == EVENT else ("censoring",)
    for place, needed in enumerate((_FOR_SHAPES, _FOR_TIMING)):
        size = len(design_for(cohort, _without(model, steps[place])).positions(*roles))
        if cohort.observed.total(outcome) >= needed * size:
            return steps[place:]
    return steps[2:]


def _without(model: Model, parts: tuple[str, ...]) -> Model:
    terms = {name: x for name, x in model.terms.items() if not name.startswith(parts)}
    terms |= {part: () for part in parts if part != "cure"}
    return replace(model, terms=terms, cure=model.cure and "cure" not in parts)


def _said(cohort: Cohort, model: Model, parts: tuple[str, ...], why: str) -> Iterator[str]:
    lost = [_WORDS[x] for x in parts if x in _WORDS and model.terms_on(x, cohort.covariates.columns)]
    if lost:
        yield f"{why}, the covariates were taken off {' and off '.join(lost)}."
    if "cure" in parts and model.cure:
        yield "The share cured ran to zero or could not be estimated, so the model has none."


def _without_empty_levels(cohort: Cohort, model: Model) -> tuple[Model, list[str]]:
    """A level in which an outcome never happens would send its coefficients to infinity."""
    terms, steps = dict(model.terms), []
    sides: list[tuple[int, tuple[str, ...], str, str]] = [
        (EVENT, ("incidence", "latency"), "event", "the chance of cure and the time to the event")
    ]
    if has_dependent_censoring(cohort):
        sides.append((DEPENDENT, ("censoring",), "dependent censoring", _WORDS["censoring"]))
    for outcome, roles, noun, what in sides:
        acting = {role: model.terms_on(role, cohort.covariates.columns) for role in roles}
        used = dict.fromkeys(x for own in acting.values() for term in own for x in columns_of(term))
        if empty := [column for column in used if _has_empty_level(cohort, column, outcome)]:
            for name, own in (terms | acting).items():
                if name.startswith(roles):
                    terms[name] = _apart_from(tuple(own), empty)
            steps.append(
                f"{listed(empty)} was taken off {what}, because one of its levels has no {noun}. "
                "Merge that level with another to keep it."
            )
    return replace(model, terms=terms), steps


def _has_empty_level(cohort: Cohort, column: str, outcome: int) -> bool:
    values = cohort.covariates.get(column)
    if values is None or not (is_categorical(values) or values.nunique() == 2):
        return False
    return len(np.unique(np.asarray(values)[cohort.outcome == outcome])) < values.nunique()


def _apart_from(terms: tuple[Term, ...], columns: list[str]) -> tuple[Term, ...]:
    return tuple(term for term in terms if not set(columns_of(term)) & set(columns))
