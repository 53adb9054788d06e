"""The search on the grid in python-graphblas. Its top-down step is one `DistVector` statement."""

import numpy as np

from ...engines import graphblas as engine
from ...engines.graphblas import gb
from ...foreign import GbMatrix, GbVector
from ...model.face import face, inside
from ...sparse import bitmap
from ...sparse.block import Block
from ...sparse.csr import signed_type
from ..algebra.grid_vector import GridVector, from_sorted
from ..comm.index_map import Span
from ..comm.overlap import Part, part_count, parts_of
from ..graph.grid_graph import GridGraph
from ..language.dist_vector import DistVector
from .traversal import GridTraversal, Pairs


class GraphBLASGridTraversal(GridTraversal):
    """A `GridTraversal` on `DistVector`s. The structure of `parents` is the visited set."""

    def __init__(
        self, G: GridGraph, sources: np.ndarray, target: int, semiring: str, threads: int
    ) -> None:
        super().__init__(G, target, semiring, threads)
        own, self.integer = self.own, signed_type(G.n)
        #: Whether a pull is one product, whose parents are final.
        self.is_whole = self.ranks.shape[1] == part_count(self.index_map) == 1
        self.select2nd = engine.select2nd(semiring, self.integer)
        self.parents, self.levels = map(self._vector, engine.tree_vectors(own.size, self.integer))
        local = self.index_map.to_local(sources)
        ours = local[local >= 0], sources[local >= 0].astype(self.integer)
        self.frontier = self._vector(from_sorted(*ours, own.size))
        self._end_level()

    def _tree(self) -> Pairs:
        parents = engine.to_numpy(_piece(self.parents))
        return parents if self.is_whole else _padded(parents), engine.to_numpy(_piece(self.levels))

    def _own_edges(self, enough: int) -> int:
        members = _piece(self.frontier).to_coo(values=False)[0].view(np.int64)
        sums = self.G.degree_sums
        return int((sums[1:][members] - sums[members]).sum())

    def _has(self, local_index: int) -> bool:
        return local_index in _piece(self.parents)

    def _top_down(self) -> None:
        frontier, A, parents = self.frontier, self.G.matrix, self.parents
        frontier(~parents.S, replace=True) << self.select2nd(frontier @ A)

    def _frontier(self) -> np.ndarray:
        return _structure(_piece(self.frontier))

    def _visited(self) -> np.ndarray:
        return _structure(_piece(self.parents))

    def _begin_pull(self, frontier: np.ndarray) -> None:
        self.expanded = _flagged(bitmap.unpack(frontier, self.index_map.nrows))
        self.frontier = self._vector(gb.Vector(self.integer, self.own.size))

    def _pull_part(self, part: Part, completed: np.ndarray) -> None:
        mask = _flagged(bitmap.unpack(completed, part.span.size))
        AT = _rows_of_AT(self.G.block, part.span)
        found = engine.pull(AT, self.expanded, mask, self.select2nd)
        if self.is_whole:
            self.frontier = self._vector(found)
            return
        parents = _padded(engine.to_numpy(found))
        completed |= (found_bits := bitmap.pack(parents >= 0))
        parents += self.integer(self.index_map.first_row)
        self.updates.send(part, found_bits, parents)

    def _end_pull(self, found: np.ndarray) -> None:
        if not self.is_whole:  # Until the parents come, each entry holds ⊕'s identity.
            flags, identity = bitmap.unpack(found, self.own.size), np.iinfo(self.integer).max
            self.frontier = self._vector(_flagged(flags, self.integer(identity)))

    def _advance(self) -> tuple[int, None]:
        found = _piece(self.frontier)  # The three vectors share an index map: nothing is sent.
        _piece(self.parents)(found.S) << found  # parents⟨next⟩ = next
        _piece(self.levels)(found.S) << self.level  # levels⟨next⟩ = level
        return found.nvals, None

    def _vector(self, piece: GbVector) -> DistVector:
        return face(DistVector, GridVector(self.index_map, piece))


def build_copies(G: GridGraph) -> None:
    """Build the GraphBLAS matrices that a search reads: A, and a part of Aᵀ for each rotation."""
    engine.matrix(G.block)
    for owner in range(G.ranks.shape[1]):
        for part in parts_of(G.index_map, owner):
            if part.span.size:
                _rows_of_AT(G.block, part.span)


def _rows_of_AT(block: Block, part: Span) -> GbMatrix:
    """The rows of the block's transpose that belong to some of its columns, built once."""
    if part.size == block.ncols:
        return engine.matrix(block, transposed=True)
    return block.derived(part, lambda: engine.to_matrix(block.AT.between(*part), "AT"))


def _piece(vector: DistVector) -> GbVector:
    return inside(vector).piece


def _padded(parents: np.ndarray) -> np.ndarray:
    """A copy, filled up with −1 to a multiple of 64 items."""
    return np.pad(parents, (0, -len(parents) % 64), constant_values=-1)


def _structure(vector: GbVector) -> np.ndarray:
    """The bitmap of a Vector's entries."""
    flags = np.zeros(vector.size, bool)
    if vector.nvals:
        pattern = gb.Vector(bool, vector.size)
        pattern(vector.S) << True
        flags = pattern.ss.unpack("bitmap")["bitmap"]
    return bitmap.pack(flags)


def _flagged(flags: np.ndarray, value: np.generic = np.True_) -> GbVector:
    """A Vector that holds `value` wherever a flag is set, and has no other entries."""
    if not (count := np.count_nonzero(flags)):
        return gb.Vector(value.dtype, len(flags))
    return gb.Vector.ss.import_bitmap(
        bitmap=flags, values=np.array([value]), nvals=count, is_iso=True
    )
