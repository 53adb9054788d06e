"""Vector instructions on the next eight entries of a weighted row, and the bits of a distance.

Each function reads or writes all eight lanes, at any alignment, so its caller must have room for
them. Floats that are not negative have the same order as their bits have as integers. Kernels
compare distances in that form, because a choice between integers compiles without a branch.
"""

from ..foreign import Builder, LLVMValue
from .intrinsics import emits, ir, llvm, types

EIGHT = 8


@emits(lambda value: types.int64(types.float64))
def bits_of(builder: Builder, value: LLVMValue) -> LLVMValue:
    """The bits of a float64, as an integer."""
    return builder.bitcast(value, llvm.I64)


@emits(lambda bits: types.float64(types.int64))
def float_of(builder: Builder, bits: LLVMValue) -> LLVMValue:
    """The float64 that has these bits."""
    return builder.bitcast(bits, ir.DoubleType())


@emits(lambda condition, one, other: types.int64(types.boolean, types.int64, types.int64))
def either(builder: Builder, condition: LLVMValue, one: LLVMValue, other: LLVMValue) -> LLVMValue:
    """`one if condition else other`, where the condition is too irregular for a branch."""
    chosen = builder.select(condition, one, other)
    chosen.set_metadata("unpredictable", builder.module.add_metadata([]))
    return chosen


@emits(lambda target, source: types.void(target, source))
def copy_eight(builder: Builder, target: LLVMValue, source: LLVMValue) -> None:
    """target[k] = source[k], for two pointers of one type."""
    builder.store(builder.load(_eight(builder, source), align=1), _eight(builder, target), 1)


@emits(lambda target, value: types.void(target, target.dtype))
def fill_eight(builder: Builder, target: LLVMValue, value: LLVMValue) -> None:
    """target[k] = value."""
    builder.store(llvm.repeated(builder, value, EIGHT), _eight(builder, target), 1)


@emits(lambda target, weights, addend: types.void(target, weights, types.float64))
def add_eight(builder: Builder, target: LLVMValue, weights: LLVMValue, addend: LLVMValue) -> None:
    """target[k] = the bits of the float64 addend + weights[k]."""
    _store(builder, target, _sums(builder, weights, addend))


@emits(
    lambda sums, marks, weights, *_: types.void(
        sums, marks, weights, types.float64, *[marks.dtype] * 2
    )
)
def offer_eight(
    builder: Builder,
    sums: LLVMValue,
    marks: LLVMValue,
    weights: LLVMValue,
    addend: LLVMValue,
    mark: LLVMValue,
    if_flat: LLVMValue,
) -> None:
    """`add_eight` into `sums`; and marks[k] = `if_flat` if sum k equals `addend`, else `mark`."""
    addends, usual, flat = (llvm.repeated(builder, x, EIGHT) for x in (addend, mark, if_flat))
    _store(builder, sums, totals := _sums(builder, weights, addend))
    _store(builder, marks, builder.select(builder.fcmp_ordered("==", totals, addends), flat, usual))


@emits(lambda weights, addend, bound: types.int64(weights, types.float64, types.float64))
def count_within(
    builder: Builder, weights: LLVMValue, addend: LLVMValue, bound: LLVMValue
) -> LLVMValue:
    """How many lanes come before the first one in which addend + weights[k] > bound."""
    bounds = llvm.repeated(builder, bound, EIGHT)
    beyond = builder.bitcast(
        builder.fcmp_ordered(">", _sums(builder, weights, addend), bounds), llvm.I8
    )
    return builder.cttz(
        builder.or_(builder.zext(beyond, llvm.I64), llvm.I64(1 << EIGHT)), llvm.I1(1)
    )


def _sums(builder: Builder, weights: LLVMValue, addend: LLVMValue) -> LLVMValue:
    items = builder.load(_eight(builder, weights), align=1)
    if not isinstance(items.type.element, ir.DoubleType):
        items = builder.fpext(items, ir.VectorType(ir.DoubleType(), EIGHT))
    return builder.fadd(llvm.repeated(builder, addend, EIGHT), items)


def _eight(builder: Builder, pointer: LLVMValue) -> LLVMValue:
    return builder.bitcast(pointer, ir.VectorType(pointer.type.pointee, EIGHT).as_pointer())


def _store(builder: Builder, pointer: LLVMValue, items: LLVMValue) -> None:
    """Store the bits of eight items."""
    address = _eight(builder, pointer)
    builder.store(builder.bitcast(items, address.type.pointee), address, 1)
