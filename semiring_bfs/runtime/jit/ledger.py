"""Answer with NumPy until the time lost that way would have paid for the kernels.

This is the rule of ski rental. The ledger adds up the seconds that this process has spent in the
NumPy versions of its kernels. With those that the next step is expected to take:

    under LOAD_SECONDS       NumPy answers, unless a kernel has been loaded anyway
    under COMPILE_SECONDS    the kernels answer if they are all in the cache, and else NumPy
    from then on             the kernels answer, and are compiled where need be

Work whose kernels take several times as long to compile has that `price`, and its seconds count so
many times less towards compiling. So a process never takes much more than twice as long as if it
had known its whole future. Both versions give the same result, so the timing decides nothing but
the speed.
"""

from collections.abc import Callable
from contextvars import ContextVar
from dataclasses import dataclass
from time import perf_counter
from typing import Any, TypeVar

T = TypeVar("T")
#: Announces a step of so many seconds in NumPy. It does not return if the kernels take over.
Expect = Callable[[float], None]

# The measured times to import LLVM and load the kernels of one search, and to compile them.
LOAD_SECONDS, COMPILE_SECONDS = 0.06, 1.5


@dataclass
class Account:
    seconds_lost: float = 0.0
    #: The part of those that a price keeps from counting towards compiling.
    seconds_excused: float = 0.0
    #: Whether any kernel has been loaded, after which loading more takes next to no time.
    has_loaded: bool = False
    #: Whether the process uses kernels from now on, whatever it must compile.
    compiles: bool = False


account = Account()
#: While this is set, a kernel that is not in the cache raises `NotCached`. Workers inherit it.
cached_only = ContextVar("cached_only", default=False)


class NotCached(Exception):
    """The work under way needs a kernel that would have to be compiled."""


class _Answered(Exception):
    """The kernels have finished the work that NumPy began. The one argument is their result."""


def soonest(
    with_kernels: Callable[[], T],
    with_numpy: Callable[[Expect], T],
    seconds: float = 0.0,
    price: float = 1.0,
) -> T:
    """The result of one of two versions of the same work, chosen by the module's rule.

    `with_numpy` starts with a step of about `seconds`, and announces any further ones. If the
    kernels take over they start afresh, which costs a small part of what NumPy had spent. Either
    version may be abandoned midway, so neither may leave shared state half changed.
    """
    if account.compiles:
        return with_kernels()
    lost_before, started, has_tried = account.seconds_lost, perf_counter(), False
    excused_before = account.seconds_excused

    def book() -> None:
        """Add the time so far, less what calls nested in `with_numpy` have added for it."""
        spent = perf_counter() - started
        account.seconds_lost = max(account.seconds_lost, lost_before + spent)
        excused = excused_before + spent - spent / price
        account.seconds_excused = max(account.seconds_excused, excused)

    def expect(seconds: float) -> None:
        nonlocal has_tried
        book()
        counted = account.seconds_lost - account.seconds_excused + seconds / price
        if account.compiles or counted >= COMPILE_SECONDS:
            raise _Answered(_compiling(with_kernels))
        if not has_tried and (account.has_loaded or account.seconds_lost + seconds >= LOAD_SECONDS):
            has_tried = True
            _try_cached(with_kernels)

    try:
        expect(seconds)
        try:
            result = with_numpy(expect)
            book()
            return result
        except MemoryError:
            if account.compiles:  # The kernels have raised it.
                raise
    except _Answered as answered:
        return answered.args[0]
    return _compiling(with_kernels)  # The kernels need less memory.


def if_worthwhile(with_kernels: Callable[[], T], seconds: float) -> T | None:
    """The kernels' result; or None, if the caller should rather lose `seconds` without them."""

    def without(_: Expect) -> None:
        account.seconds_lost += seconds

    return soonest(with_kernels, without, seconds)


def _compiling(with_kernels: Callable[[], T]) -> T:
    account.compiles = True
    return with_kernels()


def _try_cached(with_kernels: Callable[[], Any]) -> None:
    token = cached_only.set(True)
    try:
        raise _Answered(with_kernels())
    except NotCached:
        pass
    finally:
        cached_only.reset(token)
