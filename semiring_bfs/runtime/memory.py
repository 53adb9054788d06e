"""Refuse work that cannot fit in memory, before allocating for it.

A *pool* is anything that limits this process's memory: the host, a control group or a ulimit. What
is left in a pool is divided among the ranks that share it, and the tightest pool decides.
"""

import contextlib
import os
from collections import Counter
from collections.abc import Iterator, Mapping
from functools import cache

from ..foreign import Module
from . import cgroups, forks, system

#: A request of up to this many bytes, over all ranks of the host, is granted without a check.
NOT_WORTH_ASKING = 1 << 26

# For each pool, how many processes are allocating from it at the same pace as this one.
_peers: Counter[str] = Counter()


def pools() -> dict[str, int]:
    """The bytes left in each pool of this process, by the pool's name."""
    psutil = _psutil()
    free = {"host": psutil.virtual_memory().available, **cgroups.free_memory()}
    for field, most in system.memory_limits().items():
        free[f"{field} of {os.getpid()}"] = most - getattr(psutil.Process().memory_info(), field, 0)
    return {pool: max(left, 0) for pool, left in free.items()}


@cache
def _psutil() -> Module:
    """Small work never needs psutil. A fork must not see its import half done."""
    with forks.compiling:
        import psutil
    return psutil


def available() -> int:
    """The bytes that this process could still allocate."""
    return min(left // max(_peers[pool], 1) for pool, left in pools().items())


def require(nbytes: int, what: str) -> None:
    """Raise MemoryError unless `nbytes` more can be allocated for `what`."""
    if nbytes * max(_peers["host"], 1) > NOT_WORTH_ASKING and nbytes > (free := available()):
        whose = f" to each of the host's {_peers['host']} ranks" * (_peers["host"] > 1)
        raise refusal(what, nbytes, free, whose)


def refusal(what: str, nbytes: int, free: int, ending: str = "") -> MemoryError:
    """The error for `what`, which needs `nbytes`. Its message goes on with `ending`."""
    needed, available = format_bytes(nbytes), format_bytes(free)
    return MemoryError(f"{what} needs {needed}; {available} is available{ending}")


@contextlib.contextmanager
def advising(advice: str) -> Iterator[None]:
    """Add a sentence to any MemoryError that the ``with`` block raises."""
    try:
        yield
    except MemoryError as error:
        raise MemoryError(f"{error}. {advice}") from error


@contextlib.contextmanager
def shared_with(peers: Mapping[str, int]) -> Iterator[None]:
    """A context for work in which peers[pool] processes each take an equal share of that pool."""
    _peers.update(peers)
    try:
        yield
    finally:
        _peers.subtract(peers)


def format_bytes(nbytes: float) -> str:
    """A size as people write it: '512 B', '1.5 GiB'."""
    if nbytes < 1024:
        return f"{nbytes:.0f} B"
    for unit in ("KiB", "MiB", "GiB", "TiB", "PiB", "EiB"):  # noqa: B007
        nbytes /= 1024
        if nbytes < 1024:
            break
    return f"{nbytes:,.1f} {unit}"
