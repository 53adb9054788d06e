"""Watch a small search on the grid from inside, for the pictures of the third notebook."""

from unittest.mock import patch

import numpy as np
from mpi4py import MPI

from semiring_bfs import bfs
from semiring_bfs.distributed.algebra import light
from semiring_bfs.distributed.search import fused
from semiring_bfs.model.face import inside
from semiring_bfs.sparse.bitmap import unpack


def trace(A, source, direction):
    """Search, and return on rank 0 the tree, the blocks and each local product. Collective."""
    layout, products, Search = inside(A).layout, [], fused.FusedGridTraversal
    push, pull, end_level = fused.push, fused.pull, Search._end_level

    def pairs(heads, parents):
        return list(zip(layout.head_vertices(heads), parents, strict=True))

    def watched_push(block, frontier, edges, visited, parents, threads):
        found = push(block, frontier, edges, visited, parents, threads)
        heads = np.flatnonzero(unpack(found, layout.heads))
        products[-1][0] = {
            "frontier": frontier + block.offset,
            "pairs": pairs(heads, parents[heads]),
        }
        return found

    def watched_pull(block, semiring, frontier, completed, found, parents, first, threads):
        owner = next(k for k, p in enumerate(layout.pieces) if p.size and p.start == 64 * first)
        piece = layout.pieces[owner]
        before = np.flatnonzero(unpack(completed, piece.size))
        examined = pull(block, semiring, frontier, completed, found, parents, first, threads)
        places = np.flatnonzero(unpack(found, piece.size))
        products[-1][(layout.j - owner) % len(layout.pieces)] = {
            "piece": layout.head_vertices(np.arange(*piece)),
            "completed": layout.head_vertices(piece.start + before),
            "pairs": pairs(piece.start + places, parents[places]),
        }
        return examined

    with (
        patch.object(fused, "push", watched_push),
        patch.object(fused, "pull", watched_pull),
        patch.object(light, "most_edges", lambda _: -1),  # A light level does the same in one call.
        patch.object(Search, "_end_level", lambda search: products.append({}) or end_level(search)),
    ):
        result = bfs(A, source, direction).gather()
    edges = map(inside(A).as_vertices, inside(A).block.batches())
    rank = {
        "entries": [pair for tails, heads in edges for pair in zip(heads, tails, strict=True)],
        "products": products,
        "own": layout.owned_by(A.grid.rank),
        "heads": np.concatenate([layout.head_vertices(np.arange(*p)) for p in layout.pieces]),
        "tails": (layout.tail_base, layout.tail_base + layout.tails),
    }
    ranks = MPI.COMM_WORLD.gather(rank)
    return ranks and {"ranks": ranks, "result": result, "shape": A.grid.shape}
