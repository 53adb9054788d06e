"""Graph500's kernel 1: build an undirected graph, without self-loops, from the generated tuples."""

from collections.abc import Callable, Iterable, Iterator
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..algorithms.validation.weighted import BATCH, WeightedEdges
from ..model.adjacency import Adjacency, Edges
from ..model.local_graph import LocalGraph, block_of, each_way
from ..model.names import Names
from ..model.weighing import range_of
from ..sparse import build, build_weighted

if TYPE_CHECKING:
    from ..distributed.comm.process_grid import ProcessGrid


class Constructed(NamedTuple):
    """The graph that kernel 1 built, and the edges with which to validate its trees."""

    graph: Adjacency
    #: Returns the edges in batches, as rows and columns of this process's block.
    edges: Callable[[], Iterable[Edges]]
    #: The same with the weights, or None for the block's own.
    weighted_edges: WeightedEdges | None = None


#: The tails and the heads of this process's tuples, and their weights if kernel 3 is to run.
Tuples = tuple[np.ndarray, ...]
#: A kernel 1. It takes the tuples and the number of vertices.
Construct = Callable[[Tuples, int], Constructed]


def on_one_machine(tuples: Tuples, n: int) -> Constructed:
    """Build the graph in one process. Trees are validated against the tuples themselves."""
    tails, heads, *weights = tuples

    def weighted_edges() -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
        for at in range(0, len(tails), BATCH):
            u, v, w = (array[at : at + BATCH] for array in tuples)
            yield from ((u, v, w), (v, u, w))

    if weights:
        matrix = build_weighted.from_edges(
            (tails, heads, weights[0]), (n, n), mirror=True, loops=False
        )
        graph = LocalGraph.of_weighted(matrix, range_of(weights[0], 1), True, Names(n), False)
    else:
        rows = build.from_edges(tails, heads, (n, n), mirror=True, loops=False)
        graph = LocalGraph(block_of(rows, symmetric=True), Names(n), directed=False)
    return Constructed(graph, lambda: each_way(iter([(tails, heads)])), weighted_edges)


def on_grid(ranks: "ProcessGrid", storage: str, tuples: Tuples, n: int) -> Constructed:
    """Build the graph from each rank's share of the tuples. Collective.

    A rank does not hold the tree at the ends of its own tuples, so trees are validated against the
    entries of its block instead.
    """
    from ..distributed.graph.edge_sources import from_tuples

    graph = from_tuples(ranks, tuples, n, storage)
    return Constructed(graph, graph.block.edges)
