"""A local worker's main loop: pickled requests on standard input, replies on standard output."""

import gc
import os
import pickle
import queue
import sys
import threading
from typing import Any, BinaryIO

from curemodel.workers import tasks
from curemodel.workers.memory import forbid_core_dumps, trim_heap


def main() -> None:
    forbid_core_dumps()
    replies = os.fdopen(os.dup(1), "wb")
    # Whatever a task prints must not get between the replies.
    os.dup2(2, 1)
    requests: queue.SimpleQueue[Any] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(sys.stdin.buffer, requests), daemon=True).start()
    while True:
        _answer(replies, *requests.get())


def _listen(source: BinaryIO, requests: queue.SimpleQueue[Any]) -> None:
    """Read in a thread of its own, so that the worker ends with its parent even in mid-task."""
    try:
        while True:
            requests.put(pickle.load(source))
    finally:
        os._exit(0)


def _answer(replies: BinaryIO, key: str, payload: bytes | None, item: bytes | None) -> None:
    if item is None:
        tasks.drop(key)
        gc.collect(1)
        trim_heap()
        return
    if payload is not None:
        tasks.load(key, payload)
    try:
        pickle.dump(tasks.execute(key, item), replies)
        replies.flush()
    except BrokenPipeError:
        os._exit(0)
