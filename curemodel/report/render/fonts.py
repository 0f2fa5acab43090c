"""Which fonts print a text, and what to say when none does.

DejaVu Sans ships with matplotlib and so is always there. CUREMODEL_FONT_DIR names a folder with more. The
system's fonts are not searched, so that a report looks the same on every machine.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import matplotlib
from matplotlib.ft2font import FT2Font, StyleFlags

from curemodel.message import Message
from curemodel.settings import font_folder

BUNDLED = Path(matplotlib.get_data_path()) / "fonts" / "ttf" / "DejaVuSans.ttf"
_SUFFIXES = {".ttf", ".otf", ".ttc"}
_CODES_NAMED = 5


@dataclass(frozen=True)
class Font:
    path: Path
    family: str
    regular: bool
    codes: frozenset[int]


@dataclass(frozen=True)
class Coverage:
    """The fonts that a text needs, in order of preference, and the characters that none of them has."""

    fonts: tuple[Font, ...]
    missing: frozenset[int]

    def spell(self, text: str) -> str:
        """The text with each missing character as its code, such as [U+4E2D]."""
        if not self.missing:
            return text
        return "".join(_code(ord(each)) if ord(each) in self.missing else each for each in text)

    @property
    def notice(self) -> Message | None:
        if not self.missing:
            return None
        codes = ", ".join(_code(code) for code in sorted(self.missing)[:_CODES_NAMED])
        return Message(
            "no_font",
            "warning",
            f"Characters that no available font can print are shown by their codes, such as {codes}. To "
            "print them, set CUREMODEL_FONT_DIR to a folder with a font for their script, and export again.",
            heading="Some characters have no font",
        )


def coverage(texts: Iterable[str]) -> Coverage:
    """Find fonts for the texts. The folder is read only if DejaVu Sans is not enough."""
    missing = {ord(character) for character in set("".join(texts)) - set("\t\r\n")}
    chosen: list[Font] = []
    for font in _candidates():
        if not chosen or missing & font.codes:
            chosen.append(font)
            missing -= font.codes
        if not missing:
            break
    return Coverage(tuple(chosen), frozenset(missing))


def _candidates() -> Iterable[Font]:
    yield from _read(BUNDLED)
    if folder := font_folder():
        paths = sorted(path for path in folder.rglob("*") if path.suffix.lower() in _SUFFIXES)
        yield from sorted((font for path in paths for font in _read(path)), key=lambda font: not font.regular)


@cache
def _read(path: Path) -> tuple[Font, ...]:
    """The font in a file, or nothing if it cannot be drawn: its characters then end up in the notice."""
    try:
        face = FT2Font(str(path))
    except (OSError, RuntimeError):
        return ()
    regular = face.style_flags == StyleFlags.NORMAL
    return (Font(path, face.family_name, regular, frozenset(face.get_charmap())),) if face.scalable else ()


def _code(code: int) -> str:
    return f"[U+{code:04X}]"
