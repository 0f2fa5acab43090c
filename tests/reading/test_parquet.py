"""However Parquet encodes its values, they count towards the limit at their full size."""

import io
from pathlib import Path

import numpy as np
import pyarrow as pa
import pytest
from pyarrow.parquet import write_table

from curemodel.errors import DataError
from curemodel.limits import MEGABYTE, Limits
from curemodel.reading.options import Reading
from curemodel.reading.reader import read
from curemodel.reading.tables import table_in

WAYS = {
    "dictionary": {},
    "version 2": {"data_page_version": "2.0"},
    "plain": {"use_dictionary": False},
    "deltas": {"use_dictionary": False, "column_encoding": {"note": "DELTA_BYTE_ARRAY"}},
    "lengths": {"use_dictionary": False, "column_encoding": {"note": "DELTA_LENGTH_BYTE_ARRAY"}},
}


def written(columns, **options):
    write_table(pa.table(columns), file := io.BytesIO(), compression="zstd", **options)
    return file.getvalue()


def test_the_case_is_refused_by_its_size_within_a_gigabyte(monkeypatch):
    monkeypatch.setenv("CUREMODEL_MAX_READ_MEMORY_MB", "1000")
    with pytest.raises(DataError, match="unpacks to more than 1,000 MB"):
        read(Path(__file__).parents[1] / "cases" / "repeated_text.parquet", Reading())


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("seed", range(4))
def test_the_limit_falls_at_the_size_of_the_values(way, seed):
    draw = np.random.default_rng(seed)
    width, megabytes = int(draw.integers(2_000, 9_000)), int(draw.integers(2, 5))
    rows = int((megabytes + 0.5) * MEGABYTE / width)
    notes = ["x" * (width - 1) + last for last in draw.choice(list("abc"), rows)]
    kind = [pa.string(), pa.large_string(), pa.binary(), pa.binary(width)][seed % (4 - (way == "lengths"))]
    columns = {"visit": [{"a": 1, "b": [2]}] * (rows + 1), "note": pa.array([*notes, None], kind)}
    content = written(columns, row_group_size=int(draw.integers(100, rows)), **WAYS[way])
    assert table_in(content, None, Reading(), Limits(unpacked_mb=megabytes + 1))["note"].tolist() == [
        *notes,
        None,
    ]
    with pytest.raises(DataError, match="unpacks to more"):
        table_in(content, None, Reading(), Limits(unpacked_mb=megabytes))


def test_runs_of_numbers_count_and_lists_are_never_unpacked():
    with pytest.raises(DataError, match="unpacks to more"):
        table_in(written({"time": np.ones(300_000)}), None, Reading(), Limits(unpacked_mb=2))
    content = written({"notes": [["x" * 5_000] * 500] * 2, "time": [1, 2]})
    assert table_in(content, None, Reading(), Limits(unpacked_mb=1))["time"].tolist() == [1, 2]
