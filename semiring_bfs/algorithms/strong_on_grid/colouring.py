"""Colouring (after Orzan): find many strong components at once, and cut the graph between them.

Every vertex draws a distinct random key. With ⊕ = min, until nothing changes:

    forwards  ⊕= forwards ⊕.first A       the least key that reaches each vertex
    backwards ⊕= A ⊕.second backwards     the least key that it reaches, within its forward colour

The vertices of a strong component share both colours, so an edge between two colours can be
dropped. Where the two are equal, the vertex lies in the component of that key's vertex. Because the
keys are random, a chain of components is cut as by quicksort, whatever the order of its ids.
"""

import numpy as np

from ...engines.fused.bits import row_span
from ...runtime.intrinsics import i64, raw
from ...runtime.jit import kernel
from ...sparse.csr import CSR
from .subgraph import Subgraph

_NO_KEY = np.iinfo(np.int64).max


def split(
    graph: Subgraph, pivots: np.ndarray, random: np.random.Generator, most_steps: int
) -> tuple[Subgraph, bool]:
    """Colour once, and write a member of each component found to its vertices' `pivots`.

    Returns the edges that are left, and whether both colours settled within `most_steps`
    products each. Collective.
    """
    index_map = graph.index_map
    bits, size = index_map.n.bit_length(), index_map.own_size
    keys = random.integers(0, 1 << 62 - bits, size) << bits | index_map.to_global(np.arange(size))
    if (forwards := _least_keys(graph, keys, False, most_steps)) is None:
        return graph, False
    graph = graph.within(forwards)
    if (backwards := _least_keys(graph, keys, True, most_steps)) is None:
        return graph, False
    found = forwards == backwards
    followers = found & (forwards != keys)
    pivots[followers] = forwards[followers] & ((1 << bits) - 1)
    return graph.within(np.where(found, -1, backwards)), True


def _least_keys(
    graph: Subgraph, keys: np.ndarray, backwards: bool, most_steps: int
) -> np.ndarray | None:
    """The least key that reaches each vertex, or None if that takes over `most_steps` products.

    A product expands and folds only the colours that have changed. Backwards, it reads Aᵀ, and the
    grid's rows and columns swap their parts.
    """
    index_map, ranks, pc = graph.index_map, graph.ranks, graph.ranks.shape[1]
    rows = graph.block.AT if backwards else graph.block.A
    expand, fold = (ranks.row, ranks.column) if backwards else (ranks.column, ranks.row)
    colours, changed = keys.copy(), np.flatnonzero(graph.degrees()[not backwards])
    offers, is_listed = np.full(rows.ncols, _NO_KEY), np.zeros(rows.ncols, np.uint8)
    listed = np.empty(rows.ncols, np.int64)
    for _ in range(most_steps):
        if not ranks.any(len(changed)):
            return colours
        if backwards:
            frontier, counts = expand.allgatherv(changed + index_map.own.start)
        else:
            frontier, counts = expand.allgatherv(index_map.to_global(changed) - index_map.first_row)
        values = expand.allgatherv(colours[changed], counts)[0]
        ends = listed[: _offer(rows, frontier, values, offers, is_listed, listed)]
        owners, local = index_map.locate(
            ends + index_map.first_row if backwards else index_map.columns_to_global(ends)
        )
        local, values = fold.route(owners // pc if backwards else owners % pc, local, offers[ends])
        changed = np.unique(local[values < colours[local]])
        np.minimum.at(colours, local, values)
    return None


@kernel
def _offer(
    rows: CSR,
    frontier: np.ndarray,
    values: np.ndarray,
    offers: np.ndarray,
    is_listed: np.ndarray,
    listed: np.ndarray,
) -> int:
    """Offer values[k] to each column of row frontier[k]. `offers` keeps each column's least so far.

    Lists the columns whose offer fell, and returns their number. `is_listed` is zero before and
    after.
    """
    count = 0
    for k in range(len(frontier)):
        start, end = row_span(rows, frontier[k])
        for e in range(start, end):
            v = i64(raw(rows.indices)[e])
            if values[k] < raw(offers)[v]:
                raw(offers)[v] = values[k]
                if not raw(is_listed)[v]:
                    raw(is_listed)[v], listed[count], count = 1, v, count + 1
    for k in range(count):
        is_listed[listed[k]] = 0
    return count
