"""Refuse work that cannot fit, before allocating for it."""

import contextlib
from pathlib import Path

import psutil

_NOT_WORTH_ASKING = 1 << 26


def available() -> int:
    """The bytes that this process could still allocate, within its container's limit too."""
    free = psutil.virtual_memory().available
    with contextlib.suppress(OSError, ValueError):  # No control group, or no limit in it.
        limit = int(Path("/sys/fs/cgroup/memory.max").read_text())
        free = min(free, limit - psutil.Process().memory_info().rss)
    return max(free, 0)


def require(nbytes: int, what: str) -> None:
    """Raise MemoryError unless `nbytes` more can be allocated for `what`."""
    if nbytes > _NOT_WORTH_ASKING and nbytes > (free := available()):
        raise MemoryError(f"{what} needs {format_bytes(nbytes)}; {format_bytes(free)} is available")


def format_bytes(nbytes: float) -> str:
    """A size as people write it: '512 B', '1.5 GiB'."""
    if nbytes < 1024:
        return f"{nbytes:.0f} B"
    for unit in ("KiB", "MiB", "GiB", "TiB", "PiB", "EiB"):  # noqa: B007
        nbytes /= 1024
        if nbytes < 1024:
            break
    return f"{nbytes:,.1f} {unit}"
