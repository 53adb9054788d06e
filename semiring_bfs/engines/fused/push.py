"""Top-down (Algorithm 1) for a large frontier: SpMSpV with a bitmap as the accumulator.

The frontier is walked in ascending order, so the first tail to reach a head is its least parent. As
in the paper, threads split the heads (the columns of A) between them, and so need no atomic
operations. They split at whole words of the bitmaps, and no thread reads another's words, so memory
order plays no part.
"""

import numpy as np

from ...runtime import pool
from ...runtime.intrinsics import i64, prefetch, raw, scratch
from ...runtime.jit import helper, kernel
from ...runtime.threads import over_ranges, worthwhile
from ...sparse.block import Block
from ...sparse.csr import CSR
from .bits import add, has, lower_bound, row_span

# Edges to unvisited heads wait in a buffer that fits the first-level cache.
_BUFFER = 512
# The buffer is checked after at most _BUFFER more edges, so it needs room for twice that many.
_ROOM = 2 * _BUFFER
# How many vertices ahead a row is prefetched: enough to cover a trip to memory.
_AHEAD = 8


def push(
    block: Block,
    frontier: np.ndarray,
    edges: int,
    visited: np.ndarray,
    parents: np.ndarray,
    threads: int,
) -> np.ndarray:
    """parents⟨¬visited⟩ = Aᵀ ⊕.⊗ frontier, where `frontier` lists rows of A in ascending order.

    `edges` is roughly the number of entries in those rows, and decides how many threads are used.
    Returns the bitmap of the heads found, and adds them to the bitmap `visited`.
    """
    found = pool.empty(len(visited), np.int64)
    push_range(block, frontier, edges, visited, found, parents, range(len(visited)), threads)
    return found


def push_range(
    block: Block,
    frontier: np.ndarray,
    edges: int,
    visited: np.ndarray,
    found: np.ndarray,
    parents: np.ndarray,
    words: range,
    threads: int,
) -> None:
    """`push` for the heads in some `words` of the bitmaps. Overwrites those words of `found`.

    `edges` counts only the edges to those heads. Unless they are all, the rows must be sorted.
    """
    # Each thread visits every row of the frontier, which pays only if the rows are long.
    parts = worthwhile(min(threads, edges // (4 * len(frontier) + 1), len(words)), 2 * edges)
    arguments = block.A, block.offset, frontier, visited, found, parents
    over_ranges(
        lambda a, b: _push(*arguments, words.start + a, words.start + b),
        len(words),
        parts if block.ascending else 1,
    )


@kernel
def _push(
    rows: CSR,
    offset: int,
    frontier: np.ndarray,
    visited: np.ndarray,
    found: np.ndarray,
    parents: np.ndarray,
    first: int,
    last: int,
) -> None:
    """One thread's part of `push`: the product for the heads in words first … last − 1.

    `rows` is the block's A, and `offset` is the vertex of the whole graph that is its row 0. Those
    words of `found` are overwritten. Unless the range is all heads, the rows must be sorted.

    A row is read until it leaves the range: by the first thread from the row's start, and by the
    last thread backwards from its end. Only the threads in between need a binary search for their
    start.
    """
    indptr, index, seen, tail = raw(rows.indptr), raw(rows.indices), raw(visited), raw(frontier)
    heads, tails, count = scratch(_ROOM), scratch(_ROOM), 0
    backwards, low, width = first > 0 and last == len(visited), 64 * first, 64 * (last - first)
    step = -1 if backwards else 1
    for w in range(first, last):
        raw(found)[w] = seen[w]  # At the end, found = (visited before) xor (visited after).
    for k in range(len(frontier)):
        if k + 2 * _AHEAD < len(frontier) and not len(rows.chunks):
            prefetch(indptr, tail[k + 2 * _AHEAD])
            ahead = i64(indptr[tail[k + _AHEAD] + backwards]) - backwards
            prefetch(index, ahead)
            prefetch(index, ahead + 16 * step)
            prefetch(index, ahead + 32 * step)
        start, end = row_span(rows, i64(tail[k]))
        if first > 0 and not backwards:
            start = lower_bound(index, start, end, low)
        e, left, parent = end - 1 if backwards else start, end - start, offset + tail[k]
        while left > 0:
            # Prefetch only within a long row, because nothing of use lies past a short row's end.
            reach = 128 * step * (left > 128)
            for _ in range(min(left, _BUFFER)):
                v = i64(index[e])
                if np.uint64(v - low) >= np.uint64(width):
                    left = 0
                    break
                prefetch(index, e + reach)
                heads[count], tails[count] = v, parent
                count += 1 - has(seen, v)  # No branch: the next edge overwrites a visited head.
                e += step
            left -= _BUFFER
            if count >= _BUFFER:
                count = _claim(heads, tails, count, seen, raw(parents))
    _claim(heads, tails, count, seen, raw(parents))
    for w in range(first, last):
        raw(found)[w] ^= seen[w]


@helper
def _claim(
    heads: np.ndarray, tails: np.ndarray, count: int, visited: np.ndarray, parents: np.ndarray
) -> int:
    """Empty the buffer of `count` edges: each unvisited head takes its first tail as parent.

    Marks those heads as visited. Returns 0, the buffer's new count.
    """
    for k in range(count):
        prefetch(parents, heads[min(k + 32, count - 1)])
        if not has(visited, heads[k]):
            add(visited, heads[k])
            parents[heads[k]] = tails[k]
    return 0
