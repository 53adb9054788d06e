"""Reduce a vector in two stages: each rank's piece, then the ranks' results.

A monoid serves for both. An aggregator may not: the count of some counts is not their sum.
"""

import numpy as np

from ...engines.graphblas import gb
from ...foreign import GbOperator, GbScalar, GbVector
from .grid_vector import GridVector

# The second stage of each of python-graphblas's aggregators.
_ITSELF = {"sum", "prod", "all", "any", "min", "max", "any_value", "bitwise_all", "bitwise_any"}
_ITSELF |= {"exists", "hypot", "logaddexp", "logaddexp2", "Linfnorm"}
_SUMMED = {"count", "count_nonzero", "count_zero", "sum_of_squares", "sum_of_inverses", "L1norm"}
# These depend on places, so each rank offers the one entry that the other aggregator picks.
_PICKED_BY = {"first": "first_index", "last": "last_index"}
_PICKED_BY |= {name: name for name in ("argmin", "argmax", "first_index", "last_index")}


def typed_reducer(piece: GbVector, op: GbOperator) -> GbOperator:
    """The monoid or aggregator that python-graphblas would apply, if we can apply it in stages."""
    op = piece.reduce(op).op
    if op.opclass == "Aggregator" and not _is_built_in(op.parent):
        raise ValueError(f"the aggregator {op.name} cannot be applied to a vector's pieces in turn")
    return op


def reduce(x: GridVector, op: GbOperator) -> GbScalar:
    """Collective."""
    world, piece = x.ranks.world, x.piece
    name = op.name if op.opclass == "Aggregator" else None
    if name in _PICKED_BY:
        return _pick(x, op)
    if name is None or name in _ITSELF or name in _SUMMED:
        part = piece.reduce(op).new()
        values, _ = world.allgatherv(np.array([part.value] * part.nvals, part.dtype.np_type))
        parts = gb.Vector.from_coo(np.arange(len(values)), values, size=world.size)
        second = op if name is None else gb.agg.sum if name in _SUMMED else op.parent
        return parts.reduce(second).new(part.dtype)
    # A mean or the like. python-graphblas keeps its ingredients and its formula private.
    ingredients = []
    for part in op.parent._composite:  # noqa: SLF001
        value = reduce(x, part[op.type])
        ingredients.append(gb.Vector(value.dtype, 1))
        ingredients[-1][0] << value
    return op.parent._finalize(*ingredients, {}).new()[0].new(op.return_type)  # noqa: SLF001


def _pick(x: GridVector, op: GbOperator) -> GbScalar:
    world, piece = x.ranks.world, x.piece
    picker = getattr(gb.agg.ss, _PICKED_BY[op.name])
    picker = picker[op.type] if picker is op.parent else picker
    place = piece.reduce(picker).new().value if piece.nvals else None
    places = [] if place is None else [place]
    indices, _ = world.allgatherv(x.layout.vertices(np.array(places, np.int64)))
    values, _ = world.allgatherv(np.array([piece.get(k) for k in places], piece.dtype.np_type))
    return gb.Vector.from_coo(indices, values, size=x.size).reduce(op).new()


def _is_built_in(aggregator: GbOperator) -> bool:
    home = gb.agg.ss if aggregator.name in _PICKED_BY else gb.agg
    known = aggregator.name in {*_ITSELF, *_SUMMED, *_PICKED_BY} or aggregator._composite  # noqa: SLF001
    return bool(known) and getattr(home, aggregator.name, None) is aggregator
