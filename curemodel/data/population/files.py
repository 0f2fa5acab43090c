"""Life tables from files: those that an analyst gives, and those that the operator has installed."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from curemodel.data.population.layouts import Sheet, life_table_from
from curemodel.data.population.life_table import SIMULATED, LifeTable, simulated_life_table
from curemodel.errors import DataError
from curemodel.limits import Limits
from curemodel.reading.options import Reading
from curemodel.reading.reader import file_bytes, read
from curemodel.settings import life_table_folder

# The Human Mortality Database's first line, which alone says whose table it is.
_HMD = b"Last modified"


def life_table_in(files: Mapping[str, bytes], name: str | None = None) -> LifeTable:
    """From the contents of one or more files, by their names."""
    sheets = []
    for file_name, content in files.items():
        title, marker, _ = content[:300].partition(_HMD)
        sheets.append(
            Sheet(read(content, Reading()), title.decode("latin-1") if marker else Path(file_name).stem)
        )
    return life_table_from((name,) if name else tuple(files), sheets)


def installed() -> dict[str, list[Path]]:
    """Each file of the operator's folder is a table, and so are the files of each subfolder together."""
    folder = life_table_folder()
    return {x.stem: _visible(x) if x.is_dir() else [x] for x in _visible(folder)} if folder else {}


def installed_table(name: str) -> LifeTable:
    return _from_paths(installed()[name], name) if name in installed() else simulated_life_table()


def life_table_named(given: object) -> LifeTable:
    """For programs: a frame, a path, a list of paths, or the name of an installed table."""
    if isinstance(given, pd.DataFrame):
        return life_table_from(("life table",), [Sheet(given, "")])
    paths: list[Any] = list(given) if isinstance(given, list | tuple) else [given]
    if not paths or not all(isinstance(path, str | os.PathLike) for path in paths):
        raise DataError(f"A life table is a DataFrame or its file's path, not a {type(given).__name__}.")
    if len(paths) == 1 and paths[0] in (SIMULATED, *installed()) and not Path(paths[0]).is_file():
        return installed_table(paths[0])
    return _from_paths([Path(path) for path in paths])


def _from_paths(paths: list[Path], name: str | None = None) -> LifeTable:
    return life_table_in({str(path): file_bytes(path, Limits.from_environment()) for path in paths}, name)


def _visible(folder: Path) -> list[Path]:
    return sorted(x for x in folder.glob("*") if not x.name.startswith("."))
