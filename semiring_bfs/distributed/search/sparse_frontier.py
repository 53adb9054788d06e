"""Algorithm 3 for sparse frontiers: lists only, and one message per peer to expand and to fold.

The totals that the level loop needs ride in those messages, so a level makes no reduction. The
expand carries each rank's totals through its grid column, and the fold carries each grid column's
through the grid row. A rank thus multiplies before it knows whether the search goes on. So the
product changes no state until the fold has brought the totals of the whole grid.

A message is a header of (number of items, frontier size, a bound on its edges, target reached), and
then its items. In the expand, an item is a row of the block. In the fold, an item is a pair: a
column of the block, and the global index of its parent.
"""

from itertools import pairwise
from time import perf_counter
from typing import NamedTuple

import numpy as np

from ...engines.fused.bits import add, has
from ...engines.fused.sparse_push import select_minimum, unvisited_edges
from ...engines.fused.traversal import LONGEST_RUN
from ...model.steps import PHASES
from ...runtime import pool
from ...runtime.intrinsics import i64, moved, prefetch, raw
from ...runtime.jit import helper, kernel
from ...sparse.csr import CSR
from ..comm.distribution import cyclic_vertex, range_of
from ..comm.index_map import GridIndexMap
from ..graph.grid_graph import GridGraph

_HEADER = 4  # The length of a message's header.
_AHEAD = 16  # How many vertices ahead `_offer` prefetches a degree.


class Log(NamedTuple):
    """The record of a run of levels.

    `sizes` and `edges` count each frontier over all ranks. The last frontier has not been expanded,
    and has only a size.
    """

    sizes: list[int]
    edges: list[int | None]
    own_sizes: list[int]  # The size of this rank's piece of each level found.
    arrived: bool  # Whether the target was reached.
    readings: np.ndarray  # The traffic of each level, as `Meter.read` gives it.


class _Where(NamedTuple):
    """What the kernels need to know of the distribution, of rank (i, j) and of the search."""

    pr: int
    shift: int
    i: int
    j: int
    start: int  # The block column of this rank's first vertex.
    first: int  # The same, not counting padding.
    base: int  # The global index of the block's row 0.
    target: int  # The target's local index, or −1.
    sparse_limit: int  # A header counts edges only until they pass this.
    most_degree: int  # The greatest out-degree in the graph.
    ranks: int


def most_edges(index_map: GridIndexMap) -> int:
    """Up to this many edges on all ranks, lists cost less than passes over the block's bitmaps."""
    return min(max(index_map.n // (32 * index_map.distribution.pr), 1 << 17), 1 << 25)


def push_levels(
    G: GridGraph,
    frontier: np.ndarray,
    known: np.ndarray,
    parents: np.ndarray,
    queue: np.ndarray,
    target: int,
    most_levels: int,
    safe_edges: int,
) -> Log:
    """Push a sparse frontier, and then each next one that has at most `safe_edges`. Collective.

    The run also ends after `most_levels`, at the target, or at an empty frontier. `frontier` holds
    the local indices of this rank's piece, and `target` is a local index or −1. `known` (a bitmap
    of visited vertices) and `parents` span the block's columns, and are updated. This rank's piece
    of each new level is appended to `queue`, as local indices.
    """
    index_map, rows, degrees = G.index_map, G.block.A, G.degree_sums
    row, column = G.ranks.row, G.ranks.column
    d, i, j = index_map.distribution, index_map.i, index_map.j
    limit = sparse_limit = most_edges(index_map)
    most_levels, safe_edges = min(most_levels, LONGEST_RUN), min(safe_edges, sparse_limit)
    room = max(sparse_limit, 0) + 1
    space = pool.empty(5 * room + _HEADER * (d.pc + 1), index_map.index)
    heads, tails, offer, outbox = np.split(space, [room, 2 * room, 3 * room + _HEADER])
    starts, bounds = d.starts[i], np.zeros(d.pc + 1, np.int64)
    start, first = index_map.own.start, index_map.own.start - int(d.gaps[i, j])
    place = d.pr, d.shift, i, j, start, first, index_map.first_row
    where = _Where(*place, target, sparse_limit, max(G.most_degree, 1), G.ranks.size)
    # The first frontier must be pushed, so its edges are counted and not bounded.
    length = _offer(
        frontier, len(frontier), degrees, where._replace(most_degree=1 << 62), limit, offer
    )
    own_sizes, edges = list[int](), list[int]()
    sizes, traffic, end = [], [], 0
    while True:
        started, sent = perf_counter(), length - _HEADER
        offers = column.swap([offer[:length]] * d.pr, len(offer))
        expanded = perf_counter()
        count, examined = _multiply(
            rows, offers, known, starts, where, limit, heads, tails, outbox, bounds
        )
        multiplied, cuts = perf_counter(), bounds.tolist()
        folded = row.swap([outbox[a:b] for a, b in pairwise(cuts)], len(outbox))
        traffic.append((sent, cuts[-1], expanded - started, perf_counter() - multiplied))
        next_limit = safe_edges if len(own_sizes) + 1 < most_levels else -1
        lists = heads, tails, count, queue[end:], offer
        size, arrived, found, length = _merge(
            folded, outbox[: cuts[-1]], known, parents, degrees, where, limit, next_limit, *lists
        )
        sizes.append(size)
        if found < 0:
            totals = G.ranks.sum(np.array(edges, np.int64)).tolist()
            return Log(sizes, totals, own_sizes, arrived, _readings(index_map, np.array(traffic)))
        edges.append(examined)
        own_sizes.append(found)
        limit, end = next_limit, end + found


def _readings(index_map: GridIndexMap, traffic: np.ndarray) -> np.ndarray:
    """Convert a run's traffic into a meter's reading for each level.

    A row of `traffic` holds the length of the offer without its header, the length of the outbox,
    and the seconds to expand and to fold. The exchange that ended the run counts with the last
    level.
    """
    (pr, pc), words = index_map.ranks.shape, np.dtype(index_map.index).itemsize / 8
    traffic[:, 0] *= (pr - 1) * words
    traffic[:, 1] = (traffic[:, 1] - _HEADER * pc) * words
    traffic[-2:-1] += traffic[-1]
    readings = np.zeros((len(traffic) - 1, 2, len(PHASES)))
    readings[:, :, [PHASES.index("expand"), PHASES.index("fold")]] = traffic[:-1].reshape(-1, 2, 2)
    return readings


@kernel
def _offer(
    frontier: np.ndarray,
    size: int,
    degrees: np.ndarray,
    where: _Where,
    limit: int,
    offer: np.ndarray,
) -> int:
    """Write this rank's message for the expand into `offer`, and return its length.

    frontier[:size] holds local indices, and `degrees` the running sums of the out-degrees of this
    rank's vertices. If the edges exceed `limit`, the level will not be pushed, so only the header
    is written. Where the greatest degree shows that they are far fewer, the header holds that
    bound, which spares a cache miss for each vertex.
    """
    start, item = raw(degrees), moved(raw(offer), _HEADER)
    count = edges = arrived = 0
    is_few = size <= limit // where.ranks // where.most_degree
    for k in range(size):
        local_index, degree = i64(raw(frontier)[k]), where.most_degree
        if not is_few:
            prefetch(start, raw(frontier)[min(k + _AHEAD, size - 1)])
            degree = i64(start[local_index + 1]) - i64(start[local_index])
        edges, arrived = edges + degree, arrived | (local_index == where.target)
        item[count] = (
            cyclic_vertex(where.pr, where.shift, where.i, where.first + local_index) - where.base
        )
        count += (degree > 0) & (edges <= limit)
    count = count if edges <= limit else 0
    offer[0], offer[1] = count, size
    offer[2], offer[3] = min(edges, where.sparse_limit + 1), arrived
    return _HEADER + count


@kernel
def _multiply(
    rows: CSR,
    offers: np.ndarray,
    known: np.ndarray,
    starts: np.ndarray,
    where: _Where,
    limit: int,
    heads: np.ndarray,
    tails: np.ndarray,
    outbox: np.ndarray,
    bounds: np.ndarray,
) -> tuple[int, int]:
    """⊗ under the mask: list the edges from the expanded frontier to columns that are not `known`.

    `rows` is the block, `offers` holds the grid column's messages, and starts[k] is the first block
    column that grid column k owns. Nothing is listed if the offers have more than `limit` edges, or
    have reached the target.

    An edge to one of this rank's own vertices goes into `heads` (as a block column) and `tails` (as
    a global index). Any other edge goes into the message for its head's owner. The message for grid
    column k is outbox[bounds[k]:bounds[k + 1]]. Returns the numbers of edges kept and examined.
    """
    size, edges, arrived = _totals(offers, 1)
    head, tail, at, count, pc = raw(heads), raw(tails), 0, 0, len(starts)
    examined = 0
    while at < len(offers) and edges <= limit and not arrived:
        frontier, items = raw(offers[at + _HEADER :]), i64(offers[at])
        into = moved(head, count), moved(tail, count)
        read, listed = unvisited_edges(rows, frontier, items, limit, raw(known), into[0], into[1])
        at, count, examined = at + _HEADER + items, count + listed, examined + read
    low, high = where.start, starts[where.j + 1] if where.j + 1 < pc else 1 << 62
    for k in range(pc + 1):
        bounds[k] = 0
    for k in range(count if pc > 1 else 0):
        if not low <= head[k] < high:
            bounds[range_of(raw(starts), pc, i64(head[k])) + 1] += 1
    at = 0
    for k in range(pc):  # bounds[k + 1] turns from a count into a cursor, and ends as the end.
        outbox[at], outbox[at + 1] = bounds[k + 1], size
        outbox[at + 2], outbox[at + 3] = min(edges, where.sparse_limit + 1), arrived
        bounds[k + 1], at = at + _HEADER, at + _HEADER + 2 * bounds[k + 1]
    if pc == 1:  # Every head is this rank's, and the block's rows are the vertices themselves.
        return count, examined
    kept = 0
    for k in range(count):
        v, u = i64(head[k]), i64(tail[k]) + where.base
        if low <= v < high:
            head[kept], tail[kept] = v, u
            kept += 1
        else:
            to = range_of(raw(starts), pc, v) + 1
            outbox[bounds[to]], outbox[bounds[to] + 1] = v, u
            bounds[to] += 2
    return kept, examined


@kernel
def _merge(
    folded: np.ndarray,
    sent: np.ndarray,
    known: np.ndarray,
    parents: np.ndarray,
    degrees: np.ndarray,
    where: _Where,
    limit: int,
    next_limit: int,
    heads: np.ndarray,
    tails: np.ndarray,
    count: int,
    queue: np.ndarray,
    offer: np.ndarray,
) -> tuple[int, bool, int, int]:
    """⊕: give each newly reached vertex its least parent, and write the next offer.

    `folded` holds the messages that arrived, and `sent` is this rank's outbox. The first `count`
    items of `heads` and `tails` are the edges that `_multiply` kept. `known` and `parents` are
    updated, and `queue` receives the local indices of the new frontier. `degrees`, `next_limit` and
    `offer` are passed to `_offer`.

    Returns the old frontier's totals (size, target reached), the size of this rank's piece
    of the new frontier, and the offer's length. If the old frontier is empty, has more than `limit`
    edges or holds the target, nothing is changed, and the new size is −1.
    """
    size, edges, arrived = _totals(folded, 2)
    if not size or edges > limit or arrived:
        return size, arrived, -1, 0
    seen, at = raw(known), 0
    while at < len(sent):
        for k in range(i64(sent[at])):
            add(seen, i64(sent[at + _HEADER + 2 * k]))
        at += _HEADER + 2 * i64(sent[at])
    at = 0
    while at < len(folded):
        pair = raw(folded[at + _HEADER :])
        for k in range(i64(folded[at])):
            raw(heads)[count], raw(tails)[count] = pair[2 * k], pair[2 * k + 1]
            count += 1 - has(seen, i64(pair[2 * k]))
        at += _HEADER + 2 * i64(folded[at])
    found = select_minimum(raw(heads), raw(tails), count, seen, raw(parents), raw(queue))
    for k in range(found):
        raw(queue)[k] -= where.start
    return size, arrived, found, _offer(queue, found, degrees, where, next_limit, offer)


@helper
def _totals(messages: np.ndarray, item_size: int) -> tuple[int, int, bool]:
    """Sum the headers of consecutive messages, whose items each take `item_size` integers."""
    size = edges = arrived = at = 0
    while at < len(messages):
        size, edges = size + i64(messages[at + 1]), edges + i64(messages[at + 2])
        arrived += i64(messages[at + 3])
        at += _HEADER + item_size * i64(messages[at])
    return size, edges, arrived > 0
