"""Building, sorting and testing matrices with weights."""

import numpy as np
import pytest
import scipy.sparse as sp

from semiring_bfs.sparse import build_weighted, weighted
from semiring_bfs.sparse.csr import CSR
from semiring_bfs.sparse.weighted import WeightedCSR, is_symmetric, sorted_by_weight


@pytest.fixture(params=["in_numpy", "as_if_large"])
def each_way(request, monkeypatch):
    request.getfixturevalue(request.param)
    monkeypatch.setattr(weighted, "_STRETCH", 500)


def rows_of(A):
    return WeightedCSR.of(CSR.of(A.indptr, A.indices, A.shape[1]), A.data)


def triples(rows):
    return [*zip(*(array.tolist() for array in rows.edges()), strict=True)]


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize(("mirror", "loops"), [(False, True), (True, True), (True, False)])
@pytest.mark.parametrize("n", [1, 40, 9000])
def test_a_repeated_edge_keeps_its_least_weight(each_way, dtype, mirror, loops, n):
    random, least = np.random.default_rng(0), {}
    edges = *random.integers(0, n, (2, 5000)), random.random(5000).astype(dtype)
    for u, v, w in zip(*(array.tolist() for array in edges), strict=True):
        for pair in [(u, v), (v, u)][: (1 + mirror) * (loops or u != v)]:
            least[pair] = min(w, least.get(pair, w))
    rows = build_weighted.from_edges(edges, (n, n), mirror=mirror, loops=loops, threads=3)
    assert triples(rows) == sorted((*pair, w) for pair, w in least.items())
    assert rows.weights.dtype == dtype


def test_the_transpose_of_a_rectangle(each_way):
    A = sp.random_array((70, 900), density=0.1, format="csr", random_state=1)
    assert triples(build_weighted.transpose(rows_of(A))) == triples(rows_of(A.T.tocsr()))


@pytest.mark.parametrize(
    "values",
    [
        lambda u: u,
        lambda u: u.astype(np.float32),
        lambda u: np.where(u < 0.3, -0.0, np.floor(9 * u)),
        lambda u: 1e15 + np.floor(1000 * u),  # They differ only in their last bits.
        lambda u: 10 ** (600 * u - 320),
    ],
)
def test_sorting_by_weight_is_exact_and_keeps_the_entries(each_way, values):
    A = sp.random_array((300, 2000), density=0.01, format="lil", random_state=2)
    A[7], A[:3], A[200:] = np.random.default_rng(0).random(2000), 0, 0
    A = A.tocsr()
    A.data = values(A.data)
    found = triples(sorted_by_weight(rows_of(A), 3))
    assert sorted(found) == triples(rows_of(A))
    assert [(u, w) for u, _, w in found] == sorted((u, w) for u, _, w in found)


def test_symmetry_covers_the_weights(each_way):
    A = sp.random_array((200, 200), density=0.1, format="csr", random_state=3)
    assert not is_symmetric(rows_of(A), 3)
    A = A + A.T
    assert is_symmetric(rows_of(A), 3)
    A.data[100] = np.nextafter(A.data[100], 9)
    assert not is_symmetric(rows_of(A), 3)
