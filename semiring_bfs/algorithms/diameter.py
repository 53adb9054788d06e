"""`diameter`: the greatest eccentricity, from few searches.

A search from c bounds the eccentricity of each x in its strong component:

    ecc(x) ≤ d(x, c) + ecc(c)

A vertex is *open* while its bound is above the greatest distance seen. When searches stop closing
vertices faster than a sweep would, the open ones are swept.
"""

from collections import deque
from collections.abc import Iterator
from itertools import chain, cycle

import numpy as np

from ..engines.fused import partition
from ..foreign import GraphLike
from ..runtime import progress
from ..sparse.rows import signed_type
from .components import components_in
from .eccentricity import FEWEST_IN_A_SWEEP, eccentricity_in
from .many_sources import Whole

#: After each round of searches: the greatest distance seen, and the open vertices.
Rounds = Iterator[tuple[int, np.ndarray]]
# In the time of a round, a sweep closes about 100 / depth vertices, and at least two: its frontiers
# overlap less in a deeper graph. So many rounds get to beat that.
_CLOSED_BY_SWEEP, _PATIENCE = 100, 16
# The searches whose distances are kept, to be used again as the open set shrinks.
_KEPT = 8
# In a shallower graph, a sweep is cheaper than sorting the open vertices to bound them by pairs.
_DEEP = 32
# A hub or centre, the open vertex with the highest bound, and the most central open one. The last
# kind helps on the real meshes, and is wasted on graphs that a dozen searches settle.
_TURNS = ("central", "outlying", "central", "outlying", "inner", "inner")


def diameter(A: GraphLike, *, directed: bool = True, threads: int | None = None) -> int:
    """The greatest finite distance, exactly; 0 if there is none.

    `A`, `directed` and `threads` are as in `bfs`, on one machine.
    """
    return diameter_in(Whole.of("diameter", A, directed, threads))


def diameter_in(whole: Whole) -> int:
    if not (n := whole.graph.n):
        return 0
    whole.team.require((96 + 8 * _KEPT) * n, "bounding the eccentricities")
    counts: deque[int] = deque(maxlen=_PATIENCE + 1)
    for most, still_open in (_undirected if whole.graph.block.symmetric else _directed)(whole):
        if not len(still_open):
            return most
        counts.append(len(still_open))
        progress.report("bounding", n - counts[-1], n)
        to_beat = _PATIENCE * max(_CLOSED_BY_SWEEP // max(most, 1), 2)
        slow = len(counts) > _PATIENCE and counts[0] - counts[-1] < to_beat
        if slow and counts[-1] >= FEWEST_IN_A_SWEEP:
            break
    return max(most, int(eccentricity_in(whole, still_open).max()))


def _undirected(whole: Whole) -> Rounds:
    """One search serves a source in every component. Three kinds of source take turns.

    Both ends of a longer path are open, so max d(c, y) over the open y can stand for ecc(c).
    """
    labels = components_in(whole, "weak")
    sizes, kept, most = np.bincount(labels), deque[np.ndarray](maxlen=_KEPT), 0
    members = still_open = np.flatnonzero(sizes[labels] > 1)
    groups, upper = labels[members], sizes[labels[members]].astype(labels.dtype) - 1
    lower = -whole.graph.out_degrees().astype(labels.dtype)  # So the first centre is a hub.
    for kind in chain(_TURNS[:4] * 2, cycle(_TURNS)):
        if not len(still_open):
            break
        if kind == "central" and _is_one(groups):  # Near all the outlying sources so far.
            sources = np.array([np.where(labels == groups[0], lower, len(labels) + 1).argmin()])
        elif kind == "central":
            members = members[np.isin(labels[members], groups, kind="table")]
            sources = _least_of_each(members, labels[members], lower[members])
        else:
            sources = _least_of_each(
                still_open, groups, -upper if kind == "outlying" else lower[still_open]
            )
        levels, before = whole.levels(sources), len(still_open)
        most = max(most, int(levels.max()))
        np.maximum(lower, levels if kind != "central" else 0, out=lower)
        lower[sources] = len(labels)
        kept.append(levels[still_open])
        upper[kept[-1] == 0] = 0
        for again in range(_KEPT):
            for known in kept if again else [kept[-1]]:
                np.minimum(upper, known + _most_of_each(groups, known), out=upper)
            stays = np.flatnonzero(upper > most)
            closed, kept = len(upper) - len(stays), deque((k[stays] for k in kept), _KEPT)
            still_open, groups, upper = still_open[stays], groups[stays], upper[stays]
            if again and 16 * closed <= len(stays):
                break
        if most > _DEEP and len(kept) > 4 and 16 * (before - len(upper)) < len(upper):
            upper[~_far_round_both(groups, kept, most)] = most
        yield most, still_open
    yield most, still_open


def _far_round_both(groups: np.ndarray, kept: deque[np.ndarray], most: int) -> np.ndarray:
    """Which x may be over `most` from an open y, going by the last source a and each earlier one b:

    d(x, y) ≤ min(d(x, a) + d(a, y), d(x, b) + d(b, y))

    On a ring every vertex is as eccentric as the next, so only this closes many at once.
    """
    *earlier, a = kept
    base = groups.astype(np.int64) * (most + 2)  # Keeps the groups apart in one sorted order.
    order, far = np.argsort(base + a), np.ones(len(a), bool)
    first_too_far = np.searchsorted((base + a)[order], base + most - a, side="right")
    for b in earlier:
        farthest_from_here_on = np.maximum.accumulate((b - base)[order][::-1])[::-1]
        far &= np.append(farthest_from_here_on, -1 << 62)[first_too_far] + base + b > most
    return far


def _directed(whole: Whole) -> Rounds:
    """Bounds also pass upstream between strong components. Sources come from both ends of that."""
    rows, n, most = whole.graph.block.by_tail, whole.graph.n, 0
    labels, upper = np.full(n, -1, signed_type(n)), np.full(n, n - 1)
    order = partition.finish_strong(rows, labels)
    in_giant = labels == np.bincount(labels).argmax()
    source, turn = np.argmax(in_giant * (rows.degrees() + 1.0) * whole.graph.in_degrees()), 0
    while True:
        depth, back = int(whole.levels([source]).max()), whole.levels([source], backwards=True)
        most, together = max(most, depth, int(back.max())), labels == labels[source]
        upper[together] = np.minimum(upper[together], back[together] + depth)
        partition.bound_depths(rows, labels, order, upper)
        yield most, (still_open := order[upper[order] > most].astype(np.int64))
        bounds, turn = upper[still_open], turn + 1
        source = still_open[bounds.argmax() if turn % 2 else bounds.argmin()]


def _is_one(groups: np.ndarray) -> bool:
    return not len(groups) or (groups[0] == groups[-1] and bool((groups == groups[0]).all()))


def _most_of_each(groups: np.ndarray, values: np.ndarray) -> np.ndarray:
    """For each item, the greatest of its group's values, which are not negative."""
    if _is_one(groups):
        return values.max(initial=0)
    np.maximum.at(most := np.zeros(groups.max() + 1, values.dtype), groups, values)
    return most[groups]


def _least_of_each(vertices: np.ndarray, groups: np.ndarray, keys: np.ndarray) -> np.ndarray:
    """From each group, a vertex with the least key."""
    best = np.flatnonzero((flipped := keys.max() - keys) == _most_of_each(groups, flipped))
    return vertices[best[np.unique(groups[best], return_index=True)[1]]]
