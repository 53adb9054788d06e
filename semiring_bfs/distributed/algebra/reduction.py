"""Reduce in two stages: first each rank's piece or block, then the ranks' results.

A monoid serves for both stages. An aggregator may need another for the second: counts are combined
by a sum, not by counting them.
"""

import numpy as np

from ...engines.graphblas import gb
from ...foreign import GbExpression, GbOperator, GbScalar, GbVector
from .axes import Axis
from .grid_matrix import GridMatrix
from .grid_vector import GridVector
from .product import local_matrix
from .tuples import merged

# These of python-graphblas's aggregators are their own second stage.
_ITSELF = {"sum", "prod", "all", "any", "min", "max", "any_value", "bitwise_all", "bitwise_any"}
_ITSELF |= {"exists", "hypot", "logaddexp", "logaddexp2", "Linfnorm"}
# The second stage of these is a sum.
_SUMMED = {"count", "count_nonzero", "count_zero", "sum_of_squares", "sum_of_inverses", "L1norm"}
# These depend on the indices, so each rank offers one entry with its global index. The table gives
# the aggregator that finds that entry in a piece.
_PICKED_BY = {"first": "first_index", "last": "last_index"}
_PICKED_BY |= {name: name for name in ("argmin", "argmax", "first_index", "last_index")}


def typed_reducer(piece: GbVector, op: GbOperator) -> GbOperator:
    """The monoid or aggregator that python-graphblas would apply. Raises if it has no stages."""
    return _in_stages(piece.reduce(op).op)


def typed_line_reducer(A: GridMatrix, op: GbOperator) -> GbOperator:
    """`typed_reducer` for reducing each row or each column of a matrix."""
    op = _in_stages(gb.Matrix(A.dtype, 1, 1).reduce_rowwise(op).op)
    if op.opclass == "Aggregator" and op.name in _PICKED_BY:
        raise NotImplementedError(f"the aggregator {op.name} is not supported on a grid's matrix")
    return op


def _in_stages(op: GbOperator) -> GbOperator:
    """Return `op`, unless it is a user's own aggregator, whose second stage is unknown."""
    if op.opclass == "Aggregator" and not is_built_in(op.parent):
        raise ValueError(f"the aggregator {op.name} cannot be applied to each rank's part in turn")
    return op


def reduce(x: GridVector, op: GbOperator) -> GbScalar:
    """Reduce a vector to a scalar on every rank. `op` comes from `typed_reducer`. Collective."""
    piece = x.piece
    name = op.name if op.opclass == "Aggregator" else None
    if name in _PICKED_BY:
        return _pick(x, op)
    if name is None or name in _ITSELF or name in _SUMMED:
        part = piece.reduce(op).new()
        second = op if name is None else gb.agg.sum if name in _SUMMED else op.parent
        return _of_all(x, part).reduce(second).new(part.dtype)
    # A composite aggregator, such as the mean, is a formula over simpler ones, such as the sum and
    # the count. python-graphblas keeps both the ingredients and the formula private.
    ingredients = []
    for part in op.parent._composite:  # noqa: SLF001
        value = reduce(x, part[op.type])
        ingredients.append(gb.Vector(value.dtype, 1))
        ingredients[-1][0] << value
    return op.parent._finalize(*ingredients, {}).new()[0].new(op.return_type)  # noqa: SLF001


def reduce_lines(A: GridMatrix, op: GbOperator, of_rows: bool) -> GbVector:
    """This rank's piece of the reduction of each row of A, or else of each column. Collective."""
    axis, name = Axis(A, of_rows), op.name if op.opclass == "Aggregator" else None
    if name is not None and name not in _ITSELF | _SUMMED:
        parts = [reduce_lines(A, part[op.type], of_rows) for part in op.parent._composite]  # noqa: SLF001
        return op.parent._finalize(*parts, {}).new(op.return_type)  # noqa: SLF001
    with A.ranks.collective_errors():
        matrix = local_matrix(A)
        lines = (matrix.reduce_rowwise if of_rows else matrix.reduce_columnwise)(op)
        part = lines.new() if matrix.nvals else gb.Vector(lines.dtype, axis.size)
    if len(parts := axis.fold(part)) == 1 or name is None or not axis.index_map.own_size:
        return merged(parts, op if name is None else gb.monoid.any)
    # An aggregator has no element-wise form, so stack the ranks' results and reduce each column.
    stacked = gb.Matrix(part.dtype, len(parts), axis.index_map.own_size)
    for row, vector in enumerate(parts):
        stacked[row, :] << vector
    return stacked.reduce_columnwise(gb.agg.sum if name in _SUMMED else op.parent).new(part.dtype)


def inner(x: GridVector, y: GridVector, semiring: GbOperator) -> GbExpression:
    """⊕ x[i] ⊗ y[i], as an uncomputed reduction of the ranks' partial results. Collective."""
    with x.aligned("inner", y):
        u, v = (w.with_global_indices() if semiring.is_positional else w.piece for w in (x, y))
        part = u.inner(v, semiring).new()
    return _of_all(x, part).reduce(semiring.monoid)


def _of_all(x: GridVector, part: GbScalar) -> GbVector:
    """Allgather each rank's scalar `part` into a Vector, leaving out empty ones. Collective."""
    # To SuiteSparse a piece of size 0 is full, and its dot product is ⊕'s identity, not empty.
    ours = [part.value] * min(part.nvals, x.index_map.own_size)
    values, _ = x.ranks.world.allgatherv(np.array(ours, part.dtype.np_type))
    return gb.Vector.from_coo(np.arange(len(values)), values, size=x.ranks.size)


def _pick(x: GridVector, op: GbOperator) -> GbScalar:
    """Reduce by an aggregator of `_PICKED_BY`, from one entry per rank. Collective."""
    world, piece = x.ranks.world, x.piece
    picker = getattr(gb.agg.ss, _PICKED_BY[op.name])
    picker = picker[op.type] if picker is op.parent else picker
    local_index = piece.reduce(picker).new().value if piece.nvals else None
    local = [] if local_index is None else [local_index]
    indices, _ = world.allgatherv(x.index_map.to_global(np.array(local, np.int64)))
    values, _ = world.allgatherv(np.array([piece.get(k) for k in local], piece.dtype.np_type))
    return gb.Vector.from_coo(indices, values, size=x.size).reduce(op).new()


def is_built_in(aggregator: GbOperator) -> bool:
    """Whether this is one of python-graphblas's own aggregators whose stages are known."""
    home = gb.agg.ss if aggregator.name in _PICKED_BY else gb.agg
    known = aggregator.name in {*_ITSELF, *_SUMMED, *_PICKED_BY} or aggregator._composite  # noqa: SLF001
    return bool(known) and getattr(home, aggregator.name, None) is aggregator
