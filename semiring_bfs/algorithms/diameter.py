"""`diameter`: the greatest eccentricity, from few searches.

A search from c bounds the eccentricity of each x in its strong component:

    ecc(x) ≤ d(x, c) + ecc(c)

A vertex is *open* while its bound is above the greatest distance seen, and *closed* afterwards.
When single searches close vertices more slowly than multi-source BFS would, that method computes
the eccentricities of the vertices still open.

`equations/eccentricity.py` gives the definition, which searches from every vertex.
"""

from typing import Any

import numpy as np

from ..engines.fused.bounds import rounds
from ..foreign import GraphLike
from ..runtime import pool, progress
from ..sparse.csr import signed_type
from . import directed_bounds
from .eccentricity import eccentricity_in
from .multi_source import Replicated
from .on_grid import OnGrid
from .weighted import measures
from .weighted.sources import Sources

BYTES_PER_VERTEX = 200
# Once no more than this many vertices are open, a bound is kept for each pair of them. Four times
# as many saved few searches.
_FEW = 256


def diameter(
    A: GraphLike,
    *,
    directed: bool = True,
    threads: int | None = None,
    weights: bool | str | None = None,
) -> Any:  # noqa: ANN401
    """The greatest finite distance between two vertices, exactly.

    Parameters
    ----------
    A, directed, threads
        As in `bfs`. On a `DistMatrix` the call is collective.
    weights : bool or str, optional
        Measure by weight, as `sssp` does. By default every edge counts as 1.

    Returns
    -------
    int, or with weights float
        Pairs that no path joins are ignored. A graph without edges has the diameter 0.

    Examples
    --------
    >>> from semiring_bfs import Graph
    >>> ring = Graph.from_edges([0, 1, 2, 3], [1, 2, 3, 0])
    >>> diameter(ring), diameter(ring, directed=False)
    (3, 2)
    """
    if by_weight := Sources.of(A, weights, directed, threads, "diameter"):
        return measures.diameter(by_weight)
    if grid := OnGrid.of(A, directed, threads, "diameter"):
        return int(grid.run("diameter"))
    return diameter_in(Replicated.of(A, directed, threads))


def diameter_in(replicated: Replicated) -> int:
    """`diameter` of a checked graph. Collective."""
    if not (n := replicated.graph.n):
        return 0
    replicated.comm.require(BYTES_PER_VERTEX * n, "bounding the eccentricities")
    bound = _undirected if replicated.graph.block.symmetric else directed_bounds.bound
    most, still_open = bound(replicated)
    if not len(still_open):
        return most
    return max(most, int(eccentricity_in(replicated, still_open.astype(np.int64)).max()))


def _undirected(replicated: Replicated) -> tuple[int, np.ndarray]:
    """Bound a symmetric graph. Returns the greatest distance seen, and the vertices left open.

    The loop is the kernel `rounds.advance`, which explains the arrays. Its first source is a hub.
    The kernel returns to Python to let Ctrl-C through, and to ask for a search in a component with
    most of the edges, which `bfs` makes on all threads.
    """
    rows, n = replicated.graph.block.A, replicated.graph.n
    table = pool.empty(rounds.ROWS * (n + 1), signed_type(2 * n)).reshape(rounds.ROWS, -1)
    apart, state = np.empty((_FEW + 1, _FEW), table.dtype), np.zeros(1, rounds.STATE)
    now, levels = state[0], np.empty(0, signed_type(n))
    table[0], now["source"], now["edges"] = -1, rows.degrees().argmax(), rows.nnz
    by_queue = replicated.first_attempt("diameter").limit
    fixed = rows.indptr, rows.indices, by_queue, table, apart, state
    while (source := rounds.advance(*fixed, levels)) != rounds.DONE:
        progress.report("bounding", now["met"] - now["open"], n)
        levels = levels[:0] if source == rounds.PAUSED else replicated.levels([source])
    most, left = int(now["most"]), table[rounds.OPEN, : now["left"]]
    # A longer path in a later component may have closed vertices that an earlier one left open.
    return most, left[table[rounds.UPPER, left] > most] if len(left) else left
