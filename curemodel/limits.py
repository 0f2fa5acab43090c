"""How much curemodel takes on. Each limit is an environment variable, CUREMODEL_MAX_ and its name."""

from dataclasses import dataclass, fields

from curemodel.errors import DataError
from curemodel.settings import count_setting

MEGABYTE = 1024 * 1024
# Rows allowed for titles and the header in early checks, before it is known where the data start.
SLACK = 100


@dataclass(frozen=True)
class Limits:
    upload_mb: int = 200
    rows: int = 2_000_000
    columns: int = 2_000
    cells: int = 100_000_000
    unpacked_mb: int = 1_000
    read_memory_mb: int = 4_096
    read_seconds: int = 300
    coefficients: int = 300

    @classmethod
    def from_environment(cls) -> "Limits":
        return cls(
            **{f.name: count_setting(f"MAX_{f.name.upper()}", getattr(cls, f.name)) for f in fields(cls)}
        )

    def check_size(self, size: int) -> None:
        if size > self.upload_mb * MEGABYTE:
            raise _refusal(f"The file is larger than {self.upload_mb:,} MB", "rows and columns", "upload_mb")

    def check_unpacked(self, size: int) -> None:
        if size > self.unpacked_mb * MEGABYTE:
            problem = f"The file unpacks to more than {self.unpacked_mb:,} MB"
            raise _refusal(problem, "rows and columns", "unpacked_mb")

    def check_shape(self, rows: int, columns: int) -> None:
        if rows > self.rows:
            raise _refusal(f"The file has more than {self.rows:,} rows", "rows", "rows")
        if columns > self.columns:
            raise _refusal(f"The file has more than {self.columns:,} columns", "columns", "columns")
        self.check_cells(rows * columns)

    def check_cells(self, cells: int) -> None:
        if cells > self.cells:
            raise _refusal(f"The file has more than {self.cells:,} cells", "rows and columns", "cells")

    def too_much_memory(self) -> DataError:
        problem = f"Reading the file needs more than {self.read_memory_mb:,} MB of memory"
        return _refusal(problem, "rows and columns", "read_memory_mb")

    def too_slow(self) -> DataError:
        problem = f"Reading the file takes more than {self.read_seconds:,} s"
        return _refusal(problem, "rows and columns", "read_seconds")

    def crashed(self) -> DataError:
        """A parser in C or Rust stops dead both on a damaged file and when memory is refused."""
        return DataError(
            f"Reading the file broke off: it is damaged, or needs more than the {self.read_memory_mb:,} MB "
            f"of memory that {variable('read_memory_mb')} allows. Copy the table to a new file, or save it "
            "as CSV."
        )


def variable(limit: str) -> str:
    """The environment variable that sets a limit."""
    return f"CUREMODEL_MAX_{limit.upper()}"


def _refusal(problem: str, what: str, limit: str) -> DataError:
    return DataError(
        f"{problem}, which is the limit. Save a copy with only the {what} that you need, "
        f"or have {variable(limit)} raised."
    )
