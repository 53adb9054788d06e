"""What this rank holds under a dealing (the paper's section 4.1), and how arrays move."""

from typing import NamedTuple

import numpy as np

from ...model.ownership import Ownership
from ...runtime.forks import cached
from ...sparse import bitmap
from ...sparse.rows import index_type
from .dealing import Dealing
from .ranks import Ranks


class Span(NamedTuple):
    """The heads start … stop − 1 of a block. `start` is a multiple of 64."""

    start: int
    stop: int

    @property
    def size(self) -> int:
        return self.stop - self.start

    @property
    def words(self) -> slice:
        """Where they lie in a bitmap of all the block's heads."""
        return slice(self.start >> 6, bitmap.words(self.stop))


class Layout(Ownership):
    """Our block is `tails` × `heads`. `pieces` are the heads that each rank of our row owns."""

    def __init__(self, ranks: Ranks, dealing: Dealing) -> None:
        super().__init__(int(dealing.cuts[-1]))
        self.ranks = self.team = ranks
        self.dealing, (self.i, self.j) = dealing, ranks.coords
        starts, sizes = dealing.starts[self.i].tolist(), dealing.sizes[self.i].tolist()
        self.pieces = [Span(start, start + size) for start, size in zip(starts, sizes, strict=True)]
        self.own, self.own_size = self.pieces[self.j], sizes[self.j]
        self.tail_base, end = dealing.cuts[self.j : self.j + 2].tolist()
        self.tails, self.heads = end - self.tail_base, self.pieces[-1].stop
        #: The type of a vertex, a tail or a head in a message.
        self.index = index_type(self.n + 64 * dealing.pc)
        self._kept_tails: list[np.ndarray] = []

    @classmethod
    def even(cls, ranks: Ranks, n: int) -> "Layout":
        return cls(ranks, Dealing.even(n, ranks.shape))

    @classmethod
    def by_edges(
        cls, ranks: Ranks, n: int, tails: np.ndarray, heads: np.ndarray, mirror: bool
    ) -> "Layout":
        """Collective."""
        return cls(ranks, Dealing.by_edges(ranks, n, ranks.shape, tails, heads, mirror))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Layout) and self.key == other.key

    @cached
    def key(self) -> tuple[int, ...]:
        """What tells it from the other layouts of its grid."""
        return self.dealing.shift, *self.dealing.cuts.tolist()

    @cached
    def is_even(self) -> bool:
        return self == Layout.even(self.ranks, self.n)

    def vertices(self, places: np.ndarray) -> np.ndarray:
        return self.dealing.vertices(self.i, self.j, places.astype(np.int64) + self.own.start)

    def owned_by(self, rank: int) -> np.ndarray:
        """All the vertices of any rank."""
        dealing, (i, j) = self.dealing, divmod(rank, self.dealing.pc)
        return dealing.vertices(i, j, dealing.starts[i, j] + np.arange(dealing.sizes[i, j]))

    def places(self, vertices: np.ndarray) -> np.ndarray:
        owners, places = self.homes(vertices)
        return np.where(owners == self.ranks.rank, places, -1)

    def homes(self, vertices: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each vertex's owner, and its place in that rank's piece."""
        owners, heads = self.dealing.locate(vertices)
        return owners, heads - self.dealing.starts.ravel()[owners]

    def head_vertices(self, heads: np.ndarray) -> np.ndarray:
        columns = self.dealing.starts[self.i].searchsorted(heads.astype(np.int64), "right") - 1
        return self.dealing.vertices(self.i, columns, heads)

    def fetch(self, vertices: np.ndarray, *pieces: np.ndarray) -> list[np.ndarray]:
        # In a shallow tree, nearly all vertices ask about the same few.
        distinct, which = np.unique(vertices, return_inverse=True)
        owners, places = self.homes(distinct)
        places, ask = places.astype(self.index), self.ranks.world.ask
        return [ask(owners, places, piece.take)[which] for piece in pieces]

    def to_owners(self, vertices: np.ndarray) -> np.ndarray:
        return self.ranks.world.route(*self.homes(vertices))[0]

    def at_tails(self, piece: np.ndarray) -> np.ndarray:
        joined, counts = self.ranks.column.allgatherv(piece, self.dealing.sizes[:, self.j])
        items = np.empty(self.tails, piece.dtype)
        for i, part in enumerate(np.split(joined, np.cumsum(counts)[:-1])):
            items[self._tails_of(i)] = part
        return items

    def at_heads(self, piece: np.ndarray) -> np.ndarray:
        return self.ranks.row.allgatherv(np.pad(piece, (0, -len(piece) % 64)))[0]

    def from_heads(self, items: np.ndarray) -> np.ndarray:
        """Given an item per head, a row from each rank with those for our piece. Collective."""
        parts = np.concatenate([items[start:stop] for start, stop in self.pieces])
        arrived, _ = self.ranks.row.alltoallv(parts, self.dealing.sizes[self.i])
        return arrived.reshape(self.dealing.pc, self.own_size)

    def from_tails(self, items: np.ndarray) -> np.ndarray:
        """The same for an item per tail."""
        parts = np.concatenate([items[self._tails_of(i)] for i in range(self.dealing.pr)])
        arrived, _ = self.ranks.column.alltoallv(parts, self.dealing.sizes[:, self.j])
        return arrived.reshape(self.dealing.pr, self.own_size)

    def summed_over_heads(self, items: np.ndarray) -> np.ndarray:
        return self.from_heads(items).sum(axis=0, dtype=items.dtype)

    def summed_over_tails(self, items: np.ndarray) -> np.ndarray:
        """Our piece of the sum, over all blocks, of an item per tail. Collective."""
        return self.from_tails(items).sum(axis=0, dtype=np.int64)

    def gathered(self, piece: np.ndarray, root: int) -> np.ndarray:
        """The whole array on `root`, and an empty one elsewhere. Collective."""
        joined = self.ranks.world.gatherv(piece, root)
        whole, parts = np.empty_like(joined), np.split(joined, np.cumsum(self.dealing.sizes)[:-1])
        for rank, part in enumerate(parts if self.ranks.rank == root else ()):
            whole[self.owned_by(rank)] = part
        return whole

    def keep_tails(self) -> None:
        """Spend a word per tail, so that vectors move to and from them faster."""
        self._kept_tails = self._kept_tails or [*map(self._tails_of, range(self.dealing.pr))]

    def _tails_of(self, i: int) -> np.ndarray:
        """Those of our block's tails that row i owns."""
        if self._kept_tails:
            return self._kept_tails[i]
        return self.owned_by(i * self.dealing.pc + self.j) - self.tail_base
