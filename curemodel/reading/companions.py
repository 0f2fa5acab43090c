"""Files that come in pairs: SEER*Stat's export and its dictionary, a SAS data set and its catalogue of
labels."""

import io
import zipfile
from collections.abc import Iterable, Mapping
from pathlib import Path, PurePosixPath

from curemodel.reading.formats import CATALOGUE, COMPRESSED, DICTIONARY, signature

_EXPORTS = (".txt", ".gz", ".txt.gz", ".txd", ".txd.gz", ".csv", ".csv.gz")


def bundle(files: Mapping[str, bytes]) -> bytes:
    """Files that were uploaded together, as one archive. The same files always give the same bytes."""
    if len(files) == 1:
        return next(iter(files.values()))
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name in sorted(files):
            archive.writestr(zipfile.ZipInfo(name), files[name])
    return packed.getvalue()


def beside(path: Path, content: bytes) -> tuple[Path | None, bool]:
    """The other file of the pair in the same folder, and whether that one holds the data."""
    kind = signature(content)
    try:
        if not (name := partner(path.name, kind, (other.name for other in path.parent.iterdir()))):
            return None, False
        with (path.parent / name).open("rb") as file:
            other = signature(file.read(512))
    except OSError:
        return None, False
    if kind == DICTIONARY:
        return path.parent / name, True
    # Spelling checkers have .dic files too.
    return path.parent / name if other in (DICTIONARY, CATALOGUE) else None, False


def partner(name: str, kind: str, others: Iterable[str]) -> str | None:
    """Among the names, that of the file which belongs with this one."""
    path = PurePosixPath(name.casefold())
    stem = PurePosixPath(path.name.removesuffix(".gz")).stem
    if kind == DICTIONARY:
        wanted = [stem + ending for ending in _EXPORTS]
    elif kind == "SAS":
        wanted = [f"{stem}.sas7bcat", "formats.sas7bcat"]
    elif kind in ("text", *COMPRESSED):
        wanted = [f"{stem}.dic", f"{path.stem}.dic"]
    else:
        return None
    found = {other.casefold(): other for other in others if other != name}
    return next((found[place] for one in wanted if (place := str(path.parent / one)) in found), None)
