"""Build a CSR pattern, with sorted rows and no duplicates, from a list of edges.

Scattering edges straight into their rows misses the cache at every edge. So the edges are first
scattered into buckets of consecutive rows, and each bucket is then radix-sorted inside the cache.

Threads scatter into separate stretches of each bucket, and then sort whole buckets. Every item has
one writer in each of those steps, and `in_parallel` orders the steps, so no step needs atomic
writes.
"""

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..runtime import memory
from ..runtime.atomics import take_ticket
from ..runtime.intrinsics import i64, prefetch, raw
from ..runtime.jit import helper, kernel, ledger
from ..runtime.threads import default_threads, in_parallel, over_ranges, worthwhile
from .csr import CSR, frozen, index_type, offset_type

# Below this many edges NumPy is about as fast as the kernels.
SMALL = 1 << 12
#: What NumPy takes to sort one entry into place, in time and in working memory.
NUMPY_SECONDS, _NUMPY_BYTES = 40e-9, 40
# Scattering needs 2 spare bytes per entry, so larger graphs are scattered in several passes.
ENTRIES_PER_PASS = 1 << 29
# With 2**11 buckets, the cache lines that scattering writes to fit in a 1 MiB cache.
BUCKET_BITS = 11
# The radix sort handles this many bits of its keys in each pass.
DIGIT_BITS = 11


class Buckets(NamedTuple):
    """Where each bucket lies in the array of column indices.

    Bucket b holds the entries with row >> shift == b, at the indices starts[b] … starts[b + 1] − 1.
    """

    shift: int
    # cursors[t, b] is where thread t writes its next entry of bucket b, in a stretch of its own.
    cursors: np.ndarray
    starts: np.ndarray

    @classmethod
    def of(
        cls, nrows: int, shares: Sequence[tuple[np.ndarray, np.ndarray]], mirror: bool, bits: int
    ) -> "Buckets":
        """Count and lay out about 2**bits buckets. shares[t] holds thread t's (rows, columns)."""
        # The shift is capped so that a row's offset within its bucket fits in a uint16.
        shift = min(max(nrows.bit_length() - 1 - bits, 0), 15)
        counts = np.zeros((len(shares), (nrows >> shift) + 1), np.int64)
        in_parallel(lambda t: _count(*shares[t], mirror, shift, counts[t]), len(shares))
        cursors = (np.cumsum(counts.T).reshape(counts.T.shape) - counts.T).T.copy()
        return cls(shift, cursors, np.append(cursors[0], counts.sum()))

    def passes(self) -> list[tuple[int, int]]:
        """Group the buckets into passes of about ENTRIES_PER_PASS entries: (first, last + 1)."""
        firsts = self.starts.searchsorted(np.arange(0, self.starts[-1], ENTRIES_PER_PASS))
        return list(pairwise(np.unique([*firsts, len(self.starts) - 1]).tolist()))


def from_edges(
    rows: np.ndarray,
    columns: np.ndarray,
    shape: tuple[int, int],
    *,
    mirror: bool = False,
    loops: bool = True,
    threads: int | None = None,
) -> CSR:
    """The CSR pattern with an entry at each (rows[k], columns[k]), which must lie in `shape`.

    `mirror` adds the entry (columns[k], rows[k]) too; `loops=False` leaves out the diagonal.
    """
    index, entries = index_type(max(shape)), len(rows) * (1 + mirror)
    memory.require(
        entries * np.dtype(index).itemsize + 2 * min(entries, ENTRIES_PER_PASS) + 12 * shape[0],
        f"a graph of {shape[0]:,} vertices and {entries:,} edges",
    )
    rows, columns = (frozen(as_type(ids, index)) for ids in (rows, columns))

    def sorted_by(sort: Callable[..., np.ndarray], *more: int) -> CSR:
        indptr = np.zeros(shape[0] + 1, offset_type(entries))
        indices = sort(rows, columns, shape[1], mirror, loops, indptr[1:], *more)
        return CSR.of(np.cumsum(indptr, out=indptr), indices, shape[1])

    def with_kernels() -> CSR:
        return sorted_by(_sort_in_buckets, worthwhile(threads or default_threads(), entries))

    if shape[0] * shape[1] >= 2**63:  # NumPy's keys would overflow.
        return with_kernels()
    if len(rows) < SMALL:
        return sorted_by(_sort_with_numpy)
    return ledger.soonest(
        with_kernels, lambda _: sorted_by(_sort_with_numpy), entries * NUMPY_SECONDS
    )


def canonical(rows: CSR, *, mirror: bool = False, threads: int | None = None) -> CSR:
    """The pattern with sorted rows and no duplicates. `mirror` adds its transpose to it."""
    shape = rows.nrows, rows.ncols
    return from_edges(rows.entry_rows(), rows.indices, shape, mirror=mirror, threads=threads)


def compact(rows: CSR, *, copy: bool, threads: int) -> CSR:
    """The same CSR pattern in the narrowest integer types. With `copy`, it shares no array."""
    index = index_type(max(rows.nrows, rows.ncols))
    indices = rows.indices
    if copy or indices.dtype != index:
        size = rows.nnz * np.dtype(index).itemsize + 8 * rows.nrows
        memory.require(size, f"a graph of {rows.nrows:,} vertices and {rows.nnz:,} edges")
        indices = np.empty(rows.nnz, index)
        over_ranges(
            lambda a, b: np.copyto(indices[a:b], rows.indices[a:b], "unsafe"),
            rows.nnz,
            worthwhile(threads, rows.nnz // 16),
        )
    return CSR.of(rows.indptr.astype(offset_type(rows.nnz), copy=copy), indices, rows.ncols)


def as_type(ids: np.ndarray, index: type[np.integer]) -> np.ndarray:
    """Convert ids to the type `index`, but leave int32 for `frozen` to view as uint32."""
    same_bits = ids.dtype == np.int32 and index is np.uint32
    return ids if same_bits else ids.astype(index, copy=False)


def _sort_with_numpy(
    rows: np.ndarray,
    columns: np.ndarray,
    ncols: int,
    mirror: bool,
    loops: bool,
    degrees: np.ndarray,
) -> np.ndarray:
    """Sort the keys row · ncols + column. Returns the column indices, and fills `degrees`."""
    memory.require(_NUMPY_BYTES * len(rows) * (1 + mirror), "sorting the edges")
    if mirror:
        rows, columns = np.concatenate([rows, columns]), np.concatenate([columns, rows])
    keys = np.sort((rows.astype(np.int64) * ncols + columns)[(rows != columns) | loops])
    sorted_rows, indices = np.divmod(keys[np.diff(keys, prepend=-1) > 0], ncols)
    degrees[:] = np.bincount(sorted_rows, minlength=len(degrees))
    return indices.astype(columns.dtype)


def _sort_in_buckets(
    rows: np.ndarray,
    columns: np.ndarray,
    ncols: int,
    mirror: bool,
    loops: bool,
    degrees: np.ndarray,
    threads: int,
) -> np.ndarray:
    """Sort by the module's method. Returns the column indices, and fills the zeroed `degrees`."""
    shares = list(zip(np.array_split(rows, threads), np.array_split(columns, threads), strict=True))
    buckets = Buckets.of(len(degrees), shares, mirror, BUCKET_BITS)
    shift, cursors, starts = buckets
    indices, kept = np.empty(starts[-1], columns.dtype), np.zeros(len(starts) - 1, np.int64)

    def scatter_and_sort(first: int, last: int) -> None:
        low_rows = np.empty(starts[last] - starts[first], np.uint16)
        scattering = (mirror, shift, first, last, starts[first], indices, low_rows)
        in_parallel(lambda t: _scatter(*shares[t], cursors[t], *scattering), threads)
        ticket, widest = np.zeros(1, np.int64), np.diff(starts[first : last + 1]).max()
        bits = (ncols - 1).bit_length()
        sorting = (ticket, first, last, starts, shift, bits, loops, low_rows)

        def sort(_: int) -> None:
            work = np.empty((2, widest), np.int64), np.empty(1 << DIGIT_BITS, np.int64)
            _sort_buckets(*sorting, *work, indices, degrees, kept)

        in_parallel(sort, threads)

    for first, last in buckets.passes():
        scatter_and_sort(first, last)
    close_gaps(indices, starts, kept)
    return indices


def close_gaps(array: np.ndarray, starts: np.ndarray, kept: np.ndarray) -> None:
    """Shrink an array in place to the first kept[b] items of each bucket b."""
    end = 0
    for start, size in zip(starts.tolist(), kept.tolist(), strict=False):
        array[end : end + size] = array[start : start + size]
        end += size
    array.resize(end, refcheck=False)


@kernel
def _count(
    rows: np.ndarray, columns: np.ndarray, mirror: bool, shift: int, counts: np.ndarray
) -> None:
    """Add to counts[b] the entries that fall in bucket b, with `mirror` in both directions."""
    count = raw(counts)
    for k in range(len(rows)):
        count[rows[k] >> shift] += 1
        if mirror:
            count[columns[k] >> shift] += 1


@kernel
def _scatter(
    rows: np.ndarray,
    columns: np.ndarray,
    cursors: np.ndarray,
    mirror: bool,
    shift: int,
    first: int,
    last: int,
    base: int,
    indices: np.ndarray,
    low_rows: np.ndarray,
) -> None:
    """Append one thread's entries to their buckets, if those are among first … last − 1.

    - `rows`, `columns`: the thread's entries. With `mirror`, each is also appended reversed.
    - `cursors`: the thread's row of `Buckets.cursors`, which is advanced.
    - `indices`: receives each entry's column.
    - `low_rows`: receives the low `shift` bits of each entry's row. It covers only this pass, which
      starts at indices[base].
    """
    into = raw(cursors), raw(indices), raw(low_rows), base
    for k in range(len(rows)):
        row, column = rows[k], columns[k]
        for _ in range(1 + mirror):
            if first <= row >> shift < last:
                append(row, column, shift, *into)
            row, column = column, row


@helper
def append(
    row: int,
    column: int,
    shift: int,
    cursor: np.ndarray,
    index: np.ndarray,
    low_row: np.ndarray,
    base: int,
) -> None:
    """Write an entry at its bucket's cursor, and advance the cursor.

    The column goes to index[at], and the row's offset within the bucket to low_row[at − base].
    """
    bucket = row >> shift
    at = cursor[bucket]
    cursor[bucket] = at + 1
    index[at], low_row[at - base] = column, row - (bucket << shift)
    prefetch(index, at + 16)
    prefetch(low_row, at - base + 32)


@kernel
def _sort_buckets(
    ticket: np.ndarray,
    first: int,
    last: int,
    starts: np.ndarray,
    shift: int,
    column_bits: int,
    loops: bool,
    low_rows: np.ndarray,
    work: np.ndarray,
    counts: np.ndarray,
    indices: np.ndarray,
    degrees: np.ndarray,
    kept: np.ndarray,
) -> None:
    """Sort the buckets first … last − 1 by (row, column), and drop their duplicates.

    - `ticket`: a counter, at first zero, from which the threads draw buckets.
    - `starts`, `shift`: as in `Buckets`.
    - `column_bits`: the bits that a column index needs. A key is the row's offset above those bits.
    - `loops`: whether to keep the diagonal.
    - `low_rows`, `indices`: as `_scatter` left them. The columns that are kept are written back to
      the start of their bucket in `indices`.
    - `work`, `counts`: this thread's space, for two copies of a bucket's keys and a count per
      digit.
    - `degrees`, `kept`: receive the number of entries kept in each row, and in each bucket.
    """
    index, low_row, degree = raw(indices), raw(low_rows), raw(degrees)
    while True:
        bucket = first + take_ticket(raw(ticket))
        if bucket >= last:
            return
        start, size = starts[bucket], starts[bucket + 1] - starts[bucket]
        keys, spare = raw(work[0]), raw(work[1])
        for k in range(size):
            row = i64(low_row[start - starts[first] + k])
            keys[k] = row << column_bits | index[start + k]
        for low in range(0, column_bits + shift, DIGIT_BITS):
            _sort_by_digit(keys, spare, size, low, raw(counts))
            keys, spare = spare, keys
        end, previous = start, -1
        for k in range(size):
            key = keys[k]
            row, column = (bucket << shift) + (key >> column_bits), key & ((1 << column_bits) - 1)
            keep = (key != previous) & (loops | (row != column))
            index[end] = column
            degree[row] += keep
            end += keep
            previous = key
        kept[bucket] = end - start


@helper
def _sort_by_digit(
    keys: np.ndarray, into: np.ndarray, size: int, low: int, count: np.ndarray
) -> None:
    """One stable counting-sort pass of `size` keys into `into`, on the digit from bit `low` up."""
    place_digits(keys, size, low, count)
    for k in range(size):
        key = keys[k]
        digit = key >> low & (1 << DIGIT_BITS) - 1
        at = count[digit]
        into[at], count[digit] = key, at + 1


@helper
def place_digits(keys: np.ndarray, size: int, low: int, count: np.ndarray) -> None:
    """Set count[d] to the number of keys whose digit from bit `low` up is less than d."""
    mask = (1 << DIGIT_BITS) - 1
    for digit in range(mask + 1):
        count[digit] = 0
    for k in range(size):
        count[keys[k] >> low & mask] += 1
    total = 0
    for digit in range(mask + 1):
        count[digit], total = total, total + count[digit]
