"""A block's numbers as series: each is one measure over the ages, for one sex, period and group."""

import re
from dataclasses import dataclass
from pathlib import PurePosixPath
from typing import Any

import numpy as np
import pandas as pd

from curemodel.data.observations import Floats
from curemodel.data.population import headings
from curemodel.data.population.bands import Band, Period, period_in, stretches
from curemodel.data.population.blocks import Block, Column
from curemodel.data.population.keys import Keys
from curemodel.data.population.life_table import OLDEST, Sex
from curemodel.data.population.options import Remarks, TableOptions
from curemodel.data.population.sexes import sex_by_letter, sex_in
from curemodel.errors import DataError
from curemodel.reading.columns import file_mark
from curemodel.reading.grid import numbered
from curemodel.values.cells import label
from curemodel.values.numbers import Numbers, read_numbers
from curemodel.values.problems import listed, quoted

# Publishers mark provisional and estimated figures, and some add their limits.
_FLAGGED = re.compile(r"(.*?\d) ?(?:[a-z]{1,3}|[*†‡]+|[\[(].*[\])])")
# What else may tell series apart, beside the table's own columns. The first is tried first.
PLACES = ("heading", "section", "title", "sheet", "file", "measure")


@dataclass
class Series:
    """A row for each series. A value stands at the first age of its band, and `widths` has the band's there.

    about: sex, year and last_year (0 if none is given), measure, whether a heading `named` it, the `heading`
        and any `scale`, `over_band`, `open`, and `where` it is and in which `block`.
        `doubt` is any text about it that may name one sex.
    labels: the text in each of the table's other columns of keys.
    places: what its heading, title, sheet and file say beside all that.
    """

    about: pd.DataFrame
    labels: pd.DataFrame
    places: pd.DataFrame
    values: Floats
    widths: np.ndarray

    @property
    def people(self) -> pd.DataFrame:
        """Whose rates each series has: its sex, period and labels."""
        return pd.concat([self.about[["sex", "year", "last_year"]], self.labels], axis=1)

    def take(self, rows: np.ndarray) -> "Series":
        frames = (x.iloc[rows].reset_index(drop=True) for x in (self.about, self.labels, self.places))
        return Series(*frames, self.values[rows], self.widths[rows])  # type: ignore[call-arg]

    @classmethod
    def joined(cls, parts: list["Series"]) -> "Series":
        about, labels, places = (
            pd.concat([getattr(part, name) for part in parts], ignore_index=True)
            for name in ("about", "labels", "places")
        )
        values, widths = (np.vstack([getattr(part, name) for part in parts]) for name in ("values", "widths"))
        return cls(about, labels.fillna(""), places, values, widths)


def series_of(
    block: Block, keys: Keys, in_name: Period | None, options: TableOptions, remarks: Remarks
) -> Series | None:
    """None if the block has nothing that could be a rate. `in_name` is the period in its file's name."""
    kept = keys.bands.notna().to_numpy()
    if not kept.any() or not keys.values:
        return None
    band_codes, bands = pd.factorize(keys.bands[kept])
    labels = keys.labels[kept]
    codes = _series_codes(keys.frame[kept], labels, band_codes, block.rows[kept])
    firsts = np.unique(codes, return_index=True)[1]
    rows = keys.frame[kept].iloc[firsts].to_dict("records") if keys.frame.shape[1] else [{}] * len(firsts)
    described = _described(block, keys.values, rows, in_name)
    wanted = _worth_reading(described, remarks)
    if wanted.empty:
        return None
    unknown = set(described.column[~described.named & (described.measure != "other")]) - set(wanted.column)
    _doubt_unused(block, [keys.values[x] for x in sorted(unknown)], remarks)
    numbers = _numbers(block, [keys.values[x] for x in wanted.column.unique()], options, remarks)
    matrix = np.full((len(wanted), len(bands)), np.nan)
    for place, own in wanted.groupby("column"):
        column = keys.values[place]
        by_series = _by_series(numbers[column][kept], codes, band_codes, block, keys, remarks)
        matrix[own.index] = by_series[own.row]
    steady = [x for x in labels if (labels[x].to_numpy() == labels[x].to_numpy()[firsts][codes]).all()]
    values, widths, is_open = _by_age(matrix, list(bands), options, remarks)
    titles = [[headings.remainder(title) for title in level] for level in block.titles]
    places = {
        "heading": [headings.remainder(" ".join(keys.values[x].labels[::-1])) for x in wanted.column],
        "section": next((title for level in titles for title in level if title), ""),
        "title": " ".join(filter(None, titles[-1][::-1])),
        "sheet": headings.remainder(block.sheet.name),
        "file": headings.remainder(_stem(block)),
        "measure": wanted.heading,
    }
    texts = [*block.titles[0], *block.footnotes, *(keys.values[x].name for x in wanted.column.unique())]
    texts += [labels[name].iloc[0] for name in labels if labels[name].nunique() == 1]
    doubt = next(filter(headings.may_name_one_sex, texts), "")
    corner = f"{block.rows[0]} {block.ages[0].place}"
    series = Series(
        wanted.drop(columns=["column", "row"]).assign(
            open=is_open, where=block.sheet.title, block=corner, doubt=doubt
        ),
        labels[steady].iloc[firsts[wanted.row]].reset_index(drop=True),
        pd.DataFrame(places),
        values,
        widths,
    )
    return series.take(np.flatnonzero(np.isfinite(values).any(axis=1)))


def _stem(block: Block) -> str:
    return str(PurePosixPath(block.sheet.file).with_suffix("")) if block.sheet.file.strip("./") else ""


def _series_codes(frame: pd.DataFrame, labels: pd.DataFrame, bands: np.ndarray, rows: np.ndarray) -> Any:
    """A number for each row, which those of one series share. Labels count if they tell rows apart."""

    def with_column(codes: np.ndarray, column: Any) -> np.ndarray:
        own = pd.factorize(column)[0]
        return pd.factorize(codes * (own.max() + 1) + own)[0]

    def repeats(codes: np.ndarray) -> int:
        return len(codes) - with_column(codes, bands).max() - 1

    codes = np.zeros(len(bands), dtype=np.intp)
    for name in frame:
        codes = with_column(codes, frame[name])
    while repeats(codes):
        best = min((with_column(codes, labels[name]) for name in labels), key=repeats, default=codes)
        if repeats(best) == repeats(codes):
            break
        codes = best
    # Tables may follow each other with nothing between them: the ages just begin again.
    turn = pd.Series(rows).groupby(with_column(codes, bands)).cumcount()
    in_turn = (turn.groupby(codes).diff().dropna() >= 0).all() and np.ptp(np.bincount(turn)) == 0
    return with_column(codes, turn) if in_turn else codes


def _described(block: Block, columns: list[Column], rows: list[Any], in_name: Period | None) -> pd.DataFrame:
    """What is said of each column in each series of rows: by its headings, the row's keys or the titles."""
    titles = [title for level in block.titles for title in level]
    names = [block.sheet.name, _stem(block)]
    sexes = _sexes(columns)
    over_ages = [column.name for column in block.ages if sex_in(column.name) in ("male", "female")]
    in_titles = None if any(sexes) else headings.sex_in_titles([over_ages, *block.titles], names)
    if not any(sexes) and not in_titles and any(sex_in(column.name) for column in columns):
        in_titles = "both"
    period = headings.narrowest([*map(period_in, [*block.titles[0], block.sheet.name]), in_name])
    period = period or next(filter(None, map(period_in, titles)), None)
    periods = [next(filter(None, map(period_in, column.labels)), None) for column in columns]
    if "year" in rows[0] and len(set(periods) - {None}) == 1:
        periods = [None] * len(columns)  # Beside a column of years, one in a heading is an edition's.
    hint = headings.measure_in_titles([*titles, block.sheet.name], _stem(block))
    scale = next(filter(None, map(headings.scale_in, titles)), None)
    indicators = {x: headings.measure_in(x) for x in {row.get("indicator", "") for row in rows}}
    whole = any(headings.measure_in(column.name) == "survivors" for column in columns)
    records = []
    for place, (column, sex, own_period) in enumerate(zip(columns, sexes, periods, strict=True)):
        text = " ".join(column.labels[::-1])
        own, name = headings.measure_in(text), column.title
        for number, row in enumerate(rows):
            indicator = row.get("indicator", "")
            measure = own or indicators[indicator]
            years = (row["year"], row["last_year"]) if "year" in row else period or (0, 0)
            said = f"{text} {indicator}"
            records.append(
                {
                    "column": place,
                    "row": number,
                    "sex": sex or row.get("sex") or in_titles or "",
                    "year": int((own_period or years)[0]),
                    "last_year": int((own_period or years)[1]),
                    "measure": measure or ("other" if indicator else hint) or "",
                    "named": bool(measure),
                    "heading": name if own or not indicator else indicator,
                    "scale": headings.scale_in(said) or scale or 0.0,
                    "over_band": whole or headings.is_over_the_band(said),
                }
            )
    return pd.DataFrame(records)


def _sexes(columns: list[Column]) -> list[Sex | None]:
    """By the columns' labels. "Total" means both sexes only beside a single sex, and M a man only by an F."""
    sexes: list[Sex | None] = []
    for column in columns:
        named = [sex for sex in map(sex_in, column.labels) if sex]
        sexes.append(min(named, key=lambda sex: sex == "both", default=None))
    if {"male", "female"} & set(sexes):
        return sexes
    letters = [sex_by_letter(" ".join(column.labels)) for column in columns]
    return letters if {"male", "female"} <= set(letters) else [None] * len(columns)


def _worth_reading(about: pd.DataFrame, remarks: Remarks) -> pd.DataFrame:
    """Survivors, and then columns of no known measure, serve only where nothing better is given."""
    rank = np.select([about.measure == "other", ~about.named, about.measure == "survivors"], [3, 2, 1], 0)
    best = pd.Series(rank).groupby([about.sex, about.year, about.last_year]).transform("min")
    wanted = (rank == best) & (rank < 3)
    # Beside columns for a sex or a year, one that says nothing of itself is a count or a row's number.
    for said in (about.sex != "", about.year > 0):
        if (wanted & said).any():
            wanted &= said | about.named
    remarks.unused += [*about.heading[~wanted & ~about.heading.isin(about.heading[wanted])].unique()]
    return about[wanted].reset_index(drop=True)


def _doubt_unused(block: Block, columns: list[Column], remarks: Remarks) -> None:
    """Whole numbers are counts. Fractions under a heading that says nothing may be somebody's rates."""
    if fractions := [x for x in columns if (_either_way(read_numbers(block.cells(x))) % 1).any()]:
        remarks.cautions.append(
            f"In {block.sheet.title}, it is unclear what is under {listed(x.title for x in fractions)}, so "
            "that was not used. If it holds rates, say so in its heading."
        )


def _either_way(found: Numbers) -> Floats:
    return np.nan_to_num(np.fmax(found.point, found.comma))


def _numbers(
    block: Block, columns: list[Column], options: TableOptions, remarks: Remarks
) -> dict[Column, Floats]:
    read = {column: _unflagged(block, column, remarks) for column in columns}
    mark = file_mark(read.values(), block.sheet.delimiter)
    numbers = {}
    for column, found in read.items():
        values = found.values(column.name, options.decimal, mark)
        percent = np.isin(found.codes, [place for place, unit in found.units.items() if unit == "%"])
        numbers[column] = np.where(np.isinf(values), np.nan, np.where(percent, values / 100, values))
    return numbers


def _unflagged(block: Block, column: Column, remarks: Remarks) -> Numbers:
    cells = block.cells(column)
    found = read_numbers(cells)
    words = [found.written[place] for place in np.flatnonzero(found.is_word)]
    if flagged := {word: match[1] for word in words if (match := _FLAGGED.fullmatch(label(word)))}:
        remarks.notes.append("Marks after the numbers, such as “p” for provisional, were ignored.")
        found = read_numbers(cells.map(lambda cell: flagged.get(cell, cell)))
    with_digits = found.is_word & np.array([bool(re.search(r"\d", str(x))) for x in found.written], bool)
    if (wrong := found.rows(with_digits)).any():
        raise DataError(
            f"In {block.sheet.title}, {quoted(column.name)} holds {listed(map(label, cells[wrong]))} in "
            f"{numbered(block.rows[wrong])}, which is no number. Correct it."
        )
    return found


def _by_series(
    values: Floats, codes: np.ndarray, bands: np.ndarray, block: Block, keys: Keys, remarks: Remarks
) -> Floats:
    matrix = np.full((codes.max() + 1, bands.max() + 1), np.nan)
    given = ~np.isnan(values)
    matrix[codes[given], bands[given]] = values[given]
    if (clash := given & (matrix[codes, bands] != values)).any():
        first = clash.argmax()
        same = np.flatnonzero(keys.bands.notna())[(codes == codes[first]) & (bands == bands[first])]
        year = f" in {keys.frame.year.iloc[same[0]]:g}" if "year" in keys.frame else ""
        raise DataError(
            f"The life table has several rates for age {keys.bands.iloc[same[0]].first:g}{year}, in "
            f"{numbered(block.rows[same])} of {block.sheet.title}. Keep one, or add a column that tells them "
            "apart, such as “sex” or “region”."
        )
    if given.sum() > np.isfinite(matrix).sum():
        remarks.notes.append("Rows that repeat others were read once.")
    return matrix


def _by_age(
    matrix: Floats, bands: list[Band], options: TableOptions, remarks: Remarks
) -> tuple[Floats, np.ndarray, np.ndarray]:
    """The values and widths at each band's first age, and whether each series ends in an open band."""
    values = np.full((len(matrix), OLDEST + 1), np.nan)
    widths, is_open = np.zeros(values.shape, dtype=np.int16), np.zeros(len(matrix), dtype=bool)
    patterns, pattern_of = np.unique(np.isfinite(matrix), axis=0, return_inverse=True)
    place = {band: number for number, band in enumerate(bands)}
    for number, pattern in enumerate(patterns):
        own = np.flatnonzero(pattern_of.ravel() == number)
        present = [bands[x] for x in np.flatnonzero(pattern)]
        found = {band: ages for band, ages in stretches(present, options.age_marks, remarks).items() if ages}
        starts = np.array([ages.start for ages in found.values()], dtype=np.intp)
        if len(set(starts)) < len(starts):
            raise DataError("The life table has several rates within one year of age. Give whole years.")
        values[np.ix_(own, starts)] = matrix[own][:, [place[band] for band in found]]
        widths[np.ix_(own, starts)] = [len(ages) for ages in found.values()]
        is_open[own] = any(band.open for band in found)
    return values, widths, is_open
