"""Patients who have several rows: copies, visits, or a form for each event as REDCap exports them."""

import re

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from curemodel.data.ledger import Ledger, Mask, find_column
from curemodel.data.mapping.mapping import COLUMNS
from curemodel.errors import DataError
from curemodel.message import OPEN_THE_DATA, Action
from curemodel.values.cells import MISSING, cells_among, distinct, key
from curemodel.values.problems import Question, counted, quoted
from curemodel.values.words import unaccented

Codes = NDArray[np.intp]
_NUMBER = "id|ident|identifier|identification|no|nr|num|number|nummer|numero|code|key|barcode|uuid|#"
_PATIENT = "pat|patient|patienten|pt|subj|subject|record|participant|person|individual|paciente|paziente"
# A study, a case or a hospital may number its patients, or be one of a few.
_REGISTER = (
    "study|case|trial|hospital|hosp|nhs|chi|chart|registry|registration|reg|screening|random|randomi[sz]ation|"
    "enrol+ment|submitter|donor|unique|anon|pseudo|research|fall|dossier|medicalrecord"
)
_SURE = re.compile(
    rf"(bcr|unique|medical)?({_PATIENT})({_NUMBER})|({_NUMBER})({_PATIENT})|id|usubjid|mrn|pid"
)
_LIKELY = re.compile(
    rf"\w*({_PATIENT}|{_REGISTER})({_NUMBER})|({_NUMBER})({_REGISTER})|{_PATIENT}|identifier|idno|idnum(ber)?|"
    "case|uid|eid|sid|upn|urn|ipp|ssn|cpr|pnr|lopnr|personnummer|pseudonym"
)
_MOST_ROWS_EACH = 20
_MOST_COMPARED = 12


def one_row_each(ledger: Ledger, numbers: dict[str, Codes]) -> None:
    """Drops copies and joins a patient's rows as the mapping says, or asks where nothing works without it."""
    if ledger.mapping.repeated_rows == "exclude":
        ledger.exclude(_copies(ledger.table, ledger.kept), "exact copy of an earlier row")
    if name := ledger.mapping.combine_rows:
        _combine(ledger, name)
        return
    for name, patients in _repeating(numbers, ledger.kept).items():
        filled = np.array([_filled(column) for column in _used(ledger)])
        by_patient = np.array([np.bincount(patients, rows) > 0 for rows in filled])
        # Separate columns are empty for an outcome that did not happen, so rows are judged by their patient.
        whole = np.bincount(patients, (filled == by_patient[:, patients]).all(axis=0)) > 0
        if (~whole).sum() > len(whole) / 2:
            raise Question(
                f"Each patient's values are spread over several rows with the same {quoted(name)}, as in an "
                "export with a row for each event or form.",
                ("combine_rows", name, "join each patient's rows"),
            )


def check_repeats(ledger: Ledger, numbers: dict[str, Codes]) -> None:
    """A patient who counts twice makes every interval too narrow."""
    identifiers = _repeating(numbers, ledger.kept)
    if len(identifiers) < len(numbers):
        # Some number is different in every row, so no row is a copy.
        copies = np.zeros(len(ledger.table), dtype=bool)
    else:
        copies = _copies(ledger.table, ledger.kept)
    aggregated = ledger.mapping.weight and ledger.mapping.weight_kind == "counts"
    if copies.any() and (identifiers or not (aggregated or _could_be_chance(ledger.table[ledger.kept]))):
        note = (
            f"An earlier row is repeated in every column in {ledger.where(copies)}. Each copy is analysed as "
            "a separate patient, which makes the intervals too narrow."
        )
        remedy = f"Exclude {counted(int(copies.sum()), 'repeated row')}"
        ledger.caution("repeated_rows", note, Action(remedy, "mend", {"repeated_rows": "exclude"}))
    for name, patients in identifiers.items():
        rows = ledger.kept & ~copies
        if repeats := int(rows.sum()) - len(np.unique(patients[rows])):
            note = (
                f"{quoted(name)} repeats an earlier value in {counted(repeats, 'row')}. Each row is "
                "analysed as a separate patient, so keep one row per patient."
            )
            ledger.caution("repeated_patients", note, OPEN_THE_DATA)
            return


def patient_numbers(table: pd.DataFrame) -> dict[str, Codes]:
    """The columns that are named like a patient's number and could be one, as a code for each patient."""
    found = {}
    for name, column in table.items():
        plain = re.sub(r"[^a-z#]", "", unaccented(key(name)).replace("n°", "no"))
        if (sure := _SURE.fullmatch(plain)) or _LIKELY.fullmatch(plain):
            patients = _patients(column)
            if sure or patients.max() + 1 >= max(10, len(table) / _MOST_ROWS_EACH):
                found[str(name)] = patients
    return found


def _repeating(numbers: dict[str, Codes], kept: Mask) -> dict[str, Codes]:
    return {name: codes for name, codes in numbers.items() if np.bincount(codes[kept]).max(initial=0) > 1}


def _patients(column: pd.Series) -> Codes:
    """A code from 0 for each patient. A row without a number is a patient of its own."""
    if column.dtype.kind not in "iuf":
        texts = (str(cell).strip().casefold() for cell in column.astype(object).where(column.notna(), ""))
        column = pd.Series([None if text in MISSING else text for text in texts], dtype=object)
    codes = pd.factorize(column)[0]
    return np.where(codes < 0, codes.max() + np.cumsum(codes < 0), codes)


def _used(ledger: Ledger) -> list[pd.Series]:
    mapping = ledger.mapping
    names = [*mapping.columns(COLUMNS), *mapping.covariates, *(rule.column for rule in mapping.subset)]
    columns = (find_column(ledger.table, name) for name in names if name != mapping.combine_rows)
    return list({column.name: column for column in columns}.values())


def _filled(column: pd.Series) -> Mask:
    return ~cells_among(column, MISSING, absent=True)


def _combine(ledger: Ledger, name: str) -> None:
    """Each patient's first row takes their first value of every column in use."""
    patients = np.where(ledger.kept, _patients(ledger.column(name)), -1)
    patients = pd.factorize(patients)[0]
    places = np.arange(len(patients))
    leader = np.unique(patients, return_index=True)[1][patients]
    follow_up = {find_column(ledger.table, other).name for other in ledger.mapping.columns(COLUMNS)}
    table = ledger.table.copy(deep=False)
    for column in _used(ledger):
        filled = _filled(column) & ledger.kept
        source = leader.copy()
        owners, first = np.unique(leader[filled], return_index=True)
        source[owners] = places[filled][first]
        source = source[leader]
        codes = distinct(column)[0]
        if (differs := filled & (codes != codes[source])).any():
            where = f"{quoted(column.name)} has a patient's second value in {ledger.where(differs, column)}"
            if column.name in follow_up:
                raise DataError(
                    f"{where}, so their rows cannot be joined. Export only the row that ends each patient's "
                    "follow-up, with their first."
                )
            ledger.caution("first_value_used", f"{where}. Each patient's first value was used.")
        table[column.name] = column.array.take(source)
    ledger.table = table
    ledger.exclude(places != leader, f"joined to the first row with the same {quoted(name)}", "info")
    ledger.did(f"Rows with the same {quoted(name)} were joined into one for each patient.")


def _copies(table: pd.DataFrame, kept: Mask) -> Mask:
    """The rows that equal an earlier one. Only those still in doubt are looked at in the next column."""
    rows, groups = np.flatnonzero(kept), np.zeros(int(kept.sum()), dtype=np.intp)
    for _, column in table.items():
        codes = distinct(column.iloc[rows])[0] + 1
        groups = pd.factorize(groups * (codes.max(initial=0) + 1) + codes)[0]
        shared = np.bincount(groups)[groups] > 1
        rows, groups = rows[shared], groups[shared]
    copies = np.zeros(len(table), dtype=bool)
    copies[rows[pd.Series(groups).duplicated().to_numpy()]] = True
    return copies


def _could_be_chance(table: pd.DataFrame) -> bool:
    """Without an identifier, different patients may be alike in every column.

    Pairs that differ in one column only tell how many would by chance agree in that one too.
    """
    columns = [distinct(column)[0] for _, column in table.items()]
    alike = [_pairs(codes) / _pairs(np.zeros_like(codes)) for codes in columns]
    hashes = [pd.util.hash_array(codes * len(columns) + place) for place, codes in enumerate(columns)]
    whole = np.add.reduce(hashes)
    found, times = _pairs(whole), np.unique(whole, return_counts=True)[1]
    if len(times) >= 10 and np.gcd.reduce(times) > 1:  # The whole table, several times over.
        return False
    expected = _pairs(np.zeros_like(whole)) * float(np.prod(alike))
    for place in np.argsort(alike)[:_MOST_COMPARED]:
        if alike[place] < 0.5:
            expected = max(
                expected, (_pairs(whole - hashes[place]) - found) * alike[place] / (1 - alike[place])
            )
    return found <= 3 * expected + 5 * np.sqrt(expected)


def _pairs(codes: np.ndarray) -> float:
    counts = np.bincount(pd.factorize(codes)[0]).astype(float)
    return float(counts @ (counts - 1) / 2)
