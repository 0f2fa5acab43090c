"""Compressed files and archives, opened in memory down to the one file that holds the table."""

import bz2
import gzip
import io
import lzma
import re
import tarfile
import zipfile
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import IO, Any

from curemodel.errors import DataError
from curemodel.limits import MEGABYTE, Limits
from curemodel.message import Message
from curemodel.reading import choices
from curemodel.reading.companions import partner
from curemodel.reading.formats import (
    CATALOGUE,
    COMPRESSED,
    DICTIONARY,
    HEAD,
    as_damaged,
    identify,
    password_protected,
    signature,
    wrong_type,
)
from curemodel.values.problems import quoted

_OPENERS: dict[str, Any] = {"gzip": gzip.open, "bzip2": bz2.open, "xz": lzma.open}
_DEEPEST = 4
# What operating systems and editors add, and what travels with an export without being its data.
_CLUTTER = re.compile(
    r"(?i)(^|/)(__MACOSX/|\.[^./]|~\$|(readme|licen[cs]e|thumbs\.db|desktop\.ini)[^/]*$)"
    r"|\.(pdf|docx?|pptx?|odt|rtf|md|html?|xml|json|png|jpe?g|gif|log|sas|sps|do|r|py|ssm?|slm?)$"
)
Members = dict[str, Callable[[], IO[bytes]]]


@dataclass
class Unpacked:
    """`companion` is the dictionary or catalogue that came with the data."""

    content: bytes
    companion: bytes | None
    kind: str = ""
    member: str | None = None
    members: list[str] = field(default_factory=list)
    messages: list[Message] = field(default_factory=list)


def unpack(content: bytes, companion: bytes | None, member: str | None, limits: Limits) -> Unpacked:
    found = Unpacked(content, companion)
    for _ in range(_DEEPEST + 1):
        found.kind = kind = identify(found.content)
        if kind in COMPRESSED:
            with as_damaged(kind):
                found.content = _within_limit(_OPENERS[kind](io.BytesIO(found.content)), limits)
        elif kind in ("zip", "tar"):
            with as_damaged("Excel or zip" if kind == "zip" else kind):
                members = zip_members(found.content, limits) if kind == "zip" else _tar_members(found.content)
                if workbook := _workbook(members):
                    found.kind = workbook
                    return found
                _take(found, members, member, limits)
        else:
            return found
    raise DataError(
        "The file is an archive within several others. Unpack it and choose the data file inside."
    )


def zip_members(content: bytes, limits: Limits) -> Members:
    """By name, with the slashes that some programs write backwards put right."""
    archive = zipfile.ZipFile(io.BytesIO(content))
    files = [member for member in archive.infolist() if not member.is_dir()]
    # zipfile never unpacks more of a member than it declares.
    limits.check_unpacked(sum(member.file_size for member in files))
    if any(member.flag_bits & 1 for member in files):
        raise password_protected()
    return {
        member.filename.replace("\\", "/").lstrip("/"): partial(_unzipped, archive, member)
        for member in files
    }


def _unzipped(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> IO[bytes]:
    try:
        return archive.open(member)
    except NotImplementedError:
        raise DataError(
            "The zip archive is packed by a method that cannot be read, such as Deflate64. "
            "Unpack it and choose the data file inside."
        ) from None


def _tar_members(content: bytes) -> Members:
    archive: Any = tarfile.TarFile(fileobj=io.BytesIO(content))
    files = [member for member in archive if member.isfile()]
    return {member.name.removeprefix("./"): partial(archive.extractfile, member) for member in files}


def _within_limit(file: IO[bytes], limits: Limits) -> bytes:
    content = io.BytesIO()
    while piece := file.read(4 * MEGABYTE):
        content.write(piece)
        limits.check_unpacked(content.tell())
    return content.getvalue()


def _workbook(members: Members) -> str | None:
    if any(name.lower().startswith("xl/workbook.") for name in members):
        return "Excel"
    declared = members["mimetype"]().read(200) if "mimetype" in members else b""
    if b"opendocument.spreadsheet" in declared:
        return "OpenDocument"
    if "[Content_Types].xml" in members or "content.xml" in members:
        raise wrong_type("a word-processor document or a presentation")
    return None


def _take(found: Unpacked, members: Members, wanted: str | None, limits: Limits) -> None:
    kinds = {name: signature(members[name]().read(HEAD)) for name in members if not _CLUTTER.search(name)}
    companions = [name for name, kind in kinds.items() if kind in (DICTIONARY, CATALOGUE)]
    # A companion without its data is taken too, so that the refusal can say what is lacking.
    names = [name for name in kinds if name not in companions] or companions
    if not names:
        raise DataError("The archive holds no data file. Choose the file with one row per patient.")
    if wanted and len(names) > 1:
        short = [name for name in names if name.rpartition("/")[2] == wanted]
        name = short[0] if len(short) == 1 else choices.named("member", "file in the archive", names, wanted)
    else:
        name = choices.only("member", "file", names)
    if len(names) > len(found.members):
        found.member, found.members = name, names
    found.content = _within_limit(members[name](), limits)
    suited = [other for other in companions if (kinds[other] == CATALOGUE) == (kinds[name] == "SAS")]
    # One data file and one companion belong together whatever they are called.
    alone = len(suited) == 1 and (len(names) == 1 or kinds[name] == "SAS")
    if other := suited[0] if alone else partner(name, kinds[name], suited):
        found.companion = _within_limit(members[other](), limits)
    if not wanted and len(members) > 1 + bool(other):
        note = f"The file {quoted(name)} was read: the archive holds no other table."
        found.messages.append(Message("member_chosen", "info", note))
