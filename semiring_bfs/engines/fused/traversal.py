"""A search of a whole graph with the fused kernels."""

from functools import cache

import numpy as np

from ...runtime import pool
from ...sparse import bitmap
from ...sparse.rows import Rows, signed_type
from ..block import Block
from ..traversal import Run
from . import bits, pairs, run
from .pull import pull
from .push import push

# A compiled run comes back this often, which lets Ctrl-C through.
LONGEST_RUN = 4096


def light_edges(n: int) -> int:
    """Up to this many edges, a push costs less than the threads and bitmaps of a large one."""
    return max(n // 32, 1 << 15)


class FusedTraversal:
    """The frontier is a list of vertices, a bitmap or both, as the last product left it."""

    def __init__(
        self, block: Block, sources: np.ndarray, target: int | None, semiring: str, threads: int
    ) -> None:
        self.block, self.semiring, self.threads = block, semiring, threads
        self.target = -1 if target is None else target
        self.n, self.rows, self.level, self.size = block.heads, block.by_tail, 0, len(sources)
        self.parents, self.levels = bits.unreached(self.n, signed_type(self.n), threads, 2)
        self.visited = bitmap.zeros(self.n)
        self.parents[sources] = sources
        self._list: np.ndarray | None = sources.astype(self.rows.indices.dtype)
        self._bitmap: np.ndarray | None = None
        self._edges: int | None = run.visit(self.rows, self._list, self.visited, self.levels, 0)

    def frontier_edges(self) -> int:
        if self._edges is None:
            self._edges = bits.count_edges(self.rows.indptr, self._as_bitmap(), self.threads)
        return self._edges

    def at_target(self) -> bool:
        return self.target >= 0 and self.levels[self.target] >= 0

    def offers_pull(self) -> bool:
        return self.block.offers_pull()

    def push(self, most_levels: int, most_edges: int) -> Run:
        edges, light = self.frontier_edges(), light_edges(self.n)
        if edges <= light:
            return self._push_lightly(most_levels, min(max(most_edges, edges), light))
        step, frontier = Run([self.size], [edges]), self._as_list()
        frontier.sort()
        self._advance(push(self.block, frontier, edges, self.visited, self.parents, self.threads))
        return step

    def pull(self) -> Run:
        size, found = self.size, pool.empty(len(self.visited), np.int64)
        vectors = self._as_bitmap(), self.visited, found, self.parents
        examined = pull(self.block, self.semiring, *vectors, 0, self.threads)
        self._advance(found)
        return Run([size], [examined])

    def arrays(self) -> tuple[np.ndarray, np.ndarray]:
        """The parents and the levels."""
        return self.parents[: self.n], self.levels[: self.n]

    def _push_lightly(self, most_levels: int, most_edges: int) -> Run:
        room = min(light_edges(self.n), self.block.nnz) + run.GROUP
        work = pool.empty(3 * room, self.rows.indices.dtype).reshape(3, room)
        log = np.empty((2, min(most_levels, LONGEST_RUN)), np.int64)
        state = self.visited, self.parents, self.levels, self.level
        done, self.size, self._edges = run.push_levels(
            self.rows, self._as_list(), self._edges, *state, self.target, most_edges, work, log
        )
        self.level += done
        self._list, self._bitmap = work[0, : self.size], None
        return Run(*log[:, :done].tolist())

    def _advance(self, found: np.ndarray) -> None:
        self.level += 1
        self.size = bits.assign(found, self.visited, self.levels, self.level, self.threads)
        self._list, self._bitmap, self._edges = None, found, None

    def _as_list(self) -> np.ndarray:
        if self._list is None:
            self._list = bits.to_vertices(self._as_bitmap(), self.size, self.rows.indices.dtype)
        return self._list

    def _as_bitmap(self) -> np.ndarray:
        if self._bitmap is None:
            self._bitmap = bits.from_vertices(self._as_list(), self.n)
        return self._bitmap


@cache
def load_kernels(offset_type: np.dtype, index_type: np.dtype) -> None:
    """Compile every kernel of a search, or load it from disk, by searching a single vertex."""
    rows = Rows.csr(np.zeros(2, offset_type), np.zeros(0, index_type), 1)
    search = FusedTraversal(Block(rows, rows), np.zeros(1, np.int64), None, "min", 1)
    search.pull()
    search.push(1, 0)
    none = pairs.from_bitmap(
        push(search.block, search._as_list(), 0, search.visited, search.parents, 1),
        search.parents,
        0,
        index_type,
    )
    pairs.merge(*none, 0, search.visited, search.visited, search.parents)
