"""Dijkstra's method with a binary heap, which settles the vertices in NetworkX's order.

Of two entries with one distance, the earlier one leaves the heap first. So the order of the result,
and the choice among equally short paths, follow the order of the entries in the rows.
"""

from typing import NamedTuple

import numpy as np

from ....runtime import memory, pool
from ....runtime.intrinsics import i64, raw
from ....runtime.jit import helper, kernel
from ....sparse.weighted import WeightedCSR


class Settled(NamedTuple):
    """Some vertices in the order in which they were settled, and for each of them:"""

    vertices: np.ndarray
    distances: np.ndarray
    above: np.ndarray  # The place of its parent in `vertices`, or −1 for a source.
    is_marked: np.ndarray  # Whether its path has a marked edge.


def settle(
    rows: WeightedCSR, marks: np.ndarray, sources: np.ndarray, target: int, limit: float
) -> Settled:
    """Search from distinct sources until `target` (−1 for none) is settled, or up to `limit`.

    `marks` has a flag for each entry.
    """
    n, room = rows.nrows, rows.nnz + len(sources)
    memory.require(48 * n + 24 * room, "the search")
    found = Settled(*(np.empty(n, kind) for kind in (np.int64, np.float64, np.int64, bool)))
    heap = pool.empty(room, np.float64), pool.empty(room, np.int64), pool.empty(room, np.int64)
    size = _settle(
        rows, marks, sources, target, limit, np.full(n, np.inf), np.empty(n, np.int64), heap, found
    )
    return Settled(*(array[:size] for array in found))


@kernel
def _settle(
    rows: WeightedCSR,
    marks: np.ndarray,
    sources: np.ndarray,
    target: int,
    limit: float,
    distances: np.ndarray,
    origins: np.ndarray,
    heap: tuple[np.ndarray, np.ndarray, np.ndarray],
    found: Settled,
) -> int:
    """Fill `found`, and return its length.

    `distances` starts as ∞. origins[v] holds twice the place of v's parent, plus its path's mark.
    The heap holds keys and serial numbers, and its last array gives each serial number's vertex.
    """
    key, serial, vertex, size, count = raw(heap[0]), raw(heap[1]), raw(heap[2]), len(sources), 0
    for k in range(size):
        key[k], serial[k], vertex[k] = 0.0, k, sources[k]
        distances[sources[k]], origins[sources[k]] = 0.0, -2
    pushed = size
    while size:
        d, u, size = key[0], vertex[serial[0]], size - 1
        _sink(key, serial, size)
        if d > distances[u]:
            continue
        found.vertices[count], found.distances[count] = u, d
        found.above[count], found.is_marked[count] = origins[u] >> 1, origins[u] & 1
        if u == target:
            return count + 1
        for e in range(i64(rows.indptr[u]), i64(rows.indptr[u + 1])):
            v, offer = rows.indices[e], d + rows.weights[e]
            if offer < distances[v] and offer <= limit:
                distances[v], origins[v] = offer, 2 * count + (origins[u] & 1 | marks[e])
                at = size  # The new entry is the latest, so it passes only greater keys.
                while at and key[at - 1 >> 1] > offer:
                    key[at], serial[at], at = key[at - 1 >> 1], serial[at - 1 >> 1], at - 1 >> 1
                key[at], serial[at], vertex[pushed] = offer, pushed, v
                size, pushed = size + 1, pushed + 1
        count += 1
    return count


@helper
def _sink(key: np.ndarray, serial: np.ndarray, size: int) -> None:
    """Replace the heap's first entry by the one at `size`, which is just past its end."""
    at = 0
    while 2 * at + 1 < size:
        child = 2 * at + 1
        child += (child + 1 < size) & _precedes(key, serial, child + 1, child)
        if _precedes(key, serial, size, child):
            break
        key[at], serial[at], at = key[child], serial[child], child
    key[at], serial[at] = key[size], serial[size]


@helper
def _precedes(key: np.ndarray, serial: np.ndarray, one: int, other: int) -> bool:
    return (key[one] < key[other]) | ((key[one] == key[other]) & (serial[one] < serial[other]))
