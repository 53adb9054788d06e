"""The fused engine's products over min-plus on the grid.

A rank has labels for all the columns of its block, and a queue for those that it owns. The label of
another's column is the best offer that the rank has made or heard of, so it sends only better ones.

A bucket takes one message to each peer in the grid column, and one to each in the grid row, as a
sparse frontier of BFS does. A message is a list of pairs: a row or a column of the block, and the
bits of its distance. A push runs on one thread of each rank, and a pull on all of them.
"""

from itertools import pairwise
from math import inf
from typing import NamedTuple

import numpy as np

from ....engines.min_plus.fused import pull, push
from ....engines.min_plus.fused.labels import Labels, as_bits, as_float
from ....engines.min_plus.fused.push import ROOM, Offers, accept, list_offers, mask
from ....engines.min_plus.fused.queue import Queue, close, least_of, take, tidy
from ....engines.min_plus.relaxation import Goal, Work
from ....engines.min_plus.rules import compiled_proposed_delta
from ....runtime import pool
from ....runtime.intrinsics import i64, raw
from ....runtime.jit import kernel
from ....sparse import bitmap
from ....sparse.csr import signed_type
from ....sparse.weighted import WeightedCSR
from ...comm.distribution import cyclic_vertex, range_of
from ...graph.grid_graph import GridGraph
from .relaxation import GridRelaxation

# The fixed cost of a bucket, in vertices; see `proposed_delta`.
_COST = 64


class _Where(NamedTuple):
    """What the kernels need to know of the distribution, and of rank (i, j)."""

    pr: int
    shift: int
    i: int
    j: int
    gap: int  # The padding before this rank's columns.
    base: int  # The global index of the block's row 0.
    starts: np.ndarray  # The first column that each grid column owns.


class FusedGridRelaxation(GridRelaxation):
    def __init__(self, G: GridGraph, goal: Goal, threads: int, may_pull: bool) -> None:
        super().__init__(G, goal, may_pull)
        m, weights, self.threads = G.index_map, G.weights, threads
        d, rows, must_sort = m.distribution, weights.A, may_pull and not weights.is_sorted
        sorting = 2 * (rows.indices.nbytes + rows.weights.nbytes) * must_sort
        G.ranks.require(sorting + 48 * m.ncols + 8 * m.nrows, "a search of the matrix")
        self.where = _Where(
            d.pr, d.shift, m.i, m.j, int(d.gaps[m.i, m.j]), m.first_row, d.starts[m.i]
        )
        #: No message has more integers than this.
        self._longest = 2 * int(d.sizes.max()) + 2
        with G.ranks.collective_errors():
            if must_sort:
                weights.sort(threads)
            self.labels = Labels.unreached(m.ncols, signed_type(G.n), 0, threads)
            self.queue = Queue.empty(
                len(self.sources) + 4 * ROOM + m.ncols // 8, rows.indices.dtype
            )
            self._frontier = Queue.empty(ROOM, rows.indices.dtype)
            self._offers = Offers.empty((ROOM,), rows.indices.dtype, self.labels.parents.dtype)
            self._outbox, self._cuts = (
                pool.empty(2 * m.ncols + 2, np.int64),
                np.zeros(d.pc + 1, np.int64),
            )
            push.begin(self.queue, self.labels, self.sources + m.own.start)
        self._own = self.labels.distances[m.own.start : m.own.stop]

    def own_distances(self) -> np.ndarray:
        return self._own.view(np.float64)

    def push_bucket(self, bound: float) -> tuple[float, float, float, int, int | None]:
        bits, ranks, out = as_bits(bound), self.ranks, self._outbox
        size = _take(
            self.queue, self.labels, as_bits(self.least), self.delta, bits, self.where, out
        )
        pairs = ranks.column.swap([out[: 2 * size]] * ranks.shape[0], self._longest)
        before, at, edges = int(self.queue.state[0]["size"]), 0, 0
        while at >= 0:
            arrays = self.G.weights.A, self.labels, self.queue, self._frontier, self._offers
            at, examined = _multiply(*arrays, pairs, at, self.where.base, bits)
            edges += examined
            if at >= 0:
                self.queue = self.queue.with_room(2 * len(self.queue.keys))
        pairs = out[:0]
        if ranks.shape[1] > 1:
            _sort_out(self.queue, self.labels, before, self.where, out, self._cuts)
            pairs = ranks.row.swap(
                [out[a:b] for a, b in pairwise(self._cuts.tolist())], self._longest
            )
        self._make_room(len(pairs) // 2, bits)
        least, delta = _merge(self.queue, self.labels, pairs)
        return as_float(least), self._at_target(), delta, size, edges

    def pull(self, horizon: float, nearest: float) -> Work:
        m, (distances, parents, _), own = self.index_map, self.labels, self._own.copy()
        if (
            self.ranks.shape[1] > 1
        ):  # Learn the other columns' distances, whose parents are elsewhere.
            latest = m.along_columns(own)[: m.ncols]
            np.putmask(parents, latest < distances, -1)
            distances[:] = latest
        reach = nearest, horizon, self.bound
        edges = pull.pull(
            self.G.weights.AT, m.along_rows(own), m.first_row, self.labels, reach, self.threads
        ).edges
        if self.ranks.shape[1] > 1:
            least = m.least_of_columns(distances)
            np.putmask(parents[m.own.start : m.own.stop], least < self._own, -1)
            self._own[:] = least
        lowered = bitmap.zeros(m.ncols)
        lowered[m.own.words] = bitmap.pack(self._own < own)
        self.queue.state["size"], count = 0, bitmap.count(lowered)
        self.queue = self.queue.with_room(count + 4 * ROOM)
        pull.refill(self.queue, distances, lowered)
        self.agree(as_float(self.queue.state[0]["least"]), self._at_target())
        return Work(1, *self.ranks.sum([count, edges]).tolist())

    def block_parents(self, at_columns: np.ndarray) -> np.ndarray:
        if self.ranks.shape[1] > 1:
            np.putmask(self.labels.parents, self.labels.distances != at_columns.view(np.int64), -1)
        return self.labels.parents

    def rehearse(self, pulls: bool) -> None:
        self.least = 0.0
        self.push_bucket(0.0), tidy(self.queue, self.labels.distances, 0)
        if pulls:
            self.index_map.keep_rows()
            self.pull(inf, inf)

    def _at_target(self) -> float:
        return inf if self.target < 0 else as_float(self._own[self.target])

    def _make_room(self, more: int, bound: int) -> None:
        """See that the queue can take so many more entries, and still has room to spare."""
        if 4 * (self.queue.state[0]["size"] + more + ROOM) > 3 * len(self.queue.keys):
            tidy(self.queue, self.labels.distances, bound)
            self.queue = self.queue.with_room(2 * int(self.queue.state[0]["size"] + more + ROOM))


@kernel
def _take(
    queue: Queue,
    labels: Labels,
    least: int,
    delta: float,
    bound: int,
    where: _Where,
    out: np.ndarray,
) -> int:
    """Take this rank's piece of a bucket, write its message to `out`, and return its size."""
    take(queue, raw(labels.distances), least, delta, bound, _COST)
    state = queue.state[0]
    for k in range(state.taken):
        number = i64(queue.vertices[state.first + k]) - where.gap
        out[2 * k] = cyclic_vertex(where.pr, where.shift, where.i, number) - where.base
        out[2 * k + 1] = queue.keys[state.first + k]
    state.next, state.wasted = state.last, 0
    close(queue)
    return state.taken


@kernel
def _multiply(
    rows: WeightedCSR,
    labels: Labels,
    queue: Queue,
    frontier: Queue,
    offers: Offers,
    pairs: np.ndarray,
    at: int,
    base: int,
    bound: int,
) -> tuple[int, int]:
    """Push from pairs[at:], which pass through the bucket of `frontier` a stretch at a time.

    Every column that is lowered is appended to `queue`. Returns the `at` with which to go on once
    the queue has more room, or −1 if the push is done; and the number of edges examined.
    """
    stretch = frontier.state[0]
    stretch.edges = 0
    while stretch.next < stretch.last or at < len(pairs):
        if queue.state[0].size + ROOM > len(queue.keys):
            return at, stretch.edges
        if stretch.next == stretch.last:
            stretch.next, stretch.last = 0, min(len(frontier.keys), (len(pairs) - at) // 2)
            for k in range(stretch.last):
                frontier.vertices[k], frontier.keys[k], at = pairs[at], pairs[at + 1], at + 2
        listed = list_offers(rows, frontier, base, bound, offers)
        accept(labels, queue, offers, mask(raw(labels.distances), offers, listed), bound)
    return -1, stretch.edges


@kernel
def _sort_out(
    queue: Queue, labels: Labels, start: int, where: _Where, out: np.ndarray, cuts: np.ndarray
) -> None:
    """Move the queue's entries from `start` on into messages, if other ranks own their columns.

    The message for grid column k is out[cuts[k]:cuts[k + 1]].
    """
    state, key, vertex, pc = queue.state[0], raw(queue.keys), raw(queue.vertices), len(where.starts)
    for k in range(pc + 1):
        cuts[k] = 0
    end = start
    for k in range(start, state.size):
        key[end], vertex[end] = key[k], vertex[k]
        is_latest, owner = (
            labels.distances[vertex[k]] == key[k],
            range_of(raw(where.starts), pc, i64(vertex[k])),
        )
        cuts[owner + 1] += 2 * (is_latest & (owner != where.j))
        end += is_latest
    at, size = 0, start
    for k in range(pc):  # cuts[k + 1] turns from a count into a cursor, and ends as the end.
        cuts[k + 1], at = at, at + cuts[k + 1]
    for k in range(start, end):
        owner = range_of(raw(where.starts), pc, i64(vertex[k]))
        if owner == where.j:
            key[size], vertex[size], size = key[k], vertex[k], size + 1
        else:
            out[cuts[owner + 1]], out[cuts[owner + 1] + 1] = vertex[k], key[k]
            cuts[owner + 1] += 2
    state.size = size


@kernel
def _merge(queue: Queue, labels: Labels, pairs: np.ndarray) -> tuple[int, float]:
    """Accept the offers that have arrived. Returns the least pending key, and a proposal for Δ.

    The sender of an offer that wins keeps its parent.
    """
    state, distance = queue.state[0], raw(labels.distances)
    start = state.size
    for k in range(0, len(pairs), 2):
        v, offer = pairs[k], pairs[k + 1]
        if offer < distance[v]:
            state.wasted += distance[v] <= state.reach
            distance[v], labels.parents[v] = offer, -1
            queue.keys[state.size], queue.vertices[state.size] = offer, v
            state.size += 1
    state.least = min(state.least, least_of(raw(queue.keys), start, state.size))
    return state.least, compiled_proposed_delta(
        state.delta, state.taken, state.wasted, state.spread, state.gap, _COST
    )
