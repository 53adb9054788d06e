"""Distances, eccentricity, closeness and the diameter by weight. Every function is collective.

The modules of those names in `algorithms/` give the definitions.
"""

from functools import partial
from math import inf
from typing import Any

import numpy as np

from ...engines.min_plus.numpy import PRICE, SECONDS_PER_EDGE
from ...model.local_graph import LocalGraph
from ...plan import NUMPY, Request
from ...runtime import memory, progress
from ...runtime.jit import ledger
from .sources import Sources

# A search of the rounds costs about as much as _COST whole searches of the many that may follow. So
# the rounds end once their last _WINDOW searches have spared less than that.
_COST, _WINDOW = 2, 16


def per_vertex(s: Sources, piece: np.ndarray) -> Any:  # noqa: ANN401
    """This process's piece of a measure as the caller gets it: an array, or a `DistVector`."""
    if isinstance(s.graph, LocalGraph):
        return piece
    from ..grid_answers import as_vector

    return as_vector(s.graph, piece)


def distances(s: Sources, sources: np.ndarray, limit: float) -> Any:  # noqa: ANN401
    """An array with a row per source; on a grid, a `DistMatrix` with an entry per reached pair."""
    if not isinstance(s.graph, LocalGraph):
        from ..grid_answers import as_table

        parts = [(np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0))]
        for k, d in s.each(sources, limit):
            s.graph.comm.require(
                100 * len(local := np.flatnonzero(d < inf)), "the table of distances"
            )
            parts.append((np.full(len(local), k), s.graph.index_map.to_global(local), d[local]))
        return as_table(s.graph, len(sources), *map(np.concatenate, zip(*parts, strict=True)))
    rows, n = len(sources), s.graph.n
    memory.require(8 * rows * n, f"a table of {rows:,} x {n:,} distances")
    with_kernels = partial(s.fill, table := np.empty((rows, n)), sources, limit)

    def with_numpy(_: ledger.Expect) -> None:
        for row, source in zip(table, sources.reshape(-1, 1), strict=True):
            row[:] = s.distances(source, limit, numpy=True)

    if (
        s.graph.weighted_plan(Request("weighted search", engine=s.engine)).attempts[0].method
        == NUMPY
    ):
        ledger.soonest(with_kernels, with_numpy, rows * s.graph.nnz * SECONDS_PER_EDGE, PRICE)
    else:
        with_kernels()
    return table


def eccentricity(s: Sources, sources: np.ndarray | None) -> Any:  # noqa: ANN401
    """An array in the order of the `sources`; or without any, a value for each vertex."""
    if sources is not None:
        return s.sums(sources).farthest
    own = s.graph.index_map.to_global(np.arange(s.graph.index_map.own_size))
    return per_vertex(s, s.sums(np.arange(s.graph.n)).farthest[own])


def closeness(s: Sources, harmonic: bool, by_reach: bool = True) -> Any:  # noqa: ANN401
    """Without `by_reach`, the factor r(v) / (n − 1) is left out."""
    counts, sums, _ = s.sums(np.arange(s.graph.n), harmonic)
    if not harmonic:
        share = (counts - 1) / max(s.graph.n - 1, 1) if by_reach else 1
        with np.errstate(over="ignore"):
            sums = np.divide(counts - 1, sums, out=np.zeros_like(sums), where=sums > 0) * share
    return per_vertex(s, sums)


def diameter(s: Sources) -> float:
    """Search by turns from a far vertex and from a central one, then from all that are still open.

    A search from c bounds each x in its strong component: ecc(x) ≤ d(x, c) + ecc(c). The bound is
    raised by as much as rounding could add along a path, so the result is exact.
    """
    graph, comm, weights = s.graph, s.graph.comm, s.graph.weights
    degrees, slack = graph.out_degrees(), 1 + (not weights.range.are_integers) * graph.n * 2.0**-50
    lower, upper, most = np.zeros(len(degrees)), np.where(degrees, inf, 0), 0.0
    backward = s if graph.has_symmetric_weights() else s.reversed()
    first = left = int(comm.sum(np.count_nonzero(upper)))
    spared: list[float] = []
    while left and (len(spared) < _WINDOW or sum(spared[-_WINDOW:]) >= _COST * _WINDOW):
        progress.report("bounding", first - left, first)
        # A component is finished before the next one is begun, at its greatest hub.
        far, central = (most < upper) & (upper < inf), (lower * slack**2 < upper) & (upper < inf)
        if not comm.any(far.any()):
            c = _leading(s, upper > most, degrees)
        elif len(spared) % 2 or not comm.any(central.any()):
            c = _leading(s, far, upper, degrees)
        else:
            c = _leading(s, central, -lower, degrees)
        from_c = s.distances([c])
        to_c = from_c if backward is s else _in_place_of(s, backward, backward.distances([c]))
        most = max(most, reach := float(comm.max(from_c.max(where=from_c < inf, initial=0))))
        bounded = np.flatnonzero((from_c < inf) & (to_c < inf))
        with np.errstate(over="ignore"):
            upper[bounded] = np.minimum(upper[bounded], (to_c[bounded] + reach) * slack)
        lower[bounded] = np.maximum(
            lower[bounded], np.maximum(to_c[bounded], reach - from_c[bounded])
        )
        own = graph.index_map.to_local(np.array([c]))
        lower[own[own >= 0]] = upper[own[own >= 0]] = reach
        before, (left, reached) = left, comm.sum([(upper > most).sum(), len(bounded)]).tolist()
        spared.append((before - left) * reached / graph.n)
    still_open = comm.allgather(graph.index_map.to_global(np.flatnonzero(upper > most)))
    return float(s.sums(still_open).farthest.max(initial=most))


def _in_place_of(s: Sources, other: Sources, piece: np.ndarray) -> np.ndarray:
    """A vector of the `other` graph, distributed as those of `s`. A reversal has other owners."""
    own = s.graph.index_map.to_global(np.arange(s.graph.index_map.own_size))
    return other.graph.index_map.fetch(own, piece)[0]


def _leading(s: Sources, eligible: np.ndarray, *keys: np.ndarray) -> int:
    """Of all ranks' `eligible` vertices, one that is greatest by each of the keys in turn."""
    comm, local = s.graph.comm, np.flatnonzero(eligible)
    for values in keys:
        ours = values[local].astype(float)
        local = local[ours == comm.max(ours.max(initial=-inf))]
    return int(comm.max(s.graph.index_map.to_global(local).max(initial=-1)))
