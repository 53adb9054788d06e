"""A tile as DCSR arrays, the form in which it is cut, sent and joined without being sorted."""

from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from ...engines.graphblas import gb
from ...foreign import GbMatrix, GbOperator, GbType
from ...runtime.intrinsics import i64
from ...runtime.jit import kernel
from ...sparse.csr import index_type
from ..comm.channel import Channel
from .tuples import common_value, merged

# What python-graphblas calls `ids`, `indices` and `is_sorted`, for each axis.
_KEYS = ("rows", "col_indices", "sorted_cols"), ("cols", "row_indices", "sorted_rows")


class Lines(NamedTuple):
    """The non-empty *lines* of a Matrix: its rows if `axis` is 0, and else its columns."""

    axis: int
    shape: tuple[int, int]
    dtype: GbType
    ids: np.ndarray
    lengths: np.ndarray
    indices: np.ndarray
    values: np.ndarray  # One for each entry, or just one for all.
    is_sorted: bool = True  # Within each line. SuiteSparse puts off sorting a product.

    @classmethod
    def of(cls, local: GbMatrix, axis: int, *, take: bool = False) -> "Lines":
        """The lines of a Matrix. With `take`, they take over its memory, and leave it empty."""
        if not local.nvals:
            ids, lengths, indices = np.empty((3, 0), np.uint64)
            values = np.empty(0, local.dtype.np_type)
            return cls(axis, local.shape, local.dtype, ids, lengths, indices, values)
        export = local.ss.unpack if take else local.ss.export
        parts = export("hypercsc" if axis else "hypercsr")
        lines, others, order = _KEYS[axis]
        arrays = parts[lines], np.diff(parts["indptr"]), parts[others], parts["values"]
        return cls(axis, local.shape, local.dtype, *arrays, parts[order])

    def matrix(self) -> GbMatrix:
        """The Matrix, stored by rows. It may take over these arrays' memory."""
        if not len(self.indices):
            return gb.Matrix(self.dtype, *self.shape)
        indptr = np.zeros(len(self.ids) + 1, np.uint64)
        np.cumsum(self.lengths, out=indptr[1:])
        ids, indices = self.ids.astype(np.uint64), self.indices.astype(np.uint64, copy=False)
        parts = dict(zip(_KEYS[self.axis], (ids, indices, self.is_sorted), strict=True))
        parts |= {"nrows": self.shape[0], "ncols": self.shape[1], "indptr": indptr}
        parts |= {"values": self.values, "is_iso": self.is_iso, "take_ownership": True}
        if not self.axis:
            return gb.Matrix.ss.import_hypercsr(**parts)
        made = gb.Matrix.ss.import_hypercsc(**parts)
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

    def at(self, positions: np.ndarray) -> "Lines":
        """A copy of the lines at some positions."""
        ends, lengths = np.cumsum(self.lengths, dtype=np.int64), self.lengths[positions]
        shifts = ends[positions] - np.cumsum(lengths, dtype=np.int64)
        chosen = np.arange(int(lengths.sum())) + shifts.repeat(lengths.astype(np.int64))
        values = self.values[: len(chosen)].copy() if self.is_iso else self.values[chosen]
        ids, indices = self.ids[positions], self.indices[chosen]
        return self._replace(ids=ids, lengths=lengths, indices=indices, values=values)

    def dealt(self, to: np.ndarray, size: int) -> tuple["Lines", np.ndarray]:
        """Group the entries by `to`, which is below `size`. Also count each group's lines."""
        lines, entries = counts = np.zeros((2, size), np.int64)
        _count_groups(self.lengths, to, np.full(size, -1), lines, entries)
        ids, lengths = np.zeros((2, lines.sum()), np.uint64)
        indices, order = np.empty_like(self.indices), np.empty(len(to) * (not self.is_iso), int)
        starts = np.cumsum(counts, axis=1) - counts
        given, made = (self.ids, self.lengths, self.indices), (ids, lengths, indices, order)
        _deal(*given, to, np.full(size, -1), *starts, *made)
        values = self.values if self.is_iso else self.values[order]
        return self._replace(ids=ids, lengths=lengths, indices=indices, values=values), lines

    def exchanged(self, channel: Channel, counts: np.ndarray) -> list["Lines"]:
        """Send the next counts[r] lines to each rank r; return each one's arrivals. Collective."""
        ends = np.concatenate([[0], np.cumsum(self.lengths, dtype=np.int64)])
        entries = np.diff(ends[np.cumsum(counts)], prepend=0)

        def of_all(array: np.ndarray, per_entry: bool, dtype: DTypeLike) -> list[np.ndarray]:
            sizes = (entries if per_entry else counts).copy()
            below, own, above = np.split(array, np.cumsum([0, *sizes])[channel.rank :][:2])
            sizes[channel.rank] = 0
            leaving = np.concatenate([below, above], dtype=dtype, casting="unsafe")
            arrived, sizes = channel.alltoallv(leaving, sizes)
            parts = np.split(arrived, np.cumsum(sizes)[:-1])
            return [own if rank == channel.rank else part for rank, part in enumerate(parts)]

        return self._sent(channel, of_all)

    def allgathered(self, channel: Channel) -> GbMatrix:
        """The union of the lines of a channel's ranks, as a Matrix. Collective."""
        if channel.size == 1:
            return self.matrix()
        counts = channel.each(len(self.ids), len(self.indices)).T

        def of_all(array: np.ndarray, per_entry: bool, dtype: DTypeLike) -> list[np.ndarray]:
            arrived, sizes = channel.allgatherv(array.astype(dtype, copy=False), counts[+per_entry])
            return np.split(arrived, np.cumsum(sizes)[:-1])

        return union(self._sent(channel, of_all), "any")

    def _sent(self, channel: Channel, of_all: Callable[..., list[np.ndarray]]) -> list["Lines"]:
        """The lines from each rank. `of_all` moves one array, and a common value is sent once."""
        index, is_sorted = index_type(max(self.shape) + 1), not channel.max(1 - self.is_sorted)
        value = common_value(channel, self.values if self.is_iso else None, len(self.indices))
        arrays = [
            of_all(self.ids, False, index),
            of_all(self.lengths, False, index),
            of_all(self.indices, True, index),
            of_all(self.each_value(), True, self.values.dtype)
            if value is None
            else [value] * channel.size,
        ]
        return [Lines(*self[:3], *part, is_sorted) for part in zip(*arrays, strict=True)]  # type: ignore[call-arg]

    def extended(self, more: "Lines") -> "Lines":
        """These lines, and then later ones. The arrays grow in place where they can."""
        if not len(self.indices) or not len(more.indices):
            return more if len(more.indices) else self
        values = self.values
        if not (self.is_iso and more.is_iso and values.tobytes() == more.values.tobytes()):
            values = _appended(self.each_value(), more.each_value())
        ids, lengths, indices = map(_appended, self[3:6], more[3:6])
        return Lines(*self[:3], ids, lengths, indices, values, self.is_sorted and more.is_sorted)

    @property
    def is_iso(self) -> bool:
        return len(self.values) == 1

    def each_value(self) -> np.ndarray:
        return self.values.repeat(len(self.indices)) if self.is_iso else self.values


def union(parts: list[Lines], plus: GbOperator) -> GbMatrix:
    """The element-wise ⊕ of some lines, as a Matrix."""
    parts = [part for part in parts if len(part.indices)] or parts[:1]
    if len(parts) > 1 and all(a.ids[-1] < b.ids[0] for a, b in pairwise(parts)):
        parts = [_joined(parts)]
    return merged([part.matrix() for part in parts], plus)


def _joined(parts: list[Lines]) -> Lines:
    """Some lines, each part of which comes before the next, in new arrays."""
    first = parts[0]
    is_iso = all(p.is_iso and p.values.tobytes() == first.values.tobytes() for p in parts)
    values = first.values if is_iso else np.concatenate([part.each_value() for part in parts])
    ids, lengths, indices = (
        np.concatenate([part[k] for part in parts], dtype=np.uint64, casting="unsafe")
        for k in (3, 4, 5)
    )
    return Lines(*first[:3], ids, lengths, indices, values, all(p.is_sorted for p in parts))


def _appended(array: np.ndarray, more: np.ndarray) -> np.ndarray:
    """The two arrays in one. Resizing a large array moves its pages, and copies none."""
    try:
        array.resize(len(array) + len(more), refcheck=False)
    except (RuntimeError, ValueError):  # NumPy did not allocate it.
        return np.concatenate([array, more])
    array[len(array) - len(more) :] = more
    return array


@kernel
def _count_groups(
    lengths: np.ndarray, to: np.ndarray, last: np.ndarray, lines: np.ndarray, entries: np.ndarray
) -> None:
    """Count the `lines` and `entries` of each group, where entry e belongs to the group to[e].

    The lines have these `lengths`. `last` holds each group's latest line, and starts at −1.
    """
    start = 0
    for line in range(len(lengths)):
        end = start + i64(lengths[line])
        for group in to[start:end]:
            lines[group] += last[group] != line
            entries[group] += 1
            last[group] = line
        start = end


@kernel
def _deal(
    ids: np.ndarray,
    lengths: np.ndarray,
    indices: np.ndarray,
    to: np.ndarray,
    last: np.ndarray,
    next_line: np.ndarray,
    next_entry: np.ndarray,
    new_ids: np.ndarray,
    new_lengths: np.ndarray,
    new_indices: np.ndarray,
    order: np.ndarray,
) -> None:
    """Copy `ids`, `lengths` and `indices` to `new_ids`, `new_lengths` and `new_indices`, by group.

    `to` and `last` are as in `_count_groups`. `next_line` and `next_entry` hold where each group
    continues. `order`, unless it is empty, receives the old position of each entry.
    """
    start = 0
    for line in range(len(lengths)):
        end = start + i64(lengths[line])
        for e in range(start, end):
            group = to[e]
            next_line[group] += last[group] != line
            at, place = next_line[group] - 1, next_entry[group]
            new_ids[at], new_indices[place] = ids[line], indices[e]
            new_lengths[at] += np.uint64(1)
            last[group], next_entry[group] = line, place + 1
            if len(order):
                order[place] = e
        start = end
