"""Settings and results as JSON, driven by their dataclasses: a field that is declared is saved.

A field with a default may be absent from a file, so adding one needs no new version of the format. A field
that is renamed keeps its name in the file by `metadata={"saved_as": ...}`. Moving or removing one needs a
step in `upgrade.py`.
"""

import dataclasses
from collections.abc import Callable, Mapping, Sequence
from dataclasses import MISSING, fields, is_dataclass
from functools import cache
from types import NoneType, UnionType
from typing import Any, Literal, Union, get_args, get_origin, get_type_hints

import numpy as np

from curemodel.analysis.saved.fields import Field, encoded
from curemodel.analysis.saved.statements import read_statement, write_statement
from curemodel.estimation.fitting import Fit
from curemodel.message import KINDS, Message
from curemodel.model.spec import Model
from curemodel.model.terms import Term, term_from_json
from curemodel.statement import Statement

_SIMPLE: dict[Any, Callable[[Field], Any]] = {
    str: Field.text,
    bool: Field.flag,
    int: Field.whole,
    float: Field.number,
    Statement: read_statement,
    Term: lambda field: term_from_json(field.value),
}
_hints = cache(get_type_hints)


def written(value: Any, place: Callable[[Fit], int] | None = None) -> Any:
    """Strict JSON values. A fit is written as its `place` in the file's list of fits."""
    match value:
        case Fit() if place:
            return place(value)
        case Model():
            return written(value.to_dict())
        case Message():
            if value.code not in KINDS:
                raise TypeError(f"A saved analysis holds only diagnostics, and {value.code} is none.")
            said = {"message": value.said} if isinstance(value.said, str) else write_statement(value.said)
            return {"code": value.code} | said
        case Statement():
            return write_statement(value)
        case None | str() | bool() | int():
            return value
        case np.ndarray() | np.generic() if value.dtype.kind in "biu":
            return value.tolist()
        case float() | np.ndarray() | np.floating():
            return encoded(value)
        case Mapping() if all(isinstance(name, str) for name in value):
            return {name: written(part, place) for name, part in value.items()}
        case tuple() | list():
            return [written(part, place) for part in value]
    if not is_dataclass(value):
        raise TypeError(f"A saved analysis cannot hold a {type(value).__name__}.")
    return {_saved_as(item): written(getattr(value, item.name), place) for item in fields(value) if item.init}


def read(kind: Any, field: Field, fits: Sequence[Fit] = ()) -> Any:
    """The value of this type that `written` wrote, or an error that names the field that is wrong."""
    kind = _without_alias(kind)
    origin, arguments = get_origin(kind), get_args(kind)
    if kind in _SIMPLE:
        with field.blamed():
            return _SIMPLE[kind](field)
    if kind is Message:
        if field["code"].text() not in KINDS:
            raise field.wrong("a diagnostic that this curemodel knows")
        return KINDS[field["code"].value](
            read_statement(field) if "statement" in field.named() else field["message"].text()
        )
    if kind is Fit:
        if field.count() >= len(fits):
            raise field.wrong(f"the place of one of the {len(fits)} fits")
        return fits[field.value]
    if origin in (Union, UnionType):
        return (
            None if field.value is None and NoneType in arguments else read(_among(kind, field), field, fits)
        )
    if origin is Literal:
        if field.value not in arguments:
            raise field.wrong(f"one of {', '.join(map(str, arguments))}")
        return field.value
    if np.ndarray in (kind, origin):
        return field.array().astype(_scalar_type(kind) or np.float64, copy=False)
    if origin in (dict, Mapping):
        return {name: read(arguments[1], part, fits) for name, part in field.items()}
    if origin is Sequence or (origin is tuple and arguments[-1] is Ellipsis):
        return tuple(read(arguments[0], part, fits) for part in field)
    if origin is tuple:
        if len(parts := list(field)) != len(arguments):
            raise field.wrong(f"a list of {len(arguments)}")
        return tuple(read(each, part, fits) for each, part in zip(arguments, parts, strict=True))
    if not is_dataclass(kind):
        # The program's fault, which must not be reported as damage to the file.
        raise TypeError(f"A saved analysis cannot hold a {kind}.")
    return _record(kind, field, fits)


def _without_alias(kind: Any) -> Any:
    """What an alias made by a `type` statement stands for. NumPy's `NDArray` is one from version 2.5."""
    alias = get_origin(kind) or kind
    if not hasattr(alias, "__value__"):
        return kind
    value = alias.__value__
    if given := dict(zip(alias.__type_params__, get_args(kind), strict=False)):
        value = value[tuple(given[parameter] for parameter in value.__parameters__)]
    return _without_alias(value)


def _scalar_type(kind: Any) -> type[np.generic] | None:
    """The NumPy scalar type that an array's annotation names, at any depth."""
    kind = _without_alias(kind)
    if isinstance(kind, type) and issubclass(kind, np.generic):
        return kind
    return next(filter(None, map(_scalar_type, get_args(kind))), None)


def _among(union: Any, field: Field) -> Any:
    """The member of a union that is written as this sort of JSON value."""
    members = [_without_alias(member) for member in get_args(union) if member is not NoneType]

    def suits(member: Any) -> bool:
        if member in (Fit, int, float):
            return type(field.value) in (int, float)
        if member is Statement:
            return isinstance(field.value, dict | str)
        container = get_origin(member) or member
        if container in (np.ndarray, tuple, Sequence):
            return isinstance(field.value, list)
        return isinstance(field.value, dict if is_dataclass(member) else container)

    return members[0] if len(members) == 1 else next(filter(suits, members), members[0])


def _saved_as(item: dataclasses.Field[Any]) -> str:
    return item.metadata.get("saved_as", item.name)


def _record(kind: Any, field: Field, fits: Sequence[Fit]) -> Any:
    present = dict(field.items())
    values = {
        item.name: read(_hints(kind)[item.name], field[_saved_as(item)], fits)
        for item in fields(kind)
        if item.init and (_saved_as(item) in present or item.default is item.default_factory is MISSING)
    }
    if "fit" in values and "coefficients" in values:
        size = len(values["fit"].solution.coefficients)
        if values["coefficients"].shape[1:] != (size,):
            raise field["coefficients"].wrong(f"rows of {size} numbers")
    with field.blamed():
        return kind(**values)
