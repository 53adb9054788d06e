"""`components`: which vertices belong together.

    weak(v)   = min u, over the u that a path joins to v, whichever way its edges point
    strong(v) = min u, over the u that v reaches and that reach v

Most graphs have one giant component, so searches from a hub settle most vertices without reading
most edges. Union-find or Tarjan's algorithm finishes the rest in linear time.

`equations/components.py` gives the components as a fixed point of products, and
`grid_components.py` finds them on a grid.
"""

from typing import Any, cast

import numpy as np

from .. import choices
from ..checks import arguments
from ..engines.fused import partition
from ..foreign import GraphLike
from ..model.face import inside
from ..model.local_graph import LocalGraph, comm_of, graph_of
from ..plan import SEARCHES
from ..runtime import memory
from ..runtime.communicator import COMM_SELF
from ..runtime.threads import default_threads
from ..sparse.csr import signed_type
from .multi_source import Replicated
from .on_grid import lifted


def components(A: GraphLike, *, connection: str = "weak", threads: int | None = None) -> Any:  # noqa: ANN401
    """Label each vertex with the least position in its component.

    Parameters
    ----------
    A, threads
        As in `bfs`.
    connection : {"weak", "strong"}
        A weak component ignores the directions of the edges. In a strong component, every vertex
        reaches every other.

    Returns
    -------
    numpy.ndarray or DistVector
        The labels, by position. On a `DistMatrix` the call is collective, and gives a `DistVector`.

    Examples
    --------
    >>> from semiring_bfs import Graph
    >>> G = Graph.from_edges([0, 1, 1, 3], [1, 0, 2, 4])
    >>> components(G).tolist()
    [0, 0, 0, 3, 3]
    >>> components(G, connection="strong").tolist()
    [0, 0, 2, 3, 4]
    """
    with (comm := comm_of(A := lifted(A))).collective_errors():
        connection = arguments.choice("connection", connection, choices.CONNECTIONS)
        threads = arguments.thread_count(threads)
    comm.check_same("connection", connection)
    if comm is COMM_SELF:
        graph = cast(LocalGraph, graph_of(A, True, threads))
        return components_in(Replicated(graph, True, threads or default_threads()), connection)
    from .grid_components import on_grid

    # Reversing every edge changes no component, so a transposed view needs no copy.
    return on_grid(inside(A).original or inside(A), connection, threads)


def components_in(replicated: Replicated, connection: str) -> np.ndarray:
    """`components` of a checked graph that this process holds in full."""
    block, n = replicated.graph.block, replicated.graph.n
    memory.require(32 * n, "finding the components")
    labels, rows = np.empty(n, signed_type(n)), block.A
    searching = replicated.first_attempt("components").method == SEARCHES
    if connection == "weak" or block.symmetric:
        levels = replicated.levels([rows.degrees().argmax()]) if searching else labels[:0]
        partition.join(rows, block.symmetric, levels, labels)
        return labels
    labels.fill(-1)
    if searching:
        # A path can pass only through a vertex with both in-edges and out-edges.
        passing = np.minimum(rows.degrees(), block.AT.degrees())
        hub = [passing.argmax()]
        # The hub's component is reached by both searches. Unreached is −1, so OR keeps that sign.
        giant = (replicated.levels(hub) | replicated.levels(hub, backwards=True)) >= 0
        partition.settle(passing, giant, giant.argmax(), labels)
    partition.finish_strong(rows, labels)
    return labels
