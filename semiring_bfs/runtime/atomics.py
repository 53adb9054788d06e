"""How threads inside one compiled call hand work to each other, through 64-bit words.

What a thread wrote before it changed a word is seen by whoever reads the change.
"""

import platform

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from ..foreign import Builder, LLVMValue, NumbaContext, NumbaType
from .intrinsics import I32, I64, Intrinsic, Values, call
from .jit import helper

# Some 40 µs. To yield sooner would give a busy core away at every level, for milliseconds.
_SPINS = 2000


@intrinsic
def load(_: object, word: NumbaType) -> Intrinsic:
    def emit(context: NumbaContext, builder: Builder, _: object, arguments: Values) -> LLVMValue:
        return builder.load_atomic(arguments[0], "acquire", 8)

    return types.int64(word), emit


@intrinsic
def store(_: object, word: NumbaType, value: NumbaType) -> Intrinsic:
    def emit(context: NumbaContext, builder: Builder, _: object, arguments: Values) -> None:
        builder.store_atomic(arguments[1], arguments[0], "release", 8)

    return types.void(word, types.int64), emit


@intrinsic
def count_in(_: object, word: NumbaType) -> Intrinsic:
    """Add one, and return the new count."""

    def emit(context: NumbaContext, builder: Builder, _: object, arguments: Values) -> LLVMValue:
        return builder.add(builder.atomic_rmw("add", arguments[0], I64(1), "acq_rel"), I64(1))

    return types.int64(word), emit


@intrinsic
def claim(_: object, word: NumbaType, value: NumbaType) -> Intrinsic:
    """If the word holds `value`, add one. Returns whether this thread did."""

    def emit(context: NumbaContext, builder: Builder, _: object, arguments: Values) -> LLVMValue:
        after = builder.add(arguments[1], I64(1))
        return builder.extract_value(builder.cmpxchg(*arguments, after, "acq_rel", "acquire"), 1)

    return types.boolean(word, types.int64), emit


@intrinsic
def _rest(_: object, long: NumbaType) -> Intrinsic:
    """Leave the core to its twin for a moment; or, if `long`, to any thread that waits."""

    def emit(context: NumbaContext, builder: Builder, _: object, arguments: Values) -> None:
        if platform.machine() == "x86_64":
            call(builder, "llvm.x86.sse2.pause", ir.VoidType())
        with builder.if_then(arguments[0]):
            call(builder, "sched_yield", I32)

    return types.void(types.boolean), emit


@helper
def wait_while(word: NumbaType, value: int) -> None:
    spins = 0
    while load(word) == value:
        spins += 1
        _rest(spins > _SPINS)
