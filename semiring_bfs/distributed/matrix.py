"""A square sparse matrix, cut into one block per rank."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from .. import arguments, choices, display, engines
from ..engines.block import Block
from ..generators import checked_rmat, rmat_edges
from ..labels import Names
from ..runtime import graphblas
from ..runtime.forks import cached
from ..sparse.inspect import check_ids
from ..values import ids_of
from . import construction
from .construction import Batch
from .grid import Grid
from .names import GridNames
from .partition import Partition, sample_size
from .vector import DistVector


class DistMatrix:
    """An n × n matrix on a grid, in which ``A[u, v]`` is the edge u → v.

    Every constructor is collective, and takes `storage`: ``"csr"``, ``"dcsc"``, or ``"auto"``,
    which picks DCSC for a block whose rows are nearly all empty.

    Attributes
    ----------
    grid : Grid
    n, nnz : int
        The vertices, and the stored entries of all blocks.
    directed : bool
    loads : numpy.ndarray
        The entries in each block, pr × pc.
    notes : tuple of str
        After `read`: how the file was read, then any doubts about it.
    """

    grid: Grid
    n: int
    nnz: int
    directed: bool
    loads: np.ndarray
    notes: tuple[str, ...] = ()
    _partition: Partition
    _block: Block
    _values: np.ndarray | None
    _degree_sums: np.ndarray
    _names: GridNames
    _storage: str
    _prepared: set[tuple[str, bool]]

    def __init__(self) -> None:
        raise TypeError("make a DistMatrix with from_edges, scatter, read or rmat")

    @classmethod
    def from_edges(
        cls,
        grid: Grid,
        tails: Any,
        heads: Any,
        n: int,
        directed: bool = True,
        values: Any = None,
        *,
        storage: str = "auto",
    ) -> "DistMatrix":
        """From each rank's share of the edges tails[k] → heads[k], between vertices 0 … n − 1.

        ``directed=False`` adds each edge's reverse. A repeated edge keeps its least value.
        """
        with _checked(grid)._together():
            n, directed = arguments.integer("n", n, 0, 2**60), arguments.flag("directed", directed)
            edges = [ids_of(tails, "tails"), ids_of(heads, "heads")]
            check_ids(edges[0], n, "tails")
            check_ids(edges[1], n, "heads")
            if (count := len(edges[0])) != len(edges[1]):
                raise ValueError(f"there are {count} tails but {len(edges[1])} heads")
            values = None if values is None else construction.checked_values(values, count)
        grid._same("n and directed", n, directed)
        dtype = construction.common_type(grid, values)
        with grid._together():
            if dtype is not None and values is None and count:
                raise ValueError("values must be given on every rank that has edges, or on none")
        partition = Partition.by_edges(grid, n, *edges)
        batches = construction.in_batches(*edges, *([] if values is None else [values]))
        return cls._build(partition, batches, count, storage, directed, not directed, dtype)

    @classmethod
    def scatter(
        cls, grid: Grid, matrix: Any, root: int = 0, *, storage: str = "auto"
    ) -> "DistMatrix":
        """From anything that `bfs` takes, held by `root`; the other ranks pass None.

        A matrix keeps its values. A NetworkX graph or a `Graph` keeps labels, and has no values.
        """
        root = _checked(grid)._root(root)
        edges: list[np.ndarray] = [np.empty(0, np.int64)] * 2
        names, directed = Names(0), True
        with grid._together():
            if grid.rank == root:
                edges, names, directed = construction.weighted_edges(matrix)
                edges[2:] = (construction.checked_values(v, len(v)) for v in edges[2:])
        n, directed = grid._world.each(names.n, directed)[root].tolist()
        dtype = construction.common_type(grid, edges[2] if len(edges) == 3 else None)
        partition, batches = (
            Partition.by_edges(grid, n, *edges[:2]),
            construction.in_batches(*edges),
        )
        self = cls._build(partition, batches, len(edges[0]), storage, bool(directed), False, dtype)
        self._names = GridNames.held_by(grid, names, root)
        return self

    @classmethod
    def read(cls, grid: Grid, path: Any, *, storage: str = "auto", **options: Any) -> "DistMatrix":
        """From a file, with the options of `read_graph`. The matrix has labels, and no values."""
        from .reading import read

        return read(_checked(grid), path, storage, options)

    @classmethod
    def rmat(
        cls, grid: Grid, scale: int, edgefactor: int = 16, seed: int = 0, *, storage: str = "auto"
    ) -> "DistMatrix":
        """The graph of `semiring_bfs.rmat`, generated on all ranks at once."""
        with _checked(grid)._together():
            scale, edgefactor, seed = checked_rmat(scale, edgefactor, seed)
            n, m = 1 << scale, edgefactor << scale
        grid._same("scale, edgefactor and seed", scale, edgefactor, seed)
        grid._require((24 * m + 16 * n) // grid.size, f"an R-MAT graph of scale {scale}")
        start, stop = (m * k // grid.size for k in (grid.rank, grid.rank + 1))

        def batches() -> Iterator[Batch]:
            for at in range(start, stop, construction.BATCH):
                yield rmat_edges(scale, seed, at, min(at + construction.BATCH, stop))

        sample = rmat_edges(
            scale, seed, start, min(stop, start + sample_size(grid) // grid.size + 1)
        )
        return cls._from_tuples(
            Partition.by_edges(grid, n, *sample), batches(), stop - start, storage
        )

    @classmethod
    def _from_tuples(
        cls, partition: Partition, batches: Iterable[Batch], count: int, storage: str
    ) -> "DistMatrix":
        """An undirected graph, without the tuples' self-loops."""
        simple = ((tails[tails != heads], heads[tails != heads]) for tails, heads in batches)
        return cls._build(partition, simple, count, storage, False, True, None)

    @classmethod
    def _build(
        cls,
        partition: Partition,
        batches: Iterable[Batch],
        count: int,
        storage: str,
        directed: bool,
        mirror: bool,
        dtype: Any,
    ) -> "DistMatrix":
        self, grid, own = cls.__new__(cls), partition.grid, partition.own
        with grid._together():
            arguments.choice("storage", storage, choices.STORAGES)
        spans, what = partition.heads.size + partition.tails.size, f"{partition.n:,} vertices"
        grid._require(8 * (spans + own.size), f"a matrix of {what}")
        late = mirror and grid.size == 1 and dtype is None  # The reverses need not be sent.
        edges = construction.deliver(partition, batches, count, mirror and not late, dtype)
        # Sorting takes half as much again as the tails; the transpose then takes their place.
        sorting = 3 * edges[0].nbytes * (1 + late) // 2 + sum(4 * v.nbytes for v in edges[2:])
        grid._require(sorting + 12 * spans, f"building a matrix of {what}")
        with grid._together():
            built = construction.make_block(partition, edges, not directed, storage, late)
        self.grid, self.n, self.directed, self._partition = grid, partition.n, directed, partition
        (self._block, self._values), self._storage = built, storage
        self._prepared = set()
        self.loads = grid._world.each(self._block.nnz).reshape(grid.shape)
        self.nnz, self._names = int(self.loads.sum()), GridNames(grid, Names(self.n), 0, self.n)
        degrees = construction.own_degrees(partition, self._block.by_tail, partition.tails.base)
        self._degree_sums = construction.running_sums(degrees, own.start - own.base)
        return self

    @property
    def imbalance(self) -> float:
        """The fullest block's entries over the mean; 1 is perfect."""
        return float(self.loads.max() / self.loads.mean()) if self.nnz else 1.0

    @property
    def nbytes(self) -> int:
        """The bytes in the arrays that this rank has built so far."""
        values = 0 if self._values is None else self._values.nbytes
        return self._block.nbytes + values + self._degree_sums.nbytes + self._names.nbytes

    @property
    def storage(self) -> str:
        """How this rank's block is stored by tails: "csr" or "dcsc"."""
        return "dcsc" if self._block.by_tail.is_dcsc else "csr"

    def bytes_per_rank(self) -> np.ndarray:
        """Every rank's `nbytes`, pr × pc. Collective."""
        return self.grid._world.each(self.nbytes).reshape(self.grid.shape)

    @cached
    def T(self) -> "DistMatrix":
        """The matrix with every edge reversed. Collective the first time."""
        return self._rebuilt(mirror=False) if self.directed or self._values is not None else self

    def mxv(
        self,
        x: DistVector,
        semiring: Any = "plus_times",
        *,
        mask: Any = None,
        complement: bool = False,
    ) -> DistVector:
        """The new vector ``y[u] = ⊕ A[u, v] ⊗ x[v]``, masked as in `DistVector.vxm`. Collective."""
        with self.grid._together():
            if not isinstance(x, DistVector):
                raise TypeError(f"x must be a DistVector, not {type(x).__name__}")
        with graphblas.threads(self.grid.threads):
            return x._product(self, semiring, mask, complement, forward=False)

    def prepare(self, semiring: str = "min", engine: str = "auto") -> "DistMatrix":
        """Build now what a first such search would build, and return the matrix. Collective."""
        with self.grid._together():
            arguments.choice("semiring", semiring, choices.SEMIRINGS)
            algebraic = arguments.choice("engine", engine, choices.ENGINES) == "graphblas"
        self.grid._same("the arguments of prepare", semiring, algebraic)
        if (semiring, algebraic) in self._prepared:
            return self
        block = self._block
        layouts = 16 * block.nnz if algebraic else 0 if block.by_head.is_dcsc else 16 * block.heads
        self.grid._require(layouts + 9 * block.heads, "a search of the matrix")
        with self.grid._together():
            if algebraic:
                with graphblas.threads(self.grid.threads):
                    from . import views

                    views.prepare(self)
            else:
                engines.prepare(block, semiring, "fused", self.grid.threads)
        self._prepared.add((semiring, algebraic))
        return self

    def plot(self) -> Any:
        """Draw how the entries load the grid, and return the Matplotlib figure."""
        from ..plot import plot_loads

        return plot_loads(self.loads)

    def __repr__(self) -> str:
        return (
            f"<DistMatrix: {display.counted(self.n, 'vertex', 'vertices')}, "
            f"{display.counted(self.nnz, 'entry', 'entries')}, "
            f"on {self.grid.shape[0]} x {self.grid.shape[1]}, imbalance {self.imbalance:.2f}>"
        )

    @cached
    def _both_ways(self) -> "DistMatrix":
        return self._rebuilt(mirror=True) if self.directed else self

    @cached
    def _edges(self) -> int:
        """The number of edges, an undirected one counted once. Collective."""
        return self.nnz if self.directed else (self.nnz + self._loops) // 2

    @cached
    def _loops(self) -> int:
        return int(self.grid._world.sum(sum(int((t == h).sum()) for t, h, *_ in self._batches())))

    def _out_degrees(self) -> np.ndarray:
        """Those of our own vertices."""
        own = self._partition.own
        return np.diff(self._degree_sums[own.start - own.base :])

    def _in_degrees(self) -> np.ndarray:
        """Those of our own vertices. Collective."""
        partition = self._partition
        return construction.own_degrees(partition, self._block.by_head, partition.heads.base)

    def _batches(self) -> Iterator[Batch]:
        """Our block's entries, by their global indices."""
        partition, at = self._partition, 0
        for tails, heads in self._block.by_tail.batches(construction.BATCH):
            values = [] if self._values is None else [self._values[at : at + len(tails)]]
            yield (
                tails + np.int64(partition.tails.base),
                heads + np.int64(partition.heads.base),
                *values,
            )
            at += len(tails)

    def _rebuilt(self, mirror: bool) -> "DistMatrix":
        reverses = ((heads, tails, *values) for tails, heads, *values in self._batches())
        dtype = None if self._values is None else self._values.dtype
        directed = self.directed and not mirror
        other = self._build(
            self._partition, reverses, self._block.nnz, self._storage, directed, mirror, dtype
        )
        other._names, other.notes = self._names, self.notes
        return other


def _checked(grid: Any) -> Grid:
    if not isinstance(grid, Grid):
        raise TypeError(f"grid must be a Grid, not {type(grid).__name__}")
    return grid
