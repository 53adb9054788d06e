"""Graph500's rules for a tree of shortest paths. Every function is collective.

Rule 1 is that of a breadth-first tree. A vertex's distance is then the sum of the weights along its
path in the tree, which makes rule 2 hold. The rest are:

3. No edge leads to a vertex by less than that vertex's distance.
4. The trees span everything that the sources can reach.
5. Each tree edge is an edge of the graph.

The sums are taken by pointer jumping, and so round differently from a search's. Two that differ by
no more than such rounding count as equal, unless the weights are integers.
"""

from collections.abc import Callable, Iterable, Iterator
from math import inf, nextafter

import numpy as np

from ...model.index_map import IndexMap
from .faults import Fault, first_of

#: Returns this rank's edges in batches: rows and columns of its block, and weights.
WeightedEdges = Callable[[], Iterable[tuple[np.ndarray, np.ndarray, np.ndarray]]]
#: The number of edges in a batch, whose temporary arrays then fit the cache.
BATCH = 1 << 16


def weighted_faults(
    edges: WeightedEdges,
    index_map: IndexMap,
    parents: np.ndarray,
    depth: int,
    are_integers: bool,
    limit: float,
    claimed: np.ndarray | None,
) -> Iterator[Fault | None]:
    """Yield this rank's first fault, or None, for each test of a forest of this `depth`.

    The search left the vertices beyond `limit` unreached. `claimed` holds the distances that it
    gave this rank's vertices, if those are to be checked too.
    """
    vertices = index_map.to_global(np.arange(len(parents)))
    lengths = np.where(parents == vertices, 0, _tree_edges(edges, index_map, parents))
    strays = np.flatnonzero((parents >= 0) & (lengths == inf))
    yield first_of(
        "{} is the parent of {}, but no edge joins them", parents[strays], vertices[strays]
    )
    d, slack = (
        _sums_to_roots(index_map, parents, lengths),
        1 + (not are_integers) * (depth + 1) * 2.0**-51,
    )
    yield first_of(
        f"{{}} lies beyond the limit {limit}", vertices[(d / slack > limit) & (parents >= 0)]
    )
    if claimed is not None:
        is_wrong = ~((claimed / slack <= d) & (d / slack <= claimed))
        yield first_of("the distance of {} is not the length of its path", vertices[is_wrong])
    yield _shortcut(edges, index_map, d, slack, limit)


def _tree_edges(edges: WeightedEdges, index_map: IndexMap, parents: np.ndarray) -> np.ndarray:
    """The least weight of an edge from each vertex's parent to the vertex, or ∞."""
    wanted = index_map.along_columns(parents) - parents.dtype.type(index_map.first_row)
    least = np.full(len(wanted), inf)
    for rows, columns, weights in edges():
        found = np.flatnonzero(wanted.take(columns) == rows)
        np.minimum.at(least, columns[found], weights[found])
    return index_map.least_of_columns(least)


def _sums_to_roots(index_map: IndexMap, parents: np.ndarray, lengths: np.ndarray) -> np.ndarray:
    """In each round, a vertex adds its ancestor's sum, and takes that ancestor's ancestor."""
    sums, ancestors, climbing = lengths.copy(), parents.copy(), np.flatnonzero(parents >= 0)
    while index_map.comm.any(len(climbing)):
        further, above = index_map.fetch(below := ancestors[climbing], sums, ancestors)
        with np.errstate(over="ignore"):
            sums[climbing] += further
        ancestors[climbing], climbing = above, climbing[above != below]
    return sums


def _shortcut(
    edges: WeightedEdges, index_map: IndexMap, d: np.ndarray, slack: float, limit: float
) -> Fault | None:
    """Rules 3 and 4: the first edge that would bring its head nearer, within `limit`."""
    at_rows, at_columns = index_map.along_rows(d), index_map.along_columns(d)
    enough = np.minimum(at_columns, nextafter(limit, inf)) / slack
    for rows, columns, weights in edges():
        with np.errstate(over="ignore"):
            offers = at_rows.take(rows) + weights
        for k in np.flatnonzero(offers < enough.take(columns))[:1]:
            ends = (
                rows[[k]] + np.int64(index_map.first_row),
                index_map.columns_to_global(columns[[k]]),
            )
            if (distance := at_columns[columns[k]]) == inf:
                return first_of("the edge {} -> {} leads to a vertex that is not reached", *ends)
            message = (
                f"the edge {{}} -> {{}} gives the distance {offers[k]}, but the tree has {distance}"
            )
            return first_of(message, *ends)
    return None
