"""The fused engine's `Traversal` on one machine, which calls a kernel for each product.

    next⟨¬visited⟩ = Aᵀ ⊕.⊗ frontier
    parents⟨next⟩  = next

Each kernel does both statements. A pull reads the frontier as a bitmap, and a push reads it as a
list. A sparse frontier is pushed on one thread, by a kernel that can run many levels in one call.
"""

import sys
from functools import cache

import numpy as np

from ...runtime import pool
from ...sparse.block import Block
from ...sparse.csr import CSR, signed_type
from ..traversal import Run, Traversal
from . import bits
from .levels import LevelLog
from .pull import pull
from .push import push
from .sparse_push import push_levels

# A compiled run of pushes returns to Python after this many levels, which lets Ctrl-C through.
LONGEST_RUN = 4096


def sparse_edges(n: int) -> int:
    """The most edges that a sparse frontier has, in a graph of n vertices.

    Up to this limit, a sparse push costs less than the threads and bitmaps of the parallel push.
    """
    return max(n // 64, 1 << 15)


class FusedTraversal(Traversal):
    """A search in progress. `Traversal` describes the methods that the level loop calls.

    `levels` also holds the frontier. `_edges` is the frontier's mf, once it has been counted.
    """

    def __init__(
        self, block: Block, sources: np.ndarray, target: int, semiring: str, threads: int
    ) -> None:
        self.block, self.target, self.semiring, self.threads = block, target, semiring, threads
        self.n, self.rows, self.size = block.ncols, block.A, len(sources)
        self.parents = bits.unreached(self.n, signed_type(self.n), threads)
        self.parents[sources] = sources
        self.levels = LevelLog(self.n, self.rows.indices.dtype)
        self.levels.queue[: self.size] = sources
        self.levels.add_queued([self.size])
        self._edges: int | None = None
        self.visited = bits.from_vertices(self.levels.as_list(), self.n)

    def frontier_edges(self, enough: int = sys.maxsize) -> int:
        if self._edges is not None:
            return self._edges
        edges = self.levels.frontier_edges(self.rows.indptr, enough, self.threads)
        # A count above `enough` may have stopped early, so it is not kept.
        self._edges = edges if edges <= enough else None
        return edges

    def at_target(self) -> bool:
        return self.target >= 0 and self.parents[self.target] >= 0

    def push(self, most_levels: int, most_edges: int) -> Run:
        frontier, edges = self.levels.as_list(), self.frontier_edges()
        if edges <= (sparse_limit := sparse_edges(self.n)):
            if edges > most_edges:  # The switch chose a push for this level, but for no more.
                return self._push_sparse(frontier, 1, edges)
            return self._push_sparse(frontier, most_levels, min(most_edges, sparse_limit))
        if self.levels.bitmap is None:  # A list that came from a bitmap is in order already.
            frontier.sort()
        self._advance(push(self.block, frontier, edges, self.visited, self.parents, self.threads))
        return Run([len(frontier)], [edges])

    def pull(self) -> Run:
        size, found = self.size, pool.empty(len(self.visited), np.int64)
        vectors = self.levels.as_bitmap(), self.visited, found, self.parents
        examined = pull(self.block, self.semiring, *vectors, 0, self.threads)
        self._advance(found)
        return Run([size], [examined])

    def arrays(self) -> tuple[np.ndarray, np.ndarray]:
        return self.parents[: self.n], self.levels.written(self.parents.dtype, self.threads)

    def _push_sparse(self, frontier: np.ndarray, most_levels: int, most_edges: int) -> Run:
        """Push up to `most_levels` levels in one call, while mf stays within `most_edges`."""
        room = min(sparse_edges(self.n), self.block.nnz) + 1
        work = pool.empty(2 * room, frontier.dtype).reshape(2, room)
        log = np.empty((2, min(most_levels, LONGEST_RUN)), np.int64)
        queue, state = self.levels.queue[self.levels.queued :], (self.visited, self.parents)
        done = push_levels(self.rows, frontier, *state, self.target, most_edges, queue, work, log)
        edges, sizes = log[:, :done].tolist()
        self.levels.add_queued(sizes)
        self.size, self._edges = sizes.pop(), None
        return Run([len(frontier), *sizes], edges)

    def _advance(self, found: np.ndarray) -> None:
        """Record the bitmap `found` as the next level, and make it the frontier."""
        self.size, self._edges = self.levels.add_bitmap(found), None


@cache
def load_kernels(offset_type: np.dtype, index_type: np.dtype) -> None:
    """Compile every kernel of a search, or load it from disk, by searching a single vertex."""
    rows = CSR.of(np.zeros(2, offset_type), np.zeros(0, index_type), 1)
    search = FusedTraversal(Block(rows, rows), np.zeros(1, np.int64), -1, "min", 1)
    visited, parents = search.visited, search.parents
    push(search.block, search.levels.as_list(), 0, visited, parents, 1)
    search.push(1, 0), search.pull(), search.frontier_edges()
    search.levels.as_list(), search.arrays()
