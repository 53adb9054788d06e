"""The search on the grid in the fused engine, whose compiled kernels work on bitmaps and lists."""

from itertools import chain

import numpy as np

from ...engines.fused import bits
from ...engines.fused.levels import LevelLog
from ...engines.fused.pull import operands, pull
from ...engines.fused.push import push_range
from ...engines.traversal import Run
from ...runtime import pool
from ...runtime.threads import over_ranges, worthwhile
from ...sparse import bitmap
from ...sparse.block import Block
from ...sparse.csr import signed_type
from ..comm import phases
from ..comm.overlap import Part, in_groups
from ..graph.grid_graph import GridGraph
from . import packed, sparse_frontier
from .traversal import GridTraversal, Pairs
from .updates import Updates, message_spans

# Every call of a push visits all the frontier's rows. Two calls start at the rows' two ends, and
# pay if a row has _TWO_CALLS edges. Any further call searches each row, which takes as long as 250
# edges do; so there is one for every _ANOTHER_CALL edges of the mean row.
_TWO_CALLS, _ANOTHER_CALL = 16, 2048


class FusedGridTraversal(GridTraversal):
    """A `GridTraversal` that keeps its state in arrays over the block's columns.

    `known` is the bitmap of the columns that this rank knows to be visited. It masks a push, so a
    rank sends each column to its owner on at most one level. `candidates` has room for a parent of
    each column. `visited` and `parents` are views of this rank's own span of those two. `levels`
    also holds its piece of the frontier. `found` is the bitmap of its piece of the next level,
    until that is recorded.
    """

    def __init__(
        self, G: GridGraph, sources: np.ndarray, target: int, semiring: str, threads: int
    ) -> None:
        super().__init__(G, target, semiring, threads)
        index_map, self.block, self.examined = self.index_map, G.block, 0
        self.candidates = pool.empty(64 * bitmap.words(index_map.ncols), signed_type(G.n))
        self.known = bitmap.zeros(index_map.ncols)
        self.visited = self.known[self.own.words]
        self.parents = self.candidates[self.own.start :][: 64 * len(self.visited)]
        self.parents.view(np.uint8).fill(255)  # Every parent starts as −1.
        self.levels = LevelLog(self.own.size, index_map.index)
        local = index_map.to_local(sources)
        sources, local = sources[local >= 0], local[local >= 0]
        self.parents[local] = sources
        self.levels.queue[: len(local)] = local
        self.levels.add_queued([len(local)])
        self.found: np.ndarray | None = None
        bits.add_all(self.visited, self.levels.as_list())
        self._end_level()

    def push(self, most_levels: int, most_edges: int) -> Run:
        """Push one level with bitmaps or, if the frontier is sparse, a run of levels with lists."""
        if self.frontier_edges() > sparse_frontier.most_edges(self.index_map):
            return super().push(most_levels, most_edges)
        vectors = self.known, self.candidates, self.levels.queue[self.levels.queued :]
        log = sparse_frontier.push_levels(
            self.G, self.levels.as_list(), *vectors, self.target, most_levels, most_edges
        )
        self.levels.add_queued(log.own_sizes)
        self.level += len(log.own_sizes)
        self.last_size, self.early = log.sizes[-2], None
        self.size, self.edges, self.arrived = log.sizes.pop(), None, log.arrived
        self.readings += list(log.readings)
        return Run(log.sizes, log.edges)

    def _tree(self) -> Pairs:
        return self.parents, self.levels.written(self.parents.dtype, self.threads)

    def _own_edges(self, enough: int) -> int:
        return self.levels.frontier_edges(self.G.degree_sums, enough, self.threads)

    def _has(self, local_index: int) -> bool:
        return bool(self.visited[local_index >> 6] >> (local_index & 63) & 1)

    def _top_down(self) -> None:
        index_map, frontier, before = self.index_map, self._expanded_list(), self.visited.copy()
        found, edges = pool.empty(len(self.known), np.int64), self.frontier_edges()
        fold, ours = Updates(index_map, "fold"), found[self.own.words]
        # In one grid column, the product is the next frontier. It is large if the edges are many.
        is_next = len(index_map.pieces) == 1 and 8 * edges > index_map.n
        settled = self._expand_early(ours) if is_next else None
        edges //= self.ranks.size
        mean_row = edges // max(len(frontier), 1)
        for group in in_groups(index_map, 1 + (mean_row >= _TWO_CALLS) + mean_row // _ANOTHER_CALL):
            words = range(group[0].span.words.start, group[-1].span.words.stop)
            share, vectors = (
                edges * len(words) // max(len(found), 1),
                (self.known, found, self.candidates),
            )
            push_range(self.block, frontier, share, *vectors, words, self.threads)
            for part in group:
                if part.owner != index_map.j:
                    fold.send(part, found[part.span.words], self.candidates[part.span.start :])
                elif settled:
                    settled(part.number)
            fold.mailbox.poll()
        fold.merge(self.parents, before, ours)
        self._end_pull(ours)

    def _expanded_list(self) -> np.ndarray:
        """The frontier as ascending rows of the block, sent in its shorter form. Collective."""
        index = self.block.A.indices.dtype
        if self.early or 32 * self.size > self.index_map.n:
            rows = self._expanded_bitmap()
            return bits.to_vertices(rows, bitmap.count(rows), index)
        return phases.expand(self.index_map, self.levels.as_list())[0].astype(index, copy=False)

    def _frontier(self) -> np.ndarray:
        return self.levels.as_bitmap()

    def _visited(self) -> np.ndarray:
        return self.visited

    def _begin_pull(self, frontier: np.ndarray) -> None:
        self.expanded = frontier

    def _pull_part(self, part: Part, completed: np.ndarray) -> None:
        found, first = pool.empty(len(completed), np.int64), part.span.words.start
        if part.owner == self.index_map.j:
            vectors = self.expanded, completed, found, self.candidates[part.span.start :]
            self.examined += pull(self.block, self.semiring, *vectors, first, self.threads)
            return
        threads = worthwhile(self.threads, part.span.size)
        spans = message_spans(len(completed), threads)
        blanks = [self.updates.blank(len(found[at]), 64 * len(found[at])) for at in spans]

        def pull_span(k: int) -> tuple[int, int]:
            vectors = self.expanded, completed[spans[k]], found[spans[k]], blanks[k][1]
            return pull_packed(self.block, self.semiring, *vectors, first + spans[k].start)

        shares = over_ranges(lambda a, b: [*map(pull_span, range(a, b))], len(spans), threads)
        self.known[part.span.words] |= completed
        for at, (message, _), (examined, size) in zip(spans, blanks, chain(*shares), strict=True):
            self.examined += examined
            if size:
                self.updates.post(part.owner, part.words.start + at.start, found[at], size, message)

    def _end_pull(self, found: np.ndarray) -> None:
        self.visited |= found
        self.found = found

    def _advance(self) -> tuple[int, int]:
        examined, self.examined = self.examined, 0
        if self.found is not None:  # The sources came as a list, and are already recorded.
            self.levels.add_bitmap(self.found)
        return self.levels.frontier_size, examined


def pull_packed(
    block: Block,
    semiring: str,
    frontier: np.ndarray,
    completed: np.ndarray,
    found: np.ndarray,
    parents: np.ndarray,
    first: int,
) -> tuple[int, int]:
    """`pull` on one thread, which packs the `parents`. Returns (edges examined, heads found)."""
    vectors = frontier, completed, found, parents
    return packed.pull(*operands(block, semiring, 1), *vectors, first, np.zeros(1, np.int64))
