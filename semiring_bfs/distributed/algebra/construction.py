"""Send each rank's share of the edges to the ranks that hold them, and build the blocks."""

from collections.abc import Iterable

import numpy as np

from ...engines.block import Block
from ...runtime import progress
from ...sparse import build
from ...sparse.rows import Rows, frozen, index_type
from ..comm.layout import Layout

# Edges are sent this many at a time, which bounds the buffers.
BATCH = 1 << 19
# CSR spends up to 12 bytes on every row, DCSC about as much on every non-empty one, but is slower.
DCSC_BELOW = 1 / 8

#: Tails, heads and perhaps values.
Batch = tuple[np.ndarray, ...]


def build_block(
    layout: Layout,
    batches: Iterable[Batch],
    count: int,
    storage: str,
    *,
    symmetric: bool,
    mirror: bool,
    dtype: np.dtype | None,
) -> tuple[Block, np.ndarray | None]:
    """Our block and its values, from batches of `count` edges on this rank. Collective."""
    ranks = layout.ranks
    spans, what = layout.heads.size + layout.tails.size, f"{layout.n:,} vertices"
    ranks.require(8 * (spans + layout.own_size), f"a matrix of {what}")
    late = mirror and ranks.size == 1 and dtype is None  # The reverses need not be sent.
    edges = deliver(layout, batches, count, mirror and not late, dtype)
    # Sorting takes half as much again as the tails; the transpose then takes their place.
    sorting = 3 * edges[0].nbytes * (1 + late) // 2 + sum(4 * v.nbytes for v in edges[2:])
    ranks.require(sorting + 12 * spans, f"building a matrix of {what}")
    with ranks.together():
        return make_block(layout, edges, symmetric, storage, late)


def deliver(
    layout: Layout, batches: Iterable[Batch], count: int, mirror: bool, dtype: np.dtype | None
) -> list[np.ndarray]:
    """The edges of this rank's block, in its own numbering, from batches of `count` in all.

    `mirror` sends each edge's reverse too; `dtype` is that of the values, or None. Collective.
    """
    ranks, index = layout.ranks, layout.index
    types = [index, index] + ([] if dtype is None else [dtype])
    held, stream, sent = [np.empty(0, kind) for kind in types], iter(batches), 0
    while True:
        with ranks.together():
            batch = next(stream, None)
        if not ranks.world.any(batch is not None):
            break
        with ranks.together():
            given = batch or [np.empty(0)] * len(types)
            tails, heads, *values = (
                a.astype(kind, copy=False) for a, kind in zip(given, types, strict=True)
            )
            sent += len(tails)
            if mirror:
                tails, heads = np.concatenate([tails, heads]), np.concatenate([heads, tails])
                values = [np.tile(array, 2) for array in values]
        arrived = ranks.world.route(layout.holders(tails, heads), tails, heads, *values)
        ranks.require(held[0].nbytes + arrived[0].nbytes, "a block of the matrix")
        with ranks.together():
            for array, more in zip(held, arrived, strict=True):
                array.resize(len(array) + len(more), refcheck=False)  # In place: no second copy.
                array[len(array) - len(more) :] = more
        progress.report("distributing", sent, count)
    held[0] -= index(layout.tails.base)
    held[1] -= index(layout.heads.base)
    return held


def make_block(
    layout: Layout,
    edges: list[np.ndarray],
    symmetric: bool,
    storage: str,
    mirror: bool = False,
) -> tuple[Block, np.ndarray | None]:
    """Both orientations of the block, and its values in the order of `by_tail`. Empties `edges`."""
    shape = layout.tails.extent, layout.heads.extent
    values = _least_values(*edges) if len(edges) == 3 else None
    by_tail = build.from_edges(edges[0], edges[1], shape, mirror=mirror)
    edges.clear()
    if symmetric and layout.tails == layout.heads:
        by_tail = by_head = _stored(by_tail, storage)
    else:
        by_tail, by_head = _stored(by_tail, storage), _stored(build.transpose(by_tail), storage)
    return Block(by_tail, by_head, layout.tails.base), values


def degree_sums(layout: Layout, rows: Rows) -> np.ndarray:
    """Row pointers for our own vertices' out-degrees over all blocks. Collective."""
    base, own = layout.tail_base, layout.own
    lengths = np.diff(rows.indptr)
    filled = np.flatnonzero(lengths)
    vertices = ((rows.ids[filled] if rows.is_dcsc else filled).astype(np.int64) + base).astype(
        layout.index
    )
    counts = lengths[filled].astype(index_type(layout.n))
    vertices, counts = layout.ranks.world.route(layout.owners(vertices), vertices, counts)
    degrees = np.bincount(vertices - own.start, counts, own.size).astype(np.int64)
    padding = own.start - own.base
    sums = np.zeros(padding + len(degrees) + 1, np.int64)
    np.cumsum(degrees, out=sums[padding + 1 :])
    return frozen(sums.astype(np.uint32) if sums[-1] < 2**32 else sums)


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
