"""`DistVector`: the public wrapper of a `GridVector`."""

from collections.abc import Callable
from types import ModuleType
from typing import TYPE_CHECKING, Any, Self

from ...display import text
from ...foreign import GbOperator, GbType, GbVector, Numbers
from ...model.face import Face, face
from ...runtime import graphblas
from ..algebra.grid_vector import GridVector, Mask
from ..comm.grid import Grid, grid_of, ranks_of
from ..comm.process_grid import ProcessGrid
from .keywords import also_named
from .mistakes import raising_on_all
from .operand import bridge, expressions
from .syntax import KINDS, Syntax, with_updates
from .vector_methods import VectorMethods

if TYPE_CHECKING:
    from .updates import Entry, Updater


class DistVector(Face[GridVector], VectorMethods):
    """A distributed ``graphblas.Vector``, at first empty. Collective.

    ``w(mask, accum, replace=True) << expression`` means what it means in python-graphblas, and
    every rank must make the same statement. The methods that take `complement` or return a
    DistVector compute at once, and their masks are structural. Every method is collective, unless
    it says otherwise.

    Parameters
    ----------
    grid : Grid
        The ranks over which the vector is distributed.
    dtype, size, name
        As for ``graphblas.Vector``. The values are numbers or booleans, and `name` is ignored.

    Examples
    --------
    One level of a search, on a `DistMatrix` A::

        frontier = DistVector(grid, bool, A.nrows)
        frontier[0] = True
        found = graphblas.semiring.any_pair(frontier @ A).new(mask=~frontier.S)
    """

    _ndim = 1
    _bridged = (
        *("ewise_union", "outer", "diag", "reposition", "resize"),
        *("build", "ss", "to_", "isclose"),
    )

    def __init__(
        self, grid: Grid, dtype: GbType = float, size: int = 0, *, name: str | None = None
    ) -> None:
        self._inner = GridVector.empty(ranks_of(grid), dtype, size)
        expressions().admit(type(self), 1)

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
        name: str | None = None,
    ) -> "DistVector":
        """Make a vector from each rank's share of the entries. Collective.

        Parameters
        ----------
        grid : Grid
            The ranks over which the vector is distributed.
        indices : array of int
            Global indices. Any rank may give any index.
        values : array or scalar
            A value for each index, or one for all.
        dtype : optional
            The type of the values. By default, one that holds those of all ranks.
        size : int
            The size of the whole vector.
        dup_op : binary operator, optional
            Combines the values of an index that is given twice, on one rank or on several. Without
            it, such values must be equal.
        name : str, optional
            Ignored.

        Examples
        --------
        Each rank gives one entry::

            x = DistVector.from_coo(grid, [grid.rank], [0.5], size=grid.size)
        """
        return face(cls, GridVector.from_coo(ranks_of(grid), indices, values, dtype, size, dup_op))

    @property
    def grid(self) -> Grid:
        """The grid that holds the vector. Not collective."""
        return grid_of(self._inner.ranks)

    @property
    def size(self) -> int:
        """The number of indices, with or without an entry. Not collective."""
        return self._inner.size

    @property
    def shape(self) -> tuple[int]:
        """``(size,)``. Not collective."""
        return (self._inner.size,)

    @property
    def dtype(self) -> GbType:
        """The type of the values. Not collective."""
        return self._inner.dtype

    @property
    def nvals(self) -> int:
        """The number of entries on all ranks. Collective."""
        with self._inner.ranks.matching("the call") as signature:
            signature += ["nvals", self._inner.serial]
            here = self._inner.summary()[1]
        return int(self._inner.ranks.sum(here))

    @property
    def S(self) -> Mask:
        """The mask of the indices that have an entry. Not collective."""
        return Mask(self._inner)

    @property
    def V(self) -> Mask:
        """The mask of the indices whose entry is true. Not collective."""
        return Mask(self._inner, structural=False)

    def __call__(self, *given: object, **named: object) -> "Updater":
        """`w(mask, accum, replace=True)`: the left-hand side of `<<`."""
        x, updates = self._inner, _updates()
        with raising_on_all(x.ranks):
            return updates.Updater(x, updates.update_of(x, *given, **named))

    def __lshift__(self, value: object) -> None:
        self() << value

    update = also_named(expr="value")(__lshift__)

    def __getitem__(self, keys: object) -> "Entry":
        x, updates = self._inner, _updates()
        with raising_on_all(x.ranks):
            return updates.Entry(x, updates.Update(), keys)

    def __setitem__(self, keys: object, value: object) -> None:
        self[keys] << value

    def __delitem__(self, keys: object) -> None:
        self[keys] << graphblas.start().Scalar(self.dtype)

    def __contains__(self, index: object) -> bool:
        return self[index].new().value is not None

    def get(self, index: int, default: object = None) -> object:
        """The entry at an index, or `default` if there is none. Collective."""
        return self[index].new().get(default)

    def clear(self) -> None:
        """Remove all entries. Collective."""
        with self._inner.aligned("clear"):
            self._inner.piece.clear()

    def select(self, op: GbOperator, thunk: object = None) -> Any:  # noqa: ANN401
        """The entries for which `op` holds, or those under a mask."""
        op = expressions().adopted(self._ranks, op)
        if isinstance(op, Mask | Syntax) and thunk is None:
            return self.dup(mask=op)
        return super().select(op, thunk)

    def dup(
        self,
        dtype: GbType = None,
        *,
        clear: bool = False,
        mask: object = None,
        name: str | None = None,
    ) -> "DistVector":
        """A copy of the vector. Collective.

        Parameters
        ----------
        dtype : optional
            The copy's type. By default, this vector's.
        clear : bool
            Copy no entries: only the size and the type.
        mask : optional
            Copy only the entries under this mask, such as ``m.S`` or ``~m.V``.
        name : str, optional
            Ignored.
        """
        x = self._inner
        if mask is not None and not clear:
            term = _updates().terms.of_vector(x)
            return expressions().Expression.of(type(self), term).new(dtype, mask=mask)
        with graphblas.threads(x.ranks.threads), x.ranks.matching("the call") as signature:
            copy = x.piece.dup(dtype, clear=clear)
            signature += ["dup", x.serial, copy.dtype.name, clear]
        return face(type(self), GridVector(x.index_map, copy).numbered())

    def new(
        self, dtype: GbType = None, *, mask: object = None, name: str | None = None
    ) -> "DistVector":
        """`dup`, so that what a method has computed at once also serves as an expression."""
        return self.dup(dtype, mask=mask)

    @also_named(op="monoid")
    def reduce(self, monoid: GbOperator = "plus", *, allow_empty: bool = True) -> complex | None:
        """Combine all values into a Python scalar, which every rank gets. Collective.

        Parameters
        ----------
        monoid : monoid, aggregator or str
            How to combine the values.
        allow_empty : bool
            If true, a vector without entries gives None. If false, it gives the monoid's identity.
        """
        from ..algebra import reduction

        x = self._inner
        with x.aligned("reduce"):
            op = reduction.typed_reducer(x.piece, monoid)
        x.ranks.check_same("the operator", op.name, op.type.name)
        with graphblas.threads(x.ranks.threads):
            value = reduction.reduce(x, op).value
            if value is None and not allow_empty:
                value = x.piece.reduce(op, allow_empty=False).value
        return value

    def gather(self, root: int = 0) -> GbVector:
        """The whole vector as a ``graphblas.Vector`` on `root`, and None elsewhere. Collective."""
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

    def _repr_html_(self) -> str:
        x, (kind, here) = self._inner, self._inner.summary()
        rows = zip(*(column[:5].tolist() for column in x.entries()), strict=True)
        facts = {"type": kind, f"entries on rank {x.ranks.rank}": f"{here:,}"}
        table = [("index", "value"), *rows, *[("…", "…")] * (here > 5)] if here else []
        return text.html_card(f"DistVector of size {self.size:,}", facts, table)

    @property
    def _ranks(self) -> ProcessGrid:
        return self._inner.ranks

    def _as_graphblas(self) -> GbVector:
        return bridge().registry.handle_for(self._inner)

    def _in_place(self, op: Callable[..., Any], other: object) -> Self:
        """`x += other` and the like, which python-graphblas applies to each rank's piece."""
        other = expressions().adopted(self._ranks, other)
        x, is_vector = self._inner, isinstance(other, Face | Syntax)
        with raising_on_all(x.ranks):
            y = (expressions().vector_of if is_vector else expressions().scalar_of)(other)
        scalar = "" if is_vector else _updates().terms.describe(y)
        with x.aligned(f"{op.__name__} {scalar}", *[y] * is_vector):
            op(x.piece, y.piece if is_vector else y)
        return self


with_updates(DistVector)
KINDS["vector"] = DistVector


def _updates() -> ModuleType:
    """Import `updates` late, because it loads python-graphblas, which a search can do without."""
    from . import updates

    return updates
