"""All that differs between Linux, macOS and Windows. No other module asks which one it runs on.

The command line imports this module before it parses its flags, so its imports must stay light.
"""

import contextlib
import errno
import os
import signal
import stat
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path

if sys.platform != "win32":
    import resource

#: Where Linux describes this process and its control groups. Other systems have no such folder.
PROC = Path("/proc/self") if sys.platform == "linux" else None
_FORKED_WITHOUT_EXEC = 0x40  # Linux's PF_FORKNOEXEC.
_SEM_NOGPFAULTERRORBOX = 0x2  # Windows's error mode that shows no dialog after a crash.


def at_fork(**handlers: Callable[[], object]) -> None:
    """`os.register_at_fork`. Windows cannot fork, so there is nothing to register."""
    if sys.platform != "win32":
        os.register_at_fork(**handlers)


def restart_with(variables: dict[str, str]) -> None:
    """Run this process's command afresh with more variables set. Windows cannot, and goes on."""
    if sys.platform != "win32":
        os.execve(sys.executable, sys.orig_argv, os.environ | variables)


def is_forked() -> bool:
    """Whether this process was forked from another, even if that was before this import."""
    if PROC:
        with contextlib.suppress(OSError):
            flags = (PROC / "stat").read_bytes().rpartition(b")")[2].split()[6]
            return bool(int(flags) & _FORKED_WITHOUT_EXEC)
    module = sys.modules.get("multiprocessing")
    is_child = module is not None and module.parent_process() is not None
    return is_child and sys.modules["multiprocessing"].get_start_method() != "spawn"


def usable_cores() -> set[int]:
    """The cores that this process may run on. macOS has no affinity masks."""
    if hasattr(os, "sched_getaffinity"):
        return os.sched_getaffinity(0)
    return _cores_at_start()


@cache
def _cores_at_start() -> set[int]:
    """The usable cores on a system without `sched_getaffinity`, as of the first call."""
    count = os.cpu_count() or 1
    # Windows's affinity mask describes a single group of at most 64 cores.
    if sys.platform == "win32" and count <= 64:
        import psutil

        return set(psutil.Process().cpu_affinity())
    return set(range(count))


def yield_address() -> int:
    """The address of the C function, without arguments, that offers the core to another thread."""
    import ctypes

    if sys.platform == "win32":
        function = ctypes.windll.kernel32.SwitchToThread
    else:
        function = ctypes.CDLL(None).sched_yield
    return ctypes.cast(function, ctypes.c_void_p).value or 0


def cache_folder(application: str) -> Path:
    """The folder in which the system's conventions let this user keep an application's caches."""
    home = Path(os.path.expanduser("~"))
    if sys.platform == "win32":
        return Path(os.environ.get("LOCALAPPDATA") or home / "AppData/Local", application, "Cache")
    if sys.platform == "darwin":
        return home / "Library/Caches" / application
    return Path(os.environ.get("XDG_CACHE_HOME") or home / ".cache", application)


def memory_limits() -> dict[str, int]:
    """The bytes that `ulimit -v` and `-d` allow, keyed by the `memory_info` field that each limits.

    The fields are psutil's. macOS holds the whole address space to both limits. Windows has
    neither.
    """
    if sys.platform == "win32":
        return {}
    data = "vms" if sys.platform == "darwin" else "data"
    limits: dict[str, int] = {}
    for limit, field in (resource.RLIMIT_AS, "vms"), (resource.RLIMIT_DATA, data):
        if (most := resource.getrlimit(limit)[0]) != resource.RLIM_INFINITY:
            limits[field] = min(most, limits.get(field, most))
    return limits


def confine(nbytes: int) -> None:
    """Let this process allocate only `nbytes` more, and crash without a core file or a dialog.

    Windows needs no limit: it never overcommits, so an allocation that cannot be met fails at once.
    """
    if sys.platform == "win32":
        import ctypes

        ctypes.windll.kernel32.SetErrorMode(_SEM_NOGPFAULTERRORBOX)
    else:
        import psutil

        with contextlib.suppress(ValueError, OSError):  # A lower limit may be in force.
            most = psutil.Process().memory_info().vms + nbytes
            resource.setrlimit(resource.RLIMIT_AS, (most, most))
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))


def hold_interrupts(held: bool) -> None:
    """Block Ctrl-C (SIGINT) in this thread, or unblock it. Windows has no signal masks."""
    if sys.platform != "win32":
        signal.pthread_sigmask(signal.SIG_BLOCK if held else signal.SIG_UNBLOCK, {signal.SIGINT})


def is_closed_pipe(error: BaseException) -> bool:
    """Whether a write failed because its reader has gone. Windows reports that as EINVAL."""
    if isinstance(error, BrokenPipeError):
        return True
    invalid = isinstance(error, OSError) and error.errno == errno.EINVAL and not error.filename
    return invalid and sys.platform == "win32"


def errors_reach_terminal_through(pid: int) -> bool:
    """Whether our standard error is a pipe, and that of process `pid` is a terminal.

    Only Linux can tell. Elsewhere the answer is False.
    """
    try:
        theirs = os.readlink(PROC.parent / f"{pid}/fd/2") if PROC else ""
        return theirs.startswith(("/dev/pts/", "/dev/tty")) and stat.S_ISFIFO(os.fstat(2).st_mode)
    except OSError:
        return False
