"""A life table as a step of an analysis: what it shows, and the range of tau that a stated ratio sets."""

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from typing import Any

from curemodel.analysis.settings import Settings
from curemodel.data.cohort import Cohort
from curemodel.data.population.files import life_table_named
from curemodel.data.population.matching import Matched, Population, guess_population, matched
from curemodel.errors import DataError, FitError, ModelError
from curemodel.inference.sensitivity.mortality import (
    MortalityRatios,
    StandardisedMortality,
    centre,
    objection,
    ratios,
    standardised_mortality,
)
from curemodel.inference.sensitivity.ranges import tau_within
from curemodel.values.cells import label
from curemodel.values.problems import Question
from curemodel.workers.runner import Runner


@dataclass(frozen=True, eq=False)
class OtherDeaths:
    """What could not be found is None, and `problem` says why.

    `tau_range` has each tau that may give the stated mortality ratio, and `tau` is the one for its middle.
    """

    population: Population
    match: Matched | None = None
    smr: StandardisedMortality | None = None
    ratios: MortalityRatios | None = None
    problem: str = ""
    tau_range: tuple[float, float] | None = None
    tau: float | None = None


def other_deaths(cohort: Cohort, settings: Settings, workers: int | Runner = 1) -> OtherDeaths | None:
    """The cohort remembers the slow part, as it does for the sensitivity analysis."""
    if settings.population is None:
        return None
    found = OtherDeaths(settings.population)
    try:
        match = matched(cohort, settings.population)
        found = replace(found, match=match, smr=standardised_mortality(match, settings.view.level))
        if why := objection(cohort):
            return replace(found, problem=f"There is no mortality ratio, since {why}.")
        by_tau = ratios(cohort, match, workers)
    except (DataError, FitError, ModelError) as error:
        return replace(found, problem=error.problem if isinstance(error, Question) else str(error))
    if (stated := settings.mortality_ratio) and (taus := by_tau.taus(*stated)):
        found = replace(found, tau_range=taus, tau=centre(by_tau, stated, taus))
    return replace(found, ratios=by_tau)


def tau_range_in_force(found: OtherDeaths | None, settings: Settings) -> tuple[float, float]:
    """The range that a stated mortality ratio gives, or else the analyst's own."""
    return (found and found.tau_range) or settings.tau_range


def tau_to_assume(found: OtherDeaths | None, tau_range: tuple[float, float], own: float) -> float:
    """The analyst's own, unless a stated mortality ratio or their own `tau_range` rules it out."""
    if found is None or found.tau_range is None or found.tau is None:
        return tau_within(tau_range, own)
    return own if found.tau_range[0] <= own <= found.tau_range[1] else found.tau


def population_from(cohort: Cohort, given: Mapping[str, Any]) -> Population:
    """From a program's options, or a refusal. A column that is left out is taken if only one is so named."""
    names = [item.name for item in fields(Population)]
    if not isinstance(given, Mapping) or "table" not in given or set(given) - set(names):
        raise ModelError(f"The population is a dictionary of a table and any of {', '.join(names[1:])}.")
    named: dict[str, Any] = {x: label(given[x]) for x in names[1:-1] if given.get(x) is not None}
    population = guess_population(cohort, life_table_named(given["table"]))
    population = replace(population, **named, mortality_ratio=given.get("mortality_ratio"))
    matched(cohort, population)
    return population
