"""Vector operations for kernels, in LLVM's portable vector types. They come in two widths.

The first kind works on 64 consecutive items in memory, under a mask that is one word of a bitmap.
Such an operation reads all 64 items, and writes them all if it writes any. So those items must
exist, and no other thread may write to them.

The second kind works on a *line*: a cache line as one value, with eight 64-bit integers or floats,
or with sixteen 32-bit words. LLVM keeps a line in one AVX-512 register, or in several narrower
ones. Lines of integers take | & ^ + * and an unsigned >>, and lines of floats take + * /.
"""

import numpy as np
from numpy.typing import DTypeLike

from ..foreign import Builder, LLVMType, LLVMValue, NumbaType
from .intrinsics import emits, ir, llvm, types
from .jit.target import has_feature, processor

LANES = 8
#: The lanes of a line of 32-bit words.
WORDS = 16
_COMPRESS = "llvm.experimental.vector.compress"


def has_avx512() -> bool:
    """Without AVX-512, a masked gather or a compress takes longer than the loop that it spares."""
    return has_feature("avx512bw")


@emits(lambda: types.boolean())
def has_fast_masks(builder: Builder) -> LLVMValue:
    """`has_avx512` as a constant in a kernel."""
    return llvm.I1(has_avx512())


@emits(lambda: types.boolean())
def has_lane_shifts(builder: Builder) -> LLVMValue:
    """Whether each lane can shift by a count of its own, without which `copy_members` is slow."""
    return llvm.I1(has_feature("avx2") or processor().triple.startswith(("aarch64", "arm64")))


@emits(lambda pointer, mask, value: types.void(pointer, types.int64, pointer.dtype))
def add_where(builder: Builder, pointer: LLVMValue, mask: LLVMValue, value: LLVMValue) -> None:
    """pointer[k] += value, for each set bit k."""
    address = _lanes(builder, pointer)
    items = builder.load(address, align=1)
    sums = builder.add(items, llvm.repeated(builder, value))
    builder.store(builder.select(_flags(builder, mask), sums, items), address, 1)


@emits(
    lambda target, vertices, bitmap, mask, addend: types.int64(
        target, vertices, bitmap, types.int64, target.dtype
    )
)
def copy_members(
    builder: Builder,
    target: LLVMValue,
    vertices: LLVMValue,
    bitmap: LLVMValue,
    mask: LLVMValue,
    addend: LLVMValue,
) -> LLVMValue:
    """For each set bit k, target[k] = vertices[k] + addend if that vertex is in the bitmap, or −1.

    Returns the bits k that were members. The other vertices are not looked up.
    """
    words = builder.bitcast(bitmap, vertices.type)  # The bitmap in words as wide as the ids.
    emit = _gather_members if has_avx512() else _load_members
    return emit(builder, target, vertices, words, mask, addend)


def _gather_members(builder: Builder, *operands: LLVMValue) -> LLVMValue:
    """All 64 lanes at once, under mask registers."""
    target, vertices, words, mask, addend = operands
    ids, chosen = builder.load(_lanes(builder, vertices), align=1), _flags(builder, mask)
    item, into = ids.type.element, _lanes(builder, target)
    addresses = builder.gep(words, [_word_places(builder, ids)], source_etype=item)
    addresses.type = ir.VectorType(words.type, 64)
    gather = f"llvm.masked.gather.v64{item}.v64p0"
    loaded = llvm.call(builder, gather, ids.type, addresses, llvm.I32(4), chosen, ids.type(None))
    found = builder.icmp_signed("<", _bit_to_sign(builder, loaded, ids), ids.type(None))
    old = builder.load(into, align=1)
    new = builder.add(_resized(builder, ids, old.type), llvm.repeated(builder, addend))
    new = builder.select(found, new, old.type(-1))
    builder.store(builder.select(chosen, new, old), into, 1)
    return builder.bitcast(found, llvm.I64)


def _load_members(builder: Builder, *operands: LLVMValue) -> LLVMValue:
    """Eight lanes at a time, with one load for each. A lane that is not chosen reads words[0].

    NEON has no gather. That of AVX2 gains a further 3% on a Zen 3, but its cost varies widely
    between processors. Masks are lanes of all ones, because LLVM would turn a select into a masked
    store, which is slow on AMD's processors.
    """
    target, vertices, words, mask, addend = operands
    item, hits = vertices.type.pointee, llvm.I64(0)
    vector = ir.VectorType(item, LANES)
    top = vector(item.width - 1)
    for first in range(0, 64, LANES):
        at = llvm.I64(first)
        ids = builder.load(_lanes(builder, builder.gep(vertices, [at]), LANES), align=1)
        half = builder.trunc(builder.lshr(mask, llvm.I64(first & 32)), item)
        bits = vector([(first + k) % 32 for k in range(LANES)])
        chosen = builder.ashr(_bit_to_sign(builder, llvm.repeated(builder, half, LANES), bits), top)
        places, loaded = builder.and_(_word_places(builder, ids), chosen), vector(None)
        for lane in map(llvm.I32, range(LANES)):
            place = builder.zext(builder.extract_element(places, lane), llvm.I64)
            loaded = builder.insert_element(loaded, builder.load(builder.gep(words, [place])), lane)
        found = builder.ashr(builder.and_(_bit_to_sign(builder, loaded, ids), chosen), top)
        flags = builder.bitcast(builder.icmp_signed("<", found, vector(None)), llvm.I8)
        hits = builder.or_(hits, builder.shl(builder.zext(flags, llvm.I64), at))

        into = _lanes(builder, builder.gep(target, [at]), LANES)
        old = builder.load(into, align=1)
        chosen, found = (_resized(builder, x, old.type, signed=True) for x in (chosen, found))
        new = builder.add(_resized(builder, ids, old.type), llvm.repeated(builder, addend, LANES))
        kept, new = builder.or_(old, chosen), builder.or_(new, builder.not_(found))
        builder.store(builder.and_(kept, new), into, 1)
    return hits


def _word_places(builder: Builder, ids: LLVMValue) -> LLVMValue:
    """Which word of a bitmap holds each id, if the words are as wide as the ids."""
    return builder.lshr(ids, ids.type(ids.type.element.width.bit_length() - 1))


def _bit_to_sign(builder: Builder, words: LLVMValue, ids: LLVMValue) -> LLVMValue:
    """Shift each word so that its id's bit is the sign."""
    return builder.shl(words, builder.and_(builder.not_(ids), ids.type(ids.type.element.width - 1)))


def _resized(
    builder: Builder, items: LLVMValue, vector: LLVMType, signed: bool = False
) -> LLVMValue:
    if items.type.element.width >= vector.element.width:
        return builder.trunc(items, vector)
    return (builder.sext if signed else builder.zext)(items, vector)


@emits(lambda pointer, bits, value: types.int64(pointer, pointer.dtype, pointer.dtype))
def matching(builder: Builder, pointer: LLVMValue, bits: LLVMValue, value: LLVMValue) -> LLVMValue:
    """The bits k for which pointer[k] & bits == value."""
    items = builder.load(_lanes(builder, pointer), align=1)
    kept, wanted = llvm.repeated(builder, bits), llvm.repeated(builder, value)
    return builder.bitcast(builder.icmp_unsigned("==", builder.and_(items, kept), wanted), llvm.I64)


@emits(lambda pointer, value: types.int64(pointer, pointer.dtype))
def at_least(builder: Builder, pointer: LLVMValue, value: LLVMValue) -> LLVMValue:
    """The bits k for which pointer[k] >= value, without signs."""
    items = builder.load(_lanes(builder, pointer), align=1)
    return builder.bitcast(
        builder.icmp_unsigned(">=", items, llvm.repeated(builder, value)), llvm.I64
    )


@emits(lambda target, source, shape: types.void(target, source, shape))
def copy_row(builder: Builder, target: LLVMValue, source: LLVMValue, shape: LLVMValue) -> None:
    """Copy just as many items as the tuple `shape` has."""
    into, out_of = (_lanes(builder, pointer, len(shape.type)) for pointer in (target, source))
    builder.store(builder.load(out_of, align=1), into, 1)


@emits(lambda target, source, mask: types.void(target, source, types.int64))
def pack_where(builder: Builder, target: LLVMValue, source: LLVMValue, mask: LLVMValue) -> None:
    """Write source[k] for each set bit k to the start of `target`, and anything to the rest.

    The two may overlap, if `target` does not start after `source`.
    """
    # LLVM 20 to 22 miscompile a wide compress for ARM's SVE, and for any other target without
    # the instruction they only expand it into scalar stores. So it is kept for AVX-512 alone.
    (_compress if has_avx512() else _store_in_turn)(builder, target, source, mask)


def _compress(builder: Builder, into: LLVMValue, out_of: LLVMValue, bits: LLVMValue) -> None:
    item = out_of.type.pointee
    lanes = 512 // item.width  # One register: AMD's Zen 4 is slow to compress into memory.
    vector, part = ir.VectorType(item, lanes), ir.IntType(lanes)
    for first in range(0, 64, lanes):
        chosen = builder.trunc(builder.lshr(bits, llvm.I64(first)), part)
        items = builder.load(
            _lanes(builder, builder.gep(out_of, [llvm.I64(first)]), lanes), align=1
        )
        flags, name = builder.bitcast(chosen, ir.VectorType(llvm.I1, lanes)), f"v{lanes}{item}"
        packed = llvm.call(builder, f"{_COMPRESS}.{name}", vector, items, flags, vector(None))
        builder.store(packed, _lanes(builder, into, lanes), 1)
        into = builder.gep(into, [builder.zext(builder.ctpop(chosen), llvm.I64)])


def _store_in_turn(builder: Builder, into: LLVMValue, out_of: LLVMValue, bits: LLVMValue) -> None:
    """Store every item, and move on only past the chosen ones. No branch depends on the mask."""
    for k in range(64):
        builder.store(builder.load(builder.gep(out_of, [llvm.I64(k)])), into)
        into = builder.gep(into, [builder.and_(builder.lshr(bits, llvm.I64(k)), llvm.I64(1))])


@emits(lambda target, source, mask: types.void(target, source, types.int64))
def lesser_where(builder: Builder, target: LLVMValue, source: LLVMValue, mask: LLVMValue) -> None:
    """For each set bit k in turn, target[k] = min(target[k], the next item of `source`), unsigned.

    It reads only as many items of `source` as there are set bits. Only AVX-512 makes it fast.
    """
    item = source.type.pointee
    lanes = 512 // item.width
    vector, name = ir.VectorType(item, lanes), f"llvm.masked.expandload.v{lanes}{item}"
    for first in map(llvm.I64, range(0, 64, lanes)):
        chosen = builder.trunc(builder.lshr(mask, first), ir.IntType(lanes))
        flags = builder.bitcast(chosen, ir.VectorType(llvm.I1, lanes))
        into = _lanes(builder, builder.gep(target, [first]), lanes)
        old, new = (
            builder.load(into, align=1),
            llvm.call(builder, name, vector, source, flags, vector(-1)),
        )
        builder.store(builder.select(builder.icmp_unsigned("<", new, old), new, old), into, 1)
        source = builder.gep(source, [builder.zext(builder.ctpop(chosen), llvm.I64)])


def _flags(builder: Builder, mask: LLVMValue) -> LLVMValue:
    return builder.bitcast(mask, ir.VectorType(llvm.I1, 64))


def _lanes(builder: Builder, pointer: LLVMValue, count: int = 64) -> LLVMValue:
    return builder.bitcast(pointer, ir.VectorType(pointer.type.pointee, count).as_pointer())


def zero_lines(count: int, dtype: DTypeLike) -> np.ndarray:
    """A flat array of `count` lines of zeros, each of which lies in one cache line."""
    spare = np.zeros(LANES * (count + 1), dtype)
    return spare[-spare.ctypes.data % 64 // 8 :][: LANES * count]


@emits(lambda pointer, index: llvm.Line(pointer.dtype)(pointer, types.int64))
def line_at(builder: Builder, pointer: LLVMValue, index: LLVMValue) -> LLVMValue:
    """Load line number `index` of an array."""
    return builder.load(builder.gep(_lanes(builder, pointer, LANES), [index]), align=8)


@emits(lambda pointer, index, line: types.void(pointer, types.int64, llvm.Line(pointer.dtype)))
def put_line(builder: Builder, pointer: LLVMValue, index: LLVMValue, line: LLVMValue) -> None:
    """Store a line as number `index` of an array."""
    builder.store(line, builder.gep(_lanes(builder, pointer, LANES), [index]), align=8)


def _line_of(value: NumbaType) -> NumbaType:
    """The signature of `filled`: any float becomes a float64, and any integer an int64."""
    item = types.float64 if isinstance(value, types.Float) else types.int64
    return llvm.Line(item)(item)


@emits(_line_of)
def filled(builder: Builder, value: LLVMValue) -> LLVMValue:
    """The value in every lane."""
    return llvm.repeated(builder, value, LANES)


@emits(lambda line: types.int64(line))
def nonzero(builder: Builder, line: LLVMValue) -> LLVMValue:
    """Bit k is set if lane k is not zero."""
    words = builder.bitcast(line, ir.VectorType(llvm.I64, LANES))
    flags = builder.icmp_signed("!=", words, words.type(None))
    return builder.zext(builder.bitcast(flags, llvm.I8), llvm.I64)


@emits(lambda lanes, one, other: one(types.int64, one, one))
def where(builder: Builder, lanes: LLVMValue, one: LLVMValue, other: LLVMValue) -> LLVMValue:
    """Lane k of `one` if bit k of `lanes` is set, and else of `other`."""
    flags = builder.bitcast(builder.trunc(lanes, llvm.I8), ir.VectorType(llvm.I1, LANES))
    return builder.select(flags, one, other)


@emits(lambda line: line.item(line))
def total(builder: Builder, line: LLVMValue) -> LLVMValue:
    """The sum of the floats, or the number of the integers' set bits."""
    sums, add = line, builder.fadd
    if line.type.element == llvm.I64:
        sums, add = llvm.call(builder, "llvm.ctpop.v8i64", sums.type, sums), builder.add
    for step in 4, 2, 1:
        order = ir.VectorType(llvm.I32, LANES)([k ^ step for k in range(LANES)])
        sums = add(sums, builder.shuffle_vector(sums, sums, order))
    return builder.extract_element(sums, llvm.I32(0))


@emits(lambda pointer, value: types.void(pointer, types.uint32))
def fill_words(builder: Builder, pointer: LLVMValue, value: LLVMValue) -> None:
    """Write the value to the 16 words from `pointer` on, at any alignment."""
    builder.store(llvm.repeated(builder, value, WORDS), _lanes(builder, pointer, WORDS), 4)


@emits(lambda target, source: types.void(target, source))
def copy_words(builder: Builder, target: LLVMValue, source: LLVMValue) -> None:
    """Copy 16 integers to 32-bit words, at any alignment. Wider ones lose their upper bits."""
    items = builder.load(_lanes(builder, source, WORDS), align=1)
    if source.type.pointee.width > 32:
        items = builder.trunc(items, ir.VectorType(llvm.I32, WORDS))
    builder.store(items, _lanes(builder, target, WORDS), 4)


@emits(lambda pointer: llvm.Line(types.uint32)(pointer))
def words_at(builder: Builder, pointer: LLVMValue) -> LLVMValue:
    """The 16 words from `pointer` on, at any alignment."""
    return builder.load(_lanes(builder, pointer, WORDS), align=4)


@emits(lambda one, other: one(one, one))
def lesser_words(builder: Builder, one: LLVMValue, other: LLVMValue) -> LLVMValue:
    """The minimum in each lane, without signs."""
    return builder.select(builder.icmp_unsigned("<", one, other), one, other)


@emits(lambda one, other: one(one, one))
def compare_words(builder: Builder, one: LLVMValue, other: LLVMValue) -> LLVMValue:
    """In each lane 1, 0 or −1, as `one` is greater than, equal to or less than `other`."""
    flags = (builder.icmp_unsigned(relation, one, other) for relation in (">=", "<="))
    return builder.sub(*(builder.zext(flag, one.type) for flag in flags))


@emits(lambda line: types.int64(line))
def sum_of_words(builder: Builder, line: LLVMValue) -> LLVMValue:
    """The sum of the lanes, modulo 2**32."""
    return builder.zext(
        llvm.call(builder, "llvm.vector.reduce.add.v16i32", llvm.I32, line), llvm.I64
    )
