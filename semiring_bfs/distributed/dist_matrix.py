"""`DistMatrix`: a matrix on the grid, which is a graph if it is square."""

import os
from typing import TYPE_CHECKING, Any

import numpy as np

from .. import choices
from ..checks import arguments
from ..display.text import counted, html_card
from ..foreign import GbOperator, GbType, GraphLike, Numbers, Vertex
from ..io.errors import warn_of_doubts
from ..io.reading import checked_options
from ..model.adjacency import GraphFace
from ..model.face import face
from ..plan import Request
from .algebra.grid_matrix import GridMatrix
from .comm.grid import Grid, grid_of, ranks_of
from .graph import edge_sources, reading
from .graph.grid_graph import GridGraph
from .language.dist_vector import DistVector
from .language.matrix_algebra import MatrixAlgebra
from .language.matrix_state import MatrixState
from .language.operand import bridge, expressions
from .language.syntax import KINDS
from .search import min_plus, start

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class DistMatrix(MatrixAlgebra, GraphFace[GridGraph]):
    """A distributed ``graphblas.Matrix``, at first empty. In a graph, ``A[u, v]`` is u → v.

    Every constructor is collective. Those of graphs take `storage`: ``"csr"``, ``"dcsc"``, or
    ``"auto"``, which picks DCSC for a block whose rows are nearly all empty.

    Parameters
    ----------
    grid : Grid
        The ranks over which the matrix is distributed.
    dtype, nrows, ncols, name
        As for ``graphblas.Matrix``. The values are numbers or booleans, and `name` is ignored.

    Examples
    --------
    On every rank of a job::

        with Grid() as grid:
            A = DistMatrix.read(grid, "edges.csv")
            depth = bfs(A, "ann").depth
    """

    def __init__(
        self,
        grid: Grid,
        dtype: GbType = float,
        nrows: int = 0,
        ncols: int = 0,
        *,
        name: str | None = None,
    ) -> None:
        from .algebra import tiled_input

        self._state = MatrixState(None, tiled_input.empty(ranks_of(grid), dtype, nrows, ncols))
        self._state.count()
        expressions().admit(type(self), 2)

    @classmethod
    def from_coo(
        cls,
        grid: Grid,
        rows: Numbers,
        columns: Numbers,
        values: Numbers = 1.0,
        dtype: GbType = None,
        *,
        nrows: int,
        ncols: int,
        dup_op: GbOperator = None,
        name: str | None = None,
    ) -> "DistMatrix":
        """Make a matrix of any shape from each rank's share of the entries. Collective.

        Parameters
        ----------
        grid, values, dtype, dup_op, name
            As for `DistVector.from_coo`.
        rows, columns : array of int
            Global indices. Any rank may give any entry.
        nrows, ncols : int
            The shape of the whole matrix.

        Examples
        --------
        Each rank gives one row::

            A = DistMatrix.from_coo(grid, [grid.rank] * 2, [0, 5], nrows=grid.size, ncols=6)
        """
        from .algebra import tiled_input

        given = (rows, columns), values, dtype, (nrows, ncols), dup_op
        return cls._of_tiled(tiled_input.from_coo(ranks_of(grid), *given))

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
        """Make a matrix from each rank's share of the edges tails[k] → heads[k]. Collective.

        Parameters
        ----------
        grid : Grid
            The ranks over which the matrix is distributed.
        tails, heads : array of int
            The ends of the edges. Any rank may give any edge.
        n : int
            The number of vertices, which are 0 … n − 1.
        directed : bool
            If false, each edge's reverse is added.
        values : array or scalar, optional
            A value for each edge, or one for all. A repeated edge keeps its least value.
        storage : {"auto", "csr", "dcsc"}
            The format of the blocks; see `DistMatrix`.

        Examples
        --------
        A cycle, to which each rank gives one edge::

            A = DistMatrix.from_edges(grid, [grid.rank], [(grid.rank + 1) % grid.size], grid.size)
        """
        graph = edge_sources.from_edges(ranks_of(grid), tails, heads, n, directed, values, storage)
        return face(cls, graph)

    @classmethod
    def scatter(
        cls, grid: Grid, matrix: GraphLike, root: int = 0, *, storage: str = "auto"
    ) -> "DistMatrix":
        """Distribute a graph that one rank holds. Collective.

        Parameters
        ----------
        grid : Grid
            The ranks over which the matrix is distributed.
        matrix : graph or None
            On `root`, anything that `bfs` takes; the other ranks pass None. A matrix keeps its
            values. A NetworkX graph keeps its labels, and a `Graph` its labels and any weights.
        root : int
            The rank that holds the graph.
        storage : {"auto", "csr", "dcsc"}
            The format of the blocks; see `DistMatrix`.

        Examples
        --------
        ::

            A = DistMatrix.scatter(grid, networkx.path_graph(9) if grid.rank == 0 else None)
        """
        return face(cls, edge_sources.scatter(ranks_of(grid), matrix, root, storage))

    @classmethod
    def read(
        cls,
        grid: Grid,
        path: str | os.PathLike[str],
        *,
        storage: str = "auto",
        values: bool | int | str = False,
        **options: Any,  # noqa: ANN401
    ) -> "DistMatrix":
        """Read a graph from a file. The matrix keeps the vertices' labels. Collective.

        Parameters
        ----------
        grid : Grid
            The ranks over which the matrix is distributed.
        path : str or path
            The file, which must have the same content on every rank.
        storage : {"auto", "csr", "dcsc"}
            The format of the blocks; see `DistMatrix`.
        values : bool, int or str
            True for the file's weights, or a column's name or its position from 0. There is a
            warning if several columns could be the weights, or if a number such as 1.250 stays in
            doubt.
        **options
            The options of `read_graph`. Its `weights` is `values`, checked at once as weights.

        Examples
        --------
        ::

            A = DistMatrix.read(grid, "roads.csv", values="length")
        """
        with ranks_of(grid).collective_errors():
            checked = checked_options(**options, values=values)
        as_weights = options.get("weights") is not None and values is False
        matrix = reading.read(ranks_of(grid), storage, path, checked, as_weights)
        warn_of_doubts(os.fsdecode(path), matrix.notes)
        return face(cls, matrix)

    @classmethod
    def rmat(
        cls,
        grid: Grid,
        scale: int,
        edgefactor: int = 16,
        seed: int = 0,
        *,
        weights: bool = False,
        storage: str = "auto",
    ) -> "DistMatrix":
        """The graph of `semiring_bfs.rmat`, generated on all ranks at once. Collective.

        Parameters
        ----------
        grid : Grid
            The ranks over which the matrix is distributed.
        scale, edgefactor, seed, weights
            As for `semiring_bfs.rmat`. The same seed gives the same graph on any grid.
        storage : {"auto", "csr", "dcsc"}
            The format of the blocks; see `DistMatrix`.
        """
        matrix = edge_sources.rmat(ranks_of(grid), scale, edgefactor, seed, weights, storage)
        return face(cls, matrix)

    @property
    def grid(self) -> Grid:
        """The grid that holds the matrix."""
        return grid_of(self._ranks)

    @property
    def n(self) -> int:
        """The number of vertices, or of rows."""
        return self.nrows

    @property
    def nnz(self) -> int:
        """The stored entries: one per directed edge or self-loop, two per undirected edge."""
        return self.nvals

    @property
    def directed(self) -> bool:
        """False if the graph was declared undirected, and has not changed since."""
        graph = self._state.built
        return graph.directed if graph else True

    @property
    def notes(self) -> tuple[str, ...]:
        """For a graph from a file: how the file was read, then any doubts about it."""
        return self._state.about[1] if self._state.about else ()

    @property
    def nbytes(self) -> int:
        """The bytes in the arrays that this process has built so far."""
        return self._state.nbytes + (self._inner.nbytes if self._state.built else 0)

    @property
    def loads(self) -> np.ndarray:
        """The number of entries in each block, as a pr × pc array."""
        return self._blocks.loads if self._blocks else self._state.count()

    @property
    def imbalance(self) -> float:
        """The number of entries in the fullest block, divided by the mean; 1 is perfect."""
        return float(self.loads.max() / self.loads.mean()) if self.nvals else 1.0

    @property
    def storage(self) -> str:
        """How this rank's block is stored by rows: "csr" or "dcsc"."""
        return "dcsc" if self._blocks and self._blocks.block.A.is_dcsc else "csr"

    def bytes_per_rank(self) -> np.ndarray:
        """Every rank's `nbytes`, as a pr × pc array. Collective."""
        return self._ranks.world.each(self.nbytes).reshape(self.loads.shape)

    def index(self, label: Vertex) -> int:
        """The position of a vertex, which is its index in a `DistVector`. Collective."""
        return self._inner.names.index(label)

    def prepare(
        self, semiring: str = "min", engine: str = "auto", *, weights: bool = True
    ) -> "DistMatrix":
        """Build now what the first search would otherwise build, and return the matrix. Collective.

        Parameters
        ----------
        semiring, engine, weights
            As in `Graph.prepare`.
        """
        graph = self._inner.searchable()
        with graph.ranks.matching("the arguments of prepare") as signature:
            arguments.choice("semiring", semiring, choices.SEMIRINGS)
            engine = arguments.choice("engine", engine, choices.ENGINES)
            plan = graph.plan(Request("prepare", "auto", engine))
            signature += [semiring, plan.engine, arguments.flag("weights", weights)]
        if weights and graph.has_unequal_weights:
            plan = graph.weighted_plan(Request("weighted prepare", engine=engine))
            min_plus.prepare(graph, plan, graph.ranks.threads)
        else:
            start.prepare(graph, plan, semiring)
        return self

    def plot(self) -> "Figure":
        """Draw the number of entries in each block, and return the Matplotlib figure."""
        from ..display.plot import plot_loads

        return plot_loads(self.loads)

    def __repr__(self) -> str:
        shape = " x ".join(map(str, self.loads.shape))
        return f"<DistMatrix: {self._counts()}, on {shape}, imbalance {self.imbalance:.2f}>"

    def _repr_html_(self) -> str:
        blocks, corner = self._blocks, self.loads[:8, :8]
        kind = getattr(blocks.values, "dtype", "none") if blocks else self.dtype.np_type
        facts = {"values": kind, "imbalance": f"{self.imbalance:.2f}"}
        above = ["entries", *(f"column {j}" for j in range(corner.shape[1]))]
        loads = [[f"row {i}", *(f"{load:,}" for load in row)] for i, row in enumerate(corner)]
        return html_card(f"DistMatrix: {self._counts()}", facts, [above, *loads])

    def _counts(self) -> str:
        size = counted(self.n, "vertex", "vertices")
        size = size if self.nrows == self.ncols else f"{self.nrows:,} x {self.ncols:,}"
        return f"{size}, {counted(self.nnz, 'entry', 'entries')}"

    @property
    def _blocks(self) -> GridMatrix | None:
        """The blocks in memory, if any: for a transposed view, those of a search's copy if any."""
        return (self._inner.rebuilt or self._inner).matrix if self._state.built else None


KINDS["matrix"] = DistMatrix


def from_graphblas(value: GraphLike) -> GraphLike:
    """The `DistMatrix` or `DistVector` that shares the entries of an object of python-graphblas.

    Any value that is not such an object on a grid is returned as it is.
    """
    registry = bridge().registry
    if not type(value).__module__.startswith("graphblas.") or not registry.installed_grid():
        return value
    return bridge().adopted(bridge().Origin(registry.installed_grid(), DistVector), value)
