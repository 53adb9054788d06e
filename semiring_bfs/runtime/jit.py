"""Compile kernels with Numba on first use, and keep them on disk where that is possible."""

import contextlib
import hashlib
import resource
from collections.abc import Callable
from pathlib import Path

import numba
from numba.core import caching
from numba.core.runtime import rtsys

from ..foreign import Kernel, NumbaContext, NumbaType
from . import memory
from .stamp import stamp

# Without Numba's runtime a kernel cannot allocate, and counts no references in its loops.
_OPTIONS = {"_nrt": False, "nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
# LLVM aborts the process if it cannot allocate.
_ROOM_FOR_LLVM = memory.NOT_WORTH_ASKING + 1


def kernel(function: Callable[..., object]) -> Kernel:
    """Compile a function that Python calls. It runs without the GIL and checks nothing."""
    if numba.config.DISABLE_JIT:
        return _refuse
    dispatcher = numba.njit(**_OPTIONS)(function)
    with contextlib.suppress(RuntimeError, OSError):  # No writable folder: compile in memory.
        dispatcher._cache = _Cache(function)  # noqa: SLF001
    return dispatcher


def helper(function: Callable[..., object]) -> Kernel:
    """Compile a function that only kernels call, and inline it into them."""
    return numba.njit(forceinline=True, no_cpython_wrapper=True, **_OPTIONS)(function)


def _refuse(*_: object) -> None:
    raise ValueError("NUMBA_DISABLE_JIT is set, but our kernels run only when compiled; unset it")


class _Cache(caching.FunctionCache):
    """Numba's disk cache, with one index file per signature and processor.

    Numba numbers the entries of a shared index, so two ranks that compile different signatures
    at once can claim the same number and later load each other's code. It also misses changes to
    helpers in other files, so here the stamp covers every file that the kernel's imports reach.
    """

    def __init__(self, function: Callable[..., object]) -> None:
        super().__init__(function)
        # Taken now: a file that is edited after its import is not what gets compiled.
        self._stamp = stamp(Path(function.__code__.co_filename))

    def _select(self, signature: NumbaType, codegen: NumbaContext) -> None:
        key = hashlib.sha256(repr((signature, codegen.magic_tuple())).encode()).hexdigest()[:16]
        self._cache_file = caching.IndexDataCacheFile(
            self._cache_path, f"{self._impl.filename_base}.{key}", self._stamp
        )

    def load_overload(self, signature: NumbaType, context: NumbaContext) -> object:
        if resource.getrlimit(resource.RLIMIT_AS)[0] != resource.RLIM_INFINITY:
            memory.require(_ROOM_FOR_LLVM, "loading a compiled kernel")
        self._select(signature, context.codegen())
        try:
            # Numba would first import its whole library of functions, which takes half a second
            # and which compiled code does not need.
            rtsys.initialize(context)
            return self._load_overload(signature, context)
        except Exception:  # A damaged or unreadable entry is a miss.
            return None

    def save_overload(self, signature: NumbaType, compiled: Kernel) -> None:
        self._select(compiled.signature.args, compiled.codegen)
        with contextlib.suppress(OSError):  # A full disk costs only the next start-up.
            self._cache_file.flush()
            super().save_overload(signature, compiled)
