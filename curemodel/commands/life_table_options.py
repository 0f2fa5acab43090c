"""The options of `curemodel fit` that set other deaths against a life table."""

from argparse import ArgumentParser, Namespace

from curemodel.analysis.anchoring import population_from
from curemodel.commands.data_options import answers_as_flags
from curemodel.data.cohort import Cohort
from curemodel.data.population.matching import Population
from curemodel.errors import ModelError
from curemodel.thresholds import TAU_RANGE

_OPTIONS = "age", "sex", "year", "male", "mortality_ratio"


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument_group(
        "life table", "It takes dependent censoring as death from other causes."
    ).add_argument
    meaning = "the population's death rates, or an installed table's name; repeat for a file for each sex"
    add("--life-table", action="append", metavar="FILE", help=meaning)
    add("--age", metavar="COL", help="the age at the start, or the date of birth")
    add("--sex", metavar="COL", help="the sex; or male or female, for everyone")
    add("--year", metavar="COL", help="the year or the date of the start (default: --start)")
    add("--male", metavar="V", help="the value of --sex that means a man, where that is unclear")
    meaning = "the multiples of the table's rates at which the patients may die; it sets the range of tau"
    add("--mortality-ratio", nargs=2, type=float, metavar=("LOW", "HIGH"), help=meaning)


def population(arguments: Namespace, cohort: Cohort) -> Population | None:
    given = {name: value for name in _OPTIONS if (value := getattr(arguments, name)) is not None}
    if not arguments.life_table:
        if given:
            raise ModelError(f"--{next(iter(given)).replace('_', '-')} belongs to --life-table. Add that.")
        return None
    if arguments.mortality_ratio and tuple(arguments.tau_range) != TAU_RANGE:
        raise ModelError("--mortality-ratio and --tau-range both set the range of tau. Give one of them.")
    with answers_as_flags():
        return population_from(cohort, given | {"table": arguments.life_table})
