"""Which vertices of an undirected graph may be ends of a path longer than any seen so far.

Both ends of such a path are *open*, and a search from c bounds their distance:

    d(x, y) ≤ d(x, c) + d(c, y)

While many are open, each x keeps one bound for all y. The last few keep a bound for every pair.
"""

from collections import deque
from collections.abc import Iterator
from itertools import chain, cycle

import numpy as np

from ..engines.fused import partition
from .many_sources import Whole

#: After each round of searches: the greatest distance seen, and the open vertices.
Rounds = Iterator[tuple[int, np.ndarray]]
#: The searches whose distances are kept, to be used again as the open set shrinks.
KEPT = 8
# A table of the pairs among so many costs less than a search of a small graph.
_FEW = 256
# In a shallower graph, a sweep is cheaper than sorting the open vertices.
_DEEP = 32
# A centre, the open vertex with the highest bound, and the most central open one. The last kind
# helps on the real meshes, and is wasted on graphs that a dozen searches settle.
_TURNS = ("central", "outlying", "central", "outlying", "inner", "inner")


class _Searches:
    """One search serves a source in every component."""

    def __init__(self, whole: Whole) -> None:
        """Open with searches from a hub and from the vertex farthest from it."""
        degrees = whole.graph.out_degrees()
        first = whole.levels([hub := degrees.argmax()])
        second = whole.levels([outlier := first.argmax()])
        self.whole, self.opening, self.most = whole, (first, second), int(second.max())
        self.labels, self.members = np.empty_like(first), np.arange(len(first))
        partition.join(whole.graph.block.by_tail, True, first, self.labels)
        #: The distance to the farthest source that was no centre. Until there is one, hubs lead.
        self.lower = np.where(second < 0, -degrees, second).astype(first.dtype, copy=False)
        self.lower[[hub, outlier]] = len(first)

    def from_open(self, vertices: np.ndarray, keys: np.ndarray) -> np.ndarray:
        """The distances of `vertices` from the one with the least key in their component."""
        levels = self._from(_least_of_each(vertices, self.labels[vertices], keys))
        np.maximum(self.lower, levels, out=self.lower)
        return levels[vertices]

    def from_centres(self, vertices: np.ndarray) -> np.ndarray:
        """Their distances from a vertex that is near all the outlying sources so far."""
        labels, lower, groups = self.labels, self.lower, self.labels[vertices]
        if _is_one(groups):
            centres = np.array([np.where(labels == groups[0], lower, len(labels) + 1).argmin()])
        else:
            self.members = at = self.members[np.isin(labels[self.members], groups, kind="table")]
            centres = _least_of_each(at, labels[at], lower[at])
        return self._from(centres)[vertices]

    def _from(self, sources: np.ndarray) -> np.ndarray:
        levels = self.whole.levels(sources)
        self.most, self.lower[sources] = max(self.most, int(levels.max())), len(levels)
        return levels


def rounds(whole: Whole) -> Rounds:
    """Ends after a round that leaves nothing open."""
    searches = _Searches(whole)
    still_open, upper, kept = _after_the_opening(searches)
    groups = searches.labels[still_open]
    for kind in chain(_TURNS[:2] * 3, cycle(_TURNS)):
        if (before := len(still_open)) <= _FEW:
            break
        yield searches.most, still_open
        if kind == "central":
            kept.append(searches.from_centres(still_open))
        else:
            keys = -upper if kind == "outlying" else searches.lower[still_open]
            kept.append(searches.from_open(still_open, keys))
        most, upper[kept[-1] == 0] = searches.most, 0
        for again in range(KEPT):
            for known in kept if again else [kept[-1]]:
                np.minimum(upper, known + _most_of_each(groups, known), out=upper)
            stays = np.flatnonzero(upper > most)
            closed, kept = len(upper) - len(stays), deque((k[stays] for k in kept), KEPT)
            still_open, groups, upper = still_open[stays], groups[stays], upper[stays]
            if len(stays) <= _FEW or (again and 16 * closed <= len(stays)):
                break
        if most > _DEEP and len(kept) > 4 and 16 * (before - len(upper)) < len(upper):
            upper[~_far_round_both(groups, kept, most)] = most
    if len(still_open):
        yield from _by_pairs(searches, still_open, kept)
    else:
        yield searches.most, still_open


def _after_the_opening(searches: _Searches) -> tuple[np.ndarray, np.ndarray, deque[np.ndarray]]:
    """The open vertices, their bounds, and their distances from the first two sources."""
    first = searches.opening[0]
    upper, others = first + first.max(), searches.labels[unreached := np.flatnonzero(first < 0)]
    upper[unreached] = np.bincount(others)[others] - 1
    upper = upper[still_open := np.flatnonzero(upper > searches.most)]
    # In another component, each end of a path can answer for half of its greatest length.
    known = (levels[still_open] for levels in searches.opening)
    return still_open, upper, deque((np.where(k < 0, upper // 2 + 1, k) for k in known), KEPT)


def _by_pairs(searches: _Searches, still_open: np.ndarray, kept: deque[np.ndarray]) -> Rounds:
    """Two of three sources are the vertex in most open pairs, which closes them all."""
    groups = searches.labels[still_open]
    apart = np.where(groups[:, None] == groups, kept[0][:, None] + kept[0], 0)
    np.fill_diagonal(apart, 0)
    for central in cycle((False, True, False)):
        while kept:
            known = kept.pop()
            np.minimum(apart, known[:, None] + known, out=apart)
        partners = (apart > searches.most).sum(axis=1)
        stays = np.flatnonzero(partners)
        still_open, apart = still_open[stays], apart[stays][:, stays]
        yield searches.most, still_open
        if not len(still_open):
            return
        if central:
            kept.append(searches.from_centres(still_open))
        else:
            kept.append(searches.from_open(still_open, -partners[stays]))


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
    if _is_one(groups):
        return vertices[[keys.argmin()]]
    best = np.flatnonzero((flipped := keys.max() - keys) == _most_of_each(groups, flipped))
    return vertices[best[np.unique(groups[best], return_index=True)[1]]]
