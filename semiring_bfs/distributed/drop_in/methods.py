"""The C methods of a matrix or a vector on the grid. Each takes a `Call`, and is collective."""

from typing import Any

import numpy as np

from ...engines.graphblas import gb
from ...foreign import GbCollection
from ..algebra import statements
from ..algebra.grid_vector import GridVector
from ..algebra.statements import Held, How, local_of
from ..algebra.tiled_matrix import TiledMatrix
from ..algebra.tuples import Tuples, new
from . import registry
from .calls import Call


def count_of(held: Held) -> int:
    return held.nvals if isinstance(held, TiledMatrix) else int(held.ranks.sum(held.piece.nvals))


def nvals(call: Call) -> None:
    call.rehearse()
    call.args[0].val.gb_obj[0] = count_of(call.held(call.args[1]))


def clear(call: Call) -> None:
    call.rehearse()
    statements.reset(call.out, call.args[0].shape)


def dup(call: Call) -> None:
    call.rehearse()
    held = call.held(call.args[1])
    copy = (
        held.copy()
        if isinstance(held, TiledMatrix)
        else GridVector(held.index_map, held.piece.dup())
    )
    registry.register(call.args[0].val, copy)


def new_diagonal(call: Call) -> None:
    """A new matrix with a vector on a diagonal."""
    call.rehearse()
    made, x, k = call.args
    registry.register(made.val, call.ranks)
    statements.scattered(registry.held(made.val), How(), local_of(call.held(x)).diag(k))


def resize(call: Call) -> None:
    out, shape = call.out, tuple(size.value for size in call.args[1:])
    call.rehearse()
    (local := local_of(out)).resize(*shape)
    statements.reset(out, shape)
    statements.scattered(out, How(), local)


def build(call: Call) -> None:
    """Every rank has all the entries, and keeps its share."""
    x = call.args[0]
    indices = tuple(array.array.view(np.int64) for array in call.args[1 : 1 + x.ndim])
    given, is_iso = call.args[1 + x.ndim], call.name.endswith("Scalar")
    if count_of(out := call.out):
        raise gb.exceptions.OutputNotEmpty(f"{x.name} has entries already, so it cannot be built")
    # SuiteSparse checks the arguments on the greatest index of each axis.
    ends = [
        gb.core.utils._CArray(a.array.max(initial=0, keepdims=True))
        for a in call.args[1 : 1 + x.ndim]
    ]
    count = gb.Scalar.from_value(min(len(indices[0]), 1), gb.dtypes._INDEX, is_cscalar=True)
    trial = new(x.dtype, x.shape)  # A failure would leave the stand-in invalid.
    trial.name = x.name
    call.rehearse(args=[trial, *ends, given, count, *call.args[3 + x.ndim :]])
    values = (
        np.broadcast_to(x.dtype.np_type.type(given.value), len(indices[0]))
        if is_iso
        else given.array
    )
    statements.keep_share(out, Tuples(indices, values), None if is_iso else call.args[-1])


def set_element(call: Call) -> None:
    """setElement, and removeElement, which has no value."""
    call.rehearse()
    out, ndim = call.out, call.args[0].ndim
    local, key = _at(out, call.args[-ndim:])
    if key is not None:
        local[key] = call.args[1] if "setElement" in call.name else gb.Scalar(out.dtype)
    if isinstance(out, TiledMatrix):
        out.replace(local)


def get_element(call: Call) -> object:
    """The entry's owner broadcasts it, and SuiteSparse extracts it from an object of that entry."""
    result, x, *indices = call.args
    held, place = call.held(x), [index.value for index in indices]
    one = new(held.dtype, statements.shape_of(held))
    if all(k < size for k, size in zip(place, one.shape, strict=True)):
        local, key = _at(held, indices)
        ours = None if key is None else local[key].new().value
        value = call.ranks.world.comm.bcast(ours, _owner(held, place))
        if value is not None:
            one[_key(place)] = gb.Scalar.from_value(value, held.dtype)
    return call.rehearse(args=[result, one, *indices])


def _at(held: Held, indices: list[Any]) -> tuple[GbCollection, object]:
    """This rank's tile or piece, and an entry's key in it; None if another rank owns the entry."""
    place = [index.value for index in indices]
    is_ours = _owner(held, place) == held.ranks.rank
    if isinstance(held, TiledMatrix):
        return held.tile, _key(place) if is_ours else None
    return held.piece, int(held.index_map.to_local(np.array(place))[0]) if is_ours else None


def _owner(held: Held, place: list[int]) -> int:
    return int(statements.owners_of(held, *np.array(place, np.int64)[:, None])[0])


def _key(place: list[int]) -> object:
    return tuple(place) if len(place) > 1 else place[0]
