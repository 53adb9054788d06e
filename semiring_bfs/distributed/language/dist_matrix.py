"""`DistMatrix`: the public face of a matrix on the grid."""

import os
from typing import TYPE_CHECKING, Any

import numpy as np

from ... import choices
from ...checks import arguments
from ...display.text import counted
from ...foreign import GbOperator, GraphLike, Numbers
from ...io.reading import checked_options
from ...model.adjacency import GraphFace
from ...model.face import argument, face
from ...runtime.forks import cached
from ..algebra import edge_sources, reading
from ..algebra.grid_matrix import GridMatrix
from ..comm.grid import Grid, grid_of
from ..comm.ranks import Ranks
from .dist_vector import DistVector, multiplied

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class DistMatrix(GraphFace[GridMatrix]):
    """An n × n matrix on a grid, in which ``A[u, v]`` is the edge u → v.

    Every constructor is collective, and takes `storage`: ``"csr"``, ``"dcsc"``, or ``"auto"``,
    which picks DCSC for a block whose rows are nearly all empty.
    """

    def __init__(self) -> None:
        raise TypeError("make a DistMatrix with from_edges, scatter, read or rmat")

    @classmethod
    def from_edges(
        cls,
        grid: Grid,
        tails: Numbers,
        heads: Numbers,
        n: int,
        directed: bool = True,
        values: Numbers = None,
        *,
        storage: str = "auto",
    ) -> "DistMatrix":
        """From each rank's share of the edges tails[k] → heads[k], between vertices 0 … n − 1.

        ``directed=False`` adds each edge's reverse. A repeated edge keeps its least value.
        """
        return face(
            cls, edge_sources.from_edges(_ranks(grid), tails, heads, n, directed, values, storage)
        )

    @classmethod
    def scatter(
        cls, grid: Grid, matrix: GraphLike, root: int = 0, *, storage: str = "auto"
    ) -> "DistMatrix":
        """From anything that `bfs` takes, held by `root`; the other ranks pass None.

        A matrix keeps its values. A NetworkX graph or a `Graph` keeps labels, and has no values.
        """
        return face(cls, edge_sources.scatter(_ranks(grid), matrix, root, storage))

    @classmethod
    def read(
        cls,
        grid: Grid,
        path: str | os.PathLike[str],
        *,
        storage: str = "auto",
        **options: Any,  # noqa: ANN401
    ) -> "DistMatrix":
        """From a file, with the options of `read_graph`. The matrix has labels, and no values."""
        with _ranks(grid).together():
            checked = checked_options(**options)
        return face(cls, reading.read(_ranks(grid), storage, path, checked))

    @classmethod
    def rmat(
        cls, grid: Grid, scale: int, edgefactor: int = 16, seed: int = 0, *, storage: str = "auto"
    ) -> "DistMatrix":
        """The graph of `semiring_bfs.rmat`, generated on all ranks at once."""
        return face(cls, edge_sources.rmat(_ranks(grid), scale, edgefactor, seed, storage))

    @property
    def grid(self) -> Grid:
        return grid_of(self._inner.ranks)

    @property
    def loads(self) -> np.ndarray:
        """The entries in each block, pr × pc."""
        return self._inner.loads

    @property
    def imbalance(self) -> float:
        """The fullest block's entries over the mean; 1 is perfect."""
        return self._inner.imbalance

    @property
    def storage(self) -> str:
        """How this rank's block is stored by tails: "csr" or "dcsc"."""
        return "dcsc" if self._inner.block.by_tail.is_dcsc else "csr"

    def bytes_per_rank(self) -> np.ndarray:
        """Every rank's `nbytes`, pr × pc. Collective."""
        return self._inner.ranks.world.each(self.nbytes).reshape(self.loads.shape)

    @cached
    def T(self) -> "DistMatrix":
        """The matrix with every edge reversed. Collective the first time."""
        transposed = self._inner.transposed()
        return self if transposed is self._inner else face(type(self), transposed)

    def mxv(
        self,
        x: DistVector,
        semiring: GbOperator = "plus_times",
        *,
        mask: DistVector | None = None,
        complement: bool = False,
    ) -> DistVector:
        """The new vector ``y[u] = ⊕ A[u, v] ⊗ x[v]``, masked as in `DistVector.vxm`. Collective."""
        return multiplied(self._inner.ranks, x, self, semiring, mask, complement, forward=False)

    def prepare(self, semiring: str = "min", engine: str = "auto") -> "DistMatrix":
        """Build now what a first such search would build, and return the matrix. Collective."""
        matrix = self._inner
        with matrix.ranks.together():
            arguments.choice("semiring", semiring, choices.SEMIRINGS)
            arguments.choice("engine", engine, choices.ENGINES)
        matrix.ranks.same("the arguments of prepare", semiring, matrix.engine_for(engine))
        matrix.prepare(semiring, engine)
        return self

    def plot(self) -> "Figure":
        """Draw how the entries load the grid, and return the Matplotlib figure."""
        from ...display.plot import plot_loads

        return plot_loads(self.loads)

    def __repr__(self) -> str:
        return (
            f"<DistMatrix: {counted(self.n, 'vertex', 'vertices')}, "
            f"{counted(self.nnz, 'entry', 'entries')}, "
            f"on {' x '.join(map(str, self.loads.shape))}, imbalance {self.imbalance:.2f}>"
        )


def _ranks(grid: Grid) -> Ranks:
    return argument(grid, Ranks, "grid must be a Grid")
