"""`diameter`: the greatest eccentricity, from few searches.

A search from c bounds the eccentricity of each x in its strong component:

    ecc(x) ≤ d(x, c) + ecc(c)

A vertex is *open* while its bound is above the greatest distance seen. When searches stop closing
vertices faster than a sweep would, the open ones are swept.
"""

from collections import deque

import numpy as np

from ..engines.fused import partition
from ..foreign import GraphLike
from ..runtime import progress
from ..sparse.rows import signed_type
from . import bounds
from .eccentricity import FEWEST_IN_A_SWEEP, eccentricity_in
from .many_sources import Whole

# In the time of a round, a sweep closes about 100 / depth vertices, and at least two: its frontiers
# overlap less in a deeper graph. So many rounds get to beat that.
_CLOSED_BY_SWEEP, _PATIENCE = 100, 16


def diameter(A: GraphLike, *, directed: bool = True, threads: int | None = None) -> int:
    """The greatest finite distance, exactly; 0 if there is none.

    `A`, `directed` and `threads` are as in `bfs`, on one machine.
    """
    return diameter_in(Whole.of("diameter", A, directed, threads))


def diameter_in(whole: Whole) -> int:
    if not (n := whole.graph.n):
        return 0
    whole.team.require((96 + 8 * bounds.KEPT) * n, "bounding the eccentricities")
    counts: deque[int] = deque(maxlen=_PATIENCE + 1)
    for most, still_open in (bounds.rounds if whole.graph.block.symmetric else _directed)(whole):
        if not len(still_open):
            return most
        counts.append(len(still_open))
        progress.report("bounding", n - counts[-1], n)
        to_beat = _PATIENCE * max(_CLOSED_BY_SWEEP // max(most, 1), 2)
        slow = len(counts) > _PATIENCE and counts[0] - counts[-1] < to_beat
        if slow and counts[-1] >= FEWEST_IN_A_SWEEP:
            break
    return max(most, int(eccentricity_in(whole, still_open).max()))


def _directed(whole: Whole) -> bounds.Rounds:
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
        highest, turn = upper[still_open], turn + 1
        source = still_open[highest.argmax() if turn % 2 else highest.argmin()]
