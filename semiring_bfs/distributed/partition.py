"""Which rank holds what (the paper's section 4.1).

The vertices are cut into p contiguous pieces, and rank k owns piece k of every vector. Rank (i, j)
holds the edges whose heads are in pieces i·pc … i·pc + pc − 1 and whose tails are in pieces
j·pr … j·pr + pr − 1.
"""

from typing import NamedTuple

import numpy as np

from ..sparse.rows import index_type
from .grid import Grid

# So many sampled ends place a cut to within about 1% of a piece.
_SAMPLES_PER_PIECE, _MOST_SAMPLES = 1 << 14, 1 << 22
# The weight of vertices against edges, so that a stretch of isolated vertices is shared out too.
_VERTEX_SHARE = 0.04


class Span(NamedTuple):
    """The vertices start … stop − 1.

    Blocks and bitmaps number them from `base`, a multiple of 64, so that the words of a piece's
    bitmap line up with those of its row's and its column's.
    """

    start: int
    stop: int

    @property
    def size(self) -> int:
        return self.stop - self.start

    @property
    def base(self) -> int:
        return self.start & ~63

    @property
    def extent(self) -> int:
        return self.stop - self.base

    @property
    def words(self) -> int:
        return (self.extent + 63) >> 6

    def among(self, vertices: np.ndarray) -> np.ndarray:
        """Those of the vertices that are ours."""
        return vertices[(self.start <= vertices) & (vertices < self.stop)]

    def words_in(self, outer: "Span") -> slice:
        """Where our bitmap lies in that of a span that contains us."""
        first = (self.base - outer.base) >> 6
        return slice(first, first + self.words)


class Partition:
    """The cuts, and this rank's `own` piece and its block's `heads` and `tails`."""

    def __init__(self, grid: Grid, cuts: np.ndarray) -> None:
        self.grid, self.cuts, self.n = grid, cuts, int(cuts[-1])
        (pr, pc), (i, j) = grid.shape, grid.coords
        self.index = index_type(self.n)
        self.row = [self._span(i * pc + k, 1) for k in range(pc)]
        self.column = [self._span(j * pr + k, 1) for k in range(pr)]
        self.own, self.heads, self.tails = (
            self.row[j],
            self._span(i * pc, pc),
            self._span(j * pr, pr),
        )

    @classmethod
    def even(cls, grid: Grid, n: int) -> "Partition":
        """Pieces with equal numbers of vertices."""
        return cls(grid, np.array([n * k // grid.size for k in range(grid.size + 1)], np.int64))

    @classmethod
    def by_edges(cls, grid: Grid, n: int, tails: np.ndarray, heads: np.ndarray) -> "Partition":
        """Pieces with about equal numbers of edges, by a sample of all ranks'. Collective."""
        world, (pr, pc) = grid._world, grid.shape
        total = int(world.sum(len(tails)))
        if not total or grid.size == 1:
            return cls.even(grid, n)
        count = min(len(tails), -(-sample_size(grid) * len(tails) // total))
        random = np.random.default_rng(grid.rank)
        chosen = random.integers(0, len(tails), count) if count < len(tails) else slice(None)
        # There are pr − 1 cuts between the heads' ranges and pc − 1 between the tails'.
        from_head = random.random(count) < (pr - 1) / (pr + pc - 2)
        ends = np.where(from_head, heads[chosen].astype(np.int64), tails[chosen].astype(np.int64))
        ends, _ = world.allgatherv(ends)
        spread = np.linspace(0, n, int(len(ends) * _VERTEX_SHARE), endpoint=False, dtype=np.int64)
        ends = np.sort(np.concatenate([ends, spread]))
        inner = ends[np.arange(1, grid.size) * len(ends) // grid.size]
        return cls(grid, np.concatenate([[0], inner, [n]]))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Partition) and np.array_equal(self.cuts, other.cuts)

    def owners(self, vertices: np.ndarray) -> np.ndarray:
        """The rank that owns each vertex."""
        return self._group(vertices, 1)

    def holders(self, tails: np.ndarray, heads: np.ndarray) -> np.ndarray:
        """The rank that holds each edge."""
        pr, pc = self.grid.shape
        return self._group(heads, pc) * pc + self._group(tails, pr)

    def _span(self, first: int, pieces: int) -> Span:
        return Span(int(self.cuts[first]), int(self.cuts[first + pieces]))

    def _group(self, vertices: np.ndarray, pieces: int) -> np.ndarray:
        inner = self.cuts[pieces:-1:pieces]
        if len(inner) > 16:
            return inner.searchsorted(vertices, "right")
        group = np.zeros(len(vertices), np.int32)
        for cut in inner.tolist():  # Faster than a binary search, whose branches go either way.
            group += vertices >= cut
        return group


def sample_size(grid: Grid) -> int:
    """How many edges, over all ranks, decide the cuts."""
    return min(_SAMPLES_PER_PIECE * grid.size, _MOST_SAMPLES)
