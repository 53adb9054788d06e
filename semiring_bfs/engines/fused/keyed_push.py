"""A whole top-down search in one compiled call, on CSR as the caller has it, sorted or not.

Each vertex has one 64-bit *key*: its level above its parent, or all ones while it is unreached. An
edge u → v offers v the key (level of u + 1, u), and v keeps the least offer. That one minimum is
both the mask and ⊕, so an edge touches one cache line, and a level has no cost of its own.

A loop over a short row ends in a mispredicted branch. So short rows are copied into a buffer, with
one vector instruction each, and the buffer is then walked without a branch.
"""

import numpy as np

from ...foreign import Kernel
from ...runtime import pool
from ...runtime.intrinsics import as_int64, i64, moved, prefetch, raw, scratch32
from ...runtime.jit import helper, kernel
from ...runtime.simd import WORDS, copy_words, fill_words
from ...sparse.csr import CSR
from ...sparse.survey import is_valid
from ..traversal import PUSH, Searched
from .bits import lesser

#: The keys, the queue, the log and the tree.
BYTES_PER_VERTEX = 32
# How many vertices ahead a row is prefetched, and how many edges ahead a key is.
_ROWS_AHEAD, _KEYS_AHEAD = 16, 48
# The buffer is emptied once it holds this many edges, which fit the first-level cache.
_BUFFER = 2048
_ROOM = _BUFFER + WORDS + _KEYS_AHEAD
# A frontier of fewer vertices gains nothing from the buffer or from prefetching. Measured on
# strips.
_THIN = 48
# Where a vertex gets this many offers on average, so few win that a branch on each is foreseen.
_MANY_OFFERS = 24
# Below this many vertices, no array is large enough for the pool.
_POOLED = pool.SMALLEST // 24
_INT32, _UINT32 = np.dtype(np.int32), np.dtype(np.uint32)


def search(A: CSR, sources: np.ndarray, target: int, depth: int, widest: int) -> Searched | None:
    """Search until `target` is reached (−1 for none), for at most `depth` levels.

    Returns None if a frontier more than doubles to over `widest` vertices. The matrix must have
    fewer than 2**31 vertices and entries.
    """
    return _run(_search, A.indptr, A.indices, True, sources, target, depth, widest)


def search_unchecked(indptr: np.ndarray, indices: np.ndarray, source: int) -> Searched | None:
    """A whole search of arrays that may be anything, from a source below len(indptr) − 1.

    Returns None if they are no valid CSR, or if the kernel for their types is not loaded.
    """
    if indptr.dtype is indices.dtype is _INT32:  # As `csr.frozen` would give them.
        indptr, indices = indptr.view(_UINT32), indices.view(_UINT32)
    n = indptr.size - 1
    return _run(_search.if_loaded, indptr, indices, False, np.array([source]), -1, n, n)


def _run(call: Kernel, indptr: np.ndarray, *arguments: object) -> Searched | None:
    n = indptr.size - 1
    empty = np.empty if n < _POOLED else pool.empty
    tree, work = empty(2 * n, _INT32), empty(6 * n + 8, _INT32)
    count = call(indptr, *arguments, tree, work)
    if count is NotImplemented or not count:
        return None
    log = work[3 * n + 1 : 3 * (n + count) + 1]
    # A short log is copied, so that the result does not keep all of `work` alive.
    return Searched(tree[:n], tree[n:], log.copy() if 4 * count < n else log)


@kernel
def _search(
    indptr: np.ndarray,
    indices: np.ndarray,
    is_checked: bool,
    sources: np.ndarray,
    target: int,
    depth: int,
    widest: int,
    tree: np.ndarray,
    work: np.ndarray,
) -> int:
    """Run the whole search, and return the number of rows in its log, or 0 if it gave up.

    - `is_checked`: if False, the kernel checks the arrays first, and gives up if they are invalid.
    - `sources`, `target`, `depth`, `widest`: as in `search`. The sources are distinct.
    - `tree`: output; the parents, and then the levels.
    - `work`: room for the keys and the queue, followed by the log that `Searched` describes.
    """
    n, tails, heads = len(indptr) - 1, scratch32(_ROOM), scratch32(_ROOM)
    if not is_checked and not (indptr[0] == 0 and is_valid(indptr, indices, 0, n)):
        return 0
    keys, frontier, log = as_int64(raw(work)), raw(work[2 * n :]), raw(work[3 * n + 1 :])
    for v in range(n):
        keys[v] = -1
    for k in range(len(sources)):
        frontier[k] = keys[sources[k]] = sources[k]
    level, size = 0, len(sources)
    last = i64(frontier[max(size - 1, 0)])
    while size and level < depth and not (target >= 0 and keys[target] >= 0):
        level += 1
        if size < _THIN:
            rows = raw(indptr), raw(indices)
            found, edges, last = _push_thin(rows, frontier, size, last, level, keys)
        else:
            found, edges = _push(indptr, indices, frontier, size, level, keys, tails, heads)
            last = i64(frontier[size + found - 1])
        if found > max(widest, 2 * size):
            return 0
        log[0], log[1], log[2] = size, PUSH, edges
        log, frontier, size = moved(log, 3), moved(frontier, size), found
    log[0], log[1], log[2] = size, 0, 0
    parents, levels = raw(tree), raw(tree[n:])
    for v in range(n):
        parents[v], levels[v] = keys[v], keys[v] >> 32
    return level + 1


@helper
def _push(
    indptr: np.ndarray,
    indices: np.ndarray,
    frontier: np.ndarray,
    size: int,
    level: int,
    keys: np.ndarray,
    tails: np.ndarray,
    heads: np.ndarray,
) -> tuple[int, int]:
    """Find `level` from the `size` vertices of `frontier`, and list its vertices after those.

    `tails` and `heads` are the buffer. Returns the numbers of vertices found and edges examined.
    """
    pointer, index, found = raw(indptr), raw(indices), moved(frontier, size)
    last_copy, count, buffered, edges = len(indices) - WORDS, 0, 0, 0
    for k in range(size):
        prefetch(pointer, frontier[min(k + 2 * _ROWS_AHEAD, size - 1)])
        prefetch(index, pointer[frontier[min(k + _ROWS_AHEAD, size - 1)]])
        u = i64(frontier[k])
        start, end = i64(pointer[u]), i64(pointer[u + 1])
        edges += end - start
        if end - start <= WORDS and start <= last_copy:
            copy_words(moved(heads, buffered), moved(index, start))
            fill_words(moved(tails, buffered), u)
            buffered += end - start
            if buffered >= _BUFFER:
                count, buffered = _empty(tails, heads, buffered, level, keys, found, count), 0
        elif len(indices) >= _MANY_OFFERS * len(indptr):
            count = _follow(index, start, end, level << 32 | u, keys, found, count, 0)[0]
        else:
            for e in range(start, end):
                count = _offer(i64(index[e]), level << 32 | u, keys, found, count)
    return _empty(tails, heads, buffered, level, keys, found, count), edges


@helper
def _push_thin(
    rows: tuple[np.ndarray, np.ndarray],
    frontier: np.ndarray,
    size: int,
    last: int,
    level: int,
    keys: np.ndarray,
) -> tuple[int, int, int]:
    """`_push` without the buffer. The next level waits for this one, so only latency counts.

    `rows` is (indptr, indices). The frontier's `last` vertex comes in a register, which spares a
    path the wait for its store. The last vertex found is returned as well.
    """
    (indptr, indices), found, count, edges, v = rows, moved(frontier, size), 0, 0, 0
    for k in range(size - 1):
        u = i64(frontier[k])
        start, end = i64(indptr[u]), i64(indptr[u + 1])
        count, v = _follow(indices, start, end, level << 32 | u, keys, found, count, v)
        edges += end - start
    start, end = i64(indptr[last]), i64(indptr[last + 1])
    count, v = _follow(indices, start, end, level << 32 | last, keys, found, count, v)
    return count, edges + end - start, v


@helper
def _follow(
    indices: np.ndarray,
    start: int,
    end: int,
    offer: int,
    keys: np.ndarray,
    found: np.ndarray,
    count: int,
    last: int,
) -> tuple[int, int]:
    """Make one offer to the heads indices[start:end], and append new ones to found[:count].

    Returns the new count, and the last new head or else `last`.
    """
    for e in range(start, end):
        v = i64(indices[e])
        if np.uint64(offer) < np.uint64(keys[v]):
            if keys[v] < 0:
                found[count], count, last = v, count + 1, v
            keys[v] = offer
    return count, last


@helper
def _empty(
    tails: np.ndarray,
    heads: np.ndarray,
    size: int,
    level: int,
    keys: np.ndarray,
    found: np.ndarray,
    count: int,
) -> int:
    """Make the offers of the `size` buffered edges, and append each new head to found[:count].

    Returns the new count. `found` needs one spare element.
    """
    for k in range(size):
        prefetch(keys, heads[k + _KEYS_AHEAD])  # Any index is safe, so stale ones do no harm.
        count = _offer(i64(heads[k]), level << 32 | tails[k], keys, found, count)
    return count


@helper
def _offer(v: int, offer: int, keys: np.ndarray, found: np.ndarray, count: int) -> int:
    """Make one offer without a branch, and return the new count of `found`."""
    old, found[count] = keys[v], v
    keys[v] = lesser(old, offer)
    return count + (old < 0)
