"""Drive the fused kernels through one search by weight, on one machine."""

import sys
from math import inf

import numpy as np

from ....runtime.threads import worthwhile
from ....sparse.csr import distinct, signed_type
from ....sparse.weights import Weights
from ..relaxation import Goal, Paths, Relaxation, Work
from ..rules import LOOKS, SAMPLE
from . import pull, push
from .flat import adopt_orphans
from .labels import Labels, as_bits, as_float
from .parts import EDGES_PER_PART, MOST_PARTS, Parts
from .push import ROOM, Offers
from .queue import Queue, tidy

# A kernel returns after _EDGES_PER_CALL edges, which lets Ctrl-C through. If a horizon is to follow
# the search, it returns after 1 / LOOKS of the graph's entries, but no sooner than _FEW_EDGES.
_EDGES_PER_CALL, _FEW_EDGES = 1 << 24, 1 << 15
#: A search that lowers fewer than n / FEW distances lists them, and leaves its labels to the next.
FEW = 32
#: A thread gains on a graph with this many times `threads.WORK_PER_THREAD` entries for it.
ENTRIES_PER_PART = 8
#: The parts screen their offers if the distances outgrow the cache, and rows are this long.
SCREEN_VERTICES, SCREEN_DEGREE = 1 << 19, 12
# Rows of that length soon make most vertices pending, and the queues grow on one thread. So they
# start with this much room per vertex, which on a uniform random graph lasts until the pull.
_LONG_ROWS_ROOM = 0.625


class FusedRelaxation(Relaxation):
    """A search in progress. `may_pull` makes its pushes return often enough for the switch."""

    #: The threads' queues, which replace `queue` while the buckets are wide.
    parts: Parts | None = None
    #: The bitmap and the number of the vertices that a pull has left pending.
    _lowered: tuple[np.ndarray, int] | None = None

    def __init__(self, weights: Weights, goal: Goal, threads: int, may_pull: bool = False) -> None:
        rows, self.weights, self.goal, self.threads = weights.A, weights, goal, threads
        n, nnz, index = rows.nrows, rows.nnz, rows.indices.dtype
        try:
            self.labels: Labels = weights.idle.pop()
        except IndexError:
            self.labels = Labels.unreached(n, signed_type(n), n // FEW * weights.kept, threads)
        self.distances, self._is_listed = self.labels.distances.view(np.float64), True
        self._room = len(goal.sources) + 4 * ROOM + n // 8
        self.queue = Queue.empty(self._room, index)
        self._offers = Offers.empty((ROOM,), index, self.labels.parents.dtype)
        self._budget = max(nnz // LOOKS, _FEW_EDGES) if may_pull else _EDGES_PER_CALL
        self._part_count = min(worthwhile(threads, nnz // ENTRIES_PER_PART), MOST_PARTS)
        self._screens = n >= SCREEN_VERTICES and nnz >= SCREEN_DEGREE * n and not may_pull
        has_parts = self._part_count > 1 or self._screens
        self._wide = EDGES_PER_PART * self._part_count if has_parts else sys.maxsize
        push.begin(self.queue, self.labels, goal.sources)
        self._note(0.0 if len(goal.sources) else inf)

    def push(self, horizon: float) -> Work:
        self._take_over_from_pull()
        rows, bound = self.weights.A, as_bits(min(horizon, self.bound))
        limits = bound, self.goal.target, self._budget
        if self.parts:
            reason, least, *work = self.parts.push(rows, self.labels, *limits)
        else:
            arrays = rows, self.labels, self.queue, self._offers
            reason, least, *work = push.push_buckets(*arrays, *limits, self._wide)
        self._note(as_float(least))
        if reason != push.PAUSED:
            self._reshare(reason == push.FULL, bound)
        return Work(*work)

    def sample(self) -> np.ndarray:
        return self.distances.take(self.weights.sampled_heads(SAMPLE))

    def pull(self, horizon: float, nearest: float) -> Work:
        AT, reach = self.weights.AT, (nearest, horizon, self.bound)
        pulled = pull.pull(AT, self.labels.distances, 0, self.labels, reach, self.threads)
        self._lowered, self._is_listed = (pulled.lowered, pulled.size), False
        self._note(pulled.least)
        return Work(1, pulled.size, pulled.edges)

    def paths(self) -> Paths:
        distances, (_, parents, touched) = self.distances, self.labels
        count = self.queue.state[0]["listed"]
        listed = distinct(touched[:count]) if self._is_listed and count <= len(touched) else None
        del self.queue
        self.parts = None
        if self.goal.target >= 0:  # Some were reached before the target's distance was known.
            is_beyond = distances[slice(None) if listed is None else listed] > self.bound
            beyond = is_beyond if listed is None else listed[is_beyond]
            distances[beyond], parents[beyond] = inf, -1
            listed = None if listed is None else listed[~is_beyond]
        self.flat = adopt_orphans(self.weights, self.labels, listed, self.threads)
        if listed is None:
            return Paths(distances, parents)
        found = Paths(distances[listed], parents[listed], listed)
        distances[listed], parents[listed] = inf, -1
        self.weights.idle.append(self.labels)
        return found

    def rehearse(self, pulls: bool) -> None:
        self.push(0.0)
        tidy(self.queue, self.labels.distances, 0)
        if pulls:
            self.pull(inf, inf)
        if self._wide < sys.maxsize:
            self._take_over_from_pull()
            self._reshare(False, 0)
            self.push(0.0)
        self._take_over_from_pull()
        self.weights.idle.append(self.labels)

    def _note(self, least: float) -> None:
        _, target, limit = self.goal
        self.least = least
        self.bound = limit if target < 0 else min(limit, float(self.distances[target]))

    def _reshare(self, is_full: bool, bound: int) -> None:
        """Double the room in the queues; or else move from one queue to several, or back."""
        wants_parts = bool(self.parts) == is_full
        if is_full:
            self._room *= 2
        elif self.parts:
            self._wide *= 2  # Moving takes time, so do not move back and forth for ever.
        self._join(bound)
        if wants_parts:
            n, nnz = self.weights.A.nrows, self.weights.A.nnz
            if nnz >= SCREEN_DEGREE * n:
                self._room = max(self._room, int(_LONG_ROWS_ROOM * n))
            heavy = self._heavy_weight() if self._screens else None
            sizes, has_zeros = (self._part_count, self._room), not self.weights.range.lightest
            self.parts = Parts.of(self.queue, self.labels, *sizes, heavy, has_zeros)
            self.queue, self._is_listed = self.queue.without_entries(), False
        else:
            self.queue = self.queue.with_room(self._room)

    def _heavy_weight(self) -> float:
        """A high quantile of the positive weights, which a few huge ones do not move."""
        weights = self.weights.A.weights
        sample = np.sort(weights[:: max(len(weights) // SAMPLE, 1)])
        sample = sample[sample > 0]
        return float(sample[9 * len(sample) // 10]) if len(sample) else self.weights.range.heaviest

    def _join(self, bound: int) -> None:
        if self.parts:
            self.queue, self.parts = self.parts.joined(), None
            tidy(self.queue, self.labels.distances, bound)

    def _take_over_from_pull(self) -> None:
        if self._lowered:
            (pending, count), self._lowered = self._lowered, None
            self._join(-1)
            self._room = max(self._room, count + count // 4 + 4 * ROOM)
            self.queue = self.queue.with_room(self._room)
            pull.refill(self.queue, self.labels.distances, pending)
