"""The outside of a saved analysis: strict JSON with a name, a version and a checksum."""

import hashlib
import json
import math
from typing import Any

from curemodel import __version__
from curemodel.analysis.saved.fields import Field, damaged
from curemodel.analysis.saved.upgrade import upgraded
from curemodel.errors import DataError

FORMAT, VERSION = "curemodel analysis", 3
_WHERE_FROM = "Choose the .json file that came from the Report page or from --save."


def sealed(content: dict[str, Any]) -> bytes:
    """The file for this content. It is ASCII, so that no editor or mail program can change its text."""
    document = {"format": FORMAT, "version": VERSION} | content
    return (_laid_out(document | {"checksum": checksum(document)}) + "\n").encode()


def unsealed(content: bytes) -> Field:
    """The content of a file that is a saved analysis, known and unchanged, in the current version."""
    try:
        document = json.loads(content, parse_constant=_finite, parse_float=_finite, parse_int=_whole)
    except (ValueError, RecursionError):
        if FORMAT.encode() in content[:200]:
            raise damaged("it is cut short or is no longer valid JSON") from None
        document = None
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise DataError(
            f"This file is {'not a saved analysis' if content.strip() else 'empty'}. {_WHERE_FROM}"
        )
    root = Field(document)
    if (version := root["version"].count()) > VERSION:
        raise DataError(
            f"This analysis was saved by a newer curemodel, in format version {version}. This is curemodel "
            f"{__version__}, which reads up to version {VERSION}. Update curemodel to open it."
        )
    try:
        intact = version > 0 and root["checksum"].text() == checksum(document)
    except RecursionError:
        intact = False
    if not intact:
        raise damaged("it was changed after it was saved, for its checksum does not match")
    return upgraded(root)


def checksum(document: dict[str, Any]) -> str:
    """SHA-256 of all else, written compactly with sorted keys: indenting and line ends do not count."""
    rest = {name: value for name, value in document.items() if name != "checksum"}
    return hashlib.sha256(json.dumps(rest, sort_keys=True, separators=(",", ":")).encode()).hexdigest()


def _finite(text: str) -> float:
    if not math.isfinite(number := float(text)):
        raise ValueError(f"{text} is not strict JSON")
    return number


def _whole(text: str) -> int:
    _finite(text)
    return int(text)


def _laid_out(value: Any, indent: str = "") -> str:
    """Indented, but with each row of numbers and each small record on one line."""
    parts = value.values() if isinstance(value, dict) else value if isinstance(value, list) else []
    if not any(isinstance(part, dict | list) and part for part in parts):
        return json.dumps(value, allow_nan=False)
    names = [f"{json.dumps(name)}: " for name in value] if isinstance(value, dict) else [""] * len(value)
    inner, (opening, closing) = indent + " ", "{}" if isinstance(value, dict) else "[]"
    lines = [inner + name + _laid_out(part, inner) for name, part in zip(names, parts, strict=True)]
    return opening + "\n" + ",\n".join(lines) + "\n" + indent + closing
