"""From a text file's bytes to its letters."""

import codecs
import re

from curemodel.message import Message
from curemodel.reading.formats import wrong_type
from curemodel.values.problems import Question, quoted

_MARKS = {
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
ENCODINGS = {
    "utf-8": "Unicode",
    "utf-16": "Unicode from Excel",
    "cp1252": "Windows, Western European",
    "cp1250": "Windows, Central European",
    "cp1251": "Windows, Cyrillic",
    "cp1253": "Windows, Greek",
    "cp1254": "Windows, Turkish",
    "cp1257": "Windows, Baltic",
    "cp932": "Windows, Japanese",
    "cp949": "Windows, Korean",
    "gb18030": "Chinese",
    "mac-roman": "older Macs",
}
CONTROLS = r"[\x00-\x08\x0e-\x1a]"
# Western languages never put four accented letters in a row, as other scripts do; Japanese has byte pairs.
_NOT_WESTERN = re.compile(rb"[\xa1-\xff]{4}|(?:[\x81-\x9f][\x40-\xff]){3}")


def _evident_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    # UTF-16 without its mark: digits and delimiters leave every other byte zero.
    even, odd = content[:2000:2].count(0), content[1:2000:2].count(0)
    if max(even, odd) > 10 * min(even, odd) + len(content[:2000]) / 8:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def decode(content: bytes, chosen: str | None) -> tuple[str, str, list[Message]]:
    """The text, the encoding used, and a note if that was a guess."""
    known = chosen or _evident_encoding(content)
    if known is None and _is_binary(content):
        raise wrong_type("of an unknown type")
    try:
        return _trimmed(content.decode(known or "utf-8")), known or "utf-8", []
    except UnicodeError as error:
        line = content.count(b"\n", 0, getattr(error, "start", 0)) + 1
    if known in (None, "utf-8") and (mended := _mostly_utf8(content)):
        note = (
            f"The file is in UTF-8, but some letters, first in line {line:,}, were read as Windows (cp1252)."
        )
        return _trimmed(mended), "utf-8", [Message("mixed_encoding", "info", note)]
    if known is None and not _NOT_WESTERN.search(content) and _decodes(content, "cp1252"):
        text = _trimmed(content.decode("cp1252"))
        return text, "cp1252", [Message("encoding_guessed", "info", _guessed(text))]
    raise Question(
        f"The file's encoding is unclear: line {line:,} is not {known or 'UTF-8 or Western European'} text.",
        *_possible_encodings(content),
    )


def _is_binary(content: bytes) -> bool:
    """One in twelve random bytes is a control character. Sound UTF-8 with line ends may have more."""
    start = content.rstrip(b"\x1a\x00")[:4000] or content[:4000]
    sound = start.decode("utf-8", "replace").count("\ufffd") <= 1 and re.search(rb"[\r\n]", start)
    return len(re.findall(CONTROLS.encode(), start)) > max(3, len(start) / (5 if sound else 25))


def _trimmed(text: str) -> str:
    return text.lstrip("\ufeff").rstrip("\x1a\x00")


def _mostly_utf8(content: bytes) -> str | None:
    """The text of a UTF-8 file into which an editor has put a few Windows letters."""
    text = content.decode("utf-8", "surrogateescape")
    broken = len(text) - len(content.decode("utf-8", "ignore"))
    sound = len(text) - broken - len(text.encode("ascii", "ignore"))
    windows = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
    return text.translate(windows) if sound > 2 * broken else None


def _possible_encodings(content: bytes) -> list[tuple[str, str, str]]:
    """Each with what it makes of the first foreign word, so that the user can see which is right."""
    answers = [
        ("encoding", name, f"{meaning}: {quoted(_foreign_word(content.decode(name)))}")
        for name, meaning in ENCODINGS.items()
        if _decodes(content, name)
    ]
    return answers or [("encoding", "latin-1", "take every byte as a letter")]


def _decodes(content: bytes, encoding: str) -> bool:
    try:
        return bool(re.search(r"[\r\n]", content.decode(encoding)))
    except UnicodeError:
        return False


def _foreign_word(text: str) -> str:
    first = re.search(r"[^\x00-\x7f]", text)
    place = first.start() if first else 0
    before = re.split(r'[,;|"\t\r\n]', text[max(0, place - 12) : place])[-1]
    return before + re.split(r'[,;|"\t\r\n]', text[place : place + 12])[0]


def _guessed(text: str) -> str:
    return (
        "The file is not in UTF-8 and was read as Windows Western European (cp1252), giving "
        f"{quoted(_foreign_word(text))}. If that looks wrong, choose another encoding, such as cp1250."
    )
