"""What a program can see of curemodel, described through its public names and its command line alone."""

import argparse
import contextlib
import inspect
import io
import json
import warnings
from pathlib import Path
from unittest import mock

import pandas as pd

import curemodel as cm
from curemodel.cli import main

PINNED = Path(__file__).parent / "pinned"
DATA = PINNED / "simulated.csv"

_STATUS = {"status": "Status", "event": ["Relapsed"], "dependent": ["Withdrew"]}
_PLAIN = {"time": "Months", **_STATUS, "otherwise": "administrative"}
MAPPINGS = {
    "no covariates": _PLAIN,
    "covariates": _PLAIN | {"covariates": ["Age", "Arm"], "time_unit": "months", "dependent_is_death": True},
    "no dependent censoring": _PLAIN | {"dependent": [], "covariates": ["Arm"]},
    "excluded status": _PLAIN | {"dependent": [], "exclude": ["Withdrew"]},
    "half for zero": _PLAIN | {"time": "Whole months", "zero_time": "half", "invalid_time": "exclude"},
    "zero left out": _PLAIN | {"time": "Whole months", "invalid_time": "exclude"},
    "grade as number": _PLAIN | {"covariates": ["Grade"], "numeric": ["Grade"], "missing": {"Grade": [9]}},
    "grade as levels": _PLAIN | {"covariates": ["Grade"], "categorical": ["Grade"]},
    "case merged": _PLAIN | {"covariates": ["Site"]},
    "case kept": _PLAIN | {"covariates": ["Site"], "keep_case": True},
    "subset": _PLAIN
    | {"subset": [{"column": "Age", "minimum": 45, "maximum": 80}, {"column": "Arm", "values": ["Control"]}]},
    "dates in days": _STATUS | {"start": "Start", "end": "End", "otherwise": "administrative"},
    "dates and indicators": {
        "start": "Start",
        "end": "End",
        "time_unit": "years",
        "date_order": "dmy",
        "event_column": "Relapse",
        "dependent_column": "Withdrawal",
        "administrative_column": "Completed",
        "covariates": ["Age"],
    },
}


def cohort(name):
    with warnings.catch_warnings(action="ignore", category=cm.DataWarning):
        return cm.Cohort.from_frame(cm.read_table(DATA), **MAPPINGS[name])


def signature(function):
    """Each parameter's name, kind and default, in order."""
    return [
        [name, part.kind.name, None if part.default is part.empty else repr(part.default)]
        for name, part in inspect.signature(function).parameters.items()
    ]


def signatures(analysis):
    """Of the public functions and classes, and of the documented methods of their results."""
    public = {name: getattr(cm, name) for name in cm.__all__}
    found = {
        name: value
        for name, value in public.items()
        if not (inspect.isclass(value) and issubclass(value, Exception))
    }
    found |= {
        "Cohort.from_frame": cm.Cohort.from_frame,
        "fit.summary": analysis.fit.summary,
        "fit.predict": analysis.fit.predict,
        "bootstrap.summary": analysis.bootstrap.summary,
        "bootstrap.predict": analysis.bootstrap.predict,
        "independence.differences": analysis.independence.differences,
        "profile.table": analysis.profile.table,
    }
    return {name: signature(value) for name, value in found.items()}


def columns(analysis):
    """Of the tables that the library returns."""
    patients = analysis.cohort.covariates.head(2)
    tables = {
        "fit.summary": analysis.fit.summary(),
        "fit.predict": analysis.fit.predict(patients),
        "bootstrap.summary": analysis.bootstrap.summary(),
        "bootstrap.predict": analysis.bootstrap.predict(patients),
        "selection.table": analysis.selection.table,
        "independence.differences": analysis.independence.differences(patients),
        "profile.table": analysis.profile.table(),
        "margins.table": analysis.margins.table,
        "goodness.table": analysis.goodness.table,
        "contributions.table": analysis.contributions.table,
        "curves": cm.curves(analysis.fit, patients, times=[12], kind="survival"),
        "standardise": cm.standardise(analysis.fit, "Arm", times=[12], kind="survival"),
    }
    return {name: list(pd.DataFrame(table).columns) for name, table in tables.items()}


def flags(command):
    """Each flag of a command: how many values it takes, which, and its default."""
    with mock.patch.object(argparse.ArgumentParser, "parse_args", autospec=True) as parse:
        parse.side_effect = KeyboardInterrupt
        with contextlib.redirect_stderr(io.StringIO()):
            main([command])
    commands = next(x for x in parse.call_args.args[0]._actions if isinstance(x, argparse._SubParsersAction))
    return {
        flag: {"values": action.nargs, "choices": list(action.choices or ()), "default": action.default}
        for action in commands.choices[command]._actions
        for flag in action.option_strings or [action.metavar or action.dest]
    }


def printed(*arguments):
    """The object that a command prints with --json."""
    with contextlib.redirect_stdout(io.StringIO()) as out, contextlib.redirect_stderr(io.StringIO()) as err:
        status = main([*map(str, arguments), "--json", "--workers", "1"])
    assert status == 0, err.getvalue()
    return json.loads(out.getvalue())


def key_paths(value, path=""):
    """Every key of a JSON object, nested ones as "checks.profile.points[].tau"."""
    if isinstance(value, list):
        return {found for item in value for found in key_paths(item, f"{path}[]")}
    if not isinstance(value, dict):
        return set()
    paths = {f"{path}.{name}".lstrip("."): part for name, part in value.items()}
    return set(paths).union(*(key_paths(part, inner) for inner, part in paths.items()))
