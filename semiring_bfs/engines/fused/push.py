"""Top-down (Algorithm 1) for a large frontier: SpMSpV with a bitmap as the accumulator.

The frontier is walked in ascending order, so the first tail to reach a head is its minimum.
As in the paper, threads split the heads between them, and so need no atomic operations.
"""

import numpy as np

from ...runtime import pool
from ...runtime.intrinsics import i64, prefetch, raw, scratch
from ...runtime.jit import helper, kernel
from ...runtime.threads import over_ranges, worthwhile
from ...sparse.rows import Rows
from ..block import Block
from .bits import first_stored, has, lower_bound

# Discoveries wait in a buffer that fits the first-level cache.
_BUFFER = 1024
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
    """parents⟨¬visited⟩ = Aᵀ ⊕.⊗ frontier, for ascending tails with about `edges` edges.

    Returns the bitmap of the heads found, and adds them to `visited`.
    """
    rows, found = block.by_tail, pool.empty(len(visited), np.int64)
    # Each thread visits every row of the frontier, which pays only if the rows are long.
    parts = worthwhile(min(threads, edges // (4 * len(frontier) + 1)), edges)
    over_ranges(
        lambda a, b: _push(rows, block.offset, frontier, visited, found, parents, a, b),
        len(visited),
        parts if block.ascending else 1,
    )
    return found


@kernel
def _push(
    rows: Rows,
    offset: int,
    frontier: np.ndarray,
    visited: np.ndarray,
    found: np.ndarray,
    parents: np.ndarray,
    first: int,
    last: int,
) -> None:
    """The product for the heads in words first … last − 1."""
    index, seen, tail = raw(rows.indices), raw(visited), raw(frontier)
    children, fathers, count = scratch(_ROOM), scratch(_ROOM), 0
    for w in range(first, last):
        raw(found)[w] = seen[w]
    for k in range(len(frontier)):
        if k + 2 * _AHEAD < len(frontier) and not len(rows.chunks):
            prefetch(raw(rows.indptr), tail[k + 2 * _AHEAD])
            ahead = i64(raw(rows.indptr)[tail[k + _AHEAD]])
            prefetch(index, ahead)
            prefetch(index, ahead + 16)
        start, end = _row(rows, i64(tail[k]))
        if first > 0:
            start = lower_bound(index, start, end, 64 * first)
        if last < len(visited):
            end = lower_bound(index, start, end, 64 * last)
        parent = offset + tail[k]
        while start < end:
            stop = min(end, start + _BUFFER)
            for e in range(start, stop):  # No branch: a head that is not new gets overwritten.
                v = i64(index[e])
                children[count], fathers[count] = v, parent
                count += 1 - has(seen, v)
                seen[v >> 6] |= 1 << (v & 63)
            start = stop
            if count >= _BUFFER:
                count = _flush(children, fathers, count, raw(parents))
    _flush(children, fathers, count, raw(parents))
    for w in range(first, last):
        raw(found)[w] ^= seen[w]


@helper
def _row(rows: Rows, u: int) -> tuple[int, int]:
    """Where the entries of row u start and end, in CSR or DCSC."""
    stored = u
    if len(rows.chunks):
        stored = first_stored(rows, u)
        if stored == len(rows.ids) or raw(rows.ids)[stored] != u:
            return 0, 0
    return i64(raw(rows.indptr)[stored]), i64(raw(rows.indptr)[stored + 1])


@helper
def _flush(children: np.ndarray, fathers: np.ndarray, count: int, parents: np.ndarray) -> int:
    for k in range(count):
        prefetch(parents, children[min(k + 32, count - 1)])
        parents[children[k]] = fathers[k]
    return 0
