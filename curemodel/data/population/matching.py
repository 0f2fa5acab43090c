"""Each patient's place in a life table, and the population's hazard that follows from it."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from curemodel.data.cohort import DEPENDENT, Cohort
from curemodel.data.ledger import Ledger, Mask
from curemodel.data.observations import Floats, Observations
from curemodel.data.population.life_table import OLDEST, LifeTable
from curemodel.data.population.patient_ages import ages_and_years
from curemodel.data.population.patient_strata import strata_of
from curemodel.data.population.population import Population
from curemodel.data.population.rates import PatientRates
from curemodel.data.times.lengths import time_since_start
from curemodel.errors import DataError
from curemodel.memory import remembered
from curemodel.message import Message, texts
from curemodel.thresholds import MOST_UNPLACED
from curemodel.values.problems import counted, quoted
from curemodel.values.units import conversion, time_unit_named

# Among adults the rate changes by more than half over this many years of age.
_FAR = 6
# With this share of follow-up outside the table, the analyst is warned and not just told.
_MUCH_OUTSIDE = 0.25


@dataclass(frozen=True, eq=False)
class Matched(PatientRates):
    """The rates of the patients who can be `placed`, among the cohort's rows, with their follow-up."""

    observed: Observations
    placed: Mask
    messages: tuple[Message, ...]

    @property
    def notes(self) -> tuple[str, ...]:
        return texts(self.messages)

    def expected_survival(self, times: Floats) -> Floats:
        """Ederer I: the patients' mean of exp(−H), for the cumulative hazard H since the first time."""
        total, shares = np.zeros(len(self.age)), [1.0]
        for start, end in pairwise(times):
            total += self.cumulative_hazard(start, end)
            shares.append(float(np.average(np.exp(-total), weights=self.observed.counts)))
        return np.array(shares)


def matched(cohort: Cohort, population: Population) -> Matched:
    """`placed_in`, for setting the cohort's other deaths against the table."""
    if not (cohort.observed.total(DEPENDENT) or cohort.observed.no_cause_known):
        raise DataError(
            "A life table is for deaths from other causes, taken as dependent censoring. There are none. If "
            "the event is death from any cause, list its values as deaths of unknown cause instead."
        )
    return placed_in(cohort, population)


def with_life_table(cohort: Cohort, population: Population | None) -> Cohort:
    """Where no cause of death is known, the cohort with these rates for other deaths. Otherwise itself."""
    if not cohort.observed.no_cause_known or population == (cohort.rates and cohort.rates.population):
        return cohort
    if population is None:
        return replace(cohort, rates=None)
    if cohort.cluster is not None:
        raise DataError("Relative survival cannot allow for clusters. Leave out their column.")
    match = placed_in(cohort, population)
    if not match.placed.all():
        raise DataError(
            f"{counted(int((~match.placed).sum()), 'row')} cannot be found in the life table, for lack of an "
            "age, a sex, a year or a group, and relative survival needs everyone's rates. Fill those in, or "
            "leave the rows out with a subset."
        )
    rates = replace(match.at_ratio(population.central_ratio), population=population)
    return remembered(cohort, ("with life table", population), lambda: replace(cohort, rates=rates))


def placed_in(cohort: Cohort, population: Population) -> Matched:
    """A `Question` where a column or a code is unclear."""
    columns = population.age, population.sex, population.year, population.male, population.by
    place = "matched", population.table, *columns, population.levels
    return remembered(cohort, place, lambda: _match(cohort, population))


def _match(cohort: Cohort, population: Population) -> Matched:
    if cohort.source is None or cohort.mapping is None:
        raise DataError("A life table needs the columns of the cohort's file. Make the cohort from a table.")
    if (unit := time_unit_named(cohort.time_unit)) is None:
        raise DataError("A life table needs the times' unit. Give it as days, weeks, months or years.")
    ledger, table = cohort.source.ledger(cohort.mapping), population.table
    years = conversion(unit, "years")
    age, year = ages_and_years(ledger, population, _entry(ledger, cohort) * years)
    stratum = strata_of(ledger, population)
    dated = year is not None and (table.by_year or np.isfinite(year).all())
    year = year if dated and year is not None else np.zeros(len(age))
    age, year = age + cohort.landmark * years, year + cohort.landmark * years
    placed = np.isfinite(age + year) & (stratum >= 0)
    _check_unplaced(ledger, table, cohort.observed.patients_per_row, placed)
    observed, age, year = cohort.observed.take(placed), age[placed], year[placed]
    lived = observed.start * years, observed.midpoint * years
    if (oldest := (age + lived[1]).max()) > OLDEST or age.min() < 0:
        raise DataError(
            f"By {quoted(population.age)}, patients would be from {age.min():.0f} to {oldest:.0f} years old "
            "during follow-up. Give their age in years at the start of time, and check the times' unit."
        )
    first = np.floor(age + lived[0])
    ledger.note(
        "ages_at_start", f"Patients were aged {first.min():.0f} to {first.max():.0f} when first followed."
    )
    last_age = OLDEST if table.open_age else table.last_age
    _check_ages(table, last_age, age + lived[0], age + lived[1], observed.counts)
    _note_outside(ledger, "ages", age, lived, observed, table.first_age, last_age)
    if table.first_year is not None and table.last_year is not None and dated:
        _note_outside(ledger, "years", year, lived, observed, table.first_year, table.last_year)
    return Matched(population, stratum[placed], age, year, years, observed, placed, tuple(ledger.messages))


def _entry(ledger: Ledger, cohort: Cohort) -> Floats:
    """From the start itself, since a landmark hides the entries before it."""
    if not (cohort.landmark and ledger.mapping.entry):
        return cohort.observed.start
    entry = time_since_start(ledger, ledger.mapping.entry, cohort.file_unit)[ledger.kept]
    return np.maximum(entry, 0) * conversion(cohort.file_unit, cohort.time_unit)


def _check_unplaced(ledger: Ledger, table: LifeTable, patients_per_row: Floats, placed: Mask) -> None:
    if not (unplaced := round(float(patients_per_row @ ~placed))) and placed.any():
        return
    lacking = "an age, a sex, a year or a group" if table.groupings else "an age, a sex or a year"
    text = f"{counted(unplaced, 'patient')} without {lacking}"
    if unplaced > MOST_UNPLACED * patients_per_row.sum() or not placed.any():
        raise DataError(f"{text} cannot be found in the life table, which is too many. Check the columns.")
    ledger.caution("unplaced", f"{text} are left out of the expected figures.")


def _share_within(limits: tuple[float, float], begins: Floats, ends: Floats, counts: Floats) -> float:
    """Of all follow-up."""
    return float(counts @ (np.clip(ends, *limits) - np.clip(begins, *limits)) / (counts @ (ends - begins)))


def _check_ages(table: LifeTable, last_age: int, begins: Floats, ends: Floats, counts: Floats) -> None:
    """The edge of a table may stand in for the young, who seldom die, and for the very old, who are few."""
    below = (0, table.first_age - _FAR if table.first_age > 50 else 0)
    above = (last_age + 1 + _FAR if last_age < 79 else OLDEST, np.inf)
    share = sum(_share_within(limits, begins, ends, counts) for limits in (below, above))
    if share > MOST_UNPLACED:
        raise DataError(
            f"The life table has no rates for ages outside {table.first_age} to {table.last_age}, and "
            f"{share:.0%} of follow-up lies far beyond them. Give a table that covers the patients' ages."
        )


def _note_outside(
    ledger: Ledger,
    what: str,
    start: Floats,
    lived: tuple[Floats, Floats],
    observed: Observations,
    first: int,
    last: int,
) -> None:
    for word, edge, limits in (("before", first, (-np.inf, first)), ("after", last, (last + 1, np.inf))):
        if share := _share_within(limits, start + lived[0], start + lived[1], observed.counts):
            part = f"{share:.0%}" if share >= 0.005 else "under 1%"
            text = f"The table has no {what} {word} {edge}, so {part} of follow-up takes the rates of {edge}."
            (ledger.caution if share >= _MUCH_OUTSIDE else ledger.note)("outside_the_table", text)
