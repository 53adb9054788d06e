"""The levels of a search within one component, in time that ignores the rest of the graph."""

import sys

import numpy as np

from ....runtime.intrinsics import i64, moved, raw
from ....runtime.jit import helper
from ..bits import edges_of

# Pull when the frontier's edges, times this, pass the most that a pull could read. It is not tuned:
# any constant keeps a search linear.
_ALPHA = 8


@helper
def search(
    indptr: np.ndarray,
    indices: np.ndarray,
    source: int,
    members: np.ndarray,
    edges: int,
    levels: np.ndarray,
    queue: np.ndarray,
) -> tuple[int, int]:
    """Returns the vertices and the edges reached, and lists the vertices in `queue`.

    A component's first search knows no `members`. It only pushes, and needs levels of −1.
    """
    for v in members:
        levels[v] = -1
    queue[0], levels[source], first, size, level, explored = source, 0, 0, 1, 0, 0
    while first < size:
        last, to_push = size, edges_of(indptr, moved(queue, first), size - first, sys.maxsize)
        explored += to_push
        if len(members) and _ALPHA * to_push > edges - explored + _ALPHA * len(members):
            for v in members:
                if levels[v] < 0:
                    for e in range(i64(indptr[v]), i64(indptr[v + 1])):
                        if levels[indices[e]] == level:
                            queue[size], levels[v], size = v, level + 1, size + 1
                            break
        else:
            for k in range(first, last):
                for e in range(i64(indptr[queue[k]]), i64(indptr[queue[k] + 1])):
                    head = queue[size] = i64(indices[e])
                    old = levels[head]
                    levels[head], size = level + 1 if old < 0 else old, size + (old < 0)
        first, level = last, level + 1
    return size, explored


@helper
def take(given: np.ndarray, levels: np.ndarray) -> int:
    """Copy the levels of what another search has reached. Returns the last."""
    depth, new = 0, raw(given)
    for v in range(len(given)):
        old = levels[v]
        levels[v], depth = new[v] if new[v] >= 0 else old, max(depth, new[v])
    return depth


@helper
def reached(indptr: np.ndarray, given: np.ndarray, members: np.ndarray) -> tuple[int, int]:
    """What `search` returns and lists, for another search's levels."""
    new, size, edges = raw(given), 0, 0
    for v in range(len(given)):
        members[size] = v
        size += new[v] >= 0
    for v in range(len(given)):
        edges += (i64(indptr[v + 1]) - i64(indptr[v])) * (new[v] >= 0)
    return size, edges
