"""A sparse vector of which each rank owns a piece: the object behind a `DistVector`."""

import contextlib
import operator
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ...checks import arguments
from ...checks.values import ids_of
from ...foreign import GbMask, GbOperator, GbType, GbVector, Numbers
from ...model.index_map import IndexMap
from ...runtime import graphblas
from ...sparse.inspect import check_ids
from ..comm.index_map import GridIndexMap
from ..comm.process_grid import ProcessGrid
from ..comm.routing import route
from .dtypes import checked_values, common_type


class GridVector:
    """An index map, and this rank's piece of the vector under that map.

    `held` is the piece, by local indices. It is a `graphblas.Vector`, or else a search's dense
    array with −1 for no entry, which is converted only when GraphBLAS needs it.
    """

    ndim = 1
    #: The number from `numbered`, given by the first collective call that sees the vector.
    serial: int | None = None

    def __init__(self, index_map: GridIndexMap, held: GbVector | np.ndarray) -> None:
        self.index_map, self.ranks = index_map, index_map.ranks
        self.size = index_map.n
        self._held = held if isinstance(held, np.ndarray) else graphblas.untied(held)

    @classmethod
    def empty(cls, ranks: ProcessGrid, dtype: GbType, size: int) -> "GridVector":
        """A vector without entries, evenly distributed. Checks its arguments. Collective."""
        with ranks.matching("dtype and size") as signature:
            gb, size = graphblas.start(), arguments.integer("size", size, 0, 2**60)
            if (dtype := gb.dtypes.lookup_dtype(dtype)).np_type.kind not in "biufc":
                raise TypeError(f"a vector on the grid holds numbers or booleans, not {dtype}")
            signature += [dtype.name, size]
        return cls.blank(ranks, dtype, size).numbered()

    @classmethod
    def blank(cls, ranks: ProcessGrid, dtype: GbType, size: int) -> "GridVector":
        """`empty` without its checks. Not collective."""
        index_map = GridIndexMap.even(ranks, size)
        return cls(index_map, graphblas.start().Vector(dtype, index_map.own_size))

    @classmethod
    def full(cls, index_map: GridIndexMap, values: np.ndarray) -> "GridVector":
        """A vector with an entry everywhere, from a value per local index. Not collective."""
        return cls(index_map, from_sorted(np.arange(len(values)), values, index_map.own_size))

    @classmethod
    def from_coo(
        cls,
        ranks: ProcessGrid,
        indices: Numbers,
        values: Numbers,
        dtype: GbType,
        size: int,
        dup_op: GbOperator,
    ) -> "GridVector":
        """See `DistVector.from_coo`. Checks its arguments. Collective."""
        with ranks.collective_errors():
            gb = graphblas.start()
            size, indices = arguments.integer("size", size, 0, 2**60), ids_of(indices, "indices")
            check_ids(indices, size, "indices")
            values = checked_values(values, len(indices))
            if dtype is not None:
                values = values.astype(gb.dtypes.lookup_dtype(dtype).np_type)
        ranks.check_same("size", size)
        values = values.astype(common_type(ranks, values))
        index_map = GridIndexMap.even(ranks, size)
        local, values = _sent_to_owners(index_map, indices.astype(np.int64), values)
        with ranks.collective_errors(), graphblas.threads(ranks.threads):
            if dup_op is None:
                local, first, which = np.unique(local, return_index=True, return_inverse=True)
                if not np.array_equal(values[first][which], values, equal_nan=True):
                    raise ValueError(
                        "an index has two different values; pass dup_op to combine them"
                    )
                values = values[first]
            piece = gb.Vector.from_coo(local, values, size=index_map.own_size, dup_op=dup_op)
        return cls(index_map, piece).numbered()

    def numbered(self) -> "GridVector":
        """Give the vector a serial number, if it has none, and return the vector. Collective.

        The number lets the ranks check that they mean the same vector.
        """
        self.serial = self.serial or next(self.ranks.serials)
        return self

    @property
    def dtype(self) -> GbType:
        return self.piece.dtype

    @property
    def piece(self) -> GbVector:
        """This rank's entries, as a `graphblas.Vector` over the local indices."""
        if isinstance(self._held, np.ndarray):
            self.piece = from_sorted(*self._own_entries(), self.index_map.own_size)
        return self._held

    @piece.setter
    def piece(self, vector: GbVector) -> None:
        self._held = graphblas.untied(vector)

    def with_global_indices(self) -> GbVector:
        """This rank's entries, at their global indices in a Vector of the whole size."""
        from .tuples import Tuples  # It loads python-graphblas.

        (local,), values = Tuples.of(self.piece)
        return from_sorted(self.index_map.to_global(local), values, self.size)

    def summary(self) -> tuple[str, int]:
        """The name of the values' type, and the number of entries on this rank."""
        if isinstance(self._held, np.ndarray):
            return self._held.dtype.name.upper(), int(np.count_nonzero(self._held >= 0))
        with graphblas.threads(self.ranks.threads):
            return str(self._held.dtype), self._held.nvals

    def entries(self) -> tuple[np.ndarray, np.ndarray]:
        """The global indices and the values of this rank's entries."""
        local, values = self._own_entries()
        return self.index_map.to_global(local), values

    def entries_by(self, index_map: IndexMap) -> tuple[np.ndarray, np.ndarray]:
        """The local indices and values that this rank would own under `index_map`. Collective."""
        with index_map.comm.collective_errors():
            if index_map.comm is not self.ranks or index_map.n != self.size:
                raise ValueError(
                    f"the vector must have the size {index_map.n}, and be on the matrix's grid"
                )
        if index_map == self.index_map:
            return self._own_entries()
        assert isinstance(index_map, GridIndexMap)
        return _sent_to_owners(index_map, *self.entries())

    def move(self, index_map: GridIndexMap) -> "GridVector":
        """Redistribute the vector in place to another index map, and return it. Collective.

        A vector that has met a matrix keeps the matrix's map, so the next product moves nothing.
        """
        if index_map != self.index_map:
            self.piece = from_sorted(*self.entries_by(index_map), index_map.own_size)
        self.index_map = index_map
        return self

    def check_fits(self, ranks: ProcessGrid, size: int) -> None:
        """Raise unless the vector is on this grid and has this size. Not collective."""
        if self.ranks is not ranks or self.size != size:
            where = "on the same grid" if self.ranks is ranks else "on another grid"
            raise ValueError(f"expected a vector of size {size}, not one of {self.size} {where}")

    @contextlib.contextmanager
    def aligned(self, call: str, *others: "GridVector") -> Iterator[None]:
        """Move this vector and the others to one index map, for work on their pieces. Collective.

        The ranks first check that they all make the same `call` on the same vectors. An error in
        the ``with`` block is raised on all ranks, so the block must not communicate.
        """
        with self.ranks.matching("the call") as signature:
            for other in others:
                other.check_fits(self.ranks, self.size)
            signature += [call, *(vector.serial for vector in (self, *others))]
        index_map = common_index_map([self, *others])
        for vector in self, *others:
            vector.numbered().move(index_map)
        with self.ranks.collective_errors(), graphblas.threads(self.ranks.threads):
            yield

    def _own_entries(self) -> tuple[np.ndarray, np.ndarray]:
        """The local indices and the values of this rank's entries."""
        if isinstance(self._held, np.ndarray):
            local = np.flatnonzero(self._held >= 0)
            return local, self._held[local]
        with graphblas.threads(self.ranks.threads):
            local, values = self._held.to_coo()
        return local.view(np.int64), values


@dataclass(frozen=True)
class Mask:
    """`m.S`, `m.V` or the complement of one."""

    vector: GridVector
    structural: bool = True
    complement: bool = False

    def __invert__(self) -> "Mask":
        return Mask(self.vector, self.structural, not self.complement)

    def __and__(self, other: "Mask") -> "Mask":
        return self._combined(other, operator.and_)

    def __or__(self, other: "Mask") -> "Mask":
        return self._combined(other, operator.or_)

    def _combined(self, other: "Mask", op: Callable[[GbMask, GbMask], GbMask]) -> "Mask":
        """Collective."""
        with self.vector.ranks.collective_errors():
            if not isinstance(other, Mask):
                raise TypeError(f"a mask combines with a mask, not with {type(other).__name__}")
        flags = [(mask.structural, mask.complement) for mask in (self, other)]
        with self.vector.aligned(f"{op.__name__} {flags}", other.vector):
            both = op(self.local(), other.local())
        return Mask(GridVector(self.vector.index_map, both.parent), both.structure, both.complement)

    def local(self) -> GbMask:
        """python-graphblas's mask for this rank's piece."""
        return self.on(self.vector.piece)

    def on(self, local: GbVector) -> GbMask:
        """This kind of mask, of a local Vector."""
        mask = local.S if self.structural else local.V
        return ~mask if self.complement else mask

    def __repr__(self) -> str:
        return f"<the mask {'~' * self.complement}m.{'S' if self.structural else 'V'} on the grid>"


def common_index_map(vectors: Sequence[GridVector]) -> GridIndexMap:
    """The index map on which some vectors should meet.

    It is the map of the first vector that has met a matrix, which then need not move back.
    """
    return next((x.index_map for x in vectors if not x.index_map.is_even), vectors[0].index_map)


def from_sorted(indices: np.ndarray, values: np.ndarray | None, size: int) -> GbVector:
    """A sparse Vector from ascending indices. Without values, all are True."""
    gb = graphblas.start()
    if not len(indices):
        return gb.Vector(bool if values is None else values.dtype, size)
    values = np.broadcast_to(True, len(indices)) if values is None else values
    is_iso = not values.strides[0]
    return gb.Vector.ss.import_sparse(
        size=size,
        indices=indices.astype(np.uint64),
        values=values[: 1 if is_iso else None].copy(),
        is_iso=is_iso,
        sorted_index=True,
        take_ownership=True,
    )


def _sent_to_owners(
    index_map: GridIndexMap, indices: np.ndarray, values: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Send entries, given by global index, to their owners. Collective.

    Returns the local indices that arrived, ascending, and their values. The values of a repeated
    index stay in the order of their senders' ranks.
    """
    local, values = route(index_map.ranks, *index_map.locate(indices), values, by_sender=True)
    order = np.argsort(local, kind="stable")
    return local[order], values[order]
