"""`diameter`: the greatest eccentricity, from few searches.

A search from c bounds the eccentricity of each x in its strong component:

    ecc(x) ≤ d(x, c) + ecc(c)

A vertex is *open* while its bound is above the greatest distance seen. When searches stop closing
vertices faster than a sweep would, the open ones are swept.
"""

from collections import deque
from collections.abc import Iterator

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
# A sweep closes about this many vertices in the time of one round. So many rounds get to beat that.
_CLOSED_BY_SWEEP, _PATIENCE = 8, 12
# The searches whose distances are kept, to be used again as the open set shrinks.
_KEPT = 8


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
        slow = len(counts) > _PATIENCE and counts[0] - counts[-1] < _CLOSED_BY_SWEEP * _PATIENCE
        if slow and counts[-1] >= FEWEST_IN_A_SWEEP:
            break
    return max(most, int(eccentricity_in(whole, still_open).max()))


def _undirected(whole: Whole) -> Rounds:
    """One search serves a source in every component. Central and outlying sources take turns.

    Both ends of a longer path are open, so max d(c, y) over the open y can stand for ecc(c).
    """
    labels, degrees = components_in(whole, "weak"), whole.graph.out_degrees().astype(np.int64)
    sizes, kept = np.bincount(labels), deque[np.ndarray](maxlen=_KEPT)
    members = np.flatnonzero(sizes[labels] > 1)
    still_open, upper, most = members, sizes[labels[members]] - 1, 0
    lower, central = -degrees[members], True  # The first centre is a hub.
    while len(still_open):
        if central:
            sources = _least_of_each(members, labels[members], lower)
        else:
            sources = _least_of_each(still_open, labels[still_open], -upper)
        levels = whole.levels(sources)
        most, distances = max(most, int(levels.max())), levels[members]
        # A centre is near all the outlying sources so far, and is not searched twice.
        lower = np.where(distances == 0, len(labels), np.maximum(lower, distances * (not central)))
        kept.append(levels[still_open])
        upper[kept[-1] == 0], before = 0, 0
        while len(still_open) != before:
            before, groups = len(still_open), labels[still_open]
            for known in kept:
                upper = np.minimum(upper, known + _most_of_each(groups, known))
            stays = upper > most
            still_open, upper = still_open[stays], upper[stays]
            kept = deque((known[stays] for known in kept), _KEPT)
            if 16 * len(still_open) > 15 * before:
                break
        yield most, still_open
        is_open = np.zeros(len(sizes), bool)
        is_open[labels[still_open]] = True
        stays, central = is_open[labels[members]], not central
        members, lower = members[stays], lower[stays]
    yield most, still_open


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


def _most_of_each(groups: np.ndarray, values: np.ndarray) -> np.ndarray:
    """For each item, the greatest of its group's values, which are not negative."""
    if not len(groups) or (groups == groups[0]).all():
        return values.max(initial=0)
    np.maximum.at(most := np.zeros(groups.max() + 1, values.dtype), groups, values)
    return most[groups]


def _least_of_each(vertices: np.ndarray, groups: np.ndarray, keys: np.ndarray) -> np.ndarray:
    """From each group, a vertex with the least key."""
    best = np.flatnonzero((flipped := keys.max() - keys) == _most_of_each(groups, flipped))
    return vertices[best[np.unique(groups[best], return_index=True)[1]]]
