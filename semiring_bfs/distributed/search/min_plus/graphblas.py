"""The graphblas engine's products over min-plus on the grid: expand, multiply and fold."""

from math import inf

import numpy as np

from ....engines.graphblas import gb, select2nd
from ....engines.min_plus import graphblas as local
from ....engines.min_plus.relaxation import Goal, Work
from ....engines.min_plus.rules import proposed_delta
from ....foreign import GbVector
from ...algebra.grid_vector import from_sorted
from ...comm import phases
from ...graph.grid_graph import GridGraph
from .relaxation import GridRelaxation


class GraphBLASGridRelaxation(GridRelaxation):
    def __init__(self, G: GridGraph, goal: Goal, may_pull: bool) -> None:
        super().__init__(G, goal, may_pull)
        m = G.index_map
        G.ranks.require(96 * G.block.nnz + 48 * (m.nrows + m.ncols), "a search of the matrix")
        with G.ranks.collective_errors():
            self.A, self.piece = local.matrix(G.weights), local.Buckets(m.own_size, self.sources)
            self.AT = local.matrix(G.weights, transposed=True) if may_pull else None

    def own_distances(self) -> np.ndarray:
        return self.piece.d.to_dense(fill_value=inf)

    def push_bucket(self, bound: float) -> tuple[float, float, float, int, int | None]:
        self.piece.delta = self.delta
        indices, values = self.piece.take(self.least, bound).to_coo()
        rows = from_sorted(
            *phases.expand(self.index_map, indices.view(np.int64), values), self.A.nrows
        )
        old = self.piece.lower(self._folded(local.push(self.A, rows), bound), bound)
        delta = proposed_delta(*self.piece.learned(old))
        return self.piece.nearest, self._at_target(), delta, len(indices), None

    def pull(self, horizon: float, nearest: float) -> Work:
        m, own = self.index_map, self.own_distances()
        unsettled = from_sorted(np.flatnonzero(m.along_columns(own) > horizon), None, m.ncols)
        offers = local.pull(self.AT, _finite(m.along_rows(own)), unsettled)
        self.piece.pending.clear()
        self.piece.lower(self._folded(offers, self.bound), self.bound)
        self.agree(self.piece.nearest, self._at_target())
        return Work(1, int(self.ranks.sum(self.piece.pending.nvals)), None)

    def block_parents(self, at_columns: np.ndarray) -> np.ndarray:
        at_rows = _finite(self.index_map.along_rows(self.own_distances()))
        with self.ranks.collective_errors():
            rising, _ = local.tight_edges(self.A, at_rows, _finite(at_columns))
            columns, rows = at_rows.vxm(rising, select2nd("min", np.int64)).new().to_coo()
        parents = np.full(len(at_columns), -1)
        parents[columns] = rows + self.index_map.first_row
        return parents

    def _folded(self, offers: GbVector, bound: float) -> GbVector:
        """The least offer within `bound` that the grid row has for each of this rank's vertices."""
        m, (columns, sums) = self.index_map, offers.select("<=", bound).new().to_coo()
        columns, sums, _ = phases.fold(m, columns.view(np.int64), sums)
        self.ranks.meter.read()
        return gb.Vector.from_coo(
            columns - m.own.start, sums, size=m.own_size, dup_op=gb.binary.min
        )

    def _at_target(self) -> float:
        return inf if self.target < 0 else self.piece.d.get(self.target)


def _finite(distances: np.ndarray) -> GbVector:
    reached = np.flatnonzero(distances < inf)
    return from_sorted(reached, distances[reached], len(distances))
