"""Δ-stepping in plain NumPy, which answers before any kernel has been loaded.

`repeat` lists the bucket's edges, indexing applies the mask, and `minimum.at` is ⊕. It only pushes,
and finds the parents afterwards, from the edges that are *tight*: those with d[u] + w = d[v].
"""

from collections.abc import Iterator
from heapq import heapify, heappop, heappush
from itertools import pairwise
from math import inf

import numpy as np

from ...runtime.jit.ledger import Expect
from ...sparse.csr import distinct, ranges, signed_type
from ...sparse.weighted import WeightedCSR
from ..numpy import BATCH, FEW_EDGES, LONGEST_RUN
from .relaxation import Goal, Paths, Relaxation, Work
from .rules import next_delta, proposed_delta

#: A low forecast for each edge that NumPy pushes and then tests for tightness.
SECONDS_PER_EDGE = 20e-9
#: The fused engine's search by weight takes this many times `ledger.COMPILE_SECONDS` to compile.
PRICE = 4
#: The distances, the parents, and a few 64-bit arrays over the pending vertices.
BYTES_PER_VERTEX = 48
# The fixed cost of a bucket, in vertices; see `proposed_delta`.
_COST = 128
# Up to this many pending vertices, Dijkstra's method in Python is faster than a bucket's calls.
_FEW_PENDING = 16


class NumPyRelaxation(Relaxation):
    """A search in progress. `pending` lists its pending vertices, each once."""

    def __init__(self, rows: WeightedCSR, goal: Goal, expect: Expect) -> None:
        self.rows, self.goal, self.expect, self.delta = rows, goal, expect, 0.0
        self.distances, self.pending = np.full(rows.nrows, inf), goal.sources
        self.distances[goal.sources] = 0
        self._look()

    def push(self, horizon: float) -> Work:
        if len(self.pending) <= _FEW_PENDING and (work := self._push_in_python()).vertices:
            return work
        reach, known, edges, wasted = min(self.least + self.delta, self.bound), self._keys, 0, 0
        is_near = known <= reach
        bucket, lowered = self.pending[is_near], [self.pending[~is_near]]
        for _, heads, sums in self._offers(bucket):
            old = self.distances.take(heads)
            wins = np.flatnonzero((sums < old) & (sums <= self.bound))
            np.minimum.at(self.distances, heads := heads.take(wins), sums.take(wins))
            edges, wasted = edges + len(sums), wasted + int((old.take(wins) <= reach).sum())
            lowered.append(heads)
        spread, gap = (
            known[is_near].max() - self.least,
            known[~is_near].min(initial=inf) - self.least,
        )
        learned = len(bucket), wasted, float(spread), float(gap), _COST
        self.delta = next_delta(self.delta, proposed_delta(self.delta, *learned))
        self.pending = distinct(np.concatenate(lowered))
        self._look()
        return Work(1, len(bucket), edges)

    def paths(self) -> Paths:
        d, n = self.distances, self.rows.nrows
        d[d > self.bound] = inf
        parents, flat = np.full(n, -1, signed_type(n)), [np.empty((2, 0), np.intp)]
        for tails, heads, sums in self._offers(np.flatnonzero(d < inf)):
            tight = np.flatnonzero((sums == d.take(heads)) & (sums < inf))
            edges = np.stack([tails.take(tight), heads.take(tight)])
            is_flat = d.take(edges[0]) == sums.take(tight)
            select_minimum(parents, *edges[:, ~is_flat])
            flat.append(edges[:, is_flat])
        parents[self.goal.sources] = self.goal.sources
        # The orphans' parents are those of a breadth-first search over the flat edges.
        tails, heads = np.concatenate(flat, axis=1)
        frontier = distinct(tails[parents.take(tails) >= 0])
        while len(frontier):
            self.expect(0)
            entries = edges_from(tails, frontier)
            entries = entries[parents.take(heads.take(entries)) < 0]
            select_minimum(parents, tails.take(entries), heads.take(entries))
            frontier = distinct(heads.take(entries))
        return Paths(d, parents)

    def _look(self) -> None:
        """Bring `least` and `bound` up to date."""
        _, target, limit = self.goal
        self._keys = self.distances.take(self.pending)
        self.least = float(self._keys.min(initial=inf))
        self.bound = limit if target < 0 else min(limit, float(self.distances[target]))

    def _offers(self, vertices: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
        """The tails, the heads and the sums d[u] + w of the edges out of `vertices`, in batches."""
        indptr, indices, weights = self.rows[:3]
        starts = indptr.take(vertices).astype(np.intp)
        counts = indptr[1:].take(vertices) - starts
        self.expect((edges := int(counts.sum())) * SECONDS_PER_EDGE / 2)
        cuts = counts.cumsum().searchsorted(np.arange(BATCH, edges, BATCH)) if edges > BATCH else ()
        for first, last in pairwise(sorted({0, *cuts, len(vertices)})):
            entries, tails = ranges(starts[first:last], counts[first:last]), vertices[first:last]
            tails = tails.repeat(counts[first:last])
            with np.errstate(over="ignore"):
                sums = self.distances.take(tails) + weights.take(entries)
            yield tails, indices.take(entries).astype(np.intp), sums

    def _push_in_python(self) -> Work:
        """Push one vertex at a time, for as long as few are pending and their rows are short."""
        self.expect(0)
        arrays = *self.rows[:3], self.distances
        indptr, indices, weights, d = (np.require(a, requirements="A").data for a in arrays)
        heap, count, edges = [*zip(self._keys.tolist(), self.pending.tolist(), strict=True)], 0, 0
        heapify(heap)
        while heap and len(heap) <= 2 * _FEW_PENDING and count < LONGEST_RUN:
            key, u = heap[0]
            if key > self.bound or len(row := range(indptr[u], indptr[u + 1])) > FEW_EDGES:
                break
            if heappop(heap)[0] == d[u]:
                count, edges = count + 1, edges + len(row)
                for e in row:
                    if (offer := key + weights[e]) < d[v := indices[e]]:
                        d[v] = offer
                        heappush(heap, (offer, v))
        self.pending = np.array([v for key, v in heap if key == d[v]], np.intp)
        self._look()
        return Work(count, count, edges)


def select_minimum(parents: np.ndarray, tails: np.ndarray, heads: np.ndarray) -> None:
    """parents[head] = min(parents[head], tail), taken without signs so that −1 stands for ∞."""
    unsigned = parents.view(f"u{parents.itemsize}")
    np.minimum.at(unsigned, heads, tails.astype(unsigned.dtype))


def edges_from(tails: np.ndarray, frontier: np.ndarray) -> np.ndarray:
    """The places in the ascending `tails` that hold a vertex of the frontier."""
    starts = tails.searchsorted(frontier)
    return ranges(starts, tails.searchsorted(frontier, "right") - starts)
