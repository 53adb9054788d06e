"""The push over min-plus: d = min(d, bucket min.+ A), with the parents.

An edge u → v *offers* v the sum d[u] + w. A push makes three passes over a batch of offers, so that
no pass waits for memory, and none has a branch that it cannot foresee:

1. `list_offers` copies the rows of the bucket, eight entries at a time, and adds the distances: ⊗.
2. `mask` chooses the offers that are no greater than their heads' distances.
3. `accept` lowers the distances, sets the parents, and appends to the queue: ⊕.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from ....runtime.atomics import poke
from ....runtime.intrinsics import i64, lowest_bit, moved, prefetch, raw, scratch
from ....runtime.jit import helper, kernel
from ....runtime.lanes import EIGHT, bits_of, copy_eight, count_within, float_of, offer_eight
from ....sparse.weighted import WeightedCSR
from ...fused.bits import lesser
from ..relaxation import ORPHAN
from ..rules import compiled_next_delta, compiled_proposed_delta
from .labels import UNREACHED, Labels
from .queue import AHEAD, Queue, close, least_of, restart, take, tidy

# Offers are listed about this many at a time, which fit the first-level cache.
_BATCH = 1024
# Rows are found and prefetched this many at a time.
_ROWS = 64
#: The most offers in a batch, with what prefetching reads behind them.
ROOM = _BATCH + EIGHT * (_ROWS + 1) + AHEAD
#: The fixed cost of a bucket on one thread, in vertices; see `proposed_delta`.
COST = 8
#: Why a kernel has returned: no vertex is pending within the bound, or the edges are used up; the
#: buckets would be faster on another number of threads; the queue must grow.
PAUSED, RESHARE, FULL = 0, 1, 2


class Offers(NamedTuple):
    """Offer k is sums[k], as bits, for heads[k]. It comes from tails[k], or is flat and has ORPHAN.

    `chosen` lists the numbers of some offers.
    """

    heads: np.ndarray
    sums: np.ndarray
    tails: np.ndarray
    chosen: np.ndarray

    @classmethod
    def empty(cls, shape: tuple[int, ...], index: DTypeLike, parent: DTypeLike) -> "Offers":
        heads, sums, tails = (np.empty(shape, kind) for kind in (index, np.int64, parent))
        return cls(heads, sums, tails, np.zeros(shape, np.uint32))


@kernel
def begin(queue: Queue, labels: Labels, sources: np.ndarray) -> None:
    """Start a search on labels that are all unreached. The queue must have room for the sources."""
    state = queue.state[0]
    for k in range(len(sources)):
        v = sources[k]
        labels.distances[v], labels.parents[v], queue.keys[k], queue.vertices[k] = 0, v, 0, v
    restart(queue, len(sources))
    state.listed = state.most = state.taken = state.wasted = 0
    state.delta = state.gap = 0.0
    _note_touched(labels, queue, 0)


@kernel
def push_buckets(
    rows: WeightedCSR,
    labels: Labels,
    queue: Queue,
    offers: Offers,
    bound: int,
    target: int,
    budget: int,
    wide: int,
) -> tuple[int, int, int, int, int]:
    """Push buckets on one thread, up to the distance `bound` or that of `target` (−1 for none).

    Returns the reason for returning, the least key, and the counts of `Work`. The reason is PAUSED
    after `budget` edges. It is RESHARE as soon as a bucket has had `wide` edges and `touched` is
    full; the rest of that bucket is then pending again.
    """
    state, reason = queue.state[0], PAUSED
    state.buckets = state.vertices = state.edges = 0
    while reason == PAUSED and state.edges < budget:
        bound = min(bound, labels.distances[target]) if target >= 0 else bound
        if state.least > bound:
            break
        learned = state.delta, state.taken, state.wasted, state.spread, state.gap
        delta = compiled_next_delta(state.delta, compiled_proposed_delta(*learned, COST))
        take(queue, raw(labels.distances), state.least, delta, bound, COST)
        before, state.wasted = state.edges, 0
        while reason == PAUSED and state.next < state.last and state.size + ROOM <= len(queue.keys):
            listed = list_offers(rows, queue, 0, bound, offers)
            accept(labels, queue, offers, mask(raw(labels.distances), offers, listed), bound)
            if state.edges - before >= wide and state.listed > len(labels.touched):
                reason = RESHARE
        is_whole, is_within_row = state.next == state.last, state.skip > 0
        close(queue)
        if reason == PAUSED and not is_whole:
            tidy(queue, labels.distances, bound)
            if is_within_row or 4 * (state.size + ROOM) > 3 * len(queue.keys):
                reason = FULL
    return reason, state.least, state.buckets, state.vertices, state.edges


@helper
def accept(labels: Labels, queue: Queue, offers: Offers, count: int, bound: int) -> None:
    """Give the head of each of the first `count` chosen offers the least pair (distance, tail).

    Offers beyond `bound` are refused. A head whose distance falls is appended to the queue, which
    must have room for `count` entries.
    """
    distance, parent = raw(labels.distances), raw(labels.parents)
    head, total, tail, chosen = (
        raw(offers.heads),
        raw(offers.sums),
        raw(offers.tails),
        raw(offers.chosen),
    )
    state, key, vertex = queue.state[0], raw(queue.keys), raw(queue.vertices)
    start = size = state.size
    reach, wasted = state.reach, 0
    for j in range(count):
        prefetch(parent, head[chosen[j]])
    for j in range(count):
        k = chosen[j]
        v, offer = head[k], total[k]
        old = distance[v]
        if offer > bound:
            continue
        if offer < old:
            poke(moved(distance, i64(v)), offer)  # See `drop_needless`.
            parent[v], key[size], vertex[size] = tail[k], offer, v
            size, wasted = size + 1, wasted + (old <= reach)
        elif offer == old:
            parent[v] = lesser(parent[v], tail[k])
    state.size, state.wasted = size, state.wasted + wasted
    state.least = min(state.least, least_of(key, start, size))
    _note_touched(labels, queue, start)


@helper
def _note_touched(labels: Labels, queue: Queue, start: int) -> None:
    """Add the queue's entries from `start` on to `touched`."""
    state = queue.state[0]
    at, state.listed = state.listed, state.listed + state.size - start
    for k in range(state.size - start if state.listed <= len(labels.touched) else 0):
        raw(labels.touched)[at + k] = raw(queue.vertices)[start + k]


@helper
def list_offers(rows: WeightedCSR, frontier: Queue, base: int, bound: int, offers: Offers) -> int:
    """Write the next batch of offers from the bucket of `frontier`, and return their number.

    The bucket holds rows of the matrix, and row r is the vertex `base` + r. Offers beyond `bound`
    may be left out.
    """
    state, starts, lengths, at = frontier.state[0], scratch(_ROWS), scratch(_ROWS), 0
    cut = float_of(bound if rows.by_weight else UNREACHED)
    while state.next < state.last and at < _BATCH:
        key, vertex = (
            moved(raw(frontier.keys), state.next),
            moved(raw(frontier.vertices), state.next),
        )
        k, size, skip = 0, min(_ROWS, state.last - state.next), state.skip
        _find_rows(rows, vertex, size, starts, lengths)
        while k < size and at < _BATCH:
            while k < size and _is_short(rows, starts[k], lengths[k]):
                _offer_eight(rows, starts[k], float_of(key[k]), vertex[k] + base, offers, at)
                k, at = k + 1, at + lengths[k]
            if k < size:
                e, end = starts[k] + skip, starts[k] + lengths[k]
                e, at = _offer_row(
                    rows, e, end, float_of(key[k]), vertex[k] + base, cut, offers, at
                )
                k, skip = (k + 1, 0) if e == end else (k, e - starts[k])
        state.next, state.skip = state.next + k, skip
    state.edges += at
    return at


@helper
def mask(distances: np.ndarray, offers: Offers, listed: int) -> int:
    """Choose those of the listed offers that may win, and return their number.

    On long rows few of them may, so the tests go into a word of bits and not each into memory.
    """
    head, total, chosen, count = raw(offers.heads), raw(offers.sums), raw(offers.chosen), 0
    for start in range(0, listed, 64):
        word = 0
        for k in range(start, min(start + 64, listed)):
            prefetch(distances, head[k + AHEAD])
            word |= i64(total[k] <= distances[head[k]]) << k - start
        while word:
            chosen[count], word, count = start + lowest_bit(word), word & word - 1, count + 1
    return count


@helper
def _find_rows(
    rows: WeightedCSR, vertex: np.ndarray, size: int, starts: np.ndarray, lengths: np.ndarray
) -> None:
    """Note where the rows of vertex[:size] lie, and prefetch their first eight entries."""
    indptr, index, weight = raw(rows.indptr), raw(rows.indices), raw(rows.weights)
    for k in range(size):
        prefetch(indptr, vertex[k + AHEAD])
        u = i64(vertex[k])
        start, end = i64(indptr[u]), i64(indptr[u + 1])
        starts[k], lengths[k] = start, end - start
        prefetch(index, start)
        prefetch(weight, start)
        prefetch(index, start + EIGHT - 1)
        prefetch(weight, start + EIGHT - 1)


@helper
def _is_short(rows: WeightedCSR, start: int, length: int) -> bool:
    """Whether one step of eight entries covers a row, and stays within the arrays."""
    return length <= EIGHT and start <= len(rows.indices) - EIGHT


@helper
def _offer_eight(rows: WeightedCSR, e: int, d: float, tail: int, offers: Offers, at: int) -> None:
    """Write the offers along the eight entries from `e` on, of a tail at the distance `d`."""
    weights = moved(raw(rows.weights), e)
    copy_eight(moved(raw(offers.heads), at), moved(raw(rows.indices), e))
    offer_eight(moved(raw(offers.sums), at), moved(raw(offers.tails), at), weights, d, tail, ORPHAN)


@helper
def _offer_row(
    rows: WeightedCSR, e: int, end: int, d: float, tail: int, cut: float, offers: Offers, at: int
) -> tuple[int, int]:
    """Write the offers along the entries e … end − 1, until the batch is full or one passes `cut`.

    Returns the entry with which to go on, which is `end` if the row is done; and the next `at`.
    """
    index, weight = raw(rows.indices), raw(rows.weights)
    while e + EIGHT <= len(rows.indices):
        if at >= _BATCH:
            return e, at
        _offer_eight(rows, e, d, tail, offers, at)
        if end - e <= EIGHT or d + weight[e + EIGHT - 1] > cut:
            return end, at + min(end - e, count_within(moved(weight, e), d, cut))
        e, at = e + EIGHT, at + EIGHT
    while e < end and at < _BATCH:  # Eight entries would pass the end of the arrays.
        raw(offers.heads)[at], raw(offers.sums)[at] = index[e], bits_of(d + weight[e])
        raw(offers.tails)[at] = ORPHAN if d + weight[e] == d else tail
        e, at = e + 1, at + 1
    return e, at
