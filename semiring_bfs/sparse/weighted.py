"""A sparse matrix with a weight for each entry, and the order of its rows by weight.

In a row that ascends by weight, a push stops at the first edge that lands beyond its bound, and a
pull at the first edge that is too heavy to improve its vertex.
"""

import os
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..runtime import memory
from ..runtime.hashing import mix, mixed
from ..runtime.intrinsics import i64, raw
from ..runtime.jit import kernel, ledger
from ..runtime.lanes import bits_of
from ..runtime.threads import in_parallel, worthwhile
from .csr import CSR, frozen, ranges

# Rows are sorted in stretches of about this many entries, whose keys fit the second-level cache.
_STRETCH = 1 << 15
# What NumPy takes to hash an entry.
_HASH_SECONDS = 15e-9


class WeightedCSR(NamedTuple):
    """Plain CSR, in which entry e has the column indices[e] and the weight weights[e].

    The weights are float32 or float64, finite and not negative. Sums are always float64.
    """

    indptr: np.ndarray
    indices: np.ndarray
    weights: np.ndarray
    ncols: int
    #: Whether each row ascends by weight. Otherwise its order may be any.
    by_weight: bool = False

    @classmethod
    def of(cls, pattern: CSR, weights: np.ndarray) -> "WeightedCSR":
        """The matrix of a plain CSR pattern, whose arrays it shares."""
        return cls(pattern.indptr, pattern.indices, frozen(weights), pattern.ncols)

    @property
    def nrows(self) -> int:
        return len(self.indptr) - 1

    @property
    def nnz(self) -> int:
        return len(self.indices)

    @property
    def pattern(self) -> CSR:
        """The same rows without their weights, in the same order."""
        return CSR.of(self.indptr, self.indices, self.ncols)

    def edges(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The row, the column and the weight of every entry."""
        return self.pattern.entry_rows(), self.indices, self.weights

    def batches(self, size: int) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
        """`edges`, in whole rows of about `size` entries at a time."""
        at = 0
        for rows, columns in self.pattern.batches(size):
            yield rows, columns, self.weights[at : at + len(rows)]
            at += len(rows)

    def stretches(self, size: int) -> list[tuple[int, int]]:
        """Ranges of rows that cover all entries, with about `size` entries in each."""
        marks = np.arange(0, self.nnz, max(size, 1), dtype=self.indptr.dtype)
        firsts = self.indptr.searchsorted(marks, "right") - 1
        return list(pairwise(sorted({*firsts.tolist(), self.nrows})))


def entries_of(rows: WeightedCSR, chosen: np.ndarray) -> np.ndarray:
    """The places of all entries in the `chosen` rows, row after row."""
    starts = rows.indptr.take(chosen).astype(np.intp)
    return ranges(starts, rows.indptr[1:].take(chosen) - starts)


def sorted_by_weight(rows: WeightedCSR, threads: int) -> WeightedCSR:
    """A copy in which each row ascends by weight."""
    memory.require(rows.indices.nbytes + rows.weights.nbytes, "sorting the rows by weight")
    indices, weights = np.empty_like(rows.indices), np.empty_like(rows.weights)

    def sort(stretches: list[tuple[int, int]]) -> None:
        for first, last in stretches:
            part = slice(int(rows.indptr[first]), int(rows.indptr[last]))
            order = _order(np.diff(rows.indptr[first : last + 1]), rows.weights[part])
            rows.indices[part].take(order, out=indices[part], mode="clip")
            rows.weights[part].take(order, out=weights[part], mode="clip")

    stretches, threads = rows.stretches(_STRETCH), worthwhile(threads, rows.nnz)
    in_parallel(lambda thread: sort(stretches[thread::threads]), threads)
    return WeightedCSR(rows.indptr, frozen(indices), frozen(weights), rows.ncols, True)


def _order(lengths: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """The permutation that sorts each of some consecutive rows by weight.

    NumPy sorts plain integers with vector instructions, and ten times as fast as `lexsort` would
    sort these. So a key holds the row, as many leading bits of the weight as fit, and the entry's
    place. The entries whose keys tie but for their places are then sorted exactly, if need be.
    """
    lengths = lengths[lengths > 0]
    row_bits, place_bits = len(lengths).bit_length(), len(weights).bit_length()
    keys = np.add(weights, 0.0, dtype=np.float64).view(np.int64)  # The sum turns −0 into 0.
    keys >>= row_bits + place_bits
    keys <<= place_bits
    keys |= (np.arange(len(lengths)) << 63 - row_bits).repeat(lengths)
    keys |= np.arange(len(keys))
    keys.sort()
    order = keys & (1 << place_bits) - 1
    keys >>= place_bits
    ties, found = keys[1:] == keys[:-1], weights.take(order)
    if (ties & (found[1:] < found[:-1])).any():
        tied = np.flatnonzero(np.r_[ties, False] | np.r_[False, ties])
        order[tied] = order[tied][np.lexsort((found[tied], keys[tied]))]
    return order


def is_symmetric(rows: WeightedCSR, threads: int) -> bool:
    """Whether each entry of a square matrix has a reverse of the same weight.

    As in `survey.py`, a keyed hash of each entry and that of its reverse cancel in a sum. Here the
    hash has 64 bits and covers the weight, so an unsymmetric matrix passes with a chance of 2**-64.
    """
    key = os.urandom(8)

    def with_kernels() -> int:
        shares = rows.stretches(-(-rows.nnz // worthwhile(threads, rows.nnz)))
        sums = in_parallel(
            lambda t: _fingerprint(rows, *shares[t], int.from_bytes(key, signed=True)), len(shares)
        )
        return sum(sums)

    def with_numpy(_: ledger.Expect) -> int:
        return sum(fingerprint(*batch, key) for batch in rows.batches(_STRETCH))

    if rows.nnz < _STRETCH:
        return with_numpy(lambda _: None) % 2**64 == 0
    return ledger.soonest(with_kernels, with_numpy, rows.nnz * _HASH_SECONDS) % 2**64 == 0


def fingerprint(tails: np.ndarray, heads: np.ndarray, weights: np.ndarray, key: bytes) -> int:
    """The sum of some entries' hashes, each with the sign of head − tail."""
    u, v, word = tails.astype(np.uint64), heads.astype(np.uint64), np.uint64(int.from_bytes(key))
    bits = np.add(weights, 0.0, dtype=np.float64).view(np.uint64)
    hashes = mixed(mixed(mixed(np.minimum(u, v) ^ word) + np.maximum(u, v)) + bits)
    return int(hashes[u < v].sum()) - int(hashes[v < u].sum())


@kernel
def _fingerprint(rows: WeightedCSR, first: int, last: int, key: int) -> int:
    """The `fingerprint` of the rows first … last − 1."""
    index, weight, total = raw(rows.indices), raw(rows.weights), 0
    for u in range(first, last):
        for e in range(i64(rows.indptr[u]), i64(rows.indptr[u + 1])):
            v = i64(index[e])
            pair = i64(mix(i64(mix(min(u, v) ^ key)) + max(u, v)))
            total += i64(mix(pair + bits_of(weight[e] + 0.0))) * (i64(u < v) - i64(v < u))
    return total
