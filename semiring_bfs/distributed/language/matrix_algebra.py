"""python-graphblas's `Matrix` interface for `DistMatrix`."""

import operator
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Self

from ...foreign import GbMatrix, GbOperator, GbType
from ...model.face import face
from ...runtime import graphblas
from ..algebra.grid_matrix import GridMatrix
from ..comm.process_grid import ProcessGrid
from ..graph.grid_graph import GridGraph
from .dist_vector import DistVector
from .keywords import also_named
from .matrix_state import MatrixState, tiled_from
from .operand import Operand, bridge
from .syntax import with_updates

if TYPE_CHECKING:
    from ..algebra.tiled_matrix import TiledMatrix
    from .expressions import Expression


class MatrixAlgebra(Operand):
    """The methods here compute on the matrix's blocks. All others go to `bridge.py`."""

    _ndim, _kind = 2, DistVector
    _bridged = (
        *("mxm", "kronecker", "power", "ewise_", "reduce_scalar", "diag", "setdiag", "reposition"),
        *("resize", "build", "clear", "update", "get", "isequal", "isclose", "ss", "to_", "S", "V"),
    )
    _state: MatrixState
    #: Whether this is `T` of the matrix whose state it shares.
    _is_view = False

    @property
    def shape(self) -> tuple[int, int]:
        return self._state.shape[::-1] if self._is_view else self._state.shape

    @property
    def nrows(self) -> int:
        return self.shape[0]

    @property
    def ncols(self) -> int:
        return self.shape[1]

    @property
    def nvals(self) -> int:
        """The number of entries on all ranks. Not collective."""
        return int(self._state.count().sum())

    @property
    def dtype(self) -> GbType:
        """The type of the values. A matrix without any holds True."""
        return self._state.dtype

    @property
    def T(self) -> Self:
        """The matrix with every edge reversed: a view, until a search needs a copy."""
        view = self._with_state(self._state)
        view._is_view = not self._is_view
        return view

    def new(
        self,
        dtype: GbType = None,
        *,
        clear: bool = False,
        mask: object = None,
        name: str | None = None,
    ) -> Self:
        """A copy, which shares this matrix's memory until one of them changes. Collective.

        Parameters
        ----------
        dtype, clear, mask, name
            As for `DistVector.dup`.
        """
        from ..algebra import entries

        if clear or mask is not None or not self._state.built:
            return self._invoke(
                lambda A, **options: A.dup(dtype, **options), clear=clear, mask=mask
            )
        with self._ranks.matching("dtype") as signature:
            dtype = self.dtype if dtype is None else graphblas.start().dtypes.lookup_dtype(dtype)
            signature.append(dtype.name)
        if dtype == self.dtype:
            return self._with_state(
                MatrixState(self._inner) if self._is_view else self._state.copy()
            )
        return self._face_of(entries.applied(self._matrix, lambda M: M.apply("identity"), dtype))

    dup = new

    def reduce_rowwise(self, op: GbOperator = "plus") -> "Expression":
        """Each row's values, combined by a monoid or an aggregator."""
        return self._call("reduce_rowwise", op)

    def reduce_columnwise(self, op: GbOperator = "plus") -> "Expression":
        """Each column's values, combined by a monoid or an aggregator."""
        return self._call("reduce_columnwise", op)

    def gather(self, root: int = 0) -> GbMatrix:
        """The whole matrix as a ``graphblas.Matrix`` on `root`, and None elsewhere. Collective."""
        from ..algebra import entries

        return entries.gathered(self._matrix, self._ranks.checked_root(root))

    @also_named(other="x", op="semiring")
    def mxv(
        self,
        x: DistVector,
        semiring: GbOperator = "plus_times",
        *,
        mask: DistVector | None = None,
        complement: bool = False,
    ) -> DistVector:
        """The new vector ``y[u] = ⊕ A[u, v] ⊗ x[v]``, where A is this matrix. Collective.

        Parameters
        ----------
        x : DistVector
            A vector on the same grid.
        semiring : semiring or str
            ⊕ and ⊗.
        mask : DistVector, optional
            The result is kept only where the mask has an entry.
        complement : bool
            Keep it only where the mask has no entry instead.

        Examples
        --------
        The vertices that have an edge into x::

            y = A.mxv(x, "any_pair")
        """
        return self._product(x, semiring, mask, complement)

    def __call__(self, *args: object, **kwargs: object) -> Any:
        return self._invoke(operator.call, *args, **kwargs)

    def __lshift__(self, value: object) -> None:
        self._invoke(operator.lshift, value)

    def __getitem__(self, keys: object) -> Any:
        return self._invoke(operator.getitem, keys)

    def __setitem__(self, keys: object, value: object) -> None:
        self._invoke(operator.setitem, keys, value)

    def __delitem__(self, keys: object) -> None:
        self._invoke(operator.delitem, keys)

    def __contains__(self, keys: object) -> bool:
        return bool(self._invoke(operator.contains, keys))

    @property
    def _inner(self) -> GridGraph:
        """The matrix as a graph. Collective after a change."""
        graph = self._state.graph()
        return graph.reverse() if self._is_view else graph

    @_inner.setter
    def _inner(self, graph: GridGraph) -> None:
        self._state = MatrixState(graph)

    @property
    def _ranks(self) -> ProcessGrid:
        return self._state.ranks

    @property
    def _matrix(self) -> GridMatrix:
        """The matrix as a product with a vector reads it. Collective after a change."""
        return self._state.blocks().T if self._is_view else self._state.blocks()

    @classmethod
    def _with_state(cls, state: MatrixState) -> Self:
        made = cls.__new__(cls)
        made._state = state
        return made

    @classmethod
    def _of_tiled(cls, tiled: "TiledMatrix", operands: Sequence["MatrixAlgebra"] = ()) -> Self:
        """A square result has the names of the first operand that has any. Collective."""
        state = MatrixState(None, tiled)
        state.about = next((A._state.about for A in operands if A._state.about), None)
        state.count()
        return cls._with_state(state)

    def _as_graphblas(self) -> GbMatrix:
        handle = bridge().registry.handle_for(self._state.tiled())
        return handle.T if self._is_view else handle

    def _call(self, method: str, op: GbOperator, *others: object, **scalars: object) -> Any:
        made = super()._call(method, op, *others, **scalars)
        return self._face_of(made) if isinstance(made, GridMatrix) else made

    def _face_of(self, matrix: GridMatrix) -> Self:
        """A DistMatrix of other entries, whose vertices have this one's names. Collective."""
        if graph := self._state.built:
            return face(type(self), graph.with_matrix(matrix))  # type: ignore[type-var]
        return self._of_tiled(tiled_from(matrix), [self])

    def _in_place(self, op: Any, other: object) -> Self:
        self._invoke(op, other)
        return self


with_updates(MatrixAlgebra)
