"""A life table from sheets as they are published. All that they hold is used, named or asked about.

sheets → blocks (`blocks`) → series (`keys`, `series`) → rates (`measures`) → strata (`strata`, `filling`)
"""

from dataclasses import replace
from itertools import islice

import numpy as np
import pandas as pd

from curemodel.data.population.bands import Period, period_in
from curemodel.data.population.blocks import blocks_in, holds_numbers
from curemodel.data.population.filling import over_ages, over_years
from curemodel.data.population.headings import is_cohort_table
from curemodel.data.population.keys import keys_of
from curemodel.data.population.life_table import LifeTable
from curemodel.data.population.measures import AGES, as_rates
from curemodel.data.population.options import Remarks, TableOptions
from curemodel.data.population.reshaping import with_ages_down, with_keys_apart
from curemodel.data.population.series import Series, series_of
from curemodel.data.population.sexes import PEOPLE
from curemodel.data.population.strata import stratified
from curemodel.errors import DataError
from curemodel.reading.grid import shown, text_of
from curemodel.reading.sheets import Sheet
from curemodel.values.problems import Question, joined, listed, quoted

# A saved analysis holds them all. This many are a hundred regions over seventy years.
_MOST_RATES = 1_500_000
_MOST_CAUTIONS = 6


class _NoRates(DataError):
    """A sheet holds nothing that can be used, which is no fault if it is a cover or a list of notes."""

    understood = False
    """Its numbers are known to be something else, such as life expectancies."""


def life_table_from(files: tuple[str, ...], sheets: list[Sheet], options: TableOptions) -> LifeTable:
    remarks = Remarks()
    periods = {sheet.file: period_in(sheet.file) for sheet in sheets}
    if len(set(periods.values())) < 2:
        periods = {}  # A year that all the names share may be that of the download.
    parts, refusals = [], []
    for sheet in sheets:
        for message in sheet.messages:
            (remarks.notes if message.gravity == "info" else remarks.cautions).append(message.text)
        try:
            parts.append((sheet, _rates_in(sheet, periods.get(sheet.file), options, remarks)))
        except _NoRates as refusal:
            refusals.append((sheet, refusal))
    _account_for(refusals, {sheet.file for sheet, _ in parts}, remarks)
    series = Series.joined([part for _, part in parts])
    series.about["position"] = range(len(series.about))
    series = stratified(series, options.blocks, remarks)
    _note_reading(series, remarks)
    if series.about.year.any() and (doubted := [x.file for x in sheets if "cohort" in x.file.casefold()]):
        remarks.cautions.append(f"Check that the years in {quoted(doubted[0])} are not those of birth.")
    return _table(files, series, options, remarks)


def _account_for(refusals: list[tuple[Sheet, _NoRates]], used_files: set[str], remarks: Remarks) -> None:
    """A file without rates is refused. A sheet without any is named, and doubted if it holds numbers."""
    if not used_files and not refusals:
        raise DataError("The life table's workbook has no visible sheet. Choose the file with the rates.")
    tables = [(sheet, reason) for sheet, reason in refusals if holds_numbers(sheet.cells)]
    for sheet, reason in [*tables, *refusals]:
        if sheet.file not in used_files:
            raise DataError(str(reason))
    doubted = {sheet.title: reason for sheet, reason in tables if not reason.understood}
    remarks.cautions += [f"Nothing was used from {title}. {reason}" for title, reason in doubted.items()]
    if covers := [sheet.name for sheet, _ in refusals if sheet.title not in doubted]:
        remarks.notes.append(f"No rates are on the sheet{'s' if covers[1:] else ''} {listed(covers)}.")


def _rates_in(sheet: Sheet, in_name: Period | None, options: TableOptions, remarks: Remarks) -> Series:
    blocks = blocks_in(with_keys_apart(sheet), options.header_row)
    if not blocks and (turned := with_ages_down(sheet)):
        blocks = blocks_in(turned, options.header_row)
    if not blocks:
        filled = (row for row in sheet.cells if any(map(text_of, row)))
        first = max(islice(filled, 3), key=lambda row: len(set(map(text_of, row)) - {""}), default=None)
        found = "is empty" if first is None else f"has {shown(first)}"
        raise _NoRates(
            f"A life table needs a column headed “age” with ages under it, and {sheet.title} {found}."
        )
    parts, by_birth, unused = [], False, len(remarks.unused)
    for block in blocks:
        keys = keys_of(block, remarks)
        titles = [sheet.name, *(title for level in block.titles for title in level)]
        if keys.by_birth or is_cohort_table(
            [*titles, *(x.name for x in (*block.ages, *keys.values))], sheet.file
        ):
            by_birth = True
        elif (part := series_of(block, keys, in_name, options, remarks)) and len(part.values):
            parts.append(part)
    if by_birth and not parts:
        raise _NoRates(
            f"The rates in {sheet.title} are a cohort life table, which follows people by their year of "
            "birth. Give the period table, which is by calendar year."
        )
    if by_birth:
        remarks.cautions.append(f"The cohort tables in {sheet.title}, by year of birth, were not used.")
    if not parts:
        names = dict.fromkeys(filter(None, (column.name for block in blocks for column in block.columns)))
        refusal = _NoRates(
            "A life table needs death rates, risks or survivors, headed qx, mx, rate, survival or lx. Beside "
            f"the age, {sheet.title} has {listed(names, 12) or 'nothing'}, which gave none."
        )
        refusal.understood = len(remarks.unused) > unused
        del remarks.unused[unused:]
        raise refusal
    return _converted(Series.joined(parts), options, remarks)


def _converted(series: Series, options: TableOptions, remarks: Remarks) -> Series:
    """A sheet's columns of one measure are read together. One that fails may go, if another stands in."""
    about, rates = series.about, np.full(series.values.shape, np.nan)
    words = np.full(len(about), "", dtype=object)
    failures = []
    # Columns that say nothing of themselves need have nothing in common.
    alone = about.heading.where(about.measure == "", "").where((about.sex == "") & (about.year == 0), "")
    waiting = list(about.groupby(["measure", "named", "scale", alone], sort=False).indices.values())
    for rows in waiting:
        try:
            rates[rows], words[rows] = as_rates(series.take(rows), options.risk_over)
        except DataError as error:
            parts = about.iloc[rows].groupby(["block", "heading"]).indices.values()
            if len(parts) > 1 and not isinstance(error, Question):
                waiting += [rows[part] for part in parts]  # Each column may have a scale of its own.
            else:
                failures.append((rows, error))
    read, people = words != "", series.people
    covered = set(people[read].itertuples(index=False))
    for rows, failure in failures:
        unnamed = not about.named[rows[0]]
        if not covered >= set(people.iloc[rows].itertuples(index=False)) or (
            unnamed and isinstance(failure, Question)
        ):
            raise failure
        if not isinstance(failure, Question):
            found = f"In {about['where'][0]}, {listed(about.heading[rows].unique())}"
            remarks.cautions.append(f"{found} gave no population's rates and was not used.")
    # Where everyone dies in the open band, the rates end before it.
    last = series.values.shape[1] - 1 - np.isfinite(series.values[:, ::-1]).argmax(axis=1)
    about = about.assign(words=words, open=about.open & np.isfinite(rates[about.index, last]))
    rates[about.open.to_numpy()[:, None] & (last[:, None] < AGES)] = np.nan  # An open band has no last age.
    return replace(series, about=about, values=rates).take(np.flatnonzero(np.isfinite(rates).any(axis=1)))


def _note_reading(series: Series, remarks: Remarks) -> None:
    used = series.about[~series.people.duplicated()]
    notes = []
    for words, own in used.groupby("words", sort=False):
        headings = list(own.heading.unique())
        notes.append(f"{listed(headings, 3)} {'were' if headings[1:] else 'was'} read as {words}.")
    unused = [x for x in dict.fromkeys([*series.about.heading, *remarks.unused]) if x not in {*used.heading}]
    if unused:
        notes.append(f"Not used: {listed(unused, 12)}.")
    remarks.notes[:0] = notes


def _table(files: tuple[str, ...], series: Series, options: TableOptions, remarks: Remarks) -> LifeTable:
    about, groupings = series.about, tuple(series.labels)
    known = np.flatnonzero(np.isfinite(series.values).any(axis=0))
    ages, dated = range(known[0], known[-1] + 1), about[about.year > 0]
    years = range(dated.year.min(), dated.last_year.max() + 1) if len(dated) else range(1)
    keys = zip(*(series.labels[name] for name in groupings), about.sex, strict=True)
    strata: dict[tuple, list[int]] = {}
    for row, stratum in enumerate(keys):
        strata.setdefault(stratum, []).append(row)
    if len(strata) * len(years) * len(ages) > _MOST_RATES:
        raise DataError(
            f"The life table has {len(strata):,} populations over {len(years)} years, which is too many to "
            "keep with an analysis. Give a file with only your patients' regions and years."
        )
    places = list(dict.fromkeys(stratum[:-1] for stratum in strata))
    order = sorted(strata, key=lambda stratum: (places.index(stratum[:-1]), stratum[-1] != "male"))
    grids = [_grid(series.take(np.array(strata[x])), x, ages, years, remarks) for x in order]
    return LifeTable(
        files,
        tuple(stratum[-1] for stratum in order),
        years[0] or None,
        int(ages[0]),
        bool(about.open.any()),
        tuple(tuple(map(tuple, grid.tolist())) for grid in grids),
        tuple(dict.fromkeys(remarks.notes)),
        _few(remarks.cautions),
        groupings,
        tuple(stratum[:-1] for stratum in order) if groupings else (),
        options,
    )


def _grid(series: Series, stratum: tuple, ages: range, years: range, remarks: Remarks) -> np.ndarray:
    about, whose = series.about, PEOPLE[stratum[-1]]
    if stratum[:-1]:
        whose += f" of {joined([quoted(level) for level in stratum[:-1]])}"
    if (undated := about.year == 0).any() and not undated.all():
        raise DataError(
            f"Some of the life table's rates for {whose} name their year, but those in "
            f"{about['where'][undated].iloc[0]} do not. Put the year in a title above them."
        )
    by_period = [about.year, about.last_year]
    rates = pd.DataFrame(series.values).groupby(by_period).first()
    filled = over_ages(rates.to_numpy(), about.open.groupby(by_period).any().to_numpy(), ages, whose, remarks)
    if undated.all():
        if len(years) > 1:
            remarks.cautions.append(f"The rates for {whose} name no year, and serve for all years.")
        return filled[[0] * len(years)]
    return filled[over_years([Period(*period) for period in rates.index], years, remarks)]


def _few(cautions: list[str]) -> tuple[str, ...]:
    """A table of many regions may have the same fault in each."""
    cautions = list(dict.fromkeys(cautions))
    if len(cautions) > _MOST_CAUTIONS:
        kept = _MOST_CAUTIONS - 1
        cautions[kept:] = [f"There are {len(cautions) - kept} more cautions on the table's files."]
    return tuple(cautions)
