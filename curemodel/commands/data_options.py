"""The data file and the options that turn it into a cohort, shared by the subcommands."""

import shlex
import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import fields

from curemodel.data.build import build_cohort
from curemodel.data.cohort import Cohort
from curemodel.data.mapping import ROLES, Filter, Mapping
from curemodel.errors import DataError
from curemodel.reading.options import DELIMITERS, Reading
from curemodel.reading.reader import read
from curemodel.values.dates import ORDERS
from curemodel.values.problems import Question, quoted

_YES_NO = {"yes": True, "no": False}
_MARKS = {"point": ".", "comma": ","}


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "data", metavar="DATA", help="a CSV, text, Excel, OpenDocument, SPSS, Stata or SAS file"
    )
    _add_time(parser)
    _add_outcome(parser)
    _add_covariates(parser)
    _add_reading(parser)


def load_cohort(arguments: Namespace) -> Cohort:
    """The cohort that the options describe. Its notes go to standard error."""
    cohort = cohort_from_file(arguments.data, _reading(arguments), _mapping(arguments))
    for note in cohort.notes:
        print(f"Note: {_printable(note)}", file=sys.stderr)
    return cohort


def cohort_from_file(path: str, reading: Reading, mapping: Mapping) -> Cohort:
    with _answers_as_flags():
        return build_cohort(read(path, reading), mapping)


def _printable(text: str) -> str:
    """A cell's control characters must not steer the terminal."""
    return "".join(letter if letter.isprintable() else " " for letter in text)


@contextmanager
def _answers_as_flags() -> Iterator[None]:
    try:
        yield
    except Question as question:
        ways = [f"{_flag(option, value)} ({meaning})" for option, value, meaning in question.answers]
        raise DataError(_printable(f"{question.problem} Add {' or '.join(ways)}.")) from None


def _flag(option: str, value: object) -> str:
    if option == "decimal":
        value = "point" if value == "." else "comma"
    if isinstance(value, dict):
        value = [text for column, values in value.items() for text in (column, *values)]
    values = value if isinstance(value, list) else [value]
    return shlex.join([f"--{option.replace('_', '-')}", *map(str, values)])


def _add_time(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("time", "Give --time, or --start and --end.").add_argument
    add("--time", metavar="COL", help="the column with the length of follow-up")
    add("--start", metavar="COL", help="the date on which follow-up starts")
    add("--end", metavar="COL", help="the date of the event or of censoring")
    add("--time-unit", metavar="UNIT", help="days, weeks, months or years (with dates, default: days)")
    add("--date-order", choices=list(ORDERS), help="the order of day, month and year, where it is unclear")
    add("--zero-time", choices=["exclude", "half"], help="exclude zero times (default), or use half a unit")
    add("--invalid-time", choices=["refuse", "exclude"], help="negative and infinite times (default: refuse)")


def _add_outcome(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("outcome", "Give --status with its values, or indicators.").add_argument
    add("--status", metavar="COL", help="the column that says how follow-up ended")
    for role, meaning in zip(
        ROLES,
        ["the event", "dependent censoring", "administrative censoring", "that the row is left out"],
        strict=True,
    ):
        add(f"--{role}", nargs="+", action="extend", metavar="V", help=f"status values that mean {meaning}")
    add("--otherwise", choices=ROLES, help="what all other status values mean")
    add("--event-column", metavar="COL", help="a yes/no column for the event")
    add("--dependent-column", metavar="COL", help="a yes/no column for dependent censoring")
    add("--administrative-column", metavar="COL", help="a yes/no column for administrative censoring")
    add("--dependent-is-death", action="store_true", help="dependent censoring is death from other causes")


def _add_covariates(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("covariates and subset").add_argument
    for flag, metavar, meaning in [
        ("--covariates", "COL", "the columns to adjust for"),
        ("--categorical", "COL", "covariates to take as categories, such as stage 1, 2, 3"),
        ("--numeric", "COL", "covariates to take as numbers"),
    ]:
        add(flag, nargs="+", action="extend", metavar=metavar, help=meaning)
    add("--missing", nargs="+", action="append", metavar=("COL", "V"), help="values that mean 'not recorded'")
    add("--keep-case", action="store_true", help="keep levels apart that differ only in letter case")
    add("--keep", nargs="+", action="append", metavar=("COL", "V"), help="keep the rows with these values")
    add(
        "--between",
        nargs=3,
        action="append",
        metavar=("COL", "LOW", "HIGH"),
        help="keep the rows within these numbers, years or dates, both included; 'any' leaves a side open",
    )


def _add_reading(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("reading the file", "Each is detected unless given.").add_argument
    add("--sheet", metavar="NAME", help="the sheet of a workbook")
    add("--encoding", metavar="NAME", help="such as utf-8, utf-16, cp1252 or cp1250")
    add("--delimiter", metavar="NAME", help="comma, semicolon, tab, bar, space, or the character itself")
    add("--decimal", choices=[*_MARKS, ".", ","], metavar="{point,comma}", help="the decimal mark")
    add("--header-row", type=int, metavar="N", help="the row with the column names, from 1; 0 for none")
    add("--units-row", choices=list(_YES_NO), help="whether a row of units follows the header")
    add("--no-value-labels", action="store_true", help="keep the codes of an SPSS or Stata file")


def _reading(arguments: Namespace) -> Reading:
    named = {name: character for character, name in DELIMITERS.items()} | {"\\t": "\t"}
    return Reading(
        sheet=arguments.sheet,
        encoding=arguments.encoding,
        delimiter=named.get(arguments.delimiter, arguments.delimiter),
        decimal=_MARKS.get(arguments.decimal, arguments.decimal),
        header_row=arguments.header_row,
        units_row=_YES_NO.get(arguments.units_row),
        value_labels=not arguments.no_value_labels,
    )


def _mapping(arguments: Namespace) -> Mapping:
    if not (arguments.time or arguments.start):
        raise DataError(
            "Name the column with the follow-up time with --time, or dates with --start and --end."
        )
    if not (arguments.status or arguments.event_column):
        raise DataError("Name the outcome's column with --status, or an indicator with --event-column.")
    if arguments.status and not arguments.event and arguments.otherwise != "event":
        raise DataError(f"Say with --event which values of {quoted(arguments.status)} mean the event.")
    names = [field.name for field in fields(Mapping) if field.name not in ("subset", "missing", "decimal")]
    given = {name: getattr(arguments, name) for name in names if getattr(arguments, name) is not None}
    subset = [Filter(column, tuple(values)) for column, *values in arguments.keep or []]
    subset += [Filter(column, (), _limit(low), _limit(high)) for column, low, high in arguments.between or []]
    missing: dict[str, list[str]] = {}
    for column, *values in arguments.missing or []:
        if not values:
            raise DataError("After --missing, give a column and then its values, as in --missing grade 9.")
        missing.setdefault(column, []).extend(values)
    return Mapping.from_dict(given | {"subset": subset, "missing": missing})


def _limit(text: str) -> float | str | None:
    try:
        return float(text)
    except ValueError:
        return None if text.casefold() == "any" else text
