"""The data file and the options that turn it into a cohort, shared by the subcommands."""

import shlex
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import fields
from typing import Any

from curemodel.commands.output import tell
from curemodel.data.build import build_cohort
from curemodel.data.cohort import Cohort
from curemodel.data.mapping.filters import Filter
from curemodel.data.mapping.mapping import BY_COLUMN, CHOICES, ROLES, Mapping
from curemodel.data.names import OUTCOMES
from curemodel.errors import DataError
from curemodel.message import Message
from curemodel.reading.options import DELIMITERS, Reading
from curemodel.reading.reader import read, second_path
from curemodel.report.render.characters import one_line
from curemodel.values.cells import label
from curemodel.values.problems import Question, joined, quoted
from curemodel.values.typed import number, number_or_text

_YES_NO = {"yes": True, "no": False}
MARKS = {"point": ".", "comma": ","}
DELIMITER_NAMES = {name: character for character, name in DELIMITERS.items()} | {"\\t": "\t"}


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "data", metavar="DATA", help="a text, Excel, OpenDocument, SPSS, Stata, SAS, R or Parquet file"
    )
    _add_time(parser)
    _add_outcome(parser)
    _add_follow_up(parser)
    _add_covariates(parser)
    _add_preparation(parser)
    _add_reading(parser)


def load_cohort(arguments: Namespace) -> Cohort:
    """The cohort that the options describe. Its notes go to standard error."""
    reading, mapping = _reading(arguments), _mapping(arguments)
    with answers_as_flags():
        cohort = build_cohort(read(arguments.data, reading), mapping)
    for message in cohort.messages:
        tell(f"Note: {message.text}{_remedy(message, mapping)}")
    return cohort


def joined_files(data: str, names: Sequence[str]) -> dict[str, str]:
    """By their role, as inputs that no output may replace."""
    return {f"joined file {path}": path for name in names if (path := second_path(data, name))}


def _remedy(message: Message, mapping: Mapping) -> str:
    """The flags to add, after those to take away."""
    changes, rules = dict(message.changes), [rule.to_dict() for rule in mapping.subset]
    subset = changes.pop("subset", rules)
    flags = [_flag(option, value) for option, value in changes.items() if value not in (None, [])]
    flags += [_flag("keep", [rule["column"], *rule["values"]]) for rule in subset if rule not in rules]
    gone = [_flag(option, []) for option, value in changes.items() if value is None]
    if mapping.covariates and "covariates" in changes:  # A second such flag would add to the first.
        gone.append(_flag("covariates", []))
    gone += [_flag("keep" if "values" in x else "between", x["column"]) for x in rules if x not in subset]
    if gone and not flags:
        return f" {message.remedy}: leave out {joined(gone, 12)}"
    instead = f", in place of {joined(gone, 12)}" if gone else ""
    return f" {message.remedy}{instead}: {' '.join(flags)}" if flags else ""


@contextmanager
def answers_as_flags() -> Iterator[None]:
    try:
        yield
    except Question as question:
        ways = [f"{_flag(option, value)} ({meaning})" for option, value, meaning in question.answers]
        raise DataError(one_line(f"{question.problem} Add {' or '.join(ways)}.")) from None


def _flag(option: str, value: object) -> str:
    if option == "decimal":
        value = "point" if value == "." else "comma"
    if value is True:
        value = []
    if option == "replace" and isinstance(value, dict):
        return " ".join(_flag(option, [column, *pair]) for column, pairs in value.items() for pair in pairs)
    if isinstance(value, dict):
        return " ".join(_flag(option, [column, *_listed(values)]) for column, values in value.items())
    words = [label(word) if isinstance(word, float) else str(word) for word in _listed(value)]
    return shlex.join([f"--{option.replace('_', '-')}", *words])


def _listed(value: object) -> list:
    return value if isinstance(value, list) else [value]


def _choice(option: str) -> dict[str, Any]:
    return {"choices": list(filter(None, CHOICES[option]))}


def _add_time(parser: ArgumentParser) -> None:
    add = parser.add_argument_group(
        "time", "Give --time, or --start and --end. Beside --event-time they are the last contact."
    ).add_argument
    add("--time", metavar="COL", help="the column with the length of follow-up")
    add("--start", metavar="COL", help="the date on which follow-up starts")
    add("--end", metavar="COL", help="the date of the event or of censoring")
    add("--time-unit", metavar="UNIT", help="days, weeks, months or years (with dates, default: days)")
    add("--date-order", **_choice("date_order"), help="the order of day, month and year, where it is unclear")
    add("--partial-dates", **_choice("partial_dates"), help="the day for dates such as 2014-06")
    add("--clock-times", **_choice("clock_times"), help="hours and minutes (default: use in short follow-up)")
    add("--zero-time", **_choice("zero_time"), help="exclude zero times (default), or use half a unit")
    add("--invalid-time", **_choice("invalid_time"), help="impossible times and entries (default: refuse)")


def _add_outcome(parser: ArgumentParser) -> None:
    add = parser.add_argument_group(
        "outcome", "Give --status with its values, or indicators, or a time for each outcome."
    ).add_argument
    add("--status", metavar="COL", help="the column that says how follow-up ended")
    for role, meaning in zip(
        ROLES,
        [
            "the event",
            "dependent censoring",
            "administrative censoring",
            "that the row is left out",
            "a death of unknown cause",
        ],
        strict=True,
    ):
        add(
            f"--{role.replace('_', '-')}",
            nargs="+",
            action="extend",
            metavar="V",
            help=f"status values that mean {meaning}",
        )
    add("--otherwise", choices=ROLES, help="what all other status values mean")
    add("--event-column", metavar="COL", help="a yes/no column for the event")
    add(
        "--dependent-column", metavar="COL", help="a yes/no column for dependent censoring, or Alive and Dead"
    )
    add("--administrative-column", metavar="COL", help="a yes/no column for administrative censoring")
    several: dict[str, Any] = {"nargs": "+", "action": "extend", "metavar": "COL"}
    add("--inverted", **several, help="yes/no columns in which 0 means that it happened, such as CNSR")
    add("--event-time", **several, help="the event's own times, or with --start dates; the earliest counts")
    add("--dependent-time", **several, help="the same for dependent censoring")
    add(
        "--gap",
        **_choice("gap"),
        help="a death after the last visit: censor at the visit (default), or bridge to count the death",
    )
    add("--dependent-is-death", action="store_true", help="dependent censoring is death from other causes")


def _add_follow_up(parser: ArgumentParser) -> None:
    add = parser.add_argument_group(
        "follow-up", "Lengths of time are in the time column's unit."
    ).add_argument
    add(
        "--time-step",
        type=number,
        metavar="X",
        help="times are whole multiples of X, and stand for intervals",
    )
    add(
        "--time-rounding",
        **_choice("time_rounding"),
        help="completed units (down, the default) or rounded up",
    )
    add("--entry", metavar="COL", help="the time or date at which each patient came under observation")
    add("--censor-at", type=number, metavar="T", help="stop all follow-up at this time")
    add("--last-clear", metavar="COL", help="the time or date of the last visit that showed no event")
    add(
        "--landmark", type=number, metavar="T", help="analyse those still event-free then, counting from then"
    )
    add(
        "--by-landmark",
        nargs="+",
        action="extend",
        metavar="COL",
        help="times or dates that become a covariate: Yes if it had happened by the landmark",
    )
    add("--cluster", metavar="COL", help="the centre or the like, within which outcomes may be related")
    add("--weight", metavar="COL", help="the column with each row's weight")
    add("--weight-kind", **_choice("weight_kind"), help="numbers of patients (default), or sampling weights")
    add(
        "--invalid-weight", **_choice("invalid_weight"), help="negative and missing weights (default: refuse)"
    )


def _add_preparation(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("names and preparation").add_argument
    for role, title in OUTCOMES.items():
        add(f"--{role}-name", metavar="NAME", help=f"what the results say in place of “{title}”")
    add("--display-unit", **_choice("display_unit"), help="convert the times to this unit")
    add("--rename", nargs=2, action="append", metavar=("COL", "NAME"), help="what to call a covariate")
    add(
        "--recode",
        nargs="+",
        action="append",
        metavar=("COL LEVEL", "V"),
        help="a level and the values that it takes in; repeat it in the order that the levels should have",
    )
    add("--cut", nargs="+", action="append", metavar=("COL", "X"), help="cut a number into groups at these")
    add("--logarithm", nargs="+", action="extend", metavar="COL", help="take log2: effects per doubling")
    add("--replace", nargs=3, action="append", metavar=("COL", "X", "Y"), help="take the number X as Y")
    add("--per", nargs=2, action="append", metavar=("COL", "X"), help="give a number's ratios per X units")


def _add_covariates(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("covariates and subset").add_argument
    for flag, metavar, meaning in [
        ("--covariates", "COL", "the columns to adjust for"),
        ("--categorical", "COL", "covariates to take as categories, such as stage 1, 2, 3"),
        ("--numeric", "COL", "covariates to take as numbers"),
        ("--impute-from", "COL", "further columns that help to predict missing values"),
    ]:
        add(flag, nargs="+", action="extend", metavar=metavar, help=meaning)
    add("--incomplete", **_choice("incomplete"), help="patients who lack a covariate (default: exclude)")
    add("--missing", nargs="+", action="append", metavar=("COL", "V"), help="values that mean 'not recorded'")
    add("--unit-of", nargs=2, action="append", metavar=("COL", "UNIT"), help="the unit of its bare numbers")
    add("--combine-rows", metavar="COL", help="join each patient's rows, by this identifier")
    add("--spread", metavar="COL", help="the endpoint that each such row is for; gives columns like 'time 1'")
    add(
        "--imputation",
        metavar="COL",
        help="the number of each stacked imputation; the original rows are used",
    )
    add("--repeated-rows", **_choice("repeated_rows"), help="rows that are exact copies (default: keep)")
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
    add("--member", metavar="NAME", help="the file to read in an archive that holds several")
    add("--join", action="append", metavar="FILE_OR_SHEET", help="add its columns; repeat it for several")
    add("--join-by", metavar="COL", help="the patient's identifier in all of them")
    add(
        "--join-on",
        nargs=3,
        action="append",
        metavar=("FILE_OR_SHEET", "COL", "ITS_COL"),
        help="the identifier in the data and in a joined table, where their names differ",
    )
    add("--join-zeros", choices=["ignore", "keep"], help="whether 007 and 7 are one patient, or two")
    add("--hidden-rows", choices=["include", "exclude"], help="the rows that a sheet hides or filters out")
    add("--encoding", metavar="NAME", help="such as utf-8, utf-16, cp1252 or cp1250")
    add("--delimiter", metavar="NAME", help="comma, semicolon, tab, bar, space, or the character itself")
    add("--decimal", choices=[*MARKS, ".", ","], metavar="{point,comma}", help="the decimal mark")
    add("--header-row", type=int, metavar="N", help="the row with the column names, from 1; 0 for none")
    add("--units-row", choices=list(_YES_NO), help="whether a row of units follows the header")
    add("--no-value-labels", action="store_true", help="keep the codes of an SPSS or Stata file")


def _reading(arguments: Namespace) -> Reading:
    return Reading(
        sheet=arguments.sheet,
        encoding=arguments.encoding,
        delimiter=DELIMITER_NAMES.get(arguments.delimiter, arguments.delimiter),
        decimal=MARKS.get(arguments.decimal, arguments.decimal),
        header_row=arguments.header_row,
        units_row=_YES_NO.get(arguments.units_row),
        value_labels=not arguments.no_value_labels,
        hidden_rows=arguments.hidden_rows,
        member=arguments.member,
        join=arguments.join,
        join_by=arguments.join_by,
        join_zeros=arguments.join_zeros,
        join_on=tuple((name, (ours, theirs)) for name, ours, theirs in arguments.join_on or []),
    )


def _mapping(arguments: Namespace) -> Mapping:
    if not (arguments.time or arguments.start or arguments.event_time):
        raise DataError(
            "Name the column with the follow-up time with --time, or dates with --start and --end."
        )
    if not (arguments.status or arguments.event_column or arguments.event_time):
        raise DataError("Name the outcome's column with --status, or an indicator with --event-column.")
    listed = arguments.event or arguments.event_time or arguments.unknown_cause
    if arguments.status and not listed and arguments.otherwise not in ("event", "unknown_cause"):
        raise DataError(f"Say with --event which values of {quoted(arguments.status)} mean the event.")
    names = [field.name for field in fields(Mapping) if field.name not in ("subset", "decimal", *BY_COLUMN)]
    given = {name: getattr(arguments, name) for name in names if getattr(arguments, name) is not None}
    subset = [Filter(column, tuple(values)) for column, *values in arguments.keep or []]
    subset += [Filter(column, (), _limit(low), _limit(high)) for column, low, high in arguments.between or []]
    return Mapping.from_dict(
        given | {"subset": subset} | {name: _by_column(arguments, name) for name in BY_COLUMN}
    )


def _by_column(arguments: Namespace, option: str) -> dict[str, Any]:
    """A flag that is followed by a column and its values, and may be repeated."""
    found: dict[str, Any] = {}
    for column, *words in getattr(arguments, option) or []:
        if not words:
            raise DataError(f"{_flag(option, column)} needs values after the column's name. Add them.")
        values = [number_or_text(word) for word in words] if option in ("cut", "per", "replace") else words
        if option == "recode":
            found.setdefault(column, []).append([values[0], values[1:]])
        elif option == "replace":
            found.setdefault(column, []).append(values)
        elif option in ("missing", "cut"):
            found.setdefault(column, []).extend(values)
        else:
            found[column] = values[0]
    return found


def _limit(text: str) -> float | str | None:
    return None if text.casefold() == "any" else number_or_text(text)
