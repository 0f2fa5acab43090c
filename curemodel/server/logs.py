"""The audit log, and keeping patients' data out of the ordinary one."""

import json
import logging
import os
import sys
import threading
import traceback
from contextlib import nullcontext, suppress
from datetime import UTC, datetime
from functools import cache
from pathlib import Path
from typing import Any

from curemodel.errors import CureModelError
from curemodel.settings import SettingError
from curemodel.workers.pool import WorkerError

FAULT = (
    "Something went wrong in the app itself. Your data and earlier results are safe. "
    "Try again, and tell the app's administrator if it happens again."
)
# These speak only of the installation, never of the data.
_SAFE = SettingError | WorkerError
_lock = threading.Lock()


def write_audit(path: Path | None, user: str, action: str, **details: str | int) -> None:
    """Append one line of JSON to the file, or to standard output. A failure stops the action."""
    now = datetime.now(UTC).isoformat(timespec="seconds")
    line = json.dumps({"time": now, "user": user, "action": action, **details}) + "\n"
    try:
        append_to_audit(path, line)
    except SettingError as error:
        log_fault(error)
        raise


def append_to_audit(path: Path | None, text: str) -> None:
    try:
        # Opened anew each time, so that the file can be rotated under a running server.
        with _lock, path.open("a", encoding="utf-8") if path else nullcontext(sys.stdout) as file:
            file.write(text)
            file.flush()
    except OSError as error:
        raise SettingError(
            f"The audit log {path or 'on standard output'} cannot be written: {error.strerror}. "
            "The administrator must set CUREMODEL_AUDIT_LOG to a file that the app may write."
        ) from None


def explained(error: Exception) -> str:
    """What to tell the analyst of an error. One that they cannot mend is also logged."""
    if isinstance(error, WorkerError) or not isinstance(error, CureModelError):
        log_fault(error)
    if isinstance(error, MemoryError):
        return "The server ran out of memory. Try again later, or with a smaller cohort."
    return (str(error) if isinstance(error, CureModelError) else "") or FAULT


def log_fault(error: BaseException) -> None:
    """Tell the administrator of an error that the analyst cannot mend."""
    text = error if isinstance(error, _SAFE) else f"unexpected error.\n{_without_message(error)}"
    with suppress(OSError):
        print(f"curemodel: {text}", file=sys.stderr, flush=True)


@cache
def withhold_error_messages() -> None:
    """Have every logger, Streamlit's included, leave out exceptions' messages."""
    make_record = logging.getLogRecordFactory()

    def make_safe_record(*arguments: Any, **keywords: Any) -> logging.LogRecord:
        record = make_record(*arguments, **keywords)
        if record.exc_info and record.exc_info[1]:
            record.exc_text, record.exc_info = _without_message(record.exc_info[1]), None
        if isinstance(record.msg, BaseException):
            record.msg = type(record.msg).__name__
        if isinstance(record.args, tuple):
            record.args = tuple(type(x).__name__ if isinstance(x, BaseException) else x for x in record.args)
        return record

    logging.setLogRecordFactory(make_safe_record)


def _without_message(error: BaseException) -> str:
    """The frames and the error's type. Its message often quotes a cell, so it is left out."""
    frames = "".join(traceback.format_tb(error.__traceback__)) + getattr(error, "worker_frames", "")
    message = f": {error}" if isinstance(error, _SAFE | ImportError) else " (message withheld)"
    if isinstance(error, OSError) and error.errno:
        message = f": {os.strerror(error.errno)}"
    return f"{frames}{type(error).__name__}{message}"
