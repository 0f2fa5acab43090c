"""Fails unless this is the environment that `make test-newest` is for: `python -m tests.newest`.

A mirror that lags, or a constraint on pip, would otherwise let the tests pass on old versions.
"""

import platform
import sys
import tomllib
from importlib.metadata import version

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name
from packaging.version import Version

from tests.servers import ROOT

# Releases that the pinned environment cannot have, since it serves Python 3.11.
BEYOND_THE_PINS = {"python": "3.13", "numpy": "2.5"}


def least_versions():
    """Of Python and each declared dependency, none of which may be older than its pin."""
    declared = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    pins = map(Requirement, (ROOT / "requirements.txt").read_text().splitlines())
    pinned = {canonicalize_name(pin.name): str(pin.specifier).removeprefix("==") for pin in pins}
    names = [canonicalize_name(Requirement(line).name) for line in declared]
    return {name: pinned[name] for name in names} | BEYOND_THE_PINS


def main():
    least = least_versions()
    found = {name: platform.python_version() if name == "python" else version(name) for name in least}
    print(", ".join(f"{name} {found[name]}" for name in sorted(found)))
    old = [
        f"{name} is {found[name]}, and should be {least[name]} or later"
        for name in least
        if Version(found[name]) < Version(least[name])
    ]
    if old:
        sys.exit(f"This environment is not the newest: {'; '.join(old)}.")


if __name__ == "__main__":
    main()
