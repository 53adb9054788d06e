import networkx as nx
import numpy as np
import pytest
import scipy.sparse as sp

from semiring_bfs import Graph, bfs, rmat
from tests.helpers import (
    DIRECTIONS,
    ENGINES,
    assert_tree,
    from_scipy_to_graphblas,
    path_graph,
    random_graph,
)

A = random_graph(60, 150, 0)


def every_search(matrix, source=0):
    for graph in matrix, Graph(matrix):
        for way in DIRECTIONS:
            for engine in ENGINES:
                yield bfs(graph, source, way, engine=engine)


@pytest.mark.parametrize(
    "convert",
    [
        *(
            getattr(sp, f"{f}_{kind}")
            for f in ("csr", "csc", "coo", "lil", "dok", "dia", "bsr")
            for kind in ("array", "matrix")
        ),
        lambda A: A.toarray(),
        lambda A: A.toarray() > 0,
        lambda A: np.asfortranarray(A.toarray()),
        lambda A: np.ma.masked_array(np.ones(A.shape), A.toarray() == 0),
        from_scipy_to_graphblas,
        lambda A: from_scipy_to_graphblas(A.tocsc()),
        Graph,
    ],
)
def test_every_kind_of_matrix_and_its_transpose(convert):
    for result in every_search(convert(A)):
        assert_tree(result, A, 0)
    for result in every_search(convert(A).T):
        assert_tree(result, A.T, 0)
    assert_tree(bfs(convert(A), 0, directed=False), A, 0, directed=False)


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph])
def test_networkx_graphs_keep_their_labels(kind):
    G = kind([((0, 1), "b"), ("b", 7), (7, frozenset("x")), ("z", "b"), ("b", 7)])
    result = bfs(G, (0, 1))
    assert result.labels.tolist() == list(G)
    reached = {v: result.level_of(v) for v in G if result.level_of(v) is not None}
    assert reached == nx.single_source_shortest_path_length(G, (0, 1))
    assert bfs(G, ("b", 7)).level_sizes[0] == 2
    with pytest.raises(ValueError, match="did you mean 'b'"):
        bfs(G, "B")


def test_int64_indices():
    B = A.copy()
    B.indices, B.indptr = A.indices.astype(np.int64), A.indptr.astype(np.int64)
    for result in every_search(B):
        assert_tree(result, A, 0)


def test_stored_zeros_are_edges():
    B = sp.csr_array(([0, 0, 1, 1, 1, 1], [1, 0, 2, 1, 3, 2], [0, 1, 3, 5, 6]))
    assert {result.reached for result in every_search(B)} == {4}
    B.eliminate_zeros()
    assert bfs(B, 0).reached == 1


def test_padding_is_no_edge():
    assert bfs(sp.bsr_array(np.eye(4), blocksize=(2, 2)), 0).reached == 1
    assert bfs(sp.dia_array(np.diag([1, 0, 1], 1)), 0).reached == 2


def test_dense_edges_are_finite_and_not_zero():
    dense = np.zeros((5, 5))
    dense[0] = 0, np.inf, np.nan, -2, 1e-300
    assert bfs(dense, 0).levels.tolist() == [0, -1, -1, 1, 1]


@pytest.mark.parametrize(
    "B",
    [
        sp.csr_array(([1, 1, 1, 1, 1, 1, 1, 1], [2, 1, 3, 0, 3, 0, 2, 1], [0, 2, 4, 6, 8])),
        sp.csr_array(([1, -1, 1, 1, 1], [1, 1, 2, 3, 3], [0, 3, 4, 5, 5])),
        sp.coo_array((np.ones(259, np.uint8), ([0] * 257 + [1, 2], [1] * 256 + [2, 3, 3])), (4, 4)),
    ],
    ids=["unsorted", "cancelling", "wrapping"],
)
def test_unsorted_and_repeated_entries_leave_the_matrix_alone(B):
    before = {
        name: value.copy() for name, value in vars(B).items() if isinstance(value, np.ndarray)
    }
    assert {tuple(result.parents) for result in every_search(B)} == {(0, 0, 0, 1)}
    assert all(np.array_equal(getattr(B, name), value) for name, value in before.items())


def test_read_only_and_memory_mapped_arrays(tmp_path):
    for name in "data", "indices", "indptr":
        np.save(tmp_path / name, getattr(A, name))
    B = sp.csr_array(
        tuple(np.load(tmp_path / f"{name}.npy", "r") for name in ("data", "indices", "indptr")),
        A.shape,
    )
    for result in every_search(B):
        assert_tree(result, A, 0)


@pytest.mark.parametrize(
    ("name", "at", "value"),
    [("indices", 1, 4), ("indices", 0, -1), ("indptr", 2, 0), ("indptr", 4, 99), ("indptr", 0, 1)],
)
def test_a_broken_csr_is_refused(name, at, value):
    B = path_graph(4)
    getattr(B, name)[at] = value
    for use in Graph, lambda B: bfs(B, 0):
        with pytest.raises(ValueError, match=name):
            use(B)


@pytest.mark.parametrize("shuffled", [False, True])
def test_a_one_off_search_pulls_only_on_a_symmetric_matrix(shuffled):
    B = rmat(15)
    source = int(np.argmax(np.diff(B.indptr) == 4))
    expected = bfs(Graph(B), source).parents
    if shuffled:
        rows = np.repeat(np.arange(B.shape[0]), np.diff(B.indptr))
        order = np.lexsort((np.random.default_rng(0).random(B.nnz), rows))
        B = sp.csr_array((B.data, B.indices[order], B.indptr), B.shape)
    result = bfs(B, source)
    assert "bottom-up" in {step.direction for step in result.steps}
    assert np.array_equal(result.parents, expected)
    B.indices[-1] += 1
    assert {step.direction for step in bfs(B, source).steps} == {"top-down"}
