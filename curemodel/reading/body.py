"""What a table's data look like, so that rows of names, units and totals can be told from patients."""

import re
from collections import Counter

import numpy as np

from curemodel.reading.grid import Places, text_of
from curemodel.values.cells import is_absent, key
from curemodel.values.dates import is_written_date
from curemodel.values.numbers import is_number
from curemodel.values.units import UNITS

_SAMPLE = 120
_YEAR_OR_TWO_NUMBERS = re.compile(r"\d{4}|\d\D+\d")
_UNIT = re.compile(
    r"[(\[].*[)\]]|in \w+|[a-zµμ]+/[a-zµμ0-9²]+|units?|[dmy]{2,4}([-/.])[dmy]{2,3}\1[dmy]{2,4}"
)


def is_unit(cell: object) -> bool:
    return key(cell) in UNITS or bool(_UNIT.fullmatch(key(cell)))


def _is_value(cell: object) -> bool:
    if is_number(cell) or is_number(text_of(cell).partition(" ")[0].rstrip("+%")):
        return True
    # A level such as "Stage 2" is no date, and should not cost the loading of every language's months.
    return bool(_YEAR_OR_TWO_NUMBERS.search(str(cell))) and is_written_date(cell)


class Body:
    """Judged from rows far enough down to be data."""

    def __init__(self, cells: np.ndarray, rows: Places) -> None:
        sample = cells[rows[:_SAMPLE][min(len(rows), _SAMPLE) // 2 :]]
        present = [[cell for cell in column if not is_absent(cell)] for column in sample.T]
        self.columns = [place for place, cells in enumerate(present) if cells]
        self.numeric = [p for p in self.columns if 2 * sum(map(_is_value, present[p])) > len(present[p])]
        self.repeated = [{k for k, n in Counter(map(key, cells)).items() if n > 1} for cells in present]

    def is_data(self, row: np.ndarray) -> bool:
        """Numbers where the data have numbers, or the very words that the data have."""
        words = [place for place in self.columns if place not in self.numeric]
        familiar = sum(key(row[place]) in self.repeated[place] for place in words)
        return self.has_numbers(row) or 2 * familiar > len(words)

    def has_numbers(self, row: np.ndarray) -> bool:
        cells = [row[place] for place in self.numeric if not is_absent(row[place])]
        return 2 * sum(map(_is_value, cells)) > len(cells)

    def is_units(self, row: np.ndarray) -> bool:
        cells = [key(row[place]) for place in self.numeric if not is_absent(row[place])]
        if self.is_data(row) or any(map(is_number, cells)):
            return False
        dashes = {key(cell) for cell in row} - {""} == {"-"}
        return dashes or any(map(is_unit, row)) or len(set(cells)) > 1

    def is_labels(self, row: np.ndarray) -> bool:
        """A different word over every column of numbers, which no patient's row has."""
        words = {key(row[place]) for place in self.numeric if not is_absent(row[place])}
        return len(words) == len(self.numeric) > 1 and self.is_units(row)
