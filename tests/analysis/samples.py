"""Simulated cohorts and analyses that several tests share."""

import json
from functools import cache
from pathlib import Path

import curemodel as cm
from curemodel.analysis.saved.envelope import checksum
from curemodel.data.build import build_cohort
from curemodel.data.mapping.mapping import Mapping
from curemodel.model.examples import EXAMPLES

# Written once from the simulated trial, and never to be regenerated: they stand for files that users hold.
VERSION_1 = Path(__file__).with_name("version-1.json")
VERSION_2 = Path(__file__).with_name("version-2.json")
VERSION_1_DATA = Path(__file__).with_name("version-1-simulated.csv")

MAPPING = dict(EXAMPLES["trial"].mapping)
FLAGS = [
    *("--time", "Months", "--status", "Status", "--time-unit", "months", "--covariates", "Age", "Arm"),
    *("--event", "Relapsed", "--dependent", "Withdrew", "--administrative", "Completed follow-up"),
]
HOSTILE_AGE = '=1+1 """ \\N{x} {0} Â\x07ge'
HOSTILE_ARM = "<b>Группа</b> ![x](x.png) '); exit(7) #"
HOSTILE_LEVELS = {"Control": "#N/A $x$ **α** \u202e", "Treatment": "@SUM(1) :red[a=b] \\"}


def trial(table=None, **changes):
    table = cm.simulated_example("trial") if table is None else table
    return build_cohort(table, Mapping.from_dict(MAPPING | changes))


def hostile_table():
    table = cm.simulated_example("trial")
    table = table.assign(Arm=table["Arm"].astype(str).map(HOSTILE_LEVELS))
    return table.rename(columns={"Age": HOSTILE_AGE, "Arm": HOSTILE_ARM})


@cache
def whole():
    """Every step has been run."""
    models = [cm.Model(name, terms={"censoring": []}) for name in ("frank", "independence")]
    return cm.analyse(trial(), models, checks="all", replicates=20, profiles=[{"Age": 55}], workers=1)


def resealed(document):
    """The file of someone who edits a saved analysis and mends its checksum."""
    return json.dumps(document | {"checksum": checksum(document)}).encode()


def strict_json(text):
    def refuse(constant):
        raise AssertionError(f"{constant} is not JSON")

    return json.loads(text, parse_constant=refuse)
