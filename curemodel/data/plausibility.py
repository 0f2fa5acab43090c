"""Signs that valid-looking data are not what the analysis takes them for."""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from curemodel.values.cells import key
from curemodel.values.problems import counted, quoted
from curemodel.values.units import DAYS_IN

_PLACEHOLDERS = (-9999, -999, -99, -9, 99, 999, 9999, 99999)
_LONGEST_LIFE = 120 * DAYS_IN["years"]
_PATIENT_NUMBER = re.compile(r"((pat|patient|subj|subject|record|participant)[ _.]?)?id|usubjid|mrn")


def check_placeholders(time: np.ndarray, unit: str | None, covariates: pd.DataFrame) -> Iterator[str]:
    """Codes such as 999 that lie further from the other values than those lie from each other."""
    columns = {"The time": time} | {
        quoted(name): column.to_numpy() for name, column in covariates.select_dtypes("number").items()
    }
    for name, values in columns.items():
        for code in _PLACEHOLDERS:
            others = values[values != code]
            if 0 < len(others) < len(values) and np.abs(others - code).min() > np.ptp(others):
                yield (
                    f"{name} is {code} in {counted(len(values) - len(others), 'row')}, far from all other "
                    "values. If that is a code for “not recorded”, declare it missing."
                )
    longest = time.max()
    if longest * DAYS_IN.get(unit or "", 0) > _LONGEST_LIFE:
        yield (
            f"The longest time is {longest:,.0f} {unit}, more than a lifetime. Check the "
            "unit, and look for placeholder values or dates."
        )


def check_repeats(table: pd.DataFrame, kept: np.ndarray) -> Iterator[str]:
    """A file with a row per visit or per tumour counts patients twice and makes every interval too narrow."""
    for name, column in table.items():
        if _PATIENT_NUMBER.fullmatch(key(name)) and (repeats := column[kept].dropna().duplicated().sum()):
            yield (
                f"{quoted(name)} repeats an earlier value in {counted(int(repeats), 'row')}. Each row is "
                "analysed as a separate patient, so keep one row per patient."
            )
