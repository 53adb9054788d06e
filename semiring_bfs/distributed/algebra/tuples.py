"""The entries of a local Matrix or Vector as arrays, which is the form in which they travel."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...engines.graphblas import gb
from ...foreign import GbCollection, GbOperator, GbType
from ..comm.channel import Channel
from ..comm.process_grid import ProcessGrid
from ..comm.routing import route


class Tuples(NamedTuple):
    """An array of indices for each axis, and the values. Equal values may have a stride of 0."""

    indices: tuple[np.ndarray, ...]
    values: np.ndarray

    @classmethod
    def of(cls, local: GbCollection) -> "Tuples":
        """The entries of a Matrix or a Vector, in the order in which it stores them."""
        value = iso_value(local)
        *indices, values = local.to_coo(values=value is None)
        values = values if value is None else np.broadcast_to(value, len(indices[0]))
        return cls(tuple(axis.view(np.int64) for axis in indices), values)

    @property
    def size(self) -> int:
        return len(self.values)

    @property
    def is_iso(self) -> bool:
        return self.size > 0 and not self.values.strides[0]

    def take(self, chosen: np.ndarray | slice) -> "Tuples":
        """Some of the entries, by their positions or by a flag for each."""
        indices = tuple(axis[chosen] for axis in self.indices)
        if self.is_iso:
            return Tuples(indices, np.broadcast_to(self.values[0], len(indices[0])))
        return Tuples(indices, self.values[chosen])

    def built(self, dtype: GbType, shape: Sequence[int], dup_op: GbOperator = None) -> GbCollection:
        """A new Matrix or Vector. Without `dup_op`, no index may be repeated."""
        return self.build_into(new(dtype, shape), dup_op)

    def build_into(self, empty: GbCollection, dup_op: GbOperator = None) -> GbCollection:
        """`built`, in an empty Matrix or Vector, which is returned."""
        if self.is_iso and dup_op is None:
            empty.ss.build_scalar(*self.indices, self.values[0])
        elif self.size:
            empty.build(*self.indices, self.values, dup_op=dup_op)
        return empty

    def routed(self, ranks: ProcessGrid, to: np.ndarray) -> "Tuples":
        """Send entry k to rank to[k], and return the arrivals in order of sender. Collective."""
        value = self._common_value(ranks.world)
        arrays = *self.indices, *[self.values] * (value is None)
        return self._arrived(route(ranks, to, *arrays, by_sender=True), value)

    def allgathered(self, channel: Channel) -> "Tuples":
        """The entries of all a channel's ranks. Collective."""
        value = self._common_value(channel)
        arrays = *self.indices, *[self.values] * (value is None)
        return self._arrived([channel.allgatherv(array)[0] for array in arrays], value)

    def _arrived(self, arrays: list[np.ndarray], value: np.ndarray | None) -> "Tuples":
        values = arrays[-1] if value is None else np.broadcast_to(value, len(arrays[0]))
        return Tuples(tuple(arrays[: len(self.indices)]), values)

    def _common_value(self, channel: Channel) -> np.ndarray | None:
        return common_value(
            channel, self.values[:1] if self.is_iso or self.size == 1 else None, self.size
        )


def new(dtype: GbType, shape: Sequence[int]) -> GbCollection:
    """An empty Matrix or Vector."""
    return (gb.Vector if len(shape) == 1 else gb.Matrix)(dtype, *shape)


def iso_value(local: GbCollection) -> np.ndarray | None:
    """The value that SuiteSparse stores once for all entries, as an array of one; or else None."""
    if not local.nvals or not local.ss.is_iso:
        return None
    return np.array([next(local.ss.itervalues())], local.dtype.np_type)


def common_value(channel: Channel, value: np.ndarray | None, size: int) -> np.ndarray | None:
    """The one value of all ranks' entries, or None if there is not just one. Collective.

    This rank has `size` entries. `value` is the array of their one value, if they are known to have
    only one.
    """
    ours = [None if value is None else (value.tobytes(), value.dtype)] if size else []
    found = channel.combined(ours, lambda one, other: [*dict.fromkeys(one + other)][:2])
    return np.frombuffer(*found[0]) if len(found) == 1 and found[0] else None


def merged(parts: list[GbCollection], plus: GbOperator) -> GbCollection:
    """The element-wise ⊕ of some Matrices or Vectors, which may be emptied."""
    parts = [part for part in parts if part.nvals] or parts[:1]
    while len(parts) > 1:
        one, other, *parts = parts
        parts.append(one.ewise_add(other, plus).new(one.dtype))
        # python-graphblas's objects are in reference cycles, so only this frees them at once.
        one.clear(), other.clear()
    return parts[0]
