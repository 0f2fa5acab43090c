"""The options of `curemodel fit` that set other deaths against a life table."""

from argparse import ArgumentParser, Namespace
from dataclasses import fields
from typing import Any

from curemodel.analysis.anchoring import population_from
from curemodel.commands.data_options import DELIMITER_NAMES, MARKS, answers_as_flags
from curemodel.commands.output import tell
from curemodel.data.cohort import Cohort
from curemodel.data.population.options import AGE_MARKS, RISK_OVER, WHOSE, TableOptions
from curemodel.data.population.population import Population
from curemodel.data.population.summary import understood
from curemodel.errors import ModelError
from curemodel.thresholds import TAU_RANGE
from curemodel.values.problems import Question
from curemodel.values.typed import number

# Each key of `analyse(population=...)`, and where the arguments have it.
_FLAGS = {name: name for name in ("age", "sex", "year", "male", "mortality_ratio")}
_FLAGS |= {"by": "table_by", "levels": "table_level"}
_FLAGS |= {item.name: f"table_{item.name}" for item in fields(TableOptions)}


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument_group(
        "life table",
        "It takes dependent censoring as death from other causes. If no cause is known, it gives relative "
        "survival.",
    ).add_argument
    meaning = "the population's death rates, or an installed table's name; repeat for each further file"
    add("--life-table", action="append", metavar="FILE", help=meaning)
    add("--age", metavar="COL", help="the age at the start, or the date of birth")
    add("--sex", metavar="COL", help="the sex; or male or female, for everyone")
    add("--year", metavar="COL", help="the year or the date of the start (default: --start)")
    add("--male", metavar="V", help="the value of --sex that means a man, where that is unclear")
    meaning = "the column for a grouping of the table, such as its region; or one level, for everyone"
    add("--table-by", nargs=2, action="append", metavar=("GROUPING", "COL"), help=meaning)
    meaning = "the table's level for a value of that column"
    add("--table-level", nargs=3, action="append", metavar=("GROUPING", "V", "LEVEL"), help=meaning)
    meaning = "the multiples of the table's rates at which the patients may die; the two may be equal"
    add("--mortality-ratio", nargs=2, type=number, metavar=("LOW", "HIGH"), help=meaning)
    _add_reading(parser)


def _add_reading(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("reading the life table", "Each is detected or asked for.").add_argument
    add("--table-sheet", metavar="NAME", help="read only this sheet")
    add("--table-member", metavar="NAME", help="read only this file of an archive")
    add("--table-encoding", metavar="NAME", help="as --encoding")
    add("--table-delimiter", metavar="NAME", help="as --delimiter")
    add("--table-decimal", choices=[*MARKS, ".", ","], metavar="{point,comma}", help="the decimal mark")
    add("--table-header-row", type=int, metavar="N", help="the first row with the heading for age")
    add("--table-blocks", nargs="+", choices=WHOSE, help="whose rates each block without a title has")
    add("--table-age-marks", choices=AGE_MARKS, help="what ages such as 45, 55 and 65 are of their bands")
    add("--table-risk-over", choices=RISK_OVER, help="what a probability in a band of ages covers")


def population(arguments: Namespace, cohort: Cohort) -> Population | None:
    """What was understood of the table goes to standard error."""
    given = {name: value for name, flag in _FLAGS.items() if (value := getattr(arguments, flag)) is not None}
    if not arguments.life_table:
        if given:
            flag = _FLAGS[next(iter(given))].replace("_", "-")
            raise ModelError(f"--{flag} belongs to --life-table. Add that.")
        return None
    if arguments.mortality_ratio and tuple(arguments.tau_range) != TAU_RANGE:
        raise ModelError("--mortality-ratio and --tau-range both set the range of tau. Give one of them.")
    for name, spellings in (("delimiter", DELIMITER_NAMES), ("decimal", MARKS)):
        if name in given:
            given[name] = spellings.get(given[name], given[name])
    with answers_as_flags():
        try:
            chosen = population_from(cohort, given | {"table": arguments.life_table})
        except Question as question:
            raise Question(question.problem, *(_as_flag(*answer) for answer in question.answers)) from None
    for message in understood(chosen.table):
        tell(f"Note: {message.text}")
    return chosen


def _as_flag(option: str, value: Any, meaning: str) -> tuple[str, Any, str]:
    return _FLAGS.get(option, option), value[0] if option == "levels" else value, meaning
