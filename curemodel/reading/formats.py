"""What kind of file this is, judged by its content: names and extensions often mislead."""

import io
import re
import zipfile

from curemodel.errors import DataError

STATISTICAL = ("SPSS", "Stata", "SAS", "SAS transport")
WORKBOOKS = ("Excel", "OpenDocument")

_SIGNATURES = {
    rb"\$FL[23]": "SPSS",
    rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01": "Stata",
    rb"\x00{12}\xc2\xea\x81\x60": "SAS",
    rb"HEADER RECORD\*{7}LIB": "SAS transport",
}
_FOREIGN = {
    rb"%PDF": "a PDF document",
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a": "a picture",
    rb"\x1f\x8b|BZh\d1AY|\xfd7zXZ|7z\xbc\xaf|Rar!\x1a": "a compressed archive or an R data file",
    rb"PAR1\x15": "a Parquet file",
    rb"SQLite format|\x00\x01\x00\x00Standard (Jet|ACE)": "a database",
    rb"\{\\rtf": "a word-processor document",
    rb"(?i)(\xef\xbb\xbf)?\s*<(\?xml|!doctype|html|table)": "a web page or an XML file",
    rb'(\xef\xbb\xbf)?\s*(\[\s*)?\{\s*"': "a JSON file",
}


def wrong_type(what: str) -> DataError:
    return DataError(f"The file is {what}, which cannot be read as a table. Save the data as CSV or Excel.")


def password_protected() -> DataError:
    return DataError("The file is protected by a password. Open it and save a copy without the password.")


def damaged(kind: str) -> DataError:
    return DataError(f"The {kind} file is damaged or incomplete. Export it again, or save it as CSV.")


def identify(content: bytes) -> str:
    """One of STATISTICAL or WORKBOOKS, or "text"."""
    head = content[:512]
    if head.startswith(b"PK\x03\x04"):
        return _zipped(content)
    if head.startswith(b"\xd0\xcf\x11\xe0"):
        if "EncryptedPackage".encode("utf-16-le") in content:
            raise password_protected()
        if "WordDocument".encode("utf-16-le") in content and "Workbook".encode("utf-16-le") not in content:
            raise wrong_type("a word-processor document")
        return "Excel"
    if head[8:20] == b"ENCRYPTEDSAV":
        raise password_protected()
    for signature, kind in _SIGNATURES.items():
        if re.match(signature, head):
            return kind
    for signature, what in _FOREIGN.items():
        if re.match(signature, head):
            raise wrong_type(what)
    return "text"


def _zipped(content: bytes) -> str:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            names = archive.namelist()
    except (zipfile.BadZipFile, ValueError, NotImplementedError):
        raise damaged("Excel or zip") from None
    if any(name.lower().startswith("xl/workbook.") for name in names):
        return "Excel"
    if b"opendocument.spreadsheet" in content[:200]:
        return "OpenDocument"
    if "[Content_Types].xml" in names or "content.xml" in names:
        raise wrong_type("a word-processor document or a presentation")
    raise DataError("The file is a zip archive. Unpack it and choose the data file inside.")
