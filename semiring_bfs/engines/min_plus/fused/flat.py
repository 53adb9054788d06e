"""The orphans' parents: a breadth-first search over the flat edges, from the other vertices.

A plain queue finds a few orphans. For many, the flat edges become a matrix of their own, which
`bfs` searches with all its methods and threads.
"""

import numpy as np

from ....runtime import memory
from ....runtime.intrinsics import i64, prefetch, raw
from ....runtime.jit import kernel
from ....runtime.lanes import bits_of, float_of
from ....runtime.threads import in_parallel, worthwhile
from ....sparse.csr import CSR, distinct
from ....sparse.weighted import WeightedCSR, entries_of
from ....sparse.weights import Weights
from ..relaxation import ORPHAN
from .labels import UNREACHED, Labels
from .queue import AHEAD

# Level 0 is found from the orphans' rows of Aᵀ if they are fewer than n / _FEW.
_FEW = 256
#: Orphans are many if there are more than this, and not few.
MANY = 1 << 12


def adopt_orphans(
    weights: Weights, labels: Labels, listed: np.ndarray | None, threads: int
) -> CSR | None:
    """Give any orphans their parents; or if they are many, return the flat edges instead.

    `listed` holds all the reached vertices, if it is given.
    """
    parents = labels.parents
    if (parents if listed is None else parents[listed]).min(initial=0) != ORPHAN:
        return None
    if listed is not None:
        top = listed[parents[listed] >= 0]
        count = len(listed) - len(top)
    else:
        count = int(np.count_nonzero(is_orphan := parents == ORPHAN))
        if count > max(MANY, len(parents) // _FEW):
            return _flat_edges(weights.A, labels.distances, threads)
        if weights.has_transpose and count * _FEW < len(parents):
            tails = weights.AT.indices.take(entries_of(weights.AT, np.flatnonzero(is_orphan)))
            top = distinct(tails[parents.take(tails) >= 0])
        else:
            top = np.flatnonzero(parents >= 0)
    queue = np.empty(len(top) + count, parents.dtype)
    queue[: len(top)] = top
    _search(weights.A, labels, queue, len(top), count)
    return None


def _flat_edges(A: WeightedCSR, distances: np.ndarray, threads: int) -> CSR:
    """The edges u → v with d[u] + w = d[u] = d[v], in the order of A."""
    memory.require(A.indptr.nbytes + A.indices.nbytes, "the edges that add nothing")
    indptr, indices = np.zeros_like(A.indptr), np.empty(A.nnz + AHEAD, A.indices.dtype)
    shares, end = A.stretches(-(-A.nnz // worthwhile(threads, A.nnz))), 0
    counts = in_parallel(
        lambda k: _keep_flat(A, distances, *shares[k], indptr, indices), len(shares)
    )
    for (first, last), count in zip(shares, counts, strict=True):
        start = int(A.indptr[first])
        indices.data[end : end + count] = indices.data[start : start + count]
        indptr[first + 1 : last + 1] += end
        end += count
    return CSR.of(indptr, indices[:end], A.ncols)


@kernel
def _keep_flat(
    A: WeightedCSR,
    distances: np.ndarray,
    first: int,
    last: int,
    indptr: np.ndarray,
    indices: np.ndarray,
) -> int:
    """Copy the flat entries of the rows first … last − 1, and return their number.

    They go to `indices` from where those rows start in A, and `indptr` counts from there.
    """
    index, weight, distance, kept = raw(A.indices), raw(A.weights), raw(distances), raw(indices)
    start = end = i64(A.indptr[first])
    for u in range(first, last):
        d, row = distance[u], end
        for e in range(i64(A.indptr[u]), i64(A.indptr[u + 1]) * (d != UNREACHED)):
            is_flat = bits_of(float_of(d) + weight[e]) == d
            if A.by_weight and not is_flat:
                break
            kept[end], end = index[e], end + is_flat
        if d:  # No head is nearer than 0.
            listed, end = end, row
            for e in range(row, listed):
                prefetch(distance, kept[min(e + AHEAD, listed - 1)])
                kept[end] = v = kept[e]
                end += distance[v] == d
        raw(indptr)[u + 1] = end - start
    return end - start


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
