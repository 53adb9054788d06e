"""A search from c bounds the distance between two open vertices:

    d(x, y) ≤ d(x, c) + d(c, y)

While many are open, each x keeps one bound for all y. The last few keep a bound for every pair.
Either way x is open while upper[x] > most. `a` and `b` are levels, in one component.
"""

import numpy as np

from ....runtime.intrinsics import raw
from ....runtime.jit import helper


@helper
def by_two_searches(
    a: np.ndarray,
    b: np.ndarray,
    depth: int,
    most: int,
    vertices: np.ndarray,
    upper: np.ndarray,
    farthest: np.ndarray,
) -> int:
    """Move to the front the vertices that are too far from some y by way of both sources.

    Returns their count. `depth` is the last level of `a`. On a ring every vertex is as eccentric as
    the next, and one search alone closes only its source.
    """
    listed, count = raw(vertices), 0
    for level in range(depth + 2):
        farthest[level] = -1
    for k in range(len(vertices)):
        y = listed[k]
        farthest[a[y]] = max(farthest[a[y]], b[y])
    while depth and farthest[depth] < 0:
        depth -= 1
    for level in range(depth, 0, -1):  # Now the greatest b[y] with a[y] ≥ level.
        farthest[level - 1] = max(farthest[level - 1], farthest[level])
    for k in range(len(vertices)):
        x = listed[count] = listed[k]
        by_b = b[x] + farthest[min(most + 1 - a[x], depth + 1)]
        bound = upper[x] = min(upper[x], a[x] + depth, b[x] + farthest[0])
        count += min(bound, by_b) > most
    return count


@helper
def by_pairs(
    a: np.ndarray, most: int, vertices: np.ndarray, upper: np.ndarray, apart: np.ndarray
) -> tuple[int, int]:
    """Tighten apart[i, j], the bound for vertices i and j. Its last row is scratch.

    Returns how many are open, and the one in most open pairs.
    """
    near, count, best, most_partners = raw(apart[-1]), 0, 0, 0
    for j in range(len(vertices)):
        near[j] = a[vertices[j]]
    for i in range(len(vertices)):
        if upper[vertices[i]] > most:
            row, ours, partners = raw(apart[i]), near[i], 0
            for j in range(len(vertices)):
                row[j] = min(row[j], ours + near[j])
                partners += row[j] > most
            if partners > most_partners:
                best, most_partners = vertices[i], partners
            upper[vertices[i]] *= partners > 0
            count += partners > 0
    return count, best
