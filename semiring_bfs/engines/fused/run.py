"""Top-down (Algorithm 1) for small frontiers: many levels in one call, with no O(n) work in any.

A road network has thousands of such levels. The frontier is an unordered list, so the minimum is
taken edge by edge. The loops avoid branches that depend on the data.
"""

import numpy as np

from ...runtime.intrinsics import i64, prefetch, raw
from ...runtime.jit import helper, kernel
from ...sparse.rows import Rows
from .bits import add, has, lesser

# Rows are read this many entries at a time, so on a road network one turn of the loop does a row.
GROUP = 4


@kernel
def push_levels(
    rows: Rows,
    frontier: np.ndarray,
    edges: int,
    visited: np.ndarray,
    parents: np.ndarray,
    levels: np.ndarray,
    level: int,
    target: int,
    most_edges: int,
    work: np.ndarray,
    log: np.ndarray,
) -> tuple[int, int, int]:
    """Push from a frontier with `edges` edges in a square CSR matrix, while it stays light.

    Stops at `target` (−1 for none), past `most_edges`, or when `log` is full; log[:, k] gets the
    size and edges of the k-th frontier. `work` is 3 × (most_edges + GROUP), and its first row
    gets the last frontier. Returns the number of products, and that frontier's size and edges.
    """
    queue, heads, tails = raw(work[0]), raw(work[1]), raw(work[2])
    current, size, done = raw(frontier), len(frontier), 0
    while size and edges <= most_edges and done < log.shape[1]:
        log[0, done], log[1, done] = size, edges
        done += 1
        count = _unvisited_edges(rows, current, size, raw(visited), heads, tails) if edges else 0
        size = _select_minimum(heads, tails, count, raw(parents), queue)
        edges = _visit(rows, queue, size, raw(visited), raw(levels), level + done)
        current = queue
        if target >= 0 and has(raw(visited), target):
            break
    return done, size, edges


@kernel
def visit(
    rows: Rows, vertices: np.ndarray, visited: np.ndarray, levels: np.ndarray, level: int
) -> int:
    """Put vertices on a level, and return the number of their edges."""
    return _visit(rows, raw(vertices), len(vertices), raw(visited), raw(levels), level)


@helper
def _unvisited_edges(
    rows: Rows,
    frontier: np.ndarray,
    size: int,
    visited: np.ndarray,
    heads: np.ndarray,
    tails: np.ndarray,
) -> int:
    """⊗ under the mask: list the edges from the frontier to unvisited vertices."""
    indptr, index, count = raw(rows.indptr), raw(rows.indices), 0
    for k in range(size):
        u = frontier[k]
        start, end = i64(indptr[u]), i64(indptr[u + 1])
        while start < end:
            for e in range(GROUP):
                v = i64(index[min(start + e, end - 1)])
                heads[count], tails[count] = v, u
                count += (start + e < end) & ~has(visited, v)
            start += GROUP
    return count


@helper
def _select_minimum(
    heads: np.ndarray, tails: np.ndarray, count: int, parents: np.ndarray, queue: np.ndarray
) -> int:
    """⊕: give each head its least tail, and list it once."""
    size = 0
    for k in range(count):
        prefetch(parents, heads[min(k + 32, count - 1)])
        v = heads[k]
        queue[size] = v
        size += parents[v] < 0
        parents[v] = lesser(parents[v], tails[k])
    return size


@helper
def _visit(
    rows: Rows, queue: np.ndarray, size: int, visited: np.ndarray, levels: np.ndarray, level: int
) -> int:
    indptr, edges = raw(rows.indptr), 0
    for k in range(size):
        ahead = queue[min(k + 16, size - 1)]
        prefetch(indptr, ahead)
        prefetch(levels, ahead)
        v = i64(queue[k])
        add(visited, v)
        levels[v] = level
        prefetch(raw(rows.indices), indptr[v])
        edges += i64(indptr[v + 1]) - i64(indptr[v])
    return edges
