"""What a graph on one machine and a graph on a grid have in common.

Each process holds one block of the adjacency matrix, and an index map that ties the block's rows
and columns to the vertices. On one machine the block is the whole matrix and the communicator has
one member, so code written against `Adjacency` serves both cases.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from typing import Generic, TypeVar

import numpy as np

from ..display.text import counted
from ..plan import Plan, Request
from ..runtime.communicator import Communicator
from ..runtime.forks import cached
from ..sparse.block import Block
from ..sparse.csr import CSR
from ..sparse.inspect import sample_entries
from ..sparse.weights import Weights
from .face import Face
from .index_map import IndexMap
from .names import Names

#: The tails of some edges, and their heads.
EdgeArrays = tuple[np.ndarray, np.ndarray]
#: Edges as two such arrays, or as CSR with a row of heads for each tail.
Edges = EdgeArrays | CSR
# The number of entries that `seems_one_way` samples, over all processes.
_SAMPLED = 512


class Adjacency(ABC):
    """A graph, of whose matrix this process holds one block. `nnz` counts all the blocks."""

    block: Block
    index_map: IndexMap
    names: Names
    nnz: int
    #: False if the graph was declared undirected.
    directed: bool
    notes: tuple[str, ...] = ()
    #: The weights of this process's block. Only a graph that `weighted` has returned is sure to
    #: have them. `weights_name` is the attribute or column that they came from, if they had a name.
    weights: Weights
    weights_name: object = None
    #: Whether the graph's file has weights that were not asked for.
    left_out_weights = False

    @property
    def n(self) -> int:
        return self.names.n

    @property
    def has_weights(self) -> bool:
        return "weights" in vars(self)

    @property
    def comm(self) -> Communicator:
        return self.index_map.comm

    @property
    @abstractmethod
    def nbytes(self) -> int:
        """The bytes in the arrays that this process has built so far."""

    @abstractmethod
    def symmetrized(self) -> "Adjacency":
        """The graph A ∨ Aᵀ, which is built once and kept. Collective."""

    @abstractmethod
    def backwards(self) -> "Adjacency":
        """The graph Aᵀ, ready to be searched. It is built once and kept. Collective."""

    @abstractmethod
    def plan(self, request: Request) -> Plan:
        """The plan for a request that is about to be answered. Not collective."""

    @abstractmethod
    def weighted(self, directed: bool) -> "Adjacency":
        """The graph with checked `weights`; unless `directed`, that of min(A, Aᵀ). Collective."""

    @abstractmethod
    def weighted_plan(self, request: Request) -> Plan:
        """`plan` for a question about the weights."""

    @property
    def has_unequal_weights(self) -> bool:
        """Whether a search by weight is more than a breadth-first search."""
        return self.has_weights and not self.weights.range.are_equal

    @abstractmethod
    def out_degrees(self) -> np.ndarray:
        """The out-degrees of the vertices that this process owns, by local index."""

    @abstractmethod
    def has_edges(self, tails: np.ndarray, heads: np.ndarray) -> bool:
        """Whether the graph has any of the few edges that the processes name. Collective."""

    @abstractmethod
    def edges_to_check(self, directed: bool) -> tuple[IndexMap, Iterable[Edges]]:
        """The edges that a search follows, in batches, for validating its tree. Collective.

        The edges are given as rows and columns of a block, which the returned index map translates.
        """

    def searchable(self) -> "Adjacency":
        """The graph in a form that can be searched, which is normally the graph itself.

        On a grid, a transposed view builds a copy of the matrix here. Collective.
        """
        return self

    def has_symmetric_weights(self) -> bool:
        """Whether each edge is known to have a reverse of the same weight. Collective."""
        return self.weights.symmetric

    def balance(self) -> dict[str, float]:
        """How evenly the processes are loaded, for the command `info`. Collective."""
        return {}

    def in_degrees(self) -> np.ndarray:
        """The in-degrees of the vertices that this process owns, by local index. Collective."""
        return self.index_map.sum_of_columns(self.block.in_degrees())

    @cached
    def loops(self) -> int:
        """The number of self-loops. Collective on first use."""
        edges = map(self.as_vertices, self.block.batches())
        return int(self.comm.sum(sum(int((tails == heads).sum()) for tails, heads in edges)))

    @property
    def edges(self) -> int:
        """The number of edges, an undirected one counted once. Collective, as `loops` is."""
        return self.nnz if self.directed else (self.nnz + self.loops) // 2

    def isolated(self) -> int:
        """The number of vertices without any edge. Collective."""
        alone = (self.out_degrees() == 0) & (self.in_degrees() == 0)
        return int(self.comm.sum(np.count_nonzero(alone)))

    def seems_one_way(self) -> bool:
        """Whether no edge in a sample has its reverse, self-loops aside. Collective."""
        sample = sample_entries(self.block.A, -(-_SAMPLED // self.comm.size))
        tails, heads = self.as_vertices(sample)
        tails, heads = tails[tails != heads], heads[tails != heads]
        return self.comm.any(len(tails)) and not self.has_edges(heads, tails)

    def as_vertices(self, edges: EdgeArrays) -> EdgeArrays:
        """Translate edges from the block's rows and columns to global vertex indices."""
        tails, heads = edges
        base = self.index_map.first_row
        return tails + np.int64(base) if base else tails, self.index_map.columns_to_global(heads)

    def size_in_words(self) -> str:
        """A text such as "3 vertices, 2 edges, directed". Collective, as `edges` is."""
        vertices, edges = counted(self.n, "vertex", "vertices"), counted(self.edges, "edge")
        kind = ("directed" if self.directed else "undirected") + ", weighted" * self.has_weights
        return f"{vertices}, {edges}, {kind}"


A = TypeVar("A", bound=Adjacency, covariant=True)


class GraphFace(Face[A], Generic[A]):
    """The public members that `Graph` and `DistMatrix` share."""

    @property
    def n(self) -> int:
        """The number of vertices."""
        return self._inner.n

    @property
    def nnz(self) -> int:
        """The stored entries: one per directed edge or self-loop, two per undirected edge."""
        return self._inner.nnz

    @cached
    def directed(self) -> bool:
        """False if the graph was declared undirected, by the caller or by its input."""
        return self._inner.directed

    @cached
    def notes(self) -> tuple[str, ...]:
        """For a graph from a file: how the file was read, then any doubts about it."""
        return self._inner.notes

    @property
    def nbytes(self) -> int:
        """The bytes in the arrays that this process has built so far."""
        return self._inner.nbytes
