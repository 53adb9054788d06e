"""The pending vertices, from which a kernel takes one bucket after another.

An *entry* is a vertex with the distance, or *key*, that it had when it was appended. It is *stale*
once that distance has fallen, and is dropped when it is met. All entries lie in one array:

    [ pile 1 | pile 2 | … | near pile | bucket | appended since the bucket was taken ]

A bucket is taken by partitioning the near pile. If that pile is much larger than its buckets, its
farther half is set aside as a new pile, which is not read again until a bucket reaches its least
key, or *floor*. The floors fall from left to right, as the pivots do in an incremental quicksort.
So an entry moves a few times, whatever the spread of the distances, and Δ may change at any time.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from ....runtime import memory, pool
from ....runtime.intrinsics import i64, lowest_bit, prefetch, raw
from ....runtime.jit import helper, kernel
from ....runtime.lanes import bits_of, float_of
from ..rules import GROWTH, LARGEST
from .labels import UNREACHED

#: Any list of vertices is followed by this many spare items, which prefetching may read.
AHEAD = 32
MOST_PILES = 128
# The near pile is split if it holds over _SPLIT times as many entries as the bucket, plus _FEW.
_SPLIT, _FEW = 8, 32

#: The one record of `Queue.state`. An integer that holds a distance holds its bits.
STATE = np.dtype(
    [
        ("size", np.int64),  # The number of entries.
        ("piles", np.int64),  # How many piles have been set aside.
        ("least", np.int64),  # No entry has a lesser key.
        ("first", np.int64),  # The bucket is the entries first … last − 1.
        ("last", np.int64),
        ("next", np.int64),  # The bucket's first entry that has not yet pushed its whole row,
        ("skip", np.int64),  # and how much of the row it has pushed.
        ("reach", np.int64),  # The bucket holds the keys up to this one.
        ("most", np.int64),  # The most entries for the next bucket, unless their keys tie.
        ("listed", np.int64),  # The length of `Labels.touched`, had that no end.
        ("delta", np.float64),  # This field and the next four are arguments of `proposed_delta`.
        ("taken", np.int64),
        ("wasted", np.int64),
        ("spread", np.float64),
        ("gap", np.float64),
        ("buckets", np.int64),  # This field and the next two count the work of one call.
        ("vertices", np.int64),
        ("edges", np.int64),
        ("padding", np.int64, 14),  # The records of two threads share no cache line.
    ]
)


class Queue(NamedTuple):
    """Entry k is (keys[k], vertices[k]). Pile p ends at piles[0, p], and has the floor piles[1, p].

    Pile 0 is empty, and has an infinite floor.
    """

    keys: np.ndarray
    vertices: np.ndarray
    piles: np.ndarray
    state: np.ndarray

    @classmethod
    def empty(cls, room: int, index: DTypeLike) -> "Queue":
        """A queue with room for so many entries. `restart` must be called before its first use."""
        piles, state = np.empty((2, MOST_PILES), np.int64), np.zeros(1, STATE)
        return cls(pool.empty(room, np.int64), pool.empty(room + AHEAD, index), piles, state)

    def with_room(self, room: int) -> "Queue":
        """This queue, or a larger copy if it has room for fewer entries than that."""
        if room <= len(self.keys):
            return self
        memory.require(12 * room, "the search's queue")
        (keys, vertices, *_), size = Queue.empty(room, self.vertices.dtype), self.state[0]["size"]
        keys[:size], vertices[:size] = self.keys[:size], self.vertices[:size]
        return Queue(keys, vertices, self.piles, self.state)

    def without_entries(self) -> "Queue":
        """The same state, without the memory of the entries."""
        return self._replace(keys=self.keys[:0].copy(), vertices=self.vertices[:0].copy())


@helper
def restart(queue: Queue, size: int) -> None:
    """Make the first `size` items of the arrays all the entries, as one pile with no bucket."""
    state = queue.state[0]
    state.size, state.least = size, least_of(raw(queue.keys), 0, size)
    state.piles = state.first = state.last = state.next = state.skip = 0
    queue.piles[0, 0], queue.piles[1, 0] = 0, UNREACHED


@helper
def take(
    queue: Queue, distances: np.ndarray, least: int, delta: float, bound: int, cost: int
) -> None:
    """Make a bucket of the entries within `delta` of `least`, and within the finite `bound`.

    `distances` points to the tentative distances. `cost` is as in `proposed_delta`.
    """
    state, key, vertex = queue.state[0], raw(queue.keys), raw(queue.vertices)
    reach = min(bits_of(float_of(least) + delta), bound)
    while queue.piles[1, state.piles] <= reach:
        state.piles -= 1
    near = queue.piles[0, state.piles]
    first = _partition(key, vertex, near, state.size, reach)
    last = _drop_stale(key, vertex, first, state.size, distances)
    low, high = least_of(key, first, last), _greatest_of(key, first, last)
    # A bucket that grows suddenly, as beside a hub, would learn of its waste too late.
    while last - first > min(max(state.most, GROWTH * cost), LARGEST * cost) and low < high:
        delta = (float_of(high) - float_of(low)) / 2
        reach = min(bits_of(float_of(low) + delta), high - 1)
        first = _partition(key, vertex, first, last, reach)
        high = _greatest_of(key, first, last)  # Keys that tie must end the loop.
    state.least = min(least_of(key, near, first), queue.piles[1, state.piles])
    if first - near > _SPLIT * (last - first) + _FEW:
        _set_aside(queue, near, first)
    state.first, state.next, state.last, state.size, state.reach = first, first, last, last, reach
    state.delta, state.taken = delta, last - first
    state.spread = float_of(high) - float_of(min(low, high))
    state.gap = float_of(state.least) - float_of(least)
    state.most = max(GROWTH * state.taken, state.most // 2)


@helper
def close(queue: Queue) -> None:
    """Remove those of the bucket's entries that have pushed. Any others are pending again."""
    state, key, vertex = queue.state[0], raw(queue.keys), raw(queue.vertices)
    first, done, size = state.first, state.next, state.size
    state.least = min(state.least, least_of(key, done, state.last))
    moving = min(done - first, size - done)
    for k in range(moving):
        key[first + k], vertex[first + k] = key[size - moving + k], vertex[size - moving + k]
    state.size, state.last, state.next, state.skip = size - (done - first), first, first, 0
    state.buckets, state.vertices = state.buckets + 1, state.vertices + done - first


@kernel
def tidy(queue: Queue, distances: np.ndarray, bound: int) -> None:
    """Drop every entry that is stale or beyond `bound`. The queue must have no bucket."""
    key, vertex, size = raw(queue.keys), raw(queue.vertices), 0
    for k in range(queue.state[0].size):
        key[size], vertex[size] = key[k], vertex[k]
        size += key[k] <= bound
    restart(queue, _drop_stale(key, vertex, 0, size, raw(distances)))


@helper
def least_of(key: np.ndarray, start: int, stop: int) -> int:
    """The least of key[start:stop], or UNREACHED."""
    least = UNREACHED
    for k in range(start, stop):
        least = min(least, key[k])
    return least


@helper
def _greatest_of(key: np.ndarray, start: int, stop: int) -> int:
    """The greatest of key[start:stop], or 0."""
    greatest = 0
    for k in range(start, stop):
        greatest = max(greatest, key[k])
    return greatest


@helper
def _partition(key: np.ndarray, vertex: np.ndarray, start: int, stop: int, pivot: int) -> int:
    """Move the entries above `pivot` to the front of start … stop − 1. Returns their end.

    They are mostly the greater part, so only the others are moved, as a word of bits finds them.
    """
    end = high = stop
    while high > start:
        low, word = max(high - 64, start), 0
        for k in range(low, high):
            word |= i64(key[k] <= pivot) << high - 1 - k
        while word:
            k, word, end = high - 1 - lowest_bit(word), word & word - 1, end - 1
            d, v = key[k], vertex[k]
            key[k], vertex[k] = key[end], vertex[end]
            key[end], vertex[end] = d, v
        high = low
    return end


@helper
def _drop_stale(
    key: np.ndarray, vertex: np.ndarray, start: int, stop: int, distances: np.ndarray
) -> int:
    """Keep the entries of start … stop − 1 that are not stale, and return where they end."""
    end = start
    for k in range(start, stop):
        prefetch(distances, vertex[k + AHEAD])
        d, v = key[k], vertex[k]
        key[end], vertex[end] = d, v
        end += distances[v] == d
    return end


@helper
def _set_aside(queue: Queue, start: int, stop: int) -> None:
    """Move about half of the near pile, start … stop − 1, to the last pile or to a new one."""
    state, key, step = queue.state[0], raw(queue.keys), (stop - start) // 4
    a, b, c = key[start + step], key[start + 2 * step], key[start + 3 * step]
    median, floor = max(min(a, b), min(max(a, b), c)), queue.piles[1, state.piles]
    if median < floor and state.piles + 1 < MOST_PILES:
        state.piles, floor = state.piles + 1, median
    end = _partition(key, raw(queue.vertices), start, stop, floor - 1)
    queue.piles[0, state.piles], queue.piles[1, state.piles] = end, floor
