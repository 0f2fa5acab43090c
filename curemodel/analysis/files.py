"""Writing a file whole or not at all."""

import os
import secrets
import shutil
from pathlib import Path

from curemodel.errors import DataError

PathLike = str | os.PathLike[str]


def writable(path: PathLike) -> Path:
    """The file that `path` leads to, or a refusal if `write_whole` could not write it."""
    if not isinstance(path, str | os.PathLike):
        raise DataError(f"The file to write is given by its path, not by a {type(path).__name__}.")
    try:
        target = Path(path).expanduser().resolve()
        if not target.parent.is_dir():
            raise _refusal(path, "its folder does not exist")
        if os.fspath(path).endswith(os.sep) or (target.exists() and not target.is_file()):
            raise _refusal(path, "it is a folder or a device, not a file")
        if target.exists() and not os.access(target, os.W_OK):
            raise _refusal(path, "it is read-only")
        probe = _beside(target)
        probe.touch(exist_ok=False)
        probe.unlink()
    except (OSError, ValueError, RuntimeError) as error:
        raise _refusal(path, error) from None
    return target


def write_whole(path: PathLike, content: bytes) -> None:
    """An earlier file of that name stays as it is until the new one is complete."""
    target = writable(path)
    draft = _beside(target)
    try:
        with draft.open("xb") as file:
            if target.exists():
                shutil.copymode(target, draft)
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(target)
    except OSError as error:
        raise _refusal(path, error) from None
    finally:
        draft.unlink(missing_ok=True)


def _beside(target: Path) -> Path:
    return target.with_name(f".curemodel-{secrets.token_hex(8)}")


def _refusal(path: PathLike, reason: str | Exception) -> DataError:
    if isinstance(reason, Exception):
        reason = (getattr(reason, "strerror", None) or "it is not a valid path").lower()
    return DataError(f"“{os.fspath(path)}” cannot be written: {reason}. Choose another name or folder.")
