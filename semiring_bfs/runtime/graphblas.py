"""Start python-graphblas late, and run it on a chosen number of threads."""

import contextlib
import os
import sys
import threading
from collections.abc import Iterator
from typing import Any

_local = threading.local()
_starting = threading.Lock()
_forked_from_openmp = False


def _after_fork() -> None:
    global _forked_from_openmp, _starting
    _forked_from_openmp, _starting = "graphblas.core" in sys.modules, threading.Lock()


os.register_at_fork(after_in_child=_after_fork)


def start() -> Any:
    """The `graphblas` module, initialised. Its lazy set-up is not thread-safe, hence the lock."""
    with _starting:
        import graphblas

        graphblas.Matrix, graphblas.ss.Context, graphblas.semiring.ss.min_secondi  # noqa: B018
    return graphblas


@contextlib.contextmanager
def threads(count: int) -> Iterator[None]:
    """Limit the GraphBLAS calls of this thread alone.

    A forked child gets one thread, because OpenMP would wait for workers that it did not inherit.
    """
    if not hasattr(_local, "context"):
        _local.context, _local.engaged = start().ss.Context(engage=False), False
    if _local.engaged:  # The outer limit holds.
        yield
        return
    _local.context["nthreads"] = 1 if _forked_from_openmp else count
    _local.engaged = True
    try:
        with _local.context:
            yield
    finally:
        _local.engaged = False
