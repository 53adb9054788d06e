"""The grid search with the fused kernels."""

import numpy as np

from ...engines.fused import bits, pairs
from ...engines.fused.levels import LevelLog
from ...engines.fused.pull import pull
from ...engines.fused.push import push
from ...runtime import pool
from ...sparse import bitmap
from ...sparse.rows import signed_type
from ..algebra.grid_matrix import GridMatrix
from ..comm import phases
from ..comm.layout import Span
from .traversal import GridTraversal, Pairs


class FusedGridTraversal(GridTraversal):
    """`parents` and `known` span the block's heads; our own piece is a slice of each.

    `known` holds the heads that this rank knows to be visited. It masks a push, so a rank sends
    each head to its owner at most once in a search.
    """

    def __init__(
        self, A: GridMatrix, sources: np.ndarray, target: int | None, semiring: str, threads: int
    ) -> None:
        super().__init__(A, target, semiring, threads)
        own, heads, integer = self.own, self.layout.heads, signed_type(A.n)
        self.block, self.mine = A.block, own.words_in(heads)
        self.parents = pool.empty(64 * heads.words, integer)
        self.own_parents = self._parents_of(own)
        self.own_parents.view(np.uint8).fill(255)
        self.levels = LevelLog(own.extent, self.layout.index)
        self.known, self.visited = bitmap.zeros(heads.extent), bitmap.zeros(own.extent)
        self.next, self.examined = bitmap.zeros(own.extent), 0
        sources = own.among(sources).astype(self.layout.index)
        self._update(sources, sources)
        self._end_level()

    def arrays(self) -> Pairs:
        piece = slice(self.own.start - self.own.base, self.own.extent)
        return self.own_parents[piece], self.levels.written(self.parents.dtype, self.threads)[piece]

    def _own_edges(self, enough: int) -> int:
        return bits.edges_of_bitmap(self.A.degree_sums, self.frontier, enough)

    def _has(self, v: int) -> bool:
        return self.own_parents[v - self.own.base] >= 0

    def _top_down(self) -> None:
        heads, index = self.layout.heads, self.layout.index
        piece = bits.to_vertices(self.frontier, self.own_size, index, self.own.base)
        frontier = phases.expand(self.layout, piece)
        frontier -= index(self.block.offset)
        frontier = frontier.astype(self.block.by_tail.indices.dtype, copy=False)
        edges = self.frontier_edges() // self.ranks.size
        found = push(self.block, frontier, edges, self.known, self.parents, self.threads)
        self.next = found[self.mine] & ~self.foreign  # These need not travel.
        found[self.mine] &= self.foreign
        remote = pairs.from_bitmap(found, self.parents, heads.base, index)
        self._update(*phases.fold(self.layout, *remote)[:2])

    def _bitmaps(self) -> Pairs:
        return self.frontier, self.visited

    def _begin_pull(self, frontier: np.ndarray) -> None:
        self.expanded = frontier

    def _pull_piece(self, piece: Span, completed: np.ndarray) -> None:
        words = piece.words_in(self.layout.heads)
        self.found = pool.empty(piece.words, np.int64)
        vectors = self.expanded, completed, self.found, self._parents_of(piece)
        self.examined += pull(self.block, self.semiring, *vectors, words.start, self.threads)
        self.known[words] |= self.found
        if piece is self.own:
            self.next = self.found

    def _found_pairs(self, piece: Span) -> Pairs:
        return pairs.from_bitmap(self.found, self._parents_of(piece), piece.base, self.layout.index)

    def _update(self, children: np.ndarray, parents: np.ndarray) -> None:
        pairs.merge(children, parents, self.own.base, self.visited, self.next, self.own_parents)

    def _advance(self) -> tuple[int, int]:
        self.frontier, examined, self.examined = self.next, self.examined, 0
        self.own_size = self.levels.add_bitmap(self.next)
        self.visited |= self.next
        self.known[self.mine] |= self.next
        return self.own_size, examined

    def _parents_of(self, piece: Span) -> np.ndarray:
        words = piece.words_in(self.layout.heads)
        return self.parents[64 * words.start : 64 * words.stop]
