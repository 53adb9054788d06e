"""Which rank holds what (the paper's section 4.1).

The vertices are cut into p contiguous pieces, and rank k owns piece k of every vector. Rank (i, j)
holds the edges whose heads are in pieces i·pc … i·pc + pc − 1 and whose tails are in pieces
j·pr … j·pr + pr − 1.
"""

from typing import NamedTuple

import numpy as np

from ...model.ownership import Ownership
from ...sparse.rows import index_type
from .ranks import Ranks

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


class Layout(Ownership):
    """The cuts, and this rank's `own` piece and its block's `heads` and `tails`."""

    def __init__(self, ranks: Ranks, cuts: np.ndarray) -> None:
        super().__init__(int(cuts[-1]))
        self.ranks = self.team = ranks
        self.cuts = cuts
        (pr, pc), (i, j) = ranks.shape, ranks.coords
        self.index = index_type(self.n)
        self.row = [self._span(i * pc + k, 1) for k in range(pc)]
        self.column = [self._span(j * pr + k, 1) for k in range(pr)]
        self.own, self.heads, self.tails = (
            self.row[j],
            self._span(i * pc, pc),
            self._span(j * pr, pr),
        )

        self.own_size, self.tail_base = self.own.size, self.tails.base

    @classmethod
    def even(cls, ranks: Ranks, n: int) -> "Layout":
        """Pieces with equal numbers of vertices."""
        return cls(ranks, np.array([n * k // ranks.size for k in range(ranks.size + 1)], np.int64))

    @classmethod
    def by_edges(cls, ranks: Ranks, n: int, tails: np.ndarray, heads: np.ndarray) -> "Layout":
        """Pieces with about equal numbers of edges, by a sample of all ranks'. Collective."""
        world, (pr, pc) = ranks.world, ranks.shape
        total = int(world.sum(len(tails)))
        if not total or ranks.size == 1:
            return cls.even(ranks, n)
        count = min(len(tails), -(-sample_size(ranks) * len(tails) // total))
        random = np.random.default_rng(ranks.rank)
        chosen = random.integers(0, len(tails), count) if count < len(tails) else slice(None)
        # There are pr − 1 cuts between the heads' ranges and pc − 1 between the tails'.
        from_head = random.random(count) < (pr - 1) / (pr + pc - 2)
        ends = np.where(from_head, heads[chosen].astype(np.int64), tails[chosen].astype(np.int64))
        ends, _ = world.allgatherv(ends)
        spread = np.linspace(0, n, int(len(ends) * _VERTEX_SHARE), endpoint=False, dtype=np.int64)
        ends = np.sort(np.concatenate([ends, spread]))
        inner = ends[np.arange(1, ranks.size) * len(ends) // ranks.size]
        return cls(ranks, np.concatenate([[0], inner, [n]]))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Layout) and np.array_equal(self.cuts, other.cuts)

    def vertices(self, places: np.ndarray) -> np.ndarray:
        return places.astype(np.int64) + self.own.start

    def places(self, vertices: np.ndarray) -> np.ndarray:
        places = vertices.astype(np.int64) - self.own.start
        return np.where((places >= 0) & (places < self.own.size), places, -1)

    def head_vertices(self, heads: np.ndarray) -> np.ndarray:
        return heads.astype(np.int64) + self.heads.base

    def fetch(self, piece: np.ndarray, vertices: np.ndarray) -> np.ndarray:
        owners = self.owners(vertices)
        return self.ranks.world.ask(owners, vertices, lambda asked: piece[self.places(asked)])

    def to_owners(self, vertices: np.ndarray) -> np.ndarray:
        return self.places(self.ranks.world.route(self.owners(vertices), vertices)[0])

    def at_tails(self, piece: np.ndarray) -> np.ndarray:
        joined = self.ranks.column.allgatherv(self.transposed(piece))[0]
        return np.pad(joined, (self.tails.start - self.tails.base, 0))

    def at_heads(self, piece: np.ndarray) -> np.ndarray:
        return np.pad(self.ranks.row.allgatherv(piece)[0], (self.heads.start - self.heads.base, 0))

    def summed_over_heads(self, items: np.ndarray) -> np.ndarray:
        row, sizes = self.ranks.row, np.array([piece.size for piece in self.row])
        parts, _ = row.alltoallv(items[self.heads.start - self.heads.base :], sizes)
        return parts.reshape(row.size, self.own.size).sum(axis=0, dtype=items.dtype)

    def transposed(self, piece: np.ndarray, *, back: bool = False) -> np.ndarray:
        """Piece k moves to rank (k mod pr, k div pr), whose column has it as tails."""
        (pr, pc), (i, j), rank = self.ranks.shape, self.ranks.coords, self.ranks.rank
        to, source = rank % pr * pc + rank // pr, j * pr + i
        return self.ranks.world.sendrecv(piece, *((source, to) if back else (to, source)))

    def owners(self, vertices: np.ndarray) -> np.ndarray:
        """The rank that owns each vertex."""
        return self._group(vertices, 1)

    def holders(self, tails: np.ndarray, heads: np.ndarray) -> np.ndarray:
        """The rank that holds each edge."""
        pr, pc = self.ranks.shape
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


def sample_size(ranks: Ranks) -> int:
    """How many edges, over all ranks, decide the cuts."""
    return min(_SAMPLES_PER_PIECE * ranks.size, _MOST_SAMPLES)
