"""Watch a small search on the grid from inside, for the pictures of the third notebook."""

from unittest.mock import patch

import numpy as np
from mpi4py import MPI

from semiring_bfs import bfs
from semiring_bfs.distributed.comm import overlap
from semiring_bfs.distributed.search import fused, sparse_frontier
from semiring_bfs.model.face import inside
from semiring_bfs.sparse.bitmap import unpack


def trace(A, source, direction):
    """Search, and return on rank 0 the tree, the blocks and each local product. Collective."""
    index_map, products, Search = inside(A).index_map, [], fused.FusedGridTraversal
    push, pull, pull_part, end_level = (
        fused.push_range,
        fused.pull,
        Search._pull_part,
        Search._end_level,
    )

    def pairs(heads, parents):
        return list(zip(index_map.columns_to_global(heads), parents, strict=True))

    def watched_push(block, frontier, edges, visited, found, parents, *rest):
        push(block, frontier, edges, visited, found, parents, *rest)
        heads = np.flatnonzero(unpack(found, index_map.ncols))
        products[-1][0] = {
            "frontier": frontier + block.offset,
            "pairs": pairs(heads, parents[heads]),
        }

    def watched_pull(search, part, completed):
        piece, before, frontier = part.span, completed.copy(), search.expanded
        # Pull once more for the record, because the search keeps no parents for other ranks.
        found, parents = np.empty_like(before), np.full(64 * len(before), -1, search.parents.dtype)
        pull(search.block, "min", frontier, before.copy(), found, parents, piece.start // 64, 1)
        pull_part(search, part, completed)
        local_indices = np.flatnonzero(unpack(found, piece.size))
        done = piece.start + np.flatnonzero(unpack(before, piece.size))
        products[-1][(index_map.j - part.owner) % len(index_map.pieces)] = {
            "piece": index_map.columns_to_global(np.arange(*piece)),
            "completed": index_map.columns_to_global(done),
            "pairs": pairs(piece.start + local_indices, parents[local_indices]),
        }

    with (
        patch.object(fused, "push_range", watched_push),
        patch.object(Search, "_pull_part", watched_pull),
        patch.object(overlap, "MOST_PARTS", 1),
        # A sparse frontier would take the same steps in one call, where they cannot be watched.
        patch.object(sparse_frontier, "most_edges", lambda _: -1),
        patch.object(Search, "_end_level", lambda search: products.append({}) or end_level(search)),
    ):
        result = bfs(A, source, direction).gather()
    edges = map(inside(A).as_vertices, inside(A).block.batches())
    rank = {
        "entries": [pair for tails, heads in edges for pair in zip(heads, tails, strict=True)],
        "products": products,
        "own": index_map.owned_by(A.grid.rank),
        "heads": np.concatenate(
            [index_map.columns_to_global(np.arange(*p)) for p in index_map.pieces]
        ),
        "tails": (index_map.first_row, index_map.first_row + index_map.nrows),
    }
    ranks = MPI.COMM_WORLD.gather(rank)
    return ranks and {"ranks": ranks, "result": result, "shape": A.grid.shape}
