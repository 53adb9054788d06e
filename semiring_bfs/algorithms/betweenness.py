"""`betweenness`: the share of shortest paths that pass through each vertex, by Brandes's method.

With σ counting shortest paths:

    betweenness(v) = Σ σ(s, t through v) / σ(s, t), over s ≠ v ≠ t

`equations/betweenness.py` gives the method as masked products. This module shares batches of eight
sources among ranks and threads, and `engines/fused/multi_source/brandes.py` runs each batch.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ..checks import arguments
from ..engines.fused.multi_source import brandes
from ..foreign import GraphLike, Vertices
from ..runtime.jobs import share_out
from .multi_source import Replicated
from .on_grid import OnGrid
from .weighted import measures, paths
from .weighted.sources import Sources


def betweenness(
    A: GraphLike,
    sources: Vertices = None,
    *,
    normalized: bool = True,
    directed: bool = True,
    threads: int | None = None,
    weights: bool | str | None = None,
) -> Any:  # noqa: ANN401
    """The betweenness of every vertex, as NetworkX's ``betweenness_centrality`` defines it.

    Parameters
    ----------
    A, directed, threads
        As in `bfs`. On a `DistMatrix` the call is collective.
    sources : vertices, optional
        Count only the paths that start at these vertices. A repeated source counts once. Nothing is
        scaled up, so the results for the parts of a partition of the vertices add up to the whole.
    normalized : bool
        Divide by (n − 1)(n − 2). Otherwise an undirected graph's pairs count once, not twice.
    weights : bool or str, optional
        Measure by weight, as `sssp` does. By default every edge counts as 1. No edge on a shortest
        path may have the weight 0.

    Returns
    -------
    numpy.ndarray or DistVector
        A float for each vertex, by position.

    Examples
    --------
    >>> from semiring_bfs import Graph
    >>> path = Graph.from_edges([0, 1, 2], [1, 2, 3], directed=False)
    >>> betweenness(path, normalized=False).tolist()
    [0.0, 2.0, 2.0, 0.0]
    """
    if by_weight := Sources.of(A, weights, directed, threads, "betweenness", normalized):
        normalized = arguments.flag("normalized", normalized)
        return weighted_betweenness_in(by_weight, by_weight.positions(sources), normalized)
    if grid := OnGrid.of(A, directed, threads, "betweenness", normalized):
        normalized = arguments.flag("normalized", normalized)
        divisor = _divisor(grid.graph.n, normalized, grid.directed)
        return grid.run("betweenness", grid.positions(sources), divisor)
    normalized = arguments.flag("normalized", normalized)
    replicated = Replicated.of(A, directed, threads)
    return betweenness_in(replicated, replicated.positions(sources), normalized)


def betweenness_in(replicated: Replicated, sources: np.ndarray, normalized: bool) -> np.ndarray:
    """`betweenness` of a checked graph, from sources given by position. Collective."""
    block, n, overflows = replicated.graph.block, replicated.graph.n, False
    batches, threads = replicated.batches(sources, brandes.LANES, brandes.BYTES_PER_VERTEX)
    counters = [brandes.Counter.of(n) for _ in range(threads)]

    def count(thread: int, batch: np.ndarray) -> Iterator[None]:
        nonlocal overflows
        # Once a count of paths has overflowed, all later sources go one at a time, through the
        # kernel that gives each count an exponent of its own.
        if overflows or not brandes.add_eight(*rows, block.symmetric, batch, counters[thread]):
            overflows = True
            for source in batch:
                yield brandes.add_one(block.A, source, counters[thread])

    with replicated.comm.collective_errors():
        rows = block.A, block.AT
        share_out(batches, count, threads)
    scores = replicated.comm.sum(np.sum([counter.scores for counter in counters], axis=0))
    return scores / _divisor(n, normalized, replicated.directed)


def weighted_betweenness_in(s: Sources, sources: np.ndarray, normalized: bool) -> Any:  # noqa: ANN401
    """The same by weight. Collective."""
    return measures.per_vertex(
        s, paths.dependencies(s, sources) / _divisor(s.graph.n, normalized, s.directed)
    )


def _divisor(n: int, normalized: bool, directed: bool) -> int:
    """Without normalization, an undirected graph is halved: each pair was counted both ways."""
    return max((n - 1) * (n - 2), 1) if normalized else 2 - directed
