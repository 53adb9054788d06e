"""Get a graph on the grid ready for searches, and set one up for the level loop."""

import numpy as np

from ...engines import planning
from ...model.adjacency import Adjacency
from ...plan import Plan
from ...runtime import graphblas
from ...sparse import bitmap
from ...sparse.csr import signed_type
from ..comm import phases
from ..graph.grid_graph import GridGraph
from . import packed, sparse_frontier
from .fused import FusedGridTraversal, pull_packed
from .traversal import GridTraversal


def start(
    G: Adjacency, plan: Plan, sources: np.ndarray, target: int, semiring: str, threads: int
) -> GridTraversal:
    """A search at level 0. Collective."""
    assert isinstance(G, GridGraph)
    prepare(G, plan, semiring)
    if plan.engine == "fused":
        return FusedGridTraversal(G, sources, target, semiring, threads)
    from .graphblas import GraphBLASGridTraversal

    return GraphBLASGridTraversal(G, sources, target, semiring, threads)


def prepare(G: Adjacency, plan: Plan, semiring: str) -> None:
    """Build what the plan lists for each block, unless that has been done. Collective."""
    assert isinstance(G, GridGraph)
    if (semiring, plan.engine) in G.prepared:
        return
    ranks, block, index_map, fused = G.ranks, G.block, G.index_map, plan.engine == "fused"
    hints = 0 if block.AT.is_dcsc else 16 * block.ncols
    ranks.require((hints if fused else 16 * block.nnz) + 9 * block.ncols, "a search of the matrix")
    with ranks.collective_errors():
        if fused:
            planning.build(block, plan, semiring, ranks.threads)
        else:
            with graphblas.threads(ranks.threads):
                from .graphblas import build_copies

                build_copies(G)
    # Sending an empty frontier loads the kernels that only a grid uses.
    nothing, nobody = bitmap.zeros(index_map.own_size), np.empty(0, index_map.index)
    parents = np.empty(0, signed_type(G.n))
    phases.expand_bitmap(index_map, nothing)
    packed.load_kernels(parents.dtype)
    if fused:
        sparse_frontier.push_levels(G, nobody, nothing, parents, nobody, -1, 1, 0)
        pull_packed(block, semiring, nothing, nothing[:0], nothing[:0], parents, 0)
    ranks.meter.read()
    G.prepared.add((semiring, plan.engine))
