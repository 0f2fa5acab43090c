"""The cohorts that tests read: our simulated ones, and other people's, which stay in ../shared/data."""

from pathlib import Path

import pytest

_ROOT = Path(__file__).resolve().parents[1]
_OURS = (_ROOT / "tests" / "simulated", _ROOT / "benchmarks")
_THEIRS = _ROOT.parent / "shared" / "data"


def shared_file(name):
    """Return the file's path, or skip the test if it is someone else's and is absent."""
    for folder in (*_OURS, _THEIRS):
        if (folder / name).exists():
            return folder / name
    return pytest.skip(f"../shared/data/{name} is absent")


def found(name):
    return next((x / name for x in (*_OURS, _THEIRS) if (x / name).exists()), None)
