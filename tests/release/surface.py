"""What a program can see of curemodel, described through its public names and its command line alone."""

import argparse
import contextlib
import inspect
import io
import json
import math
import warnings
from pathlib import Path
from unittest import mock

import pandas as pd

import curemodel as cm
from curemodel.cli import main

PINNED = Path(__file__).parent / "pinned"


def data_of(release, folder, analysis):
    """An analysis is of simulated.csv, unless the release names a table or one has the analysis's name."""
    own = folder / getattr(release, "DATA", {}).get(analysis, f"{analysis}.csv")
    return own if own.exists() else folder / "simulated.csv"


def cohort(path, mapping):
    with warnings.catch_warnings(action="ignore", category=cm.DataWarning):
        return cm.Cohort.from_frame(cm.read_table(path), **mapping)


def imputations(cohort):
    """For each covariate with gaps, each imputation's values in the order of the rows."""
    gaps = {name: rows for name, column in cohort.recorded.items() if (rows := column.isna()).any()}
    completed = [each.covariates for each in cohort.completed()]
    return {name: [frame[name][rows].tolist() for frame in completed] for name, rows in gaps.items()}


def signature(function):
    """Each parameter's name, kind and default, in order."""
    return [
        [name, part.kind.name, None if part.default is part.empty else repr(part.default)]
        for name, part in inspect.signature(function).parameters.items()
    ]


def signatures(release, analysis):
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
    if hasattr(release, "methods"):
        found |= release.methods(analysis)
    return {name: signature(value) for name, value in found.items()}


def columns(tables):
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


def numbers(value, path=""):
    """The finite numbers of a JSON value, as lists under the paths of `key_paths`."""
    if isinstance(value, dict):
        parts = [numbers(part, f"{path}.{name}".lstrip(".")) for name, part in value.items()]
    elif isinstance(value, list):
        parts = [numbers(item, f"{path}[]") for item in value]
    else:
        return {path: [value]} if type(value) in (int, float) and math.isfinite(value) else {}
    found = {}
    for part in parts:
        for name, values in part.items():
            found.setdefault(name, []).extend(values)
    return found
