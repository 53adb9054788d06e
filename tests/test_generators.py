import numpy as np
import pytest
import scipy.sparse as sp
from scipy.stats import kstest

from semiring_bfs import rmat
from semiring_bfs.generators import rmat_edges, tuple_weights


def test_rmat_is_a_simple_symmetric_graph():
    A = rmat(13, 8, seed=3)
    A.check_format(full_check=True)
    assert (A.format, A.shape, (A != A.T).nnz, A.diagonal().any()) == (
        "csr",
        (8192, 8192),
        0,
        False,
    )
    tails, heads = rmat_edges(13, 3, 0, 8 << 13)
    pairs = {(u, v) for u, v in zip(tails.tolist(), heads.tolist(), strict=True) if u != v}
    assert set(zip(*A.nonzero(), strict=True)) == pairs | {(v, u) for u, v in pairs}
    assert len(pairs | {(v, u) for u, v in pairs}) == A.nnz


def test_the_edges_do_not_depend_on_how_the_work_is_divided(as_if_large, monkeypatch):
    monkeypatch.setattr("semiring_bfs.generators._SLAB", 1700)
    parts = [rmat_edges(11, 5, a, b) for a, b in ((0, 7), (7, 3000), (3000, 5000))]
    assert np.array_equal(np.hstack(parts), rmat_edges(11, 5, 0, 5000))
    assert not np.array_equal(rmat_edges(11, 6, 0, 5000), rmat_edges(11, 5, 0, 5000))


def test_the_quadrants_have_graph500s_probabilities():
    tails, heads = rmat_edges(1, 0, 0, 400_000)
    shares = np.sort(np.bincount(2 * tails + heads)) / 400_000
    assert shares == pytest.approx([0.05, 0.19, 0.19, 0.57], abs=0.004)


@pytest.mark.parametrize("scale", [2, 5, 6])
def test_labels_are_permuted_onto_every_vertex(scale):
    assert len(np.unique(rmat_edges(scale, 0, 0, 200_000))) == 2**scale
    hubs = {int(np.bincount(rmat_edges(scale, seed, 0, 5000)[0]).argmax()) for seed in range(8)}
    assert len(hubs) > 1


def test_sizes_are_checked():
    assert rmat(0).nnz == rmat(4, 0).nnz == 0
    with pytest.raises(MemoryError, match="scale 40"):
        rmat(40)
    with pytest.raises(ValueError, match="scale"):
        rmat(-1)


def test_weights_are_uniform_and_symmetric_and_leave_the_edges_alone():
    A, plain = rmat(12, seed=3, weights=True), rmat(12, seed=3)
    assert np.array_equal(A.indices, plain.indices)
    assert (A != A.T).nnz == 0
    assert 0 <= A.data.min() <= A.data.max() < 1
    assert kstest(sp.triu(A).data, "uniform").pvalue > 0.001
    assert rmat(0, weights=True).dtype == A.dtype == np.float32


def test_the_weights_of_tuples_do_not_depend_on_their_shares():
    whole = tuple_weights(5, 0, 200_000)
    assert np.array_equal(whole[70_001:], tuple_weights(5, 70_001, 200_000))
    assert kstest(whole, "uniform").pvalue > 0.001
    assert not np.array_equal(whole, tuple_weights(6, 0, 200_000))
