"""What kind of file this is, judged by its first bytes: names and extensions often mislead.

Nothing here parses a file, so it is safe outside the process that reads.
"""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from curemodel.errors import DataError

if TYPE_CHECKING:
    from curemodel.reading.provenance import Provenance

STATISTICAL = ("SPSS", "SPSS portable", "Stata", "SAS", "SAS transport")
WORKBOOKS = ("Excel", "OpenDocument")
COMPRESSED = ("gzip", "bzip2", "xz")
DICTIONARY, CATALOGUE = "SEER*Stat dictionary", "SAS catalogue"
HEAD = 4096

_SIGNATURES = {
    rb"PK\x03\x04|PK\x05\x06": "zip",
    rb"\xd0\xcf\x11\xe0": "Excel",
    rb"\x1f\x8b": "gzip",
    rb"BZh\d1AY": "bzip2",
    rb"\xfd7zXZ": "xz",
    rb"(?s).{257}ustar(\x00|  \x00)": "tar",
    rb"\$FL[23]": "SPSS",
    rb"(?s).{0,200}SPSS PORT FILE|.{440,480}SPSSPORT": "SPSS portable",
    rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01": "Stata",
    rb"\x00{12}\xc2\xea\x81\x60": "SAS",
    rb"\x00{12}\xc2\xea\x81\x63": CATALOGUE,
    rb"HEADER RECORD\*{7}LIB": "SAS transport",
    rb"RD[XAB][23]\r?\n|X\n\x00{3}[\x02\x03]|B\n[\x02\x03]\x00{3}|A\r?\n[23]\r?\n\d{6}\r?\n": "R",
    rb"PAR1\x15": "Parquet",
    rb"(?s)(\xef\xbb\xbf)?\s*\[(System|Session Options|Export Options|[\w ]*Variables)\]\s.*=": DICTIONARY,
}
_FOREIGN = {
    rb"%PDF": "a PDF document",
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a": "a picture",
    rb"7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd": "a 7z, RAR or Zstandard archive",
    rb"ARROW1\x00|FEA1": "a Feather file",
    rb"\*\*COMPRESSED\*\*": "a SAS file made by PROC CPORT",
    rb"SQLite format|\x00\x01\x00\x00Standard (Jet|ACE)": "a database",
    rb"\{\\rtf": "a word-processor document",
    rb"(?i)(\xef\xbb\xbf)?\s*<(\?xml|!doctype|html|table)": "a web page or an XML file",
    rb'(\xef\xbb\xbf)?\s*(\[\s*)?\{\s*"': "a JSON file",
}
_LAYOUT = ("decimal", "header_row", "units_row")
_OPTIONS = {
    **dict.fromkeys((*WORKBOOKS, "zip"), ("sheet", *_LAYOUT)),
    **dict.fromkeys((*STATISTICAL, "R"), ("value_labels",)),
    **dict.fromkeys(("text", *COMPRESSED), ("encoding", "delimiter", *_LAYOUT)),
    "SEER*Stat": ("encoding", "value_labels"),
}


def wrong_type(what: str) -> DataError:
    return DataError(f"The file is {what}, which cannot be read as a table. Save the data as CSV or Excel.")


def password_protected() -> DataError:
    return DataError("The file is protected by a password. Open it and save a copy without the password.")


def damaged(kind: str) -> DataError:
    return DataError(f"The {kind} file is damaged or incomplete. Export it again, or save it as CSV.")


@contextmanager
def as_damaged(kind: str) -> Iterator[None]:
    """Around a library's parser, which may fail in any way on a file that is not what it should be."""
    try:
        yield
    except (DataError, KeyboardInterrupt, SystemExit, MemoryError):
        raise
    except BaseException:  # A panic in calamine's Rust code is not an Exception.
        raise damaged(kind) from None


def signature(content: bytes) -> str:
    """The kind that the first bytes declare, and else "text". A workbook may be a "zip" at this stage."""
    return next((kind for mark, kind in _SIGNATURES.items() if re.match(mark, content[:HEAD])), "text")


def identify(content: bytes) -> str:
    """`signature`, but a file that is known to hold no readable table is refused by name."""
    kind = signature(content)
    if kind == "Excel":
        if "EncryptedPackage".encode("utf-16-le") in content:
            raise password_protected()
        if "WordDocument".encode("utf-16-le") in content and "Workbook".encode("utf-16-le") not in content:
            raise wrong_type("a word-processor document")
    if content[8:20] == b"ENCRYPTEDSAV":
        raise password_protected()
    for mark, what in _FOREIGN.items() if kind == "text" else ():
        if re.match(mark, content[:512]):
            raise wrong_type(what)
    return kind


def options_for(content: bytes, provenance: "Provenance | None") -> tuple[str, ...]:
    """The options of `Reading` that bear on a file. One that could not be read has no provenance."""
    if provenance is None:
        foreign = any(re.match(mark, content[:512]) for mark in _FOREIGN)
        return () if foreign else _OPTIONS.get(signature(content), ())
    choices = {
        "member": len(provenance.members) > 1,
        "sheet": len(provenance.sheets) > 1,
        "hidden_rows": provenance.hidden > 0,
    }
    names = [name for name, applies in choices.items() if applies]
    return tuple(dict.fromkeys([*names, *_OPTIONS.get(provenance.format, ())]))
