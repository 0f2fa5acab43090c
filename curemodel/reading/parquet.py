"""Parquet files."""

import pandas as pd
import pyarrow as pa
from pyarrow.parquet import ParquetFile

from curemodel.limits import Limits
from curemodel.reading.columns import named_table, unreadable
from curemodel.reading.formats import as_damaged
from curemodel.reading.provenance import Provenance


def read_parquet(content: bytes, found: Provenance, limits: Limits) -> pd.DataFrame:
    found.day_zero = None
    with as_damaged("Parquet"):
        file = ParquetFile(pa.BufferReader(content))
        about = file.metadata
        limits.check_shape(about.num_rows, about.num_columns)
        limits.check_unpacked(
            sum(about.row_group(group).total_byte_size for group in range(about.num_row_groups))
        )
        table = file.read(use_threads=False)
        # pandas stores an unnamed index under a name of this form.
        columns = [
            pair
            for pair in zip(table.column_names, table.columns, strict=True)
            if not pair[0].startswith("__index_level_")
        ]
        return named_table([(name, _column(name, values, found)) for name, values in columns], found)


def _column(name: str, values: pa.ChunkedArray, found: Provenance) -> pd.Series:
    kind = values.type
    if pa.types.is_nested(kind) or isinstance(kind, pa.BaseExtensionType):
        return unreadable(name, len(values), found)
    try:
        if pa.types.is_decimal(kind):
            values = values.cast(pa.string()).cast(pa.float64())
        elif (
            pa.types.is_binary(kind) or pa.types.is_large_binary(kind) or pa.types.is_fixed_size_binary(kind)
        ):
            values = values.cast(pa.string())
        return values.to_pandas(use_threads=False)
    except (ValueError, OverflowError, pa.ArrowNotImplementedError):
        return unreadable(name, len(values), found)
