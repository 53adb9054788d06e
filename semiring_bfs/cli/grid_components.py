"""The command `measure` for components on a grid, where no rank holds every vertex's label.

Every function is collective.
"""

from collections.abc import Iterator, Mapping

import numpy as np

from ..algorithms.grid_components import on_grid
from ..distributed.comm.routing import route
from ..distributed.graph.grid_graph import GridGraph
from ..distributed.search import result
from ..model.face import inside


def labels_of(graph: GridGraph, connection: str, threads: int | None) -> np.ndarray:
    """This rank's piece of the components' labels."""
    return inside(on_grid(graph, connection, threads)).entries_by(graph.index_map)[1]


def summary(graph: GridGraph, labels: np.ndarray, leading: int) -> dict[str, object]:
    """The number of components, and the `leading` largest. Ties go to the least vertex."""
    index_map, ranks = graph.index_map, graph.ranks
    distinct, counts = np.unique(labels, return_counts=True)
    sizes = np.zeros(index_map.own_size, np.int64)
    np.add.at(sizes, *route(ranks, *index_map.locate(distinct), counts))
    count = int(ranks.sum(np.count_nonzero(sizes)))
    largest = np.argsort(-sizes, kind="stable")[:leading]
    ours = np.stack([-sizes[largest], index_map.to_global(largest)], axis=1).tolist()
    best = ranks.world.combined(ours, lambda one, other: sorted(one + other)[:leading])[:count]
    names = graph.names.at(np.array([vertex for _, vertex in best], np.int64)).tolist()
    rows = [{"vertex": name, "size": -size} for name, (size, _) in zip(names, best, strict=True)]
    return {"count": count, "leading": rows}


def table(graph: GridGraph, found: Mapping[str, np.ndarray]) -> Iterator[dict[str, np.ndarray]]:
    """Yield on rank 0, in batches, each vertex and its labels in `found`, all by name."""
    ranks, at_once = graph.ranks, result.ROWS_AT_ONCE
    pieces = {"vertex": graph.index_map.to_global(np.arange(graph.index_map.own_size)), **found}
    for first in range(0, max(graph.n, 1), at_once):
        start, stop = pieces["vertex"].searchsorted([first, first + at_once])
        ours = (piece[start:stop] for piece in pieces.values())
        columns = route(ranks, np.zeros(stop - start, np.int32), *ours)
        order = np.argsort(columns[0])
        names = [graph.names.at_first(column[order]) for column in columns]
        if ranks.rank == 0:
            yield dict(zip(pieces, names, strict=True))
