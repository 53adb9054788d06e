"""Run serial, GIL-free kernels on plain threads.

Numba's own parallel layers either hang after a fork (OpenMP) or abort under concurrent callers
(workqueue). Threads that wait on a queue survive both.
"""

import os
import threading
from collections.abc import Callable
from itertools import pairwise
from queue import SimpleQueue
from typing import Any, TypeVar

T = TypeVar("T")

_idle: list[SimpleQueue] = []
_shares: dict[int, int] = {}
os.register_at_fork(after_in_child=_idle.clear)


def usable_cores() -> set[int]:
    """The cores that this process may run on."""
    if hasattr(os, "sched_getaffinity"):
        return os.sched_getaffinity(0)
    return set(range(os.cpu_count() or 1))


def default_threads() -> int:
    """One thread per usable core, or this rank's share of them once it has joined a grid."""
    return min([len(usable_cores()), *_shares.values()])


def share_cores(grid: object, threads: int | None) -> None:
    """Limit the default while a grid is open, because its other ranks use the same cores."""
    _shares.pop(id(grid), None)
    if threads:
        _shares[id(grid)] = threads


def in_parallel(task: Callable[[int], T], threads: int) -> list[T]:
    """Return [task(0), …, task(threads − 1)], computed at the same time."""
    if threads == 1:
        return [task(0)]
    replies: SimpleQueue = SimpleQueue()
    for part in range(1, threads):
        _worker().put((task, part, replies))
    results: list[Any] = [None] * threads
    results[0] = task(0)
    for _ in range(1, threads):
        part, results[part], error = replies.get()
        if error:
            raise error
    return results


def over_ranges(task: Callable[[int, int], T], size: int, threads: int) -> list[T]:
    """Return task(start, stop) for equal shares of range(size), computed at the same time."""
    if threads == 1:
        return [task(0, size)]
    ranges = list(pairwise(size * part // threads for part in range(threads + 1)))
    return in_parallel(lambda part: task(*ranges[part]), threads)


def worthwhile(threads: int, work: int) -> int:
    """How many of the threads a job of `work` items can keep busy."""
    return max(1, min(threads, work // WORK_PER_THREAD))


# Waking a thread takes about 50 µs, the time of some 50,000 edges.
WORK_PER_THREAD = 1 << 16


def _worker() -> SimpleQueue:
    try:
        return _idle.pop()
    except IndexError:
        inbox: SimpleQueue = SimpleQueue()
        threading.Thread(target=_serve, args=(inbox,), name="semiring_bfs", daemon=True).start()
        return inbox


def _serve(inbox: SimpleQueue) -> None:
    while True:
        task, part, replies = inbox.get()
        try:
            reply: tuple[int, Any, BaseException | None] = (part, task(part), None)
        except BaseException as error:
            reply = (part, None, error)
        del task  # It holds the caller's arrays.
        _idle.append(inbox)
        replies.put(reply)
        del reply
