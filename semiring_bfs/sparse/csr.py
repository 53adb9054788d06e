"""A sparsity pattern (a matrix without values), stored by rows as CSR or doubly compressed.

The doubly compressed form leaves out the empty rows. The paper and the public option call it DCSC.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from ..foreign import SciPyMatrix

# Ids and offsets below these limits are stored in 32 bits. Tests lower them to force 64 bits.
NARROW_IDS = 2**31
NARROW_OFFSETS = 2**32


def index_type(size: int) -> type[np.integer]:
    """The type that stores an index into `size` vertices."""
    return np.uint32 if size < NARROW_IDS else np.int64


def signed_type(size: int) -> type[np.integer]:
    """The type of parents and levels, which use −1 for "unreached"."""
    return np.int32 if size < NARROW_IDS else np.int64


def offset_type(entries: int) -> type[np.integer]:
    """The type of the row pointers of a pattern with this many entries."""
    return np.uint32 if entries < NARROW_OFFSETS else np.int64


def frozen(array: np.ndarray) -> np.ndarray:
    """A contiguous, read-only view of an array of indices, with int32 seen as uint32.

    Numba compiles a kernel anew for each type of array. This gives our arrays and the caller's one
    type, so that a kernel compiles once for both.
    """
    view = np.ascontiguousarray(array).view(np.uint32 if array.dtype == np.int32 else array.dtype)
    view.flags.writeable = False
    return view


def ranges(starts: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """The concatenation of range(starts[k], starts[k] + counts[k]) over all k."""
    ends = counts.cumsum()
    entries = (starts + counts - ends).repeat(counts)
    entries += np.arange(len(entries))
    return entries


def distinct(ids: np.ndarray) -> np.ndarray:
    """The distinct ids, ascending. `np.unique` takes several times as long, as it hashes first."""
    ids, is_first = np.sort(ids), np.ones(len(ids), bool)
    np.not_equal(ids[1:], ids[:-1], out=is_first[1:])
    return ids[is_first]


class CSR(NamedTuple):
    """A pattern in which stored row r holds the columns indices[indptr[r]:indptr[r + 1]].

    In plain CSR every row is stored, and `ids` and `chunks` are empty. In DCSC only the non-empty
    rows are stored, and stored row r is row ids[r] of the matrix. To find a row quickly, the
    matrix's rows are cut into about len(ids) chunks of 2**shift rows, and chunks[c] is the first
    stored row of chunk c.

    For example, the rows [], [0, 2], [], [1] have indices = [0, 2, 1]. In CSR they have
    indptr = [0, 0, 2, 2, 3]. In DCSC they have indptr = [0, 2, 3] and ids = [1, 3].
    """

    indptr: np.ndarray
    indices: np.ndarray
    ids: np.ndarray
    chunks: np.ndarray
    shift: int
    nrows: int
    ncols: int

    @classmethod
    def of(cls, indptr: np.ndarray, indices: np.ndarray, ncols: int) -> "CSR":
        """The plain CSR pattern on these arrays, which are not checked."""
        indptr, indices = frozen(indptr), frozen(indices)
        return cls(indptr, indices, indices[:0], indices[:0], 0, len(indptr) - 1, int(ncols))

    @classmethod
    def doubly_compressed(
        cls, indptr: np.ndarray, indices: np.ndarray, ids: np.ndarray, shape: tuple[int, int]
    ) -> "CSR":
        """The DCSC pattern whose stored rows are the ascending `ids`."""
        shift = (shape[0] // max(len(ids), 1)).bit_length()
        chunks = np.searchsorted(ids, np.arange((shape[0] >> shift) + 2) << shift)
        ids, chunks = (frozen(array.astype(indices.dtype, copy=False)) for array in (ids, chunks))
        return cls(frozen(indptr), frozen(indices), ids, chunks, shift, *shape)

    @property
    def nnz(self) -> int:
        return len(self.indices)

    @property
    def nbytes(self) -> int:
        return self.indptr.nbytes + self.indices.nbytes + self.ids.nbytes + self.chunks.nbytes

    @property
    def is_dcsc(self) -> bool:
        return len(self.chunks) > 0

    def to_dcsc(self) -> "CSR":
        """This CSR pattern without its empty rows: O(nnz) in size, whatever its shape."""
        ids = np.flatnonzero(self.indptr[1:] != self.indptr[:-1])
        indptr = np.append(self.indptr[ids], self.indptr[-1])
        return CSR.doubly_compressed(indptr, self.indices, ids, (self.nrows, self.ncols))

    def between(self, start: int, stop: int) -> "CSR":
        """The rows start … stop − 1, numbered from 0. The result is DCSC if this pattern is."""
        offsets = np.concatenate([[0], np.cumsum(self.degrees()[start:stop], dtype=np.int64)])
        first = int(self.indptr[self.ids.searchsorted(start) if self.is_dcsc else start])
        rows = CSR.of(offsets, self.indices[first : first + offsets[-1]], self.ncols)
        return rows.to_dcsc() if self.is_dcsc else rows

    def degrees(self) -> np.ndarray:
        """The length of every row, stored or not."""
        if not self.is_dcsc:
            return np.diff(self.indptr)
        degrees = np.zeros(self.nrows, self.indptr.dtype)
        degrees[self.ids] = np.diff(self.indptr)
        return degrees

    def entry_rows(self, first: int = 0, last: int | None = None) -> np.ndarray:
        """The row of each entry in the stored rows first … last − 1."""
        last = len(self.indptr) - 1 if last is None else last
        start, stop = int(self.indptr[first]), int(self.indptr[last])
        # With few entries, search for each one's row, which takes no memory for the empty rows.
        if 16 * (stop - start) < last - first:
            stored = (
                self.indptr.searchsorted(np.arange(start, stop, dtype=self.indptr.dtype), "right")
                - 1
            )
            return (self.ids[stored] if self.is_dcsc else stored).astype(self.indices.dtype)
        ids = self.ids[first:last] if self.is_dcsc else np.arange(first, last)
        return np.repeat(ids.astype(self.indices.dtype), np.diff(self.indptr[first : last + 1]))

    def batches(self, size: int = 1 << 22) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """The entries as (rows, columns), in whole rows of about `size` entries at a time."""
        marks = np.arange(0, self.nnz, size, dtype=self.indptr.dtype)
        cuts = [*np.unique(np.searchsorted(self.indptr, marks)), len(self.indptr) - 1]
        for first, last in zip(cuts, cuts[1:], strict=False):  # noqa: RUF007
            yield self.entry_rows(first, last), self.indices[self.indptr[first] : self.indptr[last]]

    def to_scipy(self, dtype: DTypeLike = bool) -> SciPyMatrix:
        """This CSR pattern as a `csr_array` of ones, which shares our indices where it can."""
        from scipy.sparse import csr_array

        narrow = self.indices.dtype == np.uint32 and self.nnz < 2**31
        indices = self.indices.view(np.int32) if narrow else self.indices.astype(np.int64)
        arrays = np.ones(self.nnz, dtype), indices, self.indptr.astype(indices.dtype)
        return csr_array(arrays, shape=(self.nrows, self.ncols))
