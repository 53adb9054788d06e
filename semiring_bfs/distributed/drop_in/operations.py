"""The GraphBLAS operations, C⟨M⟩ ⊙= T, on the grid. Each takes a `Call`, and is collective."""

import re
from typing import Any

import numpy as np

from ...engines.graphblas import gb
from ...foreign import GbCollection, GbExpression
from ..algebra import mxm, reduction, regions, statements, terms
from ..algebra.grid_vector import GridVector
from ..algebra.mxm import Factor
from ..algebra.product import Product
from ..algebra.statements import How, local_of
from ..algebra.tiled_matrix import TiledMatrix
from ..algebra.tuples import new
from .calls import Call, call_suitesparse

# A matrix-vector product reads blocks, which take a little memory for each row and column. It goes
# as a product of matrices if those outnumber the entries by this factor, and are this many.
_HYPERSPARSE, _MANY_LINES = 64, 1 << 24


def by_entry(call: Call) -> None:
    """eWiseAdd, eWiseMult, eWiseUnion, apply, select and transpose."""
    call.rehearse()
    op, first, is_select = call.op, call.operands[0], "_select_" in call.name
    dtype = first.dtype if op is None or is_select else op.return_type

    def build(*local: GbCollection) -> GbExpression:
        if is_select and op.type != dtype and not terms.sees_indices(op):
            # Where it has to cast the values, SuiteSparse 9.4's select takes the thunk for 0.
            return local[0].dup(mask=local[0].apply(op, call.inputs[-1]).new().V)
        return call.on(list(local), dtype, local[0].shape)

    held = [call.held(x) for x in call.operands]
    if isinstance(out := call.out, GridVector):
        return terms.write(out, terms.by_entry(build, held), call.how.for_vector())
    factors = [Factor(A, x._is_transposed) for A, x in zip(held, call.operands, strict=True)]
    return statements.by_entry(out, call.how, factors, build)


def product_of_matrices(call: Call) -> None:
    call.rehearse()
    vectors = [getattr(x, "_parent", None) for x in call.inputs]
    if all(isinstance(x, gb.Vector) for x in vectors):
        x, y = map(call.held, vectors)
        return statements.outer(call.out, call.how, x, y, call.op.binaryop)
    return statements.product(call.out, call.how, call.factor(0), call.factor(1), call.op)


def product_with_vector(call: Call) -> None:
    """mxv and vxm."""
    call.rehearse()
    is_first = call.name == "GrB_vxm"
    (A, transposed), x = call.factor(is_first), call.held(call.inputs[not is_first])
    if sum(A.shape) <= max(_HYPERSPARSE * A.nvals, _MANY_LINES) or A.has_blocks:
        product = Product(A.blocks.T if transposed else A.blocks, call.op, is_first)
        return terms.write(call.out, terms.of_product(product, x), call.how.for_vector())
    factors = [Factor(A, transposed), Factor(statements.as_column(x), is_first)]
    left, right = factors[::-1] if is_first else factors
    line = mxm.multiply(left, right, call.op, None, (left.maps[0], right.maps[1]))
    return statements.scattered(call.out, call.how, (line[0, :] if is_first else line[:, 0]).new())


def inner_product(call: Call) -> None:
    """python-graphblas writes x · y as x times the n × 1 view of y, into the view of a Scalar."""
    out, (x, y) = call.args[0], call.inputs
    call.rehearse(args=[new(out.dtype, [1]), *call.args[1:]])
    value = new(call.op.return_type, [1])
    value[0] = reduction.inner(call.held(x), call.held(y._parent), call.op).new()
    out(accum=call.args[2]) << value


def from_each_tile(call: Call) -> None:
    """Extraction, and the reduction of rows: the union, or the sum, of the tiles' own results."""
    call.rehearse()
    (x,), out, op = call.operands, call.args[0], call.op
    held, dtype = call.held(x), x.dtype if op is None else op.return_type
    with call.ranks.collective_errors():
        local = call.on([local_of(held)], dtype, out.shape).new()
    statements.scattered(call.out, call.how, local, op)


def diagonal(call: Call) -> None:
    """Between a vector and the diagonal of a matrix, either way. It has no mask."""
    call.rehearse()
    out, x, *rest = call.args
    held = call.held(x)
    with call.ranks.collective_errors():
        local = new(out.dtype, out.shape)
        call_suitesparse(call.name, [local, local_of(held), *rest])
    statements.scattered(call.out, How(), local)


def to_scalar(call: Call) -> None:
    """Reduce by a monoid: first each rank's entries, and then the ranks' results."""
    *first, monoid, x, descriptor = call.args
    held = call.held(x)
    with call.ranks.collective_errors():
        is_matrix = isinstance(held, TiledMatrix)
        part = (held.tile.reduce_scalar if is_matrix else held.piece.reduce)(monoid).new()
        ours = np.array([part.value] * part.nvals, part.dtype.np_type)
    values = call.ranks.allgather(ours)
    parts = new(part.dtype, [call.ranks.size])
    parts.build(np.arange(len(values)), values)
    call.rehearse(args=[*first, monoid, parts._as_matrix() if is_matrix else parts, descriptor])


def assign(call: Call) -> None:
    """Every kind of assign and subassign."""
    value, shape = call.inputs[0], call.args[0].shape
    if is_scalar := isinstance(value, gb.Scalar):  # An empty scalar fills no stand-in.
        name = re.sub("assign_.*", "assign_Scalar", call.name)
        call.rehearse(name, [*call.args[:3], gb.Scalar(value.dtype), *call.args[4:]])
    else:
        call.rehearse()
    out, how, region = call.out, call.how, _region(call.inputs[1:], shape)
    is_whole = all(
        isinstance(s, range) and s == range(n) for s, n in zip(region, shape, strict=True)
    )
    is_submask, transposed = "subassign" in call.name, call.flag("transpose_first")
    if isinstance(out, GridVector) and is_whole:
        term = terms.of_scalar(out, value) if is_scalar else terms.of_vector(call.held(value))
        return terms.write(out, term, how.for_vector(), ...)
    if is_whole and not is_scalar:
        return statements.by_entry(out, how, [Factor(call.held(value), transposed)], _as_value)
    if is_whole and how.mask and not how.mask.complement:
        return statements.fill(out, how, value)
    value = value if is_scalar else call.held(value)
    return regions.assign(out, how, region, value, is_submask, transposed)


def _as_value(tile: GbCollection) -> GbExpression:
    return tile.new() if tile._is_transposed else tile


def _region(arguments: list[Any], shape: tuple[int, ...]) -> list[regions.Selection]:
    """Decode an assignment's indices: for each axis either one index, or a list and its length."""
    region: list[regions.Selection] = []
    for size in shape:
        index = arguments.pop(0)
        if isinstance(index, gb.Scalar):
            region.append(int(index.value))
        else:
            key = gb.core.expr.AxisIndex(0, index, arguments.pop(0), size)._py_index()
            region.append(range(size)[key] if isinstance(key, slice) else key)
    return region
