"""Which columns of a table make the cohort, and what their values mean."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from numbers import Real
from typing import Any

import numpy as np

from curemodel.errors import DataError
from curemodel.values.cells import EMPTY, MISSING, key, keys, label
from curemodel.values.dates import ORDERS
from curemodel.values.options import Options
from curemodel.values.problems import listed, quoted

OUTCOMES = {
    "event": "Event",
    "dependent": "Dependent censoring",
    "administrative": "Administrative censoring",
}
ROLES = (*OUTCOMES, "exclude")
DAYS_IN = {"days": 1.0, "weeks": 7.0, "months": 365.25 / 12, "years": 365.25}
_COLUMNS = ("time", "status", "start", "end", "event_column", "dependent_column", "administrative_column")


def _texts(option: str, given: object, spell: Any = label) -> tuple[str, ...]:
    """One value or several, each once, as text."""
    if given is None:
        return ()
    values = list(given) if isinstance(given, Iterable) and not isinstance(given, str | dict) else [given]
    for value in values:
        if not isinstance(value, str | Real | np.bool_ | date):
            raise DataError(f"The option {option} takes text or numbers, not {quoted(value)}.")
    return tuple(dict.fromkeys(map(spell, sorted(values, key=str) if isinstance(given, set) else values)))


def _status(value: object) -> str:
    return EMPTY if key(value) in MISSING else label(value)


def _by_column(given: Any) -> tuple[tuple[str, tuple[str, ...]], ...]:
    """Pairs in place of a dictionary, so that a mapping stays immutable."""
    pairs = isinstance(given, tuple) and all(isinstance(pair, tuple) and len(pair) == 2 for pair in given)
    if not (pairs or given is None or isinstance(given, dict)):
        raise DataError(
            f'The option missing lists values by column, as in {{"grade": [9]}}, not {quoted(given)}.'
        )
    columns = {str(name): _texts("missing", values) for name, values in dict(given or {}).items()}
    return tuple(sorted((name, values) for name, values in columns.items() if values))


def _bound(value: object) -> float | str | None:
    if value is None:
        return None
    if isinstance(value, Real) and math.isfinite(value):
        return float(value)
    try:
        return date.fromisoformat(label(value)).isoformat()
    except ValueError:
        raise DataError(
            f"A subset's limit must be a number or a date such as 2001-12-31, not {quoted(value)}."
        ) from None


@dataclass(frozen=True)
class Filter(Options):
    """Keeps the rows whose `column` holds one of `values`, or lies within limits, both included.

    The limits of a date column are dates such as "2001-12-31", or calendar years.
    """

    column: str
    values: tuple[str, ...] = ()
    minimum: float | str | None = None
    maximum: float | str | None = None

    def __post_init__(self) -> None:
        self._require("column", str, "a column's name")
        low, high = _bound(self.minimum), _bound(self.maximum)
        self.__dict__.update(values=_texts("values", self.values), minimum=low, maximum=high)
        if bool(self.values) == (low is not None or high is not None):
            raise DataError(f"The subset on {quoted(self.column)} needs either values to keep or limits.")

    def __str__(self) -> str:
        if self.values:
            return f"{quoted(self.column)} among {listed(self.values)}"
        low, high = label(self.minimum), label(self.maximum)
        if self.minimum is None or self.maximum is None:
            return f"{quoted(self.column)} " + (f"up to {high}" if self.minimum is None else f"from {low}")
        return f"{quoted(self.column)} from {low} to {high}"


@dataclass(frozen=True)
class Mapping(Options):
    """The keyword arguments of `Cohort.from_frame`, which describes them."""

    time: str | None = None
    status: str | None = None
    event: tuple[str, ...] = ()
    dependent: tuple[str, ...] = ()
    administrative: tuple[str, ...] = ()
    exclude: tuple[str, ...] = ()
    otherwise: str | None = None
    covariates: tuple[str, ...] = ()
    categorical: tuple[str, ...] = ()
    numeric: tuple[str, ...] = ()
    time_unit: str | None = None
    start: str | None = None
    end: str | None = None
    date_order: str | None = None
    zero_time: str = "exclude"
    invalid_time: str = "refuse"
    event_column: str | None = None
    dependent_column: str | None = None
    administrative_column: str | None = None
    subset: tuple[Filter, ...] = ()
    missing: tuple[tuple[str, tuple[str, ...]], ...] = ()
    decimal: str | None = None
    keep_case: bool = False
    dependent_is_death: bool = False

    def __post_init__(self) -> None:
        self._normalise()
        self._require("time_unit", str | None, "text")
        self._require("keep_case", bool, "true or false")
        self._require("dependent_is_death", bool, "true or false")
        self._require_one_of("otherwise", ROLES)
        self._require_one_of("date_order", ORDERS)
        self._require_one_of("decimal", [".", ","])
        self._require_one_of("zero_time", ["exclude", "half"], optional=False)
        self._require_one_of("invalid_time", ["refuse", "exclude"], optional=False)
        self._check_time()
        self._check_outcome()
        self._check_covariates()

    @property
    def indicators(self) -> dict[str, str]:
        """The indicator column of each outcome that has one."""
        named = {outcome: getattr(self, f"{outcome}_column") for outcome in OUTCOMES}
        return {outcome: column for outcome, column in named.items() if column is not None}

    def to_dict(self) -> dict[str, Any]:
        plain = super().to_dict()
        return plain | {"missing": dict(plain["missing"])} if self.missing else plain

    def _normalise(self) -> None:
        plain: dict[str, Any] = {name: _texts(name, getattr(self, name), _status) for name in ROLES}
        plain["missing"] = _by_column(self.missing)
        for name in ("covariates", "categorical", "numeric"):
            plain[name] = _texts(name, getattr(self, name), str)
        for name in _COLUMNS:
            self._require(name, str | int | None, "a column's name")
            plain[name] = None if getattr(self, name) is None else str(getattr(self, name))
        self._require("subset", list | tuple | None, "a list of filters")
        plain["subset"] = tuple(
            rule if isinstance(rule, Filter) else Filter.from_dict(rule) for rule in self.subset or ()
        )
        self.__dict__.update(plain)

    def _check_time(self) -> None:
        given = (self.time is not None, self.start is not None, self.end is not None)
        if given not in [(True, False, False), (False, True, True)]:
            raise DataError("Name either the time column, or both the start and the end date columns.")
        if self.start is not None and self.time_unit is not None:
            self._require_one_of("time_unit", DAYS_IN)

    def _check_outcome(self) -> None:
        if (self.status is None) == (self.event_column is None) or (self.status and self.indicators):
            raise DataError(
                "Name either one status column, or indicator columns with one for the event among them."
            )
        if self.status is None:
            if any(getattr(self, role) for role in ROLES):
                raise DataError("Status values have no meaning with indicator columns. Leave them out.")
            return
        if not self.event and self.otherwise != "event":
            raise DataError(f"Say which values of {quoted(self.status)} mean the event.")
        seen: dict[str, str] = {}
        for role in ROLES:
            for value in getattr(self, role):
                if seen.setdefault(key(value), role) != role:
                    raise DataError(
                        f"The status {quoted(value)} is listed under both {seen[key(value)]} and {role}. "
                        "Keep it under one."
                    )

    def _check_covariates(self) -> None:
        for name in (*self.categorical, *self.numeric):
            if key(name) not in keys(self.covariates):
                raise DataError(f"{quoted(name)} is given a kind but is not a covariate. Add it to them.")
        if both := [name for name in self.categorical if key(name) in keys(self.numeric)]:
            raise DataError(f"{listed(both)} cannot be both numeric and categorical. Choose one.")
        outcome = [self.time, self.end, self.status, *self.indicators.values()]
        if used := [name for name in self.covariates if key(name) in keys(filter(None, outcome))]:
            raise DataError(
                f"{listed(used)} gives the time or the outcome, so it cannot also be a covariate. "
                "Remove it from the covariates."
            )
