"""Push wide buckets on all threads, inside one compiled call.

Stripes of consecutive vertices are distributed cyclically among *parts*. Each part has its own
queue, and only the thread that works on a part writes the labels of its vertices. An
offer for another part goes to the sender's *outbox*, and is accepted in the next *round*, much as
ranks would exchange it.

A round lasts microseconds. So the threads meet on a spinning *clock*, and claim the parts, exactly
as in `engines/fused/ell/search.py`, which explains why that is safe on any processor. A part has
two outboxes: it fills one while the others read what it sent in the round before.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from ....runtime import memory, pool
from ....runtime.atomics import claim, count_in, load, store, wait_while
from ....runtime.intrinsics import moved, prefetch, raw
from ....runtime.jit import helper, kernel
from ....runtime.lanes import bits_of, float_of
from ....runtime.threads import in_parallel
from ....sparse.weighted import WeightedCSR
from ..rules import compiled_next_delta, compiled_proposed_delta
from .labels import UNREACHED, Labels
from .push import FULL, PAUSED, RESHARE, ROOM, Offers, accept, list_offers
from .queue import AHEAD, MOST_PILES, STATE, Queue, close, least_of, restart, take, tidy
from .screening import drop_needless, lowest_code, screen

#: Every part reads every outbox, so more parts would gain little.
MOST_PARTS = 16
#: A part needs this many edges in a round to gain more than the meeting costs.
EDGES_PER_PART = 500
# The fixed cost of a round, in vertices; see `proposed_delta`.
_COST = 32
# There are up to 2**_STRIPE_BITS stripes: enough to share out a frontier, with few edges between.
_STRIPE_BITS = 8
# The parts go back to one thread if this many rounds in a row have too few edges.
_THIN_ROUNDS = 64
# The indices in a part's row of `words`. Rows of 16 words keep the parts apart in the cache.
#   _CLAIMED   how many rounds of the part have been claimed
#   _SENT      this index and the next: the number of offers in each outbox
#   _LEAST     the least distance that the part has pending, or has just sent
#   _IS_OPEN   whether it has a bucket that it has not finished
#   _IS_FULL   whether its queue must grow
_CLAIMED, _SENT, _LEAST, _IS_OPEN, _IS_FULL, _WORDS = 0, 2, 4, 5, 6, 16
# The indices in the clock's row.
#   _ROUND     the open round, or −1 once the call is over
#   _FINISHED  how many parts have been finished, over all rounds
#   _LEAST, _IS_OPEN  the least of the parts'; whether any has a bucket, so that none takes the next
#   _BOUND, _DELTA  the bound and the Δ of the open round, as bits
#   _REASON    −1, or why the parts take no further buckets
#   _EDGES, _THIN   the edges so far; the rounds in a row that had too few
_ROUND, _BOUND, _DELTA, _REASON, _EDGES, _THIN, _FINISHED = 0, 1, 2, 3, 6, 7, 8


class Parts(NamedTuple):
    """What the threads share. Each array of `queues` and `offers` has a row per part."""

    queues: Queue
    offers: Offers
    outboxes: Offers  # Part p has the rows 2p and 2p + 1.
    words: np.ndarray  # A row of counters for each part, and a last row for the clock.
    owners: np.ndarray  # The part of each stripe.
    shift: int  # Vertex v lies in stripe v >> shift.
    ceilings: np.ndarray  # A byte for each part and vertex, or no columns; see `screen`.
    lowest_code: int
    has_zeros: bool

    @classmethod
    def of(
        cls,
        queue: Queue,
        labels: Labels,
        count: int,
        room: int,
        heavy: float | None,
        has_zeros: bool,
    ) -> "Parts":
        """Share out the entries of a queue that has no bucket, and `room` for entries.

        The parts `screen` their offers if a `heavy` weight is given.
        """
        n, types = len(labels.parents), (queue.vertices.dtype, labels.parents.dtype)
        shift = max(n.bit_length() - _STRIPE_BITS, 4)
        owners = (np.arange((n >> shift) + 1) % count).astype(np.uint8)
        size, sent = int(queue.state[0]["size"]), 4 * ROOM + min(n // (16 * count), 1 << 15)
        fullest = np.bincount(owners[queue.vertices[:size] >> shift], minlength=1).max()
        room = max(room // count, fullest + fullest // 2 + 4 * ROOM) + 2 * (count - 1) * sent
        memory.require(count * (12 * room + 40 * sent), "the threads' queues")
        keys = pool.empty(count * room, np.int64).reshape(count, -1)
        vertices = pool.empty(count * (room + AHEAD), types[0]).reshape(count, -1)
        queues = Queue(
            keys, vertices, np.empty((count, 2, MOST_PILES), np.int64), np.empty((count, 1), STATE)
        )
        offers, outboxes = (
            Offers.empty(shape, *types) for shape in ((count, ROOM), (2 * count, sent))
        )
        ceilings = np.full((count, 0 if heavy is None else n), 255, np.uint8)
        words = np.empty((count + 1, _WORDS), np.int64)
        parts = cls(
            queues,
            offers,
            outboxes,
            words,
            owners,
            shift,
            ceilings,
            lowest_code(heavy or 0),
            has_zeros,
        )
        queues.state[:] = queue.state
        _share_out(queue, parts)
        return parts

    def joined(self) -> Queue:
        """All entries in one queue, with at least as much room, which `tidy` must then restart."""
        keys, vertices, piles, states = self.queues
        queue, at = Queue(keys.ravel(), vertices.ravel(), piles[0], states[0]), 0
        for part, size in enumerate(states["size"].ravel().tolist()):
            queue.keys[at : at + size], queue.vertices[at : at + size] = (
                keys[part, :size],
                vertices[part, :size],
            )
            at += size
        queue.state["size"] = at
        return queue

    def push(
        self, rows: WeightedCSR, labels: Labels, bound: int, target: int, budget: int
    ) -> tuple[int, ...]:
        """As `push_buckets`, but RESHARE means that the buckets have become thin."""
        states = self.queues.state
        self.words[:] = states["buckets"] = states["vertices"] = states["edges"] = 0
        clock = self.words[-1]
        clock[_LEAST], clock[_BOUND], clock[_REASON] = states["least"].min(), bound, -1
        clock[_DELTA] = states["delta"].min().view(np.int64)
        in_parallel(partial(_work, rows, labels, self, target, budget), len(self.words) - 1)
        work = states["buckets"].max(), states["vertices"].sum(), clock[_EDGES]
        return (*map(int, (clock[_REASON], clock[_LEAST], *work)),)


@kernel
def _share_out(queue: Queue, parts: Parts) -> None:
    sizes = raw(parts.words)
    for part in range(len(parts.queues.keys)):
        sizes[part] = 0
    for k in range(queue.state[0].size):
        part = parts.owners[queue.vertices[k] >> parts.shift]
        at, sizes[part] = sizes[part], sizes[part] + 1
        parts.queues.keys[part, at], parts.queues.vertices[part, at] = (
            queue.keys[k],
            queue.vertices[k],
        )
    for part in range(len(parts.queues.keys)):
        restart(_queue_of(parts, part), sizes[part])


@kernel
def _work(
    rows: WeightedCSR, labels: Labels, parts: Parts, target: int, budget: int, thread: int
) -> None:
    """One thread's loop over the rounds. `thread` is the part to try first."""
    count = len(parts.words) - 1
    clock = raw(parts.words[count])
    while True:
        now = load(clock)
        if now < 0:
            return
        for k in range(count):
            part = (thread + k) % count
            words = raw(parts.words[part])
            if load(words) == now and claim(words, now):
                _step(rows, labels, parts, part, now)
                if count_in(moved(clock, _FINISHED)) == (now + 1) * count:
                    _end_round(labels, parts, target, budget, now)
        wait_while(clock, now)


@helper
def _step(rows: WeightedCSR, labels: Labels, parts: Parts, part: int, now: int) -> None:
    """One part's round: accept what the others sent, and push a bucket, or as much as fits."""
    count, queue = len(parts.words) - 1, _queue_of(parts, part)
    takes = parts.words[count][_REASON] < 0 and not parts.words[count][_IS_OPEN]
    if takes:
        queue.state[0].wasted = 0
    words, clock, state = raw(parts.words[part]), raw(parts.words[count]), queue.state[0]
    offers, outbox = _row_of(parts.offers, part), _row_of(parts.outboxes, 2 * part + (now & 1))
    for other in range(count):
        heads, sums, tails, _ = _row_of(parts.outboxes, 2 * other + (~now & 1))
        inbox = Offers(heads, sums, tails, offers.chosen)
        for start in range(
            0, parts.words[other, _SENT + (~now & 1)] * (other != part), ROOM - AHEAD
        ):
            stop = min(start + ROOM - AHEAD, parts.words[other, _SENT + (~now & 1)])
            _apply(
                labels, queue, inbox, _choose_own(parts, part, inbox, start, stop), clock[_BOUND]
            )
    # Once a queue is full, the others may still fill their outboxes once more.
    most, sent, bound = (
        len(queue.keys) - ROOM - 2 * (count - 1) * len(outbox.heads),
        0,
        clock[_BOUND],
    )
    if takes:
        take(queue, raw(labels.distances), clock[_LEAST], float_of(clock[_DELTA]), bound, _COST)
    must_stop = clock[_REASON] == FULL
    while (
        state.next < state.last
        and state.size <= most
        and not must_stop
        and sent + ROOM <= len(outbox.heads)
    ):
        listed = list_offers(rows, queue, 0, bound, offers)
        if parts.has_zeros and not state.spread:
            listed = drop_needless(raw(labels.distances), offers, listed)
        elif parts.ceilings.shape[1]:
            listed = screen(raw(parts.ceilings[part]), parts.lowest_code, offers, listed)
        chosen, sent = _send(parts, part, offers, listed, outbox, sent)
        _apply(labels, queue, offers, chosen, bound)
    is_within_row = state.skip > 0
    if state.first < state.last and (state.next == state.last or state.size > most or must_stop):
        close(queue)
    if state.size > most:
        tidy(queue, labels.distances, bound)
        words[_IS_FULL] |= is_within_row or 4 * state.size > 3 * most
    is_open = state.next < state.last
    words[_LEAST] = min(
        state.least, least_of(raw(outbox.sums), 0, sent), clock[_LEAST] if is_open else UNREACHED
    )
    words[_SENT + (now & 1)], words[_IS_OPEN] = sent, is_open


@helper
def _send(
    parts: Parts, part: int, offers: Offers, listed: int, outbox: Offers, sent: int
) -> tuple[int, int]:
    """Choose the listed offers for this part, and append the others to the outbox.

    Returns the number chosen, and the outbox's new length.
    """
    chosen, head, owner, kept = raw(offers.chosen), raw(offers.heads), raw(parts.owners), 0
    others = raw(outbox.chosen)
    for k in range(listed):
        is_own = owner[head[k] >> parts.shift] == part
        chosen[kept], others[k - kept] = k, k
        kept += is_own
    for j in range(listed - kept):
        k = others[j]
        raw(outbox.heads)[sent + j], raw(outbox.sums)[sent + j] = head[k], raw(offers.sums)[k]
        raw(outbox.tails)[sent + j] = raw(offers.tails)[k]
    return kept, sent + listed - kept


@helper
def _choose_own(parts: Parts, part: int, inbox: Offers, start: int, stop: int) -> int:
    """Choose those of the offers start … stop − 1 that are for this part. Returns their number."""
    chosen, head, count = raw(inbox.chosen), raw(inbox.heads), 0
    for k in range(start, stop, 8):  # These lines are in another core's cache.
        prefetch(raw(inbox.sums), k)
        prefetch(raw(inbox.tails), k)
    for k in range(start, stop):
        chosen[count] = k
        count += raw(parts.owners)[head[k] >> parts.shift] == part
    return count


@helper
def _apply(labels: Labels, queue: Queue, offers: Offers, count: int, bound: int) -> None:
    """`mask` the first `count` chosen offers, and `accept` those that are left."""
    head, total, chosen, kept = raw(offers.heads), raw(offers.sums), raw(offers.chosen), 0
    distance = raw(labels.distances)
    for j in range(AHEAD):
        chosen[count + j] = 0
    for j in range(count):
        prefetch(distance, head[chosen[j + AHEAD]])
        chosen[kept] = k = chosen[j]
        kept += total[k] <= distance[head[k]]
    accept(labels, queue, offers, kept, bound)


@helper
def _end_round(labels: Labels, parts: Parts, target: int, budget: int, now: int) -> None:
    """Sum up a round whose parts are all finished, and open the next unless the call is over."""
    count = len(parts.words) - 1
    clock, least, edges, sent, is_open, is_full = raw(parts.words[count]), UNREACHED, 0, 0, 0, 0
    for part in range(count):
        words = raw(parts.words[part])
        least, edges = min(least, words[_LEAST]), edges + parts.queues.state[part, 0].edges
        is_open, is_full = is_open | words[_IS_OPEN], is_full | words[_IS_FULL]
        sent += words[_SENT + (now & 1)]
    is_thin = 2 * (edges - clock[_EDGES]) < EDGES_PER_PART * count
    clock[_LEAST], clock[_EDGES], clock[_THIN] = least, edges, (clock[_THIN] + 1) * is_thin
    if target >= 0:
        clock[_BOUND] = min(clock[_BOUND], labels.distances[target])
    clock[_IS_OPEN] = is_open
    if clock[_REASON] < 0 and not is_open:
        clock[_DELTA] = bits_of(_next_delta(parts))
    if is_full:
        clock[_REASON] = FULL
    elif clock[_THIN] >= _THIN_ROUNDS and count > 1:
        clock[_REASON] = RESHARE
    elif clock[_REASON] < 0 and (least > clock[_BOUND] or edges >= budget):
        clock[_REASON] = PAUSED
    store(clock, now + 1 if sent or is_open or clock[_REASON] < 0 else -1)


@helper
def _next_delta(parts: Parts) -> float:
    """One Δ for all parts, so that their buckets are about equal."""
    delta, taken, wasted, spread, gap = np.inf, 0, 0, 0.0, np.inf
    for part in range(len(parts.queues.state)):
        state = parts.queues.state[part, 0]
        delta, taken, wasted = min(delta, state.delta), taken + state.taken, wasted + state.wasted
        spread, gap = max(spread, state.spread), min(gap, state.gap)
    return compiled_next_delta(
        delta, compiled_proposed_delta(delta, taken, wasted, spread, gap, _COST)
    )


@helper
def _queue_of(parts: Parts, part: int) -> Queue:
    keys, vertices, piles, states = parts.queues
    return Queue(keys[part], vertices[part], piles[part], states[part])


@helper
def _row_of(offers: Offers, row: int) -> Offers:
    return Offers(offers.heads[row], offers.sums[row], offers.tails[row], offers.chosen[row])
