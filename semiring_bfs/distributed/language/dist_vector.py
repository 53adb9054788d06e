"""`DistVector`: the public face of a vector on the grid."""

from typing import cast

import numpy as np

from ...checks import arguments
from ...checks.values import is_instance, shown, unwrapped
from ...foreign import GbOperator, GbScalar, GbType, GbVector, Numbers
from ...model.adjacency import GraphFace
from ...model.face import Face, argument, face
from ...runtime import graphblas
from ..algebra.grid_matrix import GridMatrix
from ..algebra.grid_vector import GridVector
from ..comm.grid import Grid, grid_of
from ..comm.ranks import Ranks


class DistVector(Face[GridVector]):
    """A distributed ``graphblas.Vector``. Every method is collective.

    The methods take python-graphblas's operators and follow its meanings, but compute at once.
    Masks are structural: only the places of their entries count.
    """

    def __init__(self) -> None:
        raise TypeError("make a DistVector with DistVector.from_coo(grid, indices, values, size=n)")

    @classmethod
    def from_coo(
        cls,
        grid: Grid,
        indices: Numbers,
        values: Numbers = 1.0,
        dtype: GbType = None,
        *,
        size: int,
        dup_op: GbOperator = None,
    ) -> "DistVector":
        """A vector from each rank's share of the entries; `values` may be one scalar.

        An index may be given twice, on one rank or on several, if its values are equal or
        `dup_op` combines them.
        """
        ranks = argument(grid, Ranks, "grid must be a Grid")
        return face(cls, GridVector.from_coo(ranks, indices, values, dtype, size, dup_op))

    @property
    def grid(self) -> Grid:
        """Not collective."""
        return grid_of(self._inner.ranks)

    @property
    def size(self) -> int:
        """Not collective."""
        return self._inner.size

    @property
    def dtype(self) -> GbType:
        """The type of the values. Not collective."""
        return self._inner.piece.dtype

    @property
    def nvals(self) -> int:
        """The number of entries on all ranks."""
        return int(self._inner.ranks.sum(self._inner.summary()[1]))

    def vxm(
        self,
        A: GraphFace[GridMatrix],
        semiring: GbOperator = "plus_times",
        *,
        mask: "DistVector | None" = None,
        complement: bool = False,
    ) -> "DistVector":
        """The new vector ``y[v] = ⊕ x[u] ⊗ A[u, v]``, kept only under the mask.

        With `complement`, it is kept only where the mask has no entry.
        """
        return multiplied(self._inner.ranks, self, A, semiring, mask, complement, forward=True)

    def assign(
        self,
        y: "DistVector | complex",
        mask: "DistVector | None" = None,
        *,
        complement: bool = False,
        accum: GbOperator = None,
    ) -> None:
        """``x(mask.S, accum) << y``, for a DistVector or a scalar `y`.

        Under the mask this vector becomes `y`, so it loses the entries that `y` lacks, unless
        `accum` merges the two. Outside the mask it is unchanged.
        """
        x = self._inner
        with x.ranks.together():
            under, source = _mask(mask, complement), _vector(y) if isinstance(y, Face) else None
        with x.beside(*filter(None, (source, under))):
            target = x.piece(mask=under and under.as_mask(complement), accum=accum)
            _by_value(target.kwargs["accum"])
            if source:
                target << source.piece
            else:
                target[:] << _scalar(y)

    def ewise_add(self, y: "DistVector", op: GbOperator = "plus") -> "DistVector":
        """The union of two vectors' entries, with `op` where both have one."""
        return self._element_wise("ewise_add", y, op)

    def ewise_mult(self, y: "DistVector", op: GbOperator = "times") -> "DistVector":
        """`op` where both vectors have an entry."""
        return self._element_wise("ewise_mult", y, op)

    def isequal(self, y: "DistVector") -> bool:
        """Whether the two vectors have the same entries."""
        x, other = self._inner, self._operand(y)
        with x.beside(other):
            differs = not x.piece.isequal(other.piece)
        return not x.ranks.any(differs)

    def dup(self) -> "DistVector":
        """A copy."""
        x = self._inner
        with graphblas.threads(x.ranks.threads):
            return face(type(self), GridVector(x.layout, x.piece.dup()))

    def reduce(self, monoid: GbOperator = "plus") -> complex | None:
        """All values combined by a monoid or aggregator, as a Python scalar; None without any."""
        from ..algebra import reduction

        x = self._inner
        with x.beside():
            op = reduction.typed_reducer(x.piece, monoid)
        x.ranks.same("the operator", op.name, op.type.name)
        with graphblas.threads(x.ranks.threads):
            return reduction.reduce(x, op).value

    def gather(self, root: int = 0) -> GbVector:
        """The whole vector as a ``graphblas.Vector`` on `root`, and None elsewhere."""
        ranks = self._inner.ranks
        root, nbytes = ranks.checked_root(root), 2 * (8 + self.dtype.np_type.itemsize) * self.nvals
        ranks.require(nbytes * (ranks.rank == root), "gathering")
        indices, values = (ranks.world.gatherv(array, root) for array in self._inner.entries())
        if ranks.rank != root:
            return None
        with graphblas.threads(ranks.threads):
            return graphblas.start().Vector.from_coo(indices, values, self.dtype, size=self.size)

    def __repr__(self) -> str:
        kind, here = self._inner.summary()
        return f"<DistVector: size {self.size:,}, {kind}, {here:,} entries here>"

    def _operand(self, y: object) -> GridVector:
        with self._inner.ranks.together():
            return _vector(y)

    def _element_wise(self, method: str, y: "DistVector", op: GbOperator) -> "DistVector":
        x, other = self._inner, self._operand(y)
        with x.beside(other):
            expression = getattr(x.piece, method)(other.piece, op)
            _by_value(expression.op)
            piece = expression.new()
        return face(type(self), GridVector(x.layout, piece))


def multiplied(
    ranks: Ranks,
    x: object,
    A: object,
    semiring: GbOperator,
    mask: object,
    complement: bool,
    forward: bool,
) -> DistVector:
    """`vxm` if `forward`, else `mxv`, from their arguments as given. Collective."""
    from ..algebra import product

    with ranks.together():
        vector, matrix = _vector(x), argument(A, GridMatrix, "A must be a DistMatrix")
        under = _mask(mask, complement)
        for operand in filter(None, (vector, under)):
            operand.check_fits(matrix.ranks, matrix.n)
        semiring = product.typed_semiring(semiring, vector, matrix, forward)
    with graphblas.threads(ranks.threads):
        multiply = product.vxm if forward else product.mxv
        return face(
            type(cast(DistVector, x)), multiply(vector, matrix, semiring, under, complement)
        )


def _vector(value: object) -> GridVector:
    return argument(value, GridVector, "expected a DistVector")


def _mask(mask: object, complement: bool) -> GridVector | None:
    if arguments.flag("complement", complement) and mask is None:
        raise ValueError("complement=True needs a mask")
    return None if mask is None else _vector(mask)


def _by_value(typed_op: GbOperator) -> None:
    """Refuse an operator that would see the indices within a piece."""
    if getattr(typed_op, "is_positional", False):
        raise ValueError(f"{typed_op} is positional; only a product's semiring may be")


def _scalar(y: object) -> GbScalar:
    if is_instance(y, "graphblas.core.scalar", "Scalar"):
        return y
    if not isinstance(plain := unwrapped(y), int | float | complex):
        raise TypeError(f"y must be a DistVector or one number, not {shown(y)}")
    return y if isinstance(y, np.generic) else plain
