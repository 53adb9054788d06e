"""Searches by weight from one source after another, in one compiled call on one thread.

Each search is followed at once by its part of a measure, while its distances are in the cache, and
then clears only what it touched. The graph must have no repeated entries.

Betweenness follows Brandes. The *tight* edges, with d[u] + w = d[v], form an acyclic graph, which
Kahn's method orders without a sort. A count of paths has an exponent of its own, so it cannot
overflow.
"""

from typing import NamedTuple

import numpy as np

from ....runtime.intrinsics import i64, raw
from ....runtime.jit import helper, kernel
from ....runtime.lanes import bits_of, float_of
from ....sparse.csr import signed_type
from ....sparse.weighted import WeightedCSR
from .labels import UNREACHED, Labels
from .push import ROOM, Offers, begin, push_buckets
from .queue import Queue

#: The labels, the queue, the list of vertices reached and the sums; and the counts of paths.
BYTES_PER_VERTEX, MORE_FOR_PATHS = 64, 40
# A count of paths is a float below about _STEP, times _STEP to the power of its exponent.
_STEP = 2.0**400
_ENDLESS = 2**62


class Space(NamedTuple):
    """One thread's search, and what its searches add up to for each vertex."""

    labels: Labels
    queue: Queue
    offers: Offers
    reached: np.ndarray  # The vertices of the last search.
    counts: np.ndarray  # How many sources have reached each vertex.
    sums: np.ndarray

    @classmethod
    def of(cls, rows: WeightedCSR) -> "Space":
        n, index = rows.nrows, rows.indices.dtype
        # Without stale entries, a queue has room for one for each vertex, and for the longest row.
        queue, offers = (
            Queue.empty(2 * (n + ROOM), index),
            Offers.empty((ROOM,), index, signed_type(n)),
        )
        labels = Labels.unreached(n, signed_type(n), n // 4, 1)
        return cls(
            labels, queue, offers, np.empty(n + 1, index), np.zeros(n, np.int64), np.zeros(n)
        )


class Counts(NamedTuple):
    """One thread's space for counting paths. u's tight edges go to heads[firsts[u]:lasts[u]]."""

    heads: np.ndarray
    firsts: np.ndarray
    lasts: np.ndarray
    waiting: np.ndarray  # The tight edges into each vertex whose tails have not been counted yet.
    paths: np.ndarray
    exponents: np.ndarray
    shares: np.ndarray  # (1 + δ) / paths, where δ is Brandes's dependency.

    @classmethod
    def of(cls, rows: WeightedCSR) -> "Counts":
        n, heads = rows.nrows, np.empty(rows.nnz + 1, rows.indices.dtype)
        firsts, lasts, waiting = np.zeros((3, n), rows.indptr.dtype)
        return cls(heads, firsts, lasts, waiting, np.zeros(n), np.zeros(n, np.int32), np.empty(n))


@kernel
def add_distances(
    rows: WeightedCSR,
    sources: np.ndarray,
    limit: int,
    harmonic: bool,
    space: Space,
    farthest: np.ndarray,
    table: np.ndarray,
) -> None:
    """Add each source's distances within `limit`, given as bits, to the space's counts and sums.

    If `harmonic`, the sums take the inverses of those that are not zero. farthest[k] receives the
    greatest distance from sources[k]. If `table` has columns, its row k receives them all, as bits.
    """
    distance, reached = raw(space.labels.distances), raw(space.reached)
    for k in range(len(sources)):
        size, most = _search(rows, sources[k : k + 1], limit, space), 0
        for v in range(table.shape[1]):
            table[k, v] = distance[v]
        for j in range(size):
            v = reached[j]
            d, most = float_of(distance[v]), max(most, distance[v])
            raw(space.sums)[v] += 1 / d if harmonic and d else d
            raw(space.counts)[v] += 1
            distance[v] = UNREACHED
        farthest[k] = float_of(most)


@kernel
def add_dependencies(
    rows: WeightedCSR, sources: np.ndarray, space: Space, counts: Counts
) -> tuple[int, int]:
    """Add each source's dependencies to the space's sums.

    Returns (−1, −1); or gives up, and returns the ends of a tight edge that adds nothing.
    """
    distance, order = raw(space.labels.distances), raw(space.reached)
    head, first, last, waiting = (
        raw(counts.heads),
        raw(counts.firsts),
        raw(counts.lasts),
        raw(counts.waiting),
    )
    paths, exponent, share = raw(counts.paths), raw(counts.exponents), raw(counts.shares)
    for k in range(len(sources)):
        size = _search(rows, sources[k : k + 1], UNREACHED - 1, space)
        _list_tight_edges(rows, distance, order, size, counts)
        order[0], paths[sources[k]], end = sources[k], 1.0, 1
        for j in range(size):
            u = order[j]
            for e in range(i64(first[u]), i64(last[u])):
                v = head[e]
                if distance[v] == distance[u]:
                    return i64(u), i64(v)
                _add_paths(paths, exponent, u, v)
                waiting[v] -= 1
                order[end], end = v, end + (waiting[v] == 0)
            if j + 1 == end < size:  # Only a cycle of flat edges holds the rest up.
                return _flat_edge(rows, distance)
        for j in range(size - 1, 0, -1):
            u, total = order[j], 0.0
            for e in range(i64(first[u]), i64(last[u])):
                total += _lowered(share[head[e]], exponent[head[e]] - exponent[u])
            raw(space.sums)[u] += paths[u] * total
            share[u] = 1 / paths[u] + total
        for j in range(size):
            distance[order[j]], paths[order[j]], exponent[order[j]] = UNREACHED, 0.0, 0
    return -1, -1


@helper
def _search(rows: WeightedCSR, source: np.ndarray, limit: int, space: Space) -> int:
    """Search, list the vertices reached, and return their number. The parents are cleared again."""
    labels, queue, offers, reached = space[0], space[1], space[2], raw(space.reached)
    begin(queue, labels, source)
    while queue.state[0].least <= limit:
        push_buckets(rows, labels, queue, offers, limit, -1, _ENDLESS, _ENDLESS)
    parent, listed, size = raw(labels.parents), queue.state[0].listed, 0
    is_listed = listed <= len(labels.touched)
    for k in range(listed if is_listed else len(labels.parents)):
        v = i64(labels.touched[k]) if is_listed else k
        reached[size], size, parent[v] = v, size + (parent[v] != -1), -1
    return size


@helper
def _list_tight_edges(
    rows: WeightedCSR, distance: np.ndarray, reached: np.ndarray, size: int, counts: Counts
) -> None:
    """List the tight edges but for self-loops, and count those into each vertex."""
    indptr, index, weight, head, end = (
        raw(rows.indptr),
        raw(rows.indices),
        raw(rows.weights),
        raw(counts.heads),
        0,
    )
    for j in range(size):
        u = reached[j]
        d, raw(counts.firsts)[u] = float_of(distance[u]), end
        for e in range(i64(indptr[u]), i64(indptr[i64(u) + 1])):
            head[end] = v = index[e]
            offer = bits_of(d + weight[e])
            end += (offer == distance[v]) & (v != u) & (offer != UNREACHED)
        raw(counts.lasts)[u] = end
    for e in range(end):
        raw(counts.waiting)[head[e]] += 1


@helper
def _flat_edge(rows: WeightedCSR, distance: np.ndarray) -> tuple[int, int]:
    for u in range(len(rows.indptr) - 1):
        for e in range(i64(rows.indptr[u]), i64(rows.indptr[u + 1])):
            v, offer = i64(rows.indices[e]), bits_of(float_of(distance[u]) + rows.weights[e])
            if u != v and offer == distance[u] == distance[v] != UNREACHED:
                return u, v
    return -1, -1


@helper
def _add_paths(paths: np.ndarray, exponent: np.ndarray, u: int, v: int) -> None:
    """Add the count of u to that of v."""
    if exponent[u] == exponent[v] and paths[u] < _STEP:
        paths[v] += paths[u]
        return
    more, power = (
        (paths[u] / _STEP, exponent[u] + 1) if paths[u] >= _STEP else (paths[u], i64(exponent[u]))
    )
    top = max(power, exponent[v])
    paths[v], exponent[v] = _lowered(paths[v], top - exponent[v]) + _lowered(more, top - power), top


@helper
def _lowered(value: float, steps: int) -> float:
    """value / _STEP**steps, for steps ≥ 0."""
    for _ in range(min(steps, 3)):
        value /= _STEP
    return value
