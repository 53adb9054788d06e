"""The grid search in python-graphblas, written on `DistVector`."""

from typing import Any

import numpy as np

from ..engines import graphblas as engine
from ..engines.graphblas import gb
from ..sparse import bitmap
from ..sparse.rows import signed_type
from . import views
from .matrix import DistMatrix
from .partition import Span
from .product import from_sorted
from .traversal import GridTraversal, Pairs
from .vector import DistVector


class GraphBLASGridTraversal(GridTraversal):
    """The structure of `parents` is the visited set."""

    def __init__(
        self, A: DistMatrix, sources: np.ndarray, target: int | None, semiring: str, threads: int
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
        return engine.to_numpy(self.parents._piece), engine.to_numpy(self.levels._piece)

    def _own_edges(self, enough: int) -> int:
        members = self.frontier._piece.to_coo(values=False)[0].view(np.int64)
        sums = self.A._degree_sums[self.own.start - self.own.base :]
        return int((sums[1:][members] - sums[members]).sum())

    def _has(self, v: int) -> bool:
        return v - self.own.start in self.parents._piece

    def _top_down(self) -> None:
        # next⟨¬visited⟩ = frontierᵀ ⊕.⊗ A
        self.next = self.frontier._product(self.A, self.select2nd, self.parents, complement=True)

    def _bitmaps(self) -> Pairs:
        padding = self.own.start - self.own.base
        return _structure(self.frontier._piece, padding), _structure(self.parents._piece, padding)

    def _begin_pull(self, frontier: np.ndarray) -> None:
        self.expanded = _flagged(bitmap.unpack(frontier, self.partition.tails.extent))

    def _pull_piece(self, piece: Span, completed: np.ndarray) -> None:
        flags = bitmap.unpack(completed, piece.extent)[piece.start - piece.base :]
        AT = views.transposed_rows(self.A, piece)
        self.found = engine.pull(AT, self.expanded, _flagged(flags), self.select2nd)
        if self.grid.shape[1] > 1:
            completed |= _structure(self.found, piece.start - piece.base)
        if offset := self.A._block.offset:
            self.found << self.found.apply(gb.binary.plus, right=offset)
        if piece is self.own:
            self.next = self._vector(self.found)

    def _found_pairs(self, piece: Span) -> Pairs:
        children, parents = self.found.to_coo()
        index = self.partition.index
        return children.astype(index) + index(piece.start), parents.astype(index)

    def _update(self, children: np.ndarray, parents: np.ndarray) -> None:
        candidates = from_sorted(
            children - self.own.start, parents.view(self.integer), self.own.size
        )
        self.next._piece(gb.binary.min) << candidates

    def _advance(self) -> tuple[int, None]:
        self.frontier, found = self.next, self.next._piece
        self.parents._piece(found.S) << found  # parents⟨next⟩ = next
        self.levels._piece(found.S) << self.level  # levels⟨next⟩ = level
        return found.nvals, None

    def _vector(self, piece: Any) -> DistVector:
        return DistVector._of(self.partition, piece)


def _structure(vector: Any, padding: int) -> np.ndarray:
    """The bitmap of a Vector's entries, after `padding` clear bits."""
    flags = np.zeros(padding + vector.size, bool)
    if vector.nvals:
        pattern = gb.Vector(bool, vector.size)
        pattern(vector.S) << True
        flags[padding:] = pattern.ss.unpack("bitmap")["bitmap"]
    return bitmap.pack(flags)


def _flagged(flags: np.ndarray) -> Any:
    """A Vector with an entry wherever a flag is set."""
    if not (count := np.count_nonzero(flags)):
        return gb.Vector(bool, len(flags))
    return gb.Vector.ss.import_bitmap(
        bitmap=flags, values=np.ones(1, bool), nvals=count, is_iso=True
    )
