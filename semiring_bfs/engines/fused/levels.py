"""levels⟨next⟩ = level, noted compactly while the search runs and written out once at its end.

Writing each level as it is found would take the whole array through the cache every time.
"""

import numpy as np
from numpy.typing import DTypeLike

from ...runtime import pool
from ...runtime.intrinsics import count_bits, moved, prefetch, raw
from ...runtime.jit import kernel
from ...runtime.simd import add_where
from ...runtime.threads import over_ranges, worthwhile
from ...sparse import bitmap

# Words written at a time: they stay in the first-level cache between filling and adding.
_STRIP = 4


class LevelLog:
    """A level that comes as a bitmap goes into bit planes; one that comes as a list, into `queue`.

    Bit v of plane k is bit k of (level of v) + 1.
    """

    def __init__(self, size: int, index_type: DTypeLike) -> None:
        self.size, self.level, self.planes = size, -1, np.zeros((0, bitmap.words(size)), np.int64)
        self.queue, self.queued = pool.empty(size + 1, index_type), 0
        self._sizes: list[int] = []  # How much of each level is in the queue.

    def add_bitmap(self, found: np.ndarray) -> int:
        """Note the next level, and return its size."""
        self.level += 1
        self._sizes.append(0)
        count, words = self.planes.shape
        if (self.level + 1) >> count:
            count = max((self.level + 1).bit_length(), 4)
            planes = pool.empty(count * words, np.int64).reshape(count, words)
            planes[: len(self.planes)], planes[len(self.planes) :] = self.planes, 0
            self.planes = planes
        return _note(found, self.planes, self.level + 1)

    def add_queued(self, sizes: list[int]) -> np.ndarray:
        """Note the levels that have been appended to `queue`, and return the last of them."""
        self.level += len(sizes)
        self._sizes += sizes
        self.queued += sum(sizes)
        return self.queue[self.queued - sizes[-1] : self.queued]

    def written(self, dtype: DTypeLike, threads: int) -> np.ndarray:
        """Every vertex's level, or −1."""
        words, planes = self.planes.shape[1], self.planes[: (self.level + 1).bit_length()]
        levels, sizes = pool.empty(64 * words, dtype), np.array(self._sizes, np.int64)
        over_ranges(
            lambda a, b: _from_planes(planes, levels, a, b), words, worthwhile(threads, 8 * words)
        )
        parts = worthwhile(threads, self.queued)
        over_ranges(lambda a, b: _from_queue(self.queue, sizes, levels, a, b), self.queued, parts)
        return levels[: self.size]


@kernel
def _note(found: np.ndarray, planes: np.ndarray, code: int) -> int:
    size = 0
    for w in range(len(found)):
        size += count_bits(found[w])
    for k in range(len(planes)):
        if code >> k & 1:
            for w in range(len(found)):
                planes[k, w] |= found[w]
    return size


@kernel
def _from_planes(planes: np.ndarray, levels: np.ndarray, first: int, last: int) -> None:
    level = raw(levels)
    for start in range(first, last, _STRIP):
        stop = min(start + _STRIP, last)
        for v in range(64 * start, 64 * stop):
            level[v] = -1
        for k in range(len(planes)):
            for w in range(start, stop):
                add_where(moved(level, 64 * w), raw(planes[k])[w], 1 << k)


@kernel
def _from_queue(
    queue: np.ndarray, sizes: np.ndarray, levels: np.ndarray, first: int, last: int
) -> None:
    end = 0
    for level in range(len(sizes)):
        start, end = end, end + sizes[level]
        for k in range(max(start, first), min(end, last)):
            prefetch(raw(levels), raw(queue)[min(k + 32, last - 1)])
            raw(levels)[raw(queue)[k]] = level
