"""Δ-stepping as python-graphblas calls.

    bucket  = pending⟨pending ≤ least + Δ⟩
    offers  = bucket min.+ A                     a push
    offers⟨d > horizon⟩ = Aᵀ min.+ d             or a pull
    lowered = offers⟨offers < d⟩
    d = min(d, lowered);  pending = min(pending, lowered)

The tree comes from the final distances, by the select2nd/min products of BFS. Call everything here
inside `runtime.graphblas.threads`.
"""

from math import inf

import numpy as np

from ...foreign import GbMatrix, GbVector
from ...runtime import memory
from ...sparse.csr import signed_type
from ...sparse.weighted import WeightedCSR
from ...sparse.weights import Weights
from ..graphblas import gb, select2nd, to_numpy
from .relaxation import Goal, Paths, Relaxation, Work
from .rules import SAMPLE, next_delta, proposed_delta

#: The fixed cost of a bucket, in vertices; see `proposed_delta`.
COST = 1024


def push(A: GbMatrix, bucket: GbVector) -> GbVector:
    """The least offer for each head of an edge out of the bucket."""
    return bucket.vxm(A, gb.semiring.min_plus).new(name="offers")


def pull(AT: GbMatrix, d: GbVector, unsettled: GbVector) -> GbVector:
    """The least offer for each unsettled vertex, from all its in-neighbours."""
    return AT.mxv(d, gb.semiring.min_plus).new(mask=unsettled.S, name="offers")


def tight_edges(A: GbMatrix, at_tails: GbVector, at_heads: GbVector) -> tuple[GbMatrix, GbMatrix]:
    """The edges with d[u] + w = d[v]: those with d[u] < d[v], and the flat ones.

    The vectors hold the finite distances of A's rows and of its columns. A product with a diagonal
    matrix applies a vector to each row, or to each column.
    """
    du, dv, semiring = at_tails.diag(), at_heads.diag(), gb.semiring
    slack = du.mxm(A, semiring.any_plus).new().mxm(dv, semiring.any_minus).new()  # d[u] + w − d[v]
    tight = slack.select("==", 0).new()
    fall = du.mxm(tight, semiring.any_first).new().mxm(dv, semiring.any_minus).new()  # d[u] − d[v]
    return fall.select("<", 0).new(), fall.select("==", 0).new()


def tree(A: GbMatrix, d: GbVector, sources: np.ndarray) -> GbVector:
    """The parents, given the finite distances d."""
    (rising, flat), integer = tight_edges(A, d, d), signed_type(d.size)
    least_tail = select2nd("min", integer)
    parents = d.vxm(rising, least_tail).new(integer, name="parents")
    parents[sources] = sources
    frontier = parents
    while frontier.nvals and parents.nvals < d.nvals:  # BFS over the flat edges finds the rest.
        frontier = frontier.vxm(flat, least_tail).new(mask=~parents.S)
        parents(frontier.S) << frontier
    return parents


def matrix(weights: Weights, *, transposed: bool = False) -> GbMatrix:
    """The weights as the FP64 Matrix A, or as Aᵀ. Symmetric weights keep one copy for both."""
    if transposed and not weights.symmetric:
        return weights.derived("graphblas AT", lambda: _finished(matrix(weights).T.new(name="AT")))
    return weights.derived("graphblas A", lambda: _finished(_to_matrix(weights.A)))


def _to_matrix(rows: WeightedCSR) -> GbMatrix:
    """A caller's rows may repeat an entry, which only a build from tuples can take."""
    memory.require(48 * rows.nnz, f"a GraphBLAS matrix of {rows.nnz:,} entries")
    shape = {"nrows": rows.nrows, "ncols": rows.ncols}
    return gb.Matrix.from_coo(*rows.edges(), float, **shape, dup_op=gb.binary.min, name="A")


def _finished(A: GbMatrix) -> GbMatrix:
    A.wait()  # Only a finished matrix may be read by several threads.
    return A


class Buckets:
    """The tentative distances `d` of some vertices, and those of the `pending` ones among them."""

    def __init__(self, size: int, sources: np.ndarray) -> None:
        distances = np.full(size, inf)
        distances[sources] = 0
        self.d = gb.Vector.from_dense(distances, name="d") if size else gb.Vector(float, 0)
        self.pending = gb.Vector.from_coo(sources, 0.0, size=size, name="pending")
        self.delta = 0.0

    @property
    def nearest(self) -> float:
        """The least distance that is pending."""
        return self.pending.reduce(gb.monoid.min).get(inf)

    def take(self, least: float, bound: float) -> GbVector:
        """Remove the next bucket from `pending`, and return it."""
        reach = min(least + self.delta, bound)
        bucket = self.pending.select("<=", reach).new(name="bucket")
        self.pending << self.pending.select(">", reach)
        spread = bucket.reduce(gb.monoid.max).get(least) - least
        self._taken = reach, bucket.nvals, spread, self.nearest - least
        return bucket

    def lower(self, offers: GbVector, bound: float) -> GbVector:
        """Accept the offers that win and lie within `bound`. Returns the distances replaced."""
        offers = offers.select("<=", bound).new()
        wins = offers.ewise_mult(self.d, gb.binary.lt).new()
        lowered = offers.dup(mask=wins.V, name="lowered")
        old = lowered.ewise_mult(self.d, gb.binary.second).new()
        self.d(gb.binary.min) << lowered
        self.pending(gb.binary.min) << lowered
        return old

    def learned(self, old: GbVector) -> tuple[float, int, int, float, float, int]:
        """The arguments of `proposed_delta`, given the distances that the bucket replaced."""
        reach, size, spread, gap = self._taken
        return self.delta, size, old.select("<=", reach).new().nvals, spread, gap, COST


class GraphBLASRelaxation(Buckets, Relaxation):
    """A search in progress on one machine."""

    def __init__(self, weights: Weights, goal: Goal) -> None:
        super().__init__(weights.A.nrows, goal.sources)
        self.weights, self.goal = weights, goal
        self._look()

    def push(self, horizon: float) -> Work:
        bucket = self.take(self.least, bound := min(horizon, self.bound))
        old = self.lower(push(matrix(self.weights), bucket), bound)
        self.delta = next_delta(self.delta, proposed_delta(*self.learned(old)))
        self._look()
        return Work(1, bucket.nvals, None)

    def sample(self) -> np.ndarray:
        return self.d[self.weights.sampled_heads(SAMPLE)].new().to_dense()

    def pull(self, horizon: float, nearest: float) -> Work:
        AT, unsettled = matrix(self.weights, transposed=True), self.d.select(">", horizon).new()
        self.pending.clear()
        self.lower(pull(AT, self.d, unsettled), self.bound)
        self._look()
        return Work(1, self.pending.nvals, None)

    def paths(self) -> Paths:
        memory.require(48 * self.weights.A.nnz, "finding the tree")
        d = self.d.select("<=", self.bound).new()
        parents = to_numpy(tree(matrix(self.weights), d, self.goal.sources))
        return Paths(d.to_dense(fill_value=inf), parents)

    def rehearse(self, pulls: bool) -> None:
        matrix(self.weights), matrix(self.weights, transposed=pulls)

    def _look(self) -> None:
        _, target, limit = self.goal
        self.least = self.nearest
        self.bound = limit if target < 0 else min(limit, self.d.get(target))
