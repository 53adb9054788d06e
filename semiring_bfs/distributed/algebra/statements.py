"""`C(mask, accum, replace) << value`, where C is a matrix on the grid, or a vector.

`terms.py` has the statements in which only vectors and matrix-vector products occur.
"""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from ...engines.graphblas import gb
from ...foreign import GbCollection, GbExpression, GbMatrix, GbOperator, GbScalar, GbType, GbVector
from ..comm.process_grid import ProcessGrid
from . import mxm, terms
from .grid_vector import GridVector, Mask, from_sorted
from .mxm import Factor, MatrixMask
from .sides import Maps, Side, delivered
from .tiled_matrix import TiledMatrix, common_maps
from .tuples import Tuples

#: A matrix or a vector on the grid.
Held: TypeAlias = TiledMatrix | GridVector


class How(NamedTuple):
    """The arguments of `C(mask, accum, replace)`."""

    mask: MatrixMask | Mask | None = None
    accum: GbOperator = None
    replace: bool = False

    def for_vector(self) -> terms.Update:
        assert not isinstance(self.mask, MatrixMask)
        return terms.Update(self.mask, self.accum, self.replace)

    @property
    def matrix_mask(self) -> MatrixMask | None:
        assert not isinstance(self.mask, Mask)
        return self.mask

    @property
    def keeps_old(self) -> bool:
        """Whether any of the output's entries may remain."""
        return self.accum is not None or (self.mask is not None and not self.replace)


def shape_of(x: Held) -> tuple[int, ...]:
    return x.shape if isinstance(x, TiledMatrix) else (x.size,)


def stored(x: Held) -> GbCollection:
    """This rank's tile or piece, for what needs no global indices. Not collective."""
    return x.tile if isinstance(x, TiledMatrix) else x.piece


def local_of(x: Held) -> GbCollection:
    """This rank's entries, at their global indices. Not collective."""
    return x.tile if isinstance(x, TiledMatrix) else x.with_global_indices()


def set_local(x: Held, local: GbCollection) -> None:
    """Replace this rank's entries by those of `local`, all of which it owns."""
    if isinstance(x, TiledMatrix):
        x.replace(local)
    else:
        (indices,), values = Tuples.of(local)
        x.piece = from_sorted(x.index_map.to_local(indices), values, x.index_map.own_size)


def owners_of(x: Held, *indices: np.ndarray) -> np.ndarray:
    """The rank that owns each of these places. Not collective."""
    return x.owners(*indices) if isinstance(x, TiledMatrix) else x.index_map.locate(*indices)[0]


def by_entry(
    C: TiledMatrix, how: How, operands: list[Factor], build: Callable[..., GbExpression]
) -> None:
    """C⟨how⟩ = build(*operands), where an entry depends only on those at its place. Collective."""
    maps = _maps_for(C, how, [*operands])
    tiles = [A.tile_on(maps, transposed) for A, transposed in operands]
    _store(C, how, maps, lambda: build(*tiles))


def fill(C: TiledMatrix, how: How, scalar: GbScalar) -> None:
    """C⟨how⟩ = scalar, under a mask that is not complemented. Collective."""
    mask, maps = how.matrix_mask, _maps_for(C, how, [])
    assert mask
    under, tile = mask.on(mask.matrix.tile_on(maps)), C.move(maps).tile
    with C.ranks.collective_errors():
        tile(mask=under, accum=how.accum, replace=how.replace) << scalar
    C.replace(tile)


def product(C: TiledMatrix, how: How, left: Factor, right: Factor, semiring: GbOperator) -> None:
    """C⟨how⟩ = left ⊕.⊗ right. Collective."""
    natural = left.maps[0], right.maps[1]
    is_bound = how.mask or (how.keeps_old and C.nvals)
    maps = _maps_for(C, how, []) if is_bound else natural
    if maps[0].is_even and maps[1].is_even:
        maps = natural
    tile = mxm.multiply(left, right, semiring, how.matrix_mask, maps)
    _store(C, how, maps, lambda: tile, is_final=True)


def outer(C: TiledMatrix, how: How, x: GridVector, y: GridVector, times: GbOperator) -> None:
    """C⟨how⟩ = x ⊗ yᵀ. Each rank gets the parts of x and y for its rows and columns. Collective."""
    maps = _maps_for(C, how, []) if how.mask or how.keeps_old else (x.index_map, y.index_map)
    u, v = _on_side(x, Side(maps[0], True)), _on_side(y, Side(maps[1], False))
    if not how.mask or how.mask.complement:
        C.ranks.require(16 * u.nvals * v.nvals, "the outer product")
    _store(C, how, maps, lambda: u.outer(v, times))


def scattered(out: Held, how: How, local: GbCollection, plus: GbOperator = None) -> None:
    """out⟨how⟩ = the union of all ranks' `local`, with `plus` where they meet. Collective."""
    if isinstance(out, TiledMatrix):
        maps = _maps_for(out, how, [])
        tile = delivered(local, maps, "any" if plus is None else plus)
        return _store(out, how, maps, lambda: tile)
    entries = Tuples.of(local)
    owners, indices = out.index_map.locate(entries.indices[0])
    entries = Tuples((indices,), entries.values).routed(out.ranks, owners)
    value = GridVector(out.index_map, entries.built(local.dtype, [out.index_map.own_size], plus))
    return terms.write(out, terms.of_vector(value), how.for_vector())


def empty_on(ranks: ProcessGrid, dtype: GbType, shape: tuple[int, ...]) -> Held:
    """An empty matrix or vector. Not collective."""
    if len(shape) == 2:
        return TiledMatrix.empty(ranks, dtype, *map(int, shape))
    return GridVector.blank(ranks, dtype, int(shape[0]))


def as_column(x: GridVector) -> TiledMatrix:
    """The n × 1 matrix of a vector's entries. Collective."""
    column = TiledMatrix.empty(x.ranks, x.dtype, x.size, 1)
    (indices,), values = Tuples.of(x.with_global_indices())
    scattered(column, How(), Tuples((indices, 0 * indices), values).built(x.dtype, column.shape))
    return column


def _on_side(x: GridVector, side: Side) -> GbVector:
    """The entries of x at the indices that this rank has of a side. Collective."""
    local, values = x.entries_by(side.index_map)
    entries = Tuples((side.index_map.to_global(local),), values)
    return entries.allgathered(side.along).built(x.dtype, [x.size])


def _maps_for(C: TiledMatrix, how: How, operands: list[Factor]) -> Maps:
    mask = how.matrix_mask
    others = [C] * how.keeps_old + ([mask.matrix] if mask else [])
    return common_maps([*operands, *((A, False) for A in others)] or [(C, False)])


def _store(
    C: TiledMatrix,
    how: How,
    maps: Maps,
    value: Callable[[], GbMatrix | GbExpression],
    is_final: bool = False,
) -> None:
    """Bring C and the mask to the `maps`, and update this rank's tile. Collective.

    With `is_final`, the value is a Matrix that is already masked, and that C may keep.
    """
    mask = how.matrix_mask
    is_needed = mask and (how.keeps_old or not is_final)
    under = mask.on(mask.matrix.tile_on(maps)) if mask and is_needed else None
    old = C.move(maps).tile if how.keeps_old else gb.Matrix(C.dtype, *C.shape)
    with C.ranks.collective_errors():
        tile = value()
        if not (is_final and not how.keeps_old and tile.dtype == C.dtype):
            tile = terms.updated(old, tile, under, how.accum, how.replace)
    C.replace(tile, maps)


def reset(x: Held, shape: tuple[int, ...]) -> None:
    """Remove all entries, and take on a shape. Every rank must call this."""
    blank = empty_on(x.ranks, x.dtype, shape)
    if isinstance(x, TiledMatrix) and isinstance(blank, TiledMatrix):
        x.replace(blank.tile, x.maps if shape == x.shape else blank.maps)
    elif isinstance(x, GridVector) and isinstance(blank, GridVector):
        x.index_map, x.size, x.piece = blank.index_map, blank.size, blank.piece


def keep_share(x: Held, entries: Tuples, dup_op: GbOperator = None) -> None:
    """Fill an empty x with this rank's share of `entries`, which every rank has. Collective."""
    ranks = x.ranks
    if isinstance(x, TiledMatrix):
        x.balance_for(*(axis[ranks.rank :: ranks.size] for axis in entries.indices))
    with ranks.collective_errors():
        ours = entries.take(owners_of(x, *entries.indices) == ranks.rank)
        set_local(x, ours.built(x.dtype, shape_of(x), dup_op))


def build_from_shares(
    A: TiledMatrix, entries: Tuples, dup_op: GbOperator, equal_repeats: bool = False
) -> None:
    """Fill an empty A with each rank's `entries`, which may lie anywhere. Collective.

    Without `dup_op`, an entry may be repeated only with `equal_repeats`, and with the same value.
    """
    A.ranks.require(80 * entries.size, "building a matrix")
    A.balance_for(*entries.indices)
    entries = entries.routed(A.ranks, A.owners(*entries.indices))
    with A.ranks.collective_errors():
        is_checked = dup_op is None and not (equal_repeats and entries.is_iso)
        tile = entries.built(A.dtype, A.shape, "first" if is_checked else dup_op)
        if is_checked and tile.nvals < entries.size:
            if not equal_repeats:
                raise ValueError("Duplicate indices found, must provide `dup_op` BinaryOp")
            _check_equal_repeats(entries)
    A.replace(tile)


def _check_equal_repeats(entries: Tuples) -> None:
    (rows, columns), values = entries.take(np.lexsort(entries.indices))
    again = np.flatnonzero((rows[1:] == rows[:-1]) & (columns[1:] == columns[:-1]))
    if not np.array_equal(values[again], values[again + 1], equal_nan=True):
        raise ValueError("an entry has two different values; pass dup_op to combine them")
