"""A cache line as one value inside a kernel: eight 64-bit integers, or eight floats.

LLVM keeps it in one AVX-512 register, or in several narrower ones. Lines take | & ^ or + * /.
"""

import operator
from collections.abc import Callable

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, overload, register_model
from numpy.typing import DTypeLike

from ..foreign import Builder, Kernel, LLVMValue, NumbaContext, NumbaType
from .intrinsics import I1, I8, I32, I64, Intrinsic, Values, call

LANES = 8


def zeros(count: int, dtype: DTypeLike) -> np.ndarray:
    """So many lines, each in one cache line, as a flat array."""
    spare = np.zeros(LANES * (count + 1), dtype)
    return spare[-spare.ctypes.data % 64 // 8 :][: LANES * count]


class Line(types.Type):
    def __init__(self, item: NumbaType) -> None:
        self.item = item
        super().__init__(f"Line({item})")


@register_model(Line)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: NumbaContext, kind: Line) -> None:
        item = manager.lookup(kind.item).get_value_type()
        super().__init__(manager, kind, ir.VectorType(item, LANES))


def _address(builder: Builder, pointer: LLVMValue, index: LLVMValue) -> LLVMValue:
    lines = builder.bitcast(pointer, ir.VectorType(pointer.type.pointee, LANES).as_pointer())
    return builder.gep(lines, [index])


@intrinsic
def line_at(_: object, pointer: NumbaType, index: NumbaType) -> Intrinsic:
    def emit(context: NumbaContext, builder: Builder, _: object, arguments: Values) -> LLVMValue:
        return builder.load(_address(builder, *arguments), align=8)

    return Line(pointer.dtype)(pointer, types.int64), emit


@intrinsic
def put_line(_: object, pointer: NumbaType, index: NumbaType, line: NumbaType) -> Intrinsic:
    def emit(context: NumbaContext, builder: Builder, _: object, arguments: Values) -> None:
        builder.store(arguments[2], _address(builder, *arguments[:2]), align=8)

    return types.void(pointer, types.int64, Line(pointer.dtype)), emit


@intrinsic
def filled(_: object, value: NumbaType) -> Intrinsic:
    """The value in every lane."""
    item = types.float64 if isinstance(value, types.Float) else types.int64

    def emit(context: NumbaContext, builder: Builder, _: object, arguments: Values) -> LLVMValue:
        blank = ir.VectorType(arguments[0].type, LANES)(ir.Undefined)
        single = builder.insert_element(blank, arguments[0], I32(0))
        return builder.shuffle_vector(single, single, ir.VectorType(I32, LANES)(None))

    return Line(item)(item), emit


@intrinsic
def nonzero(_: object, line: NumbaType) -> Intrinsic:
    """Bit k is set if lane k is not zero."""

    def emit(context: NumbaContext, builder: Builder, _: object, arguments: Values) -> LLVMValue:
        words = builder.bitcast(arguments[0], ir.VectorType(I64, LANES))
        flags = builder.icmp_signed("!=", words, words.type(None))
        return builder.zext(builder.bitcast(flags, I8), I64)

    return types.int64(line), emit


@intrinsic
def where(_: object, lanes: NumbaType, one: NumbaType, other: NumbaType) -> Intrinsic:
    """Lane k of `one` if bit k of `lanes` is set, and else of `other`."""

    def emit(context: NumbaContext, builder: Builder, _: object, arguments: Values) -> LLVMValue:
        flags = builder.bitcast(builder.trunc(arguments[0], I8), ir.VectorType(I1, LANES))
        return builder.select(flags, *arguments[1:])

    return one(types.int64, one, one), emit


@intrinsic
def total(_: object, line: NumbaType) -> Intrinsic:
    """The sum of the floats, or the number of the integers' set bits."""

    def emit(context: NumbaContext, builder: Builder, _: object, arguments: Values) -> LLVMValue:
        sums, add = arguments[0], builder.fadd
        if line.item == types.int64:
            sums, add = call(builder, "llvm.ctpop.v8i64", sums.type, sums), builder.add
        for step in 4, 2, 1:
            order = ir.VectorType(I32, LANES)([k ^ step for k in range(LANES)])
            sums = add(sums, builder.shuffle_vector(sums, sums, order))
        return builder.extract_element(sums, I32(0))

    return line.item(line), emit


def _define(op: Callable[..., object], instruction: str) -> None:
    @intrinsic
    def apply(_: object, one: NumbaType, other: NumbaType) -> Intrinsic:
        return one(one, one), lambda _, builder, __, both: getattr(builder, instruction)(*both)

    @overload(op, jit_options={"forceinline": True})
    def _(one, other) -> Kernel:  # type: ignore[no-untyped-def]  # noqa: ANN001
        return (lambda one, other: apply(one, other)) if isinstance(one, Line) else None


for _op, _instruction in {
    operator.or_: "or_",
    operator.and_: "and_",
    operator.xor: "xor",
    operator.add: "fadd",
    operator.mul: "fmul",
    operator.truediv: "fdiv",
}.items():
    _define(_op, _instruction)
