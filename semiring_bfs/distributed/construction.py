"""Send each rank's share of the edges to the ranks that hold them, and build the blocks."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from .. import inputs
from ..engines.block import Block
from ..graph import Graph
from ..labels import Names
from ..runtime import graphblas, progress
from ..sparse import build
from ..sparse.rows import Rows, frozen, index_type
from ..values import array_of
from .grid import Grid
from .partition import Partition

# Edges are sent this many at a time, which bounds the buffers.
BATCH = 1 << 19
# CSR spends up to 12 bytes on every row, DCSC about as much on every non-empty one, but is slower.
DCSC_BELOW = 1 / 8

#: Tails, heads and perhaps values.
Batch = tuple[np.ndarray, ...]


def weighted_edges(A: Any) -> tuple[list[np.ndarray], Names, bool]:
    """An input's tails, heads and, for a matrix, values; its names; and whether it is directed."""
    if inputs.is_scipy(A):
        from scipy.sparse import coo_array

        n = inputs.square(A.shape)
        if A.format in ("csr", "csc"):
            inputs.pattern_of(A, 1)  # SciPy's own conversions trust the indices.
        tails, heads, values = inputs.scipy_entries(A)
        summed = coo_array((values, (tails, heads)), (n, n), copy=True)
        if not getattr(A, "has_canonical_format", False):
            summed.sum_duplicates()
        return [summed.row, summed.col, summed.data], Names(n), True
    if isinstance(A, np.ndarray):
        n, (tails, heads) = inputs.square(A.shape), inputs.dense_edges(A)
        return [tails, heads, np.asarray(A)[tails, heads]], Names(n), True
    if inputs.is_graphblas(A):
        with graphblas.reading():
            return list(A.to_coo()), Names(inputs.square(A.shape)), True
    graph = Graph(A)
    return (
        [graph._block.by_tail.entry_rows(), graph._block.by_tail.indices],
        graph._names,
        graph.directed,
    )


def in_batches(*arrays: np.ndarray) -> Iterator[Batch]:
    for at in range(0, len(arrays[0]), BATCH):
        yield tuple(array[at : at + BATCH] for array in arrays)


def deliver(
    partition: Partition, batches: Iterable[Batch], count: int, mirror: bool, dtype: Any
) -> list[np.ndarray]:
    """The edges of this rank's block, in its own numbering, from batches of `count` in all.

    `mirror` sends each edge's reverse too; `dtype` is that of the values, or None. Collective.
    """
    grid, index = partition.grid, partition.index
    types = [index, index] + ([] if dtype is None else [dtype])
    held, stream, sent = [np.empty(0, kind) for kind in types], iter(batches), 0
    while True:
        with grid._together():
            batch = next(stream, None)
        if not grid._world.any(batch is not None):
            break
        with grid._together():
            given = batch or [np.empty(0)] * len(types)
            tails, heads, *values = (
                a.astype(kind, copy=False) for a, kind in zip(given, types, strict=True)
            )
            sent += len(tails)
            if mirror:
                tails, heads = np.concatenate([tails, heads]), np.concatenate([heads, tails])
                values = [np.tile(array, 2) for array in values]
        arrived = grid._world.route(partition.holders(tails, heads), tails, heads, *values)
        grid._require(held[0].nbytes + arrived[0].nbytes, "a block of the matrix")
        with grid._together():
            for array, more in zip(held, arrived, strict=True):
                array.resize(len(array) + len(more), refcheck=False)  # In place: no second copy.
                array[len(array) - len(more) :] = more
        progress.report("distributing", sent, count)
    held[0] -= index(partition.tails.base)
    held[1] -= index(partition.heads.base)
    return held


def make_block(
    partition: Partition,
    edges: list[np.ndarray],
    symmetric: bool,
    storage: str,
    mirror: bool = False,
) -> tuple[Block, np.ndarray | None]:
    """Both orientations of the block, and its values in the order of `by_tail`. Empties `edges`."""
    shape = partition.tails.extent, partition.heads.extent
    values = _least_values(*edges) if len(edges) == 3 else None
    by_tail = build.from_edges(edges[0], edges[1], shape, mirror=mirror)
    edges.clear()
    if symmetric and partition.tails == partition.heads:
        by_tail = by_head = _stored(by_tail, storage)
    else:
        by_tail, by_head = _stored(by_tail, storage), _stored(build.transpose(by_tail), storage)
    return Block(by_tail, by_head, partition.tails.base), values


def own_degrees(partition: Partition, rows: Rows, base: int) -> np.ndarray:
    """For each of our own vertices, its row lengths summed over all blocks. Collective."""
    lengths = np.diff(rows.indptr)
    filled = np.flatnonzero(lengths)
    vertices = ((rows.ids[filled] if rows.is_dcsc else filled).astype(np.int64) + base).astype(
        partition.index
    )
    counts = lengths[filled].astype(index_type(partition.n))
    vertices, counts = partition.grid._world.route(partition.owners(vertices), vertices, counts)
    return np.bincount(vertices - partition.own.start, counts, partition.own.size).astype(np.int64)


def running_sums(degrees: np.ndarray, padding: int) -> np.ndarray:
    """Row pointers for these degrees, after `padding` empty rows."""
    sums = np.zeros(padding + len(degrees) + 1, np.int64)
    np.cumsum(degrees, out=sums[padding + 1 :])
    return frozen(sums.astype(np.uint32) if sums[-1] < 2**32 else sums)


def checked_values(values: Any, count: int) -> np.ndarray:
    """`values` as `count` numbers of a type that GraphBLAS has; a scalar is repeated."""
    values = array_of(values, "values")
    if values.dtype.kind not in "biufc" or values.shape not in ((), (count,)):
        raise ValueError(
            f"values must be {count} numbers, not {values.dtype} of shape {values.shape}"
        )
    nearest = {"e": np.float32, "g": np.float64, "G": np.complex128}
    dtype = nearest.get(values.dtype.char, values.dtype.newbyteorder("="))
    return np.broadcast_to(values.astype(dtype, copy=False), count)


def common_type(grid: Grid, values: np.ndarray | None) -> np.dtype | None:
    """The type that holds all ranks' values; an empty share counts only if all are. Collective."""
    table = grid._world.each(*((0, 0) if values is None else (ord(values.dtype.char), len(values))))
    typed = table[table[:, 0] > 0]
    filled = typed[typed[:, 1] > 0]
    chars = (filled if len(filled) else typed)[:, 0]
    return np.result_type(*map(chr, set(chars))) if len(chars) else None


def _stored(rows: Rows, storage: str) -> Rows:
    hypersparse = np.count_nonzero(rows.degrees()) < DCSC_BELOW * rows.nrows
    return rows.to_dcsc() if storage == "dcsc" or (storage == "auto" and hypersparse) else rows


def _least_values(tails: np.ndarray, heads: np.ndarray, values: np.ndarray) -> np.ndarray:
    """The values in order of (tail, head), keeping the least of a repeated edge's."""
    ascending = (tails[1:] > tails[:-1]) | ((tails[1:] == tails[:-1]) & (heads[1:] > heads[:-1]))
    if ascending.all():  # As from a scattered CSR matrix.
        return values
    order = np.lexsort((heads, tails))
    tails, heads, first = tails[order], heads[order], np.ones(len(order), bool)
    first[1:] = (tails[1:] != tails[:-1]) | (heads[1:] != heads[:-1])
    return np.fmin.reduceat(values[order], np.flatnonzero(first)) if len(order) else values
