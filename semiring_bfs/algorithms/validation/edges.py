"""Rules 3 to 5: check every edge against the levels, and every tree edge against the graph.

One pass over the edges does both. An edge u → v *skips a level* if level[v] > level[u] + 1, where
an unreached vertex counts as deeper than any other; that covers rules 3 and 4. The edge *confirms*
v if parent[v] = u, and rule 5 holds if every reached vertex but the sources is confirmed.

The time goes into the random access to each edge's head. So each vertex has a *code*, of one byte
unless the tree has many levels: the level in the high bits, and as many bits of a hash of the
parent as fit below it. All ones stands for unreached. The parent itself is read only if the code
matches that of a child of u.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from ...model.adjacency import Edges
from ...model.index_map import IndexMap
from ...runtime import pool
from ...runtime.atomics import take_ticket
from ...runtime.intrinsics import i64, prefetch, raw, scratch
from ...runtime.jit import helper, kernel, ledger
from ...runtime.threads import in_parallel, worthwhile
from ...sparse.csr import CSR, frozen
from .faults import Fault, first_of

# A thread takes this many edges or rows at a time, and confirms candidate tree edges once it has
# collected this many.
_CHUNK = 1024
# The capacity of the list of candidates: a list that is almost full may gain a whole chunk.
_ROOM = 2 * _CHUNK
# The prefetch distance, in edges.
_AHEAD = 48
# About what NumPy takes to encode a vertex, or to check an edge.
_NUMPY_SECONDS = 15e-9
# NumPy checks this many edges at a time, because its temporaries take some 20 bytes for each.
_NUMPY_BATCH = 1 << 16


class _Tree(NamedTuple):
    """The tree, indexed by the rows (tails) and the columns (heads) of this rank's block."""

    tail_codes: np.ndarray  # The code of each row's vertex.
    head_codes: np.ndarray  # The code of each column's vertex.
    parents: np.ndarray  # The parent of each column's vertex, as a global index.
    confirmed: np.ndarray  # For each column, 1 once its tree edge has been found.
    bits: int  # The number of hash bits in a code.
    limit: int  # The search did not follow the edges out of this level, or out of later ones.
    base: int  # The global index of row 0.


def edge_faults(
    edges: Iterable[Edges],
    index_map: IndexMap,
    parents: np.ndarray,
    levels: np.ndarray,
    max_depth: int | None,
) -> tuple[Fault | None, Fault | None]:
    """Find an edge that skips a level, and a tree edge that the graph lacks. Collective.

    `edges` yields this rank's edges in batches. `parents` and `levels` are this rank's pieces. Each
    of the two results is None if this rank found no such fault.
    """
    depth = int(index_map.comm.max(int(levels.max(initial=0))))
    # The bits for a code's level. The checks compare with levels up to depth + 2, which must not
    # exceed the all-ones level of an unreached vertex.
    width = (depth + 2).bit_length()
    code_type = np.uint8 if width < 7 else np.uint32 if width < 31 else np.int64
    codes = pool.empty(len(levels), code_type)
    bits = min(8 * codes.itemsize, 62) - width
    tree_and_codes = levels, np.ascontiguousarray(parents), bits, (1 << bits + width) - 1, codes
    ledger.soonest(
        lambda: _encode(*tree_and_codes),
        lambda _: _encode_in_numpy(*tree_and_codes),
        len(levels) * _NUMPY_SECONDS,
    )
    of_columns = index_map.along_columns(codes), frozen(index_map.along_columns(parents))
    confirmed, limit = np.zeros(len(of_columns[0]), bool), depth + 1
    limit = limit if max_depth is None else min(max_depth, limit)
    of_rows = index_map.along_rows(codes)
    tree = _Tree(of_rows, *of_columns, confirmed.view(np.uint8), bits, limit, index_map.first_row)
    skipping = next(filter(None, (_skipping(some, tree, index_map, depth) for some in edges)), None)
    missing = np.flatnonzero((levels > 0) & ~index_map.sum_of_columns(confirmed))[:1]
    message = "the tree edge {} -> {} is not in the graph"
    return skipping, first_of(message, parents[missing], index_map.to_global(missing))


def _skipping(edges: Edges, tree: _Tree, index_map: IndexMap, depth: int) -> Fault | None:
    """Check one batch of edges on several threads, and describe an edge that skips a level.

    The same pass marks the batch's tree edges in `tree.confirmed`.
    """
    rows = edges if isinstance(edges, CSR) else None
    check, size = (_check_rows, rows.nnz) if rows else (_check_pairs, len(edges[0]))
    given = rows or (frozen(edges[0]), frozen(edges[1]))
    ticket, threads = np.zeros(1, np.int64), worthwhile(index_map.comm.threads, size)
    by_thread = ledger.soonest(
        lambda: in_parallel(lambda _: check(given, tree, ticket), threads),
        lambda _: [_check_in_numpy(pairs, tree) for pairs in _in_small_batches(edges)],
        size * _NUMPY_SECONDS,
    )
    found = [bad for bad in by_thread if bad[0] >= 0]
    if not found:
        return None
    _, u, v = min(found)
    above, below = (int(code) >> tree.bits for code in (tree.tail_codes[u], tree.head_codes[v]))
    message = f"the edge {{}} -> {{}} leads from level {above} to "
    message += "a vertex that is not reached" if below > depth else f"level {below}"
    return Fault(message, [tree.base + u, int(index_map.columns_to_global(np.array([v]))[0])])


@helper
def _code(level: int, parent: int, bits: int) -> int:
    """A vertex's code: its level, followed by `bits` bits of a hash of its parent."""
    return level << bits | (parent * 0x2545F4914F6CDD1D >> 64 - bits) & (1 << bits) - 1


@kernel
def _encode(
    levels: np.ndarray, parents: np.ndarray, bits: int, none: int, codes: np.ndarray
) -> None:
    """Fill `codes` from each vertex's level and parent, with hashes of `bits` bits.

    An unreached vertex, whose level is −1, gets the code `none`.
    """
    for v in range(len(levels)):
        codes[v] = none if levels[v] < 0 else _code(i64(levels[v]), i64(parents[v]), bits)


def _encode_in_numpy(
    levels: np.ndarray, parents: np.ndarray, bits: int, none: int, codes: np.ndarray
) -> None:
    known = _code.function(levels.astype(np.int64), parents.astype(np.int64), bits)
    codes[:] = np.where(levels < 0, none, known)


def _in_small_batches(edges: Edges) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    if isinstance(edges, CSR):
        return edges.batches(_NUMPY_BATCH)
    cuts = (slice(k, k + _NUMPY_BATCH) for k in range(0, len(edges[0]), _NUMPY_BATCH))
    return ((edges[0][cut], edges[1][cut]) for cut in cuts)


def _check_in_numpy(edges: Edges, tree: _Tree) -> tuple[int, int, int]:
    """`_check_pairs` without a kernel. An edge's number is given as 0."""
    tails, heads = edges[0], edges[1]
    above, below = tree.tail_codes[tails] >> tree.bits, tree.head_codes[heads] >> tree.bits
    for e in np.flatnonzero((above < tree.limit) & (below > above + 1))[:1]:
        return 0, int(tails[e]), int(heads[e])
    tree.confirmed[heads[tree.parents[heads] == tails + np.int64(tree.base)]] = 1
    return -1, -1, -1


@kernel
def _check_rows(rows: CSR, tree: _Tree, ticket: np.ndarray) -> tuple[int, int, int]:
    """Check the edges in `rows` against `tree`, and mark the tree edges in `tree.confirmed`.

    All threads run this kernel, and claim chunks of rows from the shared counter ticket[0], which
    starts at 0. Returns the entry number, row and column of an edge that skips a level, or (−1, −1,
    −1) if this thread met none.
    """
    indptr, index, code = raw(rows.indptr), raw(rows.indices), raw(tree.head_codes)
    tails, heads, count, last = scratch(_ROOM), scratch(_ROOM), 0, len(rows.indices) - 1
    while True:
        first = _CHUNK * take_ticket(raw(ticket))
        for row in range(first, min(first + _CHUNK, len(rows.indptr) - 1)):
            u = i64(raw(rows.ids)[row]) if len(rows.chunks) else row  # DCSR lists its rows' ids.
            level = i64(raw(tree.tail_codes)[u]) >> tree.bits
            # The code that a child of u has, and the least code that is two levels below u.
            child, too_deep = _code(level + 1, tree.base + u, tree.bits), level + 2 << tree.bits
            start, end = i64(indptr[row]), i64(indptr[row + 1])
            while start < end and level < tree.limit:
                for e in range(start, min(start + _CHUNK, end)):
                    prefetch(code, i64(index[min(e + _AHEAD, last)]))
                    v = i64(index[e])
                    if i64(code[v]) >= too_deep:
                        return e, u, v
                    # Append without a branch: the edge stays listed only if the code matches.
                    tails[count], heads[count] = u, v
                    count += i64(code[v]) == child
                start += _CHUNK
                if count >= _CHUNK:
                    count = _confirm(tree, tails, heads, count)
        if first >= len(rows.indptr):
            _confirm(tree, tails, heads, count)
            return -1, -1, -1


@kernel
def _check_pairs(
    edges: tuple[np.ndarray, np.ndarray], tree: _Tree, ticket: np.ndarray
) -> tuple[int, int, int]:
    """`_check_rows` for `edges` given as two arrays: each edge's row and column in the block.

    `tree` and the result are the same. Threads claim chunks of edges from ticket[0].
    """
    tail, head, size = raw(edges[0]), raw(edges[1]), len(edges[0])
    tail_code, code = raw(tree.tail_codes), raw(tree.head_codes)
    tails, heads, count = scratch(_ROOM), scratch(_ROOM), 0
    while True:
        first = _CHUNK * take_ticket(raw(ticket))
        for e in range(first, min(first + _CHUNK, size)):
            prefetch(tail_code, i64(tail[min(e + _AHEAD, size - 1)]))
            prefetch(code, i64(head[min(e + _AHEAD, size - 1)]))
            u, v = i64(tail[e]), i64(head[e])
            level = i64(tail_code[u]) >> tree.bits
            if (level < tree.limit) & (i64(code[v]) >> tree.bits > level + 1):
                return e, u, v
            tails[count], heads[count] = u, v
            count += i64(code[v]) == _code(level + 1, tree.base + u, tree.bits)
        if count >= _CHUNK or first >= size:
            count = _confirm(tree, tails, heads, count)
        if first >= size:
            return -1, -1, -1


@helper
def _confirm(tree: _Tree, tails: np.ndarray, heads: np.ndarray, count: int) -> int:
    """Mark the heads of those candidate edges that are tree edges. Returns 0, the new count.

    The candidates are the first `count` items of `tails` and `heads`.

    Two threads may confirm the same head. Both store a 1 to its byte, which is read only after both
    have returned, so the order of their stores does not matter on any processor.
    """
    parent, confirmed = raw(tree.parents), raw(tree.confirmed)
    for k in range(count):
        prefetch(parent, heads[min(k + _AHEAD, count - 1)])
        prefetch(confirmed, heads[min(k + _AHEAD, count - 1)])
        if i64(parent[heads[k]]) == tree.base + tails[k]:
            confirmed[heads[k]] = 1
    return 0
