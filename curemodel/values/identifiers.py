"""The columns that number the patients."""

import re

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from curemodel.values.cells import MISSING, distinct, key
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
_OF_ANYTHING = re.compile(r"(^|[\W_])(id|identifier|mrn|record)($|[\W_])", re.I)
_MOST_ROWS_EACH = 20


def _letters(name: object) -> str:
    return re.sub(r"[^a-z#]", "", unaccented(key(name)).replace("n°", "no"))


def names_an_identifier(name: str) -> bool:
    """Of patients, or of anything else, as "Sample ID" does."""
    return bool(_OF_ANYTHING.search(name) or any(x.fullmatch(_letters(name)) for x in (_SURE, _LIKELY)))


def patient_numbers(table: pd.DataFrame) -> dict[str, Codes]:
    """The columns that are named like a patient's number and could be one, as a code for each patient."""
    found = {}
    for name, column in table.items():
        plain = _letters(name)
        if (sure := _SURE.fullmatch(plain)) or _LIKELY.fullmatch(plain):
            patients = patient_codes(column)
            if sure or patients.max() + 1 >= max(10, len(table) / _MOST_ROWS_EACH):
                found[str(name)] = patients
    return found


def patient_codes(column: pd.Series) -> Codes:
    """A code from 0 for each patient. A row without a number is a patient of its own."""
    if column.dtype.kind not in "iuf":
        texts = (str(cell).strip().casefold() for cell in column.astype(object).where(column.notna(), ""))
        column = pd.Series([None if text in MISSING else text for text in texts], dtype=object)
    codes = pd.factorize(column)[0]
    return np.where(codes < 0, codes.max() + np.cumsum(codes < 0), codes)


def varies(column: pd.Series, patients: Codes) -> bool:
    """Whether any patient's rows differ in a column."""
    codes = distinct(column)[0]
    own = np.empty(patients.max() + 1, dtype=codes.dtype)
    own[patients] = codes
    return bool((own[patients] != codes).any())
