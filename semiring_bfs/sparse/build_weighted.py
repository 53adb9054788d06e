"""Build a matrix with sorted rows from a list of weighted edges. A repeat keeps its least weight.

The method is that of `build.py`, with each weight moving beside its key. That module stays apart,
so that a graph without weights pays nothing for them.
"""

import numpy as np

from ..runtime import memory
from ..runtime.atomics import take_ticket
from ..runtime.intrinsics import i64, prefetch, raw
from ..runtime.jit import helper, kernel, ledger
from ..runtime.threads import default_threads, in_parallel, worthwhile
from . import build
from .build import DIGIT_BITS, Buckets, append
from .csr import CSR, frozen, index_type, offset_type
from .weighted import WeightedCSR

#: The rows, the columns and the weights of some entries.
Triples = tuple[np.ndarray, np.ndarray, np.ndarray]
# What NumPy takes to sort one entry into place, in time and in working memory.
_NUMPY_SECONDS, _NUMPY_BYTES = 80e-9, 64


def from_edges(
    edges: Triples,
    shape: tuple[int, int],
    *,
    mirror: bool = False,
    loops: bool = True,
    threads: int | None = None,
) -> WeightedCSR:
    """As `build.from_edges`. The weights are float32 or float64, and keep their type."""
    index, entries = index_type(max(shape)), len(edges[0]) * (1 + mirror)
    memory.require(
        entries * (np.dtype(index).itemsize + edges[2].itemsize + 2) + 12 * shape[0],
        f"a graph of {shape[0]:,} vertices and {entries:,} weighted edges",
    )
    rows, columns = (frozen(build.as_type(ids, index)) for ids in edges[:2])
    edges = rows, columns, frozen(edges[2])

    def built(degrees: np.ndarray, indices: np.ndarray, weights: np.ndarray) -> WeightedCSR:
        indptr = np.zeros(shape[0] + 1, offset_type(entries))
        np.cumsum(degrees, dtype=indptr.dtype, out=indptr[1:])
        return WeightedCSR.of(CSR.of(indptr, indices, shape[1]), weights)

    def with_kernels() -> WeightedCSR:
        parts = worthwhile(threads or default_threads(), entries)
        return built(*_sort_in_buckets(edges, shape, mirror, loops, parts))

    def with_numpy(*_: object) -> WeightedCSR:
        return built(*_sort_with_numpy(edges, shape, mirror, loops))

    if shape[0] * shape[1] >= 2**63:  # NumPy's keys would overflow.
        return with_kernels()
    if len(rows) < build.SMALL:
        return with_numpy()
    return ledger.soonest(with_kernels, with_numpy, entries * _NUMPY_SECONDS)


def canonical(
    rows: WeightedCSR, *, mirror: bool = False, threads: int | None = None
) -> WeightedCSR:
    """The matrix with its rows sorted by column. `mirror` gives min(A, Aᵀ)."""
    return from_edges(rows.edges(), (rows.nrows, rows.ncols), mirror=mirror, threads=threads)


def transpose(
    rows: WeightedCSR, threads: int | None = None, *, mirror: bool = False
) -> WeightedCSR:
    """As `canonical`, for the transposed matrix."""
    tails, heads, weights = rows.edges()
    return from_edges(
        (heads, tails, weights), (rows.ncols, rows.nrows), mirror=mirror, threads=threads
    )


def _sort_with_numpy(edges: Triples, shape: tuple[int, int], mirror: bool, loops: bool) -> Triples:
    """Sort the keys row · ncols + column. Returns the rows' lengths, columns and weights."""
    rows, columns, weights = edges
    memory.require(_NUMPY_BYTES * len(rows) * (1 + mirror), "sorting the edges")
    if mirror:
        rows, columns = np.concatenate([rows, columns]), np.concatenate([columns, rows])
        weights = np.concatenate([weights, weights])
    kept = slice(None) if loops else rows != columns
    keys = (rows.astype(np.int64) * shape[1] + columns)[kept]
    keys, weights = keys[order := keys.argsort()], weights[kept][order]
    firsts = np.flatnonzero(np.diff(keys, prepend=-1))
    sorted_rows, indices = np.divmod(keys[firsts], shape[1])
    least = np.minimum.reduceat(weights, firsts) if len(firsts) < len(keys) else weights
    return np.bincount(sorted_rows, minlength=shape[0]), indices.astype(columns.dtype), least


def _sort_in_buckets(
    edges: Triples, shape: tuple[int, int], mirror: bool, loops: bool, threads: int
) -> Triples:
    """Sort by the method of `build.py`. Returns what `_sort_with_numpy` does."""
    shares = list(zip(*(np.array_split(array, threads) for array in edges), strict=True))
    ends = [share[:2] for share in shares]
    shift, cursors, starts = Buckets.of(shape[0], ends, mirror, build.BUCKET_BITS)
    into = tuple(np.empty(starts[-1], kind) for kind in (np.uint16, edges[1].dtype, edges[2].dtype))
    in_parallel(lambda t: _scatter(*shares[t], cursors[t], mirror, shift, *into), threads)
    degrees, kept = np.zeros(shape[0], edges[1].dtype), np.zeros(len(starts) - 1, np.int64)
    ticket, widest = np.zeros(1, np.int64), np.diff(starts).max()
    sorting = ticket, starts, shift, (shape[1] - 1).bit_length(), loops, *into, degrees, kept

    def sort(_: int) -> None:
        work = np.empty((2, widest), np.int64), np.empty((2, widest), edges[2].dtype)
        _sort_buckets(*sorting, *work, np.empty(1 << DIGIT_BITS, np.int64))

    in_parallel(sort, threads)
    for array in into[1:]:
        build.close_gaps(array, starts, kept)
    return degrees, into[1], into[2]


@kernel
def _scatter(
    rows: np.ndarray,
    columns: np.ndarray,
    given: np.ndarray,
    cursors: np.ndarray,
    mirror: bool,
    shift: int,
    low_rows: np.ndarray,
    indices: np.ndarray,
    weights: np.ndarray,
) -> None:
    """As `build._scatter`, for all buckets. Each entry's weight goes from `given` to `weights`."""
    cursor, weight = raw(cursors), raw(weights)
    for k in range(len(rows)):
        row, column = rows[k], columns[k]
        for _ in range(1 + mirror):
            weight[cursor[row >> shift]] = given[k]
            prefetch(weight, cursor[row >> shift] + 16)
            append(row, column, shift, cursor, raw(indices), raw(low_rows), 0)
            row, column = column, row


@kernel
def _sort_buckets(
    ticket: np.ndarray,
    starts: np.ndarray,
    shift: int,
    column_bits: int,
    loops: bool,
    low_rows: np.ndarray,
    indices: np.ndarray,
    weights: np.ndarray,
    degrees: np.ndarray,
    kept: np.ndarray,
    key_space: np.ndarray,
    weight_space: np.ndarray,
    counts: np.ndarray,
) -> None:
    """As `build._sort_buckets`, for all buckets. Each space has room for two copies of a bucket."""
    index, weight = raw(indices), raw(weights)
    while True:
        bucket = take_ticket(raw(ticket))
        if bucket >= len(kept):
            return
        start, size = starts[bucket], starts[bucket + 1] - starts[bucket]
        full, spare = (
            (raw(key_space[0]), raw(weight_space[0])),
            (raw(key_space[1]), raw(weight_space[1])),
        )
        for k in range(size):
            full[0][k] = i64(raw(low_rows)[start + k]) << column_bits | index[start + k]
            full[1][k] = weight[start + k]
        for low in range(0, column_bits + shift, DIGIT_BITS):
            _sort_by_digit(full, spare, size, low, raw(counts))
            full, spare = spare, full
        end, previous = start, -1
        for k in range(size):
            key, value = full[0][k], full[1][k]
            row, column = (bucket << shift) + (key >> column_bits), key & ((1 << column_bits) - 1)
            if key == previous:
                weight[end - 1] = min(weight[end - 1], value)
            elif loops or row != column:
                index[end], weight[end], end, previous = column, value, end + 1, key
                raw(degrees)[row] += 1
        kept[bucket] = end - start


@helper
def _sort_by_digit(
    given: tuple[np.ndarray, np.ndarray],
    into: tuple[np.ndarray, np.ndarray],
    size: int,
    low: int,
    count: np.ndarray,
) -> None:
    """One stable counting-sort pass of `size` keys and weights, on the digit from bit `low` up."""
    build.place_digits(given[0], size, low, count)
    for k in range(size):
        digit = given[0][k] >> low & (1 << DIGIT_BITS) - 1
        at = count[digit]
        into[0][at], into[1][at], count[digit] = given[0][k], given[1][k], at + 1
