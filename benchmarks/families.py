"""The families of graphs that we measure on. Scale 22 gives the sizes in the comments."""

from collections.abc import Callable

import numpy as np
import scipy.sparse as sp
from scipy.spatial import KDTree

from semiring_bfs import read_graph
from semiring_bfs.foreign import SciPyMatrix
from semiring_bfs.generators import rmat_edges
from semiring_bfs.model.face import inside
from semiring_bfs.runtime.communicator import Share
from semiring_bfs.sparse import build

#: The number of vertices, tails and heads.
Tuples = tuple[int, np.ndarray, np.ndarray]
WHOLE = Share()


def rmat(scale: int) -> Tuples:
    return 1 << scale, *rmat_edges(scale, 0, 0, 16 << scale)


def uniform(scale: int) -> Tuples:
    tails, heads = np.random.default_rng(0).integers(0, 1 << scale, (2, 16 << scale), np.int32)
    return 1 << scale, tails, heads


def lattice(scale: int) -> Tuples:
    """2000 × 2000, less 30% of its edges."""
    n, tails, heads = _box(round(2000 * 2 ** (scale / 2 - 11)), 2)
    kept = np.random.default_rng(0).random(len(tails)) >= 0.3
    return n, tails[kept], heads[kept]


def shuffled(scale: int) -> Tuples:
    """The lattice, with permuted ids."""
    n, tails, heads = lattice(scale)
    ids = np.random.default_rng(1).permutation(n).astype(np.int32)
    return n, ids[tails], ids[heads]


def mesh(scale: int) -> Tuples:
    """128³, with six neighbours."""
    return _box(round(2 ** ((scale - 1) / 3)), 3)


def nearest(scale: int) -> Tuples:
    """2²⁰ random points in a square, each joined to its six nearest."""
    points = np.random.default_rng(0).random((1 << scale - 2, 2))
    heads = KDTree(points).query(points, 7, workers=-1)[1][:, 1:]
    return len(points), np.arange(len(points)).repeat(6), heads.ravel()


def web(scale: int, share: Share = WHOLE) -> Tuples:
    """2²¹ pages of 12 links: 97% go a heavy-tailed step away, and the rest to popular low ids."""
    n, pages, parts = 1 << scale - 1, 1 << min(scale - 1, 12), []
    for block in range(*share.of(0, n // pages)):
        random, tails = np.random.default_rng(block), (block * pages + np.arange(pages)).repeat(12)
        steps = np.minimum(1 + 8 * random.pareto(1.0, len(tails)), n).astype(np.int64)
        near = (tails + steps * random.choice([-1, 1], len(tails))) % n
        popular = (n * random.random(len(tails)) ** 4).astype(np.int64)
        parts.append(
            np.array([tails, np.where(random.random(len(tails)) < 0.97, near, popular)], np.int32)
        )
    tails, heads = np.hstack(parts)
    return n, tails, heads


FAMILIES: dict[str, Callable[[int], Tuples]] = {
    **{f.__name__: f for f in (lattice, shuffled, mesh, nearest, web, rmat, uniform)},
    "rmat-directed": rmat,
}


def generated(name: str, scale: int) -> SciPyMatrix:
    """A family's graph without loops, undirected unless its name says so; or a file, undirected."""
    if name not in FAMILIES:
        return inside(read_graph(name, directed=False)).block.A.to_scipy(np.int8)
    n, tails, heads = FAMILIES[name](scale)
    mirror = not name.endswith("-directed")
    return build.from_edges(tails, heads, (n, n), mirror=mirror, loops=False).to_scipy(np.int8)


#: Draws so many weights.
Draw = Callable[[np.random.Generator, int], np.ndarray]
WEIGHTS: dict[str, Draw] = {
    "integer": lambda random, m: random.integers(1, 256, m),
    "real": lambda random, m: random.random(m),
}
AWKWARD: dict[str, Draw] = {
    "a tenth zeros": lambda random, m: random.random(m) * (random.random(m) < 0.9),
    "nine tenths zeros": lambda random, m: random.random(m) * (random.random(m) < 0.1),
    "all equal": lambda _, m: np.full(m, 0.1),
    "ones and twos": lambda random, m: random.integers(1, 3, m),
    "twelve orders": lambda random, m: 10 ** random.uniform(-6, 6, m),
    "one huge edge": lambda random, m: np.append(random.random(m - 1), 1e15),
}


def weighted(A: SciPyMatrix, draw: Draw, symmetric: bool = True) -> SciPyMatrix:
    """The edges of A with weights of float64. If `symmetric`, both directions get the same."""
    edges = sp.triu(A, 1, "csr") if symmetric else A
    numbers = sp.csr_array((np.arange(1, edges.nnz + 1), edges.indices, edges.indptr), A.shape)
    numbers = numbers + numbers.T if symmetric else numbers  # A sum of weights would drop zeros.
    weights = draw(np.random.default_rng(2), edges.nnz).astype(np.float64)[numbers.data - 1]
    return sp.csr_array((weights, numbers.indices, numbers.indptr), A.shape)


def _box(side: int, dimensions: int) -> Tuples:
    ids = np.arange(side**dimensions, dtype=np.int32).reshape([side] * dimensions)
    tails = [np.delete(ids, -1, axis).ravel() for axis in reversed(range(dimensions))]
    heads = [ends + side**axis for axis, ends in enumerate(tails)]
    return ids.size, np.concatenate(tails), np.concatenate(heads)
