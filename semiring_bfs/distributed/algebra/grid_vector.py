"""A sparse vector, of which each rank owns a piece: what is behind a `DistVector`."""

import contextlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NoReturn

import numpy as np

from ...checks import arguments
from ...checks.values import ids_of
from ...foreign import GbMask, GbOperator, GbType, GbVector, Numbers
from ...model.ownership import Ownership
from ...runtime import graphblas
from ...sparse.inspect import check_ids
from ..comm.layout import Layout
from ..comm.ranks import Ranks
from .dtypes import checked_values, common_type


class GridVector:
    """`held` is a Vector; or a search's array, with −1 for no entry, until GraphBLAS needs it."""

    #: Given by the first collective call that sees the vector.
    serial: int | None = None

    def __init__(self, layout: Layout, held: GbVector | np.ndarray) -> None:
        self.layout, self.ranks, self.size, self._held = layout, layout.ranks, layout.n, held

    @classmethod
    def empty(cls, ranks: Ranks, dtype: GbType, size: int) -> "GridVector":
        """Collective."""
        with ranks.agreeing("dtype and size") as said:
            gb, size = graphblas.start(), arguments.integer("size", size, 0, 2**60)
            if (dtype := gb.dtypes.lookup_dtype(dtype)).np_type.kind not in "biufc":
                raise TypeError(f"a vector on the grid holds numbers or booleans, not {dtype}")
            said += [dtype.name, size]
        layout = Layout.even(ranks, size)
        return cls(layout, gb.Vector(dtype, layout.own_size)).numbered()

    @classmethod
    def full(cls, layout: Layout, values: np.ndarray) -> "GridVector":
        """From a value for each of our places."""
        return cls(layout, from_sorted(np.arange(len(values)), values, layout.own_size))

    @classmethod
    def from_coo(
        cls,
        ranks: Ranks,
        indices: Numbers,
        values: Numbers,
        dtype: GbType,
        size: int,
        dup_op: GbOperator,
    ) -> "GridVector":
        """Collective."""
        with ranks.together():
            gb = graphblas.start()
            size, indices = arguments.integer("size", size, 0, 2**60), ids_of(indices, "indices")
            check_ids(indices, size, "indices")
            values = checked_values(values, len(indices))
            if dtype is not None:
                values = values.astype(gb.dtypes.lookup_dtype(dtype).np_type)
        ranks.same("size", size)
        values, layout = values.astype(common_type(ranks, values)), Layout.even(ranks, size)
        places, values = _sent_to_owners(layout, indices.astype(np.int64), values)
        with ranks.together(), graphblas.threads(ranks.threads):
            if dup_op is None:
                places, first, which = np.unique(places, return_index=True, return_inverse=True)
                if not np.array_equal(values[first][which], values, equal_nan=True):
                    raise ValueError(
                        "an index has two different values; pass dup_op to combine them"
                    )
                values = values[first]
            piece = gb.Vector.from_coo(places, values, size=layout.own_size, dup_op=dup_op)
        return cls(layout, piece).numbered()

    def numbered(self) -> "GridVector":
        """Call it on every rank, or on none."""
        self.serial = self.serial or next(self.ranks.serials)
        return self

    @property
    def piece(self) -> GbVector:
        if isinstance(self._held, np.ndarray):
            self._held = from_sorted(*self._own_entries(), self.layout.own_size)
        return self._held

    @piece.setter
    def piece(self, vector: GbVector) -> None:
        self._held = vector

    def in_place(self) -> GbVector:
        """Our entries, in a Vector of the whole size."""
        return from_sorted(*self.entries(), self.size)

    def summary(self) -> tuple[str, int]:
        """The values' type, and the entries on this rank."""
        if isinstance(self._held, np.ndarray):
            return self._held.dtype.name.upper(), int(np.count_nonzero(self._held >= 0))
        with graphblas.threads(self.ranks.threads):
            return str(self._held.dtype), self._held.nvals

    def entries(self) -> tuple[np.ndarray, np.ndarray]:
        """Those on this rank, by their global indices."""
        places, values = self._own_entries()
        return self.layout.vertices(places), values

    def entries_by(self, ownership: Ownership) -> tuple[np.ndarray, np.ndarray]:
        """The places and values that would be ours under another layout. Collective."""
        with ownership.team.together():
            if ownership.team is not self.ranks or ownership.n != self.size:
                raise ValueError(
                    f"the vector must have the size {ownership.n}, and be on the matrix's grid"
                )
        if ownership == self.layout:
            return self._own_entries()
        assert isinstance(ownership, Layout)
        return _sent_to_owners(ownership, *self.entries())

    def move(self, layout: Layout) -> None:
        """Take on another layout. A vector that meets a matrix keeps the matrix's. Collective."""
        if layout != self.layout:
            self._held = from_sorted(*self.entries_by(layout), layout.own_size)
        self.layout = layout

    def check_fits(self, ranks: Ranks, size: int) -> None:
        if self.ranks is not ranks or self.size != size:
            where = "on the same grid" if self.ranks is ranks else "on another grid"
            raise ValueError(f"expected a vector of size {size}, not one of {self.size} {where}")

    @contextlib.contextmanager
    def beside(self, call: str, *others: "GridVector") -> Iterator[None]:
        """Lay this vector and the others out alike, for work on their pieces. Collective."""
        with self.ranks.agreeing("the call") as said:
            for other in others:
                other.check_fits(self.ranks, self.size)
            said += [call, *(vector.serial for vector in (self, *others))]
        layout = common_layout([self, *others])
        for vector in self, *others:
            vector.numbered().move(layout)
        with self.ranks.together(), graphblas.threads(self.ranks.threads):
            yield

    def _own_entries(self) -> tuple[np.ndarray, np.ndarray]:
        if isinstance(self._held, np.ndarray):
            places = np.flatnonzero(self._held >= 0)
            return places, self._held[places]
        with graphblas.threads(self.ranks.threads):
            places, values = self._held.to_coo()
        return places.view(np.int64), values


@dataclass(frozen=True)
class Mask:
    """`m.S`, `m.V` or the complement of one."""

    vector: GridVector
    structural: bool = True
    complement: bool = False

    def __invert__(self) -> "Mask":
        return Mask(self.vector, self.structural, not self.complement)

    def __and__(self, _: object) -> NoReturn:
        with self.vector.ranks.together():
            raise NotImplementedError("combining masks is not supported; combine their vectors")

    __or__ = __and__

    def local(self) -> GbMask:
        """The mask of our piece."""
        mask = self.vector.piece.S if self.structural else self.vector.piece.V
        return ~mask if self.complement else mask

    def __repr__(self) -> str:
        return f"<the mask {'~' * self.complement}m.{'S' if self.structural else 'V'} on the grid>"


def common_layout(vectors: Sequence[GridVector]) -> Layout:
    """That of the first vector which has met a matrix, so that it need not move back."""
    return next((x.layout for x in vectors if not x.layout.is_even), vectors[0].layout)


def from_sorted(indices: np.ndarray, values: np.ndarray | None, size: int) -> GbVector:
    """A sparse Vector from ascending indices. Without values, all are True."""
    gb = graphblas.start()
    if not len(indices):
        return gb.Vector(bool if values is None else values.dtype, size)
    return gb.Vector.ss.import_sparse(
        size=size,
        indices=indices.astype(np.uint64),
        values=np.ones(1, bool) if values is None else values.copy(),
        is_iso=values is None,
        sorted_index=True,
        take_ownership=True,
    )


def _sent_to_owners(
    layout: Layout, indices: np.ndarray, values: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The places and values that come to us. Those of one place stay in the order of ranks."""
    places, values = layout.ranks.world.route(*layout.homes(indices), values)
    order = np.argsort(places, kind="stable")
    return places[order], values[order]
