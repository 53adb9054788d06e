"""Elimination: shorten a deep graph, as Gaussian elimination does over the Boolean semiring.

A vertex v is replaced by a *shortcut* a → b for each of its paths a → v → b. That keeps all
reachability among the other vertices, and so their strong components. Afterwards, v belongs to the
component that holds both an in-neighbour and an out-neighbour of it; if there is none, v is alone.

A round eliminates an independent set of vertices that make few shortcuts, which is a third of a
path or a cycle. So the number of rounds grows with the logarithm of the depth. Every function is
collective.
"""

from typing import NamedTuple

import numpy as np

from ...distributed.algebra.delivery import Supply, batch_size, deliver
from ...distributed.comm.index_map import GridIndexMap
from ...distributed.comm.routing import route
from .subgraph import Ends, Subgraph

# A vertex that would make more shortcuts than this stays.
MOST_SHORTCUTS = 1 << 12
_STAYS = np.iinfo(np.int32).max


class Neighbours(NamedTuple):
    """Some of a rank's vertices, by ascending local index, each paired with each neighbour."""

    vertices: np.ndarray
    others: np.ndarray


class Round(NamedTuple):
    """What a rank must remember of the vertices that it has eliminated."""

    into: Neighbours
    out: Neighbours
    progress: float  # The fraction of all vertices with edges that the round removed.


def eliminate(graph: Subgraph, random: np.random.Generator) -> tuple[Subgraph, Round]:
    """Remove an independent set, and the vertices that lack in-edges or out-edges."""
    in_degrees, out_degrees = graph.degrees()
    costs = np.minimum(in_degrees, _STAYS) * np.minimum(out_degrees, _STAYS)
    chosen = _independent_set(graph, costs, random)
    is_row, is_column = graph.at_ends(chosen)
    into = _neighbours(graph, is_column, of_heads=True)
    out = _neighbours(graph, is_row, of_heads=False)
    tails, heads = _shortcuts(into, out)
    starts = range(0, len(tails), size := batch_size(graph.ranks))
    batches = ((tails[at : at + size], heads[at : at + size]) for at in starts)
    rows, columns = deliver(
        graph.index_map, graph.index_map, Supply(batches, len(tails), loops=False)
    )
    stays, has_edges = (costs > 0) & ~chosen, in_degrees + out_degrees > 0
    row_stays, column_stays = graph.at_ends(stays)
    left = graph.where(lambda u, v: row_stays[u] & column_stays[v], [(rows, columns)])
    before, after = graph.ranks.sum([has_edges.sum(), stays.sum()])
    return left, Round(into, out, 1 - after / before)


def restore(index_map: GridIndexMap, done: Round, pivots: np.ndarray) -> None:
    """Give a round's vertices their `pivots`, once all vertices that outlasted them have theirs."""
    vertices = np.concatenate([done.into.vertices, done.out.vertices])
    (theirs,) = index_map.fetch(np.concatenate([done.into.others, done.out.others]), pivots)
    order = np.lexsort((theirs, vertices))  # The sort is stable, so in-neighbours come first.
    vertices, theirs, is_out = vertices[order], theirs[order], order >= len(done.into.vertices)
    meets = (np.diff(vertices) == 0) & (np.diff(theirs) == 0) & is_out[1:] & ~is_out[:-1]
    pivots[vertices[1:][meets]] = theirs[1:][meets]


def _independent_set(graph: Subgraph, costs: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """Flag the vertices that come before all their neighbours, by rough cost and then by chance.

    A rank chooses no more shortcuts than the mean block has edges.
    """
    index_map, may_go = graph.index_map, (costs > 0) & (costs <= MOST_SHORTCUTS)
    turns = np.frexp(costs)[1].astype(np.int32) // 2 << 24 | random.integers(
        0, 1 << 24, len(costs), np.int32
    )
    of_row, of_column = graph.at_ends(np.where(may_go, turns, _STAYS))
    row_waits, column_waits = np.zeros(len(of_row), bool), np.zeros(len(of_column), bool)
    for u, v in graph.edges():
        row_waits[u[of_column[v] <= of_row[u]]] = True
        column_waits[v[of_row[u] <= of_column[v]]] = True
    waits = index_map.from_rows(row_waits).any(axis=0) | index_map.sum_of_columns(column_waits)
    first = np.flatnonzero(may_go & ~waits)
    first = first[np.argsort(costs[first], kind="stable")]
    chosen, budget = np.zeros(len(costs), bool), max(graph.nnz // graph.ranks.size, MOST_SHORTCUTS)
    chosen[first[np.cumsum(costs[first]) <= budget]] = True
    return chosen


def _neighbours(graph: Subgraph, is_chosen: np.ndarray, of_heads: bool) -> Neighbours:
    """Send each edge whose head, or else whose tail, `is_chosen` to the owner of that end."""
    index_map, found = graph.index_map, [np.empty((2, 0), np.int64)]
    for ends in graph.edges():
        kept = is_chosen[ends[of_heads]]
        found.append(np.stack(graph.to_global(ends[0][kept], ends[1][kept])))
    both = np.concatenate(found, axis=1)
    owners, local = index_map.locate(both[int(of_heads)])
    narrow = (ids.astype(index_map.index) for ids in (local, both[int(not of_heads)]))
    local, others = route(graph.ranks, owners, *narrow)
    order = np.argsort(local, kind="stable")
    return Neighbours(local[order], others[order])


def _shortcuts(into: Neighbours, out: Neighbours) -> Ends:
    """Pair each vertex's in-neighbours with its out-neighbours. Not collective."""
    first, last = (out.vertices.searchsorted(into.vertices, side) for side in ("left", "right"))
    counts = last - first
    places = np.arange(counts.sum()) + np.repeat(last - np.cumsum(counts), counts)
    return np.repeat(into.others, counts), out.others[places]
