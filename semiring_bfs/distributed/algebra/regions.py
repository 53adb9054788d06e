"""Assign to a region of a matrix or a vector on the grid: `C(mask)[I, J] << A`.

Every rank has the index lists. Each entry of A goes to the rank that owns its place in C, but keeps
its own indices. Each rank then makes the caller's assignment, with the entries that it has.

The index lists are first put in ascending order, and A's entries renumbered to match, because
SuiteSparse 9.4 can corrupt its memory in a masked assignment to unsorted lists.
"""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np

from ...foreign import GbCollection, GbMask, GbScalar
from ..comm.index_map import GridIndexMap
from .grid_vector import GridVector
from .mxm import MatrixMask
from .sides import Side
from .statements import Held, How, local_of, owners_of, set_local, shape_of
from .tiled_matrix import TiledMatrix
from .tuples import Tuples, new

#: What stands for one axis in `C[I, J]`. An integer drops the axis, as in `C[i, J] << vector`.
Selection: TypeAlias = int | range | np.ndarray


def assign(
    C: Held,
    how: How,
    region: Sequence[Selection],
    value: Held | GbScalar,
    is_submask: bool,
    transposed: bool = False,
) -> None:
    """C⟨how⟩[region] = value; or with `is_submask`, C[region]⟨how⟩ = value. Collective."""
    under, ascending = None, [*map(_ascending, region)]
    if mask := how.mask:
        of = mask.matrix if isinstance(mask, MatrixMask) else mask.vector
        whole = [
            s if isinstance(s, int) else range(n) for s, n in zip(region, shape_of(C), strict=True)
        ]
        under = mask.on(_placed(C, region if is_submask else whole, of, False))
    if isinstance(value, TiledMatrix | GridVector):
        value = _placed(C, region, value, transposed)
    elif not value.is_empty and (under is None or under.complement):
        value = _filled(C, ascending, value)  # Nothing else would keep it from other ranks' places.
    with C.ranks.collective_errors():
        local, keys = local_of(C), tuple(map(_as_key, ascending))
        _assign(local, keys if len(keys) > 1 else keys[0], value, how, under, is_submask)
    set_local(C, local)


def _assign(
    local: GbCollection, keys: object, value: object, how: How, under: GbMask, is_submask: bool
) -> None:
    options = {"mask": under, "accum": how.accum, "replace": how.replace}
    (local[keys](**options) if is_submask else local(**options)[keys]) << value


def _placed(C: Held, region: Sequence[Selection], x: Held, transposed: bool) -> GbCollection:
    """Those entries of x that land on this rank if x is assigned to the region. Collective."""
    local = local_of(x)
    C.ranks.require(80 * local.nvals, "an assignment")
    entries = Tuples.of(local)
    entries = entries._replace(indices=entries.indices[::-1]) if transposed else entries
    axes = [s for s in region if not isinstance(s, int)]
    positions = tuple(map(_sorted_positions, axes, entries.indices))
    entries = Tuples(positions, entries.values).take(np.min(positions, axis=0) >= 0)
    ascending, along = [*map(_ascending, region)], list(entries.indices)
    places = [
        np.full(entries.size, s) if isinstance(s, int) else _looked_up(s, along.pop(0))
        for s in ascending
    ]
    shape = [len(s) for s in ascending if not isinstance(s, int)]
    return entries.routed(C.ranks, owners_of(C, *places)).built(x.dtype, shape)


def _ascending(selection: Selection) -> Selection:
    if isinstance(selection, range):
        return selection if selection.step > 0 else selection[::-1]
    return selection if isinstance(selection, int) else np.unique(selection)


def _sorted_positions(selection: range | np.ndarray, positions: np.ndarray) -> np.ndarray:
    """Where some positions of a selection lie in its `_ascending` form.

    As in SuiteSparse, only the last of a repeated index counts. The others get −1.
    """
    if isinstance(selection, range):
        return positions if selection.step > 0 else len(selection) - 1 - positions
    _, from_the_end = np.unique(selection[::-1], return_index=True)
    sorted_at = np.full(len(selection), -1)
    sorted_at[len(selection) - 1 - from_the_end] = np.arange(len(from_the_end))
    return sorted_at[positions]


def _filled(C: Held, region: Sequence[Selection], scalar: GbScalar) -> GbCollection:
    """An operand of the region's shape, with the scalar wherever this rank owns the place."""
    ours = [_own_positions(C, axis, s) for axis, s in enumerate(region)]
    kept = [axis for axis, s in enumerate(region) if not isinstance(s, int)]
    count = int(np.prod([len(positions) for positions in ours], dtype=float))
    C.ranks.require(32 * count, "assigning a scalar")
    filled = new(scalar.dtype, [len(region[axis]) for axis in kept])  # type: ignore[arg-type]
    if count:
        keys = tuple(ours[axis] for axis in kept)
        filled[keys if len(keys) > 1 else keys[0]] = scalar
    return filled


def _own_positions(C: Held, axis: int, selection: Selection) -> np.ndarray:
    """The positions in a selection of the indices that this rank has of one of C's axes."""
    index_map = C.maps[axis] if isinstance(C, TiledMatrix) else C.index_map
    if isinstance(selection, range) and 2 * len(selection) > index_map.n:
        # Listing this rank's indices takes less than listing the selection.
        positions, rest = np.divmod(
            _own_indices(C, index_map, axis) - selection.start, selection.step
        )
        return positions[(rest == 0) & (positions >= 0) & (positions < len(selection))]
    indices = (
        np.array([selection])
        if isinstance(selection, int)
        else _looked_up(selection, np.arange(len(selection)))
    )
    if isinstance(C, GridVector):
        return np.flatnonzero(index_map.to_local(indices) >= 0)
    side = Side(index_map, axis == 0)
    return np.flatnonzero(side.holders(indices) == side.across.rank)


def _own_indices(C: Held, index_map: GridIndexMap, axis: int) -> np.ndarray:
    if isinstance(C, GridVector):
        return index_map.to_global(np.arange(index_map.own_size))
    if axis == 0:
        return np.arange(index_map.nrows) + index_map.first_row
    return np.concatenate([index_map.columns_to_global(np.arange(*p)) for p in index_map.pieces])


def _looked_up(selection: range | np.ndarray, positions: np.ndarray) -> np.ndarray:
    if isinstance(selection, range):
        return selection.start + selection.step * positions
    return selection[positions].astype(np.int64)


def _as_key(selection: Selection) -> object:
    if not isinstance(selection, range):
        return selection
    return slice(selection.start, selection.stop, selection.step) if selection else slice(0, 0)
