"""Compiling row formulas with numba, and keeping the machine code between runs."""

import hashlib
import os
import pickle
import shutil
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import FunctionType
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import caching, serialize
from numba.core.runtime import rtsys
from numpy.typing import NDArray

from curemodel.settings import cache_folder, move_cache_folder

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
    dispatcher = numba.njit(nogil=True, **_OPTIONS | options)(function)
    dispatcher._cache = _Cache(function)  # As `cache=True` would, but with our class.
    return cast(Function, dispatcher)


def specialise(loop: Callable[..., Any], name: str, **constants: Any) -> Callable[..., Any]:
    """Make a kernel of `loop` with some of its global names replaced.

    A closure would be plainer, but numba cannot find a closure over compiled functions in its cache.
    """
    copy = FunctionType(loop.__code__, loop.__globals__ | constants, name)
    copy.__qualname__ = name
    return kernel(copy)


class _Checksummed(caching.CompileResultCacheImpl):
    """Damage inside machine code would not be an error, but a crash or a wrong number."""

    def reduce(self, compiled: Any) -> tuple[bytes, bytes]:
        content = serialize.dumps(super().reduce(compiled))
        return hashlib.sha256(content).digest(), content

    def rebuild(self, context: Any, payload: tuple[bytes, bytes]) -> Any:
        checksum, content = payload
        if hashlib.sha256(content).digest() != checksum:
            raise ValueError("The compiled code is damaged.")
        return super().rebuild(context, pickle.loads(content))


class _Cache(caching.FunctionCache):
    """numba's cache in our folder. What cannot be read or written only costs the time to compile it."""

    _impl_class = _Checksummed

    def __init__(self, function: Callable[..., Any]) -> None:
        config: Any = numba.config
        previous, config.CACHE_DIR = config.CACHE_DIR, str(_cache_folder())
        try:
            super().__init__(function)
        finally:
            config.CACHE_DIR = previous

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            # numba would first load all that compiling needs, which takes longer than a small analysis.
            rtsys.initialize(context)
            return self._load_overload(signature, context)
        except Exception:  # Unpickling a damaged file can raise anything.
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        # The disk may be full, and a damaged index then still there.
        with suppress(Exception):
            super().save_overload(signature, compiled)


@cache
def _cache_folder() -> Path:
    """A writable folder named after the formulas' source: numba itself notices edits to one file only."""
    sources = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
    version = hashlib.sha256(sources + numba.__version__.encode()).hexdigest()[:16]
    wanted = cache_folder() / version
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
    move_cache_folder(copy.parent)
    return copy
