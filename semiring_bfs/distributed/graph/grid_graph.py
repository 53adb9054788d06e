"""A graph on the grid: a square matrix, with its vertices' names and degrees."""

import copy
from collections.abc import Iterable, Iterator

import numpy as np

from ...model.adjacency import Adjacency, Edges
from ...model.names import Names
from ...plan import Facts, Plan, Request, plan
from ...runtime.forks import cached
from ...sparse.csr import frozen
from ...sparse.inspect import holds, sample_entries
from ..algebra.delivery import Batch, Supply, batch_size
from ..algebra.grid_matrix import GridMatrix
from ..comm.distribution import sample_size
from ..comm.index_map import GridIndexMap
from ..comm.routing import route
from . import weighing
from .names import GridNames


class GridGraph(Adjacency):
    """What is behind a `DistMatrix`. Its methods are collective, unless they say otherwise.

    One index map serves both axes of the matrix, so a vertex has one owner. A new graph takes its
    names and notes from the graph that it is `like`; by default its vertices are 0 … n − 1.
    """

    index_map: GridIndexMap
    names: GridNames
    #: If this graph is a view with every edge reversed: the original, and the copy for searches.
    original: "GridGraph | None" = None
    rebuilt: "GridGraph | None" = None
    _reverse: "GridGraph | None" = None
    merged = weighing.Merged()

    def __init__(self, matrix: GridMatrix, like: "GridGraph | None" = None) -> None:
        self.matrix, self.block, self.index_map = matrix, matrix.block, matrix.row_map
        self.ranks, self.nnz, self.directed = matrix.ranks, matrix.nnz, not matrix.symmetric
        n = self.index_map.n
        self.names = like.names if like else GridNames(self.ranks, Names(n), 0, n)
        self.notes = like.notes if like else ()
        sums = np.zeros(self.index_map.own_size + 1, np.int64)
        np.cumsum(degrees := self._summed_degrees(), out=sums[1:])
        #: The greatest out-degree of any vertex.
        self.most_degree = int(self.ranks.max(int(degrees.max(initial=0))))
        #: Running sums of the out-degrees of this rank's vertices, counted over all blocks.
        self.degree_sums = frozen(sums.astype(np.uint32) if sums[-1] < 2**32 else sums)
        #: The pairs of a semiring and an engine that `search.start.prepare` has seen to.
        self.prepared: set[tuple[str, str]] = set()

    @classmethod
    def of(
        cls, index_map: GridIndexMap, supply: Supply, storage: str, directed: bool
    ) -> "GridGraph":
        """Build a graph from each rank's share of the edges."""
        return cls(GridMatrix.of((index_map, index_map), supply, storage, not directed))

    def with_matrix(self, matrix: GridMatrix) -> "GridGraph":
        """A graph of other edges between the same vertices."""
        return GridGraph(matrix.T, self).reverse() if matrix.transposed else GridGraph(matrix, self)

    def reverse(self) -> "GridGraph":
        """A view with every edge reversed. Call `searchable` before a search. Not collective."""
        if self.original or (not self.directed and self.matrix.values is None):
            return self.original or self
        if not self._reverse:
            self._reverse = view = copy.copy(self)
            view.matrix, view.original = self.matrix.T, self
            vars(view).pop("weights", None)
        return self._reverse

    def searchable(self) -> "GridGraph":
        if self.original and not self.rebuilt:
            self.rebuilt = self.original._from_reverses(mirror=False)  # noqa: SLF001
        return self.rebuilt or self

    def backwards(self) -> "GridGraph":
        return self.reverse().searchable()

    def symmetrized(self) -> "GridGraph":
        if self.original:
            return self.original.symmetrized()
        return self._mirrored if self.directed else self

    @property
    def nbytes(self) -> int:
        graph = self.rebuilt or self
        shared = *graph.block.A[:2], graph.matrix.values
        weights = graph.weights.bytes_beside(*shared) if graph.has_weights else 0
        return weights + graph.matrix.nbytes + graph.degree_sums.nbytes + graph.names.nbytes

    def balance(self) -> dict[str, float]:
        most = int(self.ranks.max(self.nbytes))
        return {"imbalance": round(self.matrix.imbalance, 3), "most_bytes_on_a_rank": most}

    def plan(self, request: Request) -> Plan:
        return plan(Facts(self.n, self.nnz, grid=self.ranks.shape), request)

    def weighted(self, directed: bool) -> "GridGraph":
        if not directed and self.directed:  # Taking the lesser of two edges would hide a NaN.
            (self.original or self).weighted(True)
        graph = self.searchable() if directed else self.symmetrized()
        if not graph.has_weights:
            self.merged.check(graph.matrix, graph.names, is_reversed=bool(self.original))
            graph.weights = weighing.weights_of(graph.matrix, graph.names)
        # A matrix whose pattern is declared symmetric may still have two values for an edge.
        if directed or graph is not (self.original or self) or graph.has_symmetric_weights():
            return graph
        return graph._mirrored.weighted(True)  # noqa: SLF001

    def has_symmetric_weights(self) -> bool:
        return self.weights.derived(
            "is symmetric", lambda: np.bool_(weighing.are_symmetric(self.matrix, self.weights))
        ).item()

    def weighted_plan(self, request: Request) -> Plan:
        equal = self.weights.range.are_equal
        return plan(Facts(self.n, self.nnz, grid=self.ranks.shape, equal_weights=equal), request)

    def out_degrees(self) -> np.ndarray:
        return np.diff(self.degree_sums)

    def has_edges(self, tails: np.ndarray, heads: np.ndarray) -> bool:
        distribution = self.index_map.distribution
        tails, heads = route(self.ranks, distribution.holders(tails, heads), tails, heads)
        found = holds(self.block.A, tails - self.index_map.first_row, distribution.locate(heads)[1])
        return self.ranks.any(found.any())

    def edges_to_check(self, directed: bool) -> tuple[GridIndexMap, Iterable[Edges]]:
        graph = self if directed else self.symmetrized()
        return graph.index_map, graph.block.edges()

    def _summed_degrees(self) -> np.ndarray:
        """The out-degree of each of this rank's vertices. DCSC sends only its stored rows."""
        A, index_map = self.block.A, self.index_map
        if not self.ranks.any(A.is_dcsc):
            return index_map.sum_of_rows(A.degrees().astype(index_map.index))
        lengths = np.diff(A.indptr).astype(np.int64)
        rows, lengths = A.ids if A.is_dcsc else np.flatnonzero(lengths), lengths[lengths > 0]
        owners, local = index_map.locate(rows + np.int64(index_map.first_row))
        degrees = np.zeros(index_map.own_size, np.int64)
        np.add.at(degrees, *self.ranks.column.route(owners // self.ranks.shape[1], local, lengths))
        return degrees

    @cached
    def _mirrored(self) -> "GridGraph":
        return self._from_reverses(mirror=True)

    def _from_reverses(self, mirror: bool) -> "GridGraph":
        """A new graph of the reverses of the edges; with `mirror`, of the edges too."""
        A, values = self.block.A, self.matrix.values

        def reverses() -> Iterator[Batch]:
            at = 0
            for edges in A.batches(batch_size(self.ranks)):
                tails, heads = self.as_vertices(edges)
                yield heads, tails, *([] if values is None else [values[at : at + len(tails)]])
                at += len(tails)

        # The reverses load the grid in another way, so they get a distribution of their own.
        size = sample_size(self.ranks.size) * A.nnz // max(self.nnz, 1) + 1
        tails, heads = self.as_vertices(sample_entries(A, size))
        maps = (GridIndexMap.by_edges(self.ranks, self.n, heads, tails, mirror),) * 2
        supply = Supply(reverses(), A.nnz, mirror, dtype=None if values is None else values.dtype)
        symmetric = mirror or not self.directed
        return GridGraph(GridMatrix.of(maps, supply, self.matrix.storage, symmetric), self)
