"""The cases of `cases.py` on strong components that neither a hub's search nor trimming settles."""

import numpy as np
import scipy.sparse as sp

from semiring_bfs import components
from semiring_bfs.algorithms import grid_components, strong_on_grid
from semiring_bfs.algorithms.strong_on_grid import colouring
from tests.distributed.searching import patched, spread
from tests.helpers import least_in_each, random_graph


def of_edges(tails, heads, shuffled=False):
    n = max(tails.max(), heads.max()) + 1
    ids = np.random.default_rng(0).permutation(n) if shuffled else np.arange(n)
    return sp.csr_array((np.ones(len(tails)), (ids[tails], ids[heads])), (n, n))


def chain(count, size, shuffled):
    """Cycles of `size` vertices, each with an edge to the next."""
    v = np.arange(count * size)
    links = v[size::size]
    return of_edges(np.r_[v, links - 1], np.r_[v - v % size + (v + 1) % size, links], shuffled)


def band(n):
    """Random edges between vertices that are at most four apart, most of them forwards."""
    random = np.random.default_rng(1)
    tails = random.integers(4, n, 3 * n)
    return of_edges(tails, tails + random.choice([-3, -1, 0, 1, 1, 2, 2, 3, 3, 4, 4], 3 * n))


def assert_strong(grid, A, **options):
    whole = components(spread(grid, A, **options), connection="strong").gather()
    assert whole is None or whole.to_dense().tolist() == least_in_each(A, "strong")


def colouring_and_elimination_find_every_strong_component(grid, folder):
    graphs = chain(40, 3, True), band(300), random_graph(400, 560, 5)
    for A, (steps, few, storage) in zip(
        graphs * 2,
        [
            (1, 0, "auto"),
            (64, 0, "dcsc"),
            (2, 20, "csr"),
            (64, 0, "csr"),
            (1, 0, "auto"),
            (64, 9, "auto"),
        ],
        strict=True,
    ):
        limits = {"FIRST_STEPS": steps, "FEW_EDGES": few, "FEW_OF_A_BLOCK": 0}
        changes = [(strong_on_grid, *limit) for limit in limits.items()]
        with patched(*changes, (grid_components, "MOST_LEVELS", 3)):
            assert_strong(grid, A, storage=storage)


def a_long_chain_takes_few_products_and_stays_on_the_grid(grid, folder):
    products, gathered = [], []
    offer, finish = colouring._offer, strong_on_grid._finish_on_first
    with patched(
        (colouring, "_offer", lambda *given: products.append(1) or offer(*given)),
        (strong_on_grid, "_finish_on_first", lambda g, p: gathered.append(g.nnz) or finish(g, p)),
        (strong_on_grid, "FEW_EDGES", 1000),
        (grid_components, "MOST_LEVELS", 20),
    ):
        for A in chain(5000, 4, False), chain(1, 20_000, True):
            assert_strong(grid, A)
    assert len(products) <= 2 * strong_on_grid.FIRST_STEPS
    assert max(gathered) <= 1000 or grid.size == 1


CASES = [
    colouring_and_elimination_find_every_strong_component,
    a_long_chain_takes_few_products_and_stays_on_the_grid,
]
