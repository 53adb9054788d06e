"""What a search knows of each vertex, in the form that the kernels read and write."""

from struct import Struct
from typing import NamedTuple

import numpy as np

from ....runtime import memory, pool
from ....runtime.threads import over_ranges, worthwhile

#: The bits of ∞.
UNREACHED = 0x7FF0_0000_0000_0000
#: The distances, the parents, and a queue with an entry for each vertex.
BYTES_PER_VERTEX = 24
_FLOAT, _INTEGER = Struct("d"), Struct("q")


class Labels(NamedTuple):
    """Each vertex's tentative distance, as bits, and its parent.

    `touched` lists the vertices whose distances have fallen, with repeats, until it is full.
    """

    distances: np.ndarray
    parents: np.ndarray
    touched: np.ndarray

    @classmethod
    def unreached(cls, n: int, parent: type[np.integer], listed: int, threads: int) -> "Labels":
        """The labels of n vertices before a search, with room for `listed` in `touched`."""
        memory.require(BYTES_PER_VERTEX * n, "the search")
        distances, parents = pool.empty(n, np.int64), pool.empty(n, parent)

        def fill(start: int, stop: int) -> None:
            distances[start:stop], parents[start:stop] = UNREACHED, -1

        over_ranges(fill, n, worthwhile(threads, n // 4))
        return cls(distances, parents, np.empty(listed, parent))


def as_bits(distance: float) -> int:
    return _INTEGER.unpack(_FLOAT.pack(distance))[0]


def as_float(bits: int) -> float:
    return _FLOAT.unpack(_INTEGER.pack(bits))[0]
