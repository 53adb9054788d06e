"""A tile as DCSR arrays, which a product cuts into batches of rows, gathers, and joins again."""

from typing import NamedTuple

import numpy as np

from ...engines.graphblas import gb
from ...foreign import GbMatrix, GbType
from ...sparse.csr import index_type
from ..comm.channel import Channel
from .tuples import common_value, merged


class Lines(NamedTuple):
    """The non-empty *lines* of a Matrix: its rows if `axis` is 0, and else its columns."""

    axis: int
    shape: tuple[int, int]
    dtype: GbType
    ids: np.ndarray
    lengths: np.ndarray
    indices: np.ndarray
    values: np.ndarray  # One for each entry, or just one for all.

    @classmethod
    def of(cls, local: GbMatrix, axis: int, *, take: bool = False) -> "Lines":
        """The lines of a Matrix. With `take`, they take over its memory, and leave it empty."""
        if not local.nvals:
            ids, lengths, indices = np.empty((3, 0), np.uint64)
            values = np.empty(0, local.dtype.np_type)
            return cls(axis, local.shape, local.dtype, ids, lengths, indices, values)
        export = local.ss.unpack if take else local.ss.export
        parts = export("hypercsc" if axis else "hypercsr", sort=True)
        lines, others = ("cols", "row_indices") if axis else ("rows", "col_indices")
        arrays = parts[lines], np.diff(parts["indptr"]), parts[others], parts["values"]
        return cls(axis, local.shape, local.dtype, *arrays)

    def matrix(self) -> GbMatrix:
        """The Matrix, stored by rows. It may take over these arrays' memory."""
        if not len(self.indices):
            return gb.Matrix(self.dtype, *self.shape)
        indptr = np.zeros(len(self.ids) + 1, np.uint64)
        np.cumsum(self.lengths, out=indptr[1:])
        ids, indices = self.ids.astype(np.uint64), self.indices.astype(np.uint64, copy=False)
        parts = {"nrows": self.shape[0], "ncols": self.shape[1], "indptr": indptr}
        parts |= {"values": self.values, "is_iso": self.is_iso, "take_ownership": True}
        if not self.axis:
            return gb.Matrix.ss.import_hypercsr(
                rows=ids, col_indices=indices, sorted_cols=True, **parts
            )
        made = gb.Matrix.ss.import_hypercsc(
            cols=ids, row_indices=indices, sorted_rows=True, **parts
        )
        made.ss.config["format"] = "by_row"
        return made

    def between(self, bounds: list[tuple[int, int]]) -> "Lines":
        """A copy of the lines whose ids lie in some ascending intervals."""
        cuts = self.ids.searchsorted(np.array(bounds, np.uint64))
        starts = np.concatenate([[0], np.cumsum(self.lengths, dtype=np.int64)])[cuts]

        def slices(array: np.ndarray, ends: np.ndarray) -> np.ndarray:
            return np.concatenate([array[a:b] for a, b in ends.tolist()])

        indices = slices(self.indices, starts)
        values = self.values[: len(indices)].copy() if self.is_iso else slices(self.values, starts)
        ids, lengths = slices(self.ids, cuts), slices(self.lengths, cuts)
        return self._replace(ids=ids, lengths=lengths, indices=indices, values=values)

    def allgathered(self, channel: Channel) -> GbMatrix:
        """The union of the lines of a channel's ranks, as a Matrix. Collective."""
        if channel.size == 1:
            return self.matrix()
        size, index = len(self.indices), index_type(max(self.shape) + 1)
        value = common_value(channel, self.values if self.is_iso else None, size)
        lines, entries = channel.each(len(self.ids), size).T

        def of_all(array: np.ndarray, counts: np.ndarray) -> list[np.ndarray]:
            return np.split(channel.allgatherv(array, counts)[0], np.cumsum(counts)[:-1])

        arrays = [
            of_all(self.ids.astype(index), lines),
            of_all(self.lengths.astype(index), lines),
            of_all(self.indices.astype(index), entries),
            of_all(self.each_value(), entries) if value is None else [value] * channel.size,
        ]
        parts = (
            Lines(self.axis, self.shape, self.dtype, *part) for part in zip(*arrays, strict=True)
        )
        return merged([part.matrix() for part in parts], "any")

    def extended(self, more: "Lines") -> "Lines":
        """These lines, and then later ones. The arrays grow in place where they can."""
        if not len(self.indices) or not len(more.indices):
            return more if len(more.indices) else self
        values = self.values
        if not (self.is_iso and more.is_iso and values.tobytes() == more.values.tobytes()):
            values = _appended(self.each_value(), more.each_value())
        ids, lengths, indices = map(_appended, self[3:6], more[3:6])
        return self._replace(ids=ids, lengths=lengths, indices=indices, values=values)

    @property
    def is_iso(self) -> bool:
        return len(self.values) == 1

    def each_value(self) -> np.ndarray:
        return self.values.repeat(len(self.indices)) if self.is_iso else self.values


def _appended(array: np.ndarray, more: np.ndarray) -> np.ndarray:
    """The two arrays in one. Resizing a large array moves its pages, and copies none."""
    try:
        array.resize(len(array) + len(more), refcheck=False)
    except (RuntimeError, ValueError):  # NumPy did not allocate it.
        return np.concatenate([array, more])
    array[len(array) - len(more) :] = more
    return array
