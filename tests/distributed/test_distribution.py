"""The layout's arithmetic, which needs no ranks."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from semiring_bfs import rmat
from semiring_bfs.distributed.comm.distribution import Distribution
from semiring_bfs.runtime.communicator import COMM_SELF
from tests.helpers import lattice


@given(
    st.integers(0, 3000),
    st.integers(1, 7),
    st.integers(0, 6),
    st.lists(st.floats(0, 1), max_size=12),
)
def test_each_vertex_has_one_owner_and_a_row_keeps_their_order(n, pr, shift, cuts):
    d = Distribution.of(n, pr, shift, (n * np.sort(cuts)).astype(np.int64))
    owners, heads = d.locate(np.arange(n))
    assert not (d.starts % 64).any()
    for i, j in np.ndindex(d.pr, d.pc):
        own, numbers = (
            np.flatnonzero(owners == i * d.pc + j),
            d.starts[i, j] + np.arange(d.sizes[i, j]),
        )
        assert np.array_equal(heads[own], numbers)
        assert np.array_equal(d.to_global(i, j, numbers), own)
        assert ((d.cuts[j] <= own) & (own < d.cuts[j + 1])).all()


@given(st.integers(0, 2**60 - 1), st.integers(1, 999), st.integers(0, 6))
def test_the_largest_ids_are_dealt_exactly(v, pr, shift):
    d = Distribution.of(2**60, pr, shift, np.array([2**59]))
    owners, heads = d.locate(np.array([v]))
    assert d.to_global(*divmod(owners[0], 2), heads).tolist() == [v]


@given(st.integers(0, 2**20), st.integers(1, 70_000), st.integers(0, 6))
def test_dividing_by_a_multiplication_is_exact_up_to_its_limit(back, pr, shift):
    vertices = (2**31 << shift) - 65 - back - np.arange(300)
    small, large = (Distribution.of(n, pr, shift, vertices[:0]) for n in (vertices[0] + 1, 2**50))
    assert np.array_equal(small.locate(vertices), large.locate(vertices))


def by_degree():
    A = rmat(15)
    order = np.argsort(-np.diff(A.indptr))
    return A[order][:, order]


@pytest.mark.parametrize("shape", [(4, 4), (1, 5), (6, 1)])
@pytest.mark.parametrize("make", [lambda: lattice(256), by_degree], ids=["lattice", "by degree"])
def test_blocks_are_balanced_whatever_the_order_of_ids(make, shape):
    A = make().tocoo()
    loads = Distribution.by_edges(COMM_SELF, A.shape[0], shape, A.row, A.col, False).loads(
        A.row, A.col
    )
    assert loads.sum() == A.nnz
    assert loads.max() < 1.12 * loads.mean()


@pytest.mark.parametrize(("n", "pc"), [(10**6, 2), (2**36, 256), (2**60, 5000)])
def test_the_cuts_are_found_without_gathering_the_sample(n, pc, monkeypatch):
    monkeypatch.delattr(type(COMM_SELF), "allgather")
    tails = (n * np.random.default_rng(0).random(200 * pc) ** 3).astype(np.int64)
    counts = np.histogram(tails, Distribution.by_edges(COMM_SELF, n, (1, pc), tails, tails, 0).cuts)
    assert counts[0].sum() == len(tails)
    assert counts[0].max() < 1.05 * 200
