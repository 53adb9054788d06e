"""The pull over min-plus: d⟨¬settled⟩ = min(d, Aᵀ min.+ d), with the parents.

The rows of Aᵀ ascend by weight, and no tail that matters is nearer than `nearest`. So a vertex
stops reading its row at the first weight w with nearest + w > d[v]. To keep many cache misses in
flight, a chunk of vertices advances in rounds: each lists its next few entries, and then all the
listed tails are looked up.

On one machine the tails' distances are those being lowered, so a thread may read a distance while
another writes it. It then sees the old value or the new one, and either is the length of a path.
A vertex that is lowered is pending afterwards, so a tail that was read too early is not lost.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from ....runtime import pool
from ....runtime.atomics import peek, poke, take_ticket
from ....runtime.intrinsics import i64, lowest_bit, moved, prefetch, raw
from ....runtime.jit import helper, kernel
from ....runtime.lanes import (
    EIGHT,
    add_eight,
    bits_of,
    copy_eight,
    count_within,
    either,
    fill_eight,
    float_of,
)
from ....runtime.threads import in_parallel, worthwhile
from ....sparse import bitmap
from ....sparse.weighted import WeightedCSR
from ...fused.bits import lesser
from ..relaxation import ORPHAN
from .labels import UNREACHED, Labels, as_bits, as_float
from .queue import Queue, restart

# Threads draw this many vertices at a time. It is a multiple of 64, so each word of a bitmap has
# one writer.
_CHUNK = 2048
_ROWS_AHEAD, _TAILS_AHEAD = 32, 64


class _Space(NamedTuple):
    """One thread's work space for a chunk.

    `vertices`, `cursors` and `stops` list the vertices that are still reading, and what is left of
    their rows. `before` holds the distances that the chunk began with. The rest list a round's
    entries: their tails, their heads and the bits of their weights.
    """

    vertices: np.ndarray
    cursors: np.ndarray
    stops: np.ndarray
    before: np.ndarray
    tails: np.ndarray
    heads: np.ndarray
    weights: np.ndarray

    @classmethod
    def empty(cls, index: DTypeLike) -> "_Space":
        room = EIGHT * _CHUNK + _TAILS_AHEAD
        vertices, cursors, stops, before = np.zeros((4, _CHUNK + _ROWS_AHEAD), np.int64)
        tails, heads = np.zeros((2, room), index)
        return cls(vertices, cursors, stops, before, tails, heads, np.empty(room, np.int64))


class Pulled(NamedTuple):
    """The bitmap, the number and the least distance of the vertices that a pull has lowered."""

    lowered: np.ndarray
    size: int
    least: float
    edges: int


def pull(
    AT: WeightedCSR,
    tails: np.ndarray,
    base: int,
    labels: Labels,
    reach: tuple[float, float, float],
    threads: int,
) -> Pulled:
    """Lower the labels of the rows of `AT`.

    - `tails`: the distance of each column of `AT`, as bits. Column c is the vertex `base` + c.
    - `reach`: three distances. The first is the module's `nearest`. Vertices within the second are
      settled, and offers beyond the third are refused.
    """
    ticket, lowered = np.zeros(1, np.int64), pool.empty(bitmap.words(AT.nrows), np.int64)
    arguments = AT, tails, base, labels, (*map(as_bits, reach),), ticket, lowered
    shares = in_parallel(
        lambda _: _pull(*arguments, _Space.empty(AT.indices.dtype)),
        worthwhile(threads, AT.nrows + AT.nnz // 8),
    )
    counts, leasts, edges = zip(*shares, strict=True)
    return Pulled(lowered, sum(counts), as_float(min(leasts)), sum(edges))


@kernel
def _pull(
    AT: WeightedCSR,
    tails: np.ndarray,
    base: int,
    labels: Labels,
    reach: tuple[int, int, int],
    ticket: np.ndarray,
    lowered: np.ndarray,
    space: _Space,
) -> tuple[int, int, int]:
    """One thread's share of `pull`, with `reach` as bits. Returns the rest of `Pulled`.

    `ticket` is a counter, at first zero, from which the threads draw chunks.
    """
    nearest, horizon, bound = reach
    distance, n = raw(labels.distances), len(AT.indptr) - 1
    count, least, edges = 0, UNREACHED, 0
    while True:
        first = _CHUNK * take_ticket(raw(ticket))
        if first >= n:
            return count, least, edges
        last = min(first + _CHUNK, n)
        reading = _open_rows(AT, distance, first, last, horizon, space)
        while reading:
            reading, listed = _list(AT, distance, reading, float_of(nearest), bound, space)
            _relax(raw(tails), base, labels, listed, bound, space)
            edges += listed
        for start in range(first, last, 64):
            word = 0
            for v in range(start, min(start + 64, last)):
                has_fallen = distance[v] < raw(space.before)[v - first]
                word |= i64(has_fallen) << v - start
                count, least = (
                    count + has_fallen,
                    min(least, distance[v] if has_fallen else UNREACHED),
                )
            raw(lowered)[start >> 6] = word


@kernel
def refill(queue: Queue, distances: np.ndarray, pending: np.ndarray) -> None:
    """Replace the queue's entries by the vertices in the bitmap `pending`. It must have room."""
    size = 0
    for at in range(len(pending)):
        word = pending[at]
        while word:
            v, word = 64 * at + lowest_bit(word), word & word - 1
            queue.keys[size], queue.vertices[size] = distances[v], v
            size += 1
    restart(queue, size)


@helper
def _open_rows(
    AT: WeightedCSR, distance: np.ndarray, first: int, last: int, horizon: int, space: _Space
) -> int:
    """List the vertices of a chunk that are beyond the horizon and have a row. Returns how many."""
    indptr, count = raw(AT.indptr), 0
    for v in range(first, last):
        raw(space.before)[v - first], raw(space.vertices)[count] = distance[v], v
        raw(space.cursors)[count], raw(space.stops)[count] = indptr[v], indptr[v + 1]
        count += (distance[v] > horizon) & (indptr[v] < indptr[v + 1])
    return count


@helper
def _list(
    AT: WeightedCSR, distance: np.ndarray, reading: int, nearest: float, bound: int, space: _Space
) -> tuple[int, int]:
    """List up to eight more entries of each row that is being read.

    Returns the number of rows that may have more to offer, and the number of entries.
    """
    index, weight = raw(AT.indices), raw(AT.weights)
    vertex, cursor, stop = raw(space.vertices), raw(space.cursors), raw(space.stops)
    tail, head, bits = raw(space.tails), raw(space.heads), raw(space.weights)
    left = at = 0
    for k in range(reading):
        ahead = cursor[k + _ROWS_AHEAD]
        for entry in ahead, ahead + EIGHT - 1:  # Eight entries mostly lie in two cache lines.
            prefetch(index, entry)
            prefetch(weight, entry)
        v, e, end = vertex[k], cursor[k], stop[k]
        fill_eight(moved(head, at), v)
        if e + EIGHT <= len(AT.indices):
            best = float_of(min(distance[v], bound))
            copy_eight(moved(tail, at), moved(index, e))
            add_eight(moved(bits, at), moved(weight, e), 0.0)
            count = min(count_within(moved(weight, e), nearest, best), end - e)
        else:  # Eight entries would pass the end of the arrays.
            count = end - e
            for j in range(count):
                tail[at + j], bits[at + j] = index[e + j], bits_of(weight[e + j])
        vertex[left], cursor[left], stop[left] = v, e + EIGHT, end
        left, at = left + ((count == EIGHT) & (e + EIGHT < end)), at + count
    return left, at


@helper
def _relax(
    tails: np.ndarray, base: int, labels: Labels, listed: int, bound: int, space: _Space
) -> None:
    """Give the head of each listed entry the least pair (distance, tail), as `push.accept` does."""
    distance, parent = raw(labels.distances), raw(labels.parents)
    tail, head, bits = raw(space.tails), raw(space.heads), raw(space.weights)
    for k in range(listed):
        prefetch(tails, tail[k + _TAILS_AHEAD])
        u, v = i64(tail[k]), head[k]
        d = peek(moved(tails, u))
        offer, old, so_far = bits_of(float_of(d) + float_of(bits[k])), distance[v], i64(parent[v])
        u, offer = either(offer == d, ORPHAN, u + base), either(offer > bound, UNREACHED + 1, offer)
        poke(moved(distance, v), min(offer, old))
        parent[v] = either(offer < old, u, either(offer == old, lesser(so_far, u), so_far))
