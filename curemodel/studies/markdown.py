"""Writing a study's figures as Markdown. "±" is a Monte Carlo standard error."""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from curemodel.families.compiled import Array


def markdown(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = ["| " + " | ".join(map(str, row)) + " |" for row in [header, ["---"] * len(header), *rows]]
    return "\n".join([f"### {title}", "", *lines])


def with_rows(*tables: tuple[str, Sequence[str], Sequence[Sequence[object]]]) -> list[str]:
    """`markdown` of each title, header and rows, but for those that have no rows."""
    return [markdown(title, header, rows) for title, header, rows in tables if rows]


def number(value: float, digits: int = 3) -> str:
    return f"{value:z.{digits}f}" if abs(value) < 1e4 else f"{value:.1e}"


def mean(values: Array, digits: int = 3) -> str:
    return f"{number(values.mean(), digits)} ± {number(values.std() / math.sqrt(len(values)), digits)}"


def percent(hits: Iterable[bool]) -> str:
    return mean(100.0 * np.array(list(hits)), 1)


def plain_percent(hits: Iterable[object]) -> str:
    """Without its standard error."""
    return f"{100 * np.mean([bool(hit) for hit in hits]):.3g}"
