"""The methods of `DistVector` that take another vector or a matrix."""

from typing import TYPE_CHECKING, Any, Self

from ...foreign import GbExpression, GbOperator
from ..algebra.grid_vector import GridVector
from .keywords import also_named
from .mistakes import raising_on_all
from .operand import Operand, expressions


class VectorMethods(Operand):
    """Those that return a vector compute at once, and their masks are structural."""

    _inner: GridVector

    if TYPE_CHECKING:

        def __call__(self, **named: object) -> Any: ...  # noqa: ANN401

    @also_named(other="y", op="semiring")
    def inner(self, y: Self, semiring: GbOperator = "plus_times") -> GbExpression:
        """``⊕ x[i] ⊗ y[i]``, as python-graphblas's scalar expression. Collective."""
        y = expressions().adopted(self._ranks, y)
        with raising_on_all(self._inner.ranks):
            if expressions().ndim(y) != 1:
                raise TypeError("expected a DistVector, not a matrix")
        return self._call("matmul", semiring, y)

    @also_named(other="A", op="semiring")
    def vxm(
        self,
        A: Operand,
        semiring: GbOperator = "plus_times",
        *,
        mask: Self | None = None,
        complement: bool = False,
    ) -> Self:
        """The new vector ``y[v] = ⊕ x[u] ⊗ A[u, v]``, where x is this vector. Collective.

        Parameters
        ----------
        A : DistMatrix
            A matrix on the same grid.
        semiring : semiring or str
            ⊕ and ⊗.
        mask : DistVector, optional
            The result is kept only where the mask has an entry.
        complement : bool
            Keep it only where the mask has no entry instead.

        Examples
        --------
        The next frontier of a search::

            frontier = frontier.vxm(A, "any_pair", mask=visited, complement=True)
        """
        return self._product(A, semiring, mask, complement)

    def assign(
        self,
        y: Self | complex,
        mask: Self | None = None,
        *,
        complement: bool = False,
        accum: GbOperator = None,
    ) -> None:
        """``x(mask.S, accum) << y``, where x is this vector. Collective.

        Under the mask this vector becomes `y`, so it loses the entries that `y` lacks, unless
        `accum` merges the two. Outside the mask it is unchanged.

        Parameters
        ----------
        y : DistVector or scalar
            The new values.
        mask : DistVector, optional
            Assign only where the mask has an entry.
        complement : bool
            Assign only where the mask has no entry instead.
        accum : binary operator, optional
            Combines an old value with a new one.

        Examples
        --------
        Record the level of the frontier's vertices::

            levels.assign(depth, mask=frontier)
        """
        with raising_on_all(self._inner.ranks):
            under = expressions().structural_mask(mask, complement)
        self(mask=under, accum=accum) << y

    @also_named(other="y")
    def ewise_add(self, y: Self, op: GbOperator = "plus") -> Self:
        """The union of two vectors' entries, with `op` where both have one. Collective."""
        return self._call("ewise_add", op, y).new()

    @also_named(other="y")
    def ewise_mult(self, y: Self, op: GbOperator = "times") -> Self:
        """The intersection of two vectors' entries, combined by `op`. Collective."""
        return self._call("ewise_mult", op, y).new()

    @also_named(other="y")
    def isequal(self, y: Self, *, check_dtype: bool = False) -> bool:
        """Whether the two vectors have the same size and the same entries. Collective."""
        y = expressions().adopted(self._ranks, y)
        with raising_on_all(self._inner.ranks):
            x, other = self._inner, expressions().vector_of(y)
        if other.ranks is x.ranks and other.size != x.size:
            x.ranks.check_same("the call", "isequal of two sizes", x.serial, other.serial)
            return False
        with x.aligned("isequal", other):
            differs = not x.piece.isequal(other.piece, check_dtype=check_dtype)
        return not x.ranks.any(differs)
