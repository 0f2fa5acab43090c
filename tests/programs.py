"""Programs outside Python that some tests need."""

import os
import shutil

import pytest


def missing(name):
    """Skip the test, or fail it under CI, which installs everything."""
    (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{name} is not installed")


def program(name):
    path = os.pathsep.join([os.environ.get("PATH", ""), "/usr/sbin"])
    return shutil.which(name, path=path) or missing(name)
