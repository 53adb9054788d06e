"""A graph prepared for many searches."""

from typing import Any

import numpy as np

from . import arguments, choices, display, engines
from .engines.block import Block, OneOffBlock
from .inputs import Pattern, pattern_of
from .labels import Names
from .runtime import memory
from .runtime.forks import cached
from .runtime.threads import default_threads
from .sparse import build
from .sparse.inspect import survey
from .sparse.rows import Rows


class Graph:
    """A private, sorted copy of a graph, which keeps what its searches build.

    Parameters
    ----------
    A
        Anything that `bfs` takes on one machine. Later changes to it do not affect the Graph.
    directed : bool
        False makes every edge go both ways.

    Attributes
    ----------
    directed : bool
        False if the graph was declared undirected, here or by its input.
    notes : tuple of str
        For a graph from `read_graph`: how the file was read, then any doubts about it.
    """

    directed: bool
    notes: tuple[str, ...]
    _block: Block
    _names: Names

    def __init__(self, A: Any, directed: bool = True) -> None:
        directed = arguments.flag("directed", directed)
        if isinstance(A, Graph):
            block = A._block if directed else A._both_ways
            self._become(block, A._names, directed and A.directed, A.notes)
        else:
            pattern = pattern_of(A, default_threads())
            directed = directed and not pattern.undirected
            self._become(_own_block(pattern, directed), pattern.names, directed)

    @classmethod
    def _of(
        cls, block: Block, names: Names, directed: bool, notes: tuple[str, ...] = ()
    ) -> "Graph":
        return cls.__new__(cls)._become(block, names, directed, notes)

    def _become(
        self, block: Block, names: Names, directed: bool, notes: tuple[str, ...] = ()
    ) -> "Graph":
        self._block, self._names, self.directed, self.notes = block, names, directed, notes
        return self

    @property
    def n(self) -> int:
        """The number of vertices."""
        return self._names.n

    @property
    def nnz(self) -> int:
        """The stored entries: one per directed edge or self-loop, two per undirected edge."""
        return self._block.nnz

    @property
    def labels(self) -> np.ndarray | None:
        """The name of the vertex at each position, or None for a matrix."""
        return self._names.labels

    def index(self, label: Any) -> int:
        """The position of a vertex in `parents`, `levels` and `labels`."""
        return self._names.index(label)

    @cached
    def T(self) -> "Graph":
        """The graph with every edge reversed. It shares the arrays built so far."""
        return Graph._of(self._block.transposed(), self._names, self.directed, self.notes)

    @property
    def nbytes(self) -> int:
        """The bytes in the arrays built so far."""
        blocks = {self._block, vars(self).get("_both_ways", self._block)}
        return sum(block.nbytes for block in blocks) + self._names.nbytes

    def prepare(self, semiring: str = "min", engine: str = "auto") -> "Graph":
        """Build now what a first such search would build, and return the graph."""
        arguments.choice("semiring", semiring, choices.SEMIRINGS)
        arguments.choice("engine", engine, choices.ENGINES)
        engines.prepare(self._block, semiring, engine, default_threads())
        return self

    @cached
    def _both_ways(self) -> Block:
        if self._block.symmetric:
            return self._block
        rows = build.canonical(self._block.by_tail, mirror=True)
        return Block(rows, rows)

    @cached
    def _edges(self) -> int:
        """The number of edges, an undirected one counted once."""
        return self.nnz if self.directed else (self.nnz + self._loops) // 2

    @cached
    def _loops(self) -> int:
        return sum(int((tails == heads).sum()) for tails, heads in self._block.by_tail.batches())

    def _out_degrees(self) -> np.ndarray:
        return self._block.by_tail.degrees()

    def _in_degrees(self) -> np.ndarray:
        return self._block.by_head.degrees()

    def _size(self) -> str:
        vertices, edges = display.counted(self.n, "vertex", "vertices"), self._edges
        return (
            f"{vertices}, {display.counted(edges, 'edge')}, {'' if self.directed else 'un'}directed"
        )

    def __repr__(self) -> str:
        return f"<Graph: {self._size()}>"

    def _repr_html_(self) -> str:
        facts = {"memory": memory.format_bytes(self.nbytes)}
        if self.labels is not None:
            facts["labels"] = display.abridged(self.labels, 5)
        notes = [["notes"], *([note] for note in self.notes)] if self.notes else []
        return display.html_card(f"Graph: {self._size()}", facts, notes)


def block_for(A: Any, directed: bool, threads: int, *, reused: bool = False) -> tuple[Block, Names]:
    """The block that a search of `A` runs on, and the vertices' names.

    Unless it is `reused` for several searches, it borrows the caller's arrays where it can.
    """
    if isinstance(A, Graph):
        return A._block if directed else A._both_ways, A._names
    pattern = pattern_of(A, threads)
    if reused:
        return _own_block(pattern._replace(borrowed=False), directed), pattern.names
    rows, ascending, symmetric = pattern.rows, pattern.ascending, pattern.undirected
    if not symmetric and (pattern.reversed or not directed):
        ascending, symmetric = survey(rows, threads)
    if not symmetric and not directed:
        rows, ascending, symmetric = build.canonical(rows, mirror=True), True, True
    by_tail, by_head = rows, rows if symmetric else None
    if pattern.reversed and not symmetric:
        by_tail, by_head = build.transpose(rows, threads), rows
    return OneOffBlock(by_tail, by_head, ascending=ascending, threads=threads), pattern.names


def block_of(rows: Rows, symmetric: bool = False) -> Block:
    """A block of our own sorted rows, stored once if they are, or turn out to be, symmetric."""
    return Block(rows, rows if symmetric or survey(rows, default_threads())[1] else None)


def _own_block(pattern: Pattern, directed: bool) -> Block:
    rows = pattern.rows
    ascending, symmetric = (True, True) if pattern.undirected else survey(rows, default_threads())
    if not ascending or not (directed or symmetric):
        block = block_of(build.canonical(rows, mirror=not directed), symmetric or not directed)
    else:
        rows = build.compact(rows, copy=pattern.borrowed)
        block = Block(rows, rows if symmetric else None)
    return block.transposed() if pattern.reversed else block
