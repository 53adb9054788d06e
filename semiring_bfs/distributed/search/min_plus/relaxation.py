"""What both engines' searches by weight do on the grid. Every method is collective.

After each product, one allreduce gives all ranks the least pending distance, the target's distance
and the next Δ. Parents do not travel during the search. Each block keeps the least tail that gives
each of its columns its distance, and the owners take the least of those at the end.
"""

from abc import abstractmethod
from math import inf

import numpy as np

from ....engines.min_plus.numpy import edges_from, select_minimum
from ....engines.min_plus.relaxation import ORPHAN, Goal, Paths, Relaxation, Work
from ....engines.min_plus.rules import LOOKS, SAMPLE, next_delta
from ....sparse.csr import distinct, signed_type
from ....sparse.weighted import entries_of
from ...comm import phases
from ...graph.grid_graph import GridGraph

# A run of pushes ends after this many buckets, whatever its edges.
_LONGEST_RUN = 1 << 12


class GridRelaxation(Relaxation):
    """A search in progress. `sources` and `target` are local indices; a target elsewhere is −1."""

    def __init__(self, G: GridGraph, goal: Goal, may_pull: bool) -> None:
        self.G, self.goal, self.index_map, self.ranks = G, goal, G.index_map, G.ranks
        local = G.index_map.to_local(np.append(goal.sources, max(goal.target, 0)))
        self.sources, self.target = (
            local[:-1][local[:-1] >= 0],
            int(local[-1]) if goal.target >= 0 else -1,
        )
        self.least, self.bound, self.delta = 0.0 if len(goal.sources) else inf, goal.limit, 0.0
        self._budget = G.nnz / (LOOKS * G.ranks.size) if may_pull else inf

    @abstractmethod
    def own_distances(self) -> np.ndarray:
        """The tentative distances of this rank's vertices. Not collective."""

    @abstractmethod
    def push_bucket(self, bound: float) -> tuple[float, float, float, int, int | None]:
        """Push the bucket within `delta` of `least`.

        Returns this rank's least pending distance, the target's distance if it owns the target and
        else ∞, its proposal for Δ, the size of its piece of the bucket, and the edges it examined.
        """

    @abstractmethod
    def block_parents(self, at_columns: np.ndarray) -> np.ndarray:
        """For each column, the least tail in this block of an edge that gives it this distance.

        It is −1 if there is none. If all such edges are flat, it is −1 or ORPHAN.
        """

    def push(self, horizon: float) -> Work:
        buckets, vertices, edges, most_edges = 0, 0, 0, 0.0
        while not buckets or (
            self.least <= min(horizon, self.bound)
            and most_edges < self._budget
            and buckets < _LONGEST_RUN
        ):
            least, at_target, delta, size, examined = self.push_bucket(min(horizon, self.bound))
            buckets, vertices, edges = buckets + 1, vertices + size, edges + (examined or 0)
            most_edges = self.agree(least, at_target, delta, inf if examined is None else edges)
        vertices, edges = self.ranks.sum([vertices, edges]).tolist()
        return Work(buckets, vertices, None if examined is None else edges)

    def agree(self, least: float, at_target: float, delta: float = inf, edges: float = 0) -> float:
        """Take the least of each of the first three over all ranks. Returns their most `edges`."""
        *leasts, most_edges = self.ranks.max([-least, -at_target, -delta, edges]).tolist()
        self.least, self.bound = -leasts[0], min(self.bound, -leasts[1])
        self.delta = next_delta(self.delta, -leasts[2])
        return most_edges

    def sample(self) -> np.ndarray:
        local = self.G.weights.derived("sample on the grid", self._draw_sample)
        ours = np.full(len(local), inf)
        ours[local >= 0] = self.own_distances()[local[local >= 0]]
        return -self.ranks.max(-ours)

    def paths(self) -> Paths:
        index_map, distances = self.index_map, self.own_distances()
        at_columns = index_map.along_columns(
            distances := np.where(distances > self.bound, inf, distances)
        )
        found = self.block_parents(at_columns[: index_map.ncols]).astype(
            signed_type(self.G.n), copy=False
        )
        parents = index_map.least_of_columns(found.view(f"u{found.itemsize}")).view(found.dtype)
        np.putmask(parents, parents < 0, ORPHAN)
        np.putmask(parents, distances == inf, -1)
        parents[self.sources] = index_map.to_global(self.sources)
        if self.ranks.any(parents.min(initial=0) == ORPHAN):
            self._adopt_orphans(distances, at_columns, parents)
        return Paths(distances, parents)

    def _draw_sample(self) -> np.ndarray:
        """The local indices of the heads of about SAMPLE edges, or −1 for those of other ranks."""
        ends = np.cumsum(np.append(0, self.G.matrix.loads))[self.ranks.rank :][:2]
        first, last = (SAMPLE * int(end) // self.G.nnz for end in ends)
        heads = self.index_map.columns_to_global(self.G.weights.sampled_heads(last - first))
        return self.index_map.to_local(self.ranks.allgather(heads.astype(np.int64)))

    def _adopt_orphans(
        self, distances: np.ndarray, at_columns: np.ndarray, parents: np.ndarray
    ) -> None:
        """Find the orphans' parents by a breadth-first search over the flat edges into them."""
        index_map = self.index_map
        orphans = np.flatnonzero(index_map.along_columns(parents == ORPHAN))
        with self.ranks.collective_errors():
            AT = self.G.weights.AT
            entries = entries_of(AT, orphans)
            heads = orphans.repeat(AT.indptr[orphans + 1].astype(np.int64) - AT.indptr[orphans])
            with np.errstate(over="ignore"):
                adds_nothing = at_columns[heads] + AT.weights[entries] == at_columns[heads]
            rows, heads = AT.indices[entries[adds_nothing]].astype(np.int64), heads[adds_nothing]
        at_tails, above = index_map.fetch(rows + index_map.first_row, distances, parents)
        order = (flat := np.flatnonzero(at_tails == at_columns[heads]))[rows[flat].argsort()]
        rows, heads, entries = rows[order], heads[order], np.flatnonzero(above[order] >= 0)
        while self.ranks.any(len(entries)):
            entries = entries[heads[entries].argsort()]
            columns, tails, _ = phases.fold(
                index_map, heads[entries], rows[entries] + index_map.first_row
            )
            local = columns - index_map.own.start
            local, tails = (array[parents[local] == ORPHAN] for array in (local, tails))
            select_minimum(parents, tails, local)
            entries = edges_from(
                rows, phases.expand(index_map, distinct(local))[0].astype(np.int64)
            )
        self.ranks.meter.read()
