"""Transpose a sparsity pattern by a counting sort in two steps.

Reading the input row by row gives the entries in order of their new column, so one stable sort by
new row orders them fully. As in `build.py`, the entries are first scattered into buckets of
consecutive new rows, and each bucket is then sorted inside the cache.
"""

from functools import partial
from itertools import pairwise

import numpy as np

from ..runtime import memory
from ..runtime.atomics import take_ticket
from ..runtime.intrinsics import i64, raw
from ..runtime.jit import kernel, ledger
from ..runtime.threads import default_threads, in_parallel, worthwhile
from . import build
from .build import append
from .csr import CSR, index_type, offset_type

# Fewer buckets make the scatter faster. They can be larger than those of `build.py`, because each
# is then sorted in one pass.
_BUCKET_BITS = 9


def transpose(rows: CSR, threads: int | None = None, spare: np.ndarray | None = None) -> CSR:
    """The transposed pattern, as sorted CSR. A repeated entry may stay repeated.

    `spare` is an array that the caller no longer needs, and that owns room for every entry. It may
    be resized and become the result's indices, because fresh memory is slow to touch.
    """

    def from_edges(*_: object) -> CSR:
        return build.from_edges(rows.indices, rows.entry_rows(), (rows.ncols, rows.nrows))

    if rows.nnz < max(build.SMALL, 1):
        return from_edges()
    with_kernels = partial(_in_buckets, rows, threads, spare)
    return ledger.soonest(with_kernels, from_edges, rows.nnz * build.NUMPY_SECONDS)


def _in_buckets(rows: CSR, threads: int | None, spare: np.ndarray | None) -> CSR:
    index = index_type(max(rows.ncols, rows.nrows))
    memory.require(
        rows.nnz * np.dtype(index).itemsize * (spare is None)
        + 2 * min(rows.nnz, build.ENTRIES_PER_PASS)
        + 8 * rows.ncols,
        f"a graph of {rows.ncols:,} vertices and {rows.nnz:,} edges",
    )
    if spare is None or spare.dtype != index:
        spare = np.empty(rows.nnz, index)
    spare.resize(rows.nnz, refcheck=False)
    indices, indptr = spare, np.zeros(rows.ncols + 1, offset_type(rows.nnz))
    parts = worthwhile(threads or default_threads(), rows.nnz)
    marks = np.array([rows.nnz * k // parts for k in range(parts + 1)], rows.indptr.dtype)
    ranges = list(pairwise(rows.indptr.searchsorted(marks).tolist()))
    shares = [rows.indices[rows.indptr[a] : rows.indptr[b]] for a, b in ranges]
    buckets = build.Buckets.of(
        rows.ncols, [(share, share) for share in shares], False, _BUCKET_BITS
    )
    shift, cursors, starts = buckets

    def scatter_and_order(first: int, last: int) -> None:
        low_rows, ticket = np.empty(starts[last] - starts[first], np.uint16), np.zeros(1, np.int64)
        common = shift, first, last, starts, indices, low_rows
        in_parallel(lambda t: _scatter(rows, *ranges[t], cursors[t], *common), parts)

        def order(_: int) -> None:
            work = np.empty(np.diff(starts[first : last + 1]).max(), index)
            _order(ticket, *common, work, np.empty(1 << shift, np.int64), indptr[1:])

        in_parallel(order, parts)

    for first, last in buckets.passes():
        scatter_and_order(first, last)
    return CSR.of(np.cumsum(indptr, out=indptr), indices, rows.nrows)


@kernel
def _scatter(
    rows: CSR,
    start: int,
    stop: int,
    cursors: np.ndarray,
    shift: int,
    first: int,
    last: int,
    starts: np.ndarray,
    indices: np.ndarray,
    low_rows: np.ndarray,
) -> None:
    """Append the transposed entries of the stored rows start … stop − 1 to their buckets.

    Only the buckets first … last − 1 are filled. `cursors` is this thread's row of
    `Buckets.cursors`, and `shift` and `starts` are as in `Buckets`. `indices` receives each entry's
    new column, and `low_rows`, which starts at bucket `first`, the low bits of its new row.
    """
    into = raw(cursors), raw(indices), raw(low_rows), starts[first]
    for stored in range(start, stop):
        column = i64(rows.ids[stored]) if len(rows.chunks) else stored
        for e in range(i64(raw(rows.indptr)[stored]), i64(raw(rows.indptr)[stored + 1])):
            row = i64(raw(rows.indices)[e])
            if first <= row >> shift < last:
                append(row, column, shift, *into)


@kernel
def _order(
    ticket: np.ndarray,
    shift: int,
    first: int,
    last: int,
    starts: np.ndarray,
    indices: np.ndarray,
    low_rows: np.ndarray,
    work: np.ndarray,
    cursors: np.ndarray,
    degrees: np.ndarray,
) -> None:
    """Sort each of the buckets first … last − 1 of `indices` by row, with a stable counting sort.

    - `ticket`: a counter, at first zero, from which the threads draw buckets.
    - `shift`, `starts`, `indices`, `low_rows`: as `_scatter` left them.
    - `work`, `cursors`: this thread's space, for a bucket's columns and a cursor for each of its
      rows.
    - `degrees`: receives the length of each new row.
    """
    cursor, column = raw(cursors), raw(work)
    while True:
        bucket = first + take_ticket(raw(ticket))
        if bucket >= last:
            return
        size, base = starts[bucket + 1] - starts[bucket], bucket << shift
        index = raw(indices[starts[bucket] :])
        low_row = raw(low_rows[starts[bucket] - starts[first] :])
        count, total = min(1 << shift, len(degrees) - base), 0
        for row in range(count):
            cursor[row] = 0
        for k in range(size):
            cursor[low_row[k]] += 1
            column[k] = index[k]
        for row in range(count):
            raw(degrees)[base + row] = cursor[row]
            cursor[row], total = total, total + cursor[row]
        for k in range(size):
            row = low_row[k]
            at = cursor[row]
            index[at], cursor[row] = column[k], at + 1
