"""Strong components of any shape of graph, with no more on a rank than its share of the edges.

Colouring settles a shallow graph in a few rounds, but needs a product for each step along a path.
So a colouring that takes too many products is abandoned. Elimination then shortens the paths, and
the next colouring may take more. Once the edges that are left would fill only a small part of one
block, rank 0 finishes them by Tarjan's algorithm.

A vertex's *pivot* is any member of its component, the same for all its members. Every function is
collective.
"""

import numpy as np

from ...distributed.comm.index_map import GridIndexMap
from ...distributed.comm.routing import route
from ...distributed.graph.grid_graph import GridGraph
from ...engines.fused import partition
from ...runtime import progress
from ...sparse import build
from . import colouring, elimination
from .subgraph import Subgraph

# The products that the first colouring may take in each direction. Each failure quadruples them.
FIRST_STEPS = 64
# Rank 0 finishes this many edges, or else this fraction of the graph's mean block. It needs some
# 80 bytes for each edge, which is ten times what a block does.
FEW_EDGES, FEW_OF_A_BLOCK = 1 << 14, 1 / 16
# Elimination goes on while a round removes this fraction of the vertices, and until its shortcuts
# have multiplied the edges by this factor.
_LEAST_PROGRESS, _MOST_GROWTH = 1 / 100, 1.5


def least_members(graph: GridGraph, is_open: np.ndarray) -> np.ndarray:
    """The least vertex of each own vertex's component, in the subgraph of those that are open."""
    index_map, ranks = graph.index_map, graph.ranks
    vertices = index_map.to_global(np.arange(index_map.own_size))
    left = Subgraph(index_map, graph.block).among(np.where(is_open, vertices, -1))
    few = max(FEW_EDGES, FEW_OF_A_BLOCK * graph.nnz / ranks.size) if ranks.size > 1 else graph.nnz
    pivots, random, total = vertices.copy(), np.random.default_rng(ranks.rank), left.nnz
    most_steps, rounds = FIRST_STEPS, []
    while left.nnz > few:
        progress.report("splitting", max(total - left.nnz, 0), total)
        left, has_settled = colouring.split(left, pivots, random, most_steps)
        if has_settled:
            continue
        most_steps *= 4
        while few < left.nnz <= _MOST_GROWTH * total:
            left, done = elimination.eliminate(left, random)
            rounds.append(done)
            if done.progress < _LEAST_PROGRESS:
                break
    _finish_on_first(left, pivots)
    while rounds:
        elimination.restore(index_map, rounds.pop(), pivots)
    return _least_of_each(index_map, vertices, pivots)


def _finish_on_first(left: Subgraph, pivots: np.ndarray) -> None:
    """Send the edges to rank 0, and write the pivots that Tarjan's algorithm finds there."""
    ranks, A = left.ranks, left.block.A
    ranks.require(80 * left.nnz * (ranks.rank == 0), f"finishing {left.nnz:,} edges")
    tails, heads = route(
        ranks, np.zeros(A.nnz, np.int32), *left.to_global(A.entry_rows(), A.indices)
    )
    with ranks.collective_errors():
        vertices, ends = np.unique(np.concatenate([tails, heads]), return_inverse=True)
        labels = np.full(len(vertices), -1)
        if len(tails):
            rows = build.from_edges(ends[: len(tails)], ends[len(tails) :], (len(vertices),) * 2)
            partition.finish_strong(rows, labels)
    local, found = route(ranks, *left.index_map.locate(vertices), vertices[labels])
    pivots[local] = found


def _least_of_each(index_map: GridIndexMap, vertices: np.ndarray, pivots: np.ndarray) -> np.ndarray:
    """Replace each pivot by the least vertex that has it."""
    distinct, first = np.unique(pivots, return_index=True)
    least = vertices.copy()
    np.minimum.at(least, *route(index_map.ranks, *index_map.locate(distinct), vertices[first]))
    return index_map.fetch(pivots, least)[0]
