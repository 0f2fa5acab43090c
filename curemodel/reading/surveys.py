"""What a look through a workbook finds before its values are read."""

import io
import zipfile
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

import numpy as np
from openpyxl.styles.numbers import STRIP_RE

from curemodel.reading.archives import Members
from curemodel.reading.grid import Markup


@dataclass
class Survey:
    """`content` is the workbook without its stray cells. Where they cannot be taken out, the survey brings
    each sheet's `cells` itself. A sheet that could not be surveyed is not among `sheets`."""

    content: bytes
    sheets: dict[str, Markup] = field(default_factory=dict)
    from_1904: bool = False
    cells: dict[str, np.ndarray] = field(default_factory=dict)
    hidden: set[str] = field(default_factory=set)


def repacked(members: Members, changed: Mapping[str, bytes]) -> bytes:
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, opened in members.items():
            archive.writestr(name, changed[name] if name in changed else opened().read())
    return packed.getvalue()


def spliced(xml: bytes, edits: Iterable[tuple[int, int, bytes]]) -> bytes:
    """With each stretch from a start to a stop replaced. The stretches must not overlap."""
    pieces, done = [], 0
    for start, stop, new in sorted(set(edits)):
        pieces += [xml[done:start], new]
        done = stop
    return b"".join([*pieces, xml[done:]])


def shows_percent(code: str) -> bool:
    """Whether a number format multiplies by 100. A percent sign in quotes or brackets, or after a backslash,
    is only text."""
    return "%" in STRIP_RE.sub("", code).replace("\\%", "").replace("_%", "")
