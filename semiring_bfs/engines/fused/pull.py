"""Bottom-up (Algorithm 2): each unvisited vertex looks in its row of Aᵀ for a frontier vertex.

Rows are sorted, so the first tail found is the minimum, and the scan stops there. Threads take
chunks of heads in turn. A head is *open* while it has no parent. In each chunk the parent hints
(see `hints.py`) are tried first, and only the heads that are still open have their rows read.

A chunk is whole words of each bitmap, so no two threads write to one word or to one parent, and no
thread writes to the frontier. The pull therefore needs no ordering beyond that of `in_parallel`.
"""

import numpy as np

from ...runtime.atomics import take_ticket
from ...runtime.intrinsics import count_bits, i64, lowest_bit, moved, prefetch, raw, scratch
from ...runtime.jit import helper, kernel
from ...runtime.simd import copy_members, has_fast_masks, has_lane_shifts
from ...runtime.threads import in_parallel, worthwhile
from ...sparse.block import Block
from ...sparse.csr import CSR
from .bits import add, first_stored, has, lesser
from .hints import Hints, hints_of

# Words of the mask per chunk: enough open heads to prefetch ahead of, few enough for the cache.
CHUNK = 128
# With this many open heads in a word, testing all 64 at once beats testing them in turn: in one
# gather of AVX-512, and in the vectors of eight lanes that other processors use.
_GATHER_FROM, _VECTORS_FROM = 12, 18
# How many words, or rows, ahead to prefetch: enough to cover a trip to memory.
_AHEAD = 16
# The list of open rows holds a whole chunk, and the padding that `_scan` prefetches through.
_ROOM = 64 * CHUNK + 2 * _AHEAD


def pull(
    block: Block,
    semiring: str,
    frontier: np.ndarray,
    completed: np.ndarray,
    found: np.ndarray,
    parents: np.ndarray,
    first: int,
    threads: int,
) -> int:
    """parents⟨¬completed⟩ = Aᵀ ⊕.⊗ frontier, for the block's heads from 64 · `first` on.

    - `frontier`: a bitmap over all the block's tails.
    - `completed`: the bitmap of the heads that need no parent. The heads that are found are added.
    - `found`: is overwritten with the bitmap of the heads that are found.
    - `parents`: receives their parents, as vertices of the whole graph.

    `completed`, `found` and `parents` all start at head 64 · `first`, so that a rank can pull for
    one piece of its block. Returns the number of edges examined.
    """
    arguments = (*operands(block, semiring, threads), frontier, completed, found, parents, first)
    ticket, parts = np.zeros(1, np.int64), worthwhile(threads, 64 * len(completed))
    if parts == 1:
        return pull_chunks(*arguments, ticket)
    return sum(in_parallel(lambda _: pull_chunks(*arguments, ticket), parts))


def operands(block: Block, semiring: str, threads: int) -> tuple[CSR, Hints, bool, int]:
    """The first four arguments of `pull_chunks`. `threads` build the hints, if they are missing."""
    early_exit = block.ascending or semiring == "any"
    return block.AT, hints_of(block, semiring, threads), early_exit, block.offset


@kernel
def pull_chunks(
    rows: CSR,
    hints: Hints,
    early_exit: bool,
    offset: int,
    frontier: np.ndarray,
    completed: np.ndarray,
    found: np.ndarray,
    parents: np.ndarray,
    first: int,
    ticket: np.ndarray,
) -> int:
    """One thread's part of `pull`: take chunks until none is left. Returns the edges examined.

    - `rows`, `hints`: the block's Aᵀ, and its parent hints.
    - `early_exit`: whether a row's first tail in the frontier will do. It will not under "min" if
      the rows may be unsorted.
    - `offset`: the vertex of the whole graph that is the block's tail 0.
    - `ticket`: a counter, at first zero, from which the threads draw chunks.

    The other parameters are those of `pull`.
    """
    open_rows, front, examined = scratch(_ROOM), raw(frontier), 0
    while True:
        start = CHUNK * take_ticket(raw(ticket))
        words, base = min(CHUNK, len(completed) - start), first + start
        if words <= 0:
            return examined
        done, hits, parent = raw(completed[start:]), raw(found[start:]), raw(parents[64 * start :])
        for w in range(words):
            hits[w] = 0
        for k in range(len(hints.tails)):
            tails, has_hint = raw(hints.tails[k, 64 * base :]), raw(hints.longer[k, base:])
            examined += _try_hint(tails, has_hint, offset, front, done, hits, parent, words)
        count = _list_open_rows(rows, hints, done, hits, base, words, open_rows)
        examined += _scan(
            rows, hints.covered, early_exit, offset, front, hits, parent, base, open_rows, count
        )
        for w in range(words):
            done[w] |= hits[w]


@helper
def _try_hint(
    tails: np.ndarray,
    has_hint: np.ndarray,
    offset: int,
    frontier: np.ndarray,
    completed: np.ndarray,
    found: np.ndarray,
    parents: np.ndarray,
    words: int,
) -> int:
    """Make each open head's hint its parent, if that hint is in the frontier.

    `tails` holds one hint for each head, and `has_hint` is the bitmap of the heads for which it is
    valid. Those two, `completed`, `found` and `parents` start at the chunk, which has `words`
    words. Adds the hits to `found`, and returns the number of hints tested.
    """
    tried, many = 0, _GATHER_FROM if has_fast_masks() else _VECTORS_FROM
    for w in range(words):
        waiting = has_hint[w] & ~(completed[w] | found[w])
        if not waiting:
            continue
        hint, parent, hits = moved(tails, 64 * w), moved(parents, 64 * w), 0
        tried += count_bits(waiting)
        for line in range(64 * _AHEAD, 64 * _AHEAD + 64, 16):
            prefetch(hint, line)
            prefetch(parent, line)
        if has_lane_shifts() and count_bits(waiting) >= many:
            hits, waiting = copy_members(parent, hint, frontier, waiting, offset), 0
        while waiting:  # No branch on the outcome: a miss writes −1, which was there already.
            bit = lowest_bit(waiting)
            u = i64(hint[bit])
            hit = has(frontier, u)
            parent[bit] = (offset + u) | (hit - 1)
            hits |= hit << bit
            waiting &= waiting - 1
        found[w] |= hits
    return tried


@helper
def _list_open_rows(
    rows: CSR,
    hints: Hints,
    completed: np.ndarray,
    found: np.ndarray,
    base: int,
    words: int,
    open_rows: np.ndarray,
) -> int:
    """List the chunk's stored rows that are open and have entries beyond their hints.

    The chunk is `words` words from word `base` of the block, and `completed` and `found` start
    there. Writes the rows' indices in `rows.indptr` to `open_rows`, and returns their number.
    """
    count = 0
    if len(rows.chunks):  # DCSC has no hints, so nothing has been found yet.
        for r in range(first_stored(rows, 64 * base), first_stored(rows, 64 * (base + words))):
            open_rows[count] = r
            count += 1 - has(completed, raw(rows.ids)[r] - 64 * base)
        return count
    longer = raw(hints.longer[-1, base:])
    for w in range(words):
        waiting = longer[w] & ~(completed[w] | found[w])
        while waiting:
            open_rows[count] = 64 * (base + w) + lowest_bit(waiting)
            count += 1
            waiting &= waiting - 1
    return count


@helper
def _scan(
    rows: CSR,
    covered: int,
    early_exit: bool,
    offset: int,
    frontier: np.ndarray,
    found: np.ndarray,
    parents: np.ndarray,
    base: int,
    open_rows: np.ndarray,
    count: int,
) -> int:
    """Search the `count` rows in `open_rows` for a tail in the frontier.

    The first `covered` entries of each row are skipped, because they were tried as hints. Hits go
    to `found` and `parents`, which start at word `base`. Returns the number of entries examined.
    """
    indptr, index, examined = raw(rows.indptr), raw(rows.indices), 0
    # Pad the list, so that looking ahead needs no test for its end.
    for k in range(count, count + 2 * _AHEAD):
        open_rows[k] = 0
    for k in range(min(count, _AHEAD)):
        prefetch(index, indptr[open_rows[k]] + covered)
    for k in range(count):
        prefetch(indptr, open_rows[k + 2 * _AHEAD])
        ahead = indptr[open_rows[k + _AHEAD]] + covered
        prefetch(index, ahead)
        prefetch(index, ahead + 15)  # A scan often runs on into the next cache line.
        r = open_rows[k]
        start, end = i64(indptr[r]) + covered, i64(indptr[r + 1])
        e = start
        while e < end and not has(frontier, i64(index[e])):
            e += 1
        if e < end:
            u = i64(index[e])
            e += 1
            while e < end and not early_exit:  # An unsorted row can hold its minimum anywhere.
                u = lesser(u, i64(index[e]) | (has(frontier, i64(index[e])) - 1))
                e += 1
            v = (i64(raw(rows.ids)[r]) if len(rows.chunks) else r) - 64 * base
            parents[v] = offset + u
            add(found, v)
        examined += e - start
    return examined
