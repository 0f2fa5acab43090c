"""The layout that results share when they are printed: a few lines, and as much of a table as then fits."""

import textwrap

import pandas as pd

_MAX_LINES, _WIDTH = 25, 100
_MAX_CELL = 32
# A table keeps room for its heading, a few rows and the count of the rest.
_MIN_TABLE_LINES = 6


def printed(*paragraphs: str, table: pd.DataFrame | None = None) -> str:
    """The paragraphs wrapped, and then the table's first rows, in at most 25 lines."""
    lines = [line for text in paragraphs for line in textwrap.wrap(text, _WIDTH, subsequent_indent="  ")]
    if table is None or table.empty:
        return "\n".join(_shortened(lines, _MAX_LINES))
    lines = _shortened(lines, _MAX_LINES - _MIN_TABLE_LINES)
    room = _MAX_LINES - len(lines) - 1
    shown = len(table) if len(table) <= room else room - 1
    # A covariate's name or level may be long, or hold a line break.
    cells = table.head(shown).map(_cell)
    lines += cells.to_string(index=False).splitlines()
    if shown < len(table):
        lines.append(f"… and {len(table) - shown} more rows")
    return "\n".join(lines)


def _shortened(lines: list[str], most: int) -> list[str]:
    return lines if len(lines) <= most else [*lines[: most - 1], "…"]


def _cell(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.3g}" if abs(value) < 999 else f"{value:.6g}"
    text = " ".join(str(value).split())
    return text if len(text) <= _MAX_CELL else f"{text[: _MAX_CELL - 1]}…"
