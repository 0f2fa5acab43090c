"""Tasks for the runners' tests. Files in a folder stand in for signals between processes."""

import os
import signal
import time
from pathlib import Path

import numpy as np

from curemodel.errors import DataError
from curemodel.workers import tasks
from curemodel.workers.runner import as_runner


class Counted:
    """Leaves a line with the process's id in a file each time that it is unpickled."""

    def __init__(self, path):
        self.path = path

    def __setstate__(self, state):
        self.__dict__ = state
        with self.path.open("a") as file:
            file.write(f"{os.getpid()}\n")


class Unpicklable(Exception):
    def __init__(self, first, second):
        super().__init__(f"{first} and {second}")


def power(base, exponent):
    print("a task may print")
    return base**exponent


def process_id(shared, item):
    time.sleep(0.01)
    return os.getpid()


def meet(folder, count):
    """Return only when `count` processes are here at once."""
    (folder / str(os.getpid())).touch()
    while len(list(folder.iterdir())) < count:
        time.sleep(0.01)
    return os.getpid()


def steps_held(folder, count):
    meet(folder, count)
    return len(tasks._held)


def environment(name, item):
    return os.environ[name]


def nested(shared, item):
    return set(as_runner(None).map(process_id, None, range(3), label="inner")) == {os.getpid()}


def refuse(bad, item):
    if item == bad:
        raise DataError(f"Row {item} is wrong.")
    return item


def raise_unpicklable(shared, item):
    raise Unpicklable("this", "that")


def resampled_mean(shared, seed):
    """A bootstrap replicate. Whoever first takes replicate 7 is killed, if `marker` is a path."""
    values, marker = shared
    if seed == 7 and marker and not marker.exists():
        marker.write_text(str(os.getpid()))
        die(None, None)
    return np.random.default_rng(seed).choice(values, len(values)).mean()


def die(shared, item):
    os.kill(os.getpid(), signal.SIGKILL)


def until_released(folder, name):
    """Announce itself, then wait for a file called `name`.go."""
    Path(folder, f"{name}.started").write_text(str(os.getpid()))
    while not Path(folder, f"{name}.go").exists():
        time.sleep(0.01)
    return name
