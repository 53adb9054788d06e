"""The orphans' parents: a breadth-first search over the flat edges, from the other vertices."""

import numpy as np

from ....runtime.intrinsics import i64, raw
from ....runtime.jit import kernel
from ....runtime.lanes import bits_of, float_of
from ....sparse.csr import distinct
from ....sparse.weighted import WeightedCSR, entries_of
from ....sparse.weights import Weights
from ..relaxation import ORPHAN
from .labels import Labels

# Level 0 is found from the orphans' rows of Aᵀ if they are fewer than n / _FEW.
_FEW = 256


def adopt_orphans(weights: Weights, labels: Labels, listed: np.ndarray | None) -> None:
    """Give any orphans their parents. `listed` holds all the reached vertices, if it is given."""
    parents = labels.parents
    if (parents if listed is None else parents[listed]).min(initial=0) != ORPHAN:
        return
    if listed is not None:
        top = listed[parents[listed] >= 0]
        count = len(listed) - len(top)
    else:
        count = len(orphans := np.flatnonzero(parents == ORPHAN))
        if weights.has_transpose and count * _FEW < len(parents):
            tails = weights.AT.indices.take(entries_of(weights.AT, orphans))
            top = distinct(tails[parents.take(tails) >= 0])
        else:
            top = np.flatnonzero(parents >= 0)
    queue = np.empty(len(top) + count, parents.dtype)
    queue[: len(top)] = top
    _search(weights.A, labels, queue, len(top), count)


@kernel
def _search(A: WeightedCSR, labels: Labels, queue: np.ndarray, size: int, orphans: int) -> None:
    """Give each of the `orphans` the least tail of its flat edges from the level above.

    queue[:size] is level 0: the reached vertices that are no orphans, or those of them that matter.
    The queue must have room for the orphans too. While its level is being found, an orphan with the
    parent u holds ORPHAN − 1 − u, so the greatest such code is the least parent.
    """
    indptr, index, weight = raw(A.indptr), raw(A.indices), raw(A.weights)
    distance, parent, start, full = raw(labels.distances), raw(labels.parents), 0, size + orphans
    while start < size < full:
        end = size
        for k in range(start, size):
            u = i64(queue[k])
            d, code = distance[u], ORPHAN - 1 - u
            for e in range(i64(indptr[u]), i64(indptr[u + 1])):
                if bits_of(float_of(d) + weight[e]) != d:
                    if A.by_weight:
                        break
                elif parent[index[e]] <= ORPHAN and distance[index[e]] == d:
                    v, so_far = index[e], parent[index[e]]
                    parent[v] = code if so_far == ORPHAN else max(so_far, code)
                    if so_far == ORPHAN:
                        queue[end], end = v, end + 1
        for k in range(size, end):
            parent[queue[k]] = ORPHAN - 1 - parent[queue[k]]
        start, size = size, end
