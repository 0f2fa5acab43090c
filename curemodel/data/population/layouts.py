"""A life table from a sheet as people have it: long or with a column for each sex, in any usual measure."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from curemodel.data.population.life_table import OLDEST, YEARS, LifeTable, Sex
from curemodel.data.population.measures import as_rates, measure_in, preference
from curemodel.data.population.sexes import SEX, sex_in, sexes_of
from curemodel.errors import DataError
from curemodel.reading.provenance import Provenance
from curemodel.values.cells import MISSING, key
from curemodel.values.numbers import read_numbers
from curemodel.values.problems import counted, listed, quoted
from curemodel.values.words import AGE

_YEAR = re.compile(r"(?i)year|yr|yy|period|calendar|jahr|ann[eéo]|año|jaar|^_?(ar|år|vuosi|time)$")
_BAND = re.compile(r"\D*?(\d+)(?:\s*(?:-|–|to|bis)\s*(\d+))?(\D*)")
_UNDER = re.compile(r"(?:<|under|unter|less than)\s*(\d+)\D*")
_OPEN = re.compile(r"\+|>|≥|over|older|above|plus|more|älter")
# Men die sooner in every population, by more than this ratio of rates. So it tells which code is theirs.
_EXCESS = 1.1


@dataclass(frozen=True)
class Sheet:
    """`title` is what stands above the header, or the file's name. It may give the sex and the measure."""

    table: pd.DataFrame
    title: str


def life_table_from(files: tuple[str, ...], sheets: list[Sheet]) -> LifeTable:
    """Several sheets make one table if each has other sexes or years."""
    notes: list[str] = []
    rows = pd.concat([_rows(sheet, notes) for sheet in sheets], ignore_index=True)
    if (twice := rows.duplicated(["sex", "year", "age"])).any():
        row = rows[twice].iloc[0]
        in_year = f" in {row.year:g}" if row.year else ""
        raise DataError(
            f"The life table has several rates for age {row.age:g}{in_year}. "
            "Keep one region or group, or head the columns that tell them apart “sex” and “year”."
        )
    codes = _coded_sexes(rows, notes)
    rows["sex"] = rows["sex"].replace({code: sex for sex, code in codes.items()})
    present = set(rows["sex"])
    both: tuple[Sex, Sex] = "male", "female"
    sexes: tuple[Sex, ...] = tuple(sex for sex in both if sex in present) or ("both",)
    ages = range(int(rows.age.min()), int(rows.last_age.max()) + 1)
    years = range(int(rows.year.min()), int(rows.last_year.max()) + 1)
    rates = tuple(_grid(rows[rows.sex == sex], years, ages) for sex in sexes)
    if gaps := int(rows.rate[rows.sex.isin(sexes)].isna().sum()):
        notes.append(f"{counted(gaps, 'cell')} without a usable rate took that of the nearest age.")
    return LifeTable(
        files, sexes, years[0] or None, ages[0], bool(rows.open.any()), rates,
        tuple(codes[sex] for sex in sexes if codes), tuple(dict.fromkeys(notes)),
    )  # fmt: skip


def _grid(rows: pd.DataFrame, years: range, ages: range) -> tuple[tuple[float, ...], ...]:
    """A band's rate holds until the next band begins."""
    wide = rows.pivot_table(index="year", columns="age", values="rate").reindex(index=years, columns=ages)
    return tuple(map(tuple, wide.ffill(axis=1).bfill(axis=1).ffill().bfill().to_numpy().tolist()))


def _rows(sheet: Sheet, notes: list[str]) -> pd.DataFrame:
    """sex, year, last_year, age, last_age, open and rate. The year is 0 in a sheet without one."""
    table = sheet.table.rename(columns=str).reset_index(drop=True)
    names = [name for name in table.columns if not measure_in(name)]
    age = next((x for x in names if AGE.search(x) or key(x) == "x"), None)
    if age is None:
        raise DataError(f"The life table needs a column headed “age”, and has {listed(table.columns, 12)}.")
    year = next((x for x in names if x != age and _YEAR.search(x)), None)
    sex = next((x for x in names if SEX.search(x) and not sex_in(x)), None)
    places = _bands(table[age], range(OLDEST + 1), "age", notes)
    if year:
        places = places.join(_bands(table[year], YEARS, "year", notes).drop(columns="open"), how="inner")
    else:
        places = places.assign(year=0, last_year=0)
    cells = _sex_cells(table[sex]) if sex else sex_in(sheet.title) or "both"
    places = places.assign(sex=cells)
    columns = _value_columns([x for x in table.columns if x not in (age, year, sex)])
    parts, origin = [], Provenance.of(sheet.table)
    for own, column in columns.items():
        numbers = read_numbers(table[column])
        values = pd.Series(numbers.values(column, None, origin.decimal if origin else None), table.index)
        part = places.assign(value=values, **({"sex": own} if own else {}))
        rates, note = as_rates(part, column, sheet.title)
        parts.append(part.assign(rate=rates))
        notes.append(note)
    return pd.concat(parts)


def _value_columns(names: list[str]) -> dict[Sex | None, str]:
    """One for each sex, or one for the sex of its row."""
    by_sex: dict[Sex | None, str] = {}
    for name in sorted(names, key=preference):
        if (sex := sex_in(name)) or measure_in(name) or len(names) == 1:
            by_sex.setdefault(sex, name)
    if by_sex.keys() & {"male", "female"}:
        return {sex: name for sex, name in by_sex.items() if sex in ("male", "female")}
    if not by_sex:
        raise DataError(
            "The life table needs a column headed qx, mx, rate or survival, or one for each sex. Beside the "
            f"age it has {listed(names, 12) or 'none'}."
        )
    return {None: next(iter(by_sex.values()))}


def _bands(column: pd.Series, allowed: range, what: str, notes: list[str]) -> pd.DataFrame:
    """Each row's first and last age or year, from cells such as 70, 70-74, <1 and 85+."""
    cells = column.map(key)
    read = {cell: band for cell in cells.unique() if (band := band_in(cell))}
    if wrong := [x for x, band in read.items() if band[0] not in allowed or band[1] not in allowed]:
        raise DataError(f"The life table's {quoted(column.name)} holds {listed(wrong)}, which is no {what}.")
    others = [x for x in cells.unique() if x not in read and x not in MISSING]
    if not read or any(letter.isdigit() for x in others for letter in x):
        raise DataError(
            f"The life table's {quoted(column.name)} holds {listed(others) or 'nothing'}. Write each {what} "
            "as a whole number, or as a band from its first to its last."
        )
    if others:
        notes.append(f"Rows whose {what} is {listed(others)} were left out.")
    bands = cells[cells.isin(list(read))].map(read)
    return pd.DataFrame(bands.tolist(), bands.index, [what, f"last_{what}", "open"])


def band_in(cell: str) -> tuple[int, int, bool] | None:
    """The first and the last whole number that a cell's key names, and whether it is open above."""
    if under := _UNDER.fullmatch(cell):
        return 0, int(under[1]) - 1, False
    match = _BAND.fullmatch(cell)
    return match and (int(match[1]), int(match[2] or match[1]), bool(_OPEN.search(cell)))


def _sex_cells(column: pd.Series) -> pd.Series:
    cells = column.map(key)
    return cells.replace(sexes_of(set(cells)))


def _coded_sexes(rows: pd.DataFrame, notes: list[str]) -> dict[Sex, str]:
    """Where the sexes are codes such as 1 and 2, which is which."""
    codes = sorted(set(rows.sex) - {"male", "female", "both"})
    if not codes:
        return {}
    adults = rows[rows.age.between(40, 79) & (rows.rate > 0)]
    level = np.log(adults.rate).groupby(adults.sex).mean().reindex(codes)
    if len(codes) != 2 or not abs(level.diff().iloc[-1]) > np.log(_EXCESS):
        raise DataError(
            f"The life table's sexes are {listed(codes)}, and its rates do not show who is who. Write them "
            "as male and female."
        )
    notes.append(f"The table's sex {level.idxmax()} was taken as male, since its rates are the higher.")
    return {"male": level.idxmax(), "female": level.idxmin()}
