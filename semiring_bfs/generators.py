"""Generate R-MAT graphs with Graph500's parameters.

An edge is drawn by choosing one of the adjacency matrix's four quadrants at random, then a quadrant
of that one, and so on down to a single entry. The vertex ids are then permuted.

The random numbers are hashes of counters, so edge k is a pure function of (seed, k). Any division
of the work among threads or ranks therefore gives the same graph.
"""

from functools import partial

import numpy as np

from .checks import arguments
from .foreign import SciPyMatrix
from .runtime import memory, progress
from .runtime.hashing import mix, mixed
from .runtime.jit import helper, kernel
from .runtime.threads import default_threads, over_ranges, worthwhile
from .sparse import build
from .sparse.csr import index_type

# The quadrants A, B (upper) and C, D (lower) have the probabilities 0.57, 0.19, 0.19 and 0.05.
# These are the running sums, as thresholds for a random 32-bit integer.
_A, _AB, _ABC = (np.uint64(round(share * 2**32)) for share in (0.57, 0.76, 0.95))
# 2**64 over the golden ratio: the stride between the counters that are hashed.
_GOLDEN = np.uint64(0x9E3779B97F4A7C15)
# The kernel draws this many edges side by side.
_BATCH = 1024
# Progress is reported after each slab of this many edges.
_SLAB = 1 << 23
# Weights are hashed this many at a time, in the cache.
_HASHED = 1 << 16


def rmat(scale: int, edgefactor: int = 16, seed: int = 0, *, weights: bool = False) -> SciPyMatrix:
    """Generate an undirected R-MAT graph with randomly permuted vertex ids.

    Parameters
    ----------
    scale : int
        The graph has ``2**scale`` vertices.
    edgefactor : int
        Edges drawn per vertex, before self-loops and duplicates are removed.
    seed : int
        The same seed gives the same graph, on any number of threads or ranks.
    weights : bool
        Give each edge a weight that is uniform in [0, 1). The edges stay the same.

    Returns
    -------
    scipy.sparse.csr_array
        Symmetric, with sorted indices and the value 1 (``int8``) for each edge, or its weight
        (``float32``).

    Examples
    --------
    >>> from semiring_bfs import rmat
    >>> A = rmat(10, seed=1)
    >>> A.shape
    (1024, 1024)
    >>> (A != A.T).nnz
    0
    """
    scale, edgefactor, seed = checked_rmat(scale, edgefactor, seed)
    n, m, weights = 1 << scale, edgefactor << scale, arguments.flag("weights", weights)
    memory.require(20 * m + 16 * n, f"an R-MAT graph of scale {scale} and edgefactor {edgefactor}")
    rows = build.from_edges(*rmat_edges(scale, seed, 0, m), (n, n), mirror=True, loops=False)
    matrix = rows.to_scipy(np.int8)
    if weights:
        parts = [edge_weights(seed, *ends) for ends in rows.batches(_HASHED)]
        matrix.data = np.concatenate([np.empty(0, np.float32), *parts])
    matrix.indices.flags.writeable = True
    matrix.has_canonical_format = True
    return matrix


def checked_rmat(scale: object, edgefactor: object, seed: object) -> tuple[int, int, int]:
    """Check the arguments of `rmat`, and return them as plain integers."""
    scale = arguments.integer("scale", scale, 0, 48)
    edgefactor = arguments.integer("edgefactor", edgefactor, 0, 2**62 >> scale)
    return scale, edgefactor, arguments.integer("seed", seed)


def rmat_edges(scale: int, seed: int, start: int, stop: int) -> tuple[np.ndarray, np.ndarray]:
    """Edges start … stop − 1 of the graph as (tails, heads), with self-loops and duplicates."""
    size = stop - start
    index = index_type(1 << scale)
    memory.require(2 * size * np.dtype(index).itemsize, f"generating {size:,} edges")
    tails, heads = np.empty(size, index), np.empty(size, index)
    keys = np.random.SeedSequence(seed).generate_state(5, np.uint64)

    def draw(at: int, first: int, last: int) -> None:
        share, work = slice(at + first, at + last), np.empty((3, _BATCH), np.uint64)
        _draw(scale, keys, start + share.start, tails[share], heads[share], work)

    for at in range(0, size, _SLAB):
        count = min(_SLAB, size - at)
        over_ranges(partial(draw, at), count, worthwhile(default_threads(), count))
        if size > _SLAB:
            progress.report("generating", at + count, size)
    return tails, heads


def edge_weights(seed: int, tails: np.ndarray, heads: np.ndarray) -> np.ndarray:
    """A weight that depends only on the two ends of each edge, so a repeat does not lower it."""
    low, high = (
        ends.astype(np.uint64) for ends in (np.minimum(tails, heads), np.maximum(tails, heads))
    )
    return _uniform(mixed(low * _GOLDEN + _weight_key(seed)) + high * _GOLDEN)


def tuple_weights(seed: int, start: int, stop: int) -> np.ndarray:
    """Graph500's weights: one of its own for each of the edges start … stop − 1."""
    weights, key = np.empty(stop - start, np.float32), _weight_key(seed)
    for at in range(start, stop, _HASHED):
        numbers = np.arange(at, min(at + _HASHED, stop), dtype=np.uint64)
        weights[at - start :][:_HASHED] = _uniform(numbers * _GOLDEN + key)
    return weights


def _weight_key(seed: int) -> np.uint64:
    return np.random.SeedSequence(seed).generate_state(6, np.uint64)[5]


def _uniform(counters: np.ndarray) -> np.ndarray:
    """A float32 in [0, 1) from 24 bits of each counter's hash."""
    return (mixed(counters) >> np.uint64(40)).astype(np.float32) / np.float32(1 << 24)


@kernel
def _draw(
    scale: int, keys: np.ndarray, first: int, tails: np.ndarray, heads: np.ndarray, work: np.ndarray
) -> None:
    """Fill `tails` and `heads` with consecutive edges, starting from edge number `first`.

    The graph has 2**scale vertices. `keys` holds five words derived from the seed: keys[0] for the
    draws, and the rest for `_permute`. `work` is uint64 scratch space of shape (3, _BATCH).

    Each of the `scale` choices of a quadrant appends one bit to the row and one to the column. The
    inner loop runs over a batch of edges, so that it vectorises.
    """
    rows, columns, streams, one = work[0], work[1], work[2], np.uint64(1)
    for start in range(0, len(tails), _BATCH):
        for k in range(_BATCH):
            streams[k] = mix(keys[0] + np.uint64(first + start + k) * _GOLDEN)
            rows[k] = columns[k] = 0
        for level in range(scale):
            for k in range(_BATCH):
                draw = mix(streams[k] + np.uint64(level) * _GOLDEN) >> np.uint64(32)
                # The row's bit is 1 in quadrants C and D, and the column's bit in B and D.
                lower = draw >= _AB
                rows[k] = rows[k] << one | np.uint64(lower)
                columns[k] = columns[k] << one | np.uint64((draw >= _A) ^ lower ^ (draw >= _ABC))
        _permute(rows, scale, keys)
        _permute(columns, scale, keys)
        for k in range(min(_BATCH, len(tails) - start)):
            tails[start + k], heads[start + k] = rows[k], columns[k]


@helper
def _permute(ids: np.ndarray, scale: int, keys: np.ndarray) -> None:
    """Map `ids` in place by a bijection of range(2**scale) that depends on the keys.

    The bijection is a Feistel network with a round for each of keys[1:], so it needs no table.
    """
    low_bits = np.uint64(scale // 2)
    high_bits = np.uint64(scale) - low_bits
    low_mask, high_mask = np.uint64((1 << scale // 2) - 1), np.uint64((1 << (scale + 1) // 2) - 1)
    for key in keys[1:]:
        for k in range(len(ids)):
            low, high = ids[k] & low_mask, ids[k] >> low_bits
            ids[k] = low << high_bits | (high ^ mix(low + key)) & high_mask
