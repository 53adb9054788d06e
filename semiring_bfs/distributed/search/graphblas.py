"""The grid search in python-graphblas, written on the grid's vectors."""

import numpy as np

from ...engines import graphblas as engine
from ...engines.graphblas import gb
from ...foreign import GbVector
from ...sparse import bitmap
from ...sparse.rows import signed_type
from ..algebra import product
from ..algebra.grid_matrix import GridMatrix
from ..algebra.grid_vector import GridVector, from_sorted
from ..comm.layout import Span
from .traversal import GridTraversal, Pairs


class GraphBLASGridTraversal(GridTraversal):
    """The structure of `parents` is the visited set."""

    frontier: GridVector

    def __init__(
        self, A: GridMatrix, sources: np.ndarray, target: int | None, semiring: str, threads: int
    ) -> None:
        super().__init__(A, target, semiring, threads)
        own, self.integer = self.own, signed_type(A.n)
        self.select2nd = engine.select2nd(semiring, self.integer)
        self.parents, self.levels = map(self._vector, engine.tree_vectors(own.size, self.integer))
        sources = own.among(sources)
        self.next = self._vector(
            from_sorted(sources - own.start, sources.astype(self.integer), own.size)
        )
        self._end_level()

    def arrays(self) -> Pairs:
        return engine.to_numpy(self.parents.piece), engine.to_numpy(self.levels.piece)

    def _own_edges(self, enough: int) -> int:
        members = self.frontier.piece.to_coo(values=False)[0].view(np.int64)
        sums = self.A.degree_sums[self.own.start - self.own.base :]
        return int((sums[1:][members] - sums[members]).sum())

    def _has(self, v: int) -> bool:
        return v - self.own.start in self.parents.piece

    def _top_down(self) -> None:
        # next⟨¬visited⟩ = frontierᵀ ⊕.⊗ A
        self.next = product.vxm(
            self.frontier, self.A, self.select2nd, self.parents, complement=True
        )

    def _bitmaps(self) -> Pairs:
        padding = self.own.start - self.own.base
        return _structure(self.frontier.piece, padding), _structure(self.parents.piece, padding)

    def _begin_pull(self, frontier: np.ndarray) -> None:
        self.expanded = _flagged(bitmap.unpack(frontier, self.layout.tails.extent))

    def _pull_piece(self, piece: Span, completed: np.ndarray) -> None:
        flags = bitmap.unpack(completed, piece.extent)[piece.start - piece.base :]
        AT = self.A.views.transposed_rows(piece)
        self.found = engine.pull(AT, self.expanded, _flagged(flags), self.select2nd)
        if self.ranks.shape[1] > 1:
            completed |= _structure(self.found, piece.start - piece.base)
        if offset := self.A.block.offset:
            self.found << self.found.apply(gb.binary.plus, right=offset)
        if piece is self.own:
            self.next = self._vector(self.found)

    def _found_pairs(self, piece: Span) -> Pairs:
        children, parents = self.found.to_coo()
        index = self.layout.index
        return children.astype(index) + index(piece.start), parents.astype(index)

    def _update(self, children: np.ndarray, parents: np.ndarray) -> None:
        candidates = from_sorted(
            children - self.own.start, parents.view(self.integer), self.own.size
        )
        self.next.piece(gb.binary.min) << candidates

    def _advance(self) -> tuple[int, None]:
        self.frontier, found = self.next, self.next.piece
        self.parents.piece(found.S) << found  # parents⟨next⟩ = next
        self.levels.piece(found.S) << self.level  # levels⟨next⟩ = level
        return found.nvals, None

    def _vector(self, piece: GbVector) -> GridVector:
        return GridVector(self.layout, piece)


def _structure(vector: GbVector, padding: int) -> np.ndarray:
    """The bitmap of a Vector's entries, after `padding` clear bits."""
    flags = np.zeros(padding + vector.size, bool)
    if vector.nvals:
        pattern = gb.Vector(bool, vector.size)
        pattern(vector.S) << True
        flags[padding:] = pattern.ss.unpack("bitmap")["bitmap"]
    return bitmap.pack(flags)


def _flagged(flags: np.ndarray) -> GbVector:
    """A Vector with an entry wherever a flag is set."""
    if not (count := np.count_nonzero(flags)):
        return gb.Vector(bool, len(flags))
    return gb.Vector.ss.import_bitmap(
        bitmap=flags, values=np.ones(1, bool), nvals=count, is_iso=True
    )
