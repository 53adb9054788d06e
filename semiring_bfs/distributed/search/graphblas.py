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
        places = self.layout.places(sources)
        ours = places[places >= 0], sources[places >= 0].astype(self.integer)
        self.next = self._vector(from_sorted(*ours, own.size))
        self._end_level()

    def _tree(self) -> Pairs:
        return engine.to_numpy(self.parents.piece), engine.to_numpy(self.levels.piece)

    def _own_edges(self, enough: int) -> int:
        members, sums = (
            self.frontier.piece.to_coo(values=False)[0].view(np.int64),
            self.A.degree_sums,
        )
        return int((sums[1:][members] - sums[members]).sum())

    def _has(self, place: int) -> bool:
        return place in self.parents.piece

    def _top_down(self) -> None:
        # next⟨¬visited⟩ = frontierᵀ ⊕.⊗ A
        self.next = product.vxm(
            self.frontier, self.A, self.select2nd, self.parents, complement=True
        )

    def _bitmaps(self) -> Pairs:
        return _structure(self.frontier.piece), _structure(self.parents.piece)

    def _begin_pull(self, frontier: np.ndarray) -> None:
        self.expanded = _flagged(bitmap.unpack(frontier, self.layout.tails))
        self.next = self._vector(gb.Vector(self.integer, self.own.size))

    def _pull_part(self, part: Span, completed: np.ndarray) -> None:
        mask, AT = _flagged(bitmap.unpack(completed, part.size)), self.A.views.transposed_rows(part)
        found = engine.pull(AT, self.expanded, mask, self.select2nd)
        if self.waiting is None:  # The grid has one column, so these are the parents.
            self.next = self._vector(found)
            return
        parents = engine.to_numpy(found)
        flags = parents >= 0
        heads, found_bits = self.candidates[part.start : part.stop], bitmap.pack(flags)
        np.copyto(heads, parents + self.integer(self.layout.tail_base), where=flags)
        completed |= found_bits
        self.waiting[part.words] |= found_bits

    def _end_pull(self, found: np.ndarray) -> None:
        if self.waiting is not None:  # Until the parents come, each entry holds ⊕'s identity.
            flags, identity = bitmap.unpack(found, self.own.size), np.iinfo(self.integer).max
            self.next = self._vector(_flagged(flags, self.integer(identity)))

    def _advance(self) -> tuple[int, None]:
        self.frontier, found = self.next, self.next.piece
        self.parents.piece(found.S) << found  # parents⟨next⟩ = next
        self.levels.piece(found.S) << self.level  # levels⟨next⟩ = level
        return found.nvals, None

    def _vector(self, piece: GbVector) -> GridVector:
        return GridVector(self.layout, piece)


def _structure(vector: GbVector) -> np.ndarray:
    """The bitmap of a Vector's entries."""
    flags = np.zeros(vector.size, bool)
    if vector.nvals:
        pattern = gb.Vector(bool, vector.size)
        pattern(vector.S) << True
        flags = pattern.ss.unpack("bitmap")["bitmap"]
    return bitmap.pack(flags)


def _flagged(flags: np.ndarray, value: np.generic = np.True_) -> GbVector:
    """A Vector with an entry wherever a flag is set."""
    if not (count := np.count_nonzero(flags)):
        return gb.Vector(value.dtype, len(flags))
    return gb.Vector.ss.import_bitmap(
        bitmap=flags, values=np.array([value]), nvals=count, is_iso=True
    )
