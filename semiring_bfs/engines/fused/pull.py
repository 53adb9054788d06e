"""Bottom-up (Algorithm 2): each head outside the mask looks for a tail in the frontier.

Rows are sorted, so the first tail found is the minimum, and the scan stops there. Threads take
chunks of heads in turn. In each chunk the leads are tried first, and only the heads that they
leave open have their rows read.
"""

import numpy as np

from ...runtime.intrinsics import count_bits, i64, lowest_bit, prefetch, raw, scratch, take_ticket
from ...runtime.jit import helper, kernel
from ...runtime.threads import in_parallel, worthwhile
from ...sparse.rows import Rows
from ..block import Block
from .bits import add, first_stored, has, lesser
from .leads import Leads, leads_of

# Words of the mask per chunk: enough open heads to prefetch ahead of, few enough for the cache.
_CHUNK = 64
_AHEAD = 12
_ROOM = 64 * _CHUNK + 2 * _AHEAD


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
    """parents⟨¬completed⟩ = Aᵀ ⊕.⊗ frontier, for the heads from word `first` of the block on.

    `completed`, `found` and `parents` start at that word. Fills the bitmap `found`, adds it to
    `completed`, and returns the number of edges examined.
    """
    rows, leads = block.by_head, leads_of(block, semiring, threads)
    early_exit = block.ascending or semiring == "any"
    arguments = (rows, leads, early_exit, block.offset, frontier, completed, found, parents, first)
    ticket, parts = np.zeros(1, np.int64), worthwhile(threads, 64 * len(completed))
    return sum(in_parallel(lambda _: _pull(*arguments, ticket), parts))


@kernel
def _pull(
    rows: Rows,
    leads: Leads,
    early_exit: bool,
    offset: int,
    frontier: np.ndarray,
    completed: np.ndarray,
    found: np.ndarray,
    parents: np.ndarray,
    first: int,
    ticket: np.ndarray,
) -> int:
    open_rows, examined = scratch(_ROOM), 0
    front, done, hits, parent = raw(frontier), raw(completed), raw(found), raw(parents)
    while True:
        start = _CHUNK * take_ticket(raw(ticket))
        stop = min(start + _CHUNK, len(completed))
        if start >= stop:
            return examined
        if len(rows.chunks):
            count = _open_stored_rows(rows, done, hits, first, start, stop, open_rows)
        else:
            count, tried = _try_leads(
                leads, offset, front, done, hits, parent, first, start, stop, open_rows
            )
            examined += tried
        examined += _scan(
            rows, leads.covered, early_exit, offset, front, hits, parent, first, open_rows, count
        )
        for w in range(start, stop):
            done[w] |= hits[w]


@helper
def _try_leads(
    leads: Leads,
    offset: int,
    frontier: np.ndarray,
    completed: np.ndarray,
    found: np.ndarray,
    parents: np.ndarray,
    first: int,
    start: int,
    stop: int,
    open_rows: np.ndarray,
) -> tuple[int, int]:
    """Settle the heads that a lead settles, and list the rest. Returns (listed, leads tried)."""
    tails, longer, words = raw(leads.tails), raw(leads.longer), leads.longer.shape[1]
    count = tried = 0
    for w in range(start, stop):
        waiting, hits = ~completed[w] & longer[first + w], 0
        for k in range(len(leads.tails)):
            if not waiting:
                break
            tried += count_bits(waiting)
            lead, word = 64 * (k * words + first + w), waiting
            while word:  # No branch on the outcome: a miss writes −1, which was there already.
                bit = lowest_bit(word)
                u = i64(tails[lead + bit])
                hit = has(frontier, u)
                parents[64 * w + bit] = (offset + u) | (hit - 1)
                hits |= hit << bit
                word &= word - 1
            waiting &= ~hits & longer[(k + 1) * words + first + w]
        found[w] = hits
        while waiting:
            open_rows[count] = 64 * (first + w) + lowest_bit(waiting)
            count += 1
            waiting &= waiting - 1
    return count, tried


@helper
def _open_stored_rows(
    rows: Rows,
    completed: np.ndarray,
    found: np.ndarray,
    first: int,
    start: int,
    stop: int,
    open_rows: np.ndarray,
) -> int:
    """In DCSC, list the stored rows of the chunk that are not completed."""
    count = 0
    for w in range(start, stop):
        found[w] = 0
    for r in range(
        first_stored(rows, 64 * (first + start)), first_stored(rows, 64 * (first + stop))
    ):
        open_rows[count] = r
        count += 1 - has(completed, raw(rows.ids)[r] - 64 * first)
    return count


@helper
def _scan(
    rows: Rows,
    covered: int,
    early_exit: bool,
    offset: int,
    frontier: np.ndarray,
    found: np.ndarray,
    parents: np.ndarray,
    first: int,
    open_rows: np.ndarray,
    count: int,
) -> int:
    """Search each open row, past its `covered` entries, for a tail in the frontier."""
    indptr, index, examined = raw(rows.indptr), raw(rows.indices), 0
    for k in range(count, count + 2 * _AHEAD):
        open_rows[k] = 0
    for k in range(min(count, _AHEAD)):
        prefetch(index, indptr[open_rows[k]] + covered)
    for k in range(count):
        prefetch(indptr, open_rows[k + 2 * _AHEAD])
        prefetch(index, indptr[open_rows[k + _AHEAD]] + covered)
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
            v = (i64(raw(rows.ids)[r]) if len(rows.chunks) else r) - 64 * first
            parents[v] = offset + u
            add(found, v)
        examined += e - start
    return examined
