"""Watch a small search on the grid from inside, for the pictures of the third notebook."""

from unittest.mock import patch

import numpy as np
from mpi4py import MPI

from semiring_bfs import bfs
from semiring_bfs.distributed.search import fused
from semiring_bfs.model.face import inside
from semiring_bfs.sparse.bitmap import unpack


def trace(A, source, direction):
    """Search, and return on rank 0 the tree, the blocks and each local product. Collective."""
    cuts, products = inside(A).layout, []
    Search, push, pull_piece = (
        fused.FusedGridTraversal,
        fused.push,
        fused.FusedGridTraversal._pull_piece,
    )

    def members(bitmap, span):
        return [
            v for v in span.base + np.flatnonzero(unpack(bitmap, span.extent)) if v >= span.start
        ]

    def watched_push(block, frontier, edges, visited, parents, threads):
        found = push(block, frontier, edges, visited, parents, threads)
        pairs = [(v, parents[v - cuts.heads.base]) for v in members(found, cuts.heads)]
        products.append({"frontier": frontier + block.offset, "pairs": pairs})
        return found

    def watched_pull(search, piece, completed):
        before = members(completed, piece)
        pull_piece(search, piece, completed)
        pairs = list(zip(*search._found_pairs(piece), strict=True))
        products.append({"piece": tuple(piece), "completed": before, "pairs": pairs})

    with (
        patch.object(fused, "push", watched_push),
        patch.object(Search, "_pull_piece", watched_pull),
    ):
        result = bfs(A, source, direction).gather()
    entries = [
        pair
        for tails, heads in map(inside(A).as_vertices, inside(A).block.batches())
        for pair in zip(heads, tails, strict=True)
    ]
    spans = {name: tuple(getattr(cuts, name)) for name in ("own", "heads", "tails")}
    ranks = MPI.COMM_WORLD.gather({"entries": entries, "products": products, **spans})
    return ranks and {"ranks": ranks, "result": result, "shape": A.grid.shape}
