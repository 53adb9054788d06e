"""Searches that cost what they touch: they grow a *ball* around their sources, in a hash table.

Each has room for so many vertices, and starts again with more if that runs out. It gives up once a
search with arrays over all vertices would be cheaper. A ball is one array:

    size | the vertices, level by level | the place of each one's parent | 2 slots for each

and a slot holds a vertex's place plus one, or zero.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...runtime import pool
from ...runtime.intrinsics import i64, moved, prefetch, raw
from ...runtime.jit import helper, kernel
from ..block import Block
from ..traversal import PUSH

# Arrays over fewer vertices than this are filled in the time of one call.
WORTHWHILE = 1 << 13
# The first room is cleared in less time than a call takes. Each next is this much larger.
FIRST_ROOM, GROWTH = 1 << 10, 8
# What a kernel returns if it needs more room, and if it would examine too many edges.
_FULL, _TOO_FAR = -1, -2


class Ball(NamedTuple):
    vertices: np.ndarray
    above: np.ndarray  # The place, among `vertices`, of each one's parent.
    log: np.ndarray  # As a small graph's search gives it.


def search(
    block: Block, sources: np.ndarray, target: int, depth: int, most_edges: int
) -> Ball | None:
    """Push to `target` (or −1) for at most `depth` levels, unless that takes over `most_edges`."""
    rows = block.by_tail
    given = rows.indptr, rows.indices, sources, target, depth, most_edges
    count, room, work = _in_enough_room(_search, given, len(sources), most_edges, 8)
    if count < 0:
        return None
    size = work[0]
    ball = work[1 : 1 + size], work[1 + room : 1 + room + size], work[5 * room :][: 3 * count]
    return Ball(ball[0].copy(), ball[1].copy(), ball[2].copy())


def path(block: Block, sources: np.ndarray, target: int, most_edges: int) -> np.ndarray | None:
    """The path to `target` in the tree of least parents, found from both ends; empty if there is
    none. None if finding it takes over `most_edges`."""
    rows, back = block.by_tail, block.by_head
    given = rows.indptr, rows.indices, back.indptr, back.indices, sources, target, most_edges
    count, room, work = _in_enough_room(_meet, given, len(sources), most_edges, 12)
    return None if count < 0 else work[10 * room :][:count].copy()


def _in_enough_room(
    attempt: Callable[..., int],
    given: tuple[object, ...],
    sources: int,
    most_edges: int,
    words: int,
) -> tuple[int, int, np.ndarray]:
    """The kernel's answer, the room that it had, and its `words` words for each vertex."""
    room = FIRST_ROOM
    while room <= sources <= most_edges:
        room *= GROWTH
    while True:
        work = pool.empty(words * room + 8, np.int64)
        answer = attempt(*given, room, work) if sources < room else _TOO_FAR
        if answer != _FULL:
            return answer, room, work
        room *= GROWTH


@kernel
def _search(
    indptr: np.ndarray,
    indices: np.ndarray,
    sources: np.ndarray,
    target: int,
    depth: int,
    most_edges: int,
    room: int,
    work: np.ndarray,
) -> int:
    """Returns the number of rows in the log, which starts at work[5 * room]."""
    ball, log = raw(work), raw(work[5 * room :])
    _begin(ball, room, raw(sources), len(sources))
    level = first = 0
    while first < ball[0] and level < depth and (target < 0 or _place(ball, room, target) < 0):
        last, edges = ball[0], _edges(raw(indptr), ball, first)
        most_edges -= edges
        if most_edges < 0:
            return _TOO_FAR
        if not _grow(raw(indptr), raw(indices), ball, room, first):
            return _FULL
        log[0], log[1], log[2] = last - first, PUSH, edges
        log, level, first = moved(log, 3), level + 1, last
    log[0], log[1], log[2] = ball[0] - first, 0, 0
    return level + 1


@kernel
def _meet(
    out_indptr: np.ndarray,
    out_indices: np.ndarray,
    in_indptr: np.ndarray,
    in_indices: np.ndarray,
    sources: np.ndarray,
    target: int,
    most_edges: int,
    room: int,
    work: np.ndarray,
) -> int:
    """Returns the length of the path, which starts at work[10 * room].

    The side that would stay smaller grows, until an edge joins the two frontiers. All such
    edges are found, so the head of each gets its least parent.
    """
    near, far, path = raw(work), raw(work[5 * room :]), raw(work[10 * room :])
    path[0] = target
    _begin(near, room, raw(sources), len(sources))
    _begin(far, room, path, 1)
    if _place(near, room, target) >= 0:
        return 1
    forwards, backwards = (raw(out_indptr), raw(out_indices)), (raw(in_indptr), raw(in_indices))
    # A far vertex's parent is a place among the near ones until the paths are joined.
    parent, near_first, far_first = moved(far, 1 + room), 0, 0
    ahead, behind = _edges(forwards[0], near, 0), _edges(backwards[0], far, 0)
    while ahead and behind:
        near_grows = near[0] + ahead <= far[0] + behind
        most_edges -= ahead if near_grows else behind
        if most_edges < 0:
            return _TOO_FAR
        for k in range(far_first, far[0]):
            parent[k] = -1
        if near_grows:
            if _join(forwards, near, near_first, far, room, True):
                return _trace(backwards, near, far, far_first, room, path)
            first, near_first = near_first, near[0]
            if not _grow(forwards[0], forwards[1], near, room, first):
                return _FULL
            ahead = _edges(forwards[0], near, near_first)
        else:
            if _join(backwards, far, far_first, near, room, False):
                return _trace(backwards, near, far, far_first, room, path)
            first, far_first = far_first, far[0]
            for k in range(first, far_first):
                parent[k] = far_first  # For `_trace`: where the next level starts.
            if not _grow(backwards[0], backwards[1], far, room, first):
                return _FULL
            behind = _edges(backwards[0], far, far_first)
    return 0


@helper
def _join(
    rows: tuple[np.ndarray, np.ndarray],
    ours: np.ndarray,
    first: int,
    theirs: np.ndarray,
    room: int,
    forwards: bool,
) -> bool:
    """Whether an edge of our frontier ends in the other ball. Its far end gets its least parent."""
    (indptr, index), met = rows, False
    near, far = (ours, theirs) if forwards else (theirs, ours)
    for k in range(first, ours[0]):
        prefetch(index, indptr[ours[1 + min(k + 4, ours[0] - 1)]])
        for e in range(i64(indptr[ours[1 + k]]), i64(indptr[ours[1 + k] + 1])):
            other = _place(theirs, room, i64(index[e]))
            if other >= 0:
                tail, head = (k, other) if forwards else (other, k)
                known, met = far[1 + room + head], True
                if known < 0 or near[1 + tail] < near[1 + known]:
                    far[1 + room + head] = tail
    return met


@helper
def _trace(
    backwards: tuple[np.ndarray, np.ndarray],
    near: np.ndarray,
    far: np.ndarray,
    last_level: int,
    room: int,
    path: np.ndarray,
) -> int:
    """Write the path, and return its length.

    Each in-neighbour of a vertex on a shortest path, one level nearer the source, is on one too.
    So the far ball's levels, from the last to the target, each take their least such parents.
    """
    (indptr, index), parent = backwards, moved(far, 1 + room)
    for k in range(last_level - 1, -1, -1):
        next_level, least = parent[k], -1
        for e in range(i64(indptr[far[1 + k]]), i64(indptr[far[1 + k] + 1])):
            other = _place(far, room, i64(index[e]))
            if (
                other >= next_level
                and parent[other] >= 0
                and (least < 0 or index[e] < far[1 + least])
            ):
                least = other
        parent[k] = least
    length, k, ball = 0, 0, far
    while True:  # From the target to a source, which is its own parent.
        path[length], above = ball[1 + k], ball[1 + room + k]
        length += 1
        if last_level < 0 and above == k:
            break
        if 0 <= last_level <= k:
            ball, last_level = near, -1
        k = above
    for k in range(length // 2):
        path[k], path[length - 1 - k] = path[length - 1 - k], path[k]
    return length


@helper
def _begin(ball: np.ndarray, room: int, sources: np.ndarray, count: int) -> None:
    for slot in range(1 + 2 * room, 1 + 4 * room):
        ball[slot] = 0
    for k in range(count):
        ball[1 + k], ball[1 + room + k], ball[_slot(ball, room, sources[k])] = sources[k], k, k + 1
    ball[0] = count


@helper
def _edges(indptr: np.ndarray, ball: np.ndarray, first: int) -> int:
    """The edges out of the ball's vertices from place `first` on."""
    edges = 0
    for k in range(first, ball[0]):
        edges += i64(indptr[ball[1 + k] + 1]) - i64(indptr[ball[1 + k]])
    return edges


@helper
def _grow(indptr: np.ndarray, index: np.ndarray, ball: np.ndarray, room: int, first: int) -> bool:
    """Add the level after the one that starts at place `first`. False if there is no room."""
    vertex, above, last = moved(ball, 1), moved(ball, 1 + room), ball[0]
    size = last
    for k in range(first, last):
        prefetch(index, indptr[vertex[min(k + 4, last - 1)]])
        for e in range(i64(indptr[vertex[k]]), i64(indptr[vertex[k] + 1])):
            slot = _slot(ball, room, i64(index[e]))
            place = ball[slot] - 1
            if place < 0:
                if size == room:
                    return False
                vertex[size], above[size], ball[slot] = index[e], k, size + 1
                size += 1
            elif place >= last and vertex[k] < vertex[above[place]]:
                above[place] = k
    ball[0] = size
    return True


@helper
def _place(ball: np.ndarray, room: int, v: int) -> int:
    return ball[_slot(ball, room, v)] - 1


@helper
def _slot(ball: np.ndarray, room: int, v: int) -> int:
    """The word of the ball that holds v's slot, or the empty one that would."""
    slot = v * 0x2545F4914F6CDD1D >> 24
    while True:
        at = 1 + 2 * room + (slot & 2 * room - 1)
        if not ball[at] or ball[ball[at]] == v:
            return at
        slot += 1
