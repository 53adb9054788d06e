"""A sparse vector, of which each rank owns one contiguous piece."""

import contextlib
from collections.abc import Iterator
from typing import Any

import numpy as np

from .. import arguments
from ..runtime import graphblas
from ..runtime.forks import cached
from ..sparse.inspect import check_ids
from ..values import ids_of, is_instance, shown, unwrapped
from .construction import checked_values, common_type
from .grid import Grid
from .partition import Partition


class DistVector:
    """A distributed ``graphblas.Vector``. Every method is collective.

    The methods take python-graphblas's operators and follow its meanings, but compute at once.
    Masks are structural: only the places of their entries count.

    Attributes
    ----------
    grid : Grid
    size : int
    """

    grid: Grid
    size: int
    _partition: Partition
    #: A search's parents or levels, −1 for no entry, until GraphBLAS first needs them.
    _dense: np.ndarray | None = None

    def __init__(self) -> None:
        raise TypeError("make a DistVector with DistVector.from_coo(grid, indices, values, size=n)")

    @classmethod
    def _of(cls, partition: Partition, piece: Any) -> "DistVector":
        self = cls.__new__(cls)
        self.grid, self.size, self._partition = partition.grid, partition.n, partition
        vars(self)["_dense" if isinstance(piece, np.ndarray) else "_piece"] = piece
        return self

    @cached
    def _piece(self) -> Any:
        from .product import from_sorted

        dense, self._dense = self._dense, None
        assert dense is not None
        reached = np.flatnonzero(dense >= 0)
        return from_sorted(reached, dense[reached], len(dense))

    @classmethod
    def from_coo(
        cls,
        grid: Grid,
        indices: Any,
        values: Any = 1.0,
        dtype: Any = None,
        *,
        size: int,
        dup_op: Any = None,
    ) -> "DistVector":
        """A vector from each rank's share of the entries; `values` may be one scalar.

        An index may be given twice, on one rank or on several, if its values are equal or
        `dup_op` combines them.
        """
        if not isinstance(grid, Grid):
            raise TypeError(f"grid must be a Grid, not {type(grid).__name__}")
        with grid._together():
            gb = graphblas.start()
            size, indices = arguments.integer("size", size, 0, 2**60), ids_of(indices, "indices")
            check_ids(indices, size, "indices")
            values = checked_values(values, len(indices))
            if dtype is not None:
                values = values.astype(gb.dtypes.lookup_dtype(dtype).np_type)
        grid._same("size", size)
        values, partition = values.astype(common_type(grid, values)), Partition.even(grid, size)
        indices = indices.astype(np.int64)
        indices, values = grid._world.route(partition.owners(indices), indices, values)
        with grid._together(), graphblas.threads(grid.threads):
            if dup_op is None:
                indices, first, place = np.unique(indices, return_index=True, return_inverse=True)
                if not np.array_equal(values[first][place], values, equal_nan=True):
                    raise ValueError(
                        "an index has two different values; pass dup_op to combine them"
                    )
                values = values[first]
            own = partition.own
            piece = gb.Vector.from_coo(indices - own.start, values, size=own.size, dup_op=dup_op)
        return cls._of(partition, piece)

    @property
    def dtype(self) -> Any:
        """The type of the values. Not collective."""
        return self._piece.dtype

    @property
    def nvals(self) -> int:
        """The number of entries on all ranks."""
        return int(self.grid._world.sum(self._here()))

    def vxm(
        self, A: Any, semiring: Any = "plus_times", *, mask: Any = None, complement: bool = False
    ) -> "DistVector":
        """The new vector ``y[v] = ⊕ x[u] ⊗ A[u, v]``, kept only under the mask.

        With `complement`, it is kept only where the mask has no entry.
        """
        with graphblas.threads(self.grid.threads):
            return self._product(A, semiring, mask, complement)

    def assign(
        self, y: Any, mask: Any = None, *, complement: bool = False, accum: Any = None
    ) -> None:
        """``x(mask.S, accum) << y``, for a DistVector or a scalar `y`.

        Under the mask this vector becomes `y`, so it loses the entries that `y` lacks, unless
        `accum` merges the two. Outside the mask it is unchanged.
        """
        with self._beside(mask, *([y] if isinstance(y, DistVector) else []), lead=y):
            target = self._piece(mask=_mask(mask, complement), accum=accum)
            _by_value(target.kwargs["accum"])
            if isinstance(y, DistVector):
                target << y._piece
            else:
                target[:] << _scalar(y)

    def ewise_add(self, y: "DistVector", op: Any = "plus") -> "DistVector":
        """The union of two vectors' entries, with `op` where both have one."""
        return self._element_wise("ewise_add", y, op)

    def ewise_mult(self, y: "DistVector", op: Any = "times") -> "DistVector":
        """`op` where both vectors have an entry."""
        return self._element_wise("ewise_mult", y, op)

    def isequal(self, y: "DistVector") -> bool:
        """Whether the two vectors have the same entries."""
        with self._beside(y, lead=y):
            differs = not self._piece.isequal(y._piece)
        return not self.grid._world.any(differs)

    def dup(self) -> "DistVector":
        """A copy."""
        with graphblas.threads(self.grid.threads):
            return self._of(self._partition, self._piece.dup())

    def reduce(self, monoid: Any = "plus") -> Any:
        """All values combined by a monoid or aggregator, as a Python scalar; None without any."""
        from . import reduction

        with self._beside():
            op = reduction.typed_reducer(self._piece, monoid)
        self.grid._same("the operator", op.name, op.type.name)
        with graphblas.threads(self.grid.threads):
            start = self._partition.own.start
            return reduction.reduce(self.grid._world, self._piece, start, self.size, op).value

    def gather(self, root: int = 0) -> Any:
        """The whole vector as a ``graphblas.Vector`` on `root`, and None elsewhere."""
        root = self.grid._root(root)
        each = 2 * (8 + self.dtype.np_type.itemsize) * self.nvals
        self.grid._require(each * (self.grid.rank == root), "gathering")
        indices, values = (self.grid._world.gatherv(array, root) for array in self._entries())
        if self.grid.rank != root:
            return None
        with graphblas.threads(self.grid.threads):
            return graphblas.start().Vector.from_coo(indices, values, self.dtype, size=self.size)

    def __repr__(self) -> str:
        kind = self.dtype if self._dense is None else self._dense.dtype.name.upper()
        return f"<DistVector: size {self.size:,}, {kind}, {self._here():,} entries here>"

    def _here(self) -> int:
        if self._dense is not None:
            return int(np.count_nonzero(self._dense >= 0))
        with graphblas.threads(self.grid.threads):
            return self._piece.nvals

    def _entries(self) -> tuple[np.ndarray, np.ndarray]:
        with graphblas.threads(self.grid.threads):
            indices, values = self._piece.to_coo()
        return indices.view(np.int64) + self._partition.own.start, values

    def _element_wise(self, method: str, y: "DistVector", op: Any) -> "DistVector":
        with self._beside(y, lead=y):
            if y is None:
                raise TypeError("expected a DistVector, not None")
            expression = getattr(self._piece, method)(y._piece, op)
            _by_value(expression.op)
            piece = expression.new()
        return self._of(self._partition, piece)

    def _product(
        self, A: Any, semiring: Any, mask: Any, complement: bool, forward: bool = True
    ) -> "DistVector":
        from . import product, views
        from .matrix import DistMatrix

        with self.grid._together():
            if not isinstance(A, DistMatrix):
                raise TypeError(f"A must be a DistMatrix, not {type(A).__name__}")
            _check_operands(A.grid, A.n, self, mask)
            _mask(mask, complement)
            types = (self.dtype, views.value_type(A))[:: 1 if forward else -1]
            semiring = product.typed_semiring(semiring, *types)
        for vector in filter(None, (self, mask)):
            vector._move(A._partition)
        piece = (
            product.vxm(self._piece, A, semiring)
            if forward
            else product.mxv(A, self._piece, semiring)
        )
        return self._of(
            A._partition, piece if mask is None else piece.dup(mask=_mask(mask, complement))
        )

    @contextlib.contextmanager
    def _beside(self, *others: Any, lead: Any = None) -> Iterator[None]:
        """Cut this vector and the others alike, as `lead` is cut, for work on their pieces."""
        with self.grid._together():
            _check_operands(self.grid, self.size, *others)
        even = self._partition == Partition.even(self.grid, self.size)
        partition = lead._partition if even and isinstance(lead, DistVector) else self._partition
        for vector in filter(None, (self, *others)):
            vector._move(partition)
        with self.grid._together(), graphblas.threads(self.grid.threads):
            yield

    def _move(self, partition: Partition) -> None:
        """Take on other cuts. A vector that meets a matrix keeps the matrix's from then on."""
        if partition is not self._partition and partition != self._partition:
            from .product import from_sorted

            indices, values = self._entries()
            indices, values = self.grid._world.route(partition.owners(indices), indices, values)
            self._piece = from_sorted(indices - partition.own.start, values, partition.own.size)
        self._partition = partition


def _check_operands(grid: Grid, size: int, *vectors: Any) -> None:
    for vector in vectors:
        if vector is not None and not isinstance(vector, DistVector):
            raise TypeError(f"expected a DistVector, not {type(vector).__name__}")
        if vector is not None and (vector.grid is not grid or vector.size != size):
            raise ValueError(f"expected a vector of size {size} on the same grid, not {vector}")


def _mask(mask: DistVector | None, complement: bool) -> Any:
    if mask is None:
        if complement:
            raise ValueError("complement=True needs a mask")
        return None
    return ~mask._piece.S if arguments.flag("complement", complement) else mask._piece.S


def _by_value(typed_op: Any) -> None:
    """Refuse an operator that would see the indices within a piece."""
    if getattr(typed_op, "is_positional", False):
        raise ValueError(f"{typed_op} is positional; only a product's semiring may be")


def _scalar(y: Any) -> Any:
    if is_instance(y, "graphblas.core.scalar", "Scalar"):
        return y
    if not isinstance(plain := unwrapped(y), int | float | complex):
        raise TypeError(f"y must be a DistVector or one number, not {shown(y)}")
    return y if isinstance(y, np.generic) else plain
