"""Atomic operations on 64-bit words, by which threads inside one compiled call hand work over.

x86 keeps stores in order, but ARM may reorder any two accesses to different addresses. So nothing
here relies on the processor. Each operation states the C++ memory order that it needs, and LLVM
emits the target's instructions for it: on ARM, load-acquire (LDAR) and store-release (STLR).

`store`, `count_in` and `claim` release, and `load`, `count_in` and `claim` acquire. So all that a
thread wrote before it changed a word, with plain stores too, is seen by any thread that reads the
change. Every `word`, `counter` or `flag` below is a pointer to an int64, as `raw` gives it.
"""

from ..foreign import Builder, LLVMValue, NumbaType
from .intrinsics import emits, ir, llvm, types
from .jit import helper, target

# A waiting thread spins this many times, some 40 µs, before it yields its core. To yield sooner
# would give a busy core away at every level, for milliseconds.
_SPINS = 2000


@emits(lambda word: types.int64(word))
def load(builder: Builder, word: LLVMValue) -> LLVMValue:
    """Read the word, with acquire order."""
    return builder.load_atomic(word, "acquire", 8)


@emits(lambda word, value: types.void(word, types.int64))
def store(builder: Builder, word: LLVMValue, value: LLVMValue) -> None:
    """Write the word, with release order."""
    builder.store_atomic(value, word, "release", 8)


@emits(lambda word: types.int64(word))
def peek(builder: Builder, word: LLVMValue) -> LLVMValue:
    """Read a word that another thread may be writing, with relaxed order."""
    return builder.load_atomic(word, "monotonic", 8)


@emits(lambda word, value: types.void(word, types.int64))
def poke(builder: Builder, word: LLVMValue, value: LLVMValue) -> None:
    """Write a word that other threads may `peek` at."""
    builder.store_atomic(value, word, "monotonic", 8)


@emits(lambda word: types.int64(word))
def count_in(builder: Builder, word: LLVMValue) -> LLVMValue:
    """Add one to the word and return the new count, as a thread does on arriving at a barrier."""
    return builder.add(builder.atomic_rmw("add", word, llvm.I64(1), "acq_rel"), llvm.I64(1))


@emits(lambda word, value: types.boolean(word, types.int64))
def claim(builder: Builder, word: LLVMValue, value: LLVMValue) -> LLVMValue:
    """Compare and swap: if the word holds `value`, add one. Returns whether this thread did so."""
    after = builder.add(value, llvm.I64(1))
    return builder.extract_value(builder.cmpxchg(word, value, after, "acq_rel", "acquire"), 1)


@emits(lambda counter: types.int64(counter))
def take_ticket(builder: Builder, counter: LLVMValue) -> LLVMValue:
    """Atomically return counter[0] and add one to it: how threads share out chunks of work.

    The order is relaxed, because a ticket hands over no data. Each number is still drawn only once.
    """
    return builder.atomic_rmw("add", counter, llvm.I64(1), "monotonic")


@emits(lambda: types.void())
def _pause(builder: Builder) -> None:
    """Idle for some tens of cycles, and leave the core's resources to its other hardware thread."""
    processor = target.processor().triple.partition("-")[0]
    if processor == "x86_64":
        llvm.call(builder, "llvm.x86.sse2.pause", ir.VoidType())
    elif processor in ("aarch64", "arm64"):
        # ARM's YIELD takes no time on a core without SMT. ISB waits for the pipeline to drain.
        llvm.call(builder, "llvm.aarch64.isb", ir.VoidType(), llvm.I32(15))


@emits(lambda: types.void())
def _yield(builder: Builder) -> None:
    """Offer the core to any thread that waits for one."""
    llvm.call(builder, target.YIELD, llvm.I32)


@helper
def wait_while(word: NumbaType, value: int) -> None:
    """Spin while the word holds `value`. The last load acquires what the word's writer released."""
    spins = 0
    while load(word) == value:
        spins += 1
        _pause()
        if spins > _SPINS:
            _yield()


@helper
def yield_unless(flag: NumbaType) -> bool:
    """Return whether another thread has set flag[0]. If none has, offer the core to others."""
    if load(flag):
        return True
    _yield()
    return False
