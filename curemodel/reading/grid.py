"""A text file or a sheet as a rectangle of cells, and what a sheet knows about them beside their values."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from curemodel.values.cells import tidy
from curemodel.values.problems import joined, quoted

Places = NDArray[np.intp]


@dataclass
class Markup:
    """Rows and columns count from 0. The dictionaries lead from a column to rows in it."""

    hidden: list[int] = field(default_factory=list)
    merged: list[tuple[int, int, int, int]] = field(default_factory=list)
    """The first row, first column, last row and last column of each range."""
    percent: dict[int, list[int]] = field(default_factory=dict)
    """Cells that hold 0.36 and show 36%."""
    uncomputed: dict[int, list[int]] = field(default_factory=dict)
    """Formulas whose result is not stored."""
    strays: list[tuple[int, int]] = field(default_factory=list)
    """Cells far from the table, which are not read."""
    day_numbers: Callable[[int], list] | None = None
    """Gives a whole column with each date as the number that the workbook stores."""


@dataclass
class Grid:
    """Every cell, "" where empty. `lengths` is each line's number of fields, for text files, and `names`
    are the columns' names where a dictionary gives them. `known` are the reading options that it settles."""

    cells: np.ndarray
    markup: Markup = field(default_factory=Markup)
    lengths: NDArray[np.int32] | None = None
    names: list[str] | None = None
    known: dict[str, Any] = field(default_factory=dict)


def numbered(rows: Places) -> str:
    return f"row{'s' * (len(rows) != 1)} {joined([str(row + 1) for row in rows[:6]], total=len(rows))}"


def text_of(cell: object) -> str:
    return tidy(f"{cell:.15g}" if isinstance(cell, float) else str(cell))


def shown(row: np.ndarray) -> str:
    return quoted(", ".join(filter(None, map(text_of, row))))
