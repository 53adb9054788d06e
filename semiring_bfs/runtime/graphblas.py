"""Start python-graphblas only when it is needed, and run it on a chosen number of threads."""

import contextlib
import sys
import threading
import weakref
from collections.abc import Iterator
from importlib.util import find_spec
from types import ModuleType

from ..foreign import GbCollection
from . import forks, optional, system
from .threads import default_threads

# Each thread's GraphBLAS context, and whether the thread is inside it.
_local = threading.local()
# Whether GraphBLAS may have started OpenMP threads before this process was forked. OpenMP would
# wait for workers that the child did not inherit, so such a child must keep to one thread.
_forked_from_openmp = "graphblas.core" in sys.modules and system.is_forked()


def _after_fork() -> None:
    global _forked_from_openmp
    _forked_from_openmp = "graphblas.core" in sys.modules


system.at_fork(after_in_child=_after_fork)


def at_hand() -> bool:
    """Whether we may use python-graphblas although the caller has not asked for it.

    The library can be initialised only once. So we leave it alone if the program has imported it
    but not yet used it, because that program may be about to call `graphblas.init`.
    """
    if "graphblas" in sys.modules:
        return getattr(sys.modules["graphblas"], "backend", None) == "suitesparse"
    try:
        return find_spec("graphblas") is not None
    except ImportError:
        return False


def start() -> ModuleType:
    """Return `graphblas`, initialised. Its lazy set-up is not thread-safe, hence the lock."""
    with forks.exclusive:
        with optional.needing(
            "graphblas",
            "this needs python-graphblas, which is not installed; it has wheels up to "
            "Python 3.13. The fused engine searches without it",
        ):
            import graphblas
        if graphblas.backend not in (None, "suitesparse"):
            raise ImportError(
                f"this needs python-graphblas's backend 'suitesparse', not {graphblas.backend!r}. "
                "The fused engine searches without it"
            )
        # Reading these attributes runs the lazy set-up now, while the lock is held.
        graphblas.Matrix, graphblas.ss.Context, graphblas.semiring.ss.min_secondi  # noqa: B018
    return graphblas


def untied(x: GbCollection) -> GbCollection:
    """Return our own Matrix or Vector, whose memory is now freed with its last reference.

    python-graphblas ties each object into a cycle with its `ss`. One that has lived for a while
    would wait for a full garbage collection, which no amount of C memory brings on.
    """
    x.ss._parent = x.ss.config._parent = weakref.proxy(x)  # noqa: SLF001
    return x


@contextlib.contextmanager
def threads(count: int) -> Iterator[None]:
    """Limit the calling thread's GraphBLAS calls to `count` threads, or in a forked child to one.

    Other threads are not affected. GraphBLAS's OutOfMemory is raised as a MemoryError.
    """
    if not hasattr(_local, "context"):
        _local.context, _local.engaged = start().ss.Context(engage=False), False
    if _local.engaged:  # In a nested use, the outer limit holds.
        yield
        return
    _local.context["nthreads"] = 1 if _forked_from_openmp else count
    _local.engaged = True
    try:
        with _local.context:
            yield
    except sys.modules["graphblas"].exceptions.OutOfMemory as error:
        raise MemoryError("GraphBLAS ran out of memory") from error
    finally:
        _local.engaged = False


def threads_if(is_used: bool, count: int) -> contextlib.AbstractContextManager[None]:
    """`threads` if python-graphblas is used, and otherwise a context that leaves it alone."""
    return threads(count) if is_used else contextlib.nullcontext()


@contextlib.contextmanager
def reading(count: int | None = None) -> Iterator[None]:
    """The context for any use of a caller's Matrix or Vector, on at most `count` threads.

    It holds a lock, because even `nvals` rewrites an object that has pending edits.
    """
    with forks.exclusive:
        if at_hand():
            with threads(count or default_threads()):
                yield
            return
        if _forked_from_openmp:  # The vanilla backend has no contexts, so set the global limit.
            from suitesparse_graphblas import lib

            lib.GxB_Global_Option_set_INT32(lib.GxB_NTHREADS, 1)
        yield
