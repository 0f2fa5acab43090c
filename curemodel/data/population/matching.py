"""Each patient's place in a life table: their sex, and their exact age and date when time starts."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from curemodel.data.cohort import DEPENDENT, Cohort
from curemodel.data.columns.calendar import read_days
from curemodel.data.columns.measures import read_measure
from curemodel.data.ledger import Ledger, has_column
from curemodel.data.observations import Floats, Observations
from curemodel.data.population.layouts import band_in
from curemodel.data.population.life_table import OLDEST, YEARS, LifeTable, Sex
from curemodel.data.population.sexes import SEX, sex_in, sexes_of
from curemodel.data.risk_sets import Indices
from curemodel.errors import DataError, ModelError
from curemodel.memory import remembered
from curemodel.thresholds import MOST_UNPLACED
from curemodel.values.cells import MISSING, NOT_RECORDED, distinct, key, label
from curemodel.values.date_columns import holds_dates
from curemodel.values.numbers import is_number
from curemodel.values.problems import Question, counted, listed, quoted
from curemodel.values.units import DAYS_IN, time_unit_in, time_unit_named
from curemodel.values.words import AGE, BIRTH, yes_or_no

_START = re.compile(r"(?i)(year|yr|yy|date).*(diag|dx)|(diag|dx).*(year|yr|date)|^(year|dx)$")


@dataclass(frozen=True)
class Population:
    """A life table, and the file's columns that place each patient in it.

    age: at the start of time, or the date of birth. sex: a column, or "male" or "female" for everyone.
    year: of the start, or its date; by default the cohort's start date. male: the value that means a man.
    mortality_ratio: the multiples of the table's rates between which these patients are taken to die of other
        causes. It sets the assumed range of tau.
    """

    table: LifeTable
    age: str | None = None
    sex: str | None = None
    year: str | None = None
    male: str | None = None
    mortality_ratio: tuple[float, float] | None = None

    def __post_init__(self) -> None:
        if (given := self.mortality_ratio) is None:
            return
        ends = [float(x) if is_number(x) else 0.0 for x in given] if isinstance(given, Iterable) else []
        if len(ends) != 2 or not 0 < ends[0] <= ends[1] < np.inf:
            raise ModelError(
                "The mortality ratio is its low end and then its high end, both above zero, such as 0.8 and "
                f"1.25; found {given!r}."
            )
        object.__setattr__(self, "mortality_ratio", tuple(ends))


@dataclass(frozen=True, eq=False)
class Matched:
    """The patients who can be placed. Their `age` and `year` are those when time starts."""

    table: LifeTable
    observed: Observations
    sex: Indices
    age: Floats
    year: Floats
    years_per_unit: float
    notes: tuple[str, ...]

    def cumulative_hazard(self, start: Floats | float, end: Floats | float) -> Floats:
        """The population's, between these times of each patient."""
        elapsed = np.multiply(start, self.years_per_unit)
        span = np.subtract(end, start) * self.years_per_unit
        return self.table.cumulative_hazard(self.sex, self.age + elapsed, self.year + elapsed, span)

    def expected_survival(self, times: Floats) -> Floats:
        """Ederer I: the patients' mean of exp(−H), for the cumulative hazard H since the first time."""
        total, shares = np.zeros(len(self.age)), [1.0]
        for start, end in pairwise(times):
            total += self.cumulative_hazard(start, end)
            shares.append(float(np.average(np.exp(-total), weights=self.observed.counts)))
        return np.array(shares)


def matched(cohort: Cohort, population: Population) -> Matched:
    """A `Question` where the codes for sex are unclear."""
    place = population.table, population.age, population.sex, population.year, population.male
    return remembered(cohort, ("matched", *place), lambda: _match(cohort, population))


def _match(cohort: Cohort, population: Population) -> Matched:
    if not cohort.observed.total(DEPENDENT):
        raise DataError(
            "A life table is for deaths from other causes, taken as dependent censoring. There are none."
        )
    if cohort.source is None or cohort.mapping is None:
        raise DataError("A life table needs the columns of the cohort's file. Make the cohort from a table.")
    if (unit := time_unit_named(cohort.time_unit)) is None:
        raise DataError("A life table needs the times' unit. Give it as days, weeks, months or years.")
    ledger, table, kept = cohort.source.ledger(cohort.mapping), population.table, cohort.source.kept
    year = _year(ledger, population)
    age, sex = _age(ledger, population.age, year)[kept], _sex(ledger, population)[kept]
    year = np.zeros(len(age)) if year is None else year[kept]
    placed, patients_per_row = np.isfinite(age + year) & (sex >= 0), cohort.observed.patients_per_row
    if unplaced_patients := round(float(patients_per_row @ ~placed)):
        text = f"{counted(unplaced_patients, 'patient')} without an age, a sex or a year"
        if unplaced_patients > MOST_UNPLACED * patients_per_row.sum():
            raise DataError(
                f"{text} cannot be found in the life table, which is too many. Check the columns."
            )
        ledger.caution("unplaced", f"{text} are left out of the expected figures.")
    observed, years = cohort.observed.take(placed), DAYS_IN[unit] / DAYS_IN["years"]
    age, year, lived = age[placed], year[placed], (observed.start * years, observed.midpoint * years)
    if (oldest := (age + lived[1]).max()) > OLDEST or age.min() < 0:
        raise DataError(
            f"By {quoted(population.age)}, patients would be from {age.min():.0f} to {oldest:.0f} years old "
            "during follow-up. Give their age in years at the start of time, and check the times' unit."
        )
    last_age = OLDEST if table.open_age else table.last_age
    _note_outside(ledger, "ages", age, lived, observed, table.first_age, last_age)
    if table.first_year is not None and table.last_year is not None and year.any():
        _note_outside(ledger, "years", year, lived, observed, table.first_year, table.last_year)
    return Matched(table, observed, sex[placed], age, year, years, tuple(x.text for x in ledger.messages))


def _note_outside(
    ledger: Ledger,
    what: str,
    start: Floats,
    lived: tuple[Floats, Floats],
    observed: Observations,
    first: int,
    last: int,
) -> None:
    begins, ends = start + lived[0], start + lived[1]
    for word, edge, limits in (("before", first, (-np.inf, first)), ("after", last, (last + 1, np.inf))):
        outside = observed.counts @ (np.clip(ends, *limits) - np.clip(begins, *limits))
        if share := outside / (observed.counts @ (ends - begins)):
            part = f"{share:.0%}" if share >= 0.005 else "under 1%"
            text = f"The table has no {what} {word} {edge}, so {part} of follow-up takes the rates of {edge}."
            ledger.caution("outside_the_table", text)


def _is_date(ledger: Ledger, name: str) -> bool:
    return name == ledger.mapping.start or holds_dates(ledger.column(name), partial=False)


def _as_years(ledger: Ledger, name: str) -> Floats:
    """Dates as years and their fractions."""
    days = read_days(ledger, name)
    year = np.nan_to_num(days).astype("datetime64[D]").astype("datetime64[Y]")
    first, following = (x.astype("datetime64[D]").astype(float) for x in (year, year + 1))
    return 1970 + year.astype(float) + (days - first) / (following - first)


def _mid_year(ledger: Ledger, values: Floats, text: str) -> Floats:
    """Whole numbers are completed years, and stand for the middle of the next."""
    if np.nan_to_num(values[ledger.kept] % 1).any():
        return values
    ledger.note("completed_years", text)
    return values + 0.5


def _year(ledger: Ledger, population: Population) -> Floats | None:
    table, name = population.table, population.year or ledger.mapping.start
    if name is None:
        if table.first_year == table.last_year:
            return None
        raise DataError(
            "The life table's rates change with the year. Name the year or the date of the start."
        )
    if _is_date(ledger, name):
        return _as_years(ledger, name)
    year = read_measure(ledger, name).values
    if (wrong := ledger.kept & ((year < YEARS[0]) | (year > YEARS[-1]))).any():
        raise DataError(f"{quoted(name)} is no year in {ledger.where(wrong, ledger.column(name))}.")
    return _mid_year(
        ledger, year, f"Follow-up was taken to start in the middle of the year in {quoted(name)}."
    )


def _age(ledger: Ledger, name: str | None, year: Floats | None) -> Floats:
    if name is None:
        raise DataError("A life table needs each patient's age at the start. Name its column.")
    dated = _is_date(ledger, name)
    if dated or (BIRTH.search(name) and np.nanmin(read_measure(ledger, name).values) > OLDEST):
        if year is None:
            raise DataError(
                f"{quoted(name)} gives the birth, so the start's date or year is needed. Name it."
            )
        return year - (_as_years(ledger, name) if dated else read_measure(ledger, name).values + 0.5)
    if (middles := _band_midpoints(ledger, name)) is not None:
        return middles
    own = time_unit_named(ledger.mapping.given("unit_of", name)) or time_unit_in(name) or "years"
    age = read_measure(ledger, name, unit=own).values
    if own != "years":
        ledger.note("age_converted", f"{quoted(name)} was taken to be in {own}.")
        return age * DAYS_IN[own] / DAYS_IN["years"]
    return _mid_year(ledger, age, f"{quoted(name)} was taken as completed years, with half a year added.")


def _band_midpoints(ledger: Ledger, name: str) -> Floats | None:
    """The middles, if the ages are groups such as 70-74. An open one is taken to be as wide as the others."""
    codes, cells = distinct(ledger.column(name))
    bands = [band_in(key(cell)) if isinstance(cell, str) else None for cell in cells]
    widths = [band[1] + 1 - band[0] for band in bands if band]
    if not widths or (usual := float(np.median(widths))) <= 1:
        return None
    ledger.caution(
        "age_bands", f"{quoted(name)} has groups of ages, so each patient was taken at the middle of theirs."
    )
    middles = [np.nan if x is None else x[0] + (usual if x[2] else x[1] + 1 - x[0]) / 2 for x in bands]
    return np.array([*middles, np.nan])[codes]


def _sex(ledger: Ledger, population: Population) -> Indices:
    """Each row's place among the table's sexes, or −1."""
    table, name, rows = population.table, population.sex, len(ledger.table)
    if table.sexes == ("both",):
        return np.zeros(rows, dtype=np.intp)
    if name is None:
        raise DataError(
            "The life table is by sex. Name the column for sex, or say that all are male or female."
        )
    if key(name) in ("male", "female") and not has_column(ledger.table, name):
        codes, sexes = np.zeros(rows, dtype=np.intp), [sex_in(name)]
    else:
        codes, values = distinct(ledger.column(name))
        absent = MISSING | NOT_RECORDED | ledger.missing(name)
        counts = np.bincount(codes[ledger.kept & (codes >= 0)], minlength=len(values))
        seen = {key(values[i]): values[i] for i in np.argsort(-counts, kind="stable") if counts[i]}
        sex_by_value = _sex_by_value(
            ledger, population, {x: label(y) for x, y in seen.items() if x not in absent}
        )
        sexes = [sex_by_value.get(key(value)) for value in values]
    if others := [sex for sex in sexes if sex and sex not in table.sexes]:
        raise DataError(f"The life table has no rates for {others[0]} patients. Add the file that has them.")
    return np.array([*(table.sexes.index(sex) if sex else -1 for sex in sexes), -1])[codes]


def _sex_by_value(ledger: Ledger, population: Population, values: dict[str, str]) -> dict[str, Sex]:
    """`values` has the column's labels by their keys, the commonest first."""
    name, table, commonest = str(population.sex), population.table, list(values)[:2]
    if population.male is not None:
        if len(values) > 1 and key(population.male) not in values:
            raise DataError(f"{quoted(name)} holds {listed(values.values())}, not {quoted(population.male)}.")
        others = [value for value in values if value != key(population.male)]
        sexes: dict[str, Sex] = {key(population.male): "male", **dict.fromkeys(others[:1], "female")}
    elif (worded := sexes_of(values)).keys() >= {*commonest}:
        return {value: sex for value, sex in worded.items() if sex != "both"}
    elif (own := sex_in(name)) in ("male", "female") and all(yes_or_no(x) is not None for x in commonest):
        sexes = {x: "male" if yes_or_no(x) == (own == "male") else "female" for x in commonest}
    elif {*commonest} == {*table.codes}:
        sexes = dict(zip(table.codes, table.sexes, strict=True))
    else:
        answers = [("male", values[x], f"{values[x]} is male") for x in sorted(commonest)]
        if len(commonest) == 1:
            answers.append(("sex", "female", "all are female"))
        raise Question(f"{quoted(name)} holds {listed(values.values())}. Which is male?", *answers)
    text = " and ".join(f"{values[x]} as {sex}" for x, sex in sexes.items() if x in values)
    ledger.note("sexes_matched", f"In {quoted(name)}, we took {text}.")
    return sexes


def guess_population(cohort: Cohort, table: LifeTable) -> Population:
    """With each column that the table needs, if just one of the file's is named for it."""
    names = [str(name) for name in cohort.source.table.columns] if cohort.source else []
    age, sex, year = ([name for name in names if pattern.search(name)] for pattern in (AGE, SEX, _START))
    if cohort.mapping and cohort.mapping.start:
        year = [cohort.mapping.start]
    if table.sexes == ("both",):
        sex = []
    if table.first_year is None:
        year = []
    age_name, sex_name, year_name = (
        columns[0] if len(columns) == 1 else None for columns in (age, sex, year)
    )
    return Population(table, age_name, sex_name, year_name)
