"""Compiling row formulas with numba, and keeping the machine code between runs."""

import hashlib
import os
import shutil
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from types import FunctionType
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Function = TypeVar("Function", bound=Callable[..., Any])

# Division by zero and overflow give inf or NaN, which the optimiser treats as a step too far.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "fastmath": {"contract"}, "no_cfunc_wrapper": True}
_INTERNAL = _OPTIONS | {"no_cpython_wrapper": True}
INLINED: Any = _INTERNAL | {"forceinline": True}


def formula(function: Function) -> Function:
    """Mark a function of single numbers that only compiled code calls."""
    return cast(Function, numba.njit(**_INTERNAL)(function))


def inlined(function: Function) -> Function:
    """Mark a short formula to be merged into its callers, so that unused derivatives cost nothing."""
    return cast(Function, numba.njit(**INLINED)(function))


def kernel(function: Function, **options: Any) -> Function:
    """Mark a loop over rows that Python calls. It compiles on first use and is then read from disk."""
    previous = numba.config.CACHE_DIR  # type: ignore[attr-defined]
    numba.config.CACHE_DIR = str(_cache_folder())  # type: ignore[attr-defined]
    try:
        return cast(Function, numba.njit(cache=True, nogil=True, **_OPTIONS | options)(function))
    finally:
        numba.config.CACHE_DIR = previous  # type: ignore[attr-defined]


def specialise(loop: Callable[..., Any], name: str, **constants: Any) -> Callable[..., Any]:
    """Make a kernel of `loop` with some of its global names replaced.

    A closure would be plainer, but numba cannot find a closure over compiled functions in its cache.
    """
    copy = FunctionType(loop.__code__, loop.__globals__ | constants, name)
    copy.__qualname__ = name
    return kernel(copy)


@cache
def _cache_folder() -> Path:
    """A writable folder named after the formulas' source: numba itself notices edits to one file only."""
    sources = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
    version = hashlib.sha256(sources + numba.__version__.encode()).hexdigest()[:16]
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
    wanted = Path(os.environ.get("CUREMODEL_CACHE_DIR") or Path(user_cache, "curemodel"), version)
    try:
        wanted.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=wanted).close()
    except OSError:
        return _writable_copy(wanted)
    return wanted


def _writable_copy(folder: Path) -> Path:
    copy = Path(tempfile.mkdtemp(prefix="curemodel-"), folder.name)
    if os.path.isdir(folder):  # noqa: PTH112 (Path.is_dir raises where a parent is closed to us)
        shutil.copytree(folder, copy, copy_function=shutil.copyfile)
        for path in [copy, *copy.rglob("*")]:
            path.chmod(0o700)
    # Worker processes started from here share the copy.
    os.environ["CUREMODEL_CACHE_DIR"] = str(copy.parent)
    return copy
