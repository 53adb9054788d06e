"""`shortest_path`: a bidirectional search, forwards from the source and backwards from the target.

The backward search reads Aᵀ. If `plan.py` finds that the transpose would not be repaid, or if the
two searches exceed their budget of edges, an ordinary search from the source finds the same path.
"""

from time import perf_counter

import numpy as np

from ..checks import arguments
from ..engines.fused import local_search
from ..foreign import GraphLike, Vertex, Vertices
from ..model.adjacency import Adjacency
from ..model.local_graph import comm_of, graph_of
from ..plan import BIDIRECTIONAL, NUMPY, Plan, Request
from ..runtime.jit import ledger
from .bfs import Options, search_from
from .methods import Search, in_numpy
from .on_grid import lifted

_REQUEST, _WITH_KERNELS = Request("path"), Request("path", numpy=False)


def shortest_path(
    A: GraphLike,
    source: Vertices,
    target: Vertex,
    *,
    directed: bool = True,
    weights: bool | str | None = None,
) -> list[Vertex] | None:
    """Find a path with the fewest edges, or with the least weight.

    The result is exactly ``bfs(A, source, target=target).path_to(target)``. On a `Graph` the path
    is found from both ends, at the cost of the edges that the two searches touch. On a `DistMatrix`
    the call is collective.

    Parameters
    ----------
    A, source, target, directed
        As in `bfs`. From several sources, the path starts at a nearest one.
    weights : bool or str, optional
        As in `sssp`, whose path to the target is then the result. By default every edge counts as
        1.

    Returns
    -------
    list or None
        The path's vertices from the source to the target, or None if there is no path.

    Examples
    --------
    >>> from semiring_bfs import Graph
    >>> G = Graph.from_edges(["a", "b", "c", "a"], ["b", "c", "d", "c"])
    >>> shortest_path(G, "a", "d")
    ['a', 'c', 'd']
    >>> shortest_path(G, "d", "a") is None
    True
    """
    comm = comm_of(A := lifted(A))
    with comm.collective_errors():
        directed = arguments.flag("directed", directed)
        is_weighted = weights is not None and arguments.weights(weights) is not False
    comm.check_same("the arguments of shortest_path", directed, is_weighted)
    if is_weighted:
        from .sssp import sssp

        return sssp(A, source, weights=weights, directed=directed, target=target).path_to(target)
    graph = graph_of(A, directed, None)
    sources, goal = graph.names.sources(source), graph.names.index(target, "target")
    plan = graph.plan(_REQUEST)
    if plan.attempts[0].method != NUMPY:
        return _with_kernels(plan, graph, sources, goal, target)
    search = Search(graph, sources, goal, graph.n, "min", 1, perf_counter())
    return ledger.soonest(
        lambda: _with_kernels(graph.plan(_WITH_KERNELS), graph, sources, goal, target),
        lambda expect: in_numpy(plan, search, expect).path_to(target),
    )


def _with_kernels(
    plan: Plan, graph: Adjacency, sources: np.ndarray, goal: int, target: Vertex
) -> list[Vertex] | None:
    """The path to `target`, whose position is `goal`."""
    method, most_edges, _ = plan.attempts[0]
    block = graph.block
    path = local_search.path(block, sources, goal, most_edges) if method == BIDIRECTIONAL else None
    # An empty path means that none exists. None means that the method gave up or was not tried.
    if path is not None:
        return graph.names.at(path).tolist() or None
    return search_from(graph, sources, goal, Options()).path_to(target)
