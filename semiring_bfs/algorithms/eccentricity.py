"""`eccentricity`: the number of the last level of the search from each source.

With the distances d:

    ecc(s) = max d(s, v), over the vertices v that s reaches

`equations/eccentricity.py` takes the maxima of a table of distances. Here a few sources are
searched one by one, and many by multi-source BFS, which stores no table.
"""

from typing import Any

import numpy as np

from ..foreign import GraphLike, Vertices
from ..plan import SEARCHES
from ..sparse.csr import signed_type
from .multi_source import Replicated, level_sums_from
from .on_grid import OnGrid
from .weighted import measures
from .weighted.sources import Sources


def eccentricity(
    A: GraphLike,
    sources: Vertices = None,
    *,
    directed: bool = True,
    threads: int | None = None,
    weights: bool | str | None = None,
) -> Any:  # noqa: ANN401
    """The greatest finite distance from each source.

    Parameters
    ----------
    A, directed, threads
        As in `bfs`. On a `DistMatrix` the call is collective.
    sources : vertices, optional
        By default, every vertex.
    weights : bool or str, optional
        Measure by weight, as `sssp` does. By default every edge counts as 1.

    Returns
    -------
    numpy.ndarray or DistVector
        An integer for each source, or with weights a float, in the sources' order; by default, by
        position. Only a `DistMatrix` without `sources` gives a `DistVector`.

    Examples
    --------
    >>> from semiring_bfs import Graph
    >>> path = Graph.from_edges([0, 1], [1, 2])
    >>> eccentricity(path).tolist()
    [2, 1, 0]
    >>> eccentricity(path, [2, 1], directed=False).tolist()
    [2, 1]
    """
    if by_weight := Sources.of(A, weights, directed, threads, "eccentricity", sources is None):
        return measures.eccentricity(
            by_weight, None if sources is None else by_weight.positions(sources)
        )
    if grid := OnGrid.of(A, directed, threads, "eccentricity"):
        return grid.run("eccentricity", grid.positions(sources))
    replicated = Replicated.of(A, directed, threads)
    return eccentricity_in(replicated, replicated.positions(sources))


def eccentricity_in(replicated: Replicated, sources: np.ndarray) -> np.ndarray:
    """`eccentricity` in a checked graph, of sources given by position. Collective."""
    kind = signed_type(replicated.graph.n)
    if replicated.first_attempt("eccentricity", len(sources)).method == SEARCHES:
        return np.array([replicated.levels([source]).max() for source in sources], kind)
    return level_sums_from(replicated, sources).depths[sources].astype(kind)
