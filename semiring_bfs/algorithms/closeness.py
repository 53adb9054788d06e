"""`closeness`: how near the other vertices are to each one.

With r(v) other vertices that reach v, at the distances d(u, v):

    closeness(v) = r(v) / Σ d(u, v) × r(v) / (n − 1)
    harmonic(v)  = Σ 1 / d(u, v)

`equations/closeness.py` computes these from a table of distances. Here multi-source BFS from every
vertex adds up the sums as it goes, and stores no table.
"""

from typing import Any

import numpy as np

from ..checks import arguments
from ..foreign import GraphLike
from .multi_source import Replicated, level_sums_from
from .on_grid import OnGrid
from .weighted import measures
from .weighted.sources import Sources


def closeness(
    A: GraphLike,
    *,
    harmonic: bool = False,
    directed: bool = True,
    threads: int | None = None,
    weights: bool | str | None = None,
) -> Any:  # noqa: ANN401
    """The closeness of every vertex, as NetworkX's ``closeness_centrality`` defines it.

    As in NetworkX, the distances are those that lead *to* a vertex. ``A.T`` gives those from it.

    Parameters
    ----------
    A, directed, threads
        As in `bfs`. On a `DistMatrix` the call is collective.
    harmonic : bool
        Give NetworkX's ``harmonic_centrality`` instead: the sum of the distances' inverses.
    weights : bool or str, optional
        Measure by weight, as `sssp` does. By default every edge counts as 1.

    Returns
    -------
    numpy.ndarray or DistVector
        A float for each vertex, by position.

    Examples
    --------
    >>> from semiring_bfs import Graph
    >>> path = Graph.from_edges([0, 1], [1, 2], directed=False)
    >>> closeness(path).round(2).tolist()
    [0.67, 1.0, 0.67]
    >>> closeness(path, harmonic=True).tolist()
    [1.5, 2.0, 1.5]
    """
    if by_weight := Sources.of(A, weights, directed, threads, "closeness", harmonic):
        return measures.closeness(by_weight, arguments.flag("harmonic", harmonic))
    if grid := OnGrid.of(A, directed, threads, "closeness", harmonic):
        return grid.run("closeness", arguments.flag("harmonic", harmonic))
    harmonic = arguments.flag("harmonic", harmonic)
    return closeness_in(Replicated.of(A, directed, threads), harmonic)


def closeness_in(replicated: Replicated, harmonic: bool, by_reach: bool = True) -> np.ndarray:
    """`closeness` of a checked graph. Collective.

    Without `by_reach`, the factor r(v) / (n − 1) is left out.
    """
    reached, sums, _ = level_sums_from(replicated, replicated.positions(None), harmonic)
    if harmonic:
        return sums
    others = reached - 1
    return others / np.maximum(sums, 1) * (others / max(len(sums) - 1, 1) if by_reach else 1)
