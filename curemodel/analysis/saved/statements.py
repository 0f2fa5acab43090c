"""Statements as a saved analysis holds them: by their values, and with the sentence that they gave then."""

from dataclasses import astuple
from typing import Any

import numpy as np

from curemodel.analysis.saved.fields import Field, encoded
from curemodel.data.names import Names
from curemodel.data.summaries.clock import Clock, Time
from curemodel.errors import CureModelError
from curemodel.statement import Covariate, Statement, as_saved


def write_statement(statement: Statement) -> dict[str, Any]:
    return {"message": statement.text, "statement": _written(statement)}


def read_statement(field: Field) -> Statement:
    """The sentence alone is kept where a release saved no values, or saved other ones than today's."""
    if isinstance(field.value, str):
        return as_saved(field.value)
    sentence = as_saved(field["message"].text())
    try:
        statement = _read(field["statement"])
        return statement if isinstance(statement.text, str) else sentence
    except (CureModelError, ArithmeticError, AttributeError, LookupError, TypeError, ValueError):
        return sentence


def _written(value: Any) -> Any:
    match value:
        case Statement():
            return {"code": value.code, "values": {name: _written(part) for name, part in value.values}}
        case Covariate():
            return {"covariate": list(astuple(value))}
        case Time():
            return {"time": encoded(value.value), "clock": list(astuple(value.clock))}
        case Clock():
            return {"clock": list(astuple(value))}
        case Names():
            return {"names": list(value)}
        case tuple():
            return [_written(part) for part in value]
        case np.generic():
            return _written(value.item())
        case float():
            return value if np.isfinite(value) else {"number": encoded(value)}
        case None | str() | int():
            return value
    raise TypeError(f"A statement cannot hold a {type(value).__name__}.")


def _read(field: Field) -> Any:
    match field.value:
        case {"code": str(code)}:
            return Statement(code, **{name: _read(part) for name, part in field["values"].items()})
        case {"covariate": [*parts]}:
            return Covariate(*parts)
        case {"time": _, "clock": [*parts]}:
            return Time(field["time"].number(), Clock(*parts))
        case {"clock": [*parts]}:
            return Clock(*parts)
        case {"names": [*parts]}:
            return Names(*parts)
        case {"number": _}:
            return field["number"].number()
        case list():
            return tuple(_read(part) for part in field)
    return field.value
