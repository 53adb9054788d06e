"""A graph on one machine: the whole matrix as a single block, and the vertices' names.

A `Graph` owns a sorted copy of its input, and keeps what its searches build. A matrix that is
passed straight to `bfs` serves one call, so its arrays are borrowed and as little as possible is
built. In both cases a matrix known to be symmetric is stored once, as both A and Aᵀ.
"""

from collections.abc import Iterable, Iterator

import numpy as np

from ..engines import planning
from ..foreign import GraphLike
from ..plan import NUMPY, Plan, Request
from ..runtime.communicator import COMM_SELF, Communicator
from ..runtime.forks import cached
from ..runtime.threads import default_threads
from ..sparse import build, build_weighted
from ..sparse.block import Block
from ..sparse.csr import CSR
from ..sparse.inspect import holds
from ..sparse.survey import survey
from ..sparse.transposition import transpose
from ..sparse.weighted import WeightedCSR
from ..sparse.weights import Range, Weights
from .adjacency import Adjacency, EdgeArrays, Edges, GraphFace
from .face import inside
from .index_map import IndexMap
from .inputs import Pattern, is_graphblas, pattern_of
from .names import Names


class LocalGraph(Adjacency):
    """The `Adjacency` of a single process, which owns every vertex."""

    #: Whether the caller gave a `graphblas.Matrix`, and so gets that engine by default.
    from_graphblas = False
    _mirrored_weighted: "LocalGraph | None" = None

    def __init__(
        self, block: Block, names: Names, directed: bool, notes: tuple[str, ...] = ()
    ) -> None:
        self.block, self.names, self.directed, self.notes = block, names, directed, notes
        self.nnz, self.index_map = block.nnz, IndexMap(names.n)
        self._mirrored: LocalGraph | None = None
        self._plans: dict[Request, Plan] = {}

    @classmethod
    def copy_of(cls, A: GraphLike, directed: bool) -> "LocalGraph":
        """A private, sorted copy of any input, symmetrized unless it is `directed`."""
        pattern = pattern_of(A, threads := default_threads(), surveyed=True)
        directed = directed and not pattern.undirected
        return cls(_own_block(pattern, directed, threads), pattern.names, directed)

    @classmethod
    def for_one_call(
        cls, A: GraphLike, directed: bool, threads: int, *, many_searches: bool = False
    ) -> "LocalGraph":
        """A graph for one call, which borrows the caller's arrays where it can.

        A call that makes `many_searches` repays sorting the rows and testing them for symmetry.
        """
        pattern = pattern_of(A, threads, True if many_searches or not directed else None)
        if many_searches:
            block = _own_block(pattern._replace(borrowed=False), directed, threads)
        else:
            block = _one_off_block(pattern, directed, threads)
        graph = cls(block, pattern.names, directed)
        graph.from_graphblas = is_graphblas(A)
        return graph

    @classmethod
    def of_weighted(
        cls, rows: WeightedCSR, known: Range, symmetric: bool, names: Names, directed: bool
    ) -> "LocalGraph":
        """A graph that takes over rows which ascend by column, and whose weights are checked."""
        graph = cls(block_of(rows.pattern, symmetric), names, directed)
        graph.weights = Weights(rows, known, symmetric)
        return graph

    @classmethod
    def as_given(cls, A: GraphLike) -> "LocalGraph":
        """The caller's rows, neither sorted nor transposed. They serve only to list the edges."""
        pattern = pattern_of(A, default_threads())
        block = Block(None, pattern.rows) if pattern.reversed else Block(pattern.rows)
        return cls(block, pattern.names, True)

    @property
    def nbytes(self) -> int:
        graphs = [graph for graph in (self, self._mirrored, self._mirrored_weighted) if graph]
        weights = (
            graph.weights.bytes_beside(*graph.block.A[:2]) for graph in graphs if graph.has_weights
        )
        return sum(graph.block.nbytes for graph in graphs) + sum(weights) + self.names.nbytes

    def with_weights_of(self, other: "LocalGraph") -> "LocalGraph":
        """Give this graph any weights that another graph of the same edges has, and return it."""
        if other.has_weights:
            self.weights, self.weights_name = other.weights, other.weights_name
        return self

    @cached
    def reverse(self) -> "LocalGraph":
        """The graph Aᵀ. It shares the arrays built so far, and keeps what it builds itself."""
        graph = LocalGraph(self.block.transposed(), self.names, self.directed, self.notes)
        if self.has_weights:
            graph.weights, graph.weights_name = self.weights.transposed(), self.weights_name
        return graph

    def backwards(self) -> "LocalGraph":
        return self.reverse

    def symmetrized(self) -> "LocalGraph":
        if self.block.symmetric:
            return self
        if self._mirrored is None:
            rows = build.canonical(self.block.A, mirror=True)
            self._mirrored = LocalGraph(Block(rows, rows), self.names, False, self.notes)
        return self._mirrored

    def plan(self, request: Request) -> Plan:
        """Gathering the facts takes a sixth of a short `shortest_path`, so a plan may be kept.

        That is safe once the kernels are in use, unless searches may yet call for ELL rows.
        """
        if not (made := self._plans.get(request)):
            made = planning.plan_for(self.block, request, self.from_graphblas)
            is_settled = made.attempts[0].method != NUMPY and not made.counts_levels
            if made.engine == "fused" and is_settled and request.sources == 1:
                self._plans[request] = made
        return made

    def weighted(self, directed: bool) -> "LocalGraph":
        if not self.has_weights:
            raise ValueError(
                "this Graph has no weights; make it with weights=, as in Graph(A, weights=True), "
                "read_graph(path, weights=True) or Graph.from_edges(tails, heads, weights=lengths)"
            )
        if directed or self.weights.symmetric:
            return self
        if self._mirrored_weighted is None:
            rows = build_weighted.canonical(self.weights.A, mirror=True)
            graph = LocalGraph.of_weighted(rows, self.weights.range, True, self.names, False)
            graph.weights_name, self._mirrored_weighted = self.weights_name, graph
        return self._mirrored_weighted

    def weighted_plan(self, request: Request) -> Plan:
        return planning.weighted_plan_for(self.weights, request, self.from_graphblas)

    def prepare_weighted(self, engine: str) -> None:
        """`prepare` for searches by weight."""
        made = self.weighted_plan(Request("weighted prepare", engine=engine))
        planning.build_weighted(self.weights, made, default_threads())

    def prepare(self, request: Request, semiring: str) -> None:
        """Build what the request's plan lists, unless it has been built."""
        planning.build(self.block, self.plan(request), semiring, default_threads())

    def out_degrees(self) -> np.ndarray:
        return self.block.A.degrees()

    def has_edges(self, tails: np.ndarray, heads: np.ndarray) -> bool:
        return bool(holds(self.block.A, tails, heads).any())

    def edges_to_check(self, directed: bool) -> tuple[IndexMap, Iterable[Edges]]:
        if directed:
            return self.index_map, self.block.edges()
        return self.index_map, each_way(self.block.batches())


def comm_of(A: GraphLike) -> Communicator:
    """The communicator of any input: that of its grid, or else COMM_SELF."""
    return inside(A).comm if isinstance(A, GraphFace) else COMM_SELF


def graph_of(
    A: GraphLike, directed: bool, threads: int | None, *, many_searches: bool = False
) -> Adjacency:
    """The internal graph for any input, symmetrized unless `directed`. Collective on a grid."""
    if isinstance(A, GraphFace):
        return inside(A).searchable() if directed else inside(A).symmetrized()
    threads = threads or default_threads()
    return LocalGraph.for_one_call(A, directed, threads, many_searches=many_searches)


def each_way(batches: Iterator[EdgeArrays]) -> Iterator[EdgeArrays]:
    """Each batch of edges, followed by the same edges reversed."""
    for tails, heads in batches:
        yield tails, heads
        yield heads, tails


def block_of(rows: CSR, symmetric: bool = False, threads: int | None = None) -> Block:
    """A block that takes over sorted rows. If they are symmetric, they also serve as Aᵀ.

    Unless the caller says that they are `symmetric`, a pass over the entries finds out.
    """
    symmetric = symmetric or survey(rows, threads or default_threads()).symmetric
    return Block(rows, rows if symmetric else None)


def _own_block(pattern: Pattern, directed: bool, threads: int) -> Block:
    """A block with sorted, distinct entries. The arrays of a borrowed pattern are copied."""
    rows, ascending, symmetric = pattern.rows, pattern.ascending, pattern.symmetric
    if not ascending or not (directed or symmetric):
        rows = build.canonical(rows, mirror=not directed, threads=threads)
        block = block_of(rows, symmetric or not directed, threads)
    else:
        rows = build.compact(rows, copy=pattern.borrowed, threads=threads)
        block = Block(rows, rows if symmetric else None)
    return block.transposed() if pattern.reversed else block


def _one_off_block(pattern: Pattern, directed: bool, threads: int) -> Block:
    """A block for one search, on the pattern's own rows if they can be searched as they are.

    New rows are built only to symmetrize the matrix, or to turn CSC into the CSR that a push reads.
    """
    rows, ascending, symmetric = pattern.rows, pattern.ascending, pattern.symmetric
    if not symmetric and not directed:
        rows, ascending, symmetric = build.canonical(rows, mirror=True, threads=threads), True, True
    A, AT = rows, rows if symmetric else None
    if pattern.reversed and not symmetric:
        AT = build.compact(rows, copy=False, threads=threads)  # Kernels want one type for both.
        A = transpose(AT, threads)
    block = Block(A, AT)
    block.kept, block.ascending = False, ascending
    return block
