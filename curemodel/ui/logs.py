"""The audit log, and keeping patients' data out of the ordinary one."""

import json
import logging
import sys
import threading
import traceback
from datetime import UTC, datetime
from functools import cache
from pathlib import Path
from typing import Any

from curemodel.settings import SettingError
from curemodel.workers.pool import WorkerError

_lock = threading.Lock()


def write_audit(path: Path | None, user: str, action: str, **details: str | int) -> None:
    """Append one line of JSON to the file, or to standard output. A failure stops the action."""
    now = datetime.now(UTC).isoformat(timespec="seconds")
    line = json.dumps({"time": now, "user": user, "action": action, **details}) + "\n"
    with _lock:
        if path is None:
            print(line, end="", flush=True)
        else:
            append_to_audit(path, line)


def append_to_audit(path: Path, text: str) -> None:
    # Opened anew each time, so that the file can be rotated under a running server.
    try:
        with path.open("a", encoding="utf-8") as file:
            file.write(text)
    except OSError as error:
        raise SettingError(
            f"The audit log {path} cannot be written: {error.strerror}. "
            "The administrator must set CUREMODEL_AUDIT_LOG to a file that the app may write."
        ) from None


def log_fault(error: BaseException) -> None:
    """Tell the administrator of an error that the analyst cannot mend."""
    # These two speak only of the installation, never of the data.
    safe = isinstance(error, SettingError | WorkerError)
    text = error if safe else f"unexpected error.\n{_without_message(error)}"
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
    message = f": {error}" if isinstance(error, ImportError) else " (message withheld)"
    return f"{frames}{type(error).__name__}{message}"
